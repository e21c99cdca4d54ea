//! Running rules between trees on a forest.

use std::collections::hash_map::Entry as Slot;
use std::sync::Arc;
use std::time::Instant;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Forest;
use super::course::{Course, Facing, is_plain};
use super::laws::{Ground, Law, Template};
use super::matcher::{Found, Matches, Snapshot};
use super::store::{LawId, Why};
use crate::engine::{Pieces, RootId};
use crate::id::Id;
use crate::model::{Equation, Head, Op, Result};
use crate::monoidal::egraph::program::Program;
use crate::monoidal::egraph::region::Size;
use crate::monoidal::egraph::round::Throttle;
use crate::proof::Reason;
use crate::rule::{Binding, Entry, RuleId};
use crate::run::Meter;

struct TreeRule {
    id: RuleId,
    equation: Arc<Equation>,
    pattern: Course,
    reason: Reason,
}

/// A program in which every rule that can come to match is between two trees.
pub(crate) struct TreeRules {
    facing: Facing,
    rules: Vec<TreeRule>,
}

impl TreeRules {
    /// The rules that can come to match where there are edges with these labels, if all face one of these ways.
    pub(in super::super) fn new<'a>(
        program: &Program,
        labels: impl Iterator<Item = &'a Op>,
        facings: &[Facing],
    ) -> Option<Self> {
        let live = live_rules(program, labels.map(Op::head).collect());
        let suits = |facing: &Facing| {
            let mut sides = live.iter().flat_map(|(_, rule)| [&rule.lhs, &rule.rhs]);
            sides.all(|side| facing.is_tree(side))
        };
        let facing = facings.iter().copied().find(suits)?;
        let rule = |(id, equation): (RuleId, &Arc<Equation>)| TreeRule {
            id,
            pattern: Course::read(facing, &equation.lhs),
            equation: equation.clone(),
            reason: program.reason(id),
        };
        let rules = live.into_iter().map(rule).collect();
        Some(Self { facing, rules })
    }

    pub fn facing(&self) -> Facing {
        self.facing
    }
}

/// The equations whose left sides hold no plain edge but those with these heads, and those that such equations make.
fn live_rules(program: &Program, mut heads: FxHashSet<Head>) -> Vec<(RuleId, &Arc<Equation>)> {
    let entries = program.entries.iter().enumerate();
    let equations = entries.filter_map(|(id, entry)| match entry {
        Entry::Equation(equation) => Some((RuleId::new(id), equation)),
        Entry::Schema(_) => None,
    });
    loop {
        let is_present = |op: &Op| !is_plain(op) || heads.contains(&op.head());
        let mut live: Vec<_> = equations.clone().collect();
        live.retain(|(_, equation)| equation.lhs.ops().all(is_present));
        let known = heads.len();
        heads.extend(live.iter().flat_map(|(_, it)| it.rhs.ops().map(Op::head)));
        if heads.len() == known {
            return live;
        }
    }
}

/// A rule with its types and values filled in.
struct Instance {
    law: LawId,
    sides: [Template; 2],
}

impl Forest {
    /// One round: applies each match that there is at its start.
    pub(in super::super) fn grow(
        &mut self,
        rules: &TreeRules,
        throttle: &mut Throttle<'_>,
        size: &mut Size,
        meter: &mut Meter,
    ) {
        meter.spend(self.store.rebuild() + self.store.members().len());
        let snapshot = Snapshot::take(&self.store, self.store.members().iter().copied());
        for rule in &rules.rules {
            let start = Instant::now();
            let outcome = self.apply_all(rule, &snapshot, throttle, size, meter);
            meter.within_bounds(outcome);
            throttle.tally(rule.id, |tally| {
                tally.nanos += start.elapsed().as_nanos() as u64
            });
        }
        meter.spend(self.store.rebuild());
        size.set_shared(self.extent());
    }

    fn apply_all(
        &mut self,
        rule: &TreeRule,
        snapshot: &Snapshot,
        throttle: &mut Throttle<'_>,
        size: &mut Size,
        meter: &mut Meter,
    ) -> Result<()> {
        let mut instances = FxHashMap::default();
        let mut matches = Matches::new(snapshot, &rule.equation, &rule.pattern);
        while let Some(found) = matches.next(&self.store, meter) {
            let instance = match instances.entry(found.binding.clone()) {
                Slot::Occupied(known) => known.into_mut(),
                Slot::Vacant(slot) => {
                    let instance = slot.insert(self.instance(rule, &found.binding)?);
                    size.set_shared(self.extent());
                    size.admit(meter);
                    instance
                }
            };
            meter.spend(rule.equation.rhs.edges().len());
            let is_new = !instance.sides[1].is_with(&self.store, found.leaves, found.class);
            if is_new && !throttle.admits(rule.id) {
                break;
            }
            throttle.tally(rule.id, |tally| {
                tally.matches += 1;
                tally.applications += usize::from(is_new);
            });
            if is_new {
                self.apply(instance, &found);
                size.set_shared(self.extent());
                size.admit(meter);
            }
        }
        Ok(())
    }

    fn instance(&mut self, rule: &TreeRule, binding: &Binding) -> Result<Instance> {
        let Equation { lhs, rhs, .. } = &*rule.equation;
        let sides = [binding.graph(lhs)?, binding.graph(rhs)?];
        let ground = Ground::Instance(rule.reason.clone());
        Ok(Instance {
            sides: [0, 1].map(|side| Template::new(&mut self.store, &sides[side])),
            law: self.laws.add(Law { sides, ground }),
        })
    }

    fn apply(&mut self, Instance { law, sides }: &Instance, found: &Found<'_>) {
        let store = &mut self.store;
        let (left, why) = if store.is_recording() {
            let why = Why::Law(*law, found.leaves.into());
            (sides[0].add(store, found.leaves), why)
        } else {
            (found.class, Why::Unrecorded)
        };
        let right = sides[1].add(store, found.leaves);
        store.merge([left, right], why);
    }

    /// Offers `pieces` each match in these roots of an equation whose left side is a tree.
    pub fn search(&self, roots: &[RootId], equation: &Equation, pieces: &mut Pieces) {
        let plots = roots.iter().filter_map(|&root| self.plot(root));
        let snapshot = Snapshot::take(&self.store, plots.flat_map(|plot| plot.trees(&self.store)));
        let pattern = Course::read(self.facing(), &equation.lhs);
        let mut matches = Matches::new(&snapshot, equation, &pattern);
        let mut seen = FxHashSet::default();
        while let Some(Found { binding, .. }) = matches.next(&self.store, &mut pieces.meter) {
            if seen.insert(binding.clone()) {
                pieces.offer(binding.graph(&equation.lhs));
            }
        }
    }
}
