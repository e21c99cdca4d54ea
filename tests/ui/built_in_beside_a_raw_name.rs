#![deny(deprecated)]

cospan::signature! {
    cartesian;
    type N;
    r#join: N * N -> N;
    r#id, r#lam, neg: N -> N;
}

pub static RULES: cospan::Rules = cospan::rules! {
    commute: |a, b| r#join(a, b) => join(b, a),
    twice: neg ; neg <=> id,
    curry: lam(neg ; neg ; neg) => lam(neg),
    #[allow(built_in)]
    meant: |a| neg(neg(a)) => join(a, id(a)),
    raw: |a, b| r#join(a, b) => r#join(b, r#id(a)),
};

fn main() {
    let _ = cospan::diagram!("|a, b: N| join(a, b)");
}
