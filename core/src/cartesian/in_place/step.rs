//! One step on a term graph, in place and as a span of graphs.
//!
//! A [`Redex`] names only nodes, so taking a step costs about the size of its right side. The graphs that a proof
//! or a `Match` shows are built on demand, and all three share one boundary. For `(|x| add(x, y))(z)` under β, that
//! is `y`, which the body takes from outside, and then the input `z`.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use crate::diagram::term::{Dag, Label, NodeId, Nodes};
use crate::model::{Equation, Graph, Head, Op, Result, Role, TokenOp};
use crate::rule::{Binding, RuleId};

/// A match, and what is to replace it.
#[derive(Clone, Default)]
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
    /// The pin of a source that the match holds outside its boxes.
    pub(super) pin: Option<NodeId>,
    pub(super) involves_ends: bool,
}

#[derive(Clone, Default)]
pub(super) enum Right {
    Rule(Arc<Equation>, Binding),
    /// The body of this λ-box, which the holes also list, at the inputs.
    Beta(NodeId),
    /// The one input.
    #[default]
    Eta,
    /// A constant that an analysis says the one output equals. No rule has a part in this.
    Constant(Op),
}

impl Redex {
    /// The step that replaces `wire` by a constant.
    pub(super) fn folding(wire: NodeId, constant: Op) -> Self {
        Self {
            outputs: smallvec![Some(wire)],
            right: Right::Constant(constant),
            ..Self::default()
        }
    }

    /// Leaves alone the outputs that both sides only pass on, and those that repeat an earlier one.
    pub(super) fn spare_unchanged(&mut self, equation: &Equation) {
        let pairs = equation.lhs.outputs().iter().zip(equation.rhs.outputs());
        for (port, (left, right)) in pairs.enumerate() {
            let idle = left.index() < self.inputs.len();
            if idle && left == right || self.outputs[..port].contains(&self.outputs[port]) {
                self.outputs[port] = None;
            } else if idle {
                self.idle.push(left.index());
            }
        }
    }

    /// Whether the rule would have declined the match, or computed other values, with no facts.
    pub fn relies_on_facts(&self) -> bool {
        matches!(&self.right, Right::Rule(equation, binding) if binding.relies_on_facts(equation))
    }

    /// Whether the wire at this input is also an output of the left side.
    pub(super) fn passes_on(&self, input: usize) -> bool {
        let wire = self.inputs[input];
        self.idle.iter().any(|&idle| self.inputs[idle] == wire)
    }
}

impl Dag {
    /// The wire at an output port of `edge`, if anything uses it.
    pub(super) fn output_wire(&self, edge: NodeId, port: usize) -> Option<NodeId> {
        if self[edge].label.ty().is_some() {
            return Some(edge);
        }
        self.users(edge)
            .find(|&user| self.producer(user) == (edge, port))
    }

    fn as_ev(&self, node: NodeId) -> Option<(NodeId, &[NodeId])> {
        let (&function, arguments) = self[node].inputs().split_first()?;
        (self[node].label.op()?.head() == Head::Ev).then_some((function, arguments))
    }

    /// The input of an edge with this operator.
    fn under(&self, op: TokenOp, node: NodeId) -> Option<NodeId> {
        (self[node].label.op()?.head() == Head::Token(op)).then(|| self[node].arguments[0])
    }

    fn noting_ends(&self, mut redex: Redex) -> Redex {
        redex.involves_ends = self.pins && self.involves_ends(&redex);
        redex
    }

    pub(super) fn beta_at(&self, ev: NodeId, rule: RuleId) -> Option<Redex> {
        let (function, arguments) = self.as_ev(ev)?;
        let sealed = self.under(TokenOp::Unseal, function);
        let lam = sealed.map_or(Some(function), |it| self.under(TokenOp::Seal, it))?;
        let Label::Lam(_, vars) = &self[lam].label else {
            return None;
        };
        let results = &self[lam].arguments;
        let output = |port| self.output_wire(ev, port);
        let mut parts = [lam, function].into_iter().chain(sealed);
        let is_alone = parts.all(|it| self.uses(it) == 1);
        (is_alone || self.choices_in(results, vars).is_empty()).then(|| {
            self.noting_ends(Redex {
                rule,
                inputs: arguments.iter().copied().map(Some).collect(),
                outputs: (0..results.len()).map(output).collect(),
                holes: results.iter().map(|&it| (it, vars[..].into())).collect(),
                right: Right::Beta(lam),
                pin: self[ev].pin(),
                ..Redex::default()
            })
        })
    }

    pub(super) fn eta_at(&self, lam: NodeId, rule: RuleId) -> Option<Redex> {
        let Label::Lam(ty, vars) = &self[lam].label else {
            return None;
        };
        let results = &self[lam].arguments;
        let (ev, _) = self.producer(*results.first()?);
        let (function, arguments) = self.as_ev(ev)?;
        let is_redex = self.wire_type(function) == *ty
            && arguments == self[lam].label.parameters()
            && (0..results.len()).all(|port| self.output_wire(ev, port) == Some(results[port]))
            && !vars.iter().any(|&var| self.depends_on(function, var));
        is_redex.then(|| {
            self.noting_ends(Redex {
                rule,
                inputs: smallvec![Some(function)],
                outputs: smallvec![Some(lam)],
                ..Redex::default()
            })
        })
    }

    /// The wires that a redex reads: what its holes take from outside, and then its inputs.
    pub(super) fn boundary(&self, redex: &Redex) -> Vec<NodeId> {
        let mut wires = self.frontier(redex);
        wires.extend(redex.inputs.iter().flatten());
        wires
    }

