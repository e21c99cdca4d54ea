//! From types, labels and graphs to their records.

use rustc_hash::FxHashMap;

use super::extras::Extras;
use super::graphs::{Boundary, NamedType, SavedEdge, SavedHole, SavedOp, SavedType, declarations};
use super::{OpId, SavedGraph, Tables, TypeId, Version, recast, recast_all};
use crate::id::Id;
use crate::model::{Error, Graph, Head, Op, Result, Signature, Type};

/// Fills the tables of a file, numbering each type and label when it is first met.
#[derive(Default)]
pub(crate) struct Encoder {
    pub extras: Extras,
    tables: Tables,
    types: FxHashMap<Type, TypeId>,
    ops: FxHashMap<Op, OpId>,
    /// Set by a value that would not load again.
    failure: Option<Error>,
    version: Version,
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

    pub fn needs_version_2(&mut self) {
        self.version = Version::Two;
    }

    pub fn version(&self) -> Version {
        self.version
    }

    pub fn finish(self) -> Result<Tables> {
        self.failure.map_or(Ok(self.tables), Err)
    }

    pub fn ty(&mut self, ty: Type) -> TypeId {
        if let Some(&known) = self.types.get(&ty) {
            return known;
        }
        let saved = match ty.as_function() {
            Some((inputs, outputs)) => SavedType::Function(self.boundary(inputs, outputs)),
            None => SavedType::Named(NamedType {
                name: ty.name().unwrap_or_default().to_owned(),
                arguments: self.row(ty.arguments()),
            }),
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

    fn boundary(&mut self, inputs: &[Type], outputs: &[Type]) -> Boundary {
        Boundary {
            inputs: self.row(inputs),
            outputs: self.row(outputs),
        }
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
                let declared = generator.declaration().value;
                let read_back = declared
                    .zip(value.as_ref())
                    .and_then(|(ty, text)| ty.parse(text));
                if read_back.as_ref() != op.known() {
                    self.failure = Some(Error::Value {
                        generator: op.name().to_owned(),
                        reason: if op.known().is_some_and(|value| value.is_stand_in()) {
                            format!("`{op}` stands for any value in a lemma, and cannot be saved")
                        } else {
                            format!("`FromStr` does not read `{op}` back as the same value")
                        },
                    });
                }

                if !op.repeated_inputs().is_empty() {
                    self.needs_version_2();
                }
                SavedOp::Generator {
                    name: op.name().to_owned(),
                    types: self.row(op.type_arguments()),
                    value,
                    repeated: self.row(op.repeated_inputs()),
                }
            }
            Head::Ev => SavedOp::Ev(self.ty(op.inputs()[0])),
            Head::Hole(region) => SavedOp::Region(SavedHole {
                region: recast(region),
                boundary: self.boundary(op.inputs(), op.outputs()),
            }),
            Head::Bind(depth) => SavedOp::Bind {
                depth,
                function: self.ty(op.outputs()[op.outputs().len() - 1]),
            },
            Head::Close => SavedOp::Close(self.ty(op.outputs()[0])),
            _ => SavedOp::Gap(self.boundary(op.inputs(), op.outputs())),
        }
    }

    pub fn graph(&mut self, graph: &Graph) -> SavedGraph {
        let (inputs, mut edges) = (self.row(graph.input_types()), Vec::new());
        for edge in graph.edges() {
            edges.push(SavedEdge {
                op: self.op(edge.op()),
                inputs: recast_all(edge.inputs()),
            });
        }
        SavedGraph {
            inputs,
            edges,
            outputs: recast_all(graph.outputs()),
        }
    }
}
