//! The e-graph of a cartesian signature: hash-consed edges over classes of equal wires.
//!
//! A class of open terms stands for a function of its free variables, and is held once whatever they are called. So
//! α-equivalent boxes are one edge, and a captured wire is one class inside and outside a box. The inputs of diagrams
//! are constants, shared by position or by name.

pub(crate) mod binders;
mod build;
mod classes;
mod ematch;
pub(crate) mod explain;
mod extract;
mod facts;
mod handles;
mod instance;
mod interface;
mod laws;
mod lookup;
#[cfg(feature = "serde")]
mod migrate;
mod prune;
mod rearrange;
mod round;
#[cfg(feature = "serde")]
mod save;
mod settle;
mod sketch;
pub(crate) mod store;
mod tokens;

use std::any::{Any, TypeId};
use std::sync::{Mutex, PoisonError};

pub(crate) use classes::Classes;
use extract::View;
pub(crate) use extract::{Estimates, NodeFacts, Request, TreeCache};
pub(crate) use interface::Interface;
use round::Runner;
pub(crate) use sketch::{Keep, Refinement};
use smallvec::SmallVec;
pub(crate) use store::{Applied, ClassId, InputKey, NodeId, Store, Symbol};

use crate::engine::facts::Table;
use crate::engine::{Metered, Pieces, RootId, RuleSchedules, Session};
use crate::id::IdVec;
use crate::model::{Graph, Op, Result, Signature, Type};
use crate::proof::ProofBuilder;
use crate::rule::Rules;
use crate::rule::sketch::SketchPattern;
use crate::run::Meter;

/// The cartesian engine: the classes, and which of them each root stands for.
#[derive(Default)]
pub(crate) struct Cartesian {
    classes: Classes,
    /// The class at each output of each root, in its lowered form.
    roots: IdVec<RootId, store::Args>,
    interfaces: IdVec<RootId, Interface>,
    /// For the last rule set that was run.
    runner: Option<Box<Runner>>,
    /// For the laws of tokens.
    tidier: Option<Box<Runner>>,
    laws: laws::Laws,
    /// What the last extraction by the number of edges found out.
    estimates: Mutex<Option<Box<Estimates>>>,
    saved_analyses: SavedAnalyses,
}

/// The analyses that a loaded e-graph had when it was saved, and that have not been added again.
#[derive(Clone, Default)]
struct SavedAnalyses {
    names: Vec<String>,
    /// How many nodes and classes there were. After any addition or union, the facts may be new ones.
    size: [usize; 2],
}

impl SavedAnalyses {
    fn size_of(store: &Store) -> [usize; 2] {
        [store.node_ids().len(), store.class_count()]
    }

    fn names(&self, store: &Store) -> &[String] {
        match self.size == Self::size_of(store) {
            true => &self.names,
            false => &[],
        }
    }
}

impl Clone for Cartesian {
    fn clone(&self) -> Self {
        Self {
            classes: self.classes.clone(),
            roots: self.roots.clone(),
            interfaces: self.interfaces.clone(),
            saved_analyses: self.saved_analyses.clone(),
            ..Self::default()
        }
    }
}

impl Cartesian {
    pub fn new(recording: bool) -> Self {
        let mut engine = Self::default();
        if recording {
            engine.classes = Classes::with_log();
        }
        engine
    }

    pub fn store(&self) -> &Store {
        self.classes.store()
    }

    pub fn bytes(&self) -> usize {
        self.classes.bytes() + self.laws.bytes()
    }

    /// Every label that an edge has or has had.
    pub fn labels(&self) -> impl Iterator<Item = &Op> {
        self.classes.symbols().iter().filter_map(Symbol::as_op)
    }

    pub fn has_binders(&self) -> bool {
        self.classes.witnesses().is_some()
    }

    #[cfg(feature = "serde")]
    pub fn roots(&self) -> impl Iterator<Item = RootId> {
        self.roots.ids()
    }

    pub fn interface(&self, root: RootId) -> &Interface {
        &self.interfaces[root]
    }

    /// The canonical class at each input of a root.
    pub fn inputs(&self, root: RootId) -> Vec<ClassId> {
        let inputs = self.interfaces[root].inputs().iter();
        let classes = inputs.map(|input| self.classes.locate_leaf(input));
        classes.collect::<Option<_>>().expect("a root has them")
    }

    /// The canonical class at each output of a root.
    pub fn outputs(&self, root: RootId) -> Vec<ClassId> {
        let outputs = self.roots[root].iter();
        outputs.map(|&class| self.classes.find(class)).collect()
    }

    /// Whether the last output of a root is the token of its sinks.
    pub fn has_token(&self, root: RootId) -> bool {
        let last = self.roots[root].last();
        last.is_some_and(|&class| self.store().ty(class) == Some(Type::effect()))
    }

    pub fn add(&mut self, graph: &Graph, interface: Interface) -> Result<()> {
        let graph = &*graph.lowered()?;
        if graph.has_token() {
            self.classes.add_leaf(tokens::nothing());
        }
        if let Some(mut recorder) = self.classes.recorder() {
            recorder.root(graph, interface.inputs());
        }
        let input = |input: &Symbol| self.classes.add_leaf(input.clone());
        let inputs: store::Args = interface.inputs().iter().map(input).collect();
        let outputs = build::add_closed(&mut self.classes, graph, &inputs);
        self.roots.push(outputs);
        self.interfaces.push(interface);
        Ok(())
    }

    pub fn union(&mut self, a: RootId, b: RootId) {
        if let Some(mut recorder) = self.classes.recorder() {
            recorder.union([a, b]);
        }
        for (a, b) in Vec::from_iter(self.pairs(a, b)) {
            self.classes.union(a, b);
        }
    }

