//! The e-graph as it stood at the start of a round, laid out for searching.
//!
//! Searching reads only this, so matches are applied as they are found, with no list of them kept. It has a row for each
//! live node that is not retired, sorted by class and then by family. For example, the sums in a class are one slice of
//! rows, and the class's label filter tells without reading any that it has no product. If little has changed since the
//! last round, it is *partial*, and has rows only for the nodes near those changes.

use std::sync::OnceLock;

use itertools::Itertools;

use super::vocabulary::{
    ChildFilter, Family, LabelFilter, LabelId, LabelMap, MappedLabel, Vocabulary,
};
use crate::cartesian::egraph::store::{ClassId, NodeId, Packed, Store, Sym};
use crate::engine::{Groups, Stamp};
use crate::id::{Id, IdVec};
use crate::sort::Ordered;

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

/// Where the rows of a class or the anchors of a family are.
#[derive(Clone, Copy, Default)]
struct Span {
    first: u32,
    end: u32,
}

impl Span {
    #[inline]
    fn of<T>(self, all: &[T]) -> &[T] {
        &all[self.first as usize..self.end as usize]
    }

    /// Turns a count, which is in `end`, into an empty span with that much room from `next` on.
    #[inline]
    fn start_at(&mut self, next: &mut u32) {
        (self.first, self.end, *next) = (*next, *next, *next + self.end);
    }

    #[inline]
    fn grow(&mut self) -> usize {
        self.end += 1;
        self.end as usize - 1
    }
}

/// In a larger e-graph nearly every label occurs at every port, and finding out which costs a cache miss for each argument.
const MOST_ROWS_FOR_PORT_FILTERS: usize = 50_000;
/// The memory of so many rows is kept for the next round.
const MOST_ROWS_KEPT: usize = 8_192;

/// It is kept from round to round, so that its tables by class and by label need not be made again.
#[derive(Default)]
pub(crate) struct Snapshot {
    rows: Vec<Row>,
    /// The rows of each class, and the labels among them.
    classes: IdVec<ClassId, (Span, LabelFilter)>,
    anchors: Vec<Anchor>,
    families: IdVec<Family, Span>,
    by_argument: OnceLock<Groups<RowId>>,
    pool: Vec<ClassId>,
    of_symbol: IdVec<Sym, MappedLabel>,
    /// Empty unless there are λ-boxes, and up to date only for the nodes that have rows.
    of_node: IdVec<NodeId, MappedLabel>,
    /// The label of each kind of λ-box, and the classes of the variables that they bind, end to end.
    boxes: Vec<Sym>,
    bound: Vec<ClassId>,
    /// The labels in the classes at each port, and in all the rows.
    at_port: IdVec<FamilyPort, LabelFilter>,
    present: LabelFilter,
    stamp: Stamp,
    is_partial: bool,
}

impl Snapshot {
    /// Maps the labels that are new to it.
    pub fn read_labels(&mut self, store: &Store, known: &Vocabulary, map: &mut LabelMap) {
        let symbols = store.symbols();
        let new = symbols.ids().skip(self.of_symbol.len());
        self.of_symbol.reserve(new.len());
        for sym in new {
            self.of_symbol.push(map.map(known, symbols, sym));
            self.boxes
                .extend(symbols[sym].symbol.is_lam().then_some(sym));
        }
        self.bound.clear();
        for &lam in &self.boxes {
            let class = |&var| store.variable(var).map_or(ClassId::NONE, |it| it.id);
            self.of_symbol[lam].first_bound = self.bound.len() as u32;
            self.bound.extend(symbols[lam].bound.iter().map(class));
        }
    }

    /// The family of a label that has been read.
    pub fn family_of(&self, sym: Sym) -> Family {
        self.of_symbol[sym].family
    }

    /// Seals the store, whose labels have been read, and copies these `nodes` or else all of them. If it `has_touches`, a
    /// row is as late as the last touch of a class around it.
    pub fn take(
        &mut self,
        store: &mut Store,
        families: usize,
        nodes: Option<&[NodeId]>,
        has_touches: bool,
    ) {
        self.clear();
        (self.stamp, self.is_partial) = (store.seal(nodes), nodes.is_some());
        let (class_count, node_count) = (store.class_ids().len(), store.node_ids().len());
        let ports = families * FamilyPort::PER_FAMILY;
        self.classes.resize(class_count, Default::default());
        self.families.resize(families, Span::default());
        self.at_port.resize(ports, LabelFilter::default());
        if self.has_boxes() {
            self.of_node.resize(node_count, MappedLabel::default());
        }
        let count = nodes.map_or(node_count, <[_]>::len);
        let all = (0..count).map(|at| nodes.map_or(NodeId::new(at), |nodes| nodes[at]));
        let active = all.filter(|&node| store.stamp(node).is_some() && !store.is_retired(node));
        for node in active.clone().map(|node| store.node(node)) {
            let (label, class) = (&self.of_symbol[node.sym], &mut self.classes[node.class]);
            self.families[label.family].end += 1;
            class.0.end += 1;
            class.1 |= label.filter;
            self.present |= label.filter;
        }
        let (mut next, mut count) = (0, 0);
        let spans = self.families.iter_mut();
        spans.for_each(|span| span.start_at(&mut count));
        if self.is_partial {
            let classes = active.clone().map(|node| store.node(node).class);
            for class in classes.ordered().dedup() {
                self.classes[class].0.start_at(&mut next);
            }
        } else {
            let classes = self.classes.iter_mut();
            classes.for_each(|class| class.0.start_at(&mut next));
        }
        // The anchors first hold the nodes by family, so that each class gets its rows in that order.
        self.anchors.resize(count as usize, Anchor::default());
        self.rows.resize(count as usize, Row::default());
        for node in active {
            let family = self.of_symbol[store.sym(node)].family;
            self.anchors[self.families[family].grow()].row = RowId::new(node.index());
        }
        for position in 0..self.anchors.len() {
            let node = NodeId::new(self.anchors[position].row.index());
            self.add_row(store, node, has_touches);
        }
        self.list_anchors();
    }

