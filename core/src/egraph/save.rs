//! An e-graph to and from its record.

use super::{EGraph, Engine};
use crate::cartesian::egraph::Cartesian;
use crate::diagram::Diagram;
use crate::format::extras::Source;
use crate::format::{Decoder, Encoder, SavedEGraph, SavedEngine, damaged, ensure};
use crate::id::Id;
use crate::model::{Result, Signature};
use crate::monoidal::egraph::Regions;

impl EGraph {
    pub(crate) fn save(&self, encoder: &mut Encoder) -> SavedEGraph {
        encoder.extras.loose_edges = self.added_edges - edge_count(&self.roots);
        encoder.extras.source = self.source.as_deref().cloned();
        let roots = self.roots.iter().map(|root| encoder.graph(root.graph()));
        SavedEGraph {
            roots: roots.collect(),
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
        let roots = saved.roots.iter().map(|root| decoder.linear_diagram(root));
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
                let reason = "its engine is of the other kind than its signature";
                return Err(damaged(reason));
            }
        };
        let source = decoder.extras.source.take();
        if let Some(source) = &source {
            check_source(source, &engine)?;
        }
        Ok(Self {
            added_edges: edge_count(&roots).saturating_add(decoder.extras.loose_edges),
            source: source.map(Into::into),
            roots: roots.into(),
            engine,
            schedule: saved.schedule.into(),
            ..Self::empty(signature, recording)
        })
    }
}

fn edge_count(roots: &[Diagram]) -> usize {
    let counts = roots.iter().map(Diagram::edge_count);
    counts.fold(0, usize::saturating_add)
}

fn check_source(source: &Source, engine: &Engine) -> Result<()> {
    let count = (engine.cartesian("")).map_or(0, |engine| engine.store().class_ids().len());
    let mut held = source.classes.iter().filter_map(|it| it.class);
    let omitted = source.omitted.iter();
    let mut named = omitted.flat_map(|node| node.children.iter().chain([&node.class]));
    ensure(
        held.all(|class| (1..count).contains(&class.index()))
            && named.all(|&class| class < source.classes.len()),
        "what it was imported from refers to its own classes",
    )
}
