//! A greedy choice under a cost that is added up over the edges, where a small term pays for a shared edge once.

use itertools::Itertools;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::best_first::{Cheapest, Search};
use crate::cartesian::egraph::binders::{AppliedTerm, Term, TermId};
use crate::cartesian::egraph::extract::View;
use crate::cartesian::egraph::store::{Symbols, numbered};
use crate::engine::{Amount, Metered};
use crate::id::IdVec;
use crate::run::Meter;
use crate::sort::Ordered;

/// A term of up to this many edges is priced with its sharing, and a larger one as a tree.
const PRICED_EXACTLY: usize = 48;

/// What a term costs, and what its top node does.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub(crate) struct TermCost {
    pub whole: Amount,
    pub own: Amount,
}

pub(crate) type GreedyTerms = Cheapest<TermCost>;

impl GreedyTerms {
    pub fn new(view: View<'_>, meter: &mut Meter) -> Metered<Self> {
        let mut visits = Visits::default();
        let mut price = |found: &Self, term: &Term, meter: &mut Meter| {
            let own = view.price(term.node).unwrap_or_default();
            let whole = |&arg: &TermId| found.value(arg).whole;
            let is_large = |arg| whole(arg).edges() > PRICED_EXACTLY;
            let below = match term.args[..] {
                [only] => whole(&only),
                _ if term.args.iter().any(is_large) => {
                    let args = term.args.iter().enumerate();
                    let args = args.map(|(port, arg)| (arg, term.vars_of(port)));
                    args.ordered().dedup().map(|(arg, _)| whole(arg)).sum()
                }
                _ => visits.shared_cost(found, view.store().symbols(), term, meter),
            };
            let whole = own + below;
            Ok(TermCost { whole, own })
        };
        Search::first_terms(view, &mut price, meter)
    }
}

/// For each closed term, the last walk that counted it.
#[derive(Default)]
struct Visits {
    last: IdVec<TermId, usize>,
    walks: usize,
}

impl Visits {
    /// What the arguments of a term cost together, with each subterm counted once for each list of variables.
    fn shared_cost(
        &mut self,
        found: &GreedyTerms,
        symbols: &Symbols,
        top: &Term,
        meter: &mut Meter,
    ) -> Amount {
        self.last.resize(found.terms().ids().len(), 0);
        self.walks += 1;
        let mut todo = SmallVec::<[AppliedTerm; 16]>::new();
        let (mut total, mut unused) = (Amount::ZERO, top.slots().len() as u32);
        let mut open = |term: &Term, vars: &[_], todo: &mut SmallVec<_>| {
            let bound = numbered(&symbols[term.sym].bound, unused);
            unused += bound.len() as u32;
            todo.extend(term.args_under(vars, &bound));
        };
        open(top, top.slots(), &mut todo);
        let mut seen = FxHashSet::default();
        while let Some(term) = todo.pop() {
            let is_new = match term.is_closed() {
                true => std::mem::replace(&mut self.last[term.id], self.walks) != self.walks,
                false => !found.terms()[term.id].args.is_empty() && seen.insert(term.clone()),
            };
            if is_new {
                total += found.value(term.id).own;
                open(&found.terms()[term.id], &term.vars, &mut todo);
            }
        }
        meter.spend(total.edges());
        total
    }
}
