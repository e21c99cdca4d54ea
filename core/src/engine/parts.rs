//! Whether each connected part of a disconnected left side occurs at all.
//!
//! Backtracking would find out that the last part is nowhere once for every placing of the others. So
//! each part is first looked for alone, and the answer is kept for as long as it holds.

use rustc_hash::FxHashMap;

use crate::model::Edition;

/// What a search has learnt of the parts of its rules, each known by its address.
#[derive(Default)]
pub(crate) struct PartCache(FxHashMap<usize, Occurrence>);

struct Occurrence {
    edition: Edition,
    anchor: Option<usize>,
}

impl PartCache {
    /// Whether `part` `occurs_at` one of so many `anchors`. The anchor where it was last seen is tried first.
    pub fn occurs<P>(
        &mut self,
        part: &P,
        edition: Edition,
        anchors: usize,
        mut occurs_at: impl FnMut(usize) -> bool,
    ) -> bool {
        let key = std::ptr::from_ref(part).addr();
        let last = match self.0.get(&key) {
            Some(known) if known.edition == edition => return known.anchor.is_some(),
            known => known.and_then(|it| it.anchor).unwrap_or(0).min(anchors),
        };
        let anchor = (last..anchors).chain(0..last).find(|&at| occurs_at(at));
        self.0.insert(key, Occurrence { edition, anchor });
        anchor.is_some()
    }
}
