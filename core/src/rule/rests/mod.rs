//! Rules with rests, such as `|x, xs..| sum(x, xs..)`.
//!
//! No engine knows of rests. Such a rule is a [`Family`] of ordinary equations, and whoever drives an
//! engine hands it the [`Instances`] of the rule set for the [`Lengths`] that its diagram holds. The driver
//! asks again when those may have changed, and always before it calls a run saturated.
//!
//! For a diagram whose sums have two and three arguments, the instances of `sum(x, xs..)` are `sum(x, a)` and
//! `sum(x, a, b)`.

mod family;
mod lengths;

use std::sync::{Arc, Mutex, PoisonError};

use itertools::Itertools;
use rustc_hash::FxHashMap;

pub(crate) use family::Family;
use lengths::RigidArgument;
pub(crate) use lengths::{LengthCollector, Lengths, Wanted};

use super::{Entry, RuleId, RuleSet, Rules};
use crate::bounds::MAX_REST_WORK;
use crate::id::IdVec;
use crate::model::{Error, Graph, Op, Signature};
use crate::run::{Cause, Meter, Report};

/// Instances are cached up to so many bytes, and up to a quarter of the limit of the run at hand.
const MOST_CACHED_BYTES: usize = 64 << 20;

/// What a rule set with rests needs to make its instances.
pub(crate) struct Families {
    signature: Option<Signature>,
    entries: IdVec<RuleId, (Entry, Option<Family>)>,
    /// The generators that read a rest on some left side. The lengths of others do not matter.
    names: Vec<&'static str>,
    rigid: Vec<RigidArgument>,
    cache: Mutex<InstanceCache>,
}

/// Instances that were made lately, and with them what the engines compiled from them.
#[derive(Default)]
struct InstanceCache {
    instances: FxHashMap<Lengths, Arc<Instances>>,
    bytes: usize,
}

/// A rule set with each family replaced by its instances for some lengths.
pub(crate) struct Instances {
    pub rules: Rules,
    lengths: Lengths,
    origins: IdVec<RuleId, Origin>,
    /// Whether no instance was left out.
    pub is_whole: bool,
    /// About how much they take once they are compiled.
    pub bytes: usize,
}

struct Origin {
    /// The rule as it was written, in its own set.
    rule: RuleId,
    /// Whether the right side makes a length that these instances were not made for.
    outgrows: bool,
}

impl RuleSet {
    /// The families of the set, if any rule has a rest.
    pub fn families(&self) -> Option<&Families> {
        self.has_rests
            .then(|| self.compiled(|| Families::new(self)))
    }

    /// The instances that can match in `graph`, if any rule has a rest.
    pub fn instances_in(
        &self,
        graph: &Graph,
        wanted: Wanted,
        meter: &mut Meter,
    ) -> Option<Arc<Instances>> {
        let families = self.families()?;
        Some(families.instances(families.lengths_in(graph, wanted), meter))
    }
}

impl Families {
    fn new(set: &RuleSet) -> Self {
        let kind = set.signature.as_ref().map(Signature::kind);
        let family = |entry: &Entry| Family::of(entry.equation()?, kind?);
        let entries = Vec::from_iter(set.entries.iter().map(|it| (it.clone(), family(it))));
        let families = entries.iter().filter_map(|(_, family)| family.as_ref());
        Self {
            signature: set.signature.clone(),
            names: families.clone().flat_map(Family::names).unique().collect(),
            rigid: families.flat_map(|it| it.rigid.clone()).unique().collect(),
            entries: entries.into(),
            cache: Mutex::default(),
        }
    }

