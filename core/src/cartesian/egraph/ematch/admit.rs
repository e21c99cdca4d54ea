//! The side conditions of a match: its types and values, scopes, cuts, premises and guard.
//!
//! The search compares only families, classes and variables, so it finds some matches that are not instances of the rule. They are
//! weeded out here, the user's guard last, and nothing is added to the e-graph. For example, `|x| f(x, a)` fits the
//! shape of `|x| f(x, g(x))`, and is refused because the input `a` would depend on `x`.

use std::any::{Any, TypeId};

use itertools::Itertools;

use super::abstraction::abstract_over;
use super::matcher::Ematch;
use super::naming::{CutEdge, Named};
use super::query::{Atom, Query, Register};
use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::facts::WitnessWiring;
use crate::cartesian::egraph::instance::{Cut, Hole, Instance};
use crate::cartesian::egraph::store::{Applied, AppliedList, Store, Symbol, Var, Vars};
use crate::diagram::term::Label;
use crate::engine::facts::{Consumer, Enclosure, Wiring};
use crate::id::{Id, IdVec};
use crate::model::{FactSource, HoleId, HoleSummary};
use crate::rule::Binding;
use crate::run::Meter;

/// What the right side is to be filled with, and its inputs, if every side condition holds.
pub(super) fn admit(
    graph: &Classes,
    query: &Query,
    found: &Ematch,
    named: &mut Named,
    meter: &mut Meter,
) -> Option<(Instance, AppliedList)> {
    let (store, pattern, equation) = (graph.store(), query.pattern(), &query.equation);
    let dag = &pattern.dag;
    let are_equal = |a, b| store.are_equal(&named.wires[a], &named.wires[b]);
    let are_one_input = |&[a, b]: &[usize; 2]| are_equal(dag.inputs[a], dag.inputs[b]);
    let is_open = |&wire: &Register| !store.resolve(&named.wires[wire]).is_closed();
    if !pattern.premises.iter().all(|&[a, b]| are_equal(a, b))
        || query.closed.iter().any(is_open)
        || equation.distinct().iter().any(are_one_input)
    {
        return None;
    }
    // Nothing may read a variable of the pattern, except a hole that lists it.
    let bound: Vars = named.bound.iter().map(|pair| pair.1).collect();
    let inputs = dag.inputs.iter().map(|&it| store.resolve(&named.wires[it]));
    let inputs: AppliedList = inputs.collect();
    if inputs.iter().any(|input| input.reads_any(&bound)) {
        return None;
    }
    let (mut binding, mut cuts) = (bind(graph, query, named)?, Vec::new());
    for id in query.cuts.ids() {
        let (register, inner) = (query.cuts[id], dag[query.cuts[id]].arguments[0]);
        let vars = named.variables(&dag[inner].arguments);
        let (edge, wire) = cut(store, named.cuts.get(id.index())?, &vars)?;
        let is_fixed = edge.inputs.iter().flatten().all(|it| !it.reads_any(&bound));
        if !is_fixed || !binding.bind_type(dag.wire_type(inner), store.ty(wire.id)?) {
            return None;
        }
        named.wires[inner] = wire;
        cuts.push((register, edge));
    }
    let is_var = |&wire: &Register| matches!(dag[wire].label, Label::Var(_));
    let mut holes = IdVec::default();
    for &register in &pattern.holes {
        let edge = cuts.iter().position(|cut| cut.0 == register);
        let listed = edge.map_or(&dag[register].arguments[..], |_| &[]);
        let mut hole = Hole {
            class: store.resolve(&named.wires[register]),
            replaced: Vars::new(),
            cut: edge.map(|edge| cuts.swap_remove(edge).1.into()),
            abstraction: None,
        };
        if listed.iter().all(is_var) {
            hole.replaced = named.variables(listed);
            let is_hidden = |var: &Var| bound.contains(var) && !hole.replaced.contains(var);
            if hole.cut.is_none() && hole.class.vars.iter().any(is_hidden) {
                return None;
            }
        } else {
            let wires: AppliedList = listed.iter().map(|&it| named.wires[it].clone()).collect();
            let vars = (&bound[..], &named.vars[..]);
            hole.abstraction = Some(abstract_over(graph, &hole.class, &wires, vars, meter)?.into());
        }
        holes.push(hole);
    }
    // A wire that only holes list is matched only if one of them reads it, as it is in a diagram.
    let reads = |wire: Register, (hole, &register): (&Hole, &Register)| {
        let position = dag[register].arguments.iter().position(|&it| it == wire);
        (hole.abstraction.as_ref().zip(position)).is_some_and(|(term, at)| term.reads(at))
    };
    let is_read = |&wire: &Register| holes.iter().zip(&pattern.holes).any(|it| reads(wire, it));
    if !query.only_listed.iter().all(is_read) {
        return None;
    }
    let known = Matched {
        graph,
        query,
        named,
        found,
        holes: &holes,
    };
    let instance = Instance {
        binding: binding.complete(equation, Some(&known), meter)?,
        holes,
        first_unused: named.vars.len() as u32,
    };
    Some((instance, inputs))
}

