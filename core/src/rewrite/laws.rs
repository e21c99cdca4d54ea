//! Rewriting in place modulo associativity and commutativity.
//!
//! The ordinary matcher finds what stands as it is written. Only then are sums regrouped, first so that equal ones become
//! one wire, and next for the matches of left sides. `normalize` keeps a regrouping only if a step follows it.

use std::sync::Arc;

use itertools::Itertools;

use super::analysed::AnalysisSet;
use crate::cartesian::in_place::{DagFacts, LawSearch, Redex, Regrouped};
use crate::cartesian::laws::{LawPattern, Splits};
use crate::diagram::is_join;
use crate::diagram::term::Dag;
use crate::engine::{Coverage, Host, Matcher};
use crate::model::{Graph, Result};
use crate::proof::{RawStep, Reason};
use crate::rule::{Entry, RuleSet, Schema};
use crate::run::Meter;

/// The regroupings that lead from one scope to another.
pub(super) struct Rearrangement {
    stages: Vec<Regrouped>,
    pub result: Graph,
}

impl Rearrangement {
    /// The first that is found of a scope that `is_wanted`.
    pub fn find(
        scope: &Graph,
        set: &RuleSet,
        analyses: &AnalysisSet,
        meter: &mut Meter,
        is_wanted: &mut dyn FnMut(&Graph, &mut Meter) -> Result<bool>,
    ) -> Result<Option<Self>> {
        let (mut dag, mut stages) = (Dag::open_written(scope)?, Vec::new());
        let patterns = LawPattern::all(set)?;
        let merging = Regrouped::merging(dag.clone());
        if !merging.is_empty() {
            let result = merging.result().0.close_written()?;
            stages.push(merging);
            if is_wanted(&result, meter)? {
                return Ok(Some(Self { stages, result }));
            }
            dag = Dag::open_written(&result)?;
        }
        let facts = DagFacts::new(&mut dag, analyses.blanks().collect(), meter);
        let mut search = LawSearch::new(dag, facts);
        let mut many = Some(search.many(patterns, meter)).filter(|it| !it.is_empty());
        let mut single = |meter: &mut Meter| Some(search.next(patterns, Splits::Wanted, meter)?.1);
        while let Some(next) = many.take().or_else(|| single(meter)) {
            let result = next.result().0.close_written()?;
            if is_wanted(&result, meter)? {
                stages.push(next);
                return Ok(Some(Self { stages, result }));
            }
        }
        Ok(None)
    }

    /// Its steps from the scope that it was found for. It is one step, unless the checker would have to pair up effects
    /// or the alternatives of joins.
    pub fn steps(&self, scope: &Graph) -> Box<dyn Iterator<Item = Result<RawStep>> + '_> {
        let reason = || Reason::of(&Entry::Schema(Schema::Rearrange));
        if !scope.has_ends() && !scope.contains(&is_join) {
            let step = RawStep::whole([scope.clone(), self.result.clone()], reason());
            return Box::new(std::iter::once(Ok(step)));
        }
        let steps = self.stages.iter().flat_map(Regrouped::steps);
        let raw = move |(context, sides)| RawStep::new(context, sides, reason());
        Box::new(steps.filter_map(Result::transpose).map_ok(raw))
    }
}

/// The matches in one scope that need a regrouping, each with the scope as it is regrouped.
pub(super) struct RegroupedMatches {
    search: LawSearch,
    /// With the first at the end.
    found: Vec<(Arc<Dag>, Redex)>,
    /// The scope with its equal sums merged, if that changed it and it is yet to be searched.
    merged: Option<Dag>,
}

impl RegroupedMatches {
    pub fn new(scope: &Graph) -> Result<Self> {
        let mut dag = Dag::open_written(scope)?;
        let merging = Regrouped::merging(dag.clone());
        if !merging.is_empty() {
            dag = Dag::open_written(&merging.result().0.close_written()?)?;
        }
        Ok(Self {
            merged: (!merging.is_empty()).then(|| dag.clone()),
            search: LawSearch::new(dag, DagFacts::default()),
            found: Vec::new(),
        })
    }

    pub fn next(&mut self, set: &RuleSet, meter: &mut Meter) -> Option<(Arc<Dag>, Redex)> {
        let (plans, patterns) = (Dag::plans(set).ok()?, LawPattern::all(set).ok()?);
        while self.found.is_empty() {
            let (rule, (dag, anchors)) = match self.merged.take() {
                Some(dag) => (None, (dag.clone(), dag.anchors())),
                None => {
                    let (rule, regrouped) = self.search.next(patterns, Splits::All, meter)?;
                    (Some(rule), regrouped.result())
                }
            };
            let (dag, mut matcher) = (Arc::new(dag), Matcher::<Dag>::default());
            for anchor in anchors {
                matcher.start(&dag, plans, anchor, Coverage::Once);
                let all = std::iter::from_fn(|| matcher.next(&dag, plans, meter));
                let wanted = all.filter(|redex| rule.is_none_or(|rule| rule == redex.rule));
                self.found.extend(wanted.map(|redex| (dag.clone(), redex)));
            }
            self.found.reverse();
        }
        self.found.pop()
    }
}
