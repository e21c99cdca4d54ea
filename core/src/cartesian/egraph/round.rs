//! One round: every rule that is not banned, against one snapshot.
//!
//! Witnesses and facts are settled before and after. In between each rule takes a turn, and changes the e-graph at once,
//! but sees only the snapshot. So with `a => b` and `b => c`, a root `a` gains `b` in the first round and `c` in the second.

use super::binders::{self, Beta, BuildContext, MemberFilter, Redex};
use super::classes::Classes;
use super::ematch::{Ahead, Applier, Ematcher, LabelMap, Program, Query};
use super::ematch::{Scratch, Snapshot, take_turn};
use super::settle::settle;
use super::store::{Args, ClassId};
use crate::engine::{Metered, Outcome, RuleSchedules, Session};
use crate::model::Result;
use crate::rule::{Entry, Rules, Schema};
use crate::run::Cause;

/// In an e-graph of up to so many rows, the time of a rule that finds nothing may be counted as the next one's.
const MOST_ROWS_UNTIMED: usize = 500;

/// What one e-graph keeps from round to round of one rule set.
pub(super) struct Runner {
    rules: Rules,
    snapshot: Snapshot,
    label_map: LabelMap,
    scratch: Scratch,
}

impl Runner {
    /// The runner in `slot`, which is made anew unless it is for `rules`.
    pub fn of<'a>(slot: &'a mut Option<Box<Self>>, rules: &Rules) -> Result<&'a mut Self> {
        let runner = match slot.take().filter(|known| known.rules.is(rules)) {
            Some(known) => known,
            None => Box::new(Self {
                rules: rules.clone(),
                snapshot: Snapshot::default(),
                label_map: LabelMap::new(&Program::of(rules.load()?)?.vocabulary),
                scratch: Scratch::default(),
            }),
        };
        Ok(slot.insert(runner))
    }

    /// Gives each rule its turn, and stops early once the classes in each pair of `goal` are one.
    pub fn round(
        &mut self,
        graph: &mut Classes,
        session: &mut Session<'_>,
        schedules: &mut RuleSchedules,
        goal: Option<&[(ClassId, ClassId)]>,
        roots: &[Args],
    ) -> Result<()> {
        let (set, thorough) = (self.rules.load()?, session.thorough);
        let program = Program::of(set)?;
        settle(graph, &session.signature, &mut session.meter)?;
        graph.prune();
        session.meter.reserve(graph.store().node_ids().len(), 10);
        let copies_members = thorough && program.substitutes && graph.witnesses().is_some();
        let needs_all = copies_members || program.has_beta && session.retires_redexes;
        let since = schedules.begin_turns().filter(|_| !needs_all);
        graph.snapshot(program, &mut self.snapshot, &mut self.label_map, since);
        let (store, snapshot) = (graph.store(), &self.snapshot);
        let (beta, abandoned) = match (program.has_beta, session.retires_redexes) {
            (false, _) => (Beta::Absent, Default::default()),
            (true, false) => (Beta::Keeping, Default::default()),
            (true, true) => (Beta::Retiring, binders::abandoned(store, snapshot, roots)),
        };
        let open_ended = session.open_ended_rounds;
        let members = match copies_members && snapshot.has_boxes() {
            true => MemberFilter::new(graph, snapshot, program, open_ended, &mut session.meter)?,
            false => None,
        };
        let copies_members = members.is_some();
        let context = &mut BuildContext {
            members: members.as_ref(),
            beta,
            goal,
            ..BuildContext::quick(&mut session.meter)
        };
        if snapshot.rows().len() > MOST_ROWS_UNTIMED {
            context.meter.check_clock();
        }
        let backoff = session.backoff.as_ref().filter(|_| !thorough);
        let (threads, mut ahead) = (session.threads, Ahead::default());
        if let Some(backoff) = backoff.filter(|_| threads > 1) {
            let (candidates, mut searches) = (program.candidates(snapshot), Vec::new());
            for rule in candidates.filter(|&it| !schedules.of[it].is_banned()) {
                if let Some(query) = program.query(rule)? {
                    let schedule = &schedules.of[rule];
                    let skips_old = skips_old(Some(query), copies_members);
                    let search =
                        Ematcher::new(snapshot, query, schedule.since.filter(|_| skips_old));
                    searches.push((rule, search, schedule.allowance(backoff)));
                }
            }
            let labelled = (store, &self.label_map);
            ahead = Ahead::search(&searches, labelled, threads, context.meter);
        }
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
            let since = schedule.since.filter(|_| skips_old(query, copies_members));
            let allowance = backoff.map(|it| schedule.allowance(it));
            let applier = Applier {
                graph,
                snapshot,
                label_map: &mut self.label_map,
                context,
                report,
                example: None,
            };
            let outcome = match (query, set.entry(rule)) {
                (Some(query), _) => {
                    let (search, found) = (Ematcher::new(snapshot, query, since), ahead.take(rule));
                    let scratch = &mut self.scratch;
                    take_turn(applier, search, found, allowance, threads, scratch)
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
        schedules.end_turns(context.meter.running().then_some(snapshot.stamp()));
        self.snapshot.clear();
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
fn skips_old(query: Option<&Query>, copies_members: bool) -> bool {
    // A thorough substitution copies more than the last one did, and the sides of a `try` can become equal
    // while the match stays as it was.
    let substitutes = query.is_none_or(|query| query.has_holes);
    // So can a class come to have a term over the wires that a hole lists.
    let may_change = |query: &Query| {
        query.equation.tried().is_some()
            || query.has_holes && query.pattern().made_wires().next().is_some()
    };
    !(copies_members && substitutes || query.is_some_and(may_change))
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
    let store = applier.graph.store();
    let redexes = binders::eta_redexes(store, applier.snapshot, applier.context.meter);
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
    let (graph, context) = (&mut *applier.graph, &mut *applier.context);
    let version = graph.store().version();
    let applied = graph.recording(|graph| step(graph, context));
    applier.report.matches += 1;
    applier.report.applications += usize::from(graph.store().version() != version);
    applied.and(context.check(graph)).is_ok()
}
