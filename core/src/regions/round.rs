//! One round: each alternative that is new is rewritten, and then searched for crossing redexes.

use std::sync::Arc;
use std::time::Instant;

use super::region::{Alternative, Choice};
use super::skeleton::{Skeleton, Spot};
use super::{Regions, Size, canonical::canonical, flat};
use crate::diagram::is_join;
use crate::egraph::{Outcome, Pace, Session, Stamp};
use crate::error::{Error, Result};
use crate::id::Id;
use crate::model::{Equation, Graph, Head};
use crate::net::{CellId, Cut, End, Net, Plans, Redex, Search, Step, Walk};
use crate::rewrite::Coverage;
use crate::rules::{Entry, RuleId, Rules, Schema};

/// The last rule set that was run, planned with its λ-boxes dissolved.
#[derive(Clone)]
pub(super) struct Compiled {
    rules: Rules,
    program: Arc<Program>,
}

pub(super) struct Program {
    /// The plans match flat left sides. Their right sides are still nested.
    pub plans: Plans,
    pub beta: Option<RuleId>,
    pub eta: Option<RuleId>,
}

impl Program {
    fn new(entries: &[Entry]) -> Result<Self> {
        let find = |schema| {
            entries
                .iter()
                .position(|entry| matches!(entry, Entry::Schema(found) if *found == schema))
                .map(RuleId::new)
        };
        let mut flattened = Vec::new();
        for (rule, entry) in entries.iter().enumerate() {
            let Entry::Equation(equation) = entry else {
                continue;
            };
            if equation.lhs.contains(&is_join) {
                return Err(Error::join_on_the_left(&equation.name));
            }
            flattened.push((
                RuleId::new(rule),
                Entry::Equation(Arc::new(Equation {
                    lhs: flat::flatten(&equation.lhs),
                    ..(**equation).clone()
                })),
            ));
        }
        Ok(Self {
            plans: Plans::new(flattened.iter().map(|(rule, entry)| (*rule, entry))),
            beta: find(Schema::Beta),
            eta: find(Schema::Eta),
        })
    }
}

impl Regions {
    fn compile(&mut self, rules: &Rules) -> Result<Arc<Program>> {
        if let Some(compiled) = self
            .compiled
            .as_ref()
            .filter(|compiled| compiled.rules.is(rules))
        {
            return Ok(compiled.program.clone());
        }
        let ground = self.ground.iter().cloned().map(Entry::Equation);
        let program = Arc::new(Program::new(
            &rules
                .load()?
                .entries
                .iter()
                .cloned()
                .chain(ground)
                .collect::<Vec<_>>(),
        )?);
        self.compiled = Some(Compiled {
            rules: rules.clone(),
            program: program.clone(),
        });
        Ok(program)
    }

    pub fn round(&mut self, session: &mut Session<'_>, paces: &mut [Pace]) -> Result<()> {
        let program = self.compile(session.rules)?;
        // Rules share one search, so a rule that is new, or has rested, sends it over everything again.
        let awake = paces.iter_mut().filter(|pace| !pace.is_resting());
        if awake.fold(false, |behind, pace| {
            pace.since.replace(Stamp::default()).is_none() || behind
        }) {
            self.skeletons.iter_mut().for_each(Skeleton::forget);
        }
        let mut round = Round {
            program: &program,
            matches: vec![0; paces.len()],
            paces,
            session,
            size: &mut self.size,
            search: Search::default(),
        };
        for skeleton in self.skeletons.iter_mut() {
            let regions: Vec<_> = skeleton.net.edges().collect();
            regions
                .iter()
                .for_each(|&region| round.rewrite(skeleton, region));
            regions
                .iter()
                .for_each(|&region| round.cross(skeleton, region));
        }
        Ok(())
    }
}

struct Round<'a, 's> {
    program: &'a Program,
    session: &'a mut Session<'s>,
    size: &'a mut Size,
    search: Search,
    paces: &'a mut [Pace],
    /// How many matches each rule has had in this round.
    matches: Vec<usize>,
}

