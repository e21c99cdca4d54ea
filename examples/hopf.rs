//! Derives from the axioms of a Hopf algebra that its antipode reverses products: S(ab) = S(b) S(a).
//!
//! It is the proof that inverses are unique. Both sides are inverse to the product under convolution, so
//! S(a₁b₁) · a₂b₂ · S(b₃) S(a₃) comes down to either of them.

use cospan::{Error, Limits, Rules, rules, signature};

signature! {
    type H;
    mul: H * H -> H;
    unit: I -> H;
    comul: H -> H * H;
    counit: H -> I;
    /// The antipode.
    s: H -> H;
}

static AXIOMS: Rules = rules! {
    associate:      mul * id ; mul <=> id * mul ; mul,
    left_unit:      unit * id ; mul => id,
    right_unit:     id * unit ; mul => id,

    coassociate:    comul ; comul * id <=> comul ; id * comul,
    left_counit:    comul ; counit * id => id,
    right_counit:   comul ; id * counit => id,

    comul_of_mul:   mul ; comul <=> comul * comul ; id * sym * id ; mul * mul,
    comul_of_unit:  unit ; comul => unit * unit,
    counit_of_mul:  mul ; counit => counit * counit,
    counit_of_unit: unit ; counit => empty,

    left_antipode:  comul ; s * id ; mul => counit ; unit,
    right_antipode: comul ; id * s ; mul => counit ; unit,
};

/// The axioms, and what follows from them.
pub static HOPF: Rules = rules! {
    ..AXIOMS,

    #[lemma]
    keeps_unit: unit ; s => unit
        via unit ; comul ; s * id ; mul,

    /// a₁b₁ · S(b₂) S(a₂) = ε(a) ε(b) 1
    #[lemma]
    right_inverse: |a, b|
        let (a1, a2) = comul(a) in
        let (b1, b2) = comul(b) in
        mul(mul(a1, b1), mul(s(b2), s(a2)))
        => let () = counit(a) in let () = counit(b) in unit(),

    /// S(a₁b₁) · a₂b₂ = ε(a) ε(b) 1
    #[lemma]
    left_inverse: |a, b|
        let (a1, a2) = comul(a) in
        let (b1, b2) = comul(b) in
        mul(s(mul(a1, b1)), mul(a2, b2))
        => let () = counit(a) in let () = counit(b) in unit(),

    #[lemma]
    reverses_products: |a, b| s(mul(a, b)) <=> mul(s(b), s(a))
        via let (a1, a) = comul(a) in let (a2, a3) = comul(a) in
            let (b1, b) = comul(b) in let (b2, b3) = comul(b) in
            mul(s(mul(a1, b1)), mul(mul(a2, b2), mul(s(b3), s(a3)))),
};

fn main() -> Result<(), Error> {
    for (name, proof) in HOPF.check_lemmas(&Limits::default())? {
        println!("{name}, in {} steps\n{proof}\n", proof.steps().count());
    }
    Ok(())
}
