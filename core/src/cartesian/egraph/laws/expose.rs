//! Regrouping sums so that rules match them.
//!
//! A short sum is regrouped for each match. A long one is regrouped once for each rule, for as many matches as have no
//! part in common. So all the pairs that cancel in a sum of a thousand do so in one round, and the sum is copied once.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Laws;
use super::index::{Sums, View};
use super::regroup::{Regrouping, TreeId};
use super::wires::Wires;
use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::store::{Args, ClassId, Store, Symbol};
use crate::cartesian::laws::{Flat, LawMatcher, LawPattern, Leaf, Part, Piece, Placed};
use crate::cartesian::laws::{Searched, Splits, SumBuilder};
use crate::diagram::term::{self, Label};
use crate::engine::{Outcome, RuleSchedules, Session};
use crate::id::{Id, IdVec};
use crate::model::{Head, Key, Op, Result};
use crate::run::Meter;
use crate::sort::Ordered;

/// A sum of up to so many parts is split in every way, and regrouped for each match.
pub(super) const LONGEST_SHORT: u64 = 4;
/// The most matches of one rule at one class.
pub(super) const MOST_MATCHES: usize = 64;
/// Under back-off, one search may take so much fuel for each match that a rule is allowed, and so much for each edge
/// that the run began with.
const FUEL_PER_MATCH: usize = 4;
const FUEL_PER_EDGE: usize = 64;

/// Writes one regrouping.
struct Writer<'a> {
    wires: &'a Wires<'a>,
    regrouping: Regrouping,
}

impl SumBuilder for Writer<'_> {
    type Wire = TreeId;

    fn part(&mut self, part: Part) -> TreeId {
        self.regrouping.part(&self.wires.class(part))
    }

    fn edge(&mut self, _: &Op, inputs: [TreeId; 2]) -> TreeId {
        self.regrouping.sum(inputs)
    }
}

impl Writer<'_> {
    fn read(&mut self, flat: &Flat) -> TreeId {
        let (sums, source) = &self.wires.sources.borrow()[flat.source];
        self.regrouping.read(self.wires.store, sums, source)
    }

    fn placed(&mut self, pattern: &LawPattern, sum: &Placed) -> TreeId {
        let tree = |leaf: &Leaf| match leaf {
            Leaf::Flattened(_, flat) => self.read(flat),
            other => self.leaf(other),
        };
        let leaves = sum.leaves.iter().flatten().map(tree).collect();
        self.shaped(&sum.flat.op, &pattern.sums[&sum.node].shape, leaves)
    }
}

/// The search of one round.
struct Exposer<'a> {
    wires: &'a Wires<'a>,
    /// The classes of the roots.
    outputs: FxHashSet<ClassId>,
    /// The classes from which a long sum is within reach, by how many other edges stand between, and then under the
    /// head of each of their members.
    levels: Vec<FxHashMap<Head, Vec<ClassId>>>,
    next_level: Vec<ClassId>,
    seen: FxHashSet<ClassId>,
    found: Vec<(Regrouping, [TreeId; 2])>,
}

impl<'a> Exposer<'a> {
    /// It starts from the sums of over two parts, other than those that only stand inside a longer sum.
    fn new(wires: &'a Wires<'a>, roots: &[Args], view: View) -> Self {
        let outputs = roots.iter().flatten().map(|&it| wires.graph.find(it));
        let mut this = Self {
            wires,
            outputs: outputs.collect(),
            levels: Vec::new(),
            next_level: Vec::new(),
            seen: FxHashSet::default(),
            found: Vec::new(),
        };
        for sums in wires.sums {
            let is_long = |&node: &_| (3..u64::MAX).contains(&sums.length(wires.store, view, node));
            for class in sums.sums.iter().map(|sum| sum.class) {
                if !this.is_inner(sums, class) && sums.members(class).iter().any(is_long) {
                    this.seen.insert(class);
                }
            }
        }
        this.next_level = this.seen.iter().copied().ordered().collect();
        this
    }

