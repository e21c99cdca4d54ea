//! A circuit on its way through the stages of a search.

use std::time::Duration;

use cospan::{Diagram, Error, Limits, Optimizer, Proof, Rules, Stop};

use super::Settings;
use crate::extended;

/// Every change is made by the library's engines, so that it is a step of the proof.
#[derive(Clone)]
pub(crate) struct Work<'a> {
    pub settings: &'a Settings,
    diagram: Diagram,
    /// Present if it is recorded.
    proof: Option<Proof>,
}

impl<'a> Work<'a> {
    pub(super) fn new(diagram: &Diagram, settings: &'a Settings) -> Result<Self, Error> {
        let proof = settings.proves.then(|| Proof::new(diagram, [], diagram));
        Ok(Self {
            settings,
            diagram: diagram.clone(),
            proof: proof.transpose()?,
        })
    }

    pub fn diagram(&self) -> &Diagram {
        &self.diagram
    }

    /// Applies rules that terminate until none is left, however long that takes.
    pub fn normalize(&mut self, rules: &Rules) -> Result<(), Error> {
        let unlimited = Limits::default().time(Duration::MAX).edges(usize::MAX);
        if self.proof.is_some() {
            return self.follow(&self.diagram.explain(rules, &unlimited)?.0);
        }
        self.diagram = self.diagram.normalize(rules, &unlimited)?.0;
        Ok(())
    }

    /// Returns to the signature of circuits, once no edge of a larger one is left.
    pub fn narrow(&mut self) -> Result<(), Error> {
        self.diagram = extended::narrowed(&self.diagram, extended::signature())?;
        Ok(())
    }

    /// Moves on to what the optimiser finds, and says why that stopped.
    pub(super) fn optimize(&mut self, optimizer: Optimizer<'_>) -> Result<Stop, Error> {
        if self.proof.is_some() {
            let (proof, report) = optimizer.explain(&self.diagram)?;
            return self.follow(&proof).map(|()| report.stop());
        }
        let (diagram, report) = optimizer.run(&self.diagram)?;
        self.diagram = diagram;
        Ok(report.stop())
    }

    fn follow(&mut self, proof: &Proof) -> Result<(), Error> {
        self.diagram = proof.end().clone();
        self.proof = self
            .proof
            .as_ref()
            .map(|so_far| so_far.then(proof))
            .transpose()?;
        Ok(())
    }

    pub(super) fn into_proof(self) -> Option<Proof> {
        self.proof
    }
}
