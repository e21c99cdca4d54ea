cospan::signature! {
    cartesian;
    type N;
    #[linear] type M;
    close: M -> I;
}

pub fn wrong() -> cospan::Diagram {
    cospan::diagram! { copy ; close * close }
}

fn main() {}
