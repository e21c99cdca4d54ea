//! The steps of a walk on a term graph.

use std::sync::Arc;

use itertools::Itertools;

use super::facts::{DagFacts, Known};
use super::plan::{Access, Instruction, Walk};
use super::step::{Redex, Right};
use crate::diagram::term::{Dag, Label, NodeId, Nodes};
use crate::engine::{Cursor, Mismatch, MissDetail, MissKind, PartialMatch, Trial};
use crate::id::{Id, IdVec};
use crate::rule::{Binding, RuleId};
use crate::run::Meter;

#[derive(Default)]
pub(crate) struct DagWalker {
    anchor: NodeId,
    choices: Vec<Cursor>,
    /// The host's node for each node of the pattern.
    images: IdVec<NodeId, NodeId>,
    binding: Binding,
    /// What guards see of the term graph that is walked.
    facts: DagFacts,
}

impl PartialMatch<Dag> for DagWalker {
    #[inline]
    fn instructions(walk: &Walk) -> usize {
        walk.instructions.len()
    }

    #[inline]
    fn parts(walk: &Walk) -> &[Walk] {
        &walk.parts
    }

    fn anchors(dag: &Dag, _: &Walk) -> (usize, impl Fn(usize) -> NodeId) {
        (dag.ids().len(), NodeId::new)
    }

    #[inline]
    fn begin(&mut self, walk: &Walk, anchor: NodeId) {
        if self.choices.len() <= walk.instructions.len() {
            self.choices
                .resize(walk.instructions.len() + 1, Cursor::default());
        }
        self.images
            .resize(walk.pattern.dag.ids().len(), NodeId::default());
        self.anchor = anchor;
        self.binding.reset(&walk.pattern.equation);
    }

    #[inline]
    fn rewind(&mut self, depth: usize) {
        self.choices[depth].rewind();
    }

    #[inline]
    fn try_next(&mut self, dag: &Dag, walk: &Walk, depth: usize, meter: &mut Meter) -> Trial {
        let step = &walk.instructions[depth];
        if !self.choices[depth].next_way(&step.fresh, &mut self.binding, meter) {
            let Some(found) = self.next_node(dag, step, depth) else {
                return Trial::Exhausted;
            };
            self.images[step.node] = found;
            if dag.uses(found) == 0 {
                return Trial::Skipped;
            }
            if !self.bind_label(dag, walk, depth, meter) {
                return Trial::Fails(Mismatch::Label);
            }
        }
        if self.bind_arguments(dag, walk, depth) {
            Trial::Fits
        } else {
            Trial::Fails(Mismatch::Wiring)
        }
    }

