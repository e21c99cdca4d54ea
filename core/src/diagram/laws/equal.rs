//! Equality modulo the declared laws, without search.
//!
//! Each node gets the number of its canonical form, in which a maximal sum is flat and the inputs of a commutative
//! edge are sorted. Equal numbers mean equal terms. A sum that is too large to flatten keeps its binary structure, so
//! such terms may be equal although their numbers differ.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Term, flatten};
use crate::diagram::is_join;
use crate::diagram::term::{Dag, Label, NodeId};
use crate::model::{Graph, Op, Type};
use crate::sort::Order;

/// How many steps the flattening of one graph may take, beyond a few for each node. It bounds the memory that a small
/// graph with many long sums can ask for.
const FLATTENING_WORK: usize = 1 << 23;

/// Whether two cartesian graphs are equal modulo the declared laws. Graphs with a join, a source or a sink must be
/// equal as they stand.
pub(crate) fn are_rearrangements(a: &Graph, b: &Graph) -> bool {
    let mut forms = Forms::default();
    let mut outputs = |graph: &Graph| {
        let is_term = !graph.has_ends() && !graph.contains(&is_join);
        is_term.then(|| forms.outputs(graph))?
    };
    a == b
        || a.input_types() == b.input_types() && outputs(a).is_some_and(|it| Some(it) == outputs(b))
}

/// The number of each node of a term, and how much work flattening its sums once more may take.
pub(crate) fn numbers(dag: &Dag, term: &Term) -> (Numbers, usize) {
    let numbers = Forms::default().number(dag, term, &mut work_for(term));
    (numbers, work_for(term))
}

fn work_for(term: &Term) -> usize {
    FLATTENING_WORK + 4 * term.order.len()
}

/// A node over the numbers of other forms.
#[derive(PartialEq, Eq, Hash)]
enum Form {
    Input(NodeId),
    /// A position and a level, as in [`Term::variables`].
    Var(Type, (usize, usize)),
    /// The type, the level of the free variables, and the results.
    Lam(Type, usize, Vec<usize>),
    Node(Label, Vec<usize>),
    Multiset(Op, BTreeMap<usize, u128>),
    List(Op, Vec<usize>),
}

/// The forms that have been met, with their numbers.
#[derive(Default)]
pub(crate) struct Forms(FxHashMap<Form, usize>);

type Numbers = FxHashMap<NodeId, usize>;

impl Forms {
    /// The numbers of the outputs of a graph. They do not tell apart two sources with one label.
    pub fn outputs(&mut self, graph: &Graph) -> Option<Vec<usize>> {
        let dag = Dag::open_written(graph).ok()?;
        let term = Term::new(&dag, dag.outputs());
        let numbers = self.number(&dag, &term, &mut work_for(&term));
        Some(term.outputs.iter().map(|it| numbers[it]).collect())
    }

    /// The number of each node of a term without joins.
    fn number(&mut self, dag: &Dag, term: &Term, work: &mut usize) -> Numbers {
        let mut numbers = Numbers::default();
        for &node in &term.order {
            let is_maximal = term.maximal.contains(&node);
            let flat = is_maximal.then(|| flat_form(dag, node, &numbers, work));
            let plain = || plain_form(dag, term, node, &numbers);
            let form = flat.flatten().unwrap_or_else(plain);
            let next = self.0.len();
            numbers.insert(node, *self.0.entry(form).or_insert(next));
        }
        numbers
    }
}

fn flat_form(dag: &Dag, sum: NodeId, numbers: &Numbers, work: &mut usize) -> Option<Form> {
    let op = dag[sum].label.op()?.clone();
    let parts = flatten(dag, sum, &|_| false, work)?;
    if !op.is_commutative() {
        let list = parts.iter().map(|it| numbers[&it.0]).collect();
        return Some(Form::List(op, list));
    }
    let mut counts = BTreeMap::<_, u128>::new();
    for (part, times) in parts {
        let count = counts.entry(numbers[&part]).or_default();
        *count = count.checked_add(times)?;
    }
    Some(Form::Multiset(op, counts))
}

fn plain_form(dag: &Dag, term: &Term, node: NodeId, numbers: &Numbers) -> Form {
    let mut arguments = Vec::from_iter(dag[node].arguments.iter().map(|it| numbers[it]));
    match &dag[node].label {
        // The inputs are the first nodes of every term graph.
        Label::Input(_) => Form::Input(node),
        Label::Var(ty) => Form::Var(*ty, term.variables[&node]),
        Label::Lam(ty, _) => Form::Lam(*ty, term.level(dag, node), arguments),
        label => {
            if label.op().is_some_and(Op::is_commutative) {
                arguments.order();
            }
            Form::Node(label.clone(), arguments)
        }
    }
}
