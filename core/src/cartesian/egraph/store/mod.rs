//! Nodes, the union-find over their classes, and congruence.
//!
//! Between calls, the arguments of every live node are canonical, and no two live nodes are alike. For example,
//! uniting `a` with `b` makes one of `f(a)` and `f(b)` a duplicate, which is no longer live, and unites their classes.
//! Congruence is restored at every union, the class with fewer users giving way. So every lookup
//! sees all that is known, and a round makes few nodes that it would only have to merge later.
//! What is here deals with classes alone, and `open` adds their variables.

mod cycles;
mod group;
mod instances;
mod journal;
mod lists;
mod names;
mod open;
#[cfg(feature = "serde")]
mod save;
#[cfg(feature = "serde")]
mod save_open;
mod shape;
mod symbols;

use std::cmp::{Ordering, Reverse};

use hashbrown::HashTable;
use smallvec::SmallVec;

pub(crate) use cycles::Cycles;
pub(crate) use instances::complete;
use journal::{Entry, Journal};
pub(crate) use lists::MemberLists;
pub(crate) use names::{Applied, AppliedList, ClassId, Numbering, SPARE, Sym, Var, Vars};
pub(crate) use names::{fold_open, index_above, list_from, numbered, renamed, unused, vars_from};
use open::Slots;
#[cfg(feature = "serde")]
pub(crate) use save::placeholder;
#[cfg(feature = "serde")]
pub(crate) use save_open::{VarReader, write_open, write_vars};
pub(crate) use shape::Shape;
pub(crate) use symbols::{FamilyKey, InputKey, Symbol, Symbols};

use crate::engine::Stamp;
use crate::id::{Id, IdVec};
use crate::model::Type;

id! {
    pub(crate) struct NodeId;
    /// An entry in a class's list of users. The first ends every list.
    struct UseId;
}

pub(crate) type Args = SmallVec<[ClassId; 4]>;

/// Up to two arguments in place. A wider node keeps in the first where its arguments start in a pool.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Packed(pub [ClassId; 2]);

impl Packed {
    #[inline]
    pub fn narrow(args: &[ClassId]) -> Self {
        let arg = |port: usize| args.get(port).copied().unwrap_or_default();
        Self([arg(0), arg(1)])
    }

