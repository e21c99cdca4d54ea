//! From types, labels, graphs and proofs to their records.

use rustc_hash::FxHashMap;

use super::extras::Extras;
use super::graphs::{Boundary, SavedEdge, SavedOp, SavedType, declarations};
use super::{OpId, SavedGraph, SavedProof, SavedStep, Tables, TypeId, recast, recast_all};
use crate::id::Id;
use crate::model::{Error, Graph, Head, Op, Result, Signature, Type};
use crate::proof::{Assumption, Proof, RawStep, Reason};

/// Fills the tables of a file, numbering each type and label when it is first met.
#[derive(Default)]
pub(crate) struct Encoder {
    pub extras: Extras,
    tables: Tables,
    types: FxHashMap<Type, TypeId>,
    ops: FxHashMap<Op, OpId>,
    /// Set by a value that would not load again.
    failure: Option<Error>,
    /// The highest version that anything has asked for.
    needed: u64,
}

impl Encoder {
    pub fn new(signature: &Signature) -> Self {
        let mut encoder = Self::default();
        encoder.tables.cartesian = signature.is_cartesian();
        encoder.tables.declarations = declarations(signature);
        if signature.has_linear_types() || signature.has_laws() {
            encoder.needs_version(4);
        }
        encoder
    }

    pub fn needs_version(&mut self, version: u64) {
        self.needed = self.needed.max(version);
    }

    /// The lowest version that can hold all that has been encoded.
    pub fn version(&self) -> u64 {
        self.needed.max(1)
    }

    pub fn finish(self) -> Result<Tables> {
        self.failure.map_or(Ok(self.tables), Err)
    }

    pub fn ty(&mut self, ty: Type) -> TypeId {
        if let Some(&known) = self.types.get(&ty) {
            return known;
        }
        let name = ty.name().unwrap_or_default();
        let saved = match ty.as_function() {
            Some((inputs, outputs)) => SavedType::Function(self.boundary(inputs, outputs)),
            None if ty == Type::effect() => SavedType::Token,
            None => SavedType::Named(name.to_owned(), self.row(ty.arguments())),
        };
        let id = TypeId::new(self.tables.types.len());
        self.tables.types.push(saved);
        self.types.insert(ty, id);
        id
    }

    fn row(&mut self, types: &[Type]) -> Vec<TypeId> {
        types.iter().map(|&ty| self.ty(ty)).collect()
    }

    fn boundary(&mut self, inputs: &[Type], outputs: &[Type]) -> Boundary {
        let (inputs, outputs) = (self.row(inputs), self.row(outputs));
        Boundary { inputs, outputs }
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

    /// A label that is no box. It is not inlined, since its caller recurses once for each box.
    #[inline(never)]
    fn plain(&mut self, op: &Op) -> SavedOp {
        match op.head() {
            Head::Generator(_) if op.has_token() => SavedOp::Sink(self.op(&op.raised())),
            Head::Token(token) => SavedOp::Token(token, self.boundary(op.inputs(), op.outputs())),
            Head::Generator(generator) => {
                let value = op.known().map(ToString::to_string);
                let parse = |text: &str| generator.declaration().value?.parse(text);
                if value.as_deref().and_then(parse).as_ref() != op.known() {
                    let reason = if op.known().is_some_and(|value| value.is_stand_in()) {
                        format!("`{op}` stands for any value in a lemma, and cannot be saved")
                    } else {
                        format!("`FromStr` does not read `{op}` back as the same value")
                    };
                    self.failure = Some(Error::bad_value(generator, reason));
                }
                if !op.repeated_inputs().is_empty() {
                    self.needs_version(2);
                }
                SavedOp::Generator {
                    name: op.name().to_owned(),
                    types: self.row(op.type_arguments()),
                    value,
                    repeated: self.row(op.repeated_inputs()),
                }
            }
            Head::Ev => SavedOp::Ev(self.ty(op.inputs()[0])),
            Head::Hole(id) => SavedOp::Region(recast(id), self.boundary(op.inputs(), op.outputs())),
            Head::Bind(depth) => SavedOp::Bind {
                depth,
                function: self.ty(op.outputs()[op.outputs().len() - 1]),
            },
            Head::Close => SavedOp::Close(self.ty(op.outputs()[0])),
            _ => SavedOp::Gap(self.boundary(op.inputs(), op.outputs())),
        }
    }

    pub fn graph(&mut self, graph: &Graph) -> SavedGraph {
        let mut saved = SavedGraph {
            inputs: self.row(graph.input_types()),
            edges: Vec::new(),
            outputs: recast_all(graph.outputs()),
        };
        for edge in graph.edges() {
            let (op, inputs) = (self.op(edge.op()), recast_all(edge.inputs()));
            saved.edges.push(SavedEdge { op, inputs });
        }
        saved
    }

    /// Takes note of what a step needs of the format.
    pub fn note_step(&mut self, reason: &Reason, premises: usize) {
        if premises > 0 || matches!(reason, Reason::Assumed(Assumption::Built(_))) {
            self.needs_version(2);
        }
    }

    pub fn proof(&mut self, proof: &Proof) -> Result<SavedProof> {
        let mut lemmas = Vec::new();
        let main = self.proof_after(proof, &mut lemmas)?;
        Ok(SavedProof { lemmas, ..main })
    }

    /// The record of a proof, after adding those of its premises to `lemmas`.
    fn proof_after(&mut self, proof: &Proof, lemmas: &mut Vec<SavedProof>) -> Result<SavedProof> {
        let (start, mut steps) = (self.graph(proof.start().graph()), Vec::new());
        for step in proof.steps() {
            step.raw.check_built()?;
            for premise in step.premises() {
                let lemma = self.proof_after(premise, lemmas)?;
                lemmas.push(lemma);
            }
            steps.push(self.step(&step.raw));
        }
        Ok(SavedProof {
            start,
            steps,
            end: self.graph(proof.end().graph()),
            lemmas: Vec::new(),
            lowered: proof.start().is_lowered(),
        })
    }

    pub fn step(&mut self, raw: &RawStep) -> SavedStep {
        let premises = raw.premises.as_ref().map_or(0, |premises| premises.len());
        self.note_step(&raw.reason, premises);
        SavedStep {
            premises,
            lowered: raw.is_lowered,
            reason: (&raw.reason).into(),
            context: self.graph(&raw.context),
            sides: raw.sides.each_ref().map(|side| self.graph(side)),
        }
    }
}
