//! Where to look for the partner of an edge in a scalar.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::ledger::{Ledger, Side};
use crate::model::{Key, Op};
use crate::monoidal::egraph::flat;
use crate::monoidal::egraph::skeleton::Skeleton;
use crate::monoidal::in_place::CellId;

/// For each label, their regions that hold it. It is built when the first scalar is met.
#[derive(Default)]
pub(super) struct Holders {
    lists: FxHashMap<Key, List>,
    /// Earlier values of `done`.
    trail: Vec<(Key, usize)>,
}

#[derive(Default)]
struct List {
    /// In ascending order.
    regions: Vec<CellId>,
    /// How many at the front are known to be done. Skipping them keeps many equal scalars from taking quadratic time.
    done: usize,
}

/// A key that labels which are [`flat::alike`] share.
fn key(op: &Op) -> Key {
    if flat::is_bind(op) {
        Key(0)
    } else {
        op.keys().finest()
    }
}

impl Holders {
    /// The regions, from `from` on, that may have a free edge like `op`.
    pub fn of(&self, op: &Op, from: CellId) -> &[CellId] {
        self.lists
            .get(&key(op))
            .map_or(&[], |List { regions, done }| {
                &regions[regions.partition_point(|&region| region < from).max(*done)..]
            })
    }

    pub fn skip_done(&mut self, theirs: &Skeleton, op: &Op, ledger: &Ledger) {
        if self.lists.is_empty() {
            for region in theirs.net().edges() {
                let keys = theirs.all_spots(region).map(|spot| key(theirs.op(spot)));
                for key in keys.unique() {
                    self.lists.entry(key).or_default().regions.push(region);
                }
            }
        }
        if let Some(List { regions, done }) = self.lists.get_mut(&key(op)) {
            self.trail.push((key(op), *done));
            let is_done = |region: &&CellId| ledger.is_done(Side::Theirs, **region);
            *done += regions[*done..].iter().take_while(is_done).count();
        }
    }

    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn rewind(&mut self, mark: usize) {
        for (key, done) in self.trail.drain(mark..).rev() {
            self.lists.entry(key).or_default().done = done;
        }
    }
}
