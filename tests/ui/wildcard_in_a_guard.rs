cospan::signature! {
    cartesian;
    type N;
    plus: N * N -> N;
    #[literal] num[i64]: I -> N;
}

pub static RULE: cospan::Rule = cospan::rule! { || plus(num[_], 1) => 0 if { _ == 0 } };

fn main() {}
