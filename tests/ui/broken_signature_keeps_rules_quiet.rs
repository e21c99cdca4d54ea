cospan::signature! {
    type Qubit;
    h: Qbit -> Qubit;
}

pub fn theory() -> &'static cospan::Signature {
    signature()
}

pub static RULE: cospan::Rule = cospan::rule! { h ; h => id };

fn main() {}
