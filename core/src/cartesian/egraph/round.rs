//! One round: every rule that is not resting, against one snapshot.

use super::binders::{self, Effort};
use super::classes::Classes;
use super::ematch::{Applier, Ematcher, Link, Program, Scratch, Snapshot, take_turn};
use super::store::ClassId;
use crate::engine::{Outcome, Paces, Session, Stamp};
use crate::model::Result;
use crate::rule::{Entry, Rules, Schema};
use crate::run::{Stop, Tally};

/// What one e-graph keeps from round to round of one rule set.
pub(super) struct Runner {
    rules: Rules,
    link: Link,
    scratch: Scratch,
}

impl Runner {
    /// The runner in `slot`, which is made anew unless it is for `rules`.
    pub fn of<'a>(slot: &'a mut Option<Self>, rules: &Rules) -> &'a mut Self {
        slot.take_if(|known| !known.rules.is(rules));
        slot.get_or_insert_with(|| Self {
            rules: rules.clone(),
            link: Link::default(),
            scratch: Scratch::default(),
        })
    }

    /// Gives each rule its turn, and stops early once the classes in each pair of `goal` are one.
    pub fn round(
        &mut self,
        graph: &mut Classes,
        session: &mut Session<'_>,
        paces: &mut Paces,
        goal: Option<&[(ClassId, ClassId)]>,
    ) -> Result<()> {
        let set = self.rules.load()?;
        let program = Program::of(set)?;
        graph.settle(&session.signature, &mut session.meter)?;
        graph.prune();
        session.meter.reserve(graph.store().node_ids().len(), 10);
        let (vocabulary, link, thorough) = (&program.vocabulary, &mut self.link, session.thorough);
        let snapshot = &Snapshot::take(graph, vocabulary, link);
        let effort = &mut Effort {
            meter: &mut session.meter,
            members: thorough.then_some(snapshot),
            reduces: program.has_beta,
        };
        if thorough && graph.witnesses().is_some() {
            _ = binders::rename_all(graph, effort);
        }
        effort.meter.glance();
        for rule in program.candidates(snapshot) {
            let (pace, report) = (&mut paces.of[rule], &mut session.report.rules[rule]);
            if !effort.meter.running() {
                break;
            }
            if pace.is_resting() {
                continue;
            }
            crate::run::span!("rule", name = %set.entry(rule));
            let (start, query) = (effort.meter.last_glance(), program.query(rule)?);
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
                        vocabulary,
                        link,
                        query,
                        effort,
                        report,
                    };
                    take_turn(
                        applier,
                        Ematcher {
                            snapshot,
                            query,
                            since,
                        },
                        allowance,
                        session.threads,
                        &mut self.scratch,
                    )
                }
                (None, Entry::Schema(schema)) => {
                    schema_turn(graph, snapshot, *schema, since, allowance, effort, report)
                }
                (None, Entry::Equation(_)) => Outcome::Finished,
            };
            pace.record(outcome, snapshot.stamp(), session.backoff.as_ref());
            if goal.is_some_and(|pairs| pairs.iter().all(|&(a, b)| graph.find(a) == graph.find(b)))
            {
                effort.meter.halt(Stop::Goal);
            }
            effort.meter.glance();
            report.nanos += (effort.meter.last_glance() - start).as_nanos() as u64;
        }
        graph.settle(&session.signature, effort.meter)?;
        graph.prune();
        Ok(())
    }
}

fn schema_turn(
    graph: &mut Classes,
    snapshot: &Snapshot,
    schema: Schema,
    since: Option<Stamp>,
    allowance: Option<usize>,
    effort: &mut Effort<'_>,
    report: &mut Tally,
) -> Outcome {
    let pairs = match (schema, graph.witnesses()) {
        (Schema::Beta, Some(_)) => binders::beta_redexes(graph.symbols(), snapshot, since),
        (Schema::Eta, Some(_)) => binders::eta_redexes(graph, snapshot),
        _ => Vec::new(),
    };
    if allowance.is_some_and(|most| pairs.len() > most) {
        return Outcome::Flooded;
    }
    for pair in pairs {
        let version = graph.store().version();
        let applied = graph.recording(|graph| {
            if let Some(mut recorder) = graph.recorder() {
                recorder.schema(snapshot, schema, pair);
            }
            if schema == Schema::Beta {
                return binders::beta(graph, snapshot, pair, effort);
            }
            binders::eta(graph, snapshot, pair);
            Ok(())
        });
        report.matches += 1;
        report.applications += usize::from(graph.store().version() != version);
        if applied.and(graph.check_limits(effort.meter)).is_err() {
            return Outcome::Interrupted;
        }
    }
    Outcome::Finished
}
