//! Saving a whole e-graph, and writing one for egraph-serialize.

use serde::{Deserialize, Serialize};
use serde_json::{Map, json};

use super::file::{Kind, read, write};
use crate::cartesian::egraph::save::SavedClasses;
use crate::cartesian::egraph::{ClassId, Classes};
use crate::egraph::{EGraph, Engine};
use crate::engine::Schedule;
use crate::format::{SavedGraph, damaged};
use crate::id::Id;
use crate::model::{Error, Result, Signature};
use crate::monoidal::egraph::Regions;
use crate::monoidal::egraph::save::SavedRegions;

#[derive(Serialize, Deserialize)]
struct SavedEGraph {
    roots: Vec<SavedGraph>,
    recording: bool,
    schedule: Schedule,
    engine: SavedEngine,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum SavedEngine {
    Cartesian(Box<SavedClasses>, Vec<Vec<ClassId>>),
    Monoidal(SavedRegions),
}

impl EGraph {
    /// The whole e-graph as JSON, which every later release can load, with its proofs and how far each rule has got.
    ///
    /// # Errors
    /// If a value's `FromStr` does not read back what its `Display` writes.
    pub fn to_json(&self) -> Result<String> {
        write(Kind::EGraph, &self.signature, |encoder| SavedEGraph {
            roots: self
                .roots
                .iter()
                .map(|root| encoder.graph(root.graph()))
                .collect(),
            recording: self.recording,
            schedule: self.schedule.clone(),
            engine: match &self.engine {
                Engine::Cartesian(classes, roots) => {
                    SavedEngine::Cartesian(classes.save(encoder).into(), roots.to_vec())
                }
                Engine::Monoidal(regions) => SavedEngine::Monoidal(regions.save(encoder)),
            },
        })
    }

    /// Loads and validates a saved e-graph. Its roots are those of [`Self::roots`], in the same order.
    ///
    /// Analyses are code, and are not saved: add them again. The equalities in a file are taken on
    /// trust, as only a proof can be checked.
    ///
    /// # Errors
    /// If `signature` lacks a declaration of the saved one, or the file is damaged or of a newer format.
    pub fn from_json(signature: &Signature, json: &str) -> Result<Self> {
        let (mut decoder, saved): (_, SavedEGraph) = read(Kind::EGraph, signature, json)?;
        let roots = saved
            .roots
            .iter()
            .map(|root| decoder.diagram(root))
            .collect::<Result<Vec<_>>>()?;
        let engine = match (saved.engine, signature.is_cartesian()) {
            (SavedEngine::Cartesian(classes, outputs), true) => Engine::Cartesian(
                Classes::load(*classes, &mut decoder, (&roots, &outputs), saved.recording)?.into(),
                outputs.into(),
            ),
            (SavedEngine::Monoidal(regions), false) => Engine::Monoidal(Regions::load(
                regions,
                &mut decoder,
                &roots,
                saved.recording,
            )?),
            _ => {
                return Err(damaged(
                    "its engine is of the other kind than its signature",
                ));
            }
        };
        Ok(Self {
            roots: roots.into(),
            engine,
            schedule: saved.schedule,
            recording: saved.recording,
            ..Self::new(signature)
        })
    }

    /// The e-graph in the JSON format of the egraph-serialize crate, which visualisers and extractors read.
    ///
    /// Every node costs one. That format has no binders, so its readers do not keep variables in scope.
    ///
    /// # Errors
    /// If the signature is monoidal, where single wires have no classes.
    pub fn to_egraph_serialize(&self) -> Result<String> {
        let Engine::Cartesian(classes, roots) = &self.engine else {
            return Err(Error::invalid(
                "egraph-serialize needs a cartesian signature: in a monoidal one, single wires \
                 have no classes",
            ));
        };
        let members = classes.members();
        // A child is named by any one node of its class.
        let delegates: rustc_hash::FxHashMap<_, _> = members
            .iter()
            .map(|member| (member.class, member.number))
            .collect();
        let name = |class: ClassId| format!("c{}", classes.find(class).index());
        let nodes = members.iter().map(|member| {
            let children: Vec<_> = member
                .arguments
                .iter()
                .map(|class| format!("n{}", delegates[class]))
                .collect();
            let node = json!({
                "op": member.label,
                "children": children,
                "eclass": name(member.class),
                "cost": 1.0,
            });
            (format!("n{}", member.number), node)
        });
        let roots: Vec<_> = roots.iter().flatten().map(|&class| name(class)).collect();
        Ok(json!({ "nodes": nodes.collect::<Map<_, _>>(), "root_eclasses": roots }).to_string())
    }
}
