//! From records to types, labels and graphs, checking each on the way.

use itertools::Itertools;

use super::extras::Extras;
use super::graphs::{
    Boundary, NamedType, SavedEdge, SavedHole, SavedOp, SavedType, SavedWireId, declarations,
};
use super::{OpId, SavedGraph, Tables, TypeId, damaged, ensure, lookup, recast};
use crate::diagram::{Diagram, validate};
use crate::id::{Id, IdVec};
use crate::model::{Error, Graph, Head, Op, Result, Signature, Slot, Type, WireId};

/// The tables of a file, rebuilt over the caller's signature.
pub(crate) struct Decoder {
    pub signature: Signature,
    pub extras: Extras,
    types: IdVec<TypeId, Type>,
    /// A box is taken out at its one use.
    ops: IdVec<OpId, Option<Op>>,
}

impl Decoder {
    pub fn new(signature: &Signature, tables: Tables, extras: Extras) -> Result<Self> {
        let known: rustc_hash::FxHashSet<_> = declarations(signature).collect();
        if tables.cartesian != signature.is_cartesian() {
            return Err(Error::SignatureMismatch {
                reason: "one is cartesian and the other monoidal".to_owned(),
            });
        }
        if let Some(missing) = tables
            .declarations
            .iter()
            .find(|declaration| !known.contains(*declaration))
        {
            return Err(Error::SignatureMismatch {
                reason: format!("only the saved one declares `{missing}`"),
            });
        }
        let mut decoder = Self {
            signature: signature.clone(),
            extras,
            types: IdVec::default(),
            ops: IdVec::default(),
        };
        for saved in &tables.types {
            let ty = match saved {
                SavedType::Named(NamedType { name, arguments }) => {
                    ensure(
                        signature.type_arity(name) == Some(arguments.len()),
                        "its types are declared",
                    )?;
                    Type::named(name, &decoder.row(arguments)?)
                }
                SavedType::Function(Boundary { inputs, outputs }) => {
                    Type::function(&decoder.row(inputs)?, &decoder.row(outputs)?)
                }
            };
            decoder.types.push(ty?);
        }
        for saved in &tables.ops {
            let op = decoder.build(saved)?;
            decoder.ops.push(Some(op));
        }
        Ok(decoder)
    }

    pub fn ty(&self, id: TypeId) -> Result<Type> {
        lookup(&self.types, id).copied()
    }

    fn row(&self, ids: &[TypeId]) -> Result<Vec<Type>> {
        ids.iter().map(|&id| self.ty(id)).collect()
    }

    /// A function type, with its inputs and its outputs.
    pub fn function(&self, id: TypeId) -> Result<(Type, &'static [Type], &'static [Type])> {
        let ty = self.ty(id)?;
        ty.as_function()
            .map(|(inputs, outputs)| (ty, inputs, outputs))
            .ok_or_else(|| damaged(format!("`{ty}` stands for a function type")))
    }

    fn plain(&self, head: Head, Boundary { inputs, outputs }: &Boundary) -> Result<Op> {
        Ok(Op::plain(head, &self.row(inputs)?, &self.row(outputs)?))
    }

