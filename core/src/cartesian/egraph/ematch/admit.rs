//! The side conditions of a match: its types and values, scopes, cuts, premises and guard.
//!
//! The search compares only families and classes, so it finds some matches that are not instances of the rule. They are
//! weeded out here, the user's guard last, and nothing is added to the e-graph. For example, `|x| f(x, a)` fits the
//! shape of `|x| f(x, g(x))`, and is refused because the input `a` would depend on `x`.

use std::any::{Any, TypeId};

use itertools::Itertools;
use smallvec::SmallVec;

use super::matcher::Ematch;
use super::query::{Binder, Query, Register, Wildcard};
use super::snapshot::{Row, Snapshot};
use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::facts::WitnessWiring;
use crate::cartesian::egraph::instance::{Cut, Hole, Instance};
use crate::cartesian::egraph::store::{Args, ClassId, Symbol, Var};
use crate::diagram::term::Label;
use crate::engine::facts::{Consumer, Enclosure, Subject, Wiring};
use crate::id::{Id, IdVec};
use crate::model::{FactSource, HoleId, HoleSummary};
use crate::rule::Binding;
use crate::run::Meter;

/// What the right side is to be filled with, and its inputs, if every side condition holds.
pub(super) fn admit(
    graph: &Classes,
    snapshot: &Snapshot,
    query: &Query,
    found: &mut Ematch,
    meter: &mut Meter,
) -> Option<(Instance, Args)> {
    let (dag, equation) = (&query.pattern().dag, &query.equation);
    let are_equal = |a, b| graph.find(found.classes[a]) == graph.find(found.classes[b]);
    let are_one_input = |&[a, b]: &[usize; 2]| are_equal(dag.inputs[a], dag.inputs[b]);
    let is_open = |&wire: &Register| !graph.free(found.classes[wire]).is_empty();
    let mut premises = query.pattern().premises.iter();
    if !premises.all(|&[a, b]| are_equal(a, b))
        || query.closed.iter().any(is_open)
        || equation.distinct().iter().any(are_one_input)
    {
        return None;
    }
    let (mut binding, mut cuts) = (bind(graph, query, found)?, Vec::new());
    for id in query.cuts.ids() {
        let (register, inner) = (query.cuts[id], dag[query.cuts[id]].arguments[0]);
        let variable = |&var: &Register| found.variable(query, var, graph.symbols());
        let vars = dag[inner].arguments.iter().map(variable).collect_vec();
        let member = &snapshot.members(found.classes[register])[found.cuts[id] as usize];
        let (edge, wire) = cut(graph, snapshot, member, &vars)?;
        if !binding.bind_type(dag.wire_type(inner), graph.store().ty(wire)?) {
            return None;
        }
        found.classes[inner] = wire;
        cuts.push((register, edge));
    }
    let found = &*found;
    let vars = |atom: usize| &graph.symbols()[found.syms[atom]].vars;
    let var = |binder: Binder| vars(binder.atom)[binder.index];
    let is_shadowed = |&(outer, lam): &(Binder, usize)| vars(lam).contains(&var(outer));
    if query.unshadowed.iter().any(is_shadowed) {
        return None;
    }
    let mut holes = IdVec::default();
    for wildcard in &query.wildcards {
        let node = &dag[wildcard.register];
        let edge = cuts.iter().position(|cut| cut.0 == wildcard.register);
        let hole = Hole {
            class: found.classes[wildcard.register],
            replaced: smallvec::smallvec![None; node.arguments.len()],
            cut: edge.map(|edge| cuts.swap_remove(edge).1.into()),
        };
        let hole = in_scope(graph, wildcard, hole, var)?;
        holes.extend(node.label.hole().map(|_| hole));
    }
    let inputs: Args = dag.inputs.iter().map(|&it| found.classes[it]).collect();
    let known = Matched {
        graph,
        query,
        found,
        inputs: &inputs,
        holes: &holes,
    };
    let binding = binding.complete(equation, Some(&known), meter)?;
    Some((Instance { binding, holes }, inputs))
}

/// The types and values of a match, if they agree.
fn bind(graph: &Classes, query: &Query, found: &Ematch) -> Option<Binding> {
    let mut binding = Binding::new(&query.equation);
    let atoms = query.atoms.iter().zip(&found.syms);
    let mut generic = atoms.filter(|(atom, _)| atom.exact.is_none());
    let fits = generic.all(|(atom, &sym)| {
        let ours = &query.pattern().dag[atom.register].label;
        let theirs = match (atom.family.map(|_| &graph.symbols()[sym].symbol), ours) {
            (Some(Symbol::Edge(theirs)), Label::Edge(ours)) => {
                return binding.bind_label(ours, theirs);
            }
            (Some(symbol), _) => symbol.ty(),
            (None, _) => graph.store().ty(found.classes[atom.register]),
        };
        ours.ty()
            .zip(theirs)
            .is_some_and(|(ours, theirs)| binding.bind_type(ours, theirs))
    });
    fits.then_some(binding)
}

