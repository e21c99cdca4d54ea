cospan::signature! {
    type Q;
    h: Q -> Q;
    h: Q * Q -> Q;
}

fn main() {}
