//! Turning a panic in a rule's Rust code into an error.
//!
//! Guards run deep inside searches that have no way to fail. So the panic goes on unwinding, marked with
//! its rule, and the run that it belongs to catches it. No engine is half way through a change while a guard runs.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use crate::model::{Error, Result};

struct Marked(Error);

/// Runs the Rust code of `rule`.
pub(crate) fn in_rule<T>(rule: &str, code: impl FnOnce() -> T) -> T {
    catch_unwind(AssertUnwindSafe(code)).unwrap_or_else(|payload| {
        let literal = payload.downcast_ref::<&str>().copied();
        let text = literal.or_else(|| payload.downcast_ref::<String>().map(String::as_str));
        abandon(Error::Panicked {
            rule: rule.to_owned(),
            message: text.unwrap_or("no message").to_owned(),
        })
    })
}

/// Ends the [`guarded`] work with an error, from where a rule's code has just run.
pub(crate) fn abandon(error: Error) -> ! {
    resume_unwind(Box::new(Marked(error)))
}

/// Does `work`, and fails if the Rust code of a rule panics in it. Other panics pass through.
pub(crate) fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        match payload.downcast::<Marked>() {
            Ok(marked) => Err(marked.0),
            Err(other) => resume_unwind(other),
        }
    })
}
