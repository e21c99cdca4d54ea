//! A left side, with its sums flattened.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::cartesian::in_place::Pattern;
use crate::diagram::laws::sum_op;
use crate::diagram::term::{Dag, Label, NodeId};
use crate::id::IdVec;
use crate::model::{Equation, Graph, Key, Op, Result};
use crate::rule::{Entry, RuleId, RuleSet};

/// A sum in a pattern is flattened to at most so many leaves. What is left stays binary.
const MOST_LEAVES: usize = 64;

/// The edges of one associative operator that hang from a node of a pattern.
pub(crate) struct SumPattern {
    pub leaves: Vec<NodeId>,
    /// Its grouping in postfix order: `true` for the next leaf, and `false` for an edge.
    pub shape: Vec<bool>,
    /// Whether its leaves match any parts alike, so that no split suits them better than another.
    pub is_free: bool,
}

impl SumPattern {
    fn new(dag: &Dag, top: NodeId, is_constrained: &IdVec<NodeId, bool>) -> Self {
        let (mut leaves, mut shape, mut todo) = (Vec::new(), Vec::new(), vec![Some(top)]);
        while let Some(task) = todo.pop() {
            let has_room = leaves.len() + todo.len() < MOST_LEAVES;
            match task.filter(|&node| has_room && dag[node].label == dag[top].label) {
                Some(sum) => todo.extend([
                    None,
                    Some(dag[sum].arguments[1]),
                    Some(dag[sum].arguments[0]),
                ]),
                None => {
                    leaves.extend(task);
                    shape.push(task.is_some());
                }
            }
        }
        let is_loose = |&leaf: &NodeId| dag[leaf].label.is_wildcard() && !is_constrained[leaf];
        let are_alike = leaves.iter().map(|&it| dag[it].inputs()).all_equal();
        Self {
            is_free: are_alike && leaves.iter().all(is_loose),
            leaves,
            shape,
        }
    }
}

pub(crate) struct LawPattern {
    pub rule: RuleId,
    pub pattern: Pattern,
    pub sums: FxHashMap<NodeId, SumPattern>,
    /// Whether something other than its scope limits what each wildcard may match: a second use, or a condition.
    pub(super) is_constrained: IdVec<NodeId, bool>,
    /// The edges that a search starts from. There are none if the left side is a bare wire, which any group of parts is.
    pub roots: Vec<NodeId>,
    /// Whether a search that passes over splits still finds a match wherever there is one.
    pub is_decided: bool,
    /// How many edges stand above its deepest sum.
    pub depth: usize,
    /// What the labels of its edges are found under.
    pub keys: Vec<Key>,
    /// Whether the right side has fewer edges than the left has when it is written out as a tree.
    pub shrinks: bool,
}

impl LawPattern {
    /// The left sides of a set that have an associative or a commutative edge, or no edge at all.
    pub fn all(set: &RuleSet) -> Result<&[Self]> {
        let has_laws = |op: &Op| op.is_associative() || op.is_commutative();
        let is_wanted = |left: &Graph| left.contains(&has_laws) || left.edge_count() == 0;
        let compile = |(rule, entry): (RuleId, &Entry)| match entry {
            Entry::Equation(it) if is_wanted(it.searched()) => Some(Self::new(rule, it)),
            _ => None,
        };
        let all: &Result<Vec<_>> = set.compiled(|| set.iter().filter_map(compile).collect());
        all.as_deref().map_err(Clone::clone)
    }

    fn new(rule: RuleId, equation: &Arc<Equation>) -> Result<Self> {
        let pattern = Pattern::new(&equation.lowered()?)?;
        let dag = &pattern.dag;
        let tops = pattern.roots.iter().chain(pattern.premises.as_flattened());
        let mut roots = Vec::from_iter(tops.copied().chain(pattern.made_wires()).unique());
        let inputs = roots.iter().flat_map(|&it| dag[it].inputs()).copied();
        let below = dag.reachable(&inputs.collect_vec());
        roots.retain(|root| !below.contains(root));
        let is_whole = roots.len() == 1 && pattern.made_wires().next().is_none();
        roots.retain(|root| !dag[*root].label.is_wildcard() && dag[*root].free.is_empty());
        // On how many paths each node lies, how deep, and whether it is read other than as a part of a sum.
        let mut paths = IdVec::filled(dag.ids().len(), 0_usize);
        let (mut depths, mut is_fixed) = (paths.clone(), IdVec::filled(paths.len(), false));
        roots.iter().for_each(|&root| paths[root] = 1);
        for node in dag.ids().rev().filter(|&it| !dag[it].label.is_wildcard()) {
            for &input in dag[node].inputs() {
                paths[input] = paths[input].saturating_add(paths[node]);
                depths[input] = depths[input].max(depths[node] + 1);
                is_fixed[input] |= sum_op(dag, node).is_none() && paths[node] > 0;
            }
        }
        let is_edge = |label: &Label| !label.is_wildcard() && label.op().is_some();
        let edges = dag
            .ids()
            .filter(|&it| paths[it] > 0 && is_edge(&dag[it].label));
        let (keys, sizes): (Vec<_>, Vec<_>) = edges
            .map(|it| (dag[it].label.keys().finest(), paths[it]))
            .unzip();
        let has_condition = !is_whole || equation.compute.is_some() || equation.premises.is_some();
        let is_constrained: IdVec<_, _> = paths.iter().map(|&it| has_condition || it > 1).collect();
        let sums = dag.ids().filter(|&node| sum_op(dag, node).is_some());
        let flat = |node| (node, SumPattern::new(dag, node, &is_constrained));
        let sums: FxHashMap<_, _> = sums.map(flat).collect();
        let is_open =
            |&it: &NodeId| dag[it].label.is_wildcard() && is_constrained[it] && !is_fixed[it];
        let operators = |open| dag.users(open).filter_map(|it| sum_op(dag, it));
        let is_fixed_enough = match dag.ids().filter(is_open).collect_vec()[..] {
            [] => true,
            [open] => !has_condition && operators(open).all_equal(),
            _ => false,
        };
        let has_cut = pattern.holes.iter().any(|&hole| dag.is_cut(hole));
        Ok(Self {
            rule,
            is_decided: is_whole && !has_cut && is_fixed_enough,
            depth: sums.keys().map(|&node| depths[node]).max().unwrap_or(0),
            shrinks: equation.rhs.edge_count() < sizes.into_iter().fold(0, usize::saturating_add),
            sums,
            is_constrained,
            roots,
            keys,
            pattern,
        })
    }

    /// Whether a node stands for any term, and so for any number of parts.
    pub fn is_variable(&self, node: NodeId) -> bool {
        self.pattern.dag[node].label.is_wildcard()
    }

    pub fn label(&self, node: NodeId) -> &Label {
        &self.pattern.dag[node].label
    }
}
