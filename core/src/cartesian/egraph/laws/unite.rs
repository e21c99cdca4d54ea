//! Merging the classes whose readings have the same parts.
//!
//! A hash only proposes a pair, and the parts themselves are compared. Open sums are compared under each way to pair
//! their variables, which also finds the symmetries of one sum: `(i + j) + k` equals `(k + j) + i`.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::index::{Sums, View};
use super::regroup::{Regrouping, Source, TreeId};
use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::store::{Applied, NodeId, Store, Var, Vars};
use crate::engine::{Halted, Metered};
use crate::run::Meter;

/// The search for a pairing of variables gives up after so many tries. The sums are then not known to be free.
const MOST_TRIES: usize = 10_000;

/// A node with the parts of its reading, over its own variables.
struct Read {
    node: NodeId,
    parts: Vec<(Applied, u64)>,
}

struct Uniter<'a> {
    graph: &'a Classes,
    sums: &'a Sums,
    view: View,
    tries: usize,
    found: &'a mut Vec<(Regrouping, [TreeId; 2])>,
}

pub(super) fn unite(graph: &mut Classes, all: &mut [Sums], meter: &mut Meter) -> Metered {
    let mut found = Vec::new();
    for sums in all {
        let mut is_sure = true;
        for view in sums.views() {
            let mut uniter = Uniter {
                graph,
                sums,
                view,
                tries: 0,
                found: &mut found,
            };
            is_sure &= uniter.compare_all(meter)?;
        }
        sums.is_free &= is_sure;
    }
    for (regrouping, trees) in found {
        regrouping.apply(graph, trees);
        graph.check_limits(meter)?;
    }
    Ok(())
}

fn inputs(store: &Store, node: NodeId, names: &[Var]) -> [Applied; 2] {
    let args = store.args_at(node, names, &[]);
    [0, 1].map(|port| store.canonical(&args[port]))
}

impl Uniter<'_> {
    /// Finds the equalities in one view, and says whether it is sure that equal summaries in a class mean equal parts.
    fn compare_all(&mut self, meter: &mut Meter) -> Metered<bool> {
        let (store, sums, view) = (self.graph.store(), self.sums, self.view);
        let (mut firsts, mut is_sure) = (FxHashMap::<_, SmallVec<[NodeId; 1]>>::default(), true);
        let mut united = rustc_hash::FxHashSet::default();
        for &node in &sums.nodes {
            let (names, class) = (store.names(node), store.class_of(node));
            // Two parts are equal in either order by congruence.
            let Some(summary) = sums.summary(store, view, node).filter(|it| it.length > 2) else {
                continue;
            };
            let firsts = firsts.entry((summary, names.len())).or_default();
            let is_known = |&first: &NodeId| {
                store.class_of(first) == class || united.contains(&(store.class_of(first), class))
            };
            if names.len() < 2 && (firsts.is_empty() || firsts.iter().any(is_known)) {
                firsts.extend(firsts.is_empty().then_some(node));
                continue;
            }
            let read = |node| {
                let parts = sums.parts(store, view, &inputs(store, node, store.names(node)));
                Read { node, parts }
            };
            let own = read(node);
            self.tries = 0;
            let is_same = |&&first: &&NodeId| self.compare(&read(first), &own, &mut Vars::new());
            match firsts.iter().find(is_same) {
                Some(&first) => _ = united.insert((store.class_of(first), class)),
                None => {
                    is_sure &= firsts.iter().all(|&first| store.class_of(first) != class);
                    firsts.push(node);
                    self.find_symmetries(&own);
                }
            }
            is_sure &= self.tries < MOST_TRIES;
            if !meter.spend((1 + self.tries) * own.parts.len()) {
                return Err(Halted);
            }
        }
        Ok(is_sure)
    }

    /// For each variable, it looks for a symmetry that takes that to each later one and keeps the earlier ones. Those
    /// generate all the others.
    fn find_symmetries(&mut self, own: &Read) {
        let names = self.graph.store().names(own.node);
        for first in 0..names.len() {
            let later = names[first + 1..].iter();
            for &later in later.filter(|it| it.sym == names[first].sym) {
                let mut start = names[..first].iter().copied().chain([later]).collect();
                self.compare(own, own, &mut start);
            }
        }
    }

    /// Whether `b` is `a` under some naming of its variables that starts with `names`. If so, the two are to be united.
    fn compare(&mut self, a: &Read, b: &Read, names: &mut Vars) -> bool {
        let store = self.graph.store();
        let is_there = |(position, (part, count)): (usize, &(Applied, u64))| {
            if part.vars.iter().any(|it| it.index as usize >= names.len()) {
                return true;
            }
            let part = (store.canonical(&part.under(names, &[])), *count);
            match self.sums.op.is_commutative() {
                true => a.parts.binary_search(&part).is_ok(),
                false => a.parts[position] == part,
            }
        };
        self.tries += 1;
        let may_be_same = self.tries < MOST_TRIES && a.parts.len() == b.parts.len();
        if !may_be_same || !b.parts.iter().enumerate().all(is_there) {
            return false;
        }
        let Some(&next) = store.names(b.node).get(names.len()) else {
            // A class with a symmetry may be read differently under other names.
            let renamed = inputs(store, b.node, names);
            let is_same = a.parts == self.sums.parts(store, self.view, &renamed);
            if is_same {
                self.note([(a.node, store.names(a.node)), (b.node, names)]);
            }
            return is_same;
        };
        store.names(a.node).iter().any(|&var| {
            let is_free = var.sym == next.sym && !names.contains(&var);
            names.push(var);
            let is_same = is_free && self.compare(a, b, names);
            names.pop();
            is_same
        })
    }

    fn note(&mut self, nodes: [(NodeId, &[Var]); 2]) {
        let (store, mut regrouping) = (self.graph.store(), Regrouping::new(self.graph, self.sums));
        let class = |(node, names): (NodeId, &[Var])| store.class_at(node).under(names, &[]);
        if !store.are_equal(&class(nodes[0]), &class(nodes[1])) {
            let trees = nodes.map(|it| {
                let source = Source {
                    view: self.view,
                    class: class(it),
                    inputs: inputs(store, it.0, it.1),
                };
                regrouping.read(store, self.sums, &source)
            });
            self.found.push((regrouping, trees));
        }
    }
}
