//! Which e-graph a handle is of.
//!
//! A clone answers to the handles that were made before it. Those that either side makes later may
//! have the same numbers, so each handle also names the e-graph in which its number was first used.

use std::sync::atomic::{AtomicU64, Ordering};

/// One e-graph among all that the process makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Owner(u64);

/// The owner of each number of one kind of handle.
pub(super) struct Owners {
    /// The e-graphs that this one descends from, each with how many numbers were in use when it was cloned.
    ancestors: Vec<(Owner, usize)>,
    own: Owner,
}

impl Owners {
    pub fn new() -> Self {
        static OWNERS: AtomicU64 = AtomicU64::new(0);
        Self {
            ancestors: Vec::new(),
            own: Owner(OWNERS.fetch_add(1, Ordering::Relaxed)),
        }
    }

    /// The owners for a clone that is made when `used` numbers are in use.
    pub fn fork(&self, used: usize) -> Self {
        let mut ancestors = self.ancestors.clone();
        if ancestors.last().is_none_or(|&(_, before)| before < used) {
            ancestors.push((self.own, used));
        }
        Self {
            ancestors,
            ..Self::new()
        }
    }

    pub fn owner(&self, number: usize) -> Owner {
        let oldest = self.ancestors.partition_point(|&(_, used)| used <= number);
        let ancestor = self.ancestors.get(oldest);
        ancestor.map_or(self.own, |&(owner, _)| owner)
    }
}
