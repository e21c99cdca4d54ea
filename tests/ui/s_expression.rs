cospan::signature! {
    cartesian;
    type N;
    plus: N * N -> N;
    #[literal] num[i64]: I -> N;
}

pub static BARE: cospan::Rules = cospan::rules! { swap: (+ ?a ?b) => (+ ?b ?a) };
pub static QUOTED: cospan::Rule = cospan::rule!("(plus ?a 0) => ?a");

fn main() {}
