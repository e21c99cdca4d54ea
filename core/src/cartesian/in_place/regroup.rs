//! Regrouping the sums of a term graph, and the steps of a proof that show it.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::laws::node;
use crate::cartesian::laws::{Found, LawPattern, Leaf, Part, Parts, Piece, SumBuilder};
use crate::diagram::laws::{Term, flatten, numbers};
use crate::diagram::term::{Dag, Label, NodeId, Nodes};
use crate::id::Id;
use crate::model::{Graph, Head, Op, Result, Role};
use crate::sort::Order;

/// A term graph in which some wires have twins that are equal to them under the laws, and are to take their place.
pub(crate) struct Regrouped {
    dag: Dag,
    /// Each wire with its twin.
    pairs: Vec<(NodeId, NodeId)>,
    /// The wires at which left sides then stand.
    anchors: Vec<NodeId>,
    /// The term of each node of the pattern, in the match that is being built.
    built: FxHashMap<NodeId, NodeId>,
}

/// The label of an edge, if that can be made a second time with other inputs.
fn copyable(label: &Label) -> Option<&Op> {
    let op = label.op().filter(|op| !op.is_box() && !op.has_token())?;
    let is_pure = op.role() == Role::Pure && !matches!(op.head(), Head::Token(_));
    (is_pure && op.outputs().len() == 1).then_some(op)
}

impl SumBuilder for Regrouped {
    type Wire = NodeId;

    fn part(&mut self, part: Part) -> NodeId {
        node(part)
    }

    fn edge(&mut self, op: &Op, inputs: [NodeId; 2]) -> NodeId {
        self.dag.add(Label::Edge(op.clone()), &inputs)
    }
}

impl Regrouped {
    pub(super) fn new(dag: Dag) -> Self {
        Self {
            dag,
            pairs: Vec::new(),
            anchors: Vec::new(),
            built: FxHashMap::default(),
        }
    }

    /// Gives one grouping to the terms that are equal under the laws, so that they become one wire.
    pub fn merging(dag: Dag) -> Self {
        let term = Term::new(&dag, dag.outputs());
        let (numbers, mut work) = numbers(&dag, &term);
        let (mut this, counts) = (Self::new(dag), numbers.values().counts());
        let mut twins = FxHashMap::default();
        for &old in term.order.iter().filter(|it| counts[&numbers[it]] > 1) {
            let Some(op) = copyable(&this.dag[old].label).cloned() else {
                continue;
            };
            let parts = match op.is_associative() {
                true if !term.maximal.contains(&old) => None,
                true => flatten(&this.dag, old, &|_| false, &mut work),
                false => Some(this.dag[old].arguments.iter().map(|&it| (it, 1)).collect()),
            };
            let Some(mut parts) = parts else { continue };
            if op.is_commutative() {
                parts.order_by_key(|it| (numbers[&it.0], it.0));
            }
            let twin = |part: &NodeId| Part::new(twins.get(part).unwrap_or(part).index());
            let twin = |it: &(NodeId, u128)| Some((twin(&it.0), u64::try_from(it.1).ok()?));
            let Some(mut parts) = parts.iter().map(twin).collect::<Option<Parts>>() else {
                continue;
            };
            let new = if op.is_associative() {
                parts.dedup_by(|next, first| {
                    let sum = first.1.checked_add(next.1).filter(|_| first.0 == next.0);
                    sum.map(|sum| first.1 = sum).is_some()
                });
                this.group(&op, &parts).expect("a sum has parts")
            } else {
                let inputs = Nodes::from_iter(parts.iter().map(|it| node(it.0)));
                this.dag.add(Label::Edge(op.clone()), &inputs)
            };
            twins.insert(old, new);
            if op.is_associative() || op.is_commutative() {
                this.pair(old, new);
            }
        }
        this
    }

    pub fn is_empty(&self) -> bool {
        self.pairs.is_empty()
    }

    fn pair(&mut self, old: NodeId, new: NodeId) {
        self.pairs.extend((old != new).then_some((old, new)));
    }

    /// Regroups so that a left side stands as it is written.
    pub(super) fn expose(&mut self, pattern: &LawPattern, found: &Found) {
        self.built.clear();
        for &root in &pattern.roots {
            let mut new = self.instance(pattern, found, root);
            self.anchors.push(new);
            if let Some(sum) = found.sums.iter().find(|sum| sum.node == root) {
                new = self.whole(&sum.flat.op, sum.pieces(new), |_, new| new);
            }
            self.pair(image(found, root), new);
        }
    }

