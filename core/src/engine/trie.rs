//! One decision trie for a whole rule set.
//!
//! It reads the labels around an anchor once for all rules, and names the few plans that can match
//! there. It is only a filter: each plan still checks everything for itself.

use crate::id::IdVec;
use crate::model::{Key, Keys};

id! {
    struct TrieNodeId;
}

/// A look at one neighbour of an edge that the walk has already visited.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Probe {
    Anchor,
    Input { visited: usize, port: usize },
    Output { visited: usize, port: usize },
}

/// What a probe must find.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct LabelTest {
    pub key: Key,
    /// The port at which the wire meets the neighbour, if that is fixed.
    pub port: Option<usize>,
}

impl From<Key> for LabelTest {
    fn from(key: Key) -> Self {
        Self { key, port: None }
    }
}

/// A host, as the trie sees it. A neighbour comes with the port at which the wire meets it.
pub(crate) trait Neighbours {
    type Edge: Copy;
    fn keys(&self, edge: Self::Edge) -> Keys;
    fn before(&self, edge: Self::Edge, port: usize) -> Option<(Self::Edge, usize)>;
    fn after(&self, edge: Self::Edge, port: usize) -> Option<(Self::Edge, usize)>;
}

struct TrieNode<P> {
    plans: Vec<P>,
    /// For each probe, its outcomes in the order of their keys.
    probes: Vec<(Probe, Vec<(LabelTest, TrieNodeId)>)>,
}

impl<P> TrieNode<P> {
    const EMPTY: Self = Self {
        plans: Vec::new(),
        probes: Vec::new(),
    };
}

pub(crate) struct Trie<P>(IdVec<TrieNodeId, TrieNode<P>>);

/// Longer paths are cut here: they no longer tell plans apart, and the walk recurses along them.
const LONGEST_PATH: usize = 24;
/// More outcomes of one probe than this are searched by bisection.
const MOST_TO_SCAN: usize = 12;

impl<P: Copy> Trie<P> {
    pub fn new() -> Self {
        Self(vec![TrieNode::EMPTY].into())
    }

    pub fn insert(&mut self, path: impl IntoIterator<Item = (Probe, LabelTest)>, plan: P) {
        let end = path
            .into_iter()
            .take(LONGEST_PATH)
            .fold(TrieNodeId::default(), |at, (probe, sight)| {
                self.child(at, probe, sight)
            });
        self.0[end].plans.push(plan);
    }

    fn child(&mut self, at: TrieNodeId, probe: Probe, sight: LabelTest) -> TrieNodeId {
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
        match outcomes.binary_search_by_key(&sight, |&(sight, _)| sight) {
            Ok(found) => outcomes[found].1,
            Err(place) => {
                outcomes.insert(place, (sight, fresh));
                self.0.add(TrieNode::EMPTY)
            }
        }
    }

    /// Fills `found` with the plans that may match at `anchor`, in no particular order.
    pub fn candidates<H: Neighbours>(&self, host: &H, anchor: H::Edge, found: &mut Vec<P>) {
        found.clone_from(&self.0[TrieNodeId::default()].plans);
        self.descend(
            TrieNodeId::default(),
            host,
            &mut [anchor; LONGEST_PATH],
            0,
            found,
        );
    }

    /// Goes on from `at`, which the first `depth` edges of `path` have led to.
    fn descend<H: Neighbours>(
        &self,
        at: TrieNodeId,
        host: &H,
        path: &mut [H::Edge; LONGEST_PATH],
        depth: usize,
        found: &mut Vec<P>,
    ) {
        for (probe, outcomes) in &self.0[at].probes {
            let neighbour = match *probe {
                Probe::Anchor => Some((path[0], 0)),
                Probe::Input { visited, port } => host.before(path[visited], port),
                Probe::Output { visited, port } => host.after(path[visited], port),
            };
            let Some((edge, port)) = neighbour else {
                continue;
            };
            let keys = host.keys(edge);
            let with_key = |key: Key| {
                let rest = &outcomes[outcomes.partition_point(|(sight, _)| sight.key < key)..];
                &rest[..rest
                    .iter()
                    .take_while(|(sight, _)| sight.key == key)
                    .count()]
            };
            let runs = match outcomes.len() {
                ..=MOST_TO_SCAN => [&outcomes[..], &[]],
                _ => [with_key(keys.head), keys.valued.map_or(&[][..], with_key)],
            };
            for run in runs {
                for &(sight, next) in run {
                    if keys.has(sight.key) && sight.port.is_none_or(|wanted| wanted == port) {
                        self.0[next].plans.iter().for_each(|&plan| found.push(plan));
                        if !self.0[next].probes.is_empty() {
                            path[depth] = edge;
                            self.descend(next, host, path, depth + 1, found);
                        }
                    }
                }
            }
        }
    }
}
