//! The e-graph as it stood at the start of a round, laid out for searching.
//!
//! Searching reads only this, so matches are applied as they are found, with no list of them kept. It has a row for each
//! live node that is not retired, sorted by class and then by family. For example, the sums in a class are one slice of
//! rows, and the class's label filter tells without reading any that it has no product.

use std::sync::OnceLock;

use super::vocabulary::{
    ChildFilter, Family, LabelFilter, LabelId, LabelMap, MappedLabel, Vocabulary,
};
use crate::cartesian::egraph::store::{ClassId, NodeId, Packed, Store, Sym};
use crate::engine::{Groups, Stamp};
use crate::id::{Id, IdVec};

id! {
    pub(crate) struct RowId;
    /// The label of a row: the number of its symbol or, in an e-graph with λ-boxes, of its node.
    pub(crate) struct RowLabel;
    /// One input port of one family. All ports from the third on count as one.
    pub(crate) struct FamilyPort;
}

impl FamilyPort {
    const PER_FAMILY: usize = 3;

    #[inline]
    pub fn of(family: Family, port: usize) -> Self {
        Self::new(family.index() * Self::PER_FAMILY + port.min(Self::PER_FAMILY - 1))
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Row {
    pub label: RowLabel,
    pub family: Family,
    pub args: Packed,
    pub class: ClassId,
    /// When the node, or anything known of its class or its arguments, last changed.
    pub stamp: Stamp,
}

/// A row as the search for a first atom sees it, which passes over most without reading them.
#[derive(Clone, Copy, Default)]
pub(crate) struct Anchor {
    pub row: RowId,
    pub children: ChildFilter,
}

/// In a larger e-graph nearly every label occurs at every port, and finding out which costs a cache miss for each argument.
const MOST_ROWS_FOR_PORT_FILTERS: usize = 50_000;

pub(crate) struct Snapshot {
    rows: Groups<Row>,
    by_family: Groups<Anchor>,
    by_argument: OnceLock<Groups<RowId>>,
    pool: Vec<ClassId>,
    /// The classes of the variables that each label binds.
    bound: Groups<ClassId>,
    mapped: IdVec<RowLabel, MappedLabel>,
    has_boxes: bool,
    /// The labels in each class, in the classes at each port, and in the whole e-graph.
    in_class: IdVec<ClassId, LabelFilter>,
    at_port: IdVec<FamilyPort, LabelFilter>,
    present: LabelFilter,
    stamp: Stamp,
}

/// The rows of a sealed store, by class.
fn rows(
    store: &Store,
    mapped: &[MappedLabel],
    families: usize,
    has_touches: bool,
    has_boxes: bool,
) -> Groups<Row> {
    let family = |node| mapped[store.sym(node).index()].family;
    let active = store.live_nodes().filter(|&node| !store.is_retired(node));
    let by_family = Groups::new(families, active.clone().map(|it| (family(it).index(), it)));
    let row = |&id: &NodeId| {
        let (node, mut stamp) = (store.node(id), store.stamp(id).unwrap_or_default());
        if has_touches {
            let around = store.args(id).iter().chain([&node.class]);
            stamp = around.fold(stamp, |stamp, &class| stamp.max(store.touched(class)));
            // A match may give an erased node more variables once the e-graph has had more.
            if store.is_erased(id) {
                stamp = stamp.max(store.widened());
            }
        }
        let row = Row {
            label: RowLabel::new(if has_boxes {
                id.index()
            } else {
                node.sym.index()
            }),
            family: family(id),
            args: node.args,
            class: node.class,
            stamp,
        };
        (node.class.index(), row)
    };
    let classes = active.map(|node| store.node(node).class.index());
    let rows = by_family.items().iter().map(row);
    Groups::counted(store.class_ids().len(), classes, rows)
}

impl Snapshot {
    /// Seals the store and copies it. If it `has_touches`, a row is as late as the last touch of a class around it.
    pub fn take(
        store: &mut Store,
        known: &Vocabulary,
        map: &mut LabelMap,
        has_touches: bool,
    ) -> Self {
        let (stamp, store) = (store.seal(), &*store);
        let (symbols, families) = (store.symbols(), known.family_count());
        let (labels, mut bound, mut has_boxes) = (map.update(known, symbols), Vec::new(), false);
        for sym in symbols.ids().filter(|&it| symbols[it].symbol.is_lam()) {
            let class = |&var| store.variable(var).map_or(ClassId::NONE, |it| it.id);
            bound.extend(symbols[sym].bound.iter().map(|it| (sym.index(), class(it))));
            has_boxes = true;
        }
        let rows = rows(store, labels, families, has_touches, has_boxes);
        let of_node = |node| MappedLabel {
            is_open: store.open_node(node).is_some(),
            ..labels[store.sym(node)]
        };
        let mapped = match has_boxes {
            true => store.node_ids().map(of_node).collect(),
            false => labels.to_vec().into(),
        };
        let lams = bound.last().map_or(0, |&(sym, _)| sym + 1);
        let mut snapshot = Self {
            by_family: Groups::new(0, [].into_iter()),
            by_argument: OnceLock::new(),
            rows,
            pool: store.pool().to_vec(),
            bound: Groups::new(lams, bound.iter().copied()),
            mapped,
            has_boxes,
            in_class: IdVec::filled(store.class_ids().len(), LabelFilter::default()),
            at_port: IdVec::filled(families * FamilyPort::PER_FAMILY, LabelFilter::default()),
            present: LabelFilter::default(),
            stamp,
        };
        snapshot.fill_filters(families);
        snapshot
    }

    /// Fills in the label filters, and lists the rows by family.
    fn fill_filters(&mut self, families: usize) {
        let rows = self.rows.items();
        for row in rows {
            self.in_class[row.class] |= self.mapped[row.label].filter;
            self.present |= self.mapped[row.label].filter;
        }
        let is_large = rows.len() > MOST_ROWS_FOR_PORT_FILTERS;
        let mut children = ChildFilter::default();
        if is_large {
            self.at_port.fill(self.present);
            (0..2).for_each(|port| children.add(port, self.present));
        }
        let anchor = |(id, row): (usize, &Row)| {
            let mut anchor = Anchor {
                row: RowId::new(id),
                children,
            };
            if !is_large {
                let args = row
                    .args
                    .get(self.mapped[row.label].arity as usize, &self.pool);
                for (port, &arg) in args.iter().enumerate() {
                    self.at_port[FamilyPort::of(row.family, port)] |= self.in_class[arg];
                    anchor.children.add(port, self.in_class[arg]);
                }
            }
            (row.family.index(), anchor)
        };
        let keys = rows.iter().map(|row| row.family.index());
        self.by_family = Groups::counted(families, keys, rows.iter().enumerate().map(anchor));
    }

    pub fn present(&self) -> LabelFilter {
        self.present
    }

    #[inline]
    pub fn labels_at(&self, port: FamilyPort) -> LabelFilter {
        self.at_port[port]
    }

    #[inline]
    pub fn labels_in(&self, class: ClassId) -> LabelFilter {
        self.in_class[class]
    }

    #[inline]
    pub fn label_id(&self, label: RowLabel) -> Option<LabelId> {
        self.mapped[label].id
    }

    #[inline]
    pub fn sym(&self, label: RowLabel) -> Sym {
        self.mapped
            .get(label.index())
            .map_or_else(Sym::default, |it| it.sym)
    }

    #[inline]
    pub fn has_boxes(&self) -> bool {
        self.has_boxes
    }

    /// The node of a row, in an e-graph that [has boxes](Self::has_boxes).
    pub fn node(&self, label: RowLabel) -> NodeId {
        debug_assert!(self.has_boxes);
        NodeId::new(label.index())
    }

    /// Whether any of these rows has a variable.
    #[inline]
    pub fn any_open(&self, labels: &[RowLabel]) -> bool {
        self.has_boxes && labels.iter().any(|&label| self.mapped[label].is_open)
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
    pub fn row(&self, row: RowId) -> &Row {
        &self.rows.items()[row.index()]
    }

    pub fn classes(&self) -> impl Iterator<Item = ClassId> {
        let classes = self.in_class.ids();
        classes.filter(|&class| !self.members(class).is_empty())
    }

    #[inline]
    pub fn members(&self, class: ClassId) -> &[Row] {
        self.rows.get(class.index())
    }

    #[inline(always)]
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

    pub fn family(&self, family: Family) -> &[Anchor] {
        self.by_family.get(family.index())
    }

    /// The rows that read a class, each once.
    pub fn users(&self, class: ClassId) -> impl Iterator<Item = &Row> {
        let index = self.by_argument.get_or_init(|| {
            let uses = self.rows().iter().enumerate().flat_map(|(id, row)| {
                let args = self.args(row);
                (0..args.len())
                    .filter(move |&port| !args[..port].contains(&args[port]))
                    .map(move |port| (args[port].index(), RowId::new(id)))
            });
            Groups::new(self.in_class.len(), uses)
        });
        index.get(class.index()).iter().map(|&row| self.row(row))
    }

    #[inline]
    pub fn args<'a>(&'a self, row: &'a Row) -> &'a [ClassId] {
        self.args_of_arity(row, self.mapped[row.label].arity as usize)
    }

    /// The same, for a caller that knows how many there are.
    #[inline]
    pub fn args_of_arity<'a>(&'a self, row: &'a Row, arity: usize) -> &'a [ClassId] {
        row.args.get(arity, &self.pool)
    }

    /// The classes of the variables that a λ-box binds.
    pub fn bound(&self, lam: RowLabel) -> &[ClassId] {
        self.bound.get(self.sym(lam).index())
    }
}
