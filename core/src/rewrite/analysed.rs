//! The analyses of a run, and what normalising with them asks of a host.

use std::convert::Infallible;

use crate::cartesian::in_place::{DagFacts, Fold};
use crate::diagram::term::{Dag, prune};
use crate::engine::facts::Table;
use crate::engine::{Host, Matcher};
use crate::model::{Error, Graph, Result, Signature};
use crate::monoidal::in_place::Net;
use crate::proof::RawStep;
use crate::run::Meter;

/// The analyses that a run was given, one for each type of fact.
#[derive(Default)]
pub(crate) struct AnalysisSet(Vec<Box<dyn Table>>);

impl AnalysisSet {
    pub fn add(&mut self, table: Box<dyn Table>) {
        self.0.retain(|other| other.kind() != table.kind());
        self.0.push(table);
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// A table for each analysis, with no facts yet.
    pub fn blanks(&self) -> impl Iterator<Item = Box<dyn Table>> {
        self.0.iter().map(|table| table.blank())
    }

    /// Refuses analyses on a monoidal signature.
    pub fn check(&self, signature: &Signature) -> Result<()> {
        match self.0.first() {
            Some(table) if !signature.is_cartesian() => Err(Error::invalid(format!(
                "the analysis `{}` needs a cartesian signature: in a monoidal one, a single wire has no value of its own",
                table.name()
            ))),
            _ => Ok(()),
        }
    }
}

/// A host whose matcher may keep facts about it. The provided methods are for one that keeps none.
pub(super) trait Analysed: Host {
    /// A wire with the constant that it equals.
    type Fold: Send + Sync;

    /// Opens a scope to replay steps on, with the ids that [`Host::open`] gives it.
    fn reopen(graph: &Graph) -> Result<Self>;

    /// Gives `search` the facts about this host, freshly opened.
    fn analyse(&mut self, _search: &mut Matcher<Self>, _: &AnalysisSet, _: &mut Meter) {}

    /// Brings the facts up to date after a step, and gives the bytes that they take.
    fn settle(&mut self, _: &mut Matcher<Self>, _: &mut Meter) -> usize {
        0
    }

    /// The anchors near what has changed since the last call, facts included.
    fn take_stale(&mut self, _: &mut Matcher<Self>, plans: &Self::Plans) -> Vec<Self::Anchor> {
        self.take_changed(plans)
    }

    fn rests_on_facts(_: &Self::Redex, _: &AnalysisSet) -> bool {
        false
    }

    fn fold_at(
        &self,
        _: &mut Matcher<Self>,
        _: Self::Anchor,
        _: &Signature,
    ) -> Result<Option<Self::Fold>> {
        Ok(None)
    }

    fn fold_step(&self, fold: &Self::Fold) -> Result<RawStep>;

    /// Takes the step, and says whether it changed anything.
    fn apply_fold(&mut self, fold: &Self::Fold) -> Result<bool>;
}

impl Analysed for Net {
    type Fold = Infallible;

    fn reopen(graph: &Graph) -> Result<Self> {
        Ok(Self::new(graph, false))
    }

    fn fold_step(&self, fold: &Infallible) -> Result<RawStep> {
        match *fold {}
    }

    fn apply_fold(&mut self, fold: &Infallible) -> Result<bool> {
        match *fold {}
    }
}

impl Analysed for Dag {
    type Fold = Fold;

    fn reopen(graph: &Graph) -> Result<Self> {
        Self::open(&*prune(graph)?)
    }

    fn analyse(&mut self, search: &mut Matcher<Self>, analyses: &AnalysisSet, meter: &mut Meter) {
        *search.walker().facts() = DagFacts::new(self, analyses.blanks().collect(), meter);
    }

    fn settle(&mut self, search: &mut Matcher<Self>, meter: &mut Meter) -> usize {
        let facts = search.walker().facts();
        facts.settle(self, meter);
        facts.bytes()
    }

    fn take_stale(&mut self, search: &mut Matcher<Self>, plans: &Self::Plans) -> Vec<Self::Anchor> {
        let stale = search.walker().facts().take_stale(self);
        self.anchors_near(stale, plans)
    }

    fn rests_on_facts(redex: &Self::Redex, analyses: &AnalysisSet) -> bool {
        !(analyses.is_empty() && redex.holes.is_empty()) && redex.rests_on_facts()
    }

    fn fold_at(
        &self,
        search: &mut Matcher<Self>,
        anchor: Self::Anchor,
        signature: &Signature,
    ) -> Result<Option<Fold>> {
        search.walker().facts().fold(self, anchor, signature)
    }

    fn fold_step(&self, fold: &Fold) -> Result<RawStep> {
        fold.step(self)
    }

    fn apply_fold(&mut self, fold: &Fold) -> Result<bool> {
        fold.apply(self)
    }
}
