//! Closed terms of the untyped calculus, each a diagram with no input and one output of type `U`.
//!
//! ```
//! use cospan::Limits;
//! use cospan_lambda::{UNTYPED, untyped};
//!
//! let sum = untyped::apply(&untyped::plus(), [&untyped::numeral(2), &untyped::numeral(3)])?;
//! assert_eq!(sum.normalize(&UNTYPED, &Limits::default())?.0, untyped::numeral(5));
//! # Ok::<(), cospan::Error>(())
//! ```

use cospan::typed::Typed;
use cospan::{Builder, Diagram, Error, diagram};

use crate::gens::{self, U};
use crate::signature;

/// `function` applied to each of `arguments` in turn.
///
/// # Errors
/// If one of them has another output than one `U`, or is of a signature that does not fit.
pub fn apply<'a>(
    function: &Diagram,
    arguments: impl IntoIterator<Item = &'a Diagram>,
) -> Result<Diagram, Error> {
    let application = diagram! { in crate: |f, x| unfold(f)(x) };
    arguments
        .into_iter()
        .try_fold(function.clone(), |term, argument| {
            term.tensor(argument)?.then(&application)
        })
}

/// The Church numeral `λf. λx. f (f … x)`, with `count` applications.
pub fn numeral(count: usize) -> Diagram {
    build_numeral(count).expect("a numeral is well typed")
}

fn build_numeral(count: usize) -> Result<Diagram, Error> {
    let mut builder = Builder::new(signature());
    let numeral = lambda(&mut builder, |builder, f| {
        let f = gens::unfold(builder, f)?;
        lambda(builder, |builder, x| {
            (0..count).try_fold(x, |x, _| builder.typed_ev(f, x))
        })
    })?;
    builder.typed_finish(numeral)
}

fn lambda(
    builder: &mut Builder,
    body: impl FnOnce(&mut Builder, Typed<U>) -> Result<Typed<U>, Error>,
) -> Result<Typed<U>, Error> {
    let function = builder.typed_lam(body)?;
    gens::fold(builder, function)
}

/// `λm. λn. n succ m`, where `succ` is `λk. λf. λx. f (k f x)`.
pub fn plus() -> Diagram {
    diagram! { in crate: ||
        let succ = fold(|k| fold(|f| fold(|x| unfold(f)(unfold(unfold(k)(f))(x))))) in
        fold(|m| fold(|n| unfold(unfold(n)(succ))(m)))
    }
}

/// `λm. λn. λf. m (n f)`.
pub fn times() -> Diagram {
    diagram! { in crate: || fold(|m| fold(|n| fold(|f| unfold(m)(unfold(n)(f))))) }
}
