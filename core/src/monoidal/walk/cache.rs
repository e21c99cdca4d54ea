//! Interned labels, and the rules instantiated at them.
//!
//! Two questions are answered once and then looked up: which plans can start along a wire, given the labels at its ends;
//! and what a plan rewrites a list of labels to. So for `rz[a] ; rz[b] => rz[a + b]`, the sum of two angles is computed and
//! priced only when they first meet. Forgetting an answer changes no result, since guards depend only on their values.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::packed::{Interned, KindId, LabelId, PORTS, PackedEdges, pack};
use super::{Rise, WalkState};
use crate::engine::{LabelTest, PlanId, Probe};
use crate::id::{Id, IdVec};
use crate::model::{Graph, Head, Key, Keys, Op};
use crate::monoidal::in_place::{Heading, MatchPlan, Plans};
use crate::rule::{Binding, RuleId, RuleSet};

id! { pub(super) struct RewriteId; }

/// The cache is emptied once it has so many rewrites, or sooner under a limit on bytes.
const MOST_REWRITES: usize = 100_000;
/// About what a cached rewrite takes, with a label of its own.
const REWRITE_BYTES: usize = 1024;

/// A plan, and the label of each edge that it has matched.
type Instance = (PlanId, SmallVec<[LabelId; 4]>);

/// An instance of a right side.
pub(super) struct Rewrite {
    pub right: Arc<Graph>,
    pub edges: PackedEdges,
    pub rise: Rise,
}

/// A wire of an anchor: its direction and port, and the kind and the port at its far end.
#[derive(Clone, Copy)]
pub(super) struct Wire(pub Heading, pub usize, pub KindId, pub usize);

pub(super) struct Kind {
    /// It has a valued key only if a left side asks for that.
    pub keys: Keys,
    /// The answers of [`RewriteCache::candidates`] so far.
    candidates: Vec<Option<Vec<(PlanId, RuleId)>>>,
}

/// It is kept from walk to walk, under one rule set and one cost.
#[derive(Default)]
pub(crate) struct RewriteCache {
    pub(super) plans: IdVec<PlanId, (RuleId, Arc<MatchPlan>)>,
    /// The keys that left sides ask for.
    tested: FxHashSet<Key>,
    pub(super) kinds: IdVec<KindId, Kind>,
    pub(super) ops: IdVec<LabelId, Op>,
    interned: FxHashMap<Op, Interned>,
    instances: FxHashMap<Instance, Option<RewriteId>>,
    pub(super) rewrites: IdVec<RewriteId, Rewrite>,
    /// How many rewrites, and how many labels, it keeps.
    capacity: usize,
}

/// Whether a packed net has room for the ports of `op`.
pub(super) fn is_narrow(op: &Op) -> bool {
    op.inputs().len().max(op.outputs().len()) <= PORTS
}

impl RewriteCache {
    /// A cache of about `bytes` at most, unless some rule needs the general matcher.
    pub fn new(set: &RuleSet, plans: &Plans, bytes: usize) -> Option<Self> {
        let mut cache = Self::default();
        for (rule, plan) in plans.table.plans() {
            let equation = &plan.equation;
            let mut ops = equation.lhs.ops().chain(equation.rhs.ops());
            let has_no_choice = plan.path.len() == plan.instructions.len().max(1);
            if !has_no_choice || equation.builds() || ops.any(|op| op.is_box() || !is_narrow(op)) {
                return None;
            }
            cache.tested.extend(plan.path.iter().map(|(_, it)| it.key));
            cache.plans.push((rule, plan.clone()));
        }
        cache.capacity = MOST_REWRITES.min(bytes / REWRITE_BYTES);
        (set.entries.iter().all(|it| it.equation().is_some())).then_some(cache)
    }

    /// Readies the cache for a new net, and empties it if it is full. No other net may hold its labels.
    pub(super) fn trim(&mut self) {
        if self.instances.len() + self.ops.len() > self.capacity {
            self.ops.clear();
            self.interned.clear();
            self.instances.clear();
            self.rewrites.clear();
        }
        // The first label and the first kind are those of a node that is no edge.
        self.intern(&Op::plain(Head::Gap, &[], &[]));
    }

