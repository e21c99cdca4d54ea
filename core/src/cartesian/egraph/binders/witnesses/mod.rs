//! A term for each class.
//!
//! Each class keeps a witness: a term with as few variables as are known, and the smallest such. Substitution copies
//! it, analyses read the body of a λ-box from it, and it stands for the class in proofs. It mostly has just the
//! variables of its class. It has more if every member is erased, as after `f(i) = g(j)`.

#[cfg(feature = "serde")]
mod save;

use smallvec::SmallVec;

use super::terms::{AppliedTerm, Term, TermArgs, TermId, Terms};
use crate::cartesian::egraph::store::{
    Applied, ClassId, Merge, NodeId, SPARE, Store, Var, list_from,
};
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
}

/// The better of two witnesses has the lesser rank.
fn rank(term: &Term) -> (usize, u32) {
    (term.slots().len(), term.size)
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

    /// The same over the variables of the class. Any further ones are numbered from [`SPARE`].
    #[inline]
    pub fn applied(&self, store: &Store, class: &Applied) -> AppliedTerm {
        let (term, mut spare) = (self.of(class.id), SPARE..);
        let other = &mut |var: Var| var.at(spare.next().unwrap_or(SPARE));
        Applied::new(term, self.terms[term].vars_in(store, class, other))
    }

    pub fn bytes(&self) -> usize {
        self.terms.bytes() + self.of_class.capacity() * size_of::<TermId>()
    }

    /// Offers a live node, over the witnesses of its arguments, as a witness of its class.
    pub fn consider(&mut self, store: &Store, node: NodeId) {
        let (sym, class) = (store.sym(node), store.class_of(node));
        let args = match *store.args(node) {
            [a, b] => TermArgs::from_buf([self.of(a), self.of(b)]),
            ref args => args.iter().map(|&arg| self.of(arg)).collect(),
        };
        let mut term = self.terms.make_closed(sym, args, node);
        let old = self.of_class.get(class.index());
        let old = old.map(|&old| rank(&self.terms[old]));
        if old.is_some_and(|old| old <= (store.names(node).len(), term.size)) {
            return;
        }
        let has_variables = |&arg: &TermId| !self.terms[arg].slots().is_empty();
        if store.open_node(node).is_some() || term.args.iter().any(has_variables) {
            let (names, bound) = (store.names(node), store.bound(node));
            let args = store.args_at(node, names, bound);
            let args = list_from(args.len(), |port| self.applied(store, &args[port]));
            let own = if args.is_empty() { names } else { bound };
            let (open, vars) = self.terms.make(store.symbols(), (sym, own), &args, node);
            term = open.in_class(&store.class_at(node), &vars);
        }
        match old {
            None => self.of_class.push(self.terms.keep(term)),
            Some(old) if rank(&term) < old => {
                self.of_class[class] = self.terms.keep(term);
                self.improved.push(class);
            }
            Some(_) => {}
        }
    }

    /// Gives the winner the better witness of the two classes that it now stands for. It may be a new class.
    pub fn merge(&mut self, Merge { loser, winner }: Merge) {
        let lost = self.of(loser);
        if winner == self.of_class.next_id() {
            return self.of_class.push(lost);
        }
        let ranks = [lost, self.of(winner)].map(|term| rank(&self.terms[term]));
        if ranks[0] != ranks[1] {
            self.improved.push(winner);
        }
        if ranks[0] < ranks[1] {
            self.of_class[winner] = lost;
        }
    }

    /// Passes better witnesses upwards until there are none.
    pub fn propagate(&mut self, store: &Store, meter: &mut Meter) -> Metered {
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
