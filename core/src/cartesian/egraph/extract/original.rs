//! Finding again the nodes that a root was added as.

use std::borrow::Cow;

use smallvec::smallvec;

use crate::cartesian::egraph::binders::{AppliedTerm, AppliedTerms, Terms};
use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::interface::Interface;
use crate::cartesian::egraph::store::{AppliedList, NodeId, Symbol, Var, fold_open, numbered};
use crate::engine::Groups;
use crate::id::Id;
use crate::model::{Graph, Head, Op};

/// A node is not in the e-graph.
struct Lost;

type Found<T> = Result<T, Lost>;

struct Finder<'a> {
    graph: &'a Classes,
    /// The members of each class, if the caller has them. The graph takes longer to list them.
    members: Option<&'a Groups<NodeId>>,
    terms: Terms,
    /// How many variables are in scope.
    scope: u32,
}

/// The terms of a join-free root. They are lost only if a shape was [uncertain](crate::Cause::Symmetry).
pub(super) fn terms_of(
    graph: &Classes,
    members: Option<&Groups<NodeId>>,
    root: &Graph,
    inputs: &Interface,
) -> Option<(Terms, AppliedTerms)> {
    let mut finder = Finder {
        graph,
        members,
        terms: Terms::default(),
        scope: 0,
    };
    let inputs = inputs.inputs().iter().map(|it| finder.node(it, &[], &[]));
    let inputs: Vec<_> = inputs.collect::<Result<_, _>>().ok()?;
    let outputs = finder.graph(root, &inputs).ok()?;
    Some((finder.terms, outputs))
}

/// The node of each edge and wire of a join-free root, with a box after its contents.
pub(crate) fn nodes_of(graph: &Classes, root: &Graph, inputs: &Interface) -> Option<Vec<NodeId>> {
    let (terms, _) = terms_of(graph, None, root, inputs)?;
    Some(terms.ids().map(|term| terms[term].node).collect())
}

impl Finder<'_> {
    fn graph(&mut self, graph: &Graph, inputs: &[AppliedTerm]) -> Found<AppliedTerms> {
        fold_open(graph, inputs, &mut |op, args| {
            if op.head() == Head::Lam {
                return self.lam(op, args);
            }
            let edge = [self.node(&Symbol::Edge(op.clone()), &[], &args)?];
            if op.outputs().len() == 1 {
                return Ok(edge.into_iter().collect());
            }
            let port = |(port, &ty)| self.node(&Symbol::Port(port, ty), &[], &edge);
            (0..).zip(op.outputs()).map(port).collect()
        })
    }

    fn lam(&mut self, op: &Op, mut args: AppliedTerms) -> Found<AppliedTerms> {
        let (symbols, lam) = (self.graph.symbols(), Symbol::Lam(op.outputs()[0]));
        let bound = numbered(&symbols[symbols.find(&lam).ok_or(Lost)?].bound, self.scope);
        for &var in &bound {
            args.push(self.node(&symbols[var.sym].symbol, &[var], &[])?);
        }
        self.scope += bound.len() as u32;
        let results = self.graph(&op.bodies()[0], &args)?;
        self.scope -= bound.len() as u32;
        Ok(smallvec![self.node(&lam, &bound, &results)?])
    }

    #[inline(never)]
    fn node(&mut self, label: &Symbol, own: &[Var], args: &[AppliedTerm]) -> Found<AppliedTerm> {
        let store = self.graph.store();
        let sym = store.symbols().find(label).ok_or(Lost)?;
        let class = |arg: &AppliedTerm| self.terms[arg.id].class_under(store, &arg.vars);
        let classes: AppliedList = args.iter().map(class).collect();
        let shape = store.shape(sym, own, &classes);
        let class = store.lookup_open(sym, &shape).ok_or(Lost)?;
        let closed = || {
            let members = match self.members {
                Some(members) => Cow::Borrowed(members.get(class.id.index())),
                None => Cow::Owned(self.graph.members(class.id)),
            };
            let has_args = |node| store.args(node).iter().eq(classes.iter().map(|it| &it.id));
            let mut members = members.iter().copied();
            members.find(|&it| store.sym(it) == sym && has_args(it))
        };
        let node = store.find_open(sym, &shape).or_else(closed).ok_or(Lost)?;
        let (term, vars) = self.terms.make(store.symbols(), (sym, own), args, node);
        let term = self.terms.keep(term.in_class(&class, &vars));
        Ok(AppliedTerm::new(term, vars))
    }
}
