//! Whether a step leaves each linear wire used exactly once.
//!
//! Both sides of a rule are linear, so the result is if the edges that touch linear wires go with the match. Under
//! `let (n, _) = load(m, a) in n => m`, a load whose value is read elsewhere would stay, and use `m` a second time.
//! A step that involves a source or a sink is rare, and is checked by taking it.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::plan::Pattern;
use super::step::{Redex, Right};
use crate::diagram::isomorphic;
use crate::diagram::term::{Dag, Label, NodeId, Nodes, normal_form};
use crate::id::IdVec;
use crate::model::{Graph, Op, Result, Role};

fn is_effect(label: &Label) -> bool {
    let touches = |op: &Op| op.role() != Role::Pure;
    label.op().is_some_and(touches) && !label.is_wildcard()
}

/// What a match of a left side must keep to, so that its result is linear.
#[derive(Default)]
pub(crate) struct LinearParts {
    /// The edges that touch linear wires, and the linear inputs. No two may match one node.
    distinct: Vec<NodeId>,
    /// Those of the edges that stand outside all boxes, and that the right side does not have too.
    removed: Vec<NodeId>,
}

impl LinearParts {
    pub fn of(left: &Dag, right: &Graph) -> Result<Self> {
        let is_linear = |label: &Label| matches!(label, Label::Input(ty) if ty.is_linear());
        let nodes = left.ids().filter(|&node| left.uses(node) > 0);
        let distinct = nodes.filter(|&it| is_effect(&left[it].label) || is_linear(&left[it].label));
        let distinct = distinct.collect_vec();
        if distinct.is_empty() {
            return Ok(Self::default());
        }
        let mut both = left.clone();
        let outputs = both.instantiate(right, &left.inputs, &Default::default())?;
        let kept = both.reachable(&outputs);
        let is_removed = |node: &NodeId| {
            is_effect(&left[*node].label) && left[*node].free.is_empty() && !kept.contains(node)
        };
        let removed = distinct.iter().copied().filter(is_removed).collect();
        Ok(Self { distinct, removed })
    }
}

impl Dag {
    /// Whether the step would leave a linear diagram. `images` has the node for each node of the pattern.
    pub(super) fn stays_linear(
        &self,
        redex: &Redex,
        pattern: &Pattern,
        images: &IdVec<NodeId, NodeId>,
    ) -> bool {
        let LinearParts { distinct, removed } = &pattern.linear;
        if distinct.is_empty() {
            return true;
        }
        let matched = distinct.iter().map(|&node| images[node]).collect_vec();
        let is_inside = |&input: &NodeId| {
            let (edge, _) = self.producer(input);
            self.wire_type(input).is_linear() && edge != input && matched.contains(&edge)
        };
        let (read, mut seen) = (self.boundary(redex), FxHashSet::default());
        // A removed edge goes unless something that stays leads to it, other than through an output of the match.
        let mut todo = removed.iter().map(|&node| images[node]).collect_vec();
        while let Some(node) = todo.pop() {
            if redex.outputs.contains(&Some(node)) || !seen.insert(node) {
                continue;
            }
            let label = &self[node].label;
            let stays = *label == Label::Output || is_effect(label) && !matched.contains(&node);
            if stays || read.contains(&node) {
                return false;
            }
            todo.extend(self.users(node));
        }
        matched.iter().all_unique() && !redex.inputs.iter().flatten().any(is_inside)
    }

    /// Whether a step makes, removes or copies a source or a sink.
    pub(super) fn involves_ends(&self, redex: &Redex) -> bool {
        let is_end = |&node: &NodeId| {
            self[node].pin().is_some() || self[node].label.op().is_some_and(Op::has_token)
        };
        let holds_end =
            |(body, vars): &(NodeId, Nodes)| self.dependents(&[*body], vars).iter().any(is_end);
        let in_sides = match &redex.right {
            Right::Rule(equation, binding) => {
                let built = binding.built.as_deref();
                equation.has_ends()
                    || built.is_some_and(|it| it.has_ends() || it.contains(&Op::has_token))
            }
            Right::Eta => redex.inputs.iter().flatten().any(is_end),
            Right::Beta(_) | Right::Constant(_) => false,
        };
        in_sides || redex.pin.is_some() || self.pins && redex.holes.iter().any(holds_end)
    }

    /// The diagram after a step, built whole. It is not yet in normal form.
    pub(super) fn after_step(&self, redex: &Redex) -> Result<Graph> {
        let [_, right] = self.span(redex)?;
        self.with_gap(redex)?.plug(&right)
    }

    /// Takes a step that [involves ends](Self::involves_ends), and says whether that changed anything. Their tokens
    /// and pins must be worked out again, so the term graph is opened afresh.
    pub(super) fn step_afresh(&mut self, redex: &Redex) -> Result<bool> {
        let after = normal_form(&self.after_step(redex)?)?;
        if isomorphic(&after, &self.close_written()?) {
            return Ok(false);
        }
        *self = Self::open_written(&after)?;
        self.is_renumbered = true;
        Ok(true)
    }
}
