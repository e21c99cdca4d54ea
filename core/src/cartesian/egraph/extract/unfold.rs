//! Back to the paper's form: each class of several members as an e-box.
//!
//! After `x + y = y + x`, the root `f(plus(a, b))` unfolds to `f` of a join of `plus(a, b)` and `plus(b, a)`. The result
//! is finite and in scope: a member is left out where a variable that it needs is not bound, and a path that has opened
//! its share of cyclic classes takes a smallest term.

use rustc_hash::FxHashMap;

use super::scopes::{MemberId, Scopes, StateId};
use super::{GreedyTerms, View, needed_retired};
use crate::bounds::MAX_UNFOLDED_EDGES;
use crate::cartesian::egraph::binders::{AppliedTerm, AppliedTerms};
use crate::cartesian::egraph::store::{ClassId, Cycles, Store, Sym, Symbol, Symbols, Var, Vars};
use crate::id::IdVec;
use crate::model::{Error, Graph, Result};
use crate::run::Meter;

/// A state, and how many more cyclic classes may be opened under it.
type Position = (StateId, usize);

struct Unfolder<'a> {
    store: &'a Store,
    scopes: &'a Scopes,
    smallest: GreedyTerms,
    symbols: Symbols,
    cyclic: IdVec<ClassId, Cycles>,
    /// Each term is over the variables of its state.
    done: FxHashMap<Position, AppliedTerm>,
    shared: FxHashMap<(Sym, Vars, AppliedTerms), AppliedTerm>,
}

const TOO_LARGE: Error = Error::TooLarge {
    what: "the unfolded diagram",
    limit: MAX_UNFOLDED_EDGES,
};

/// The canonical `roots`, with each cyclic class opened `depth` times.
pub(crate) fn unfold(view: View<'_>, roots: &[ClassId], depth: usize) -> Result<Graph> {
    let (store, meter) = (view.store(), &mut Meter::unlimited());
    let retired = needed_retired(view, meter).expect("no limit is set");
    let view = view.allowing_retired(&retired);
    let smallest = GreedyTerms::new(view, meter).expect("no limit is set");
    meter.allow_fuel((MAX_UNFOLDED_EDGES + store.node_ids().len()) as u64);
    let scopes = &Scopes::new(view, roots, meter).map_err(|_| TOO_LARGE)?;
    let mut unfolder = Unfolder {
        symbols: store.symbols().clone(),
        cyclic: store.cycles(&mut scopes.members.iter().map(|it| it.node)),
        store,
        scopes,
        smallest,
        done: FxHashMap::default(),
        shared: FxHashMap::default(),
    };
    let terms = scopes.roots.iter().map(|&it| unfolder.unfold(it, depth));
    let terms = terms.collect::<Result<Vec<_>>>()?;
    let all = unfolder.smallest.terms();
    all.graph(&unfolder.symbols, view.inputs, &terms)
}

impl Unfolder<'_> {
    fn cycles(&self, state: StateId) -> Cycles {
        self.cyclic[self.scopes.states[state].class]
    }

    fn position(&self, state: StateId, depth: usize) -> Position {
        match self.cycles(state) {
            Cycles::None => (state, 0),
            _ => (state, depth),
        }
    }

    fn smallest(&self, state: StateId) -> Option<AppliedTerm> {
        let state = &self.scopes.states[state];
        let class = self.store.applied(state.class, 0);
        let further = &state.vars[class.vars.len()..];
        self.smallest.term_for(self.store, &class, further)
    }

    /// The members that can stand at a position, each with the positions of its arguments.
    fn members(&self, (state, depth): Position) -> Vec<(MemberId, Vec<Position>)> {
        let depth = depth - usize::from(self.cycles(state) == Cycles::Through);
        let with_args = |member| {
            let args = self.scopes.members[member].args.iter();
            let args = args.map(|arg| self.smallest(arg.id).map(|_| self.position(arg.id, depth)));
            Some((member, args.collect::<Option<_>>()?))
        };
        let members = self.scopes.members_of(state);
        members.filter_map(with_args).collect()
    }

    fn term(&mut self, sym: Sym, own: &[Var], args: AppliedTerms) -> AppliedTerm {
        let term = self.shared.entry((sym, own.into(), args));
        let terms = self.smallest.terms_mut();
        term.or_insert_with_key(|key| terms.add_open(&self.symbols, (sym, own), &key.2))
            .clone()
    }

    fn unfold(&mut self, root: StateId, depth: usize) -> Result<AppliedTerm> {
        let root = self.position(root, depth);
        let mut todo = vec![root];
        while let Some(&position @ (state, depth)) = todo.last() {
            if self.done.len() + self.shared.len() + todo.len() > MAX_UNFOLDED_EDGES {
                return Err(TOO_LARGE);
            }
            let term = match self.done.get(&position) {
                Some(known) => Some(known.clone()),
                None if self.cycles(state) == Cycles::Through && depth == 0 => self.smallest(state),
                None => {
                    let members = self.members(position);
                    for (_, args) in &members {
                        todo.extend(args.iter().filter(|arg| !self.done.contains_key(arg)));
                    }
                    if todo.last() != Some(&position) {
                        continue;
                    }
                    self.choice(members)
                }
            };
            let term = term.ok_or_else(|| Error::invalid("no member of a class is in scope"))?;
            self.done.insert(position, term);
            todo.pop();
        }
        Ok(self.done[&root].clone())
    }

    fn choice(&mut self, members: Vec<(MemberId, Vec<Position>)>) -> Option<AppliedTerm> {
        let (store, scopes) = (self.store, self.scopes);
        let member = |(member, positions): (MemberId, Vec<Position>)| {
            let member = &scopes.members[member];
            let sym = store.sym(member.node);
            let args = positions.iter().zip(&member.args);
            let args = args.map(|(at, arg)| self.done[at].under(&arg.vars, &[]));
            match member.variable {
                Some(var) => self.term(sym, &[var], AppliedTerms::new()),
                None => self.term(sym, &store.symbols()[sym].bound, args.collect()),
            }
        };
        let mut alternatives: AppliedTerms = members.into_iter().map(member).collect();
        if alternatives.len() < 2 {
            return alternatives.pop();
        }
        let choice = Symbol::Choice(alternatives.len() as u32);
        let sym = self.symbols.intern(choice);
        Some(self.term(sym, &[], alternatives))
    }
}
