//! β and η on an e-graph.
//!
//! Redexes are found in a snapshot, and reducing one unites it with its result. For β, the class of `ev(|x| f(x), a)`
//! gains `f(a)`, which is made by substitution. For η, `|x| ev(g, x)` is united with `g`, if `g` does not depend on `x`.
//! Each is recorded just before it is reduced, if proofs are wanted.

use rustc_hash::FxHashSet;

use super::substitute::{Beta, BuildContext, Replacement, Value, Values, substitute};
use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::ematch::{Row, Snapshot};
use crate::cartesian::egraph::store::{Applied, AppliedList, Args, ClassId, NodeId, Store, Symbol};
use crate::cartesian::egraph::store::{Sym, Var, Vars, unused};
use crate::engine::{Halted, Metered, Stamp};
use crate::run::Meter;

/// An `ev`, and a λ-box that is its function.
#[derive(Clone, Copy)]
pub(crate) struct Redex<'a> {
    pub ev: &'a Row,
    pub lam: &'a Row,
}

/// The β-redexes in which something is later than `since`, the outermost first. The run ends if they would pass its bytes.
pub(crate) fn beta_redexes<'a>(
    graph: &Classes,
    snapshot: &'a Snapshot,
    since: Option<Stamp>,
    abandoned: &FxHashSet<ClassId>,
    meter: &mut Meter,
) -> Vec<Redex<'a>> {
    let (symbols, mut redexes) = (graph.symbols(), Vec::new());
    if !snapshot.has_boxes() {
        return redexes;
    }
    let symbol = |row: &Row| &symbols[snapshot.sym(row.label)].symbol;
    let is_ev = |row: &&Row| symbol(row).is_ev() && !abandoned.contains(&row.class);
    for ev in snapshot.rows().iter().rev().filter(is_ev) {
        for lam in snapshot.members(snapshot.args(ev)[0]) {
            if symbol(lam).is_lam() && Some(ev.stamp.max(lam.stamp)) > since {
                if !meter.check_size(0, 2 * size_of_val(&redexes[..])) {
                    return redexes;
                }
                redexes.push(Redex { ev, lam });
            }
        }
    }
    redexes
}

/// The classes under retired nodes that neither a root nor any other class leads to. The snapshot is fresh.
pub(crate) fn abandoned(store: &Store, snapshot: &Snapshot, roots: &[Args]) -> FxHashSet<ClassId> {
    let below = |mut todo: Vec<ClassId>| {
        let mut seen = FxHashSet::default();
        while let Some(class) = todo.pop() {
            if seen.insert(class) {
                let members = snapshot.members(class).iter();
                members.for_each(|row| todo.extend(snapshot.args(row)));
            }
        }
        seen
    };
    let retired = store.live_nodes().filter(|&node| store.is_retired(node));
    let doubtful = below(retired.flat_map(|node| store.args(node)).copied().collect());
    let others = snapshot.classes().filter(|class| !doubtful.contains(class));
    let roots = roots.iter().flatten().map(|&root| store.find(root));
    &doubtful - &below(others.chain(roots).collect())
}

pub(crate) fn beta(
    graph: &mut Classes,
    snapshot: &Snapshot,
    Redex { ev, lam }: Redex<'_>,
    context: &mut BuildContext<'_>,
) -> Metered {
    let searched = snapshot.args(lam);
    let (store, [ev, lam]) = (graph.store(), [ev, lam].map(|row| snapshot.node(row.label)));
    let (syms, names) = ([ev, lam].map(|node| store.sym(node)), store.names(ev));
    let (args, class) = (store.args_at(ev, names, &[]), store.class_at(ev));
    let values: Values = args[1..].iter().map(|arg| Value::of(store, arg)).collect();
    let mut boxes = smallvec::SmallVec::<[_; 1]>::new();
    let visit = &mut |names: &[Var], bound: &[Var]| {
        boxes.push((Vars::from_slice(bound), store.args_at(lam, names, bound)));
        context.meter.tick()
    };
    if !store.fresh_instances(lam, &store.resolve(&args[0]), names, visit) {
        return Err(Halted);
    }
    for (bound, body) in &boxes {
        if let Some(mut recorder) = graph.recorder() {
            recorder.beta(syms, bound, body, &args[1..]);
        }
        let replacement = Replacement {
            vars: bound,
            values: &values,
            is_renaming: false,
        };
        let member = unfolding(graph, snapshot, searched, args[0].id);
        let results = substitute(graph, body, member, &replacement, context)?;
        match &results[..] {
            [result] => graph.union_open(&class, result),
            _ => std::iter::zip(graph.ports(syms[0], class.clone()), &results)
                .for_each(|(wire, result)| graph.union_open(&wire, result)),
        }
    }
    if context.beta == Beta::Retiring {
        graph.retire_later(syms[0], &[], &args);
        for port in graph.symbols_mut().ports(syms[0]).unwrap_or_default() {
            graph.retire_later(port, &[], std::slice::from_ref(&class));
        }
    }
    Ok(())
}

