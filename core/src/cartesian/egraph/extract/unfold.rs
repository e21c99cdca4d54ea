//! Back to the paper's form: each class of several members as an e-box.
//!
//! After `x + y = y + x`, the root `f(plus(a, b))` unfolds to `f` of a join of `plus(a, b)` and `plus(b, a)`. The result
//! is finite and in scope: a member is left out where a variable that it needs is not bound, and a path that has opened
//! its share of cyclic classes takes a smallest term.

use rustc_hash::FxHashMap;

use super::{GreedyTerms, Reachable, View, needed_retired};
use crate::bounds::MAX_UNFOLDED_EDGES;
use crate::cartesian::egraph::binders::{TermArgs, TermId, Terms};
use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::store::{ClassId, Cycles, NodeId, Sym, Symbol, Symbols, Var};
use crate::diagram::term::VarSet;
use crate::id::IdVec;
use crate::model::{Error, Graph, Result};
use crate::run::Meter;
use crate::sort::Ordered;

/// A class, how many more cyclic classes may be opened under it, and the variables in scope.
type Position = (ClassId, usize, VarSet);

struct Unfolder<'a> {
    graph: &'a Classes,
    reach: &'a Reachable,
    smallest: GreedyTerms,
    symbols: Symbols,
    cyclic: IdVec<ClassId, Cycles>,
    done: FxHashMap<Position, TermId>,
    shared: FxHashMap<(Sym, TermArgs), TermId>,
}

/// The canonical `roots`, with each cyclic class opened `depth` times.
pub(crate) fn unfold(view: View<'_>, roots: &[ClassId], depth: usize) -> Result<Graph> {
    let (graph, inputs) = (view.graph, view.inputs);
    let retired = needed_retired(view, &mut Meter::unlimited()).expect("no limit is set");
    let view = view.allowing_retired(&retired);
    let reach = Reachable::new(view, roots);
    let nodes = graph.store().class_ids().flat_map(|it| reach.members(it));
    let (done, shared) = Default::default();
    let mut unfolder = Unfolder {
        smallest: GreedyTerms::new(view, &mut Meter::unlimited()).expect("no limit is set"),
        symbols: graph.symbols().clone(),
        cyclic: graph.store().cycles(&mut nodes.copied()),
        graph,
        reach: &reach,
        done,
        shared,
    };
    let terms = roots
        .iter()
        .map(|&root| unfolder.unfold(root, depth))
        .collect::<Result<Vec<_>>>()?;
    let all = unfolder.smallest.terms();
    all.graph(&unfolder.symbols, inputs, &terms)
}

impl Unfolder<'_> {
    fn terms(&mut self) -> &mut Terms {
        self.smallest.terms_mut()
    }

    fn position(&self, class: ClassId, depth: usize, scope: VarSet) -> Position {
        match self.cyclic[class] {
            Cycles::None => (class, 0, scope),
            _ => (class, depth, scope),
        }
    }

    fn vars(&self, scope: VarSet) -> &[Var] {
        self.smallest.terms().sets.get(scope)
    }

    /// The members that can stand at a position, each with the positions of its arguments.
    fn members(&mut self, (class, depth, scope): Position) -> Vec<(NodeId, Vec<Position>)> {
        let (store, mut members) = (self.graph.store(), Vec::new());
        for &node in self.reach.members(class) {
            let info = &store.symbols()[store.sym(node)];
            let own: Vec<_> = info.vars.iter().copied().ordered().collect();
            let own = self.terms().sets.intern(&own);
            let inner = self.terms().sets.union(scope, own);
            let depth = depth - usize::from(self.cyclic[class] == Cycles::Through);
            let is_unbound = info.symbol.is_var() && inner != scope;
            let has_term = |&arg: &_| self.smallest.best_within(arg, self.vars(inner)).is_some();
            let args = store.args(node).iter();
            if !is_unbound && args.clone().all(has_term) {
                let args = args.map(|&arg| self.position(arg, depth, inner));
                members.push((node, args.collect()));
            }
        }
        members
    }

    fn term(&mut self, sym: Sym, args: TermArgs, node: NodeId) -> TermId {
        *self.shared.entry((sym, args.clone())).or_insert_with(|| {
            self.smallest
                .terms_mut()
                .add(&self.symbols, sym, args, node)
        })
    }

    fn unfold(&mut self, root: ClassId, depth: usize) -> Result<TermId> {
        let root = self.position(root, depth, VarSet::EMPTY);
        let mut todo = vec![root];
        while let Some(&position @ (class, depth, scope)) = todo.last() {
            if self.done.len() + self.shared.len() + todo.len() > MAX_UNFOLDED_EDGES {
                return Err(Error::TooLarge {
                    what: "the unfolded diagram",
                    limit: MAX_UNFOLDED_EDGES,
                });
            }
            let term = match self.done.get(&position) {
                Some(&known) => Some(known),
                None if self.cyclic[class] == Cycles::Through && depth == 0 => {
                    self.smallest.best_within(class, self.vars(scope))
                }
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
        Ok(self.done[&root])
    }

    fn choice(&mut self, members: Vec<(NodeId, Vec<Position>)>) -> Option<TermId> {
        let (first, _) = *members.first()?;
        let member = |(node, args): (NodeId, Vec<Position>)| {
            let args = args.iter().map(|arg| self.done[arg]).collect();
            self.term(self.graph.store().sym(node), args, node)
        };
        let alternatives: TermArgs = members.into_iter().map(member).collect();
        if let [only] = alternatives[..] {
            return Some(only);
        }
        let sym = self
            .symbols
            .intern(Symbol::Choice(alternatives.len() as u32));
        Some(self.term(sym, alternatives, first))
    }
}
