//! Which rules run in a round, and how much of the graph each has seen.
//!
//! These types are saved as they stand, so a change to one is a change of format.

use crate::model::hash_of;
use crate::rule::{Entry, RuleSet};

/// The round in which something last changed, counted over an e-graph's whole life.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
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

/// How one rule stands.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Pace {
    /// It has seen every match with nothing later than this.
    pub since: Option<Stamp>,
    floods: u32,
    /// The rounds, this one included, until it runs again.
    rest: usize,
}

impl Pace {
    pub fn is_resting(&self) -> bool {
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

/// What a round is for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Phase {
    #[default]
    Ordinary,
    /// The last round changed nothing, so this one looks for what ordinary rounds pass over.
    Thorough,
}

/// The pace of every rule. It outlives a run, so that the next with the same rules goes on from it.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Schedule {
    /// Tells rule sets apart, except by the Rust code in their guards.
    fingerprint: u64,
    pub paces: Vec<Pace>,
    pub rounds: usize,
    pub phase: Phase,
}

impl Schedule {
    /// Readies the schedule for `set`, and says whether it goes on from an earlier run.
    pub fn resume(&mut self, set: &RuleSet) -> bool {
        let describe = |entry: &Entry| match entry {
            Entry::Equation(equation) => hash_of((&equation.name, &equation.lhs, &equation.rhs)),
            Entry::Schema(schema) => hash_of(schema),
        };
        let fingerprint = hash_of(set.entries.iter().map(describe).collect::<Vec<_>>());
        if self.fingerprint != fingerprint || self.paces.len() != set.entries.len() {
            *self = Self {
                fingerprint,
                paces: vec![Pace::default(); set.entries.len()],
                ..Self::default()
            };
        }
        self.paces.iter().any(|pace| pace.since.is_some())
    }

    /// Ends a round, and says whether any rule sat it out. If `idle`, the next rule to wake does so now.
    pub fn end_round(&mut self, idle: bool) -> bool {
        let soonest = self
            .paces
            .iter()
            .map(|pace| pace.rest)
            .filter(|&rest| rest > 0)
            .min();
        let passed = soonest.filter(|_| idle).unwrap_or(1);
        self.paces
            .iter_mut()
            .for_each(|pace| pace.rest = pace.rest.saturating_sub(passed));
        self.rounds = self.rounds.saturating_add(1);
        soonest.is_some()
    }

    /// Has every rule search everything again.
    pub fn forget(&mut self) {
        self.paces.iter_mut().for_each(|pace| pace.since = None);
    }
}
