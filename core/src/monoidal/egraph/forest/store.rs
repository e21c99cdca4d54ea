//! Hash-consed nodes over classes, and why each two classes were merged.
//!
//! A node's arguments are nodes, and never change, so a node spells one finite term. A class is named by
//! its oldest node. If proofs are recorded, a term that is added gets nodes that spell just that term.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::course::Facing;
use crate::id::{Id, IdVec};
use crate::model::{Op, Type};
use crate::monoidal::egraph::history::LABEL_BYTES;

id! {
    pub(crate) struct NodeId;
    pub(crate) struct SymbolId;
    pub(crate) struct LawId;
}

pub(super) type Nodes = SmallVec<[NodeId; 4]>;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Symbol {
    /// The leaf of every root at this position.
    Rim(usize, Type),
    /// With one result it is a branch of a tree. Otherwise it is opaque, and its class is of no wire.
    Edge(Op),
    /// One result of the opaque edge that is its argument.
    Port(usize),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Node {
    pub symbol: SymbolId,
    pub arguments: Nodes,
}

/// Where a tree ends.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Leaf {
    Rim(usize),
    /// A result of the opaque edge in this class.
    Port(NodeId, usize),
}

#[derive(Clone)]
pub(super) enum Why {
    /// They have one symbol, and arguments that were merged before.
    Congruence,
    /// They spell the two sides of a law over these arguments.
    Law(LawId, Nodes),
    /// No proofs are recorded.
    Unrecorded,
}

/// Two nodes whose classes were apart until then. So the merges make a tree of each class.
#[derive(Clone)]
pub(super) struct Merge {
    pub nodes: [NodeId; 2],
    pub why: Why,
}

#[derive(Clone)]
pub(super) struct Store {
    facing: Facing,
    symbols: IdVec<SymbolId, Symbol>,
    numbers: FxHashMap<Symbol, SymbolId>,
    nodes: IdVec<NodeId, Node>,
    parents: IdVec<NodeId, NodeId>,
    /// The nodes that are not known to be congruent to an older one, oldest first.
    members: Vec<NodeId>,
    /// The members by their symbols and the classes of their arguments, as of the last rebuild.
    table: FxHashMap<Node, NodeId>,
    /// Every node by its very arguments, if proofs are recorded.
    spellings: Option<FxHashMap<Node, NodeId>>,
    merges: Vec<Merge>,
    is_stale: bool,
    /// The arguments of nodes and merges that have too many to keep in place.
    spilled: usize,
}

fn spilled(nodes: &Nodes) -> usize {
    nodes.len() * usize::from(nodes.len() > nodes.inline_size())
}

impl Store {
    pub fn new(facing: Facing, recording: bool) -> Self {
        Self {
            facing,
            symbols: IdVec::default(),
            numbers: FxHashMap::default(),
            nodes: IdVec::default(),
            parents: IdVec::default(),
            members: Vec::new(),
            table: FxHashMap::default(),
            spellings: recording.then(FxHashMap::default),
            merges: Vec::new(),
            is_stale: false,
            spilled: 0,
        }
    }

    pub fn facing(&self) -> Facing {
        self.facing
    }

    pub fn is_recording(&self) -> bool {
        self.spellings.is_some()
    }

    pub fn symbols(&self) -> &IdVec<SymbolId, Symbol> {
        &self.symbols
    }

    pub fn nodes(&self) -> &IdVec<NodeId, Node> {
        &self.nodes
    }

    pub fn members(&self) -> &[NodeId] {
        &self.members
    }

    pub fn merges(&self) -> &[Merge] {
        &self.merges
    }

    pub fn class_count(&self) -> usize {
        self.nodes.len() - self.merges.len()
    }

    /// Grows whenever the store changes.
    pub fn version(&self) -> usize {
        self.nodes.len() + self.merges.len()
    }

    /// An estimate, with the slack of the tables, and the lists by class that a round makes.
    pub fn bytes(&self) -> usize {
        let tables = 1 + usize::from(self.is_recording());
        self.nodes.len() * size_of::<Node>() * (4 + 2 * tables)
            + self.merges.len() * 2 * size_of::<Merge>()
            + self.spilled * size_of::<NodeId>() * (2 + tables)
            + self.symbols.len() * 2 * LABEL_BYTES
    }

    pub fn symbol(&self, node: NodeId) -> &Symbol {
        &self.symbols[self.nodes[node].symbol]
    }

    pub fn op(&self, node: NodeId) -> Option<&Op> {
        match self.symbol(node) {
            Symbol::Edge(op) => Some(op),
            _ => None,
        }
    }

    pub fn arguments(&self, node: NodeId) -> &[NodeId] {
        &self.nodes[node].arguments
    }

    pub fn leaf(&self, node: NodeId) -> Option<Leaf> {
        match *self.symbol(node) {
            Symbol::Rim(position, _) => Some(Leaf::Rim(position)),
            Symbol::Port(port) => Some(Leaf::Port(self.find(self.arguments(node)[0]), port)),
            Symbol::Edge(_) => None,
        }
    }

