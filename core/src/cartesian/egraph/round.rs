//! One round: every rule that is not resting, against one snapshot.

use super::binders::{self, Beta, BuildContext, MemberFilter, Redex};
use super::classes::Classes;
use super::ematch::{Applier, Ematcher, LabelMap, Program, Scratch, Snapshot, take_turn};
use super::store::ClassId;
use crate::engine::{Metered, Outcome, RuleSchedules, Session};
use crate::model::Result;
use crate::rule::{Entry, Rules, Schema};
use crate::run::{RuleCounts, Stop};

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
        paces: &mut RuleSchedules,
        goal: Option<&[(ClassId, ClassId)]>,
        roots: &[Vec<ClassId>],
    ) -> Result<()> {
        let set = self.rules.load()?;
        let program = Program::of(set)?;
        graph.settle(&session.signature, &mut session.meter)?;
        graph.prune();
        session.meter.reserve(graph.store().node_ids().len(), 10);
        let (vocabulary, label_map, thorough) =
            (&program.vocabulary, &mut self.label_map, session.thorough);
        let snapshot = &Snapshot::take(graph, vocabulary, label_map);
        let beta = match (program.has_beta, session.retires_redexes) {
            (false, _) => Beta::Absent,
            (true, false) => Beta::Keeping,
            (true, true) => Beta::Retiring,
        };
        let abandoned = match beta {
            Beta::Retiring => binders::abandoned(graph, snapshot, roots),
            _ => Default::default(),
        };
        let members = thorough.then(|| {
            MemberFilter::new(
                graph,
                snapshot,
                beta,
                program.matches_ev,
                session.open_ended_rounds,
            )
        });
        let context = &mut BuildContext {
            members: members.as_ref(),
            beta,
            goal,
            ..BuildContext::quick(&mut session.meter)
        };
        if thorough && graph.witnesses().is_some() {
            _ = binders::rename_all(graph, context);
        }
        context.meter.check_clock();
        for rule in program.candidates(snapshot) {
            let (pace, report) = (&mut paces.of[rule], &mut session.report.rules[rule]);
            if !context.meter.running() {
                break;
            }
            if pace.is_banned() {
                continue;
            }
            crate::run::span!("rule", name = %set.entry(rule));
            let (start, query) = (context.meter.last_checked(), program.query(rule)?);
            let matches = report.matches;
            let substitutes = query.is_none_or(|query| query.has_holes);
            let since = pace.since.filter(|_| !(thorough && substitutes));
            // The sides of a `try` can become equal while the match stays as it was.
            let since =
                since.filter(|_| query.is_none_or(|query| query.equation.tried().is_none()));
            let allowance = session
                .backoff
                .as_ref()
                .filter(|_| !thorough)
                .map(|backoff| pace.allowance(backoff));
            let outcome = match (query, set.entry(rule)) {
                (Some(query), _) => {
                    let applier = Applier {
                        graph,
                        snapshot,
                        vocabulary,
                        label_map,
                        query,
                        context,
                        report,
                    };
                    let search = Ematcher {
                        snapshot,
                        query,
                        since,
                    };
                    let most_held = query.most_held(applier.context.meter);
                    let held = allowance.map(|most| most.min(most_held));
                    match take_turn(applier, search, held, session.threads, &mut self.scratch) {
                        Outcome::Flooded if held < allowance => {
                            context.meter.halt(Stop::ByteLimit);
                            Outcome::Interrupted
                        }
                        outcome => outcome,
                    }
                }
                (None, Entry::Schema(Schema::Beta)) => {
                    let pairs =
                        binders::beta_redexes(graph, snapshot, since, &abandoned, context.meter);
                    let turn = SchemaTurn {
                        graph,
                        snapshot,
                        context,
                        report,
                    };
                    turn.beta(pairs, allowance, &mut pace.postponed)
                }
                (None, Entry::Schema(Schema::Eta)) => {
                    let pairs = binders::eta_redexes(graph, snapshot);
                    SchemaTurn {
                        graph,
                        snapshot,
                        context,
                        report,
                    }
                    .eta(pairs, allowance)
                }
                (None, _) => Outcome::Finished,
            };
            pace.record(outcome, snapshot.stamp(), session.backoff.as_ref());
            // In a small e-graph, reading the clock would take as long as a search that finds nothing.
            if report.matches > matches || snapshot.rows().len() > MOST_ROWS_UNTIMED {
                context.meter.check_clock();
            }
            report.nanos += (context.meter.last_checked() - start).as_nanos() as u64;
        }
        session.open_ended_rounds +=
            usize::from(members.as_ref().is_some_and(MemberFilter::was_open_ended));
        graph.settle(&session.signature, context.meter)?;
        graph.prune();
        Ok(())
    }
}

struct SchemaTurn<'a, 'e> {
    graph: &'a mut Classes,
    snapshot: &'a Snapshot,
    context: &'a mut BuildContext<'e>,
    report: &'a mut RuleCounts,
}

impl SchemaTurn<'_, '_> {
    /// A redex that an outer one has just reduced a copy of waits for the next turn, so that the normal form comes first.
    fn beta(
        mut self,
        pairs: Vec<Redex<'_>>,
        allowance: Option<usize>,
        postponed: &mut bool,
    ) -> Outcome {
        if !self.context.meter.running() {
            return Outcome::Interrupted;
        }
        if allowance.is_some_and(|most| pairs.len() > most) {
            return Outcome::Flooded;
        }
        let may_wait =
            self.context.members.is_none() && (!*postponed || self.context.beta == Beta::Retiring);
        *postponed = false;
        for pair in pairs {
            if may_wait && self.context.reduced.contains(&pair.ev.class) {
                *postponed = true;
            } else if self.apply(Schema::Beta, pair).is_err() {
                return Outcome::Interrupted;
            }
        }
        if *postponed {
            Outcome::Interrupted
        } else {
            Outcome::Finished
        }
    }

    fn eta(mut self, pairs: Vec<Redex<'_>>, allowance: Option<usize>) -> Outcome {
        if allowance.is_some_and(|most| pairs.len() > most) {
            return Outcome::Flooded;
        }
        let applied = pairs
            .into_iter()
            .try_for_each(|pair| self.apply(Schema::Eta, pair));
        applied.map_or(Outcome::Interrupted, |()| Outcome::Finished)
    }

    fn apply(&mut self, schema: Schema, pair: Redex<'_>) -> Metered {
        let (version, snapshot) = (self.graph.store().version(), self.snapshot);
        let applied = self.graph.recording(|graph| {
            if let Some(mut recorder) = graph.recorder() {
                recorder.schema(snapshot, schema, pair);
            }
            if schema == Schema::Beta {
                return binders::beta(graph, snapshot, pair, self.context);
            }
            binders::eta(graph, snapshot, pair);
            Ok(())
        });
        self.report.matches += 1;
        self.report.applications += usize::from(self.graph.store().version() != version);
        applied.and(self.context.check(self.graph))
    }
}
