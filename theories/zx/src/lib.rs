//! The ZX-calculus, with spiders of fixed arity and exact phases.
//!
//! A spider of any arity is a tree of the generators of its colour, with its phase on one leg. Every
//! rule holds up to a nonzero scalar, which the tests check against matrices. The Hopf law ([`HOPF`]), and that three
//! CNOTs are a swap ([`CNOT_LAWS`]), are lemmas that are proved from the other rules.
//!
//! ```
//! use cospan::{Limits, diagram};
//! use cospan_zx::*;
//!
//! let (result, _) = diagram! { h ; z["pi/4"] ; z["3*pi/4"] ; h }.optimize(&CALCULUS, &Limits::default().rounds(2))?;
//! assert_eq!(result, diagram! { x["pi"] });
//! # Ok::<(), cospan::Error>(())
//! ```

use cospan::{Diagram, Rules, diagram, rules, signature};
pub use cospan_circuits::Phase;

signature! {
    pub mod gens;
    /// A qubit.
    type Q;
    /// The spiders with two inputs and one output.
    #[look(spider, green)] z_merge, #[look(spider, red)] x_merge: Q * Q -> Q;
    /// The spiders with one input and two outputs.
    #[look(spider, green)] z_split, #[look(spider, red)] x_split: Q -> Q * Q;
    /// The spiders with one output.
    #[look(spider, green)] z_unit, #[look(spider, red)] x_unit: I -> Q;
    /// The spiders with one input.
    #[look(spider, green)] z_counit, #[look(spider, red)] x_counit: Q -> I;
    /// The spiders with one input, one output and a phase.
    #[look(spider, green)] z[Phase]: Q -> Q;
    /// The same in the other colour.
    #[look(spider, red)] x[Phase]: Q -> Q;
    /// The Hadamard box.
    #[look(box, yellow, label = "")] h: Q -> Q;
}

/// The controlled not, with its control first.
pub fn cnot() -> Diagram {
    diagram! { z_split * id ; id * x_merge }
}

/// Connected Z spiders are one spider.
pub static Z_FUSION: Rules = rules! {
    z_associate:   z_merge * id ; z_merge <=> id * z_merge ; z_merge,
    z_coassociate: z_split ; z_split * id <=> z_split ; id * z_split,
    z_commute:     sym ; z_merge => z_merge,
    z_cocommute:   z_split ; sym => z_split,
    z_unit_law:    z_unit * id ; z_merge => id,
    z_counit_law:  z_split ; z_counit * id => id,
    z_frobenius:   z_split * id ; id * z_merge <=> z_merge ; z_split,
    z_special:     z_split ; z_merge => id,
    z_add:         z[a] ; z[b] => z[a.checked_add(&b)?],
    z_zero:        z["0"] => id,
    z_past_merge:  z[a] * id ; z_merge <=> z_merge ; z[a],
    z_past_split:  z_split ; z[a] * id <=> z[a] ; z_split,
};

/// Connected X spiders are one spider.
pub static X_FUSION: Rules = rules! {
    x_associate:   x_merge * id ; x_merge <=> id * x_merge ; x_merge,
    x_coassociate: x_split ; x_split * id <=> x_split ; id * x_split,
    x_commute:     sym ; x_merge => x_merge,
    x_cocommute:   x_split ; sym => x_split,
    x_unit_law:    x_unit * id ; x_merge => id,
    x_counit_law:  x_split ; x_counit * id => id,
    x_frobenius:   x_split * id ; id * x_merge <=> x_merge ; x_split,
    x_special:     x_split ; x_merge => id,
    x_add:         x[a] ; x[b] => x[a.checked_add(&b)?],
    x_zero:        x["0"] => id,
    x_past_merge:  x[a] * id ; x_merge <=> x_merge ; x[a],
    x_past_split:  x_split ; x[a] * id <=> x[a] ; x_split,
};

