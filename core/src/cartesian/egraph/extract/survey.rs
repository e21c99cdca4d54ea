//! What every extraction from one e-graph under one cost can share.

use rustc_hash::FxHashSet;

use super::cheapest::Cheapest;
use super::prices::members;
use super::profiles::{Profile, profiles};
use super::retired::recalled;
use super::trees::Trees;
use super::{Fronts, Prices};
use crate::cartesian::egraph::binders::{TermId, Terms};
use crate::cartesian::egraph::store::{ClassId, NodeId, Store, Sym, Symbol, Var};
use crate::engine::{Amount, Groups, Metered};
use crate::id::{Id, IdVec};
use crate::run::Meter;

/// The members of each class, and a guide to which are cheap.
pub(crate) struct Survey {
    version: u64,
    /// The inputs in the e-graph that the roots it was made for have.
    inputs: Vec<Sym>,
    recalled: Vec<NodeId>,
    members: Groups<NodeId>,
    /// The classes with a member that is a wire and no edge, and so is free.
    wires: FxHashSet<ClassId>,
    guide: Guide,
}

enum Guide {
    FirstOrder(Trees),
    Scoped(Box<Fronts>, IdVec<ClassId, Mentions>),
    Work(Box<Cheapest<Profile>>, IdVec<ClassId, Mentions>),
}

/// Variables that may occur free, as a bit for each. Past 64 variables they share bits.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Mentions(u64);

impl Mentions {
    pub fn of(vars: &[Var]) -> Self {
        Self(
            vars.iter()
                .fold(0, |bits, var| bits | 1 << (var.index() % 64)),
        )
    }

    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    fn at(store: &Store, node: NodeId, classes: &IdVec<ClassId, Self>) -> Self {
        let info = &store.symbols()[store.sym(node)];
        let below = store
            .args(node)
            .iter()
            .fold(0, |bits, &arg| bits | classes[arg].0);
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

/// Runs the `pass` that gives every class a term. Without a fallback there would be no answer at all if the limits
/// stopped it, so it is then first tried with no clock, for a number of steps in proportion to the e-graph.
pub(super) fn first_pass<T>(
    prices: Prices<'_>,
    has_fallback: bool,
    meter: &mut Meter,
    pass: &mut dyn FnMut(&mut Meter) -> Metered<T>,
) -> Metered<T> {
    const STEPS_PER_NODE: u64 = 1_000;
    if !has_fallback {
        let mut grace = Meter::unlimited();
        grace.limits.bytes = meter.limits.bytes;
        grace.allow_fuel(STEPS_PER_NODE * (prices.store().node_ids().len() as u64 + 1));
        if let Ok(found) = pass(&mut grace) {
            return Ok(found);
        }
    }
    pass(meter)
}

pub(super) fn known_inputs(prices: Prices<'_>) -> Vec<Sym> {
    let inputs = prices.inputs.inputs().iter();
    inputs
        .filter_map(|input| prices.store().symbols().find(input))
        .collect()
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

impl Survey {
    /// The survey in `slot`, which is made anew unless it is of this e-graph as it stands, with these inputs.
    pub(super) fn refresh<'s>(
        slot: &'s mut Option<Self>,
        prices: Prices<'_>,
        has_fallback: bool,
        meter: &mut Meter,
    ) -> Metered<&'s Self> {
        let (store, inputs) = (prices.store(), known_inputs(prices));
        if let Some(known) = slot
            .take()
            .filter(|known| known.version == store.version() && known.inputs == inputs)
        {
            return Ok(slot.insert(known));
        }
        let new = first_pass(prices, has_fallback, meter, &mut |meter| {
            Self::new(prices, meter)
        })?;
        Ok(slot.insert(new))
    }

    fn new(prices: Prices<'_>, meter: &mut Meter) -> Metered<Self> {
        let (store, recalled) = (prices.store(), recalled(prices, meter)?);
        let prices = prices.recalling(&recalled);
        let guide = if prices.is_work() {
            Guide::Work(profiles(prices, meter)?.into(), Mentions::of_classes(store))
        } else if prices.has_binders() {
            Guide::Scoped(
                Fronts::new(prices, meter)?.into(),
                Mentions::of_classes(store),
            )
        } else {
            Guide::FirstOrder(Trees::new(prices, meter)?)
        };
        Ok(Self {
            version: store.version(),
            inputs: known_inputs(prices),
            members: members(prices),
            recalled,
            wires: wires(store),
            guide,
        })
    }

    /// Shows `visit` the guide's own term for each of `roots`.
    pub(super) fn advise<T>(
        &self,
        store: &Store,
        roots: &[ClassId],
        visit: impl FnOnce(&Terms, &[TermId]) -> T,
    ) -> T {
        match &self.guide {
            Guide::FirstOrder(trees) => {
                let (terms, roots) = trees.terms(store, roots);
                visit(&terms, &roots)
            }
            Guide::Scoped(fronts, _) => visit(fronts.terms(), &fronts.closed(roots)),
            Guide::Work(cheapest, _) => visit(cheapest.terms(), &cheapest.closed(roots)),
        }
    }

    /// About how much memory the guide takes, beyond a few words for each node.
    pub(super) fn bytes(&self) -> usize {
        match &self.guide {
            Guide::FirstOrder(_) => 0,
            Guide::Scoped(fronts, _) => fronts.bytes(),
            Guide::Work(cheapest, _) => cheapest.bytes(),
        }
    }

    /// `prices`, without the retired nodes that can be done without.
    pub(super) fn narrow<'a>(&'a self, prices: Prices<'a>) -> Prices<'a> {
        prices.recalling(&self.recalled)
    }

    pub(super) fn has_binders(&self) -> bool {
        !matches!(self.guide, Guide::FirstOrder(_))
    }

    #[inline]
    pub(super) fn members(&self, class: ClassId) -> &[NodeId] {
        self.members.get(class.index())
    }

    /// No member of `class` costs less by itself.
    pub(super) fn least(&self, prices: Prices<'_>, class: ClassId) -> Amount {
        match prices.cost {
            _ if self.wires.contains(&class) => Amount::ZERO,
            None => Amount::of_edge(1),
            Some(_) => self
                .members(class)
                .iter()
                .filter_map(|&node| prices.of(node))
                .min()
                .unwrap_or_default(),
        }
    }

    /// About what a term of `class` over these variables costs. It is absent only if there is no such term.
    ///
    /// Its work is weighed by `runs` and `calls`, as [`Profile::weigh`] takes them.
    #[inline]
    pub(super) fn estimate(
        &self,
        class: ClassId,
        scope: &[Var],
        runs: &[u128],
        calls: u128,
    ) -> Option<Amount> {
        match &self.guide {
            Guide::FirstOrder(trees) => trees.estimate(class),
            Guide::Scoped(fronts, _) => Some(fronts.cost(fronts.best_within(class, scope)?)),
            Guide::Work(cheapest, _) => {
                let terms = cheapest.within(class, scope);
                terms
                    .map(|term| cheapest.value(term).weigh(runs, calls))
                    .min()
            }
        }
    }

    pub(super) fn mentions(&self, class: ClassId) -> Mentions {
        match &self.guide {
            Guide::FirstOrder(_) => Mentions::default(),
            Guide::Scoped(_, classes) | Guide::Work(_, classes) => classes[class],
        }
    }

    pub(super) fn mentions_at(&self, store: &Store, node: NodeId) -> Mentions {
        match &self.guide {
            Guide::FirstOrder(_) => Mentions::default(),
            Guide::Scoped(_, classes) | Guide::Work(_, classes) => {
                Mentions::at(store, node, classes)
            }
        }
    }
}
