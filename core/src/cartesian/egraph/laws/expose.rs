//! Regrouping sums so that rules match them.
//!
//! A short sum is regrouped for each match. A long one is regrouped once for each rule, for as many matches as have no
//! part in common. So all the pairs that cancel in a sum of a thousand do so in one round, and the sum is copied once.

use std::any::{Any, TypeId};
use std::cell::{Cell, RefCell};
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Laws;
use super::index::{Sums, View, inputs};
use super::regroup::{Regrouping, TreeId};
use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::store::{
    Applied, Args, ClassId, NodeId, Store, Symbol, Var, numbered,
};
use crate::cartesian::laws::{
    Flat, Found, LawMatcher, LawPattern, Leaf, Member, Part, Placed, Searched, Splits,
};
use crate::cartesian::laws::{SumBuilder, gather};
use crate::diagram::term::{self, Label};
use crate::engine::{Groups, Metered};
use crate::id::{Id, IdVec};
use crate::model::{Head, Op};
use crate::run::Meter;
use crate::sort::{Order, Ordered};

/// A sum of up to so many parts is split in every way, and regrouped for each match.
const LONGEST_SHORT: u64 = 4;
/// The most readings of one class that are searched, and the most matches of one rule at one class.
const MOST_READINGS: usize = 4;
const MOST_MATCHES: usize = 64;

/// How a [`Flat`] was read.
struct Source<'a> {
    sums: &'a Sums,
    view: View,
    class: Applied,
    inputs: [Applied; 2],
}

type Flats = SmallVec<[Arc<Flat>; 2]>;

/// The classes as the matcher sees them. A closed class goes by its own number, and an open one by a higher.
struct Wires<'a> {
    graph: &'a Classes,
    sums: &'a [Sums],
    members: Groups<NodeId>,
    /// The classes of the roots.
    outputs: &'a FxHashSet<ClassId>,
    /// Whether both views are searched, and the longer readings in each.
    is_thorough: bool,
    open: RefCell<(Vec<Applied>, FxHashMap<Applied, Part>)>,
    flats: RefCell<FxHashMap<(Part, Head), Flats>>,
    sources: RefCell<Vec<Arc<Source<'a>>>>,
    /// No variable so far has this index or a higher one.
    next_var: Cell<u32>,
}

impl Wires<'_> {
    fn store(&self) -> &Store {
        self.graph.store()
    }

    fn part(&self, class: &Applied) -> Part {
        if class.is_closed() {
            return Part::new(class.id.index());
        }
        let (classes, parts) = &mut *self.open.borrow_mut();
        *parts
            .entry(self.store().canonical(class))
            .or_insert_with_key(|class| {
                classes.push(class.clone());
                Part::new(self.store().class_ids().len() + classes.len() - 1)
            })
    }

    fn class(&self, part: Part) -> Applied {
        match part.index().checked_sub(self.store().class_ids().len()) {
            Some(position) => self.open.borrow().0[position].clone(),
            None => Applied::closed(ClassId::new(part.index())),
        }
    }
}

impl<'a> Wires<'a> {
    /// The shortest readings of a class. Only a thorough round goes back to a long one once there is a shorter.
    fn read(&self, class: &Applied, sums: &'a Sums, flats: &mut Flats) {
        let (store, views) = (
            self.graph.store(),
            &sums.views()[..if self.is_thorough {
                sums.views().len()
            } else {
                1
            }],
        );
        for &view in views {
            let active = sums
                .members(class.id)
                .iter()
                .filter(|&&node| !store.is_retired(node));
            let summaries =
                active.filter_map(|&node| Some((sums.summary(store, view, node)?, node)));
            let distinct = summaries
                .ordered_by_key(|it| it.0.length)
                .unique_by(|it| it.0);
            for (rank, (summary, node)) in distinct.take(MOST_READINGS).enumerate() {
                if rank > 0 && summary.length > LONGEST_SHORT && !self.is_thorough {
                    break;
                }
                let (inputs, class) = (inputs(store, node, class), class.clone());
                let parts = sums.parts(store, view, &inputs, summary.length);
                let mut parts =
                    Vec::from_iter(parts.iter().map(|(part, count)| (self.part(part), *count)));
                if sums.op.is_commutative() {
                    gather(&mut parts);
                }
                if flats
                    .iter()
                    .all(|known| known.parts != parts || known.op != sums.op)
                {
                    let (op, source) = (sums.op.clone(), self.sources.borrow().len());
                    self.sources.borrow_mut().push(Arc::new(Source {
                        sums,
                        view,
                        class,
                        inputs,
                    }));
                    flats.push(Arc::new(Flat { op, parts, source }));
                }
            }
        }
    }
}

