//! Left sides, compiled for a net.
//!
//! One anchor fixes a whole connected match, so a plan is a walk from the anchor along the pattern's
//! wires. Only a further component, an idle wire or the ports of a box leave a choice.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{CellId, End, Net};
use crate::engine::{LabelTest, Method, PlanId, PlanTable, Probe};
use crate::id::IdVec;
use crate::model::{Equation, Graph, Head, Key, Keys, Op, Type, hash_of};
use crate::rule::{Entry, NewVars, RuleId, Schema, SeenVars};
use crate::sort::Ordered;

/// Larger patterns are planned from one anchor only, since all would take quadratic space.
const MOST_ANCHORS: usize = 16;
/// With more pairs of an input and an output, it is quicker to check each match for convexity than the pattern.
const MOST_PAIRS_OF_PORTS: usize = 1024;

/// A port of the edge that an earlier step matched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PatternPort {
    pub edge: usize,
    pub port: usize,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Reach {
    Anchor,
    /// The source of the wire at an input port.
    Before(PatternPort),
    /// The target of the wire at an output port.
    After(PatternPort),
    /// Any edge with the right head.
    Scan,
}

pub(crate) enum Instruction {
    Edge {
        op: Op,
        reach: Reach,
        /// Wires to earlier steps, as the output port and the input port that they join.
        links: Vec<(PatternPort, PatternPort)>,
        /// An earlier step that matched the same scalar. Their order is fixed, as it cannot matter.
        twin: Option<usize>,
        fresh: NewVars,
    },
    Idle {
        ty: Type,
        fresh: NewVars,
    },
}

pub(crate) struct MatchPlan {
    pub equation: Arc<Equation>,
    pub instructions: Vec<Instruction>,
    /// Where each input enters, and each output leaves. An idle wire is the whole of its step.
    pub inputs: Vec<PatternPort>,
    pub outputs: Vec<PatternPort>,
    /// Whether every input is known to reach every output, so that every match is convex.
    pub convex: bool,
    /// How many edges of each head a disconnected pattern needs.
    pub head_counts: Vec<(Key, usize)>,
    /// If the pattern is disconnected, a walk of each part alone.
    pub parts: Arc<[MatchPlan]>,
    /// For each edge on the right, a step whose match already has its label.
    pub reused: Vec<Option<usize>>,
}

/// A direction along the wires.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Heading {
    Forward,
    Backward,
}

/// Where in its left side a plan has its anchor.
#[derive(Clone, Copy, Default)]
pub(super) struct Anchoring {
    /// Which of the left side's edges it is.
    edge: u8,
    has_edges_before: bool,
    has_edges_after: bool,
}

impl Anchoring {
    /// Whether this is the one plan of its rule that a listing of all matches uses.
    pub fn is_first(self) -> bool {
        self.edge == 0
    }

    /// Whether all the rest of the pattern lies ahead of an anchor with this heading.
    pub fn faces(self, heading: Heading) -> bool {
        match heading {
            Heading::Forward => !self.has_edges_before,
            Heading::Backward => !self.has_edges_after,
        }
    }
}

/// The plans for a whole rule set.
pub(crate) struct Plans {
    table: PlanTable<MatchPlan>,
    anchorings: IdVec<PlanId, Anchoring>,
    /// Plans for left sides without edges, which are tried at the interface.
    edgeless: Vec<PlanId>,
    scans: bool,
}

