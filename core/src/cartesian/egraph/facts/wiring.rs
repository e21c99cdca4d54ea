//! The classes as analyses walk them: each is made as its witness is.

use crate::cartesian::egraph::binders::Witnesses;
use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::store::{ClassId, NodeId, Store, Symbol, Var};
use crate::engine::facts::{Origin, Output, Subject, Subjects, Wiring};
use crate::id::Id;

#[derive(Clone, Copy)]
pub(crate) struct WitnessWiring<'a> {
    pub store: &'a Store,
    /// Without them there is no λ-box to look into.
    pub witnesses: Option<&'a Witnesses>,
}

impl<'a> WitnessWiring<'a> {
    pub fn of(graph: &'a Classes) -> Self {
        Self {
            store: graph.store(),
            witnesses: graph.witnesses(),
        }
    }

    /// The class of each variable.
    pub fn variables(self, vars: &[Var]) -> Subjects {
        let class = |&var: &Var| {
            self.store
                .lookup(self.store.symbols().var_sym(var), &[])
                .unwrap_or_default()
        };
        vars.iter().map(class).map(Subject::of).collect()
    }

    /// How one member makes its class.
    pub fn member(self, node: NodeId) -> Origin<'a> {
        let store = self.store;
        let (edge, port) = match store.symbol(node).port() {
            Some(port) => (store.origin(store.args(node)[0]), port),
            None => (node, 0),
        };
        let inputs = store
            .args(edge)
            .iter()
            .map(|&arg| Subject::of(store.find(arg)))
            .collect();
        match store.symbol(edge) {
            Symbol::Edge(op) => Origin::Edge(Output {
                op,
                port,
                inputs,
                edge: Subject::of(store.class_of(edge)),
            }),
            &Symbol::Lam(_, ty) => Origin::Lam {
                ty,
                bound: self.variables(store.symbols().bound(store.sym(edge))),
                results: inputs,
            },
            _ => Origin::Opaque { inputs },
        }
    }
}

impl Wiring for WitnessWiring<'_> {
    fn origin(&self, wire: Subject) -> Origin<'_> {
        let class = ClassId::new(wire.index());
        let witness = |witnesses: &Witnesses| witnesses.terms()[witnesses.of(class)].node;
        self.member(
            self.witnesses
                .map_or_else(|| self.store.origin(class), witness),
        )
    }

    fn reads(&self, wire: Subject, bound: Subject) -> bool {
        self.witnesses.is_some_and(|witnesses| {
            let [wire, bound] =
                [wire, bound].map(|subject| witnesses.free(ClassId::new(subject.index())));
            bound.first().is_some_and(|var| wire.contains(var))
        })
    }
}
