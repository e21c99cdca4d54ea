cospan::signature! {
    cartesian;
    type N, B;
    plus, mult: N * N -> N;
    neg: N -> N;
    positive: N -> B;
    #[literal] num[i64]: I -> N;
}

pub fn scale(n: i64) -> cospan::Rule {
    cospan::rule! { |x| neg(x) => mult(x, num[n - 1]) }
}

fn main() {}
