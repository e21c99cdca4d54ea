cospan::signature! {
    #[linear] type Q;
}

fn main() {}
