//! The nodes that a new match can have, when few nodes have changed.
//!
//! Most left sides hang from one top edge. A new match of one has a changed node at some edge, and the others are found
//! from there: the users of its class above it, and the members of its arguments below. Under `walk(s(x)) => walk(x)`,
//! a new `walk` brings in only the members of its argument that are an `s`. Labels count here only by their families,
//! and variables not at all, so this finds more than matches. The search proper then runs on what it finds.

use itertools::Itertools;
use once_cell::sync::OnceCell;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::query::Register;
use super::snapshot::Snapshot;
use super::vocabulary::{Family, Vocabulary, family_key};
use crate::cartesian::egraph::store::{ClassId, FamilyKey, MemberLists, NodeId, Store};
use crate::diagram::term::{Dag, Label};
use crate::id::{Id, IdVec};
use crate::model::{Equation, Graph, Head, WireId};
use crate::sort::{Order, Ordered};

/// The search gives way to a whole snapshot once it has taken so many steps for each node of the e-graph.
const STEPS_PER_NODE: usize = 4;
/// A left side with more edges is searched for in a whole snapshot, since its routes would take too long to plan.
const MOST_EDGES: usize = 48;

pub(super) type PerWire<T> = SmallVec<[T; 32]>;

/// Marks `tops`, and every wire of each edge that leads to one of them. It stops at the outputs of a box.
pub(super) fn wires_below(left: &Graph, tops: impl Iterator<Item = WireId>) -> PerWire<bool> {
    let mut is_below: PerWire<_> = smallvec::smallvec![false; left.wire_count()];
    tops.for_each(|wire| is_below[wire.index()] = true);
    for edge in left.edges().rev() {
        if edge.outputs().any(|wire| is_below[wire.index()]) {
            let inputs = edge.inputs().iter().filter(|_| !edge.op().is_box());
            let wires = edge.outputs().chain(inputs.copied());
            wires.for_each(|wire| is_below[wire.index()] = true);
        }
    }
    is_below
}

/// Whether every match of a rule hangs from one node.
pub(super) fn has_one_top(equation: &Equation) -> bool {
    let left = equation.searched();
    let maker = |&wire: &WireId| left.producer(wire).map(|(edge, _)| edge);
    let makers = left.outputs().iter().filter_map(maker);
    let top = makers.max_by_key(|edge| edge.id());
    let Some(top) = top.filter(|_| equation.premises.is_none()) else {
        return left.outputs().is_empty() && equation.premises.is_none();
    };
    let is_below = wires_below(left, top.outputs());
    let is_matched = |wire: &WireId| is_below[wire.index()] && maker(wire).is_some();
    left.outputs().iter().all(is_matched)
}

/// One node of a pattern, and how to find the nodes that can stand there.
struct Hop {
    register: Register,
    /// A cut has none, and takes any member.
    family: Option<Family>,
    args: Box<[Register]>,
    /// Whether its class is known by now. Otherwise that of an argument is.
    is_known: bool,
}

impl Hop {
    fn takes(&self, family: Family) -> bool {
        self.family.is_none_or(|wanted| wanted == family)
    }
}

/// The nodes of a pattern, in the order in which they are found from the first.
type Route = Box<[Hop]>;

/// A left side with one top.
struct Near {
    left: Graph,
    /// The number of registers, and a route from each node. They are made when a changed node first calls for them.
    routes: OnceCell<(usize, Vec<Route>)>,
}

/// How far the left sides of a rule set reach.
#[derive(Default)]
pub(crate) struct Reach {
    near: Vec<Near>,
    /// Those that have each family, or else a cut.
    having: IdVec<Family, Vec<usize>>,
    /// Whether a long left side, or one with several tops, has each family. Its matches may lie anywhere.
    is_distant: IdVec<Family, bool>,
    /// Whether β or η is among the rules.
    has_schemas: bool,
    /// Whether a rule must see the whole e-graph in every round.
    needs_all: bool,
}

