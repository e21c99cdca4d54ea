//! Adding every grouping, as the laws would if they were rules.
//!
//! The readings and the regroupings for rules miss some equalities, such as those between sums that overlap. So before
//! a run is called saturated, either the sums are known to be free, or they are closed under associativity. That can take
//! `3^n` nodes, and has no end for some sums that hold themselves. A run that gives it up says so.

use super::Laws;
use super::index::{Sums, View};
use super::regroup::Regrouping;
use crate::bounds::{MAX_CHAIN_GROUPINGS, MAX_SUM_GROUPINGS};
use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::store::{Applied, NodeId, Var};
use crate::engine::Metered;
use crate::run::{Cause, Meter};
use crate::sort::Ordered;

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

/// With a goal, one round adds up to so many edges, or as many as there are.
const LEAST_PER_ROUND: usize = 256;

/// How many edges the groupings of so many distinct parts take.
fn groupings(sums: &Sums, length: u64) -> usize {
    let length = length.min(1 << 20) as usize;
    match sums.op.is_commutative() {
        true => 3_usize.saturating_pow(length as u32),
        false => length.pow(3) / 6,
    }
}

impl Laws {
    /// Closes the sums, if a search for regroupings passed over some splits. It keeps to the stated bounds.
    pub(super) fn close_for_search(&mut self, graph: &mut Classes, meter: &mut Meter) {
        let mut version = None;
        while self.has_skipped && self.settle(graph, meter).is_ok() && version != self.version {
            version = self.version;
            _ = self.close(graph, Purpose::Rules, meter);
        }
    }

    /// Closes the sums that need it. The laws are settled.
    pub(super) fn close(
        &mut self,
        graph: &mut Classes,
        purpose: Purpose,
        meter: &mut Meter,
    ) -> Metered {
        let is_watched =
            self.has_skipped || purpose == Purpose::Sketch || !graph.analyses().is_empty();
        let (version, mut is_closed) = (graph.store().version(), true);
        let store = graph.store();
        let plan = |sums: &Sums| {
            let length = |&node: &NodeId| {
                sums.summary(store, View::Short, node)
                    .map_or(u64::MAX, |it| it.length)
            };
            let longest = sums.nodes.iter().map(length).max().unwrap_or(0);
            let nodes = store
                .live_nodes()
                .filter(|&node| store.sym(node) == sums.sym);
            (longest, Vec::from_iter(nodes.ordered_by_key(length)))
        };
        let needy = self.sums.iter().filter(|sums| is_watched || !sums.is_free);
        for (sums, (longest, mut nodes)) in Vec::from_iter(needy.map(|sums| (sums, plan(sums)))) {
            // The groupings of a chain are few enough to be worth having for their costs.
            let bound = match sums.is_free && !sums.op.is_commutative() {
                true => MAX_CHAIN_GROUPINGS,
                false => MAX_SUM_GROUPINGS,
            };
            let start = graph.store().edge_count();
            let room = match purpose {
                Purpose::Rules if groupings(sums, longest) > bound => 0,
                Purpose::Rules => bound.saturating_sub(self.added),
                _ => start.max(LEAST_PER_ROUND),
            };
            let mut next = 0;
            while let Some(&node) = nodes
                .get(next)
                .filter(|_| graph.store().edge_count() < start + room)
            {
                let known = graph.store().node_ids().len();
                rotate(graph, sums, node, meter)?;
                nodes.extend(graph.store().node_ids().skip(known));
                next += 1;
            }
            is_closed &= next == nodes.len() || longest <= 2 && sums.is_free;
            self.added += graph.store().edge_count().saturating_sub(start);
        }
        if !is_closed && graph.store().version() == version {
            meter.omit(Cause::Laws);
        }
        self.mirror(graph, meter)
    }
}

/// Regroups a node with each member of an argument that has its label: `(a + b) + c` as `a + (b + c)`, and back.
fn rotate(graph: &mut Classes, sums: &Sums, node: NodeId, meter: &mut Meter) -> Metered {
    let (store, mut triples) = (graph.store(), Vec::<(usize, [Applied; 3])>::new());
    if store.stamp(node).is_none() {
        return Ok(());
    }
    let (names, args) = (
        store.names(node),
        store.args_at(node, store.names(node), &[]),
    );
    // A commutative node has its mirror image, so one direction is enough.
    for port in 0..if sums.op.is_commutative() { 1 } else { 2 } {
        let (class, other) = (store.resolve(&args[port]), &args[1 - port]);
        for member in graph
            .members(class.id)
            .into_iter()
            .filter(|&it| store.sym(it) == sums.sym)
        {
            store.fresh_instances(member, &class, names, &mut |names: &[Var], _| {
                let mut three = store.args_at(member, names, &[]);
                three.insert(2 - 2 * port, other.clone());
                triples.push((port, [0, 1, 2].map(|at| three[at].clone())));
                meter.tick()
            });
        }
    }
    for (port, [a, b, c]) in triples {
        let (store, sym) = (graph.store(), sums.sym);
        let sum = |a: &Applied, b: &Applied| {
            store.lookup_open(sym, &store.shape(sym, &[], &[a.clone(), b.clone()]))
        };
        let (left, right) = (
            sum(&a, &b).and_then(|it| sum(&it, &c)),
            sum(&b, &c).and_then(|it| sum(&a, &it)),
        );
        if !left
            .zip(right)
            .is_some_and(|(left, right)| store.are_equal(&left, &right))
        {
            let mut regrouping = Regrouping::new(graph, sums);
            let [a, b, c] = [a, b, c].map(|class| regrouping.part(&class));
            let mut grouped = |port| {
                let inner = regrouping.sum([[a, b], [b, c]][port]);
                regrouping.sum([[inner, c], [a, inner]][port])
            };
            let trees = [grouped(port), grouped(1 - port)];
            regrouping.apply(graph, trees);
        }
        graph.check_limits(meter)?;
    }
    Ok(())
}
