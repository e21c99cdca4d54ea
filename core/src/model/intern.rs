//! Process-wide interning of names, types and declarations.
//!
//! Each distinct one is allocated once and never freed, so that it is a pointer to copy and
//! compare. Values and diagrams, whose number has no bound, are never interned.

use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash};
use std::sync::{Mutex, PoisonError};

use rustc_hash::{FxBuildHasher, FxHashSet};

pub(crate) struct Interner<T: ?Sized + 'static>(Mutex<FxHashSet<&'static T>>);

impl<T: ?Sized + Eq + Hash> Interner<T> {
    pub const fn new() -> Self {
        Self(Mutex::new(FxHashSet::with_hasher(FxBuildHasher)))
    }

    pub fn intern<V: Borrow<T>>(&self, value: V) -> &'static T
    where
        Box<T>: From<V>,
    {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&found) = known.get(value.borrow()) {
            return found;
        }
        let leaked = &*Box::leak(Box::from(value));
        known.insert(leaked);
        leaked
    }
}

pub(crate) fn symbol(name: &str) -> &'static str {
    static NAMES: Interner<str> = Interner::new();
    NAMES.intern(name)
}

/// A well-mixed hash that is the same on every run, fit to be summed into an order-free one.
pub(crate) fn hash_of(value: impl Hash) -> u64 {
    let hash = FxBuildHasher.hash_one(value);
    let mixed = (hash ^ (hash >> 31)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    mixed ^ (mixed >> 29)
}
