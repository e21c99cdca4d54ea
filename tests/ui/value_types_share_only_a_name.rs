mod narrow {
    type Angle = u8;
    cospan::signature! { type Q; rz[Angle]: Q -> Q; }
}

mod wide {
    type Angle = u64;
    cospan::signature! { type Q; rz[Angle]: Q -> Q; }
}

cospan::signature! {
    use narrow;
    use wide;
}

fn main() {}
