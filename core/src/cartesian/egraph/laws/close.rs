//! Adding every grouping, by running associativity as a rule.
//!
//! The readings and the regroupings for rules miss some equalities, such as those between sums that overlap. So before
//! a run is called saturated, either the sums are known to be free, or they are closed under associativity. That can take
//! `3^n` nodes, and has no end for some sums that hold themselves. A run that gives it up says so.

use super::Laws;
use super::index::{Sums, View};
use crate::bounds::{MAX_CHAIN_GROUPINGS, MAX_SUM_GROUPINGS};
use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::round::Runner;
use crate::cartesian::egraph::store::{NodeId, Store};
use crate::engine::{Backoff, RuleSchedules, Session};
use crate::model::{Equation, Graph, Op, Result};
use crate::rule::{Entry, Rules, Schema};
use crate::run::Cause;

/// Within a bound, a round may have so many matches for each edge that the bound allows.
const MATCHES_PER_EDGE: usize = 64;

/// What a run wants the groupings for, beside the rules.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// Nothing, so it keeps to the stated bounds.
    Rules,
    /// A goal, which it follows up to the caller's limits.
    Goal,
    /// The same for a sketch, which may ask for any grouping even of a free sum.
    Sketch,
}

/// The closure of the sums of one label, from when a run begins it.
pub(super) struct Closure {
    op: Op,
    rules: Rules,
    runner: Option<Box<Runner>>,
    schedules: RuleSchedules,
    /// How many more edges it may add, if that is bounded.
    room: Option<usize>,
}

impl Closure {
    fn new(store: &Store, sums: &Sums, purpose: Purpose) -> Self {
        let length = |&node: &NodeId| sums.length(store, View::Short, node).min(1 << 20);
        let longest = sums.nodes.iter().map(length).max().unwrap_or(0) as usize;
        // The groupings of a chain are few enough to be worth having for their costs.
        let (needed, bound) = match (sums.op.is_commutative(), sums.is_free) {
            (true, _) => (3_usize.saturating_pow(longest as u32), MAX_SUM_GROUPINGS),
            (false, true) => (longest.pow(3) / 6, MAX_CHAIN_GROUPINGS),
            (false, false) => (longest.pow(3) / 6, MAX_SUM_GROUPINGS),
        };
        Self {
            rules: associativity(&sums.op),
            op: sums.op.clone(),
            runner: None,
            schedules: RuleSchedules::default(),
            room: (purpose == Purpose::Rules).then_some(if needed > bound { 0 } else { bound }),
        }
    }

    fn round(&mut self, graph: &mut Classes, outer: &mut Session<'_>) -> Result<()> {
        let allowance = |room: usize| room.max(MAX_SUM_GROUPINGS) * MATCHES_PER_EDGE;
        let mut session = Session {
            backoff: (self.room).map(|room| Backoff::default().matches(allowance(room))),
            threads: outer.threads,
            ..Session::new(&self.rules, outer.signature.clone(), outer.meter.clone())?
        };
        let edges = graph.store().edge_count();
        let runner = Runner::of(&mut self.runner, &self.rules)?;
        let outcome = runner.round(graph, &mut session, &mut self.schedules, None, &[]);
        let added = match self.schedules.of.iter().any(|(_, rule)| rule.is_banned()) {
            true => usize::MAX,
            false => graph.store().edge_count().saturating_sub(edges),
        };
        self.room = self.room.map(|room| room.saturating_sub(added));
        outer.meter = session.meter;
        outcome
    }
}

/// The law as rules, under the name of the step that checks them. A commutative node has its mirror image, so one
/// direction is enough for that.
fn associativity(op: &Op) -> Rules {
    let grouped = |first: usize| {
        let mut graph = Graph::new(&op.outputs().repeat(3));
        let mut wires = Vec::from_iter(graph.inputs());
        let inner = graph.push(op.clone(), [wires[first], wires[first + 1]]);
        wires.splice(first..first + 2, inner);
        let outputs = graph.push(op.clone(), wires);
        graph.with_outputs(outputs)
    };
    let step = Entry::Schema(Schema::Rearrange);
    let rule = |first| Equation::built_in(step.name(), grouped(first), grouped(1 - first));
    let rules = (0..if op.is_commutative() { 1 } else { 2 }).map(rule);
    Rules::from_entries(None, rules.map(|it| Entry::Equation(it.into())).collect())
}

impl Laws {
    /// Begins to close the sums that need it, in a run that has nothing else to do. The laws are settled.
    pub(super) fn begin_closures(&mut self, graph: &Classes, purpose: Purpose) {
        let is_watched =
            self.has_skipped || purpose == Purpose::Sketch || !graph.analyses().is_empty();
        for sums in &self.sums {
            let is_long = |&node: &NodeId| sums.length(graph.store(), View::Short, node) > 2;
            let is_needed = !sums.is_free || is_watched && sums.nodes.iter().any(is_long);
            if is_needed && self.closure(sums).is_none() {
                let closure = Closure::new(graph.store(), sums, purpose);
                self.closures.push(closure);
            }
        }
    }

    fn closure(&self, sums: &Sums) -> Option<&Closure> {
        self.closures.iter().find(|closure| closure.op == sums.op)
    }

    /// Whether every sum is being closed, so that no rule needs one to be regrouped for it.
    pub(super) fn closes_all(&self) -> bool {
        let is_closing = |sums| self.closure(sums).is_some_and(|it| it.room.is_none());
        self.sums.iter().all(is_closing)
    }

    /// Runs one round of each closure that has begun. If the run has been idle since the laws were settled, a closure
    /// that was given up is reported.
    pub(super) fn close(&mut self, graph: &mut Classes, session: &mut Session<'_>) -> Result<()> {
        for closure in self.closures.iter_mut().filter(|it| it.room != Some(0)) {
            closure.round(graph, session)?;
        }
        let has_given_up = self.closures.iter().any(|it| it.room == Some(0));
        if has_given_up && session.thorough && self.is_settled(graph) {
            session.meter.omit(Cause::Laws);
        }
        Ok(())
    }
}
