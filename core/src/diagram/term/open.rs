//! From nested graphs to the term graph, and substitution within it.
//!
//! Every λ-box gets variables of its own, also when it is copied, so substitution never captures and never
//! renames. Opening merges λ-boxes that differ only in their variables: `pair(|x| f(x), |y| f(y))` has one box.
//! Building the right side of a rule does not, since that would cost the size of each box at every step.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::smallvec;

use super::{Dag, Label, NodeId, Nodes, VarSet, prune};
use crate::diagram::effects::Lowering;
use crate::id::Id;
use crate::model::{Graph, Head, Op, Result, Role, Type, Value};

/// What stands for the generic parts of one side of a rule.
#[derive(Default)]
pub(crate) struct Filling<'a> {
    pub types: &'a [Option<Type>],
    pub values: &'a [Option<Value>],
    /// For each hole, its term and the wires that the hole's arguments replace. Any further ones stand for scopes.
    pub holes: &'a [(NodeId, Nodes)],
}

/// A λ-box up to the names of its variables: one entry for each node that depends on them.
#[derive(PartialEq, Eq, Hash)]
enum Token {
    Outer(NodeId),
    Inner(usize),
    Lam(Type),
    Node(Label),
}

/// The λ-boxes made so far, kept where equal ones are to be merged.
#[derive(Default)]
struct KnownBoxes {
    /// Equal boxes agree in type and free variables. The first box of such a kind is held here, and
    /// its shape is worked out only when a second turns up: every shape would be quadratic in the nesting.
    kinds: FxHashMap<(Type, VarSet), Option<NodeId>>,
    shapes: FxHashMap<Vec<Token>, NodeId>,
}

impl KnownBoxes {
    /// The first box that is equal to `lam`.
    fn first(&mut self, dag: &Dag, lam: NodeId) -> NodeId {
        let kind = (dag.wire_type(lam), dag[lam].free);
        let waiting = self.kinds.entry(kind).or_insert(Some(lam));
        if *waiting == Some(lam) {
            return lam;
        }
        self.shapes
            .extend(waiting.take().map(|rival| (dag.shape(rival), rival)));
        *self.shapes.entry(dag.shape(lam)).or_insert(lam)
    }
}

/// Adds one nested graph to a term graph.
struct Building<'a> {
    dag: &'a mut Dag,
    filling: &'a Filling<'a>,
    /// Present if equal boxes are to be merged.
    boxes: Option<KnownBoxes>,
    /// The pin of the sources that are being built. The top level gets one when it first needs it.
    scope: Option<NodeId>,
    /// The term of a hole over these arguments, if it was copied together with another hole's.
    copies: FxHashMap<(usize, Nodes), NodeId>,
}

impl<'a> Building<'a> {
    fn new(dag: &'a mut Dag, filling: &'a Filling<'a>) -> Self {
        Self {
            dag,
            filling,
            boxes: None,
            scope: None,
            copies: FxHashMap::default(),
        }
    }

    /// One that merges equal boxes. It is boxed because nested e-boxes each make one.
    fn merging(dag: &'a mut Dag, filling: &'a Filling<'a>) -> Box<Self> {
        let mut building = Box::new(Self::new(dag, filling));
        building.boxes = Some(KnownBoxes::default());
        building
    }

    fn build(&mut self, graph: &Graph, arguments: &[NodeId]) -> Result<Nodes> {
        let filling = self.filling;
        graph.fold(arguments, |op, mut arguments: Nodes| match op.head() {
            Head::Lam => self.build_lam(op, arguments),
            Head::Hole(hole) if !filling.holes.is_empty() => {
                let term = self.build_hole(hole.index(), arguments);
                Ok(smallvec![term])
            }
            Head::Join => self.build_join(op, &arguments),
            _ => {
                let op = op.instantiate(filling.types, filling.values)?;
                if self.dag.pins && is_pinned(&op) && !is_hole(&op) {
                    arguments.push(self.scope());
                }
                Ok(self.dag.add_edge(op, &arguments))
            }
        })
    }

    fn scope(&mut self) -> NodeId {
        let placeholder = || self.dag.add(Label::Placeholder, &[]);
        *self.scope.get_or_insert_with(placeholder)
    }

    fn build_lam(&mut self, op: &Op, mut arguments: Nodes) -> Result<Nodes> {
        let ty = op.outputs()[0].substitute(self.filling.types)?;
        let (bound, _) = ty.as_function().expect("a λ-box makes a function");
        let mut vars = self.dag.add_vars(bound);
        arguments.extend_from_slice(&vars);
        let scope = self.dag.pins.then(|| self.dag.add_scope());
        vars.extend(scope);
        let outer = std::mem::replace(&mut self.scope, scope);
        let results = self.build(&op.bodies()[0], &arguments)?;
        self.scope = outer;
        let lam = self.dag.add(Label::Lam(ty, vars[..].into()), &results);
        let boxes = self.boxes.as_mut();
        Ok(smallvec![boxes.map_or(lam, |it| it.first(self.dag, lam))])
    }

