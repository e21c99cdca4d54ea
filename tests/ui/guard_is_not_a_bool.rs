cospan::signature! {
    cartesian;
    type N, B;
    plus, mult: N * N -> N;
    neg: N -> N;
    positive: N -> B;
    #[literal] num[i64]: I -> N;
}

pub static RULE: cospan::Rule = cospan::rule! { || neg(num[a]) => 0 if { a } };

fn main() {}
