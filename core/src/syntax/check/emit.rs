//! The instructions that a term is checked into, and running them, which gives its graph.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Checker, Role, Side, Wire, Wires};
use crate::bounds::MAX_TYPE_SIZE;
use crate::id::IdVec;
use crate::model::{Draft, DraftWire, Generator, Graph, Head, Op, ScopeId, Slot, Type};
use crate::syntax::Span;
use crate::syntax::infer::{Ty, Unresolved};

pub(super) struct Instruction {
    pub action: Action,
    pub inputs: Wires,
    pub outputs: Wires,
    pub span: Span,
}

pub(super) enum Action {
    /// Adds the edge of a generator, with its type arguments and value.
    Generator(Generator, Vec<Ty>, Slot),
    /// Adds an application, a hole or a gap, whose label is just the types of its wires.
    Plain(Head),
    /// Opens a scope: an alternative, or a λ body that binds the outputs.
    Open,
    /// Closes the last scope as a λ-box. The inputs are the results of its body.
    Lam,
    /// Closes one scope for each list of results, as an e-box.
    Join(Vec<Wires>),
    /// Notes that a binder names the input. Like the two below, it adds nothing to the graph.
    Name,
    /// Notes that a variable for the input is read.
    Read,
    /// Notes that `copy` or `discard` is given the input.
    Unbalanced,
}

impl Checker<'_, '_> {
    /// Adds an instruction, and returns its outputs, which are new wires of the given `types`.
    pub fn push(&mut self, action: Action, inputs: &[Wire], types: &[Ty], span: Span) -> Wires {
        let outputs = self.new_wires(types);
        self.code.push(Instruction {
            action,
            inputs: Wires::from_slice(inputs),
            outputs: outputs.clone(),
            span,
        });
        outputs
    }

    /// Reports a type that is still open, at the tokens that it is the type of.
    pub fn open_type<T>(&mut self, origin: Span) -> Option<T> {
        let spelled = self.parser.spell(&origin);
        let message = format!(
            "nothing determines the type of `{spelled}`: annotate it, as in `x: A` or `id<A>`"
        );
        self.parser.fail(origin, message)
    }

    fn resolve(&mut self, ty: Ty, span: &Span) -> Option<Type> {
        if let Ty::Known(ty) = ty {
            return Some(ty);
        }
        // An open type defaults to the signature's base type, if it has exactly one.
        let mut bases = self.signature.types().iter().filter(|ty| ty.arity == 0);
        let base = match (bases.next(), bases.next()) {
            (Some(only), None) => only.apply(&[]).ok(),
            _ => None,
        };
        match self.inference.resolve(ty, self.role != Role::Diagram, base) {
            Ok(ty) => Some(ty),
            Err(Unresolved::Open(origin)) => self.open_type(origin),
            Err(Unresolved::TooLarge) => {
                let message = format!("the size of a type is past the limit of {MAX_TYPE_SIZE}");
                self.parser.fail(span.clone(), message)
            }
        }
    }

    pub fn resolve_all(&mut self, types: &[Ty], span: &Span) -> Option<SmallVec<[Type; 4]>> {
        types.iter().map(|&ty| self.resolve(ty, span)).collect()
    }

    pub fn wire_types(&mut self, wires: &[Wire], span: &Span) -> Option<SmallVec<[Type; 4]>> {
        self.resolve_all(&self.types(wires), span)
    }

    pub fn emit(&mut self, side: &Side) -> Option<Graph> {
        let mut draft = Draft::new();
        let mut scopes = Vec::new();
        let mut made = IdVec::filled(self.wires.len(), DraftWire::default());
        let find = |wires: &[Wire], made: &IdVec<Wire, DraftWire>| -> SmallVec<[_; 4]> {
            wires.iter().map(|&wire| made[wire]).collect()
        };
        // Edges with equal labels share one.
        let mut labels: FxHashMap<_, Op> = FxHashMap::default();
        for wire in self.inputs.clone()? {
            let ty = self.resolve(self.wires[wire], &side.span)?;
            made[wire] = draft.input(ScopeId::default(), ty);
        }
        for instruction in &side.code {
            let (inputs, span) = (find(&instruction.inputs, &made), &instruction.span);
            let innermost = |scopes: &[ScopeId]| scopes.last().copied().unwrap_or_default();
            let scope = innermost(&scopes);
            let outputs = match &instruction.action {
                &Action::Generator(generator, ref types, ref slot) => {
                    let (types, arity) = (self.resolve_all(types, span)?, inputs.len());
                    let op = match labels.entry((generator, types.clone(), slot, arity)) {
                        Entry::Occupied(known) => known.get().clone(),
                        Entry::Vacant(entry) => {
                            let op = self.signature.label(generator, &types, slot.clone(), arity);
                            entry.insert(self.parser.accept(op, span)?).clone()
                        }
                    };
                    draft.edge(scope, op, &inputs)
                }
                Action::Plain(Head::Ev) => draft.edge(scope, Op::ev(draft.ty(inputs[0])), &inputs),
                Action::Plain(head) => {
                    let input_types = self.wire_types(&instruction.inputs, span)?;
                    let output_types = self.wire_types(&instruction.outputs, span)?;
                    let op = Op::plain(*head, &input_types, &output_types);
                    draft.edge(scope, op, &inputs)
                }
                Action::Name | Action::Read | Action::Unbalanced => continue,
                Action::Open => {
                    let body = draft.open();
                    scopes.push(body);
                    let types = self.wire_types(&instruction.outputs, &side.span)?;
                    types.iter().map(|&ty| draft.input(body, ty)).collect()
                }
                Action::Lam => {
                    let body = scopes.pop().expect("a body is opened before it is closed");
                    let function = draft.lam(innermost(&scopes), body, &inputs);
                    SmallVec::from_slice(&[self.parser.accept(function, span)?])
                }
                Action::Join(results) => {
                    let bodies = scopes.drain(scopes.len() - results.len()..);
                    let results = results.iter().map(|wires| find(wires, &made).to_vec());
                    let bodies: Vec<_> = bodies.zip(results).collect();
                    let outputs = draft.join(innermost(&scopes), &bodies);
                    self.parser.accept(outputs, span)?
                }
            };
            for (&wire, &output) in instruction.outputs.iter().zip(&outputs) {
                made[wire] = output;
            }
        }
        Some(draft.finish(&find(&side.outputs, &made)))
    }
}