    /// The type of a node's wire. An opaque edge has none.
    pub fn ty(&self, node: NodeId) -> Option<Type> {
        match self.symbol(node) {
            Symbol::Rim(_, ty) => Some(*ty),
            Symbol::Edge(op) => <[Type; 1]>::try_from(self.facing.results(op))
                .ok()
                .map(|[ty]| ty),
            Symbol::Port(port) => {
                let opaque = self.op(self.arguments(node)[0])?;
                self.facing.results(opaque).get(*port).copied()
            }
        }
    }

    pub fn find(&self, mut node: NodeId) -> NodeId {
        while self.parents[node] != node {
            node = self.parents[node];
        }
        node
    }

    pub fn intern(&mut self, symbol: Symbol) -> SymbolId {
        let entry = self.numbers.entry(symbol);
        *entry.or_insert_with_key(|symbol| self.symbols.add(symbol.clone()))
    }

    fn canonical(&self, node: &Node) -> Node {
        Node {
            symbol: node.symbol,
            arguments: node.arguments.iter().map(|&it| self.find(it)).collect(),
        }
    }

    /// A member that is congruent to `node`. It may be missed if there has been a merge since the last rebuild.
    pub fn lookup(&self, node: &Node) -> Option<NodeId> {
        self.table.get(&self.canonical(node)).copied()
    }

    pub fn add(&mut self, node: Node) -> NodeId {
        let congruent = self.lookup(&node);
        let same = match &self.spellings {
            Some(spellings) => spellings.get(&node).copied(),
            None => congruent,
        };
        if let Some(same) = same {
            return same;
        }
        let id = self.push(node);
        match congruent {
            Some(older) => self.link([id, older], Why::Congruence),
            None => self.enrol(id),
        }
        id
    }

    /// Adds a node in a class of its own.
    fn push(&mut self, node: Node) -> NodeId {
        let id = self.parents.add(self.nodes.next_id());
        if let Some(spellings) = &mut self.spellings {
            spellings.insert(node.clone(), id);
        }
        self.spilled += spilled(&node.arguments);
        self.nodes.push(node);
        id
    }

    fn enrol(&mut self, id: NodeId) {
        self.table.insert(self.canonical(&self.nodes[id]), id);
        self.members.push(id);
    }

    /// Adds a saved node as it is. [`Self::rebuild`] must follow.
    #[cfg(feature = "serde")]
    pub fn restore(&mut self, node: Node) {
        let id = self.push(node);
        self.members.push(id);
        self.is_stale = true;
    }

    fn link(&mut self, nodes: [NodeId; 2], why: Why) {
        let [a, b] = nodes.map(|node| self.find(node));
        for node in [a, b].into_iter().chain(nodes) {
            self.parents[node] = a.min(b);
        }
        if let Why::Law(_, leaves) = &why {
            self.spilled += spilled(leaves);
        }
        self.merges.push(Merge { nodes, why });
    }

    /// Merges two classes, and says whether they were apart. [`Self::rebuild`] must follow.
    pub fn merge(&mut self, nodes: [NodeId; 2], why: Why) -> bool {
        let are_apart = self.find(nodes[0]) != self.find(nodes[1]);
        if are_apart {
            self.link(nodes, why);
            self.is_stale = true;
        }
        are_apart
    }

    /// Merges all that is congruent, and says how many steps that took.
    pub fn rebuild(&mut self) -> usize {
        let mut steps = 0;
        while std::mem::take(&mut self.is_stale) {
            for node in self.parents.ids() {
                self.parents[node] = self.parents[self.parents[node]];
            }
            self.table.clear();
            steps += self.members.len();
            for member in std::mem::take(&mut self.members) {
                match self.lookup(&self.nodes[member]) {
                    Some(older) => _ = self.merge([member, older], Why::Congruence),
                    None => self.enrol(member),
                }
            }
        }
        steps
    }

    /// The members of each class, under its name.
    pub fn classes(&self) -> IdVec<NodeId, Vec<NodeId>> {
        let mut classes = IdVec::filled(self.nodes.len(), Vec::new());
        for &member in &self.members {
            classes[self.find(member)].push(member);
        }
        classes
    }

    /// For each class, whether it both leads to a cycle and is led to by one, as one that contains itself does.
    pub fn cyclic(&self) -> IdVec<NodeId, bool> {
        let arcs = self.members.iter().flat_map(|&member| {
            let arguments = self.arguments(member).iter();
            arguments.map(move |&argument| [member, argument].map(|node| self.find(node)))
        });
        let below = self.past_a_cycle(arcs.clone());
        let above = self.past_a_cycle(arcs.map(|[from, to]| [to, from]));
        below.iter().zip(above.iter()).map(|(a, b)| a & b).collect()
    }

    /// What is left once each class that no arc leads to is taken away, over and over.
    fn past_a_cycle(&self, arcs: impl Iterator<Item = [NodeId; 2]>) -> IdVec<NodeId, bool> {
        let mut waiting = vec![0; self.nodes.len()];
        let mut followers = IdVec::filled(self.nodes.len(), Vec::new());
        for [from, to] in arcs {
            waiting[to.index()] += 1;
            followers[from].push(to);
        }
        let free = followers.ids().filter(|class| waiting[class.index()] == 0);
        let mut free: Vec<NodeId> = free.collect();
        while let Some(class) = free.pop() {
            for &next in &followers[class] {
                waiting[next.index()] -= 1;
                free.extend((waiting[next.index()] == 0).then_some(next));
            }
        }
        waiting.into_iter().map(|count| count > 0).collect()
    }
}
