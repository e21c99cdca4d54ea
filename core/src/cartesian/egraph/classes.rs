//! The parts of the e-graph, and the few changes that must reach them all.
//!
//! Everything else adds to the e-graph through [`Classes::add`] and [`Classes::union`], so the
//! witnesses and the facts hear of each change to the store. For example, uniting `x - x` with `0` merges two classes
//! in the store, makes `0` the witness of the result, and queues the two classes' facts to be merged.

use std::sync::OnceLock;

use super::binders::Witnesses;
use super::ematch::{LabelMap, Program, Snapshot};
use super::explain::{Log, Recorder};
use super::facts::{Analyses, WitnessWiring};
use super::prune::{Replaced, prune};
use super::store::{Applied, AppliedList, Args, ClassId, MemberLists, NodeId, Shape, Store, Sym};
use super::store::{Symbol, Symbols, Var, Vars};

use crate::engine::{Halted, Metered, Stamp};
use crate::model::{Result, Signature};
use crate::run::Meter;

#[derive(Clone, Default)]
pub(crate) struct Classes {
    store: Store,
    /// Absent until the first λ-box, so that first-order theories pay nothing for binders.
    witnesses: Option<Witnesses>,
    analyses: Analyses,
    /// The nodes that rules have asked to retire since the last pruning.
    replaced: Vec<Replaced>,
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
        WitnessWiring::new(&self.store, self.witnesses())
    }

    pub fn log(&self) -> Option<&Log> {
        self.log.as_ref()
    }

    pub fn stop_recording(&mut self) {
        self.log = None;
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

    #[inline]
    fn canonical(&self, args: &[ClassId]) -> Args {
        match *args {
            [a, b] => Args::from_buf_and_len([self.find(a), self.find(b), a, b], 2),
            [a] => Args::from_buf_and_len([self.find(a); 4], 1),
            [] => Args::new(),
            _ => args.iter().map(|&arg| self.find(arg)).collect(),
        }
    }

    /// The class of a closed node, which is made if need be.
    pub fn add(&mut self, sym: Sym, args: &[ClassId]) -> ClassId {
        let args = self.canonical(args);
        let known = self.store.lookup(sym, &args);
        known.unwrap_or_else(|| self.insert(sym, &args, None))
    }

    /// The class of a node that binds `own`, or that is the variable `own`. It is made if need be.
    pub fn add_open(&mut self, sym: Sym, own: &[Var], args: &[Applied]) -> Applied {
        match args {
            [a] if a.is_closed() => return Applied::closed(self.add(sym, &[a.id])),
            [a, b] if a.is_closed() && b.is_closed() => {
                return Applied::closed(self.add(sym, &[a.id, b.id]));
            }
            _ => {}
        }
        let shape = self.store.shape(sym, own, args);
        let known = self.store.lookup_open(sym, &shape);
        known.unwrap_or_else(|| self.insert_shape(sym, shape, None))
    }

    /// Makes such a node a member of `class`.
    pub fn add_open_to(&mut self, sym: Sym, own: &[Var], args: &[Applied], class: &Applied) {
        let (shape, class) = (self.store.shape(sym, own, args), self.store.resolve(class));
        let has_slots = class.vars.iter().all(|&it| shape.names.find(it).is_some());
        let found = self.store.lookup_open(sym, &shape);
        let found =
            found.unwrap_or_else(|| self.insert_shape(sym, shape, has_slots.then_some(&class)));
        self.union_open(&found, &class);
    }

    fn insert_shape(&mut self, sym: Sym, shape: Shape, class: Option<&Applied>) -> Applied {
        let names = Vars::from_slice(&shape.names.met);
        let is_symmetric = !shape.symmetries.is_empty();
        let node = self.store.insert_shape(sym, shape, class);
        let class = self.store.class_at(node).under(&names, &[]);
        self.note_node(node);
        if !is_symmetric {
            return class;
        }
        self.store.restore();
        self.note_merges();
        self.store.resolve(&class)
    }

    /// The class of an input or a constant, which is made if need be.
    pub fn add_leaf(&mut self, leaf: Symbol) -> ClassId {
        let sym = self.intern(leaf);
        self.add(sym, &[])
    }

    /// Adds a closed node with canonical arguments that is not there yet, to a closed `class` or else to a new one.
    pub fn insert(&mut self, sym: Sym, args: &[ClassId], class: Option<ClassId>) -> ClassId {
        let node = self.store.insert(sym, args, class);
        self.note_node(node);
        self.store.node(node).class
    }

    #[inline(always)]
    fn note_node(&mut self, node: NodeId) {
        if let Some(lists) = self.lists.get_mut() {
            lists.insert(&self.store, node);
        }
        if let Some(witnesses) = &mut self.witnesses {
            witnesses.consider(&self.store, node);
        }
    }

    /// Unites two closed classes.
    pub fn union(&mut self, a: ClassId, b: ClassId) {
        self.store.union(a, b);
        self.note_merges();
    }

    pub fn union_open(&mut self, a: &Applied, b: &Applied) {
        if a != b {
            self.store.union_open(a, b);
            self.note_merges();
        }
    }

    #[inline(always)]
    fn note_merges(&mut self) {
        if let Some(lists) = self.lists.get_mut() {
            lists.merge(&self.store);
        }
        self.analyses.note_merges(self.store.merges());
        if let Some(witnesses) = &mut self.witnesses {
            let merges = self.store.merges().iter();
            merges.for_each(|&merge| witnesses.merge(merge));
        }
    }

    /// The class of a bound wire, which is made if need be.
    pub fn variable(&mut self, var: Var) -> Applied {
        let known = self.store.variable(var);
        known.unwrap_or_else(|| self.add_open(var.sym, &[var], &[]))
    }

    /// The wire at each output of an edge.
    pub fn ports(&mut self, sym: Sym, edge: Applied) -> AppliedList {
        let (ports, edge) = (self.symbols_mut().ports(sym), [edge]);
        let port = |&port: &Sym| self.add_open(port, &[], &edge);
        match ports {
            Some(ports) => ports.iter().map(port).collect(),
            None => edge.into_iter().collect(),
        }
    }

    /// Has the next [`Self::prune`] retire a node that binds `bound`, unless it is then the last member of its class.
    pub fn retire_later(&mut self, sym: Sym, bound: &[Var], args: &[Applied]) {
        self.replaced.push((sym, bound.into(), args.into()));
    }

    /// Notes that a diagram has so many variables in scope.
    pub fn widen(&mut self, variables: usize) {
        self.store.widen(variables);
    }

    /// Retires what rules and analyses have asked to. The facts are settled.
    pub fn prune(&mut self) {
        if !self.replaced.is_empty() || self.store.has_retired() || self.analyses.prunes_any() {
            let lists = self.lists.get_or_init(|| MemberLists::new(&self.store));
            prune(&mut self.store, lists, &self.analyses, &mut self.replaced);
        }
    }

    /// Takes a snapshot for the rules of `program`, after which every change has a later stamp. It may leave out what no
    /// match needs that is later than `since`.
    pub fn snapshot(
        &mut self,
        program: &Program,
        snapshot: &mut Snapshot,
        labels: &mut LabelMap,
        since: Option<Stamp>,
    ) {
        let store = &self.store;
        snapshot.read_labels(store, &program.vocabulary, labels);
        let nearby = since.filter(|_| store.has_journal(since)).and_then(|_| {
            let lists = self.lists.get_or_init(|| MemberLists::new(store));
            let reach = program.reach();
            reach.nearby((store, lists), &program.vocabulary, snapshot)
        });
        // Only variables and analyses touch classes.
        let has_touches = store.has_variables() || !self.analyses.is_empty();
        let families = program.vocabulary.family_count();
        snapshot.take(&mut self.store, families, nearby.as_deref(), has_touches);
    }

    /// Passes better witnesses upwards.
    pub fn settle_witnesses(&mut self, meter: &mut Meter) -> Metered {
        let witnesses = self.witnesses.as_mut();
        witnesses.map_or(Ok(()), |it| it.propagate(&self.store, meter))
    }

    /// Settles the analyses, and adds to each class the constant that one has found it to equal.
    pub fn settle_facts(&mut self, signature: &Signature, meter: &mut Meter) -> Result<()> {
        self.analyses
            .settle(&mut self.store, self.witnesses.as_ref(), meter)?;
        while self.check_limits(meter).is_ok()
            && let Some((op, class)) = self.analyses.next_value(&self.store, signature)?
        {
            let sym = self.intern(Symbol::Edge(op));
            let class = self.store.applied(class, 0);
            self.recording(|graph| {
                if let Some(mut recorder) = graph.recorder() {
                    recorder.value(&class, sym);
                }
                graph.add_open_to(sym, &[], &[], &class);
            });
        }
        Ok(())
    }
}
