//! Keeping the analyses' facts up to date.
//!
//! A class's fact is the merge of those that its members make from their arguments' facts. When one changes, the users
//! of the class go on the agenda. For example, once `x` is known to be 2, `x + 1` is looked at again and found to be 3.
//! Facts are settled between rounds, so a guard reads those of the graph that was searched.

mod agenda;
mod wiring;

use std::any::{Any, TypeId};
use std::collections::VecDeque;
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::binders::Witnesses;
use super::store::{ClassId, Merge, NodeId, Store};
use crate::engine::facts::{Change, Enclosure, Subject, Table};
use crate::id::{Id, IdVec};
use crate::model::{Error, FactSource, Facts, Op, Result, Signature};
use crate::run::Meter;
use crate::sort::{Order, Ordered};
use agenda::Agenda;
pub(crate) use wiring::WitnessWiring;

id! {
    struct AnalysisId;
}

/// The facts of every analysis. Whatever they do not yet reflect is listed here as work to do.
#[derive(Clone, Default)]
pub(crate) struct Analyses {
    tables: IdVec<AnalysisId, Box<dyn Table>>,
    /// The unions whose facts are yet to be merged.
    merges: Vec<Merge>,
    agenda: Agenda,
    /// Classes whose facts have changed and may now name a value, in order and as a set.
    changed: VecDeque<(AnalysisId, ClassId)>,
    is_changed: FxHashSet<(AnalysisId, ClassId)>,
    /// The analysis whose facts changed last.
    last_changed: AnalysisId,
    /// The facts that the caller asserted. They outlive an analysis, for the one that takes its place.
    assumed: Vec<(ClassId, Arc<dyn Any + Send + Sync>)>,
    /// How many of those the tables have been told.
    told: usize,
    /// The version of the store when the edges that take λ-boxes were last put on the agenda.
    revisited: u64,
    /// Whether the facts now being found are ones that the rules saw before the e-graph was saved.
    is_repeating: bool,
}

/// Here a wire goes by the number of its canonical class.
impl FactSource for Analyses {
    fn fact(&self, class: usize, kind: TypeId) -> Option<&dyn Any> {
        self.fact(ClassId::new(class), kind)
    }

    fn provides(&self, kind: TypeId) -> bool {
        self.tables.iter().any(|table| table.kind() == kind)
    }
}

impl Analyses {
    /// Adds an analysis, in place of any other with the same type of fact.
    pub fn add(&mut self, table: Box<dyn Table>) {
        self.remove(table.kind());
        self.tables.push(table);
        self.agenda = Agenda::default();
        self.told = 0;
        self.is_repeating = false;
    }

    /// Notes that the rules have already seen the facts that the next settling finds, so that they need not match again.
    pub fn repeat(&mut self) {
        self.is_repeating = true;
    }

    #[cfg(feature = "serde")]
    pub fn names(&self) -> Vec<String> {
        self.tables.iter().map(|it| it.name().to_owned()).collect()
    }

    pub fn assume(&mut self, class: ClassId, fact: Arc<dyn Any + Send + Sync>) {
        self.assumed.push((class, fact));
    }

