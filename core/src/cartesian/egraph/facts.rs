//! Keeping the analyses' facts up to date.
//!
//! Facts are settled between rounds, so a guard reads those of the graph that was searched.

use std::any::{Any, TypeId};
use std::collections::VecDeque;

use super::store::{ClassId, Merge, NodeId, Store, Symbol};
use crate::engine::facts::{Change, Subject, Table};
use crate::id::{Id, IdVec};
use crate::model::{FactSource, Op, Signature};
use crate::run::Meter;

id! {
    struct AnalysisId;
}

/// The facts of every analysis. Whatever they do not yet reflect is listed here as work to do.
#[derive(Default)]
pub(crate) struct Analyses {
    tables: IdVec<AnalysisId, Box<dyn Table>>,
    signature: Option<Signature>,
    /// The unions whose facts are yet to be merged.
    merges: Vec<Merge>,
    /// The nodes whose facts are yet to be made, or made again.
    queue: VecDeque<NodeId>,
    /// Whether each node is in the queue. Nodes past the end are new.
    queued: IdVec<NodeId, bool>,
    /// Classes whose facts have changed, and may now name a value.
    changed: Vec<(AnalysisId, ClassId)>,
}

/// The facts about some wires, by position.
pub(crate) struct Known<'a> {
    pub analyses: &'a Analyses,
    pub wires: &'a [ClassId],
}

impl FactSource for Known<'_> {
    fn fact(&self, input: usize, kind: TypeId) -> Option<&dyn Any> {
        self.analyses.fact(*self.wires.get(input)?, kind)
    }

    fn provides(&self, kind: TypeId) -> bool {
        self.analyses
            .tables
            .iter()
            .any(|table| table.kind() == kind)
    }
}

impl Analyses {
    /// Adds an analysis, in place of any other with the same type of fact.
    pub fn add(&mut self, table: Box<dyn Table>, signature: Signature) {
        self.signature = Some(signature);
        self.tables.retain(|other| other.kind() != table.kind());
        self.tables.push(table);
        self.queue.clear();
        self.queued.clear();
        self.changed.clear();
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.tables.is_empty()
    }

    pub fn fact(&self, class: ClassId, kind: TypeId) -> Option<&dyn Any> {
        self.tables
            .iter()
            .find(|table| table.kind() == kind)?
            .get(Subject::of(class))
    }

    pub fn bytes(&self) -> usize {
        self.tables.iter().map(|table| table.bytes()).sum()
    }

    #[inline]
    pub fn note_merges(&mut self, merges: &[Merge]) {
        if !self.is_empty() {
            self.merges.extend_from_slice(merges);
        }
    }

    /// Brings facts up to date, as far as the limits allow. Gives the constants that classes have been found to equal.
    pub fn settle(&mut self, store: &mut Store, meter: &mut Meter) -> Vec<(Op, ClassId)> {
        if self.is_empty() {
            return Vec::new();
        }
        let new = store.node_ids().skip(self.queued.len());
        self.queued.resize(store.node_ids().len(), false);
        new.for_each(|node| self.enqueue(node));
        self.merge_facts(store);
        while meter.tick()
            && let Some(node) = self.queue.pop_front()
        {
            self.queued[node] = false;
            self.make_facts(store, node);
        }
        let value = |(analysis, class)| {
            Some((
                self.tables[analysis]
                    .value(
                        Subject::of(class),
                        store.ty(class)?,
                        self.signature.as_ref()?,
                    )
                    .ok()??,
                class,
            ))
        };
        std::mem::take(&mut self.changed)
            .into_iter()
            .filter_map(value)
            .collect()
    }

    fn enqueue(&mut self, node: NodeId) {
        if self
            .queued
            .get_mut(node.index())
            .is_some_and(|queued| !std::mem::replace(queued, true))
        {
            self.queue.push_back(node);
        }
    }

    fn merge_facts(&mut self, store: &mut Store) {
        let mut changed = Vec::new();
        for merge in std::mem::take(&mut self.merges) {
            for analysis in self.tables.ids() {
                if self.tables[analysis].merge(Subject::of(merge.loser), Subject::of(merge.winner))
                    == Change::Changed
                {
                    changed.push((analysis, store.find(merge.winner)));
                }
            }
        }
        changed.sort_unstable();
        changed.dedup();
        for (analysis, class) in changed {
            self.spread(store, analysis, class);
        }
    }

    /// Has rules and the users of `class` look again at its changed fact.
    fn spread(&mut self, store: &mut Store, analysis: AnalysisId, class: ClassId) {
        store.touch(class);
        self.changed.push((analysis, class));
        store.users(class).for_each(|user| self.enqueue(user));
    }

    fn make_facts(&mut self, store: &mut Store, node: NodeId) {
        let class = store.class_of(node);
        let (edge, port) = match store.symbol(node).port() {
            Some(port) => (store.origin(store.args(node)[0]), port),
            None => (node, 0),
        };
        let (Symbol::Edge(op), Some(_)) = (store.symbol(edge), store.stamp(node)) else {
            return;
        };
        // An edge with several outputs is no wire itself, and its ports have the facts.
        if edge == node && op.outputs().len() != 1 {
            return store.users(class).for_each(|user| self.enqueue(user));
        }
        let (op, args): (_, smallvec::SmallVec<[_; 4]>) = (
            op.clone(),
            store
                .args(edge)
                .iter()
                .map(|&arg| Subject::of(store.find(arg)))
                .collect(),
        );
        for analysis in self.tables.ids() {
            if self.tables[analysis].make(Subject::of(class), &op, port, &args) == Change::Changed {
                self.spread(store, analysis, class);
            }
        }
    }
}
