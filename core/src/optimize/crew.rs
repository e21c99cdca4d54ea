//! Taking a batch of walks, on one thread or several.
//!
//! Each walk has its own seed, and starts knowing nothing that could change its course. So it does not matter which thread takes it.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use super::anneal::{Annealer, Course};
use super::{Task, Tracker};
use crate::engine::Host;
use crate::id::IdVec;
use crate::model::{Graph, Result};
use crate::monoidal::in_place::{Net, Plans};
use crate::monoidal::walk::{Journal, Prices, Repertoire};
use crate::proof::Link;
use crate::rule::{Instances, RuleId, RuleSet};
use crate::run::{Meter, Stop, Tally, guarded};

pub(super) struct Walk<'a> {
    pub start: &'a Graph,
    pub course: Course,
    pub seed: u64,
}

/// Where a walk ended, and the way there if that is recorded.
pub(super) struct Arrival {
    pub end: Graph,
    pub links: Vec<Link>,
}

/// What each thread keeps from batch to batch.
#[derive(Default)]
pub(super) struct Crew(Vec<Option<Repertoire>>);

struct Batch<'a> {
    walks: &'a [Walk<'a>],
    set: &'a RuleSet,
    plans: &'a Plans,
    /// The meter that each walk starts with.
    meter: Meter,
    recording: bool,
    next: AtomicUsize,
    is_stopped: AtomicBool,
}

struct Done {
    walk: usize,
    arrival: Arrival,
    tallies: IdVec<RuleId, Tally>,
    meter: Meter,
}

impl Crew {
    /// The arrival of each walk, in order. `whole` holds them all, and has the lengths that rules with rests are made for.
    pub fn walk(
        &mut self,
        walks: &[Walk<'_>],
        whole: &Graph,
        task: Task<'_>,
        tracker: &mut Tracker<'_>,
    ) -> Result<Vec<Arrival>> {
        let written = task.rules.load()?;
        let instances = written.instances_in(whole);
        let set = instances.as_deref().map_or(written, Instances::set);
        let plans = Net::plans(set)?;
        if self.0.is_empty() || instances.is_some() {
            let count = task.threads.map_or(1, |threads| threads.count);
            self.0 = (0..count.clamp(1, super::rounds::MOST_WALKS))
                .map(|_| Repertoire::new(set, plans))
                .collect();
        }
        let mut meter = tracker.meter().clone();
        let before = meter.steps();
        meter.allow(meter.steps_left() / walks.len().max(1) as u64 + 1);
        let batch = &Batch {
            walks,
            set,
            plans,
            meter,
            recording: task.recording,
            next: AtomicUsize::new(0),
            is_stopped: AtomicBool::new(false),
        };

        let (own, others) = self.0.split_first_mut().expect("there is a thread");
        let mut done = std::thread::scope(|scope| {
            // A thread that cannot be started leaves its walks to the others.
            let helpers: Vec<_> = task
                .threads
                .into_iter()
                .cycle()
                .zip(others.iter_mut().take(walks.len().saturating_sub(1)))
                .filter_map(|(threads, repertoire)| {
                    let work = move || {
                        let prices = Prices {
                            cost: &*threads.cost,
                            guide: Some(&*threads.guide),
                        };
                        batch.work(prices, repertoire, &mut || ControlFlow::Continue(()))
                    };
                    std::thread::Builder::new()
                        .stack_size(STACK)
                        .spawn_scoped(scope, work)
                        .ok()
                })
                .collect();
            let prices = Prices {
                cost: task.cost,
                guide: task.guide,
            };
            let own = batch.work(prices, own, &mut || tracker.keep_telling());
            let others = helpers.into_iter().map(|helper| {
                helper
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            });
            others.chain([own]).collect::<Result<Vec<_>>>()
        })?
        .into_iter()
        .flatten()
        .collect::<Vec<_>>();
        done.sort_unstable_by_key(|done| done.walk);

        for Done { tallies, meter, .. } in &done {
            for (rule, tally) in tallies
                .ids()
                .zip(tallies.iter())
                .filter(|(_, tally)| tally.matches > 0)
            {
                let total = &mut tracker.report().rules[instances
                    .as_ref()
                    .map_or(rule, |instances| instances.origin(rule))];
                total.matches += tally.matches;
                total.applications += tally.applications;
            }
            tracker.note_missing(meter);
            tracker.meter().spend((meter.steps() - before) as usize);
            if meter.stop() == Some(Stop::ByteLimit) {
                tracker.meter().halt(Stop::ByteLimit);
            }
        }
        Ok(done.into_iter().map(|done| done.arrival).collect())
    }
}

/// As much as a program's first thread has, since a walk recurses into boxes.
const STACK: usize = 8 << 20;

impl Batch<'_> {
    /// Takes walks until none is left. Once the batch is stopped, each ends after one sweep.
    fn work(
        &self,
        prices: Prices<'_>,
        repertoire: &mut Option<Repertoire>,
        pulse: &mut dyn FnMut() -> ControlFlow<()>,
    ) -> Result<Vec<Done>> {
        let pulse = &mut || match self.is_stopped.load(Relaxed) || pulse().is_break() {
            true => {
                self.is_stopped.store(true, Relaxed);
                ControlFlow::Break(())
            }
            false => ControlFlow::Continue(()),
        };
        let mut done = Vec::new();
        loop {
            let walk = self.next.fetch_add(1, Relaxed);
            let Some(&Walk {
                start,
                course,
                seed,
            }) = self.walks.get(walk)
            else {
                return Ok(done);
            };
            let journal = Journal::new(
                self.set.entries.len(),
                prices,
                seed,
                self.meter.clone(),
                self.recording,
            );
            let mut annealer = Annealer {
                set: self.set,
                plans: self.plans,
                repertoire: repertoire.as_mut(),
                journal,
                course,
                pulse,
                trail: Vec::new(),
            };
            let end = guarded(|| annealer.anneal(start, 0))?;
            let Annealer {
                journal: Journal { tallies, meter, .. },
                trail: links,
                ..
            } = annealer;
            done.push(Done {
                walk,
                arrival: Arrival { end, links },
                tallies,
                meter,
            });
        }
    }
}
