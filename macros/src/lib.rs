//! The procedural macros behind the `cospan` crate.
