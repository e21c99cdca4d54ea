//! The classes of an e-graph, as the matcher for the laws reads them.

use std::any::{Any, TypeId};
use std::cell::{Cell, RefCell};
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::expose::{LONGEST_SHORT, MOST_MATCHES};
use super::index::{Sums, inputs};
use super::regroup::Source;
use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::store::{Applied, ClassId, NodeId, Store, Symbol, Var, numbered};
use crate::cartesian::laws::{Flat, Flats, Member, Part, Searched};
use crate::diagram::term::Label;
use crate::engine::Groups;
use crate::id::Id;
use crate::model::{Head, Op};
use crate::sort::Ordered;

/// The most readings of one class that are searched.
const MOST_READINGS: usize = 4;

/// A closed class goes by its own number, and an open one by a higher.
pub(super) struct Wires<'a> {
    pub graph: &'a Classes,
    pub store: &'a Store,
    pub sums: &'a [Sums],
    pub members: Groups<NodeId>,
    /// How each [`Flat`] was read.
    pub sources: RefCell<Vec<(&'a Sums, Source)>>,
    /// Whether both views are searched, and the longer readings in each.
    is_thorough: bool,
    open: RefCell<(Vec<Applied>, FxHashMap<Applied, Part>)>,
    flats: RefCell<FxHashMap<(Part, Head), Flats>>,
    /// No variable so far has this index or a higher one.
    next_var: Cell<u32>,
}

impl<'a> Wires<'a> {
    pub fn new(graph: &'a Classes, sums: &'a [Sums], is_thorough: bool) -> Self {
        let store = graph.store();
        let is_active = |&node: &NodeId| !store.is_retired(node) && !store.is_erased(node);
        let active = store.live_nodes().filter(is_active);
        let members = active.map(|node| (store.class_of(node).index(), node));
        Self {
            graph,
            store,
            sums,
            members: Groups::new(store.class_ids().len(), members),
            sources: RefCell::default(),
            is_thorough,
            open: RefCell::default(),
            flats: RefCell::default(),
            next_var: Cell::new(store.widest() as u32),
        }
    }

    pub fn part(&self, class: &Applied) -> Part {
        if class.is_closed() {
            return Part::new(class.id.index());
        }
        let (classes, parts) = &mut *self.open.borrow_mut();
        let entry = parts.entry(self.store.canonical(class));
        *entry.or_insert_with_key(|class| {
            classes.push(class.clone());
            Part::new(self.store.class_ids().len() + classes.len() - 1)
        })
    }

    pub fn class(&self, part: Part) -> Applied {
        match part.index().checked_sub(self.store.class_ids().len()) {
            Some(position) => self.open.borrow().0[position].clone(),
            None => Applied::closed(ClassId::new(part.index())),
        }
    }

    /// The shortest readings of a class. Only a thorough round goes back to a long one once there is a shorter.
    fn read(&self, class: &Applied, sums: &'a Sums, flats: &mut Flats) {
        let (store, mut sources) = (self.store, self.sources.borrow_mut());
        for view in sums.views().take(1 + usize::from(self.is_thorough)) {
            let members = sums.members(class.id).iter().copied();
            let active = members.filter(|&node| !store.is_retired(node));
            let summaries = active.filter_map(|it| Some((sums.summary(store, view, it)?, it)));
            let sorted = summaries.ordered_by_key(|it| it.0.length);
            let distinct = sorted.unique_by(|it| it.0).take(MOST_READINGS);
            for (rank, (summary, node)) in distinct.enumerate() {
                if rank > 0 && summary.length > LONGEST_SHORT && !self.is_thorough {
                    break;
                }
                let (inputs, class) = (inputs(store, node, class), class.clone());
                let parts = sums.parts(store, view, &inputs).into_iter();
                let parts = parts.map(|(part, count)| (self.part(&part), count));
                let flat = Flat::new(&sums.op, parts.collect(), sources.len());
                let is_other = |known: &Arc<Flat>| known.parts != flat.parts || known.op != flat.op;
                if flats.iter().all(is_other) {
                    sources.push((
                        sums,
                        Source {
                            view,
                            class,
                            inputs,
                        },
                    ));
                    flats.push(flat);
                }
            }
        }
    }
}

impl Searched for Wires<'_> {
    fn members(&self, wire: Part, label: &Label) -> SmallVec<[Member; 2]> {
        let (store, class, mut members) = (self.store, self.class(wire), SmallVec::new());
        for &node in self.members.get(class.id.index()) {
            let op = match (label, store.symbol(node)) {
                (Label::Edge(ours), Symbol::Edge(op)) if ours.head() == op.head() => Some(op),
                (Label::Port(ours, _), Symbol::Port(port, _)) if ours == port => None,
                (Label::Lam(..), Symbol::Lam(_)) => None,
                _ => continue,
            };
            let bound = numbered(&store.symbols()[store.sym(node)].bound, self.next_var.get());
            self.next_var.update(|next| next + bound.len() as u32);
            let variable = |&var: &Var| self.part(&store.variable(var).unwrap_or_default());
            store.namings(node, &store.class_at(node), &class, &mut |names| {
                let args = store.args_at(node, names, &bound);
                members.push(Member {
                    op: op.cloned(),
                    args: args.iter().map(|it| self.part(it)).collect(),
                    bound: bound.iter().map(variable).collect(),
                });
                members.len() < MOST_MATCHES
            });
        }
        members
    }

    fn flats(&self, wire: Part, op: &Op) -> Flats {
        let class = self.class(wire);
        let is_own = |it: &&Sums| it.op.head() == op.head() && !it.members(class.id).is_empty();
        let (mut own, mut flats) = (self.sums.iter().filter(is_own).peekable(), Flats::new());
        if own.peek().is_none() {
            return flats;
        }
        let read = || {
            own.for_each(|sums| self.read(&class, sums, &mut flats));
            flats
        };
        let mut known = self.flats.borrow_mut();
        known.entry((wire, op.head())).or_insert_with(read).clone()
    }

    fn reads(&self, wire: Part, var: Part) -> bool {
        self.class(wire).reads_any(&self.class(var).vars)
    }

    fn fact(&self, wire: Part, kind: TypeId) -> Option<&dyn Any> {
        self.graph.analyses().fact(self.class(wire).id, kind)
    }
}
