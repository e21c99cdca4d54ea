//! Keeping the analyses' facts up to date.
//!
//! Facts are settled between rounds, so a guard reads those of the graph that was searched.

use std::any::{Any, TypeId};
use std::collections::VecDeque;

use super::Classes;
use super::store::{Args, ClassId, NodeId};
use super::symbols::Symbol;
use super::table::{Change, Table};
use crate::id::Id;
use crate::model::{FactSource, Op};
use crate::run::Meter;

/// The nodes whose facts are yet to be made, or made again.
#[derive(Clone, Default)]
pub(super) struct Pending {
    queue: VecDeque<NodeId>,
    queued: Vec<bool>,
    /// Classes whose facts have changed, and may now name a value.
    valued: Vec<(usize, ClassId)>,
}

impl Pending {
    fn push(&mut self, node: NodeId) {
        if self
            .queued
            .get_mut(node.index())
            .is_some_and(|queued| !std::mem::replace(queued, true))
        {
            self.queue.push_back(node);
        }
    }
}

/// The facts about some wires, by position.
pub(super) struct Known<'a> {
    pub graph: &'a Classes,
    pub wires: &'a [ClassId],
}

impl FactSource for Known<'_> {
    fn fact(&self, input: usize, kind: TypeId) -> Option<&dyn Any> {
        self.graph.fact(*self.wires.get(input)?, kind)
    }
}

impl Classes {
    pub fn add_analysis(&mut self, table: Box<dyn Table>) {
        self.analyses.retain(|other| other.kind() != table.kind());
        self.analyses.push(table);
        self.pending = Pending::default();
    }

    pub fn has_analyses(&self) -> bool {
        !self.analyses.is_empty()
    }

    pub fn fact(&self, class: ClassId, kind: TypeId) -> Option<&dyn Any> {
        self.analyses
            .iter()
            .find(|table| table.kind() == kind)?
            .get(class)
    }

    pub(super) fn settle_facts(&mut self, meter: &mut Meter) {
        if self.analyses.is_empty() {
            return;
        }
        let first_new = self.pending.queued.len();
        self.pending.queued.resize(self.store.nodes.len(), false);
        (first_new..self.store.nodes.len()).for_each(|node| self.pending.push(NodeId::new(node)));
        let mut changed = Vec::new();
        for (loser, winner) in std::mem::take(&mut self.store.merges) {
            for (analysis, table) in self.analyses.iter_mut().enumerate() {
                if table.merge(loser, winner) == Change::Changed {
                    changed.push((analysis, self.store.find(winner)));
                }
            }
        }
        changed.sort_unstable();
        changed.dedup();
        changed
            .into_iter()
            .for_each(|(analysis, class)| self.spread(analysis, class));
        while meter.tick()
            && let Some(&node) = self.pending.queue.front()
        {
            self.pending.queued[node.index()] = false;
            self.pending.queue.pop_front();
            self.make_facts(node);
        }
        self.add_values();
    }

    fn spread(&mut self, analysis: usize, class: ClassId) {
        self.store.touch(class);
        self.pending.valued.push((analysis, class));
        self.store
            .users(class)
            .for_each(|user| self.pending.push(user));
    }

    /// The edge that makes the wire `node`, with its arguments and the port.
    fn maker(&self, node: NodeId) -> Option<(&Op, NodeId, usize)> {
        let (edge, port) = match self.symbols[self.store.nodes[node].sym].symbol {
            Symbol::Port(port, _) => (
                self.store.classes[self.store.args(&self.symbols, node)[0]].origin,
                port as usize,
            ),
            _ => (node, 0),
        };
        match &self.symbols[self.store.nodes[edge].sym].symbol {
            Symbol::Edge(op) => Some((op, edge, port)),
            _ => None,
        }
    }

    fn make_facts(&mut self, node: NodeId) {
        let class = self.store.class_of(node);
        let Some((op, edge, port)) = self
            .maker(node)
            .filter(|_| self.store.stamps[node].is_some())
        else {
            return;
        };
        if edge == node && op.outputs().len() != 1 {
            return self
                .store
                .users(class)
                .for_each(|user| self.pending.push(user));
        }
        let (op, args): (_, Args) = (
            op.clone(),
            self.store
                .args(&self.symbols, edge)
                .iter()
                .map(|&arg| self.find(arg))
                .collect(),
        );
        for analysis in 0..self.analyses.len() {
            if self.analyses[analysis].make(class, &op, port, &args) == Change::Changed {
                self.spread(analysis, class);
            }
        }
    }

    /// Adds to each class the constant that an analysis has found it to equal.
    fn add_values(&mut self) {
        let mut values = Vec::new();
        for (analysis, class) in std::mem::take(&mut self.pending.valued) {
            let origin = self.store.nodes[self.store.classes[class].origin].sym;
            values.extend(
                self.symbols[origin]
                    .symbol
                    .ty()
                    .and_then(|ty| self.analyses[analysis].value(class, ty))
                    .map(|op| (op, class)),
            );
        }
        for (op, class) in values {
            let sym = self.symbols.intern(Symbol::Edge(op));
            self.recording(|graph| {
                graph.log_value(class, sym);
                graph.add_to(sym, &[], class);
            });
        }
    }
}
