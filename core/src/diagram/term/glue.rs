//! Putting new wires in place of old ones, while noticing a step that changes nothing.

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::{Dag, Label, NodeId, Nodes};
use crate::id::Id;
use crate::model::Result;

impl Dag {
    /// Replaces each of `outputs` that is present by the wire that `build` makes for it from
    /// `inputs`, and says whether that changed anything. If `build` fails, nothing changes.
    pub fn glue(
        &mut self,
        inputs: &[Option<NodeId>],
        outputs: &[Option<NodeId>],
        build: impl FnOnce(&mut Self) -> Result<Nodes>,
    ) -> Result<bool> {
        let mut replaced = SmallVec::<[_; 2]>::from_slice(outputs);
        for wire in replaced.iter_mut().flatten() {
            // The right side may hold the very wire that it replaces, as in `x => f(x)`. Its old
            // users wait on a placeholder, so that the new `f` is not taken for one of them.
            if inputs.contains(&Some(*wire)) {
                let placeholder = self.add(Label::Placeholder, &[]);
                self.redirect(*wire, placeholder);
                *wire = placeholder;
            } else {
                self.unshare(*wire);
            }
        }
        let first_new = NodeId::new(self.ids().len());
        let built = build(self);
        let differs = |(old, new)| !self.is_rebuilt(old, new, first_new);
        match built {
            Ok(new) if pairs(outputs, &new).any(differs) => {
                self.replace(pairs(&replaced, &new).collect());
                Ok(true)
            }
            unchanged => {
                self.collect_garbage_since(first_new);
                let old = outputs.iter().flatten().copied();
                old.clone().for_each(|wire| _ = self.share(wire));
                self.replace(replaced.into_iter().flatten().zip(old).collect());
                unchanged.map(|_| false)
            }
        }
    }

    /// Whether `new` is only `old` made again.
    fn is_rebuilt(&self, old: NodeId, new: NodeId, first_new: NodeId) -> bool {
        let mut todo: SmallVec<[_; 8]> = smallvec![(old, new)];
        let mut seen = FxHashSet::default();
        while let Some((old, new)) = todo.pop() {
            if old == new {
                continue;
            }
            if new < first_new || self[old].label != self[new].label {
                return false;
            }
            // Only a node with several uses can be reached twice.
            if self.uses(new) <= 1 || seen.insert((old, new)) {
                let arguments = self[old].arguments.iter().zip(&self[new].arguments);
                todo.extend(arguments.map(|(&old, &new)| (old, new)));
            }
        }
        true
    }
}

/// Each old wire that is present, with the new wire at its position.
fn pairs(old: &[Option<NodeId>], new: &[NodeId]) -> impl Iterator<Item = (NodeId, NodeId)> {
    std::iter::zip(old, new).filter_map(|(&old, &new)| Some((old?, new)))
}
