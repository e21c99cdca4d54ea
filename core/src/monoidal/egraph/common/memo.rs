//! The states from which the search is known to fail.
//!
//! A state is a multiset of facts, too large to copy at each fork. So the states form a tree, and each
//! holds only how it differs from its parent. A digest finds a state that may be the same as another,
//! and the changes on the path between the two tell whether it is.

use rustc_hash::FxHashMap;

use super::facts::{Change, Fact};
use crate::id::IdVec;
use crate::model::hash_of;
use crate::run::Meter;

/// Once failures take this much memory they are forgotten, which costs time and changes no answer.
const MOST_BYTES: usize = 256 << 20;

id! { struct StateId; }

struct State {
    /// Always an earlier state.
    parent: Option<StateId>,
    changes: Box<[Change]>,
    digest: u64,
}

impl State {
    /// With its entry among the failures, and the slack of both tables.
    fn bytes(&self) -> usize {
        size_of_val(&*self.changes) + 2 * (size_of::<Self>() + size_of::<(u64, StateId)>())
    }
}

#[derive(Default)]
pub(super) struct Memo {
    states: IdVec<StateId, State>,
    /// The state of each fork that is open.
    path: Vec<StateId>,
    /// The latest failure with each digest.
    failures: FxHashMap<u64, StateId>,
    pub bytes: usize,
    /// How many of the bytes are of states on the path.
    path_bytes: usize,
}

impl Memo {
    /// Goes on to the state that these changes lead to.
    pub fn enter(&mut self, changes: Box<[Change]>) {
        let parent = self.path.last().copied();
        let start = parent.map_or(0, |parent| self.states[parent].digest);
        let digest = changes.iter().fold(start, |digest, &(fact, count)| {
            digest.wrapping_add(hash_of(fact).wrapping_mul(count as u64))
        });
        let state = State {
            parent,
            changes,
            digest,
        };
        self.bytes += state.bytes();
        self.path_bytes += state.bytes();
        self.path.push(self.states.add(state));
    }

    /// Notes that the current state has failed, and goes back to the one before it.
    pub fn fail(&mut self) {
        let id = self.path.pop().expect("each fork has a state");
        self.path_bytes -= self.states[id].bytes();
        self.failures.insert(self.states[id].digest, id);
        if self.bytes - self.path_bytes > MOST_BYTES {
            let mut old = std::mem::take(self);
            for id in old.path {
                self.enter(std::mem::take(&mut old.states[id].changes));
            }
        }
    }

    /// Whether the current state is one that has failed.
    pub fn has_failed(&self, meter: &mut Meter) -> bool {
        self.path.last().is_some_and(|&current| {
            let known = self.failures.get(&self.states[current].digest);
            known.is_some_and(|&known| self.are_same(current, known, meter))
        })
    }

    fn are_same(&self, a: StateId, b: StateId, meter: &mut Meter) -> bool {
        let mut difference: FxHashMap<Fact, i32> = FxHashMap::default();
        let (mut a, mut b) = (Some(a), Some(b));
        while a != b {
            let (later, sign) = if a > b { (&mut a, 1) } else { (&mut b, -1) };
            let state = &self.states[later.expect("the later of two states is one")];
            for &(fact, count) in &state.changes {
                *difference.entry(fact).or_default() += sign * count;
            }
            meter.spend(1 + state.changes.len());
            *later = state.parent;
        }
        difference.values().all(|&count| count == 0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_digest_alone_does_not_make_two_states_the_same() {
        let (mut memo, meter) = (Memo::default(), &mut Meter::unlimited());
        let scalars = |form| Box::from([(Fact::Scalars(form), 1)]);
        memo.enter(scalars(0));
        memo.fail();
        memo.enter(scalars(0));
        assert!(memo.has_failed(meter));
        memo.states[memo.path[0]].changes = scalars(1);
        assert!(!memo.has_failed(meter));
    }
}