impl Round<'_, '_> {
    fn rewrite(&mut self, skeleton: &mut Skeleton, cell: CellId) {
        let region = &mut skeleton.regions[cell];
        let count = if flat::is_frame(&skeleton.net[cell].op) {
            0
        } else {
            region.alternatives.len()
        };
        while region.rewritten < count && self.session.meter.running() {
            let (alternative, mut start) = (
                region.alternatives[Choice::new(region.rewritten)].clone(),
                Instant::now(),
            );
            let (size, report) = (&mut *self.size, &mut self.session.report);
            steps(
                &alternative,
                self.program,
                &mut self.search,
                &mut self.session.meter,
                &mut |rule, result, meter| {
                    if let (Some(pace), Some(backoff)) =
                        (self.paces.get_mut(rule.position()), &self.session.backoff)
                    {
                        self.matches[rule.position()] += 1;
                        if !pace.is_resting()
                            && self.matches[rule.position()] > pace.allowance(backoff)
                        {
                            pace.record(Outcome::Flooded, Stamp::default(), Some(backoff));
                            pace.since = None;
                        }
                        if pace.is_resting() {
                            return meter.tick();
                        }
                    }
                    let new = region.insert(&result, size);
                    if let Some(report) = report.rules.get_mut(rule.position()) {
                        report.matches += 1;
                        report.applications += usize::from(new);
                        report.time += std::mem::replace(&mut start, Instant::now()).elapsed();
                    }
                    meter.reserve(size.edges, 20);
                    meter.admit(size.edges, size.bytes()) && meter.tick()
                },
            );
            region.rewritten += usize::from(self.session.meter.running());
        }
    }

    fn cross(&mut self, skeleton: &mut Skeleton, mut region: CellId) {
        if self.session.thorough {
            skeleton.regions[region].crossed = 0;
        }
        while skeleton.regions[region].crossed < skeleton.regions[region].alternatives.len()
            && self.session.meter.tick()
        {
            let choice = Choice::new(skeleton.regions[region].crossed);
            match self.crossing(skeleton, region, choice) {
                Some(regions) => {
                    match skeleton.merge(regions, self.size, &mut self.session.meter) {
                        // A region that is still one diagram costs nothing to widen further at once.
                        Some(merged)
                            if skeleton.regions[merged].alternatives.len() == 1
                                && skeleton.inner(merged, Choice::default()).capacity() < 64 =>
                        {
                            region = merged
                        }
                        _ => return,
                    }
                }
                None => {
                    skeleton.regions[region].crossed += usize::from(self.session.meter.running())
                }
            }
        }
    }

    fn crossing(
        &mut self,
        skeleton: &Skeleton,
        region: CellId,
        choice: Choice,
    ) -> Option<Vec<CellId>> {
        skeleton.net.edges().nth(1)?;
        let (net, Program { plans, beta, eta }) = (skeleton.inner(region, choice), self.program);
        let needs_all = |walk: &&Walk| matches!(walk.steps[..], [Step::Idle { .. }, _, ..]);
        if plans.walks().any(|walk| needs_all(&walk)) {
            return Some(skeleton.net.edges().collect());
        }
        net.edges().find_map(|cell| {
            let anchor = Spot {
                region,
                choice,
                cell,
            };
            let mut walks = plans.walks_from(net[cell].op.keys());
            let found =
                walks.find_map(|walk| skeleton.crossing(walk, anchor, &mut self.session.meter));
            found.or_else(|| skeleton.closed_crossing(anchor, beta.is_some(), eta.is_some()))
        })
    }
}

type Visit<'a> = &'a mut dyn FnMut(RuleId, Graph, &mut crate::run::Meter) -> bool;

/// Calls `visit` with the canonical flat form of each result of one step, until it says to stop.
fn steps(
    alternative: &Alternative,
    program: &Program,
    search: &mut Search,
    meter: &mut crate::run::Meter,
    visit: Visit<'_>,
) -> Option<()> {
    let net = &alternative.net;
    let framed = net.edges().any(|cell| flat::is_frame(&net[cell].op));
    for anchor in net.edges().chain([CellId::INPUTS]) {
        search.start(net, &program.plans, anchor, Coverage::Once);
        while let Some(redex) = search.next(net, &program.plans, meter) {
            for result in meter.within_bounds(results(alternative, &redex, framed))? {
                visit(redex.rule, result, meter).then_some(())?;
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
                visit(rule, flat::form(&result), meter).then_some(())?;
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
    let (mut todo, mut found) = (vec![redex.right()?], Vec::new());
    while let Some(right) = todo.pop() {
        match right.settle_first_join() {
            choices if choices.is_empty() => found.push(flat::form(&context.plug(&right)?)),
            choices => todo.extend(choices),
        }
    }
    Ok(found)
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
