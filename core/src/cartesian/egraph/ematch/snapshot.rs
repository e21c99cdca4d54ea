//! The e-graph as it stood at the start of a round, laid out for searching.
//!
//! Searching reads only this, so matches are applied as they are found, with no list of them kept.

use std::sync::OnceLock;

use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::store::{ClassId, Family, NodeId, Packed, Sym, Var};
use crate::engine::{Groups, Stamp};
use crate::id::{Id, IdVec};

id! {
    pub(crate) struct RowId;
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Row {
    pub sym: Sym,
    pub family: Family,
    pub args: Packed,
    pub class: ClassId,
    /// When the node, or anything known of its class or its arguments, last changed.
    pub stamp: Stamp,
}

pub(crate) struct Snapshot {
    /// By class, and within a class by family.
    rows: Groups<Row>,
    by_family: Groups<RowId>,
    by_argument: OnceLock<Groups<RowId>>,
    pool: Vec<ClassId>,
    /// The variables of each λ-box's label.
    bound: Groups<Var>,
    arities: IdVec<Sym, usize>,
    vars: IdVec<Var, ClassId>,
    /// For each class, the latest stamp within one level below it, within two, and so on.
    latest: [OnceLock<IdVec<ClassId, Stamp>>; 4],
    class_count: usize,
    stamp: Stamp,
}

impl Snapshot {
    /// Takes a snapshot. Whatever changes afterwards has a later stamp.
    pub fn take(graph: &mut Classes) -> Self {
        let stamp = graph.seal();
        let (store, symbols) = (graph.store(), graph.symbols());
        let (families, class_count) = (symbols.family_count(), store.class_ids().len());
        let has_binders = graph.witnesses().is_some();
        // Only witnesses and analyses touch classes.
        let watched = has_binders || !graph.analyses().is_empty();
        let row = |&id: &NodeId| {
            let (node, mut stamp) = (store.node(id), store.stamp(id).unwrap_or_default());
            if watched {
                let around = store.args(id).iter().chain([&node.class]);
                stamp = around
                    .map(|&class| store.touched(class))
                    .fold(stamp, Stamp::max);
            }
            let family = symbols[node.sym].family;
            (
                node.class.index(),
                Row {
                    sym: node.sym,
                    family,
                    args: node.args,
                    class: node.class,
                    stamp,
                },
            )
        };
        let nodes = store
            .live_nodes()
            .map(|node| (symbols[store.sym(node)].family.index(), node));
        let rows = Groups::new(
            class_count,
            Groups::new(families, nodes).items().iter().map(row),
        );
        let row_ids = rows
            .items()
            .iter()
            .enumerate()
            .map(|(id, row)| (row.family.index(), RowId::new(id)));
        let bound = symbols.ids().filter(|_| has_binders).flat_map(|sym| {
            symbols
                .bound(sym)
                .iter()
                .map(move |&var| (sym.index(), var))
        });
        Self {
            by_family: Groups::new(families, row_ids),
            by_argument: Default::default(),
            rows,
            pool: store.pool().to_vec(),
            bound: Groups::new(symbols.ids().len(), bound),
            arities: symbols.ids().map(|sym| symbols[sym].arity).collect(),
            vars: symbols
                .vars()
                .map(|var| store.lookup(symbols.var_sym(var), &[]).unwrap_or_default())
                .collect(),
            latest: Default::default(),
            class_count,
            stamp,
        }
    }

    /// No row is later than this.
    pub fn stamp(&self) -> Stamp {
        self.stamp
    }

    /// Every row, by class.
    pub fn rows(&self) -> &[Row] {
        self.rows.items()
    }

    #[inline]
    pub fn pool(&self) -> &[ClassId] {
        &self.pool
    }

    #[inline]
    pub fn row(&self, row: RowId) -> &Row {
        &self.rows.items()[row.index()]
    }

    pub fn classes(&self) -> impl Iterator<Item = ClassId> {
        (0..self.class_count)
            .map(ClassId::new)
            .filter(|&class| !self.members(class).is_empty())
    }

    #[inline]
    pub fn members(&self, class: ClassId) -> &[Row] {
        self.rows.get(class.index())
    }

    #[inline]
    pub fn members_in(&self, class: ClassId, family: Family) -> &[Row] {
        let mut rows = self.members(class);
        if rows.first().is_some_and(|row| row.family != family) {
            rows = &rows[rows.partition_point(|row| row.family < family)..];
        }
        if rows.last().is_some_and(|row| row.family != family) {
            rows = &rows[..rows.partition_point(|row| row.family == family)];
        }
        rows
    }

    pub fn family(&self, family: Family) -> &[RowId] {
        self.by_family.get(family.index())
    }

    pub fn users(&self, class: ClassId) -> &[RowId] {
        let index = self.by_argument.get_or_init(|| {
            let uses = self.rows.items().iter().enumerate().flat_map(|(id, row)| {
                let args = self.args(row);
                (0..args.len())
                    .filter(move |&port| !args[..port].contains(&args[port]))
                    .map(move |port| (args[port].index(), RowId::new(id)))
            });
            Groups::new(self.class_count, uses)
        });
        index.get(class.index())
    }

    pub fn args<'a>(&'a self, row: &'a Row) -> &'a [ClassId] {
        row.args.get(self.arities[row.sym], &self.pool)
    }

    /// The classes of the variables that a λ-box binds.
    pub fn bound(&self, lam: Sym) -> impl Iterator<Item = ClassId> {
        self.bound
            .get(lam.index())
            .iter()
            .map(|&var| self.vars[var])
    }

    /// For each class, the latest stamp within `levels` below it, if that is few enough to keep.
    pub fn latest(&self, levels: usize) -> Option<&IdVec<ClassId, Stamp>> {
        Some(self.latest.get(levels.checked_sub(1)?)?.get_or_init(|| {
            let below = self.latest(levels - 1);
            let mut latest = IdVec::filled(self.class_count, Stamp::default());
            for row in self.rows.items() {
                let deeper = below
                    .into_iter()
                    .flat_map(|below| self.args(row).iter().map(|&arg| below[arg]));
                latest[row.class] = deeper.fold(row.stamp.max(latest[row.class]), Stamp::max);
            }
            latest
        }))
    }
}
