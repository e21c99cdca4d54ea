//! Taking a batch of walks, on one thread or several.
//!
//! Each walk has its own seed, and starts knowing nothing that could change its course. So it does not matter which thread takes it.

use std::cmp::Reverse;
use std::ops::ControlFlow;
use std::panic::resume_unwind;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::thread;

use super::anneal::{Annealer, Course};
use super::{Task, Threads, Tracker};
use crate::engine::Host;
use crate::id::IdVec;
use crate::model::{Graph, Result};
use crate::monoidal::in_place::{Net, Plans};
use crate::monoidal::walk::{Journal, Prices, Repertoire};
use crate::proof::Segment;
use crate::rule::{Instances, RuleId, RuleSet, Wanted};
use crate::run::{Meter, RuleCounts, Stop, guarded};
use crate::sort::Order;

pub(super) struct Walk<'a> {
    pub start: &'a Graph,
    pub course: Course,
    pub seed: u64,
}

/// Where a walk ended, and the way there if that is recorded.
pub(super) struct Arrival {
    pub end: Graph,
    pub links: Vec<Segment>,
    /// About how much the links take.
    pub bytes: usize,
}

/// What each thread keeps from batch to batch.
#[derive(Default)]
pub(super) struct Crew(Vec<Option<Repertoire>>);

struct Batch<'a> {
    /// Each walk with its number, longest first, so that the threads end together.
    walks: Vec<(usize, &'a Walk<'a>)>,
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
    tallies: IdVec<RuleId, RuleCounts>,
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
        let instances = written.instances_in(whole, Wanted::EveryMatch, tracker.meter());
        if !tracker.meter().running() {
            return Ok(Vec::new());
        }
        let set = instances.as_deref().map_or(written, Instances::set);
        let plans = Net::plans(set)?;
        if self.0.is_empty() || instances.is_some() {
            let count = task.threads.map_or(1, |threads| threads.count);
            let count = count.clamp(1, super::rounds::MOST_WALKS);
            let bytes = tracker.meter().limits.bytes / 4 / count;
            self.0 = (0..count)
                .map(|_| Repertoire::new(set, plans, bytes))
                .collect();
        }
        let mut meter = tracker.meter().clone();
        // All the walks are kept until the batch ends, so each has its share of the bytes.
        meter.set_aside(instances.as_ref().map_or(0, |instances| instances.bytes));
        meter.limits.bytes /= walks.len().max(1);
        let before = meter.fuel_used();
        meter.allow_fuel(meter.fuel_left() / walks.len().max(1) as u64 + 1);
        let mut walks: Vec<_> = walks.iter().enumerate().collect();
        walks.order_by_key(|(_, walk)| Reverse(walk.start.edges().len()));
        let batch = &Batch {
            walks,
            set,
            plans,
            meter,
            recording: task.recording,
            next: AtomicUsize::new(0),
            is_stopped: AtomicBool::new(false),
        };

        let mut done = self.share(batch, task, tracker)?;
        done.order_by_key(|done| done.walk);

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
            tracker.meter().spend((meter.fuel_used() - before) as usize);
            if meter.stop() == Some(Stop::ByteLimit) {
                tracker.meter().halt(Stop::ByteLimit);
            }
        }
        Ok(done.into_iter().map(|done| done.arrival).collect())
    }

    /// Takes the walks on this thread, which also tells of progress, and on the others.
    fn share(
        &mut self,
        batch: &Batch<'_>,
        task: Task<'_>,
        tracker: &mut Tracker<'_>,
    ) -> Result<Vec<Done>> {
        let (own, others) = self.0.split_first_mut().expect("there is a thread");
        let others = others.iter_mut().take(batch.walks.len().saturating_sub(1));
        thread::scope(|scope| {
            // A thread that cannot be started leaves its walks to the others.
            let start = |repertoire| {
                let prices = task.threads?;
                let work = move || batch.help(prices, repertoire);
                let builder = thread::Builder::new().stack_size(STACK);
                builder.spawn_scoped(scope, work).ok()
            };
            let helpers: Vec<_> = others.filter_map(start).collect();
            let prices = Prices {
                cost: task.cost,
                guide: task.guide,
            };
            let mut done = batch.work(prices, own, &mut || tracker.keep_telling())?;
            for helper in helpers {
                done.extend(helper.join().unwrap_or_else(|panic| resume_unwind(panic))?);
            }
            Ok(done)
        })
    }
}

/// As much as a program's first thread has, since a walk recurses into boxes.
const STACK: usize = 8 << 20;

impl Batch<'_> {
    fn help(
        &self,
        threads: &Threads<'_>,
        repertoire: &mut Option<Repertoire>,
    ) -> Result<Vec<Done>> {
        let prices = Prices {
            cost: &*threads.cost,
            guide: Some(&*threads.guide),
        };
        self.work(prices, repertoire, &mut || ControlFlow::Continue(()))
    }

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
        while let Some(&(
            walk,
            &Walk {
                start,
                course,
                seed,
            },
        )) = self.walks.get(self.next.fetch_add(1, Relaxed))
        {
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
                arrival: Arrival {
                    end,
                    links,
                    bytes: self.meter.limits.bytes - meter.limits.bytes,
                },
                tallies,
                meter,
            });
        }
        Ok(done)
    }
}
