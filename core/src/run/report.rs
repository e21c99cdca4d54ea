//! What a run did.
//!
//! An engine adds to the counts of each rule as it goes, and [`Report::finish`] copies the outcome from the meter. The
//! counts are indexed as the rule set is, so `a: f <=> g` has two entries, one for each direction. Only those that have
//! been written take room, so a small run pays nothing for the rules of a large set that never match.

use std::fmt;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use super::{Meter, MissingFact, Stop};
use crate::id::{Id, Sparse};
use crate::model::{Direction, RuleId, SourcePosition, Title};

/// What a run did and why it ended, like egg's `Report`. It displays as a table of the rules that fired.
///
/// ```
/// # extern crate cospan_core as cospan;
/// use cospan::{Limits, Signature, Stop};
///
/// let sig = Signature::parse("cartesian; type N; neg: N -> N;")?;
/// let rules = sig.rules("cancel: |x| neg(neg(x)) => x")?;
/// let program = sig.diagram("|a| neg(neg(neg(a)))")?;
/// let (_, report) = program.normalize(&rules, &Limits::default())?;
/// assert_eq!(report.stop(), Stop::Saturated);
/// let cancel = &report.rules()[0];
/// assert_eq!((cancel.name(), cancel.applications()), ("cancel", 1));
/// # Ok::<(), cospan::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Report {
    pub(crate) stop: Stop,
    pub(crate) extraction: Option<Stop>,
    pub(crate) rounds: usize,
    pub(crate) edges: usize,
    pub(crate) time: Duration,
    titles: Arc<[Arc<Title>]>,
    pub(crate) rules: Sparse<RuleId, RuleCounts>,
    /// The titles and tallies together. Most runs are never asked for them.
    listed: OnceLock<Vec<RuleReport>>,
    pub(crate) history: Vec<Round>,
    missing_facts: Vec<MissingFact>,
    steps: u64,
}

/// An e-graph at the end of one round of saturation.
#[derive(Clone, Debug)]
pub struct Round {
    pub(crate) edges: usize,
    pub(crate) classes: usize,
    pub(crate) steps: u64,
    pub(crate) time: Duration,
}

impl Round {
    /// How many edges the e-graph had.
    pub fn edge_count(&self) -> usize {
        self.edges
    }

    /// How many classes it had.
    pub fn class_count(&self) -> usize {
        self.classes
    }

    /// How long the round took.
    pub fn time(&self) -> Duration {
        self.time
    }
}

/// What one direction of one rule did in a run.
#[derive(Clone, Debug)]
pub struct RuleReport {
    title: Arc<Title>,
    tally: RuleCounts,
}

/// The counts of one rule.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct RuleCounts {
    pub matches: usize,
    pub applications: usize,
    pub nanos: u64,
}

impl Report {
    pub(crate) fn new(titles: &Arc<[Arc<Title>]>) -> Self {
        Self {
            stop: Stop::Saturated,
            extraction: None,
            rounds: 0,
            history: Vec::new(),
            missing_facts: Vec::new(),
            steps: 0,
            edges: 0,
            time: Duration::ZERO,
            titles: titles.clone(),
            rules: Sparse::default(),
            listed: OnceLock::new(),
        }
    }

    pub(crate) fn finish(mut self, meter: &Meter, edges: usize) -> Self {
        self.add_missing(meter.missing_facts());
        self.steps = meter.fuel_used();
        self.stop = meter.outcome();
        self.time = meter.elapsed();
        Self { edges, ..self }
    }

    /// Adds the counts of a run that was part of this one, with the same rules.
    pub(crate) fn absorb(&mut self, part: &Self) {
        self.absorb_as(part, |rule| rule);
    }

