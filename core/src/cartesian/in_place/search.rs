//! Running the instructions of a plan on a term graph.
//!
//! Each instruction maps one node of the pattern to a node of the host, and checks its label and its arguments
//! against the instructions before it. What shape alone cannot tell is checked once all have chosen. For example,
//! `|x| add(x, y)` has the shape of `|x| add(x, neg(x))`, but is no match, since `y` may not depend on `x`.

use std::sync::Arc;

use itertools::Itertools;

use super::facts::{DagFacts, MatchFacts};
use super::plan::{Access, Instruction, Pattern, Plan};
use super::step::{Redex, Right};
use crate::diagram::term::{Dag, Label, NodeId, Nodes};
use crate::engine::{Cursor, Mismatch, MissDetail, MissKind, PartialMatch, Trial};
use crate::id::{Id, IdVec};
use crate::model::Graph;
use crate::rule::{Binding, RuleId};
use crate::run::Meter;

#[derive(Default)]
pub(crate) struct DagMatch {
    anchor: NodeId,
    cursors: Vec<Cursor>,
    /// The host's node for each node of the pattern.
    images: IdVec<NodeId, NodeId>,
    binding: Binding,
    /// What guards see of the term graph that is searched.
    facts: DagFacts,
}

impl PartialMatch<Dag> for DagMatch {
    #[inline]
    fn instructions(plan: &Plan) -> usize {
        plan.instructions.len()
    }

    #[inline]
    fn parts(plan: &Plan) -> &[Plan] {
        &plan.parts
    }

    fn anchors(dag: &Dag, _: &Plan) -> (usize, impl Fn(usize) -> NodeId) {
        (dag.ids().len(), NodeId::new)
    }

    #[inline]
    fn begin(&mut self, plan: &Plan, anchor: NodeId) {
        let (depths, nodes) = (plan.instructions.len() + 1, plan.pattern.dag.ids().len());
        if self.cursors.len() < depths {
            self.cursors.resize(depths, Cursor::default());
        }
        self.images.resize(nodes, NodeId::default());
        self.anchor = anchor;
        self.binding.reset(&plan.pattern.equation);
    }

    #[inline]
    fn rewind(&mut self, depth: usize) {
        self.cursors[depth].rewind();
    }

    #[inline]
    fn try_next(&mut self, dag: &Dag, plan: &Plan, depth: usize, meter: &mut Meter) -> Trial {
        let instruction = &plan.instructions[depth];
        if !self.cursors[depth].next_way(&instruction.fresh, &mut self.binding, meter) {
            let Some(found) = self.next_node(dag, instruction, depth) else {
                return Trial::Exhausted;
            };
            self.images[instruction.node] = found;
            if dag.uses(found) == 0 {
                return Trial::Skipped;
            }
            if !self.bind_label(dag, plan, depth, meter) {
                return Trial::Fails(Mismatch::Label);
            }
        }
        if self.bind_arguments(dag, plan, depth) {
            Trial::Fits
        } else {
            Trial::Fails(Mismatch::Wiring)
        }
    }

