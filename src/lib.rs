//! Typed rewriting on string diagrams.

pub use cospan_core::*;
