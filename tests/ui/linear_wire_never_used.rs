cospan::signature! {
    cartesian;
    type N;
    #[linear] type M;
    print: M * N -> M;
}

pub fn wrong() -> cospan::Diagram {
    cospan::diagram! { |m, x| let lost = print(m, x) in x }
}

fn main() {}
