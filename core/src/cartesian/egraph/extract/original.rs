//! Finding again the nodes that a root was added as.

use std::borrow::Cow;

use smallvec::{SmallVec, smallvec};

use crate::cartesian::egraph::binders::{TermId, Terms};
use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::interface::Interface;
use crate::cartesian::egraph::store::{Args, NodeId, Sym, Symbol};
use crate::engine::Groups;
use crate::id::Id;
use crate::model::{Graph, Head, Op};

type Wires = SmallVec<[TermId; 4]>;

/// A node is not where it was looked for.
struct Lost;

/// What the level of a λ-box was chosen to be clear of, when the root was added.
#[derive(Clone, Copy)]
enum Naming {
    /// The variables that its captured wires mention.
    AsWritten,
    /// Those that their classes depend on, which are fewer if rules had erased one by then.
    ByClass,
}

struct Finder<'a> {
    graph: &'a Classes,
    /// The members of each class, if the caller has them. The graph takes longer to list them.
    members: Option<&'a Groups<NodeId>>,
    naming: Naming,
    terms: Terms,
}

/// The terms of a join-free root. They are lost only if some of its boxes took one naming and some another.
pub(super) fn terms_of(
    graph: &Classes,
    members: Option<&Groups<NodeId>>,
    root: &Graph,
    inputs: &Interface,
) -> Option<(Terms, Wires)> {
    let find = |naming| {
        let terms = Terms::default();
        let mut finder = Finder {
            graph,
            members,
            naming,
            terms,
        };
        let outputs = finder.root(root, inputs).ok()?;
        Some((finder.terms, outputs))
    };
    find(Naming::AsWritten).or_else(|| find(Naming::ByClass))
}

/// The node of each edge and wire of a join-free root, with a box after its contents.
pub(crate) fn nodes_of(graph: &Classes, root: &Graph, inputs: &Interface) -> Option<Vec<NodeId>> {
    let (terms, _) = terms_of(graph, None, root, inputs)?;
    Some(terms.ids().map(|term| terms[term].node).collect())
}

/// The class at each output of a join-free root.
#[cfg(feature = "serde")]
pub(crate) fn classes_of(graph: &Classes, root: &Graph, inputs: &Interface) -> Option<Args> {
    let (terms, outputs) = terms_of(graph, None, root, inputs)?;
    let class = |&term: &TermId| graph.store().class_of(terms[term].node);
    Some(outputs.iter().map(class).collect())
}

impl Finder<'_> {
    fn root(&mut self, root: &Graph, inputs: &Interface) -> Result<Wires, Lost> {
        let input = |input: &Symbol| self.node(self.sym(input.clone())?, &[]);
        let inputs: Wires = inputs
            .inputs()
            .iter()
            .map(input)
            .collect::<Result<_, _>>()?;
        self.scope(root, &inputs)
    }

    fn scope(&mut self, scope: &Graph, inputs: &[TermId]) -> Result<Wires, Lost> {
        scope.fold(inputs, |op, args| {
            if op.head() == Head::Lam {
                return self.lam(op, args);
            }
            let edge = self.node(self.sym(Symbol::Edge(op.clone()))?, &args)?;
            if op.outputs().len() == 1 {
                return Ok(smallvec![edge]);
            }
            let port = |(port, &ty)| self.node(self.sym(Symbol::Port(port, ty))?, &[edge]);
            (0..).zip(op.outputs()).map(port).collect()
        })
    }

    fn lam(&mut self, op: &Op, mut args: Wires) -> Result<Wires, Lost> {
        let symbols = self.graph.symbols();
        let above = |&arg: &TermId| {
            symbols.level_above(match self.naming {
                Naming::AsWritten => self.terms.free(arg),
                Naming::ByClass => self
                    .graph
                    .free(self.graph.store().class_of(self.terms[arg].node)),
            })
        };
        let sym = self.sym(Symbol::Lam(
            args.iter().map(above).max().unwrap_or(0),
            op.outputs()[0],
        ))?;
        for &var in &symbols[sym].vars {
            args.push(self.node(symbols.var_sym(var), &[])?);
        }
        let results = self.scope(&op.bodies()[0], &args)?;
        Ok(smallvec![self.node(sym, &results)?])
    }

    fn sym(&self, symbol: Symbol) -> Result<Sym, Lost> {
        self.graph.symbols().find(&symbol).ok_or(Lost)
    }

    fn node(&mut self, sym: Sym, args: &[TermId]) -> Result<TermId, Lost> {
        let store = self.graph.store();
        let classes: Args = args
            .iter()
            .map(|&arg| store.class_of(self.terms[arg].node))
            .collect();
        let class = store.lookup(sym, &classes).ok_or(Lost)?;
        let members = match self.members {
            Some(members) => Cow::Borrowed(members.get(class.index())),
            None => Cow::Owned(self.graph.members(class)),
        };
        let node = members
            .iter()
            .find(|&&node| store.sym(node) == sym && store.args(node) == &classes[..]);
        Ok(self
            .terms
            .add(store.symbols(), sym, args.into(), *node.ok_or(Lost)?))
    }
}
