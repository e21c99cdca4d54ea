//! Rule sets and terms in files, run by cospan and by egg in one process.
//!
//! The `times` and `memory` programs share this library. They are two programs because an allocator
//! that counts would slow the engines down by different amounts.

mod command;
mod engine;
mod ours;
mod sexp;
mod theirs;
mod workload;

pub use command::for_each_chosen;
pub use engine::{Answers, Engine, Pass};
pub use ours::Cospan;
pub use sexp::Sexp;
pub use theirs::Egg;
pub use workload::{BUILT_IN, Line, Shape, Workload};

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;
