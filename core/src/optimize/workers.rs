//! Taking a batch of random walks, on one thread or several.
//!
//! Each walk has its own seed, and starts knowing nothing that could change its course. So it does not matter which thread
//! takes it: three walks on two threads end just where they would on one.
//!
//! If the prices can be shared, the calling thread is one of the walkers. If not, it stays behind and prices labels for
//! the others, which remember its answers.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::panic::resume_unwind;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread;

use rustc_hash::FxHashMap;

use super::anneal::{Annealer, Cooling};
use super::tracker::{REPORT_INTERVAL, Tracker};
use super::{Reached, SharedPricing};
use crate::engine::Host;
use crate::id::IdVec;
use crate::model::{Graph, Op, Result};
use crate::monoidal::in_place::{Net, Plans};
use crate::monoidal::walk::{Prices, RewriteCache, WalkState};
use crate::rule::{Instances, RuleId, RuleSet, Wanted};
use crate::run::{Meter, RuleCounts, Stop, guarded};
use crate::sort::Ordered;

/// The most walks in one batch, and so the most threads.
pub(super) const MOST_WALKS: usize = 64;
/// As much as a program's first thread has, since a walk recurses into boxes.
const STACK: usize = 8 << 20;
/// A thread remembers the prices of at most so many labels.
const MOST_PRICES: usize = 1024;

/// What each thread keeps from batch to batch.
#[derive(Default)]
pub(super) struct WorkerCaches(Vec<Option<RewriteCache>>);

/// A label, and where to send its cost and its guide's price.
type PriceRequest = (Op, Sender<[u64; 2]>);

/// Where a walk ended, what it counted, and what it spent.
type Finished = (Reached, IdVec<RuleId, RuleCounts>, Meter);

struct Batch<'a> {
    walks: &'a [(&'a Graph, Cooling)],
    /// The walks, longest first, so that the threads end together.
    order: Vec<usize>,
    next: AtomicUsize,
    results: Vec<OnceLock<Result<Finished>>>,
    set: &'a RuleSet,
    plans: &'a Plans,
    /// The meter that each walk starts with.
    meter: Meter,
    recording: bool,
    is_stopped: AtomicBool,
}

impl WorkerCaches {
    /// The end of each walk, in order. Their starts are parts of the current diagram.
    pub fn walk(
        &mut self,
        walks: &[(&Graph, Cooling)],
        tracker: &mut Tracker<'_>,
    ) -> Result<Vec<Reached>> {
        let settings = tracker.settings;
        let (written, whole) = (settings.rules.load()?, tracker.current.graph());
        let instances = written.instances_in(whole, Wanted::EveryMatch, &mut tracker.meter);
        if !tracker.meter.running() || walks.is_empty() {
            return Ok(Vec::new());
        }
        let set = instances.as_deref().map_or(written, Instances::set);
        let plans = Net::plans(set)?;
        if self.0.is_empty() || instances.is_some() {
            let count = settings.threads.clamp(1, MOST_WALKS);
            let bytes = tracker.meter.limits.bytes / 4 / count;
            self.0 = Vec::from_iter((0..count).map(|_| RewriteCache::new(set, plans, bytes)));
        }
        let (mut meter, before) = (tracker.meter.clone(), tracker.meter.fuel_used());
        // All the walks are kept until the batch ends, so each has its share of the bytes.
        meter.set_aside(instances.as_ref().map_or(0, |instances| instances.bytes));
        meter.limits.bytes /= walks.len();
        meter.allow_fuel(meter.fuel_left() / walks.len() as u64 + 1);
        let length = |&walk: &usize| Reverse(walks[walk].0.edges().len());
        let batch = Batch {
            walks,
            order: (0..walks.len()).ordered_by_key(length).collect(),
            next: AtomicUsize::new(0),
            results: walks.iter().map(|_| OnceLock::new()).collect(),
            set,
            plans,
            meter,
            recording: settings.recording,
            is_stopped: AtomicBool::new(false),
        };
        batch.run(&mut self.0, tracker);

        let mut ends = Vec::new();
        for result in batch.results {
            let (end, counts, meter) = result.into_inner().expect("every walk is taken")?;
            for rule in counts.ids().filter(|&rule| counts[rule].matches > 0) {
                let origin = instances.as_ref().map_or(rule, |it| it.origin(rule));
                tracker.report.rules[origin].matches += counts[rule].matches;
                tracker.report.rules[origin].applications += counts[rule].applications;
            }
            tracker.report.add_missing(meter.missing_facts());
            tracker.meter.spend((meter.fuel_used() - before) as usize);
            if meter.stop() == Some(Stop::ByteLimit) {
                tracker.meter.halt(Stop::ByteLimit);
            }
            ends.push(end);
        }
        Ok(ends)
    }
}

