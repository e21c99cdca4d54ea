//! Single steps on one alternative, in its flat form.

use std::collections::BTreeSet;

use itertools::Either;

use super::canonical::canonical;
use super::flat;
use super::merge::cut;
use super::program::Program;
use super::region::Alternative;
use super::skeleton::too_deep;
use crate::engine::Coverage;
use crate::id::Id;
use crate::model::{EdgeId, Graph, Head, Op, Result};
use crate::monoidal::in_place::{CellId, Cut, End, Net, NetMatcher, Redex};
use crate::proof::RawStep;
use crate::rule::{Entry, RuleId};
use crate::run::Meter;

/// Where a step was taken: at a match, or by β or η in a context.
#[derive(Clone, Copy)]
pub(super) enum Source<'a> {
    /// A match, and the summand of its right side that was taken, unless that is all of it.
    Redex(&'a Redex, Option<&'a Graph>),
    Closed(&'a Reduction),
}

/// A step of β or η, in nested form.
pub(super) struct Reduction {
    context: Graph,
    sides: [Graph; 2],
}

impl Source<'_> {
    /// The step of `entry`, in nested form.
    pub fn step(self, net: &Net, entry: &Entry) -> Result<RawStep> {
        let (redex, summand) = match self {
            Self::Redex(redex, summand) => (redex, summand),
            Self::Closed(Reduction { context, sides }) => {
                return Ok(RawStep::by(entry, context.clone(), sides.clone()));
            }
        };
        let (Entry::Equation(equation), Some(context)) = (entry, context(net, &redex.cut)?) else {
            return Err(too_deep());
        };
        let right = summand.cloned().map_or_else(|| redex.right(), Ok)?;
        Ok(RawStep::by(
            entry,
            context,
            [redex.instance(&equation.lhs)?, right],
        ))
    }
}

/// Lazily, since there can be far more than a run has time for.
fn summands(graph: Graph) -> impl Iterator<Item = Graph> {
    let mut todo = vec![graph];
    std::iter::from_fn(move || {
        loop {
            let graph = todo.pop()?;
            match graph.settle_first_join() {
                choices if choices.is_empty() => return Some(graph),
                choices => todo.extend(choices),
            }
        }
    })
}

