//! The saved form of types, labels and graphs.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{damaged, ensure, lookup};
use crate::diagram::{Diagram, validate};
use crate::id::{Id, IdVec};
use crate::model::{Error, Graph, Head, HoleId, Op, Result, Signature, Slot, Type, WireId};

id! {
    pub(crate) struct TypeId;
    pub(crate) struct OpId;
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Tables {
    cartesian: bool,
    declarations: Vec<String>,
    types: Vec<SavedType>,
    ops: Vec<SavedOp>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum SavedType {
    Named(String, Vec<TypeId>),
    Function(Vec<TypeId>, Vec<TypeId>),
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum SavedOp {
    Generator {
        name: String,
        types: Vec<TypeId>,
        value: Option<String>,
    },
    Ev(TypeId),
    Lam {
        bound: usize,
        body: SavedGraph,
    },
    Join(Vec<SavedGraph>),
    Gap([Vec<TypeId>; 2]),
    Region(HoleId, [Vec<TypeId>; 2]),
    Bind {
        depth: u16,
        function: TypeId,
    },
    Close(TypeId),
}

#[derive(Serialize, Deserialize)]
pub(crate) struct SavedGraph {
    inputs: Vec<TypeId>,
    edges: Vec<(OpId, Vec<WireId>)>,
    outputs: Vec<WireId>,
}

fn declarations(signature: &Signature) -> impl Iterator<Item = String> {
    let types = signature
        .types()
        .iter()
        .map(|ty| format!("type {}/{}", ty.name, ty.arity));
    types.chain(
        signature
            .generators()
            .map(|generator| generator.to_string()),
    )
}

#[derive(Default)]
pub(crate) struct Encoder {
    tables: Tables,
    types: FxHashMap<Type, TypeId>,
    ops: FxHashMap<Op, OpId>,
    failure: Option<Error>,
}

impl Encoder {
    pub fn new(signature: &Signature) -> Self {
        Self {
            tables: Tables {
                cartesian: signature.is_cartesian(),
                declarations: declarations(signature).collect(),
                ..Tables::default()
            },
            ..Self::default()
        }
    }

    pub fn finish(self) -> Result<Tables> {
        self.failure.map_or(Ok(self.tables), Err)
    }

    pub fn ty(&mut self, ty: Type) -> TypeId {
        if let Some(&known) = self.types.get(&ty) {
            return known;
        }
        let saved = match ty.as_function() {
            Some((inputs, outputs)) => SavedType::Function(self.row(inputs), self.row(outputs)),
            None => SavedType::Named(
                ty.name().unwrap_or_default().to_owned(),
                self.row(ty.arguments()),
            ),
        };
        self.tables.types.push(saved);
        *self
            .types
            .entry(ty)
            .or_insert(TypeId::new(self.tables.types.len() - 1))
    }

    fn row(&mut self, types: &[Type]) -> Vec<TypeId> {
        types.iter().map(|&ty| self.ty(ty)).collect()
    }

    /// A box is written afresh for each use, so that a small file cannot stand for a vast diagram.
    pub fn op(&mut self, op: &Op) -> OpId {
        if let Some(&known) = self.ops.get(op) {
            return known;
        }
        let saved = match op.head() {
            Head::Lam => SavedOp::Lam {
                bound: op.bound().len(),
                body: self.graph(&op.bodies()[0]),
            },
            Head::Join => SavedOp::Join(op.bodies().iter().map(|body| self.graph(body)).collect()),
            _ => self.plain(op),
        };
        let id = OpId::new(self.tables.ops.len());
        self.tables.ops.push(saved);
        self.ops.extend((!op.is_box()).then(|| (op.clone(), id)));
        id
    }

    #[inline(never)]
    fn plain(&mut self, op: &Op) -> SavedOp {
        match op.head() {
            Head::Generator(generator) => {
                let value = op.known().map(ToString::to_string);
                if generator
                    .declaration()
                    .value
                    .zip(value.as_ref())
                    .and_then(|(ty, text)| ty.parse(text))
                    .as_ref()
                    != op.known()
                {
                    self.failure = Some(Error::Value {
                        generator: op.name().to_owned(),
                        reason: format!("`FromStr` does not read `{op}` back as the same value"),
                    });
                }
                SavedOp::Generator {
                    name: op.name().to_owned(),
                    types: self.row(op.type_arguments()),
                    value,
                }
            }
            Head::Ev => SavedOp::Ev(self.ty(op.inputs()[0])),
            Head::Hole(region) => {
                SavedOp::Region(region, [self.row(op.inputs()), self.row(op.outputs())])
            }
            Head::Bind(depth) => SavedOp::Bind {
                depth,
                function: self.ty(op.outputs()[op.outputs().len() - 1]),
            },
            Head::Close => SavedOp::Close(self.ty(op.outputs()[0])),
            _ => SavedOp::Gap([self.row(op.inputs()), self.row(op.outputs())]),
        }
    }

    pub fn graph(&mut self, graph: &Graph) -> SavedGraph {
        let (inputs, mut edges) = (self.row(graph.input_types()), Vec::new());
        for edge in graph.edges() {
            edges.push((self.op(edge.op()), edge.inputs().to_vec()));
        }
        SavedGraph {
            inputs,
            edges,
            outputs: graph.outputs().to_vec(),
        }
    }
}

pub(crate) struct Decoder {
    pub signature: Signature,
    types: IdVec<TypeId, Type>,
    /// A box is taken out at its one use.
    ops: IdVec<OpId, Option<Op>>,
}

impl Decoder {
    pub fn new(signature: &Signature, tables: Tables) -> Result<Self> {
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
            types: IdVec::default(),
            ops: IdVec::default(),
        };
        for saved in &tables.types {
            let ty = match saved {
                SavedType::Named(name, arguments) => {
                    ensure(
                        signature.type_arity(name) == Some(arguments.len()),
                        "its types are declared",
                    )?;
                    Type::named(name, &decoder.row(arguments)?)
                }
                SavedType::Function(inputs, outputs) => {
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

    pub fn function(&self, id: TypeId) -> Result<(Type, &'static [Type], &'static [Type])> {
        let ty = self.ty(id)?;
        ty.as_function()
            .map(|(inputs, outputs)| (ty, inputs, outputs))
            .ok_or_else(|| damaged(format!("`{ty}` stands for a function type")))
    }

    fn build(&mut self, saved: &SavedOp) -> Result<Op> {
        match saved {
            SavedOp::Generator { name, types, value } => {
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
                Op::generator(
                    generator,
                    &self.row(types)?,
                    value.map_or(Slot::Empty, Slot::Known),
                )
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
            SavedOp::Gap([inputs, outputs]) => Ok(Op::plain(
                Head::Gap,
                &self.row(inputs)?,
                &self.row(outputs)?,
            )),
            SavedOp::Region(region, [inputs, outputs]) => Ok(Op::plain(
                Head::Hole(*region),
                &self.row(inputs)?,
                &self.row(outputs)?,
            )),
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
        let exist = |graph: &Graph, wires: &[WireId]| {
            wires.iter().all(|wire| wire.index() < graph.wire_count())
        };
        for (op, inputs) in &saved.edges {
            let op = self.op(*op)?;
            ensure(
                exist(&graph, inputs) && graph.types_of(inputs) == op.inputs(),
                "each edge reads earlier wires of the right types",
            )?;
            graph.push(op, inputs.iter().copied());
            ensure(
                graph.wire_count() <= 20 * crate::bounds::MAX_PROOF_EDGES,
                "it is of a sane size",
            )?;
        }
        ensure(exist(&graph, &saved.outputs), "its outputs are wires")?;
        let graph = graph.with_outputs(saved.outputs.iter().copied());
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
