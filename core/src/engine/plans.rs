//! The plans of a rule set, and the trie that picks among them.

use std::ops::Index;
use std::sync::Arc;

use super::trie::{LabelTest, Neighbours, PlanId, Probe, Trie};
use crate::id::IdVec;
use crate::model::{Head, Key, hash_of};
use crate::rule::RuleId;

/// One way to look for one rule, starting from an anchor.
pub(crate) struct PlanEntry<W> {
    pub rule: RuleId,
    pub method: Method<W>,
}

pub(crate) enum Method<W> {
    /// Follows the wires of a left side, instruction by instruction.
    Plan(Arc<W>),
    Beta,
    Eta,
}

pub(crate) struct PlanTable<W> {
    plans: IdVec<PlanId, PlanEntry<W>>,
    trie: Trie,
}

impl<W> Index<PlanId> for PlanTable<W> {
    type Output = PlanEntry<W>;
    fn index(&self, id: PlanId) -> &PlanEntry<W> {
        &self.plans[id]
    }
}

impl<W> PlanTable<W> {
    pub fn new() -> Self {
        Self {
            plans: IdVec::default(),
            trie: Trie::new(),
        }
    }

    /// Adds a plan that the trie never offers.
    pub fn add_unlisted(&mut self, rule: RuleId, method: Method<W>) -> PlanId {
        self.plans.add(PlanEntry { rule, method })
    }

    /// Adds a plan that is offered wherever every probe of `path` finds what it expects.
    pub fn add(&mut self, rule: RuleId, method: Method<W>, path: &[(Probe, LabelTest)]) {
        let id = self.add_unlisted(rule, method);
        self.trie.insert(path, id);
    }

    /// Adds β, for a host that gives its λ-boxes the key `lam`.
    pub fn add_beta(&mut self, rule: RuleId, lam: Key) {
        let (ev, visited, port) = (Key(hash_of(Head::Ev)), 0, 0);
        let function = Probe::Input { visited, port };
        let path = [(Probe::Anchor, ev.into()), (function, lam.into())];
        self.add(rule, Method::Beta, &path);
    }

    /// Adds η, for a host that gives its λ-boxes the key `lam`.
    pub fn add_eta(&mut self, rule: RuleId, lam: Key) {
        self.add(rule, Method::Eta, &[(Probe::Anchor, lam.into())]);
    }

    pub fn ids(&self) -> impl Iterator<Item = PlanId> {
        self.plans.ids()
    }

    pub fn plans(&self) -> impl Iterator<Item = (RuleId, &Arc<W>)> {
        self.plans.iter().filter_map(|entry| match &entry.method {
            Method::Plan(plan) => Some((entry.rule, plan)),
            _ => None,
        })
    }

    /// Fills `found` with the plans that may match at `anchor`, in no particular order.
    pub fn candidates<H: Neighbours>(&self, host: &H, anchor: H::Edge, found: &mut Vec<PlanId>) {
        self.trie.candidates(host, anchor, found);
    }
}
