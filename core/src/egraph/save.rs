//! An e-graph to and from its record.

use super::{EGraph, Engine};
use crate::cartesian::egraph::Cartesian;
use crate::format::{Decoder, Encoder, SavedEGraph, SavedEngine, damaged, ensure};
use crate::model::{Result, Signature};
use crate::monoidal::egraph::Regions;

impl EGraph {
    pub(crate) fn save(&self, encoder: &mut Encoder) -> SavedEGraph {
        SavedEGraph {
            roots: self
                .roots
                .iter()
                .map(|root| encoder.graph(root.graph()))
                .collect(),
            names: match &self.engine {
                Engine::Cartesian(engine) => engine.save_names(),
                Engine::Monoidal(_) => Vec::new(),
            },
            recording: self.recording,
            schedule: self.schedule.save(encoder),
            engine: match &self.engine {
                Engine::Cartesian(engine) => engine.save(encoder),
                Engine::Monoidal(regions) => SavedEngine::Monoidal(regions.save(encoder)),
            },
        }
    }

    pub(crate) fn load(
        signature: &Signature,
        saved: SavedEGraph,
        decoder: &mut Decoder,
    ) -> Result<Self> {
        let roots = saved.roots.iter().map(|root| decoder.diagram(root));
        let (roots, recording) = (roots.collect::<Result<Vec<_>>>()?, saved.recording);
        let engine = match (saved.engine, signature.is_cartesian()) {
            (SavedEngine::Cartesian(classes, outputs), true) => Engine::Cartesian(
                Cartesian::load(&classes, &outputs, decoder, &roots, &saved.names, recording)?
                    .into(),
            ),
            (SavedEngine::Monoidal(regions), false) => {
                ensure(saved.names.is_empty(), "only cartesian roots have names")?;
                Engine::Monoidal(Regions::load(regions, decoder, &roots, recording)?.into())
            }
            _ => {
                return Err(damaged(
                    "its engine is of the other kind than its signature",
                ));
            }
        };
        Ok(Self {
            added_edges: roots
                .iter()
                .map(|root| root.edge_count())
                .fold(0, usize::saturating_add),
            roots: roots.into(),
            engine,
            schedule: saved.schedule.into(),
            ..Self::empty(signature, recording)
        })
    }
}
