//! One decision trie for a whole rule set.
//!
//! It reads the labels around an anchor once for all rules, and names the few plans that can match
//! there. It is only a filter: each plan still checks everything for itself.

use smallvec::SmallVec;

use crate::id::IdVec;
use crate::model::{Key, Keys};

id! {
    struct Branch;
}

/// A look at one neighbour of an edge that the walk has already visited.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Probe {
    Anchor,
    Input { visited: usize, port: usize },
    Output { visited: usize, port: usize },
}

/// A host, as the trie sees it.
pub(crate) trait Neighbours {
    type Edge: Copy;
    fn keys(&self, edge: Self::Edge) -> Keys;
    fn before(&self, edge: Self::Edge, port: usize) -> Option<Self::Edge>;
    fn after(&self, edge: Self::Edge, port: usize) -> Option<Self::Edge>;
}

struct Fork<P> {
    plans: Vec<P>,
    /// For each probe, its outcomes in the order of their keys.
    probes: Vec<(Probe, Vec<(Key, Branch)>)>,
}

pub(crate) struct Trie<P>(IdVec<Branch, Fork<P>>);

/// Longer paths are cut here: they no longer tell plans apart, and the walk recurses along them.
const LONGEST_PATH: usize = 24;

impl<P: Copy + Ord> Trie<P> {
    pub fn new() -> Self {
        Self(
            vec![Fork {
                plans: Vec::new(),
                probes: Vec::new(),
            }]
            .into(),
        )
    }

    pub fn insert(&mut self, path: impl IntoIterator<Item = (Probe, Key)>, plan: P) {
        let end = path
            .into_iter()
            .take(LONGEST_PATH)
            .fold(Branch::default(), |at, (probe, key)| {
                self.child(at, probe, key)
            });
        self.0[end].plans.push(plan);
    }

    fn child(&mut self, at: Branch, probe: Probe, key: Key) -> Branch {
        let fresh = self.0.next_id();
        let probes = &mut self.0[at].probes;
        let position = probes
            .iter()
            .position(|(known, _)| *known == probe)
            .unwrap_or_else(|| {
                probes.push((probe, Vec::new()));
                probes.len() - 1
            });
        let outcomes = &mut probes[position].1;
        match outcomes.binary_search_by_key(&key, |&(key, _)| key) {
            Ok(found) => outcomes[found].1,
            Err(place) => {
                outcomes.insert(place, (key, fresh));
                self.0.add(Fork {
                    plans: Vec::new(),
                    probes: Vec::new(),
                })
            }
        }
    }

    /// Fills `found` with the plans that may match at `anchor`, last plan first.
    pub fn candidates<H: Neighbours>(&self, host: &H, anchor: H::Edge, found: &mut Vec<P>) {
        found.clear();
        self.walk(Branch::default(), host, anchor, &mut SmallVec::new(), found);
        found.sort_unstable_by(|a, b| b.cmp(a));
    }

    fn walk<H: Neighbours>(
        &self,
        at: Branch,
        host: &H,
        anchor: H::Edge,
        path: &mut SmallVec<[H::Edge; LONGEST_PATH]>,
        found: &mut Vec<P>,
    ) {
        found.extend_from_slice(&self.0[at].plans);
        for (probe, outcomes) in &self.0[at].probes {
            let neighbour = match *probe {
                Probe::Anchor => Some(anchor),
                Probe::Input { visited, port } => host.before(path[visited], port),
                Probe::Output { visited, port } => host.after(path[visited], port),
            };
            let Some(edge) = neighbour else { continue };
            for key in host.keys(edge).iter() {
                if let Ok(position) = outcomes.binary_search_by_key(&key, |&(key, _)| key) {
                    path.push(edge);
                    self.walk(outcomes[position].1, host, anchor, path, found);
                    path.pop();
                }
            }
        }
    }
}
