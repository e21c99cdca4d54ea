//! The parts of the e-graph, and the few changes that must reach them all.
//!
//! Everything else adds to the e-graph through [`Classes::add`] and [`Classes::union`], so the
//! witnesses and the facts hear of each change to the store.

use std::any::Any;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashSet;

use super::binders::{BuildContext, Witnesses, rename};
use super::explain::{Log, Recorder};
use super::facts::Analyses;
use super::prune::Pruner;
use super::store::{Args, ClassId, MemberLists, NodeId, Store, Sym, Symbol, Symbols, Var};
use crate::bounds::MAX_FACT_REVISIONS;
use crate::engine::facts::Table;
use crate::engine::{Halted, Metered};
use crate::model::{Result, Signature};
use crate::run::Meter;
use crate::sort::Order;

#[derive(Clone, Default)]
pub(crate) struct Classes {
    store: Store,
    /// Absent until the first λ-box, so that first-order theories pay nothing for binders.
    witnesses: Option<Witnesses>,
    analyses: Analyses,
    pruner: Pruner,
    /// Present if proofs are recorded, and then so are the witnesses.
    log: Option<Log>,
    /// Absent until the members of a class are first asked for.
    lists: OnceLock<MemberLists>,
}

impl Classes {
    pub fn with_log() -> Self {
        let store = Store::default();
        let witnesses = Witnesses::new(&store);
        Self::from_parts(store, Some(witnesses), Some(Log::default()))
    }

    pub fn from_parts(store: Store, witnesses: Option<Witnesses>, log: Option<Log>) -> Self {
        Self {
            store,
            witnesses,
            analyses: Analyses::default(),
            pruner: Pruner::default(),
            lists: OnceLock::new(),
            log,
        }
    }

    #[inline]
    pub fn store(&self) -> &Store {
        &self.store
    }

    #[inline]
    pub fn symbols(&self) -> &Symbols {
        self.store.symbols()
    }

    pub fn symbols_mut(&mut self) -> &mut Symbols {
        self.store.symbols_mut()
    }

    #[inline]
    pub fn witnesses(&self) -> Option<&Witnesses> {
        self.witnesses.as_ref()
    }

    pub fn analyses(&self) -> &Analyses {
        &self.analyses
    }

    pub fn log(&self) -> Option<&Log> {
        self.log.as_ref()
    }

