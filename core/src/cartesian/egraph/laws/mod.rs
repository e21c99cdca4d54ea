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
use super::store::{Applied, ClassId, NodeId, Symbol};
use crate::cartesian::laws::LawPattern;
use crate::engine::{Halted, Metered, Pieces, RuleSchedules, Session};
use crate::id::Id;
use crate::model::{Graph, Op, Result, Signature};
use crate::rule::Rules;
use crate::run::Meter;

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
        let backoff = session.backoff.as_ref().filter(|_| !session.thorough);
        let allowed = patterns.iter().filter_map(|pattern| {
            let schedule = &schedules.of[pattern.rule];
            let most = backoff.map_or(usize::MAX, |backoff| schedule.allowance(backoff));
            (!schedule.is_banned()).then_some((pattern, most))
        });
        let (graph, version) = (&mut self.classes, self.laws.version);
        if session.meter.running() && !self.laws.closes_all() {
            _ = self.laws.expose(
                (graph, &self.roots),
                allowed,
                session.thorough,
                &mut session.meter,
            );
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
        let patterns = LawPattern::all(rules.load()?)?
            .iter()
            .map(|pattern| (pattern, usize::MAX));
        self.laws.start_run();
        self.settle_laws(signature, meter)?;
        if meter.running() {
            _ = self
                .laws
                .expose((&mut self.classes, &self.roots), patterns, true, meter);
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
}

impl Laws {
    pub fn start_run(&mut self) {
        self.closures.clear();
    }

    /// Adds the mirror image of each commutative node that is new.
    fn mirror(&mut self, graph: &mut Classes, meter: &mut Meter) -> Metered {
        while self.mirrored < graph.store().node_ids().len() {
            let (store, node) = (graph.store(), NodeId::new(self.mirrored));
            if let Symbol::Edge(op) = store.symbol(node)
                && op.is_commutative()
                && store.stamp(node).is_some()
            {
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
