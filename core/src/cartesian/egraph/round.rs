//! One round: every rule that is not resting, against one snapshot.

use std::time::Instant;

use super::binders::{self, Effort};
use super::classes::Classes;
use super::ematch::{Applier, Ematcher, Query, Snapshot, take_turn};
use super::store::ClassId;
use crate::cartesian::in_place::Plans;
use crate::diagram::term::Dag;
use crate::engine::{Host, Outcome, Pace, Session, Stamp};
use crate::id::IdVec;
use crate::model::Result;
use crate::rule::{Entry, RuleId, Rules, Schema};
use crate::run::{RuleReport, Stop};

/// A rule set, with a query for each equation in the labels of one e-graph.
pub(super) struct Program {
    rules: Rules,
    queries: IdVec<RuleId, Option<Query>>,
}

impl Program {
    /// The program for `rules`, which is compiled into `slot` unless it is there already.
    pub fn load<'a>(
        slot: &'a mut Option<Self>,
        rules: &Rules,
        graph: &mut Classes,
    ) -> Result<&'a Self> {
        if let Some(known) = slot.take().filter(|known| known.rules.is(rules)) {
            return Ok(slot.insert(known));
        }
        let set = rules.load()?;
        let plans: &Plans = Dag::plans(set)?;
        let mut queries: IdVec<_, _> = set.iter().map(|_| None).collect();
        for (rule, walk) in plans.walks() {
            queries[rule] = Some(Query::new(walk, graph.symbols_mut())?);
        }
        Ok(slot.insert(Self {
            rules: rules.clone(),
            queries,
        }))
    }

    pub fn queries(&self) -> impl Iterator<Item = &Query> {
        self.queries.iter().flatten()
    }

    /// Gives each rule its turn, and stops early once the classes in each pair of `goal` are one.
    pub fn round(
        &self,
        graph: &mut Classes,
        session: &mut Session<'_>,
        paces: &mut [Pace],
        goal: Option<&[(ClassId, ClassId)]>,
    ) -> Result<()> {
        let set = self.rules.load()?;
        graph.settle(&session.signature, &mut session.meter)?;
        session.meter.reserve(graph.store().node_ids().len(), 10);
        let (snapshot, thorough) = (Snapshot::take(graph), session.thorough);
        let effort = &mut Effort {
            meter: &mut session.meter,
            members: thorough.then_some(&snapshot),
            reduces: set
                .iter()
                .any(|(_, entry)| matches!(entry, Entry::Schema(Schema::Beta))),
        };
        if thorough && graph.witnesses().is_some() && binders::rename_all(graph, effort).is_err() {
            return graph.settle(&session.signature, effort.meter);
        }
        for (rule, entry) in set.iter() {
            let (pace, query) = (&mut paces[rule.position()], &self.queries[rule]);
            if !effort.meter.glance() {
                break;
            }
            if pace.is_resting() {
                continue;
            }
            crate::run::span!("rule", name = %entry);
            let (start, report) = (Instant::now(), &mut session.report.rules[rule.position()]);
            let substitutes = query
                .as_ref()
                .is_none_or(|query| !query.pattern.holes.is_empty());
            let since = pace.since.filter(|_| !(thorough && substitutes));
            let allowance = session
                .backoff
                .as_ref()
                .filter(|_| !thorough)
                .map(|backoff| pace.allowance(backoff));
            let outcome = match (query, entry) {
                (Some(query), _) => take_turn(
                    Applier {
                        graph,
                        query,
                        effort,
                        report,
                    },
                    Ematcher {
                        snapshot: &snapshot,
                        query,
                        since,
                    },
                    allowance,
                    session.threads,
                ),
                (None, Entry::Schema(schema)) => {
                    schema_turn(graph, &snapshot, *schema, since, allowance, effort, report)
                }
                (None, Entry::Equation(_)) => Outcome::Finished,
            };
            report.time += start.elapsed();
            pace.record(outcome, snapshot.stamp(), session.backoff.as_ref());
            if goal.is_some_and(|pairs| pairs.iter().all(|&(a, b)| graph.find(a) == graph.find(b)))
            {
                effort.meter.halt(Stop::Goal);
            }
        }
        graph.settle(&session.signature, effort.meter)
    }
}

fn schema_turn(
    graph: &mut Classes,
    snapshot: &Snapshot,
    schema: Schema,
    since: Option<Stamp>,
    allowance: Option<usize>,
    effort: &mut Effort<'_>,
    report: &mut RuleReport,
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
