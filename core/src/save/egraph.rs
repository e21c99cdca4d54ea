//! Saving a whole e-graph, and writing one for egraph-serialize.

use rustc_hash::FxHashMap;
use serde_json::{Map, json};

use super::file::{Kind, read, write};
use crate::cartesian::egraph::ClassId;
use crate::egraph::{EGraph, Engine};
use crate::id::Id;
use crate::model::{Error, Result, Signature};

impl EGraph {
    /// The whole e-graph as JSON, which every later release can load, with its proofs and how far each rule has got.
    ///
    /// # Errors
    /// If a value's `FromStr` does not read back what its `Display` writes.
    pub fn to_json(&self) -> Result<String> {
        write(Kind::EGraph, self.signature(), |encoder| {
            Ok(self.save(encoder))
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
        let (mut decoder, saved) = read(Kind::EGraph, signature, json)?;
        Self::load(signature, saved, &mut decoder)
    }

    /// The e-graph in the JSON format of the egraph-serialize crate, which visualisers and extractors read.
    ///
    /// Every node costs one, and a retired one is `subsumed`. That format has no binders, so its readers do not keep variables in scope.
    ///
    /// # Errors
    /// If the signature is monoidal, where single wires have no classes.
    pub fn to_egraph_serialize(&self) -> Result<String> {
        let Engine::Cartesian(engine) = self.engine() else {
            return Err(Error::invalid(
                "egraph-serialize needs a cartesian signature: in a monoidal one, single wires \
                 have no classes",
            ));
        };
        let members = engine.store().members();
        // A child is named by any one node of its class.
        let delegates: FxHashMap<_, _> = members
            .iter()
            .map(|member| (member.class, member.number))
            .collect();
        let name = |class: ClassId| format!("c{}", class.index());
        let nodes = members.iter().map(|member| {
            let children: Vec<_> = member
                .arguments
                .iter()
                .map(|class| format!("n{}", delegates[class]))
                .collect();
            let mut node = json!({
                "op": member.label,
                "children": children,
                "eclass": name(member.class),
                "cost": 1.0,
            });
            if member.is_retired {
                node["subsumed"] = true.into();
            }
            (format!("n{}", member.number), node)
        });
        let roots: Vec<_> = engine
            .roots()
            .flat_map(|root| engine.outputs(root))
            .map(name)
            .collect();
        Ok(json!({ "nodes": nodes.collect::<Map<_, _>>(), "root_eclasses": roots }).to_string())
    }
}
