//! Telling whether a graph that is rewritten in place has changed.

use std::sync::atomic::{AtomicU64, Ordering};

/// A stamp for one state of one graph. No two states share a stamp, even in different graphs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Edition(u64);

impl Default for Edition {
    fn default() -> Self {
        static EDITIONS: AtomicU64 = AtomicU64::new(0);
        Self(EDITIONS.fetch_add(1, Ordering::Relaxed))
    }
}
