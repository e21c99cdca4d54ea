//! The diagrams that a search has seen, and the step that first led to each.

use hashbrown::HashTable;

use super::bench::{Bench, Place};
use super::route::Route;
use crate::id::{Id, IdVec};
use crate::model::hash_of;
use crate::proof::Segment;

id! {
    pub(super) struct StateId;
}

/// Against the limit on edges a diagram counts as one, and as one more for so many bytes of its form.
const BYTES_PER_STATE: usize = 64;

struct State {
    /// Where its form stops in the pool.
    stop: usize,
    /// A state that the search began with is its own parent.
    parent: StateId,
    place: Place,
}

#[derive(Default)]
pub(super) struct Atlas {
    pool: Vec<u8>,
    states: IdVec<StateId, State>,
    /// Each state with half of its hash, which spares most looks at the pool.
    table: HashTable<(u32, StateId)>,
}

fn tag(form: &[u8]) -> u32 {
    (hash_of(form) >> 32) as u32
}

fn spread(tag: u32) -> u64 {
    u64::from(tag).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl Atlas {
    pub fn form(&self, state: StateId) -> &[u8] {
        let start = state
            .index()
            .checked_sub(1)
            .map_or(0, |before| self.states[StateId::new(before)].stop);
        &self.pool[start..self.states[state].stop]
    }

    /// What it holds, in the units of the limits on edges and on bytes.
    pub fn size(&self) -> (usize, usize) {
        let bytes = self.pool.capacity()
            + self.states.capacity() * size_of::<State>()
            + self.table.allocation_size();
        (self.states.len() + self.pool.len() / BYTES_PER_STATE, bytes)
    }

    #[inline]
    pub fn find(&self, form: &[u8]) -> Option<StateId> {
        let tag = tag(form);
        let same = |&(other, state): &(u32, StateId)| other == tag && self.form(state) == form;
        self.table.find(spread(tag), same).map(|&(_, state)| state)
    }

    /// Adds a new form, with the state and the place that it was reached from, if it was.
    pub fn add(&mut self, form: &[u8], origin: Option<(StateId, Place)>) -> StateId {
        let (parent, place) = origin.unwrap_or((self.states.next_id(), Place::default()));
        self.pool.extend_from_slice(form);
        let state = self.states.add(State {
            stop: self.pool.len(),
            parent,
            place,
        });
        let tag = tag(form);
        self.table
            .insert_unique(spread(tag), (tag, state), |&(tag, _)| spread(tag));
        state
    }

    /// The way to `state` from where its search began, unless the meter halts.
    pub fn route(&self, state: StateId, bench: &mut Bench<'_>) -> Option<Route> {
        let (mut links, mut at) = (Vec::new(), state);
        while self.states[at].parent != at {
            let State { parent, place, .. } = self.states[at];
            links.push(Segment::Step(bench.step(
                self.form(parent),
                place,
                self.form(at),
            )?));
            at = parent;
        }
        links.reverse();
        Some(Route {
            length: links.len(),
            links,
        })
    }
}
