//! Handles to the classes of a cartesian e-graph.
//!
//! A [`Class`] holds the number that its class had when the handle was made, and each use looks up the class that has
//! since absorbed it, so a handle never goes stale. After `union(a, b)`, `a != b` as handles, but `members(a)` and
//! `members(b)` are one list. Nothing may be asserted of a class that depends on a bound wire. A handle to such a class
//! also says which variables it reads, so `f(i)` and `f(j)` have two handles, though the e-graph holds them once.

use std::any::{Any, TypeId, type_name};
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::owners::Owner;
use super::{EGraph, Handle, Root, foreign};
use crate::bounds::MAX_UNFOLDED_EDGES;
use crate::cartesian::egraph::store::Var;
use crate::cartesian::egraph::{Applied, Cartesian, ClassId, InputKey, NodeId, Symbol};
use crate::diagram::{Call, Diagram, is_join};
use crate::id::Id;
use crate::model::{Error, FactSource, Facts, Graph, Interner, Op, Result, Type};

/// A handle to an e-class of a cartesian [`EGraph`], like egg's `Id`. The class is a set of *wires*, or values,
/// that are known to be equal.
///
/// A handle stays valid as classes merge, and in a clone of its e-graph. `==` compares handles: to ask
/// whether two are now one class, compare what [`EGraph::canonical`] gives.
///
/// ```
/// # extern crate cospan_core as cospan;
/// use cospan::{EGraph, Signature};
///
/// let sig = Signature::parse("cartesian; type N; neg: N -> N;")?;
/// let mut egraph = EGraph::new(&sig);
/// let root = egraph.add(&sig.diagram("|a| neg(a)")?)?;
/// let (a, negated) = (egraph.inputs(root)?[0], egraph.outputs(root)?[0]);
/// assert_ne!(egraph.canonical(a)?, egraph.canonical(negated)?);
///
/// egraph.union(a, negated)?;
/// assert_eq!(egraph.canonical(a)?, egraph.canonical(negated)?);
/// assert_eq!(egraph.members(a)?.len(), 2);
/// # Ok::<(), cospan::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Class {
    owner: Owner,
    id: ClassId,
    vars: &'static [Var],
    ty: Type,
}

impl Class {
    /// The type of its wires.
    pub fn ty(self) -> Type {
        self.ty
    }

    #[cfg(feature = "serde")]
    pub(crate) fn id(self) -> ClassId {
        self.id
    }
}

impl Handle for Class {
    fn union(egraph: &mut EGraph, a: Self, b: Self) -> Result<()> {
        if egraph.canonical(a)? == egraph.canonical(b)? {
            return Ok(());
        }
        Error::check_types("the second class", &[a.ty], &[b.ty])?;
        let (a, b) = (egraph.resolve_closed(a)?, egraph.resolve_closed(b)?);
        egraph.engine.cartesian_mut(HANDLE)?.unite(a, b);
        egraph.settle()
    }
}

/// One way in which the wires of a [`Class`] are made.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Member {
    /// An output of a generator or of `ev`.
    #[non_exhaustive]
    Edge {
        /// The edge's label.
        op: Op,
        /// Which of its outputs this is.
        output: usize,
        /// The class at each of its inputs.
        inputs: Vec<Class>,
    },
    /// A λ-box.
    #[non_exhaustive]
    Lam {
        /// The class at each output of its body.
        results: Vec<Class>,
    },
    /// The input at this position of every root that was added without names.
    Input(usize),
    /// The input of this name.
    Named(Arc<str>),
    /// A wire that a λ-box binds. Many boxes share one such class.
    Bound,
}

/// What is refused of a monoidal e-graph here.
const HANDLE: &str = "a handle to a class";

const TOO_MANY_NAMINGS: Error = Error::TooLarge {
    what: "the list of each naming of the bound wires",
    limit: MAX_UNFOLDED_EDGES,
};

fn types_of(classes: &[Class]) -> Vec<Type> {
    classes.iter().map(|class| class.ty).collect()
}

