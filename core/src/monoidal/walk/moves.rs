//! Plans over numbered labels, and the steps that they have been filled in to.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::lattice::{Badge, KindId, LabelId, PORTS, Shape};
use super::{Journal, Price};
use crate::id::{Id, IdVec};
use crate::model::{Equation, Graph, Key, Keys, Op};
use crate::monoidal::in_place::{Heading, Instruction, MatchPlan, PatternPort, Plans, Reach};
use crate::rule::{Binding, Entry, RuleId, RuleSet};

id! {
    pub(super) struct PatternId;
    pub(super) struct MoveId;
}

/// All that has been filled in is forgotten once there are so many steps, or sooner under a limit on bytes.
const MOST_MOVES: usize = 100_000;
/// About what a step takes once it is filled in, with a label of its own.
const MOVE_BYTES: usize = 1024;

/// An edge of a left side, after the first. It is found from an earlier one.
pub(super) struct Stride {
    pub from: PatternPort,
    pub heading: Heading,
    /// The port at which that wire meets it.
    pub port: usize,
    pub key: Key,
}

/// A left side, from one anchor.
pub(super) struct Pattern {
    pub rule: RuleId,
    pub strides: Vec<Stride>,
    /// The wires that no stride follows.
    pub links: Vec<(PatternPort, PatternPort)>,
    pub inputs: Vec<PatternPort>,
    pub outputs: Vec<PatternPort>,
    pub is_always_convex: bool,
    /// Whether it lies all ahead of its anchor, going forwards and going backwards.
    faces: [bool; 2],
    labels: Vec<Op>,
    equation: Arc<Equation>,
}

/// A rule at some labels.
pub(super) struct Move {
    pub shape: Shape,
    pub rise: Price,
    pub right: Arc<Graph>,
}

/// The patterns that begin with one edge, or with one wire: those that face forwards, backwards, and any way.
type Openings = [Box<[(PatternId, RuleId)]>; 3];

/// What a [`Quick`](super::Quick) walk can do. It is kept from walk to walk, under one rule set and one cost.
pub(crate) struct Repertoire {
    pub(super) patterns: IdVec<PatternId, Pattern>,
    ops: IdVec<LabelId, Option<Op>>,
    badges: FxHashMap<Op, Badge>,
    /// The keys that left sides ask for.
    named: FxHashSet<Key>,
    /// The keys of each kind, of which the valued one only if a pattern has it.
    pub(super) kinds: IdVec<KindId, Option<Keys>>,
    /// For each kind, the patterns of one edge. Then for each of its ports, those that go on to each port of each kind.
    openings: IdVec<KindId, (Openings, Vec<Option<Openings>>)>,
    filled: FxHashMap<(PatternId, SmallVec<[LabelId; 4]>), Option<MoveId>>,
    pub(super) moves: IdVec<MoveId, Move>,
    /// How many steps, and how many labels, it keeps.
    room: usize,
}

fn fits(op: &Op) -> bool {
    op.inputs().len().max(op.outputs().len()) <= PORTS
}

impl Pattern {
    /// There is none unless the left side is connected and neither side has a box or a wide edge.
    fn new(rule: RuleId, walk: &MatchPlan) -> Option<Self> {
        let equation = walk.equation.clone();
        let mut ops = walk.equation.lhs.ops().chain(walk.equation.rhs.ops());
        (!walk.instructions.is_empty()
            && !equation.builds()
            && ops.all(|op| !op.is_box() && fits(op)))
        .then_some(())?;
        let (mut strides, mut others, mut labels, mut faces) =
            (Vec::new(), Vec::new(), Vec::new(), [true; 2]);
        for edge in &walk.instructions {
            let Instruction::Edge {
                op, reach, links, ..
            } = edge
            else {
                return None;
            };
            for &(source, target) in links {
                faces = [faces[0] && target.edge != 0, faces[1] && source.edge != 0];
                let key = op.keys().finest();
                match *reach {
                    Reach::After(from) if from == source => strides.push(Stride {
                        from,
                        heading: Heading::Forward,
                        port: target.port,
                        key,
                    }),
                    Reach::Before(from) if from == target => strides.push(Stride {
                        from,
                        heading: Heading::Backward,
                        port: source.port,
                        key,
                    }),
                    _ => others.push((source, target)),
                }
            }
            labels.push(op.clone());
        }
        (strides.len() + 1 == labels.len()).then(|| Self {
            rule,
            strides,
            links: others,
            inputs: walk.inputs.clone(),
            outputs: walk.outputs.clone(),
            is_always_convex: walk.convex,
            faces,
            labels,
            equation,
        })
    }
}

impl Repertoire {
    /// There is none unless every rule suits it. What it fills in takes about `bytes` at most.
    pub fn new(set: &RuleSet, plans: &Plans, bytes: usize) -> Option<Self> {
        set.entries
            .iter()
            .all(|entry| matches!(entry, Entry::Equation(_)))
            .then_some(())?;
        let patterns = plans
            .ruled_walks()
            .map(|(rule, walk)| Pattern::new(rule, walk));
        let patterns: IdVec<_, Pattern> = patterns.collect::<Option<_>>()?;
        let (badges, filled, moves) = Default::default();
        Some(Self {
            named: patterns
                .iter()
                .flat_map(|pattern| &pattern.labels)
                .map(|op| op.keys().finest())
                .collect(),
            patterns,
            ops: vec![None].into(),
            kinds: vec![None].into(),
            openings: IdVec::filled(1, Default::default()),
            badges,
            filled,
            moves,
            room: MOST_MOVES.min(bytes / MOVE_BYTES),
        })
    }

