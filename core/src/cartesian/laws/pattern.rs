//! A left side, with its sums flattened.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::cartesian::in_place::Pattern;
use crate::diagram::term::{Dag, Label, NodeId};
use crate::id::IdVec;
use crate::model::{Equation, Key, Op, Result};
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

pub(crate) struct LawPattern {
    pub rule: RuleId,
    pub pattern: Pattern,
    pub(super) sums: FxHashMap<NodeId, SumPattern>,
    /// Whether something other than its scope limits what each wildcard may match: a second use, or a condition.
    pub(super) is_constrained: IdVec<NodeId, bool>,
    /// The edges that a search starts from.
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

fn associative(dag: &Dag, node: NodeId) -> Option<&Op> {
    dag[node].label.op().filter(|op| op.is_associative())
}

impl LawPattern {
    /// The left sides of a set that have an associative or a commutative edge.
    pub fn all(set: &RuleSet) -> Result<&[Self]> {
        let has_laws = |op: &Op| op.is_associative() || op.is_commutative();
        let compile = |(rule, entry): (RuleId, &Entry)| match entry {
            Entry::Equation(equation) if equation.searched().contains(&has_laws) => {
                Some(Self::new(rule, equation))
            }
            _ => None,
        };
        let all: &Result<Vec<_>> = set.compiled(|| set.iter().filter_map(compile).collect());
        all.as_deref().map_err(Clone::clone)
    }

    pub fn sum(&self, node: NodeId) -> Option<&SumPattern> {
        self.sums.get(&node)
    }

    pub fn has_sums(&self) -> bool {
        !self.sums.is_empty()
    }

    fn new(rule: RuleId, equation: &Arc<Equation>) -> Result<Self> {
        let pattern = Pattern::new(&equation.lowered()?)?;
        let dag = &pattern.dag;
        let tops = pattern.roots.iter().chain(pattern.premises.as_flattened());
        let mut roots = tops
            .copied()
            .chain(pattern.made_wires())
            .unique()
            .collect_vec();
        let below = dag.reachable(&Vec::from_iter(
            roots.iter().flat_map(|&it| dag[it].inputs()).copied(),
        ));
        let is_whole = roots.iter().filter(|it| !below.contains(it)).count() == 1
            && pattern.made_wires().next().is_none();
        roots.retain(|root| !dag[*root].label.is_wildcard() && dag[*root].free.is_empty());
        roots.retain(|root| !below.contains(root));
        // On how many paths each node lies, how deep, and whether it is read other than as a part of a sum.
        let mut paths = IdVec::filled(dag.ids().len(), 0_usize);
        let (mut depths, mut is_fixed) = (paths.clone(), IdVec::filled(paths.len(), false));
        roots.iter().for_each(|&root| paths[root] = 1);
        for node in dag.ids().rev().filter(|&it| !dag[it].label.is_wildcard()) {
            for &input in dag[node].inputs() {
                paths[input] = paths[input].saturating_add(paths[node]);
                depths[input] = depths[input].max(depths[node] + 1);
                is_fixed[input] |= associative(dag, node).is_none() && paths[node] > 0;
            }
        }
        let edges = dag
            .ids()
            .filter(|&it| !dag[it].label.is_wildcard() && dag[it].label.op().is_some());
        let edges = Vec::from_iter(edges.filter(|&it| paths[it] > 0));
        let size = edges
            .iter()
            .map(|&it| paths[it])
            .fold(0, usize::saturating_add);
        let has_condition = !is_whole || equation.compute.is_some() || equation.premises.is_some();
        let mut this = Self {
            rule,
            sums: FxHashMap::default(),
            is_constrained: paths
                .iter()
                .map(|&paths| has_condition || paths > 1)
                .collect(),
            roots,
            is_decided: false,
            depth: 0,
            keys: edges
                .iter()
                .map(|&it| dag[it].label.keys().finest())
                .unique()
                .collect(),
            shrinks: equation.rhs.edge_count() < size,
            pattern,
        };
        let dag = &this.pattern.dag;
        let sums = dag.ids().filter(|&node| associative(dag, node).is_some());
        let sums: FxHashMap<_, _> = sums.map(|node| (node, this.flatten(node))).collect();
        this.depth = sums.keys().map(|&node| depths[node]).max().unwrap_or(0);
        let is_open =
            |&it: &NodeId| dag[it].label.is_wildcard() && this.is_constrained[it] && !is_fixed[it];
        let heads = |open| {
            dag.users(open)
                .filter_map(|it| associative(dag, it))
                .all_equal()
        };
        let has_cut = this.pattern.holes.iter().any(|&hole| dag.is_cut(hole));
        this.is_decided = is_whole
            && !has_cut
            && match dag.ids().filter(is_open).collect_vec()[..] {
                [] => true,
                [open] => !has_condition && heads(open),
                _ => false,
            };
        this.sums = sums;
        Ok(this)
    }

    fn flatten(&self, top: NodeId) -> SumPattern {
        let dag = &self.pattern.dag;
        let (mut leaves, mut shape, mut todo) = (Vec::new(), Vec::new(), vec![Some(top)]);
        while let Some(task) = todo.pop() {
            match task {
                Some(node)
                    if dag[node].label == dag[top].label
                        && leaves.len() + todo.len() < MOST_LEAVES =>
                {
                    let inputs = dag[node].inputs();
                    todo.extend([None, Some(inputs[1]), Some(inputs[0])]);
                }
                Some(leaf) => {
                    leaves.push(leaf);
                    shape.push(true);
                }
                None => shape.push(false),
            }
        }
        let is_loose = |&leaf: &NodeId| self.is_variable(leaf) && !self.is_constrained[leaf];
        let is_free =
            leaves.iter().all(is_loose) && leaves.iter().map(|&it| dag[it].inputs()).all_equal();
        SumPattern {
            leaves,
            shape,
            is_free,
        }
    }

    /// Whether a node stands for any term, and so for any number of parts.
    pub fn is_variable(&self, node: NodeId) -> bool {
        self.pattern.dag[node].label.is_wildcard()
    }

    pub(super) fn label(&self, node: NodeId) -> &Label {
        &self.pattern.dag[node].label
    }
}