    /// Whether a class is read only as some of the parts of longer sums.
    fn is_inner(&self, sums: &Sums, class: ClassId) -> bool {
        let mut users = self.wires.store.users(class).peekable();
        sums.member(View::Short, class).is_some()
            && users.peek().is_some()
            && !self.outputs.contains(&class)
            && users.all(|user| self.wires.store.sym(user) == sums.sym)
    }

    /// The classes with a member like `label`, and with a long sum at most `depth` edges below.
    fn anchors(&mut self, label: &Label, depth: usize) -> Vec<ClassId> {
        while self.levels.len() <= depth {
            let mut level = FxHashMap::<_, Vec<_>>::default();
            for class in std::mem::take(&mut self.next_level) {
                for &node in self.wires.members.get(class.index()) {
                    let classes = match self.wires.store.symbol(node) {
                        Symbol::Edge(op) => level.entry(op.head()).or_default(),
                        Symbol::Lam(_) => level.entry(Head::Lam).or_default(),
                        _ => continue,
                    };
                    classes.extend((classes.last() != Some(&class)).then_some(class));
                }
                self.go_above(class);
            }
            self.levels.push(level);
        }
        let head = label.op().map_or(Head::Lam, Op::head);
        let levels = self.levels[..=depth].iter().filter_map(|it| it.get(&head));
        levels.flatten().copied().collect()
    }

    /// Queues the users of a class. A sum that only stands inside another of its label is searched as a part of that.
    fn go_above(&mut self, class: ClassId) {
        let (store, mut todo) = (self.wires.store, vec![class]);
        while let Some(below) = todo.pop() {
            for above in store.users(below).map(|user| store.class_of(user)) {
                if self.seen.insert(above) {
                    match self.wires.sums.iter().any(|it| self.is_inner(it, above)) {
                        true => todo.push(above),
                        false => self.next_level.push(above),
                    }
                }
            }
        }
    }

    /// Regroups one reading into pieces.
    fn write(&mut self, pattern: &LawPattern, flat: &Flat, pieces: Vec<Piece<&Placed>>) {
        let wires = self.wires;
        let regrouping = Regrouping::new(wires.graph, wires.sources.borrow()[flat.source].0);
        let mut writer = Writer { wires, regrouping };
        let old = writer.read(flat);
        let new = writer.whole(&flat.op, pieces, |writer, sum| writer.placed(pattern, sum));
        self.found.push((writer.regrouping, [old, new]));
    }

    /// Regroups some of the sums of a match. One of two parts is there in both orders already.
    fn regroup(&mut self, pattern: &LawPattern, sums: &[Placed]) {
        for sum in sums.iter().filter(|sum| sum.flat.len() > 2) {
            self.write(pattern, &sum.flat, sum.pieces(sum));
        }
    }

    /// Regroups for the matches of one root at one class, and says whether there were any.
    fn search(&mut self, matcher: &mut LawMatcher<'_>, root: term::NodeId, wire: Part) -> bool {
        let pattern = matcher.pattern;
        let Some((sum, op)) = pattern.sums.get(&root).zip(pattern.label(root).op()) else {
            let found = matcher.matches(root, wire, MOST_MATCHES);
            found.iter().for_each(|it| self.regroup(pattern, &it.sums));
            matcher.has_skipped |= found.len() == MOST_MATCHES;
            return !found.is_empty();
        };
        let (known, flats) = (self.found.len(), self.wires.flats(wire, op));
        if sum.is_free && sum.leaves.len() == 2 {
            matcher.has_skipped |= flats.iter().any(|flat| flat.len() > 2);
            return true;
        }
        for flat in &flats {
            if flat.len() <= LONGEST_SHORT {
                let found = matcher.matches_in(root, flat, MOST_MATCHES);
                found.iter().for_each(|it| self.regroup(pattern, &it.sums));
            } else if let all @ [_, _, ..] = &matcher.disjoint(root, flat)[..] {
                matcher.has_skipped = true;
                let pieces = all.iter().map(|(found, times, before)| {
                    let sums = found.as_ref().map(|found| &found.sums);
                    sums.inspect(|sums| self.regroup(pattern, &sums[1..]));
                    (sums.map(|sums| &sums[0]), *times, before.clone())
                });
                let pieces = pieces.collect();
                self.write(pattern, flat, pieces);
            }
        }
        self.found.len() > known
    }

