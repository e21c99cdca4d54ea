cospan::signature! {
    cartesian; #[linear] type M;
    #[associative] merge: M * M -> M;
}

fn main() {}
