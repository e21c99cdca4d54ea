//! Whether two skeletons have a summand in common.
//!
//! The isomorphism is grown from the interface, a pair of wires at a time, and an alternative is chosen
//! for a region only when a wire enters it. What is left to do depends only on the frontier, so a
//! frontier that has failed is not tried again, and independent choices are not multiplied out.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::flat;
use super::region::Choice;
use super::skeleton::{Choices, Skeleton, Spot, Way};
use crate::bounds::EQUALITY_STEPS;
use crate::id::{Id, IdVec};
use crate::model::{Key, Op, hash_of};
use crate::monoidal::in_place::{CellId, End};

/// How far a wire has been followed: to an edge, or to a port of a region or of the interface.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Tip {
    Edge(Spot, usize),
    Outer(End),
}

#[derive(Clone, Copy, Hash)]
struct Pair {
    tips: [Tip; 2],
    way: Way,
}

/// A part of an alternative that must be accounted for: an edge, or the idle wire at an input.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    Edge(CellId),
    Idle(usize),
}

#[derive(Clone, Copy, Default)]
struct Progress {
    choice: Option<Choice>,
    /// How many parts are yet to be accounted for.
    left: usize,
    /// What the region adds to the digest of the frontier. Once done, its choice leaves no trace.
    digest: u64,
}

enum Undo {
    Progress(usize, CellId, Progress),
    Part(usize, CellId, Part),
    Holder(Key, usize),
}

#[derive(Clone, Copy)]
enum Decision {
    /// An alternative for a region of one side.
    Choose(usize, CellId),
    /// A partner for an edge of a scalar: a region, an alternative, and an edge in it.
    Partner(Spot),
}

/// A decision, the next option to try, and the state to go back to first.
struct Fork {
    decision: Decision,
    next: Spot,
    state: State,
    pairs: usize,
    trail: usize,
}

#[derive(Clone, Copy, Default)]
struct State {
    head: usize,
    digest: u64,
    /// The regions of the first skeleton before this one are done.
    scanned: usize,
}

struct Search<'a> {
    skeletons: [&'a Skeleton; 2],
    progress: [IdVec<CellId, Progress>; 2],
    /// The parts accounted for, and each edge's partner.
    parts: FxHashMap<(usize, CellId, Part), Spot>,
    /// For each label, the regions of the second skeleton that hold it, and how many of the first of those are done.
    holders: FxHashMap<Key, (Vec<CellId>, usize)>,
    pairs: Vec<Pair>,
    state: State,
    trail: Vec<Undo>,
}

enum Next {
    Go,
    Fail,
    Decide(Decision),
    Done,
}

/// A key that labels which are [`flat::alike`] share.
fn key(op: &Op) -> Key {
    if flat::is_bind(op) {
        Key(0)
    } else {
        op.keys().finest()
    }
}

/// The alternatives that make the two skeletons one diagram, if the search finds any.
pub(super) fn summand(a: &Skeleton, b: &Skeleton) -> Option<[Choices; 2]> {
    let mut search = Search::new([a, b])?;
    let (mut forks, mut tried) = (Vec::<Fork>::new(), FxHashSet::default());
    let size = |skeleton: &Skeleton| {
        skeleton
            .regions
            .iter()
            .flat_map(|region| region.alternatives.iter())
            .map(|choice| choice.net.capacity())
            .sum::<usize>()
    };
    for _ in 0..EQUALITY_STEPS + 64 * (size(a) + size(b)) {
        match search.step() {
            Next::Go => continue,
            Next::Decide(Decision::Choose(side, region))
                if search.skeletons[side].regions[region].alternatives.len() == 1 =>
            {
                search.choose(side, region, Choice::default());
                continue;
            }
            Next::Decide(decision) if tried.insert(search.state.digest) => {
                forks.push(Fork {
                    decision,
                    next: Spot::default(),
                    state: search.state,
                    pairs: search.pairs.len(),
                    trail: search.trail.len(),
                });
            }
            Next::Done if search.nests_alike() => return Some(search.choices()),
            _ => {}
        }
        while !search.try_next(forks.last_mut()?) {
            forks.pop();
        }
    }
    None
}

