//! From nested graphs to the term graph, and substitution within it.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::smallvec;

use super::VarSet;
use super::{Dag, Label, NodeId, Nodes};
use crate::id::Id;
use crate::model::{Graph, Head, HoleId, Op, Result, Type, Value};

/// What stands for the generic parts of one side of a rule.
#[derive(Default)]
pub(crate) struct Filling<'a> {
    pub types: &'a [Option<Type>],
    pub values: &'a [Option<Value>],
    /// For each hole, its term and the variables that the hole's arguments replace.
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
        let waiting = self
            .kinds
            .entry((dag.wire_type(lam), dag[lam].free))
            .or_insert(Some(lam));
        if *waiting == Some(lam) {
            return lam;
        }
        self.shapes
            .extend(waiting.take().map(|rival| (dag.shape(rival), rival)));
        *self.shapes.entry(dag.shape(lam)).or_insert(lam)
    }
}

impl Dag {
    /// The fully shared form of a cartesian graph whose e-boxes have no dead ports.
    pub fn open(graph: &Graph) -> Result<Self> {
        Self::open_shared(graph, graph.input_types(), 0..graph.input_types().len())
    }

    /// Opens `graph` over `inputs`, its own input `i` being the one at `positions[i]`.
    fn open_shared(
        graph: &Graph,
        inputs: &[Type],
        positions: impl IntoIterator<Item = usize>,
    ) -> Result<Self> {
        let mut dag = Self::with_capacity(graph.wire_count() + graph.outputs().len());
        let inputs: Nodes = inputs.iter().map(|&ty| dag.add_input(ty)).collect();
        let arguments = positions.into_iter().map(|at| inputs[at]).collect_vec();
        let mut boxes = Some(KnownBoxes::default());
        for output in dag.build(graph, &arguments, &Filling::default(), &mut boxes)? {
            dag.add_output(output);
        }
        dag.collect_garbage();
        dag.take_touched();
        Ok(dag)
    }

    /// Adds one side of a rule over `arguments`, and returns its outputs.
    pub fn instantiate(
        &mut self,
        graph: &Graph,
        arguments: &[NodeId],
        filling: &Filling<'_>,
    ) -> Result<Nodes> {
        self.build(graph, arguments, filling, &mut None)
    }

    fn build(
        &mut self,
        graph: &Graph,
        arguments: &[NodeId],
        filling: &Filling<'_>,
        boxes: &mut Option<KnownBoxes>,
    ) -> Result<Nodes> {
        graph.fold(arguments, |op, arguments: Nodes| match op.head() {
            Head::Lam => Ok(smallvec![self.build_lam(op, arguments, filling, boxes)?]),
            Head::Hole(hole) if !filling.holes.is_empty() => {
                Ok(smallvec![self.fill(hole, &arguments, filling)])
            }
            _ => self.build_edge(op, &arguments, filling),
        })
    }

    fn build_edge(
        &mut self,
        op: &Op,
        arguments: &[NodeId],
        filling: &Filling<'_>,
    ) -> Result<Nodes> {
        let op = op.instantiate(filling.types, filling.values)?;
        if op.head() != Head::Join {
            return Ok(self.add_edge(op, arguments));
        }
        if !filling.holes.is_empty() && op.bodies().iter().any(|body| body.contains(&is_hole)) {
            return self.build_filled_join(&op, arguments, filling);
        }
        let distinct = arguments.iter().copied().unique().collect_vec();
        let position: FxHashMap<_, _> = distinct.iter().copied().zip(0..).collect();
        let types = distinct
            .iter()
            .map(|&node| self.wire_type(node))
            .collect_vec();
        let mut alternatives = Vec::new();
        for body in op.bodies() {
            alternatives.push(
                Self::open_shared(body, &types, arguments.iter().map(|node| position[node]))?
                    .close()?,
            );
        }
        Ok(self.add_edge(Op::join(alternatives)?, &distinct))
    }

    /// An e-box with holes in it: each alternative is built here, and then moved into the box.
    fn build_filled_join(
        &mut self,
        op: &Op,
        arguments: &[NodeId],
        filling: &Filling<'_>,
    ) -> Result<Nodes> {
        let captured = arguments
            .iter()
            .copied()
            .chain(self.hole_frontier(filling.holes))
            .unique()
            .collect_vec();
        let mut alternatives = Vec::new();
        for body in op.bodies() {
            let outputs = self.instantiate(body, arguments, filling)?;
            alternatives.push(self.close_between(&captured, &outputs)?);
        }
        Ok(self.add_edge(Op::join(alternatives)?, &captured))
    }

    /// The largest parts of the holes' terms that do not depend on the holes' variables.
    pub fn hole_frontier(&self, holes: &[(NodeId, Nodes)]) -> Vec<NodeId> {
        let mut frontier = Vec::new();
        for (body, vars) in holes {
            let inner = self.dependents(&[*body], vars);
            let bound = inner.iter().flat_map(|&node| self[node].label.bound());
            let inside: rustc_hash::FxHashSet<_> = inner.iter().chain(vars).chain(bound).collect();
            let read = inner
                .iter()
                .flat_map(|&node| &self[node].arguments)
                .chain([body]);
            frontier.extend(read.filter(|node| !inside.contains(node)));
        }
        frontier
    }

    fn fill(&mut self, hole: HoleId, arguments: &[NodeId], filling: &Filling<'_>) -> NodeId {
        let (body, vars) = &filling.holes[hole.index()];
        self.substitute(&[*body], vars, arguments)[0]
    }

    fn build_lam(
        &mut self,
        op: &Op,
        mut arguments: Nodes,
        filling: &Filling<'_>,
        boxes: &mut Option<KnownBoxes>,
    ) -> Result<NodeId> {
        let ty = op.outputs()[0].substitute(filling.types)?;
        let (bound, _) = ty.as_function().expect("a λ-box makes a function");
        let vars: Box<[NodeId]> = bound
            .iter()
            .map(|&ty| self.add(Label::Var(ty), &[]))
            .collect();
        arguments.extend_from_slice(&vars);
        let results = self.build(&op.bodies()[0], &arguments, filling, boxes)?;
        let lam = self.add(Label::Lam(ty, vars), &results);
        Ok(boxes.as_mut().map_or(lam, |boxes| boxes.first(self, lam)))
    }

    fn shape(&self, lam: NodeId) -> Vec<Token> {
        let (ty, vars, results) = (
            self.wire_type(lam),
            self[lam].label.bound(),
            &self[lam].arguments,
        );
        let inner = self.dependents(results, vars);
        let bound = inner.iter().flat_map(|&node| self[node].label.bound());
        let numbers: FxHashMap<NodeId, usize> = vars
            .iter()
            .chain(bound)
            .chain(&inner)
            .copied()
            .zip(0..)
            .collect();
        let refer = |node: &NodeId| {
            numbers
                .get(node)
                .map_or(Token::Outer(*node), |&number| Token::Inner(number))
        };
        let mut tokens = vec![Token::Lam(ty)];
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
        let mut map: FxHashMap<NodeId, NodeId> =
            vars.iter().copied().zip(terms.iter().copied()).collect();
        for var in inner
            .iter()
            .flat_map(|&node| self[node].label.bound())
            .copied()
            .collect_vec()
        {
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
        roots
            .iter()
            .map(|node| *map.get(node).unwrap_or(node))
            .collect()
    }
}

fn is_hole(op: &Op) -> bool {
    matches!(op.head(), Head::Hole(_))
}
