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
    pub mod all;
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

#[test]
fn typed_wires_pass_between_the_crates_of_a_diamond() -> Result<(), cospan::Error> {
    let mut b = cospan::Builder::new(signature());
    let x = b.typed_input::<cospan_arith::gens::N>()?;
    let negated = downstream_renamed::negation::neg(&mut b, x)?;
    let squared = all::pow(&mut b, 2, negated)?;
    let sum = cospan_arith::gens::plus(&mut b, squared, x)?;
    let list: cospan::typed::Typed<all::List<all::N>> = all::single(&mut b, sum)?;
    let built = b.typed_finish(list)?;
    assert_eq!(
        built,
        cospan::diagram! { |x| single(plus(pow[2](neg(x)), x)) }
    );

    let ops = || built.graph().edges().map(cospan::Edge::op);
    let read: Vec<_> = ops().filter_map(all::Gen::of).collect();
    assert_eq!(
        read,
        [
            all::Gen::Neg,
            all::Gen::Pow(2),
            all::Gen::Plus,
            all::Gen::Single
        ]
    );
    let inherited: Vec<_> = ops().filter_map(cospan_arith::gens::Gen::of).collect();
    assert_eq!(inherited, [cospan_arith::gens::Gen::Plus]);
    Ok(())
}
