//! The search for a cheap walk.
//!
//! It goes once through the schedule, and keeps a few partial walks. Each has the linear items that it holds, and the
//! set of values that it can build. A walk is dropped if another holds the same, costs no more, and can build each of
//! its values that is still wanted. So a store that is overwritten is skipped, unless a value can only be read after it.

use std::cmp::Reverse;

use super::region::{Item, Items, Region, Solved, Way, WayId};
use super::write::Replay;
use crate::engine::{Groups, Halted, Metered};
use crate::id::{Id, IdVec};
use crate::run::Meter;
use crate::sort::Order;

/// At most so many partial walks are kept: half for wasting least, and half for having most values.
const MOST_WALKS: usize = 48;
/// If there is no walk, the schedule is gone through this many times, which lets steps come in other orders.
const REPEATS: [usize; 3] = [1, 2, 8];

id! {
    /// A step of a partial walk. The first stands for the start.
    struct TrailId;
}

#[derive(Clone, Default)]
struct Walk {
    held: Items,
    /// A bit for each value that it can build, and how many are set.
    values: Vec<u64>,
    value_count: usize,
    price: f64,
    length: usize,
    last: TrailId,
}

impl Walk {
    fn has(&self, value: Item) -> bool {
        self.values[value.index() / 64] >> (value.index() % 64) & 1 == 1
    }
}

/// Whether a sorted list has all that another has, as often.
pub(super) fn holds(held: &[Item], wanted: &[Item]) -> bool {
    let mut held = held.iter();
    wanted.iter().all(|item| held.any(|it| it == item))
}

struct Search<'a> {
    region: &'a Region<'a>,
    users: &'a Groups<WayId>,
    /// What each value is likely to cost.
    estimates: &'a IdVec<Item, f64>,
    /// The least that each linear item has been seen to cost. A walk wastes what it has paid beyond that.
    least: IdVec<Item, f64>,
    /// One past the last position in the schedule at which each item is read, and at which what is made of it is.
    last_read: IdVec<Item, usize>,
    last_wanted: IdVec<Item, usize>,
    trail: IdVec<TrailId, (TrailId, WayId)>,
    walks: Vec<Walk>,
}

impl Region<'_> {
    /// The graph of the cheapest walk that is found.
    #[inline(never)]
    pub(super) fn walk(&self, meter: &mut Meter) -> Solved {
        let (users, steps) = (&self.users(), self.schedule());
        let estimates = &Replay::estimates(self, users);
        for repeats in REPEATS {
            let mut search = Search {
                region: self,
                users,
                estimates,
                least: IdVec::filled(self.classes.len(), f64::INFINITY),
                last_read: IdVec::filled(self.classes.len(), 0),
                last_wanted: IdVec::filled(self.classes.len(), 0),
                trail: IdVec::filled(1, Default::default()),
                walks: Vec::new(),
            };
            if let Some(walk) = search.run(&steps.repeat(repeats), meter)? {
                return Ok(Some(Replay::write(self, users, &walk)));
            }
        }
        Ok(None)
    }

    /// Those of some items that are linear, in order.
    pub(super) fn linear(&self, items: impl Iterator<Item = Item>) -> Items {
        let mut linear: Items = items.filter(|&item| self.is_linear[item]).collect();
        linear.order();
        linear
    }
}

