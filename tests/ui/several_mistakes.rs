cospan::signature! {
    cartesian;
    type N, B;
    plus, mult: N * N -> N;
    neg: N -> N;
    positive: N -> B;
    #[literal] num[i64]: I -> N;
}

pub static RULES: cospan::Rules = cospan::rules! {
    first: |x| mutl(x, 1) => x,
    sound: |x| plus(x, 0) => x,
    second: |x| neg(x, x) => x,
    third: |x| positive(x) => x,
};

fn main() {}
