cospan::signature! {
    type Q;
    h: Q -> Q;
    cx: Q * Q -> Q * Q;
}

pub fn drop() -> cospan::Diagram {
    cospan::diagram! { |p, q: Q| h(p) }
}

fn main() {}
