//! Whether two diagrams are the sides of β, η, a rearrangement or a structural law.

use std::collections::HashSet;

use super::any;
use crate::diagram::laws::are_rearrangements;
use crate::diagram::{Diagram, Subgraph, is_join};
use crate::model::{Edge, Graph, Head, Op, Result};
use crate::rule::Schema;
use crate::rule::structural::Law;

pub(super) fn gives(schema: Schema, from: &Diagram, to: &Diagram) -> Result<bool> {
    match schema {
        Schema::Beta => any(from.graph().edges(), |ev| is_beta(ev, from, to)),
        Schema::Eta => is_eta(from, to),
        Schema::Rearrange => {
            Ok(from.signature().has_laws() && are_rearrangements(from.graph(), to.graph()))
        }
        // These two have exponentially many instances at one e-box, and their inverses have few.
        Schema::Structural(Law::Nest) => is_nesting(from, to),
        Schema::Structural(Law::Factor) => is_factoring(from, to),
        Schema::Structural(law) => {
            let graph = from.graph();
            any(law.matches(graph, from.signature().kind()), |step| {
                let sides = [&step.left(graph), &step.right?];
                plugs_to(&graph.cut(&step.part), sides, from, to)
            })
        }
    }
}

fn plugs_to(context: &Graph, sides: [&Graph; 2], from: &Diagram, to: &Diagram) -> Result<bool> {
    Ok(to.with_graph(context.plug(sides[1])?)? == *to
        && from.with_graph(context.plug(sides[0])?)? == *from)
}

/// β, filled in with the body of the λ-box that `ev` alone reads.
fn is_beta(ev: Edge<'_>, from: &Diagram, to: &Diagram) -> Result<bool> {
    let graph = from.graph();
    let is_redex = ev.op().head() == Head::Ev && graph.use_counts()[ev.inputs()[0]] == 1;
    let maker = is_redex.then(|| graph.producer(ev.inputs()[0])).flatten();
    let Some((lam, _)) = maker.filter(|(edge, _)| edge.op().head() == Head::Lam) else {
        return Ok(false);
    };
    let part = Subgraph {
        edges: vec![lam.id(), ev.id()],
        inputs: [lam.inputs(), &ev.inputs()[1..]].concat(),
        outputs: ev.outputs().collect(),
    };
    let body = &lam.op().bodies()[0];
    let redex = Graph::beta_redex(body, lam.op().bound().len())?;
    plugs_to(&graph.cut(&part), [&redex, body], from, to)
}

/// η, filled in with `to` for the function.
fn is_eta(from: &Diagram, to: &Diagram) -> Result<bool> {
    let maker = to.graph();
    let [function] = maker.output_types()[..] else {
        return Ok(false);
    };
    let Some((bound, _)) = function.as_function() else {
        return Ok(false);
    };
    let call = maker.tensor(&Graph::identity(bound));
    let lam = Op::lam(call.then(&Graph::single(Op::ev(function))), bound.len())?;
    Ok(from.with_graph(Graph::single(lam))? == *from)
}

/// What `diagram` becomes with each alternative in place of its e-box `join`.
fn settled(diagram: &Diagram, join: Edge<'_>) -> Result<HashSet<Diagram>> {
    let settle = |alternative| diagram.with_graph(diagram.graph().inline(join.id(), alternative));
    join.op().bodies().iter().map(settle).collect()
}

fn joins(diagram: &Diagram) -> impl Iterator<Item = Edge<'_>> {
    diagram.graph().edges().filter(|edge| is_join(edge.op()))
}

/// The alternatives of a diagram that is one e-box. Any other has none.
fn alternatives(diagram: &Diagram) -> Result<HashSet<Diagram>> {
    let sole = joins(diagram).find(|_| diagram.graph().edges().len() == 1);
    sole.map_or_else(|| Ok(HashSet::new()), |join| settled(diagram, join))
}

/// Whether opening one alternative of `to` gives the alternatives of `from`.
fn is_nesting(from: &Diagram, to: &Diagram) -> Result<bool> {
    let (flat, nested) = (alternatives(from)?, alternatives(to)?);
    any(nested.iter(), |group| {
        let mut opened = alternatives(group)?;
        let is_group = !opened.is_empty();
        let stays = |&other: &&Diagram| other != group || flat.contains(other);
        opened.extend(nested.iter().filter(stays).cloned());
        Ok(is_group && opened == flat)
    })
}

/// Whether distributing all of `to` over one of its e-boxes gives the alternatives of `from`.
fn is_factoring(from: &Diagram, to: &Diagram) -> Result<bool> {
    let whole = alternatives(from)?;
    // A cartesian e-box that is left with no outputs is dead code.
    Ok(whole.len() == 1 && whole.contains(to)
        || any(joins(to), |join| Ok(settled(to, join)? == whole))?)
}
