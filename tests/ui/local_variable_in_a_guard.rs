cospan::signature! {
    cartesian;
    type N;
    plus: N * N -> N;
    #[literal] num[i64]: I -> N;
}

pub fn below(limit: i64) -> cospan::Rules {
    cospan::rules! { small: |x| plus(x, num[n]) => x if { n < limit } }
}

fn main() {}
