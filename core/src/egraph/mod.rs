//! E-graphs: many equal diagrams in shared form. Each kind of signature has an engine of its own.
//!
//! [`EGraph`] checks what the caller gives it, keeps each root as it was added, and hands the work to its [`Engine`].
//! Root number `n` here is root number `n` there, and every public method returns with the facts up to date unless
//! a limit stopped it. So `add(f(x))`, `add(g(x))`, and a run of `f => g` leave two roots that are `equal`.

mod class;
mod compare;
mod engine;
mod explain;
mod extractor;
mod goal;
mod goal_search;
mod linear;
mod named;
mod owners;
mod pricing;
mod regroup;
mod rests;
mod saturation;
#[cfg(feature = "serde")]
mod save;
mod search;
mod sketch;

use std::any::{Any, TypeId};

pub use class::{Class, Member};
pub use compare::Comparison;
pub(crate) use engine::Engine;
pub use extractor::Extractor;
use owners::{Owner, Owners};
pub use saturation::Saturation;

use crate::cartesian::egraph::Interface;
use crate::diagram::Diagram;
use crate::engine::facts::{self, Table};
use crate::engine::{Analysis, RootId, Schedule, Session};
use crate::id::{Id, IdVec};
use crate::model::{Error, Result, Signature};

use crate::rule::Rules;
use crate::run::{Limits, Meter, Report, Stop, debug_summary};

/// A diagram that was added to an [`EGraph`], standing for all that it is known to equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Root {
    owner: Owner,
    id: RootId,
}

/// A [`Root`] or a [`Class`]. The trait is not exported, so nothing else can be one.
pub trait Handle: Sized {
    fn union(egraph: &mut EGraph, a: Self, b: Self) -> Result<()>;
}

impl Handle for Root {
    fn union(egraph: &mut EGraph, a: Self, b: Self) -> Result<()> {
        egraph.check_comparable(a, b)?;
        match &mut egraph.engine {
            Engine::Cartesian(engine) => engine.union(a.id, b.id),
            Engine::Monoidal(regions) => {
                let summand = |root: Root| egraph.roots[root.id].graph().first_summand();
                regions.union((a.id, &summand(a)), (b.id, &summand(b)));
            }
        }
        egraph.settle_roots()
    }
}

/// An e-graph: it holds many [diagrams](Diagram) and the equalities between them, and stores what they have in
/// common once. An *edge* is what egg calls an e-node, and a [`Root`] is the handle to a diagram that was added.
///
/// The inputs of different roots correspond by position, or [by name](Self::add_named). A clone accepts the roots
/// and classes that the e-graph had when it was cloned.
///
/// ```
/// # extern crate cospan_core as cospan;
/// use cospan::{EGraph, Limits, Signature};
///
/// let sig = Signature::parse("cartesian; type N; neg: N -> N;")?;
/// let rules = sig.rules("cancel: |x| neg(neg(x)) => x")?;
/// let mut egraph = EGraph::new(&sig);
/// let root = egraph.add(&sig.diagram("|a| neg(neg(neg(a)))")?)?;
/// egraph.saturate(&rules, &Limits::default())?;
/// assert_eq!(egraph.extract(root)?, sig.diagram("|a| neg(a)")?);
/// # Ok::<(), cospan::Error>(())
/// ```
pub struct EGraph {
    root_owners: Owners,
    class_owners: Owners,
    signature: Signature,
    roots: IdVec<RootId, Diagram>,
    /// The edges of all the roots as they were added.
    added_edges: usize,
    engine: Engine,
    schedule: Schedule,
    recording: bool,
    regrouped: regroup::Regrouped,
    /// The rest of the egraph-serialize file that it was read from.
    #[cfg(feature = "serde")]
    pub(crate) source: Option<std::sync::Arc<crate::format::extras::Source>>,
}

impl EGraph {
    /// An empty e-graph.
    pub fn new(signature: &Signature) -> Self {
        Self::empty(signature, false)
    }

    pub(crate) fn empty(signature: &Signature, recording: bool) -> Self {
        Self {
            root_owners: Owners::new(),
            class_owners: Owners::new(),
            signature: signature.clone(),
            roots: IdVec::default(),
            added_edges: 0,
            engine: Engine::new(signature, recording),
            schedule: Schedule::default(),
            recording,
            regrouped: Default::default(),
            #[cfg(feature = "serde")]
            source: None,
        }
    }

