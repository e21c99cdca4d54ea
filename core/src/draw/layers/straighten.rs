//! Spacing the rows so that most wires are exactly straight.
//!
//! Least squares gives a balanced picture in which every wire bends a little. So, as Brandes and Köpf
//! do, pieces of wire that do not cross are then chosen to be straight, which ties places into rigid
//! *chains* with at most one place in each row. Chains keep their order, and move as wholes.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{AFTER, BEFORE, Layout, Link, PlaceId};
use crate::draw::figure::PITCH;
use crate::id::IdVec;
use crate::sort::Ordered;

/// How often the rows are settled by least squares, and how often each chain then moves.
const SETTLINGS: usize = 16;
const SLIDES: usize = 4;
/// How much of the way to the middle a row is moved after each settling, to keep a long scope level.
const PULL: f64 = 0.2;

/// Some repeated patterns are straight only if they step aside each time, as an endless staircase. So if
/// straightening makes a scope much broader, chains are cut every so many rows, and then more often.
const CHAIN_LENGTHS: [usize; 4] = [usize::MAX, 32, 2, 1];
/// How far a chain may slide, lest that build the staircase again.
const STRAY: f64 = 2. * PITCH;

id! { struct ChainId; }

#[derive(Default)]
struct Chain {
    places: Vec<PlaceId>,
    /// The chains just above and just below in some row, each with the least distance to it.
    above: Vec<(ChainId, f64)>,
    below: Vec<(ChainId, f64)>,
}

struct Chains {
    chains: IdVec<ChainId, Chain>,
    /// The chain of each place, and how far the place is from the chain's first.
    of: IdVec<PlaceId, (ChainId, f64)>,
}

fn breadth(ys: impl Iterator<Item = f64>) -> f64 {
    let (top, bottom) = ys.minmax().into_option().unwrap_or_default();
    bottom - top
}

impl Layout {
    pub(super) fn straighten(&mut self) {
        let last = self.rows.len() - 1;
        self.places.iter_mut().for_each(|place| place.y = 0.);
        for sweep in 0..SETTLINGS {
            for row in (0..=last).map(|row| if sweep % 2 == 0 { row } else { last - row }) {
                self.settle(row, &[BEFORE, AFTER]);
                self.pull_to_middle(row);
            }
        }
        let allowed = 1.5 * breadth(self.places.iter().map(|place| place.y)) + 2. * PITCH;
        let mut tries = CHAIN_LENGTHS.into_iter().map(|length| self.chained(length));
        if let Some(ys) = tries.find(|ys| breadth(ys.iter().copied()) <= allowed) {
            self.places
                .iter_mut()
                .zip(ys)
                .for_each(|(place, y)| place.y = y);
        }
    }

    fn pull_to_middle(&mut self, row: usize) {
        let row = &self.rows[row];
        let middle = row.iter().map(|&place| self.places[place].y).sum::<f64>() / row.len() as f64;
        row.iter()
            .for_each(|&place| self.places[place].y -= PULL * middle);
    }

    /// Where each place stands, with chains of at most `length` rows.
    fn chained(&self, length: usize) -> Vec<f64> {
        let chains = Chains::new(self, length);
        let order = chains.downwards();
        let spaced = chains.spaced(self, &order);
        let mut ys = spaced.clone();
        for _ in 0..SLIDES {
            for &chain in order.iter().chain(order.iter().rev()) {
                let y = chains.slid(self, chain, &ys);
                if (y - spaced[chain]).abs() <= STRAY {
                    ys[chain] = y;
                }
            }
        }
        chains
            .of
            .iter()
            .map(|&(chain, offset)| ys[chain] + offset)
            .collect()
    }

    /// The pieces of wire into a row that are to be straight, by position in that row. Passing wires
    /// come first, and then the pieces that are nearly straight already.
    fn straight_links(
        &self,
        row: usize,
        positions: &IdVec<PlaceId, usize>,
    ) -> BTreeMap<usize, Link> {
        let links = self.rows[row].iter().flat_map(|&place| {
            let here = &self.places[place];
            here.links[BEFORE].iter().map(move |&link| {
                let is_passing = !here.is_edge && !self.places[link.other].is_edge;
                (
                    (!is_passing, (self.aim(link) - here.y).abs().round() as u64),
                    positions[place],
                    link,
                )
            })
        });
        let mut chosen: BTreeMap<usize, Link> = BTreeMap::new();
        for (_, position, link) in links.ordered_by_key(|&(rank, ..)| rank) {
            let source = |(_, link): (&usize, &Link)| positions[link.other];
            let above = chosen.range(..position).next_back().map(source);
            let below = chosen.range(position..).next().map(source);
            let own = positions[link.other];
            if above.is_none_or(|above| above < own) && below.is_none_or(|below| own < below) {
                chosen.entry(position).or_insert(link);
            }
        }
        chosen
    }
}

