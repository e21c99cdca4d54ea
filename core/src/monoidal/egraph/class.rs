//! Which roots are equal: those with a summand in common, those asserted or proved equal, and chains of these.

use super::Regions;
use super::common::{self, Answer};
use crate::engine::RootId;
use crate::id::IdVec;
use crate::run::{Meter, Stop};

/// Roots that are known to equal one root.
pub(super) struct Class {
    /// Nearest first, each with the one before it in the chain.
    pub members: Vec<(RootId, RootId)>,
    /// Why there may be more.
    pub doubt: Option<Stop>,
}

impl Class {
    pub fn roots(&self) -> impl Iterator<Item = RootId> {
        self.members.iter().map(|&(root, _)| root)
    }

    /// Tells the meter if there may be more members. It knows already if it was the reason.
    pub fn report(&self, meter: &mut Meter) {
        if let Some(Stop::Incomplete(cause)) = self.doubt {
            meter.omit(cause);
        }
    }
}

impl Regions {
    /// Whether two roots are equal, or why that is not known.
    pub fn compare(&self, a: RootId, b: RootId, meter: &mut Meter) -> Result<bool, Stop> {
        let class = self.class(a, Some(b), meter);
        let is_equal = class.roots().any(|root| root == b);
        class.doubt.filter(|_| !is_equal).map_or(Ok(is_equal), Err)
    }

    /// The roots that equal `root`, or enough of them to reach the one that is `wanted`.
    pub(super) fn class(&self, root: RootId, wanted: Option<RootId>, meter: &mut Meter) -> Class {
        let mut class = Class {
            members: vec![(root, root)],
            doubt: None,
        };
        let (mut seen, mut next) = (IdVec::filled(self.skeletons.len(), false), 0);
        seen[root] = true;
        while let Some(&(from, _)) = class.members.get(next) {
            let others = self.skeletons.ids().filter(|&other| Some(other) != wanted);
            for other in wanted.into_iter().chain(others) {
                if wanted.is_some_and(|wanted| seen[wanted]) {
                    return class;
                }
                if seen[other] {
                    continue;
                }
                match self.are_linked(from, other, meter) {
                    Ok(true) => {
                        seen[other] = true;
                        class.members.push((other, from));
                    }
                    Ok(false) => {}
                    Err(stop) => class.doubt = Some(stop),
                }
                if class.doubt.is_some() && !meter.running() {
                    class.doubt = meter.stop();
                    return class;
                }
            }
            next += 1;
        }
        class
    }

    fn are_linked(&self, a: RootId, b: RootId, meter: &mut Meter) -> Result<bool, Stop> {
        meter.spend(self.unions.len() + self.proved.len());
        let is_asserted = self.unions.contains(&(a, b)) || self.unions.contains(&(b, a));
        let is_shared = || self.forest().is_some_and(|forest| forest.equal(a, b));
        let is_known = is_asserted || self.proved_between(a, b).is_some() || is_shared();
        Ok(is_known || self.common(a, b, meter)?.is_some())
    }

    /// The choices that make two roots one diagram.
    pub(super) fn common(&self, a: RootId, b: RootId, meter: &mut Meter) -> Answer {
        common::summand(
            [a, b].map(|root| &self.skeletons[root]),
            self.bytes(),
            meter,
        )
    }
}
