//! Why a rule does not match.

use super::matches::SharedMeter;
use crate::diagram::Diagram;
use crate::diagram::term::Dag;
use crate::engine::{Host, Matcher, Miss, Nearest};
use crate::model::{Error, Result};
use crate::monoidal::in_place::Net;
use crate::rule::{Entry, Lengths, Rule, RuleSet, Rules, Wanted};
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
        let (rules, meter) = (Rules::from(self), SharedMeter::new(Meter::new(limits)));
        if guarded(|| Ok(rules.matches_within(diagram, meter.clone())?.next()))?.is_some() {
            return Ok(None);
        }
        let mut meter = meter.lock();
        check_finished(&meter, "a match")?;
        if let entry @ Entry::Schema(_) = self.entry()? {
            return Err(Error::invalid(format!(
                "`{entry}` is built in, and has no one left side to come near"
            )));
        }
        let search = if diagram.signature().is_cartesian() {
            nearest::<Dag>
        } else {
            nearest::<Net>
        };
        // Where no length fits its rests, the rule is tried as it is kept, with one wire for each.
        // A miss may be at any port, so the instances are for the lengths alone.
        let lengths = || Lengths::of(diagram.graph().ops());
        let instances = rules
            .load()?
            .families()
            .map(|families| families.instances(lengths(), &mut meter));
        let instances = match instances {
            Some(all) if !all.is_whole() => {
                rules
                    .load()?
                    .instances_in(diagram.graph(), Wanted::EveryMatch, &mut meter)
            }
            instances => instances,
        };
        let fitting = instances.as_ref().map(|instances| instances.set());
        let set = fitting
            .filter(|set| !set.entries.is_empty())
            .unwrap_or(rules.load()?);
        let nearest = guarded(|| search(set, diagram, &mut meter))?;
        check_finished(&meter, "the nearest miss")?;
        Ok(Some(nearest.into_miss()))
    }
}

fn check_finished(meter: &Meter, sought: &str) -> Result<()> {
    meter
        .stop()
        .or(meter.omission().map(Stop::Incomplete))
        .map_or(Ok(()), |stop| {
            Err(Error::invalid(format!("the search for {sought} {stop}")))
        })
}

fn nearest<H: Host>(set: &RuleSet, diagram: &Diagram, meter: &mut Meter) -> Result<Nearest> {
    let plans = H::plans(set)?;
    diagram
        .graph()
        .scopes(H::holds_scopes)
        .iter()
        .try_fold(Nearest::default(), |nearest, path| {
            let host = H::open(diagram.graph().at(path), plans)?;
            Ok(Matcher::nearest(&host, plans, nearest, meter))
        })
}
