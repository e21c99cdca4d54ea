//! β and η on an e-graph.

use super::Classes;
use super::snapshot::{Row, Snapshot};
use super::store::ClassId;
use super::substitute::Effort;
use super::symbols::Symbol;
use crate::engine::Stamp;

/// An `ev` and a λ-box: for β the box is its function, and for η the `ev` is the body of the box.
#[derive(Clone, Copy)]
pub(super) struct Pair<'a> {
    pub ev: &'a Row,
    pub lam: &'a Row,
}

impl Classes {
    fn is_lam(&self, row: &Row) -> bool {
        matches!(self.symbols[row.sym].symbol, Symbol::Lam(..))
    }

    pub(super) fn beta_redexes<'a>(
        &self,
        snapshot: &'a Snapshot,
        since: Option<Stamp>,
    ) -> Vec<Pair<'a>> {
        let rows = snapshot.classes().flat_map(|class| snapshot.members(class));
        let evs = rows.filter(|row| self.symbols[row.sym].symbol.is_ev());
        let pairs = evs.flat_map(|ev| {
            let functions = snapshot.members(snapshot.args(&self.symbols, ev)[0]);
            functions
                .iter()
                .filter(|row| self.is_lam(row))
                .map(move |lam| Pair { ev, lam })
        });
        pairs
            .filter(|pair| Some(pair.ev.stamp.max(pair.lam.stamp)) > since)
            .collect()
    }

    pub(super) fn beta(
        &mut self,
        snapshot: &Snapshot,
        Pair { ev, lam }: Pair<'_>,
        effort: &mut Effort<'_>,
    ) -> Option<()> {
        let env = self.symbols[lam.sym]
            .vars
            .iter()
            .copied()
            .zip(snapshot.args(&self.symbols, ev)[1..].iter().copied())
            .collect();
        let results = self.substitute(snapshot.args(&self.symbols, lam), env, effort)?;
        for (wire, result) in self.ports(ev.sym, ev.class).into_iter().zip(results) {
            self.union(wire, result);
        }
        Some(())
    }

    /// The classes of the edges whose outputs, in order, are `wires`.
    fn edges_behind(&self, snapshot: &Snapshot, wires: &[ClassId]) -> Vec<ClassId> {
        let sources = |port: usize| {
            let ports = snapshot.members(wires[port]).iter();
            ports
                .filter(move |row| self.symbols[row.sym].symbol.port() == Some(port))
                .map(|row| row.args.0[0])
        };
        match wires.len() {
            0 | 1 => wires.to_vec(),
            count => sources(0)
                .filter(|&edge| (1..count).all(|port| sources(port).any(|other| other == edge)))
                .collect(),
        }
    }

    pub(super) fn eta_redexes<'a>(&self, snapshot: &'a Snapshot) -> Vec<Pair<'a>> {
        let mut pairs = Vec::new();
        for lam in snapshot
            .classes()
            .flat_map(|class| snapshot.members(class))
            .filter(|row| self.is_lam(row))
        {
            let info = &self.symbols[lam.sym];
            for ev in self
                .edges_behind(snapshot, snapshot.args(&self.symbols, lam))
                .into_iter()
                .flat_map(|edge| snapshot.members(edge))
            {
                let (symbol, args) = (
                    &self.symbols[ev.sym].symbol,
                    snapshot.args(&self.symbols, ev),
                );
                let is_redex = symbol.is_ev()
                    && symbol.op().map(|op| op.inputs()[0]) == info.symbol.ty()
                    && args[0] != lam.class
                    && args[1..].iter().copied().eq(snapshot.bound(lam.sym))
                    && !self.free(args[0]).iter().any(|var| info.vars.contains(var));
                pairs.extend(is_redex.then_some(Pair { ev, lam }));
            }
        }
        pairs
    }

    pub(super) fn eta(&mut self, snapshot: &Snapshot, Pair { ev, lam }: Pair<'_>) {
        self.union(lam.class, snapshot.args(&self.symbols, ev)[0]);
    }
}