    /// The term of a hole over `arguments`. Holes that list the same wires may share a source, so they are copied together.
    #[inline(never)]
    fn build_hole(&mut self, hole: usize, mut arguments: Nodes) -> NodeId {
        let (holes, (body, vars)) = (self.filling.holes, &self.filling.holes[hole]);
        if vars.len() == arguments.len() {
            return self.dag.substitute(&[*body], vars, &arguments)[0];
        }
        arguments.resize(vars.len(), self.scope());
        if let Some(copy) = self.copies.remove(&(hole, arguments.clone())) {
            return copy;
        }
        let alike = (0..holes.len()).filter(|&other| holes[other].1 == *vars);
        let bodies: Nodes = alike.clone().map(|other| holes[other].0).collect();
        for (other, copy) in alike.zip(self.dag.substitute(&bodies, vars, &arguments)) {
            self.copies.insert((other, arguments.clone()), copy);
        }
        let own = self.copies.remove(&(hole, arguments));
        own.expect("it is like itself")
    }

    /// An e-box has one port for each distinct wire that it reads, and each alternative is in normal form.
    fn build_join(&mut self, op: &Op, arguments: &[NodeId]) -> Result<Nodes> {
        let fill = self.filling;
        let op = op.instantiate(fill.types, fill.values)?;
        let mut ports = arguments.iter().copied().unique().collect_vec();
        let holds_hole = |body: &Graph| body.contains(&is_hole);
        let has_holes = !fill.holes.is_empty() && op.bodies().iter().any(holds_hole);
        if has_holes {
            ports.extend(self.dag.hole_frontier(fill.holes));
            ports = ports.into_iter().unique().collect();
        }
        let mut alternatives = Vec::new();
        for body in op.bodies() {
            alternatives.push(if has_holes {
                // The terms of the holes are here, so the alternative is built here and then moved into the box.
                let outputs = self.dag.instantiate(body, arguments, fill)?;
                self.dag.close_between(&ports, &outputs)?
            } else {
                self.dag.normal_body(body, arguments, &ports)?
            });
        }
        let op = Op::join(alternatives)?;
        if self.dag.pins && is_pinned(&op) {
            ports.push(self.scope());
        }
        Ok(self.dag.add_edge(op, &ports))
    }
}

/// Whether an edge must stay where it is: it is a source, or an e-box with one in an alternative.
fn is_pinned(op: &Op) -> bool {
    let mut inside = op.bodies().iter().flat_map(Graph::ops);
    op.role() == Role::Source || op.head() == Head::Join && op.has_ends() && inside.any(is_pinned)
}

impl Dag {
    /// The fully shared form of a cartesian graph that has no sink, without its dead code. Equal sources are one node.
    pub fn open(graph: &Graph) -> Result<Self> {
        Self::open_with(graph, false)
    }

    /// The same, with its sources pinned if it `pins`.
    pub fn open_with(graph: &Graph, pins: bool) -> Result<Self> {
        let mut dag = Self::for_graph(graph.input_types(), graph, pins);
        let inputs = dag.inputs.clone();
        dag.fill(&*prune(graph)?, &inputs)?;
        Ok(*dag)
    }

    /// The working form of a diagram, with an output for the token of each sink of its top level.
    pub fn open_written(graph: &Graph) -> Result<Self> {
        if !graph.has_ends() {
            return Self::open(graph);
        }
        let lowered = Lowering::default().scope(graph)?.sorted();
        let outputs = graph.outputs().len();
        Self::open_with(&lowered.with_each_token(outputs, usize::MAX), true)
    }

    /// A term graph with these inputs and room for `graph`. It is boxed because nested e-boxes each make one, and
    /// the stack must hold as many as can nest.
    fn for_graph(inputs: &[Type], graph: &Graph, pins: bool) -> Box<Self> {
        let capacity = graph.wire_count() + graph.outputs().len();
        let mut dag = Box::new(Self::new(inputs, capacity));
        dag.pins = pins;
        dag
    }

    /// Completes a term graph that has only inputs, with `graph` applied to `arguments`.
    fn fill(&mut self, graph: &Graph, arguments: &[NodeId]) -> Result<()> {
        let filling = Filling::default();
        let outputs = Building::merging(self, &filling).build(graph, arguments)?;
        for output in outputs {
            self.add_output(output);
        }
        self.collect_garbage();
        self.take_touched();
        Ok(())
    }

