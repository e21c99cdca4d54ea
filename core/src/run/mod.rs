//! What every engine's run has in common: its limits, its meter and its report.

/// Enters a `tracing` span until the end of the block, if that feature is on.
macro_rules! span {
    ($($span:tt)*) => {
        #[cfg(feature = "tracing")]
        let _span = tracing::debug_span!($($span)*).entered();
    };
}
pub(crate) use span;

/// Implements `Debug` for a type that holds closures or large tables: it shows the given fields, and then `..`.
macro_rules! debug_summary {
    ($name:ident $(<$generic:tt>)?, $it:ident => { $($field:ident: $value:expr),+ $(,)? }) => {
        impl$(<$generic>)? std::fmt::Debug for $name$(<$generic>)? {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                let $it = self;
                f.debug_struct(stringify!($name))
                    $(.field(stringify!($field), &$value))+
                    .finish_non_exhaustive()
            }
        }
    };
}
pub(crate) use debug_summary;

mod guarded;
mod limits;
mod meter;
mod missing_fact;
mod report;

pub(crate) use guarded::{abandon, guarded, in_rule};
pub use limits::{Cause, Limits, Stop};
pub(crate) use meter::Meter;
pub use missing_fact::MissingFact;
pub(crate) use report::RuleCounts;
pub use report::{Report, Round, RuleReport};