/// Every method here fails if the signature is monoidal, where single wires have no classes, or if it is
/// given a handle of another e-graph. One that changes the e-graph can fail with [`Error::Analysis`], as
/// [`Self::add`] can, and has then made its change.
impl EGraph {
    fn handle(&self, engine: &Cartesian, class: &Applied) -> Class {
        static LISTS: Interner<[Var]> = Interner::new();
        let Applied { id, vars } = engine.store().canonical(class);
        Class {
            owner: self.class_owners.owner(id.index()),
            id,
            vars: if vars.is_empty() {
                &[]
            } else {
                LISTS.intern(&vars[..])
            },
            ty: engine.store().ty(id).expect("a handle is of a wire"),
        }
    }

    /// Handles to closed classes.
    pub(super) fn handles(&self, classes: &[ClassId]) -> Result<Vec<Class>> {
        let engine = self.engine.cartesian(HANDLE)?;
        let handle = |&id| self.handle(engine, &Applied::closed(id));
        Ok(classes.iter().map(handle).collect())
    }

    /// The engine, and the canonical class that a handle stands for.
    fn resolve(&self, class: Class) -> Result<(&Cartesian, Applied)> {
        let engine = self.engine.cartesian(HANDLE)?;
        if self.class_owners.owner(class.id.index()) != class.owner {
            return Err(foreign("class"));
        }
        let class = Applied::new(class.id, class.vars.into());
        Ok((engine, engine.store().resolve(&class)))
    }

    fn resolve_all(&self, classes: &[Class]) -> Result<Vec<Applied>> {
        let id = |&class| Ok(self.resolve(class)?.1);
        classes.iter().map(id).collect()
    }

    /// A class about which something is to be asserted.
    fn resolve_closed(&self, class: Class) -> Result<ClassId> {
        if !self.is_closed(class)? {
            return Err(Error::invalid(
                "the class depends on a bound wire, which unrelated λ-boxes share, so nothing can be \
                 asserted of it: what holds for every value of a wire is a rule",
            ));
        }
        Ok(self.resolve(class)?.1.id)
    }

    /// Every class, once each. One that depends on bound wires comes once for each list of them that a
    /// [member](Self::members) reads it with, which can be far more than [`Self::class_count`] counts.
    ///
    /// # Errors
    /// If the signature is monoidal, or those lists are past the stated limit.
    pub fn classes(&self) -> Result<Vec<Class>> {
        let engine = self.engine.cartesian(HANDLE)?;
        let store = engine.store();
        let all = store.class_ids().skip(1);
        let wires = all.filter(|&id| store.find(id) == id && store.ty(id).is_some());
        let mut classes =
            Vec::from_iter(wires.map(|id| self.handle(engine, &store.applied(id, 0))));
        if !store.has_variables() {
            return Ok(classes);
        }
        let (mut seen, held) = (FxHashSet::from_iter(classes.iter().copied()), classes.len());
        let mut next = 0;
        while let Some(&class) = classes.get(next) {
            for member in self.members(class)? {
                if let Member::Edge { inputs, .. } | Member::Lam { results: inputs } = member {
                    classes.extend(inputs.into_iter().filter(|&input| seen.insert(input)));
                }
            }
            if classes.len() - held > MAX_UNFOLDED_EDGES {
                return Err(TOO_MANY_NAMINGS);
            }
            next += 1;
        }
        Ok(classes)
    }

    /// The class at each input of a root.
    ///
    /// # Errors
    /// If the signature is monoidal, or the root is of another e-graph.
    pub fn inputs(&self, root: Root) -> Result<Vec<Class>> {
        self.entry(root)?;
        self.handles(&self.engine.cartesian(HANDLE)?.inputs(root.id))
    }

    /// The class at each output of a root.
    ///
    /// # Errors
    /// If the signature is monoidal, or the root is of another e-graph.
    pub fn outputs(&self, root: Root) -> Result<Vec<Class>> {
        let count = self.entry(root)?.graph().outputs().len();
        self.handles(&self.engine.cartesian(HANDLE)?.outputs(root.id)[..count])
    }

