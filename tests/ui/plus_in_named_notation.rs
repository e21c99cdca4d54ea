cospan::signature! {
    cartesian;
    type N, B;
    plus, mult: N * N -> N;
    neg: N -> N;
    positive: N -> B;
    #[literal] num[i64]: I -> N;
}

pub static RULE: cospan::Rule = cospan::rule! { |x, y| plus(x, y) => x + y };

fn main() {}