    /// Regroups for one left side until the meter stops, and says whether it passed over a split that may matter.
    fn search_all(&mut self, pattern: &LawPattern, meter: &mut Meter) -> bool {
        let mut matcher =
            LawMatcher::new(pattern, self.wires, Splits::Wanted(LONGEST_SHORT), meter);
        let mut has_matched = !pattern.is_decided;
        for &root in &pattern.roots {
            for class in self.anchors(pattern.label(root), pattern.depth) {
                let wire = self.wires.part(&self.wires.store.applied(class, 0));
                has_matched |= matcher.meter.tick() && self.search(&mut matcher, root, wire);
            }
        }
        matcher.has_skipped && has_matched || pattern.roots.len() != 1
    }
}

/// The keys of the labels that live edges have.
fn keys_in(store: &Store) -> FxHashSet<Key> {
    let mut is_used = IdVec::filled(store.symbols().ids().len(), false);
    for node in store.live_nodes() {
        is_used[store.sym(node)] = true;
    }
    let used = store.symbols().ids().filter(|&sym| is_used[sym]);
    let keys = used.filter_map(|sym| Some(store.symbols()[sym].symbol.op()?.keys()));
    keys.flat_map(|keys| [keys.head, keys.finest()]).collect()
}

impl Laws {
    /// Regroups for the rules that are not banned. The laws are settled, unless the run has ended.
    pub(super) fn expose(
        &mut self,
        graph: &mut Classes,
        roots: &[Args],
        session: &mut Session<'_>,
        schedules: &RuleSchedules,
    ) -> Result<()> {
        let (patterns, meter) = (LawPattern::all(session.rules.load()?)?, &mut session.meter);
        let backoff = session.backoff.as_ref().filter(|_| !session.thorough);
        if self.schedule.sits_out() && backoff.is_some() || self.closes_all() || !meter.running() {
            return Ok(());
        }
        self.has_skipped = patterns.iter().any(|it| it.roots.is_empty());
        let keys = keys_in(graph.store());
        let patterns = patterns.iter().filter(|it| {
            let may_match = !it.sums.is_empty() && it.keys.iter().all(|key| keys.contains(key));
            may_match && !schedules.of[it.rule].is_banned()
        });
        // The rules that shrink come first, since the fuel may run out.
        let patterns = patterns.ordered_by_key(|it| !it.shrinks).collect_vec();
        if patterns.is_empty() {
            return Ok(());
        }
        let fuel = backoff.map_or(usize::MAX, |backoff| {
            let for_matches = FUEL_PER_MATCH.saturating_mul(self.schedule.allowance(backoff));
            for_matches.saturating_add(FUEL_PER_EDGE * self.first_edges)
        });
        let view = [View::Short, View::Long][usize::from(session.thorough)];
        let wires = Wires::new(graph, &self.sums, session.thorough);
        let mut exposer = Exposer::new(&wires, roots, view);
        let is_finished = meter.with_share(fuel as u64, |meter| {
            patterns.into_iter().all(|pattern| {
                self.has_skipped |= exposer.search_all(pattern, meter);
                meter.running()
            })
        });
        if !is_finished && meter.check_clock() {
            (self.schedule).record(Outcome::Flooded, Default::default(), backoff);
        }
        let mut found = exposer.found.into_iter();
        let applied = found.try_for_each(|(regrouping, trees)| {
            regrouping.apply(graph, trees);
            graph.check_limits(meter)
        });
        _ = applied.and_then(|()| self.mirror(graph, meter));
        Ok(())
    }
}