    #[inline]
    pub fn get<'a>(&'a self, arity: usize, pool: &'a [ClassId]) -> &'a [ClassId] {
        if arity <= 2 {
            &self.0[..arity]
        } else {
            &pool[self.0[0].index()..][..arity]
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Node {
    pub sym: Sym,
    pub args: Packed,
    pub class: ClassId,
}

#[derive(Clone, Copy, Default)]
struct Class {
    /// The node that the class began with.
    origin: NodeId,
    /// When something that a match may ask about it last changed.
    changed: Stamp,
    first_use: UseId,
    /// How many users it has had. At a union, the class with fewer gives way.
    uses: u32,
}

/// A union of two classes.
#[derive(Clone, Copy)]
pub(crate) struct Merge {
    /// The class that gave way.
    pub loser: ClassId,
    pub winner: ClassId,
}

#[derive(Clone)]
pub(crate) struct Store {
    symbols: Symbols,
    nodes: IdVec<NodeId, Node>,
    /// When each node last changed. One that congruence has made a duplicate has no stamp.
    stamps: IdVec<NodeId, Option<Stamp>>,
    /// Whether each node is kept from matching and extraction. Those past the end are not.
    retired: IdVec<NodeId, bool>,
    /// The arguments of the nodes that have more than two.
    pool: Vec<ClassId>,
    /// A copy of each live closed node, so that a lookup reads one place in memory.
    table: HashTable<Node>,
    parents: IdVec<ClassId, ClassId>,
    classes: IdVec<ClassId, Class>,
    uses: IdVec<UseId, (NodeId, UseId)>,
    /// What the last union merged.
    merges: Vec<Merge>,
    /// The pairs that the union in progress has yet to merge.
    congruent: Vec<[ClassId; 2]>,
    open: Slots,
    journal: Journal,
    now: Stamp,
    version: u64,
    edge_count: usize,
    class_count: usize,
}

/// The nodes that a new store has room for. Most e-graphs stay small, and growing to this size a
/// doubling at a time would be a good part of their whole run.
const FIRST_CAPACITY: usize = 56;
/// A table of fewer nodes grows fourfold, which halves the rehashing for little memory.
const MOST_GROWN_FOURFOLD: usize = 4096;

impl Default for Store {
    fn default() -> Self {
        Self::with_symbols(Symbols::default())
    }
}

#[inline]
fn mix(a: u64, b: u64) -> u64 {
    let product = u128::from(a ^ 0x243f_6a88_85a3_08d3) * u128::from(b ^ 0x9e37_79b9_7f4a_7c15);
    product as u64 ^ (product >> 64) as u64
}

#[inline]
fn hash_narrow(sym: Sym, Packed([a, b]): Packed) -> u64 {
    let args = (a.index() as u64) << 32 | b.index() as u64;
    mix(args, sym.index() as u64)
}

#[inline(always)]
fn hash_node(sym: Sym, args: &[ClassId]) -> u64 {
    let first_two = hash_narrow(sym, Packed::narrow(args));
    let others = args.iter().skip(2);
    others.fold(first_two, |hash, arg| mix(hash, arg.index() as u64))
}

impl Store {
    /// An empty store that knows these labels.
    pub fn with_symbols(symbols: Symbols) -> Self {
        fn with_room<I, T>(first: Option<T>) -> IdVec<I, T> {
            let mut items = Vec::with_capacity(FIRST_CAPACITY);
            items.extend(first);
            items.into()
        }
        Self {
            symbols,
            nodes: with_room(None),
            stamps: with_room(None),
            retired: IdVec::default(),
            pool: Vec::new(),
            table: HashTable::with_capacity(FIRST_CAPACITY / 2),
            parents: with_room(Some(ClassId::NONE)),
            classes: with_room(Some(Class::default())),
            uses: with_room(Some(Default::default())),
            merges: Vec::new(),
            congruent: Vec::new(),
            open: Slots::default(),
            journal: Journal::default(),
            now: Stamp::default(),
            version: 0,
            edge_count: 0,
            class_count: 0,
        }
    }

    #[inline]
    pub fn symbols(&self) -> &Symbols {
        &self.symbols
    }

    #[inline]
    pub fn symbols_mut(&mut self) -> &mut Symbols {
        &mut self.symbols
    }

    /// Grows with every change.
    #[inline]
    pub fn version(&self) -> u64 {
        self.version
    }

    #[inline]
    pub fn edge_count(&self) -> usize {
        self.edge_count
    }

    pub fn class_count(&self) -> usize {
        self.class_count
    }

    /// Every node that was ever made, duplicates included.
    pub fn node_ids(
        &self,
    ) -> impl DoubleEndedIterator<Item = NodeId> + ExactSizeIterator + Clone + use<> {
        self.nodes.ids()
    }

    /// Every class that was ever made, whether canonical or not.
    pub fn class_ids(&self) -> impl ExactSizeIterator<Item = ClassId> + Clone + use<> {
        self.classes.ids()
    }

    /// A node as it is kept, with a class that need not be canonical.
    #[inline]
    pub fn node(&self, node: NodeId) -> Node {
        self.nodes[node]
    }

    pub fn pool(&self) -> &[ClassId] {
        &self.pool
    }

    #[inline]
    pub fn sym(&self, node: NodeId) -> Sym {
        self.nodes[node].sym
    }

    #[inline]
    pub fn symbol(&self, node: NodeId) -> &Symbol {
        &self.symbols[self.sym(node)].symbol
    }

    /// When a node last changed, unless it is a duplicate.
    #[inline]
    pub fn stamp(&self, node: NodeId) -> Option<Stamp> {
        self.stamps[node]
    }

    /// The node that a class began with.
    #[inline]
    pub fn origin(&self, class: ClassId) -> NodeId {
        self.classes[class].origin
    }

    /// The type of a class's wires. The class of an edge with several outputs has none.
    pub fn ty(&self, class: ClassId) -> Option<Type> {
        self.symbol(self.origin(class)).ty()
    }

    /// When a class was last [touched](Self::touch).
    #[inline]
    pub fn touched(&self, class: ClassId) -> Stamp {
        self.classes[class].changed
    }

    #[inline]
    pub fn find(&self, mut class: ClassId) -> ClassId {
        while self.parents[class] != class {
            class = self.parents[class];
        }
        class
    }

    #[inline]
    pub fn args(&self, node: NodeId) -> &[ClassId] {
        let node = &self.nodes[node];
        node.args.get(self.symbols[node.sym].arity, &self.pool)
    }

    #[inline]
    pub fn class_of(&self, node: NodeId) -> ClassId {
        self.find(self.nodes[node].class)
    }

    pub fn live_nodes(&self) -> impl Iterator<Item = NodeId> + Clone {
        self.nodes.ids().filter(|&node| self.stamps[node].is_some())
    }

    /// How many users a class has had.
    pub fn use_count(&self, class: ClassId) -> u32 {
        self.classes[class].uses
    }

    /// The live nodes that read `class`, which is canonical.
    pub fn users(&self, class: ClassId) -> impl Iterator<Item = NodeId> {
        let next = |&entry: &UseId| Some(self.uses[entry].1);
        std::iter::successors(Some(self.classes[class].first_use), next)
            .take_while(|&entry| entry != UseId::default())
            .map(|entry| self.uses[entry].0)
            .filter(|&node| self.stamps[node].is_some())
    }

    /// The class of the node with at most two canonical arguments, if there is one.
    #[inline]
    pub fn lookup_narrow(&self, sym: Sym, args: Packed) -> Option<ClassId> {
        Some(self.find(self.narrow_node(sym, args)?.class))
    }

    /// The class of the node with these canonical arguments, if there is one.
    #[inline]
    pub fn lookup(&self, sym: Sym, args: &[ClassId]) -> Option<ClassId> {
        Some(self.find(self.lookup_node(sym, args)?.class))
    }

    /// The live node with these canonical arguments, if there is one.
    #[inline]
    pub fn lookup_node(&self, sym: Sym, args: &[ClassId]) -> Option<&Node> {
        if args.len() <= 2 {
            return self.narrow_node(sym, Packed::narrow(args));
        }
        let same = |node: &Node| node.sym == sym && node.args.get(args.len(), &self.pool) == args;
        self.table.find(hash_node(sym, args), same)
    }

    #[inline]
    fn narrow_node(&self, sym: Sym, args: Packed) -> Option<&Node> {
        let same = |node: &Node| node.args == args && node.sym == sym;
        self.table.find(hash_narrow(sym, args), same)
    }

    /// Adds a closed node that [`Self::lookup`] does not find, to a closed `class` or else to a new one.
    pub fn insert(&mut self, sym: Sym, args: &[ClassId], class: Option<ClassId>) -> NodeId {
        // Most nodes have two arguments, and this case is compiled without a loop.
        let node = match *args {
            [a, b] => self.insert_unlisted(sym, &[a, b], class),
            _ => self.insert_unlisted(sym, args, class),
        };
        self.enter_as(hash_node(sym, args), node);
        node
    }

    #[inline(always)]
    fn insert_unlisted(&mut self, sym: Sym, args: &[ClassId], class: Option<ClassId>) -> NodeId {
        let class = class.unwrap_or_else(|| self.add_class(self.nodes.next_id(), sym));
        let node = self.push(sym, args, class, Some(self.now));
        for (port, &arg) in args.iter().enumerate() {
            if port == 0 || args[port - 1] != arg {
                let entry = self.uses.add((node, UseId::default()));
                self.link(entry, arg);
            }
        }
        self.edge_count += usize::from(self.symbols[sym].is_edge);
        self.version += 1;
        node
    }

    /// Adds a class that begins with the node `origin`, whose label is `sym`.
    #[inline(always)]
    fn add_class(&mut self, origin: NodeId, sym: Sym) -> ClassId {
        self.class_count += usize::from(self.symbols[sym].is_wire);
        self.classes.push(Class {
            origin,
            ..Class::default()
        });
        self.parents.add(self.parents.next_id())
    }

    #[inline(always)]
    fn push(&mut self, sym: Sym, args: &[ClassId], class: ClassId, stamp: Option<Stamp>) -> NodeId {
        let (all, mut args) = (args, Packed::narrow(args));
        if all.len() > 2 {
            args.0[0] = ClassId::new(self.pool.len());
            self.pool.extend_from_slice(all);
        }
        self.stamps.push(stamp);
        self.nodes.add(Node { sym, args, class })
    }

    #[inline]
    fn link(&mut self, entry: UseId, class: ClassId) {
        let class = &mut self.classes[class];
        self.uses[entry].1 = std::mem::replace(&mut class.first_use, entry);
        class.uses = class.uses.saturating_add(1);
    }

    fn enter(&mut self, node: NodeId) {
        self.enter_as(hash_node(self.sym(node), self.args(node)), node);
    }

    #[inline(always)]
    fn enter_as(&mut self, hash: u64, node: NodeId) {
        if self.table.len() == self.table.capacity() {
            self.grow_table();
        }
        self.table
            .insert_unique(hash, self.nodes[node], |_| unreachable!("there is room"));
    }

    #[cold]
    fn grow_table(&mut self) {
        let hash = |node: &Node| match self.symbols[node.sym].arity {
            0..=2 => hash_narrow(node.sym, node.args),
            arity => hash_node(node.sym, node.args.get(arity, &self.pool)),
        };
        let is_small = self.table.len() < MOST_GROWN_FOURFOLD;
        self.table
            .reserve(1 + usize::from(is_small) * 3 * self.table.len(), hash);
    }

    /// Merges two closed classes, and all that congruence then merges.
    pub fn union(&mut self, a: ClassId, b: ClassId) {
        self.congruent.push([a, b]);
        self.restore();
    }

    /// Merges two classes if both are closed, and says whether they are.
    #[inline(always)]
    fn merge_if_closed(&mut self, [a, b]: [ClassId; 2]) -> bool {
        let (a, b) = (self.find(a), self.find(b));
        if self.open_class(a).is_some() || self.open_class(b).is_some() {
            return false;
        }
        match self.weight(a).cmp(&self.weight(b)) {
            Ordering::Less => self.absorb(a, b),
            Ordering::Greater => self.absorb(b, a),
            Ordering::Equal => {}
        }
        true
    }

    /// At a union, the class of less weight gives way.
    #[inline]
    fn weight(&self, class: ClassId) -> (u32, Reverse<ClassId>) {
        (self.classes[class].uses, Reverse(class))
    }

    /// What the last [`Self::union`] merged, in order.
    pub fn merges(&self) -> &[Merge] {
        &self.merges
    }

    fn absorb(&mut self, loser: ClassId, winner: ClassId) {
        self.parents[loser] = winner;
        self.merges.push(Merge { loser, winner });
        self.journal.note(Entry::Merged(loser));
        self.journal.has_merges = true;
        self.version += 1;
        self.class_count -= usize::from(self.ty(loser).is_some());
        let mut entry = std::mem::take(&mut self.classes[loser].first_use);
        while entry != UseId::default() {
            let (node, next) = self.uses[entry];
            if self.stamps[node].is_some()
                && self.args(node).contains(&loser)
                && self.repair(node, loser, winner)
            {
                self.link(entry, winner);
            }
            entry = next;
        }
    }

    /// Rewires a user of `loser`, and says whether it is still unlike every other node.
    fn repair(&mut self, node: NodeId, loser: ClassId, winner: ClassId) -> bool {
        if self.open_node(node).is_some() {
            return self.repair_open(node);
        }
        let Node { sym, args, class } = self.nodes[node];
        let same = |other: &Node| other.sym == sym && other.args == args;
        if let Ok(entry) = self.table.find_entry(hash_node(sym, self.args(node)), same) {
            entry.remove();
        }
        for arg in self.args_mut(node).iter_mut().filter(|arg| **arg == loser) {
            *arg = winner;
        }
        let twin = self.lookup_node(sym, self.args(node)).map(|it| it.class);
        match twin {
            Some(twin) => self.congruent.push([twin, class]),
            None => self.enter(node),
        }
        self.restamp(node, twin.is_none());
        twin.is_none()
    }

    #[inline]
    fn args_mut(&mut self, node: NodeId) -> &mut [ClassId] {
        let Node { sym, args, .. } = &mut self.nodes[node];
        match self.symbols[*sym].arity {
            arity @ 0..=2 => &mut args.0[..arity],
            arity => &mut self.pool[args.0[0].index()..][..arity],
        }
    }

    /// Notes that a live node has changed, or has become a duplicate.
    #[inline]
    fn restamp(&mut self, node: NodeId, is_live: bool) {
        self.stamps[node] = is_live.then_some(self.now);
        self.journal.note(Entry::Node(node));
        self.edge_count -= usize::from(!is_live && self.symbol(node).is_edge());
    }

    #[inline]
    pub fn has_retired(&self) -> bool {
        !self.retired.is_empty()
    }

    /// Whether a node is kept from matching and extraction. It still takes part in congruence.
    #[inline]
    pub fn is_retired(&self, node: NodeId) -> bool {
        self.retired.get(node.index()) == Some(&true)
    }

    pub fn retire(&mut self, node: NodeId) {
        self.retired.resize(self.nodes.len(), false);
        self.retired[node] = true;
        self.version += 1;
    }

    /// Undoes [`Self::retire`]. Rules then see the node as new.
    pub fn unretire(&mut self, node: NodeId) {
        self.retired[node] = false;
        self.restamp(node, true);
        self.version += 1;
    }

    /// Marks a class as changed, so that matches around it are tried again.
    pub fn touch(&mut self, class: ClassId) {
        self.classes[class].changed = self.now;
        self.journal.note(Entry::Touched(class));
        self.version += 1;
    }

    /// Counts a change that no match need be tried again for.
    pub fn note_change(&mut self) {
        self.version += 1;
    }

    pub fn bytes(&self) -> usize {
        self.nodes.capacity() * (size_of::<Node>() + size_of::<Option<Stamp>>())
            + self.classes.capacity() * (size_of::<Class>() + size_of::<ClassId>())
            + self.uses.capacity() * size_of::<(NodeId, UseId)>()
            + self.retired.capacity()
            + self.pool.capacity() * size_of::<ClassId>()
            + self.table.allocation_size()
            + self.symbols.bytes()
            + self.open.heap_bytes
            + self.open.table.allocation_size()
            + (self.open.nodes.capacity() + self.open.classes.capacity()) * size_of::<usize>()
    }
}
