//! What every extraction from one e-graph under one cost can share: the members of each class, and about what it costs.
//!
//! The estimates are the costs of greedy terms. They only order the search, so they may be too high or too low, but
//! they are exact about one thing: a class has an estimate in a scope just if it has a term there. So a class that holds
//! only `x - x` has none outside every box, and the search never tries to put it there.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::cartesian::egraph::binders::{AppliedTerm, TermId, Terms};
use crate::cartesian::egraph::extract::greedy::{
    Cheapest, Needs, TreeCosts, WorkProfile, least_work,
};
use crate::cartesian::egraph::extract::{GreedyTerms, View, needed_retired, view::members};
use crate::cartesian::egraph::store::{Applied, ClassId, NodeId, Store, Sym, Symbol};
use crate::engine::{Amount, Groups, Metered};
use crate::id::{Id, IdVec};
use crate::run::Meter;

pub(crate) struct Estimates {
    version: u64,
    /// The inputs in the e-graph that the roots it was made for have.
    inputs: Vec<Sym>,
    /// The retired nodes that may be used.
    pub(super) retired: Vec<NodeId>,
    pub(super) members: Groups<NodeId>,
    /// The classes with a member that is a wire and no edge, and so is free.
    wires: FxHashSet<ClassId>,
    greedy: Greedy,
    /// The node of each class that is a variable.
    variables: FxHashMap<ClassId, NodeId>,
    /// Whether a useful term of each class may read more variables than the class has. It is empty if there are no binders.
    may_read_more: IdVec<ClassId, bool>,
}

enum Greedy {
    FirstOrder(TreeCosts),
    Scoped(Box<GreedyTerms>),
    Work(Box<Cheapest<WorkProfile>>),
}

/// The port at which a node reads its own class, which then makes it of no use.
pub(super) fn own_port(store: &Store, node: NodeId) -> Option<usize> {
    let (class, open) = (store.class_at(node), store.open_node(node)?);
    let is_own = |arg: &Applied| arg.id == class.id && store.are_equal(arg, &class);
    open.args.iter().position(is_own)
}

fn wires(store: &Store) -> FxHashSet<ClassId> {
    if store.symbols().iter().all(Symbol::is_edge) {
        return FxHashSet::default();
    }
    let wires = store.live_nodes().filter(|&it| !store.symbol(it).is_edge());
    wires.map(|node| store.class_of(node)).collect()
}

impl Estimates {
    pub(super) fn new(view: View<'_>, meter: &mut Meter) -> Metered<Self> {
        let (store, retired) = (view.store(), needed_retired(view, meter)?);
        let view = view.allowing_retired(&retired);
        let greedy = if view.is_work() {
            Greedy::Work(least_work(view, meter)?.into())
        } else if view.has_binders() {
            Greedy::Scoped(GreedyTerms::new(view, meter)?.into())
        } else {
            Greedy::FirstOrder(TreeCosts::new(view, meter)?)
        };
        let (mut variables, mut may_read_more) = (FxHashMap::default(), IdVec::default());
        if store.has_variables() {
            let is_variable = |&node: &_| store.symbol(node).is_var() && !store.is_erased(node);
            let nodes = store.live_nodes().filter(is_variable);
            variables.extend(nodes.map(|node| (store.class_of(node), node)));
            let is_useful = |node| {
                !view.excludes(node)
                    && !variables.contains_key(&store.class_of(node))
                    && own_port(store, node).is_none()
            };
            may_read_more = store.leading_to(&|node| store.is_erased(node), &is_useful);
        }
        Ok(Self {
            version: store.version(),
            inputs: view.known_inputs(),
            members: members(view),
            retired,
            wires: wires(store),
            variables,
            may_read_more,
            greedy,
        })
    }

    /// Whether they are of this e-graph as it stands, with these inputs.
    pub(super) fn suits(&self, view: View<'_>) -> bool {
        self.version == view.store().version() && self.inputs == view.known_inputs()
    }

    /// The greedy term of each of `roots`.
    pub(super) fn greedy_terms(
        &self,
        store: &Store,
        roots: &[ClassId],
    ) -> (Cow<'_, Terms>, Vec<AppliedTerm>) {
        match &self.greedy {
            Greedy::FirstOrder(trees) => {
                let (terms, roots) = trees.terms(store, roots);
                (Cow::Owned(terms), roots)
            }
            Greedy::Scoped(found) => (Cow::Borrowed(found.terms()), found.closed(roots)),
            Greedy::Work(found) => (Cow::Borrowed(found.terms()), found.closed(roots)),
        }
    }

    /// About how much memory they take, beyond a few words for each node.
    pub(super) fn bytes(&self) -> usize {
        match &self.greedy {
            Greedy::FirstOrder(_) => 0,
            Greedy::Scoped(found) => found.bytes(),
            Greedy::Work(found) => found.bytes(),
        }
    }

    /// No member of `class` costs less by itself.
    pub(super) fn least(&self, view: View<'_>, class: ClassId) -> Amount {
        match view.cost {
            _ if self.wires.contains(&class) => Amount::ZERO,
            None => Amount::of_edge(1),
            Some(_) => {
                let members = self.members.get(class.index()).iter();
                let prices = members.filter_map(|&node| view.price(node));
                prices.min().unwrap_or_default()
            }
        }
    }

    /// About what a term of `class` costs, where `further` variables are in scope. It is absent only if there is no such term.
    ///
    /// Its work is weighed by how often it is called, and by what `runs` gives for each slot of the class, or for none.
    #[inline]
    pub(super) fn estimate(
        &self,
        class: ClassId,
        further: &Needs,
        runs: &dyn Fn(Option<usize>) -> u128,
        calls: u128,
    ) -> Option<Amount> {
        match &self.greedy {
            Greedy::FirstOrder(trees) => trees.estimate(class),
            Greedy::Scoped(found) => Some(found.value(found.best_within(class, further)?).whole),
            Greedy::Work(found) => {
                let weigh = |id: TermId| {
                    let term = &found.terms()[id];
                    let class = term.open.as_ref().map_or(&[][..], |it| &it.class.vars);
                    let runs = |slot| runs(class.iter().position(|it| it == slot));
                    let runs: Vec<_> = term.slots().iter().map(runs).collect();
                    found.value(id).weigh(&runs, calls)
                };
                found.within(class, further).map(weigh).min()
            }
        }
    }

    /// The node of the variable that a class is, if it is one. No other member is then of any use.
    #[inline]
    pub(super) fn variable(&self, class: ClassId) -> Option<NodeId> {
        self.variables.get(&class).copied()
    }

    /// Whether a useful term of a class may read more variables than the class has.
    #[inline]
    pub(super) fn may_read_more(&self, class: ClassId) -> bool {
        self.may_read_more.get(class.index()) == Some(&true)
    }
}
