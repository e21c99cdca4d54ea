//! Finding a query's matches in a snapshot, skipping those in which nothing is new.
//!
//! The search backtracks over the query's atoms in order. Each atom tries the rows that could fit it, and writes their
//! classes to its registers. For `f(g(x), x)`, the first atom tries every `f`. The second tries each `g` in the class of
//! that row's first argument, and keeps those whose own argument is the class already held for `x`. A match is sent on
//! only if one of its rows is later than the rule's last complete turn.

use std::ops::Range;

use super::query::{Argument, Atom, CutId, Query, Register};
use super::snapshot::{Row, RowLabel, Snapshot};
use super::vocabulary::LabelFilter;
use crate::cartesian::egraph::store::ClassId;
use crate::cartesian::in_place::Access;
use crate::engine::Stamp;
use crate::id::IdVec;

/// A match: the class in each register, and the label at each atom.
#[derive(Clone, Default)]
pub(crate) struct Ematch {
    pub classes: IdVec<Register, ClassId>,
    pub labels: Vec<RowLabel>,
    /// Which member of its class each cut matched.
    pub cuts: IdVec<CutId, u32>,
}

impl Ematch {
    pub fn new(query: &Query) -> Self {
        let mut found = Self::default();
        found.fit(query);
        found
    }

    /// Makes room for a match of `query`, with no class in any register.
    pub fn fit(&mut self, query: &Query) {
        self.classes.clear();
        self.classes.resize(query.registers, ClassId::NONE);
        self.labels.resize(query.atoms.len(), RowLabel::default());
        self.cuts.resize(query.cuts.len(), 0);
    }
}

/// Where matches go. Each method says whether the search is to go on.
pub(crate) trait Sink {
    fn take(&mut self, found: &mut Ematch) -> bool;
    fn tick(&mut self) -> bool;
}

/// Stops a search at its first match.
struct First;

impl Sink for First {
    fn take(&mut self, _: &mut Ematch) -> bool {
        false
    }

    fn tick(&mut self) -> bool {
        true
    }
}

/// Matches kept for later, packed end to end.
#[derive(Default)]
pub(crate) struct MatchBuffer {
    all: Ematch,
    pub count: usize,
}

impl MatchBuffer {
    pub fn push(&mut self, found: &Ematch) {
        self.all.classes.extend_from_slice(&found.classes);
        self.all.labels.extend_from_slice(&found.labels);
        self.all.cuts.extend_from_slice(&found.cuts);
        self.count += 1;
    }

    /// Hands each match to `take`, until that says to stop. They are all of `query`.
    pub fn replay(&self, query: &Query, take: &mut dyn FnMut(&mut Ematch) -> bool) -> bool {
        fn copy<T: Copy>(all: &[T], index: usize, one: &mut [T]) {
            one.copy_from_slice(&all[index * one.len()..][..one.len()]);
        }
        let mut found = Ematch::new(query);
        (0..self.count).all(|index| {
            copy(&self.all.classes, index, &mut found.classes);
            copy(&self.all.labels, index, &mut found.labels);
            copy(&self.all.cuts, index, &mut found.cuts);
            take(&mut found)
        })
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Ematcher<'a> {
    pub snapshot: &'a Snapshot,
    pub query: &'a Query,
    /// Matches with nothing later than this have been seen before.
    since: Option<Stamp>,
}

impl<'a> Ematcher<'a> {
    pub fn new(snapshot: &'a Snapshot, query: &'a Query, since: Option<Stamp>) -> Self {
        Self {
            snapshot,
            query,
            since,
        }
    }

    /// How many places the first atom could stand at.
    pub fn anchors(&self) -> usize {
        let occurs = |part| !Self::new(self.snapshot, part, None).run_all(&mut First);
        match self.query.atoms.first() {
            Some(atom) if self.query.parts.iter().all(occurs) => {
                atom.family.map_or(1, |it| self.snapshot.family(it).len())
            }
            _ => 0,
        }
    }

    /// Sends on every match, and says whether it got to the end.
    pub fn run_all(&self, sink: &mut impl Sink) -> bool {
        self.run(0..self.anchors(), &mut Ematch::new(self.query), sink)
    }

    /// Sends on the matches at some of the anchors, and says whether it got to the end.
    pub fn run(&self, anchors: Range<usize>, found: &mut Ematch, sink: &mut impl Sink) -> bool {
        let (snapshot, new) = (self.snapshot, self.since.is_none());
        let Some(family) = self.query.atoms.first().and_then(|atom| atom.family) else {
            return anchors.is_empty() || self.atom(0, new, found, sink);
        };
        let anchors = &snapshot.family(family)[anchors];
        let wanted = self.query.atoms[0].children;
        let likely = anchors.iter().filter(|anchor| anchor.children.has(wanted));
        self.rows(0, likely.map(|it| snapshot.row(it.row)), new, found, sink)
    }

    #[inline]
    fn is_new(&self, row: &Row) -> bool {
        Some(row.stamp) > self.since
    }

