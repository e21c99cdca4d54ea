cospan::signature! {
    cartesian;
    type N;
    #[linear] type M;
    size: M -> N;
}

pub fn wrong() -> cospan::Diagram {
    cospan::diagram! { |mem, x| join(size(mem), x) }
}

fn main() {}