    /// A collector of what these rules look for.
    pub fn collector(&self, wanted: Wanted) -> LengthCollector<'_> {
        LengthCollector::new(&self.rigid, wanted)
    }

    fn lengths_in(&self, graph: &Graph, wanted: Wanted) -> Lengths {
        let mut collector = self.collector(wanted);
        collector.note_graph(graph);
        collector.lengths.keep_only(&self.names)
    }

    /// The instances for exactly these lengths, so that a run does not depend on earlier ones. Some are left
    /// out if they pass the limit on time or bytes, which halts the meter.
    pub fn instances(&self, lengths: Lengths, meter: &mut Meter) -> Arc<Instances> {
        let lengths = lengths.keep_only(&self.names);
        let lock = || self.cache.lock().unwrap_or_else(PoisonError::into_inner);
        let (mut cache, limit) = (lock(), meter.limits.bytes);
        if let Some(known) = cache.instances.get(&lengths) {
            meter.check_size(0, known.bytes);
            return known.clone();
        }
        if cache.bytes > MOST_CACHED_BYTES.min(limit / 4) {
            *cache = InstanceCache::default();
        }
        drop(cache);
        let instances = Arc::new(self.make(lengths.clone(), meter));
        meter.limits.bytes = limit;
        if meter.running() {
            let mut cache = lock();
            cache.bytes += instances.bytes + 256 * self.entries.len();
            cache.instances.insert(lengths, instances.clone());
        }
        instances
    }

    /// Instances for the lengths of `graph`, for a run that has used `last` so far.
    pub fn renew(
        &self,
        last: Option<Arc<Instances>>,
        graph: &Graph,
        meter: &mut Meter,
    ) -> Arc<Instances> {
        let needed = self.lengths_in(graph, Wanted::EveryResult);
        let mut wanted = needed.clone();
        if let Some(last) = last {
            if last.is_whole && last.lengths.covers(&needed) {
                return last;
            }
            wanted.keep_from(&last.lengths);
        }
        let instances = self.instances(wanted, meter);
        if instances.is_whole || !meter.running() {
            return instances;
        }
        drop(instances);
        self.instances(needed, meter)
    }

    /// Whether a long edge with these `arguments` has a rigid argument at a port that `instances` were not made for.
    pub fn outgrows<'o>(
        &self,
        instances: &Instances,
        op: &Op,
        arguments: impl Iterator<Item = (usize, &'o Op)>,
    ) -> bool {
        let mut collector = self.collector(Wanted::EveryResult);
        collector.reads_arguments(op) && {
            collector.note_edge(op, arguments);
            !instances.lengths.covers(&collector.lengths)
        }
    }

    fn make(&self, lengths: Lengths, meter: &mut Meter) -> Instances {
        let (mut entries, mut origins) = (Vec::new(), IdVec::default());
        let (mut is_whole, limit) = (true, meter.limits.bytes);
        for rule in self.entries.ids() {
            let (first, mut found) = (entries.len(), Vec::new());
            match &self.entries[rule] {
                (entry, None) => entries.push(entry.clone()),
                (_, Some(family)) => is_whole &= family.instances(&lengths, &mut found, meter),
            }
            entries.extend(found.into_iter().map(Arc::new).map(Entry::Equation));
            for entry in &entries[first..] {
                let made = Lengths::of(entry.equation().into_iter().flat_map(|it| it.rhs.ops()));
                let outgrows = !lengths.has_lengths_of(&made.keep_only(&self.names));
                origins.push(Origin { rule, outgrows });
            }
        }
        Instances {
            rules: Rules::from_entries(self.signature.clone(), entries),
            bytes: limit - meter.limits.bytes,
            lengths,
            origins,
            is_whole,
        }
    }
}

impl Instances {
    pub fn set(&self) -> &RuleSet {
        self.rules.load().expect("a set that was built is loaded")
    }

    /// The written rule that `instance` comes from.
    pub fn origin(&self, instance: RuleId) -> RuleId {
        self.origins[instance].rule
    }

    /// Each instance, with the written rule that it comes from.
    pub fn origins(&self) -> impl Iterator<Item = (RuleId, RuleId)> {
        self.origins.ids().map(|id| (id, self.origin(id)))
    }

    /// Whether both are for the same lengths.
    pub fn has_lengths_of(&self, other: &Self) -> bool {
        self.lengths == other.lengths
    }

    /// Whether some were left out because no edge had a rigid argument at the port where they need it.
    pub fn depends_on_arguments(&self) -> bool {
        self.lengths.has_ports()
    }

    /// Whether a step by `instance` calls for other instances than these.
    pub fn is_outgrown_by(&self, instance: RuleId) -> bool {
        self.origins[instance].outgrows
    }

    /// Tells `meter` if instances were left out, so that its run cannot end as saturated.
    pub fn report_omission(&self, meter: &mut Meter) {
        if !self.is_whole {
            meter.omit(Cause::Rests);
        }
    }

    /// Adds the counts of each instance in `part` to those of its written rule in `total`.
    pub fn credit(&self, part: &Report, total: &mut Report) {
        total.absorb_as(part, |instance| self.origin(instance));
    }
}

/// The error for instances left out where there is no run to report it.
pub(crate) fn too_many_instances() -> Error {
    Error::TooLarge {
        what: "the size of the equations that one rule with a rest stands for",
        limit: MAX_REST_WORK,
    }
}
