//! Watching the limits from inside a hot loop.
//!
//! Work is counted in *fuel*, which users know as [`Limits::steps`]. A loop calls [`Meter::tick`] for each small piece
//! of work, as in `while meter.tick() && let Some(item) = todo.pop()`. That only decrements a counter. When the counter
//! reaches zero the meter reads the clock, and sets the counter so that it will do so again in about 100 µs.
//!
//! The counter never runs past the fuel that is left, so a limit on fuel stops a run at the same point every time.
//! A meter that has stopped stays stopped, unless [`Meter::restore`] lifts the narrower limit that stopped it.

use std::time::{Duration, Instant};

use super::{Cause, Limits, MissingFact, Stop};

/// The clock is read about this often, however slow a tick is: a tick may run a user's guard.
const CHECK_INTERVAL: Duration = Duration::from_micros(100);
const MOST_TICKS_PER_CHECK: u32 = 1024;

/// The limits of a run, and the first one that it reached.
#[derive(Clone)]
pub(crate) struct Meter {
    pub limits: Limits,
    /// Absent if no time is kept, so that the clock is never read.
    start: Option<Instant>,
    last_checked: Duration,
    /// Time kept back for turning the working form into a result.
    reserve: Duration,
    stride: u32,
    countdown: u32,
    /// The fuel that will have been used when the countdown ends.
    fuel: u64,
    stop: Option<Stop>,
    /// The first thing that the run passed over.
    omission: Option<Cause>,
    missing_facts: Vec<MissingFact>,
}

/// The limits that a meter had before [`Meter::narrow`] narrowed them.
#[must_use]
pub(crate) struct SavedLimits(Limits);

impl Meter {
    pub fn new(limits: &Limits) -> Self {
        Self {
            limits: limits.clone(),
            start: Some(Instant::now()),
            ..Self::unlimited()
        }
    }

    /// A meter with no limits, which keeps no time.
    pub fn unlimited() -> Self {
        Self {
            limits: Limits::default().time(Duration::MAX).edges(usize::MAX),
            start: None,
            last_checked: Duration::ZERO,
            reserve: Duration::ZERO,
            stride: 1,
            countdown: 1,
            fuel: 1,
            stop: None,
            omission: None,
            missing_facts: Vec::new(),
        }
    }

    pub fn elapsed(&self) -> Duration {
        self.start.map_or(Duration::ZERO, |start| start.elapsed())
    }

    /// When the clock was last read.
    pub fn last_checked(&self) -> Duration {
        self.last_checked
    }

    /// The time left, less what is kept back.
    pub fn remaining(&self) -> Duration {
        let taken = self.elapsed() + self.reserve;
        self.limits.time.saturating_sub(taken)
    }

    pub fn stop(&self) -> Option<Stop> {
        self.stop
    }

    pub fn running(&self) -> bool {
        self.stop.is_none()
    }

    /// Why the run ended, taking it that it has.
    pub fn outcome(&self) -> Stop {
        let incomplete = self.omission.map(Stop::Incomplete);
        self.stop.or(incomplete).unwrap_or(Stop::Saturated)
    }

    /// As [`Self::outcome`], for an extraction. What it passed over says more about its result than the limit that ended it.
    pub fn extraction_outcome(&self) -> Stop {
        self.omission.map_or(self.outcome(), Stop::Incomplete)
    }

    /// Notes that the run has passed over something. It goes on, but can no longer end as saturated.
    pub fn omit(&mut self, cause: Cause) {
        self.omission.get_or_insert(cause);
    }

    /// Notes that a rule asked for a type of fact that no analysis provides.
    pub fn note_missing(&mut self, rule: &str, type_name: &'static str) {
        let is_same = |known: &MissingFact| known.rule() == rule && known.type_name == type_name;
        if !self.missing_facts.iter().any(is_same) {
            let rule = rule.into();
            self.missing_facts.push(MissingFact { rule, type_name });
        }
    }

    pub fn missing_facts(&self) -> &[MissingFact] {
        &self.missing_facts
    }

    pub fn omission(&self) -> Option<Cause> {
        self.omission
    }

    /// Lets the run use at most so much more fuel.
    pub fn allow_fuel(&mut self, fuel: u64) {
        self.limits.steps = self.limits.steps.min(self.fuel_used().saturating_add(fuel));
        self.set_countdown(1);
    }

    /// Narrows the limits until [`Self::restore`], to so much more fuel and so many edges in all.
    pub fn narrow(&mut self, fuel: u64, edges: usize) -> SavedLimits {
        let saved = SavedLimits(self.limits.clone());
        if self.running() {
            self.limits.edges = edges.min(self.limits.edges);
            self.allow_fuel(fuel);
        }
        saved
    }

