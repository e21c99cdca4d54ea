//! What the rest of a search depends on.
//!
//! The less that is, the more states are the same. Once all of a region is accounted for, it no longer
//! matters which alternative was chosen. Of the scalars that lie within chosen alternatives, it only
//! matters how many more of each form one side has than the other.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::frontier::Pair;
use super::ledger::{Element, Entry, Side, elements};
use crate::model::Graph;
use crate::monoidal::egraph::flat;
use crate::monoidal::egraph::merge::reach;
use crate::monoidal::egraph::region::Choice;
use crate::monoidal::egraph::skeleton::Skeleton;
use crate::monoidal::egraph::spot::{Spot, Way};
use crate::monoidal::in_place::CellId;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Fact {
    Waiting(Pair),
    Entered(Side, CellId),
    /// Part of a chosen alternative that is yet to be accounted for.
    Owed(Side, CellId, Choice, Element),
    /// Counts our untouched scalars of one form, less theirs.
    Scalars(usize),
    /// A choice that bears on how λ-boxes nest.
    Chosen(Side, CellId, Choice),
    /// Two `Bind`s that are partners.
    Bound([Spot; 2]),
}

/// A fact, and how many more times it holds.
pub(super) type Change = (Fact, i32);

/// What a state tells.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Detail {
    /// Whether the wiring can still come out the same.
    Wiring,
    /// Also whether the λ-boxes can still nest alike, which depends on choices long past.
    Nesting,
}

/// Reads the ledger's entries as changes of fact.
pub(super) struct Facts<'a> {
    skeletons: [&'a Skeleton; 2],
    /// A number for each form of scalar.
    forms: FxHashMap<&'a Graph, usize>,
    /// For [`Detail::Nesting`], the regions that bound wires lead to.
    scoped: Option<[BTreeSet<CellId>; 2]>,
}

impl<'a> Facts<'a> {
    pub fn new(skeletons: [&'a Skeleton; 2], detail: Detail) -> Self {
        let scoped = |skeleton: &Skeleton| {
            let net = skeleton.net();
            let binds = net.edges().filter(|&cell| flat::is_bind(&net[cell].op));
            reach(net, &binds.collect(), Way::Forward, |_| false)
        };
        Self {
            skeletons,
            forms: FxHashMap::default(),
            scoped: (detail == Detail::Nesting).then(|| skeletons.map(scoped)),
        }
    }

    pub fn read(&mut self, entry: Entry, changes: &mut Vec<Change>) {
        let Entry {
            side,
            region,
            choice,
            element,
        } = entry;
        let alternative = &self.skeletons[side].region(region).alternatives()[choice];
        let owed = |element, count| (Fact::Owed(side, region, choice, element), count);
        let is_bind = |cell: CellId| flat::is_bind(&alternative.net()[cell].op);
        match element {
            None => {
                changes.push((Fact::Entered(side, region), 1));
                changes.extend(elements(alternative.net()).map(|element| owed(element, 1)));
                for scalar in alternative.scalars() {
                    changes.push(self.scalars(side, &scalar.form, 1));
                    changes.extend(scalar.cells.iter().map(|&it| owed(Element::Edge(it), -1)));
                }
                if let Some(scoped) = &self.scoped
                    && (scoped[side].contains(&region) || alternative.net().edges().any(is_bind))
                {
                    changes.push((Fact::Chosen(side, region, choice), 1));
                }
            }
            Some((Element::Scalar(index), _)) => {
                let scalar = &alternative.scalars()[index];
                changes.push(self.scalars(side, &scalar.form, -1));
                changes.extend(scalar.cells.iter().map(|&it| owed(Element::Edge(it), 1)));
            }
            Some((element, partner)) => {
                changes.push(owed(element, -1));
                if let (Some(_), Side::Ours, Element::Edge(cell)) = (&self.scoped, side, element)
                    && is_bind(cell)
                {
                    changes.push((Fact::Bound([Spot::new(region, choice, cell), partner]), 1));
                }
            }
        }
    }

    fn scalars(&mut self, side: Side, form: &'a Graph, count: i32) -> Change {
        let fresh = self.forms.len();
        let fact = Fact::Scalars(*self.forms.entry(form).or_insert(fresh));
        (fact, [count, -count][side])
    }
}