/// The route from `first` to all the nodes in `left`.
fn route(dag: &Dag, known: &Vocabulary, first: Register, mut left: Vec<Register>) -> Route {
    let (mut is_met, mut hops) = (IdVec::filled(dag.ids().len(), false), Vec::new());
    let mut next = Some(first);
    while let Some(register) = next {
        let node = &dag[register];
        let key = family_key(&node.label, node.arguments.len());
        let args = key.map_or(&[][..], |_| &node.arguments);
        // An edge has few ports, whereas a class may have many members.
        let is_port = matches!(key, Some(FamilyKey::Port(_))) && is_met[args[0]];
        hops.push(Hop {
            register,
            family: key.map(|key| known.family(key).0),
            args: args.into(),
            is_known: is_met[register] && !is_port,
        });
        args.iter().for_each(|&arg| is_met[arg] = true);
        is_met[register] = true;
        left.retain(|&other| other != register);
        let is_found = |&arg: &Register| hops.iter().any(|hop| hop.register == arg);
        let rank = |&other: &Register| {
            let is_above = dag[other].arguments.iter().any(is_found) && !dag.is_cut(other);
            match (is_met[other], is_above, dag[other].label.ty()) {
                (true, _, None) => 0,
                (_, true, _) if matches!(dag[other].label, Label::Port(..)) => 1,
                (true, ..) => 2,
                (_, true, _) => 3,
                _ => 4,
            }
        };
        let reachable = left.iter().copied().filter(|it| rank(it) < 4);
        next = reachable.min_by_key(rank);
    }
    hops.into()
}

impl Near {
    fn routes(&self, known: &Vocabulary) -> &(usize, Vec<Route>) {
        self.routes.get_or_init(|| {
            let dag = &Dag::open(&self.left).unwrap_or_default();
            // A port that is only an output of the left side need not be there.
            let is_read = |node| dag.users(node).any(|user| dag[user].label != Label::Output);
            let is_atom = |&node: &Register| match family_key(&dag[node].label, 0) {
                Some(FamilyKey::Port(_)) => is_read(node),
                key => key.is_some() || dag.is_cut(node),
            };
            let atoms = Vec::from_iter(dag.ids().filter(is_atom));
            let route_from = |&first: &Register| route(dag, known, first, atoms.clone());
            (dag.ids().len(), atoms.iter().map(route_from).collect())
        })
    }
}

