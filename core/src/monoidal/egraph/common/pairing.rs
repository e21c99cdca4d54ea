//! An isomorphism between a summand of each skeleton, as far as it has been grown.

use super::facts::{Change, Fact, Facts};
use super::frontier::{self, Frontier, Pair, Urgency};
use super::holders::Holders;
use super::ledger::Side::{self, Ours, Theirs};
use super::ledger::{Element, Ledger};
use super::parts::{Part, first_end, parts};
use crate::id::Id;
use crate::model::Result;
use crate::monoidal::egraph::flat;
use crate::monoidal::egraph::region::Choice;
use crate::monoidal::egraph::skeleton::{Choices, Skeleton};
use crate::monoidal::egraph::spot::{Spot, Tip, Way};
use crate::monoidal::in_place::CellId;
use crate::run::Meter;

/// The options that are left at a fork.
pub(super) enum Options {
    /// Alternatives of a region.
    Alternatives(Side, CellId, std::vec::IntoIter<Choice>),
    /// Partners for one of our edges in a scalar: their edges from `next` on in the region at this
    /// position among the holders, and those of later regions.
    Partners {
        ours: Spot,
        position: usize,
        next: Spot,
    },
}

/// A moment to go back to.
#[derive(Clone, Copy, Default)]
pub(super) struct Mark {
    frontier: frontier::Mark,
    ledger: usize,
    holders: usize,
    begun: usize,
    scanned: usize,
}

pub(super) enum Next {
    Go,
    Fail,
    Fork(Options),
    Done,
}

pub(super) struct Pairing<'a> {
    skeletons: [&'a Skeleton; 2],
    frontier: Frontier,
    ledger: Ledger,
    holders: Holders,
    parts: Vec<Part>,
    /// How many of the parts have been begun.
    begun: usize,
    /// Our regions numbered below this have no edge left to pair.
    scanned: usize,
}

