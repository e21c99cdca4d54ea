//! Single steps on one alternative, in its flat form.

use std::collections::BTreeSet;

use super::canonical::canonical;
use super::flat;
use super::program::Program;
use super::region::Alternative;
use super::skeleton::unscoped;
use crate::engine::Coverage;
use crate::id::Id;
use crate::model::{EdgeId, Graph, Head, Op, Result};
use crate::monoidal::in_place::{CellId, Cut, End, Net, NetMatcher, Redex};
use crate::proof::Raw;
use crate::rule::{Entry, RuleId};
use crate::run::Meter;

/// Where a step was taken: at a match, or by β or η in a context.
#[derive(Clone, Copy)]
pub(super) enum Source<'a> {
    Redex(&'a Redex),
    Closed(&'a Graph, &'a [Graph; 2]),
}

impl Source<'_> {
    /// The step of `entry` that gave `result`, in nested form.
    pub fn step(self, net: &Net, entry: &Entry, result: &Graph) -> Result<Raw> {
        let redex = match self {
            Self::Redex(redex) => redex,
            Self::Closed(context, sides) => {
                return Ok(Raw::by(entry, context.clone(), sides.clone()));
            }
        };
        let (Entry::Equation(equation), Some(context)) = (entry, context(net, &redex.cut)) else {
            return Err(unscoped());
        };
        let right = summands(redex.right()?).into_iter().find(|right| {
            context
                .plug(right)
                .is_ok_and(|whole| flat::form(&whole) == *result)
        });
        Ok(Raw::by(
            entry,
            context,
            [redex.instance(&equation.lhs)?, right.ok_or_else(unscoped)?],
        ))
    }
}

fn summands(graph: Graph) -> Vec<Graph> {
    let (mut todo, mut found) = (vec![graph], Vec::new());
    while let Some(graph) = todo.pop() {
        match graph.settle_first_join() {
            choices if choices.is_empty() => found.push(graph),
            choices => todo.extend(choices),
        }
    }
    found
}

type Visit<'a> = &'a mut dyn FnMut(RuleId, Graph, Source<'_>, &mut Meter) -> bool;

/// Calls `visit` with the canonical flat form of each result of one step, until it says to stop.
pub(super) fn steps(
    alternative: &Alternative,
    program: &Program,
    search: &mut NetMatcher,
    meter: &mut Meter,
    visit: Visit<'_>,
) -> Option<()> {
    let net = &alternative.net;
    let framed = net.edges().any(|cell| flat::is_frame(&net[cell].op));
    for anchor in net.edges().chain([CellId::INPUTS]) {
        search.start(net, &program.plans, anchor, Coverage::Once);
        while let Some(redex) = search.next(net, &program.plans, meter) {
            for result in meter.within_bounds(results(alternative, &redex, framed))? {
                visit(redex.rule, result, Source::Redex(&redex), meter).then_some(())?;
            }
        }
        if framed && net[anchor].op.head() == Head::Ev {
            let reduced = [
                program
                    .beta
                    .and_then(|rule| Some((rule, beta(alternative, anchor)?))),
                program.eta.and_then(|rule| Some((rule, eta(net, anchor)?))),
            ];
            for (rule, (context, sides)) in reduced.into_iter().flatten() {
                let result = meter.within_bounds(context.plug(&sides[1]))?;
                visit(
                    rule,
                    flat::form(&result),
                    Source::Closed(&context, &sides),
                    meter,
                )
                .then_some(())?;
            }
        }
    }
    Some(())
}

/// What a match makes of an alternative: several graphs if the right side holds a join, and none if
/// no floating could bring the match into one scope.
fn results(alternative: &Alternative, redex: &Redex, framed: bool) -> Result<Vec<Graph>> {
    if !framed && !redex.shape().ops().any(|op| op.is_box()) {
        let mut net = alternative.net.unshelved();
        net.replace(&redex.cut, redex.shape(), redex.labels(&alternative.net)?);
        return Ok(vec![canonical(&net)]);
    }
    let Some(context) = context(&alternative.net, &redex.cut) else {
        return Ok(Vec::new());
    };
    summands(redex.right()?)
        .iter()
        .map(|right| Ok(flat::form(&context.plug(right)?)))
        .collect()
}

/// The nested context of a part of a flat net, if that part can stand in one scope.
pub(super) fn context(net: &Net, cut: &Cut) -> Option<Graph> {
    flat::split(net, cut, &canonical(net)).map(|[context, _]| context)
}

fn split(net: &Net, cells: &BTreeSet<CellId>) -> Option<[Graph; 2]> {
    flat::split(
        net,
        &net.cut(cells.iter().copied(), |cell| cells.contains(&cell)),
        &canonical(net),
    )
}

/// The context of β at an `ev`, and the two sides of the step.
fn beta(alternative: &Alternative, ev: CellId) -> Option<(Graph, [Graph; 2])> {
    let (net, close) = (&alternative.net, alternative.net[ev].sources[0].cell);
    (net[close].op.head() == Head::Close).then_some(())?;
    let cells: Vec<_> = net.edges().collect();
    let inside = flat::contents(
        &alternative.graph(),
        EdgeId::new(cells.binary_search(&close).ok()?),
    )?;
    let [context, left] = split(
        net,
        &inside
            .iter()
            .map(|edge| cells[edge.index()])
            .chain([ev])
            .collect(),
    )?;
    let mut reduced = Net::new(&left, false);
    let redex = reduced
        .edges()
        .find_map(|cell| reduced.beta_at(cell, RuleId::default()))?;
    reduced.replace(
        &redex.cut,
        redex.shape(),
        redex.shape().ops().cloned().collect(),
    );
    Some((context, [left, reduced.graph()]))
}

/// The context of η on the box whose body is an `ev`, and the two sides of the step.
fn eta(net: &Net, ev: CellId) -> Option<(Graph, [Graph; 2])> {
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
    (net[close].op.outputs()[0] == net[ev].op.inputs()[0]
        && in_order(arguments, bind)
        && in_order(results, close))
    .then_some(())?;
    // An `ev` with no arguments would float out, so the box is built and not nested from the net.
    let [context, _] = split(net, &[bind, close, ev].into())?;
    let left = Op::lam(Graph::single(net[ev].op.clone()), arguments.len()).ok()?;
    Some((
        context,
        [
            Graph::single(left),
            Graph::identity(net[close].op.outputs()),
        ],
    ))
}
