//! A greedy choice under a cost that is added up over the edges, where a small term pays for a shared edge once.

use itertools::Itertools;
use smallvec::SmallVec;

use super::best_first::{Cheapest, Search};
use crate::cartesian::egraph::binders::{Term, TermId};
use crate::cartesian::egraph::extract::View;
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
            let below = match term.args[..] {
                [only] => whole(&only),
                _ if term
                    .args
                    .iter()
                    .any(|arg| whole(arg).edges() > PRICED_EXACTLY) =>
                {
                    term.args.iter().ordered().dedup().map(whole).sum()
                }
                _ => visits.shared_cost(found, &term.args, meter),
            };
            let whole = own + below;
            Ok(TermCost { whole, own })
        };
        Search::first_terms(view, &mut price, meter)
    }
}

/// For each term, the last walk that counted it.
#[derive(Default)]
struct Visits {
    last: IdVec<TermId, usize>,
    walks: usize,
}

impl Visits {
    /// What these terms cost together, with each subterm counted once.
    fn shared_cost(&mut self, found: &GreedyTerms, roots: &[TermId], meter: &mut Meter) -> Amount {
        self.last.resize(found.terms().ids().len(), 0);
        self.walks += 1;
        let mut todo = SmallVec::<[TermId; 32]>::from_slice(roots);
        let mut total = Amount::ZERO;
        while let Some(term) = todo.pop() {
            if std::mem::replace(&mut self.last[term], self.walks) != self.walks {
                total += found.value(term).own;
                todo.extend_from_slice(&found.terms()[term].args);
            }
        }
        meter.spend(total.edges());
        total
    }
}
