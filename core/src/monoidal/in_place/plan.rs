//! Left sides, compiled for a net.
//!
//! One anchor fixes a whole connected match, so a plan follows the pattern's wires outwards from the anchor, with one
//! instruction for each edge. Only a further component, an idle wire or the ports of a box leave a choice. An idle wire
//! is one that runs from an input of the pattern straight to an output.
//!
//! ```text
//! f ; g    anchored at f:  0: f, Anchor;  1: g, After(0)      anchored at g:  0: g, Anchor;  1: f, Before(0)
//! ```

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::net::{CellId, End, Net};
use crate::engine::{LabelTest, Method, PlanId, PlanTable, Probe};
use crate::id::IdVec;
use crate::model::{Equation, Graph, Head, Key, Keys, Op, Type, hash_of};
use crate::rule::{Entry, NewVars, RuleId, Schema, SeenVars};
use crate::sort::Ordered;

/// Larger patterns are planned from one anchor only, since all would take quadratic space.
const MOST_ANCHORS: usize = 16;
/// With more pairs of an input and an output, it is quicker to check each match for convexity than the pattern.
const MOST_PAIRS_OF_PORTS: usize = 1024;

/// A port of the edge that an instruction matches. An idle wire is port 0 of its own instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PatternPort {
    /// The position of the instruction.
    pub edge: usize,
    pub port: usize,
}

/// How an instruction finds its candidates.
#[derive(Clone, Copy, Debug, PartialEq)]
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
        /// Wires to earlier edges, as the output port and the input port that they join.
        links: Vec<(PatternPort, PatternPort)>,
        /// An earlier instruction for the same scalar. The two match in one order only, as it cannot matter.
        twin: Option<usize>,
        fresh: NewVars,
    },
    Idle {
        ty: Type,
        fresh: NewVars,
    },
}

impl Instruction {
    pub fn op(&self) -> Option<&Op> {
        match self {
            Self::Edge { op, .. } => Some(op),
            Self::Idle { .. } => None,
        }
    }
}

pub(crate) struct MatchPlan {
    pub equation: Arc<Equation>,
    pub instructions: Vec<Instruction>,
    /// Where each input enters, and each output leaves.
    pub inputs: Vec<PatternPort>,
    pub outputs: Vec<PatternPort>,
    /// The labels that the plan meets before it has a choice to make.
    pub path: Vec<(Probe, LabelTest)>,
    /// The links that no instruction follows to reach its edge.
    pub cross_links: Vec<(PatternPort, PatternPort)>,
    /// For each [`Heading`], whether the anchor has no neighbour the other way.
    pub faces: [bool; 2],
    /// Whether this is the one plan of its rule that a listing of all matches uses.
    pub is_first: bool,
    /// Whether every input is known to reach every output, so that every match is convex.
    pub convex: bool,
    /// How many edges a disconnected pattern needs of each head.
    pub head_counts: Vec<(usize, Key)>,
    /// If the pattern is disconnected, a plan for each part alone.
    pub parts: Arc<[MatchPlan]>,
    /// For each edge on the right, an instruction whose match already has its label.
    pub reused: Vec<Option<usize>>,
}

/// A direction along the wires.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Heading {
    Forward,
    Backward,
}

/// The plans for a whole rule set.
pub(crate) struct Plans {
    pub table: PlanTable<MatchPlan>,
    /// Plans for left sides without edges, which are tried at the interface.
    pub(super) edgeless: Vec<PlanId>,
    /// Whether some left side is disconnected, so that a net needs its index by head.
    pub scans: bool,
}