impl Searched for Wires<'_> {
    fn members(&self, wire: Part, label: &Label) -> SmallVec<[Member; 2]> {
        let (store, class, mut members) = (self.store(), self.class(wire), SmallVec::new());
        for &node in self.members.get(class.id.index()) {
            let op = match (label, store.symbol(node)) {
                (Label::Edge(ours), Symbol::Edge(op)) if ours.head() == op.head() => {
                    Some(op.clone())
                }
                (Label::Port(ours, _), Symbol::Port(port, _)) if ours == port => None,
                (Label::Lam(..), Symbol::Lam(_)) => None,
                _ => continue,
            };
            let bound = numbered(&store.symbols()[store.sym(node)].bound, self.next_var.get());
            self.next_var.update(|next| next + bound.len() as u32);
            let variable = |&var: &Var| self.part(&store.variable(var).unwrap_or_default());
            store.namings(node, &store.class_at(node), &class, &mut |names| {
                members.push(Member {
                    op: op.clone(),
                    args: store
                        .args_at(node, names, &bound)
                        .iter()
                        .map(|it| self.part(it))
                        .collect(),
                    bound: bound.iter().map(variable).collect(),
                });
                members.len() < MOST_MATCHES
            });
        }
        members
    }

    fn flats(&self, wire: Part, op: &Op) -> Flats {
        let (class, mut own) = (
            self.class(wire),
            self.sums.iter().filter(|sums| sums.op.head() == op.head()),
        );
        if own.clone().all(|sums| sums.members(class.id).is_empty()) {
            return Flats::new();
        }
        let read = || {
            let mut flats = Flats::new();
            own.by_ref()
                .for_each(|sums| self.read(&class, sums, &mut flats));
            flats
        };
        self.flats
            .borrow_mut()
            .entry((wire, op.head()))
            .or_insert_with(read)
            .clone()
    }

    fn reads(&self, wire: Part, var: Part) -> bool {
        self.class(wire).reads_any(&self.class(var).vars)
    }

    fn fact(&self, wire: Part, kind: TypeId) -> Option<&dyn Any> {
        self.graph.analyses().fact(self.class(wire).id, kind)
    }
}

/// Writes one regrouping.
struct Writer<'a> {
    wires: &'a Wires<'a>,
    regrouping: Regrouping,
}

impl SumBuilder for Writer<'_> {
    type Wire = TreeId;

    fn part(&mut self, part: Part) -> TreeId {
        self.regrouping.part(&self.wires.class(part))
    }

    fn edge(&mut self, _: &Op, inputs: [TreeId; 2]) -> TreeId {
        self.regrouping.sum(inputs)
    }
}

impl<'a> Writer<'a> {
    /// A writer for another grouping of a reading, and the tree of that reading.
    fn new(wires: &'a Wires<'a>, flat: &Flat) -> (Self, TreeId) {
        let regrouping = Regrouping::new(wires.graph, wires.sources.borrow()[flat.source].sums);
        let mut writer = Self { wires, regrouping };
        let old = writer.read(flat);
        (writer, old)
    }

    fn read(&mut self, flat: &Flat) -> TreeId {
        let source = self.wires.sources.borrow()[flat.source].clone();
        (self.regrouping).read(
            self.wires.store(),
            (source.sums, source.view),
            &source.class,
            &source.inputs,
        )
    }

    fn placed(&mut self, pattern: &LawPattern, sum: &Placed) -> TreeId {
        let tree = |leaf: &Leaf| match leaf {
            Leaf::Flattened(_, flat) => self.read(flat),
            other => self.leaf(other),
        };
        let leaves = sum.leaves.iter().flatten().map(tree).collect();
        self.shaped(
            &sum.flat.op,
            &pattern.sum(sum.node).expect("it is a sum").shape,
            leaves,
        )
    }
}

/// The regroupings that are found in one round.
struct Exposer<'a> {
    wires: &'a Wires<'a>,
    found: Vec<(Regrouping, [TreeId; 2])>,
}

