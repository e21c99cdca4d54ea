//! A graph under construction, in which a box uses outer wires directly.
//!
//! Closing a box works out what it captures and renumbers its contents, so nothing here recurses.
//! The caller keeps to scope and type: an edge reads only wires of its own scope or of one around
//! it.

use smallvec::SmallVec;

use super::{Graph, Op, Result, Type, WireId};
use crate::id::IdVec;
use crate::sort::Order;

id! {
    pub(crate) struct DraftWire;
    /// The top level, a λ body or one alternative. The default is the top level.
    pub(crate) struct ScopeId;
}

type DraftWires = SmallVec<[DraftWire; 4]>;
/// A scope, with its results.
type Body = (ScopeId, Vec<DraftWire>);

#[derive(Default)]
struct Scope {
    inputs: Vec<DraftWire>,
    edges: Vec<(Op, DraftWires, DraftWires)>,
}

struct WireInfo {
    ty: Type,
    scope: ScopeId,
    /// The wire's number in the graph now being made.
    local: WireId,
}

pub(crate) struct Draft {
    wires: IdVec<DraftWire, WireInfo>,
    scopes: IdVec<ScopeId, Scope>,
}

impl Draft {
    pub fn new() -> Self {
        Self {
            wires: IdVec::default(),
            scopes: vec![Scope::default()].into(),
        }
    }

    /// Opens a scope, to be closed by [`Self::lam`] or [`Self::join`].
    pub fn open(&mut self) -> ScopeId {
        self.scopes.add(Scope::default())
    }

    pub fn ty(&self, wire: DraftWire) -> Type {
        self.wires[wire].ty
    }

    pub fn scope_of(&self, wire: DraftWire) -> ScopeId {
        self.wires[wire].scope
    }

    fn wire(&mut self, scope: ScopeId, ty: Type) -> DraftWire {
        let local = WireId::default();
        self.wires.add(WireInfo { ty, scope, local })
    }

    /// Adds an input of the top level, or a bound wire of a λ body.
    pub fn input(&mut self, scope: ScopeId, ty: Type) -> DraftWire {
        let wire = self.wire(scope, ty);
        self.scopes[scope].inputs.push(wire);
        wire
    }

    pub fn edge(&mut self, scope: ScopeId, op: Op, arguments: &[DraftWire]) -> DraftWires {
        let types = op.outputs().iter();
        let outputs: DraftWires = types.map(|&ty| self.wire(scope, ty)).collect();
        let edge = (op, arguments.into(), outputs.clone());
        self.scopes[scope].edges.push(edge);
        outputs
    }

    /// Closes `body` as a λ-box in `scope`.
    pub fn lam(
        &mut self,
        scope: ScopeId,
        body: ScopeId,
        results: &[DraftWire],
    ) -> Result<DraftWire> {
        let captured = self.captured(&[(body, results.to_vec())]);
        let bound = self.scopes[body].inputs.len();
        let op = Op::lam(self.close(body, &captured, results), bound)?;
        Ok(self.edge(scope, op, &captured)[0])
    }

    /// Closes two or more scopes, whose results have the same types, as an e-box in `scope`.
    pub fn join(&mut self, scope: ScopeId, alternatives: &[Body]) -> Result<DraftWires> {
        let captured = self.captured(alternatives);
        let close = |(body, results): &Body| self.close(*body, &captured, results);
        let op = Op::join(alternatives.iter().map(close).collect())?;
        Ok(self.edge(scope, op, &captured))
    }

    pub fn finish(mut self, outputs: &[DraftWire]) -> Graph {
        self.close(ScopeId::default(), &[], outputs)
    }

    /// The outer wires that the bodies read, in the order they were made.
    fn captured(&self, bodies: &[Body]) -> Vec<DraftWire> {
        let mut captured = Vec::new();
        for (body, results) in bodies {
            let is_outer = |wire: &&DraftWire| self.scope_of(**wire) != *body;
            let edges = self.scopes[*body].edges.iter();
            let arguments = edges.flat_map(|(_, arguments, _)| arguments);
            captured.extend(arguments.chain(results).filter(is_outer));
        }
        captured.order();
        captured.dedup();
        captured
    }

    fn close(&mut self, scope: ScopeId, captured: &[DraftWire], results: &[DraftWire]) -> Graph {
        let Scope { inputs, edges } = std::mem::take(&mut self.scopes[scope]);
        let inputs = [captured, &inputs].concat();
        let mut graph = Graph::new(&inputs.iter().map(|&wire| self.ty(wire)).collect::<Vec<_>>());
        for (&wire, local) in inputs.iter().zip(graph.inputs()) {
            self.wires[wire].local = local;
        }
        for (op, arguments, outputs) in edges {
            let made = graph.push(op, arguments.iter().map(|&wire| self.wires[wire].local));
            for (wire, local) in outputs.into_iter().zip(made) {
                self.wires[wire].local = local;
            }
        }
        graph.with_outputs(results.iter().map(|&wire| self.wires[wire].local))
    }
}
