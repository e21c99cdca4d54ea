//! Running rules with rests on an e-graph.

use std::sync::Arc;

use super::{EGraph, Engine, Root};
use crate::engine::Session;
use crate::model::Result;
use crate::rule::{Instances, Lengths, RuleSet};

impl EGraph {
    /// The instances of `set` for the lengths that the e-graph holds, if any rule has a rest.
    pub(super) fn instances(&self, set: &RuleSet) -> Option<Arc<Instances>> {
        let (families, mut lengths) = (set.families()?, Lengths::default());
        match &self.engine {
            Engine::Cartesian(engine) => engine.labels().for_each(|op| lengths.note(op)),
            Engine::Monoidal(regions) => regions.labels().for_each(|op| lengths.note(op)),
        }
        Some(families.instances(lengths))
    }

    /// One round of `instances`, which is counted under the rules of `session`.
    pub(super) fn round_of(
        &mut self,
        instances: &Instances,
        session: &mut Session<'_>,
        goal: Option<(Root, Root)>,
    ) -> Result<()> {
        instances.report_omission(&mut session.meter);
        let mut inner = Session {
            rules: &instances.rules,
            report: instances.set().report(),
            signature: session.signature.clone(),
            meter: session.meter.clone(),
            backoff: session.backoff.clone(),
            ..*session
        };
        let outcome = self.round(&mut inner, goal);
        instances.credit(&inner.report, &mut session.report);
        (session.meter, session.open_ended_rounds) = (inner.meter, inner.open_ended_rounds);
        outcome
    }
}