    /// Adds one side of a rule over `arguments`, and returns its outputs.
    pub fn instantiate(
        &mut self,
        graph: &Graph,
        arguments: &[NodeId],
        filling: &Filling<'_>,
    ) -> Result<Nodes> {
        Building::new(self, filling).build(graph, arguments)
    }

    /// Adds a graph over `arguments`, with its sources pinned to `scope`.
    pub fn instantiate_in(
        &mut self,
        scope: NodeId,
        graph: &Graph,
        arguments: &[NodeId],
    ) -> Result<Nodes> {
        let filling = Filling::default();
        let mut building = Building::new(self, &filling);
        building.scope = Some(scope);
        building.build(graph, arguments)
    }

    /// Adds a new variable that stands for a scope.
    pub fn add_scope(&mut self) -> NodeId {
        self.add(Label::Var(Type::effect()), &[])
    }

    /// Whether a node is a variable that stands for a scope.
    pub fn is_scope(&self, node: NodeId) -> bool {
        self[node].label == Label::Var(Type::effect())
    }

    /// Adds a new variable of each type.
    pub fn add_vars(&mut self, types: &[Type]) -> Nodes {
        Nodes::from_iter(types.iter().map(|&ty| self.add(Label::Var(ty), &[])))
    }

    /// `body` in normal form, with the distinct `ports` as its inputs in place of its `arguments`.
    fn normal_body(&self, body: &Graph, arguments: &[NodeId], ports: &[NodeId]) -> Result<Graph> {
        let mut inner = Self::for_graph(&self.types_of(ports), body, self.pins);
        let inputs: FxHashMap<_, _> = ports.iter().zip(inner.inputs.clone()).collect();
        let arguments = arguments.iter().map(|node| inputs[node]).collect_vec();
        inner.fill(body, &arguments)?;
        inner.close()
    }

    /// The largest parts of the holes' terms that do not depend on the holes' variables.
    pub fn hole_frontier(&self, holes: &[(NodeId, Nodes)]) -> Vec<NodeId> {
        let mut frontier = Vec::new();
        for (body, vars) in holes {
            let inner = self.dependents(&[*body], vars);
            let bound = self.bound_by(&inner);
            let inside: FxHashSet<_> = inner.iter().chain(vars).chain(&bound).collect();
            let read = inner.iter().flat_map(|&node| self[node].inputs());
            frontier.extend(read.chain([body]).filter(|node| !inside.contains(node)));
        }
        frontier
    }

    fn shape(&self, lam: NodeId) -> Vec<Token> {
        let (vars, results) = (self[lam].label.bound(), &self[lam].arguments);
        let inner = self.dependents(results, vars);
        let numbered = [vars, &self.bound_by(&inner), &inner].concat();
        let numbers: FxHashMap<NodeId, usize> = numbered.into_iter().zip(0..).collect();
        let refer = |node: &NodeId| match numbers.get(node) {
            Some(&number) => Token::Inner(number),
            None => Token::Outer(*node),
        };
        let mut tokens = vec![Token::Lam(self.wire_type(lam))];
        for &node in &inner {
            tokens.push(match &self[node].label {
                Label::Lam(ty, _) => Token::Lam(*ty),
                label if label.is_join() => Token::Outer(node),
                label => Token::Node(label.clone()),
            });
            tokens.extend(self[node].arguments.iter().map(refer));
        }
        tokens.extend(results.iter().map(refer));
        tokens
    }

    /// Copies `roots` with `terms` in place of `vars`. Copied λ-boxes get variables of their own.
    pub fn substitute(&mut self, roots: &[NodeId], vars: &[NodeId], terms: &[NodeId]) -> Nodes {
        let inner = self.dependents(roots, vars);
        let mut map = FxHashMap::from_iter(vars.iter().copied().zip(terms.iter().copied()));
        for var in self.bound_by(&inner) {
            map.insert(var, self.add(self[var].label.clone(), &[]));
        }
        for node in inner {
            let image = |node: &NodeId| *map.get(node).unwrap_or(node);
            let label = match &self[node].label {
                Label::Lam(ty, bound) => Label::Lam(*ty, bound.iter().map(image).collect()),
                other => other.clone(),
            };
            let arguments: Nodes = self[node].arguments.iter().map(image).collect();
            map.insert(node, self.add(label, &arguments));
        }
        Nodes::from_iter(roots.iter().map(|node| *map.get(node).unwrap_or(node)))
    }
}

fn is_hole(op: &Op) -> bool {
    matches!(op.head(), Head::Hole(_))
}
