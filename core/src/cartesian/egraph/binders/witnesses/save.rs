//! Terms and witnesses to and from their records.

use super::Witnesses;
use crate::cartesian::egraph::binders::TermId;
use crate::cartesian::egraph::store::{ClassId, NodeId, Store, Sym, Symbol};
use crate::format::cartesian::{SavedBinders, SavedParts, SavedTerm, TermNo};
use crate::format::{damaged, ensure, lookup, recast, recast_all};
use crate::id::{Id, IdVec};
use crate::model::Result;

/// What loading has learnt of each term. The first stands for no term, and has nothing.
#[derive(Default)]
pub(crate) struct LoadedTerms(IdVec<TermId, Option<LoadedTerm>>);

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

    /// For each of these terms, a label that has its type.
    pub fn labels(&self, terms: &[TermNo]) -> Result<Vec<Sym>> {
        terms.iter().map(|&it| Ok(self.get(it)?.label)).collect()
    }
}

impl Witnesses {
    /// The record, with an empty proof log. Without `recording`, closed leaves are left opaque.
    pub fn save(&self, recording: bool) -> SavedBinders {
        let term = |id: TermId| {
            let term = &self.terms[id];
            let is_opened =
                id != TermId::default() && (recording || term.size > 1 || !term.free.is_empty());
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
            misnamed: recast_all(&self.misnamed),
            ..SavedBinders::default()
        }
    }

    pub fn load(
        saved: &SavedBinders,
        store: &Store,
        recording: bool,
    ) -> Result<(Self, LoadedTerms)> {
        let mut witnesses = Self {
            terms: Default::default(),
            of_class: recast_all(&saved.witnesses).into(),
            improved: recast_all(&saved.improved),
            misnamed: recast_all(&saved.misnamed),
        };
        let [none, terms @ ..] = &saved.terms[..] else {
            return Err(damaged("it has no terms"));
        };
        witnesses.terms.add_opaque(recast(none.node));
        let mut loaded = LoadedTerms(vec![None].into());
        for term in terms {
            ensure(term.parts.is_some() || !recording, "its terms are whole")?;
            let term = witnesses.load_term(term, store, &loaded)?;
            loaded.0.push(Some(term));
        }
        witnesses.check(store, &loaded, recording)?;
        Ok((witnesses, loaded))
    }

    fn load_term(
        &mut self,
        saved: &SavedTerm,
        store: &Store,
        loaded: &LoadedTerms,
    ) -> Result<LoadedTerm> {
        let (node, symbols) = (recast(saved.node), store.symbols());
        let own = is_node(store, node).then(|| store.sym(node));
        let Some(SavedParts { symbol, args }) = &saved.parts else {
            self.terms.add_opaque(node);
            let label = own.ok_or_else(|| damaged("a witness names no node"))?;
            let is_faithful = !symbols[label].symbol.is_var();
            return Ok(LoadedTerm { label, is_faithful });
        };
        let (sym, below) = (symbols.checked(*symbol)?, loaded.labels(args)?);
        symbols.check_arguments(sym, &below)?;
        self.terms.add(symbols, sym, recast_all(args).into(), node);
        let is_let = matches!(symbols[sym].symbol, Symbol::Let(_));
        let label = if is_let { below[0] } else { sym };
        let fits = |(&arg, &class)| self.is_member(recast(arg), class, store, loaded);
        let is_faithful = own == Some(sym) && args.iter().zip(store.args(node)).all(fits);
        Ok(LoadedTerm { label, is_faithful })
    }

    /// Whether a term is made of the store's nodes, and its top node is in `class`.
    fn is_member(&self, term: TermId, class: ClassId, store: &Store, loaded: &LoadedTerms) -> bool {
        loaded.get(recast(term)).is_ok_and(|term| term.is_faithful)
            && store.class_of(self.terms[term].node) == store.find(class)
    }

    fn check(&self, store: &Store, loaded: &LoadedTerms, recording: bool) -> Result<()> {
        let classes = store.class_ids().len();
        let is_witnessed = |class| self.is_member(self.of(class), class, store, loaded);
        let is_complete = self.of_class.len() == classes
            && self.of(ClassId::NONE).index() < loaded.0.len()
            && store.class_ids().skip(1).all(is_witnessed);
        ensure(is_complete, "each class has a witness")?;
        let is_closed = |&class: &_| self.free(store.find(class)).is_empty();
        for term in self.terms.ids().skip(1).map(|term| &self.terms[term]) {
            let is_opaque = !recording && term.args.is_empty() && is_node(store, term.node);
            let hides_nothing = !is_opaque || store.args(term.node).iter().all(is_closed);
            ensure(hides_nothing, "each witness without parts is closed")?;
        }
        let is_lam = |&node: &NodeId| is_node(store, node) && store.symbol(node).is_lam();
        let is_class = |class: &ClassId| class.index() < classes;
        let is_own = self.improved.iter().all(is_class) && self.misnamed.iter().all(is_lam);
        ensure(is_own, "its pending work is its own")
    }
}

fn is_node(store: &Store, node: NodeId) -> bool {
    node.index() < store.node_ids().len()
}