impl Exposer<'_> {
    /// Regroups some of the sums of a match. One of two parts is there in both orders already.
    fn regroup(&mut self, pattern: &LawPattern, sums: &[Placed]) {
        for sum in sums.iter().filter(|sum| sum.flat.len() > 2) {
            let ((mut writer, old), [before, after]) =
                (Writer::new(self.wires, &sum.flat), sum.around());
            let matched = Some(writer.placed(pattern, sum));
            let new = writer.whole(&sum.flat.op, vec![(matched, 1, before), (None, 0, after)]);
            self.found.push((writer.regrouping, [old, new]));
        }
    }

    /// Regroups for the matches of one root at one class, and says whether there were any.
    fn search(
        &mut self,
        matcher: &mut LawMatcher<'_>,
        pattern: &LawPattern,
        root: term::NodeId,
        wire: Part,
    ) -> bool {
        let mut each = |found: Vec<Found>| {
            found
                .iter()
                .for_each(|found| self.regroup(pattern, &found.sums));
            found.len()
        };
        let (Some(sum), Some(op)) = (pattern.sum(root), pattern.pattern.dag[root].label.op())
        else {
            let count = each(matcher.matches(root, wire, MOST_MATCHES));
            matcher.has_skipped |= count == MOST_MATCHES;
            return count > 0;
        };
        let (known, flats) = (self.found.len(), self.wires.flats(wire, op));
        if sum.is_free && sum.leaves.len() == 2 {
            matcher.has_skipped |= flats.iter().any(|flat| flat.len() > 2);
            return true;
        }
        for flat in &flats {
            if flat.len() <= LONGEST_SHORT {
                for found in matcher.matches_in(root, wire, flat, MOST_MATCHES) {
                    self.regroup(pattern, &found.sums);
                }
                continue;
            }
            let pieces = matcher.disjoint(root, flat);
            if pieces.len() > 1 {
                matcher.has_skipped = true;
                let ((mut writer, old), mut trees) = (Writer::new(self.wires, flat), Vec::new());
                for (found, times, before) in pieces {
                    found
                        .iter()
                        .for_each(|found| self.regroup(pattern, &found.sums[1..]));
                    trees.push((
                        found.map(|found| writer.placed(pattern, &found.sums[0])),
                        times,
                        before,
                    ));
                }
                let new = writer.whole(&flat.op, trees);
                self.found.push((writer.regrouping, [old, new]));
            }
        }
        self.found.len() > known
    }
}

impl Laws {
    /// Regroups for each of `patterns`, and says whether the search took no more than `fuel`. The laws are settled.
    pub fn expose<'p>(
        &mut self,
        (graph, roots): (&mut Classes, &[Args]),
        patterns: impl Iterator<Item = &'p LawPattern>,
        (is_thorough, fuel): (bool, u64),
        meter: &mut Meter,
    ) -> Metered<bool> {
        self.has_skipped = false;
        let symbols = graph.store().symbols();
        let mut is_used = IdVec::filled(symbols.ids().len(), false);
        graph
            .store()
            .live_nodes()
            .for_each(|node| is_used[graph.store().sym(node)] = true);
        let labels = symbols.ids().filter(|&sym| is_used[sym]).filter_map(|sym| {
            match &symbols[sym].symbol {
                Symbol::Edge(op) => Some(op.keys()),
                _ => None,
            }
        });
        let keys = FxHashSet::from_iter(labels.flat_map(|keys| [keys.head, keys.finest()]));
        let may_match =
            |it: &&LawPattern| it.has_sums() && it.keys.iter().all(|key| keys.contains(key));
        let mut patterns = patterns.filter(may_match).peekable();
        let view = if is_thorough { View::Long } else { View::Short };
        let outputs = &roots.iter().flatten().map(|&it| graph.find(it)).collect();
        let long = patterns
            .peek()
            .map_or(Vec::new(), |_| self.long_sums(graph.store(), outputs, view));
        if long.is_empty() {
            return Ok(true);
        }
        let store = graph.store();
        let active = store
            .live_nodes()
            .filter(|&it| !store.is_retired(it) && !store.is_erased(it));
        let wires = &Wires {
            graph,
            sums: &self.sums,
            members: Groups::new(
                store.class_ids().len(),
                active.map(|it| (store.class_of(it).index(), it)),
            ),
            outputs,
            is_thorough,
            open: RefCell::default(),
            flats: RefCell::default(),
            sources: RefCell::default(),
            next_var: Cell::new(store.widest() as u32),
        };
        let (mut exposer, mut near) = (
            Exposer {
                wires,
                found: Vec::new(),
            },
            Near::new(long),
        );
        let splits = Splits {
            longest: LONGEST_SHORT,
            of_free_sums: false,
        };
        let is_finished = meter.with_share(fuel, |meter| {
            patterns.all(|pattern| {
                let mut matcher = LawMatcher::new(pattern, wires, splits, meter);
                let mut has_matched = !pattern.is_decided;
                for &root in &pattern.roots {
                    for class in
                        near.anchors(wires, &pattern.pattern.dag[root].label, pattern.depth)
                    {
                        let wire = wires.part(&store.applied(class, 0));
                        has_matched |= exposer.search(&mut matcher, pattern, root, wire);
                        if !matcher.meter.tick() {
                            return false;
                        }
                    }
                }
                self.has_skipped |= matcher.has_skipped && has_matched || pattern.roots.len() != 1;
                true
            })
        });
        if !is_finished {
            meter.check_clock();
        }
        let found = exposer.found;
        for (regrouping, trees) in found {
            regrouping.apply(graph, trees);
            graph.check_limits(meter)?;
        }
        self.mirror(graph, meter).map(|()| is_finished)
    }

    /// The classes that are sums of over two parts, other than those that only stand inside a longer sum.
    fn long_sums(&self, store: &Store, outputs: &FxHashSet<ClassId>, view: View) -> Vec<ClassId> {
        let mut classes = Vec::new();
        for sums in &self.sums {
            let is_long = |&node: &NodeId| {
                sums.summary(store, view, node)
                    .is_some_and(|it| it.length > 2)
            };
            let whole = sums
                .sums
                .iter()
                .map(|sum| sum.class)
                .filter(|&it| !is_inner(store, sums, outputs, it));
            classes.extend(whole.filter(|&class| sums.members(class).iter().any(is_long)));
        }
        classes
    }
}

