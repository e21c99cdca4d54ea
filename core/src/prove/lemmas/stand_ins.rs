//! The most general instance of a lemma: a new type for each generic one, a value that equals only itself for
//! each bound one, and a new generator for each hole.

use itertools::Itertools;

use crate::diagram::Diagram;
use crate::id::Id;
use crate::model::{
    Declaration, Generator, Graph, Head, Lemma, Op, Result, Signature, Slot, Type, TypeDeclaration,
    TypeVar, Value, symbol,
};

/// The sides and waypoints of `lemma`, over `signature` and the stand-ins.
pub(super) fn stages(lemma: &Lemma, signature: &Signature) -> Result<Vec<Diagram>> {
    let mut new = StandIns {
        signature,
        types: Vec::new(),
        holes: vec![None; lemma.holes.len()],
        hole_names: &lemma.holes,
    };
    let types =
        (0..lemma.type_vars).map(|number| new.ty(number, may_be_linear(lemma, number)).map(Some));
    let types: Vec<_> = types.try_collect()?;
    let values = lemma.values.iter().enumerate();
    let values = values.map(|(number, name)| Some(Value::stand_in(number, name)));
    let values = values.collect_vec();
    let filled = |stage: &Graph| new.without_holes(&stage.instantiate(&types, &values)?);
    let graphs: Vec<_> = lemma.stages.iter().map(filled).try_collect()?;
    let signature = new.signature();
    let diagram = |graph| Diagram::from_graph(signature.clone(), graph);
    graphs.into_iter().map(diagram).collect()
}

/// Whether the generic type of that `number` may stand for a linear one. Its stand-in is then linear, so that
/// the proof uses only rules that hold of linear types too.
fn may_be_linear(lemma: &Lemma, number: usize) -> bool {
    fn holds(ty: Type, var: Type) -> bool {
        ty == var || ty.shape().parts().any(|part| holds(part, var))
    }
    let var = Type::var(TypeVar::new(number), true);
    let any = |types: &[Type]| types.iter().any(|&ty| holds(ty, var));
    let left = &lemma.stages[0];
    any(left.input_types()) || left.contains(&|op| any(op.outputs()) || any(op.type_arguments()))
}

struct StandIns<'a> {
    signature: &'a Signature,
    types: Vec<TypeDeclaration>,
    holes: Vec<Option<Generator>>,
    hole_names: &'a [String],
}

/// `name`, with as many `_` after it as make it free.
fn free_name(mut name: String, is_taken: impl Fn(&str) -> bool) -> &'static str {
    while is_taken(&name) {
        name.push('_');
    }
    symbol(&name)
}

impl StandIns<'_> {
    fn ty(&mut self, number: usize, linear: bool) -> Result<Type> {
        let is_taken = |name: &str| self.signature.type_arity(name).is_some();
        let name = free_name(format!("T{number}"), is_taken);
        self.types.push(TypeDeclaration {
            name,
            arity: 0,
            linear,
        });
        Type::named(name, linear, &[])
    }

    /// The generator for the hole of that `number`, of which `op` is one use.
    fn hole(&mut self, number: usize, op: &Op) -> Generator {
        if let Some(generator) = self.holes[number] {
            return generator;
        }
        let is_taken = |name: &str| {
            name == "_"
                || self.signature.find(name).is_some()
                || self.holes.iter().flatten().any(|hole| hole.name() == name)
        };
        let generator = Generator::new(Declaration {
            name: free_name(self.hole_names[number].clone(), is_taken),
            type_parameters: 0,
            linear_parameters: Box::default(),
            value: None,
            literal: None,
            is_associative: false,
            is_commutative: false,
            inputs: op.inputs().into(),
            repeated: None,
            outputs: op.outputs().into(),
        });
        *self.holes[number].insert(generator)
    }

    fn without_holes(&mut self, graph: &Graph) -> Result<Graph> {
        let mut labels = Vec::new();
        for edge in graph.edges() {
            let op = edge.op();
            if let Head::Hole(hole) = op.head() {
                let generator = self.hole(hole.index(), op);
                labels.push((edge.id(), Op::generator(generator, &[], Slot::Empty)?));
            } else if op.is_box() {
                let bodies = op.bodies().iter().map(|body| self.without_holes(body));
                labels.push((edge.id(), op.with_bodies(bodies.try_collect()?)?));
            }
        }
        Ok(graph.relabelled(labels))
    }

    fn signature(self) -> Signature {
        let mut signature = self.signature.clone();
        self.types.iter().for_each(|&ty| signature.add_type(ty));
        for hole in self.holes.into_iter().flatten() {
            signature.add_generator(hole);
        }
        signature
    }
}