    /// The facts about a canonical class.
    pub fn about(&self, class: ClassId) -> Facts<'_> {
        Facts {
            source: Some(self),
            input: class.index(),
        }
    }

    fn remove(&mut self, kind: TypeId) {
        let Some(gone) = self.tables.ids().find(|&id| self.tables[id].kind() == kind) else {
            return;
        };
        self.tables.remove(gone.index());
        self.changed.retain(|&(analysis, _)| analysis != gone);
        for (analysis, _) in &mut self.changed {
            *analysis = AnalysisId::new(analysis.index() - usize::from(*analysis > gone));
        }
        self.is_changed = self.changed.iter().copied().collect();
        self.last_changed = AnalysisId::default();
    }

    /// Drops the analysis whose facts changed last, for never settling.
    pub fn give_up(&mut self) -> Error {
        let table = &self.tables[self.last_changed];
        let analysis = table.name();
        self.remove(table.kind());
        let reason = "does not settle: its facts about a class that contains itself keep changing";
        let reason = reason.to_owned();
        Error::Analysis { analysis, reason }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.tables.is_empty()
    }

    pub fn fact(&self, class: ClassId, kind: TypeId) -> Option<&dyn Any> {
        let table = self.tables.iter().find(|table| table.kind() == kind)?;
        table.get(Subject::of(class))
    }

    /// Whether an analysis wants only constants kept in a canonical class.
    pub fn prunes(&self, class: ClassId) -> bool {
        self.tables.iter().any(|it| it.prunes(Subject::of(class)))
    }

    pub fn prunes_any(&self) -> bool {
        self.tables.iter().any(|table| table.has_pruned())
    }

    pub fn bytes(&self) -> usize {
        let changed = (self.changed.capacity() + self.is_changed.capacity())
            * size_of::<(AnalysisId, ClassId)>();
        changed + self.agenda.bytes() + self.tables.iter().map(|table| table.bytes()).sum::<usize>()
    }

    #[inline]
    pub fn note_merges(&mut self, merges: &[Merge]) {
        if !self.is_empty() {
            self.merges.extend_from_slice(merges);
        }
    }

    /// Brings facts up to date, as far as the limits allow. An analysis that does not settle is dropped.
    pub fn settle(
        &mut self,
        store: &mut Store,
        witnesses: Option<&Witnesses>,
        meter: &mut Meter,
    ) -> Result<()> {
        self.agenda.start(store);
        self.merge_facts(store);
        self.tell_assumed(store);
        while meter.tick()
            && let Some(node) = self.next_node(store)
        {
            self.make_facts(store, witnesses, node, meter);
            if !meter.running() {
                self.agenda.push(node);
            }
            if self.agenda.is_stuck() {
                return Err(self.give_up());
            }
        }
        self.is_repeating &= !meter.running();
        Ok(())
    }

    /// The next node on the agenda. When that runs out, the edges that take λ-boxes go on it again, if facts can
    /// rest on the boxes' bodies and anything has changed.
    fn next_node(&mut self, store: &Store) -> Option<NodeId> {
        let next = self.agenda.pop(store);
        if next.is_some()
            || !self.tables.iter().any(|table| table.looks_inside())
            || std::mem::replace(&mut self.revisited, store.version()) == store.version()
        {
            return next;
        }
        let boxes = store.live_nodes().filter(|&it| store.symbol(it).is_lam());
        for class in boxes.map(|lam| store.class_of(lam)).ordered().dedup() {
            self.agenda.push_users(store, class);
        }
        self.agenda.pop(store)
    }

    /// The fact of each analysis about a class inside these boxes.
    pub fn within(
        &self,
        boxes: &[Enclosure],
        class: Subject,
        wiring: &WitnessWiring<'_>,
    ) -> Vec<Box<dyn Any>> {
        let within = |analysis| self.tables[analysis].within(boxes, class, wiring);
        self.tables.ids().filter_map(within).collect()
    }

    /// The next constant that a class has been found to equal. An analysis that names an ill-formed one is dropped.
    pub fn next_value(
        &mut self,
        store: &Store,
        signature: &Signature,
    ) -> Result<Option<(Op, ClassId)>> {
        while let Some((analysis, class)) = self.changed.pop_front() {
            self.is_changed.remove(&(analysis, class));
            let Some(ty) = store.ty(class) else {
                continue;
            };
            let value = self.tables[analysis].value(Subject::of(class), ty, signature);
            if let Some(op) = value.inspect_err(|_| self.remove(self.tables[analysis].kind()))? {
                return Ok(Some((op, class)));
            }
        }
        Ok(None)
    }

    fn tell_assumed(&mut self, store: &mut Store) {
        while let Some((class, fact)) = self.assumed.get(self.told).cloned() {
            let class = store.find(class);
            for analysis in self.tables.ids() {
                if self.tables[analysis].assume(Subject::of(class), &*fact) == Change::Changed {
                    self.spread(store, analysis, class);
                }
            }
            self.told += 1;
        }
    }

    fn merge_facts(&mut self, store: &mut Store) {
        let mut changed = Vec::new();
        for Merge { loser, winner, .. } in std::mem::take(&mut self.merges) {
            for analysis in self.tables.ids() {
                let change = self.tables[analysis].merge(Subject::of(loser), Subject::of(winner));
                if change == Change::Changed {
                    changed.push((analysis, store.find(winner)));
                }
            }
        }
        changed.order();
        changed.dedup();
        for (analysis, class) in changed {
            self.spread(store, analysis, class);
        }
    }

    /// Has rules and the users of `class` look again at its changed fact.
    fn spread(&mut self, store: &mut Store, analysis: AnalysisId, class: ClassId) {
        match self.is_repeating {
            true => store.note_change(),
            false => store.touch(class),
        }
        self.last_changed = analysis;
        if self.is_changed.insert((analysis, class)) {
            self.changed.push_back((analysis, class));
        }
        self.agenda.push_users(store, class);
    }

    fn make_facts(
        &mut self,
        store: &mut Store,
        witnesses: Option<&Witnesses>,
        node: NodeId,
        meter: &mut Meter,
    ) {
        let class = store.class_of(node);
        if store.stamp(node).is_none() {
            return;
        }
        // An edge with several outputs is no wire itself, and its ports have the facts.
        if store.symbol(node).ty().is_none() {
            return self.agenda.push_users(store, class);
        }
        for analysis in self.tables.ids() {
            let wiring = WitnessWiring::new(store, witnesses);
            let member = wiring.member(node);
            let change = self.tables[analysis].make(Subject::of(class), &member, &wiring, meter);
            if change == Change::Changed {
                self.spread(store, analysis, class);
            }
        }
    }
}
