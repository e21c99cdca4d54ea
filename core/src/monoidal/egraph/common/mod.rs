//! Whether two skeletons have a summand in common.
//!
//! The isomorphism is grown from the interface, a pair of wires at a time, and an alternative is chosen
//! for a region only when a wire enters it. What is left to do depends only on the [`Frontier`] and
//! the [`Ledger`], so a state that has failed is not tried again, and independent choices are not
//! multiplied out. Scalars, which no wire from the interface reaches, are paired last.

mod frontier;
mod holders;
mod ledger;

use rustc_hash::FxHashSet;

use super::flat;
use super::region::Choice;
use super::skeleton::{Choices, Skeleton};
use super::spot::{Spot, Tip, Way};
use crate::bounds::EQUALITY_STEPS;
use crate::id::Id;
use crate::monoidal::in_place::CellId;
use frontier::{Cursor, Frontier, Pair};
use holders::Holders;
use ledger::Side::{self, Ours, Theirs};
use ledger::{Element, Ledger};

/// The options that are left at a fork.
#[derive(Clone, Copy)]
enum Options {
    /// The alternatives of a region, from `next` on.
    Alternatives {
        side: Side,
        region: CellId,
        next: Choice,
    },
    /// Their edges from `next` on, as partners for one of ours in a scalar.
    Partners {
        ours: Spot,
        next: Spot,
    },
    Exhausted,
}

/// Options, and the state to go back to before trying one.
struct Fork {
    options: Options,
    frontier: Cursor,
    ledger: usize,
    holders: usize,
    scanned: usize,
}

enum Next {
    Go,
    Fail,
    Fork(Options),
    Done,
}

/// An isomorphism between a summand of each skeleton, as far as it has been grown.
struct Pairing<'a> {
    skeletons: [&'a Skeleton; 2],
    frontier: Frontier,
    ledger: Ledger,
    holders: Holders,
    /// Our regions numbered below this have no edge left to pair.
    scanned: usize,
}

/// The alternatives that make the two skeletons one diagram, if the search finds any.
pub(super) fn summand(a: &Skeleton, b: &Skeleton) -> Option<[Choices; 2]> {
    let agree = |cell| a.net()[cell].op == b.net()[cell].op;
    if !agree(CellId::INPUTS) || !agree(CellId::OUTPUTS) {
        return None;
    }
    let mut pairing = Pairing::new([a, b]);
    let (mut forks, mut tried) = (Vec::new(), FxHashSet::default());
    for _ in 0..EQUALITY_STEPS + 64 * (a.cell_count() + b.cell_count()) {
        match pairing.step() {
            Next::Go => continue,
            Next::Fork(options) if tried.insert(pairing.digest()) => {
                forks.push(pairing.fork(options))
            }
            Next::Done if pairing.nests_alike() => return Some(pairing.ledger.choices()),
            _ => {}
        }
        while !pairing.try_next(forks.last_mut()?) {
            forks.pop();
        }
    }
    None
}