    pub fn equal(&self, a: RootId, b: RootId) -> bool {
        self.pairs(a, b)
            .all(|(a, b)| self.classes.find(a) == self.classes.find(b))
    }

    pub fn add_analysis(&mut self, analysis: Box<dyn Table>) {
        let mut saved_analyses = self.saved_analyses.names(self.store()).iter();
        let position = saved_analyses.position(|name| name == analysis.name());
        self.classes.analyses_mut().add(analysis);
        match position {
            Some(position) => {
                self.saved_analyses.names.remove(position);
                self.classes.analyses_mut().repeat();
            }
            None => self.saved_analyses.names.clear(),
        }
    }

    pub fn fact(&self, root: RootId, output: usize, kind: TypeId) -> Option<&dyn Any> {
        let class = self.classes.find(*self.roots[root].get(output)?);
        self.classes.analyses().fact(class, kind)
    }

    pub fn stop_recording(&mut self) {
        self.classes.stop_recording();
    }

    /// Brings witnesses and facts up to date outside a run.
    pub fn settle(&mut self, signature: &Signature, meter: &mut Meter) -> Result<()> {
        settle::settle(&mut self.classes, signature, meter)
    }

    pub fn round(
        &mut self,
        session: &mut Session<'_>,
        paces: &mut RuleSchedules,
        goal: Option<(RootId, RootId)>,
    ) -> Result<()> {
        self.estimates = Mutex::default();
        self.saved_analyses.names.clear();
        let goal: Option<SmallVec<[_; 2]>> = goal.map(|(a, b)| self.pairs(a, b).collect());
        let goal = goal.as_deref();
        if session.signature.has_laws() {
            self.round_with_laws(session, paces, goal)?;
        } else {
            let runner = Runner::of(&mut self.runner, session.rules)?;
            runner.round(&mut self.classes, session, paces, goal, &self.roots)?;
        }
        match session.signature.has_linear_types() {
            true => self.tidy_tokens(session),
            false => Ok(()),
        }
    }

    /// Settles what a limit on an earlier run left unsettled.
    pub fn catch_up(&mut self, session: &mut Session<'_>) -> Result<()> {
        self.laws.start_run(self.classes.store());
        self.settle(&session.signature, &mut session.meter)
    }

    /// Offers `pieces` each match of an equation that `root` can reach.
    pub fn search(&mut self, root: RootId, rules: &Rules, pieces: &mut Pieces) -> Result<()> {
        if pieces.signature.has_laws() {
            self.regroup_to_search(rules, pieces)?;
        }
        let (inputs, outputs) = (&self.interfaces[root], self.outputs(root));
        let program = ematch::Program::of(rules.load()?)?;
        ematch::offer_pieces(&mut self.classes, inputs, &outputs, program, pieces)
    }

    /// The node of each edge and wire of a lowered, join-free graph with the inputs of `root`, if the e-graph holds it.
    pub fn nodes_of(&self, root: RootId, graph: &Graph) -> Option<Vec<NodeId>> {
        extract::nodes_of(&self.classes, graph, self.interface(root))
    }

    /// Whether a root that was `added` as this lowered, join-free graph may hold a retired node.
    pub fn holds_retired(&self, root: RootId, added: &Graph) -> bool {
        let any_retired = |nodes: Vec<_>| nodes.iter().any(|&it| self.store().is_retired(it));
        self.store().has_retired() && self.nodes_of(root, added).is_none_or(any_retired)
    }

    /// The facts around each edge of a root that was `added` as this join-free graph, with a box after its contents.
    pub fn edge_facts(&self, root: RootId, added: &Graph) -> Option<Vec<NodeFacts<'_>>> {
        let graph = &self.classes;
        let nodes = self.nodes_of(root, added)?.into_iter();
        let edges = nodes.filter(|&node| self.store().symbol(node).is_edge());
        Some(edges.map(|node| NodeFacts { graph, node }).collect())
    }

    /// The terms of a root that fit a sketch, if any do.
    pub fn refine(
        &self,
        root: RootId,
        outline: &SketchPattern,
        keep: Keep,
        meter: &mut Meter,
    ) -> Metered<Option<Refinement>> {
        let view = View::of_edges(&self.classes, self.interface(root));
        Refinement::new(view, &self.outputs(root), outline, keep, meter)
    }

    /// A root as extraction sees it, with its output classes. `within` has the terms to keep to, if not all.
    pub fn view<'a>(
        &'a self,
        root: RootId,
        within: Option<&'a Refinement>,
    ) -> (View<'a>, Vec<ClassId>) {
        let whole = View::of_edges(&self.classes, self.interface(root));
        match within {
            Some(refinement) => (refinement.view(whole), refinement.roots().to_vec()),
            None => (whole, self.outputs(root)),
        }
    }

    /// The graph with the fewest edges that is found. Calls on an unchanged e-graph share their estimates.
    pub fn smallest(&self, request: &Request<'_>, meter: &mut Meter) -> Metered<Graph> {
        // The lock is not held during the search, so threads that extract at once do not wait.
        let shared = &self.estimates;
        let kept = || shared.lock().unwrap_or_else(PoisonError::into_inner);
        let mut estimates = kept().take().map(|it| *it);
        let found = request.cheapest_dag(&mut estimates, meter);
        *kept() = estimates.map(Box::new);
        found
    }

    pub fn unfold(&self, root: RootId, depth: usize) -> Result<Graph> {
        let (view, roots) = self.view(root, None);
        extract::unfold(view, &roots, depth)
    }

    pub fn explain(
        &self,
        roots: [RootId; 2],
        inputs: &Interface,
        chain: &mut ProofBuilder,
    ) -> Result<()> {
        explain::explain(&self.classes, roots, inputs, chain)
    }
}
