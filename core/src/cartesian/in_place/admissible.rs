//! The conditions on a cartesian match that its shape alone does not settle.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::step::{Redex, Right};
use crate::diagram::term::{Dag, Label, NodeId};
use crate::id::Id;
use crate::model::{Graph, Head, HoleId};

impl Dag {
    /// Whether one edge could stand for the whole match, with no cycle and no variable out of scope.
    pub(super) fn can_glue(&self, redex: &Redex) -> bool {
        if redex.outputs.len() == 1 {
            return true;
        }
        let outputs = redex.outputs.iter().flatten().copied().collect_vec();
        let entries = redex
            .inputs
            .iter()
            .flatten()
            .chain(redex.holes.iter().map(|(body, _)| body));
        let below = entries
            .flat_map(|&entry| self[entry].arguments.iter().copied())
            .collect_vec();
        let fed_back = |&(port, input): &(usize, &Option<NodeId>)| {
            input.is_some_and(|input| outputs.contains(&input)) && !redex.passes_on(port)
        };
        let holds_output = redex.holes.iter().any(|(body, _)| outputs.contains(body));
        let mut seen = FxHashSet::default();
        self.post_order(&below, |node| seen.insert(node));
        if holds_output
            || redex
                .inputs
                .iter()
                .enumerate()
                .any(|input| fed_back(&input))
            || outputs.iter().any(|output| seen.contains(output))
        {
            return false;
        }
        let vars = self
            .boundary(redex)
            .into_iter()
            .flat_map(|wire| self.free_vars(wire))
            .unique();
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
            stack.extend(
                self.users(node)
                    .filter(|&user| !self[user].label.bound().contains(&var) && seen.insert(user)),
            );
        }
        true
    }

    /// Whether the terms that the step copies for β or for its holes take over `room` bytes.
    pub(super) fn copied_bytes_pass(&self, redex: &Redex, room: usize) -> bool {
        let bytes = |roots: &[NodeId], vars: &[NodeId]| -> usize {
            let copied = self.dependents(roots, vars).into_iter();
            copied.map(|node| self[node].label.bytes()).sum()
        };
        // No copy is larger than the whole scope, so far from the limit there is no need to look.
        let may_pass = |copies: usize| copies.saturating_mul(self.label_bytes()) > room;
        match &redex.right {
            Right::Beta(lam) => {
                may_pass(1) && bytes(&self[*lam].arguments, self[*lam].label.bound()) > room
            }
            Right::Rule(equation, binding) if !redex.holes.is_empty() => {
                let right = binding.right(&equation.rhs);
                let copies = redex.holes.iter().enumerate().map(|(hole, (body, vars))| {
                    count_uses(right, HoleId::new(hole)).saturating_mul(bytes(&[*body], vars))
                });
                may_pass(right.edge_count()) && copies.fold(0, usize::saturating_add) > room
            }
            _ => false,
        }
    }

    /// The e-boxes that a substitution into `body` would copy.
    pub(super) fn choices_in(&self, body: &[NodeId], vars: &[NodeId]) -> Vec<NodeId> {
        if !self.has_joins() {
            return Vec::new();
        }
        self.dependents(body, vars)
            .into_iter()
            .filter(|&node| self[node].label.is_join())
            .collect()
    }

    /// Whether the step would leave two copies of an e-box, and so make two choices of one.
    pub(super) fn would_copy_a_choice(
        &self,
        redex: &Redex,
        right: &Graph,
        matched: impl Fn() -> Vec<NodeId>,
    ) -> bool {
        let copies = redex
            .holes
            .iter()
            .enumerate()
            .flat_map(|(hole, (body, vars))| {
                let joins = self.choices_in(&[*body], vars);
                let uses = if joins.is_empty() {
                    0
                } else {
                    count_uses(right, HoleId::new(hole))
                };
                std::iter::repeat_n(joins, uses).flatten()
            });
        let copies = copies.collect_vec();
        if copies.is_empty() {
            return false;
        }
        // The original must die with the match, so nothing else may hold on to a part above it.
        let matched = matched();
        let above = |&&node: &&NodeId| {
            let mut seen = FxHashSet::default();
            self.post_order(&[node], |below| seen.insert(below))
                .iter()
                .any(|below| copies.contains(below))
        };
        let replaced = |node: NodeId| redex.outputs.contains(&Some(node));
        let read = self.boundary(redex);
        let survives = |&node: &NodeId| {
            read.contains(&node)
                || !replaced(node)
                    && self
                        .users(node)
                        .any(|user| !matched.contains(&user) && !replaced(user))
        };
        !copies.iter().all_unique() || matched.iter().filter(above).any(survives)
    }
}

fn count_uses(graph: &Graph, hole: HoleId) -> usize {
    let inner = |op: &crate::model::Op| {
        op.bodies()
            .iter()
            .map(|body| count_uses(body, hole))
            .sum::<usize>()
    };
    graph
        .ops()
        .map(|op| usize::from(op.head() == Head::Hole(hole)) + inner(op))
        .sum()
}
