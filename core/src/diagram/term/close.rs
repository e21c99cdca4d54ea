//! From the term graph back to nested graphs.

use smallvec::SmallVec;

use super::{Dag, Label, NodeId};
use crate::id::{Id, IdVec};
use crate::model::{Draft, DraftWire, Graph, Op, Result, ScopeId, WireId};

/// Where a variable is bound: how many λ-boxes deep, and in which.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Binder {
    depth: u32,
    scope: ScopeId,
}

impl Dag {
    /// The nested form, with each edge in the outermost λ-box that it can stand in. The order of
    /// edges and ports depends only on the term, so equal join-free terms come out identical.
    pub fn close(&self) -> Result<Graph> {
        self.close_between(&self.inputs, &self.outputs())
    }

    /// The diagram that was [opened as written](Self::open_written), as it now is.
    pub fn close_written(&self) -> Result<Graph> {
        let graph = self.close()?;
        if self.pins { graph.raised() } else { Ok(graph) }
    }

    /// The nested form of what lies between distinct `inputs` and `outputs`.
    pub fn close_between(&self, inputs: &[NodeId], outputs: &[NodeId]) -> Result<Graph> {
        let mut seen = IdVec::filled(self.ids().len(), false);
        inputs.iter().for_each(|&input| seen[input] = true);
        let order = self.post_order(outputs, |node| !std::mem::replace(&mut seen[node], true));
        if order.iter().any(|&node| self[node].label.is_lam()) {
            self.close_nested(inputs, &order, outputs)
        } else {
            Ok(self.close_flat(inputs, order, outputs))
        }
    }

    /// With no λ-box in `order` each edge's place is known, so no draft need hold a second copy of it.
    fn close_flat(&self, inputs: &[NodeId], order: Vec<NodeId>, outputs: &[NodeId]) -> Graph {
        let mut graph = Graph::new(&self.types_of(inputs));
        // The first output wire of each node; an edge's other outputs follow it.
        let mut wires = IdVec::filled(self.ids().len(), WireId::default());
        for (&input, wire) in inputs.iter().zip(graph.inputs()) {
            wires[input] = wire;
        }
        for node in order {
            let (edge, port) = self.producer(node);
            let arguments = self[node].inputs().iter().map(|&argument| wires[argument]);
            wires[node] = match self[node].label.op() {
                Some(op) => graph.push(op.clone(), arguments)[0],
                None => WireId::new(wires[edge].index() + port),
            };
        }
        graph.with_outputs(outputs.iter().map(|&output| wires[output]))
    }

    fn close_nested(
        &self,
        inputs: &[NodeId],
        order: &[NodeId],
        outputs: &[NodeId],
    ) -> Result<Graph> {
        let mut draft = Draft::new();
        let mut wires = IdVec::filled(self.ids().len(), DraftWire::default());
        for &input in inputs {
            wires[input] = draft.input(ScopeId::default(), self.wire_type(input));
        }
        // Each λ-box gets a scope, outermost first. It is recorded under the box and under each of its variables.
        let mut binders = Binders::default();
        for &lam in order.iter().rev().filter(|&&it| self[it].label.is_lam()) {
            let (depth, scope) = (self.innermost(lam, &binders).depth + 1, draft.open());
            Op::check_depth(depth as usize)?;
            let nodes = self[lam].label.bound().iter().chain([&lam]);
            binders.extend(nodes.map(|&node| (node, Binder { depth, scope })));
            for &var in self[lam].label.parameters() {
                wires[var] = draft.input(scope, self.wire_type(var));
            }
        }
        for &node in order {
            let scope = self.innermost(node, &binders).scope;
            let arguments = self[node].inputs().iter().map(|&argument| wires[argument]);
            let arguments: SmallVec<[_; 4]> = arguments.collect();
            wires[node] = match &self[node].label {
                Label::Edge(op) => draft.edge(scope, op.clone(), &arguments)[0],
                Label::Port(port, _) => DraftWire::new(arguments[0].index() + *port as usize),
                Label::Lam(..) => draft.lam(scope, binders[&node].scope, &arguments)?,
                _ => wires[node],
            };
        }
        Ok(draft.finish(&Vec::from_iter(outputs.iter().map(|&output| wires[output]))))
    }

    fn innermost(&self, node: NodeId, binders: &Binders) -> Binder {
        let free = self.free_vars(node).iter();
        let innermost = free.filter_map(|var| binders.get(var)).max();
        innermost.copied().unwrap_or_default()
    }
}

type Binders = rustc_hash::FxHashMap<NodeId, Binder>;