impl Plans {
    pub fn new<'a>(entries: impl Iterator<Item = (RuleId, &'a Entry)>) -> Self {
        let mut plans = Self {
            table: PlanTable::new(),
            anchorings: IdVec::default(),
            edgeless: Vec::new(),
            scans: false,
        };
        let lam = Key(hash_of(Head::Lam));
        for (rule, entry) in entries {
            match entry {
                Entry::Equation(equation) => plans.add_equation(rule, equation),
                Entry::Schema(Schema::Beta) => {
                    plans.table.add_beta(rule, lam);
                    plans.anchorings.push(Anchoring {
                        has_edges_before: true,
                        ..Anchoring::default()
                    });
                }
                Entry::Schema(Schema::Eta) => {
                    plans.table.add_eta(rule, lam);
                    plans.anchorings.push(Anchoring::default());
                }
                Entry::Schema(Schema::Structural(_)) => {}
            }
        }
        plans
    }

    pub(super) fn table(&self) -> &PlanTable<MatchPlan> {
        &self.table
    }

    pub(super) fn anchoring(&self, plan: PlanId) -> Anchoring {
        self.anchorings[plan]
    }

    pub(super) fn has_edgeless(&self) -> bool {
        !self.edgeless.is_empty()
    }

    /// Whether some left side is disconnected, so that a net needs its index by head.
    pub fn scans(&self) -> bool {
        self.scans
    }

    /// Fills `found`, which is empty, with the plans that may match at `anchor`.
    pub(super) fn candidates(&self, net: &Net, anchor: CellId, found: &mut Vec<PlanId>) {
        if anchor == CellId::INPUTS {
            found.extend(&self.edgeless);
        } else if anchor.is_edge() && net.is_live(anchor) {
            self.table.candidates(net, anchor, found);
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &MatchPlan> {
        self.table.plans().map(|(_, walk)| walk)
    }

    /// Each walk with its rule.
    pub fn ruled_walks(&self) -> impl Iterator<Item = (RuleId, &MatchPlan)> {
        self.table.plans()
    }

    /// The walks whose anchor can have a label with these keys.
    pub fn anchored_at(&self, keys: Keys) -> impl Iterator<Item = &MatchPlan> {
        self.iter()
            .filter(move |walk| walk.anchor().is_some_and(|op| keys.has(op.keys().finest())))
    }

    fn add_equation(&mut self, rule: RuleId, equation: &Arc<Equation>) {
        let pattern = Net::new(&equation.lhs, false);
        let edges = pattern.edges().collect_vec();
        let anchors = if edges.len() > MOST_ANCHORS {
            1
        } else {
            edges.len().max(1)
        };
        let parts = MatchPlan::parts_of(equation, &pattern);
        for anchor in 0..anchors {
            let cell = edges.get(anchor).copied();
            let walk = MatchPlan {
                parts: parts.clone(),
                ..MatchPlan::new(equation, &pattern, cell)
            };
            self.scans |= !walk.head_counts.is_empty();
            let (path, method) = (walk.path(), Method::Plan(Arc::new(walk)));
            if path.is_empty() {
                self.edgeless
                    .insert(0, self.table.add_unlisted(rule, method));
            } else {
                self.table.add(rule, method, &path);
            }
            let has_edge = |ends: &[End]| ends.iter().any(|end| end.cell.is_edge());
            self.anchorings.push(Anchoring {
                edge: anchor as u8,
                has_edges_before: cell.is_some_and(|cell| has_edge(&pattern[cell].sources)),
                has_edges_after: cell.is_some_and(|cell| has_edge(&pattern[cell].targets)),
            });
        }
    }
}

impl MatchPlan {
    /// A walk of each distinct connected part of `pattern`, unless it is connected.
    fn parts_of(equation: &Equation, pattern: &Net) -> Arc<[Self]> {
        let whole = visit(pattern, None);
        // Every edge beside one of a part is in that part.
        let part = |visits: &[(CellId, Reach)]| {
            let cells = visits.iter().map(|&(cell, _)| cell);
            pattern.left(&pattern.cut(cells, |cell| cell.is_edge()))
        };
        let walk = |lhs| {
            let alone = Arc::new(Equation {
                lhs,
                rhs: Graph::default(),
                compute: None,
                ..equation.clone()
            });
            Self::new(&alone, &Net::new(&alone.lhs, false), None)
        };
        whole
            .chunk_by(|_, (_, reach)| !matches!(reach, Reach::Scan))
            .filter(|visits| visits.len() < whole.len())
            .map(part)
            .unique()
            .map(walk)
            .collect()
    }

    fn new(equation: &Arc<Equation>, pattern: &Net, anchor: Option<CellId>) -> Self {
        let order = visit(pattern, anchor);
        let mut step_of = IdVec::filled(pattern.capacity(), None);
        for (edge, &(cell, _)) in order.iter().enumerate() {
            step_of[cell] = Some(edge);
        }
        let place_of = |end: &End| {
            let port = end.port();
            step_of[end.cell].map(|edge| PatternPort { edge, port })
        };
        let mut seen = SeenVars::default();
        let mut instructions = Vec::new();
        // The first and the latest step with each label.
        let mut labels: FxHashMap<&Op, [usize; 2]> = FxHashMap::default();
        for (edge, &(cell, reach)) in order.iter().enumerate() {
            let op = pattern[cell].op.clone();
            let [_, latest] = labels.entry(&pattern[cell].op).or_insert([edge; 2]);
            let alike = Some(std::mem::replace(latest, edge)).filter(|&other| other < edge);
            let earlier = |end| place_of(end).filter(|place| place.edge < edge);
            let entering = pattern[cell]
                .sources
                .iter()
                .enumerate()
                .filter_map(|(port, end)| Some((earlier(end)?, PatternPort { edge, port })));
            let leaving = pattern[cell]
                .targets
                .iter()
                .enumerate()
                .filter_map(|(port, end)| Some((PatternPort { edge, port }, earlier(end)?)));
            let scalar = op.inputs().is_empty() && op.outputs().is_empty();
            instructions.push(Instruction::Edge {
                fresh: seen.label(&op).fresh(),
                op,
                reach,
                links: entering.chain(leaving).collect(),
                twin: alike.filter(|_| scalar),
            });
        }
        let mut inputs = Vec::new();
        for (end, &ty) in pattern[CellId::INPUTS]
            .targets
            .iter()
            .zip(equation.lhs.input_types())
        {
            let edge = instructions.len();
            inputs.push(place_of(end).unwrap_or(PatternPort { edge, port: 0 }));
            if !end.cell.is_edge() {
                instructions.push(Instruction::Idle {
                    ty,
                    fresh: seen.ty(ty).fresh(),
                });
            }
        }
        let exit = |end| place_of(end).unwrap_or_else(|| inputs[end.port()]);
        let connected = !order.iter().any(|(_, reach)| matches!(reach, Reach::Scan));
        let heads = order
            .iter()
            .filter(|_| !connected)
            .map(|&(cell, _)| pattern[cell].op.keys().head);
        let same_label = |op: &Op| Some(labels.get(op).filter(|_| !op.is_box())?[0]);
        Self {
            outputs: pattern[CellId::OUTPUTS].sources.iter().map(exit).collect(),
            convex: instructions.len() == order.len() && all_reach_all(pattern),
            head_counts: heads
                .ordered()
                .dedup_with_count()
                .map(|(count, head)| (head, count))
                .collect(),
            parts: Arc::default(),
            reused: equation.rhs.ops().map(same_label).collect(),
            equation: equation.clone(),
            inputs,
            instructions,
        }
    }

    /// The label of the first edge.
    pub fn anchor(&self) -> Option<&Op> {
        match self.instructions.first()? {
            Instruction::Edge { op, .. } => Some(op),
            Instruction::Idle { .. } => None,
        }
    }

    /// The labels that the walk meets before it has a choice to make.
    fn path(&self) -> Vec<(Probe, LabelTest)> {
        let mut path = Vec::new();
        for edge in &self.instructions {
            let Instruction::Edge {
                op, reach, links, ..
            } = edge
            else {
                break;
            };
            let probe = match *reach {
                Reach::Anchor => Probe::Anchor,
                Reach::Before(PatternPort { edge, port }) => Probe::Input {
                    visited: edge,
                    port,
                },
                Reach::After(PatternPort { edge, port }) => Probe::Output {
                    visited: edge,
                    port,
                },
                Reach::Scan => break,
            };
            let meets = |&(from, to): &(PatternPort, PatternPort)| match *reach {
                Reach::Before(place) if place == to => Some(from.port),
                Reach::After(place) if place == from => Some(to.port),
                _ => None,
            };
            // The ports of a box match in any order.
            let port = links.iter().find_map(meets).filter(|_| !op.is_box());
            let key = op.keys().finest();
            path.push((probe, LabelTest { key, port }));
            if op.is_box() {
                break;
            }
        }
        path
    }
}

/// The pattern's edges breadth first from `anchor`, then its other components.
fn visit(pattern: &Net, anchor: Option<CellId>) -> Vec<(CellId, Reach)> {
    let mut order: Vec<(CellId, Reach)> = Vec::new();
    let mut seen = IdVec::filled(pattern.capacity(), false);
    let mut first_sight =
        |cell: CellId| cell.is_edge() && !std::mem::replace(&mut seen[cell], true);
    for root in anchor.into_iter().chain(pattern.edges()) {
        let mut edge = order.len();
        if first_sight(root) {
            let reach = if edge == 0 {
                Reach::Anchor
            } else {
                Reach::Scan
            };
            order.push((root, reach));
        }
        while let Some(&(cell, _)) = order.get(edge) {
            let before = pattern[cell]
                .sources
                .iter()
                .enumerate()
                .map(|(port, end)| (end.cell, Reach::Before(PatternPort { edge, port })));
            let after = pattern[cell]
                .targets
                .iter()
                .enumerate()
                .map(|(port, end)| (end.cell, Reach::After(PatternPort { edge, port })));
            order.extend(after.chain(before).filter(|&(next, _)| first_sight(next)));
            edge += 1;
        }
    }
    order
}

fn all_reach_all(pattern: &Net) -> bool {
    let (entries, exits) = (
        &pattern[CellId::INPUTS].targets,
        &pattern[CellId::OUTPUTS].sources,
    );
    let mut pairs = entries.iter().cartesian_product(exits);
    entries.len() * exits.len() <= MOST_PAIRS_OF_PORTS
        && pairs.all(|(&entry, &exit)| !pattern.is_convex(&[exit], &[entry]))
}
