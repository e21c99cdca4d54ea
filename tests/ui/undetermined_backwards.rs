cospan::signature! {
    cartesian;
    type N, B;
    plus, mult: N * N -> N;
    neg: N -> N;
    positive: N -> B;
    #[literal] num[i64]: I -> N;
}

pub static RULES: cospan::Rules = cospan::rules! { zero: |x| mult(x, 0) <=> 0 };

fn main() {}
