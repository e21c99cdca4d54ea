cospan::signature! {
    cartesian;
    type N, B;
    plus, mult: N * N -> N;
    neg: N -> N;
    positive: N -> B;
    #[literal] num[i64]: I -> N;
}

pub fn wire() -> cospan::Diagram {
    cospan::diagram! { |x| x }
}

fn main() {}
