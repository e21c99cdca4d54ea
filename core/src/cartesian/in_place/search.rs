//! Running plans on a term graph: a backtracking search that can be resumed after each match.

use std::sync::Arc;

use itertools::Itertools;

use super::Plans;
use super::plan::{Method, PlanId, Reach, Step, Walk};
use super::step::{Redex, Right};
use crate::diagram::term::{Dag, Label, NodeId, Nodes};
use crate::engine::{MissKind, Nearest, Sightings};
use crate::id::{Id, IdVec};
use crate::rule::{Binding, BoxMatch, RuleId, match_box};
use crate::run::Meter;

#[derive(Clone, Default)]
struct Choice {
    cursor: usize,
    /// The untried ways in which an e-box matches, after the one in use.
    ways: Vec<BoxMatch>,
}

/// The matches at one anchor, in the order of the rules.
#[derive(Default)]
pub(crate) struct DagMatcher {
    anchor: NodeId,
    /// The plans yet to finish, the current one last.
    candidates: Vec<PlanId>,
    /// The step to advance next, once the current plan has begun.
    depth: Option<usize>,
    choices: Vec<Choice>,
    /// The host's node for each node of the pattern.
    images: IdVec<NodeId, NodeId>,
    binding: Binding,
    sightings: Sightings,
    /// Present only when the search is for a miss.
    nearest: Option<Box<Nearest>>,
}

impl DagMatcher {
    pub fn start(&mut self, dag: &Dag, plans: &Plans, anchor: NodeId) {
        (self.anchor, self.depth) = (anchor, None);
        self.candidates.clear();
        if dag.uses(anchor) > 0 {
            plans.trie.candidates(dag, anchor, &mut self.candidates);
            self.candidates.sort_unstable_by(|a, b| b.cmp(a));
        }
    }

    pub fn next(&mut self, dag: &Dag, plans: &Plans, meter: &mut Meter) -> Option<Redex> {
        loop {
            let (rule, method) = &plans.plans[*self.candidates.last()?];
            let found = match method {
                Method::Walk(walk) => self.resume(dag, walk, *rule, meter),
                Method::Beta => dag.beta_at(self.anchor, *rule),
                Method::Eta => dag.eta_at(self.anchor, *rule),
            };
            if found.is_none() || self.depth.is_none() {
                self.candidates.pop();
                self.depth = None;
            }
            if found.is_some() {
                return found;
            }
        }
    }

    fn resume(
        &mut self,
        dag: &Dag,
        walk: &Arc<Walk>,
        rule: RuleId,
        meter: &mut Meter,
    ) -> Option<Redex> {
        let mut depth = self
            .depth
            .or_else(|| self.may_match(dag, walk, meter).then(|| self.begin(walk))?)?;
        while meter.tick() {
            if depth == walk.steps.len() {
                depth -= 1;
                self.depth = Some(depth);
                if let found @ Some(_) = self.redex(dag, walk, rule) {
                    return found;
                }
            } else if self.advance(dag, walk, depth) {
                depth += 1;
                self.choices[depth] = Choice::default();
            } else {
                depth = depth.checked_sub(1)?;
            }
        }
        None
    }

    /// Runs every plan at every node, past the trie, to see how far each gets.
    pub fn nearest(dag: &Dag, plans: &Plans, nearest: Nearest, meter: &mut Meter) -> Nearest {
        let mut search = Self {
            nearest: Some(nearest.into()),
            ..Self::default()
        };
        for anchor in dag.ids() {
            (search.anchor, search.candidates) = (anchor, plans.plans.ids().collect());
            while search.next(dag, plans, meter).is_some() {}
        }
        *search.nearest.unwrap_or_default()
    }

