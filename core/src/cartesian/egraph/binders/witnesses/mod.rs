//! What each class depends on, with a term to show it.
//!
//! The members of a class can have different free variables, as `x - x` and `0` do. The class then
//! depends on the fewer. Each class keeps a witness: a term with as few free variables as are known,
//! and the smallest such. Freshness is read from it, and substitution copies it.

#[cfg(feature = "serde")]
mod save;

#[cfg(feature = "serde")]
pub(crate) use save::LoadedTerms;
use smallvec::SmallVec;

use super::terms::{Term, TermArgs, TermId, Terms};
use crate::cartesian::egraph::store::{ClassId, Merge, NodeId, Store, Symbol, Var};
use crate::engine::{Halted, Metered};
use crate::id::{Id, IdVec};
use crate::run::Meter;
use crate::sort::Order;

/// Every class has a witness: a term whose top node is in that class.
#[derive(Clone, Default)]
pub(crate) struct Witnesses {
    terms: Terms,
    of_class: IdVec<ClassId, TermId>,
    /// Classes that have a better witness than their users' witnesses are built from.
    improved: Vec<ClassId>,
    /// λ-boxes that no longer bind the lowest level that they could. Whoever takes one renames it, or puts it back.
    pub misnamed: Vec<NodeId>,
}

impl Witnesses {
    /// Witnesses for a store that has no bound wire yet, so that all its classes are closed.
    pub fn new(store: &Store) -> Self {
        let mut terms = Terms::default();
        let witness = |class| terms.add_opaque(store.origin(class));
        let of_class = store.class_ids().map(witness).collect();
        Self {
            terms,
            of_class,
            ..Self::default()
        }
    }

    #[inline]
    pub fn terms(&self) -> &Terms {
        &self.terms
    }

    /// The proof log keeps its terms here too, since they are built from witnesses.
    pub fn terms_mut(&mut self) -> &mut Terms {
        &mut self.terms
    }

    /// The witness of a canonical class.
    #[inline]
    pub fn of(&self, class: ClassId) -> TermId {
        self.of_class[class]
    }

    /// The variables that a canonical class may depend on.
    #[inline]
    pub fn free(&self, class: ClassId) -> &[Var] {
        self.terms.free(self.of(class))
    }

    pub fn bytes(&self) -> usize {
        self.terms.bytes() + self.of_class.capacity() * size_of::<TermId>()
    }

    fn is_better(&self, new: &Term, old: &Term) -> bool {
        if new.free == old.free {
            new.size < old.size
        } else {
            self.terms.sets.is_subset(new.free, old.free)
        }
    }

    /// Offers `node`, over the witnesses of its arguments, as a witness of its class.
    pub fn consider(&mut self, store: &mut Store, node: NodeId) {
        let (sym, class) = (store.sym(node), store.class_of(node));
        let args = match *store.args(node) {
            [a, b] => TermArgs::from_buf([self.of(a), self.of(b)]),
            ref args => args.iter().map(|&arg| self.of(arg)).collect(),
        };
        let term = self.terms.make(store.symbols(), sym, args, node);
        if let Symbol::Lam(level, _) = *store.symbol(node)
            && level != store.symbols().level_above(self.terms.sets.get(term.free))
        {
            self.misnamed.push(node);
        }
        let Some(&old) = self.of_class.get(class.index()) else {
            return self.of_class.push(self.terms.keep(term));
        };
        if self.is_better(&term, &self.terms[old]) {
            if term.free != self.terms[old].free {
                store.touch(class);
            }
            self.of_class[class] = self.terms.keep(term);
            self.improved.push(class);
        }
    }

    /// Gives the winner the better witness of the two classes that it now stands for.
    pub fn merge(&mut self, store: &mut Store, Merge { loser, winner, .. }: Merge) {
        let (lost, kept) = (&self.terms[self.of(loser)], &self.terms[self.of(winner)]);
        // Rules must look at the class again if it may depend on fewer variables. They must also
        // if it has become equal to a variable: `|x| f(x)` then matches `|x| f(w)` for its wires `w`.
        let lost_a_variable = lost.size == 1 && !lost.free.is_empty();
        if lost.free != kept.free || lost_a_variable {
            store.touch(winner);
        }
        if (lost.free, lost.size) != (kept.free, kept.size) {
            self.improved.push(winner);
        }
        if self.is_better(lost, kept) {
            self.of_class[winner] = self.of(loser);
        }
    }

    /// Passes better witnesses upwards until there are none.
    pub fn propagate(&mut self, store: &mut Store, meter: &mut Meter) -> Metered {
        while !self.improved.is_empty() {
            let mut improved: Vec<_> = self.improved.drain(..).map(|it| store.find(it)).collect();
            improved.order_by(|a, b| b.cmp(a));
            improved.dedup();
            while let Some(&class) = improved.last() {
                if !meter.tick() {
                    self.improved.extend(improved);
                    return Err(Halted);
                }
                for user in store.users(class).collect::<SmallVec<[_; 32]>>() {
                    self.consider(store, user);
                }
                improved.pop();
            }
        }
        Ok(())
    }
}
