//! Writing a walk out, with the values that it needs.
//!
//! The walk is taken again. After each step, every value that can now be built for the first time gets its cheapest
//! way. Only the edges that a step or an output needs are then written, in that order. So a load that leaves the memory
//! as it was stands at the first state that has its value, and only if something reads that.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use itertools::Itertools;
use smallvec::SmallVec;

use super::region::{Item, Items, Region, Way, WayId};
use super::search::holds;
use crate::cartesian::egraph::store::Applied;
use crate::engine::Groups;
use crate::id::{Id, IdVec};
use crate::model::{Graph, Type, WireId, Wires};

/// The graph of a scope. Its first inputs are the values that it captures.
pub(super) struct Solution {
    pub graph: Graph,
    pub captured: Vec<Applied>,
    pub price: f64,
}

id! {
    /// One use of a way. The first stands for the inputs of the scope.
    struct UseId;
}

pub(super) struct Replay<'a> {
    region: &'a Region<'a>,
    users: &'a Groups<WayId>,
    /// The linear items now held. Without a list, all are.
    held: Option<Items>,
    /// For each value that has been built, the use and the port that make it, and its share of their price.
    made: IdVec<Item, Option<(UseId, usize, f64)>>,
    uses: IdVec<UseId, WayId>,
    /// The ways that can be used, by the bits of their price, which is not negative.
    ready: BinaryHeap<Reverse<(u64, WayId)>>,
}

impl<'a> Replay<'a> {
    fn new(region: &'a Region<'a>, users: &'a Groups<WayId>, held: Option<Items>) -> Self {
        let mut replay = Self {
            region,
            users,
            held,
            made: IdVec::filled(region.classes.len(), None),
            uses: IdVec::filled(1, WayId::default()),
            ready: BinaryHeap::new(),
        };
        for (port, given) in region.given.iter().enumerate() {
            if let Some(item) = given.0.filter(|&item| !region.is_linear[item]) {
                replay.made[item].get_or_insert((UseId::default(), port, 0.));
            }
        }
        region.ways.ids().for_each(|way| replay.offer(way));
        replay.settle();
        replay
    }

    /// What each value is likely to cost, if the steps are paid for already.
    pub fn estimates(region: &'a Region<'a>, users: &'a Groups<WayId>) -> IdVec<Item, f64> {
        let mut replay = Self::new(region, users, None);
        for way in region.ways.ids().filter(|&it| region.ways[it].is_step()) {
            replay.add_use(way, 0.);
        }
        replay.settle();
        let made = replay.made.iter();
        made.map(|made| made.map_or(0., |made| made.2)).collect()
    }

    /// The graph of a walk that [`Region::walk`] has found.
    pub fn write(region: &'a Region<'a>, users: &'a Groups<WayId>, walk: &[WayId]) -> Solution {
        let held = region.linear(region.given.iter().filter_map(|given| given.0));
        let mut replay = Self::new(region, users, Some(held));
        for &step in walk {
            region.ways[step].take_from(replay.held.get_or_insert_default());
            replay.add_use(step, 0.);
            let gives = region.ways[step].gives.iter();
            gives.for_each(|&item| replay.offer_users(item));
            replay.settle();
        }
        replay.graph(&replay.needed())
    }

