//! Reading the sums of one associative label as flat lists or multisets.
//!
//! A class can be a sum in many ways, and can hold itself, as after `x + 0 = x`. So a *view* chooses one member to
//! read each class by, with no cycle, or else leaves the class as one part. Only the length and a hash of each reading
//! are kept, which takes constant time for a node. Its parts are listed when they are asked for.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use rustc_hash::FxHashMap;

use crate::cartesian::egraph::store::{Applied, ClassId, NodeId, Store, Sym, Symbol};
use crate::cartesian::laws::{gather, longest};
use crate::engine::{Groups, Halted, Metered};
use crate::id::{Id, IdVec};
use crate::model::Op;
use crate::run::Meter;

/// A longer multiset is listed by counting how often each class occurs in it, and not by visiting each occurrence.
const LONGEST_VISITED: u64 = 1 << 12;
/// About how long it takes to read one node in both views, and to compare the readings.
const NANOS_PER_NODE: u64 = 300;
/// The hashes of lists are taken modulo this prime.
const PRIME: u64 = (1 << 61) - 1;

/// What becomes of a class that is a sum and is also something else, as one of `a + neg(a)` and `0` is.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum View {
    /// It is one part. Rules that simplify make such readings shorter.
    Short,
    /// It is taken apart where that ends. Rules that expand, as distributivity does, make such readings agree.
    Long,
}

/// Readings that have the same parts, whatever their variables, have the same summary.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Summary {
    pub length: u64,
    hash: u64,
    /// For a list, the base of its hash to the power of its length.
    power: u64,
}