    /// Forgets the rows, at a cost in proportion to their number.
    pub fn clear(&mut self) {
        if self.is_partial {
            let classes = self.rows.iter().map(|row| row.class);
            classes.for_each(|class| self.classes[class] = Default::default());
        } else if !self.rows.is_empty() {
            self.classes.clear();
        }
        if self.rows.capacity() > MOST_ROWS_KEPT {
            (self.rows, self.anchors, self.pool) = Default::default();
        }
        self.rows.clear();
        self.anchors.clear();
        self.pool.clear();
        self.families.clear();
        self.at_port.clear();
        (self.by_argument, self.present) = Default::default();
    }

    #[inline(always)]
    fn add_row(&mut self, store: &Store, id: NodeId, has_touches: bool) {
        let (node, mut stamp) = (store.node(id), store.stamp(id).unwrap_or_default());
        let (mapped, mut args, mut label) =
            (&self.of_symbol[node.sym], node.args, node.sym.index());
        if has_touches {
            let around = store.args(id).iter().chain([&node.class]);
            stamp = around.fold(stamp, |stamp, &class| stamp.max(store.touched(class)));
            // A match may give an erased node more variables once the e-graph has had more.
            if store.is_erased(id) {
                stamp = stamp.max(store.widened());
            }
        }
        if mapped.arity > 2 {
            args.0[0] = ClassId::new(self.pool.len());
            self.pool.extend_from_slice(store.args(id));
        }
        if self.has_boxes() {
            let is_open = store.open_node(id).is_some();
            (self.of_node[id], label) = (MappedLabel { is_open, ..*mapped }, id.index());
        }
        self.rows[self.classes[node.class].0.grow()] = Row {
            label: RowLabel::new(label),
            family: mapped.family,
            args,
            class: node.class,
            stamp,
        };
    }

    /// Lists the rows by family, and fills in the label filters of their ports.
    fn list_anchors(&mut self) {
        let is_large = self.rows.len() > MOST_ROWS_FOR_PORT_FILTERS;
        let mut children = ChildFilter::default();
        if is_large {
            self.at_port.fill(self.present);
            (0..2).for_each(|port| children.add(port, self.present));
        }
        self.families.iter_mut().for_each(|it| it.end = it.first);
        for (id, row) in self.rows.iter().enumerate() {
            let mut children = children;
            if !is_large && row.family != Family::default() {
                let arity = self.mapped(row.label).arity as usize;
                for (port, &arg) in row.args.get(arity, &self.pool).iter().enumerate() {
                    self.at_port[FamilyPort::of(row.family, port)] |= self.classes[arg].1;
                    children.add(port, self.classes[arg].1);
                }
            }
            let (position, row) = (self.families[row.family].grow(), RowId::new(id));
            self.anchors[position] = Anchor { row, children };
        }
    }

    #[inline]
    fn mapped(&self, label: RowLabel) -> &MappedLabel {
        match self.has_boxes() {
            true => &self.of_node[NodeId::new(label.index())],
            false => &self.of_symbol[Sym::new(label.index())],
        }
    }

    pub fn is_partial(&self) -> bool {
        self.is_partial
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
        self.classes[class].1
    }

    #[inline]
    pub fn label_id(&self, label: RowLabel) -> Option<LabelId> {
        self.mapped(label).id
    }

    #[inline]
    pub fn sym(&self, label: RowLabel) -> Sym {
        self.mapped(label).sym
    }

    #[inline]
    pub fn has_boxes(&self) -> bool {
        !self.boxes.is_empty()
    }

    /// The node of a row, in an e-graph that [has boxes](Self::has_boxes).
    pub fn node(&self, label: RowLabel) -> NodeId {
        debug_assert!(self.has_boxes());
        NodeId::new(label.index())
    }

    /// Whether any of these rows has a variable.
    #[inline]
    pub fn any_open(&self, labels: &[RowLabel]) -> bool {
        self.has_boxes() && labels.iter().any(|&it| self.mapped(it).is_open)
    }

    /// No row is later than this.
    pub fn stamp(&self) -> Stamp {
        self.stamp
    }

    /// Every row, by class.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    #[inline]
    pub fn row(&self, row: RowId) -> &Row {
        &self.rows[row.index()]
    }

    pub fn classes(&self) -> impl Iterator<Item = ClassId> {
        self.rows.iter().map(|row| row.class).dedup()
    }

    /// A class that is newer than the snapshot has none.
    #[inline]
    pub fn members(&self, class: ClassId) -> &[Row] {
        let entry = self.classes.get(class.index());
        entry.map_or(&[], |entry| entry.0.of(&self.rows))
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
        self.families[family].of(&self.anchors)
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
            Groups::new(self.classes.len(), uses)
        });
        index.get(class.index()).iter().map(|&row| self.row(row))
    }

    #[inline]
    pub fn args<'a>(&'a self, row: &'a Row) -> &'a [ClassId] {
        self.args_of_arity(row, self.mapped(row.label).arity as usize)
    }

    /// The same, for a caller that knows how many there are.
    #[inline]
    pub fn args_of_arity<'a>(&'a self, row: &'a Row, arity: usize) -> &'a [ClassId] {
        row.args.get(arity, &self.pool)
    }

    /// The classes of the variables that a λ-box binds, and then others.
    pub fn bound(&self, lam: RowLabel) -> &[ClassId] {
        &self.bound[self.mapped(lam).first_bound as usize..]
    }
}
