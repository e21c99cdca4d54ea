//! The analyses of a run, and what normalising with them asks of a host.

use crate::cartesian::in_place::{DagFacts, Redex};
use crate::diagram::term::{Dag, NodeId};
use crate::engine::facts::Table;
use crate::engine::{Host, Matcher};
use crate::model::{Error, Graph, Result, Signature};
use crate::monoidal::in_place::Net;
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

type Fold<H> = Result<Option<<H as Host>::Redex>>;

/// A host whose matcher may keep facts about it. The provided methods are for one that keeps none.
pub(super) trait Analysed: Host {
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

    fn relies_on_facts(_: &Self::Redex, _: &AnalysisSet) -> bool {
        false
    }

    /// The step that replaces the wire at an anchor by the constant that an analysis names.
    fn fold_at(&self, _: &mut Matcher<Self>, _: Self::Anchor, _: &Signature) -> Fold<Self> {
        Ok(None)
    }
}

impl Analysed for Net {
    fn reopen(graph: &Graph) -> Result<Self> {
        Ok(Self::new(graph, false))
    }
}

impl Analysed for Dag {
    fn reopen(graph: &Graph) -> Result<Self> {
        Self::open_written(graph)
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

    fn relies_on_facts(redex: &Redex, analyses: &AnalysisSet) -> bool {
        !(analyses.is_empty() && redex.holes.is_empty()) && redex.relies_on_facts()
    }

    fn fold_at(&self, search: &mut Matcher<Self>, at: NodeId, signature: &Signature) -> Fold<Self> {
        search.walker().facts().fold(self, at, signature)
    }
}
