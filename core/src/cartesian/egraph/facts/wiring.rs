//! The classes as analyses walk them: a class is read as the top node of its witness.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use crate::cartesian::egraph::binders::Witnesses;
use crate::cartesian::egraph::store::{Applied, ClassId, NodeId, Store, Symbol, Var};
use crate::engine::facts::{Origin, Output, Subject, Subjects, Wiring};
use crate::id::Id;
use crate::model::Op;

/// A closed class goes by its own number. An open one gets a higher number for each list of variables that it is met with.
pub(crate) struct WitnessWiring<'a> {
    store: &'a Store,
    /// Without them there is no λ-box to look into.
    witnesses: Option<&'a Witnesses>,
    met: RefCell<(Vec<Applied>, FxHashMap<Applied, Subject>)>,
}

impl<'a> WitnessWiring<'a> {
    pub fn new(store: &'a Store, witnesses: Option<&'a Witnesses>) -> Self {
        Self {
            store,
            witnesses,
            met: RefCell::default(),
        }
    }

    pub fn subject(&self, wire: &Applied) -> Subject {
        let wire = self.store.canonical(wire);
        if wire.is_closed() {
            return Subject::of(wire.id);
        }
        let (wires, numbers) = &mut *self.met.borrow_mut();
        *numbers.entry(wire).or_insert_with_key(|wire| {
            wires.push(wire.clone());
            Subject::new(self.store.class_ids().len() + wires.len() - 1)
        })
    }

    fn wire(&self, subject: Subject) -> Applied {
        match subject.index().checked_sub(self.store.class_ids().len()) {
            Some(position) => self.met.borrow().0[position].clone(),
            None => Applied::closed(ClassId::new(subject.index())),
        }
    }

    /// The wire of each variable.
    pub fn variables(&self, vars: &[Var]) -> Subjects {
        let wire = |&var: &Var| self.subject(&self.store.variable(var).unwrap_or_default());
        vars.iter().map(wire).collect()
    }

    /// How one member makes its class. Its inputs are told apart by their variables only if it takes a function.
    pub fn member(&self, node: NodeId) -> Origin<'a> {
        let (store, (edge, _)) = (self.store, self.edge_of(node));
        let takes_functions = |op: &Op| op.inputs().iter().any(|ty| ty.as_function().is_some());
        if matches!(store.symbol(edge), Symbol::Edge(op) if takes_functions(op)) {
            return self.member_of(node, &store.class_at(node));
        }
        let subject = |&class: &ClassId| Subject::of(store.find(class));
        let inputs = store.args(edge).iter().map(subject).collect();
        self.made_from(node, Subject::of(store.class_of(edge)), &[], inputs)
    }

    /// The node of the edge that a node is an output of, and which output that is.
    fn edge_of(&self, node: NodeId) -> (NodeId, usize) {
        match self.store.symbol(node).port() {
            Some(port) => (self.store.origin(self.store.args(node)[0]), port),
            None => (node, 0),
        }
    }

    fn member_of(&self, node: NodeId, class: &Applied) -> Origin<'a> {
        let (store, mut class) = (self.store, class.clone());
        let (mut bound, mut args) = store.open_in(node, &class, &[]);
        if store.symbol(node).port().is_some() {
            let taken = std::mem::replace(&mut class, store.resolve(&args[0])).vars;
            (bound, args) = store.open_in(self.edge_of(node).0, &class, &taken);
        }
        let inputs = args.iter().map(|arg| self.subject(arg)).collect();
        self.made_from(node, self.subject(&class), &bound, inputs)
    }

    fn made_from(&self, node: NodeId, edge: Subject, own: &[Var], inputs: Subjects) -> Origin<'a> {
        let (top, port) = self.edge_of(node);
        match self.store.symbol(top) {
            Symbol::Edge(op) => Origin::Edge(Output {
                op,
                port,
                inputs,
                edge,
            }),
            &Symbol::Lam(ty) => Origin::Lam {
                ty,
                bound: self.variables(own),
                results: inputs,
            },
            _ => Origin::Opaque { inputs },
        }
    }
}

impl Wiring for WitnessWiring<'_> {
    fn origin(&self, wire: Subject) -> Origin<'_> {
        let class = self.wire(wire);
        let node = match self.witnesses {
            Some(witnesses) => witnesses.terms()[witnesses.of(class.id)].node,
            None => self.store.origin(class.id),
        };
        self.member_of(node, &class)
    }

    fn general(&self, wire: Subject) -> Subject {
        Subject::of(self.wire(wire).id)
    }

    fn reads(&self, wire: Subject, bound: Subject) -> bool {
        self.wire(wire).reads_any(&self.wire(bound).vars)
    }
}
