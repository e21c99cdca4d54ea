cospan::signature! {
    cartesian;
    type N, List<A>;
    zero: I -> N;
    nil<A>: I -> List<A>;
    length<A>: List<A> -> N;
}

pub static RULE: cospan::Rule = cospan::rule! { zero => nil ; length };

fn main() {}
