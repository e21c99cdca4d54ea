//! Finding a query's matches in a snapshot, skipping those in which nothing is new.

use std::ops::Range;

use super::query::{Argument, Atom, CutId, Query, Register};
use super::snapshot::{Row, RowId, Snapshot};
use super::vocabulary::LabelFilter;
use crate::cartesian::egraph::store::{ClassId, Sym};
use crate::cartesian::in_place::Access;
use crate::engine::Stamp;
use crate::id::IdVec;

/// A match: the class in each register, and the label at each atom.
#[derive(Clone, Default)]
pub(crate) struct Ematch {
    pub classes: IdVec<Register, ClassId>,
    pub syms: Vec<Sym>,
    /// The member that each cut matched.
    pub cuts: IdVec<CutId, RowId>,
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
        self.classes.resize(query.registers, ClassId::default());
        self.syms.resize(query.atoms.len(), Sym::default());
        self.cuts.resize(query.cuts.len(), RowId::default());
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
    classes: Vec<ClassId>,
    syms: Vec<Sym>,
    cuts: Vec<RowId>,
    pub count: usize,
}

impl MatchBuffer {
    pub fn push(&mut self, found: &Ematch) {
        self.classes.extend_from_slice(&found.classes);
        self.syms.extend_from_slice(&found.syms);
        self.cuts.extend_from_slice(&found.cuts);
        self.count += 1;
    }

    pub fn clear(&mut self) {
        self.classes.clear();
        self.syms.clear();
        self.cuts.clear();
        self.count = 0;
    }

    /// Sends each match to `sink` by way of `found`, which fits their query.
    pub fn replay(&self, found: &mut Ematch, sink: &mut impl Sink) -> bool {
        let (width, atoms, cuts) = (found.classes.len(), found.syms.len(), found.cuts.len());
        (0..self.count).all(|index| {
            found
                .classes
                .copy_from_slice(&self.classes[index * width..][..width]);
            found
                .syms
                .copy_from_slice(&self.syms[index * atoms..][..atoms]);
            found
                .cuts
                .copy_from_slice(&self.cuts[index * cuts..][..cuts]);
            sink.take(found)
        })
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Ematcher<'a> {
    pub snapshot: &'a Snapshot,
    pub query: &'a Query,
    /// Matches with nothing later than this have been seen before.
    pub since: Option<Stamp>,
}

impl Ematcher<'_> {
    /// How many places the first atom could stand at.
    pub fn anchors(&self) -> usize {
        let occurs = |query| {
            let part = Ematcher {
                query,
                since: None,
                ..*self
            };
            !part.run(0..part.anchors(), &mut Ematch::new(query), &mut First)
        };
        match self.query.atoms.first() {
            _ if !self.query.parts.iter().all(occurs) => 0,
            Some(Atom {
                family: Some(family),
                ..
            }) => self.snapshot.family(*family).len(),
            Some(_) => 1,
            None => 0,
        }
    }

    /// Sends on the matches at some of the anchors, and says whether it got to the end.
    pub fn run(&self, anchors: Range<usize>, found: &mut Ematch, sink: &mut impl Sink) -> bool {
        let Some(family) = self.query.atoms.first().and_then(|atom| atom.family) else {
            return anchors.is_empty() || self.atom(0, self.since.is_none(), found, sink);
        };
        let wanted = self.query.atoms[0].below;
        let rows = self.snapshot.family(family)[anchors]
            .iter()
            .filter(|anchor| anchor.below.has(wanted))
            .map(|anchor| self.snapshot.row(anchor.row));
        let below = self
            .since
            .and(self.query.depth)
            .and_then(|depth| self.snapshot.latest(depth));
        let arity = self.query.atoms[0].args.len();
        let may_be_new = |row: &&Row| {
            below.is_none_or(|below| {
                self.is_new(row.stamp)
                    || row
                        .args
                        .get(arity, self.snapshot.pool())
                        .iter()
                        .any(|&arg| self.is_new(below[arg]))
            })
        };
        self.rows(
            0,
            rows.filter(may_be_new),
            self.since.is_none(),
            found,
            sink,
        )
    }

    #[inline]
    fn is_new(&self, stamp: Stamp) -> bool {
        Some(stamp) > self.since
    }

