cospan::signature! {
    type Q;
    rz[Phase]: Q -> Q;
}

fn main() {}