impl<'a> Pairing<'a> {
    pub fn new(skeletons: [&'a Skeleton; 2]) -> Self {
        Self {
            skeletons,
            frontier: Frontier::default(),
            ledger: Ledger::new(skeletons.map(|skeleton| skeleton.regions().len())),
            holders: Holders::default(),
            parts: parts(skeletons),
            begun: 0,
            scanned: 0,
        }
    }

    pub fn choices(&self) -> [Choices; 2] {
        self.ledger.choices()
    }

    pub fn step(&mut self, meter: &mut Meter) -> Next {
        if let Some(pair) = self.frontier.pop() {
            self.compare(pair)
        } else if let Some((side, region)) = self.frontier.most_urgent() {
            self.enter_part(side, region, meter)
        } else if let Some(part) = self.parts.get(self.begun) {
            for &(way, port) in &part.ports {
                let tips = self
                    .skeletons
                    .map(|it| Tip::Outer(first_end(it, (way, port))));
                self.frontier.push(Pair { tips, way });
            }
            self.begun += 1;
            Next::Go
        } else {
            self.next_scalar(meter)
        }
    }

    fn choose(&mut self, side: Side, region: CellId, choice: Choice) {
        let alternative = self.skeletons[side].inner(region, choice);
        self.ledger.choose(side, region, choice, alternative);
        self.frontier.wake(side, region);
    }

    fn is_plain(&self, side: Side, region: CellId) -> bool {
        self.skeletons[side].region(region).len() == 1
    }

    /// Chooses a region's only alternative, or asks for a fork.
    fn enter(&mut self, side: Side, region: CellId) -> Next {
        if self.is_plain(side, region) {
            self.choose(side, region, Choice::FIRST);
            return Next::Go;
        }
        let all = Vec::from_iter(self.skeletons[side].region(region).choices());
        Next::Fork(Options::Alternatives(side, region, all.into_iter()))
    }

    /// As [`Self::enter`], but the part that is under way may rule out alternatives.
    fn enter_part(&mut self, side: Side, region: CellId, meter: &mut Meter) -> Next {
        let chosen = |ours| self.ledger.choice(Ours, ours);
        let part = self.parts[..self.begun]
            .last_mut()
            .filter(|_| side == Theirs);
        match part.and_then(|part| part.counterparts(self.skeletons, region, chosen, meter)) {
            Some(few) if few.is_empty() => Next::Fail,
            Some(few) => Next::Fork(Options::Alternatives(side, region, few.into_iter())),
            None => self.enter(side, region),
        }
    }

    /// Moves a tip on through the regions that leave no choice.
    fn advance(&mut self, side: Side, mut tip: Tip, way: Way) -> Tip {
        let skeleton = self.skeletons[side];
        while let Tip::Outer(end) = tip {
            if self.is_plain(side, end.cell) && self.ledger.choice(side, end.cell).is_none() {
                self.choose(side, end.cell, Choice::FIRST);
            }
            let Some(choice) = self.ledger.choice(side, end.cell) else {
                break;
            };
            let entrance = Spot::new(end.cell, choice, way.entrance());
            let far = way.ends(skeleton.inner(end.cell, choice), entrance.cell)[end.port()];
            if !far.cell.is_edge() {
                let input = if way == Way::Forward { end } else { far };
                self.ledger
                    .account(side, entrance, Element::Idle(input.port()), entrance);
            }
            tip = skeleton.follow(entrance, end.port(), way);
        }
        tip
    }

    fn compare(&mut self, Pair { tips, way }: Pair) -> Next {
        let tips = Side::BOTH.map(|side| self.advance(side, tips[side], way));
        let pair = Pair { tips, way };
        if pair.obstacles().next().is_some() {
            let tests_a_choice = |side: Side| matches!(tips[side], Tip::Edge(spot, _) if !self.is_plain(side, spot.region));
            let urgency = if Side::BOTH.into_iter().any(tests_a_choice) {
                Urgency::Pressing
            } else {
                Urgency::Ordinary
            };
            self.frontier.park(pair, urgency);
            return Next::Go;
        }
        let fits = match tips {
            [Tip::Edge(a, ours), Tip::Edge(b, theirs)] => {
                ours == theirs && self.pair_edges([a, b], Some((ours, way)))
            }
            [a, b] => a == b,
        };
        if fits { Next::Go } else { Next::Fail }
    }

    /// Makes partners of two edges, unless either has another, and queues their wires. That leaves
    /// out the wire of `arrival`, which is the port that they were met at and the way that led there.
    fn pair_edges(&mut self, spots: [Spot; 2], arrival: Option<(usize, Way)>) -> bool {
        let partner = self.ledger.partner(Ours, spots[Ours]);
        if partner.is_some() || self.ledger.partner(Theirs, spots[Theirs]).is_some() {
            return partner == Some(spots[Theirs]);
        }
        let [ours, theirs] = Side::BOTH.map(|side| self.skeletons[side].op(spots[side]));
        if !flat::alike(ours, theirs) {
            return false;
        }
        self.ledger.pair(spots);
        for (way, ports) in [
            (Way::Backward, ours.inputs()),
            (Way::Forward, ours.outputs()),
        ] {
            let is_new =
                |&port: &usize| arrival.is_none_or(|(met, came)| met != port || came == way);
            for port in (0..ports.len()).filter(is_new) {
                let tips =
                    Side::BOTH.map(|side| self.skeletons[side].follow(spots[side], port, way));
                self.frontier.push(Pair { tips, way });
            }
        }
        true
    }

    /// With no wire left to follow, all that is left is scalars.
    fn next_scalar(&mut self, meter: &mut Meter) -> Next {
        let [skeleton, theirs] = self.skeletons;
        for region in (self.scanned..skeleton.regions().len()).map(CellId::new) {
            self.scanned = region.index();
            meter.tick();
            if skeleton.region(region).len() == 0 || self.ledger.is_done(Ours, region) {
                continue;
            }
            let Some(choice) = self.ledger.choice(Ours, region) else {
                return self.enter(Ours, region);
            };
            let mut spots = skeleton.spots(region, choice).take_while(|_| meter.tick());
            if let Some(ours) = spots.find(|&spot| self.ledger.partner(Ours, spot).is_none()) {
                self.holders
                    .skip_done(theirs, skeleton.op(ours), &self.ledger, meter);
                let (position, next) = (0, Spot::default());
                return Next::Fork(Options::Partners {
                    ours,
                    position,
                    next,
                });
            }
        }
        let mut regions = theirs.net().edges().inspect(|_| _ = meter.tick());
        match regions.find(|&region| !self.ledger.is_done(Theirs, region)) {
            Some(region) if self.ledger.choice(Theirs, region).is_none() => {
                self.enter(Theirs, region)
            }
            Some(_) => Next::Fail,
            None => Next::Done,
        }
    }

    pub fn mark(&self) -> Mark {
        Mark {
            frontier: self.frontier.mark(),
            ledger: self.ledger.mark(),
            holders: self.holders.mark(),
            begun: self.begun,
            scanned: self.scanned,
        }
    }

    pub fn rewind(&mut self, mark: Mark) {
        self.frontier.rewind(mark.frontier);
        self.ledger.rewind(mark.ledger);
        self.holders.rewind(mark.holders);
        (self.begun, self.scanned) = (mark.begun, mark.scanned);
    }

    /// How the state differs from that at `mark`.
    pub fn changes(&self, mark: Mark, facts: &mut Facts<'a>) -> Box<[Change]> {
        let pairs = self.frontier.changes(mark.frontier);
        let mut changes = Vec::from_iter(pairs.map(|(pair, count)| (Fact::Waiting(pair), count)));
        for &entry in self.ledger.entries(mark.ledger) {
            facts.read(entry, &mut changes);
        }
        changes.into()
    }

    /// Takes the next of a fork's options, and says whether there was one.
    pub fn try_next(&mut self, options: &mut Options, meter: &mut Meter) -> bool {
        match options {
            Options::Alternatives(side, region, rest) => {
                let next = rest.next();
                next.inspect(|&choice| self.choose(*side, *region, choice))
                    .is_some()
            }
            Options::Partners {
                ours,
                position,
                next,
            } => {
                let Some((found, theirs)) = self.free_edge(*ours, *position, *next, meter) else {
                    return false;
                };
                let cell = CellId::new(theirs.cell.index() + 1);
                (*position, *next) = (found, Spot { cell, ..theirs });
                self.begin_scalar([*ours, theirs])
            }
        }
    }

    fn begin_scalar(&mut self, spots: [Spot; 2]) -> bool {
        if self.ledger.choice(Theirs, spots[Theirs].region).is_none() {
            self.choose(Theirs, spots[Theirs].region, spots[Theirs].choice);
        }
        for side in Side::BOTH {
            let spot = spots[side];
            let alternative = &self.skeletons[side].region(spot.region).alternatives()[spot.choice];
            if let Some(index) = alternative.scalar_of(spot.cell) {
                self.ledger
                    .account(side, spot, Element::Scalar(index), spot);
            }
        }
        self.pair_edges(spots, None)
    }

    /// Their first edge that could be the partner of `ours`, as [`Options::Partners`] counts them.
    fn free_edge(
        &self,
        ours: Spot,
        mut position: usize,
        from: Spot,
        meter: &mut Meter,
    ) -> Option<(usize, Spot)> {
        let (skeleton, wanted) = (self.skeletons[Theirs], self.skeletons[Ours].op(ours));
        loop {
            let (found, region) = self.holders.first(wanted, position, &self.ledger, meter)?;
            let from = if region == from.region {
                from
            } else {
                Spot::default()
            };
            let choices = match self.ledger.choice(Theirs, region) {
                Some(chosen) => chosen.index()..chosen.index() + 1,
                None => from.choice.index()..skeleton.region(region).len(),
            };
            let free = choices
                .flat_map(|choice| skeleton.spots(region, Choice::new(choice)))
                .take_while(|_| meter.tick())
                .filter(|&spot| spot >= from && flat::alike(skeleton.op(spot), wanted))
                .find(|&spot| self.ledger.partner(Theirs, spot).is_none());
            if let Some(spot) = free {
                return Some((found, spot));
            }
            position = found + 1;
        }
    }

    /// Equal wiring leaves open how some λ-boxes nest, so that is compared on the whole summands.
    ///
    /// It fails if one of them nests too deeply to be built.
    pub fn nests_alike(&self, meter: &mut Meter) -> Result<bool> {
        let is_bind = |spot| flat::is_bind(self.skeletons[Theirs].op(spot));
        if self
            .ledger
            .their_paired_edges()
            .filter(|&it| is_bind(it))
            .nth(1)
            .is_none()
        {
            return Ok(true);
        }
        meter.spend(self.ledger.mark());
        let choices = self.choices();
        let [ours, theirs] = Side::BOTH.map(|side| self.skeletons[side].summand(&choices[side]));
        Ok(flat::form(&ours?) == flat::form(&theirs?))
    }
}
