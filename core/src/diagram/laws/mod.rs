//! Cartesian graphs modulo the associative and commutative laws of their generators.
//!
//! A *sum* is an edge of an associative generator, and its *parts* are the wires that it reaches through edges with the
//! same label. So the parts of `plus(plus(a, f(b)), a)` are `a`, `f(b)` and `a`. A sum is *maximal* if an output, or an
//! edge with another label, reads it. Only those are flattened, so a chain of `n` edges takes `n` steps.

mod equal;

use rustc_hash::{FxHashMap, FxHashSet};

use super::term::{Dag, NodeId};
use crate::model::Op;
pub(crate) use equal::{Forms, are_rearrangements, numbers};

/// The most parts that are listed for a sum that is not commutative.
const LONGEST_LIST: u128 = 1 << 20;

/// The label of a node, if it is a sum.
pub(crate) fn sum_op(dag: &Dag, node: NodeId) -> Option<&Op> {
    dag[node].label.op().filter(|op| op.is_associative())
}

/// What some outputs reach in a term graph.
pub(crate) struct Term {
    pub outputs: Vec<NodeId>,
    /// Each node after its arguments.
    pub order: Vec<NodeId>,
    pub maximal: FxHashSet<NodeId>,
    /// For each variable, its position in its λ-box, and the level of that box: one more than that of its free variables.
    variables: FxHashMap<NodeId, (usize, usize)>,
}

impl Term {
    pub fn new(dag: &Dag, outputs: Vec<NodeId>) -> Self {
        let sums = outputs.iter().filter(|&&it| sum_op(dag, it).is_some());
        let mut term = Self {
            order: dag.reachable(&outputs),
            maximal: sums.copied().collect(),
            variables: FxHashMap::default(),
            outputs,
        };
        for &node in term.order.iter().rev() {
            let is_other =
                |&&it: &&NodeId| sum_op(dag, it).is_some_and(|op| Some(op) != sum_op(dag, node));
            term.maximal
                .extend(dag[node].arguments.iter().filter(is_other));
            for (position, &var) in dag[node].label.bound().iter().enumerate() {
                term.variables
                    .insert(var, (position, term.level(dag, node) + 1));
            }
        }
        term
    }

    /// The level of the innermost λ-box whose variables a node reads, or zero.
    pub fn level(&self, dag: &Dag, node: NodeId) -> usize {
        let free = dag.free_vars(node).iter();
        free.map(|var| self.variables[var].1).max().unwrap_or(0)
    }
}

/// The parts of a sum, each with how often it occurs: in all if the sum is commutative, and otherwise once, in order.
/// An inner sum that `is_kept` counts as one part.
///
/// There is no result if a count passes `u128`, a list passes [`LONGEST_LIST`], or the `work` runs out.
pub(crate) fn flatten(
    dag: &Dag,
    sum: NodeId,
    is_kept: &dyn Fn(NodeId) -> bool,
    work: &mut usize,
) -> Option<Vec<(NodeId, u128)>> {
    let op = sum_op(dag, sum)?;
    let is_inner = |node| node == sum || sum_op(dag, node) == Some(op) && !is_kept(node);
    let mut seen = FxHashSet::default();
    let inner = dag.post_order(&[sum], |it| {
        seen.len() < *work && is_inner(it) && seen.insert(it)
    });
    charge(work, inner.len())?;
    let (mut counts, mut parts) = (FxHashMap::from_iter([(sum, 1_u128)]), Vec::new());
    for node in inner.into_iter().rev() {
        let times = counts[&node];
        for &argument in &dag[node].arguments {
            let count = counts.entry(argument).or_default();
            parts.extend((*count == 0 && !is_inner(argument)).then_some(argument));
            *count = count.checked_add(times)?;
        }
    }
    let counted = parts.into_iter().map(|part| (part, counts[&part]));
    if op.is_commutative() {
        return Some(counted.collect());
    }
    let length = counted.map(|it| it.1).fold(0, u128::saturating_add);
    charge(work, (length <= LONGEST_LIST).then_some(length as usize)?)?;
    let (mut list, mut stack) = (Vec::new(), vec![sum]);
    while let Some(node) = stack.pop() {
        match is_inner(node) {
            true => stack.extend(dag[node].arguments.iter().rev()),
            false => list.push((node, 1)),
        }
    }
    Some(list)
}

/// Takes `amount` from `work`, and fails if that uses it up.
pub(crate) fn charge(work: &mut usize, amount: usize) -> Option<()> {
    *work = work.saturating_sub(amount);
    (*work > 0).then_some(())
}
