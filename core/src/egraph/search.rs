//! Looking for a rule's left side in an e-graph.

use super::{EGraph, Engine, Root};
use crate::diagram::Diagram;
use crate::engine::Pieces;
use crate::model::{Error, Result};
use crate::rule::{Rule, Rules, Wanted};
use crate::run::{Limits, Stop, guarded};

impl EGraph {
    /// Where the left side of `rule` and its guard match among the diagrams equal to `root`. No rule is applied.
    ///
    /// Each distinct match comes as a piece of diagram. If the signature is monoidal, that is the left
    /// side with its types and values filled in. If it is cartesian, each input and hole of the left
    /// side also holds a smallest member of its class. The piece then has the root's inputs, followed by
    /// any bound wires that it reads. The stop is [`Stop::Saturated`] if no limit cut the search short.
    ///
    /// # Errors
    /// If the signatures do not fit, the rule is built in or has a join on its left, or the root is of another e-graph.
    pub fn search(
        &mut self,
        root: Root,
        rule: &Rule,
        limits: &Limits,
    ) -> Result<(Vec<Diagram>, Stop)> {
        self.entry(root)?;
        let mut rules = Rules::from(rule);
        let set = rules.load()?;
        let equation = rule.equation("search for")?;
        if equation.tried().is_some() {
            return Err(Error::invalid(format!(
                "`{}` has a `try` premise, which adds terms, and a search adds none",
                equation.name
            )));
        }
        let mut pieces = Pieces::new(set.fit(&self.signature)?, limits);
        if let Some(instances) = self.instances(set, Wanted::EveryMatch, &mut pieces.meter) {
            instances.report_omission(&mut pieces.meter);
            rules = instances.rules.clone();
        }
        let set = rules.load()?;
        guarded(|| match &mut self.engine {
            Engine::Cartesian(engine) => engine.search(root.id, &rules, &mut pieces),
            Engine::Monoidal(regions) => regions.search(root.id, &set.entries, &mut pieces),
        })?;
        Ok(pieces.finish())
    }
}