impl Batch<'_> {
    /// Takes all the walks, with a thread for each cache. The calling thread also reports progress.
    fn run(&self, caches: &mut [Option<RewriteCache>], tracker: &mut Tracker<'_>) {
        let (settings, count) = (tracker.settings, caches.len().min(self.walks.len()));
        let (cost, guide) = (&*settings.cost, settings.guide.as_deref());
        let (prices, shared) = (Prices { cost, guide }, settings.shared_prices.as_ref());
        let (own, others) =
            caches[..count].split_at_mut(usize::from(shared.is_some() || count == 1));
        thread::scope(|scope| {
            let (sender, requests) = mpsc::channel::<PriceRequest>();
            let mut helpers = Vec::new();
            for cache in others {
                let sender = shared.is_none().then(|| sender.clone());
                let builder = thread::Builder::new().stack_size(STACK);
                // A thread that cannot be started leaves its walks to the others.
                helpers
                    .extend(builder.spawn_scoped(scope, move || self.help(shared, sender, cache)));
            }
            drop(sender);
            let both = [cost, guide.unwrap_or(cost)];
            loop {
                match requests.recv_timeout(REPORT_INTERVAL) {
                    Ok((op, reply)) => _ = reply.send(both.map(|price| price(&op))),
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => break,
                }
                self.goes_on(tracker.report_if_due());
            }
            let cache = own.first_mut().and_then(Option::as_mut);
            self.work(prices, cache, &mut || tracker.report_if_due());
            for helper in helpers {
                helper.join().unwrap_or_else(|panic| resume_unwind(panic));
            }
        })
    }

    /// Takes walks on another thread, which has the `shared` prices or else sends `requests` for them.
    fn help(
        &self,
        shared: Option<&[SharedPricing<'_>; 2]>,
        requests: Option<Sender<PriceRequest>>,
        cache: &mut Option<RewriteCache>,
    ) {
        let known = RefCell::new(FxHashMap::default());
        let ask = |op: &Op| {
            let known = &mut *known.borrow_mut();
            if known.len() >= MOST_PRICES {
                known.clear();
            }
            *known.entry(op.clone()).or_insert_with(|| {
                let (reply, answer) = mpsc::channel();
                _ = requests.as_ref().map(|to| to.send((op.clone(), reply)));
                // There is no answer only if the calling thread has panicked, and then the walk is thrown away.
                let answer = answer.recv();
                self.goes_on(answer.is_ok());
                answer.unwrap_or_default()
            })
        };
        let price =
            |which: usize| move |op: &Op| shared.map_or_else(|| ask(op)[which], |it| it[which](op));
        let (cost, guide) = (&price(0), price(1));
        let guide: Option<&dyn Fn(&Op) -> u64> = Some(&guide);
        self.work(Prices { cost, guide }, cache.as_mut(), &mut || true);
    }

    /// Stops the batch unless this thread `may` go on, and says whether the batch goes on.
    fn goes_on(&self, may: bool) -> bool {
        if !may {
            self.is_stopped.store(true, Relaxed);
        }
        !self.is_stopped.load(Relaxed)
    }

    /// Takes walks until none is left. Once the batch is stopped, each ends after one sweep.
    fn work(
        &self,
        prices: Prices<'_>,
        mut cache: Option<&mut RewriteCache>,
        may_go_on: &mut dyn FnMut() -> bool,
    ) {
        while let Some(&index) = self.order.get(self.next.fetch_add(1, Relaxed)) {
            let (start, cooling) = self.walks[index];
            let mut annealer = Annealer {
                plans: self.plans,
                walk: WalkState::new(self.set, prices, cooling.seed, self.meter.clone()),
                cooling,
                goes_on: &mut || self.goes_on(may_go_on()),
                proof: Vec::new(),
            };
            annealer.walk.steps = self.recording.then(Vec::new);
            let end = guarded(|| annealer.anneal(start, 0, cache.as_deref_mut()));
            let Annealer { walk, proof, .. } = annealer;
            let bytes = self.meter.limits.bytes - walk.meter.limits.bytes;
            let finished = |graph| (Reached::new(graph, proof, bytes), walk.counts, walk.meter);
            _ = self.results[index].set(end.map(finished));
        }
    }
}
