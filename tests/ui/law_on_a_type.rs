cospan::signature! {
    cartesian;
    #[associative] type N;
}

fn main() {}
