//! Whether two diagrams are the sides of an equation, filled in.

use std::sync::Arc;

use itertools::Itertools;

use super::summand::leads_to;
use super::{any, guess};
use crate::diagram::Diagram;
use crate::diagram::effects::Lowering;
use crate::diagram::term::{Dag, Filling, NodeId, Nodes, prune};
use crate::id::Id;
use crate::model::{Equation, Graph, HoleId, Result};
use crate::proof::Proof;
use crate::rule::Binding;
use crate::run::Meter;

pub(super) fn gives(
    equation: &Arc<Equation>,
    from: &Diagram,
    to: &Diagram,
    premises: &[Proof],
    meter: &mut Meter,
) -> Result<bool> {
    let equation = &*equation.lowered()?;
    let has_ends = equation.has_ends() || from.graph().has_ends() || to.graph().has_ends();
    let claim = |from| Claim {
        equation,
        from,
        to,
        tried: None,
    };
    if from.is_lowered() || !has_ends {
        return claim(from.clone()).holds(premises, meter);
    }
    // A step in place does not say which of its sinks is which of the rule's.
    let lowered = Lowering::default().scope(from.graph())?;
    let (outputs, count) = (lowered.outputs.len(), lowered.tokens.len());
    let graph = lowered.with_each_token(outputs, count);
    let (values, tokens) = graph.outputs().split_at(outputs);
    let orders = tokens.iter().permutations(count);
    any(orders.take_while(|_| count == equation.tokens), |tokens| {
        let outputs = values.iter().chain(tokens).copied();
        let graph = graph.clone().with_outputs(outputs);
        claim(Diagram::from_lowered(from.signature().clone(), &graph)?).holds(premises, meter)
    })
}

/// One diagram with the outputs of all these, which have the same inputs.
fn together(parts: &[&Diagram]) -> Result<Diagram> {
    if let &[only] = parts {
        return Ok(only.clone());
    }
    let mut dag = Dag::open(parts[0].graph())?;
    let (inputs, mut outputs) = (dag.inputs.clone(), dag.outputs());
    let mut signature = parts[0].signature().clone();
    for part in &parts[1..] {
        signature = signature.fit(part.signature())?;
        outputs.extend(dag.instantiate(part.graph(), &inputs, &Filling::default())?);
    }
    let graph = dag.close_between(&inputs, &outputs)?;
    match parts[0].is_lowered() {
        true => Diagram::from_lowered(signature, &graph),
        false => Diagram::from_graph(signature, graph),
    }
}

/// That an equation takes one diagram to another.
struct Claim<'a> {
    equation: &'a Equation,
    /// The redex, with the two ends of each matched premise as further outputs.
    from: Diagram,
    to: &'a Diagram,
    /// The ends of the other premises.
    tried: Option<Diagram>,
}

/// Fills in one graph of an equation.
type Fill<'a> = &'a dyn Fn(&Graph, &Binding) -> Result<Graph>;

