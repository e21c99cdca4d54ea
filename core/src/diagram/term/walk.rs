//! Walking down a term graph.

use rustc_hash::FxHashSet;

use super::{Dag, Label, NodeId};

impl Dag {
    /// The nodes that `roots` reach without entering one that `enter` refuses, arguments first.
    /// `enter` is asked about a node before its arguments, and must accept each node at most once.
    pub fn post_order(
        &self,
        roots: &[NodeId],
        mut enter: impl FnMut(NodeId) -> bool,
    ) -> Vec<NodeId> {
        let (mut order, mut stack) = (Vec::new(), Vec::new());
        for &root in roots {
            if enter(root) {
                stack.push((root, 0u32));
            }
            while let Some((node, port)) = stack.pop() {
                let Some(&argument) = self[node].arguments.get(port as usize) else {
                    order.push(node);
                    continue;
                };
                stack.push((node, port + 1));
                if enter(argument) {
                    stack.push((argument, 0));
                }
            }
        }
        order
    }

    /// The nodes that `roots` reach, arguments first.
    pub fn reachable(&self, roots: &[NodeId]) -> Vec<NodeId> {
        let mut seen = FxHashSet::default();
        self.post_order(roots, |node| seen.insert(node))
    }

    /// The nodes under `roots` that depend on `wires`, or on the variables of a λ-box that does, arguments first. The
    /// wires themselves are left out. Each is a variable, or depends on one.
    pub fn dependents(&self, roots: &[NodeId], wires: &[NodeId]) -> Vec<NodeId> {
        let above_made = self.above_made_wires(roots, wires);
        let mut seen: FxHashSet<NodeId> = wires.iter().copied().collect();
        self.post_order(roots, |node| {
            let depends = self.free_vars(node).iter().any(|var| seen.contains(var));
            let enter = (depends || above_made.contains(&node)) && seen.insert(node);
            if enter {
                seen.extend(self[node].label.bound());
            }
            enter
        })
    }

    /// The nodes under `roots` that lead to one of `wires` that is no variable.
    fn above_made_wires(&self, roots: &[NodeId], wires: &[NodeId]) -> FxHashSet<NodeId> {
        let is_made = |&wire: &NodeId| !matches!(self[wire].label, Label::Var(_));
        let mut above = FxHashSet::from_iter(wires.iter().copied().filter(is_made));
        if above.is_empty() {
            return above;
        }
        let vars = FxHashSet::from_iter(above.iter().flat_map(|&wire| self.free_vars(wire)));
        let mut seen = above.clone();
        let may_lead = |node| self.free_vars(node).iter().any(|var| vars.contains(var));
        for node in self.post_order(roots, |node| may_lead(node) && seen.insert(node)) {
            if self[node].arguments.iter().any(|it| above.contains(it)) {
                above.insert(node);
            }
        }
        above
    }

    /// Whether `root` depends on one of the `hidden` variables, other than through one of the `listed` wires.
    pub fn reads_past(&self, root: NodeId, listed: &[NodeId], hidden: &[NodeId]) -> bool {
        let reads = |node| {
            let is_read = |&var: &NodeId| !listed.contains(&var) && self.depends_on(node, var);
            !listed.contains(&node) && hidden.iter().any(is_read)
        };
        let is_var = |node: &NodeId| matches!(self[*node].label, Label::Var(_));
        if listed.iter().all(is_var) {
            return reads(root);
        }
        let mut seen = FxHashSet::default();
        let below = self.post_order(&[root], |node| reads(node) && seen.insert(node));
        below.iter().any(is_var)
    }
}
