//! Listing the matches of rules in a root, without changing the e-graph.

use std::borrow::Cow;

use super::Regions;
use super::flat;
use super::program::Program;
use super::round::Round;
use super::steps::context;
use super::widen::widen;
use crate::engine::{Coverage, Pieces, RootId};
use crate::model::Result;
use crate::monoidal::in_place::{CellId, Net, NetMatcher};
use crate::rule::Entry;

impl Regions {
    /// Offers `pieces` each match in a root equal to `root`.
    pub fn search(&self, root: RootId, entries: &[Entry], pieces: &mut Pieces) -> Result<()> {
        let program = Program::new(entries)?;
        let roots = self.equal_roots(root, &mut pieces.meter);
        let mut listed = Cow::Borrowed(self);
        if let Some(forest) = self.forest() {
            let equations = program.equations().map(|(_, equation)| equation);
            let trees = equations.filter(|it| forest.orientation().is_tree(&it.lhs));
            if trees.map(|it| forest.search(&roots, it, pieces)).count() < entries.len() {
                listed.to_mut().list_forest(usize::MAX, &mut pieces.meter)?;
            }
        }
        let mut matcher = NetMatcher::default();
        for root in roots {
            // In a copy, regions are merged until no match crosses any.
            let (mut skeleton, mut version) = (listed.skeletons[root].clone(), None);
            let mut round = Round {
                program: &program,
                size: &mut listed.size.clone(),
                meter: &mut pieces.meter,
                throttle: None,
            };
            skeleton.search_afresh();
            while version.replace(round.size.regions.version) != Some(round.size.regions.version) {
                widen(&mut skeleton, &mut round);
            }
            for region in skeleton.boxes() {
                for alternative in skeleton.region(region).alternatives().iter() {
                    offer_matches(&alternative.net, &program, &mut matcher, pieces);
                }
            }
        }
        Ok(())
    }
}

fn offer_matches(net: &Net, program: &Program, matcher: &mut NetMatcher, pieces: &mut Pieces) {
    if !pieces.meter.spend(net.len()) {
        return;
    }
    for anchor in net.edges().chain([CellId::INPUTS]) {
        matcher.start(net, &program.plans, anchor, Coverage::Once);
        while let Some(redex) = matcher.next(net, &program.plans, &mut pieces.meter) {
            pieces.meter.spend(net.len());
            if let Some(Some(_)) = pieces.meter.within_bounds(context(net, &redex.cut)) {
                pieces.offer(flat::nest(&net.left(&redex.cut)));
            }
        }
    }
}
