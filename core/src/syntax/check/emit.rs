//! Running the instructions of a checked term, which gives its graph.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Checker, Place, Side, Wire, Wires};
use crate::bounds::MAX_TYPE_SIZE;
use crate::id::IdVec;
use crate::model::{
    Draft, DraftWire, Generator, Graph, Head, HoleId, Op, Result, ScopeId, Slot, Type,
};
use crate::syntax::Span;
use crate::syntax::infer::{Ty, Unresolved};

pub(super) enum Label {
    Generator(Generator, Vec<Ty>, Slot),
    Ev,
    Hole(HoleId),
    /// Stands for a right side that Rust code builds.
    Gap,
}

pub(super) enum Instruction {
    Edge {
        label: Label,
        inputs: Wires,
        outputs: Wires,
        span: Span,
    },
    /// Starts a λ body that binds these wires, or an alternative.
    Open(Wires),
    /// Makes a box of the last scopes opened, one for each list of results.
    Close {
        results: Vec<Wires>,
        is_lam: bool,
        outputs: Wires,
        span: Span,
    },
}

impl Checker<'_, '_> {
    fn resolve(&mut self, ty: Ty, span: &Span) -> Option<Type> {
        if let Ty::Known(ty) = ty {
            return Some(ty);
        }
        // An open type defaults to the signature's base type, if it has exactly one.
        let mut bases = self.signature.types().iter().filter(|ty| ty.arity == 0);
        let base = match (bases.next(), bases.next()) {
            (Some(only), None) => Type::named(only.name, &[]).ok(),
            _ => None,
        };
        match self
            .inference
            .resolve(ty, self.place != Place::Diagram, base)
        {
            Ok(ty) => Some(ty),
            Err(Unresolved::TooLarge) => self.parser.fail(
                span.clone(),
                format!("the size of a type is past the limit of {MAX_TYPE_SIZE}"),
            ),
            Err(Unresolved::Open(origin)) => {
                let message = format!(
                    "nothing determines the type of `{}`: annotate it, as in `x: A` or `id<A>`",
                    self.parser.spell(&origin)
                );
                self.parser.fail(origin, message)
            }
        }
    }

    fn resolve_all(&mut self, types: &[Ty], span: &Span) -> Option<SmallVec<[Type; 4]>> {
        types.iter().map(|&ty| self.resolve(ty, span)).collect()
    }

    fn accept<T>(&mut self, made: Result<T>, span: &Span) -> Option<T> {
        made.map_or_else(
            |error| self.parser.fail(span.clone(), error.to_string()),
            Some,
        )
    }

    pub(super) fn emit(&mut self, side: &Side) -> Option<Graph> {
        let (mut draft, mut scopes) = (Draft::new(), Vec::new());
        let mut made: IdVec<Wire, DraftWire> =
            IdVec::filled(self.wires.len(), DraftWire::default());
        let mut labels: FxHashMap<_, Op> = FxHashMap::default();
        for &wire in &side.inputs {
            made[wire] = draft.input(
                ScopeId::default(),
                self.resolve(self.wires[wire], &side.span)?,
            );
        }
        for instruction in &side.code {
            let find = |wires: &Wires| {
                wires
                    .iter()
                    .map(|&wire| made[wire])
                    .collect::<SmallVec<[_; 4]>>()
            };
            let (wires, new) = match instruction {
                Instruction::Edge {
                    label,
                    inputs,
                    outputs,
                    span,
                } => {
                    let op = match label {
                        Label::Generator(generator, types, slot) => {
                            let key = (
                                *generator,
                                self.resolve_all(types, span)?,
                                slot.clone(),
                                inputs.len(),
                            );
                            match labels.get(&key) {
                                Some(op) => op.clone(),
                                None => labels
                                    .entry(key.clone())
                                    .or_insert(self.accept(
                                        self.signature.label(key.0, &key.1, key.2, key.3),
                                        span,
                                    )?)
                                    .clone(),
                            }
                        }
                        Label::Ev => Op::ev(draft.ty(made[inputs[0]])),
                        Label::Hole(_) | Label::Gap => Op::plain(
                            if let Label::Hole(hole) = label {
                                Head::Hole(*hole)
                            } else {
                                Head::Gap
                            },
                            &self.resolve_all(&self.types(inputs), span)?,
                            &self.resolve_all(&self.types(outputs), span)?,
                        ),
                    };
                    (
                        outputs,
                        draft.edge(
                            scopes.last().copied().unwrap_or_default(),
                            op,
                            &find(inputs),
                        ),
                    )
                }
                Instruction::Open(bound) => {
                    let scope = draft.open();
                    scopes.push(scope);
                    (
                        bound,
                        self.resolve_all(&self.types(bound), &side.span)?
                            .into_iter()
                            .map(|ty| draft.input(scope, ty))
                            .collect(),
                    )
                }
                Instruction::Close {
                    results,
                    is_lam,
                    outputs,
                    span,
                } => {
                    let bodies = scopes
                        .drain(scopes.len() - results.len()..)
                        .zip(results)
                        .map(|(body, wires)| (body, find(wires).into_vec()))
                        .collect::<Vec<_>>();
                    let scope = scopes.last().copied().unwrap_or_default();
                    let closed = if *is_lam {
                        draft
                            .lam(scope, bodies[0].0, &bodies[0].1)
                            .map(|wire| SmallVec::from_slice(&[wire]))
                    } else {
                        draft.join(scope, &bodies)
                    };
                    (outputs, self.accept(closed, span)?)
                }
            };
            wires
                .iter()
                .zip(new)
                .for_each(|(&wire, new)| made[wire] = new);
        }
        Some(
            draft.finish(
                &side
                    .outputs
                    .iter()
                    .map(|&wire| made[wire])
                    .collect::<Vec<_>>(),
            ),
        )
    }
}
