//! Single steps on the alternatives of a region, in their flat form.

use std::time::Instant;

use super::canonical::canonical;
use super::convex::{CellSet, cut};
use super::flat::{self, too_deep};
use super::position::Choice;
use super::round::Round;
use super::skeleton::Skeleton;
use crate::engine::{Coverage, Host};
use crate::id::Id;
use crate::model::{EdgeId, Graph, Head, Op, Result};
use crate::monoidal::in_place::{CellId, Cut, End, Net, NetMatcher, Redex};
use crate::proof::RawStep;
use crate::rule::RuleId;

/// A step in nested form: its context and its two sides.
type NestedStep = (Graph, [Graph; 2]);

/// It is asked for only if there is a history.
type LazyStep<'a> = &'a dyn Fn() -> Result<NestedStep>;

/// Rewrites the alternatives that are new. Those that this adds wait for the next round.
pub(super) fn rewrite(skeleton: &mut Skeleton, round: &mut Round<'_, '_>) {
    let mut matcher = NetMatcher::default();
    for region in skeleton.boxes().collect::<Vec<_>>() {
        let searched = skeleton.region(region).searched.within;
        for choice in skeleton.region(region).choices().skip(searched) {
            let mut rewriter = AlternativeRewriter {
                skeleton,
                round,
                parent: (region, choice),
                clock: Instant::now(),
            };
            let outcome = rewriter.run(&mut matcher);
            if round.meter.within_bounds(outcome).is_none() || !round.meter.running() {
                return;
            }
            skeleton.searched_mut(region).within += 1;
        }
    }
}

/// Adds to a region the result of each step on one of its alternatives.
struct AlternativeRewriter<'r, 'a, 't> {
    skeleton: &'r mut Skeleton,
    round: &'r mut Round<'a, 't>,
    parent: (CellId, Choice),
    /// When the last result was added.
    clock: Instant,
}

impl AlternativeRewriter<'_, '_, '_> {
    /// Goes on until the meter halts. It fails if a result nests too deeply.
    fn run(&mut self, matcher: &mut NetMatcher) -> Result<()> {
        let alternative = self.skeleton.region(self.parent.0).alternatives()[self.parent.1].clone();
        let (net, program) = (&alternative.net, self.round.program);
        let framed = net.edges().any(|cell| flat::is_frame(&net[cell].op));
        for anchor in net.edges().chain([CellId::INPUTS]) {
            if !self.round.meter.tick() {
                break;
            }
            matcher.start(net, &program.plans, anchor, Coverage::Once);
            while let Some(redex) = matcher.next(net, &program.plans, self.round.meter)
                && self.round.meter.spend(net.len())
            {
                self.apply(net, &redex, framed)?;
            }
            for (rule, reduce) in [(program.beta, beta as fn(&_, _) -> _), (program.eta, eta)] {
                if let Some(rule) = rule.filter(|_| framed && self.round.meter.running())
                    && net[anchor].op.head() == Head::Ev
                    && let Some(step) = reduce(net, anchor).transpose()?
                {
                    let form = flat::form(&step.0.plug(&step.1[1])?);
                    self.add(rule, &form, &|| Ok(step.clone()))?;
                }
            }
        }
        Ok(())
    }

    /// A match gives several results if the right side holds a join, and none if no floating could bring it into one scope.
    fn apply(&mut self, net: &Net, redex: &Redex, framed: bool) -> Result<()> {
        let entry = &self.round.program.entries[redex.rule.position()];
        let equation = entry.equation().expect("only equations have plans");
        let step = |context, right| Ok((context, [redex.instance(&equation.lhs)?, right]));
        if !framed && !redex.shape().ops().any(Op::is_box) {
            let mut result = net.without_index();
            result.replace(&redex.cut, redex.shape(), redex.labels(net)?);
            return self.add(redex.rule, &canonical(&result), &|| {
                let context = context(net, &redex.cut)?.ok_or_else(too_deep)?;
                step(context, redex.right()?)
            });
        }
        let Some(context) = context(net, &redex.cut)? else {
            return Ok(());
        };
        // There can be far more summands than a run has time for.
        let mut todo = vec![redex.right()?];
        while let Some(right) = todo.pop().filter(|_| self.round.meter.running()) {
            let choices = right.settle_first_join();
            if choices.is_empty() {
                let form = flat::form(&context.plug(&right)?);
                self.add(redex.rule, &form, &|| step(context.clone(), right.clone()))?;
            }
            todo.extend(choices);
        }
        Ok(())
    }

    /// Adds a result in canonical flat form, unless its rule is banned.
    fn add(&mut self, rule: RuleId, form: &Graph, step: LazyStep<'_>) -> Result<()> {
        let (program, round) = (self.round.program, &mut *self.round);
        if round.admits(rule) {
            crate::run::span!("rule", name = %program.entries[rule.position()]);
            let raw = || step().map(|it| RawStep::new(it.0, it.1, program.reason(rule)));
            let is_new = self.skeleton.insert(self.parent, form, &raw, round.size)?;
            let time = std::mem::replace(&mut self.clock, Instant::now()).elapsed();
            round.count_match(rule, is_new);
            round.count(rule, |counts| counts.nanos += time.as_nanos() as u64);
            round.size.check(round.meter);
        }
        round.meter.spend(1 + form.edge_count());
        Ok(())
    }
}

