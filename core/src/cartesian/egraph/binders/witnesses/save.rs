//! Terms and witnesses to and from their records.

use super::Witnesses;
use crate::cartesian::egraph::binders::{AppliedTerm, AppliedTerms, TermId};
use crate::cartesian::egraph::store::{ClassId, NodeId, Store, Sym, Symbol, Var};
use crate::cartesian::egraph::store::{VarReader, write_open};
use crate::format::cartesian::{SavedBinders, SavedParts, SavedTerm, TermNo};
use crate::format::{damaged, ensure, lookup, recast, recast_all};
use crate::id::{Id, IdVec};
use crate::model::Result;

/// What loading has learnt of each term. The first stands for no term, and has nothing.
struct LoadedTerms(IdVec<TermId, Option<LoadedTerm>>);

#[derive(Clone, Copy)]
struct LoadedTerm {
    /// A label that has the term's type.
    label: Sym,
    /// Whether it is made of the nodes that it names, as a witness must be.
    is_faithful: bool,
}

impl LoadedTerms {
    fn get(&self, term: TermNo) -> Result<LoadedTerm> {
        lookup(&self.0, term)?.ok_or_else(|| damaged("it uses the term that stands for none"))
    }
}

impl Witnesses {
    /// The record, with an empty proof log. Without `recording`, closed leaves are left opaque.
    pub fn save(&self, recording: bool, vars: &mut Vec<u32>) -> SavedBinders {
        let term = |id: TermId| {
            let term = &self.terms[id];
            if let Some(open) = &term.open {
                write_open(vars, open.args.iter(), &open.class);
            }
            let is_opened =
                id != TermId::default() && (recording || term.size > 1 || term.open.is_some());
            SavedTerm {
                node: recast(term.node),
                parts: is_opened.then(|| SavedParts {
                    symbol: recast(term.sym),
                    args: recast_all(&term.args),
                }),
            }
        };
        SavedBinders {
            terms: self.terms.ids().map(term).collect(),
            witnesses: recast_all(&self.of_class),
            improved: recast_all(&self.improved),
            ..SavedBinders::default()
        }
    }

    pub fn load(saved: &SavedBinders, vars: &[u32], store: &Store, has_log: bool) -> Result<Self> {
        let mut witnesses = Self {
            terms: Default::default(),
            of_class: recast_all(&saved.witnesses).into(),
            improved: recast_all(&saved.improved),
        };
        let [none, terms @ ..] = &saved.terms[..] else {
            return Err(damaged("it has no terms"));
        };
        witnesses.terms.add_opaque(recast(none.node));
        let (mut loaded, mut reader) = (LoadedTerms(vec![None].into()), VarReader::new(vars));
        for term in terms {
            ensure(term.parts.is_some() || !has_log, "its terms are whole")?;
            let term = witnesses.load_term(term, store, &loaded, &mut reader)?;
            loaded.0.push(Some(term));
        }
        reader.finish()?;
        let classes = store.class_ids().len();
        let is_witnessed = |class| witnesses.is_member(witnesses.of(class), class, store, &loaded);
        let is_complete = witnesses.of_class.len() == classes
            && witnesses.of(ClassId::NONE) == TermId::default()
            && store.class_ids().skip(1).all(is_witnessed);
        ensure(is_complete, "each class has a witness")?;
        let is_own = witnesses.improved.iter().all(|it| it.index() < classes);
        let is_own = is_own && saved.misnamed.is_empty();
        ensure(is_own, "its pending work is its own")?;
        Ok(witnesses)
    }

    fn load_term(
        &mut self,
        saved: &SavedTerm,
        store: &Store,
        loaded: &LoadedTerms,
        reader: &mut VarReader<'_>,
    ) -> Result<LoadedTerm> {
        let (node, symbols): (NodeId, _) = (recast(saved.node), store.symbols());
        let own = (node.index() < store.node_ids().len()).then(|| store.sym(node));
        let Some(SavedParts { symbol, args }) = &saved.parts else {
            self.terms.add_opaque(node);
            let label = own.ok_or_else(|| damaged("a witness names no node"))?;
            let is_faithful = store.open_node(node).is_none();
            return Ok(LoadedTerm { label, is_faithful });
        };
        let sym = symbols.checked(*symbol)?;
        let below = args.iter().map(|&arg| Ok(loaded.get(arg)?.label));
        let below: Vec<_> = below.collect::<Result<_>>()?;
        symbols.check_arguments(sym, &below)?;
        let arg = |&arg| Ok(AppliedTerm::new(arg, reader.vars(self.terms[arg].slots())?));
        let parts: AppliedTerms = recast_all(args).iter().map(arg).collect::<Result<_>>()?;
        let (variable, bound) = (&[Var { index: 0, sym }][..], &symbols[sym].bound);
        let bound = if args.is_empty() { variable } else { bound };
        let (mut term, _) = self.terms.make(symbols, (sym, bound), &parts, node);
        if let Some(open) = &mut term.open {
            open.class = reader.class(store)?;
            let is_numbered = parts.iter().map(|it| &it.vars).eq(&open.args);
            ensure(is_numbered, "the variables of a term are numbered in order")?;
        }
        let fits = |(&arg, &class)| self.is_member(recast(arg), class, store, loaded);
        let is_slot = |var: &Var| term.slots().get(var.index as usize) == Some(var);
        let is_faithful = own == Some(sym) && args.iter().zip(store.args(node)).all(fits) && {
            let class = term.class(store);
            class.id == store.class_of(node)
                && class.vars.len() == store.slots(class.id).len()
                && class.vars.iter().all(is_slot)
        };
        self.terms.keep(term);
        let is_let = matches!(symbols[sym].symbol, Symbol::Let(_));
        let label = if is_let { below[0] } else { sym };
        Ok(LoadedTerm { label, is_faithful })
    }

    /// Whether a term is made of the store's nodes, and its top node is in `class`.
    fn is_member(&self, term: TermId, class: ClassId, store: &Store, loaded: &LoadedTerms) -> bool {
        loaded.get(recast(term)).is_ok_and(|term| term.is_faithful)
            && store.class_of(self.terms[term].node) == store.find(class)
    }
}
