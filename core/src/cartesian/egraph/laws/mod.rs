//! Associative and commutative operators in an e-graph.
//!
//! Nodes stay binary, so analyses, costs, proofs and files see nothing new. The laws are applied only where that is
//! of use, and each use is logged as one rearrangement.
//!
//! - A commutative node gets its mirror image at once.
//! - `index` reads each sum as a flat list or multiset, and `unite` merges the classes whose readings agree.
//! - `expose` regroups a sum where that lets a rule match, before each round.
//! - `close` adds all the groupings, before a run would be called saturated, unless they are known to add nothing.

mod close;
mod expose;
mod index;
mod regroup;
mod unite;

use close::{Closure, Purpose};
use index::Sums;

use super::Cartesian;
use super::classes::Classes;
use super::round::Runner;
use super::store::{Applied, ClassId, NodeId, Store, Symbol};
use crate::cartesian::laws::LawPattern;
use crate::engine::{Halted, Metered, Outcome, Pieces, RuleSchedule, RuleSchedules, Session};
use crate::id::Id;
use crate::model::{Graph, Op, Result, Signature};
use crate::rule::Rules;
use crate::run::Meter;

/// Under back-off, one search for regroupings may take so much fuel for each match that a rule is allowed, and so much
/// for each edge that the run began with.
const FUEL_PER_MATCH: usize = 4;
const FUEL_PER_EDGE: usize = 64;

impl Cartesian {
    /// Merges the classes that the laws make equal, and brings the facts up to date. Each can give the other more to do.
    pub fn settle_laws(&mut self, signature: &Signature, meter: &mut Meter) -> Result<()> {
        while self.laws.settle(&mut self.classes, meter).is_ok() {
            self.settle(signature, meter)?;
            if self.laws.version == Some(self.store().version()) {
                break;
            }
        }
        Ok(())
    }

    /// One round: it adds the groupings that the rules need, gives the rules their turns, and goes on with the closure.
    pub(super) fn round_with_laws(
        &mut self,
        session: &mut Session<'_>,
        schedules: &mut RuleSchedules,
        goal: Option<&[(ClassId, ClassId)]>,
    ) -> Result<()> {
        let patterns = LawPattern::all(session.rules.load()?)?;
        self.settle_laws(&session.signature, &mut session.meter)?;
        let (graph, version) = (&mut self.classes, self.laws.version);
        let backoff = session.backoff.as_ref().filter(|_| !session.thorough);
        let is_banned = self.laws.schedule.sits_out() && backoff.is_some();
        if !is_banned && !self.laws.closes_all() && session.meter.running() {
            let fuel = backoff.map_or(u64::MAX, |backoff| {
                let allowed = self
                    .laws
                    .schedule
                    .allowance(backoff)
                    .saturating_mul(FUEL_PER_MATCH);
                allowed.saturating_add(FUEL_PER_EDGE * self.laws.first_edges) as u64
            });
            // The rules that shrink come first, since the fuel may run out.
            let (first, last): (Vec<_>, _) = patterns.iter().partition(|it| it.shrinks);
            let patterns = first
                .into_iter()
                .chain(last)
                .filter(|it| !schedules.of[it.rule].is_banned());
            let (within, meter) = ((session.thorough, fuel), &mut session.meter);
            if let Ok(false) = self
                .laws
                .expose((graph, &self.roots), patterns, within, meter)
            {
                self.laws
                    .schedule
                    .record(Outcome::Flooded, Default::default(), backoff);
            }
        }
        Runner::of(&mut self.runner, session.rules)?.round(
            graph,
            session,
            schedules,
            goal,
            &self.roots,
        )?;
        let is_idle = session.thorough && version == Some(graph.store().version());
        if is_idle {
            let purpose = match (session.has_sketch, goal) {
                (true, _) => Purpose::Sketch,
                (_, Some(_)) => Purpose::Goal,
                _ => Purpose::Rules,
            };
            self.laws.begin_closures(graph, purpose);
        }
        self.laws
            .close(graph, &session.signature, is_idle, &mut session.meter)?;
        self.settle_laws(&session.signature, &mut session.meter)
    }

