//! Whether two diagrams are the sides of an equation, filled in.

use itertools::Itertools;

use super::guess::{self, Terms};
use super::summand::leads_to;
use crate::diagram::Diagram;
use crate::diagram::term::{Dag, Filling, Label, NodeId, prune};
use crate::id::Id;
use crate::model::{Equation, Graph, Head, HoleId, Op, Result};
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
    if equation.lhs.outputs().len() != from.graph().outputs().len()
        || premises.len() != equation.lemma_count()
    {
        return Ok(false);
    }
    if from.signature().is_cartesian() {
        let ends = premises
            .iter()
            .flat_map(|premise| [premise.start(), premise.end()])
            .collect_vec();
        if ends.iter().any(|end| {
            end.graph().input_types() != from.graph().input_types()
                || end.graph().outputs().len() != 1
        }) {
            return Ok(false);
        }
        let (matched, tried) =
            ends.split_at(equation.searched().outputs().len() - equation.lhs.outputs().len());
        let tried = (!tried.is_empty()).then(|| together(tried)).transpose()?;
        return gives_terms(
            equation,
            &together(&[&[from], matched].concat())?,
            to,
            tried.as_ref(),
            meter,
        );
    }
    for binding in guess::bindings(equation, from.graph(), to.graph()) {
        count(from, meter)?;
        let Some(binding) = binding else { continue };
        if decide(
            equation,
            &binding,
            [from, to],
            None,
            &mut |side, binding| binding.graph(side),
            meter,
        )? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Counts the work of one guess at a step from this diagram.
fn count(from: &Diagram, meter: &mut Meter) -> Result<()> {
    meter
        .spend(from.edge_count() + 1)
        .then_some(())
        .ok_or_else(cut_short)
}

/// One diagram with the outputs of all these, which have the same inputs.
fn together(parts: &[&Diagram]) -> Result<Diagram> {
    let mut dag = Dag::open(parts[0].graph())?;
    let (inputs, mut outputs, mut signature) = (
        dag.inputs().to_vec(),
        dag.outputs(),
        parts[0].signature().clone(),
    );
    if parts.len() == 1 {
        return Ok(parts[0].clone());
    }
    for part in &parts[1..] {
        signature = signature.fit(part.signature())?;
        outputs.extend(dag.instantiate(part.graph(), &inputs, &Filling::default())?);
    }
    Diagram::from_graph(signature, dag.close_between(&inputs, &outputs)?)
}

/// `from` has the two ends of each matched premise as further outputs, and `tried` those of the others.
fn gives_terms(
    equation: &Equation,
    from: &Diagram,
    to: &Diagram,
    tried: Option<&Diagram>,
    meter: &mut Meter,
) -> Result<bool> {
    let (pattern, found) = (
        Dag::open(&*prune(equation.searched())?)?,
        Dag::open(from.graph())?,
    );
    let right = prune(&equation.rhs)?;
    for guess in guess::terms(equation, &pattern, &found) {
        count(from, meter)?;
        let Some(Terms {
            binding,
            inputs,
            holes,
        }) = guess
        else {
            continue;
        };
        let is_closed = |&input: &NodeId| found.free_vars(input).is_empty();
        let is_allowed = |(hole, (body, vars)): (usize, &(NodeId, _))| {
            may_fill(
                &found,
                *body,
                AsRef::as_ref(vars),
                uses(&right, HoleId::new(hole)),
            )
        };
        if equation
            .distinct()
            .iter()
            .any(|&[a, b]| inputs[a] == inputs[b])
            || !inputs.iter().flatten().all(is_closed)
            || !holes.iter().enumerate().all(is_allowed)
        {
            continue;
        }
        // Once dead code is gone, neither side reads an input that has no term.
        let inputs = inputs
            .iter()
            .map(|input| input.unwrap_or_default())
            .collect_vec();
        let mut fill = |side: &Graph, Binding { types, values, .. }: &Binding| {
            let (mut dag, filling) = (
                found.clone(),
                Filling {
                    types,
                    values,
                    holes: &holes,
                },
            );
            let outputs = dag.instantiate(&*prune(side)?, &inputs, &filling)?;
            dag.close_between(dag.inputs(), &outputs)
        };
        if decide(equation, &binding, [from, to], tried, &mut fill, meter)? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Whether the left side fills in to `from`, the guard agrees, and the right side leads to `to`.
fn decide(
    equation: &Equation,
    binding: &Binding,
    [from, to]: [&Diagram; 2],
    tried: Option<&Diagram>,
    fill: &mut dyn FnMut(&Graph, &Binding) -> Result<Graph>,
    meter: &mut Meter,
) -> Result<bool> {
    let diagram = |graph| Diagram::from_graph(from.signature().clone(), graph);
    if diagram(fill(equation.searched(), binding)?)? != *from {
        return Ok(false);
    }
    let Some(binding) = binding.complete(equation, None, &mut Meter::unlimited()) else {
        return Ok(false);
    };
    if let Some((ours, theirs)) = equation.tried().zip(tried)
        && diagram(fill(ours, &binding)?)? != *theirs
    {
        return Ok(false);
    }
    Ok(leads_to(
        &diagram(fill(binding.right(&equation.rhs), &binding)?)?,
        to,
        meter,
    ))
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

fn uses(graph: &Graph, hole: HoleId) -> usize {
    let inside = |op: &Op| {
        op.bodies()
            .iter()
            .map(|body| uses(body, hole))
            .sum::<usize>()
    };
    graph
        .ops()
        .map(|op| usize::from(op.head() == Head::Hole(hole)) + inside(op))
        .sum()
}
