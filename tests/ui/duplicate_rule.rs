cospan::signature! {
    cartesian;
    type N, B;
    plus, mult: N * N -> N;
    neg: N -> N;
    positive: N -> B;
    #[literal] num[i64]: I -> N;
}

pub static RULES: cospan::Rules = cospan::rules! {
    unit: |x| mult(x, 1) => x,
    unit: |x| plus(x, 0) => x,
};

fn main() {}
