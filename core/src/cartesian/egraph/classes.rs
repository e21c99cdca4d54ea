//! The parts of the e-graph, and the few changes that must reach them all.
//!
//! Everything else adds to the e-graph through [`Classes::add`] and [`Classes::union`], so the
//! witnesses and the facts hear of each change to the store. For example, uniting `x - x` with `0` merges two classes
//! in the store, makes `0` the witness of the result, and queues the two classes' facts to be merged.

use std::sync::OnceLock;

use super::binders::Witnesses;
use super::ematch::{LabelMap, Snapshot, Vocabulary};
use super::explain::{Log, Recorder};
use super::facts::{Analyses, WitnessWiring};
use super::prune::prune;
use super::store::{Args, ClassId, Level, MemberLists, NodeId, Store, Sym, Symbol, Symbols, Var};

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
    /// The nodes that rules have asked to retire since the last pruning.
    replaced: Vec<(Sym, Args)>,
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
            log,
            ..Self::default()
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

    pub fn analyses_mut(&mut self) -> &mut Analyses {
        &mut self.analyses
    }

    pub fn wiring(&self) -> WitnessWiring<'_> {
        let (store, witnesses) = (&self.store, self.witnesses());
        WitnessWiring { store, witnesses }
    }

    pub fn log(&self) -> Option<&Log> {
        self.log.as_ref()
    }

    /// Where to write why a change holds, just before making it, if proofs are recorded.
    #[inline]
    pub fn recorder(&mut self) -> Option<Recorder<'_>> {
        Some(Recorder {
            log: self.log.as_mut()?,
            store: &mut self.store,
            witnesses: self.witnesses.as_mut()?,
        })
    }

    /// Runs `change`, and forgets what it recorded if the e-graph is as it was.
    #[inline]
    pub fn recording<T>(&mut self, change: impl FnOnce(&mut Self) -> T) -> T {
        let (version, mark) = (self.store.version(), self.recorder().map(|it| it.mark()));
        let result = change(self);
        if let Some((mark, mut recorder)) = mark.zip(self.recorder())
            && recorder.store.version() == version
        {
            recorder.rewind(mark);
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
        let is_limited = meter.limits.bytes != usize::MAX;
        let bytes = if is_limited { self.bytes() + other } else { 0 };
        let is_within = meter.tick() && meter.check_size(self.store.edge_count(), bytes);
        is_within.then_some(()).ok_or(Halted)
    }

    pub fn enable_binders(&mut self) {
        self.witnesses
            .get_or_insert_with(|| Witnesses::new(&self.store));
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

    /// The lowest level that is clear of those variables.
    pub fn level_above(&self, class: ClassId) -> Level {
        self.symbols().level_above(self.free(class))
    }

    /// The variables that a node reads from outside itself.
    pub fn free_at(&self, node: NodeId) -> Vec<Var> {
        self.free_under(self.store.sym(node), self.store.args(node))
    }

    /// The same, for a node that need not be in the store.
    pub fn free_under(&self, sym: Sym, args: &[ClassId]) -> Vec<Var> {
        let mut free = Vec::<Var>::new();
        args.iter().for_each(|&arg| free.extend(self.free(arg)));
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
        let known = self.store.lookup(sym, &args);
        known.unwrap_or_else(|| self.insert(sym, &args, None))
    }

    /// Makes a node a member of `class`.
    pub fn add_to(&mut self, sym: Sym, args: &[ClassId], class: ClassId) {
        let args = self.canonical(args);
        match self.store.lookup(sym, &args) {
            Some(found) => self.union(found, class),
            None => _ = self.insert(sym, &args, Some(self.find(class))),
        }
    }

    /// The class of an input or a constant, which is made if need be.
    pub fn add_leaf(&mut self, leaf: Symbol) -> ClassId {
        let sym = self.intern(leaf);
        self.add(sym, &[])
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
        match self.symbols_mut().ports(sym) {
            Some(ports) => ports.iter().map(|&port| self.add(port, &[edge])).collect(),
            None => Args::from_slice(&[edge]),
        }
    }

    /// Has the next [`Self::prune`] retire a node, unless it is then the last member of its class.
    pub fn retire_later(&mut self, sym: Sym, args: Args) {
        self.replaced.push((sym, args));
    }

    /// Retires what rules and analyses have asked to. The facts are settled.
    pub fn prune(&mut self) {
        prune(&mut self.store, &self.analyses, &mut self.replaced);
    }

    /// Takes a snapshot for the rules of `vocabulary`. Whatever changes afterwards has a later stamp.
    pub fn snapshot(&mut self, vocabulary: &Vocabulary, label_map: &mut LabelMap) -> Snapshot {
        // Only witnesses and analyses touch classes.
        let has_touches = self.witnesses.is_some() || !self.analyses.is_empty();
        Snapshot::take(&mut self.store, vocabulary, label_map, has_touches)
    }

    /// Passes better witnesses upwards, and takes a λ-box that could bind a lower level, if there is one.
    pub fn next_misnamed(&mut self, meter: &mut Meter) -> Metered<Option<NodeId>> {
        let Some(witnesses) = &mut self.witnesses else {
            return Ok(None);
        };
        witnesses.propagate(&mut self.store, meter)?;
        Ok(witnesses.misnamed.pop())
    }

    pub fn put_back_misnamed(&mut self, lam: NodeId) {
        let witnesses = self.witnesses.as_mut().expect("a λ-box has a witness");
        witnesses.misnamed.push(lam);
    }

    /// Settles the analyses, and adds to each class the constant that one has found it to equal.
    pub fn settle_facts(&mut self, signature: &Signature, meter: &mut Meter) -> Result<()> {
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