impl Reach {
    pub fn new<'a>(
        known: &Vocabulary,
        equations: impl Iterator<Item = &'a Equation>,
        has_schemas: bool,
    ) -> Self {
        let mut reach = Self {
            having: IdVec::filled(known.family_count(), Vec::new()),
            is_distant: IdVec::filled(known.family_count(), false),
            has_schemas,
            ..Self::default()
        };
        for equation in equations {
            let left = equation.searched();
            let is_distant = !has_one_top(equation) || left.edge_count() > MOST_EDGES;
            reach.read(known, left, is_distant);
            let has_bare_wire = left.outputs().iter().any(|&it| left.producer(it).is_none());
            reach.needs_all |= equation.tried().is_some() || has_bare_wire;
            reach.near.extend((!is_distant).then(|| Near {
                left: left.clone(),
                routes: OnceCell::new(),
            }));
        }
        reach
    }

    /// Notes the families in a left side, or in the body of one of its boxes.
    fn read(&mut self, known: &Vocabulary, left: &Graph, is_distant: bool) {
        for edge in left.edges() {
            let (op, ports) = (edge.op(), edge.outputs().len());
            let key = match op.head() {
                Head::Hole(_) => {
                    let makers = edge.inputs().iter().filter_map(|&it| left.producer(it));
                    let mut are_holes = makers.map(|it| matches!(it.0.op().head(), Head::Hole(_)));
                    // A hole that lists a made wire looks at the whole of its term.
                    self.needs_all |= is_distant || are_holes.clone().contains(&false);
                    let is_cut = are_holes.contains(&true);
                    for family in self.having.ids().filter(|_| is_cut) {
                        self.note(family, false);
                    }
                    continue;
                }
                Head::Lam => {
                    self.read(known, &op.bodies()[0], is_distant);
                    FamilyKey::Lam(op.bodies()[0].outputs().len())
                }
                head => FamilyKey::Edge(head, op.inputs().len()),
            };
            let port_keys = (0..ports as u32).filter(|_| ports > 1).map(FamilyKey::Port);
            for key in port_keys.chain([key]) {
                self.note(known.family(key).0, is_distant);
            }
        }
    }

    fn note(&mut self, family: Family, is_distant: bool) {
        let (having, number) = (&mut self.having[family], self.near.len());
        self.is_distant[family] |= is_distant;
        having.extend((!is_distant && having.last() != Some(&number)).then_some(number));
    }

    /// The nodes that have changed since the store was sealed, and those that can be in a match with one, in order.
    /// There are none if they would be many. The store has a journal.
    pub fn nearby(
        &self,
        (store, lists): (&Store, &MemberLists),
        known: &Vocabulary,
        snapshot: &Snapshot,
    ) -> Option<Vec<NodeId>> {
        let mut fuel = store.node_ids().len() * STEPS_PER_NODE;
        let changed = store.changed_nodes(lists, &mut fuel);
        let mut changed = changed.filter(|_| !self.needs_all)?;
        changed.order();
        changed.dedup();
        let mut finder = Finder {
            store,
            lists,
            snapshot,
            classes: IdVec::default(),
            neighbours: Vec::new(),
            listed: FxHashMap::default(),
            found: changed.iter().copied().collect(),
            fuel,
        };
        for node in changed.into_iter().filter(|&it| store.stamp(it).is_some()) {
            // η makes any function with no results equal to a box, which need not be near it.
            let function = store.symbol(node).ty().and_then(|it| it.as_function());
            let own = snapshot.family_of(store.sym(node));
            let has_no_results = function.is_some_and(|it| it.1.is_empty());
            if self.is_distant[own] || self.has_schemas && has_no_results {
                return None;
            }
            for &near in &self.having[own] {
                let (registers, routes) = self.near[near].routes(known);
                finder.classes.resize(*registers, ClassId::NONE);
                for route in routes.iter().filter(|route| route[0].takes(own)) {
                    finder.try_node(route, node)?;
                }
            }
            if self.has_schemas && snapshot.has_boxes() {
                finder.add_redexes(node)?;
            }
        }
        Some(finder.found.into_iter().ordered().collect())
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Side {
    Users,
    Members,
}

/// A stretch of [`Finder::neighbours`], with the [bit] of each family in it.
#[derive(Clone)]
struct Listed {
    range: std::ops::Range<usize>,
    families: u64,
}

fn bit(family: Family) -> u64 {
    1 << (family.index() % 64)
}

/// Each method gives nothing if the fuel runs out.
struct Finder<'a> {
    store: &'a Store,
    lists: &'a MemberLists,
    /// It knows the family of each label.
    snapshot: &'a Snapshot,
    /// The class in each register that has one.
    classes: IdVec<Register, ClassId>,
    neighbours: Vec<(Family, NodeId)>,
    listed: FxHashMap<(ClassId, Side), Listed>,
    found: FxHashSet<NodeId>,
    fuel: usize,
}

