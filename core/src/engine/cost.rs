//! The sums that extraction minimises, and how long it may take.

use std::ops::{Add, AddAssign, Sub};

use crate::diagram::cost::Site;
use crate::run::Meter;

/// The terms of a cost that is added up over the edges.
#[derive(Clone, Copy)]
pub(crate) struct EdgeCosts<'a> {
    pub price: &'a dyn Fn(Site<'_>) -> u64,
    /// If the cost is the work done, how many times an edge calls the function at an input.
    pub runs: Option<Runs<'a>>,
}

type Runs<'a> = &'a dyn Fn(Site<'_>, usize) -> u64;

/// The user's cost, and then the number of edges, which takes the low 32 bits.
///
/// The sum over any diagram fits. That over a tree may not, nor may a sum of work, and they saturate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Amount(u128);

impl Amount {
    pub const ZERO: Self = Self(0);

    pub fn edges(self) -> usize {
        self.0 as u32 as usize
    }

    /// The user's cost, with a little more for an edge that is free.
    #[inline]
    pub fn roughly(self) -> f32 {
        match u64::try_from(self.0 >> 32).unwrap_or(u64::MAX) {
            0 => self.edges() as f32 / 1024.,
            cost => cost as f32,
        }
    }

    /// The inverse of [`Self::roughly`], for an estimate.
    #[inline]
    pub fn about(cost: f32) -> Self {
        const UNIT: f32 = (1u64 << 32) as f32;
        Self(if cost < UNIT / 2. {
            (cost * UNIT) as i64 as u128
        } else {
            (cost * UNIT) as u128
        })
    }

    /// The same edges, run so many times.
    #[inline]
    pub fn times(self, runs: u128) -> Self {
        if runs == 1 {
            return self;
        }
        let cost = (self.0 >> 32).saturating_mul(runs).min(u128::MAX >> 32);
        Self(cost << 32 | self.edges() as u128)
    }

    pub fn is_saturated(self) -> bool {
        self.0 >> 32 == u128::MAX >> 32
    }

    #[inline]
    pub fn of_edge(cost: u64) -> Self {
        Self(u128::from(cost) << 32 | 1)
    }
}

impl Add for Amount {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl Sub for Amount {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl AddAssign for Amount {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl std::iter::Sum for Amount {
    fn sum<I: Iterator<Item = Self>>(costs: I) -> Self {
        costs.fold(Self::ZERO, Add::add)
    }
}

/// How long an extraction may search, within its meter.
#[derive(Clone, Copy)]
pub(crate) enum Budget {
    /// On fuel in proportion to the work of making the e-graph, to which the caller added this many edges.
    Proportional { added_edges: usize },
    /// Until the meter stops it.
    Whole,
}

impl Budget {
    /// Bounds what a search of so many `edges` may do after its first pass, which is often all that it needs.
    pub fn allow_after_one_pass(self, edges: usize, meter: &mut Meter) {
        const BASE_FUEL: u64 = 200_000;
        const FUEL_PER_EDGE: u64 = 50;
        if let Self::Proportional { .. } = self {
            meter.allow_fuel(BASE_FUEL + FUEL_PER_EDGE * edges as u64);
        }
    }
}
