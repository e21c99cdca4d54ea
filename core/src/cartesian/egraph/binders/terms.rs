//! Finite terms over an e-graph's labels.
//!
//! A class can contain itself, so whatever must walk down to an end walks a term.

use itertools::Itertools;
use smallvec::SmallVec;

use crate::cartesian::egraph::store::{ClassId, NodeId, Sym, Symbol, Symbols, Var};
use crate::diagram::term::{VarSet, VarSets};
use crate::id::IdVec;
use crate::sort::Ordered;

id! { pub(crate) struct TermId; }

pub(crate) type TermArgs = SmallVec<[TermId; 2]>;

/// A substitution: the class that replaces each of some variables.
pub(crate) type Env = SmallVec<[(Var, ClassId); 2]>;

#[derive(Clone)]
pub(crate) struct Term {
    pub sym: Sym,
    pub args: TermArgs,
    pub free: VarSet,
    /// The size when written out as a tree.
    pub size: u32,
    /// The node at the top of the term.
    pub node: NodeId,
}

impl Term {
    fn spilled(&self) -> usize {
        usize::from(self.args.spilled()) * self.args.len()
    }
}

/// Every term comes after its arguments.
#[derive(Clone, Default)]
pub(crate) struct Terms {
    all: IdVec<TermId, Term>,
    pub sets: VarSets<Var>,
    /// How many arguments are held outside their terms.
    spilled: usize,
}

impl std::ops::Index<TermId> for Terms {
    type Output = Term;
    fn index(&self, term: TermId) -> &Term {
        &self.all[term]
    }
}

impl Terms {
    pub fn ids(&self) -> impl ExactSizeIterator<Item = TermId> + Clone + use<> {
        self.all.ids()
    }

    pub fn bytes(&self) -> usize {
        self.all.capacity() * size_of::<Term>()
            + self.spilled * size_of::<TermId>()
            + self.sets.bytes()
    }

    /// Forgets all but the first `count` terms.
    pub fn truncate(&mut self, count: usize) {
        for term in self.all.drain(count..) {
            self.spilled -= term.spilled();
        }
    }

    /// Keeps a term that [`Self::make`] gave.
    #[inline]
    pub fn keep(&mut self, term: Term) -> TermId {
        self.spilled += term.spilled();
        self.all.add(term)
    }

    /// A closed term that is known by its node alone, for a class that nothing will look inside.
    pub fn add_opaque(&mut self, node: NodeId) -> TermId {
        self.keep(Term {
            sym: Sym::default(),
            args: TermArgs::new(),
            free: VarSet::EMPTY,
            size: 1,
            node,
        })
    }

    #[inline]
    pub fn make(&mut self, symbols: &Symbols, sym: Sym, args: TermArgs, node: NodeId) -> Term {
        let below = if args.spilled() {
            // One union after another would keep a set for each argument.
            let all = args.iter().flat_map(|&arg| self.free(arg)).copied();
            self.sets.intern(&all.ordered().dedup().collect_vec())
        } else {
            self.free_with(VarSet::EMPTY, &args)
        };
        let free = match symbols[sym].symbol {
            Symbol::Var(..) => self.sets.intern(&symbols[sym].vars),
            Symbol::Let(ref vars) => {
                let body = self.sets.without(self.all[args[0]].free, vars);
                self.free_with(body, &args[1..])
            }
            _ => self.sets.without(below, symbols.bound(sym)),
        };
        let sizes = args.iter().map(|&arg| self[arg].size);
        let size = sizes.fold(1, u32::saturating_add);
        Term {
            sym,
            args,
            free,
            size,
            node,
        }
    }

    /// The union of `vars` and the free variables of `terms`.
    fn free_with(&mut self, vars: VarSet, terms: &[TermId]) -> VarSet {
        let union = |all, &term: &TermId| self.sets.union(all, self.all[term].free);
        terms.iter().fold(vars, union)
    }

    pub fn add(&mut self, symbols: &Symbols, sym: Sym, args: TermArgs, node: NodeId) -> TermId {
        let term = self.make(symbols, sym, args, node);
        self.keep(term)
    }

    pub fn free(&self, term: TermId) -> &[Var] {
        self.sets.get(self[term].free)
    }
}