impl<'a> Search<'a> {
    fn new(skeletons: [&'a Skeleton; 2]) -> Option<Self> {
        let interface = |skeleton: &'a Skeleton| {
            [CellId::INPUTS, CellId::OUTPUTS].map(|cell| &skeleton.net[cell].op)
        };
        (interface(skeletons[0]) == interface(skeletons[1])).then_some(())?;
        let progress =
            skeletons.map(|skeleton| IdVec::filled(skeleton.regions.len(), Progress::default()));
        let mut search = Self {
            skeletons,
            progress,
            parts: FxHashMap::default(),
            holders: FxHashMap::default(),
            pairs: Vec::new(),
            state: State::default(),
            trail: Vec::new(),
        };
        let [inputs, outputs] = interface(skeletons[0]);
        for (way, count) in [
            (Way::Backward, outputs.inputs().len()),
            (Way::Forward, inputs.outputs().len()),
        ] {
            for port in 0..count {
                search.push(Pair {
                    tips: skeletons.map(|skeleton| {
                        Tip::Outer(way.follow(&skeleton.net, End::new(way.entrance(), port)))
                    }),
                    way,
                });
            }
        }
        Some(search)
    }

    fn push(&mut self, pair: Pair) {
        self.state.digest = self.state.digest.wrapping_add(hash_of(pair));
        self.pairs.push(pair);
    }

    fn set(&mut self, side: usize, region: CellId, mut progress: Progress) {
        if progress.left == 0 {
            progress.digest = hash_of((side, region));
        }
        let old = std::mem::replace(&mut self.progress[side][region], progress);
        self.state.digest = self
            .state
            .digest
            .wrapping_sub(old.digest)
            .wrapping_add(progress.digest);
        self.trail.push(Undo::Progress(side, region, old));
    }

    fn choose(&mut self, side: usize, region: CellId, choice: Choice) {
        let net = self.skeletons[side].inner(region, choice);
        let idle = net[CellId::INPUTS]
            .targets
            .iter()
            .filter(|end| !end.cell.is_edge())
            .count();
        self.set(
            side,
            region,
            Progress {
                choice: Some(choice),
                left: net.capacity() - 2 + idle,
                digest: hash_of((side, region, choice)),
            },
        );
    }

    fn account(&mut self, side: usize, region: CellId, part: Part, partner: Spot) {
        if self.parts.insert((side, region, part), partner).is_none() {
            self.trail.push(Undo::Part(side, region, part));
            let old = self.progress[side][region];
            self.set(
                side,
                region,
                Progress {
                    left: old.left - 1,
                    digest: old.digest.wrapping_add(hash_of((side, region, part))),
                    ..old
                },
            );
        }
    }

    fn partner(&self, side: usize, spot: Spot) -> Option<Spot> {
        self.parts
            .get(&(side, spot.region, Part::Edge(spot.cell)))
            .copied()
    }

    /// The tip of the wire that leaves a port within an alternative.
    fn leave(&self, side: usize, spot: Spot, port: usize, way: Way) -> Tip {
        let skeleton = self.skeletons[side];
        match way.follow(
            skeleton.inner(spot.region, spot.choice),
            End::new(spot.cell, port),
        ) {
            far if far.cell.is_edge() => Tip::Edge(
                Spot {
                    cell: far.cell,
                    ..spot
                },
                far.port(),
            ),
            far => Tip::Outer(way.follow(&skeleton.net, End::new(spot.region, far.port()))),
        }
    }

    /// Moves a tip on through the regions whose alternatives are chosen.
    fn advance(&mut self, side: usize, mut tip: Tip, way: Way) -> Tip {
        while let Tip::Outer(end) = tip
            && let Some(choice) = self.progress[side][end.cell].choice
        {
            let entrance = Spot {
                region: end.cell,
                choice,
                cell: way.entrance(),
            };
            let far = way.follow(
                self.skeletons[side].inner(end.cell, choice),
                End::new(entrance.cell, end.port()),
            );
            if !far.cell.is_edge() {
                self.account(
                    side,
                    end.cell,
                    Part::Idle(if way == Way::Forward {
                        end.port()
                    } else {
                        far.port()
                    }),
                    entrance,
                );
            }
            tip = self.leave(side, entrance, end.port(), way);
        }
        tip
    }