    /// The one handle that stands for this class until the next merge. Every method gives out such handles.
    ///
    /// # Errors
    /// If the class is of another e-graph.
    pub fn canonical(&self, class: Class) -> Result<Class> {
        let (engine, class) = self.resolve(class)?;
        Ok(self.handle(engine, &class))
    }

    /// Whether a class is known not to depend on any bound wire.
    ///
    /// # Errors
    /// If the class is of another e-graph.
    pub fn is_closed(&self, class: Class) -> Result<bool> {
        Ok(self.resolve(class)?.1.is_closed())
    }

    /// The members of a class that are not retired, oldest first.
    ///
    /// # Errors
    /// If the class is of another e-graph, or its bound wires can be permuted in more ways than the stated limit.
    pub fn members(&self, class: Class) -> Result<Vec<Member>> {
        let ((engine, class), mut members) = (self.resolve(class)?, Vec::new());
        for node in engine.members(class.id) {
            let (store, most) = (engine.store(), members.len() + MAX_UNFOLDED_EDGES);
            let is_whole = store.fresh_instances(node, &class, &[], &mut |names, bound| {
                members.push(self.member(engine, node, &store.args_at(node, names, bound)));
                members.len() <= most
            });
            is_whole.then_some(()).ok_or(TOO_MANY_NAMINGS)?;
        }
        Ok(members)
    }

    fn member(&self, engine: &Cartesian, mut node: NodeId, args: &[Applied]) -> Member {
        let (store, mut args) = (engine.store(), args.to_vec());
        let port = store.symbol(node).port();
        if port.is_some() {
            node = store.origin(args[0].id);
            args = store.open_in(node, &args[0], &[]).1.into_vec();
        }
        let args = args.iter().map(|it| self.handle(engine, it)).collect();
        match store.symbol(node) {
            Symbol::Edge(op) => Member::Edge {
                op: op.clone(),
                output: port.unwrap_or(0),
                inputs: args,
            },
            Symbol::Lam(..) => Member::Lam { results: args },
            Symbol::Input(InputKey::At(position), _) => Member::Input(*position as usize),
            Symbol::Input(InputKey::Named(name), _) => Member::Named(name.clone()),
            Symbol::Var(..) => Member::Bound,
            _ => unreachable!("a port is of an edge, and the rest stand in terms only"),
        }
    }