/// The types and values of a match, if they agree.
fn bind(graph: &Classes, query: &Query, named: &Named) -> Option<Binding> {
    let mut binding = Binding::new(&query.equation);
    let atoms = query.atoms.iter().zip(&named.syms);
    let mut generic = atoms.filter(|(atom, _)| atom.exact.is_none());
    let fits = generic.all(|(atom, &sym)| {
        let ours = &query.pattern().dag[atom.register].label;
        let class = named.wires[atom.register].id;
        let theirs = match (atom.family.map(|_| &graph.symbols()[sym].symbol), ours) {
            (Some(Symbol::Edge(theirs)), Label::Edge(ours)) => {
                return binding.bind_label(ours, theirs);
            }
            (Some(symbol), _) => symbol.ty(),
            (None, _) => graph.store().ty(class).filter(|ty| !ty.is_lowered()),
        };
        let types = ours.ty().zip(theirs);
        types.is_some_and(|(ours, theirs)| binding.bind_type(ours, theirs))
    });
    fits.then_some(binding)
}

/// A member as a cut, with its first input that depends on `vars`, unless that is a variable itself.
fn cut(store: &Store, member: &CutEdge, vars: &[Var]) -> Option<(Cut, Applied)> {
    let inputs = member.inputs.iter().map(|input| store.canonical(input));
    let inner = inputs.clone().find(|input| input.reads_any(vars))?;
    let outer = |input| (input != inner).then_some(input);
    let cut = Cut {
        edge: member.edge,
        inputs: inputs.map(outer).collect(),
        port: member.port,
    };
    store.as_variable(&inner).is_none().then_some((cut, inner))
}

/// What a guard can ask about a match.
struct Matched<'a> {
    graph: &'a Classes,
    query: &'a Query,
    named: &'a Named,
    /// The classes as the snapshot has them.
    found: &'a Ematch,
    holes: &'a IdVec<HoleId, Hole>,
}

impl Matched<'_> {
    fn enclosure(&self, wiring: &WitnessWiring<'_>, lam: &Atom) -> Enclosure {
        let (pattern, symbols) = (self.query.pattern(), self.graph.symbols());
        let subject = |&input: &Register| wiring.subject(&self.named.wires[input]);
        let consumer = |(edge, port): (Register, usize)| {
            let op = symbols[self.named.label(self.query, edge)?].symbol.op()?;
            let inputs = pattern.dag[edge].arguments.iter().map(subject).collect();
            Some(Consumer { op, port, inputs })
        };
        Enclosure {
            bound: wiring.variables(&self.named.variables(&lam.bound)),
            consumer: pattern.consumer(lam.register).and_then(consumer),
        }
    }
}

impl FactSource for Matched<'_> {
    fn fact(&self, input: usize, kind: TypeId) -> Option<&dyn Any> {
        // Facts are settled between rounds, so they are those of the class that was searched.
        let input = *self.query.pattern().dag.inputs.get(input)?;
        self.graph.analyses().fact(self.found.classes[input], kind)
    }

    fn provides(&self, kind: TypeId) -> bool {
        self.graph.analyses().provides(kind)
    }

    fn hole(&self, id: HoleId) -> Option<HoleSummary> {
        let (hole, wiring) = (self.holes.get(id.index())?, &self.graph.wiring());
        let register = self.query.pattern().holes[id.index()];
        let lams = self.query.boxes_around(register).into_iter();
        let boxes = lams.map(|lam| self.enclosure(wiring, lam)).collect_vec();
        let wire = wiring.subject(&hole.class);
        let uses = |&var: &Var| wiring.uses_of(wire, wiring.variables(&[var])[0]);
        let uses_of_made = |made: &Applied| wiring.uses_of(wire, wiring.subject(made));
        Some(HoleSummary {
            facts: self.graph.analyses().within(&boxes, wire, wiring),
            uses: match (&hole.cut, &hole.abstraction) {
                (Some(cut), _) => vec![cut.inputs.iter().filter(|it| it.is_none()).count()],
                (None, Some(term)) => term.wires.iter().map(uses_of_made).collect(),
                (None, None) => hole.replaced.iter().map(uses).collect(),
            },
        })
    }
}
