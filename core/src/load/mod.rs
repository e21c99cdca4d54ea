//! Rules and diagrams from run-time text, or from the tables that the macros emit.

mod table;
mod text;

pub use table::{load_diagram, load_rules, load_signature};

pub use crate::rule::LazyRules;