/// The nested context of a part of a flat net, if that part can stand in one scope.
pub(super) fn context(net: &Net, cut: &Cut) -> Result<Option<Graph>> {
    Ok(flat::split(net, cut, &canonical(net))?.map(|[context, _]| context))
}

fn split(net: &Net, cells: CellSet) -> Option<Result<[Graph; 2]>> {
    flat::split(net, &cut(net, &cells), &canonical(net)).transpose()
}

/// β at an `ev`. The box is nested again, and then reduced as it would be in place.
fn beta(net: &Net, ev: CellId) -> Option<Result<NestedStep>> {
    let close = Some(net[ev].sources[0].cell).filter(|&it| net[it].op.head() == Head::Close)?;
    let cells: Vec<_> = net.edges().collect();
    let close = EdgeId::new(cells.binary_search(&close).ok()?);
    let inside = flat::contents(&net.graph_in(&cells), close)?;
    let redex = inside.iter().map(|edge| cells[edge.index()]).chain([ev]);
    let reduce = |[context, left]: [Graph; 2]| {
        let mut reduced = Net::new(&left, false);
        let redex = (reduced.edges()).find_map(|cell| reduced.beta(cell, RuleId::default()))?;
        reduced.replace_by(&redex.cut, redex.shape());
        Some((context, [left, reduced.graph()]))
    };
    split(net, redex.collect())?.map(reduce).transpose()
}

/// η on the box whose body is an `ev`.
fn eta(net: &Net, ev: CellId) -> Option<Result<NestedStep>> {
    let (arguments, results) = (&net[ev].sources[1..], &net[ev].targets);
    let close = match results.first() {
        Some(result) => result.cell,
        None => flat::other_half(net, arguments.first()?.cell)?,
    };
    let bind = flat::other_half(net, close).filter(|_| net[close].op.head() == Head::Close)?;
    let in_order = |ends: &[End], cell| (0..).zip(ends).all(|(at, &end)| end == End::new(cell, at));
    let function = net[close].op.outputs();
    let applies = in_order(arguments, bind) && in_order(results, close);
    if !applies || function[0] != net[ev].op.inputs()[0] {
        return None;
    }
    // An `ev` with no arguments would float out, so the box is built and not nested from the net.
    let parts = split(net, CellSet::from_iter([bind, close, ev]))?;
    Some(parts.and_then(|[context, _]| {
        let left = Op::lam(Graph::single(net[ev].op.clone()), arguments.len())?;
        Ok((context, [Graph::single(left), Graph::identity(function)]))
    }))
}
