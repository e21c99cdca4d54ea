//! A rule set, planned with its λ-boxes dissolved, and the merging that its redexes call for.

use std::sync::Arc;

use super::region::Choice;
use super::skeleton::{Skeleton, Spot};
use super::{Size, flat};
use crate::diagram::is_join;
use crate::engine::Sightings;
use crate::id::Id;
use crate::model::{Edition, Equation, Error, Result};
use crate::monoidal::in_place::{CellId, Plans, Step, Walk};
use crate::rule::{Entry, RuleId, Schema};
use crate::run::Meter;

pub(super) struct Program {
    /// The plans match flat left sides. Their right sides are still nested.
    pub plans: Plans,
    /// The rules as they were given.
    pub entries: Vec<Entry>,
    pub beta: Option<RuleId>,
    pub eta: Option<RuleId>,
}

impl Program {
    pub fn new(entries: &[Entry]) -> Result<Self> {
        let find = |schema| {
            entries
                .iter()
                .position(|entry| matches!(entry, Entry::Schema(found) if *found == schema))
                .map(RuleId::new)
        };
        let mut flattened = Vec::new();
        for (rule, entry) in entries.iter().enumerate() {
            let Entry::Equation(equation) = entry else {
                continue;
            };
            if equation.lhs.contains(&is_join) {
                return Err(Error::join_on_the_left(&equation.name));
            }
            flattened.push((
                RuleId::new(rule),
                Entry::Equation(Arc::new(Equation {
                    lhs: flat::flatten(&equation.lhs),
                    ..(**equation).clone()
                })),
            ));
        }
        Ok(Self {
            plans: Plans::new(flattened.iter().map(|(rule, entry)| (*rule, entry))),
            entries: entries.to_vec(),
            beta: find(Schema::Beta),
            eta: find(Schema::Eta),
        })
    }
}

impl Skeleton {
    /// Merges each of `regions` with those that a redex crosses into from an alternative not yet searched.
    pub fn widen(
        &mut self,
        regions: &[CellId],
        program: &Program,
        size: &mut Size,
        meter: &mut Meter,
    ) {
        // Merging changes no summand, so what is seen of a rule's parts holds throughout.
        let mut sightings = (Sightings::default(), Edition::default());
        for &region in regions {
            self.widen_one(region, program, &mut sightings, size, meter);
        }
    }

    fn widen_one(
        &mut self,
        mut region: CellId,
        program: &Program,
        sightings: &mut (Sightings, Edition),
        size: &mut Size,
        meter: &mut Meter,
    ) {
        while self.regions[region].crossed < self.regions[region].alternatives.len() && meter.tick()
        {
            let Some(regions) = self.crossed(
                region,
                Choice::new(self.regions[region].crossed),
                program,
                sightings,
                meter,
            ) else {
                self.regions[region].crossed += usize::from(meter.running());
                continue;
            };
            match self.merge(regions, size, meter) {
                // A region that is still one diagram costs nothing to widen further at once.
                Some(merged)
                    if self.regions[merged].alternatives.len() == 1
                        && self.inner(merged, Choice::default()).capacity() < 64 =>
                {
                    region = merged
                }
                _ => return,
            }
        }
    }

    fn crossed(
        &self,
        region: CellId,
        choice: Choice,
        Program {
            plans, beta, eta, ..
        }: &Program,
        sightings: &mut (Sightings, Edition),
        meter: &mut Meter,
    ) -> Option<Vec<CellId>> {
        (self.net.len() > 1).then_some(())?;
        let net = self.inner(region, choice);
        if plans
            .walks()
            .any(|walk: &Walk| matches!(walk.steps[..], [Step::Idle { .. }, _, ..]))
        {
            return Some(self.net.edges().collect());
        }
        net.edges().find_map(|cell| {
            let anchor = Spot {
                region,
                choice,
                cell,
            };
            let found = plans
                .walks_from(net[cell].op.keys())
                .find_map(|walk| self.crossing(walk, anchor, sightings, meter));
            found.or_else(|| self.closed_crossing(anchor, beta.is_some(), eta.is_some()))
        })
    }
}