    fn finish(
        &self,
        dag: &Dag,
        plan: &Arc<Plan>,
        rule: RuleId,
        meter: &mut Meter,
    ) -> Result<Redex, MissKind> {
        // A left side without outputs is all dead code.
        if plan.instructions.is_empty() {
            return Err(MissKind::Absent);
        }
        let (pattern, shape) = (&plan.pattern, &plan.pattern.dag);
        let wire = |node: NodeId| match shape[node].label {
            Label::Port(port, _) => self.port_image(dag, plan, shape[node].arguments[0], port),
            _ => Some(self.images[node]),
        };
        let nodes = || plan.instructions.iter().map(|instruction| instruction.node);
        // The variables of the matched boxes include those for their scopes, which a hole may read.
        let boxes = nodes().filter(|&node| shape[node].label.is_lam());
        let bound = boxes.flat_map(|node| dag[self.images[node]].label.bound());
        let (scopes, vars): (Nodes, Nodes) = bound.copied().partition(|&var| dag.is_scope(var));
        for node in nodes() {
            if wire(node) != Some(self.images[node]) {
                return Err(MissKind::Wire);
            }
            let is_input = matches!(shape[node].label, Label::Input(_));
            if shape[node].label.is_wildcard() && self.captures(dag, pattern, node, &vars)
                || is_input && dag.reads_past(self.images[node], &[], &scopes)
            {
                return Err(MissKind::Captured);
            }
        }
        let input = |&input: &NodeId| (shape.uses(input) > 0).then(|| self.images[input]);
        let hole = |&hole: &NodeId| {
            let mut listed = self.images_of(&shape[hole].arguments);
            listed.extend_from_slice(&scopes);
            (self.images[hole], listed)
        };
        let outermost = nodes().filter(|&node| shape[node].free.is_empty());
        let mut sources = outermost.filter(|&node| shape[node].pin().is_some());
        let mut redex = Redex {
            rule,
            inputs: shape.inputs.iter().map(input).collect(),
            outputs: pattern.outputs.iter().map(|&output| wire(output)).collect(),
            holes: pattern.holes.iter().map(hole).collect(),
            pin: sources.find_map(|node| dag[self.images[node]].pin()),
            ..Redex::default()
        };
        redex.spare_unchanged(&pattern.equation);
        let rigid = nodes().filter(|&node| !shape[node].label.is_wildcard());
        let matched = rigid.map(|node| self.images[node]);
        if redex.outputs.iter().all(Option::is_none) {
            return Err(MissKind::Wire);
        }
        if !dag.can_glue(&redex) {
            return Err(MissKind::NotConvex);
        }
        if dag.would_copy_a_choice(&redex, &pattern.equation.rhs, matched) {
            return Err(MissKind::CopiesChoice);
        }
        if !dag.stays_linear(&redex, pattern, &self.images) {
            return Err(MissKind::NotLinear);
        }
        let equation = &pattern.equation;
        let is_same = |&[a, b]: &[usize; 2]| redex.inputs[a] == redex.inputs[b];
        if equation.distinct().iter().any(is_same) {
            return Err(MissKind::Guard);
        }
        let known = MatchFacts {
            facts: &self.facts,
            dag,
            redex: &redex,
            pattern,
            images: &self.images,
        };
        let binding = self.binding.complete(equation, Some(&known), meter);
        redex.right = Right::Rule(equation.clone(), binding.ok_or(MissKind::Guard)?);
        redex.involves_ends =
            (dag.pins || pattern.has_ends || equation.builds()) && dag.involves_ends(&redex);
        // A step that cannot be built fails when it is taken, with the reason.
        let is_wrong = |after: Graph| after.check_linear().is_err();
        if redex.involves_ends && dag.after_step(&redex).is_ok_and(is_wrong) {
            return Err(MissKind::NotLinear);
        }
        Ok(redex)
    }

    fn describe(&self, dag: &Dag, plan: &Plan, depth: usize, mismatch: Mismatch) -> MissDetail {
        let name = |label: &Label| match label {
            Label::Edge(op) if !label.is_wildcard() => format!("{op:?}"),
            Label::Lam(..) => "lam".to_owned(),
            other => format!("a wire of type {}", other.ty().iter().join("")),
        };
        let wanted = |node: NodeId| &plan.pattern.dag[node].label;
        let found = |node: NodeId| name(&dag[self.images[node]].label);
        let is_edge = |&node: &NodeId| {
            !wanted(node).is_wildcard() && matches!(wanted(node), Label::Edge(_) | Label::Lam(..))
        };
        let nodes = || plan.instructions.iter().map(|instruction| instruction.node);
        let labelled = nodes().take(depth + usize::from(mismatch == Mismatch::Wiring));
        let detail = nodes().nth(depth).map(|node| match mismatch {
            Mismatch::Label => {
                let (wanted, found) = (name(wanted(node)), found(node));
                format!("then it needs `{wanted}` and finds `{found}`")
            }
            _ => "it needs one wire at two places that have different wires".to_owned(),
        });
        let matched = labelled.filter(is_edge).map(found).collect();
        MissDetail { matched, detail }
    }
}

