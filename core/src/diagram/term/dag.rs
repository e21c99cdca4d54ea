//! The hash-consed term graph, and replacement in place.
//!
//! Between operations every node is used, no two edges have the same label and arguments, and
//! `free` is exact. λ-boxes that differ only in their variables are merged when a graph is opened,
//! but not after a replacement. For example, replacing `a` by `b` in `add(f(a), f(b))` makes the two `f`
//! nodes equal, so one replaces the other in turn, and `a` is collected.

use std::ops::Index;

use hashbrown::HashTable;
use itertools::Itertools;
use smallvec::SmallVec;

use super::blocks::{Blocks, NodeId};
use super::{VarSet, VarSets};
use crate::model::{Edition, Head, Key, Keys, Op, Type, hash_of};
use crate::sort::Ordered;

pub(crate) type Nodes = SmallVec<[NodeId; 4]>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Label {
    Input(Type),
    /// A wire that one λ-box binds.
    Var(Type),
    /// With exactly one output the node is that wire; otherwise `Port`s pick the wires out.
    Edge(Op),
    Port(u32, Type),
    /// A λ-box: its type and its variables. Its arguments are the results of the body.
    Lam(Type, Box<[NodeId]>),
    /// Holds one output of the graph.
    Output,
    /// Stands in for a wire during a step, or for the top level as the pin of a source.
    Placeholder,
    Dead,
}

impl Label {
    pub const LAM: Key = Key(2);

    pub fn op(&self) -> Option<&Op> {
        match self {
            Self::Edge(op) => Some(op),
            _ => None,
        }
    }

    pub fn is_join(&self) -> bool {
        self.op().is_some_and(|op| op.head() == Head::Join)
    }

    pub fn is_lam(&self) -> bool {
        matches!(self, Self::Lam(..))
    }

    /// The type, if the node is one wire.
    pub fn ty(&self) -> Option<Type> {
        match self {
            Self::Input(ty) | Self::Var(ty) | Self::Port(_, ty) | Self::Lam(ty, _) => Some(*ty),
            Self::Edge(op) if op.outputs().len() == 1 => Some(op.outputs()[0]),
            _ => None,
        }
    }

    pub fn keys(&self) -> Keys {
        let head = match self {
            Self::Edge(op) => return op.keys(),
            Self::Port(..) => Key(1),
            Self::Lam(..) => Self::LAM,
            _ => Key(0),
        };
        Keys { head, valued: None }
    }

    pub fn bound(&self) -> &[NodeId] {
        match self {
            Self::Lam(_, bound) => bound,
            _ => &[],
        }
    }

    /// The variables that a call gives values to. They are all but the one for the scope.
    pub fn parameters(&self) -> &[NodeId] {
        let function = self.ty().and_then(Type::as_function).unwrap_or_default();
        self.bound().get(..function.0.len()).unwrap_or_default()
    }

    fn size(&self) -> usize {
        match self {
            Self::Edge(op) => op.size(),
            Self::Lam(..) => 1,
            _ => 0,
        }
    }

    /// As [`Op::bytes`].
    pub fn bytes(&self) -> usize {
        match self {
            Self::Edge(op) => op.bytes(),
            Self::Lam(..) => 3 * Op::EDGE_BYTES,
            _ => 0,
        }
    }
}

#[derive(Clone)]
pub(crate) struct Node {
    pub label: Label,
    pub arguments: Nodes,
    pub free: VarSet,
    /// Every user, and some that no longer are: removing one eagerly would cost the whole fan-out.
    users: Nodes,
    uses: u32,
    index: UserIndex,
    /// What replaced this node; itself if nothing has.
    successor: NodeId,
}

impl Node {
    /// The arguments of an edge without its pin, or all those of another node.
    pub fn inputs(&self) -> &[NodeId] {
        match &self.label {
            Label::Edge(op) => &self.arguments[..op.inputs().len()],
            _ => &self.arguments,
        }
    }

    /// What stands for the scope of a pinned edge.
    pub fn pin(&self) -> Option<NodeId> {
        self.arguments.get(self.inputs().len()).copied()
    }