    fn values(&self, items: &'a [Item]) -> impl Iterator<Item = Item> + use<'a> {
        let region = self.region;
        items.iter().copied().filter(|&it| !region.is_linear[it])
    }

    fn gives_new_value(&self, way: &Way) -> bool {
        let is_new = |item: Item| !self.region.is_linear[item] && self.made[item].is_none();
        way.output_items().any(is_new)
    }

    fn offer(&mut self, id: WayId) {
        let way = &self.region.ways[id];
        let held = self.held.as_ref();
        let is_held = held.is_none_or(|held| holds(held, &way.takes));
        if way.is_step() || !is_held || !self.gives_new_value(way) {
            return;
        }
        let inputs = self.values(&way.inputs).map(|it| Some(self.made[it]?.2));
        if let Some(inputs) = inputs.sum::<Option<f64>>() {
            self.ready
                .push(Reverse(((way.price + inputs).to_bits(), id)));
        }
    }

    fn offer_users(&mut self, item: Item) {
        let users = self.users.get(item.index());
        users.iter().for_each(|&way| self.offer(way));
    }

    fn add_use(&mut self, way: WayId, price: f64) {
        let id = self.uses.add(way);
        for &(port, item) in &self.region.ways[way].outputs {
            if !self.region.is_linear[item] && self.made[item].is_none() {
                // The users of a value share its price.
                let users = self.users.get(item.index()).len().max(1);
                self.made[item] = Some((id, port, price / users as f64));
                self.offer_users(item);
            }
        }
    }

    fn settle(&mut self) {
        while let Some(Reverse((price, way))) = self.ready.pop() {
            if self.gives_new_value(&self.region.ways[way]) {
                self.add_use(way, f64::from_bits(price));
            }
        }
    }

    fn maker(&self, value: Item) -> (UseId, usize) {
        let (id, port, _) = self.made[value].expect("a walk can build what it reads");
        (id, port)
    }

    /// The uses that are steps, or that a step or an output needs, in order.
    fn needed(&self) -> Vec<UseId> {
        let (mut is_needed, mut needed) = (IdVec::filled(self.uses.len(), false), Vec::new());
        for goal in self.values(&self.region.goals) {
            is_needed[self.maker(goal).0] = true;
        }
        for id in self.uses.ids().skip(1).rev() {
            let way = &self.region.ways[self.uses[id]];
            if is_needed[id] || way.is_step() {
                needed.push(id);
                for input in self.values(&way.inputs) {
                    is_needed[self.maker(input).0] = true;
                }
            }
        }
        needed.reverse();
        needed
    }

    fn graph(&self, needed: &[UseId]) -> Solution {
        let (region, way) = (self.region, |id: UseId| &self.region.ways[self.uses[id]]);
        let captures = needed.iter().copied().filter(|&it| way(it).edge.is_none());
        let class = |id| region.classes[way(id).outputs[0].1].clone();
        let captured = captures.clone().map(class).collect_vec();
        let ty = |class: &Applied| region.context.view.store().ty(class.id);
        let given = region.given.iter().map(|given| given.1);
        let types: Vec<Type> = captured.iter().filter_map(ty).chain(given).collect();
        let mut graph = Graph::new(&types);
        let mut wires = IdVec::filled(self.uses.len(), Wires::new());
        let mut inputs = graph.inputs();
        captures.for_each(|id| wires[id].extend(inputs.next()));
        wires[UseId::default()] = inputs.collect();
        let given = region.given.iter().zip(&wires[UseId::default()]);
        let given = given.filter_map(|(given, &wire)| Some((given.0?, wire)));
        let mut held = Vec::from_iter(given.filter(|&(item, _)| region.is_linear[item]));
        let read = |items: &[Item], held: &mut Vec<(Item, WireId)>, wires: &IdVec<_, Wires>| {
            let wire = |&item: &Item| match held.iter().position(|held| held.0 == item) {
                Some(position) => held.remove(position).1,
                None => wires[self.maker(item).0][self.maker(item).1],
            };
            SmallVec::<[_; 4]>::from_iter(items.iter().map(wire))
        };
        for &id in needed {
            if let Some((op, _)) = &way(id).edge {
                wires[id] = graph.push(op.clone(), read(&way(id).inputs, &mut held, &wires));
                let linear = way(id).outputs.iter().filter(|it| region.is_linear[it.1]);
                held.extend(linear.map(|&(port, item)| (item, wires[id][port])));
            }
        }
        Solution {
            graph: graph.with_outputs(read(&region.goals, &mut held, &wires)),
            captured,
            price: needed.iter().map(|&id| way(id).price).sum(),
        }
    }
}
