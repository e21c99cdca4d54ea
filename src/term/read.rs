//! From a diagram to a term.

use std::any::Any;
use std::collections::HashMap;

use super::Term;
use super::language::{Language, Parts, Role};
use super::names::{self, Hint};
use crate::tree::{Reader, Step, Tree, pop, take};
use crate::{BETA, Diagram, Error, Generator, Graph, Limits, Op, OpKind, Rules, Stop, Type};

pub fn read<T: Term>(diagram: &Diagram, hints: &[Hint]) -> Result<T, Error> {
    let ((language, ty), graph) = (T::language(), diagram.graph());
    let has_type = matches!(graph.output_types()[..], [output] if output.name() == Some(ty));
    if !has_type || !graph.input_types().is_empty() {
        let reason = format!("a term needs a diagram with no inputs and one output of type `{ty}`");
        return Err(Error::custom(reason));
    }
    let (diagram, index) = (reduced(diagram)?, Index::new(language));
    let tree = Reader::new(&diagram)
        .lazy(|op, port| index.is_lazy(op, port))
        .can_bind(|value, body| index.share(value, body).is_some())
        .tree()?;
    // Every error comes before any node is made, since dropping a deep part of the result would recurse.
    let variants = tree.steps.iter().map(|step| index.variant(&tree, step));
    let variants = variants.collect::<Result<Vec<_>, _>>()?;
    let names = names::choose(language, &tree, &variants, hints);
    let term = assemble(language, &tree, &variants, &names).downcast();
    Ok(*term.expect("the root has the type of the output"))
}

/// The diagram with no application, so that each λ-box is the input of a variant that has binders.
fn reduced(diagram: &Diagram) -> Result<Diagram, Error> {
    fn applies(graph: &Graph) -> bool {
        let mut ops = graph.edges().map(|edge| edge.op());
        ops.any(|op| op.kind() == OpKind::Ev || op.bodies().iter().any(applies))
    }
    if !applies(diagram.graph()) {
        return Ok(diagram.clone());
    }
    let (reduced, report) = diagram.normalize(&Rules::from(&BETA), &Limits::default())?;
    match report.stop() {
        Stop::Saturated => Ok(reduced),
        stop => Err(Error::custom(format!(
            "cannot read a term: reducing its applications stopped with `{stop:?}`"
        ))),
    }
}

/// Finds the variants of a language.
struct Index<'l> {
    language: &'l Language,
    generators: HashMap<&'static str, (Generator, usize)>,
    /// The `#[share]` variants, by the types of their value and their body.
    shares: HashMap<[Option<&'static str>; 2], usize>,
    variables: HashMap<Option<&'static str>, usize>,
}

impl<'l> Index<'l> {
    fn new(language: &'l Language) -> Self {
        let generators = (language.signature)().generators().zip(0..);
        let with_role = |role| {
            let all = language.variants.iter().zip(0..);
            all.filter(move |(variant, _)| variant.role == role)
        };
        Self {
            language,
            generators: generators.map(|pair| (pair.0.name(), pair)).collect(),
            shares: with_role(Role::Share)
                .map(|(it, position)| ([it.binders[0], it.ty].map(Some), position))
                .collect(),
            variables: with_role(Role::Variable)
                .map(|(it, position)| (Some(it.ty), position))
                .collect(),
        }
    }

    fn generator(&self, op: &Op) -> Option<usize> {
        let &(generator, position) = self.generators.get(op.name())?;
        (op.as_generator() == Some(generator)).then_some(position)
    }

    fn share(&self, value: Type, body: Type) -> Option<usize> {
        self.shares.get(&[value.name(), body.name()]).copied()
    }

    fn is_lazy(&self, op: &Op, port: usize) -> bool {
        self.generator(op).is_some_and(|variant| {
            let lazy = self.language.variants[variant].lazy;
            lazy.get(port).or(lazy.last()) == Some(&true)
        })
    }

    /// The variant that a step makes, if it makes one.
    fn variant(&self, tree: &Tree<'_>, step: &Step<'_>) -> Result<Option<usize>, Error> {
        let (variant, name) = match *step {
            Step::Input(_) | Step::Open(_) | Step::Lam(..) => return Ok(None),
            Step::Edge(op) => (self.generator(op), op.name()),
            Step::Let(variable, body) => (self.share(tree.types[variable], body), "let"),
            Step::Variable(variable) => {
                let variant = self.variables.get(&tree.types[variable].name());
                (variant.copied(), "a bound wire")
            }
        };
        let missing = || {
            Error::custom(format!(
                "cannot read a term: no variant stands for `{name}`"
            ))
        };
        variant.map(Some).ok_or_else(missing)
    }
}

fn assemble(
    language: &Language,
    tree: &Tree<'_>,
    variants: &[Option<usize>],
    names: &[String],
) -> Box<dyn Any> {
    // A λ-box is the last input of its edge, so that edge is the next step.
    let (mut stack, mut bound) = (Vec::new(), 0..0);
    for (step, variant) in tree.steps.iter().zip(variants) {
        let (op, variables, count) = match *step {
            Step::Input(_) | Step::Open(_) => continue,
            Step::Lam(_, ref variables) => {
                bound = variables.clone();
                continue;
            }
            Step::Edge(op) => (Some(op), std::mem::take(&mut bound), op.inputs().len()),
            Step::Variable(variable) => (None, variable..variable + 1, 0),
            Step::Let(variable, _) => (None, variable..variable + 1, 2),
        };
        let parts = Parts {
            op,
            names: names[variables].iter(),
            children: take(&mut stack, count).into_iter(),
        };
        let variant = variant.expect("a step that makes a node has a variant");
        stack.push((language.variants[variant].make)(parts));
    }
    pop(&mut stack)
}