    /// Adds the groupings in which a search for the left sides of `rules` finds their matches.
    pub(super) fn regroup_to_search(&mut self, rules: &Rules, pieces: &mut Pieces) -> Result<()> {
        let (signature, meter) = (&pieces.signature, &mut pieces.meter);
        if !signature.has_laws() {
            return Ok(());
        }
        let patterns = LawPattern::all(rules.load()?)?.iter();
        self.laws.start_run(self.classes.store());
        self.settle_laws(signature, meter)?;
        if meter.running() {
            _ = self.laws.expose(
                (&mut self.classes, &self.roots),
                patterns,
                (true, u64::MAX),
                meter,
            );
        }
        let mut version = None;
        while self
            .settle_laws(signature, meter)
            .map(|()| meter.running() && version != self.laws.version)?
        {
            version = self.laws.version;
            self.laws.begin_closures(&self.classes, Purpose::Rules);
            self.laws.close(&mut self.classes, signature, true, meter)?;
        }
        Ok(())
    }
}

#[derive(Default)]
pub(super) struct Laws {
    /// The sums of each associative label, as they were when the store had this version.
    sums: Vec<Sums>,
    version: Option<u64>,
    /// The nodes before this one have their mirror images.
    mirrored: usize,
    /// Whether the last search for regroupings passed over a split that may matter.
    has_skipped: bool,
    /// Those that this run has begun.
    closures: Vec<Closure>,
    /// Back-off treats the search for regroupings as one rule.
    schedule: RuleSchedule,
    /// How many edges there were when this run began.
    first_edges: usize,
}

impl Laws {
    pub fn start_run(&mut self, store: &Store) {
        (self.schedule, self.first_edges) = (Default::default(), store.edge_count());
        self.closures.clear();
    }

    /// Adds the mirror image of each commutative node that is new.
    fn mirror(&mut self, graph: &mut Classes, meter: &mut Meter) -> Metered {
        while self.mirrored < graph.store().node_ids().len() {
            let (store, node) = (graph.store(), NodeId::new(self.mirrored));
            let op = match store.symbol(node) {
                Symbol::Edge(op) if op.is_commutative() && store.stamp(node).is_some() => Some(op),
                _ => None,
            };
            if op.is_some() && store.open_node(node).is_none() && graph.log().is_none() {
                let (sym, class, args) = (store.sym(node), store.class_of(node), store.args(node));
                let turned = [store.find(args[1]), store.find(args[0])];
                match store.lookup(sym, &turned) {
                    Some(known) => graph.union(known, class),
                    None => _ = graph.insert(sym, &turned, Some(class)),
                }
                graph.check_limits(meter)?;
            } else if let Some(op) = op {
                let (op, class) = (op.clone(), store.class_at(node));
                let args = store.args_at(node, store.names(node), &[]);
                let (sym, turned) = (store.sym(node), [args[1].clone(), args[0].clone()]);
                let known = store.lookup_open(sym, &store.shape(sym, &[], &turned));
                if !known.is_some_and(|known| store.are_equal(&known, &class)) {
                    match graph.log() {
                        Some(_) => turn(graph, op, &args),
                        None => graph.add_open_to(sym, &[], &turned, &class),
                    }
                    graph.check_limits(meter)?;
                }
            }
            self.mirrored += 1;
        }
        Ok(())
    }

    /// Merges the classes that the laws make equal as they are read, until there are no more.
    pub fn settle(&mut self, graph: &mut Classes, meter: &mut Meter) -> Metered {
        while self.version != Some(graph.store().version()) {
            self.version = None;
            self.mirror(graph, meter)?;
            let version = graph.store().version();
            self.sums = Sums::all(graph.store(), meter)?;
            unite::unite(graph, &mut self.sums, meter)?;
            self.version = Some(version);
        }
        meter.running().then_some(()).ok_or(Halted)
    }

    pub fn bytes(&self) -> usize {
        self.sums.iter().map(Sums::bytes).sum()
    }
}

/// Exchanges the inputs of one edge, and logs that.
fn turn(graph: &mut Classes, op: Op, args: &[Applied]) {
    let mut turned = Graph::new(op.inputs());
    let outputs = turned.push(op.clone(), turned.inputs().rev());
    graph.rearrange([&Graph::single(op), &turned.with_outputs(outputs)], args);
}
