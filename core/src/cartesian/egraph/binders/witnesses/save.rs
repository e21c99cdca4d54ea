//! Terms and witnesses to and from their records.

use super::{Term, Witnesses};
use crate::cartesian::egraph::binders::TermId;
use crate::cartesian::egraph::store::{NodeId, Store, Sym, Symbol};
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
        terms
            .iter()
            .map(|&term| Ok(self.get(term)?.label))
            .collect()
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
        let (none, terms) = saved
            .terms
            .split_first()
            .ok_or_else(|| damaged("it has no terms"))?;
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
            return Ok(LoadedTerm {
                label,
                is_faithful: !symbols[label].symbol.is_var(),
            });
        };
        let (sym, below) = (symbols.checked(*symbol)?, loaded.labels(args)?);
        symbols.check_arguments(sym, &below)?;
        self.terms.add(symbols, sym, recast_all(args).into(), node);
        Ok(LoadedTerm {
            label: if matches!(symbols[sym].symbol, Symbol::Let(_)) {
                below[0]
            } else {
                sym
            },
            is_faithful: own == Some(sym)
                && args.iter().zip(store.args(node)).all(|(&arg, &class)| {
                    loaded.get(arg).is_ok_and(|arg| arg.is_faithful)
                        && store.class_of(self.terms[recast(arg)].node) == store.find(class)
                }),
        })
    }

    fn check(&self, store: &Store, loaded: &LoadedTerms, recording: bool) -> Result<()> {
        let classes = store.class_ids();
        let is_witnessed = |class| {
            loaded
                .get(recast(self.of(class)))
                .is_ok_and(|term| term.is_faithful)
                && store.class_of(self.terms[self.of(class)].node) == store.find(class)
        };
        let complete = self.of_class.len() == classes.len()
            && self.of(Default::default()).index() < loaded.0.len();
        ensure(
            complete && classes.clone().skip(1).all(is_witnessed),
            "each class has a witness",
        )?;
        let is_closed = |&class: &_| self.free(store.find(class)).is_empty();
        let mut opaque = self.terms.ids().skip(1).map(|term| &self.terms[term]);
        let hides_nothing = |term: &Term| {
            let is_opaque = term.args.is_empty() && is_node(store, term.node);
            !is_opaque || recording || store.args(term.node).iter().all(is_closed)
        };
        ensure(
            opaque.all(hides_nothing),
            "each witness without parts is closed",
        )?;
        let is_lam = |&node: &NodeId| is_node(store, node) && store.symbol(node).is_lam();
        ensure(
            self.improved
                .iter()
                .all(|class| class.index() < classes.len())
                && self.misnamed.iter().all(is_lam),
            "its pending work is its own",
        )
    }
}

fn is_node(store: &Store, node: NodeId) -> bool {
    node.index() < store.node_ids().len()
}