    /// An empty e-graph that records why things are equal, for [`Self::explain`]. That costs time and memory.
    pub fn with_proofs(signature: &Signature) -> Self {
        Self::empty(signature, true)
    }

    /// The signature: the largest of its own and those of all that it has been given.
    pub fn signature(&self) -> &Signature {
        &self.signature
    }

    /// How many edges there are. Inputs and bound wires are not edges.
    pub fn edge_count(&self) -> usize {
        self.engine.edge_count()
    }

    /// How many classes there are: of wires if the signature is cartesian, and else of convex regions.
    pub fn class_count(&self) -> usize {
        self.engine.class_count()
    }

    #[cfg(any(feature = "draw", feature = "serde"))]
    pub(crate) fn engine(&self) -> &Engine {
        &self.engine
    }

    fn root(&self, id: RootId) -> Root {
        Root {
            owner: self.root_owners.owner(id.index()),
            id,
        }
    }

    fn entry(&self, root: Root) -> Result<&Diagram> {
        match self.roots.get(root.id.index()) {
            Some(diagram) if root == self.root(root.id) => Ok(diagram),
            _ => Err(foreign("root")),
        }
    }

    /// The roots, in the order that they were added.
    pub fn roots(&self) -> impl ExactSizeIterator<Item = Root> + use<> {
        let roots: Vec<_> = self.roots.ids().map(|id| self.root(id)).collect();
        roots.into_iter()
    }

    /// Adds a diagram. A join in it asserts that its alternatives are equal where they stand.
    ///
    /// # Errors
    /// If the signatures do not fit. After [`Error::Analysis`] the diagram is in, as the last of [`Self::roots`].
    pub fn add(&mut self, diagram: &Diagram) -> Result<Root> {
        let signature = self.signature.fit(diagram.signature())?;
        diagram.check_linear()?;
        let graph = diagram.graph();
        match &mut self.engine {
            Engine::Cartesian(engine) => {
                engine.add(graph, Interface::positional(graph.input_types()))?
            }
            Engine::Monoidal(regions) => regions.add(graph)?,
        }
        self.keep_root(diagram, signature)
    }

    /// Makes a root of the diagram that the engine has just been given.
    fn keep_root(&mut self, diagram: &Diagram, signature: Signature) -> Result<Root> {
        self.signature = signature;
        self.added_edges = self.added_edges.saturating_add(diagram.edge_count());
        let id = self.roots.add(diagram.clone());
        if self.signature.has_laws() {
            self.unite_regrouped(id);
        }
        self.settle_roots()?;
        Ok(self.root(id))
    }

    /// The same as [`Self::settle`], and it also merges the sums that have the same parts.
    fn settle_roots(&mut self) -> Result<()> {
        match &mut self.engine {
            Engine::Cartesian(engine) if self.signature.has_laws() => {
                engine.settle_laws(&self.signature, &mut Meter::unlimited())
            }
            _ => self.settle(),
        }
    }

    fn settle(&mut self) -> Result<()> {
        match &self.engine {
            Engine::Cartesian(engine) if engine.has_binders() || self.has_facts() => {
                self.settle_within(&mut Meter::unlimited())
            }
            _ => Ok(()),
        }
    }

    fn settle_within(&mut self, meter: &mut Meter) -> Result<()> {
        match &mut self.engine {
            Engine::Cartesian(engine) => engine.settle(&self.signature, meter),
            Engine::Monoidal(_) => Ok(()),
        }
    }

    /// Asserts that two [`Root`]s, or two [`Class`]es, are equal at these very inputs. An equation for all inputs is a
    /// rule. A proof shows the assertion as [`Assumption::Union`](crate::Assumption::Union).
    ///
    /// # Errors
    /// If their types differ, one is of another e-graph, or two classes are apart and one is not [closed](Self::is_closed).
    /// After [`Error::Analysis`] the two are equal all the same.
    pub fn union<H: Handle>(&mut self, a: H, b: H) -> Result<()> {
        H::union(self, a, b)
    }

    /// Applies `rules` until none has work left or a limit is reached. [`Self::saturation`] has more
    /// settings.
    ///
    /// # Errors
    /// If the signatures do not fit, a left side holds a join, or a guard panics.
    pub fn saturate(&mut self, rules: &Rules, limits: &Limits) -> Result<Report> {
        self.saturation(rules).limits(limits).run()
    }

