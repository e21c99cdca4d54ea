//! What extraction minimises.

use std::ops::{Add, Sub};

use crate::model::{Facts, Op};

/// The user's price for an edge, given the facts about its inputs.
pub(crate) type CostFn<'a> = &'a dyn Fn(&Op, &[Facts<'_>]) -> u64;

/// The user's cost, and then the number of edges.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Cost(u128, u64);

impl Cost {
    pub fn edges(self) -> u64 {
        self.1
    }

    pub fn of_edge(cost: u64) -> Self {
        Self(cost.into(), 1)
    }
}

impl Add for Cost {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(
            self.0.saturating_add(other.0),
            self.1.saturating_add(other.1),
        )
    }
}

impl Sub for Cost {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0, self.1 - other.1)
    }
}

impl std::iter::Sum for Cost {
    fn sum<I: Iterator<Item = Self>>(costs: I) -> Self {
        costs.fold(Self::default(), Add::add)
    }
}