impl Plans {
    pub fn new<'a>(entries: impl Iterator<Item = (RuleId, &'a Entry)>) -> Self {
        let mut plans = Self {
            table: PlanTable::new(),
            edgeless: Vec::new(),
            scans: false,
        };
        let lam = Key(hash_of(Head::Lam));
        for (rule, entry) in entries {
            match entry {
                Entry::Equation(equation) => plans.add_equation(rule, equation),
                Entry::Schema(Schema::Beta) => plans.table.add_beta(rule, lam),
                Entry::Schema(Schema::Eta) => plans.table.add_eta(rule, lam),
                Entry::Schema(Schema::Structural(_) | Schema::Rearrange) => {}
            }
        }
        plans
    }

    /// Whether all the rest of the plan's pattern lies this way from its anchor.
    pub fn faces(&self, plan: PlanId, heading: Heading) -> bool {
        match &self.table[plan].method {
            Method::Plan(plan) => plan.faces[heading as usize],
            Method::Beta => heading == Heading::Backward,
            Method::Eta => true,
        }
    }

    /// Fills `found`, which is empty, with the plans that may match at `anchor`.
    pub fn candidates(&self, net: &Net, anchor: CellId, found: &mut Vec<PlanId>) {
        if anchor == CellId::INPUTS {
            found.extend(&self.edgeless);
        } else if anchor.is_edge() && net.is_live(anchor) {
            self.table.candidates(net, anchor, found);
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &MatchPlan> {
        self.table.plans().map(|(_, plan)| &**plan)
    }

    /// The plans whose anchor can have a label with these keys.
    pub fn anchored_at(&self, keys: Keys) -> impl Iterator<Item = &MatchPlan> {
        self.iter()
            .filter(move |plan| plan.path.first().is_some_and(|(_, it)| keys.has(it.key)))
    }

    fn add_equation(&mut self, rule: RuleId, equation: &Arc<Equation>) {
        let pattern = Net::new(&equation.lhs, false);
        let edges = pattern.edges().collect_vec();
        let anchors = match edges.len() {
            count @ 1..=MOST_ANCHORS => count,
            _ => 1,
        };
        let parts = MatchPlan::parts_of(equation, &pattern);
        for anchor in 0..anchors {
            let mut plan = MatchPlan::new(equation, &pattern, edges.get(anchor).copied());
            (plan.parts, plan.is_first) = (parts.clone(), anchor == 0);
            self.scans |= !plan.head_counts.is_empty();
            let (path, method) = (plan.path.clone(), Method::Plan(Arc::new(plan)));
            match path.is_empty() {
                true => self.edgeless.push(self.table.add_unlisted(rule, method)),
                false => self.table.add(rule, method, &path),
            }
        }
    }
}

impl MatchPlan {
    /// A plan for each distinct connected part of `pattern`, unless it is connected.
    fn parts_of(equation: &Equation, pattern: &Net) -> Arc<[Self]> {
        let whole = breadth_first(pattern, None);
        let components = whole.chunk_by(|_, (_, reach)| *reach != Reach::Scan);
        let part = |component: &[(CellId, Reach)]| {
            let cells = component.iter().map(|&(cell, _)| cell);
            // Every edge beside one of a component is in that component.
            pattern.left(&pattern.cut(cells, |cell| cell.is_edge()))
        };
        let plan = |lhs| {
            let mut alone = equation.clone();
            (alone.lhs, alone.rhs, alone.compute) = (lhs, Graph::default(), None);
            let pattern = Net::new(&alone.lhs, false);
            Self::new(&Arc::new(alone), &pattern, None)
        };
        let proper = components.filter(|component| component.len() < whole.len());
        proper.map(part).unique().map(plan).collect()
    }

    fn new(equation: &Arc<Equation>, pattern: &Net, anchor: Option<CellId>) -> Self {
        let order = breadth_first(pattern, anchor);
        let mut position = IdVec::filled(pattern.capacity(), None);
        for (edge, &(cell, _)) in order.iter().enumerate() {
            position[cell] = Some(edge);
        }
        let port_of = |end: &End| {
            let port = end.port();
            position[end.cell].map(|edge| PatternPort { edge, port })
        };
        let mut seen = SeenVars::default();
        let (mut instructions, mut cross_links) = (Vec::new(), Vec::new());
        let (mut path, mut has_choice) = (Vec::new(), false);
        // The first and the latest instruction with each label.
        let mut labels: FxHashMap<&Op, [usize; 2]> = FxHashMap::default();
        for (edge, &(cell, reach)) in order.iter().enumerate() {
            let (op, mut links) = (&pattern[cell].op, Vec::new());
            let earlier = |end| port_of(end).filter(|other| other.edge < edge);
            for (port, end) in pattern[cell].sources.iter().enumerate() {
                links.extend(earlier(end).map(|from| (from, PatternPort { edge, port })));
            }
            for (port, end) in pattern[cell].targets.iter().enumerate() {
                links.extend(earlier(end).map(|to| (PatternPort { edge, port }, to)));
            }
            // The port at which the wire that leads to this edge meets it.
            let mut entry = None;
            for &(from, to) in &links {
                match reach {
                    Reach::Before(followed) if followed == to => entry = Some(from.port),
                    Reach::After(followed) if followed == from => entry = Some(to.port),
                    _ => cross_links.push((from, to)),
                }
            }
            match reach.probe().filter(|_| !has_choice) {
                Some(probe) => {
                    // The ports of a box match in any order.
                    has_choice = op.is_box();
                    let (key, port) = (op.keys().finest(), entry.filter(|_| !has_choice));
                    path.push((probe, LabelTest { key, port }));
                }
                None => has_choice = true,
            }
            let [_, latest] = labels.entry(op).or_insert([edge; 2]);
            let previous = std::mem::replace(latest, edge);
            let is_scalar = op.inputs().is_empty() && op.outputs().is_empty();
            instructions.push(Instruction::Edge {
                op: op.clone(),
                reach,
                links,
                twin: (is_scalar && previous < edge).then_some(previous),
                fresh: seen.label(op).fresh(),
            });
        }
        let mut inputs = Vec::new();
        let entries = pattern[CellId::INPUTS].targets.iter();
        for (end, &ty) in entries.zip(equation.lhs.input_types()) {
            inputs.push(port_of(end).unwrap_or_else(|| {
                let (edge, fresh) = (instructions.len(), seen.ty(ty).fresh());
                instructions.push(Instruction::Idle { ty, fresh });
                PatternPort { edge, port: 0 }
            }));
        }
        let exit = |end| port_of(end).unwrap_or_else(|| inputs[end.port()]);
        let scans = order.iter().any(|&(_, reach)| reach == Reach::Scan);
        let heads = equation.lhs.ops().map(|op| op.keys().head);
        let is_outermost = |ends: &[End]| !ends.iter().any(|end| end.cell.is_edge());
        let faces = |cell| [&pattern[cell].sources[..], &pattern[cell].targets].map(is_outermost);
        let same_label = |op: &Op| Some(labels.get(op).filter(|_| !op.is_box())?[0]);
        Self {
            outputs: pattern[CellId::OUTPUTS].sources.iter().map(exit).collect(),
            faces: anchor.map_or([true; 2], faces),
            is_first: true,
            convex: instructions.len() == order.len() && all_reach_all(pattern),
            head_counts: Vec::from_iter(heads.filter(|_| scans).ordered().dedup_with_count()),
            parts: Arc::default(),
            reused: equation.rhs.ops().map(same_label).collect(),
            equation: equation.clone(),
            inputs,
            instructions,
            path,
            cross_links,
        }
    }
}

impl Reach {
    /// Where the trie finds the one candidate. A scan has many.
    fn probe(self) -> Option<Probe> {
        let input = |visited, port| Probe::Input { visited, port };
        let output = |visited, port| Probe::Output { visited, port };
        match self {
            Self::Anchor => Some(Probe::Anchor),
            Self::Before(at) => Some(input(at.edge, at.port)),
            Self::After(at) => Some(output(at.edge, at.port)),
            Self::Scan => None,
        }
    }
}

/// The pattern's edges breadth first from `anchor`, then its other components.
fn breadth_first(pattern: &Net, anchor: Option<CellId>) -> Vec<(CellId, Reach)> {
    let mut order: Vec<(CellId, Reach)> = Vec::new();
    let mut seen = IdVec::filled(pattern.capacity(), false);
    let mut visit = |order: &mut Vec<_>, cell: CellId, reach| {
        if cell.is_edge() && !std::mem::replace(&mut seen[cell], true) {
            order.push((cell, reach));
        }
    };
    let (mut edge, mut reach) = (0, Reach::Anchor);
    for root in anchor.into_iter().chain(pattern.edges()) {
        visit(&mut order, root, std::mem::replace(&mut reach, Reach::Scan));
        while let Some(&(cell, _)) = order.get(edge) {
            let at = |port| PatternPort { edge, port };
            for (port, to) in pattern[cell].targets.iter().enumerate() {
                visit(&mut order, to.cell, Reach::After(at(port)));
            }
            for (port, to) in pattern[cell].sources.iter().enumerate() {
                visit(&mut order, to.cell, Reach::Before(at(port)));
            }
            edge += 1;
        }
    }
    order
}

fn all_reach_all(pattern: &Net) -> bool {
    let entries = &pattern[CellId::INPUTS].targets;
    let exits = &pattern[CellId::OUTPUTS].sources;
    let mut pairs = entries.iter().cartesian_product(exits);
    entries.len() * exits.len() <= MOST_PAIRS_OF_PORTS
        && pairs.all(|(&entry, &exit)| !pattern.is_convex(&[exit], &[entry]))
}
