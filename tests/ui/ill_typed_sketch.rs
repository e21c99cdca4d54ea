cospan::signature! {
    cartesian;
    type N, B;
    neg: N -> N;
    test: N -> B;
}

fn main() {
    let _ = cospan::sketch! { || ?contains(neg(test(_))) };
}
