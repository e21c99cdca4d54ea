//! Which rules run in a round, and how much of the graph each has seen.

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

/// Rests a rule that floods a round, so that the others get their turn.
///
/// A rule with more new matches than its allowance applies none of them, and rests. Each time, its
/// allowance and its rest double. The default allows 1,000 matches and rests for 5 rounds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Backoff {
    matches: usize,
    rest: usize,
}

impl Default for Backoff {
    fn default() -> Self {
        Self {
            matches: 1_000,
            rest: 5,
        }
    }
}

impl Backoff {
    /// How many new matches a rule may have in one round, at first.
    pub fn matches(self, matches: usize) -> Self {
        Self { matches, ..self }
    }

    /// For how many rounds a rule rests, at first.
    pub fn rest(self, rest: usize) -> Self {
        Self { rest, ..self }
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
        if finished {
            Self::Finished
        } else {
            Self::Interrupted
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
    floods: u32,
    /// The rounds, this one included, until it runs again.
    rest: usize,
}

impl RuleSchedule {
    pub fn is_banned(&self) -> bool {
        self.rest > 0
    }

    fn doubled(&self, amount: usize) -> usize {
        amount.saturating_mul(2usize.saturating_pow(self.floods))
    }

    pub fn allowance(&self, backoff: &Backoff) -> usize {
        self.doubled(backoff.matches.max(1))
    }

    pub fn record(&mut self, outcome: Outcome, seen: Stamp, backoff: Option<&Backoff>) {
        match (outcome, backoff) {
            (Outcome::Finished, _) => self.since = Some(seen),
            (Outcome::Flooded, Some(backoff)) => {
                self.rest = self.doubled(backoff.rest).saturating_add(1);
                self.floods = self.floods.saturating_add(1);
            }
            _ => {}
        }
    }
}

/// The pace of each rule of a set.
#[derive(Clone, Debug, Default)]
pub(crate) struct RuleSchedules {
    pub rule_count: usize,
    pub of: Sparse<RuleId, RuleSchedule>,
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
    /// Nothing changed, but a rule was resting.
    Waiting,
    /// Nothing changed in an ordinary round, and a thorough one may find more.
    Quiet,
    /// No rule has work left.
    Idle,
}

/// Where the paces of a run come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Start {
    Fresh,
    /// From an earlier run, whose rules were alike but whose guards may have differed.
    Resumed,
}

/// The pace of every rule. It outlives a run, so that the next with the same rules goes on from it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Schedule {
    fingerprint: u64,
    paces: RuleSchedules,
    rounds: usize,
    phase: Phase,
}

#[derive(Clone, Copy)]
struct Fingerprint(u64);

impl Fingerprint {
    fn of(set: &RuleSet) -> Self {
        let describe = |entry: &Entry| match entry {
            Entry::Equation(equation) => hash_of((&equation.name, &equation.lhs, &equation.rhs)),
            Entry::Schema(schema) => hash_of(schema),
        };
        Self(hash_of(
            set.entries.iter().map(describe).collect::<Vec<_>>(),
        ))
    }
}

/// Tells rule sets apart, except by the Rust code in their guards.
pub(crate) fn fingerprint(set: &RuleSet) -> u64 {
    set.compiled(|| Fingerprint::of(set)).0
}

impl Schedule {
    /// Readies the schedule for `set`.
    pub fn resume(&mut self, set: &RuleSet) -> Start {
        let fingerprint = fingerprint(set);
        if self.fingerprint != fingerprint || self.paces.rule_count != set.entries.len() {
            *self = Self {
                fingerprint,
                paces: RuleSchedules {
                    rule_count: set.entries.len(),
                    of: Sparse::default(),
                },
                ..Self::default()
            };
            Start::Fresh
        } else if self.paces.of.iter().any(|(_, pace)| pace.since.is_some()) {
            Start::Resumed
        } else {
            Start::Fresh
        }
    }

    /// Goes on with the `new` instances of a rule set in place of the `old`. Each searches everything, and
    /// takes over the back-off of its written rule, which would otherwise start again at every new length.
    pub fn hand_over(&mut self, old: &Instances, new: &Instances) {
        let mut written = Sparse::<RuleId, RuleSchedule>::default();
        for (instance, pace) in self.paces.of.iter() {
            let known = &mut written[old.origin(instance)];
            known.floods = known.floods.max(pace.floods);
            known.rest = known.rest.max(pace.rest);
        }
        let (rounds, phase) = (self.rounds, self.phase);
        self.resume(new.set());
        (self.rounds, self.phase) = (rounds, phase);
        for (instance, origin) in new.origins() {
            self.paces.of[instance] = written[origin].clone();
        }
    }

    pub fn rules_mut(&mut self) -> &mut RuleSchedules {
        &mut self.paces
    }

    /// What the next round is for.
    pub fn phase(&self) -> Phase {
        if self.rounds >= FIRST_THOROUGH_ROUND && self.rounds.is_power_of_two() {
            Phase::Thorough
        } else {
            self.phase
        }
    }

    /// Ends a round that would have come to `activity` had no rule been resting, and says what it did come to.
    pub fn end_round(&mut self, activity: Activity) -> Activity {
        let soonest = self
            .paces
            .of
            .iter()
            .map(|(_, pace)| pace.rest)
            .filter(|&rest| rest > 0)
            .min();
        // With nothing else to do, the next rule to wake does so now.
        let (passed, activity) = match soonest {
            Some(rest) if activity != Activity::Changed => (rest, Activity::Waiting),
            _ => (1, activity),
        };
        if soonest.is_some() {
            self.paces
                .of
                .values_mut()
                .for_each(|pace| pace.rest = pace.rest.saturating_sub(passed));
        }
        self.rounds = self.rounds.saturating_add(1);
        self.phase = if activity == Activity::Quiet {
            Phase::Thorough
        } else {
            Phase::Ordinary
        };
        activity
    }

    /// Has every rule search everything again.
    pub fn forget(&mut self) {
        self.paces
            .of
            .values_mut()
            .for_each(|pace| pace.since = None);
    }
}
