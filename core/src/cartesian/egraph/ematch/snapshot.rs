//! The e-graph as it stood at the start of a round, laid out for searching.
//!
//! Searching reads only this, so matches are applied as they are found, with no list of them kept.

use std::sync::OnceLock;

use super::vocabulary::{
    ChildFilter, Family, LabelFilter, LabelId, LabelMap, MappedLabel, Vocabulary,
};
use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::store::{ClassId, NodeId, Packed, Store, Sym, Var};
use crate::engine::{Groups, Stamp};
use crate::id::{Id, IdVec};

id! {
    pub(crate) struct RowId;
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
    pub sym: Sym,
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
    /// What the classes of its first two arguments may have.
    pub below: ChildFilter,
}

/// What is known of a class without reading its rows.
#[derive(Clone, Copy, Default)]
struct Summary {
    labels: LabelFilter,
    /// A bit for each family that it has a member of. The last bit stands for all that remain.
    families: u32,
    /// Its first entry in `runs`. It has one for each of those bits.
    first_run: u32,
}

#[inline]
fn bit(family: Family) -> u32 {
    1 << family.index().min(31)
}

/// The largest e-graph in which it is noted what stands at each port.
const MOST_ROWS_FOR_PAIRS: usize = 50_000;

pub(crate) struct Snapshot {
    /// By class, and within a class by family.
    rows: Groups<Row>,
    /// Where each run of rows of one class and one bit of `Summary::families` starts, and the last ends.
    runs: Vec<u32>,
    by_family: Groups<Anchor>,
    by_argument: OnceLock<Groups<RowId>>,
    pool: Vec<ClassId>,
    /// The variables of each λ-box's label.
    bound: Groups<Var>,
    mapped: IdVec<Sym, MappedLabel>,
    summaries: IdVec<ClassId, Summary>,
    /// The labels of the classes at each port, and of the whole e-graph.
    under: IdVec<FamilyPort, LabelFilter>,
    present: LabelFilter,
    vars: IdVec<Var, ClassId>,
    /// For each class, the latest stamp within one level below it, within two, and so on.
    latest: [OnceLock<IdVec<ClassId, Stamp>>; 4],
    class_count: usize,
    stamp: Stamp,
}

