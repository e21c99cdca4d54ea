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
use crate::model::{Equation, Graph, Op, Result, Signature};
use crate::rule::{Entry, Rules, Schema};
use crate::run::{Cause, Meter};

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
        let length = |&node: &NodeId| {
            sums.summary(store, View::Short, node)
                .map_or(u64::MAX, |it| it.length)
        };
        let longest = sums
            .nodes
            .iter()
            .map(length)
            .max()
            .unwrap_or(0)
            .min(1 << 20) as usize;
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

    fn round(
        &mut self,
        graph: &mut Classes,
        signature: &Signature,
        meter: &mut Meter,
    ) -> Result<()> {
        let mut session = Session {
            rules: &self.rules,
            report: self.rules.load()?.report(),
            signature: signature.clone(),
            meter: meter.clone(),
            backoff: (self.room).map(|room| {
                Backoff::default().matches(room.max(MAX_SUM_GROUPINGS) * MATCHES_PER_EDGE)
            }),
            threads: 1,
            thorough: false,
            has_sketch: false,
            retires_redexes: false,
            open_ended_rounds: 0,
        };
        let (runner, edges) = (
            Runner::of(&mut self.runner, &self.rules)?,
            graph.store().edge_count(),
        );
        let outcome = runner.round(graph, &mut session, &mut self.schedules, None, &[]);
        let is_flooded = self.schedules.of.iter().any(|(_, rule)| rule.is_banned());
        let added = if is_flooded {
            usize::MAX
        } else {
            graph.store().edge_count().saturating_sub(edges)
        };
        (*meter, self.room) = (
            session.meter,
            self.room.map(|room| room.saturating_sub(added)),
        );
        outcome
    }
}

/// The law as rules, under the name of the step that checks them. A commutative node has its mirror image, so one
/// direction is enough for that.
fn associativity(op: &Op) -> Rules {
    let grouped = |is_left: bool| {
        let mut graph = Graph::new(&op.outputs().repeat(3));
        let wires = Vec::from_iter(graph.inputs());
        let inner = graph.push(
            op.clone(),
            wires[usize::from(!is_left)..][..2].iter().copied(),
        )[0];
        let outputs = graph.push(
            op.clone(),
            if is_left {
                [inner, wires[2]]
            } else {
                [wires[0], inner]
            },
        );
        graph.with_outputs(outputs)
    };
    let name = Entry::Schema(Schema::Rearrange);
    let rule = |is_left: bool| {
        Entry::Equation(Equation::built_in(name.name(), grouped(is_left), grouped(!is_left)).into())
    };
    let directions = [true, false]
        .into_iter()
        .take(if op.is_commutative() { 1 } else { 2 });
    Rules::from_entries(None, directions.map(rule).collect())
}

impl Laws {
    /// Begins to close the sums that need it, in a run that has nothing else to do. The laws are settled.
    pub(super) fn begin_closures(&mut self, graph: &Classes, purpose: Purpose) {
        let is_watched =
            self.has_skipped || purpose == Purpose::Sketch || !graph.analyses().is_empty();
        for sums in &self.sums {
            let is_short = |&node: &NodeId| {
                sums.summary(graph.store(), View::Short, node)
                    .is_some_and(|it| it.length == 2)
            };
            let is_needed = !sums.is_free || is_watched && !sums.nodes.iter().all(is_short);
            if is_needed && self.closures.iter().all(|closure| closure.op != sums.op) {
                self.closures
                    .push(Closure::new(graph.store(), sums, purpose));
            }
        }
    }

    /// Whether every sum is being closed, so that no rule needs one to be regrouped for it.
    pub(super) fn closes_all(&self) -> bool {
        let is_closing = |sums: &Sums| {
            self.closures
                .iter()
                .any(|it| it.op == sums.op && it.room.is_none())
        };
        self.sums.iter().all(is_closing)
    }

    /// Runs one round of each closure that has begun. If the run `is_idle` otherwise and this adds nothing, a closure
    /// that was given up is reported.
    pub(super) fn close(
        &mut self,
        graph: &mut Classes,
        signature: &Signature,
        is_idle: bool,
        meter: &mut Meter,
    ) -> Result<()> {
        let version = graph.store().version();
        for closure in self.closures.iter_mut().filter(|it| it.room != Some(0)) {
            closure.round(graph, signature, meter)?;
        }
        if is_idle
            && graph.store().version() == version
            && self.closures.iter().any(|it| it.room == Some(0))
        {
            meter.omit(Cause::Laws);
        }
        Ok(())
    }
}