    /// The bytes of the labels that it has no room for, but must keep until the walk ends.
    pub(super) fn excess_bytes(&self) -> usize {
        self.ops.len().saturating_sub(self.capacity) * Op::EDGE_BYTES
    }

    pub(super) fn intern(&mut self, op: &Op) -> Interned {
        if let Some(&known) = self.interned.get(op) {
            return known;
        }
        let mut keys = op.keys();
        keys.valued = keys.valued.filter(|key| self.tested.contains(key));
        let known = self.kinds.ids().find(|&kind| self.kinds[kind].keys == keys);
        let candidates = Vec::new();
        let kind = known.unwrap_or_else(|| self.kinds.add(Kind { keys, candidates }));
        let label = Interned {
            id: self.ops.add(op.clone()),
            kind,
            inputs: op.inputs().len() as u8,
            outputs: op.outputs().len() as u8,
        };
        self.interned.insert(op.clone(), label);
        label
    }

    /// The plans with this `heading` that start at an edge of this `kind` and go on along `wire`, or else have no other edge.
    #[inline(always)]
    pub(super) fn candidates(
        &mut self,
        kind: KindId,
        wire: Option<Wire>,
        heading: Option<Heading>,
    ) -> &[(PlanId, RuleId)] {
        let wire_index = wire.map_or(0, |Wire(side, port, next, far)| {
            1 + ((next.index() * PORTS + far) * PORTS + port) * 2 + side as usize
        });
        let slot = 3 * wire_index + heading.map_or(2, |heading| heading as usize);
        if !matches!(self.kinds[kind].candidates.get(slot), Some(Some(_))) {
            self.find_candidates(kind, wire, heading, slot);
        }
        self.kinds[kind].candidates[slot].as_deref().unwrap_or(&[])
    }

    #[cold]
    fn find_candidates(
        &mut self,
        kind: KindId,
        wire: Option<Wire>,
        way: Option<Heading>,
        slot: usize,
    ) {
        let passes = |kind, test: &LabelTest| self.kinds[kind].keys.has(test.key);
        let mut found = Vec::new();
        for (id, (rule, plan)) in self.plans.ids().zip(self.plans.iter()) {
            let goes_along = match (wire, plan.path.get(1)) {
                (Some(Wire(side, port, next, far)), Some((probe, test))) => {
                    let along = match side {
                        Heading::Forward => Probe::Output { visited: 0, port },
                        Heading::Backward => Probe::Input { visited: 0, port },
                    };
                    *probe == along && test.port == Some(far) && passes(next, test)
                }
                (wire, second) => wire.is_none() && second.is_none(),
            };
            let faces = way.is_none_or(|way| plan.faces[way as usize]);
            if goes_along && faces && passes(kind, &plan.path[0].1) {
                found.push((id, *rule));
            }
        }
        let slots = &mut self.kinds[kind].candidates;
        slots.resize(slots.len().max(slot + 1), None);
        slots[slot] = Some(found);
    }

    /// What a plan rewrites edges with these labels to, unless they do not fit or its guard declines them.
    #[inline]
    pub(super) fn rewrite(&mut self, key: Instance, walk: &mut WalkState) -> Option<RewriteId> {
        if let Some(&known) = self.instances.get(&key) {
            return known;
        }
        if self.instances.len() > self.capacity {
            self.instances.clear();
            self.rewrites.clear();
        }
        let rewrite = self.instantiate(&key, walk);
        self.instances.insert(key, rewrite);
        rewrite
    }

    #[cold]
    fn instantiate(&mut self, (id, labels): &Instance, walk: &mut WalkState) -> Option<RewriteId> {
        let (_, plan) = &self.plans[*id];
        let found = labels.iter().map(|&label| &self.ops[label]);
        let mut binding = Binding::new(&plan.equation);
        for (instruction, found) in plan.instructions.iter().zip(found.clone()) {
            if !binding.bind_label(instruction.op()?, found) {
                return None;
            }
        }
        let binding = binding.complete(&plan.equation, None, &mut walk.meter)?;
        let right = Arc::new(binding.graph(&plan.equation.rhs).ok()?);
        let made = Vec::from_iter(right.ops().cloned());
        let rise = walk.prices.rise(found, &made);
        let edges = pack(&right, &mut |op| self.intern(op));
        Some(self.rewrites.add(Rewrite { right, edges, rise }))
    }
}
