//! What every extraction from one e-graph under one cost can share: the members of each class, and about what it costs.
//!
//! The estimates are the costs of greedy terms. They only order the search, so they may be too high or too low, but
//! they are exact about one thing: a class has an estimate in a scope just if it has a term there. So a class that holds
//! only `f(x)` has none outside the box that binds `x`, and the search never tries to put it there.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use crate::cartesian::egraph::binders::{TermId, Terms};
use crate::cartesian::egraph::extract::greedy::{Cheapest, TreeCosts, WorkProfile, least_work};
use crate::cartesian::egraph::extract::{GreedyTerms, View, needed_retired, view::members};
use crate::cartesian::egraph::store::{ClassId, NodeId, Store, Sym, Symbol, Var};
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
    /// What each class may mention. It is empty if there are no binders.
    masks: IdVec<ClassId, VarMask>,
}

enum Greedy {
    FirstOrder(TreeCosts),
    Scoped(Box<GreedyTerms>),
    Work(Box<Cheapest<WorkProfile>>),
}

/// Variables that may occur free, as a bit for each. Past 64 variables they share bits.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct VarMask(u64);

impl VarMask {
    pub fn of(vars: &[Var]) -> Self {
        let bits = vars.iter().map(|var| 1 << (var.index() % 64));
        Self(bits.fold(0, |all, bit| all | bit))
    }

    fn at(store: &Store, node: NodeId, classes: &IdVec<ClassId, Self>) -> Self {
        let info = &store.symbols()[store.sym(node)];
        let args = store.args(node).iter();
        let below = args.fold(0, |bits, &arg| bits | classes[arg].0);
        Self(match info.symbol {
            Symbol::Var(..) => Self::of(&info.vars).0,
            Symbol::Lam(..) if store.symbols().vars().len() <= 64 => {
                below & !Self::of(&info.vars).0
            }
            _ => below,
        })
    }

    /// What any term of each class may mention.
    fn of_classes(store: &Store) -> IdVec<ClassId, Self> {
        let mut classes = IdVec::filled(store.class_ids().len(), Self::default());
        let mut todo: Vec<_> = store
            .live_nodes()
            .filter(|&node| store.symbol(node).is_var())
            .collect();
        while let Some(node) = todo.pop() {
            let class = store.class_of(node);
            let more = Self(classes[class].0 | Self::at(store, node, &classes).0);
            if std::mem::replace(&mut classes[class], more) != more {
                todo.extend(store.users(class));
            }
        }
        classes
    }
}

fn wires(store: &Store) -> FxHashSet<ClassId> {
    let symbols = store.symbols();
    if symbols.ids().all(|sym| symbols[sym].symbol.is_edge()) {
        return FxHashSet::default();
    }
    let wires = store
        .live_nodes()
        .filter(|&node| !store.symbol(node).is_edge());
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
        Ok(Self {
            version: store.version(),
            inputs: view.known_inputs(),
            members: members(view),
            retired,
            wires: wires(store),
            masks: match greedy {
                Greedy::FirstOrder(_) => IdVec::default(),
                _ => VarMask::of_classes(store),
            },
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
    ) -> (Cow<'_, Terms>, Vec<TermId>) {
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

    pub(super) fn has_binders(&self) -> bool {
        !matches!(self.greedy, Greedy::FirstOrder(_))
    }

    /// No member of `class` costs less by itself.
    pub(super) fn least(&self, view: View<'_>, class: ClassId) -> Amount {
        match view.cost {
            _ if self.wires.contains(&class) => Amount::ZERO,
            None => Amount::of_edge(1),
            Some(_) => {
                let members = self.members.get(class.index()).iter();
                members
                    .filter_map(|&node| view.price(node))
                    .min()
                    .unwrap_or_default()
            }
        }
    }

    /// About what a term of `class` over these variables costs. It is absent only if there is no such term.
    ///
    /// Its work is weighed by `runs` and `calls`, as [`WorkProfile::weigh`] takes them.
    #[inline]
    pub(super) fn estimate(
        &self,
        class: ClassId,
        scope: &[Var],
        runs: &[u128],
        calls: u128,
    ) -> Option<Amount> {
        match &self.greedy {
            Greedy::FirstOrder(trees) => trees.estimate(class),
            Greedy::Scoped(found) => Some(found.value(found.best_within(class, scope)?).whole),
            Greedy::Work(found) => {
                let terms = found.within(class, scope);
                terms.map(|term| found.value(term).weigh(runs, calls)).min()
            }
        }
    }

    /// Whether some term of a class may mention one of these variables. There are binders.
    pub(super) fn mentions(&self, class: ClassId, vars: VarMask) -> bool {
        self.masks[class].0 & vars.0 != 0
    }

    /// The same, for the terms with this node on top.
    pub(super) fn mentions_at(&self, store: &Store, node: NodeId, vars: VarMask) -> bool {
        VarMask::at(store, node, &self.masks).0 & vars.0 != 0
    }
}
