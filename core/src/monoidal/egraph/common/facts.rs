//! What the remainder of a search depends on.
//!
//! The less that is, the more states are the same. Once all of a region is accounted for, it no longer
//! matters which alternative was chosen. Of the scalars that lie within chosen alternatives, it only
//! matters how many more of each form one side has than the other.

use rustc_hash::FxHashMap;

use super::Sides;
use super::state::{Element, Event, Side, WirePair, idle_ports};
use crate::model::Graph;
use crate::monoidal::egraph::canonical::Scalar;
use crate::monoidal::egraph::convex::{CellSet, reach};
use crate::monoidal::egraph::flat::is_bind;
use crate::monoidal::egraph::position::{Choice, InnerCell};
use crate::monoidal::egraph::skeleton::Skeleton;
use crate::monoidal::in_place::{CellId, Heading};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Fact {
    Waiting(WirePair),
    Entered(Side, CellId),
    /// Part of a chosen alternative that is yet to be accounted for.
    Owed(Side, Element),
    /// Counts our untouched scalars of one form, less theirs.
    Scalars(usize),
    /// A choice that bears on how λ-boxes nest.
    Chosen(Side, CellId, Choice),
    /// Two `Bind`s that are partners.
    Bound([InnerCell; 2]),
}

/// A fact, and how many more times it holds.
pub(super) type Change = (Fact, i32);

/// Reads events as changes of fact.
pub(super) struct Facts<'a> {
    sides: Sides<'a>,
    /// A number for each form of scalar.
    forms: FxHashMap<&'a Graph, usize>,
    /// If nesting is tracked, the regions that bound wires lead to.
    scoped: Option<[CellSet; 2]>,
    changes: Vec<Change>,
}

impl<'a> Facts<'a> {
    pub fn new(sides: Sides<'a>, tracks_nesting: bool) -> Self {
        let scoped = |skeleton: &Skeleton| {
            let net = skeleton.net();
            let binds = net.edges().filter(|&cell| is_bind(&net[cell].op));
            reach(net, binds.collect(), Heading::Forward, &|_| false)
        };
        Self {
            sides,
            forms: FxHashMap::default(),
            scoped: tracks_nesting.then(|| sides.map(scoped)),
            changes: Vec::new(),
        }
    }

    pub fn changes(&mut self, events: &[Event]) -> Box<[Change]> {
        for &event in events {
            match event {
                Event::Parked(pair) => self.changes.push((Fact::Waiting(pair), 1)),
                Event::Woke(pair, _) => self.changes.push((Fact::Waiting(pair), -1)),
                Event::Skipped(..) => {}
                Event::Chose(side, region, choice) => self.chose(side, region, choice),
                Event::BeganScalar(side, spot) => {
                    let alternative = self.sides[side].alternative(spot.region, spot.choice);
                    let mut scalars = alternative.scalars().iter();
                    if let Some(scalar) = scalars.find(|it| it.cells.contains(&spot.cell)) {
                        self.count_whole(scalar, side, spot, -1);
                    }
                }
                Event::Accounted(side, element @ (spot, _), partner) => {
                    self.changes.push((Fact::Owed(side, element), -1));
                    let is_tracked = self.scoped.is_some() && side == Side::Ours;
                    if is_tracked && is_bind(self.sides[side].op(spot)) {
                        self.changes.push((Fact::Bound([spot, partner]), 1));
                    }
                }
            }
        }
        std::mem::take(&mut self.changes).into()
    }

    fn chose(&mut self, side: Side, region: CellId, choice: Choice) {
        let skeleton = self.sides[side];
        let inputs = InnerCell::new(region, choice, CellId::INPUTS);
        let edges = skeleton.inner_cells(region, choice).map(|spot| (spot, 0));
        let idle = idle_ports(skeleton.inner(region, choice)).map(|port| (inputs, port));
        self.changes.push((Fact::Entered(side, region), 1));
        (self.changes).extend(edges.chain(idle).map(|it| (Fact::Owed(side, it), 1)));
        for scalar in skeleton.alternative(region, choice).scalars() {
            self.count_whole(scalar, side, inputs, 1);
        }
        let binds = || (skeleton.inner_cells(region, choice)).any(|it| is_bind(skeleton.op(it)));
        let bears = |scoped: &[CellSet; 2]| scoped[side].contains(&region) || binds();
        if self.scoped.as_ref().is_some_and(bears) {
            self.changes.push((Fact::Chosen(side, region, choice), 1));
        }
    }

    /// Counts a scalar beside `within` by its form and not by its edges, or with a `count` of -1 undoes that.
    fn count_whole(&mut self, scalar: &'a Scalar, side: Side, within: InnerCell, count: i32) {
        let fresh = self.forms.len();
        let form = Fact::Scalars(*self.forms.entry(&scalar.form).or_insert(fresh));
        self.changes.push((form, [count, -count][side]));
        let owed = |&cell| (Fact::Owed(side, (InnerCell { cell, ..within }, 0)), -count);
        self.changes.extend(scalar.cells.iter().map(owed));
    }
}
