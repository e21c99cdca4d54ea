//! One step on a term graph, in place and as a span of graphs.

use std::sync::Arc;

use itertools::Itertools;
use smallvec::{SmallVec, smallvec};

use crate::diagram::term::{Dag, Filling, Label, NodeId, Nodes};
use crate::model::{Equation, Graph, Head, Op, Result, Type};
use crate::rule::{Binding, RuleId};

/// A match, and what is to replace it.
#[derive(Clone)]
pub(crate) struct Redex {
    pub rule: RuleId,
    /// The wire at each input that the left side reads.
    pub inputs: SmallVec<[Option<NodeId>; 4]>,
    /// The wire at each output that is used and is to change.
    pub outputs: SmallVec<[Option<NodeId>; 2]>,
    /// Each hole's term, and the variables that it may depend on.
    pub holes: Vec<(NodeId, Nodes)>,
    /// The inputs that are also outputs of the left side, and change there.
    pub(super) idle: Vec<usize>,
    pub(super) right: Right,
}

#[derive(Clone)]
pub(super) enum Right {
    Rule(Arc<Equation>, Binding),
    /// The body of this λ-box, which the holes also list, at the inputs.
    Beta(NodeId),
    /// The one input.
    Eta,
}

impl Redex {
    /// Leaves alone the outputs that both sides only pass on, and those that repeat an earlier one.
    pub(super) fn spare_unchanged(&mut self, equation: &Equation) {
        for (port, (left, right)) in equation
            .lhs
            .outputs()
            .iter()
            .zip(equation.rhs.outputs())
            .enumerate()
        {
            let idle = left.index() < self.inputs.len();
            if idle && left == right || self.outputs[..port].contains(&self.outputs[port]) {
                self.outputs[port] = None;
            } else if idle {
                self.idle.push(left.index());
            }
        }
    }

    /// Whether the rule would have declined the match, or computed other values, with no facts.
    pub fn rests_on_facts(&self) -> bool {
        matches!(&self.right, Right::Rule(equation, binding) if binding.rests_on_facts(equation))
    }

    pub(super) fn passes_on(&self, input: usize) -> bool {
        self.idle
            .iter()
            .any(|&idle| self.inputs[idle] == self.inputs[input])
    }
}

impl Dag {
    /// The wire at an output port of `edge`, if anything uses it.
    pub(super) fn output_wire(&self, edge: NodeId, port: usize) -> Option<NodeId> {
        if self[edge].label.ty().is_some() {
            return Some(edge);
        }
        self.users(edge).find(
            |&user| matches!(self[user].label, Label::Port(found, _) if found as usize == port),
        )
    }

    fn as_ev(&self, node: NodeId) -> Option<(NodeId, &[NodeId])> {
        let is_ev = matches!(&self[node].label, Label::Edge(op) if op.head() == Head::Ev);
        self[node]
            .arguments
            .split_first()
            .filter(|_| is_ev)
            .map(|(&function, arguments)| (function, arguments))
    }

    pub(super) fn beta_at(&self, ev: NodeId, rule: RuleId) -> Option<Redex> {
        let (lam, arguments) = self.as_ev(ev)?;
        let Label::Lam(_, vars) = &self[lam].label else {
            return None;
        };
        let results = &self[lam].arguments;
        (self.uses(lam) == 1 || self.choices_in(results, vars).is_empty()).then(|| Redex {
            rule,
            inputs: arguments.iter().copied().map(Some).collect(),
            outputs: (0..results.len())
                .map(|port| self.output_wire(ev, port))
                .collect(),
            holes: results
                .iter()
                .map(|&result| (result, Nodes::from_slice(vars)))
                .collect(),
            idle: Vec::new(),
            right: Right::Beta(lam),
        })
    }

    pub(super) fn eta_at(&self, lam: NodeId, rule: RuleId) -> Option<Redex> {
        let Label::Lam(ty, vars) = &self[lam].label else {
            return None;
        };
        let results = &self[lam].arguments;
        let ev = if results.len() == 1 {
            results[0]
        } else {
            *self[*results.first()?].arguments.first()?
        };
        let (function, arguments) = self.as_ev(ev)?;
        let is_redex = self.wire_type(function) == *ty
            && arguments == &vars[..]
            && results
                .iter()
                .enumerate()
                .all(|(port, &result)| self.output_wire(ev, port) == Some(result))
            && !vars.iter().any(|&var| self.depends_on(function, var));
        is_redex.then(|| Redex {
            rule,
            inputs: smallvec![Some(function)],
            outputs: smallvec![Some(lam)],
            holes: Vec::new(),
            idle: Vec::new(),
            right: Right::Eta,
        })
    }