/// The smallest member of the `body` of a `function`, as the snapshot has it, that says what the function does. There is
/// none unless the witness only calls the function.
///
/// The smallest body of a recursive `f` is often `f(x)` itself, and β that copied only that would get nowhere.
fn unfolding(
    graph: &Classes,
    snapshot: &Snapshot,
    body: &[ClassId],
    function: ClassId,
) -> Option<NodeId> {
    let (&[body], store, witnesses) = (body, graph.store(), graph.witnesses()?) else {
        return None;
    };
    let witness = |class| &witnesses.terms()[witnesses.of(graph.find(class))];
    let only_calls = |node| {
        store.symbol(node).is_ev() && graph.find(store.args(node)[0]) == graph.find(function)
    };
    if !only_calls(witness(body).node) {
        return None;
    }
    let is_useful = |&node: &NodeId| {
        !only_calls(node) && !store.symbol(node).is_var() && !store.is_erased(node)
    };
    let size = |&arg: &ClassId| u64::from(witness(arg).size);
    let members = snapshot.members(body).iter();
    let useful = members.map(|it| snapshot.node(it.label)).filter(is_useful);
    useful.min_by_key(|&node| store.args(node).iter().map(size).sum::<u64>())
}

/// A λ-box that only applies a function to the variables that it binds.
pub(crate) struct EtaRedex {
    lam: Sym,
    /// The box and the function, over the same variables.
    sides: [Applied; 2],
}

/// The arguments of each member of `class` that has a `wanted` label. An erased one may read any of `bound`.
fn arguments_in(
    (store, snapshot): (&Store, &Snapshot),
    class: &Applied,
    bound: &[Var],
    wanted: &dyn Fn(&Symbol) -> bool,
    meter: &mut Meter,
) -> Vec<AppliedList> {
    let offers = |blank, names: &[Var]| {
        let fresh = unused(&[blank], [names, bound]);
        bound.iter().copied().chain(fresh).collect()
    };
    let (members, mut found) = (snapshot.members(class.id).iter(), Vec::new());
    for node in members.map(|row| snapshot.node(row.label)) {
        if wanted(store.symbol(node)) {
            store.instances(node, &store.resolve(class), &offers, &mut |names| {
                found.push(store.args_at(node, names, &[]));
                meter.tick()
            });
        }
    }
    found
}

pub(crate) fn eta_redexes(store: &Store, snapshot: &Snapshot, meter: &mut Meter) -> Vec<EtaRedex> {
    let mut redexes = Vec::new();
    for row in snapshot.rows().iter().filter(|_| snapshot.has_boxes()) {
        let lam = snapshot.node(row.label);
        let &Symbol::Lam(ty) = store.symbol(lam) else {
            continue;
        };
        let (class, names) = (store.class_at(lam), store.names(lam));
        let bound = unused(store.bound(lam), [names, &[]]);
        let mut body = store.args_at(lam, names, &bound);
        let is_port = |port| move |symbol: &Symbol| symbol.port() == Some(port);
        let edges_at = |port: usize, wire: &Applied, meter: &mut Meter| -> Vec<_> {
            let ports = arguments_in((store, snapshot), wire, &bound, &is_port(port), meter);
            ports.into_iter().map(|mut args| args.remove(0)).collect()
        };
        let mut functions = Vec::new();
        if body.is_empty() {
            // The call has no output, so it is dead code, and it could have been of any function.
            let all = snapshot.classes().filter(|&it| store.ty(it) == Some(ty));
            functions.extend(all.map(|it| store.applied(it, names.len() as u32)));
        } else if body.len() > 1 {
            let mut edges = edges_at(0, &body[0], meter);
            for (port, wire) in body.iter().enumerate().skip(1) {
                let others = edges_at(port, wire, meter);
                edges.retain(|edge| others.iter().any(|it| store.are_equal(it, edge)));
            }
            body = edges.into();
        }
        let calls = |it: &Symbol| it.is_ev() && it.op().is_some_and(|op| op.inputs()[0] == ty);
        let is_bound = |(arg, &var): (&Applied, &Var)| {
            let variable = store.variable(var);
            variable.is_some_and(|it| store.are_equal(arg, &it))
        };
        for edge in &body {
            for mut args in arguments_in((store, snapshot), edge, &bound, &calls, meter) {
                let function = store.resolve(&args.remove(0));
                let is_redex = !function.reads_any(&bound) && args.iter().zip(&bound).all(is_bound);
                functions.extend(is_redex.then_some(function));
            }
        }
        functions.retain(|function| !store.are_equal(function, &class));
        for function in functions {
            let (lam, sides) = (store.sym(lam), [class.clone(), function]);
            redexes.push(EtaRedex { lam, sides });
        }
        if !meter.check_size(0, 2 * size_of_val(&redexes[..])) {
            break;
        }
    }
    redexes
}

pub(crate) fn eta(graph: &mut Classes, EtaRedex { lam, sides }: &EtaRedex) {
    if let Some(mut recorder) = graph.recorder() {
        recorder.eta(*lam, &sides[1]);
    }
    graph.union_open(&sides[0], &sides[1]);
}
