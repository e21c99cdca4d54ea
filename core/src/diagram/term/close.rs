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
        self.close_between(self.inputs(), &self.outputs())
    }

    /// The nested form of what lies between distinct `inputs` and `outputs`.
    pub fn close_between(&self, inputs: &[NodeId], outputs: &[NodeId]) -> Result<Graph> {
        let mut seen = IdVec::filled(self.ids().len(), false);
        inputs.iter().for_each(|&input| seen[input] = true);
        let order = self.post_order(outputs, |node| !std::mem::replace(&mut seen[node], true));
        if order
            .iter()
            .any(|&node| matches!(self[node].label, Label::Lam(..)))
        {
            self.close_nested(inputs, order, outputs)
        } else {
            Ok(self.close_flat(inputs, order, outputs))
        }
    }

    /// With no λ-box in `order` each edge's place is known, so no draft need hold a second copy of it.
    fn close_flat(&self, inputs: &[NodeId], order: Vec<NodeId>, outputs: &[NodeId]) -> Graph {
        let types: Vec<_> = inputs.iter().map(|&input| self.wire_type(input)).collect();
        let mut graph = Graph::new(&types);
        // The first output wire of each node; an edge's other outputs follow it.
        let mut wires = IdVec::filled(self.ids().len(), WireId::default());
        for (&input, wire) in inputs.iter().zip(graph.inputs()) {
            wires[input] = wire;
        }
        for node in order {
            let arguments = &self[node].arguments;
            wires[node] = match &self[node].label {
                Label::Edge(op) => graph.push(
                    op.clone(),
                    arguments.iter().map(|&argument| wires[argument]),
                )[0],
                Label::Port(port, _) => WireId::new(wires[arguments[0]].index() + *port as usize),
                _ => wires[node],
            };
        }
        graph.with_outputs(outputs.iter().map(|&output| wires[output]))
    }

    fn close_nested(
        &self,
        inputs: &[NodeId],
        order: Vec<NodeId>,
        outputs: &[NodeId],
    ) -> Result<Graph> {
        let mut draft = Draft::new();
        let mut wires = IdVec::filled(self.ids().len(), DraftWire::default());
        for &input in inputs {
            wires[input] = draft.input(ScopeId::default(), self.wire_type(input));
        }
        let binders = self.open_scopes(&order, &mut draft, &mut wires)?;
        for node in order {
            let scope = self.innermost(node, &binders).scope;
            let arguments: SmallVec<[_; 4]> = self[node]
                .arguments
                .iter()
                .map(|&argument| wires[argument])
                .collect();
            wires[node] = match &self[node].label {
                Label::Edge(op) => draft.edge(scope, op.clone(), &arguments)[0],
                Label::Port(port, _) => DraftWire::new(arguments[0].index() + *port as usize),
                Label::Lam(..) => draft.lam(scope, binders[&node].scope, &arguments)?,
                _ => wires[node],
            };
        }
        Ok(draft.finish(
            &outputs
                .iter()
                .map(|&output| wires[output])
                .collect::<Vec<_>>(),
        ))
    }

    /// Gives each λ-box a scope, recorded under the box and under each of its variables.
    fn open_scopes(
        &self,
        order: &[NodeId],
        draft: &mut Draft,
        wires: &mut IdVec<NodeId, DraftWire>,
    ) -> Result<Binders> {
        let mut binders = Binders::default();
        for &node in order
            .iter()
            .rev()
            .filter(|&&node| matches!(self[node].label, Label::Lam(..)))
        {
            let binder = Binder {
                depth: self.innermost(node, &binders).depth + 1,
                scope: draft.open(),
            };
            Op::check_depth(binder.depth as usize)?;
            binders.insert(node, binder);
            for &var in self[node].label.bound() {
                binders.insert(var, binder);
                wires[var] = draft.input(binder.scope, self.wire_type(var));
            }
        }
        Ok(binders)
    }

    fn innermost(&self, node: NodeId, binders: &Binders) -> Binder {
        let free = self.free_vars(node);
        free.iter()
            .filter_map(|var| binders.get(var))
            .copied()
            .max()
            .unwrap_or_default()
    }
}

type Binders = rustc_hash::FxHashMap<NodeId, Binder>;