    fn is_shared(&self) -> bool {
        match &self.label {
            Label::Edge(op) => op.head() != Head::Join && op.inputs().len() == self.arguments.len(),
            other => matches!(other, Label::Port(..)),
        }
    }
}

fn digest(node: &Node) -> u64 {
    hash_of((&node.label, &node.arguments[..]))
}

/// The hash-consed nodes that have one node as their first argument.
///
/// Most have one, and during a step a second: its replacement. Those two are kept here, which spares a
/// long chain a cache miss in the table at every edge.
#[derive(Clone, Copy, Default)]
struct UserIndex {
    near: [NodeId; 2],
    in_table: u32,
}

impl UserIndex {
    /// The slot of `node` among the near ones.
    fn slot(self, node: NodeId) -> Option<usize> {
        self.near.iter().position(|&near| near == node)
    }
}

/// Marks a free slot in [`UserIndex::near`]. The first node has no arguments, so it is never there.
const VACANT: NodeId = NodeId::FIRST;

#[derive(Clone, Default)]
pub(crate) struct Dag {
    nodes: Blocks<Node>,
    table: HashTable<NodeId>,
    pub sets: VarSets<NodeId>,
    pub inputs: Vec<NodeId>,
    outputs: Vec<NodeId>,
    /// Nodes made or changed since [`Self::take_touched`] was last called.
    touched: Vec<NodeId>,
    /// Nodes that may have no use left.
    orphans: Vec<NodeId>,
    edge_count: usize,
    label_bytes: usize,
    dead_count: usize,
    has_joins: bool,
    /// Whether its sources are pinned. It is then the lowered form of a diagram.
    pub pins: bool,
    /// Whether a step has numbered its nodes afresh.
    pub is_renumbered: bool,
    edition: Edition,
}

impl Index<NodeId> for Dag {
    type Output = Node;
    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id]
    }
}

impl Dag {
    /// A graph of just these inputs, with room for `capacity` nodes.
    pub fn new(inputs: &[Type], capacity: usize) -> Self {
        let mut dag = Self {
            nodes: Blocks::with_capacity(capacity),
            ..Self::default()
        };
        dag.inputs = Vec::from_iter(inputs.iter().map(|&ty| dag.add(Label::Input(ty), &[])));
        dag
    }

    /// Every node that there has been, dead ones too.
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = NodeId> + ExactSizeIterator + use<> {
        self.nodes.ids()
    }

    pub fn outputs(&self) -> Vec<NodeId> {
        Vec::from_iter(self.outputs.iter().map(|&output| self[output].arguments[0]))
    }

    pub fn edge_count(&self) -> usize {
        self.edge_count
    }

    pub fn dead_count(&self) -> usize {
        self.dead_count
    }

    /// Whether there is, or ever was, an e-box here.
    pub fn has_joins(&self) -> bool {
        self.has_joins
    }

    pub fn bytes(&self) -> usize {
        self.nodes.capacity() * size_of::<Node>() + self.table.allocation_size() + self.sets.bytes()
    }

    /// The sum of [`Label::bytes`] over the nodes.
    pub fn label_bytes(&self) -> usize {
        self.label_bytes
    }

    pub fn wire_type(&self, wire: NodeId) -> Type {
        self[wire].label.ty().expect("the node is a wire")
    }

    pub fn types_of(&self, wires: &[NodeId]) -> Vec<Type> {
        wires.iter().map(|&wire| self.wire_type(wire)).collect()
    }

    /// The node of the edge that makes `wire`, and its output port. Any other node is its own maker.
    pub fn producer(&self, wire: NodeId) -> (NodeId, usize) {
        match self[wire].label {
            Label::Port(port, _) => (self[wire].arguments[0], port as usize),
            _ => (wire, 0),
        }
    }

    /// The variables of the λ-boxes among `nodes`.
    pub fn bound_by(&self, nodes: &[NodeId]) -> Vec<NodeId> {
        let bound = nodes.iter().flat_map(|&node| self[node].label.bound());
        bound.copied().collect()
    }

    pub fn uses(&self, node: NodeId) -> usize {
        self[node].uses as usize
    }

