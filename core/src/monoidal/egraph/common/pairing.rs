//! Growing an isomorphism between a summand of each skeleton.
//!
//! Edges that are partners have labels that are alike, and each pair of their wires has been compared or
//! is queued. To compare `f ; (g + h)` with `f ; h`, the outputs are followed back until ours comes to the
//! region `g + h`. That is a fork: `g` fails against `h`, and `h` goes on to pair the two `f`s.

use super::Sides;
use super::parts::{IndependentPart, first_end, parts};
use super::scalars::RegionsByLabel;
use super::state::Side::{self, Ours, Theirs};
use super::state::{Event, Mark, State, WirePair};
use crate::id::Id;
use crate::model::Result;
use crate::monoidal::egraph::flat;
use crate::monoidal::egraph::position::{Choice, InnerCell, WireEnd};
use crate::monoidal::in_place::{CellId, Heading};
use crate::run::Meter;

/// The options that are left at a fork.
pub(super) enum Options {
    /// Alternatives of a region.
    Alternatives(Side, CellId, std::vec::IntoIter<Choice>),
    /// Partners for one of our edges in a scalar. They are in their regions that hold its label, from this
    /// position in that list, and after the edge that was tried last.
    Partners(InnerCell, usize, InnerCell),
}

pub(super) enum Next {
    Go,
    Fail,
    Fork(Options),
    Done,
}

pub(super) struct Pairing<'a> {
    sides: Sides<'a>,
    parts: Vec<IndependentPart>,
    /// It is built when the first scalar is met.
    by_label: Option<RegionsByLabel>,
    pub state: State,
}

impl<'a> Pairing<'a> {
    pub fn new(sides: Sides<'a>) -> Self {
        Self {
            sides,
            parts: parts(sides),
            by_label: None,
            state: State::new(sides.map(|skeleton| skeleton.regions().len())),
        }
    }

    pub fn advance(&mut self, meter: &mut Meter) -> Next {
        if let Some(pair) = self.state.ready.pop_front() {
            self.compare(pair)
        } else if let Some((side, region)) = self.state.most_urgent() {
            self.enter(side, region, meter)
        } else if let Some(part) = self.parts.get(self.state.cursors.parts) {
            for &(way, port) in &part.ports {
                let far_end = |skeleton| WireEnd::Outer(first_end(skeleton, (way, port)));
                let far_ends = self.sides.map(far_end);
                self.state.ready.push_back(WirePair { far_ends, way });
            }
            self.state.cursors.parts += 1;
            Next::Go
        } else {
            self.next_scalar(meter)
        }
    }

    fn choose(&mut self, side: Side, region: CellId, choice: Choice) {
        let alternative = self.sides[side].inner(region, choice);
        self.state.choose(side, region, choice, alternative);
    }

    fn has_no_choice(&self, side: Side, region: CellId) -> bool {
        self.sides[side].region(region).len() == 1
    }

    /// Chooses a region's only alternative, or asks for a fork over those that may fit.
    fn enter(&mut self, side: Side, region: CellId, meter: &mut Meter) -> Next {
        if self.has_no_choice(side, region) {
            self.choose(side, region, Choice::FIRST);
            return Next::Go;
        }
        let choices = if let Some(part) = self.parts[..self.state.cursors.parts].last_mut()
            && (side == Theirs && part.regions[Theirs] == [region])
            && let [ours] = part.regions[Ours][..]
            && let Some(ours) = self.state.choice(Ours, ours)
        {
            part.counterparts(self.sides, ours, meter)
        } else {
            self.sides[side].region(region).choices().collect()
        };
        match choices.is_empty() {
            true => Next::Fail,
            false => Next::Fork(Options::Alternatives(side, region, choices.into_iter())),
        }
    }

    /// Moves a wire end on through the regions that leave no choice.
    fn follow(&mut self, side: Side, mut far_end: WireEnd, way: Heading) -> WireEnd {
        let skeleton = self.sides[side];
        while let WireEnd::Outer(end) = far_end {
            if self.has_no_choice(side, end.cell) && self.state.choice(side, end.cell).is_none() {
                self.choose(side, end.cell, Choice::FIRST);
            }
            let Some(choice) = self.state.choice(side, end.cell) else {
                break;
            };
            let far = way.entering(skeleton.inner(end.cell, choice))[end.port()];
            if !far.cell.is_edge() {
                let input = if way == Heading::Forward { end } else { far };
                let inputs = InnerCell::new(end.cell, choice, CellId::INPUTS);
                self.state.account(side, (inputs, input.port()), inputs);
            }
            far_end = skeleton.enter(end, choice, way);
        }
        far_end
    }

    fn compare(&mut self, WirePair { far_ends, way }: WirePair) -> Next {
        let far_ends = Side::BOTH.map(|side| self.follow(side, far_ends[side], way));
        let pair = WirePair { far_ends, way };
        let fits = match far_ends {
            _ if pair.obstacles().next().is_some() => {
                let tests_a_choice = Side::BOTH.into_iter().any(|side| match far_ends[side] {
                    WireEnd::Edge(spot, _) => !self.has_no_choice(side, spot.region),
                    WireEnd::Outer(_) => false,
                });
                self.state.park(pair, tests_a_choice);
                true
            }
            [WireEnd::Edge(a, ours), WireEnd::Edge(b, theirs)] => {
                ours == theirs && self.pair_edges([a, b], Some((ours, way)))
            }
            [a, b] => a == b,
        };
        if fits { Next::Go } else { Next::Fail }
    }