type Visit<'a> = &'a mut dyn FnMut(RuleId, Graph, Source<'_>, &mut Meter);

/// Calls `visit` with the canonical flat form of each result of one step, until the meter halts.
///
/// It fails if a result nests too deeply.
pub(super) fn steps(
    alternative: &Alternative,
    program: &Program,
    matcher: &mut NetMatcher,
    meter: &mut Meter,
    visit: Visit<'_>,
) -> Result<()> {
    let net = alternative.net();
    let framed = net.edges().any(|cell| flat::is_frame(&net[cell].op));
    for anchor in net.edges().chain([CellId::INPUTS]) {
        if !meter.tick() {
            break;
        }
        matcher.start(net, &program.plans, anchor, Coverage::Once);
        while let Some(redex) = matcher.next(net, &program.plans, meter) {
            meter.spend(net.len());
            for result in results(net, &redex, framed)? {
                let (result, summand) = result?;
                let work = 1 + result.edge_count();
                visit(
                    redex.rule,
                    result,
                    Source::Redex(&redex, summand.as_ref()),
                    meter,
                );
                if !meter.spend(work) {
                    return Ok(());
                }
            }
        }
        if framed && net[anchor].op.head() == Head::Ev {
            let reductions = [
                program
                    .beta
                    .zip(program.beta.and_then(|_| beta(alternative, anchor))),
                program.eta.zip(program.eta.and_then(|_| eta(net, anchor))),
            ];
            for (rule, reduction) in reductions.into_iter().flatten() {
                let reduction = reduction?;
                let result = flat::form(&reduction.context.plug(&reduction.sides[1])?);
                visit(rule, result, Source::Closed(&reduction), meter);
                if !meter.spend(net.len()) {
                    return Ok(());
                }
            }
        }
    }
    Ok(())
}

/// What a match makes of an alternative: several graphs if the right side holds a join, and none if
/// no floating could bring the match into one scope.
fn results(
    net: &Net,
    redex: &Redex,
    framed: bool,
) -> Result<impl Iterator<Item = Result<(Graph, Option<Graph>)>> + use<>> {
    if !framed && !redex.shape().ops().any(|op| op.is_box()) {
        let mut result = net.without_index();
        result.replace(&redex.cut, redex.shape(), redex.labels(net)?);
        return Ok(Either::Left(
            Some(Ok((canonical(&result), None))).into_iter(),
        ));
    }
    let Some(context) = context(net, &redex.cut)? else {
        return Ok(Either::Left(None.into_iter()));
    };
    let plugged = move |right| Ok((flat::form(&context.plug(&right)?), Some(right)));
    Ok(Either::Right(summands(redex.right()?).map(plugged)))
}

/// The nested context of a part of a flat net, if that part can stand in one scope.
pub(super) fn context(net: &Net, cut: &Cut) -> Result<Option<Graph>> {
    Ok(flat::split(net, cut, &canonical(net))?.map(|[context, _]| context))
}

fn split(net: &Net, cells: &BTreeSet<CellId>) -> Option<Result<[Graph; 2]>> {
    flat::split(net, &cut(net, cells), &canonical(net)).transpose()
}

/// β at an `ev`. The box is nested again, and then reduced as it would be in place.
fn beta(alternative: &Alternative, ev: CellId) -> Option<Result<Reduction>> {
    let net = alternative.net();
    let close = net[ev].sources[0].cell;
    if net[close].op.head() != Head::Close {
        return None;
    }
    let cells: Vec<_> = net.edges().collect();
    let inside = flat::contents(
        &alternative.graph(),
        EdgeId::new(cells.binary_search(&close).ok()?),
    )?;
    let redex = inside.iter().map(|edge| cells[edge.index()]).chain([ev]);
    let [context, left] = match split(net, &redex.collect())? {
        Ok(parts) => parts,
        Err(error) => return Some(Err(error)),
    };
    let mut reduced = Net::new(&left, false);
    let redex = reduced
        .edges()
        .find_map(|cell| reduced.beta_at(cell, RuleId::default()))?;
    reduced.replace(
        &redex.cut,
        redex.shape(),
        redex.shape().ops().cloned().collect(),
    );
    let sides = [left, reduced.graph()];
    Some(Ok(Reduction { context, sides }))
}

/// η on the box whose body is an `ev`.
fn eta(net: &Net, ev: CellId) -> Option<Result<Reduction>> {
    let (arguments, results) = (&net[ev].sources[1..], &net[ev].targets);
    let tied = |bind: CellId| {
        net[bind]
            .targets
            .last()
            .map(|end| end.cell)
            .filter(|_| flat::is_bind(&net[bind].op))
    };
    let close = results
        .first()
        .map(|end| end.cell)
        .or_else(|| tied(arguments.first()?.cell))?;
    let bind = net[close]
        .sources
        .last()
        .filter(|_| net[close].op.head() == Head::Close)?
        .cell;
    let in_order = |ends: &[End], cell: CellId| {
        ends.iter()
            .enumerate()
            .all(|(port, &end)| end == End::new(cell, port))
    };
    let has_its_type = net[close].op.outputs()[0] == net[ev].op.inputs()[0];
    if !(has_its_type && in_order(arguments, bind) && in_order(results, close)) {
        return None;
    }
    // An `ev` with no arguments would float out, so the box is built and not nested from the net.
    Some(
        split(net, &[bind, close, ev].into())?.and_then(|[context, _]| {
            let left = Op::lam(Graph::single(net[ev].op.clone()), arguments.len())?;
            let sides = [
                Graph::single(left),
                Graph::identity(net[close].op.outputs()),
            ];
            Ok(Reduction { context, sides })
        }),
    )
}