    /// The nodes that read `node`, among others that once did; see [`Self::reads`].
    pub fn possible_users(&self, node: NodeId) -> &[NodeId] {
        &self[node].users
    }

    pub fn reads(&self, user: NodeId, node: NodeId) -> bool {
        self[user].arguments.contains(&node)
    }

    pub fn users(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        let possible = self.possible_users(node).iter().copied();
        possible.filter(move |&user| self.reads(user, node))
    }

    pub fn edition(&self) -> Edition {
        self.edition
    }

    /// The nodes made or changed since the last call. Some may repeat, or be dead.
    pub fn take_touched(&mut self) -> Vec<NodeId> {
        std::mem::take(&mut self.touched)
    }

    pub fn free_vars(&self, node: NodeId) -> &[NodeId] {
        self.sets.get(self[node].free)
    }

    pub fn depends_on(&self, node: NodeId, var: NodeId) -> bool {
        self.sets.contains(self[node].free, var)
    }

    pub fn add_output(&mut self, wire: NodeId) {
        let output = self.add(Label::Output, &[wire]);
        self.outputs.push(output);
    }

    /// The node with this label and these arguments, made if need be.
    pub fn add(&mut self, label: Label, arguments: &[NodeId]) -> NodeId {
        let id = self.nodes.next_id();
        self.nodes.push(Node {
            label,
            arguments: arguments.into(),
            free: VarSet::EMPTY,
            users: Nodes::new(),
            uses: 0,
            index: UserIndex::default(),
            successor: id,
        });
        if let Some(twin) = self.share(id) {
            self.nodes.pop();
            return twin;
        }
        self.edge_count += self[id].label.size();
        self.label_bytes = self.label_bytes.saturating_add(self[id].label.bytes());
        self.has_joins |= self[id].label.is_join();
        self.nodes[id].free = self.compute_free(id);
        arguments.iter().for_each(|&it| self.note_use(it, id));
        self.touched.push(id);
        self.orphans.push(id);
        id
    }

    /// Adds an edge and returns its output wires.
    pub fn add_edge(&mut self, op: Op, arguments: &[NodeId]) -> Nodes {
        if op.outputs().len() == 1 {
            return smallvec::smallvec![self.add(Label::Edge(op), arguments)];
        }
        let edge = self.add(Label::Edge(op.clone()), arguments);
        let port = |(port, &ty)| self.add(Label::Port(port, ty), &[edge]);
        (0..).zip(op.outputs()).map(port).collect()
    }

    /// Makes `id` the node to be found for its label and arguments, unless an equal one is there to be returned.
    pub(super) fn share(&mut self, id: NodeId) -> Option<NodeId> {
        let (nodes, node) = (&self.nodes, &self.nodes[id]);
        if !node.is_shared() {
            return None;
        }
        let same = |&other: &NodeId| {
            nodes[other].arguments == node.arguments && nodes[other].label == node.label
        };
        let first = node.arguments.first().copied();
        let index = first.map(|first| nodes[first].index);
        let in_table = || {
            let worth_a_look = index.is_none_or(|index| index.in_table > 0);
            worth_a_look.then(|| self.table.find(digest(node), same).copied())?
        };
        let near = index.unwrap_or_default().near;
        let found = near.into_iter().find(|near| *near != VACANT && same(near));
        if let Some(found) = found.or_else(in_table) {
            return (found != id).then_some(found);
        }
        if let Some((first, slot)) = first.zip(index.and_then(|index| index.slot(VACANT))) {
            self.nodes[first].index.near[slot] = id;
        } else {
            self.table
                .insert_unique(digest(node), id, |&other| digest(&nodes[other]));
            if let Some(first) = first {
                self.nodes[first].index.in_table += 1;
            }
        }
        None
    }

    /// Undoes [`Self::share`], so that an equal node can be made beside `id`.
    pub(super) fn unshare(&mut self, id: NodeId) {
        let node = &self.nodes[id];
        let first = node.arguments.first().copied();
        if let Some(first) = first
            && let Some(slot) = self[first].index.slot(id)
        {
            self.nodes[first].index.near[slot] = VACANT;
        } else if first.is_none_or(|first| self[first].index.in_table > 0)
            && let Ok(entry) = self.table.find_entry(digest(node), |&other| other == id)
        {
            entry.remove();
            if let Some(first) = first {
                self.nodes[first].index.in_table -= 1;
            }
        }
    }

