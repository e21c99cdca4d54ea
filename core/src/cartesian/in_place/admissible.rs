//! The conditions on a cartesian match that its shape alone does not settle.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::step::{Redex, Right};
use crate::diagram::term::{Dag, Label, NodeId};
use crate::id::Id;
use crate::model::{Graph, HoleId};

impl Dag {
    /// Whether one edge could stand for the whole match, with no cycle and no variable out of scope.
    pub(super) fn can_glue(&self, redex: &Redex) -> bool {
        if redex.outputs.len() == 1 {
            return true;
        }
        let outputs = redex.outputs.iter().flatten().copied().collect_vec();
        // The gap would read its own output if that were a hole, an input that is not just passed on, or below either.
        let mut read = Vec::from_iter(redex.holes.iter().map(|(body, _)| *body));
        for (port, &input) in redex.inputs.iter().enumerate() {
            match input {
                Some(input) if redex.passes_on(port) => read.extend(&self[input].arguments),
                _ => read.extend(input),
            }
        }
        if self.reachable(&read).iter().any(|it| outputs.contains(it)) {
            return false;
        }
        let boundary = self.boundary(redex).into_iter();
        let vars = boundary.flat_map(|wire| self.free_vars(wire)).unique();
        vars.cartesian_product(&outputs).all(|(&var, &output)| {
            self.depends_on(output, var) || self.is_only_used_under(output, var)
        })
    }

    fn is_only_used_under(&self, node: NodeId, var: NodeId) -> bool {
        let (mut stack, mut seen) = (vec![node], FxHashSet::default());
        while let Some(node) = stack.pop() {
            if self[node].label == Label::Output {
                return false;
            }
            let is_new =
                |&user: &NodeId| !self[user].label.bound().contains(&var) && seen.insert(user);
            stack.extend(self.users(node).filter(is_new));
        }
        true
    }

    /// Whether the terms that the step copies for β or for its holes take over `room` bytes.
    pub(super) fn copies_exceed(&self, redex: &Redex, room: usize) -> bool {
        let bytes = |roots: &[NodeId], vars: &[NodeId]| -> usize {
            let copied = self.dependents(roots, vars).into_iter();
            copied.map(|node| self[node].label.bytes()).sum()
        };
        // No copy is larger than the whole scope, so far from the limit there is no need to look.
        let may_exceed = |copies: usize| copies.saturating_mul(self.label_bytes()) > room;
        match &redex.right {
            Right::Beta(lam) => {
                may_exceed(1) && bytes(&self[*lam].arguments, self[*lam].label.bound()) > room
            }
            Right::Rule(equation, binding) if !redex.holes.is_empty() => {
                let right = binding.right(&equation.rhs);
                let copies = redex.holes.iter().enumerate().map(|(hole, (body, vars))| {
                    let uses = right.hole_uses(HoleId::new(hole));
                    uses.saturating_mul(bytes(&[*body], vars))
                });
                may_exceed(right.edge_count()) && copies.fold(0, usize::saturating_add) > room
            }
            _ => false,
        }
    }

    /// The e-boxes that a substitution into `body` would copy.
    pub(super) fn choices_in(&self, body: &[NodeId], vars: &[NodeId]) -> Vec<NodeId> {
        if !self.has_joins() {
            return Vec::new();
        }
        let mut copied = self.dependents(body, vars);
        copied.retain(|&node| self[node].label.is_join());
        copied
    }

    /// Whether the step would leave two copies of an e-box, and so make two choices of one.
    pub(super) fn would_copy_a_choice(
        &self,
        redex: &Redex,
        right: &Graph,
        matched: impl Iterator<Item = NodeId>,
    ) -> bool {
        let mut copies = Vec::new();
        for (hole, (body, vars)) in redex.holes.iter().enumerate() {
            let joins = self.choices_in(&[*body], vars);
            if !joins.is_empty() {
                copies.extend(joins.repeat(right.hole_uses(HoleId::new(hole))));
            }
        }
        if copies.is_empty() {
            return false;
        }
        // The original must die with the match, so nothing else may hold on to a part above it.
        let (matched, read) = (matched.collect_vec(), self.boundary(redex));
        let is_above = |node| self.reachable(&[node]).iter().any(|it| copies.contains(it));
        let replaced = |node: NodeId| redex.outputs.contains(&Some(node));
        let stays = |user| !matched.contains(&user) && !replaced(user);
        let survives =
            |node| read.contains(&node) || !replaced(node) && self.users(node).any(stays);
        !copies.iter().all_unique() || matched.iter().any(|&node| is_above(node) && survives(node))
    }
}