    /// As [`Self::absorb`], where each rule of the `part` counts as its `origin`.
    pub(crate) fn absorb_as(&mut self, part: &Self, origin: impl Fn(RuleId) -> RuleId) {
        self.add_missing(&part.missing_facts);
        for (rule, part) in part.rules.iter() {
            let total = &mut self.rules[origin(rule)];
            total.matches += part.matches;
            total.applications += part.applications;
            total.nanos += part.nanos;
        }
    }

    pub(crate) fn add_missing(&mut self, facts: &[MissingFact]) {
        for fact in facts {
            if !self.missing_facts.contains(fact) {
                self.missing_facts.push(fact.clone());
            }
        }
    }

    /// The work done, as [`Limits::steps`](super::Limits::steps) counts it.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// Each type of fact that a rule asked for and no analysis provides. The rule was told that nothing is known.
    pub fn missing_facts(&self) -> &[MissingFact] {
        &self.missing_facts
    }

    /// Why the run ended.
    pub fn stop(&self) -> Stop {
        self.stop
    }

    /// Why the extraction of a [guided](crate::Guided) stage ended. Unless that is [`Stop::Saturated`], it was
    /// cut short and a cheaper fit may exist. A stage that met no goal has none, nor has any other run.
    pub fn extraction(&self) -> Option<Stop> {
        self.extraction
    }

    /// How many rounds it took.
    pub fn rounds(&self) -> usize {
        self.rounds
    }

    /// How many edges the diagram or e-graph has at the end.
    pub fn edge_count(&self) -> usize {
        self.edges
    }

    /// How long it took.
    pub fn time(&self) -> Duration {
        self.time
    }

    /// Each round of a run of saturation. Other runs keep no history.
    pub fn history(&self) -> &[Round] {
        &self.history
    }

    /// Each rule in the order of its set, a two-way rule once for each direction.
    pub fn rules(&self) -> &[RuleReport] {
        let report = |(rule, title): (usize, &Arc<Title>)| RuleReport {
            title: title.clone(),
            tally: self.rules[RuleId::new(rule)],
        };
        self.listed
            .get_or_init(|| self.titles.iter().enumerate().map(report).collect())
    }
}

impl RuleReport {
    /// The rule's name.
    pub fn name(&self) -> &str {
        &self.title.name
    }

    /// Which way the rule was used.
    pub fn direction(&self) -> Direction {
        self.title.direction
    }

    /// Where the rule was written. A built-in rule has no position.
    pub fn position(&self) -> Option<&SourcePosition> {
        self.title.position.as_ref()
    }

    /// How many matches were found.
    pub fn matches(&self) -> usize {
        self.tally.matches
    }

    /// How many of them changed something.
    pub fn applications(&self) -> usize {
        self.tally.applications
    }

    /// The time spent on this rule. Only saturation measures it; elsewhere rules share one search.
    /// In a very small e-graph, a search that finds nothing is counted with the next rule that does.
    pub fn time(&self) -> Duration {
        Duration::from_nanos(self.tally.nanos)
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (stop, rounds, time, edges) = (self.stop, self.rounds, self.time, self.edges);
        write!(f, "{stop} after {rounds} rounds and {time:.1?}")?;
        write!(f, ", with {edges} edges")?;
        if let Some(stop) = self.extraction.filter(|&stop| stop != Stop::Saturated) {
            write!(f, "\n  extraction: {stop}")?;
        }
        let fired = self.rules().iter().filter(|rule| rule.matches() > 0);
        let length = |rule: &RuleReport| rule.title.to_string().chars().count();
        let width = fired.clone().map(length).max().unwrap_or(0);
        for rule in fired {
            write!(f, "\n  {:width$}", rule.title.to_string())?;
            write!(f, "  {:>7} applied", rule.applications())?;
            write!(f, "  {:>9} matched", rule.matches())?;
            if !rule.time().is_zero() {
                write!(f, "  {:>9.1?}", rule.time())?;
            }
        }
        let mut missing = self.missing_facts.iter();
        missing.try_for_each(|fact| write!(f, "\n  {fact}"))
    }
}