impl DagMatch {
    pub fn facts(&mut self) -> &mut DagFacts {
        &mut self.facts
    }

    fn images_of(&self, nodes: &[NodeId]) -> Nodes {
        nodes.iter().map(|&node| self.images[node]).collect()
    }

    /// Whether the term at an input or a hole depends on one of `vars`, other than through the wires that it lists.
    fn captures(&self, dag: &Dag, pattern: &Pattern, wildcard: NodeId, vars: &[NodeId]) -> bool {
        if vars.is_empty() {
            return false;
        }
        let listed = self.images_of(&pattern.dag[wildcard].arguments);
        let image = self.images[wildcard];
        match dag.cut_edge(image).filter(|_| pattern.dag.is_cut(wildcard)) {
            Some(edge) => {
                let mut others = dag[edge].arguments.iter().filter(|&&it| it != listed[0]);
                others.any(|&wire| dag.reads_past(wire, &[], vars))
            }
            None => dag.reads_past(image, &listed, vars),
        }
    }

    fn next_node(&mut self, dag: &Dag, instruction: &Instruction, depth: usize) -> Option<NodeId> {
        let position = self.cursors[depth].next_position();
        match instruction.reach {
            Access::Scan => (position < dag.ids().len()).then(|| NodeId::new(position)),
            Access::Above(below) => Some(*dag.possible_users(self.images[below]).get(position)?),
            _ if position > 0 => None,
            Access::Anchor => Some(self.anchor),
            Access::Known => Some(self.images[instruction.node]),
        }
    }

    fn bind_label(&mut self, dag: &Dag, plan: &Plan, depth: usize, meter: &mut Meter) -> bool {
        let (pattern, node) = (&plan.pattern.dag, plan.instructions[depth].node);
        match (&pattern[node].label, &dag[self.images[node]].label) {
            (ours, theirs) if ours.is_wildcard() => theirs
                .ty()
                .filter(|ty| !ty.is_lowered() || pattern.wire_type(node).is_lowered())
                .is_some_and(|ty| self.binding.bind_type(pattern.wire_type(node), ty)),
            (Label::Edge(ours), Label::Edge(theirs)) => {
                self.cursors[depth].bind(ours, theirs, &mut self.binding, meter)
            }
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

    fn bind_arguments(&mut self, dag: &Dag, plan: &Plan, depth: usize) -> bool {
        let (instruction, shape) = (&plan.instructions[depth], &plan.pattern.dag);
        if !instruction.meets.is_empty() && shape.is_cut(instruction.node) {
            let inner = shape[instruction.node].arguments[0];
            let vars = self.images_of(&shape[inner].arguments);
            let wire = dag.cut_wire(self.images[instruction.node], &vars);
            return wire.map(|wire| self.images[inner] = wire).is_some();
        }
        let ours = &shape[instruction.node].arguments;
        let theirs = &dag[self.images[instruction.node]].arguments;
        instruction.meets.iter().enumerate().all(|(port, &meets)| {
            let found = theirs[self.cursors[depth].input(port)];
            if meets {
                self.images[ours[port]] = found;
            }
            self.images[ours[port]] == found
        })
    }

    /// The host's wire for a port of the pattern, if anything uses it.
    fn port_image(&self, dag: &Dag, plan: &Plan, edge: NodeId, port: u32) -> Option<NodeId> {
        let depth = plan.instructions.iter().position(|it| it.node == edge)?;
        dag.output_wire(self.images[edge], self.cursors[depth].output(port as usize))
    }
}
