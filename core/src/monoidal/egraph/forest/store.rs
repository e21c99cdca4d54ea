//! The terms of a forest and the merges between them, over the cartesian engine's store.
//!
//! The [`Store`] knows which terms are equal. The terms and merges say how that came about, and are what
//! proofs and saved files are made from. If proofs are recorded, each term is kept as it was written:
//! after `f(x) = g(x)`, `h(f(x))` and `h(g(x))` are two terms of one node.
//!
//! The store's numbering depends on when each merge was made, which a file does not say. So whatever
//! bears on a result goes by the order of the terms, through a [`Snapshot`].

use std::convert::Infallible;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::laws::LawId;
use super::orientation::Orientation;
use crate::cartesian::egraph::binders::{TermArgs, TermId, Terms};
use crate::cartesian::egraph::store::{ClassId, Cycles, InputKey, NodeId, Store, Sym, Symbol};
use crate::id::IdVec;
use crate::model::{Graph, Op, Type};

type TermIds = SmallVec<[TermId; 4]>;

/// About what a term takes in the tables here and in a snapshot, apart from its arguments.
const TERM_BYTES: usize = 128;

/// Two terms whose classes were apart until then.
#[derive(Clone)]
pub(super) struct Merge {
    pub terms: [TermId; 2],
    /// The law whose sides they are and its leaves, if proofs are recorded.
    pub law: Option<(LawId, TermIds)>,
}

/// Graphs and labels are as [`Orientation::graph`] turns them, unless it says otherwise.
#[derive(Clone, Default)]
pub(super) struct TreeStore {
    pub orientation: Orientation,
    classes: Store,
    terms: Terms,
    merges: Vec<Merge>,
    /// The label of each edge, as the user sees it.
    pub labels: IdVec<Sym, Option<Op>>,
    /// The term that each node was made for.
    first_terms: IdVec<NodeId, TermId>,
    /// Every term by its label and arguments, if proofs are recorded.
    written: Option<FxHashMap<(Sym, TermArgs), TermId>>,
    /// An estimate, without `classes` and `terms`.
    bytes: usize,
}

/// The classes as they stood at one moment.
pub(super) struct Snapshot {
    /// For each term, the oldest in its class, which names the class.
    pub names: IdVec<TermId, TermId>,
    /// The members of each class under its name, oldest first. A member is the oldest term of a node.
    pub classes: IdVec<TermId, Vec<TermId>>,
}

impl TreeStore {
    pub fn new(orientation: Orientation, recording: bool) -> Self {
        Self {
            orientation,
            written: recording.then(FxHashMap::default),
            ..Self::default()
        }
    }

    pub fn is_recording(&self) -> bool {
        self.written.is_some()
    }

    pub fn classes(&self) -> &Store {
        &self.classes
    }

    pub fn terms(&self) -> &Terms {
        &self.terms
    }

    pub fn merges(&self) -> &[Merge] {
        &self.merges
    }

    pub fn bytes(&self) -> usize {
        self.classes.bytes() + self.terms.bytes() + self.bytes
    }

    /// About the most that taking a snapshot and finding the cycles need, which is a few words for each argument.
    pub fn bytes_to_search(&self) -> usize {
        2 * self.bytes
    }

    /// The label at the top of a term as the user sees it, unless the term is a leaf.
    pub fn label(&self, term: TermId) -> Option<&Op> {
        self.labels[self.terms[term].sym].as_ref()
    }

    pub fn symbol(&self, term: TermId) -> &Symbol {
        &self.classes.symbols()[self.terms[term].sym].symbol
    }

    pub fn args(&self, term: TermId) -> &[TermId] {
        &self.terms[term].args
    }

    pub fn class(&self, term: TermId) -> ClassId {
        self.classes.class_of(self.terms[term].node)
    }

    pub fn classes_of(&self, terms: &[TermId]) -> SmallVec<[ClassId; 4]> {
        terms.iter().map(|&term| self.class(term)).collect()
    }

    pub fn intern(&mut self, symbol: Symbol) -> Sym {
        let sym = self.classes.symbols_mut().intern(symbol);
        if sym == self.labels.next_id() {
            let op = self.classes.symbols()[sym].symbol.op();
            self.labels.push(op.map(|op| self.orientation.op(&op)));
        }
        sym
    }

