//! A signature with a model, and rules that are true in it.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use cospan::{Diagram, Graph, Rule, Rules, Signature, Type};
use itertools::Itertools;

use crate::plain::Scope;
use crate::{cartesian, integers, matrices, monoidal};

/// What a join-free diagram means: the entries of its matrix, or its outputs on scrambled inputs.
pub type Value = Vec<u64>;

/// A theory as text. Each law is a name, a rule and, unless the left side is itself a diagram, an
/// instance of the left side.
pub(crate) struct Source {
    pub signature: &'static str,
    /// The types that wires are drawn from, a base type first.
    pub types: &'static [&'static str],
    pub pieces: &'static [&'static str],
    pub definitions: &'static [(&'static str, &'static str)],
    pub terminating: &'static [[&'static str; 3]],
    pub other: &'static [[&'static str; 3]],
}

/// A rule that is true in its theory's model.
#[derive(Debug)]
pub struct Law {
    /// Its name, which no other law of the theory has.
    pub name: &'static str,
    /// The rule as text.
    pub text: &'static str,
    /// The rule.
    pub rule: Rule,
    /// A diagram that it matches.
    pub instance: Diagram,
    /// Both sides, unless it has a generic type, a hole or a bound value.
    pub sides: Option<(Diagram, Diagram)>,
    /// Whether it is one of the laws that, all together and with β and η, terminate.
    pub terminates: bool,
}

/// A signature with a model, and rules that are true in it.
#[derive(Debug)]
pub struct Theory {
    /// The signature.
    pub signature: Signature,
    /// The laws.
    pub laws: Vec<Law>,
    pub(crate) types: Vec<Type>,
    /// What random diagrams are put together from.
    pub(crate) pieces: Vec<Diagram>,
    definitions: Vec<(&'static str, Diagram)>,
}

impl Theory {
    /// Linear wires, modelled by matrices.
    pub fn monoidal() -> &'static Self {
        static THEORY: LazyLock<Theory> = LazyLock::new(|| Theory::new(&monoidal::SOURCE));
        &THEORY
    }

    /// Wires that can be copied and dropped, modelled by integers and closures.
    pub fn cartesian() -> &'static Self {
        static THEORY: LazyLock<Theory> = LazyLock::new(|| Theory::new(&cartesian::SOURCE));
        &THEORY
    }

    /// Both theories.
    pub fn both() -> [&'static Self; 2] {
        [Self::monoidal(), Self::cartesian()]
    }

    fn new(source: &Source) -> Self {
        let signature = read(source.signature, Signature::parse);
        let diagram = |text: &str| read(text, |text| signature.diagram(text));
        let law = |&[name, text, instance]: &[&'static str; 3], terminates| {
            let (left, right) = text.split_once("=>").expect("a rule has two sides");
            let inputs = left
                .match_indices('|')
                .nth(1)
                .map_or("", |(end, _)| &left[..=end]);
            Law {
                name,
                text,
                rule: read(text, |text| signature.rule(text)),
                instance: diagram(if instance.is_empty() { left } else { instance }),
                sides: instance
                    .is_empty()
                    .then(|| (diagram(left), diagram(&[inputs, right].concat()))),
                terminates,
            }
        };
        let terminating = source.terminating.iter().map(|row| law(row, true));
        Self {
            laws: terminating
                .chain(source.other.iter().map(|row| law(row, false)))
                .collect(),
            types: source
                .types
                .iter()
                .map(|text| read(text, |text| signature.ty(text)))
                .collect(),
            pieces: source.pieces.iter().map(|text| diagram(text)).collect(),
            definitions: source
                .definitions
                .iter()
                .map(|&(name, text)| (name, diagram(text)))
                .collect(),
            signature,
        }
    }

    /// The diagram that `text` describes. Panics if there is none.
    pub fn diagram(&self, text: &str) -> Diagram {
        read(text, |text| self.signature.diagram(text))
    }

    /// These laws as one set, followed by β and η.
    pub fn rules<'a>(&self, laws: impl IntoIterator<Item = &'a Law>) -> Rules {
        let laws = laws
            .into_iter()
            .map(|law| format!("{}: {},\n", law.name, law.text))
            .join("");
        read(&(laws + "..BETA, ..ETA"), |text| self.signature.rules(text))
    }

    /// Whether [`Self::values`] of a join-free diagram fits in memory. Matrices double with each open wire.
    pub fn can_evaluate(&self, diagram: &Diagram) -> bool {
        const MOST_BITS: usize = 22;
        self.signature.is_cartesian() || matrices::peak_width(&Scope::of(diagram), &[]) <= MOST_BITS
    }

    /// The values of the summands of `diagram`. A true rule keeps this set.
    pub fn values(&self, diagram: &Diagram) -> BTreeSet<Value> {
        self.graph_values(diagram.graph())
    }

    /// As [`Self::values`], for a graph that may hold copy and discard edges.
    pub fn graph_values(&self, graph: &Graph) -> BTreeSet<Value> {
        let value = |scope: &Scope| match self.signature.is_cartesian() {
            true => integers::outputs(scope),
            false => matrices::matrix(scope, &[]),
        };
        Scope::read(graph, &[])
            .settlements()
            .iter()
            .map(value)
            .collect()
    }

    /// What the generator `name` abbreviates, if anything.
    pub(crate) fn definition(&self, name: &str) -> Option<&Diagram> {
        self.definitions
            .iter()
            .find(|entry| entry.0 == name)
            .map(|entry| &entry.1)
    }
}

fn read<T>(text: &str, parse: impl FnOnce(&str) -> Result<T, cospan::Error>) -> T {
    parse(text).unwrap_or_else(|error| panic!("cannot read `{text}`: {error}"))
}
