//! Single steps on one alternative, in its flat form.

use std::collections::BTreeSet;

use super::canonical::canonical;
use super::flat;
use super::program::Program;
use super::region::Alternative;
use crate::error::Result;
use crate::model::{Graph, Head};
use crate::net::{CellId, Cut, End, Net, Redex, Search};
use crate::proof::Raw;
use crate::rewrite::Coverage;
use crate::rules::{Entry, RuleId, Schema};
use crate::run::Meter;

/// Where a step was taken: at a match, or by β or η at an `ev`.
#[derive(Clone, Copy)]
pub(super) enum Source<'a> {
    Redex(&'a Redex),
    Ev(CellId),
}

impl Source<'_> {
    /// The step of `entry` that gave `result`, in nested form.
    pub fn step(self, net: &Net, entry: &Entry, result: &Graph) -> Option<Raw> {
        let (context, left, right) = match (self, entry) {
            (Self::Redex(redex), Entry::Equation(equation)) => (
                context(net, &redex.cut)?,
                redex.instance(&equation.lhs).ok()?,
                redex.right().ok()?,
            ),
            (Self::Ev(ev), Entry::Schema(schema)) => {
                let cells = closed_redex(net, ev, *schema)?;
                let cut = net.cut(cells.iter().copied(), |cell| cells.contains(&cell));
                let left = flat::nest(&net.left(&cut))?;
                let mut reduced = Net::new(&left, false);
                let redex = reduced.edges().find_map(|cell| {
                    if *schema == Schema::Beta {
                        reduced.beta_at(cell, RuleId::default())
                    } else {
                        reduced.eta_at(cell, RuleId::default())
                    }
                })?;
                reduced.replace(
                    &redex.cut,
                    redex.shape(),
                    redex.shape().ops().cloned().collect(),
                );
                (context(net, &cut)?, left, reduced.graph())
            }
            _ => return None,
        };
        let right = summands(right).into_iter().find(|right| {
            context
                .plug(right)
                .is_ok_and(|whole| flat::form(&whole) == *result)
        })?;
        Some(Raw::by(entry, context, [left, right]))
    }
}

/// An `ev`, and the whole λ-box that makes a redex with it.
fn closed_redex(net: &Net, ev: CellId, schema: Schema) -> Option<BTreeSet<CellId>> {
    let close = match (schema, net[ev].targets.first()) {
        (Schema::Beta, _) => net[ev].sources[0].cell,
        (_, Some(result)) => result.cell,
        (_, None) => net[net[ev].sources.get(1)?.cell].targets.last()?.cell,
    };
    let mut todo = vec![net[close].sources.last()?.cell];
    let mut cells = BTreeSet::from([ev, close, todo[0]]);
    while let Some(cell) = todo.pop() {
        let inner = net[cell]
            .sources
            .last()
            .filter(|_| net[cell].op.head() == Head::Close);
        todo.extend(
            net[cell]
                .targets
                .iter()
                .chain(inner)
                .map(|end| end.cell)
                .filter(|&next| next.is_edge() && cells.insert(next)),
        );
    }
    Some(cells)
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
    search: &mut Search,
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
                    .and_then(|rule| Some((rule, beta(net, anchor)?))),
                program.eta.and_then(|rule| Some((rule, eta(net, anchor)?))),
            ];
            for (rule, result) in reduced.into_iter().flatten() {
                visit(rule, flat::form(&result), Source::Ev(anchor), meter).then_some(())?;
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
    let (context, left) = (flat::nest(&net.context(cut))?, flat::nest(&net.left(cut))?);
    (flat::form(&context.plug(&left).ok()?) == canonical(net)).then_some(context)
}

/// The nested result of β at an `ev`.
fn beta(net: &Net, ev: CellId) -> Option<Graph> {
    let close = net[ev].sources[0].cell;
    let bind = net[close]
        .sources
        .last()
        .filter(|_| net[close].op.head() == Head::Close)?
        .cell;
    let arguments =
        (1..net[ev].sources.len()).map(|port| (End::new(ev, port), End::new(bind, port - 1)));
    let results =
        (0..net[ev].targets.len()).map(|port| (End::new(close, port), End::new(ev, port)));
    flat::nest(&flat::unmarked(
        &net.bypassing(&[bind, close, ev], arguments.chain(results)),
    ))
}

/// The nested result of η on the box whose body is an `ev`.
fn eta(net: &Net, ev: CellId) -> Option<Graph> {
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
    flat::nest(&flat::unmarked(&net.bypassing(
        &[bind, close, ev],
        [(End::new(ev, 0), End::new(close, 0))],
    )))
}