    fn step(&mut self) -> Next {
        let Some(&pair) = self.pairs.get(self.state.head) else {
            return self.next_scalar();
        };
        let tips = [0, 1].map(|side| self.advance(side, pair.tips[side], pair.way));
        for (side, tip) in tips.into_iter().enumerate() {
            if let Tip::Outer(end) = tip
                && end.cell.is_edge()
            {
                return Next::Decide(Decision::Choose(side, end.cell));
            }
        }
        self.state.head += 1;
        self.state.digest = self.state.digest.wrapping_sub(hash_of(pair));
        let fits = match tips {
            [Tip::Edge(a, ours), Tip::Edge(b, theirs)] => {
                ours == theirs && self.pair_edges([a, b], Some((ours, pair.way)))
            }
            [a, b] => a == b,
        };
        if fits { Next::Go } else { Next::Fail }
    }

    /// Makes partners of two edges, unless either has another. `arrival` is the port they were met at.
    fn pair_edges(&mut self, spots: [Spot; 2], arrival: Option<(usize, Way)>) -> bool {
        if self.partner(0, spots[0]).is_some() || self.partner(1, spots[1]).is_some() {
            return self.partner(0, spots[0]) == Some(spots[1]);
        }
        let [ours, theirs] = [0, 1].map(|side| self.skeletons[side].op(spots[side]));
        if !flat::alike(ours, theirs) {
            return false;
        }
        (0..2).for_each(|side| {
            self.account(
                side,
                spots[side].region,
                Part::Edge(spots[side].cell),
                spots[1 - side],
            )
        });
        for (way, count) in [
            (Way::Backward, ours.inputs().len()),
            (Way::Forward, ours.outputs().len()),
        ] {
            for port in (0..count)
                .filter(|&port| arrival.is_none_or(|(met, came)| met != port || came == way))
            {
                self.push(Pair {
                    tips: [0, 1].map(|side| self.leave(side, spots[side], port, way)),
                    way,
                });
            }
        }
        true
    }

    /// With the frontier empty, all that is left is scalars.
    fn next_scalar(&mut self) -> Next {
        for region in (self.state.scanned..self.progress[0].len()).map(CellId::new) {
            self.state.scanned = region.index();
            match self.progress[0][region] {
                _ if self.skeletons[0].regions[region].alternatives.is_empty() => {}
                Progress { choice: None, .. } => return Next::Decide(Decision::Choose(0, region)),
                Progress { left: 0, .. } => {}
                Progress {
                    choice: Some(choice),
                    ..
                } => {
                    let mut spots =
                        self.skeletons[0]
                            .inner(region, choice)
                            .edges()
                            .map(|cell| Spot {
                                region,
                                choice,
                                cell,
                            });
                    if let Some(spot) = spots.find(|&spot| self.partner(0, spot).is_none()) {
                        self.skip_done_holders(key(self.skeletons[0].op(spot)));
                        return Next::Decide(Decision::Partner(spot));
                    }
                }
            }
        }
        for region in self.skeletons[1].net.edges() {
            match self.progress[1][region] {
                Progress { choice: None, .. } => return Next::Decide(Decision::Choose(1, region)),
                Progress { left: 1.., .. } => return Next::Fail,
                _ => {}
            }
        }
        Next::Done
    }

    fn is_open(&self, region: CellId) -> bool {
        self.progress[1][region].choice.is_none() || self.progress[1][region].left > 0
    }

    fn skip_done_holders(&mut self, wanted: Key) {
        if self.holders.is_empty() {
            for region in self.skeletons[1].net.edges() {
                let nets = self.skeletons[1].regions[region]
                    .alternatives
                    .iter()
                    .map(|alternative| &alternative.net);
                for key in nets
                    .flat_map(|net| net.edges().map(|cell| key(&net[cell].op)))
                    .unique()
                {
                    self.holders.entry(key).or_default().0.push(region);
                }
            }
        }
        if let Some((regions, done)) = self.holders.get(&wanted) {
            let more = regions[*done..]
                .iter()
                .take_while(|&&region| !self.is_open(region))
                .count();
            self.trail.push(Undo::Holder(wanted, *done));
            self.holders.entry(wanted).or_default().1 += more;
        }
    }