    /// Matches the atoms from `index` on. `new` says whether an earlier one has a new row.
    fn atom(&self, index: usize, new: bool, found: &mut Ematch, sink: &mut impl Sink) -> bool {
        let (atom, snapshot) = (&self.query.atoms[index], self.snapshot);
        let Some(family) = atom.family else {
            return self.wildcard(index, new, found, sink);
        };
        if !sink.tick() {
            return false;
        }
        let class = match (atom.access, atom.within) {
            (Access::Known, _) => found.classes[atom.register],
            (Access::Scan, Some(other)) => found.classes[other],
            (Access::Above(below), _) => {
                let users = snapshot.users(found.classes[below]);
                let users = users.filter(|row| row.family == family);
                return self.rows(index, users, new, found, sink);
            }
            (Access::Anchor | Access::Scan, _) => {
                let all = snapshot.family(family).iter();
                let all = all.map(|anchor| snapshot.row(anchor.row));
                return self.rows(index, all, new, found, sink);
            }
        };
        let members = snapshot.members_in(class, family);
        self.rows(index, members.iter(), new, found, sink)
    }

    /// Tries each of `rows` at one atom, and goes on from those that fit.
    #[inline]
    fn rows<'r>(
        &self,
        index: usize,
        rows: impl Iterator<Item = &'r Row>,
        new: bool,
        found: &mut Ematch,
        sink: &mut impl Sink,
    ) -> bool {
        let atom = &self.query.atoms[index];
        let last = index + 1 == self.query.atoms.len();
        let mut go_on = |row: &Row, new, found: &mut Ematch| {
            found.labels[index] = row.label;
            if last {
                sink.take(found)
            } else {
                self.atom(index + 1, new, found, sink)
            }
        };
        let Some([first, second]) = atom.pair else {
            for row in rows {
                let new = new || self.is_new(row);
                if (new || !last) && self.accept(atom, row, found) && !go_on(row, new, found) {
                    return false;
                }
            }
            return true;
        };
        // Most edges have two arguments. `&` and `|` decide on such a row with one branch, where `&&` would take several.
        let known = [first, second].map(|arg| found.classes[arg.register]);
        let fits = |wanted: Argument, known, class| {
            (wanted.binds | (known == class)) & self.snapshot.labels_in(class).has(wanted.filter)
        };
        for row in rows {
            let ([a, b], new) = (row.args.0, new | self.is_new(row));
            if (new | !last) & fits(first, known[0], a) & fits(second, known[1], b) {
                found.classes[atom.register] = row.class;
                found.classes[first.register] = a;
                found.classes[second.register] = b;
                if !go_on(row, new, found) {
                    return false;
                }
            }
        }
        true
    }

    /// Writes a row to the registers of an atom, and says whether it fits.
    #[inline(always)]
    fn accept(&self, atom: &Atom, row: &Row, found: &mut Ematch) -> bool {
        let snapshot = self.snapshot;
        if atom.check.is_some() && atom.check != snapshot.label_id(row.label) {
            return false;
        }
        found.classes[atom.register] = row.class;
        if !atom.bound.is_empty() {
            // A λ-box may bind another number of variables than the pattern's. Its type is then refused later.
            for (&register, &class) in atom.bound.iter().zip(snapshot.bound(row.label)) {
                found.classes[register] = class;
            }
        }
        let args = snapshot.args_of_arity(row, atom.args.len());
        atom.args.iter().zip(args).all(|(wanted, &arg)| {
            if !wanted.binds {
                return found.classes[wanted.register] == arg;
            }
            found.classes[wanted.register] = arg;
            wanted.filter == LabelFilter::default() || snapshot.labels_in(arg).has(wanted.filter)
        })
    }

    /// Matches an atom that has no family. A cut takes each member of its class that has inputs, and which input is
    /// the inner wire is settled as the match is applied. A bare wire takes each class.
    fn wildcard(&self, index: usize, new: bool, found: &mut Ematch, sink: &mut impl Sink) -> bool {
        let (query, snapshot, atom) = (self.query, self.snapshot, &self.query.atoms[index]);
        let mut go_on = |new, found: &mut Ematch| match index + 1 < query.atoms.len() {
            true => self.atom(index + 1, new, found, sink),
            false => !new || sink.take(found),
        };
        if let Some(cut) = query.cut_at(atom.register) {
            let mut members = (0..).zip(snapshot.members(found.classes[atom.register]));
            return members.all(|(member, row)| {
                found.cuts[cut] = member;
                snapshot.args(row).is_empty() || go_on(new || self.is_new(row), found)
            });
        }
        let within = atom.within.map(|other| found.classes[other]);
        let mut try_class = |class| {
            found.classes[atom.register] = class;
            let mut members = snapshot.members(class).iter();
            go_on(new || members.any(|row| self.is_new(row)), found)
        };
        match within {
            Some(class) => try_class(class),
            None => snapshot.classes().all(try_class),
        }
    }
}
