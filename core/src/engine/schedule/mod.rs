//! Which rules run in a round, and how much of the graph each has seen.
//!
//! Each rule has the stamp of the last round that it finished, and need only look at matches that hold something later.
//! A rule that is banned keeps its stamp, so it misses nothing. With the default back-off, a rule that finds 1,001 matches
//! in round 3 applies none of them, is banned for rounds 4 to 8, and may find 2,000 in round 9.

#[cfg(feature = "serde")]
mod save;

use crate::id::Sparse;
use crate::model::hash_of;
use crate::rule::{Entry, Instances, RuleId, RuleSet};

/// The round in which something last changed, counted over an e-graph's whole life.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Stamp(std::num::NonZeroU32);

impl Default for Stamp {
    fn default() -> Self {
        Self(std::num::NonZeroU32::MIN)
    }
}

impl Stamp {
    pub fn next(self) -> Self {
        Self(self.0.saturating_add(1))
    }
}

/// Bans a rule that matches too often, so that the others get their turn, like egg's `BackoffScheduler`. Bans are
/// counted in *rounds*, which are egg's iterations.
///
/// A rule with more new matches than its allowance applies none of them, and is banned for some rounds. Each time, its
/// allowance and its ban double. The default allows 1,000 matches and bans for 5 rounds.
///
/// ```
/// # extern crate cospan_core as cospan;
/// use cospan::{Backoff, EGraph, Limits, Signature};
///
/// let sig = Signature::parse("cartesian; type N; add: N * N -> N;")?;
/// let rules = sig.rules("commute: |x, y| add(x, y) => add(y, x)")?;
/// let mut egraph = EGraph::new(&sig);
/// egraph.add(&sig.diagram("|a, b, c, d| add(add(a, b), add(c, d))")?)?;
///
/// // The rule has three matches and is allowed two, so it applies none in this round.
/// let run = egraph.saturation(&rules).backoff(Backoff::default().matches(2));
/// let report = run.limits(&Limits::default().rounds(1)).run()?;
/// assert_eq!(report.rules()[0].applications(), 0);
/// # Ok::<(), cospan::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Backoff {
    matches: usize,
    first_ban: usize,
}

impl Default for Backoff {
    fn default() -> Self {
        Self {
            matches: 1_000,
            first_ban: 5,
        }
    }
}

impl Backoff {
    /// How many new matches a rule may have in one round, at first.
    pub fn matches(self, matches: usize) -> Self {
        Self { matches, ..self }
    }

    /// For how many rounds a rule is banned, at first.
    pub fn rest(mut self, rounds: usize) -> Self {
        self.first_ban = rounds;
        self
    }
}

/// How one rule's turn in a round ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Outcome {
    Finished,
    Flooded,
    Interrupted,
}

impl Outcome {
    /// The outcome of a turn that kept within its allowance.
    pub fn of(finished: bool) -> Self {
        match finished {
            true => Self::Finished,
            false => Self::Interrupted,
        }
    }
}

/// How one rule stands.
#[derive(Clone, Debug, Default)]
pub(crate) struct RuleSchedule {
    /// It has seen every match with nothing later than this.
    pub since: Option<Stamp>,
    /// Whether its last turn left some matches for the next. Only β does that.
    pub postponed: bool,
    /// Whether it was banned or its last turn ended early, so that it may have missed matches.
    is_behind: bool,
    floods: u32,
    /// The rounds, this one included, until it runs again.
    ban: usize,
}

impl RuleSchedule {
    pub fn is_banned(&self) -> bool {
        self.ban > 0
    }

    /// Whether it is banned in this round, which is then counted. It is for a schedule that is in no set.
    pub fn sits_out(&mut self) -> bool {
        self.ban = self.ban.saturating_sub(1);
        self.is_banned()
    }

    fn doubled(&self, amount: usize) -> usize {
        amount.saturating_mul(2usize.saturating_pow(self.floods))
    }

    pub fn allowance(&self, backoff: &Backoff) -> usize {
        self.doubled(backoff.matches.max(1))
    }

    pub fn record(&mut self, outcome: Outcome, seen: Stamp, backoff: Option<&Backoff>) {
        self.is_behind = outcome != Outcome::Finished;
        match (outcome, backoff) {
            (Outcome::Finished, _) => self.since = Some(seen),
            (Outcome::Flooded, Some(backoff)) => {
                self.ban = self.doubled(backoff.first_ban).saturating_add(1);
                self.floods = self.floods.saturating_add(1);
            }
            _ => {}
        }
    }
}

/// The schedule of each rule of a set.
#[derive(Clone, Debug, Default)]
pub(crate) struct RuleSchedules {
    pub rule_count: usize,
    pub of: Sparse<RuleId, RuleSchedule>,
    /// The stamp of the last round, if it was of this run and every rule that could match had its turn.
    seen: Option<Stamp>,
}