    /// The wires that a redex reads beside its inputs.
    fn frontier(&self, redex: &Redex) -> Vec<NodeId> {
        match (&redex.right, &redex.outputs[..]) {
            (Right::Constant(_), &[Some(wire)]) => self.sources_of_fact(wire),
            _ => Vec::from_iter(self.hole_frontier(&redex.holes).into_iter().unique()),
        }
    }

    /// The inputs, outer variables, e-boxes and effects below `wire`. A fact about it comes from the term between them and it.
    fn sources_of_fact(&self, wire: NodeId) -> Vec<NodeId> {
        let (mut seen, mut leaves) = (FxHashSet::default(), Vec::new());
        self.post_order(&[wire], |node| {
            let label = &self[self.producer(node).0].label;
            let is_opaque = |op: &Op| op.is_box() || op.role() != Role::Pure;
            let is_opaque = !label.is_lam() && label.op().is_none_or(is_opaque);
            let is_outer = |&var: &NodeId| self.depends_on(wire, var);
            let is_leaf = is_opaque && self.free_vars(node).iter().all(is_outer);
            let is_new = self[node].label != Label::Placeholder && seen.insert(node);
            leaves.extend((is_new && is_leaf).then_some(node));
            is_new && !is_leaf
        });
        leaves
    }

    pub(super) fn build_right(&mut self, redex: &Redex) -> Result<Nodes> {
        // Only dead code reads an input that the left side leaves out, so any node will do for it.
        let inputs = Nodes::from_iter(redex.inputs.iter().map(|input| input.unwrap_or_default()));
        match &redex.right {
            Right::Rule(equation, binding) => {
                let filling = binding.filling(&redex.holes);
                self.instantiate(binding.right(&equation.rhs), &inputs, &filling)
            }
            Right::Beta(lam) => {
                let lam = self[*lam].clone();
                Ok(self.substitute(&lam.arguments, lam.label.bound(), &inputs))
            }
            Right::Eta => Ok(inputs),
            Right::Constant(op) => Ok(self.add_edge(op.clone(), &[])),
        }
    }

    /// The left and right sides as they stand here, both over [`Self::boundary`].
    pub(super) fn span(&self, redex: &Redex) -> Result<[Graph; 2]> {
        let [left, right] = self.lowered_span(redex)?;
        match self.pins || redex.involves_ends {
            true => Ok([left.raised()?, right.raised()?]),
            false => Ok([left, right]),
        }
    }

    fn lowered_span(&self, redex: &Redex) -> Result<[Graph; 2]> {
        let (frontier, types) = (self.frontier(redex), self.types_of(&self.boundary(redex)));
        let listed = |wires: &[NodeId]| -> Nodes {
            let listed = wires.iter().filter(|&&it| !self.is_scope(it));
            listed.copied().collect()
        };
        let term = |vars: &[_], roots: &[_]| self.close_between(&[&frontier, vars].concat(), roots);
        let (equation, binding) = match &redex.right {
            Right::Rule(equation, binding) => (equation, binding),
            Right::Beta(lam) => {
                let vars = self[*lam].label.parameters();
                let body = term(vars, &self[*lam].arguments)?;
                return Ok([Graph::beta_redex(&body, vars.len())?, body]);
            }
            Right::Eta => return Ok([Graph::eta_redex(types[0])?, Graph::identity(&types)]),
            Right::Constant(op) => {
                let right = Graph::new(&types).tensor(&Graph::single(op.clone()));
                return Ok([term(&[], redex.outputs[0].as_slice())?, right]);
            }
        };
        // The sides are built in a term graph of their own, which gets a copy of the term of each hole. Holes that list
        // the same wires are copied together, since they may share a source.
        let mut dag = Self::new(&types, 0);
        dag.pins = self.pins || redex.involves_ends;
        let wires = dag.inputs.clone();
        let (outer, inputs) = wires.split_at(frontier.len());
        let mut holes = redex.holes.clone();
        for vars in redex.holes.iter().map(|hole| &hole.1).unique() {
            let alike = (0..holes.len()).filter(|&hole| redex.holes[hole].1 == *vars);
            let bodies: Nodes = alike.clone().map(|hole| redex.holes[hole].0).collect();
            let (graph, scope) = (term(&listed(vars), &bodies)?, dag.add_scope());
            let mut vars = dag.add_vars(&self.types_of(&listed(vars)));
            let copies = dag.instantiate_in(scope, &graph, &[outer, &vars].concat())?;
            vars.extend(dag.pins.then_some(scope));
            alike
                .zip(copies)
                .for_each(|(hole, copy)| holes[hole] = (copy, vars.clone()));
        }
        let mut inputs = inputs.iter().copied();
        let input = |input: &Option<_>| input.and_then(|_| inputs.next()).unwrap_or_default();
        let inputs: Nodes = redex.inputs.iter().map(input).collect();
        let mut side = |graph: &Graph| {
            let outputs = dag.instantiate(graph, &inputs, &binding.filling(&holes))?;
            dag.close_between(&wires, &outputs)
        };
        Ok([side(&equation.lhs)?, side(binding.right(&equation.rhs))?])
    }

    /// This scope with a gap in place of `redex`.
    pub(super) fn with_gap(&self, redex: &Redex) -> Result<Graph> {
        let (mut boundary, [left, _]) = (self.boundary(redex), self.lowered_span(redex)?);
        let gap = Op::plain(Head::Gap, &self.types_of(&boundary), &left.output_types());
        let read = boundary.iter().copied().map(Some).collect_vec();
        boundary.extend(redex.pin);
        let add_gap = |dag: &mut Self| Ok(dag.add_edge(gap, &boundary));
        let mut dag = self.clone();
        dag.glue(&read, &redex.outputs, add_gap)?;
        dag.close_written()
    }
}
