cospan::signature! {
    cartesian;
    type N;
    plus: N * N -> N;
    #[literal] num[i64]: I -> N;
}

pub static RULE: cospan::Rule = cospan::rule! { || plus(num[_], num[_]) => num[_] };

fn main() {}
