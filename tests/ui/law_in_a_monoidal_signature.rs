cospan::signature! {
    type N;
    #[commutative] plus: N * N -> N;
}

fn main() {}