impl Chains {
    fn new(layout: &Layout, length: usize) -> Self {
        let mut positions = IdVec::filled(layout.places.len(), 0);
        let mut of = IdVec::filled(layout.places.len(), (ChainId::default(), 0.));
        let mut chains: IdVec<ChainId, Chain> = IdVec::default();
        for (number, row) in layout.rows.iter().enumerate() {
            (row.iter().enumerate()).for_each(|(position, &place)| positions[place] = position);
            let straight = layout.straight_links(number, &positions);
            for (position, &place) in row.iter().enumerate() {
                of[place] = match straight.get(&position).filter(|_| number % length != 0) {
                    Some(link) => (of[link.other].0, of[link.other].1 + link.far - link.own),
                    None => (chains.add(Chain::default()), 0.),
                };
                chains[of[place].0].places.push(place);
            }
            for (&upper, &lower) in row.iter().tuple_windows() {
                let apart = layout.places[upper].reach() + layout.places[lower].reach();
                let least = apart + of[upper].1 - of[lower].1;
                chains[of[upper].0].below.push((of[lower].0, least));
                chains[of[lower].0].above.push((of[upper].0, least));
            }
        }
        Self { chains, of }
    }

    /// The chains, each after all those above it. There is such an order because chains do not cross.
    fn downwards(&self) -> Vec<ChainId> {
        let mut waiting: IdVec<ChainId, usize> =
            self.chains.iter().map(|chain| chain.above.len()).collect();
        let mut order = waiting
            .ids()
            .filter(|&chain| waiting[chain] == 0)
            .collect_vec();
        let mut next = 0;
        while let Some(&chain) = order.get(next) {
            for &(lower, _) in &self.chains[chain].below {
                waiting[lower] -= 1;
                order.extend((waiting[lower] == 0).then_some(lower));
            }
            next += 1;
        }
        assert_eq!(order.len(), self.chains.len(), "chains do not cross");
        order
    }

    fn highest(&self, chain: ChainId, ys: &IdVec<ChainId, f64>) -> f64 {
        let limits = self.chains[chain]
            .above
            .iter()
            .map(|&(upper, least)| ys[upper] + least);
        limits.fold(f64::NEG_INFINITY, f64::max)
    }

    fn lowest(&self, chain: ChainId, ys: &IdVec<ChainId, f64>) -> f64 {
        let limits = self.chains[chain]
            .below
            .iter()
            .map(|&(lower, least)| ys[lower] - least);
        limits.fold(f64::INFINITY, f64::min)
    }

    /// Positions near those of `layout` that leave room for all: the mean of pushing down and pushing up.
    fn spaced(&self, layout: &Layout, order: &[ChainId]) -> IdVec<ChainId, f64> {
        let mean = |chain: &Chain| {
            let ys = chain
                .places
                .iter()
                .map(|&place| layout.places[place].y - self.of[place].1);
            ys.sum::<f64>() / chain.places.len() as f64
        };
        let mut down: IdVec<ChainId, f64> = self.chains.iter().map(mean).collect();
        let mut up = down.clone();
        for (&early, &late) in order.iter().zip(order.iter().rev()) {
            down[early] = down[early].max(self.highest(early, &down));
            up[late] = up[late].min(self.lowest(late, &up));
        }
        down.iter()
            .zip(up.iter())
            .map(|(a, b)| (a + b) / 2.)
            .collect()
    }

    /// Where a chain, with its neighbours held, bends its other wires least: at a median, which makes one straight.
    fn slid(&self, layout: &Layout, chain: ChainId, ys: &IdVec<ChainId, f64>) -> f64 {
        let aims = self.chains[chain].places.iter().flat_map(|&place| {
            layout.places[place]
                .links
                .iter()
                .flatten()
                .filter_map(move |link| {
                    let (other, offset) = self.of[link.other];
                    (other != chain)
                        .then(|| ys[other] + offset + link.far - link.own - self.of[place].1)
                })
        });
        let aims = aims.ordered_by(f64::total_cmp).collect_vec();
        let Some(last) = aims.len().checked_sub(1) else {
            return ys[chain];
        };
        let (low, high) = (aims[last / 2], aims[aims.len() / 2]);
        let aim = if ys[chain] - low <= high - ys[chain] {
            low
        } else {
            high
        };
        aim.max(self.highest(chain, ys)).min(self.lowest(chain, ys))
    }
}
