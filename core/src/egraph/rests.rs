//! Running rules with rests on an e-graph.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{EGraph, Engine, Root};
use crate::cartesian::egraph::{Cartesian, ClassId, Symbol};
use crate::engine::Session;
use crate::model::{Op, Result};
use crate::rule::{Instances, LengthCollector, Lengths, RuleSet, Wanted};
use crate::run::Meter;

impl EGraph {
    /// The instances of `set` for the lengths that the e-graph holds, if any rule has a rest.
    pub(super) fn instances(
        &self,
        set: &RuleSet,
        wanted: Wanted,
        meter: &mut Meter,
    ) -> Option<Arc<Instances>> {
        let families = set.families()?;
        let lengths = match &self.engine {
            Engine::Cartesian(engine) => count(engine, families.collector(wanted)),
            // An argument may come from any alternative of another region, so every port is allowed for.
            Engine::Monoidal(regions) => Lengths::of(regions.labels()),
        };
        Some(families.instances(lengths, meter))
    }

    /// One round of `instances`, which is counted under the rules of `session`.
    pub(super) fn round_of(
        &mut self,
        instances: &Instances,
        session: &mut Session<'_>,
        goal: Option<(Root, Root)>,
    ) -> Result<()> {
        instances.report_omission(&mut session.meter);
        let mut inner = Session {
            rules: &instances.rules,
            report: instances.set().report(),
            signature: session.signature.clone(),
            meter: session.meter.clone(),
            backoff: session.backoff.clone(),
            ..*session
        };
        inner.meter.set_aside(instances.bytes);
        let outcome = self.round(&mut inner, goal);
        inner.meter.limits.bytes = session.meter.limits.bytes;
        instances.credit(&inner.report, &mut session.report);
        (session.meter, session.open_ended_rounds) = (inner.meter, inner.open_ended_rounds);
        outcome
    }
}

/// The lengths in a cartesian e-graph. Any member of its class may be the argument of an edge.
fn count(engine: &Cartesian, mut collector: LengthCollector<'_>) -> Lengths {
    let mut has_long_edge = false;
    for op in engine.labels() {
        collector.note_edge(op, std::iter::empty());
        has_long_edge |= collector.reads_arguments(op);
    }
    if !has_long_edge {
        return collector.lengths;
    }
    let store = engine.store();
    let with_label = |node| match store.symbol(node) {
        Symbol::Edge(op) => Some((node, op)),
        _ => None,
    };
    let edges = store.live_nodes().filter_map(with_label);
    let is_long = |(_, op): &(_, &Op)| collector.reads_arguments(op);
    let long = Vec::from_iter(edges.clone().filter(is_long));
    let read = long.iter().flat_map(|&(node, _)| store.args(node));
    let mut members: FxHashMap<ClassId, Vec<&Op>> =
        read.map(|&class| (class, Vec::new())).collect();
    for (node, op) in edges {
        if let Some(members) = members.get_mut(&store.class_of(node)) {
            members.push(op);
        }
    }
    for (node, op) in long {
        let ports = store.args(node).iter().enumerate();
        let labels =
            ports.flat_map(|(port, class)| members[class].iter().map(move |&op| (port, op)));
        collector.note_edge(op, labels);
    }
    collector.lengths
}
