mod terms {
    cospan::signature! { cartesian; type N; }
}

mod circuits {
    cospan::signature! { type Q; }
}

cospan::signature! {
    use terms;
    use circuits;
}

fn main() {}
