cospan::signature! {
    cartesian;
    mod math;
    type N, B;
    plus: N * N -> N;
    less: N * N -> B;
    sum: (N -o N) -> N;
}

fn cost(generator: math::Gen) -> u64 {
    match generator {
        math::Gen::Plus | math::Gen::Less => 1,
    }
}

fn main() {
    cost(math::Gen::Sum);
}