    /// The term with this label and these arguments. Unless proofs are recorded, any equal term will do.
    fn add(&mut self, symbol: Symbol, args: &[TermId]) -> TermId {
        let sym = self.intern(symbol);
        let known = match &self.written {
            Some(written) => written.get(&(sym, args.into())).copied(),
            None => (self.classes.lookup(sym, &self.classes_of(args)))
                .map(|class| self.first_terms[self.classes.origin(class)]),
        };
        known.unwrap_or_else(|| self.push(sym, args))
    }

    /// Adds a term without looking for one that would do.
    pub fn push(&mut self, sym: Sym, args: &[TermId]) -> TermId {
        let classes = self.classes_of(args);
        let node = match self.classes.lookup(sym, &classes) {
            Some(class) => self.classes.origin(class),
            None => self.classes.insert(sym, &classes, None),
        };
        let term = self.terms.add(sym, args.into(), node);
        if node == self.first_terms.next_id() {
            self.first_terms.push(term);
        }
        if let Some(written) = &mut self.written {
            written.insert((sym, args.into()), term);
        }
        self.bytes += TERM_BYTES + 2 * size_of_val(args);
        term
    }

    /// The leaves that stand for the inputs of a root. All roots share them.
    pub fn add_inputs(&mut self, types: &[Type]) -> TermIds {
        let input = |(position, &ty)| self.add(Symbol::Input(InputKey::At(position), ty), &[]);
        (0..).zip(types).map(input).collect()
    }

    /// Adds a graph over these inputs, and gives its outputs and its opaque edges.
    pub fn add_graph(&mut self, graph: &Graph, inputs: &[TermId]) -> (TermIds, Vec<TermId>) {
        let mut opaque = Vec::new();
        let Ok(outputs) = graph.fold::<_, Infallible>(inputs, |op, args| {
            let edge = self.add(Symbol::Edge(op.clone()), &args);
            if op.outputs().len() == 1 {
                return Ok(smallvec![edge]);
            }
            opaque.push(edge);
            let port = |(port, &ty)| self.add(Symbol::Port(port, ty), &[edge]);
            Ok((0..).zip(op.outputs()).map(port).collect())
        });
        (outputs, opaque)
    }

    /// Whether the class of `term` holds this tree over these leaves.
    pub fn holds(&self, term: TermId, tree: &Graph, leaves: &[TermId]) -> bool {
        let found = tree.fold(&self.classes_of(leaves), |op, args| {
            let sym = self.classes.symbols().find(&Symbol::Edge(op.clone()));
            let class = sym.and_then(|sym| self.classes.lookup(sym, &args));
            class.map(|class| smallvec![class]).ok_or(())
        });
        found.is_ok_and(|classes| classes[0] == self.class(term))
    }

    /// Merges two classes, unless they are one already.
    pub fn merge(&mut self, terms: [TermId; 2], law: Option<(LawId, TermIds)>) {
        let [a, b] = terms.map(|term| self.class(term));
        if a != b {
            self.classes.union(a, b);
            let leaves = law.as_ref().map_or(0, |law| size_of_val(&law.1[..]));
            self.bytes += 2 * size_of::<Merge>() + leaves;
            self.merges.push(Merge { terms, law });
        }
    }

    pub fn snapshot(&self) -> Snapshot {
        let mut oldest = IdVec::filled(self.classes.class_ids().len(), None);
        let mut classes = IdVec::filled(self.terms.ids().len(), Vec::new());
        let (mut names, mut nodes) = (IdVec::default(), FxHashSet::default());
        for term in self.terms.ids() {
            let name = *oldest[self.class(term)].get_or_insert(term);
            names.push(name);
            let args: TermArgs = self.args(term).iter().map(|&arg| names[arg]).collect();
            if nodes.insert((self.terms[term].sym, args)) {
                classes[name].push(term);
            }
        }
        Snapshot { names, classes }
    }

    pub fn cycles(&self) -> IdVec<ClassId, Cycles> {
        self.classes.cycles(&mut self.classes.live_nodes())
    }
}
