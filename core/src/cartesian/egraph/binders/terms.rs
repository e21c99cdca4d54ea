//! Finite terms over an e-graph's labels.
//!
//! A class can contain itself, so whatever must walk down to an end walks a term. Like a class, a term has a slot for
//! each of its free variables, and is applied to variables wherever it is used.

use smallvec::SmallVec;

use crate::cartesian::egraph::store::{Applied, AppliedList, NodeId, Numbering, Store, Sym};
use crate::cartesian::egraph::store::{
    Symbol, Symbols, Var, Vars, list_from, numbered, renamed, vars_from,
};
use crate::id::{Id, IdVec};
use crate::model::hash_of;

id! { pub(crate) struct TermId; }

pub(crate) type TermArgs = SmallVec<[TermId; 2]>;
pub(crate) type AppliedTerm = Applied<TermId>;
pub(crate) type AppliedTerms = AppliedList<TermId>;

#[derive(Clone)]
pub(crate) struct Term {
    pub sym: Sym,
    pub args: TermArgs,
    /// The size when written out as a tree.
    pub size: u32,
    /// The node at the top of the term.
    pub node: NodeId,
    /// Absent if neither it nor an argument has a variable.
    pub open: Option<Box<OpenTerm>>,
}

#[derive(Clone)]
pub(crate) struct OpenTerm {
    /// Its free variables, numbered from zero in the order in which they occur.
    pub slots: Vars,
    /// The variables of each argument.
    pub args: SmallVec<[Vars; 2]>,
    /// The class of its node, over its slots. It need not be canonical.
    pub class: Applied,
}

impl Term {
    #[inline]
    pub fn slots(&self) -> &[Var] {
        self.open.as_ref().map_or(&[], |open| &open.slots)
    }

    /// The variables of one argument, numbered as in a stored node.
    #[inline]
    pub fn vars_of(&self, port: usize) -> &[Var] {
        self.open.as_ref().map_or(&[], |open| &open.args[port])
    }

    /// Its arguments, given what its `free` and `bound` variables stand for.
    pub fn args_under(&self, free: &[Var], bound: &[Var]) -> AppliedTerms {
        let arg = |port| Applied::new(self.args[port], renamed(self.vars_of(port), free, bound));
        list_from(self.args.len(), arg)
    }

    /// The canonical class of its node, over its slots.
    #[inline]
    pub fn class(&self, store: &Store) -> Applied {
        match &self.open {
            Some(open) => store.resolve(&open.class),
            None => Applied::closed(store.class_of(self.node)),
        }
    }

    /// The same, given what its slots stand for.
    #[inline]
    pub fn class_under(&self, store: &Store, vars: &[Var]) -> Applied {
        match &self.open {
            Some(open) => store.resolve_under(&open.class, vars),
            None => Applied::closed(store.class_of(self.node)),
        }
    }

    /// Says which class it is in. That class and `vars`, the term's own, are over the same variables.
    pub fn in_class(mut self, class: &Applied, vars: &[Var]) -> Self {
        if let Some(open) = &mut self.open {
            open.class = Applied::new(class.id, Numbering::of(vars).translate(&class.vars, 0));
        }
        self
    }

    /// The variables in its slots when it stands for `class`, which is canonical. Those that the class lacks come from `other`.
    #[inline]
    pub fn vars_in(
        &self,
        store: &Store,
        class: &Applied,
        other: &mut dyn FnMut(Var) -> Var,
    ) -> Vars {
        let (slots, own) = (self.slots(), self.class(store));
        vars_from(slots.len(), |at| {
            match own.vars.iter().position(|&it| it == slots[at]) {
                Some(slot) => class.vars[slot],
                None => other(slots[at]),
            }
        })
    }

    /// All that tells how it is written.
    fn spelling(&self) -> (Sym, &[TermId], Option<&[Vars]>) {
        let vars = self.open.as_ref().map(|open| &open.args[..]);
        (self.sym, &self.args, vars)
    }

    fn heap_bytes(&self) -> usize {
        let spilled = |vars: &Vars| usize::from(vars.spilled()) * size_of_val(&vars[..]);
        let open = |open: &OpenTerm| {
            let args = open.args.iter().map(|it| size_of::<Vars>() + spilled(it));
            size_of::<OpenTerm>() + 2 * spilled(&open.slots) + args.sum::<usize>()
        };
        usize::from(self.args.spilled()) * size_of_val(&self.args[..])
            + self.open.as_deref().map_or(0, open)
    }
}

