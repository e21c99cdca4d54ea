//! The wires that one scope can use, and the ways to make each.
//!
//! They are found from the outputs down. An effect is listed only once all its linear outputs have been reached, since
//! a walk could not use it otherwise. So a load from the memory of another box is no way to make a value here.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::Context;
use super::write::Solution;
use crate::bounds::MAX_BOX_DEPTH;
use crate::cartesian::egraph::store::{Applied, NodeId, Symbol, Var, Vars, numbered};
use crate::engine::{Groups, Halted, Metered};
use crate::id::{Id, IdVec};
use crate::model::{Head, Op, TokenOp, Type};
use crate::run::Meter;
use crate::sort::Order;

id! {
    /// A class with its variables.
    pub(super) struct Item;
    pub(super) struct WayId;
}

pub(super) type Items = SmallVec<[Item; 3]>;

/// An input of a scope: its class, if the e-graph has it, and its type.
type Input = (Option<Applied>, Type);
/// The graph of a scope, if one is found.
pub(super) type Solved = Metered<Option<Solution>>;

/// What a captured value is taken to cost. The scope around pays for it, and mostly has it anyway.
const CAPTURE_PRICE: f64 = 1. / 1024.;

/// An edge over some items, or else a value that is captured.
#[derive(Clone)]
pub(super) struct Way {
    /// A captured value has none.
    pub edge: Option<(Op, NodeId)>,
    pub price: f64,
    pub inputs: Items,
    /// The items at its output ports. A value may be in several items, or in none.
    pub outputs: SmallVec<[(usize, Item); 2]>,
    /// Its linear inputs and outputs, in order.
    pub takes: Items,
    pub gives: Items,
}

impl Way {
    /// Whether it changes which linear items there are. Any other effect, such as a load that is known to leave the
    /// memory as it was, can be taken for its value whenever a walk passes by.
    pub fn is_step(&self) -> bool {
        self.takes != self.gives
    }

    pub fn node(&self) -> Option<NodeId> {
        self.edge.as_ref().map(|edge| edge.1)
    }

    pub fn output_items(&self) -> impl Iterator<Item = Item> + Clone {
        self.outputs.iter().map(|output| output.1)
    }

    /// Takes the step in a walk that has `held` these linear items, which stay in order.
    pub fn take_from(&self, held: &mut Items) {
        for item in &self.takes {
            let position = held.iter().position(|it| it == item);
            held.remove(position.expect("a walk holds what it takes"));
        }
        held.extend_from_slice(&self.gives);
        held.order();
    }
}

/// An edge with several outputs, while the items at its ports are being found.
#[derive(Default)]
struct WideEdge {
    ports: Vec<(usize, Item)>,
    /// Each of its members with its inputs, once all its linear outputs have been reached.
    members: Vec<(NodeId, Items)>,
}

pub(super) struct Region<'a> {
    pub context: &'a Context<'a>,
    parent: Option<&'a Region<'a>>,
    /// The variables in scope. Those that its parent lacks come last.
    scope: Vars,
    /// The λ-box that it is the body of.
    lam: Option<NodeId>,
    pub classes: IdVec<Item, Applied>,
    pub is_linear: IdVec<Item, bool>,
    ids: FxHashMap<Applied, Item>,
    pub ways: IdVec<WayId, Way>,
    /// Each input with its item, if the e-graph has it.
    pub given: Vec<(Option<Item>, Type)>,
    pub goals: Vec<Item>,
    /// Whether some walk might make each item. It is what the boxes inside may capture.
    is_possible: IdVec<Item, bool>,
}