    /// Where to write why a change holds, just before making it, if proofs are recorded.
    #[inline]
    pub fn recorder(&mut self) -> Option<Recorder<'_>> {
        Some(Recorder::new(
            self.log.as_mut()?,
            &mut self.store,
            self.witnesses.as_mut()?,
        ))
    }

    /// Runs `change`, and forgets what it recorded if the e-graph is as it was.
    #[inline]
    pub fn recording<T>(&mut self, change: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.recorder().map(|recorder| recorder.mark());
        let result = change(self);
        if let Some((mark, mut recorder)) = mark.zip(self.recorder()) {
            recorder.forget_if_idle(mark);
        }
        result
    }

    #[inline]
    pub fn find(&self, class: ClassId) -> ClassId {
        self.store.find(class)
    }

    pub fn intern(&mut self, symbol: Symbol) -> Sym {
        self.symbols_mut().intern(symbol)
    }

    /// What the parts hold, and the snapshot of them that a round searches.
    pub fn bytes(&self) -> usize {
        const SNAPSHOT_BYTES_PER_NODE: usize = 64;
        self.store.bytes()
            + self.store.node_ids().len() * SNAPSHOT_BYTES_PER_NODE
            + size_of_val(self.store.pool())
            + self.witnesses().map_or(0, Witnesses::bytes)
            + self.analyses.bytes()
            + self.lists.get().map_or(0, MemberLists::bytes)
            + self.log().map_or(0, Log::bytes)
    }

    /// Counts a small piece of work, and checks the size of the e-graph.
    #[inline]
    pub fn check_limits(&self, meter: &mut Meter) -> Metered {
        self.check_limits_beside(0, meter)
    }

    /// The same, while the caller holds so many `other` bytes.
    #[inline]
    pub fn check_limits_beside(&self, other: usize, meter: &mut Meter) -> Metered {
        let bytes = if meter.limits.bytes == usize::MAX {
            0
        } else {
            self.bytes() + other
        };
        (meter.tick() && meter.check_size(self.store.edge_count(), bytes))
            .then_some(())
            .ok_or(Halted)
    }

    pub fn enable_binders(&mut self) {
        self.witnesses
            .get_or_insert_with(|| Witnesses::new(&self.store));
    }

    pub fn add_analysis(&mut self, analysis: Box<dyn Table>) {
        self.analyses.add(analysis);
    }

    pub fn repeat_facts(&mut self) {
        self.analyses.repeat();
    }

    pub fn assume(&mut self, class: ClassId, fact: Arc<dyn Any + Send + Sync>) {
        self.analyses.assume(class, fact);
    }

    /// The live nodes of a class, oldest first.
    pub fn members(&self, class: ClassId) -> Vec<NodeId> {
        let lists = self.lists.get_or_init(|| MemberLists::new(&self.store));
        lists.members(&self.store, class)
    }

    /// The variables that a class may depend on.
    #[inline]
    pub fn free(&self, class: ClassId) -> &[Var] {
        self.witnesses()
            .map_or(&[], |witnesses| witnesses.free(self.find(class)))
    }

    /// The variables that a node reads from outside itself.
    pub fn free_at(&self, node: NodeId) -> Vec<Var> {
        self.free_under(self.store.sym(node), self.store.args(node))
    }

    /// The same, for a node that need not be in the store.
    pub fn free_under(&self, sym: Sym, args: &[ClassId]) -> Vec<Var> {
        let mut free: Vec<Var> = args
            .iter()
            .flat_map(|&arg| self.free(arg))
            .copied()
            .collect();
        match self.symbols()[sym].symbol {
            Symbol::Var(..) => free.extend(&self.symbols()[sym].vars),
            _ => free.retain(|var| !self.symbols().bound(sym).contains(var)),
        }
        free.order();
        free.dedup();
        free
    }

    #[inline]
    fn canonical(&self, args: &[ClassId]) -> Args {
        match *args {
            [a, b] => Args::from_buf_and_len([self.find(a), self.find(b), a, b], 2),
            _ => args.iter().map(|&arg| self.find(arg)).collect(),
        }
    }

    /// The class of a node, which is made if need be.
    pub fn add(&mut self, sym: Sym, args: &[ClassId]) -> ClassId {
        let args = self.canonical(args);
        self.store
            .lookup(sym, &args)
            .unwrap_or_else(|| self.insert(sym, &args, None))
    }

    /// Makes a node a member of `class`.
    pub fn add_to(&mut self, sym: Sym, args: &[ClassId], class: ClassId) {
        let args = self.canonical(args);
        match self.store.lookup(sym, &args) {
            Some(found) => self.union(found, class),
            None => _ = self.insert(sym, &args, Some(self.find(class))),
        }
    }

    /// Adds a node with canonical arguments that is not there yet, to `class` or else to a new one.
    pub fn insert(&mut self, sym: Sym, args: &[ClassId], class: Option<ClassId>) -> ClassId {
        let node = self.store.insert(sym, args, class);
        if let Some(lists) = self.lists.get_mut() {
            lists.insert(&self.store, node);
        }
        if let Some(witnesses) = &mut self.witnesses {
            witnesses.consider(&mut self.store, node);
        }
        self.store.node(node).class
    }

    pub fn union(&mut self, a: ClassId, b: ClassId) {
        self.store.union(a, b);
        if let Some(lists) = self.lists.get_mut() {
            lists.merge(&self.store);
        }
        self.analyses.note_merges(self.store.merges());
        if let Some(witnesses) = &mut self.witnesses {
            for index in 0..self.store.merges().len() {
                let merge = self.store.merges()[index];
                witnesses.merge(&mut self.store, merge);
            }
        }
    }

    pub fn var_class(&mut self, var: Var) -> ClassId {
        self.add(self.symbols().var_sym(var), &[])
    }

    /// The classes of the variables that a λ-box with this label binds.
    pub fn bound_classes(&mut self, lam: Sym) -> Args {
        let vars = self.symbols()[lam].vars.clone();
        vars.into_iter().map(|var| self.var_class(var)).collect()
    }

    /// The wire at each output of an edge.
    pub fn ports(&mut self, sym: Sym, edge: ClassId) -> Args {
        let op = match &self.symbols()[sym].symbol {
            Symbol::Edge(op) if op.outputs().len() != 1 => op.clone(),
            _ => return Args::from_slice(&[edge]),
        };
        let port = |(port, &ty)| {
            let sym = self.intern(Symbol::Port(port, ty));
            self.add(sym, &[edge])
        };
        (0..).zip(op.outputs()).map(port).collect()
    }

    /// Has the next [`Self::prune`] retire a node, unless it is then the last member of its class.
    pub fn retire_later(&mut self, sym: Sym, args: Args) {
        self.pruner.note(sym, args);
    }

    /// Retires what rules and analyses have asked to. The facts are settled.
    pub fn prune(&mut self) {
        self.pruner.prune(&mut self.store, &self.analyses);
    }

    /// Ends a period of changes, as [`Store::seal`] does.
    pub fn seal(&mut self) -> crate::engine::Stamp {
        self.store.seal()
    }

    /// Brings witnesses and facts up to date. What the limits cut short is left for the next call.
    ///
    /// It fails if an analysis had to be dropped. The others are then settled all the same.
    pub fn settle(&mut self, signature: &Signature, meter: &mut Meter) -> Result<()> {
        // Each pass adds the values that the one before found, and these can lead to others without end.
        let most_passes = 2 * self.store.node_ids().len() + MAX_FACT_REVISIONS / 16;
        let (mut result, mut passes) = (Ok(()), 0);
        loop {
            let version = self.store.version();
            _ = self.settle_binders(meter);
            passes += 1;
            let facts = if passes % most_passes == 0 && !self.analyses.is_empty() {
                Err(self.analyses.give_up())
            } else {
                self.settle_facts(signature, meter)
            };
            if facts.is_ok() && self.store.version() == version || !meter.running() {
                return result.and(facts);
            }
            result = result.and(facts);
        }
    }

    /// Passes better witnesses upwards, and renames the λ-boxes that they leave misnamed.
    fn settle_binders(&mut self, meter: &mut Meter) -> Metered {
        let mut renamed = FxHashSet::default();
        while let Some(witnesses) = &mut self.witnesses {
            witnesses.propagate(&mut self.store, meter)?;
            let Some(lam) = witnesses.take_misnamed() else {
                break;
            };
            if renamed.insert((lam, self.free_at(lam)))
                && rename(self, lam, &mut BuildContext::quick(meter)).is_err()
            {
                self.witnesses
                    .iter_mut()
                    .for_each(|witnesses| witnesses.put_back_misnamed(lam));
                return Err(Halted);
            }
        }
        Ok(())
    }

    /// Settles the analyses, and adds to each class the constant that one has found it to equal.
    fn settle_facts(&mut self, signature: &Signature, meter: &mut Meter) -> Result<()> {
        if self.analyses.is_empty() {
            return Ok(());
        }
        self.analyses
            .settle(&mut self.store, self.witnesses.as_ref(), meter)?;
        while self.check_limits(meter).is_ok()
            && let Some((op, class)) = self.analyses.next_value(&self.store, signature)?
        {
            let sym = self.intern(Symbol::Edge(op));
            self.recording(|graph| {
                if let Some(mut recorder) = graph.recorder() {
                    recorder.value(class, sym);
                }
                graph.add_to(sym, &[], class);
            });
        }
        Ok(())
    }
}