    /// Notes that step `depth` failed.
    #[inline]
    fn miss(&mut self, dag: &Dag, walk: &Walk, depth: usize, kind: MissKind) {
        let (Some(nearest), images) = (&mut self.nearest, &self.images) else {
            return;
        };
        let name = |label: &Label| match label {
            Label::Edge(op) if !label.is_wildcard() => format!("{op:?}"),
            Label::Lam(..) => "lam".to_owned(),
            other => format!("a wire of type {}", other.ty().iter().join("")),
        };
        nearest.offer(
            2 * depth + usize::from(kind != MissKind::Label),
            kind,
            || {
                let is_edge = |step: &&Step| {
                    let label = &walk.pattern.dag[step.node].label;
                    !label.is_wildcard() && matches!(label, Label::Edge(_) | Label::Lam(..))
                };
                let matched = walk
                    .steps
                    .iter()
                    .take(depth + usize::from(kind == MissKind::Wire))
                    .filter(is_edge)
                    .map(|step| name(&dag[images[step.node]].label));
                let detail = walk.steps.get(depth).map(|step| match kind {
                    MissKind::Label => format!(
                        "then it needs `{}` and finds `{}`",
                        name(&walk.pattern.dag[step.node].label),
                        name(&dag[images[step.node]].label)
                    ),
                    _ => "it needs one wire at two places that have different wires".to_owned(),
                });
                (matched.collect(), detail)
            },
        );
    }

    /// Whether each part of a disconnected pattern occurs.
    #[inline]
    fn may_match(&mut self, dag: &Dag, walk: &Walk, meter: &mut Meter) -> bool {
        self.nearest.is_some()
            || walk.parts.iter().all(|part| {
                self.sightings
                    .occurs(part, dag.edition, dag.ids().len(), |place| {
                        Self::fits(dag, part, NodeId::new(place), meter)
                    })
            })
    }

    /// Whether the nodes of a connected walk can be found from `anchor`.
    fn fits(dag: &Dag, walk: &Walk, anchor: NodeId, meter: &mut Meter) -> bool {
        let mut search = Self {
            anchor,
            ..Self::default()
        };
        let mut depth = search.begin(walk);
        while let Some(step) = depth.filter(|&step| step < walk.steps.len() && meter.tick()) {
            depth = if search.advance(dag, walk, step) {
                search.choices[step + 1] = Choice::default();
                Some(step + 1)
            } else {
                step.checked_sub(1)
            };
        }
        depth.is_some()
    }

    fn begin(&mut self, walk: &Walk) -> Option<usize> {
        self.choices.clear();
        self.choices.resize(walk.steps.len() + 1, Choice::default());
        self.images
            .resize(walk.pattern.dag.ids().len(), NodeId::default());
        self.binding.reset(&walk.pattern.equation);
        (!walk.steps.is_empty()).then_some(0)
    }

    /// Moves step `depth` to its next candidate that fits the steps before it.
    fn advance(&mut self, dag: &Dag, walk: &Walk, depth: usize) -> bool {
        let step = &walk.steps[depth];
        loop {
            self.binding.forget(&step.fresh);
            self.choices[depth].ways.pop();
            if self.choices[depth].ways.is_empty() {
                let Some(found) = self.next_node(dag, step, depth) else {
                    return false;
                };
                self.images[step.node] = found;
                if dag.uses(found) == 0 {
                    continue;
                }
                if !self.bind_label(dag, walk, depth) {
                    self.miss(dag, walk, depth, MissKind::Label);
                    continue;
                }
            }
            if let Some(way) = self.choices[depth].ways.last() {
                self.binding = way.binding.clone();
            }
            if self.bind_arguments(dag, walk, depth) {
                return true;
            }
            self.miss(dag, walk, depth, MissKind::Wire);
        }
    }

    fn next_node(&mut self, dag: &Dag, step: &Step, depth: usize) -> Option<NodeId> {
        let cursor = self.choices[depth].cursor;
        self.choices[depth].cursor += 1;
        match step.reach {
            Reach::Scan => (cursor < dag.ids().len()).then(|| NodeId::new(cursor)),
            Reach::Above(below) => dag.possible_users(self.images[below]).get(cursor).copied(),
            _ if cursor > 0 => None,
            Reach::Anchor => Some(self.anchor),
            Reach::Known => Some(self.images[step.node]),
        }
    }

