//! A diagram as plain, editable data.
//!
//! Every wire has one name throughout, so a box has no ports for what it captures: its body reads
//! the outer wire. The order in which wires cross into a box is thus never represented.

use std::cell::Cell;
use std::collections::HashMap;

use cospan::{Builder, Diagram, Error, Graph, Op, OpKind, Signature, Type};
use itertools::Itertools;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Wire {
    pub id: usize,
    pub ty: Type,
}

impl Wire {
    pub fn fresh(types: &[Type]) -> Vec<Self> {
        thread_local!(static NEXT: Cell<usize> = const { Cell::new(0) });
        let fresh = |&ty| Self {
            id: NEXT.replace(NEXT.get() + 1),
            ty,
        };
        types.iter().map(fresh).collect()
    }
}

pub(crate) fn types_of(wires: &[Wire]) -> Vec<Type> {
    wires.iter().map(|wire| wire.ty).collect()
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Label {
    Generator(Op),
    Ev,
    Lam,
    Join,
    /// Stands for its one body, but is ordered like a single edge.
    Group,
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub label: Label,
    pub inputs: Vec<Wire>,
    pub outputs: Vec<Wire>,
    pub bodies: Vec<Scope>,
}

#[derive(Clone, Debug)]
pub(crate) struct Scope {
    /// The inputs of the whole diagram, or the wires that a λ-box binds.
    pub bound: Vec<Wire>,
    pub nodes: Vec<Node>,
    pub outputs: Vec<Wire>,
}

impl Node {
    /// The outer wires that it reads, itself or inside.
    pub fn reads(&self) -> Vec<Wire> {
        let inner = self.bodies.iter().flat_map(Scope::free);
        self.inputs.iter().copied().chain(inner).unique().collect()
    }
}

impl Scope {
    pub fn of(diagram: &Diagram) -> Self {
        Self::read(diagram.graph(), &[])
    }

    /// A copy of `graph` whose first inputs are `outer`, and which binds the rest.
    pub fn read(graph: &Graph, outer: &[Wire]) -> Self {
        let bound = Wire::fresh(&graph.input_types()[outer.len()..]);
        let (mut wires, mut nodes) = ([outer, &bound].concat(), Vec::new());
        for edge in graph.edges() {
            let op = edge.op();
            let inputs = edge
                .inputs()
                .iter()
                .map(|wire| wires[wire.index()])
                .collect_vec();
            let bodies = op
                .bodies()
                .iter()
                .map(|body| Self::read(body, &inputs))
                .collect();
            let (label, inputs) = match op.kind() {
                OpKind::Ev => (Label::Ev, inputs),
                OpKind::Lam => (Label::Lam, Vec::new()),
                OpKind::Join => (Label::Join, Vec::new()),
                _ => (Label::Generator(op.clone()), inputs),
            };
            let outputs = Wire::fresh(op.outputs());
            wires.extend(&outputs);
            nodes.push(Node {
                label,
                inputs,
                outputs,
                bodies,
            });
        }
        let outputs = graph
            .outputs()
            .iter()
            .map(|wire| wires[wire.index()])
            .collect();
        Self {
            bound,
            nodes,
            outputs,
        }
    }

    /// The wires that this scope itself binds or makes.
    pub fn made(&self) -> Vec<Wire> {
        let outputs = self.nodes.iter().flat_map(|node| &node.outputs);
        self.bound.iter().chain(outputs).copied().collect()
    }

    /// The outer wires that it reads.
    pub fn free(&self) -> Vec<Wire> {
        let made = self.made();
        let reads = self
            .nodes
            .iter()
            .flat_map(Node::reads)
            .chain(self.outputs.clone());
        reads.filter(|wire| !made.contains(wire)).unique().collect()
    }

    /// Every place where a wire is read, at any depth.
    pub fn uses(&mut self) -> Vec<&mut Wire> {
        let mut uses = self.outputs.iter_mut().collect_vec();
        for node in &mut self.nodes {
            uses.extend(&mut node.inputs);
            uses.extend(node.bodies.iter_mut().flat_map(Self::uses));
        }
        uses
    }

    /// Puts each node after those that feed it, at every depth. Fails on a cycle.
    pub fn sorted(mut self) -> Option<Self> {
        let mut waiting = std::mem::take(&mut self.nodes);
        while !waiting.is_empty() {
            let unmade = waiting
                .iter()
                .flat_map(|node| node.outputs.clone())
                .collect_vec();
            let is_ready = |node: &Node| node.reads().iter().all(|wire| !unmade.contains(wire));
            let mut node = waiting.remove(waiting.iter().position(is_ready)?);
            node.bodies = node
                .bodies
                .into_iter()
                .map(Self::sorted)
                .collect::<Option<_>>()?;
            self.nodes.push(node);
        }
        Some(self)
    }

    /// Every way to keep one alternative of each e-box.
    pub fn settlements(&self) -> Vec<Self> {
        let settle = |node: &Node| {
            if node.bodies.is_empty() {
                return vec![node.clone()];
            }
            let label = if node.label == Label::Lam {
                Label::Lam
            } else {
                Label::Group
            };
            let bodies = node.bodies.iter().flat_map(Self::settlements);
            bodies
                .map(|body| Node {
                    label: label.clone(),
                    bodies: vec![body],
                    ..node.clone()
                })
                .collect()
        };
        let choices = self.nodes.iter().map(settle).multi_cartesian_product();
        choices
            .map(|nodes| Self {
                nodes,
                ..self.clone()
            })
            .collect()
    }

    /// The diagram, unless there is a cycle, a wire out of scope, or a linear wire not used once.
    pub fn build(self, signature: &Signature) -> Option<Diagram> {
        let scope = self.sorted().filter(|scope| scope.free().is_empty())?;
        let mut builder = Builder::new(signature);
        let inputs = scope
            .bound
            .iter()
            .map(|wire| builder.input(wire.ty))
            .collect_vec();
        let outputs = scope
            .emit(&mut builder, &inputs, &mut HashMap::new())
            .ok()?;
        builder.finish(&outputs).ok()
    }

    fn emit(
        &self,
        builder: &mut Builder,
        bound: &[cospan::Wire],
        built: &mut HashMap<Wire, cospan::Wire>,
    ) -> Result<Vec<cospan::Wire>, Error> {
        built.extend(self.bound.iter().copied().zip(bound.iter().copied()));
        for Node {
            label,
            inputs,
            outputs,
            bodies,
        } in &self.nodes
        {
            let inputs = inputs.iter().map(|wire| built[wire]).collect_vec();
            let results = match label {
                Label::Generator(op) => {
                    builder.call_many(op.as_call().expect("a generator"), &inputs)?
                }
                Label::Ev => builder.ev(inputs[0], &inputs[1..])?,
                Label::Lam => {
                    let types = types_of(&bodies[0].bound);
                    vec![builder.lam(&types, |builder, bound| {
                        bodies[0].emit(builder, bound, built)
                    })?]
                }
                Label::Join => builder.join(bodies.len(), |builder, at| {
                    bodies[at].emit(builder, &[], built)
                })?,
                Label::Group => bodies[0].emit(builder, &[], built)?,
            };
            built.extend(outputs.iter().copied().zip(results));
        }
        Ok(self.outputs.iter().map(|wire| built[wire]).collect())
    }
}
