//! The classes as analyses walk them: a class is read as the top node of its witness.

use crate::cartesian::egraph::binders::Witnesses;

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
    /// The class of each variable.
    pub fn variables(self, vars: &[Var]) -> Subjects {
        let class = |&var: &Var| Subject::of(self.store.var_class(var));
        vars.iter().map(class).collect()
    }

    /// How one member makes its class.
    pub fn member(self, node: NodeId) -> Origin<'a> {
        let store = self.store;
        let (edge, port) = match store.symbol(node).port() {
            Some(port) => (store.origin(store.args(node)[0]), port),
            None => (node, 0),
        };
        let input = |&arg: &ClassId| Subject::of(store.find(arg));
        let inputs = store.args(edge).iter().map(input).collect();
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
        self.member(match self.witnesses {
            Some(witnesses) => witnesses.terms()[witnesses.of(class)].node,
            None => self.store.origin(class),
        })
    }

    fn reads(&self, wire: Subject, bound: Subject) -> bool {
        self.witnesses.is_some_and(|witnesses| {
            let free = |subject: Subject| witnesses.free(ClassId::new(subject.index()));
            free(bound)
                .first()
                .is_some_and(|it| free(wire).contains(it))
        })
    }
}
