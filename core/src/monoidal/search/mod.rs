//! A directed search for a chain of steps between two monoidal diagrams.
//!
//! Two searches take turns. The `duel` is best-first from both ends and loses nothing, so it can also tell that there
//! is no chain. The `gambit`s split, normalise and shrink the problem, which solves far larger ones or fails.
//! Both use each rule only in its own direction, and count their work in steps, so a search is repeatable.

mod atlas;
mod bench;
mod climb;
mod descent;
mod duel;
mod form;
mod gambit;
mod likeness;
mod loom;
mod parts;
mod route;
mod shrink;
mod tactics;

use std::sync::Arc;

use crate::model::{Graph, Result};
use crate::proof::Segment;
use crate::rule::{Instances, Lengths, Rules};
use crate::run::{Meter, Report};
use bench::{Bench, Tools};
use duel::{Duel, Outcome};
use gambit::{Allowance, Gambits, Pair};
use route::Route;
use tactics::Tactics;

/// What a search has come to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Met,
    /// The rules lead the two to no common diagram.
    Apart,
    Open,
}

pub(crate) struct Search {
    rules: Rules,
    /// What `rules` are made from, if the written rules have rests. Lengths that arise on the way get no rules.
    instances: Option<Arc<Instances>>,
    tools: Tools,
    pair: Pair,
    /// Absent once it has nothing left to try.
    duel: Option<Duel>,
    gambits: Gambits,
    /// The steps of the last turn of the gambits, and those that the duel is to take before the next.
    turn: u64,
    owed: u64,
    route: Option<Route>,
}

/// The steps of the duel's first turn. Many problems end there, with a shortest proof or nearly.
const FIRST_TURN: u64 = 20_000;
/// Expanding a diagram takes about the square of its size, so on a large one the gambits go first, and for longer.
const FIRST_STEPS_PER_EDGE: u64 = 500;

/// Each turn is so many times as long as the last. A gambit that is stuck for a sixteenth of its turn gives up.
const GROWTH: u64 = 3;
const PATIENCES_PER_TURN: u64 = 16;

impl Search {
    /// A search between two join-free graphs of one type.
    pub fn new(rules: &Rules, ends: [&Graph; 2], meter: &mut Meter) -> Result<Self> {
        let lengths = || Lengths::of(ends.into_iter().flat_map(Graph::ops));
        let instances = rules
            .load()?
            .families()
            .map(|families| families.instances(lengths(), meter));
        let rules = instances
            .as_ref()
            .map_or(rules, |instances| &instances.rules)
            .clone();
        let set = rules.load()?;
        let (labels, loom, matcher) = Default::default();
        let mut tools = Tools {
            labels,
            loom,
            matcher,
            report: set.report(),
            held: (0, 0),
            has_skipped: false,
        };
        let bench = &mut Bench {
            set,
            tactics: Tactics::of(set),
            tools: &mut tools,
            meter: &mut Meter::unlimited(),
        };
        let pair = ends.map(|graph| bench.form(graph));
        let edges = (ends[0].edges().len() + ends[1].edges().len()) as u64;
        Ok(Self {
            duel: (pair[0] != pair[1]).then(|| Duel::between(pair.each_ref(), bench)),
            route: (pair[0] == pair[1]).then(Route::default),
            gambits: Gambits::default(),
            turn: FIRST_TURN.max(FIRST_STEPS_PER_EDGE * edges),
            owed: if edges * edges < FIRST_TURN {
                FIRST_TURN
            } else {
                0
            },
            rules: rules.clone(),
            instances,
            tools,
            pair,
        })
    }

    /// Goes on for about so many steps: a turn of the gambits is not cut short for them. A guard's panic passes through.
    pub fn advance(&mut self, steps: u64, meter: &mut Meter) -> Verdict {
        let set = self.rules.load().expect("the rules have been loaded");
        let end = meter.fuel_used().saturating_add(steps);
        let bench = &mut Bench {
            set,
            tactics: Tactics::of(set),
            tools: &mut self.tools,
            meter,
        };
        while let Some(duel) = self.duel.as_mut().filter(|_| self.route.is_none())
            && bench.meter.fuel_used() < end
            && bench.meter.check_clock()
        {
            let start = bench.meter.fuel_used();
            if self.owed > 0 {
                bench.tools.held = (0, self.gambits.bytes());
                match duel.run(end.min(start + self.owed), u64::MAX, bench) {
                    Outcome::Met(route) => self.route = Some(route),
                    Outcome::Exhausted => self.duel = None,
                    Outcome::Open => {
                        self.owed = self.owed.saturating_sub(bench.meter.fuel_used() - start)
                    }
                }
            } else {
                let (states, bytes) = duel.size();
                bench.tools.held = (states, bytes + self.gambits.bytes());
                self.turn *= GROWTH;
                let allowance = Allowance {
                    deadline: start + self.turn,
                    patience: self.turn / PATIENCES_PER_TURN,
                    depth: 0,
                };
                self.route = self.gambits.solve(&self.pair, allowance, bench);
                self.owed = self.turn;
            }
        }
        match self.route {
            Some(_) => Verdict::Met,
            None if self.is_spent() && self.sees_all() => Verdict::Apart,
            None => Verdict::Open,
        }
    }

    /// Whether more steps would be of no use.
    pub fn is_spent(&self) -> bool {
        self.duel.is_none()
    }

    /// Whether it has seen every step so far. It opens no box, and makes no rule for a new length.
    pub fn sees_all(&self) -> bool {
        self.instances.is_none() && !self.tools.labels.has_boxes() && !self.tools.has_skipped
    }

    /// The diagrams that it holds, as they count against the limit on edges.
    pub fn size(&self) -> usize {
        self.duel.as_ref().map_or(0, |duel| duel.size().0)
    }

    /// The steps from the first graph to the second, once they have met.
    pub fn links(&self) -> Vec<Segment> {
        self.route.clone().unwrap_or_default().links
    }

    /// How many steps the links stand for.
    pub fn length(&self) -> usize {
        self.route.as_ref().map_or(0, |route| route.length)
    }

    /// Adds what each rule has done to the report of a run with the written rules.
    pub fn tally(&self, report: &mut Report) {
        match &self.instances {
            Some(instances) => instances.credit(&self.tools.report, report),
            None => report.absorb(&self.tools.report),
        }
    }
}
