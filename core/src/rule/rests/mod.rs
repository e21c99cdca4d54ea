//! Rules with rests, such as `|x, xs..| sum(x, xs..)`.
//!
//! No engine knows of rests. Such a rule is a [`Family`] of ordinary equations, and whoever drives an
//! engine hands it the [`Instances`] of the rule set for the [`Lengths`] that its diagram holds. The driver
//! asks again when those may have changed, and always before it calls a run saturated.

mod family;
mod lengths;

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

pub(crate) use family::Family;
pub(crate) use lengths::Lengths;

use super::{Entry, RuleId, RuleSet, Rules};
use crate::bounds::MAX_REST_WORK;
use crate::id::IdVec;
use crate::model::{Error, Graph, Signature};
use crate::run::{Cause, Meter, Report};

/// A run keeps its instances for lengths up to this after they cease to occur, since they are small and
/// tend to come back. Keeping all would make taking a list apart cost the cube of its length.
const SHORT: usize = 16;

/// What a rule set with rests needs to make its instances.
pub(crate) struct Families {
    signature: Option<Signature>,
    entries: IdVec<RuleId, (Entry, Option<Family>)>,
    /// The generators that read a rest on some left side. The lengths of others do not matter.
    names: BTreeSet<&'static str>,
    made: Mutex<Made>,
}

/// Instances that were made lately, and with them what the engines compiled from them.
#[derive(Default)]
struct Made {
    instances: FxHashMap<Lengths, Arc<Instances>>,
    size: usize,
}

/// A rule set with each family replaced by its instances for some lengths.
pub(crate) struct Instances {
    pub rules: Rules,
    lengths: Lengths,
    origins: IdVec<RuleId, Origin>,
    /// Whether no instance was left out.
    is_whole: bool,
    size: usize,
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
    pub fn instances_in(&self, graph: &Graph) -> Option<Arc<Instances>> {
        Some(self.families()?.instances(Lengths::of(graph.ops())))
    }
}

impl Families {
    fn new(set: &RuleSet) -> Self {
        let with_family = |entry: &Entry| match (entry, &set.signature) {
            (Entry::Equation(equation), Some(signature)) => {
                (entry.clone(), Family::of(equation, signature.kind()))
            }
            _ => (entry.clone(), None),
        };
        let entries: Vec<_> = set.entries.iter().map(with_family).collect();
        let families = entries.iter().filter_map(|(_, family)| family.as_ref());
        Self {
            signature: set.signature.clone(),
            names: families.flat_map(Family::names).collect(),
            entries: entries.into(),
            made: Mutex::default(),
        }
    }

    /// The instances for exactly these lengths, so that a run does not depend on earlier ones.
    pub fn instances(&self, lengths: Lengths) -> Arc<Instances> {
        let lengths = lengths.keep_only(&self.names);
        let made = || self.made.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = made().instances.get(&lengths) {
            return known.clone();
        }
        let (instances, mut made) = (Arc::new(self.make(lengths.clone())), made());
        if made.size > MAX_REST_WORK {
            *made = Made::default();
        }
        made.size += instances.size;
        made.instances.insert(lengths, instances.clone());
        instances
    }

    /// Instances for the lengths of `graph`, for a run that has used `last` so far.
    pub fn renew(&self, last: Option<Arc<Instances>>, graph: &Graph) -> Arc<Instances> {
        let needed = Lengths::of(graph.ops()).keep_only(&self.names);
        let mut wanted = needed.clone();
        match last {
            Some(last) if last.is_whole && last.lengths.covers(&needed) => return last,
            Some(last) => wanted.add_up_to(&last.lengths, SHORT),
            None => {}
        }
        let instances = self.instances(wanted);
        if instances.is_whole {
            instances
        } else {
            self.instances(needed)
        }
    }

    fn make(&self, lengths: Lengths) -> Instances {
        let (mut entries, mut origins) = (Vec::new(), IdVec::default());
        let (mut is_whole, mut size) = (true, 0);
        for rule in self.entries.ids() {
            let first = entries.len();
            match &self.entries[rule] {
                (entry, None) => entries.push(entry.clone()),
                (_, Some(family)) => {
                    let mut found = Vec::new();
                    is_whole &= family.instances(&lengths, &mut found).is_continue();
                    entries.extend(found.into_iter().map(Arc::new).map(Entry::Equation));
                }
            }
            for entry in &entries[first..] {
                let mut made = Lengths::default();
                if let Entry::Equation(equation) = entry {
                    made = Lengths::of(equation.rhs.ops()).keep_only(&self.names);
                    size += family::size(equation);
                }
                origins.push(Origin {
                    rule,
                    outgrows: !lengths.covers(&made),
                });
            }
        }
        Instances {
            rules: Rules::from_entries(self.signature.clone(), entries),
            size: size + self.entries.len(),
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
        self.origins
            .ids()
            .map(|instance| (instance, self.origin(instance)))
    }

    /// Whether both are for the same lengths.
    pub fn has_lengths_of(&self, other: &Self) -> bool {
        self.lengths == other.lengths
    }

    /// Whether a step by `instance` calls for other instances than these.
    pub fn is_outgrown_by(&self, instance: RuleId) -> bool {
        self.origins[instance].outgrows
    }

    pub fn is_whole(&self) -> bool {
        self.is_whole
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