    fn finish(
        &self,
        dag: &Dag,
        walk: &Arc<Walk>,
        rule: RuleId,
        meter: &mut Meter,
    ) -> Result<Redex, MissKind> {
        // A left side without outputs is all dead code.
        if walk.instructions.is_empty() {
            return Err(MissKind::Absent);
        }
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
        for step in &walk.instructions {
            let (node, image) = (&shape[step.node], self.images[step.node]);
            let allowed = if node.label.is_wildcard() {
                images(&node.arguments)
            } else {
                bound.clone()
            };
            if wire(step.node) != Some(image) {
                return Err(MissKind::Wire);
            }
            let is_captured = |wire| {
                bound
                    .iter()
                    .any(|var| !allowed.contains(var) && dag.depends_on(wire, *var))
            };
            let escapes = match dag.cut_edge(image).filter(|_| shape.is_cut(step.node)) {
                Some(edge) => dag[edge]
                    .arguments
                    .iter()
                    .any(|&wire| wire != allowed[0] && is_captured(wire)),
                None => is_captured(image),
            };
            if escapes {
                return Err(MissKind::Captured);
            }
        }
        let mut redex = Redex {
            rule,
            inputs: shape
                .inputs()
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
            walk.instructions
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
        if pattern
            .equation
            .distinct()
            .iter()
            .any(|&[a, b]| redex.inputs[a] == redex.inputs[b])
        {
            return Err(MissKind::Guard);
        }
        let known = Known {
            facts: &self.facts,
            dag,
            redex: &redex,
            pattern,
            images: &self.images,
        };
        let binding = self
            .binding
            .complete(&pattern.equation, Some(&known), meter);
        redex.right = Right::Rule(pattern.equation.clone(), binding.ok_or(MissKind::Guard)?);
        Ok(redex)
    }

    fn describe(&self, dag: &Dag, walk: &Walk, depth: usize, fault: Mismatch) -> MissDetail {
        let name = |label: &Label| match label {
            Label::Edge(op) if !label.is_wildcard() => format!("{op:?}"),
            Label::Lam(..) => "lam".to_owned(),
            other => format!("a wire of type {}", other.ty().iter().join("")),
        };
        let wanted = |step: &Instruction| &walk.pattern.dag[step.node].label;
        let found = |step: &Instruction| name(&dag[self.images[step.node]].label);
        let is_edge = |step: &&Instruction| {
            !wanted(step).is_wildcard() && matches!(wanted(step), Label::Edge(_) | Label::Lam(..))
        };
        let labelled = &walk.instructions[..depth + usize::from(fault == Mismatch::Wiring)];
        let detail = walk.instructions.get(depth).map(|step| match fault {
            Mismatch::Label => {
                let (wanted, found) = (name(wanted(step)), found(step));
                format!("then it needs `{wanted}` and finds `{found}`")
            }
            _ => "it needs one wire at two places that have different wires".to_owned(),
        });
        let matched = labelled.iter().filter(is_edge).map(found).collect();
        MissDetail { matched, detail }
    }
}

impl DagWalker {
    pub fn facts(&mut self) -> &mut DagFacts {
        &mut self.facts
    }

    fn next_node(&mut self, dag: &Dag, step: &Instruction, depth: usize) -> Option<NodeId> {
        let position = self.choices[depth].next_position();
        match step.reach {
            Access::Scan => (position < dag.ids().len()).then(|| NodeId::new(position)),
            Access::Above(below) => dag
                .possible_users(self.images[below])
                .get(position)
                .copied(),
            _ if position > 0 => None,
            Access::Anchor => Some(self.anchor),
            Access::Known => Some(self.images[step.node]),
        }
    }

    fn bind_label(&mut self, dag: &Dag, walk: &Walk, depth: usize, meter: &mut Meter) -> bool {
        let (pattern, node) = (&walk.pattern.dag, walk.instructions[depth].node);
        match (&pattern[node].label, &dag[self.images[node]].label) {
            (ours, theirs) if ours.is_wildcard() => theirs
                .ty()
                .is_some_and(|ty| self.binding.bind_type(pattern.wire_type(node), ty)),
            (Label::Edge(ours), Label::Edge(theirs)) => {
                self.choices[depth].bind(ours, theirs, &mut self.binding, meter)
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

    fn bind_arguments(&mut self, dag: &Dag, walk: &Walk, depth: usize) -> bool {
        let (step, shape) = (&walk.instructions[depth], &walk.pattern.dag);
        if !step.meets.is_empty() && shape.is_cut(step.node) {
            let inner = shape[step.node].arguments[0];
            let vars: Nodes = shape[inner]
                .arguments
                .iter()
                .map(|&var| self.images[var])
                .collect();
            let wire = dag.cut_wire(self.images[step.node], &vars);
            return wire.map(|wire| self.images[inner] = wire).is_some();
        }
        let (ours, theirs) = (
            &walk.pattern.dag[step.node].arguments,
            &dag[self.images[step.node]].arguments,
        );
        step.meets.iter().enumerate().all(|(port, &meets)| {
            let found = theirs[self.choices[depth].input(port)];
            if meets {
                self.images[ours[port]] = found;
            }
            self.images[ours[port]] == found
        })
    }

    /// The host's wire for a port of the pattern, if anything uses it.
    fn port_image(&self, dag: &Dag, walk: &Walk, edge: NodeId, port: u32) -> Option<NodeId> {
        let depth = walk
            .instructions
            .iter()
            .position(|step| step.node == edge)?;
        dag.output_wire(self.images[edge], self.choices[depth].output(port as usize))
    }
}