/// Whether a class is read only as some of the parts of longer sums.
fn is_inner(store: &Store, sums: &Sums, outputs: &FxHashSet<ClassId>, class: ClassId) -> bool {
    let mut users = store.users(class).peekable();
    sums.member(View::Short, class).is_some()
        && users.peek().is_some()
        && !outputs.contains(&class)
        && users.all(|user| store.sym(user) == sums.sym)
}

/// The classes from which a long sum is within reach, by how many other edges stand between.
struct Near {
    /// The classes of each level, under the head of each of their members.
    levels: Vec<FxHashMap<Head, Vec<ClassId>>>,
    next: Vec<ClassId>,
    seen: FxHashSet<ClassId>,
}

impl Near {
    fn new(mut long: Vec<ClassId>) -> Self {
        long.order();
        long.dedup();
        Self {
            levels: Vec::new(),
            seen: long.iter().copied().collect(),
            next: long,
        }
    }

    /// The classes with a member like `label`, and with a long sum at most `depth` edges below.
    fn anchors(&mut self, wires: &Wires<'_>, label: &Label, depth: usize) -> Vec<ClassId> {
        let store = wires.store();
        while self.levels.len() <= depth {
            let mut level = FxHashMap::<_, Vec<_>>::default();
            for class in std::mem::take(&mut self.next) {
                let heads =
                    wires.members.get(class.index()).iter().filter_map(|&node| {
                        match store.symbol(node) {
                            Symbol::Edge(op) => Some(op.head()),
                            other => other.is_lam().then_some(Head::Lam),
                        }
                    });
                for head in heads {
                    let classes = level.entry(head).or_default();
                    classes.extend((classes.last() != Some(&class)).then_some(class));
                }
                self.go_above(wires, class);
            }
            self.levels.push(level);
        }
        let head = label.op().map_or(Head::Lam, Op::head);
        let levels = self.levels[..=depth].iter();
        levels
            .filter_map(|level| level.get(&head))
            .flatten()
            .copied()
            .collect()
    }

    /// Queues the users of a class. A sum that only stands inside another of its label is searched as a part of that.
    fn go_above(&mut self, wires: &Wires<'_>, class: ClassId) {
        let (store, mut todo) = (wires.store(), vec![class]);
        while let Some(below) = todo.pop() {
            for user in store.users(below) {
                let above = store.class_of(user);
                if self.seen.insert(above) {
                    match wires
                        .sums
                        .iter()
                        .any(|sums| is_inner(store, sums, wires.outputs, above))
                    {
                        true => todo.push(above),
                        false => self.next.push(above),
                    }
                }
            }
        }
    }
}
