cospan::signature! {
    cartesian;
    type N;
    #[linear] type M;
    print: M * N -> M;
    size: M -> N;
}

pub fn wrong() -> cospan::Rule {
    cospan::rule! { |mem, x| size(print(mem, x)) => x }
}

fn main() {}
