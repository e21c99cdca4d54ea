//! Back to the paper's form: each class of several members as an e-box.

use rustc_hash::FxHashMap;

use super::retired::recalled;
use super::{Fronts, Prices, Reach};
use crate::bounds::MAX_UNFOLDED_EDGES;
use crate::cartesian::egraph::binders::{TermArgs, TermId, Terms};
use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::interface::Interface;
use crate::cartesian::egraph::store::{ClassId, NodeId, Store, Sym, Symbol, Symbols, Var};
use crate::diagram::term::VarSet;
use crate::id::IdVec;
use crate::model::{Error, Graph, Result};
use crate::run::Meter;
use crate::sort::Ordered;

/// A class, how many more cyclic classes may be opened under it, and the variables in scope.
type Place = (ClassId, usize, VarSet);

struct Unfolder<'a> {
    graph: &'a Classes,
    reach: &'a Reach,
    fronts: Fronts,
    symbols: Symbols,
    cyclic: IdVec<ClassId, Cycles>,
    done: FxHashMap<Place, TermId>,
    shared: FxHashMap<(Sym, TermArgs), TermId>,
}

#[derive(Clone, Copy, PartialEq)]
enum Cycles {
    None,
    Below,
    Through,
}

/// The canonical `roots`, with each cyclic class opened `depth` times.
pub(crate) fn unfold(
    graph: &Classes,
    inputs: &Interface,
    roots: &[ClassId],
    depth: usize,
) -> Result<Graph> {
    let prices = Prices::of_edges(graph, inputs);
    let recalled = recalled(prices, &mut Meter::unlimited()).expect("no limit is set");
    let prices = prices.recalling(&recalled);
    let reach = Reach::new(prices, roots);
    let (done, shared) = Default::default();
    let mut unfolder = Unfolder {
        fronts: Fronts::new(prices, &mut Meter::unlimited()).expect("no limit is set"),
        symbols: graph.symbols().clone(),
        cyclic: cycles(graph.store(), &reach),
        graph,
        reach: &reach,
        done,
        shared,
    };
    let terms = roots
        .iter()
        .map(|&root| unfolder.unfold(root, depth))
        .collect::<Result<Vec<_>>>()?;
    unfolder
        .fronts
        .terms()
        .graph(&unfolder.symbols, inputs, &terms)
}

/// Peels off the classes that reach no cycle, and then those that no cycle reaches.
fn cycles(store: &Store, reach: &Reach) -> IdVec<ClassId, Cycles> {
    let classes = store.class_ids();
    let mut cycles = IdVec::filled(classes.len(), Cycles::Through);
    let links: Vec<_> = classes
        .clone()
        .flat_map(|class| {
            reach
                .members(class)
                .iter()
                .flat_map(|&node| store.args(node))
                .map(move |&arg| (class, arg))
        })
        .collect();
    for peeled in [Cycles::None, Cycles::Below] {
        let (mut waiting, mut followers) = (
            IdVec::filled(classes.len(), 0),
            IdVec::filled(classes.len(), Vec::new()),
        );
        for &(user, arg) in links
            .iter()
            .filter(|&&(_, arg)| cycles[arg] == Cycles::Through)
        {
            let (first, then) = if peeled == Cycles::None {
                (arg, user)
            } else {
                (user, arg)
            };
            waiting[then] += 1;
            followers[first].push(then);
        }
        let mut ready: Vec<_> = classes
            .clone()
            .filter(|&class| cycles[class] == Cycles::Through && waiting[class] == 0)
            .collect();
        while let Some(class) = ready.pop() {
            cycles[class] = peeled;
            for &next in &followers[class] {
                waiting[next] -= 1;
                ready.extend((waiting[next] == 0).then_some(next));
            }
        }
    }
    cycles
}

impl Unfolder<'_> {
    fn terms(&mut self) -> &mut Terms {
        self.fronts.terms_mut()
    }

    fn place(&self, class: ClassId, depth: usize, scope: VarSet) -> Place {
        (
            class,
            if self.cyclic[class] == Cycles::None {
                0
            } else {
                depth
            },
            scope,
        )
    }

    fn vars(&self, scope: VarSet) -> &[Var] {
        self.fronts.terms().sets.get(scope)
    }

    /// The members that can stand at a place, each with the places of its arguments.
    fn members(&mut self, (class, depth, scope): Place) -> Vec<(NodeId, Vec<Place>)> {
        let (store, mut members) = (self.graph.store(), Vec::new());
        for &node in self.reach.members(class) {
            let info = &store.symbols()[store.sym(node)];
            let own = self
                .terms()
                .sets
                .intern(&info.vars.iter().copied().ordered().collect::<Vec<_>>());
            let inner = self.terms().sets.union(scope, own);
            let depth = depth - usize::from(self.cyclic[class] == Cycles::Through);
            let stray = matches!(info.symbol, Symbol::Var(..)) && inner != scope;
            if !stray
                && store
                    .args(node)
                    .iter()
                    .all(|&arg| self.fronts.best_within(arg, self.vars(inner)).is_some())
            {
                members.push((
                    node,
                    store
                        .args(node)
                        .iter()
                        .map(|&arg| self.place(arg, depth, inner))
                        .collect(),
                ));
            }
        }
        members
    }

    fn term(&mut self, sym: Sym, args: TermArgs, node: NodeId) -> TermId {
        *self
            .shared
            .entry((sym, args.clone()))
            .or_insert_with(|| self.fronts.terms_mut().add(&self.symbols, sym, args, node))
    }

    fn unfold(&mut self, root: ClassId, depth: usize) -> Result<TermId> {
        let root = self.place(root, depth, VarSet::EMPTY);
        let mut todo = vec![root];
        while let Some(&place @ (class, depth, scope)) = todo.last() {
            if self.done.len() + self.shared.len() + todo.len() > MAX_UNFOLDED_EDGES {
                return Err(Error::TooLarge {
                    what: "the unfolded diagram",
                    limit: MAX_UNFOLDED_EDGES,
                });
            }
            let term = match self.done.get(&place) {
                Some(&known) => Some(known),
                None if self.cyclic[class] == Cycles::Through && depth == 0 => {
                    self.fronts.best_within(class, self.vars(scope))
                }
                None => {
                    let members = self.members(place);
                    let missing = members
                        .iter()
                        .flat_map(|(_, args)| args)
                        .filter(|arg| !self.done.contains_key(arg));
                    todo.extend(missing);
                    if todo.last() != Some(&place) {
                        continue;
                    }
                    self.choice(members)
                }
            };
            self.done.insert(
                place,
                term.ok_or_else(|| Error::invalid("no member of a class is in scope"))?,
            );
            todo.pop();
        }
        Ok(self.done[&root])
    }

    fn choice(&mut self, members: Vec<(NodeId, Vec<Place>)>) -> Option<TermId> {
        let (first, _) = *members.first()?;
        let member = |(node, args): (NodeId, Vec<Place>)| {
            self.term(
                self.graph.store().sym(node),
                args.iter().map(|arg| self.done[arg]).collect(),
                node,
            )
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