    /// What the analyses know about a class.
    ///
    /// # Errors
    /// If the class is of another e-graph.
    pub fn facts(&self, class: Class) -> Result<Facts<'_>> {
        let (engine, class) = self.resolve(class)?;
        Ok(engine.classes().analyses().about(class.id))
    }

    /// The classes at the outputs of `diagram` over these inputs, if the e-graph holds it. Nothing is added.
    ///
    /// # Errors
    /// If the signatures do not fit, the inputs do not suit the diagram, or it holds a join.
    pub fn lookup(&self, diagram: &Diagram, inputs: &[Class]) -> Result<Option<Vec<Class>>> {
        self.signature.fit(diagram.signature())?;
        if diagram.graph().contains(&is_join) {
            return Err(Error::invalid(
                "a join is an assertion, and cannot be looked up: look up its summands",
            ));
        }
        self.lookup_graph(diagram.graph(), inputs)
    }

    /// As [`Self::lookup`], for one generator with one output.
    ///
    /// # Errors
    /// If the inputs, value or types do not suit the generator, or it has several outputs.
    pub fn lookup_edge(&self, call: impl Into<Call>, inputs: &[Class]) -> Result<Option<Class>> {
        let edge = self.edge(call.into(), inputs, "lookup")?;
        Ok(self.lookup_graph(&edge, inputs)?.map(|outputs| outputs[0]))
    }

    fn lookup_graph(&self, graph: &Graph, inputs: &[Class]) -> Result<Option<Vec<Class>>> {
        let (engine, ids) = (self.engine.cartesian(HANDLE)?, self.resolve_all(inputs)?);
        Error::check_types("the diagram", graph.input_types(), &types_of(inputs))?;
        let inputs: Vec<_> = ids.into_iter().map(Some).collect();
        let outputs = engine.classes().locate(&*graph.lowered()?, &inputs);
        let outputs = outputs.into_iter().take(graph.outputs().len());
        Ok(outputs.map(|id| Some(self.handle(engine, &id?))).collect())
    }

    /// Adds `diagram` over these inputs, and gives the class at each output. It makes no root.
    ///
    /// # Errors
    /// If the signatures do not fit, or the inputs do not suit the diagram. Also if it holds a join, which
    /// is an assertion, and an input depends on a bound wire.
    pub fn add_over(&mut self, diagram: &Diagram, inputs: &[Class]) -> Result<Vec<Class>> {
        let (graph, signature) = (diagram.graph(), self.signature.fit(diagram.signature())?);
        self.engine.cartesian(HANDLE)?;
        self.resolve_all(inputs)?;
        Error::check_types("the diagram", graph.input_types(), &types_of(inputs))?;
        if graph.contains(&is_join) {
            for &input in inputs {
                self.resolve_closed(input)?;
            }
        }
        self.signature = signature;
        self.add_graph(graph, inputs)
    }

    /// As [`Self::add_over`], for one generator with one output.
    ///
    /// # Errors
    /// If the inputs, value or types do not suit the generator, or it has several outputs.
    pub fn add_edge(&mut self, call: impl Into<Call>, inputs: &[Class]) -> Result<Class> {
        let edge = self.edge(call.into(), inputs, "add_over")?;
        Ok(self.add_graph(&edge, inputs)?[0])
    }

    fn add_graph(&mut self, graph: &Graph, inputs: &[Class]) -> Result<Vec<Class>> {
        let inputs = self.resolve_all(inputs)?;
        let engine = self.engine.cartesian_mut(HANDLE)?;
        let mut outputs = engine.add_over(&*graph.lowered()?, &inputs);
        outputs.truncate(graph.outputs().len());
        self.added_edges = self.added_edges.saturating_add(graph.edge_count());
        self.settle()?;
        let engine = self.engine.cartesian(HANDLE)?;
        Ok(outputs.iter().map(|it| self.handle(engine, it)).collect())
    }

    /// The graph of one edge with one output. `general` is the method that takes any other.
    fn edge(&self, call: Call, inputs: &[Class], general: &str) -> Result<Graph> {
        self.engine.cartesian(HANDLE)?;
        let op = call.label(&self.signature, &types_of(inputs))?;
        match op.outputs().len() {
            1 => Ok(Graph::single(op)),
            count => Err(Error::invalid(format!(
                "`{}` has {count} outputs: use `{general}`",
                op.name()
            ))),
        }
    }

    /// Short for [`Self::union`] of two classes, and says whether they were apart.
    ///
    /// # Errors
    /// As [`Self::union`].
    pub fn unite(&mut self, a: Class, b: Class) -> Result<bool> {
        let were_apart = self.canonical(a)? != self.canonical(b)?;
        self.union(a, b).map(|()| were_apart)
    }

    /// Asserts a fact about a class, such as that an [input](Self::input) is not zero. The analysis with
    /// facts of this type merges it with what it finds. Like all facts, it is not saved.
    ///
    /// # Errors
    /// If there is no such analysis, or the class is not [closed](Self::is_closed).
    pub fn assume<T: Any + Send + Sync>(&mut self, class: Class, fact: T) -> Result<()> {
        let class = self.resolve_closed(class)?;
        let engine = self.engine.cartesian_mut(HANDLE)?;
        if !engine.classes().analyses().provides(TypeId::of::<T>()) {
            return Err(Error::invalid(format!(
                "no analysis has facts of type `{}`: add one first",
                type_name::<T>()
            )));
        }
        engine.assume(class, Arc::new(fact));
        self.settle()
    }
}
