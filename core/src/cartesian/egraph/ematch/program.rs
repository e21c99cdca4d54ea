//! A rule set, compiled once for all the e-graphs that it will run on.

use super::query::Query;
use super::snapshot::Snapshot;
use super::vocabulary::{Traits, Vocabulary};
use crate::cartesian::in_place::Plans;
use crate::diagram::term::Dag;
use crate::engine::Host;
use crate::id::IdVec;
use crate::model::Result;
use crate::rule::{Entry, RuleId, RuleSet, Schema};

pub(crate) struct Program {
    pub vocabulary: Vocabulary,
    /// A built-in rule has none.
    queries: IdVec<RuleId, Option<Query>>,
    /// What each rule needs to be present. They lie together so that passing over a rule costs almost nothing.
    needs: IdVec<RuleId, Traits>,
    pub has_beta: bool,
}

impl Program {
    pub fn of(set: &RuleSet) -> Result<&Self> {
        set.compiled(|| Self::new(set))
            .as_ref()
            .map_err(Clone::clone)
    }

    fn new(set: &RuleSet) -> Result<Self> {
        let (plans, mut vocabulary): (&Plans, _) = (Dag::plans(set)?, Vocabulary::default());
        let mut queries: IdVec<_, _> = set.iter().map(|_| None).collect();
        for (rule, walk) in plans.walks() {
            queries[rule] = Some(Query::new(walk, &mut vocabulary)?);
        }
        let needs = |query: &Option<Query>| {
            query
                .iter()
                .flat_map(|query| &query.atoms)
                .fold(Traits::default(), |all, atom| all | atom.traits)
        };
        Ok(Self {
            vocabulary,
            needs: queries.iter().map(needs).collect(),
            queries,
            has_beta: set
                .entries
                .iter()
                .any(|entry| matches!(entry, Entry::Schema(Schema::Beta))),
        })
    }

    pub fn queries(&self) -> impl Iterator<Item = &Query> {
        self.queries.iter().flatten()
    }

    /// The rules that may have a match in `snapshot`, in order.
    pub fn candidates<'a>(
        &'a self,
        snapshot: &'a Snapshot,
    ) -> impl Iterator<Item = (RuleId, Option<&'a Query>)> {
        let present = snapshot.present();
        let rules = self
            .needs
            .ids()
            .filter(move |&rule| present.has(self.needs[rule]));
        rules
            .map(|rule| (rule, self.queries[rule].as_ref()))
            .filter(|(_, query)| {
                query.is_none_or(|query| {
                    query
                        .pairs
                        .iter()
                        .all(|&(socket, traits)| snapshot.under(socket).has(traits))
                })
            })
    }
}