    /// Makes partners of two edges, unless either has another, and queues their wires. That leaves
    /// out the wire of `arrival`, which is the port that they were met at and the way that led there.
    fn pair_edges(&mut self, edges: [InnerCell; 2], arrival: Option<(usize, Heading)>) -> bool {
        let ([ours, theirs], state) = (edges, &mut self.state);
        let partner = state.partner(Ours, ours);
        if partner.is_some() || state.partner(Theirs, theirs).is_some() {
            return partner == Some(theirs);
        }
        let op = self.sides[Ours].op(ours);
        if !flat::alike(op, self.sides[Theirs].op(theirs)) {
            return false;
        }
        state.account(Ours, (ours, 0), theirs);
        state.account(Theirs, (theirs, 0), ours);
        for way in [Heading::Backward, Heading::Forward] {
            let net = self.sides[Ours].inner(ours.region, ours.choice);
            for port in 0..way.ends(net, ours.cell).len() {
                if arrival.is_none_or(|(met, came)| met != port || came == way) {
                    let far_ends = Side::BOTH.map(|it| self.sides[it].follow(edges[it], port, way));
                    state.ready.push_back(WirePair { far_ends, way });
                }
            }
        }
        true
    }

    /// With no wire left to follow, all that is left is scalars.
    fn next_scalar(&mut self, meter: &mut Meter) -> Next {
        let ([skeleton, theirs], state) = (self.sides, &mut self.state);
        for region in (state.cursors.regions..skeleton.regions().len()).map(CellId::new) {
            state.cursors.regions = region.index();
            meter.tick();
            if skeleton.region(region).len() == 0 || state.is_done(Ours, region) {
                continue;
            }
            let Some(choice) = state.choice(Ours, region) else {
                return self.enter(Ours, region, meter);
            };
            let inner_cells = skeleton.inner_cells(region, choice);
            let is_free = |&spot: &InnerCell| state.partner(Ours, spot).is_none();
            if let Some(ours) = inner_cells.take_while(|_| meter.tick()).find(is_free) {
                let index =
                    (self.by_label).get_or_insert_with(|| RegionsByLabel::new(theirs, meter));
                let label = flat::key(skeleton.op(ours));
                let position = state.skip_done(label, index.list(label));
                return Next::Fork(Options::Partners(ours, position, InnerCell::default()));
            }
        }
        let mut regions = theirs.net().edges().inspect(|_| _ = meter.tick());
        match regions.find(|&region| !state.is_done(Theirs, region)) {
            Some(open) if state.choice(Theirs, open).is_none() => self.enter(Theirs, open, meter),
            Some(_) => Next::Fail,
            None => Next::Done,
        }
    }

    /// Takes the next of a fork's options, and says whether there was one.
    pub fn try_next(&mut self, options: &mut Options, meter: &mut Meter) -> bool {
        match options {
            Options::Alternatives(side, region, choices) => {
                let choose = |choice| self.choose(*side, *region, choice);
                choices.next().map(choose).is_some()
            }
            Options::Partners(ours, position, last) => {
                let Some(theirs) = self.free_edge(*ours, position, *last, meter) else {
                    return false;
                };
                *last = theirs;
                if self.state.choice(Theirs, theirs.region).is_none() {
                    self.choose(Theirs, theirs.region, theirs.choice);
                }
                self.state.begin_scalars([*ours, theirs]);
                self.pair_edges([*ours, theirs], None)
            }
        }
    }

    /// Their next edge that could be the partner of `ours`, as [`Options::Partners`] counts them.
    fn free_edge(
        &self,
        ours: InnerCell,
        position: &mut usize,
        last: InnerCell,
        meter: &mut Meter,
    ) -> Option<InnerCell> {
        let (skeleton, wanted) = (self.sides[Theirs], self.sides[Ours].op(ours));
        let index = self.by_label.as_ref()?;
        loop {
            let region = index.seek(flat::key(wanted), position, &self.state, meter)?;
            let start = InnerCell::new(region, Choice::FIRST, CellId::INPUTS);
            let last = if last.region == region { last } else { start };
            let choices = match self.state.choice(Theirs, region) {
                Some(chosen) => chosen.index()..chosen.index() + 1,
                None => last.choice.index()..skeleton.region(region).len(),
            };
            let free = choices
                .flat_map(|choice| skeleton.inner_cells(region, Choice::new(choice)))
                .take_while(|_| meter.tick())
                .filter(|&spot| spot > last && flat::alike(skeleton.op(spot), wanted))
                .find(|&spot| self.state.partner(Theirs, spot).is_none());
            if free.is_some() {
                return free;
            }
            *position += 1;
        }
    }

    /// Equal wiring leaves open how some λ-boxes nest, so that is compared on the whole summands.
    ///
    /// It fails if one of them nests too deeply to be built.
    pub fn nests_alike(&self, meter: &mut Meter) -> Result<bool> {
        let [ours, theirs] = self.sides;
        let events = self.state.events_since(Mark::default());
        let is_box = |event: &&Event| match event {
            Event::Accounted(Ours, (spot, _), _) => flat::is_bind(ours.op(*spot)),
            _ => false,
        };
        if events.iter().filter(is_box).count() < 2 {
            return Ok(true);
        }
        meter.spend(events.len());
        let [a, b] = self.state.choices();
        Ok(flat::form(&ours.summand(&a)?) == flat::form(&theirs.summand(&b)?))
    }
}
