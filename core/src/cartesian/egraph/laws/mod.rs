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
mod wires;

use close::{Closure, Purpose};
use index::Sums;

use super::Cartesian;
use super::classes::Classes;
use super::round::Runner;
use super::store::{ClassId, NodeId, Store, Symbol};
use crate::engine::{Halted, Metered, Pieces, RuleSchedule, RuleSchedules, Session};
use crate::id::Id;
use crate::model::{Graph, Result, Signature};
use crate::rule::Rules;
use crate::run::Meter;

impl Cartesian {
    /// Merges the classes that the laws make equal, and brings the facts up to date. Each can give the other more to do.
    pub fn settle_laws(&mut self, signature: &Signature, meter: &mut Meter) -> Result<()> {
        while self.laws.settle(&mut self.classes, meter).is_ok() {
            self.settle(signature, meter)?;
            if self.laws.is_settled(&self.classes) {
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
        self.settle_laws(&session.signature, &mut session.meter)?;
        let (graph, roots) = (&mut self.classes, &self.roots);
        self.laws.expose(graph, roots, session, schedules)?;
        let runner = Runner::of(&mut self.runner, session.rules)?;
        runner.round(graph, session, schedules, goal, roots)?;
        if session.thorough && self.laws.is_settled(graph) {
            let purpose = match (session.has_sketch, goal) {
                (true, _) => Purpose::Sketch,
                (_, Some(_)) => Purpose::Goal,
                _ => Purpose::Rules,
            };
            self.laws.begin_closures(graph, purpose);
        }
        self.laws.close(graph, session)?;
        self.settle_laws(&session.signature, &mut session.meter)
    }

    /// Adds the groupings in which a search for the left sides of `rules` finds their matches.
    pub(super) fn regroup_to_search(&mut self, rules: &Rules, pieces: &mut Pieces) -> Result<()> {
        let signature = &pieces.signature;
        let session = &mut Session::new(rules, signature.clone(), pieces.meter.clone())?;
        session.thorough = true;
        self.laws.start_run(self.classes.store());
        self.settle_laws(signature, &mut session.meter)?;
        let (graph, schedules) = (&mut self.classes, RuleSchedules::default());
        self.laws.expose(graph, &self.roots, session, &schedules)?;
        loop {
            self.settle_laws(signature, &mut session.meter)?;
            if session.meter.running() {
                self.laws.begin_closures(&self.classes, Purpose::Rules);
                self.laws.close(&mut self.classes, session)?;
            }
            if !session.meter.running() || self.laws.is_settled(&self.classes) {
                pieces.meter = session.meter.clone();
                return Ok(());
            }
        }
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

    fn is_settled(&self, graph: &Classes) -> bool {
        self.version == Some(graph.store().version())
    }

    /// Adds the mirror image of each commutative node that is new.
    fn mirror(&mut self, graph: &mut Classes, meter: &mut Meter) -> Metered {
        while self.mirrored < graph.store().node_ids().len() {
            let (store, node) = (graph.store(), NodeId::new(self.mirrored));
            self.mirrored += 1;
            if matches!(store.symbol(node), Symbol::Edge(op) if op.is_commutative())
                && store.stamp(node).is_some()
            {
                turn(graph, node);
                graph.check_limits(meter)?;
            }
        }
        Ok(())
    }

    /// Merges the classes that the laws make equal as they are read, until there are no more.
    pub fn settle(&mut self, graph: &mut Classes, meter: &mut Meter) -> Metered {
        while !self.is_settled(graph) {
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

/// Adds the mirror image of one node to its class.
fn turn(graph: &mut Classes, node: NodeId) {
    let (store, sym) = (graph.store(), graph.store().sym(node));
    if store.open_node(node).is_none() && graph.log().is_none() {
        let turned = [1, 0].map(|port| store.find(store.args(node)[port]));
        return match store.lookup(sym, &turned) {
            Some(known) => graph.union(known, store.class_of(node)),
            None => _ = graph.insert(sym, &turned, Some(store.class_of(node))),
        };
    }
    let args = store.args_at(node, store.names(node), &[]);
    let (turned, class) = ([args[1].clone(), args[0].clone()], store.class_at(node));
    let known = store.lookup_open(sym, &store.shape(sym, &[], &turned));
    match store.symbol(node).op().filter(|_| graph.log().is_some()) {
        _ if known.is_some_and(|known| store.are_equal(&known, &class)) => {}
        None => graph.add_open_to(sym, &[], &turned, &class),
        Some(op) => {
            let mut turned = Graph::new(op.inputs());
            let outputs = turned.push(op.clone(), turned.inputs().rev());
            graph.rearrange([&Graph::single(op), &turned.with_outputs(outputs)], &args);
        }
    }
}
