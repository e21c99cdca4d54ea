//! Why a rule does not match.

use crate::diagram::Diagram;
use crate::diagram::term::Dag;
use crate::engine::{Host, Matcher, Miss, Nearest};
use crate::model::{Error, Graph, Kind, Result};
use crate::monoidal::in_place::Net;
use crate::rule::{Lengths, Rule, RuleSet, Rules, Wanted};
use crate::run::{Limits, Meter, Stop, guarded};

impl Rule {
    /// The nearest that the rule comes to matching `diagram`, or none if it does match.
    ///
    /// It keeps to the default [`Limits`]; [`Self::nearest_miss_within`] takes others.
    ///
    /// # Errors
    /// If the signatures do not fit, the rule is built in and does not match, or a limit is reached
    /// before the answer is known.
    pub fn nearest_miss(&self, diagram: &Diagram) -> Result<Option<Miss>> {
        self.nearest_miss_within(diagram, &Limits::default())
    }

    /// As [`Self::nearest_miss`], within `limits`.
    ///
    /// # Errors
    /// As for [`Self::nearest_miss`].
    pub fn nearest_miss_within(&self, diagram: &Diagram, limits: &Limits) -> Result<Option<Miss>> {
        let (rules, meter) = (Rules::from(self), &mut Meter::new(limits));
        if guarded(|| Ok(rules.search(diagram, meter)?(meter)))?.is_some() {
            return Ok(None);
        }
        check_finished(meter, "a match")?;
        self.equation("come near")?;
        // A miss may be at any port, so the instances are for the lengths alone, unless those are too many.
        let (written, graph) = (rules.load()?, diagram.graph());
        let families = written.families();
        let instances = families
            .map(|families| families.instances(Lengths::of(graph.ops()), meter))
            .filter(|all| all.is_whole)
            .or_else(|| written.instances_in(graph, Wanted::EveryMatch, meter));
        // Where no length fits its rests, the rule is tried as it is kept, with one wire for each.
        let set = instances.as_ref().map(|instances| instances.set());
        let set = set.filter(|set| !set.entries.is_empty()).unwrap_or(written);
        let nearest = guarded(|| match diagram.signature().kind() {
            Kind::Cartesian => nearest::<Dag>(set, graph, meter),
            Kind::Monoidal => nearest::<Net>(set, graph, meter),
        })?;
        check_finished(meter, "the nearest miss")?;
        Ok(Some(nearest.into_miss()))
    }
}

fn check_finished(meter: &Meter, sought: &str) -> Result<()> {
    match meter.outcome() {
        Stop::Saturated => Ok(()),
        stop => Err(Error::invalid(format!("the search for {sought} {stop}"))),
    }
}

fn nearest<H: Host>(set: &RuleSet, graph: &Graph, meter: &mut Meter) -> Result<Nearest> {
    let (plans, mut nearest) = (H::plans(set)?, Nearest::default());
    for path in graph.scopes(H::holds_scopes) {
        nearest = Matcher::nearest(&H::open(graph.at(&path), plans)?, plans, nearest, meter);
    }
    Ok(nearest)
}
