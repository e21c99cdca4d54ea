//! β and η on an e-graph.

use super::{Effort, substitute};
use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::ematch::{Row, Snapshot};
use crate::cartesian::egraph::store::{ClassId, Symbols};
use crate::engine::{Going, Stamp};

/// An `ev` and a λ-box: for β the box is its function, and for η the `ev` is the body of the box.
#[derive(Clone, Copy)]
pub(crate) struct Pair<'a> {
    pub ev: &'a Row,
    pub lam: &'a Row,
}

/// The β-redexes in which something is later than `since`.
pub(crate) fn beta_redexes<'a>(
    symbols: &Symbols,
    snapshot: &'a Snapshot,
    since: Option<Stamp>,
) -> Vec<Pair<'a>> {
    let evs = snapshot
        .rows()
        .iter()
        .filter(|row| symbols[row.sym].symbol.is_ev());
    let pairs = evs.flat_map(|ev| {
        let functions = snapshot.members(snapshot.args(ev)[0]).iter();
        functions
            .filter(|row| symbols[row.sym].symbol.is_lam())
            .map(move |lam| Pair { ev, lam })
    });
    pairs
        .filter(|pair| Some(pair.ev.stamp.max(pair.lam.stamp)) > since)
        .collect()
}

pub(crate) fn beta(
    graph: &mut Classes,
    snapshot: &Snapshot,
    Pair { ev, lam }: Pair<'_>,
    effort: &mut Effort<'_>,
) -> Going {
    let vars = graph.symbols()[lam.sym].vars.iter().copied();
    let env = vars.zip(snapshot.args(ev)[1..].iter().copied()).collect();
    let results = substitute(graph, snapshot.args(lam), env, effort)?;
    for (wire, result) in graph.ports(ev.sym, ev.class).into_iter().zip(results) {
        graph.union(wire, result);
    }
    Ok(())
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

pub(crate) fn eta_redexes<'a>(graph: &Classes, snapshot: &'a Snapshot) -> Vec<Pair<'a>> {
    let (symbols, mut pairs) = (graph.symbols(), Vec::new());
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
            pairs.extend(is_redex.then_some(Pair { ev, lam }));
        }
    }
    pairs
}

pub(crate) fn eta(graph: &mut Classes, snapshot: &Snapshot, Pair { ev, lam }: Pair<'_>) {
    graph.union(lam.class, snapshot.args(ev)[0]);
}
