//! From nested graphs to the term graph, and substitution within it.
//!
//! Every λ-box gets variables of its own, also when it is copied, so substitution never captures and never
//! renames. Opening merges λ-boxes that differ only in their variables: `pair(|x| f(x), |y| f(y))` has one box.
//! Building the right side of a rule does not, since that would cost the size of each box at every step.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::smallvec;

use super::{Dag, Label, NodeId, Nodes, VarSet, prune};
use crate::id::Id;
use crate::model::{Graph, Head, Op, Result, Type, Value};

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

impl Dag {
    /// The fully shared form of a cartesian graph, without its dead code.
    pub fn open(graph: &Graph) -> Result<Self> {
        let mut dag = Self::for_graph(graph.input_types(), graph);
        let inputs = dag.inputs.clone();
        dag.fill(&*prune(graph)?, &inputs)?;
        Ok(*dag)
    }

    /// A term graph with these inputs and room for `graph`. It is boxed because nested e-boxes each make one, and
    /// the stack must hold as many as can nest.
    fn for_graph(inputs: &[Type], graph: &Graph) -> Box<Self> {
        Box::new(Self::new(
            inputs,
            graph.wire_count() + graph.outputs().len(),
        ))
    }

    /// Completes a term graph that has only inputs, with `graph` applied to `arguments`.
    fn fill(&mut self, graph: &Graph, arguments: &[NodeId]) -> Result<()> {
        let mut boxes = Some(KnownBoxes::default());
        for output in self.build(graph, arguments, &Filling::default(), &mut boxes)? {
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
        self.build(graph, arguments, filling, &mut None)
    }

    fn build(
        &mut self,
        graph: &Graph,
        arguments: &[NodeId],
        filling: &Filling<'_>,
        boxes: &mut Option<KnownBoxes>,
    ) -> Result<Nodes> {
        graph.fold(arguments, |op, mut arguments: Nodes| match op.head() {
            Head::Lam => {
                let ty = op.outputs()[0].substitute(filling.types)?;
                let (bound, _) = ty.as_function().expect("a λ-box makes a function");
                let vars = self.add_vars(bound);
                arguments.extend_from_slice(&vars);
                let results = self.build(&op.bodies()[0], &arguments, filling, boxes)?;
                let lam = self.add(Label::Lam(ty, vars[..].into()), &results);
                Ok(smallvec![
                    boxes.as_mut().map_or(lam, |it| it.first(self, lam))
                ])
            }
            Head::Hole(hole) if !filling.holes.is_empty() => {
                let (body, vars) = &filling.holes[hole.index()];
                Ok(self.substitute(&[*body], vars, &arguments))
            }
            Head::Join => self.build_join(op, &arguments, filling),
            _ => Ok(self.add_edge(op.instantiate(filling.types, filling.values)?, &arguments)),
        })
    }

    /// Adds a new variable of each type.
    pub fn add_vars(&mut self, types: &[Type]) -> Nodes {
        Nodes::from_iter(types.iter().map(|&ty| self.add(Label::Var(ty), &[])))
    }

    /// An e-box has one port for each distinct wire that it reads, and each alternative is in normal form.
    fn build_join(&mut self, op: &Op, arguments: &[NodeId], fill: &Filling<'_>) -> Result<Nodes> {
        let op = op.instantiate(fill.types, fill.values)?;
        let mut ports = arguments.iter().copied().unique().collect_vec();
        let holds_hole = |body: &Graph| body.contains(&is_hole);
        let has_holes = !fill.holes.is_empty() && op.bodies().iter().any(holds_hole);
        if has_holes {
            ports.extend(self.hole_frontier(fill.holes));
            ports = ports.into_iter().unique().collect();
        }
        let mut alternatives = Vec::new();
        for body in op.bodies() {
            alternatives.push(if has_holes {
                // The terms of the holes are here, so the alternative is built here and then moved into the box.
                let outputs = self.instantiate(body, arguments, fill)?;
                self.close_between(&ports, &outputs)?
            } else {
                self.normal_alternative(body, arguments, &ports)?
            });
        }
        Ok(self.add_edge(Op::join(alternatives)?, &ports))
    }

    /// `body` in normal form, with the distinct `ports` as its inputs in place of its `arguments`.
    fn normal_alternative(
        &self,
        body: &Graph,
        arguments: &[NodeId],
        ports: &[NodeId],
    ) -> Result<Graph> {
        let mut inner = Self::for_graph(&self.types_of(ports), body);
        let inputs: FxHashMap<_, _> = ports.iter().zip(inner.inputs.clone()).collect();
        inner.fill(
            body,
            &arguments.iter().map(|node| inputs[node]).collect_vec(),
        )?;
        inner.close()
    }

    /// The largest parts of the holes' terms that do not depend on the holes' variables.
    pub fn hole_frontier(&self, holes: &[(NodeId, Nodes)]) -> Vec<NodeId> {
        let mut frontier = Vec::new();
        for (body, vars) in holes {
            let inner = self.dependents(&[*body], vars);
            let bound = self.bound_by(&inner);
            let inside: FxHashSet<_> = inner.iter().chain(vars).chain(&bound).collect();
            let read = inner.iter().flat_map(|&node| &self[node].arguments);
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
        let mut map: FxHashMap<NodeId, NodeId> =
            vars.iter().copied().zip(terms.iter().copied()).collect();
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