/// The size of [`Terms::recent`].
const RECENT_TERMS: usize = 1 << 12;

/// Every term comes after its arguments.
#[derive(Clone, Default)]
pub(crate) struct Terms {
    all: IdVec<TermId, Term>,
    heap_bytes: usize,
    /// The last term of no node that had each hash. An entry may be out of date, so its term is compared before use.
    recent: Vec<TermId>,
}

impl std::ops::Index<TermId> for Terms {
    type Output = Term;
    #[inline]
    fn index(&self, term: TermId) -> &Term {
        &self.all[term]
    }
}

impl Terms {
    pub fn ids(
        &self,
    ) -> impl DoubleEndedIterator<Item = TermId> + ExactSizeIterator + Clone + use<> {
        self.all.ids()
    }

    pub fn bytes(&self) -> usize {
        self.all.capacity() * size_of::<Term>() + self.heap_bytes + size_of_val(&self.recent[..])
    }

    /// Forgets all but the first `count` terms.
    pub fn truncate(&mut self, count: usize) {
        for term in self.all.drain(count..) {
            self.heap_bytes -= term.heap_bytes();
        }
    }

    /// Keeps a term that [`Self::make`] gave.
    #[inline]
    pub fn keep(&mut self, term: Term) -> TermId {
        self.heap_bytes += term.heap_bytes();
        self.all.add(term)
    }

    /// A closed term that is known by its node alone, for a class that nothing will look inside.
    pub fn add_opaque(&mut self, node: NodeId) -> TermId {
        self.add(Sym::default(), TermArgs::new(), node)
    }

    /// A term whose arguments are closed.
    #[inline]
    pub fn make_closed(&self, sym: Sym, args: TermArgs, node: NodeId) -> Term {
        let sizes = args.iter().map(|&arg| self[arg].size);
        Term {
            sym,
            size: sizes.fold(1, u32::saturating_add),
            args,
            node,
            open: None,
        }
    }

    /// A term that binds `own`, or that is the variable `own`, with the variables in its slots.
    pub fn make(
        &self,
        symbols: &Symbols,
        (sym, own): (Sym, &[Var]),
        args: &[AppliedTerm],
        node: NodeId,
    ) -> (Term, Vars) {
        let ids = match args {
            [a, b] => TermArgs::from_buf([a.id, b.id]),
            _ => args.iter().map(|arg| arg.id).collect(),
        };
        let mut term = self.make_closed(sym, ids, node);
        let (symbol, mut names) = (&symbols[sym].symbol, Numbering::default());
        if symbol.is_var() {
            names.number(own[0]);
        } else if args.iter().all(Applied::is_closed) {
            return (term, Vars::new());
        }
        let mut stored = SmallVec::new();
        for (port, arg) in args.iter().enumerate() {
            let mut vars = arg.clone().vars;
            let is_outside = port > 0 && matches!(symbol, Symbol::Let(_));
            names.store(&mut vars, if is_outside { &[] } else { own });
            stored.push(vars);
        }
        let args = stored;
        let (slots, class) = (numbered(&names.met, 0), Applied::default());
        term.open = Some(OpenTerm { slots, args, class }.into());
        (term, names.met)
    }

    /// Adds a term whose arguments are closed.
    pub fn add(&mut self, sym: Sym, args: TermArgs, node: NodeId) -> TermId {
        self.keep(self.make_closed(sym, args, node))
    }

    /// Adds a term that is of no node. The log of a substitution names each term with variables several times in close
    /// succession, so a recent copy of such a term is used again.
    pub fn add_open(
        &mut self,
        symbols: &Symbols,
        label: (Sym, &[Var]),
        args: &[AppliedTerm],
    ) -> AppliedTerm {
        let (term, vars) = self.make(symbols, label, args, NodeId::default());
        if term.open.is_none() {
            return Applied::new(self.keep(term), vars);
        }
        self.recent.resize(RECENT_TERMS, TermId::default());
        let entry = hash_of(term.spelling()) as usize % RECENT_TERMS;
        let known = self.all.get(self.recent[entry].index());
        if known.is_none_or(|known| known.spelling() != term.spelling()) {
            self.recent[entry] = self.keep(term);
        }
        Applied::new(self.recent[entry], vars)
    }

    /// A term over its own slots.
    pub fn applied(&self, term: TermId) -> AppliedTerm {
        Applied::new(term, Vars::from_slice(self[term].slots()))
    }
}
