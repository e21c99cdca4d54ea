//! Regrouping the sums of a term graph, and the steps of a proof that show it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::laws::node;
use crate::cartesian::laws::{Found, LawPattern, Leaf, Part, Parts, SumBuilder};
use crate::diagram::laws::{Term, flatten, numbers};
use crate::diagram::term::{Dag, Label, NodeId, Nodes};
use crate::id::Id;
use crate::model::{Graph, Head, Op, Result, Role};
use crate::sort::Order;

/// A term graph in which some wires have twins that are equal to them under the laws, and are to take their place.
pub(crate) struct Regrouped {
    dag: Dag,
    /// Each wire with its twin. One that holds another comes after it.
    pairs: Vec<(NodeId, NodeId)>,
    /// The wires at which left sides then stand.
    anchors: Vec<NodeId>,
}

/// Whether an edge can be made a second time, with other inputs.
fn can_copy(label: &Label) -> bool {
    let is_plain =
        |op: &Op| !op.is_box() && !matches!(op.head(), Head::Token(_)) && !op.has_token();
    label
        .op()
        .is_some_and(|op| op.role() == Role::Pure && op.outputs().len() == 1 && is_plain(op))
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
        }
    }

    /// Gives one grouping to the terms that are equal under the laws, so that they become one wire.
    pub fn merging(dag: Dag) -> Self {
        let term = Term::new(&dag, dag.outputs());
        let (numbers, mut work) = numbers(&dag, &term);
        let (mut this, mut counts) = (Self::new(dag), FxHashMap::<_, usize>::default());
        numbers
            .values()
            .for_each(|&number| *counts.entry(number).or_default() += 1);
        let mut twins = FxHashMap::default();
        for &old in term.order.iter().filter(|it| counts[&numbers[it]] > 1) {
            let Some(op) = this.dag[old]
                .label
                .op()
                .filter(|_| can_copy(&this.dag[old].label))
                .cloned()
            else {
                continue;
            };
            let parts = match op.is_associative() {
                true => term
                    .maximal
                    .contains(&old)
                    .then(|| flatten(&this.dag, old, &|_| false, &mut work))
                    .flatten(),
                false => Some(this.dag[old].arguments.iter().map(|&it| (it, 1)).collect()),
            };
            let Some(mut parts) = parts else { continue };
            if op.is_commutative() {
                parts.order_by_key(|it| (numbers[&it.0], it.0));
            }
            let twin = |(part, count): &(NodeId, u128)| {
                Some((
                    Part::new(twins.get(part).unwrap_or(part).index()),
                    u64::try_from(*count).ok()?,
                ))
            };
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
                this.dag.add(
                    Label::Edge(op.clone()),
                    &Nodes::from_iter(parts.iter().map(|it| node(it.0))),
                )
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
        let mut built = FxHashMap::default();
        for &root in &pattern.roots {
            let mut new = self.instance(pattern, found, root, &mut built);
            self.anchors.push(new);
            if let Some(sum) = found.sums.iter().find(|sum| sum.node == root) {
                let [before, after] = sum.around();
                new = self.whole(&sum.flat.op, vec![(Some(new), 1, before), (None, 0, after)]);
            }
            self.pair(image(found, root), new);
        }
    }

    /// The same for the matches in one sum that have no part in common.
    pub(super) fn expose_all(
        &mut self,
        pattern: &LawPattern,
        sum: NodeId,
        pieces: Vec<(Option<Found>, u64, Parts)>,
    ) {
        let op = self.dag[sum].label.op().expect("it is a sum").clone();
        let mut instance = |found: Found| {
            self.instance(pattern, &found, pattern.roots[0], &mut FxHashMap::default())
        };
        let pieces = Vec::from_iter(
            pieces
                .into_iter()
                .map(|(found, times, before)| (found.map(&mut instance), times, before)),
        );
        let new = self.whole(&op, pieces);
        self.pair(sum, new);
    }

    /// The term of a node of the pattern. A box or an effect stays as it is, and its inputs get twins.
    fn instance(
        &mut self,
        pattern: &LawPattern,
        found: &Found,
        at: NodeId,
        built: &mut FxHashMap<NodeId, NodeId>,
    ) -> NodeId {
        if let Some(&known) = built.get(&at) {
            return known;
        }
        let ours = &pattern.pattern.dag[at];
        let sum = found
            .sums
            .iter()
            .find(|sum| sum.node == at)
            .zip(pattern.sum(at));
        let new = if pattern.is_variable(at) || matches!(ours.label, Label::Var(_)) {
            self.leaf(found.images[at].as_ref().expect("a match has them all"))
        } else if let Some((placed, sum)) = sum {
            let leaves = sum
                .leaves
                .iter()
                .map(|&leaf| self.instance(pattern, found, leaf, built))
                .collect();
            self.shaped(&placed.flat.op, &sum.shape, leaves)
        } else {
            let inputs: Nodes = ours
                .inputs()
                .iter()
                .map(|&it| self.instance(pattern, found, it, built))
                .collect();
            let old = image(found, at);
            if can_copy(&self.dag[old].label) {
                self.dag.add(self.dag[old].label.clone(), &inputs)
            } else {
                std::iter::zip(self.dag[old].arguments.clone(), inputs)
                    .for_each(|(old, new)| self.pair(old, new));
                old
            }
        };
        built.insert(at, new);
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
                let (is_new, is_inner) = (seen.insert(node), can_copy(&dag[node].label));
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
