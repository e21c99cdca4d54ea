//! Random steps on a net, by any rules.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Journal, Stepper};
use crate::id::Id;
use crate::model::{Graph, Op};
use crate::monoidal::in_place::{CellId, Heading, Net, NetMatcher, Plans};

pub(crate) struct General<'a> {
    net: Net,
    plans: &'a Plans,
    search: NetMatcher,
    /// The right sides that recorded steps share.
    rights: FxHashSet<Arc<Graph>>,
}

impl<'a> General<'a> {
    pub fn new(graph: &Graph, plans: &'a Plans) -> Self {
        Self {
            net: Net::new(graph, plans.scans()),
            plans,
            search: NetMatcher::default(),
            rights: FxHashSet::default(),
        }
    }
}

impl Stepper for General<'_> {
    fn places(&self) -> std::ops::Range<usize> {
        0..self.net.capacity()
    }

    fn is_live(&self, place: usize) -> bool {
        self.net.is_live(CellId::new(place))
    }

    fn step(
        &mut self,
        place: usize,
        heading: Option<Heading>,
        allowed: f32,
        journal: &mut Journal<'_>,
    ) -> Option<usize> {
        let (net, floors) = (&mut self.net, &journal.floors);
        self.search.start_shuffled(
            net,
            self.plans,
            CellId::new(place),
            heading,
            &mut journal.random,
            |rule| floors[rule] <= allowed,
        );
        let redex = self.search.next(net, self.plans, &mut journal.meter)?;
        let labels = redex.labels(net).ok()?;
        let rise = journal.prices.rise(
            redex.cut.cells.iter().map(|&cell| &net[cell].op),
            labels.iter(),
        );
        let sizes = [
            net.edge_count(),
            net.edge_count() + labels.len() - redex.cut.cells.len(),
        ];
        let is_shallow = labels
            .iter()
            .all(|op| Op::check_depth(journal.depth + op.depth()).is_ok());
        (is_shallow && journal.admits(redex.rule, rise, allowed, sizes)).then_some(())?;
        if journal.moves.is_some() {
            let right = Arc::new(redex.right().ok()?);
            if self.rights.insert(right.clone()) {
                journal.meter.set_aside(right.bytes());
            }
            journal.record(
                redex.cut.clone(),
                self.rights.get(&right)?.clone(),
                redex.rule,
            );
        }
        let fresh = net.replace(&redex.cut, redex.shape(), labels);
        match heading? {
            Heading::Forward => fresh.last(),
            Heading::Backward => fresh.first(),
        }
        .map(|cell| cell.index())
    }

    fn bytes(&self) -> usize {
        self.net.bytes() + self.net.label_bytes()
    }

    fn graph(&self) -> Graph {
        self.net.graph()
    }
}
