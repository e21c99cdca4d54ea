//! A graph under construction, in which a box uses outer wires directly.
//!
//! Closing a box works out what it captures and renumbers its contents, so nothing here recurses.
//! The caller keeps to scope and type: an edge reads only wires of its own scope or of one around
//! it.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::{Graph, Op, Type, WireId};
use crate::id::IdVec;
use crate::model::Result;
use crate::sort::Order;

id! {
    pub(crate) struct DraftWire;
    /// The top level, a λ body or one alternative. The default is the top level.
    pub(crate) struct ScopeId;
}

type Row = SmallVec<[DraftWire; 4]>;

#[derive(Default)]
struct Scope {
    inputs: Vec<DraftWire>,
    edges: Vec<(Op, Row, Row)>,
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
        self.wires.add(WireInfo {
            ty,
            scope,
            local: WireId::default(),
        })
    }

    /// Adds an input of the top level, or a bound wire of a λ body.
    pub fn input(&mut self, scope: ScopeId, ty: Type) -> DraftWire {
        let wire = self.wire(scope, ty);
        self.scopes[scope].inputs.push(wire);
        wire
    }

    pub fn edge(&mut self, scope: ScopeId, op: Op, arguments: &[DraftWire]) -> Row {
        let outputs: Row = op
            .outputs()
            .iter()
            .map(|&ty| self.wire(scope, ty))
            .collect();
        self.scopes[scope]
            .edges
            .push((op, arguments.into(), outputs.clone()));
        outputs
    }

    /// Closes `body` as a λ-box in `scope`.
    pub fn lam(
        &mut self,
        scope: ScopeId,
        body: ScopeId,
        results: &[DraftWire],
    ) -> Result<DraftWire> {
        let captured = self.captured(&[(body, results)]);
        let bound = self.scopes[body].inputs.len();
        let op = Op::lam(self.close(body, &captured, results), bound)?;
        Ok(self.edge(scope, op, &captured)[0])
    }

    /// Closes two or more scopes, whose results have the same types, as an e-box in `scope`.
    pub fn join(
        &mut self,
        scope: ScopeId,
        alternatives: &[(ScopeId, Vec<DraftWire>)],
    ) -> Result<Row> {
        let results: Vec<_> = alternatives
            .iter()
            .map(|(body, results)| (*body, &results[..]))
            .collect();
        let captured = self.captured(&results);
        let bodies = alternatives
            .iter()
            .map(|(body, results)| self.close(*body, &captured, results));
        let op = Op::join(bodies.collect())?;
        Ok(self.edge(scope, op, &captured))
    }

    pub fn finish(mut self, outputs: &[DraftWire]) -> Graph {
        self.close(ScopeId::default(), &[], outputs)
    }

    /// The outer wires that the bodies read, in the order they were made.
    fn captured(&self, bodies: &[(ScopeId, &[DraftWire])]) -> Vec<DraftWire> {
        let mut captured = FxHashSet::default();
        for &(body, results) in bodies {
            let arguments = self.scopes[body]
                .edges
                .iter()
                .map(|(_, arguments, _)| &arguments[..]);
            for wires in arguments.chain([results]) {
                for &wire in wires {
                    if self.scope_of(wire) != body {
                        captured.insert(wire);
                    }
                }
            }
        }
        let mut captured: Vec<DraftWire> = captured.into_iter().collect();
        captured.order();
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
