//! The terms of a root that fit a sketch.
//!
//! `demands` works out, from the root down, what each class may be asked to fit. `refine` then splits each
//! class by which of those its terms do fit. The result is an e-graph again, in which a term still has exactly
//! one class. So ordinary extraction, under any cost, finds the cheapest term that fits, and sees all sharing.

mod demands;
mod refine;

pub(crate) use refine::{Keep, Refinement};