impl Summary {
    fn of_part(class: ClassId) -> Self {
        let mixed = (class.index() as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let hash = (mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        Self {
            length: 1,
            hash: (hash ^ hash >> 32) % PRIME,
            power: 0x0243_f6a8_885a_308d,
        }
    }

    fn then(self, other: Self, op: &Op) -> Self {
        let reduce = |it: u64| ((it & PRIME) + (it >> 61)) % PRIME;
        let times = |a: u64, b: u64| {
            let product = u128::from(a) * u128::from(b);
            reduce((product as u64 & PRIME) + (product >> 61) as u64)
        };
        // The base of a multiset's hash is one, so that order does not count.
        let base = if op.is_commutative() { 1 } else { other.power };
        Self {
            length: self.length + other.length,
            hash: reduce(times(self.hash, base) + other.hash),
            power: times(self.power, base),
        }
    }
}

/// How a view reads one class.
#[derive(Clone, Copy, Default)]
struct Reading {
    /// Its length is zero until the class has been read.
    summary: Summary,
    /// The member that it is taken apart by, if it is.
    member: Option<NodeId>,
    /// Every class comes later in this order than those that it is taken apart into.
    order: u32,
}

id! {
    /// A class that has a member with the label.
    pub(super) struct SumId;
}

pub(super) struct Sum {
    pub class: ClassId,
    /// Whether it has a member with another label.
    pub is_mixed: bool,
}

type MemberCounts = IdVec<ClassId, usize>;
type Readings = IdVec<SumId, Reading>;

/// The nodes with one associative label.
pub(super) struct Sums {
    pub sym: Sym,
    pub op: Op,
    /// The live ones that are not erased.
    pub nodes: Vec<NodeId>,
    pub sums: IdVec<SumId, Sum>,
    ids: FxHashMap<ClassId, SumId>,
    members: Groups<NodeId>,
    /// The long view is left empty if it is the same as the short one.
    views: [Readings; 2],
    /// Whether each class has one reading, and is nothing else. Classes are then equal under the laws only if their
    /// readings are, and no other grouping can add anything.
    pub is_free: bool,
}

impl Sums {
    pub fn all(store: &Store, meter: &mut Meter) -> Metered<Vec<Self>> {
        let (symbols, mut nodes) = (store.symbols(), BTreeMap::<Sym, Vec<NodeId>>::new());
        let is_associative =
            |sym| matches!(&symbols[sym].symbol, Symbol::Edge(op) if op.is_associative());
        let is_associative: IdVec<Sym, _> = symbols.ids().map(is_associative).collect();
        let mut counts = IdVec::filled(store.class_ids().len(), 0);
        for node in store.live_nodes() {
            counts[store.class_of(node)] += 1;
            if is_associative[store.sym(node)] {
                nodes.entry(store.sym(node)).or_default().push(node);
            }
        }
        let work = store.node_ids().len() / 16 + nodes.values().map(Vec::len).sum::<usize>();
        let new = |(sym, nodes)| Self::new(store, sym, nodes, &counts);
        let all = || nodes.into_iter().map(new).collect();
        // Reading the sums looks at no clock, so it is begun only if there is time for it.
        meter.reserve(work, NANOS_PER_NODE);
        meter.spend(work).then(all).ok_or(Halted)
    }

    fn new(store: &Store, sym: Sym, mut nodes: Vec<NodeId>, counts: &MemberCounts) -> Self {
        let (all, mut classes) = (nodes.len(), IdVec::<SumId, _>::default());
        nodes.retain(|&node| !store.is_erased(node));
        let mut ids = FxHashMap::with_capacity_and_hasher(nodes.len() / 2, Default::default());
        let mut id = |class| *ids.entry(class).or_insert_with(|| classes.add(class));
        let with_owner = |&node: &NodeId| (id(store.class_of(node)).index(), node);
        let owners = Vec::from_iter(nodes.iter().map(with_owner));
        let members = Groups::new(classes.len(), owners.iter().copied());
        let sum = |id: SumId| Sum {
            class: classes[id],
            is_mixed: members.get(id.index()).len() < counts[classes[id]],
        };
        let mut this = Self {
            sym,
            op: store.symbols()[sym].symbol.op().expect("it is an edge"),
            sums: classes.ids().map(sum).collect(),
            is_free: all == nodes.len(),
            nodes,
            ids,
            members,
            views: Default::default(),
        };
        let inputs = |&(owner, node): &(usize, NodeId)| {
            let input = |port: usize| this.ids.get(&store.args(node)[port]).copied();
            (SumId::new(owner), node, [input(0), input(1)])
        };
        let edges = Vec::from_iter(owners.iter().map(inputs));
        let reads = |(at, edge): (usize, &Edge)| {
            edge.2.into_iter().flatten().map(move |it| (it.index(), at))
        };
        let users = Groups::new(classes.len(), edges.iter().enumerate().flat_map(reads));
        this.views[0] = this.read(store, &edges, &users, View::Short);
        if this.sums.iter().any(|sum| sum.is_mixed) {
            this.views[1] = this.read(store, &edges, &users, View::Long);
        }
        let is_as_read = |&(owner, node, _): &Edge| {
            let reading = &this.views[0][owner];
            reading.member.is_some()
                && this.summary(store, View::Short, node) == Some(reading.summary)
        };
        this.is_free = this.is_free && edges.iter().all(is_as_read);
        this
    }

    /// Reads the classes in order of length, as Dijkstra's algorithm would. Where a cycle stops that, the oldest class
    /// that is also something else becomes one part.
    fn read(&self, store: &Store, edges: &[Edge], users: &Groups<usize>, view: View) -> Readings {
        let mut readings = IdVec::filled(self.sums.len(), Reading::default());
        let summary = |readings: &Readings, &(_, node, inputs): &Edge| {
            let [a, b] = [0, 1].map(|port| match inputs[port] {
                Some(sum) => readings[sum].summary,
                None => Summary::of_part(store.args(node)[port]),
            });
            (a.length > 0 && b.length > 0).then(|| a.then(b, &self.op))
        };
        let mut ready = BinaryHeap::new();
        let offer = |ready: &mut BinaryHeap<_>, readings: &Readings, at: usize| {
            if readings[edges[at].0].summary.length == 0 {
                ready.extend(summary(readings, &edges[at]).map(|it| Reverse((it.length, at))));
            }
        };
        let mixed = self.sums.ids().filter(|&id| self.sums[id].is_mixed);
        for id in mixed.clone().filter(|_| view == View::Short) {
            readings[id].summary = Summary::of_part(self.sums[id].class);
        }
        (0..edges.len()).for_each(|at| offer(&mut ready, &readings, at));
        let mut stuck = mixed.chain(self.sums.ids());
        for order in 1.. {
            let (id, edge) = match ready.pop() {
                Some(Reverse((length, at))) if length > longest(&self.op) => (edges[at].0, None),
                Some(Reverse((_, at))) => (edges[at].0, Some(&edges[at])),
                None => match stuck.next() {
                    Some(id) => (id, None),
                    None => break,
                },
            };
            if readings[id].summary.length == 0 {
                let whole = edge.and_then(|edge| summary(&readings, edge));
                let summary = whole.unwrap_or(Summary::of_part(self.sums[id].class));
                readings[id] = Reading {
                    summary,
                    member: edge.map(|edge| edge.1),
                    order,
                };
                for &at in users.get(id.index()) {
                    offer(&mut ready, &readings, at);
                }
            }
        }
        readings
    }

    /// The views that differ, with the short one first.
    pub fn views(&self) -> impl Iterator<Item = View> + use<> {
        std::iter::once(View::Short).chain((!self.views[1].is_empty()).then_some(View::Long))
    }

    fn reading(&self, view: View, class: ClassId) -> Option<&Reading> {
        let view = usize::from(view == View::Long && !self.views[1].is_empty());
        Some(&self.views[view][*self.ids.get(&class)?])
    }

    /// The member by which a view takes a class apart, if it does.
    pub fn member(&self, view: View, class: ClassId) -> Option<NodeId> {
        self.reading(view, class)?.member
    }

    /// The members of a class that have this label.
    pub fn members(&self, class: ClassId) -> &[NodeId] {
        let id = self.ids.get(&class);
        id.map_or(&[], |id| self.members.get(id.index()))
    }

    /// That of a node over the readings of its arguments, unless it is too long.
    pub fn summary(&self, store: &Store, view: View, node: NodeId) -> Option<Summary> {
        let of = |&class: &ClassId| {
            self.reading(view, class)
                .map_or(Summary::of_part(class), |it| it.summary)
        };
        let whole = of(&store.args(node)[0]).then(of(&store.args(node)[1]), &self.op);
        (whole.length <= longest(&self.op)).then_some(whole)
    }

    /// How many parts a node has. One that is too long has the most that there can be.
    pub fn length(&self, store: &Store, view: View, node: NodeId) -> u64 {
        let summary = self.summary(store, view, node);
        summary.map_or(u64::MAX, |it| it.length)
    }

    /// The two classes that a view takes one apart into, if it does.
    pub fn split(&self, store: &Store, view: View, class: &Applied) -> Option<[Applied; 2]> {
        Some(inputs(store, self.member(view, class.id)?, class))
    }

    /// The parts of the sum of two classes.
    pub fn parts(&self, store: &Store, view: View, inputs: &[Applied; 2]) -> Vec<(Applied, u64)> {
        let reading = |class: &Applied| self.reading(view, class.id).copied().unwrap_or_default();
        let mut parts = Vec::new();
        let is_short = |class| reading(class).summary.length <= LONGEST_VISITED;
        if inputs.iter().all(is_short) || !self.op.is_commutative() {
            let mut todo = Vec::from_iter(inputs.iter().rev().cloned());
            while let Some(class) = todo.pop() {
                match self.split(store, view, &class) {
                    Some([a, b]) => todo.extend([b, a]),
                    None => parts.push((class, 1)),
                }
            }
        } else {
            let mut todo = BTreeMap::new();
            let add = |todo: &mut BTreeMap<_, u64>, pair: [Applied; 2], count: u64| {
                pair.into_iter()
                    .for_each(|it| *todo.entry((reading(&it).order, it)).or_default() += count);
            };
            add(&mut todo, inputs.clone(), 1);
            while let Some(((_, class), count)) = todo.pop_last() {
                match self.split(store, view, &class) {
                    Some(pair) => add(&mut todo, pair, count),
                    None => parts.push((class, count)),
                }
            }
        }
        if self.op.is_commutative() {
            gather(&mut parts);
        }
        parts
    }

    pub fn bytes(&self) -> usize {
        16 * self.nodes.len() + self.sums.len() * (2 * size_of::<Reading>() + 32)
    }
}

/// A node with its class, and the class at each input if that is a sum too.
type Edge = (SumId, NodeId, [Option<SumId>; 2]);

/// The canonical arguments of a binary node that stands in `class`.
pub(super) fn inputs(store: &Store, node: NodeId, class: &Applied) -> [Applied; 2] {
    if store.open_node(node).is_none() {
        return [0, 1].map(|port| Applied::closed(store.args(node)[port]));
    }
    let (_, args) = store.open_in(node, class, &[]);
    [0, 1].map(|port| store.canonical(&args[port]))
}