    /// Restores the limits, and says whether the narrower ones cut the work short. The run then goes on, within its own limits.
    pub fn restore(&mut self, SavedLimits(saved): SavedLimits) -> bool {
        let ran_out = match self.stop {
            Some(Stop::StepLimit) => self.limits.steps < saved.steps,
            Some(Stop::EdgeLimit) => self.limits.edges < saved.edges,
            _ => false,
        };
        (self.limits.steps, self.limits.edges) = (saved.steps, saved.edges);
        if ran_out {
            self.stop = None;
            self.check_clock();
        }
        ran_out
    }

    /// Runs optional `work` on at most so much `fuel`, and charges what it used. The run goes on if only the work is stopped.
    pub fn with_share<T>(&mut self, fuel: u64, work: impl FnOnce(&mut Self) -> T) -> T {
        let mut share = self.clone();
        share.allow_fuel(fuel);
        let result = work(&mut share);
        self.spend((share.fuel_used() - self.fuel_used()) as usize);
        result
    }

    pub fn fuel_left(&self) -> u64 {
        self.limits.steps.saturating_sub(self.fuel_used())
    }

    /// How much fuel has been used.
    pub fn fuel_used(&self) -> u64 {
        self.fuel - u64::from(self.countdown)
    }

    /// Sets how many ticks there are until the clock is next read.
    fn set_countdown(&mut self, ticks: u32) {
        (self.fuel, self.countdown) = (self.fuel_used() + u64::from(ticks), ticks);
    }

    /// Ends the run, unless it has already ended.
    pub fn halt(&mut self, stop: Stop) {
        self.stop.get_or_insert(stop);
        self.set_countdown(1);
    }

    /// Uses one unit of fuel, and says whether the run may go on.
    #[inline]
    pub fn tick(&mut self) -> bool {
        self.countdown -= 1;
        self.countdown > 0 || self.check_clock()
    }

    /// Uses so much `fuel` at once, and says whether the run may go on.
    #[inline]
    pub fn spend(&mut self, fuel: usize) -> bool {
        if fuel < self.countdown as usize {
            self.countdown -= fuel as u32;
            return self.running();
        }
        self.fuel += fuel as u64;
        self.check_clock()
    }

    /// Reads the clock now, and says whether the run may go on.
    #[cold]
    pub fn check_clock(&mut self) -> bool {
        let now = self.elapsed();
        if now.saturating_add(self.reserve) >= self.limits.time {
            self.halt(Stop::TimeLimit);
        } else if self.fuel_used() >= self.limits.steps {
            self.halt(Stop::StepLimit);
        }
        let quick = self.running() && now - self.last_checked < CHECK_INTERVAL;
        self.stride = if quick {
            (2 * self.stride).min(MOST_TICKS_PER_CHECK)
        } else {
            (self.stride / 8).max(1)
        };

        let left = if self.running() { self.fuel_left() } else { 1 };
        self.set_countdown(left.min(self.stride.into()) as u32);
        self.last_checked = now;
        self.running()
    }

    /// Checks the size of the work, and says whether the run may go on.
    pub fn check_size(&mut self, edges: usize, bytes: usize) -> bool {
        if edges > self.limits.edges {
            self.halt(Stop::EdgeLimit);
        } else if bytes > self.limits.bytes {
            self.halt(Stop::ByteLimit);
        }
        self.running()
    }

    /// Sets aside bytes for something that outlives the work at hand, which then has so many fewer. Says
    /// whether the run may go on.
    pub fn set_aside(&mut self, bytes: usize) -> bool {
        self.check_size(0, bytes);
        self.limits.bytes = self.limits.bytes.saturating_sub(bytes);
        self.running()
    }

    /// Checks that a round may follow the `done` ones, and says whether the run may go on.
    pub fn check_rounds(&mut self, done: usize) -> bool {
        if done >= self.limits.rounds {
            self.halt(Stop::RoundLimit);
        }
        self.running()
    }

    /// The value, unless making it passed a stated limit on nesting, which ends the run.
    pub fn within_bounds<T>(&mut self, result: crate::model::Result<T>) -> Option<T> {
        result.inspect_err(|_| self.halt(Stop::NestingLimit)).ok()
    }

    /// Keeps time back for finishing `edges` edges, at `nanos` each in an optimised build.
    pub fn reserve(&mut self, edges: usize, nanos: u64) {
        let slowdown = if cfg!(debug_assertions) { 5 } else { 1 };
        self.reserve =
            Duration::from_nanos((edges as u64).saturating_mul(nanos.saturating_mul(slowdown)));
    }
}