impl Claim<'_> {
    /// Counts the work of one guess.
    fn count(&self, meter: &mut Meter) -> Result<()> {
        meter.spend_on_proof(self.from.edge_count() + 1)
    }

    /// Whether the claim is true, given the proofs of the `premises`. Until now `from` is the redex alone.
    fn holds(mut self, premises: &[Proof], meter: &mut Meter) -> Result<bool> {
        self.count(meter)?;
        let (equation, from) = (self.equation, self.from.graph());
        let outputs = equation.lhs.outputs().len();
        if outputs != from.outputs().len() || premises.len() != equation.premise_count() {
            return Ok(false);
        }
        if !self.from.signature().is_cartesian() {
            return any(guess::bindings(equation, from, self.to.graph()), |guess| {
                self.count(meter)?;
                let fill = |side: &Graph, binding: &Binding| binding.graph(side);
                guess.map_or(Ok(false), |binding| self.decide(&binding, &fill, meter))
            });
        }
        let ends = Vec::from_iter(premises.iter().flat_map(|it| [it.start(), it.end()]));
        let is_term =
            |end: &Graph| end.input_types() == from.input_types() && end.outputs().len() == 1;
        if !ends.iter().all(|end| is_term(end.graph())) {
            return Ok(false);
        }
        let (matched, tried) = ends.split_at(equation.searched().outputs().len() - outputs);
        self.tried = (!tried.is_empty()).then(|| together(tried)).transpose()?;
        self.from = together(&[&[&self.from], matched].concat())?;
        self.holds_of_terms(meter)
    }

    /// Whether some terms for the inputs and holes of a cartesian equation make the claim true.
    fn holds_of_terms(&self, meter: &mut Meter) -> Result<bool> {
        let (equation, found) = (self.equation, Dag::open(self.from.graph())?);
        let (pattern, right) = (Dag::open(equation.searched())?, prune(&equation.rhs)?);
        let nodes = pattern.holes();
        any(guess::terms(equation, &pattern, &found), |guess| {
            self.count(meter)?;
            let Some(guess) = guess else { return Ok(false) };
            let (inputs, holes) = (&guess.inputs, &guess.holes);
            let differ = |&[a, b]: &[usize; 2]| inputs[a] != inputs[b];
            let is_closed = |&input: &NodeId| found.free_vars(input).is_empty();
            let is_allowed = |(hole, (body, vars)): (usize, &(NodeId, Nodes))| {
                let uses = right.hole_uses(HoleId::new(hole));
                may_fill(&found, (*body, vars), pattern.is_cut(nodes[hole]), uses)
            };
            // Once dead code is gone, neither side reads an input that has no term.
            let arguments = inputs.iter().map(|it| it.unwrap_or_default()).collect_vec();
            let fill = |side: &Graph, binding: &Binding| {
                let mut dag = found.clone();
                let outputs =
                    dag.instantiate(&*prune(side)?, &arguments, &binding.filling(holes))?;
                dag.close_between(&dag.inputs, &outputs)
            };
            Ok(equation.distinct().iter().all(differ)
                && inputs.iter().flatten().all(is_closed)
                && holes.iter().enumerate().all(is_allowed)
                && self.decide(&guess.binding, &fill, meter)?)
        })
    }

    /// Whether the left side fills in to `from`, the guard agrees, and the right side leads to `to`.
    fn decide(&self, binding: &Binding, fill: Fill<'_>, meter: &mut Meter) -> Result<bool> {
        let equation = self.equation;
        let filled = |side: &Graph, binding: &Binding| self.from.with_graph(fill(side, binding)?);
        if filled(equation.searched(), binding)? != self.from {
            return Ok(false);
        }
        let Some(binding) = binding.complete(equation, None, &mut Meter::unlimited()) else {
            return Ok(false);
        };
        if let Some((ours, theirs)) = equation.tried().zip(self.tried.as_ref())
            && filled(ours, &binding)? != *theirs
        {
            return Ok(false);
        }
        let right = filled(binding.right(&equation.rhs), &binding)?;
        if right.is_lowered() == self.to.is_lowered() {
            return Ok(leads_to(&right, self.to, meter));
        }
        // The rule may lead a token to another output than lowering its result does, so both are lowered afresh.
        let afresh = |term: &Diagram| {
            let raised = term.graph().raised()?;
            Diagram::from_lowered(term.signature().clone(), &*raised.lowered()?)
        };
        let (right, to) = (afresh(&right)?, afresh(&self.to.lowered()?)?);
        Ok(leads_to(&right, &to, meter))
    }
}

/// Whether `body` may fill a hole that is applied to `wires`, and has so many `uses` on the right. It may depend on a
/// bound variable only through those, and a second use must not make two choices of one e-box.
fn may_fill(dag: &Dag, (body, wires): (NodeId, &[NodeId]), is_cut: bool, uses: usize) -> bool {
    let is_choice = |&node: &NodeId| dag[node].label.is_join();
    let is_in_scope = match dag.cut_edge(body).filter(|_| is_cut) {
        Some(edge) => {
            let mut inputs = dag[edge].arguments.iter();
            inputs.all(|&wire| wire == wires[0] || dag.free_vars(wire).is_empty())
        }
        None => !dag.reads_past(body, wires, dag.free_vars(body)),
    };
    is_in_scope && (uses <= 1 || !dag.dependents(&[body], wires).iter().any(is_choice))
}
