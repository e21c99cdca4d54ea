cospan::signature! {
    cartesian;
    type N;
    #[linear] type M;
    print: M * N -> M;
}

pub fn wrong() -> cospan::Diagram {
    cospan::diagram! { |mem, x| (print(mem, x), print(mem, x)) }
}

fn main() {}