/// Only connectivity matters: a wire bends the same way in either colour.
pub static BENDING: Rules = rules! {
    cup:        z_unit ; z_split <=> x_unit ; x_split,
    cap:        z_merge ; z_counit <=> x_merge ; x_counit,
};

/// The colours are strongly complementary.
pub static BIALGEBRA: Rules = rules! {
    bialgebra:      x_merge ; z_split <=> z_split * z_split ; id * sym * id ; x_merge * x_merge,
    dual_bialgebra: z_merge ; x_split <=> x_split * x_split ; id * sym * id ; z_merge * z_merge,
    copy_x_unit:    x_unit ; z_split => x_unit * x_unit,
    copy_z_unit:    z_unit ; x_split => z_unit * z_unit,
    copy_z_counit:  x_merge ; z_counit => z_counit * z_counit,
    copy_x_counit:  z_merge ; x_counit => x_counit * x_counit,
    bent_x_unit:    x_unit * id ; z_merge => x_counit ; x_unit,
    bent_z_unit:    z_unit * id ; x_merge => z_counit ; z_unit,
    bent_x_counit:  z_split ; x_counit * id => x_counit ; x_unit,
    bent_z_counit:  x_split ; z_counit * id => z_counit ; z_unit,
    bone:           x_unit ; z_counit => empty,
    dual_bone:      z_unit ; x_counit => empty,
};

/// The Hopf law, as lemmas of any set that has the four above before it.
pub static HOPF: Rules = rules! {
    // Each waypoint bends one of the two wires back and forth.
    #[lemma]
    hopf: z_split ; x_merge => z_counit ; x_unit
        via z_split * (z_unit ; z_split) ; id * sym * id ; (x_merge ; x_counit) * x_merge,
    #[lemma]
    dual_hopf: x_split ; z_merge => x_counit ; z_unit
        via x_split * (x_unit ; x_split) ; id * sym * id ; (z_merge ; z_counit) * z_merge,
};

/// The sets above, and laws of [`cnot`] that are proved from them.
pub static CNOT_LAWS: Rules = rules! {
    ..Z_FUSION, ..X_FUSION, ..BENDING, ..BIALGEBRA, ..HOPF,
    #[lemma]
    two_cnots: z_split * id ; id * x_merge ; z_split * id ; id * x_merge => id * id,
    #[lemma]
    three_cnots: z_split * id ; id * x_merge ; sym ; z_split * id ; id * x_merge ; sym ; z_split * id ; id * x_merge => sym,
};

/// Hadamard boxes change colours, and a phase of π passes the other colour.
pub static PHASES: Rules = rules! {
    cancel_h:      h ; h => id,
    colour_phase:  h ; z[a] ; h <=> x[a],
    colour_merge:  h * h ; z_merge ; h <=> x_merge,
    colour_split:  h ; z_split ; h * h <=> x_split,
    colour_unit:   z_unit ; h <=> x_unit,
    colour_counit: h ; z_counit <=> x_counit,
    euler:         z["pi/2"] ; x["pi/2"] ; z["pi/2"] <=> h,
    copy_x_pi:     x["pi"] ; z_split <=> z_split ; x["pi"] * x["pi"],
    copy_z_pi:     z["pi"] ; x_split <=> x_split ; z["pi"] * z["pi"],
    flip_z:        x["pi"] ; z[a] => z[-a] ; x["pi"],
    flip_x:        z["pi"] ; x[a] => x[-a] ; z["pi"],
    absorb_z:      x_unit ; z[a] => x_unit,
    absorb_x:      z_unit ; x[a] => z_unit,
};

/// Every rule but the two laws of CNOT. It has no end, so saturate with it up to a goal or a limit, or optimise with it.
pub static CALCULUS: Rules =
    rules! { ..Z_FUSION, ..X_FUSION, ..BENDING, ..BIALGEBRA, ..HOPF, ..PHASES };
