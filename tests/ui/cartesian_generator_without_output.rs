cospan::signature! {
    cartesian;
    type N;
    print: N -> I;
}

fn main() {}