impl Finder<'_> {
    fn spend(&mut self) -> Option<()> {
        self.fuel = self.fuel.checked_sub(1)?;
        Some(())
    }

    /// Puts a node at the first hop, and says whether the others can then be filled. If so, it is found.
    fn try_node(&mut self, route: &[Hop], node: NodeId) -> Option<bool> {
        let (hop, store, mut bound) = (&route[0], self.store, SmallVec::<[Register; 4]>::new());
        let args = std::iter::zip(&hop.args, store.args(node)).map(|(&arg, &class)| (arg, class));
        let mut pairs = args.chain([(hop.register, store.class_of(node))]);
        let fits = pairs.all(|(register, class)| {
            if self.classes[register] == ClassId::NONE {
                self.classes[register] = class;
                bound.push(register);
            }
            self.classes[register] == class
        });
        let is_whole = fits && self.follow(&route[1..])?;
        for register in bound {
            self.classes[register] = ClassId::NONE;
        }
        if is_whole {
            self.found.insert(node);
        }
        Some(is_whole)
    }

    fn follow(&mut self, route: &[Hop]) -> Option<bool> {
        let (Some(hop), store) = (route.first(), self.store) else {
            return Some(true);
        };
        let known = hop.args.iter().map(|&arg| self.classes[arg]);
        let known = known.filter(|&it| !hop.is_known && it != ClassId::NONE);
        let all = match known.min_by_key(|&it| store.use_count(it)) {
            Some(below) => self.neighbours(below, Side::Users)?,
            None => self.neighbours(self.classes[hop.register], Side::Members)?,
        };
        let mut is_whole = false;
        if hop.family.is_none_or(|it| all.families & bit(it) != 0) {
            for position in all.range {
                let (family, node) = self.neighbours[position];
                if hop.takes(family) {
                    self.spend()?;
                    is_whole |= self.try_node(route, node)?;
                }
            }
        }
        Some(is_whole)
    }

    /// The live users or members of a class, which are listed once in a round.
    fn neighbours(&mut self, class: ClassId, side: Side) -> Option<Listed> {
        if let Some(known) = self.listed.get(&(class, side)) {
            return Some(known.clone());
        }
        let (store, first, mut families) = (self.store, self.neighbours.len(), 0);
        let mut add = |node| {
            if store.stamp(node).is_some() {
                let family = self.snapshot.family_of(store.sym(node));
                families |= bit(family);
                self.neighbours.push((family, node));
            }
            self.fuel.checked_sub(1).map(|fuel| self.fuel = fuel)
        };
        match side {
            Side::Users => store.users(class).try_for_each(&mut add)?,
            Side::Members => self.lists.all(store, class).try_for_each(&mut add)?,
        }
        let range = first..self.neighbours.len();
        let listed = Listed { range, families };
        self.listed.insert((class, side), listed.clone());
        Some(listed)
    }

    /// Finds what β and η may read together with a changed node. η reads a box, a port and a call, and β a call, a box
    /// and perhaps any member of its body.
    fn add_redexes(&mut self, changed: NodeId) -> Option<()> {
        let (store, lists) = (self.store, self.lists);
        let is_part = |node: &NodeId| {
            let symbol = store.symbol(*node);
            symbol.is_lam() || symbol.is_ev() || symbol.port().is_some()
        };
        let is_top = |node: &NodeId| is_part(node) && store.symbol(*node).port().is_none();
        let (mut tops, mut level) = (Vec::new(), vec![changed]);
        for height in 0..3 {
            tops.extend(level.iter().copied().filter(is_top));
            level.retain(|it| height < 2 && is_part(it));
            for node in std::mem::take(&mut level) {
                for user in store.users(store.class_of(node)) {
                    self.spend()?;
                    level.extend(Some(user).filter(is_part));
                }
            }
        }
        for depth in 0..3 {
            self.found.extend(&tops);
            tops.retain(|it| depth < 2 && is_part(it));
            for node in std::mem::take(&mut tops) {
                let is_body = store.symbol(node).is_lam();
                let args = &store.args(node)[..if is_body { store.args(node).len() } else { 1 }];
                for member in args.iter().flat_map(|&class| lists.all(store, class)) {
                    self.spend()?;
                    let is_live = store.stamp(member).is_some();
                    tops.extend((is_live && (is_body || is_part(&member))).then_some(member));
                }
            }
        }
        Some(())
    }
}