    fn compute_free(&mut self, id: NodeId) -> VarSet {
        let (nodes, sets) = (&self.nodes, &mut self.sets);
        if matches!(nodes[id].label, Label::Var(_)) {
            return sets.intern(&[id]);
        }
        let mut all = VarSet::EMPTY;
        for &argument in &nodes[id].arguments {
            all = sets.union(all, nodes[argument].free);
        }
        sets.without(all, nodes[id].label.bound())
    }

    fn note_use(&mut self, node: NodeId, user: NodeId) {
        if self[node].users.len() > 2 * self.uses(node) + 4 {
            self.nodes[node].users = self.users(node).ordered().dedup().collect();
        }
        let node = &mut self.nodes[node];
        node.uses += 1;
        if node.users.last() != Some(&user) {
            node.users.push(user);
        }
    }

    /// What stands in the place of a node now.
    pub fn resolve(&self, mut node: NodeId) -> NodeId {
        while self[node].successor != node {
            node = self[node].successor;
        }
        node
    }

    /// Points every user of `old` at `new`, and returns the users that became equal to another node.
    pub(super) fn redirect(&mut self, old: NodeId, new: NodeId) -> Vec<(NodeId, NodeId)> {
        let mut twins = Vec::new();
        let first_changed = self.touched.len();
        for user in std::mem::take(&mut self.nodes[old].users) {
            if !self.reads(user, old) {
                continue;
            }
            self.unshare(user);
            for port in 0..self[user].arguments.len() {
                if self[user].arguments[port] == old {
                    self.nodes[user].arguments[port] = new;
                    self.note_use(new, user);
                }
            }
            if self[user].successor == user {
                twins.extend(self.share(user).map(|twin| (user, twin)));
            }
            self.touched.push(user);
        }
        self.nodes[old].uses = 0;
        self.orphans.push(old);
        if self[old].free != self[new].free {
            self.refresh_free(self.touched[first_changed..].to_vec());
        }
        twins
    }

    fn refresh_free(&mut self, mut stale: Vec<NodeId>) {
        while let Some(node) = stale.pop() {
            let free = self.compute_free(node);
            if free != self[node].free {
                self.nodes[node].free = free;
                self.touched.push(node);
                stale.extend(self.users(node));
            }
        }
    }

    /// Replaces each first node by its second for all its users, then drops what is left unused.
    /// No replacement may depend on a replaced node.
    pub fn replace(&mut self, mut pairs: Vec<(NodeId, NodeId)>) {
        pairs.reverse();
        let mut twins = Vec::new();
        while let Some((old, new)) = pairs.pop().or_else(|| twins.pop()) {
            let new = self.resolve(new);
            if self[old].successor == old && old != new {
                self.unshare(old);
                self.nodes[old].successor = new;
                twins.extend(self.redirect(old, new));
            }
        }
        self.collect_garbage();
        self.edition = Default::default();
    }

    pub fn collect_garbage(&mut self) {
        self.collect_garbage_since(NodeId::default());
    }

    /// Drops the unused nodes from `first` on, and leaves older ones for later.
    pub(super) fn collect_garbage_since(&mut self, first: NodeId) {
        let mut older = Vec::new();
        while let Some(id) = self.orphans.pop() {
            if id < first {
                older.push(id);
                continue;
            }
            let rooted = matches!(
                self[id].label,
                Label::Input(_) | Label::Var(_) | Label::Output | Label::Dead
            );
            if rooted || self[id].uses > 0 {
                continue;
            }
            self.unshare(id);
            let node = &mut self.nodes[id];
            self.label_bytes = self.label_bytes.saturating_sub(node.label.bytes());
            self.edge_count -= std::mem::replace(&mut node.label, Label::Dead).size();
            self.dead_count += 1;
            node.users = Nodes::new();
            for argument in std::mem::take(&mut node.arguments) {
                self.nodes[argument].uses -= 1;
                self.orphans.push(argument);
            }
        }
        self.orphans.append(&mut older);
    }
}
