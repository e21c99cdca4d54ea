//! One decision trie for a whole rule set.
//!
//! It reads the labels around an anchor once for all rules, and names the few plans that can match
//! there. It is only a filter: each plan still checks everything for itself.

use crate::id::IdVec;
use crate::model::{Key, Keys};

id! {
    /// Plans are numbered in the order of their rules.
    pub(crate) struct PlanId;
    struct TrieNodeId;
}

/// A look at one neighbour of an edge that has already been visited.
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

#[derive(Default)]
struct TrieNode {
    plans: Vec<PlanId>,
    /// For each probe, its outcomes in the order of their keys.
    probes: Vec<(Probe, Vec<(LabelTest, TrieNodeId)>)>,
}

pub(super) struct Trie(IdVec<TrieNodeId, TrieNode>);

const ROOT: TrieNodeId = TrieNodeId(0);
/// Longer paths are cut here: they no longer tell plans apart, and a lookup recurses along them.
const LONGEST_PATH: usize = 24;
/// More outcomes of one probe than this are searched by bisection.
const MOST_TO_SCAN: usize = 12;

impl Trie {
    pub fn new() -> Self {
        Self(vec![TrieNode::default()].into())
    }

    pub fn insert(&mut self, path: &[(Probe, LabelTest)], plan: PlanId) {
        let mut at = ROOT;
        for &(probe, test) in path.iter().take(LONGEST_PATH) {
            let fresh = self.0.next_id();
            let probes = &mut self.0[at].probes;
            let known = probes.iter().position(|(known, _)| *known == probe);
            let position = known.unwrap_or(probes.len());
            probes.extend(known.is_none().then(|| (probe, Vec::new())));
            let outcomes = &mut probes[position].1;
            at = match outcomes.binary_search_by_key(&test, |&(test, _)| test) {
                Ok(found) => outcomes[found].1,
                Err(position) => {
                    outcomes.insert(position, (test, fresh));
                    self.0.add(TrieNode::default())
                }
            };
        }
        self.0[at].plans.push(plan);
    }

    /// Fills `found` with the plans that may match at `anchor`, in no particular order.
    pub fn candidates<H: Neighbours>(&self, host: &H, anchor: H::Edge, found: &mut Vec<PlanId>) {
        found.clone_from(&self.0[ROOT].plans);
        self.descend(ROOT, host, &mut [anchor; LONGEST_PATH], 0, found);
    }

    /// Goes on from `at`, which the first `depth` edges of `path` have led to.
    fn descend<H: Neighbours>(
        &self,
        at: TrieNodeId,
        host: &H,
        path: &mut [H::Edge; LONGEST_PATH],
        depth: usize,
        found: &mut Vec<PlanId>,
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
                let later = &outcomes[outcomes.partition_point(|(test, _)| test.key < key)..];
                &later[..later.iter().take_while(|(test, _)| test.key == key).count()]
            };
            let runs = match outcomes.len() {
                ..=MOST_TO_SCAN => [&outcomes[..], &[]],
                _ => [with_key(keys.head), keys.valued.map_or(&[][..], with_key)],
            };
            for run in runs {
                for &(test, next) in run {
                    if keys.has(test.key) && test.port.is_none_or(|wanted| wanted == port) {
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
