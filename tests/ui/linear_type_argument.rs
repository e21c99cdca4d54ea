cospan::signature! {
    cartesian;
    type N;
    #[linear] type M;
    select<A>: N * A * A -> A;
}

pub fn wrong() -> cospan::Diagram {
    cospan::diagram! { |c, a: M, b: M| select(c, a, b) }
}

fn main() {}
