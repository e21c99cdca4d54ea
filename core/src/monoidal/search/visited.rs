//! The diagrams that a search has seen, and the step that first led to each.

use hashbrown::HashTable;

use super::context::{SearchContext, Site};
use super::route::Route;
use crate::id::{Id, IdVec};
use crate::model::hash_of;

id! { pub(super) struct StateId; }

/// Against the limit on edges a diagram counts as one, and as one more for so many bytes of its form.
const BYTES_PER_STATE: usize = 64;

/// The state that a step starts from, and where in it. A state that a search began with has none.
pub(super) type Arrival = Option<(StateId, Site)>;

#[derive(Default)]
pub(super) struct VisitedSet {
    /// All the forms, end to end.
    pool: Vec<u8>,
    /// Where the form of each state ends in the pool, and how it was reached.
    states: IdVec<StateId, (usize, Arrival)>,
    /// Each state with half of its hash, which spares most looks at the pool.
    table: HashTable<(u32, StateId)>,
}

fn tag(form: &[u8]) -> u32 {
    (hash_of(form) >> 32) as u32
}

fn spread(tag: u32) -> u64 {
    u64::from(tag).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl VisitedSet {
    pub fn form(&self, state: StateId) -> &[u8] {
        let before = state.index().checked_sub(1).map(StateId::new);
        &self.pool[before.map_or(0, |before| self.states[before].0)..self.states[state].0]
    }

    /// What it holds, in the units of the limits on edges and on bytes.
    pub fn size(&self) -> (usize, usize) {
        let states = self.states.capacity() * size_of::<(usize, Arrival)>();
        let bytes = self.pool.capacity() + states + self.table.allocation_size();
        (self.states.len() + self.pool.len() / BYTES_PER_STATE, bytes)
    }

    pub fn find(&self, form: &[u8]) -> Option<StateId> {
        let tag = tag(form);
        let same = |&(other, state): &(u32, StateId)| other == tag && self.form(state) == form;
        self.table.find(spread(tag), same).map(|&(_, state)| state)
    }

    /// Adds a form that is new.
    pub fn add(&mut self, form: &[u8], arrival: Arrival) -> StateId {
        self.pool.extend_from_slice(form);
        let entry = (tag(form), self.states.add((self.pool.len(), arrival)));
        let hash = |&(tag, _): &(u32, StateId)| spread(tag);
        self.table.insert_unique(hash(&entry), entry, hash);
        entry.1
    }

    /// The route to `state` from where its search began, unless the meter halts.
    pub fn route(&self, state: StateId, cx: &mut SearchContext) -> Option<Route> {
        self.route_by(self.states[state].1, state, cx)
    }

    /// As [`Self::route`], but with `last` as the last step.
    pub fn route_by(&self, last: Arrival, state: StateId, cx: &mut SearchContext) -> Option<Route> {
        let (mut segments, mut arrival, mut to) = (Vec::new(), last, state);
        while let Some((from, site)) = arrival {
            segments.push(cx.step(self.form(from), site, self.form(to))?);
            (arrival, to) = (self.states[from].1, from);
        }
        segments.reverse();
        let length = segments.len();
        Some(Route { segments, length })
    }
}
