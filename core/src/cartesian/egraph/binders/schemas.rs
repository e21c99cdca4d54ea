//! β and η on an e-graph.

use rustc_hash::FxHashSet;

use super::BuildContext;
use super::substitute::substitute_with;
use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::ematch::{Row, Snapshot};
use crate::cartesian::egraph::store::{Args, ClassId, Symbol, Symbols};
use crate::engine::{Metered, Stamp};
use crate::run::Meter;

/// An `ev` and a λ-box: for β the box is its function, and for η the `ev` is the body of the box.
#[derive(Clone, Copy)]
pub(crate) struct Redex<'a> {
    pub ev: &'a Row,
    pub lam: &'a Row,
}

/// What β does in a run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Beta {
    Absent,
    Keeping,
    Retiring,
}

/// The β-redexes in which something is later than `since`, the outermost first. The run ends if they would pass its bytes.
pub(crate) fn beta_redexes<'a>(
    graph: &Classes,
    snapshot: &'a Snapshot,
    since: Option<Stamp>,
    abandoned: &FxHashSet<ClassId>,
    meter: &mut Meter,
) -> Vec<Redex<'a>> {
    if graph.witnesses().is_none() {
        return Vec::new();
    }
    let symbols = graph.symbols();
    let evs = snapshot
        .rows()
        .iter()
        .rev()
        .filter(|row| symbols[row.sym].symbol.is_ev());
    let redexes = evs
        .filter(|ev| !abandoned.contains(&ev.class))
        .flat_map(|ev| {
            let functions = snapshot.members(snapshot.args(ev)[0]).iter();
            functions
                .filter(|row| symbols[row.sym].symbol.is_lam())
                .map(move |lam| Redex { ev, lam })
        });
    redexes
        .filter(|redex| Some(redex.ev.stamp.max(redex.lam.stamp)) > since)
        .enumerate()
        .map_while(|(count, redex)| {
            meter
                .check_size(0, 2 * count * size_of::<Redex<'_>>())
                .then_some(redex)
        })
        .collect()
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
                todo.extend(
                    snapshot
                        .members(class)
                        .iter()
                        .flat_map(|row| snapshot.args(row)),
                );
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
    let vars = graph.symbols()[lam.sym].vars.iter().copied();
    let env = vars.zip(snapshot.args(ev)[1..].iter().copied()).collect();
    let member = unfolding(graph, snapshot, lam).map(|row| (row.sym, snapshot.args(row)));
    let results = substitute_with(graph, snapshot.args(lam), member, env, context)?;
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
        let (args, free) = (snapshot.args(row), graph.free(body));
        !only_calls(row.sym, args)
            && !symbols[row.sym].symbol.is_var()
            && graph
                .free_under(row.sym, args)
                .iter()
                .all(|var| free.contains(var))
    };
    let size = |row: &&Row| {
        let sizes = snapshot
            .args(row)
            .iter()
            .map(|&arg| u64::from(witness(arg).size));
        sizes.sum::<u64>()
    };
    snapshot
        .members(body)
        .iter()
        .filter(is_useful)
        .min_by_key(size)
}

/// Retires an edge, and the ports that pick out its outputs.
fn retire(graph: &mut Classes, snapshot: &Snapshot, edge: &Row) {
    graph.retire_later(edge.sym, snapshot.args(edge).into());
    let op = graph.symbols()[edge.sym].symbol.op();
    for (port, &ty) in (0..)
        .zip(op.iter().flat_map(|op| op.outputs()))
        .filter(|_| op.as_ref().is_some_and(|op| op.outputs().len() != 1))
    {
        let sym = graph.intern(Symbol::Port(port, ty));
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
    for lam in snapshot
        .rows()
        .iter()
        .filter(|row| symbols[row.sym].symbol.is_lam())
    {
        let (info, bodies) = (
            &symbols[lam.sym],
            edges_behind(symbols, snapshot, snapshot.args(lam)),
        );
        for ev in bodies.into_iter().flat_map(|edge| snapshot.members(edge)) {
            let (symbol, args) = (&symbols[ev.sym].symbol, snapshot.args(ev));
            let is_redex = symbol.is_ev()
                && symbol.op().map(|op| op.inputs()[0]) == info.symbol.ty()
                && args[0] != lam.class
                && args[1..].iter().copied().eq(snapshot.bound(lam.sym))
                && !graph
                    .free(args[0])
                    .iter()
                    .any(|var| info.vars.contains(var));
            redexes.extend(is_redex.then_some(Redex { ev, lam }));
        }
    }
    redexes
}

pub(crate) fn eta(graph: &mut Classes, snapshot: &Snapshot, Redex { ev, lam }: Redex<'_>) {
    graph.union(lam.class, snapshot.args(ev)[0]);
}