/// The live nodes of a sealed store that are not retired. If classes are `watched`, a row is as late as those around it.
fn rows(
    store: &Store,
    mapped: &IdVec<Sym, MappedLabel>,
    families: usize,
    watched: bool,
) -> Groups<Row> {
    let active = store.live_nodes().filter(|&node| !store.is_retired(node));
    let nodes = active
        .clone()
        .map(|node| (mapped[store.sym(node)].family.index(), node));
    let row = |&id: &NodeId| {
        let (node, mut stamp) = (store.node(id), store.stamp(id).unwrap_or_default());
        if watched {
            let around = store.args(id).iter().chain([&node.class]);
            stamp = around
                .map(|&class| store.touched(class))
                .fold(stamp, Stamp::max);
        }
        let family = mapped[node.sym].family;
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
    let classes = active.map(|node| store.node(node).class.index());
    Groups::counted(
        store.class_ids().len(),
        classes,
        Groups::new(families, nodes).items().iter().map(row),
    )
}

impl Snapshot {
    /// Takes a snapshot for the rules of `vocabulary`. Whatever changes afterwards has a later stamp.
    pub fn take(graph: &mut Classes, vocabulary: &Vocabulary, label_map: &mut LabelMap) -> Self {
        let stamp = graph.seal();
        let (store, symbols) = (graph.store(), graph.symbols());
        label_map.update(vocabulary, symbols);
        let (families, class_count) = (vocabulary.family_count(), store.class_ids().len());
        let (mapped, has_binders) = (label_map.mapped().clone(), graph.witnesses().is_some());
        // Only witnesses and analyses touch classes.
        let rows = rows(
            store,
            &mapped,
            families,
            has_binders || !graph.analyses().is_empty(),
        );
        let bound = symbols.ids().filter(|_| has_binders).flat_map(|sym| {
            symbols
                .bound(sym)
                .iter()
                .map(move |&var| (sym.index(), var))
        });
        let mut snapshot = Self {
            by_family: Groups::new(0, [].into_iter()),
            runs: Vec::new(),
            by_argument: Default::default(),
            rows,
            pool: store.pool().to_vec(),
            bound: Groups::new(if has_binders { symbols.ids().len() } else { 0 }, bound),
            mapped,
            summaries: IdVec::filled(class_count, Summary::default()),
            under: IdVec::filled(families * FamilyPort::PER_FAMILY, LabelFilter::default()),
            present: LabelFilter::default(),
            vars: symbols
                .vars()
                .map(|var| store.lookup(symbols.var_sym(var), &[]).unwrap_or_default())
                .collect(),
            latest: Default::default(),
            class_count,
            stamp,
        };
        snapshot.summarise();
        snapshot.list_anchors(families);
        snapshot
    }

    fn summarise(&mut self) {
        self.runs.reserve_exact(self.rows.items().len() + 1);
        for (position, row) in (0..).zip(self.rows.items()) {
            let (summary, labels) = (&mut self.summaries[row.class], self.mapped[row.sym].labels);
            if summary.families == 0 {
                summary.first_run = self.runs.len() as u32;
            }
            if summary.families & bit(row.family) == 0 {
                self.runs.push(position);
            }
            summary.families |= bit(row.family);
            summary.labels |= labels;
            self.present |= labels;
        }
        self.runs.push(self.rows.items().len() as u32);
    }

    fn list_anchors(&mut self, families: usize) {
        // In a large e-graph nearly every pair occurs, and finding out which costs a cache miss for each.
        let is_large = self.rows.items().len() > MOST_ROWS_FOR_PAIRS;
        if is_large {
            self.under.fill(self.present);
        }
        let rows = self.rows.items();
        let anchor = |(id, row): (usize, &Row)| {
            let mut below = [if is_large {
                self.present
            } else {
                LabelFilter::default()
            }; FamilyPort::PER_FAMILY];
            if !is_large {
                for (port, &arg) in row
                    .args
                    .get(self.mapped[row.sym].arity, &self.pool)
                    .iter()
                    .enumerate()
                {
                    below[port.min(FamilyPort::PER_FAMILY - 1)] |= self.summaries[arg].labels;
                }
                for (port, labels) in below.into_iter().enumerate() {
                    self.under[FamilyPort::of(row.family, port)] |= labels;
                }
            }
            (
                row.family.index(),
                Anchor {
                    row: RowId::new(id),
                    below: ChildFilter::of(below[0], below[1]),
                },
            )
        };
        self.by_family = Groups::counted(
            families,
            rows.iter().map(|row| row.family.index()),
            rows.iter().enumerate().map(anchor),
        );
    }

    pub fn present(&self) -> LabelFilter {
        self.present
    }

    #[inline]
    pub fn under(&self, port: FamilyPort) -> LabelFilter {
        self.under[port]
    }

    #[inline]
    pub fn labels(&self, class: ClassId) -> LabelFilter {
        self.summaries[class].labels
    }

    #[inline]
    pub fn word(&self, sym: Sym) -> Option<LabelId> {
        self.mapped[sym].word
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

    pub fn member_ids(&self, class: ClassId) -> impl Iterator<Item = RowId> + use<> {
        let first = self.runs[self.summaries[class].first_run as usize] as usize;
        (first..first + self.members(class).len()).map(RowId::new)
    }

    #[inline(always)]
    pub fn members_in(&self, class: ClassId, family: Family) -> &[Row] {
        let Summary {
            families,
            first_run,
            ..
        } = self.summaries[class];
        if families & bit(family) == 0 {
            return &[];
        }
        let run = (first_run + (families & (bit(family) - 1)).count_ones()) as usize;
        let mut rows = &self.rows.items()[self.runs[run] as usize..self.runs[run + 1] as usize];
        if family.index() < 31 {
            return rows;
        }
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
        row.args.get(self.mapped[row.sym].arity, &self.pool)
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