impl RuleSchedules {
    /// Begins the turns of a round. If it gives a stamp, each rule that is to run has seen every match with nothing later.
    pub fn begin_turns(&mut self) -> Option<Stamp> {
        for rule in self.of.values_mut() {
            let is_banned = rule.is_banned();
            if std::mem::replace(&mut rule.is_behind, is_banned) && !is_banned {
                self.seen = None;
            }
        }
        self.seen.take()
    }

    /// Ends the turns of a round that has `seen` up to a stamp, unless it was cut short.
    pub fn end_turns(&mut self, seen: Option<Stamp>) {
        self.seen = seen;
    }
}

/// What a round is for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Phase {
    #[default]
    Ordinary,
    /// The last round changed nothing, so this one looks for what ordinary rounds pass over.
    Thorough,
}

/// A run that never goes idle still has a thorough round at this one, and at each double of it.
const FIRST_THOROUGH_ROUND: usize = 32;

/// What a round came to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Activity {
    Changed,
    /// Nothing changed, but a rule was banned.
    Waiting,
    /// Nothing changed in an ordinary round, and a thorough one may find more.
    Quiet,
    /// No rule has work left.
    Idle,
}

/// Where the schedule of a run comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Start {
    Fresh,
    /// From an earlier run, whose rules were alike but whose guards may have differed.
    Resumed,
}

/// The schedule of every rule. It outlives a run, so that the next with the same rules goes on from it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Schedule {
    fingerprint: u64,
    rules: RuleSchedules,
    rounds: usize,
    phase: Phase,
}

/// Tells rule sets apart, except by the Rust code in their guards.
pub(crate) fn fingerprint(set: &RuleSet) -> u64 {
    struct Fingerprint(u64);
    let describe = |entry: &Entry| match entry {
        Entry::Equation(equation) => hash_of((&equation.name, &equation.lhs, &equation.rhs)),
        Entry::Schema(schema) => hash_of(schema),
    };
    let of_all = || Fingerprint(hash_of(Vec::from_iter(set.entries.iter().map(describe))));
    set.compiled(of_all).0
}

impl Schedule {
    /// Readies the schedule for `set`.
    pub fn resume(&mut self, set: &RuleSet) -> Start {
        let fingerprint = fingerprint(set);
        if self.fingerprint != fingerprint || self.rules.rule_count != set.entries.len() {
            *self = Self::default();
            (self.fingerprint, self.rules.rule_count) = (fingerprint, set.entries.len());
        }
        match self.rules.of.iter().any(|(_, rule)| rule.since.is_some()) {
            true => Start::Resumed,
            false => Start::Fresh,
        }
    }

    /// Goes on with the `new` instances of a rule set in place of the `old`. Each searches everything, and
    /// takes over the back-off of its written rule, which would otherwise start again at every new length.
    pub fn hand_over(&mut self, old: &Instances, new: &Instances) {
        let mut written = Sparse::<RuleId, RuleSchedule>::default();
        for (instance, rule) in self.rules.of.iter() {
            let known = &mut written[old.origin(instance)];
            known.floods = known.floods.max(rule.floods);
            known.ban = known.ban.max(rule.ban);
        }
        let (rounds, phase) = (self.rounds, self.phase);
        self.resume(new.set());
        (self.rounds, self.phase) = (rounds, phase);
        for (instance, origin) in new.origins() {
            self.rules.of[instance] = written[origin].clone();
        }
    }

    pub fn rules_mut(&mut self) -> &mut RuleSchedules {
        &mut self.rules
    }

    /// What the next round is for. A run that is not idle has no thorough one before it has had `wait` rounds.
    pub fn phase(&self, wait: usize) -> Phase {
        if self.rounds >= FIRST_THOROUGH_ROUND.max(wait) && self.rounds.is_power_of_two() {
            Phase::Thorough
        } else {
            self.phase
        }
    }

    /// Ends a round that would have come to `activity` had no rule been banned, and says what it did come to.
    pub fn end_round(&mut self, activity: Activity) -> Activity {
        let bans = self.rules.of.iter().map(|(_, rule)| rule.ban);
        let soonest = bans.filter(|&ban| ban > 0).min();
        // With nothing else to do, the shortest ban ends now.
        let (passed, activity) = match soonest {
            Some(ban) if activity != Activity::Changed => (ban, Activity::Waiting),
            _ => (1, activity),
        };
        for rule in self.rules.of.values_mut() {
            rule.ban = rule.ban.saturating_sub(passed);
        }
        self.rounds = self.rounds.saturating_add(1);
        self.phase = match activity {
            Activity::Quiet => Phase::Thorough,
            _ => Phase::Ordinary,
        };
        activity
    }

    /// Has every rule search everything again.
    pub fn forget(&mut self) {
        self.rules.seen = None;
        for rule in self.rules.of.values_mut() {
            rule.since = None;
        }
    }
}
