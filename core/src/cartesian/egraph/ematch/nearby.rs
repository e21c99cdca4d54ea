//! The nodes that a new match can have, when few nodes have changed.
//!
//! Most left sides hang from one top edge. A new match of one has a changed node, so its top is at most so many users
//! above that node, and its other nodes at most so many members below the top. Under `walk(s(x)) => walk(x)`, a new
//! `walk` brings in only the members of its argument, since no left side has `walk` under another edge.

use rustc_hash::FxHashSet;

use super::vocabulary::{Family, Vocabulary};
use crate::cartesian::egraph::store::{FamilyKey, MemberLists, NodeId, Store, Symbol};
use crate::id::IdVec;
use crate::model::{Equation, Graph, Head, WireId};
use crate::sort::Ordered;

/// The search gives way to a whole snapshot once it has visited one in so many nodes.
const NODES_PER_VISIT: usize = 8;

#[derive(Clone, Copy, Default)]
struct Roles {
    /// Whether a left side has it under another edge.
    is_inner: bool,
    /// Whether a left side with several tops has it, whose matches may lie anywhere.
    is_distant: bool,
}

/// How far the left sides of a rule set reach.
#[derive(Default)]
pub(crate) struct Reach {
    roles: IdVec<Family, Roles>,
    /// The most nodes on a path down a left side.
    height: usize,
    /// Whether a cut can match any member.
    has_cuts: bool,
    /// Whether β or η is among the rules.
    has_schemas: bool,
    /// Whether a rule must see the whole e-graph in every round.
    needs_all: bool,
}

/// Whether every match of a rule hangs from one node.
pub(super) fn has_one_top(equation: &Equation) -> bool {
    let left = equation.searched();
    let mut tops = left
        .outputs()
        .iter()
        .map(|&it| left.producer(it).map(|(edge, _)| edge.id()));
    let first = tops.next().flatten();
    equation.premises.is_none() && tops.all(|top| top.is_some() && top == first)
}

impl Reach {
    pub fn new<'a>(
        known: &Vocabulary,
        equations: impl Iterator<Item = &'a Equation>,
        has_schemas: bool,
    ) -> Self {
        let mut reach = Self {
            roles: IdVec::filled(known.family_count(), Roles::default()),
            // η reads a box, a port and a call, and β may read a member of the body.
            height: if has_schemas { 3 } else { 1 },
            has_schemas,
            ..Self::default()
        };
        for equation in equations {
            let (left, is_distant) = (equation.searched(), !has_one_top(equation));
            let height = reach.read(known, left, false, is_distant);
            reach.height = reach.height.max(if is_distant { 0 } else { height });
            let has_bare_wire = left.outputs().iter().any(|&it| left.producer(it).is_none());
            reach.needs_all |= equation.tried().is_some() || is_distant && has_bare_wire;
        }
        reach
    }

    /// Notes the roles in a left side, or in the body of one of its boxes, and gives a bound on its height.
    fn read(&mut self, known: &Vocabulary, left: &Graph, is_body: bool, is_distant: bool) -> usize {
        let mut is_read = vec![is_body; left.wire_count()];
        for wire in left.edges().flat_map(|edge| edge.inputs()) {
            is_read[wire.index()] = true;
        }
        let mut heights = vec![0; left.wire_count()];
        for edge in left.edges() {
            let (op, ports) = (edge.op(), edge.outputs().len());
            let is_inner = edge.outputs().any(|wire| is_read[wire.index()]);
            let mut height = 1 + edge
                .inputs()
                .iter()
                .map(|it| heights[it.index()])
                .max()
                .unwrap_or(0);
            let key = match op.head() {
                Head::Hole(_) => {
                    self.has_cuts |= height > 1;
                    // A hole that lists a made wire looks at the whole of its term.
                    let is_made = |&wire: &WireId| {
                        left.producer(wire)
                            .is_some_and(|it| !matches!(it.0.op().head(), Head::Hole(_)))
                    };
                    self.needs_all |= edge.inputs().iter().any(is_made);
                    self.needs_all |= is_distant && (height > 1 || !is_inner);
                    None
                }
                Head::Lam => {
                    height += self.read(known, &op.bodies()[0], true, is_distant);
                    Some(FamilyKey::Lam(op.bodies()[0].outputs().len()))
                }
                head => Some(FamilyKey::Edge(head, op.inputs().len())),
            };
            let port_keys = (0..ports as u32).filter(|_| ports > 1).map(FamilyKey::Port);
            for key in key.into_iter().chain(port_keys) {
                let roles = &mut self.roles[known.family(key).0];
                roles.is_inner |= is_inner;
                roles.is_distant |= is_distant;
            }
            edge.outputs()
                .for_each(|it| heights[it.index()] = height + usize::from(ports > 1));
        }
        heights.into_iter().max().unwrap_or(0)
    }

    /// The nodes that have changed since the store was sealed, and those that can be in a match with one, in order.
    /// There are none if they would be many. The store has a journal.
    pub fn nearby(
        &self,
        store: &Store,
        lists: &MemberLists,
        family: &dyn Fn(NodeId) -> Family,
    ) -> Option<Vec<NodeId>> {
        let mut fuel = store.node_ids().len() / NODES_PER_VISIT;
        let changed = store.changed_nodes(lists, &mut fuel)?;
        let is_in_schema = |node| {
            let symbol = store.symbol(node);
            self.has_schemas && (symbol.is_lam() || symbol.is_ev() || symbol.port().is_some())
        };
        let is_inner =
            |node| self.roles[family(node)].is_inner || self.has_cuts || is_in_schema(node);
        let is_outer = |node| family(node) != Family::default() || is_in_schema(node);
        // η makes any function with no results equal to a box, which need not be near it.
        let gives_nothing = |node| {
            store
                .symbol(node)
                .ty()
                .and_then(|it| it.as_function())
                .is_some_and(|it| it.1.is_empty())
        };
        let is_distant = |&node: &NodeId| {
            self.roles[family(node)].is_distant || self.has_schemas && gives_nothing(node)
        };
        if self.needs_all || changed.iter().any(is_distant) {
            return None;
        }
        let mut all = FxHashSet::from_iter(changed.iter().copied());
        let (mut frontier, mut seen) = (changed, FxHashSet::default());
        for _ in 1..self.height {
            for node in std::mem::take(&mut frontier) {
                if is_inner(node) && seen.insert(store.class_of(node)) {
                    for user in store.users(store.class_of(node)) {
                        fuel = fuel.checked_sub(1)?;
                        frontier.extend((is_outer(user) && all.insert(user)).then_some(user));
                    }
                }
            }
        }
        let (mut frontier, mut seen) = (Vec::from_iter(all.iter().copied()), FxHashSet::default());
        for _ in 1..self.height {
            let above = std::mem::take(&mut frontier).into_iter();
            for node in above.filter(|&node| store.stamp(node).is_some() && is_outer(node)) {
                let is_body = self.has_schemas && matches!(store.symbol(node), Symbol::Lam(_));
                for &class in store
                    .args(node)
                    .iter()
                    .filter(|&&class| seen.insert((class, is_body)))
                {
                    for member in lists.all(store, class) {
                        fuel = fuel.checked_sub(1)?;
                        frontier.extend(
                            ((is_body || is_inner(member)) && all.insert(member)).then_some(member),
                        );
                    }
                }
            }
        }
        Some(all.into_iter().ordered().collect())
    }
}
