//! The e-graph as it stood at the start of a round, laid out for searching.
//!
//! Searching reads only this, so matches are applied as they are found, with no list of them kept.

use once_cell::sync::OnceCell;

use super::Classes;
use super::store::{ClassId, Packed};
use super::symbols::{Family, Sym, Symbols, Var};
use crate::engine::Stamp;
use crate::id::{Id, IdVec};

id! {
    pub(super) struct RowId;
}

#[derive(Clone, Copy, Default)]
pub(super) struct Row {
    pub sym: Sym,
    pub family: Family,
    pub args: Packed,
    pub class: ClassId,
    /// When the node, or anything known of its class or its arguments, last changed.
    pub stamp: Stamp,
}

/// Items grouped by a small key, each group in the order given.
pub(super) struct Groups<T> {
    starts: Vec<u32>,
    pub items: Vec<T>,
}

impl<T: Copy + Default> Groups<T> {
    pub fn new(keys: usize, items: impl Iterator<Item = (usize, T)> + Clone) -> Self {
        let mut starts = vec![0u32; keys + 2];
        items.clone().for_each(|(key, _)| starts[key + 2] += 1);
        (2..starts.len()).for_each(|key| starts[key] += starts[key - 1]);
        let mut sorted = vec![T::default(); starts[keys + 1] as usize];
        for (key, item) in items {
            sorted[starts[key + 1] as usize] = item;
            starts[key + 1] += 1;
        }
        Self {
            starts,
            items: sorted,
        }
    }

    #[inline]
    pub fn get(&self, key: usize) -> &[T] {
        match self.starts.get(key..key + 2) {
            Some(&[start, end]) => &self.items[start as usize..end as usize],
            _ => &[],
        }
    }
}

pub(super) struct Snapshot {
    /// By class, and within a class by family.
    rows: Groups<Row>,
    by_family: Groups<RowId>,
    by_argument: OnceCell<Groups<RowId>>,
    pub pool: Vec<ClassId>,
    /// The variables of each λ-box's label.
    bound: Groups<Var>,
    arities: IdVec<Sym, usize>,
    vars: IdVec<Var, ClassId>,
    /// For each class, the latest stamp within one level below it, within two, and so on.
    latest: [OnceCell<IdVec<ClassId, Stamp>>; 4],
    class_count: usize,
    pub stamp: Stamp,
}

impl Classes {
    /// Takes a snapshot. Whatever changes afterwards has a later stamp.
    pub(super) fn snapshot(&mut self) -> Snapshot {
        let (store, symbols) = (&mut self.store, &self.symbols);
        store.compress();
        let next = store.now.next();
        let stamp = std::mem::replace(&mut store.now, next);
        let store = &self.store;
        let by_family = Groups::new(
            symbols.family_count(),
            store
                .live_nodes()
                .map(|node| (symbols[store.nodes[node].sym].family.index(), node)),
        );
        let watched = self.binders.is_some() || self.has_analyses();
        let row = |&id: &super::store::NodeId| {
            let (node, own) = (store.nodes[id], store.stamps[id].unwrap_or_default());
            let around = || {
                store
                    .args(symbols, id)
                    .iter()
                    .chain([&node.class])
                    .map(|&class| store.classes[class].changed)
            };
            let stamp = if watched {
                around().fold(own, Stamp::max)
            } else {
                own
            };
            (
                node.class.index(),
                Row {
                    sym: node.sym,
                    family: symbols[node.sym].family,
                    args: node.args,
                    class: node.class,
                    stamp,
                },
            )
        };
        let rows = Groups::new(store.classes.len(), by_family.items.iter().map(row));
        let bound = symbols
            .infos
            .ids()
            .filter(|_| self.binders.is_some())
            .flat_map(|sym| {
                symbols
                    .bound(sym)
                    .iter()
                    .map(move |&var| (sym.index(), var))
            });
        Snapshot {
            by_family: Groups::new(
                symbols.family_count(),
                rows.items
                    .iter()
                    .enumerate()
                    .map(|(id, row)| (row.family.index(), RowId::new(id))),
            ),
            by_argument: OnceCell::new(),
            rows,
            pool: store.pool.clone(),
            bound: Groups::new(symbols.infos.len(), bound),
            arities: symbols.infos.iter().map(|info| info.arity).collect(),
            vars: symbols
                .vars
                .iter()
                .map(|&(_, sym)| store.lookup(sym, &[]).unwrap_or_default())
                .collect(),
            latest: Default::default(),
            class_count: store.classes.len(),
            stamp,
        }
    }
}

impl Snapshot {
    #[inline]
    pub fn row(&self, row: RowId) -> &Row {
        &self.rows.items[row.index()]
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
            let uses = self.rows.items.iter().enumerate().flat_map(|(id, row)| {
                let args = self.own_args(row);
                (0..args.len())
                    .filter(move |&port| !args[..port].contains(&args[port]))
                    .map(move |port| (args[port].index(), RowId::new(id)))
            });
            Groups::new(self.class_count, uses)
        });
        index.get(class.index())
    }

    fn own_args<'a>(&'a self, row: &'a Row) -> &'a [ClassId] {
        row.args.get(self.arities[row.sym], &self.pool)
    }

    pub fn args<'a>(&'a self, symbols: &Symbols, row: &'a Row) -> &'a [ClassId] {
        row.args.get(symbols[row.sym].arity, &self.pool)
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
            for row in &self.rows.items {
                let deeper = below
                    .into_iter()
                    .flat_map(|below| self.own_args(row).iter().map(|&arg| below[arg]));
                latest[row.class] = deeper.fold(row.stamp.max(latest[row.class]), Stamp::max);
            }
            latest
        }))
    }
}