impl Search<'_> {
    fn run(&mut self, steps: &[WayId], meter: &mut Meter) -> Metered<Option<Vec<WayId>>> {
        let region = self.region;
        let mut given = region.given.iter();
        if given.any(|(item, ty)| item.is_none() && ty.is_linear()) {
            return Ok(None);
        }
        self.find_deadlines(steps);
        self.start();
        for (position, &step) in steps.iter().enumerate() {
            let words = region.classes.len().div_ceil(64);
            let work = self.take(step, position + 1) * (1 + words / 256);
            let bytes = 16 * words * self.walks.len() + 16 * self.trail.len();
            Halted::unless(meter.spend(work) && meter.check_size(0, region.bytes() + bytes))?;
        }
        let goals = region.linear(region.goals.iter().copied());
        let has = |walk: &Walk, &goal: &Item| region.is_linear[goal] || walk.has(goal);
        let is_whole =
            |walk: &&Walk| walk.held == goals && region.goals.iter().all(|it| has(walk, it));
        let whole = self.walks.iter().filter(is_whole);
        let best = whole.min_by(|a, b| a.price.total_cmp(&b.price));
        Ok(best.map(|best| {
            let back = std::iter::successors(Some(best.last), |&it| Some(self.trail[it].0));
            let mut steps = Vec::from_iter(back.take(best.length).map(|it| self.trail[it].1));
            steps.reverse();
            steps
        }))
    }

    fn find_deadlines(&mut self, steps: &[WayId]) {
        let region = self.region;
        let ways = &region.ways;
        let built = ways.ids().filter(|&way| !ways[way].is_step());
        let outputs = |way: WayId| ways[way].output_items().map(move |it| (it.index(), way));
        let makers = Groups::new(region.classes.len(), built.flat_map(outputs));
        let reads = steps.iter().map(|&step| &region.ways[step].inputs[..]);
        let reads = Vec::from_iter(reads.chain([&region.goals[..]]));
        let mut todo = Vec::new();
        for (position, &read) in reads.iter().enumerate().rev() {
            for &item in read {
                self.last_read[item] = self.last_read[item].max(position + 1);
            }
            todo.extend_from_slice(read);
            while let Some(item) = todo.pop() {
                if !region.is_linear[item] && self.last_wanted[item] == 0 {
                    self.last_wanted[item] = position + 1;
                    let makers = makers.get(item.index()).iter();
                    todo.extend(makers.flat_map(|&way| &ways[way].inputs));
                }
            }
        }
    }

    fn start(&mut self) {
        let region = self.region;
        let given = || region.given.iter().filter_map(|given| given.0);
        let mut walk = Walk {
            held: region.linear(given()),
            values: vec![0; region.classes.len().div_ceil(64)],
            ..Walk::default()
        };
        walk.held.iter().for_each(|&item| self.least[item] = 0.);
        let is_leaf = |way: &&Way| way.inputs.is_empty() && !way.is_step();
        let leaves = region.ways.iter().filter(is_leaf);
        let leaves = leaves.flat_map(Way::output_items);
        self.learn(&mut walk, given().chain(leaves).collect());
        self.walks.push(walk);
    }

    fn can_take(&self, walk: &Walk, way: &Way) -> bool {
        let has = |&input: &Item| self.region.is_linear[input] || walk.has(input);
        holds(&walk.held, &way.takes) && way.inputs.iter().all(has)
    }

    /// Gives a walk the values among some items that it has just come to, and all that it can now build.
    fn learn(&self, walk: &mut Walk, mut todo: Vec<Item>) {
        let region = self.region;
        while let Some(item) = todo.pop() {
            if !region.is_linear[item] {
                if walk.has(item) {
                    continue;
                }
                walk.values[item.index() / 64] |= 1 << (item.index() % 64);
                walk.value_count += 1;
            }
            for &way in self.users.get(item.index()) {
                let way = &region.ways[way];
                if !way.is_step() && self.can_take(walk, way) {
                    let outputs = way.output_items();
                    todo.extend(outputs.filter(|&it| !region.is_linear[it] && !walk.has(it)));
                }
            }
        }
    }

    /// Lets each walk take the step before position `now`, or else wait if it can. It gives the work that that was.
    fn take(&mut self, step: WayId, now: usize) -> usize {
        let (way, mut longer) = (&self.region.ways[step], Vec::new());
        let (old, mut work) = (std::mem::take(&mut self.walks), 1);
        for walk in old {
            let can_take = self.can_take(&walk, way);
            let can_wait = walk.held.iter().all(|&item| self.last_read[item] > now);
            if can_wait {
                longer.extend(can_take.then(|| walk.clone()));
                self.walks.push(walk);
            } else if can_take {
                longer.push(walk);
            }
        }
        if longer.is_empty() {
            return work + self.walks.len();
        }
        let node = way.node().unwrap_or_default();
        let runs = |port| self.region.context.view.runs(node, port) as f64;
        let inputs = way.inputs.iter().enumerate();
        let values = inputs.map(|(port, &it)| self.estimates[it] * runs(port));
        let price = way.price + values.sum::<f64>();
        let total = price + way.takes.iter().map(|&it| self.least[it]).sum::<f64>();
        for &item in &way.gives {
            self.least[item] = self.least[item].min(total / way.gives.len() as f64);
        }
        for mut walk in longer {
            way.take_from(&mut walk.held);
            walk.last = self.trail.add((walk.last, step));
            (walk.price, walk.length) = (walk.price + price, walk.length + 1);
            self.learn(&mut walk, way.output_items().collect());
            work += self.walks.len();
            self.keep(walk, now);
        }
        self.thin();
        work
    }

    fn keep(&mut self, new: Walk, now: usize) {
        let mut walks = std::mem::take(&mut self.walks);
        if !walks.iter().any(|old| self.outdoes(old, &new, now)) {
            walks.retain(|old| !self.outdoes(&new, old, now));
            walks.push(new);
        }
        self.walks = walks;
    }

    /// Whether whatever can follow `b` can follow `a` too, and at no more cost.
    fn outdoes(&self, a: &Walk, b: &Walk, now: usize) -> bool {
        let is_wanted = |value: Item| self.last_wanted[value] > now;
        let leads_on = |&way: &WayId| {
            let mut outputs = self.region.ways[way].outputs.iter();
            !self.region.ways[way].is_step() && outputs.any(|it| is_wanted(it.1) && !b.has(it.1))
        };
        let matters = |value: Item| {
            self.last_read[value] > now
                || is_wanted(value) && self.users.get(value.index()).iter().any(leads_on)
        };
        let lacks_one = |(word, (a, b)): (usize, (&u64, &u64))| {
            let mut bits = (0..64).filter(|bit| (b & !a) >> bit & 1 == 1);
            b & !a != 0 && bits.any(|bit| matters(Item::new(64 * word + bit)))
        };
        let mut words = a.values.iter().zip(&b.values).enumerate();
        a.held == b.held && a.price <= b.price && !words.any(lacks_one)
    }

    fn thin(&mut self) {
        if self.walks.len() <= MOST_WALKS {
            return;
        }
        let waste =
            |walk: &Walk| walk.price - walk.held.iter().map(|&it| self.least[it]).sum::<f64>();
        // Rounding keeps errors in the last digits from deciding a tie, which goes to the walk that has got furthest.
        let rank = |walk: &Walk| ((waste(walk) * 4096.).round() as i64, Reverse(walk.length));
        let mut walks = std::mem::take(&mut self.walks);
        walks.order_by_key(rank);
        let mut others = walks.split_off(MOST_WALKS / 2);
        others.order_by_key(|walk| Reverse((walk.value_count, walk.length)));
        walks.extend(others.into_iter().take(MOST_WALKS / 2));
        self.walks = walks;
    }
}
