cospan::signature! {
    type Q;
    h: Q -> Q;
    cx: Q * Q -> Q * Q;
}

pub fn clone() -> cospan::Diagram {
    cospan::diagram! { |q| cx(q, q) }
}

fn main() {}
