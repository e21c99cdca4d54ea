//! The side conditions of a match: its types and values, scopes, cuts, premises and guard.

use std::any::{Any, TypeId};

use itertools::Itertools;
use smallvec::SmallVec;

use super::matcher::Ematch;
use super::query::{Binder, Query, Register, Wildcard};
use super::snapshot::{Row, Snapshot};
use crate::cartesian::egraph::build::{Cut, Hole, Instance};
use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::facts::WitnessWiring;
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
    let class = |register: Register| graph.find(found.classes[register]);
    let is_open = |&wire: &Register| !graph.free(found.classes[wire]).is_empty();
    if query
        .pattern()
        .premises
        .iter()
        .any(|&[a, b]| class(a) != class(b))
        || query.closed.iter().any(is_open)
        || equation
            .distinct()
            .iter()
            .any(|&[a, b]| class(dag.inputs[a]) == class(dag.inputs[b]))
    {
        return None;
    }
    let (mut binding, mut cuts) = (bind(graph, query, found)?, Vec::new());
    for id in query.cuts.ids() {
        let inner = dag[query.cuts[id]].arguments[0];
        let vars = dag[inner]
            .arguments
            .iter()
            .map(|&var| query.variable(var, found, graph.symbols()))
            .collect_vec();
        let (edge, wire) = cut(graph, snapshot, snapshot.row(found.cuts[id]), &vars)?;
        binding
            .bind_type(dag.wire_type(inner), graph.store().ty(wire)?)
            .then_some(())?;
        found.classes[inner] = wire;
        cuts.push((query.cuts[id], edge));
    }
    let found = &*found;
    let vars = |atom: usize| &graph.symbols()[found.syms[atom]].vars;
    let var = |binder: Binder| vars(binder.atom)[binder.index];
    if query
        .unshadowed
        .iter()
        .any(|&(outer, lam)| vars(lam).contains(&var(outer)))
    {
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
    let inputs: Args = dag
        .inputs
        .iter()
        .map(|&input| found.classes[input])
        .collect();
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
    let mut generic = query
        .atoms
        .iter()
        .zip(&found.syms)
        .filter(|(atom, _)| atom.exact.is_none());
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
    let mut inner = SmallVec::<[Var; 4]>::new();
    for &(binder, listed) in &wildcard.under {
        let var = var(binder);
        match listed {
            _ if inner.contains(&var) => {}
            Some(position) => hole.replaced[position] = Some(var),
            None if hole
                .parts()
                .iter()
                .any(|&class| graph.free(class).contains(&var)) =>
            {
                return None;
            }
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
    let inner = inputs
        .clone()
        .find(|&input| graph.free(input).iter().any(|var| vars.contains(var)))?;
    let is_variable =
        |&var: &Var| graph.store().lookup(graph.symbols().var_sym(var), &[]) == Some(inner);
    if graph.symbols()[edge.sym].symbol.is_lam() || vars.iter().any(is_variable) {
        return None;
    }
    let inputs = inputs
        .map(|input| (input != inner).then_some(input))
        .collect();
    Some((
        Cut {
            edge: edge.sym,
            inputs,
            port,
        },
        inner,
    ))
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
        let consumer = |(edge, port): (Register, usize)| {
            let inputs = pattern.dag[edge].arguments.iter();
            Some(Consumer {
                op: symbols[self.query.matched(edge, self.found)?].symbol.op()?,
                port,
                inputs: inputs
                    .map(|&input| Subject::of(self.graph.find(self.found.classes[input])))
                    .collect(),
            })
        };
        Enclosure {
            bound: wiring.variables(symbols.bound(self.found.syms[lam])),
            consumer: pattern
                .consumer(self.query.atoms[lam].register)
                .and_then(consumer),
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
        let (hole, wiring) = (self.holes.get(id.index())?, WitnessWiring::of(self.graph));
        let under = &self.query.wildcards[self.inputs.len() + id.index()].under;
        let lams = under.iter().rev().map(|(binder, _)| binder.atom).dedup();
        let (boxes, wire) = (
            lams.map(|lam| self.enclosure(wiring, lam)).collect_vec(),
            Subject::of(self.graph.find(hole.class)),
        );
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