/// The hole with its variables, unless it depends on one that it may not see.
fn in_scope(
    graph: &Classes,
    wildcard: &Wildcard,
    mut hole: Hole,
    var: impl Fn(Binder) -> Var,
) -> Option<Hole> {
    let mut inner = SmallVec::<[Var; 8]>::new();
    for &(binder, listed) in &wildcard.under {
        let var = var(binder);
        let reads = |&class: &ClassId| graph.free(class).contains(&var);
        match listed {
            _ if inner.contains(&var) => {}
            Some(position) => hole.replaced[position] = Some(var),
            None if hole.parts().iter().any(reads) => return None,
            None => {}
        }
        inner.push(var);
    }
    Some(hole)
}

/// The edge of `row` as a cut, with its first input that depends on `vars`, unless that is a variable itself.
fn cut(graph: &Classes, snapshot: &Snapshot, row: &Row, vars: &[Var]) -> Option<(Cut, ClassId)> {
    let port = graph.symbols()[row.sym].symbol.port().map(|_| row.sym);
    let edge = match port {
        Some(_) => snapshot.members(snapshot.args(row)[0]).first()?,
        None => row,
    };
    let inputs = snapshot.args(edge).iter().map(|&input| graph.find(input));
    let depends = |&input: &ClassId| graph.free(input).iter().any(|var| vars.contains(var));
    let inner = inputs.clone().find(depends)?;
    let is_variable = |&var: &Var| graph.store().var_class(var) == inner;
    if graph.symbols()[edge.sym].symbol.is_lam() || vars.iter().any(is_variable) {
        return None;
    }
    let outer = |input| (input != inner).then_some(input);
    let (edge, inputs) = (edge.sym, inputs.map(outer).collect());
    Some((Cut { edge, inputs, port }, inner))
}

/// What a guard can ask about a match.
struct Matched<'a> {
    graph: &'a Classes,
    query: &'a Query,
    found: &'a Ematch,
    inputs: &'a [ClassId],
    holes: &'a IdVec<HoleId, Hole>,
}

impl Matched<'_> {
    fn enclosure(&self, wiring: WitnessWiring<'_>, lam: usize) -> Enclosure {
        let (pattern, symbols) = (self.query.pattern(), self.graph.symbols());
        let subject = |&input: &Register| Subject::of(self.graph.find(self.found.classes[input]));
        let consumer = |(edge, port): (Register, usize)| {
            let op = symbols[self.found.label(self.query, edge)?].symbol.op()?;
            let inputs = pattern.dag[edge].arguments.iter().map(subject).collect();
            Some(Consumer { op, port, inputs })
        };
        let register = self.query.atoms[lam].register;
        Enclosure {
            bound: wiring.variables(symbols.bound(self.found.syms[lam])),
            consumer: pattern.consumer(register).and_then(consumer),
        }
    }
}

impl FactSource for Matched<'_> {
    fn fact(&self, input: usize, kind: TypeId) -> Option<&dyn Any> {
        self.graph.analyses().fact(*self.inputs.get(input)?, kind)
    }

    fn provides(&self, kind: TypeId) -> bool {
        self.graph.analyses().provides(kind)
    }

    fn hole(&self, id: HoleId) -> Option<HoleSummary> {
        let (hole, wiring) = (self.holes.get(id.index())?, self.graph.wiring());
        let under = &self.query.wildcards[self.inputs.len() + id.index()].under;
        let lams = under.iter().rev().map(|(binder, _)| binder.atom).dedup();
        let boxes = lams.map(|lam| self.enclosure(wiring, lam)).collect_vec();
        let wire = Subject::of(self.graph.find(hole.class));
        let uses = |var: &Option<Var>| match &hole.cut {
            Some(cut) => cut.inputs.iter().filter(|input| input.is_none()).count(),
            None => var.map_or(0, |var| wiring.uses_of(wire, wiring.variables(&[var])[0])),
        };
        Some(HoleSummary {
            facts: self.graph.analyses().within(&boxes, wire, wiring),
            uses: hole.replaced.iter().map(uses).collect(),
        })
    }
}
