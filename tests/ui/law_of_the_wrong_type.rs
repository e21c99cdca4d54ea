cospan::signature! {
    cartesian; type N, B;
    #[associative] less: N * N -> B;
}

fn main() {}
