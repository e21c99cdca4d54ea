//! Running rules between trees on a forest.

use std::collections::hash_map::Entry as Slot;
use std::time::Instant;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Forest;
use super::laws::Basis;
use super::matcher::{MatchIndex, TreeMatch, TreeMatcher};
use super::orientation::{Orientation, is_plain};
use crate::engine::{Pieces, RootId};
use crate::model::{Equation, Head, Op, Result};
use crate::monoidal::egraph::program::Program;
use crate::monoidal::egraph::round::Round;
use crate::rule::RuleId;

/// The rules of a program that can come to match, where all of them are between two trees.
#[derive(Clone)]
pub(crate) struct TreeRules {
    pub orientation: Orientation,
    rules: Vec<RuleId>,
}

impl TreeRules {
    /// The rules that can come to match where there are edges with these heads, if all have one of these orientations.
    pub(in super::super) fn new(
        program: &Program,
        mut heads: FxHashSet<Head>,
        orientations: &[Orientation],
    ) -> Option<Self> {
        // A rule can match once each plain edge of its left side is there, or is made by a rule that can.
        let (mut live, mut known) = (Vec::new(), None);
        while known.replace(heads.len()) != Some(heads.len()) {
            let is_present = |op: &Op| !is_plain(op) || heads.contains(&op.head());
            live = program.equations().collect();
            live.retain(|(_, rule)| rule.lhs.ops().all(is_present));
            heads.extend(live.iter().flat_map(|(_, it)| it.rhs.ops().map(Op::head)));
        }
        let suits = |it: &&Orientation| {
            (live.iter()).all(|(_, rule)| it.is_tree(&rule.lhs) && it.is_tree(&rule.rhs))
        };
        Some(Self {
            orientation: *orientations.iter().find(suits)?,
            rules: live.iter().map(|&(id, _)| id).collect(),
        })
    }
}

impl Forest {
    /// One round: applies each match that there is at its start.
    pub(in super::super) fn grow(&mut self, trees: &TreeRules, round: &mut Round<'_, '_>) {
        round.meter.spend(2 * self.totals().edges);
        let index = MatchIndex::new(&self.store, self.store.terms().ids().collect());
        let equations = round.program.equations();
        for (rule, equation) in equations.filter(|it| trees.rules.binary_search(&it.0).is_ok()) {
            let start = Instant::now();
            let outcome = self.apply_all(rule, equation, &index, round);
            round.meter.within_bounds(outcome);
            round.count(rule, |it| it.nanos += start.elapsed().as_nanos() as u64);
        }
    }

    fn apply_all(
        &mut self,
        rule: RuleId,
        equation: &Equation,
        index: &MatchIndex,
        round: &mut Round<'_, '_>,
    ) -> Result<()> {
        // For each binding, the law that the rule becomes, and its sides as the forest sees them.
        let mut instances = FxHashMap::default();
        let mut matcher = TreeMatcher::new(&self.store, index, equation);
        while let Some(found) = matcher.next(&self.store, round.meter) {
            let (law, [left, right]) = match instances.entry(found.binding) {
                Slot::Occupied(known) => known.into_mut(),
                Slot::Vacant(slot) => {
                    let binding = slot.key();
                    let sides = [binding.graph(&equation.lhs)?, binding.graph(&equation.rhs)?];
                    let turned = sides.each_ref().map(|it| self.orientation().graph(it));
                    let basis = Basis::Instance(round.program.reason(rule));
                    let law = self.laws.add(sides, basis);
                    self.check_size(round);
                    slot.insert((law, turned))
                }
            };
            round.meter.spend(right.edges().len());
            let is_new = !self.store.holds(found.class, right, found.leaves);
            if is_new && !round.admits(rule) {
                break;
            }
            round.count_match(rule, is_new);
            if is_new {
                let law = (self.store.is_recording()).then(|| (*law, found.leaves.into()));
                let left = match law {
                    Some(_) => self.store.add_graph(left, found.leaves).0[0],
                    None => found.class,
                };
                let (outputs, _) = self.store.add_graph(right, found.leaves);
                self.store.merge([left, outputs[0]], law);
                self.check_size(round);
            }
        }
        Ok(())
    }

    fn check_size(&self, round: &mut Round<'_, '_>) {
        round.size.forest = self.totals();
        round.size.check(round.meter);
    }

    /// Offers `pieces` each match in these roots of an equation whose left side is a tree.
    pub fn search(&self, roots: &[RootId], equation: &Equation, pieces: &mut Pieces) {
        let roots = roots.iter().filter_map(|&root| self.roots[root].as_ref());
        let trees = roots.flat_map(|root| root.trees(&self.store));
        let index = MatchIndex::new(&self.store, trees.collect());
        let mut matcher = TreeMatcher::new(&self.store, &index, equation);
        let mut seen = FxHashSet::default();
        while let Some(TreeMatch { binding, .. }) = matcher.next(&self.store, &mut pieces.meter) {
            if seen.insert(binding.clone()) {
                pieces.offer(binding.graph(&equation.lhs));
            }
        }
    }
}
