//! Rules and diagrams from run-time text, or from the tables that the macros emit.

mod locals;
mod table;
mod text;
mod typed;

pub use locals::{NotLocal, refuse_local};
pub use table::{
    Built, load_diagram, load_rules, load_signature, load_sketch, loaded_rule, loaded_rules,
    with_right,
};

pub use typed::{generator_call, is_generator, named_type, output, with_rest};

pub use crate::rule::LazyRules;