    /// The wires that a redex reads: what its holes take from outside, and then its inputs.
    pub(super) fn boundary(&self, redex: &Redex) -> Vec<NodeId> {
        self.frontier(redex)
            .into_iter()
            .chain(redex.inputs.iter().flatten().copied())
            .collect()
    }

    fn frontier(&self, redex: &Redex) -> Vec<NodeId> {
        self.hole_frontier(&redex.holes)
            .into_iter()
            .unique()
            .collect()
    }

    fn build_right(&mut self, redex: &Redex) -> Result<Nodes> {
        // Only dead code reads an input that the left side leaves out, so any node will do for it.
        let inputs: Nodes = redex
            .inputs
            .iter()
            .map(|input| input.unwrap_or_default())
            .collect();
        match &redex.right {
            Right::Rule(equation, binding) => self.instantiate(
                binding.right(&equation.rhs),
                &inputs,
                &filling(binding, &redex.holes),
            ),
            Right::Beta(lam) => {
                let lam = self[*lam].clone();
                Ok(self.substitute(&lam.arguments, lam.label.bound(), &inputs))
            }
            Right::Eta => Ok(inputs),
        }
    }

    pub(super) fn rewrite(&mut self, redex: &Redex) -> Result<bool> {
        self.glue(&redex.inputs, &redex.outputs, |dag| dag.build_right(redex))
    }

    /// The left and right sides as they stand here, both over [`Self::boundary`].
    pub(super) fn span(&self, redex: &Redex) -> Result<[Graph; 2]> {
        let frontier = self.frontier(redex);
        let types = self
            .boundary(redex)
            .iter()
            .map(|&wire| self.wire_type(wire))
            .collect_vec();
        let (equation, binding) = match &redex.right {
            Right::Rule(equation, binding) => (equation, binding),
            Right::Beta(lam) => {
                let vars = self[*lam].label.bound();
                let body =
                    self.close_between(&[&frontier, vars].concat(), &self[*lam].arguments)?;
                return Ok([Graph::beta_redex(&body, vars.len())?, body]);
            }
            Right::Eta => return Ok([Graph::eta_redex(types[0])?, Graph::identity(&types)]),
        };
        let side = |graph: &Graph| {
            let mut dag = Self::default();
            let wires = types
                .iter()
                .map(|&ty| dag.add(Label::Input(ty), &[]))
                .collect_vec();
            let (outer, inputs) = wires.split_at(frontier.len());
            let holes = self.copy_holes(redex, &frontier, &mut dag, outer)?;
            let mut inputs = inputs.iter().copied();
            let inputs: Nodes = redex
                .inputs
                .iter()
                .map(|input| input.and_then(|_| inputs.next()).unwrap_or_default())
                .collect();
            let outputs = dag.instantiate(graph, &inputs, &filling(binding, &holes))?;
            dag.close_between(&wires, &outputs)
        };
        Ok([side(&equation.lhs)?, side(binding.right(&equation.rhs))?])
    }

    /// The holes' terms in another term graph, where `outer` stands for their `frontier`.
    fn copy_holes(
        &self,
        redex: &Redex,
        frontier: &[NodeId],
        other: &mut Self,
        outer: &[NodeId],
    ) -> Result<Vec<(NodeId, Nodes)>> {
        let mut holes = Vec::new();
        for (body, vars) in &redex.holes {
            let graph = self.close_between(&[frontier, vars].concat(), &[*body])?;
            let vars: Nodes = vars
                .iter()
                .map(|&var| other.add(Label::Var(self.wire_type(var)), &[]))
                .collect();
            holes.push((
                other.instantiate(&graph, &[outer, &vars].concat(), &Filling::default())?[0],
                vars,
            ));
        }
        Ok(holes)
    }

    /// This scope with a gap, whose outputs have these types, in place of `redex`.
    pub(super) fn with_gap(&self, redex: &Redex, outputs: &[Type]) -> Result<Graph> {
        let boundary = self.boundary(redex);
        let gap = Op::plain(
            Head::Gap,
            &boundary
                .iter()
                .map(|&wire| self.wire_type(wire))
                .collect_vec(),
            outputs,
        );
        let mut dag = self.clone();
        dag.glue(&redex.inputs, &redex.outputs, |dag| {
            Ok(dag.add_edge(gap, &boundary))
        })?;
        dag.close()
    }
}

fn filling<'a>(binding: &'a Binding, holes: &'a [(NodeId, Nodes)]) -> Filling<'a> {
    let Binding { types, values, .. } = binding;
    Filling {
        types,
        values,
        holes,
    }
}