impl<'a> Region<'a> {
    /// The top level, or the body of a λ-box in `parent` that binds these variables.
    pub fn new(
        context: &'a Context<'a>,
        within: Option<(&'a Self, NodeId)>,
        bound: &[Var],
    ) -> Box<Self> {
        let (parent, lam) = within.unzip();
        let outer = parent.map_or(&[][..], |parent| &parent.scope);
        Box::new(Self {
            context,
            parent,
            scope: outer.iter().chain(bound).copied().collect(),
            lam,
            classes: IdVec::default(),
            is_linear: IdVec::default(),
            ids: FxHashMap::default(),
            ways: IdVec::default(),
            given: Vec::new(),
            goals: Vec::new(),
            is_possible: IdVec::default(),
        })
    }

    /// A graph from the `given` classes to the `goals`.
    pub fn solve(&mut self, given: &[Input], goals: &[Applied], meter: &mut Meter) -> Solved {
        let boxes = self.find_ways(given, goals, meter)?;
        for (node, names, item) in boxes {
            if let Some(solution) = self.solve_box(node, &names, meter)? {
                self.add_box(node, item, solution);
            }
        }
        self.walk(meter)
    }

    fn item(&mut self, class: &Applied) -> Item {
        let store = self.context.view.store();
        let entry = self.ids.entry(store.canonical(class));
        *entry.or_insert_with_key(|class| {
            (self.is_linear).push(store.ty(class.id).is_some_and(Type::is_linear));
            self.classes.add(class.clone())
        })
    }

    fn items(&mut self, classes: &[Applied]) -> Items {
        classes.iter().map(|class| self.item(class)).collect()
    }

    fn ancestors(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(self.parent, |region| region.parent)
    }

    fn can_capture(&self, item: Item) -> bool {
        let class = &self.classes[item];
        let has_it = |outer: &Self| {
            let item = outer.ids.get(class).map(|item| item.index());
            item.is_some_and(|item| outer.is_possible.get(item) == Some(&true))
        };
        let own = &self.scope[self.parent.map_or(0, |parent| parent.scope.len())..];
        !self.is_linear[item] && !class.reads_any(own) && self.ancestors().any(has_it)
    }

    fn add_way(&mut self, edge: Option<(Op, NodeId)>, inputs: Items, outputs: &[(usize, Item)]) {
        let way = Way {
            price: (edge.as_ref()).map_or(CAPTURE_PRICE, |edge| self.context.price(edge.1)),
            takes: self.linear(inputs.iter().copied()),
            gives: self.linear(outputs.iter().map(|output| output.1)),
            outputs: outputs.into(),
            edge,
            inputs,
        };
        self.ways.push(way);
    }

    /// Each member of a class, with what its free variables stand for.
    fn instances(&self, class: &Applied, meter: &mut Meter) -> Metered<Vec<(NodeId, Vars)>> {
        let (store, mut found) = (self.context.view.store(), Vec::new());
        let members = self.context.members.get(class.id.index());
        let has_whole_member = members.iter().any(|&node| !store.is_erased(node));
        for &node in members {
            // An erased member only reads more than it need, unless it is the output of an effect that is taken anyway.
            if has_whole_member && store.is_erased(node) && store.symbol(node).port().is_none() {
                continue;
            }
            let visit = &mut |names: &[Var]| {
                found.push((node, Vars::from_slice(names)));
                meter.tick()
            };
            Halted::unless(store.instances(node, class, &|_, _| self.scope.clone(), visit))?;
        }
        Ok(found)
    }

    /// Lists the items and their ways. It gives the λ-boxes, which are yet to be solved.
    #[inline(never)]
    fn find_ways(
        &mut self,
        given: &[Input],
        goals: &[Applied],
        meter: &mut Meter,
    ) -> Metered<Vec<(NodeId, Vars, Item)>> {
        let input = |(class, ty): &Input| (class.as_ref().map(|it| self.item(it)), *ty);
        self.given = given.iter().map(input).collect();
        self.goals = self.items(goals).into_vec();
        let (store, mut boxes) = (self.context.view.store(), Vec::new());
        let (mut wide, mut numbers) = (Vec::<WideEdge>::new(), FxHashMap::default());
        let mut next = 0;
        while let Some(class) = self.classes.get(next).cloned() {
            let item = Item::new(next);
            let is_captured = self.can_capture(item);
            if is_captured {
                self.add_way(None, Items::new(), &[(0, item)]);
            }
            let mut members = self.instances(&class, meter)?;
            // A search takes a step for a value only if it must, so a preferred one is left as the only way.
            let ends_a_wire = |&(node, _): &(NodeId, Vars)| {
                matches!(store.symbol(node), Symbol::Edge(op) if op.head() == Head::Token(TokenOp::After))
                    && self.context.prefers(node)
            };
            if !self.is_linear[item] && members.iter().any(ends_a_wire) {
                members.retain(ends_a_wire);
            }
            for (node, names) in members {
                match store.symbol(node) {
                    &Symbol::Port(port, _) => {
                        let edge = store.canonical(&store.args_at(node, &names, &[])[0]);
                        let number = *numbers.entry(edge.clone()).or_insert(wide.len());
                        wide.resize_with(numbers.len(), WideEdge::default);
                        wide[number].ports.push((port as usize, item));
                        self.open_wide(&edge, &mut wide[number], meter)?;
                    }
                    _ if is_captured => {}
                    Symbol::Edge(op) => {
                        let inputs = self.items(&store.args_at(node, &names, &[]));
                        self.add_way(Some((op.clone(), node)), inputs, &[(0, item)]);
                    }
                    Symbol::Lam(_) => boxes.push((node, names, item)),
                    _ => {}
                }
            }
            next += 1;
            Halted::unless(meter.check_size(0, self.bytes()))?;
        }
        wide.into_iter().for_each(|edge| self.add_wide(edge));
        if !boxes.is_empty() {
            self.find_possible(boxes.iter().map(|it| it.2).collect());
        }
        Ok(boxes)
    }

    /// About what it holds, with the tables that a search builds from it.
    pub fn bytes(&self) -> usize {
        let own = 2 * self.ways.capacity() * size_of::<Way>() + 256 * self.classes.len();
        own + self.parent.map_or(0, Self::bytes)
    }

    /// Goes on to the inputs of an edge with several outputs, if all its linear outputs have now been reached.
    fn open_wide(&mut self, class: &Applied, edge: &mut WideEdge, meter: &mut Meter) -> Metered {
        let store = self.context.view.store();
        let Symbol::Edge(op) = store.symbol(store.origin(class.id)) else {
            unreachable!("a port is of an edge")
        };
        let is_reached = |port| edge.ports.iter().any(|&(known, _)| known == port);
        let mut linear = op.outputs().iter().positions(|ty| ty.is_linear());
        if edge.members.is_empty() && linear.all(is_reached) {
            for (node, names) in self.instances(class, meter)? {
                let inputs = self.items(&store.args_at(node, &names, &[]));
                edge.members.push((node, inputs));
            }
            // Its values get items even if nothing here reads them, since a box may capture one.
            for port in store.users(class.id).filter(|_| store.has_variables()) {
                let own = &store.args_at(port, store.names(port), &[])[0];
                store.namings(port, own, class, &mut |names| {
                    let value = store.class_at(port).under(names, &[]);
                    if !store.ty(value.id).is_some_and(Type::is_linear) {
                        self.item(&value);
                    }
                    meter.tick()
                });
            }
        }
        Ok(())
    }

    /// Adds a way for each member, and for each choice of one item at each linear port. Only a sketch gives a choice.
    fn add_wide(&mut self, WideEdge { mut ports, members }: WideEdge) {
        ports.order();
        let (linear, values): (Vec<(usize, Item)>, Vec<_>) =
            ports.iter().partition(|it| self.is_linear[it.1]);
        let choices = linear.chunk_by(|a, b| a.0 == b.0).multi_cartesian_product();
        for (chosen, (node, inputs)) in choices.cartesian_product(&members) {
            let outputs = Vec::from_iter(chosen.into_iter().chain(&values).copied());
            let op = self.context.view.store().symbol(*node).op();
            self.add_way(op.map(|op| (op, *node)), inputs.clone(), &outputs);
        }
    }

    /// The ways that read each item.
    pub fn users(&self) -> Groups<WayId> {
        let ways = &self.ways;
        let inputs = |way: WayId| ways[way].inputs.iter().map(move |it| (it.index(), way));
        Groups::new(self.classes.len(), self.ways.ids().flat_map(inputs))
    }

    /// Marks what can be made from the inputs and from these `boxes`, if linear wires could be copied.
    fn find_possible(&mut self, boxes: Vec<Item>) {
        let (users, mut todo) = (self.users(), boxes);
        let outputs = |way: WayId| self.ways[way].output_items();
        let mut missing: IdVec<WayId, _> = self.ways.iter().map(|it| it.inputs.len()).collect();
        todo.extend(self.given.iter().filter_map(|given| given.0));
        let leaves = missing.ids().filter(|&way| missing[way] == 0);
        todo.extend(leaves.flat_map(outputs));
        let mut is_possible = IdVec::filled(self.classes.len(), false);
        while let Some(item) = todo.pop() {
            if !std::mem::replace(&mut is_possible[item], true) {
                for &way in users.get(item.index()) {
                    missing[way] -= 1;
                    todo.extend(outputs(way).filter(|_| missing[way] == 0));
                }
            }
        }
        self.is_possible = is_possible;
    }

    /// The body of a λ-box. One that holds itself is passed over.
    fn solve_box(&self, lam: NodeId, names: &[Var], meter: &mut Meter) -> Solved {
        let (depth, mut around) = (self.ancestors().count(), self.ancestors().chain([self]));
        if depth >= MAX_BOX_DEPTH || around.any(|region| region.lam == Some(lam)) {
            return Ok(None);
        }
        let store = self.context.view.store();
        let bound = numbered(store.bound(lam), self.scope.len() as u32);
        let given = |&var: &Var| (store.variable(var), store.symbols().type_of(var));
        let given = Vec::from_iter(bound.iter().map(given));
        let results = store.args_at(lam, names, &bound).into_vec();
        Region::new(self.context, Some((self, lam)), &bound).solve(&given, &results, meter)
    }

    #[inline(never)]
    fn add_box(&mut self, node: NodeId, item: Item, body: Solution) {
        let known = self.classes.len();
        let bound = body.graph.inputs().len() - body.captured.len();
        let inputs = self.items(&body.captured);
        // What the body took from further out passes through this scope.
        for new in self.classes.ids().skip(known) {
            self.add_way(None, smallvec![], &[(0, new)]);
        }
        for &old in inputs.iter().filter(|it| it.index() < known) {
            if self.is_possible.get(old.index()) == Some(&false) {
                self.is_possible[old] = true;
                self.add_way(None, smallvec![], &[(0, old)]);
            }
        }
        if let Ok(op) = Op::lam(body.graph, bound) {
            self.add_way(Some((op, node)), inputs, &[(0, item)]);
            self.ways.last_mut().expect("it was just added").price += body.price;
        }
    }
}
