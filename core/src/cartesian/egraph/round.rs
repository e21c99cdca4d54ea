//! One round: every rule that is not banned, against one snapshot.
//!
//! Witnesses and facts are settled before and after. In between each rule takes a turn, and changes the e-graph at once,
//! but sees only the snapshot. So with `a => b` and `b => c`, a root `a` gains `b` in the first round and `c` in the second.

use super::binders::{self, Beta, BuildContext, MemberFilter, Redex};
use super::classes::Classes;
use super::ematch::{Applier, Ematcher, LabelMap, Program, Query, Scratch, take_turn};
use super::settle::settle;
use super::store::ClassId;
use crate::engine::{Metered, Outcome, RuleSchedules, Session};
use crate::model::Result;
use crate::rule::{Entry, Rules, Schema};
use crate::run::Cause;

/// In an e-graph of up to so many rows, the time of a rule that finds nothing may be counted as the next one's.
const MOST_ROWS_UNTIMED: usize = 500;

/// What one e-graph keeps from round to round of one rule set.
pub(super) struct Runner {
    rules: Rules,
    label_map: LabelMap,
    scratch: Scratch,
}

impl Runner {
    /// The runner in `slot`, which is made anew unless it is for `rules`.
    pub fn of<'a>(slot: &'a mut Option<Self>, rules: &Rules) -> &'a mut Self {
        slot.take_if(|known| !known.rules.is(rules));
        slot.get_or_insert_with(|| Self {
            rules: rules.clone(),
            label_map: LabelMap::default(),
            scratch: Scratch::default(),
        })
    }

    /// Gives each rule its turn, and stops early once the classes in each pair of `goal` are one.
    pub fn round(
        &mut self,
        graph: &mut Classes,
        session: &mut Session<'_>,
        schedules: &mut RuleSchedules,
        goal: Option<&[(ClassId, ClassId)]>,
        roots: &[Vec<ClassId>],
    ) -> Result<()> {
        let (set, thorough) = (self.rules.load()?, session.thorough);
        let program = Program::of(set)?;
        settle(graph, &session.signature, &mut session.meter)?;
        graph.prune();
        session.meter.reserve(graph.store().node_ids().len(), 10);
        let snapshot = &graph.snapshot(&program.vocabulary, &mut self.label_map);
        let (beta, abandoned) = match (program.has_beta, session.retires_redexes) {
            (false, _) => (Beta::Absent, Default::default()),
            (true, false) => (Beta::Keeping, Default::default()),
            (true, true) => (Beta::Retiring, binders::abandoned(graph, snapshot, roots)),
        };
        let open_ended = session.open_ended_rounds;
        let filter = || MemberFilter::new(graph, snapshot, program, open_ended, &mut session.meter);
        let members = (thorough && snapshot.has_boxes())
            .then(filter)
            .transpose()?;
        let context = &mut BuildContext {
            members: members.as_ref(),
            beta,
            goal,
            ..BuildContext::quick(&mut session.meter)
        };
        context.meter.check_clock();
        for rule in program.candidates(snapshot) {
            let (schedule, report) = (&mut schedules.of[rule], &mut session.report.rules[rule]);
            if !context.meter.running() {
                break;
            }
            if schedule.is_banned() {
                continue;
            }
            crate::run::span!("rule", name = %set.entry(rule));
            let (start, matches) = (context.meter.last_checked(), report.matches);
            let query = program.query(rule)?;
            let since = schedule.since.filter(|_| skips_old(query, thorough));
            let backoff = session.backoff.as_ref();
            let allowance = backoff
                .filter(|_| !thorough)
                .map(|it| schedule.allowance(it));
            let applier = Applier {
                graph,
                snapshot,
                label_map: &mut self.label_map,
                context,
                report,
            };
            let outcome = match (query, set.entry(rule)) {
                (Some(query), _) => {
                    let (search, threads) =
                        (Ematcher::new(snapshot, query, since), session.threads);
                    take_turn(applier, search, allowance, threads, &mut self.scratch)
                }
                (None, &Entry::Schema(Schema::Beta)) => {
                    let (graph, meter) = (&*applier.graph, &mut *applier.context.meter);
                    let redexes = binders::beta_redexes(graph, snapshot, since, &abandoned, meter);
                    beta_turn(applier, &redexes, allowance, &mut schedule.postponed)
                }
                (None, Entry::Schema(Schema::Eta)) => eta_turn(applier, allowance),
                (None, _) => Outcome::Finished,
            };
            schedule.record(outcome, snapshot.stamp(), backoff);
            // In a small e-graph, reading the clock would take as long as a search that finds nothing.
            if report.matches > matches || snapshot.rows().len() > MOST_ROWS_UNTIMED {
                context.meter.check_clock();
            }
            report.nanos += (context.meter.last_checked() - start).as_nanos() as u64;
        }
        session.open_ended_rounds = members
            .as_ref()
            .map_or(open_ended, MemberFilter::open_ended_rounds);
        settle(graph, &session.signature, context.meter)?;
        if graph.store().is_uncertain() {
            context.meter.omit(Cause::Symmetry);
        }
        graph.prune();
        Ok(())
    }
}

/// Whether a rule may skip the matches that it has seen before. A built-in rule has no query.
fn skips_old(query: Option<&Query>, thorough: bool) -> bool {
    // A thorough substitution copies more than the last one did, and the sides of a `try` can become equal
    // while the match stays as it was.
    let substitutes = query.is_none_or(|query| query.has_holes);
    !(thorough && substitutes) && query.is_none_or(|query| query.equation.tried().is_none())
}

/// A redex that an outer one has just reduced a copy of waits for the next turn, so that the normal form comes first.
fn beta_turn(
    mut applier: Applier<'_, '_>,
    redexes: &[Redex<'_>],
    allowance: Option<usize>,
    postponed: &mut bool,
) -> Outcome {
    let (context, snapshot) = (&*applier.context, applier.snapshot);
    if !context.meter.running() {
        return Outcome::Interrupted;
    }
    if allowance.is_some_and(|most| redexes.len() > most) {
        return Outcome::Flooded;
    }
    let may_wait = context.members.is_none() && (!*postponed || context.beta == Beta::Retiring);
    *postponed = false;
    for &redex in redexes {
        if may_wait && applier.context.reduced.contains(&redex.ev.class) {
            *postponed = true;
        } else if !reduce(&mut applier, &|graph, context| {
            binders::beta(graph, snapshot, redex, context)
        }) {
            return Outcome::Interrupted;
        }
    }
    Outcome::of(!*postponed)
}

fn eta_turn(mut applier: Applier<'_, '_>, allowance: Option<usize>) -> Outcome {
    let redexes = binders::eta_redexes(applier.graph, applier.snapshot, applier.context.meter);
    if allowance.is_some_and(|most| redexes.len() > most) {
        return Outcome::Flooded;
    }
    let is_reduced = |redex| {
        reduce(&mut applier, &|graph, _| {
            binders::eta(graph, redex);
            Ok(())
        })
    };
    Outcome::of(redexes.iter().all(is_reduced) && applier.context.meter.running())
}

/// Reduces one redex by `step`, and says whether the run may go on.
fn reduce(
    applier: &mut Applier<'_, '_>,
    step: &dyn Fn(&mut Classes, &mut BuildContext<'_>) -> Metered,
) -> bool {
    let version = applier.graph.store().version();
    let applied = applier
        .graph
        .recording(|graph| step(graph, applier.context));
    applier.report.matches += 1;
    applier.report.applications += usize::from(applier.graph.store().version() != version);
    applied.and(applier.context.check(applier.graph)).is_ok()
}