    fn bind_label(&mut self, dag: &Dag, walk: &Walk, depth: usize) -> bool {
        let (pattern, node) = (&walk.pattern.dag, walk.steps[depth].node);
        match (&pattern[node].label, &dag[self.images[node]].label) {
            (ours, theirs) if ours.is_wildcard() => theirs
                .ty()
                .is_some_and(|ty| self.binding.bind_type(pattern.wire_type(node), ty)),
            (Label::Edge(ours), Label::Edge(theirs)) if ours.is_box() => {
                self.choices[depth].ways = match_box(ours, theirs, &self.binding);
                !self.choices[depth].ways.is_empty()
            }
            (Label::Edge(ours), Label::Edge(theirs)) => self.binding.bind_label(ours, theirs),
            (Label::Port(ours, ty), Label::Port(theirs, found)) => {
                let either = pattern[pattern[node].arguments[0]].label.is_join();
                (either || ours == theirs) && self.binding.bind_type(*ty, *found)
            }
            (Label::Lam(ours, vars), Label::Lam(theirs, images)) => {
                vars.iter()
                    .zip(images)
                    .for_each(|(&var, &image)| self.images[var] = image);
                self.binding.bind_type(*ours, *theirs)
            }
            _ => false,
        }
    }

    fn bind_arguments(&mut self, dag: &Dag, walk: &Walk, depth: usize) -> bool {
        let step = &walk.steps[depth];
        let (ours, theirs) = (
            &walk.pattern.dag[step.node].arguments,
            &dag[self.images[step.node]].arguments,
        );
        step.meets.iter().enumerate().all(|(port, &meets)| {
            let found = theirs[self.choices[depth]
                .ways
                .last()
                .map_or(port, |way| way.inputs[port])];
            if meets {
                self.images[ours[port]] = found;
            }
            self.images[ours[port]] == found
        })
    }

    /// The host's wire for a port of the pattern, if anything uses it.
    fn port_image(&self, dag: &Dag, walk: &Walk, edge: NodeId, port: u32) -> Option<NodeId> {
        let depth = walk.steps.iter().position(|step| step.node == edge)?;
        let port = self.choices[depth]
            .ways
            .last()
            .map_or(port as usize, |way| way.outputs[port as usize]);
        dag.output_wire(self.images[edge], port)
    }

    fn redex(&mut self, dag: &Dag, walk: &Arc<Walk>, rule: RuleId) -> Option<Redex> {
        self.admit(dag, walk, rule)
            .inspect_err(|&kind| self.miss(dag, walk, walk.steps.len(), kind))
            .ok()
    }

    fn admit(&self, dag: &Dag, walk: &Arc<Walk>, rule: RuleId) -> Result<Redex, MissKind> {
        let (pattern, shape) = (&walk.pattern, &walk.pattern.dag);
        let wire = |node: NodeId| match shape[node].label {
            Label::Port(port, _) => self.port_image(dag, walk, shape[node].arguments[0], port),
            _ => Some(self.images[node]),
        };
        let images = |nodes: &[NodeId]| {
            nodes
                .iter()
                .map(|&node| self.images[node])
                .collect::<Nodes>()
        };
        let bound = images(&pattern.vars);
        for step in &walk.steps {
            let (node, image) = (&shape[step.node], self.images[step.node]);
            let allowed = if node.label.is_wildcard() {
                images(&node.arguments)
            } else {
                bound.clone()
            };
            if wire(step.node) != Some(image) {
                return Err(MissKind::Wire);
            }
            if bound
                .iter()
                .any(|var| !allowed.contains(var) && dag.depends_on(image, *var))
            {
                return Err(MissKind::Captured);
            }
        }
        let mut redex = Redex {
            rule,
            inputs: shape
                .inputs
                .iter()
                .map(|&input| (shape.uses(input) > 0).then(|| self.images[input]))
                .collect(),
            outputs: pattern.outputs.iter().map(|&output| wire(output)).collect(),
            holes: pattern
                .holes
                .iter()
                .map(|&hole| (self.images[hole], images(&shape[hole].arguments)))
                .collect(),
            idle: Vec::new(),
            right: Right::Eta,
        };
        redex.spare_unchanged(&pattern.equation);
        let matched = || {
            walk.steps
                .iter()
                .filter(|step| !shape[step.node].label.is_wildcard())
                .map(|step| self.images[step.node])
                .collect::<Vec<_>>()
        };
        if redex.outputs.iter().all(Option::is_none) {
            return Err(MissKind::Wire);
        }
        if !dag.can_glue(&redex) {
            return Err(MissKind::NotConvex);
        }
        if dag.would_copy_a_choice(&redex, &pattern.equation.rhs, matched) {
            return Err(MissKind::CopiesChoice);
        }
        redex.right = Right::Rule(
            pattern.equation.clone(),
            self.binding
                .complete(&pattern.equation, None)
                .ok_or(MissKind::Guard)?,
        );
        Ok(redex)
    }
}