    fn atom(&self, index: usize, new: bool, found: &mut Ematch, sink: &mut impl Sink) -> bool {
        let (atom, snapshot) = (&self.query.atoms[index], self.snapshot);
        let Some(family) = atom.family else {
            return match self
                .query
                .cuts
                .ids()
                .find(|&cut| self.query.cuts[cut] == atom.register)
            {
                Some(cut) => self.any_member(index, cut, new, found, sink),
                None => self.any_class(index, new, found, sink),
            };
        };
        sink.tick()
            && match atom.reach {
                Access::Known => self.rows(
                    index,
                    snapshot
                        .members_in(found.classes[atom.register], family)
                        .iter(),
                    new,
                    found,
                    sink,
                ),
                Access::Scan if atom.within.is_some() => {
                    let members = atom.within.map_or(&[][..], |other| {
                        snapshot.members_in(found.classes[other], family)
                    });
                    self.rows(index, members.iter(), new, found, sink)
                }
                Access::Above(below) => {
                    let users = snapshot
                        .users(found.classes[below])
                        .iter()
                        .map(|&row| snapshot.row(row));
                    self.rows(
                        index,
                        users.filter(|row| row.family == family),
                        new,
                        found,
                        sink,
                    )
                }
                Access::Anchor | Access::Scan => self.rows(
                    index,
                    snapshot
                        .family(family)
                        .iter()
                        .map(|anchor| snapshot.row(anchor.row)),
                    new,
                    found,
                    sink,
                ),
            }
    }

    #[inline]
    fn rows<'r>(
        &self,
        index: usize,
        rows: impl Iterator<Item = &'r Row>,
        new: bool,
        found: &mut Ematch,
        sink: &mut impl Sink,
    ) -> bool {
        let (atom, last) = (
            &self.query.atoms[index],
            index + 1 == self.query.atoms.len(),
        );
        let mut go_on = |row: &Row, new, found: &mut Ematch| {
            found.syms[index] = row.sym;
            if last {
                sink.take(found)
            } else {
                self.atom(index + 1, new, found, sink)
            }
        };
        let Some([first, second]) = atom.pair else {
            for row in rows {
                let new = new || self.is_new(row.stamp);
                if (new || !last) && self.accept(atom, row, found) && !go_on(row, new, found) {
                    return false;
                }
            }
            return true;
        };
        // Most edges have two arguments, and deciding on one with a single branch is what counts.
        let known = [first, second].map(|arg| found.classes[arg.register]);
        let fits = |wanted: Argument, known, class| {
            (wanted.meets | (known == class)) & self.snapshot.labels(class).has(wanted.labels)
        };
        for row in rows {
            let ([a, b], new) = (row.args.0, new | self.is_new(row.stamp));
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

    #[inline(always)]
    fn accept(&self, atom: &Atom, row: &Row, found: &mut Ematch) -> bool {
        if atom.check.is_some() && atom.check != self.snapshot.word(row.sym) {
            return false;
        }
        found.classes[atom.register] = row.class;
        if !atom.bound.is_empty() {
            atom.bound
                .iter()
                .zip(self.snapshot.bound(row.sym))
                .for_each(|(&register, class)| found.classes[register] = class);
        }
        atom.args
            .iter()
            .zip(row.args.get(atom.args.len(), self.snapshot.pool()))
            .all(|(wanted, &arg)| {
                if !wanted.meets {
                    return found.classes[wanted.register] == arg;
                }
                found.classes[wanted.register] = arg;
                wanted.labels == LabelFilter::default()
                    || self.snapshot.labels(arg).has(wanted.labels)
            })
    }

    /// Gives a cut each member of its class that has inputs. Which input is the inner wire is settled as the match is applied.
    fn any_member(
        &self,
        index: usize,
        cut: CutId,
        new: bool,
        found: &mut Ematch,
        sink: &mut impl Sink,
    ) -> bool {
        let members = self
            .snapshot
            .member_ids(found.classes[self.query.cuts[cut]]);
        members
            .map(|id| (id, self.snapshot.row(id)))
            .filter(|(_, row)| !self.snapshot.args(row).is_empty())
            .all(|(id, row)| {
                found.cuts[cut] = id;
                self.after(index, new || self.is_new(row.stamp), found, sink)
            })
    }

    /// Goes on from an atom that has no family.
    fn after(&self, index: usize, new: bool, found: &mut Ematch, sink: &mut impl Sink) -> bool {
        if index + 1 < self.query.atoms.len() {
            self.atom(index + 1, new, found, sink)
        } else {
            !new || sink.take(found)
        }
    }

    fn any_class(&self, index: usize, new: bool, found: &mut Ematch, sink: &mut impl Sink) -> bool {
        let within = self.query.atoms[index]
            .within
            .map(|other| found.classes[other]);
        let all = within.is_none().then(|| self.snapshot.classes());
        within
            .into_iter()
            .chain(all.into_iter().flatten())
            .all(|class| {
                let new = new
                    || self
                        .snapshot
                        .members(class)
                        .iter()
                        .any(|row| self.is_new(row.stamp));
                found.classes[self.query.atoms[index].register] = class;
                self.after(index, new, found, sink)
            })
    }
}
