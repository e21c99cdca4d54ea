//! β and η on an e-graph.
//!
//! Redexes are found in a snapshot, and reducing one unites it with its result. For β, the class of `ev(|x| f(x), a)`
//! gains `f(a)`, which is made by substitution. For η, `|x| ev(g, x)` is united with `g`, if `g` does not depend on `x`.
//! Each is recorded just before it is reduced, if proofs are wanted.

use rustc_hash::FxHashSet;

use super::substitute::{Beta, BuildContext, substitute};
use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::ematch::{Row, Snapshot};
use crate::cartesian::egraph::store::{Args, ClassId, Symbols};
use crate::engine::{Metered, Stamp};
use crate::run::Meter;

/// An `ev` and a λ-box: for β the box is its function, and for η the `ev` is the body of the box.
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
    if graph.witnesses().is_none() {
        return redexes;
    }
    let is_ev = |row: &&Row| symbols[row.sym].symbol.is_ev() && !abandoned.contains(&row.class);
    for ev in snapshot.rows().iter().rev().filter(is_ev) {
        for lam in snapshot.members(snapshot.args(ev)[0]) {
            if symbols[lam.sym].symbol.is_lam() && Some(ev.stamp.max(lam.stamp)) > since {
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
pub(crate) fn abandoned(
    graph: &Classes,
    snapshot: &Snapshot,
    roots: &[Vec<ClassId>],
) -> FxHashSet<ClassId> {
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
    let store = graph.store();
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
    let (body, arguments) = (snapshot.args(lam), &snapshot.args(ev)[1..]);
    if let Some(mut recorder) = graph.recorder() {
        let (body, arguments) = (recorder.witnesses(body), recorder.witnesses(arguments));
        recorder.beta(ev.sym, lam.sym, &body, &arguments);
    }
    let vars = graph.symbols()[lam.sym].vars.iter().copied();
    let env = vars.zip(arguments.iter().copied()).collect();
    let member = unfolding(graph, snapshot, lam).map(|row| (row.sym, snapshot.args(row)));
    let results = substitute(graph, body, member, env, context)?;
    for (wire, result) in graph.ports(ev.sym, ev.class).into_iter().zip(results) {
        graph.union(wire, result);
    }
    if context.beta == Beta::Retiring {
        retire(graph, snapshot, ev);
    }
    Ok(())
}

/// The smallest member of the body of `lam` that says what the function does, if the witness only calls it.
///
/// The smallest body of a recursive `f` is often `f(x)` itself, and β that copied only that would get nowhere.
fn unfolding<'a>(graph: &Classes, snapshot: &'a Snapshot, lam: &Row) -> Option<&'a Row> {
    let (&[body], witnesses) = (snapshot.args(lam), graph.witnesses()?) else {
        return None;
    };
    let (store, symbols) = (graph.store(), graph.symbols());
    let witness = |class| &witnesses.terms()[witnesses.of(graph.find(class))];
    let only_calls = |sym, args: &[ClassId]| {
        symbols[sym].symbol.is_ev() && graph.find(args[0]) == graph.find(lam.class)
    };
    let top = witness(body).node;
    if !only_calls(store.sym(top), store.args(top)) {
        return None;
    }
    let is_useful = |row: &&Row| {
        let (args, is_free) = (snapshot.args(row), |var: &_| graph.free(body).contains(var));
        !only_calls(row.sym, args)
            && !symbols[row.sym].symbol.is_var()
            && graph.free_under(row.sym, args).iter().all(is_free)
    };
    let size = |&arg: &ClassId| u64::from(witness(arg).size);
    let useful = snapshot.members(body).iter().filter(is_useful);
    useful.min_by_key(|row| snapshot.args(row).iter().map(size).sum::<u64>())
}

/// Retires an edge, and the ports that pick out its outputs.
fn retire(graph: &mut Classes, snapshot: &Snapshot, edge: &Row) {
    graph.retire_later(edge.sym, snapshot.args(edge).into());
    for sym in graph.symbols_mut().ports(edge.sym).unwrap_or_default() {
        graph.retire_later(sym, Args::from_slice(&[edge.class]));
    }
}

/// The classes of the edges whose outputs, in order, are `wires`.
fn edges_behind(symbols: &Symbols, snapshot: &Snapshot, wires: &[ClassId]) -> Vec<ClassId> {
    let sources = |port: usize| {
        let ports = snapshot.members(wires[port]).iter();
        ports
            .filter(move |row| symbols[row.sym].symbol.port() == Some(port))
            .map(|row| row.args.0[0])
    };
    match wires.len() {
        0 | 1 => wires.to_vec(),
        count => sources(0)
            .filter(|&edge| (1..count).all(|port| sources(port).any(|other| other == edge)))
            .collect(),
    }
}

pub(crate) fn eta_redexes<'a>(graph: &Classes, snapshot: &'a Snapshot) -> Vec<Redex<'a>> {
    let (symbols, mut redexes) = (graph.symbols(), Vec::new());
    let is_lam = |row: &&Row| symbols[row.sym].symbol.is_lam();
    for lam in snapshot.rows().iter().filter(is_lam) {
        let is_bound = |var: &_| symbols[lam.sym].vars.contains(var);
        let bodies = edges_behind(symbols, snapshot, snapshot.args(lam));
        for ev in bodies.into_iter().flat_map(|edge| snapshot.members(edge)) {
            let (symbol, args) = (&symbols[ev.sym].symbol, snapshot.args(ev));
            let is_redex = symbol.is_ev()
                && symbol.op().map(|op| op.inputs()[0]) == symbols[lam.sym].symbol.ty()
                && args[0] != lam.class
                && args[1..] == *snapshot.bound(lam.sym)
                && !graph.free(args[0]).iter().any(is_bound);
            redexes.extend(is_redex.then_some(Redex { ev, lam }));
        }
    }
    redexes
}

pub(crate) fn eta(graph: &mut Classes, snapshot: &Snapshot, Redex { ev, lam }: Redex<'_>) {
    if let Some(mut recorder) = graph.recorder() {
        recorder.eta(ev.sym, lam.sym, snapshot.args(ev)[0]);
    }
    graph.union(lam.class, snapshot.args(ev)[0]);
}