    fn rewind(&mut self, fork: &Fork) {
        for undo in self.trail.drain(fork.trail..).rev() {
            match undo {
                Undo::Progress(side, region, old) => self.progress[side][region] = old,
                Undo::Part(side, region, part) => _ = self.parts.remove(&(side, region, part)),
                Undo::Holder(key, old) => self.holders.entry(key).or_default().1 = old,
            }
        }
        self.pairs.truncate(fork.pairs);
        self.state = fork.state;
    }

    /// Goes back to a fork and takes its next option, if it has one.
    fn try_next(&mut self, fork: &mut Fork) -> bool {
        self.rewind(fork);
        match fork.decision {
            Decision::Choose(side, region) => {
                let choice = fork.next.choice;
                fork.next.choice = Choice::new(choice.index() + 1);
                let exists =
                    choice.index() < self.skeletons[side].regions[region].alternatives.len();
                exists.then(|| self.choose(side, region, choice)).is_some()
            }
            Decision::Partner(spot) => {
                let Some(other) = self.free_edge_from(fork.next, spot) else {
                    return false;
                };
                fork.next = Spot {
                    cell: CellId::new(other.cell.index() + 1),
                    ..other
                };
                // Lone scalars with no alternative are interchangeable, so one of them will do.
                if self.skeletons[1].regions[other.region].alternatives.len() == 1
                    && self.skeletons[1].net[other.region].op.inputs().is_empty()
                {
                    let op = self.skeletons[1].op(other);
                    if op.inputs().is_empty()
                        && op.outputs().is_empty()
                        && self.skeletons[1]
                            .inner(other.region, other.choice)
                            .capacity()
                            == 3
                    {
                        fork.next.region = CellId::new(self.progress[1].len());
                    }
                }
                if self.progress[1][other.region].choice.is_none() {
                    self.choose(1, other.region, other.choice);
                }
                self.pair_edges([spot, other], None)
            }
        }
    }

    /// The first edge of the second skeleton, from `from` on, that could be the partner of `spot`.
    fn free_edge_from(&self, from: Spot, spot: Spot) -> Option<Spot> {
        let (skeleton, wanted) = (self.skeletons[1], self.skeletons[0].op(spot));
        let (regions, done) = self.holders.get(&key(wanted))?;
        let first = regions
            .partition_point(|&region| region < from.region)
            .max(*done);
        let open = regions[first..]
            .iter()
            .copied()
            .filter(|&region| self.is_open(region));
        let spots = open.flat_map(|region| {
            let choices =
                skeleton.regions[region]
                    .alternatives
                    .ids()
                    .skip(if region == from.region {
                        from.choice.index()
                    } else {
                        0
                    });
            let allowed = choices.filter(move |&choice| {
                self.progress[1][region]
                    .choice
                    .is_none_or(|chosen| chosen == choice)
            });
            allowed.flat_map(move |choice| {
                skeleton
                    .inner(region, choice)
                    .edges()
                    .map(move |cell| Spot {
                        region,
                        choice,
                        cell,
                    })
            })
        });
        let mut later = spots.filter(|other| {
            (other.region, other.choice, other.cell) >= (from.region, from.choice, from.cell)
        });
        later.find(|&other| {
            flat::alike(skeleton.op(other), wanted) && self.partner(1, other).is_none()
        })
    }

    fn choices(&self) -> [Choices; 2] {
        [0, 1].map(|side| {
            self.progress[side]
                .iter()
                .map(|progress| progress.choice.unwrap_or_default())
                .collect()
        })
    }

    /// Equal wiring leaves open how some λ-boxes nest, so that is compared on the whole summands.
    fn nests_alike(&self) -> bool {
        let framed =
            self.parts
                .values()
                .zip(self.parts.keys())
                .any(|(&partner, &(side, _, part))| {
                    matches!(part, Part::Edge(_))
                        && flat::is_bind(self.skeletons[1 - side].op(partner))
                });
        let choices = self.choices();
        let form = |side: usize| {
            self.skeletons[side]
                .summand(&choices[side])
                .map(|summand| flat::form(&summand))
        };
        !framed || matches!((form(0), form(1)), (Ok(a), Ok(b)) if a == b)
    }
}