    /// It may be called only while no lattice has badges from it.
    pub(super) fn trim(&mut self) {
        if self.filled.len() + self.ops.len() > self.room {
            self.ops.truncate(1);
            self.badges.clear();
            self.filled.clear();
            self.moves.clear();
        }
    }

    /// The bytes of the labels that it has no room for, but must keep until the walk ends.
    pub(super) fn excess_bytes(&self) -> usize {
        self.ops.len().saturating_sub(self.room) * Op::EDGE_BYTES
    }

    pub(super) fn op(&self, label: LabelId) -> &Op {
        self.ops[label].as_ref().expect("an edge has a label")
    }

    /// An edge with too many ports has none.
    pub(super) fn badge(&mut self, op: &Op) -> Option<Badge> {
        if let Some(&known) = self.badges.get(op) {
            return Some(known);
        }
        fits(op).then_some(())?;
        let badge = Badge {
            kind: self.kind(op.keys()),
            label: self.ops.add(Some(op.clone())),
            inputs: op.inputs().len() as u8,
            outputs: op.outputs().len() as u8,
        };
        self.badges.insert(op.clone(), badge);
        Some(badge)
    }

    fn kind(&mut self, keys: Keys) -> KindId {
        let find = |keys| {
            self.kinds
                .ids()
                .find(|&kind| self.kinds[kind] == Some(keys))
        };
        let keys = Keys {
            valued: keys.valued.filter(|key| self.named.contains(key)),
            ..keys
        };
        find(keys).unwrap_or_else(|| {
            let alone = self.openings_where(keys, |pattern| pattern.strides.is_empty());
            self.openings.push((alone, Vec::new()));
            self.kinds.add(Some(keys))
        })
    }

    fn openings_where(&self, anchor: Keys, keep: impl Fn(&Pattern) -> bool) -> Openings {
        let all = self.patterns.ids().zip(self.patterns.iter());
        let all = all
            .filter(|(_, pattern)| anchor.has(pattern.labels[0].keys().finest()) && keep(pattern));
        [0, 1, 2].map(|way| {
            let facing = all
                .clone()
                .filter(|(_, pattern)| pattern.faces.get(way) != Some(&false));
            facing.map(|(id, pattern)| (id, pattern.rule)).collect()
        })
    }

    #[inline]
    pub(super) fn alone(&self, kind: KindId) -> &Openings {
        &self.openings[kind].0
    }

    /// The patterns whose first stride leaves this kind by `port`, and meets `next` at `far`.
    #[inline]
    pub(super) fn along(
        &mut self,
        kind: KindId,
        (heading, port): (Heading, usize),
        (next, far): (KindId, usize),
    ) -> &Openings {
        let slot = ((next.index() * PORTS + far) * PORTS + port) * 2 + heading as usize;
        if !matches!(self.openings[kind].1.get(slot), Some(Some(_))) {
            self.open(kind, slot, |stride, kinds| {
                (stride.heading, stride.from.port, stride.port) == (heading, port, far)
                    && kinds[next].is_some_and(|keys| keys.has(stride.key))
            });
        }
        self.openings[kind].1[slot]
            .as_ref()
            .expect("it has just been filled")
    }

    #[cold]
    fn open(
        &mut self,
        kind: KindId,
        slot: usize,
        leads: impl Fn(&Stride, &IdVec<KindId, Option<Keys>>) -> bool,
    ) {
        let keep = |pattern: &Pattern| {
            pattern
                .strides
                .first()
                .is_some_and(|stride| leads(stride, &self.kinds))
        };
        let openings = self.kinds[kind].map(|keys| self.openings_where(keys, keep));
        let slots = &mut self.openings[kind].1;
        slots.resize(slots.len().max(slot + 1), None);
        slots[slot] = Some(openings.unwrap_or_default());
    }

    /// The step of a pattern at edges with these labels, unless they do not fit or its guard declines them.
    #[inline]
    pub(super) fn fill(
        &mut self,
        pattern: PatternId,
        labels: SmallVec<[LabelId; 4]>,
        journal: &mut Journal<'_>,
    ) -> Option<MoveId> {
        let key = (pattern, labels);
        if let Some(&known) = self.filled.get(&key) {
            return known;
        }
        if self.filled.len() > self.room {
            self.filled.clear();
            self.moves.clear();
        }
        let filled = self.fill_anew(pattern, &key.1, journal);
        self.filled.insert(key, filled);
        filled
    }

    #[cold]
    fn fill_anew(
        &mut self,
        pattern: PatternId,
        labels: &[LabelId],
        journal: &mut Journal<'_>,
    ) -> Option<MoveId> {
        let Pattern {
            labels: written,
            equation,
            ..
        } = &self.patterns[pattern];
        let (mut binding, found) = (
            Binding::new(equation),
            labels.iter().map(|&label| self.op(label)),
        );
        written
            .iter()
            .zip(found.clone())
            .all(|(written, found)| binding.bind_label(written, found))
            .then_some(())?;
        let right = binding
            .complete(equation, None, &mut journal.meter)?
            .graph(&equation.rhs)
            .ok()?;
        let rise = journal
            .prices
            .rise(found, right.edges().map(|edge| edge.op()));
        let shape = Shape::new(&right, |op| self.badge(op))?;
        Some(self.moves.add(Move {
            shape,
            rise,
            right: right.into(),
        }))
    }
}
