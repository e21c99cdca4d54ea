cospan::signature! {
    cartesian; type N;
    #[commutative] sum: N * N.. -> N;
}

fn main() {}
