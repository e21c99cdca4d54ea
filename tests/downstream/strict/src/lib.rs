//! Extends `cospan-arith` in edition 2024, under strict lints.

#![deny(
    warnings,
    missing_docs,
    unreachable_pub,
    unused_qualifications,
    clippy::pedantic
)]

mod shadowed;

/// Arithmetic with powers.
pub mod powers {
    type Exponent = u32;

    cospan::signature! {
        use cospan_arith;
        /// Lists of `A`.
        type List<A>;
        /// A list of one.
        single<A>: A -> List<A>;
        /// Raises to a fixed power.
        pow[Exponent]: N -> N;
    }
}
