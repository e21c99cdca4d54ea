//! Joins two extensions of `cospan-arith`, one from another crate, so that they form a diamond.

#![deny(
    warnings,
    missing_docs,
    unreachable_pub,
    unused_qualifications,
    clippy::pedantic
)]

use cospan::{Rules, rules, signature};

signature! {
    use downstream_renamed;
    use downstream_strict::powers;
}

/// The rules of every signature in the diamond.
static SIMPLIFY: Rules = rules! {
    ..downstream_renamed::SIMPLIFY,
    fold_pow: || pow[n](num[a]) => num[a.checked_pow(n)?],
    even_pow: |x| pow[n](neg(x)) => pow[n](x) if { n % 2 == 0 },
};

#[test]
fn the_rules_of_a_diamond_work_together() {
    let program = cospan::diagram! { |a| plus(pow[2](neg(a)), neg(pow[3](2))) };
    let limits = cospan::Limits::default();
    let (result, _) = program.normalize(&SIMPLIFY, &limits).unwrap();
    assert_eq!(result, cospan::diagram! { |a| plus(pow[2](a), -8) });
}
