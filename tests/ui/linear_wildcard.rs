cospan::signature! {
    cartesian;
    type N;
    #[linear] type M;
    size: M -> N;
    #[literal] num[i64]: I -> N;
}

pub fn wrong() -> cospan::Rule {
    cospan::rule! { || size(_) => 0 }
}

fn main() {}