impl<'a> Pairing<'a> {
    fn new(skeletons: [&'a Skeleton; 2]) -> Self {
        let mut frontier = Frontier::default();
        for way in [Way::Backward, Way::Forward] {
            let [ours, theirs] = skeletons.map(|skeleton| way.ends(skeleton.net(), way.entrance()));
            for (&ours, &theirs) in ours.iter().zip(theirs) {
                let tips = [ours, theirs].map(Tip::Outer);
                frontier.push(Pair { tips, way });
            }
        }
        Self {
            skeletons,
            frontier,
            ledger: Ledger::new(skeletons.map(|skeleton| skeleton.regions().len())),
            holders: Holders::default(),
            scanned: 0,
        }
    }

    fn digest(&self) -> u64 {
        self.frontier.digest().wrapping_add(self.ledger.digest())
    }

    fn choose(&mut self, side: Side, region: CellId, choice: Choice) {
        let alternative = self.skeletons[side].inner(region, choice);
        self.ledger.choose(side, region, choice, alternative);
    }

    /// Chooses a region's only alternative, or asks for a fork.
    fn enter(&mut self, side: Side, region: CellId) -> Next {
        let next = Choice::FIRST;
        if self.skeletons[side].region(region).len() != 1 {
            return Next::Fork(Options::Alternatives { side, region, next });
        }
        self.choose(side, region, next);
        Next::Go
    }

    /// Moves a tip on through the regions whose alternatives are chosen.
    fn advance(&mut self, side: Side, mut tip: Tip, way: Way) -> Tip {
        let skeleton = self.skeletons[side];
        while let Tip::Outer(end) = tip
            && let Some(choice) = self.ledger.choice(side, end.cell)
        {
            let entrance = Spot::new(end.cell, choice, way.entrance());
            let far = way.ends(skeleton.inner(end.cell, choice), entrance.cell)[end.port()];
            if !far.cell.is_edge() {
                let input = if way == Way::Forward { end } else { far };
                self.ledger
                    .account(side, end.cell, Element::Idle(input.port()), entrance);
            }
            tip = skeleton.follow(entrance, end.port(), way);
        }
        tip
    }

    fn step(&mut self) -> Next {
        let Some(Pair { tips, way }) = self.frontier.first() else {
            return self.next_scalar();
        };
        let tips = Side::BOTH.map(|side| self.advance(side, tips[side], way));
        for side in Side::BOTH {
            if let Tip::Outer(end) = tips[side]
                && end.cell.is_edge()
            {
                return self.enter(side, end.cell);
            }
        }
        self.frontier.drop_first();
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

    /// With the frontier empty, all that is left is scalars.
    fn next_scalar(&mut self) -> Next {
        let [skeleton, theirs] = self.skeletons;
        for region in (self.scanned..skeleton.regions().len()).map(CellId::new) {
            self.scanned = region.index();
            if skeleton.region(region).len() == 0 || self.ledger.is_done(Ours, region) {
                continue;
            }
            let Some(choice) = self.ledger.choice(Ours, region) else {
                return self.enter(Ours, region);
            };
            let mut spots = skeleton.spots(region, choice);
            if let Some(ours) = spots.find(|&spot| self.ledger.partner(Ours, spot).is_none()) {
                self.holders
                    .skip_done(theirs, skeleton.op(ours), &self.ledger);
                let next = Spot::default();
                return Next::Fork(Options::Partners { ours, next });
            }
        }
        match theirs
            .net()
            .edges()
            .find(|&region| !self.ledger.is_done(Theirs, region))
        {
            Some(region) if self.ledger.choice(Theirs, region).is_none() => {
                self.enter(Theirs, region)
            }
            Some(_) => Next::Fail,
            None => Next::Done,
        }
    }

    fn fork(&self, options: Options) -> Fork {
        Fork {
            options,
            frontier: self.frontier.mark(),
            ledger: self.ledger.mark(),
            holders: self.holders.mark(),
            scanned: self.scanned,
        }
    }

    /// Goes back to a fork and takes its next option, if it has one.
    fn try_next(&mut self, fork: &mut Fork) -> bool {
        self.frontier.rewind(fork.frontier);
        self.ledger.rewind(fork.ledger);
        self.holders.rewind(fork.holders);
        self.scanned = fork.scanned;
        match fork.options {
            Options::Alternatives { side, region, next }
                if next.index() < self.skeletons[side].region(region).len() =>
            {
                self.choose(side, region, next);
                let next = Choice::new(next.index() + 1);
                fork.options = Options::Alternatives { side, region, next };
                true
            }
            Options::Partners { ours, next } => self.free_edge(ours, next).is_some_and(|theirs| {
                // Lone scalars with one label are interchangeable: if this one fails, so do the rest.
                fork.options = if self.skeletons[Theirs]
                    .region(theirs.region)
                    .is_lone_scalar()
                {
                    Options::Exhausted
                } else {
                    let cell = CellId::new(theirs.cell.index() + 1);
                    let next = Spot { cell, ..theirs };
                    Options::Partners { ours, next }
                };
                if self.ledger.choice(Theirs, theirs.region).is_none() {
                    self.choose(Theirs, theirs.region, theirs.choice);
                }
                self.pair_edges([ours, theirs], None)
            }),
            _ => false,
        }
    }

    /// Their first edge, from `from` on, that could be the partner of `ours`.
    fn free_edge(&self, ours: Spot, from: Spot) -> Option<Spot> {
        let (skeleton, wanted) = (self.skeletons[Theirs], self.skeletons[Ours].op(ours));
        let spots = |region| {
            let chosen = self.ledger.choice(Theirs, region);
            let first = if region == from.region {
                from.choice
            } else {
                Choice::FIRST
            };
            let choices = skeleton.region(region).choices().skip(first.index());
            choices
                .filter(move |&choice| chosen.is_none_or(|chosen| chosen == choice))
                .flat_map(move |choice| skeleton.spots(region, choice))
        };
        let regions = self.holders.of(wanted, from.region).iter().copied();
        regions
            .filter(|&region| !self.ledger.is_done(Theirs, region))
            .flat_map(spots)
            .filter(|&spot| spot >= from && flat::alike(skeleton.op(spot), wanted))
            .find(|&spot| self.ledger.partner(Theirs, spot).is_none())
    }

    /// Equal wiring leaves open how some λ-boxes nest, so that is compared on the whole summands.
    fn nests_alike(&self) -> bool {
        let is_bind = |spot| flat::is_bind(self.skeletons[Theirs].op(spot));
        if !self.ledger.their_paired_edges().any(is_bind) {
            return true;
        }
        let choices = self.ledger.choices();
        let summands = Side::BOTH.map(|side| self.skeletons[side].summand(&choices[side]));
        matches!(summands, [Ok(a), Ok(b)] if flat::form(&a) == flat::form(&b))
    }
}
