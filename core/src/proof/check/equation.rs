//! Whether two diagrams are the sides of an equation, filled in.

use itertools::Itertools;

use super::summand::leads_to;
use super::{any, guess};
use crate::diagram::Diagram;
use crate::diagram::term::{Dag, Filling, Label, NodeId, Nodes, prune};
use crate::id::Id;
use crate::model::{Equation, Graph, HoleId, Result};
use crate::proof::{Proof, cut_short};
use crate::rule::Binding;
use crate::run::Meter;

pub(super) fn gives(
    equation: &Equation,
    from: &Diagram,
    to: &Diagram,
    premises: &[Proof],
    meter: &mut Meter,
) -> Result<bool> {
    count(from, meter)?;
    let outputs = equation.lhs.outputs().len();
    if outputs != from.graph().outputs().len() || premises.len() != equation.premise_count() {
        return Ok(false);
    }
    let mut claim = Claim {
        equation,
        from: from.clone(),
        to,
        tried: None,
    };
    if !from.signature().is_cartesian() {
        return any(
            guess::bindings(equation, from.graph(), to.graph()),
            |guess| {
                count(from, meter)?;
                let fill = |side: &Graph, binding: &Binding| binding.graph(side);
                guess.map_or(Ok(false), |binding| claim.decide(&binding, &fill, meter))
            },
        );
    }
    let ends = Vec::from_iter(premises.iter().flat_map(|it| [it.start(), it.end()]));
    let is_term = |end: &&Diagram| {
        end.graph().input_types() == from.graph().input_types() && end.graph().outputs().len() == 1
    };
    if !ends.iter().all(is_term) {
        return Ok(false);
    }
    let (matched, tried) = ends.split_at(equation.searched().outputs().len() - outputs);
    claim.tried = (!tried.is_empty()).then(|| together(tried)).transpose()?;
    claim.from = together(&[&[from], matched].concat())?;
    claim.holds_of_terms(meter)
}

/// Counts the work of one guess at a step from this diagram.
fn count(from: &Diagram, meter: &mut Meter) -> Result<()> {
    let may_go_on = meter.spend(from.edge_count() + 1);
    may_go_on.then_some(()).ok_or_else(cut_short)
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
    Diagram::from_graph(signature, dag.close_between(&inputs, &outputs)?)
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
    /// Whether some terms for the inputs and holes of a cartesian equation make the claim true.
    fn holds_of_terms(&self, meter: &mut Meter) -> Result<bool> {
        let (equation, found) = (self.equation, Dag::open(self.from.graph())?);
        let (pattern, right) = (Dag::open(equation.searched())?, prune(&equation.rhs)?);
        any(guess::terms(equation, &pattern, &found), |guess| {
            count(&self.from, meter)?;
            let Some(guess) = guess else { return Ok(false) };
            let (inputs, holes) = (&guess.inputs, &guess.holes);
            let differ = |&[a, b]: &[usize; 2]| inputs[a] != inputs[b];
            let is_closed = |&input: &NodeId| found.free_vars(input).is_empty();
            let is_allowed = |(hole, (body, vars)): (usize, &(NodeId, Nodes))| {
                may_fill(&found, *body, vars, right.hole_uses(HoleId::new(hole)))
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
        Ok(leads_to(&right, self.to, meter))
    }
}

/// Whether `body` may fill a hole that is applied to `vars`, and has so many `uses` on the right. It
/// may depend on no other bound variable, and a second use must not make two choices of one e-box.
fn may_fill(dag: &Dag, body: NodeId, vars: &[NodeId], uses: usize) -> bool {
    let is_choice = |&node: &NodeId| dag[node].label.is_join();
    let is_in_scope = match (vars, dag.cut_edge(body)) {
        (&[cut], Some(edge)) if !matches!(dag[cut].label, Label::Var(_)) => dag[edge]
            .arguments
            .iter()
            .all(|&wire| wire == cut || dag.free_vars(wire).is_empty()),
        _ => dag.free_vars(body).iter().all(|var| vars.contains(var)),
    };
    is_in_scope && (uses <= 1 || !dag.dependents(&[body], vars).iter().any(is_choice))
}
