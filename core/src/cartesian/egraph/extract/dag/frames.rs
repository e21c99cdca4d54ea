//! The λ-boxes of the diagram being chosen. Each binds variables of its own, so a variable tells its box.

use std::ops::Index;

use rustc_hash::FxHashMap;

use super::calls::PlaceId;
use crate::cartesian::egraph::store::{NodeId, Var, Vars, numbered};
use crate::id::IdVec;

id! {
    /// The first is the top level.
    pub(super) struct FrameId;
}

#[derive(Default)]
pub(super) struct Frame {
    /// The place that the box fills.
    pub place: Option<PlaceId>,
    pub parent: FrameId,
    pub depth: usize,
    pub bound: Vars,
    /// How often its body runs, if the cost is the work done, and otherwise one.
    pub runs: u128,
}

pub(super) struct Frames {
    all: IdVec<FrameId, Frame>,
    ids: FxHashMap<(PlaceId, NodeId), FrameId>,
    /// The box that binds the variable of each index.
    binders: Vec<FrameId>,
}

impl Default for Frames {
    fn default() -> Self {
        let top = Frame {
            runs: 1,
            ..Frame::default()
        };
        Self {
            all: vec![top].into(),
            ids: FxHashMap::default(),
            binders: Vec::new(),
        }
    }
}

impl Index<FrameId> for Frames {
    type Output = Frame;

    #[inline]
    fn index(&self, frame: FrameId) -> &Frame {
        &self.all[frame]
    }
}

impl Frames {
    /// The box of a node that binds variables like these, when it fills a place in `parent`.
    pub fn enter(
        &mut self,
        key: (PlaceId, NodeId),
        parent: FrameId,
        bound: &[Var],
        runs: u128,
    ) -> FrameId {
        *self.ids.entry(key).or_insert_with(|| {
            let first = self.binders.len();
            self.binders.resize(first + bound.len(), self.all.next_id());
            self.all.add(Frame {
                place: Some(key.0),
                parent,
                depth: self.all[parent].depth + 1,
                bound: numbered(bound, first as u32),
                runs,
            })
        })
    }

    /// The innermost box that binds one of these variables, or else the top level.
    #[inline]
    pub fn home(&self, vars: &[Var]) -> FrameId {
        let binders = vars.iter().map(|var| self.binders[var.index as usize]);
        binders.max().unwrap_or_default()
    }

    /// The variables in scope in a box, the innermost first.
    pub fn scope(&self, frame: FrameId) -> impl Iterator<Item = Var> {
        let outer = |&frame: &FrameId| (self[frame].depth > 0).then(|| self[frame].parent);
        std::iter::successors(Some(frame), outer).flat_map(|it| self[it].bound.iter().copied())
    }

    pub fn bytes(&self) -> usize {
        2 * self.all.len() * (size_of::<Frame>() + 16) + self.binders.len() * 2 * size_of::<Var>()
    }
}