    fn round(&mut self, session: &mut Session<'_>, goal: Option<(Root, Root)>) -> Result<()> {
        let goal = goal.and_then(|(a, b)| self.comparable(a, b));
        match &mut self.engine {
            Engine::Cartesian(engine) => engine.round(session, self.schedule.rules_mut(), goal),
            Engine::Monoidal(regions) => regions.round(session, self.schedule.rules_mut()),
        }
    }

    /// Keeps an analysis up to date from now on, in place of any other with the same type of fact.
    ///
    /// # Errors
    /// If the signature is monoidal, where single wires have no classes, or the analysis does not settle.
    pub fn add_analysis(&mut self, analysis: impl Analysis) -> Result<()> {
        self.add_table(facts::table(analysis))?;
        self.settle()
    }

    /// As [`Self::add_analysis`], within limits. It gives [`Stop::Saturated`] if every fact was made.
    ///
    /// After any other stop the facts so far are true, and the next run, [`Self::add`] or [`Self::union`] makes the others.
    ///
    /// # Errors
    /// As [`Self::add_analysis`].
    pub fn add_analysis_within(
        &mut self,
        analysis: impl Analysis,
        limits: &Limits,
    ) -> Result<Stop> {
        let mut meter = Meter::new(limits);
        self.add_table(facts::table(analysis))?;
        self.settle_within(&mut meter)?;
        Ok(meter.outcome())
    }

    /// Adds an analysis, and leaves its facts for the next run to settle.
    pub(crate) fn add_table(&mut self, analysis: Box<dyn Table>) -> Result<()> {
        let engine = self.engine.cartesian_mut("an analysis")?;
        engine.add_analysis(analysis);
        Ok(())
    }

    /// Short for [`Self::facts`] of one of the [outputs](Self::outputs) of a root: the fact of type `T`, if there is one.
    pub fn fact<T: Any>(&self, root: Root, output: usize) -> Option<&T> {
        let Engine::Cartesian(engine) = &self.engine else {
            return None;
        };
        self.entry(root).ok()?;
        let fact = engine.fact(root.id, output, TypeId::of::<T>())?;
        fact.downcast_ref()
    }

    fn first_summand(&self, root: Root) -> Result<Diagram> {
        let summand = self.entry(root)?.graph().first_summand();
        Diagram::from_graph(self.signature.clone(), summand)
    }

    /// The root in the paper's form, with an e-box for each class of several members.
    ///
    /// A class that contains itself has no end, so a path opens at most `depth` such classes, and
    /// then takes a smallest member.
    ///
    /// # Errors
    /// If the root is of another e-graph, or the diagram would pass a stated limit. Also if it would not be linear, as
    /// where two members of a class reach a linear wire in different ways.
    pub fn diagram(&self, root: Root, depth: usize) -> Result<Diagram> {
        self.entry(root)?;
        let mut graph = match &self.engine {
            Engine::Cartesian(engine) => engine.unfold(root.id, depth)?,
            Engine::Monoidal(regions) => regions.unfold(root.id, depth)?,
        };
        if self.signature.has_linear_types() {
            graph = graph.raised()?;
            graph.check_linear().map_err(|error| {
                Error::invalid(format!(
                    "the members of these classes do not make one linear diagram, since {error}"
                ))
            })?;
        }
        Diagram::from_graph(self.signature.clone(), graph)
    }
}

/// The error for a handle of another e-graph.
fn foreign(what: &'static str) -> Error {
    let owner = "e-graph";
    Error::Foreign { what, owner }
}

impl Clone for EGraph {
    fn clone(&self) -> Self {
        let classes = match &self.engine {
            Engine::Cartesian(engine) => engine.store().class_ids().len(),
            Engine::Monoidal(_) => 0,
        };
        Self {
            root_owners: self.root_owners.fork(self.roots.len()),
            class_owners: self.class_owners.fork(classes),
            signature: self.signature.clone(),
            roots: self.roots.clone(),
            added_edges: self.added_edges,
            engine: self.engine.clone(),
            schedule: self.schedule.clone(),
            recording: self.recording,
            regrouped: self.regrouped.clone(),
            #[cfg(feature = "serde")]
            source: self.source.clone(),
        }
    }
}

debug_summary!(EGraph, it => {
    roots: it.roots.len(),
    edges: it.edge_count(),
    classes: it.class_count(),
});