    /// The same for the matches in one sum that have no part in common.
    pub(super) fn expose_all(&mut self, pattern: &LawPattern, sum: NodeId, all: Vec<Piece<Found>>) {
        let op = self.dag[sum].label.op().expect("it is a sum").clone();
        let new = self.whole(&op, all, |this, found| {
            this.built.clear();
            this.instance(pattern, &found, pattern.roots[0])
        });
        self.pair(sum, new);
    }

    /// The term of a node of the pattern. A box or an effect stays as it is, and its inputs get twins.
    fn instance(&mut self, pattern: &LawPattern, found: &Found, at: NodeId) -> NodeId {
        if let Some(&known) = self.built.get(&at) {
            return known;
        }
        let ours = &pattern.pattern.dag[at];
        let mut instance = |&below: &NodeId| self.instance(pattern, found, below);
        let new = if pattern.is_variable(at) || matches!(ours.label, Label::Var(_)) {
            self.leaf(found.images[at].as_ref().expect("a match has them all"))
        } else if let Some(placed) = found.sums.iter().find(|sum| sum.node == at) {
            let leaves = pattern.sums[&at].leaves.iter().map(instance).collect();
            self.shaped(&placed.flat.op, &pattern.sums[&at].shape, leaves)
        } else {
            let inputs: Nodes = ours.inputs().iter().map(&mut instance).collect();
            let old = image(found, at);
            if copyable(&self.dag[old].label).is_some() {
                self.dag.add(self.dag[old].label.clone(), &inputs)
            } else {
                let pairs = std::iter::zip(self.dag[old].arguments.clone(), inputs);
                pairs.for_each(|(old, new)| self.pair(old, new));
                old
            }
        };
        self.built.insert(at, new);
        new
    }

    /// The pairs in the order that they are applied, from the outside in. A wire is replaced once, and a twin stays.
    fn ordered_pairs(&self) -> Vec<(NodeId, NodeId)> {
        let (mut replaced, mut pairs) = (FxHashSet::default(), self.pairs.clone());
        let order = self.dag.reachable(&self.dag.outputs()).into_iter().rev();
        let positions: FxHashMap<_, _> = order.zip(0_usize..).collect();
        pairs.sort_by_key(|pair| positions.get(&pair.0));
        pairs.retain(|pair| !replaced.contains(&pair.1) && replaced.insert(pair.0));
        pairs
    }

    /// The term graph with each twin in its place, and the wires at which left sides stand in it.
    pub fn result(&self) -> (Dag, Vec<NodeId>) {
        let mut dag = self.dag.clone();
        dag.replace(self.ordered_pairs());
        let anchors = self.anchors.iter().map(|&it| dag.resolve(it)).collect();
        (dag, anchors)
    }

    /// For each wire that is replaced, its context and the two groupings. These hold no box and no effect.
    pub fn steps(&self) -> impl Iterator<Item = Result<Option<(Graph, [Graph; 2])>>> {
        let pairs = self.ordered_pairs();
        (0..pairs.len()).map(move |position| {
            let (mut dag, (old, new)) = (self.dag.clone(), pairs[position]);
            let (mut seen, mut boundary) = (FxHashSet::default(), Vec::new());
            dag.post_order(&[old, new], |node| {
                let (is_new, is_inner) = (seen.insert(node), copyable(&dag[node].label).is_some());
                boundary.extend((is_new && !is_inner).then_some(node));
                is_new && is_inner
            });
            let side = |top| dag.close_between(&boundary, &[top])?.raised();
            let sides = [side(old)?, side(new)?];
            let gap = Op::plain(Head::Gap, &dag.types_of(&boundary), &[dag.wire_type(old)]);
            let gap = dag.add(Label::Edge(gap), &boundary);
            dag.replace([&pairs[..position], &[(old, gap)]].concat());
            (dag.uses(gap) > 0)
                .then(|| Ok((dag.close_written()?, sides)))
                .transpose()
        })
    }
}

/// The wire that a node of the pattern matched, which is no variable.
fn image(found: &Found, at: NodeId) -> NodeId {
    match found.images[at] {
        Some(Leaf::Whole(wire)) => node(wire),
        _ => unreachable!("only a variable stands for several parts"),
    }
}
