//! One round: every rule that is not resting, against one snapshot.

use std::sync::Arc;
use std::time::Instant;

use super::Classes;
use super::apply::{Applier, Applying};
use super::batch::Batcher;
use super::query::Query;
use super::search::{Found, Kept, Search, Sink};
use super::snapshot::Snapshot;
use super::store::ClassId;
use super::substitute::Effort;
use crate::engine::{Outcome, Pace, Session};
use crate::model::Result;
use crate::rule::{Entry, Rules, Schema};
use crate::run::{Meter, RuleReport, Stop};

/// The last rule set that was run, with a query for each equation.
#[derive(Clone)]
pub(super) struct Compiled {
    rules: Rules,
    queries: Arc<[Option<Query>]>,
}

/// Keeps matches until there are too many.
struct Counter<'a> {
    kept: Kept,
    most: usize,
    meter: &'a mut Meter,
}

impl Sink for Counter<'_> {
    fn take(&mut self, found: &mut Found) -> bool {
        self.kept.push(found);
        self.kept.count <= self.most && self.meter.tick()
    }

    fn tick(&mut self) -> bool {
        self.meter.tick()
    }
}

/// Sends `sink` the matches that were kept, or else all that the search finds.
fn feed<'a, 'e: 'a>(
    search: Search<'_>,
    kept: Option<Kept>,
    threads: usize,
    sink: &mut impl Applying<'a, 'e>,
) -> bool {
    match (kept, threads) {
        (Some(kept), _) => kept.replay(search.query, sink),
        #[cfg(feature = "rayon")]
        (None, 2..) => super::parallel::run(search, threads, sink),
        (None, _) => search.run(0..search.anchors(), sink),
    }
}

impl Classes {
    pub(super) fn compile(&mut self, rules: &Rules) -> Result<Arc<[Option<Query>]>> {
        if let Some(compiled) = self
            .compiled
            .as_ref()
            .filter(|compiled| compiled.rules.is(rules))
        {
            return Ok(compiled.queries.clone());
        }
        let set = rules.load()?;
        let mut queries: Vec<_> = set.entries.iter().map(|_| None).collect();
        for (rule, walk) in <crate::diagram::term::Dag as crate::engine::Host>::plans(set)?.walks()
        {
            queries[rule.position()] = Some(Query::new(walk, &mut self.symbols)?);
        }
        let queries: Arc<[_]> = queries.into();
        self.compiled = Some(Compiled {
            rules: rules.clone(),
            queries: queries.clone(),
        });
        Ok(queries)
    }

    pub fn has_binders(&self) -> bool {
        self.binders.is_some()
    }

    pub fn round(
        &mut self,
        session: &mut Session<'_>,
        paces: &mut [Pace],
        goal: Option<&[(ClassId, ClassId)]>,
    ) -> Result<()> {
        let (queries, set) = (self.compile(session.rules)?, session.rules.load()?);
        self.settle(&mut session.meter);
        session.meter.reserve(self.store.nodes.len(), 10);
        let snapshot = self.snapshot();
        let reduces = set
            .entries
            .iter()
            .any(|entry| matches!(entry, Entry::Schema(Schema::Beta)));
        if session.thorough && self.has_binders() {
            self.rename_all(&mut Effort {
                meter: &mut session.meter,
                members: Some(&snapshot),
                reduces,
            });
        }
        for (rule, entry) in set.iter() {
            let (pace, query) = (&mut paces[rule.position()], &queries[rule.position()]);
            if !session.meter.glance() {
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
            let since = pace.since.filter(|_| !(session.thorough && substitutes));
            let most = session
                .backoff
                .as_ref()
                .filter(|_| !session.thorough)
                .map(|backoff| pace.allowance(backoff));
            let mut effort = Effort {
                meter: &mut session.meter,
                members: session.thorough.then_some(&snapshot),
                reduces,
            };
            let outcome = match (query, entry) {
                (Some(query), _) => self.run_query(
                    Search {
                        snapshot: &snapshot,
                        query,
                        since,
                    },
                    most,
                    session.threads,
                    &mut effort,
                    report,
                ),
                (None, Entry::Schema(schema)) => {
                    self.run_schema(&snapshot, *schema, since, most, &mut effort, report)
                }
                (None, Entry::Equation(_)) => Outcome::Finished,
            };
            report.time += start.elapsed();
            pace.record(outcome, snapshot.stamp, session.backoff.as_ref());
            if goal.is_some_and(|pairs| pairs.iter().all(|&(a, b)| self.find(a) == self.find(b))) {
                session.meter.halt(Stop::Goal);
            }
        }
        self.settle(&mut session.meter);
        Ok(())
    }

    fn run_query(
        &mut self,
        search: Search<'_>,
        most: Option<usize>,
        threads: usize,
        effort: &mut Effort<'_>,
        report: &mut RuleReport,
    ) -> Outcome {
        let mut kept = None;
        if let Some(most) = most {
            let mut counter = Counter {
                kept: Kept::default(),
                most,
                meter: effort.meter,
            };
            match search.run(0..search.anchors(), &mut counter) {
                _ if counter.kept.count > most => return Outcome::Flooded,
                false => return Outcome::Interrupted,
                true => kept = Some(counter.kept),
            }
        }
        let mut applier = Applier {
            graph: self,
            query: search.query,
            effort,
            report,
        };
        let finished = match search.query.plain_right() {
            Some(flat) => {
                let mut batcher = Batcher::new(applier, flat);
                feed(search, kept, threads, &mut batcher) && batcher.finish()
            }
            None => feed(search, kept, threads, &mut applier),
        };
        if finished {
            Outcome::Finished
        } else {
            Outcome::Interrupted
        }
    }

    fn run_schema(
        &mut self,
        snapshot: &Snapshot,
        schema: Schema,
        since: Option<crate::engine::Stamp>,
        most: Option<usize>,
        effort: &mut Effort<'_>,
        report: &mut RuleReport,
    ) -> Outcome {
        let pairs = match schema {
            Schema::Beta if self.has_binders() => self.beta_redexes(snapshot, since),
            Schema::Eta if self.has_binders() => self.eta_redexes(snapshot),
            _ => Vec::new(),
        };
        if most.is_some_and(|most| pairs.len() > most) {
            return Outcome::Flooded;
        }
        for pair in pairs {
            let version = self.version();
            self.recording(|graph| {
                graph.log_schema(snapshot, schema, pair);
                if schema == Schema::Beta {
                    graph.beta(snapshot, pair, effort);
                } else {
                    graph.eta(snapshot, pair);
                }
            });
            report.matches += 1;
            report.applications += usize::from(self.version() != version);
            if !self.may_go_on(effort.meter) {
                return Outcome::Interrupted;
            }
        }
        Outcome::Finished
    }
}