    fn build(&mut self, saved: &SavedOp) -> Result<Op> {
        match saved {
            SavedOp::Generator {
                name,
                types,
                value,
                repeated,
            } => {
                let generator = self.signature.generator(name)?;
                let declared = generator.declaration();
                ensure(
                    declared.type_parameters == types.len()
                        && declared.value.is_some() == value.is_some(),
                    "its generators are used as declared",
                )?;
                let unreadable = |text| Error::Value {
                    generator: name.clone(),
                    reason: format!("its type cannot read the saved {text:?}"),
                };
                let value = declared
                    .value
                    .zip(value.as_ref())
                    .map(|(ty, text)| ty.parse(text).ok_or_else(|| unreadable(text)))
                    .transpose()?;
                let op = Op::with_arity(
                    generator,
                    &self.row(types)?,
                    value.map_or(Slot::Empty, Slot::Known),
                    declared.inputs.len() + repeated.len(),
                )?;
                ensure(
                    op.repeated_inputs() == self.row(repeated)?,
                    "its generators are used as declared",
                )?;
                Ok(op)
            }
            SavedOp::Ev(function) => Ok(Op::ev(self.function(*function)?.0)),
            SavedOp::Lam { bound, body } => {
                ensure(
                    *bound <= body.inputs.len(),
                    "a λ-box has the wires that it binds",
                )?;
                Op::lam(self.any_graph(body)?, *bound)
            }
            SavedOp::Join(bodies) => {
                let bodies: Vec<_> = bodies
                    .iter()
                    .map(|body| self.any_graph(body))
                    .try_collect()?;
                ensure(
                    bodies.len() > 1
                        && bodies
                            .iter()
                            .all(|body| bodies[0].check_parallel("", body).is_ok()),
                    "an e-box has alternatives of one type",
                )?;
                Op::join(bodies)
            }
            SavedOp::Gap(boundary) => self.plain(Head::Gap, boundary),
            SavedOp::Region(SavedHole { region, boundary }) => {
                self.plain(Head::Hole(recast(*region)), boundary)
            }
            SavedOp::Bind { depth, function } => self
                .function(*function)
                .map(|(ty, bound, _)| Op::plain(Head::Bind(*depth), &[], &[bound, &[ty]].concat())),
            SavedOp::Close(function) => self
                .function(*function)
                .map(|(ty, _, results)| Op::plain(Head::Close, &[results, &[ty]].concat(), &[ty])),
        }
    }

    pub fn op(&mut self, id: OpId) -> Result<Op> {
        let op = lookup(&self.ops, id)?
            .clone()
            .ok_or_else(|| damaged("it uses one box twice"))?;
        self.ops[id].take_if(|op| op.is_box());
        Ok(op)
    }

    fn any_graph(&mut self, saved: &SavedGraph) -> Result<Graph> {
        let mut graph = Graph::new(&self.row(&saved.inputs)?);
        let exist = |graph: &Graph, wires: &[SavedWireId]| {
            wires.iter().all(|wire| wire.index() < graph.wire_count())
        };
        for SavedEdge { op, inputs } in &saved.edges {
            let op = self.op(*op)?;
            let wires = inputs.iter().map(|&wire| recast::<WireId>(wire));
            let types = wires.clone().map(|wire| graph.wire_type(wire));
            ensure(
                exist(&graph, inputs) && types.eq(op.inputs().iter().copied()),
                "each edge reads earlier wires of the right types",
            )?;
            graph.push(op, wires);
            ensure(
                graph.wire_count() <= 20 * crate::bounds::MAX_PROOF_EDGES,
                "it is of a sane size",
            )?;
        }
        ensure(exist(&graph, &saved.outputs), "its outputs are wires")?;
        let graph = graph.with_outputs(saved.outputs.iter().map(|&wire| recast(wire)));
        ensure(
            self.signature.is_cartesian() || graph.use_counts().iter().all(|&uses| uses == 1),
            "each linear wire is used once",
        )?;
        Ok(graph)
    }

    /// A well-typed graph, whose every head passes `allowed`.
    pub fn graph(&mut self, saved: &SavedGraph, allowed: fn(Head) -> bool) -> Result<Graph> {
        let graph = self.any_graph(saved)?;
        ensure(
            !graph.contains(&|op| !allowed(op.head())),
            "each edge is of a kind that can stand where it does",
        )?;
        Ok(graph)
    }

    /// A graph that a diagram could have.
    pub fn valid(&mut self, saved: &SavedGraph) -> Result<Graph> {
        let graph = self.any_graph(saved)?;
        validate(&graph, &self.signature).map_err(damaged)?;
        Ok(graph)
    }

    pub fn diagram(&mut self, saved: &SavedGraph) -> Result<Diagram> {
        Diagram::from_graph(self.signature.clone(), self.valid(saved)?)
    }
}
