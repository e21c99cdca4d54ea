//! Which roots are equal: those with a summand in common, those asserted or proved equal, and chains of these.

use super::Regions;
use super::common::{self, Answer};
use crate::engine::RootId;
use crate::id::IdVec;
use crate::proof::Segment;
use crate::run::{Meter, Stop};

/// Two roots whose first summands rules lead between.
#[derive(Clone)]
pub(super) struct Proved {
    pub roots: [RootId; 2],
    /// The way from the first to the second, if proofs are recorded.
    pub steps: Vec<Segment>,
}

/// Roots that equal one root, nearest first and each with the one before it in the chain, and why there may be more.
type RootClass = (Vec<(RootId, RootId)>, Option<Stop>);

impl Regions {
    /// Notes that rules lead from one root to another. Unlike a union, that is no new rule.
    pub fn link(&mut self, roots: [RootId; 2], steps: Vec<Segment>) {
        self.proved.push(Proved { roots, steps });
        self.size.regions.version += 1;
    }

    pub(super) fn proved_between(&self, a: RootId, b: RootId) -> Option<&Proved> {
        (self.proved.iter()).find(|it| it.roots == [a, b] || it.roots == [b, a])
    }

    /// Whether two roots are equal, or why that is not known.
    pub fn compare(&self, a: RootId, b: RootId, meter: &mut Meter) -> Result<bool, Stop> {
        let (members, doubt) = self.class(a, Some(b), meter);
        let is_equal = members.iter().any(|&(root, _)| root == b);
        doubt.filter(|_| !is_equal).map_or(Ok(is_equal), Err)
    }

    /// The roots that equal `root`. The meter tells if there may be more.
    pub(super) fn equal_roots(&self, root: RootId, meter: &mut Meter) -> Vec<RootId> {
        let (members, doubt) = self.class(root, None, meter);
        if let Some(Stop::Incomplete(cause)) = doubt {
            meter.omit(cause);
        }
        members.into_iter().map(|(root, _)| root).collect()
    }

    /// The roots that equal `root`, or enough of them to reach the `goal`.
    pub(super) fn class(&self, root: RootId, goal: Option<RootId>, meter: &mut Meter) -> RootClass {
        let (mut members, mut doubt) = (vec![(root, root)], None);
        let (mut seen, mut next) = (IdVec::filled(self.skeletons.len(), false), 0);
        seen[root] = true;
        while let Some(&(from, _)) = members.get(next) {
            let others = self.skeletons.ids().filter(|&other| Some(other) != goal);
            for other in goal.into_iter().chain(others) {
                if goal.is_some_and(|goal| seen[goal]) {
                    return (members, doubt);
                }
                match (!seen[other]).then(|| self.are_linked(from, other, meter)) {
                    Some(Ok(true)) => {
                        seen[other] = true;
                        members.push((other, from));
                    }
                    Some(Err(stop)) => doubt = Some(stop),
                    _ => {}
                }
                if doubt.is_some() && !meter.running() {
                    return (members, meter.stop());
                }
            }
            next += 1;
        }
        (members, doubt)
    }

    fn are_linked(&self, a: RootId, b: RootId, meter: &mut Meter) -> Result<bool, Stop> {
        meter.spend(self.unions.len() + self.proved.len());
        Ok(self.unions.contains(&[a, b])
            || self.unions.contains(&[b, a])
            || self.proved_between(a, b).is_some()
            || self.forest().is_some_and(|forest| forest.equal(a, b))
            || self.common(a, b, meter)?.is_some())
    }

    /// The choices that make two roots one diagram.
    pub(super) fn common(&self, a: RootId, b: RootId, meter: &mut Meter) -> Answer {
        let skeletons = [&self.skeletons[a], &self.skeletons[b]];
        common::summand(skeletons, self.bytes(), meter)
    }
}
