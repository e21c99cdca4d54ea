cospan::signature! {
    cartesian;
    type N;
    plus: N * N -> N;
    #[literal] num[i64]: I -> N;
}

pub static RULES: cospan::Rules = cospan::rules! {
    comm-add: |x, y| plus(x, y) => plus(y, x),
    add-0: |x| plus(x, 0) => x,
};

fn main() {}
