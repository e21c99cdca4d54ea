//! Random steps on a lattice.

use super::lattice::{LabelId, Lattice, Node, NodeId, Pin, Shape};
use super::moves::{MoveId, PatternId, Repertoire};
use super::{Journal, Stepper};
use crate::id::Id;
use crate::model::Graph;
use crate::monoidal::in_place::{Cut, Heading, PatternPort};
use crate::rule::RuleId;

pub(crate) struct Quick<'a> {
    lattice: Lattice,
    repertoire: &'a mut Repertoire,
    candidates: Vec<PatternId>,
    /// The match in hand.
    part: Vec<NodeId>,
    sources: Vec<Pin>,
    targets: Vec<Pin>,
}

impl<'a> Quick<'a> {
    /// There is none if an edge has too many ports.
    pub fn new(graph: &Graph, repertoire: &'a mut Repertoire) -> Option<Self> {
        repertoire.trim();
        let lattice = Lattice::new(
            graph.input_types(),
            &Shape::new(graph, |op| repertoire.badge(op))?,
        );
        let (candidates, part, sources, targets) = Default::default();
        Some(Self {
            lattice,
            repertoire,
            candidates,
            part,
            sources,
            targets,
        })
    }

    /// Lists the patterns that may match at `anchor`, as far as its neighbours tell, and that may add little enough.
    #[inline]
    fn list(
        &mut self,
        anchor: NodeId,
        heading: Option<Heading>,
        allowed: f32,
        journal: &Journal<'_>,
    ) {
        let (node, way) = (
            &self.lattice.nodes[anchor],
            heading.map_or(2, |heading| heading as usize),
        );
        self.candidates.clear();
        let mut add = |openings: &[(PatternId, RuleId)]| {
            for &(pattern, rule) in openings {
                if journal.floors[rule] <= allowed {
                    self.candidates.push(pattern);
                }
            }
        };
        add(&self.repertoire.alone(node.badge.kind)[way]);
        for (side, pins) in [
            (Heading::Forward, node.targets()),
            (Heading::Backward, node.sources()),
        ] {
            if heading.is_none_or(|heading| heading == side) {
                for (port, pin) in pins.iter().enumerate() {
                    let next = (self.lattice.nodes[pin.node()].badge.kind, pin.port());
                    add(&self.repertoire.along(node.badge.kind, (side, port), next)[way]);
                }
            }
        }
    }

    /// Leaves the match in hand, if there is one.
    #[inline]
    fn find(&mut self, id: PatternId, anchor: NodeId, journal: &mut Journal<'_>) -> Option<MoveId> {
        let (pattern, nodes, part) = (
            &self.repertoire.patterns[id],
            &self.lattice.nodes,
            &mut self.part,
        );
        part.clear();
        part.push(anchor);
        for stride in &pattern.strides {
            let from = &nodes[part[stride.from.edge]];
            let pin = match stride.heading {
                Heading::Forward => from.targets[stride.from.port],
                Heading::Backward => from.sources[stride.from.port],
            };
            let keys = self.repertoire.kinds[nodes[pin.node()].badge.kind]?;
            (pin.port() == stride.port && keys.has(stride.key) && !part.contains(&pin.node()))
                .then_some(())?;
            part.push(pin.node());
        }
        let target = |&PatternPort { edge, port }: &PatternPort| nodes[part[edge]].targets[port];
        let is_joined = |(from, to): &(PatternPort, PatternPort)| {
            target(from) == Pin::new(part[to.edge], to.port)
        };
        pattern.links.iter().all(is_joined).then_some(())?;
        self.sources.clear();
        self.sources.extend(
            pattern
                .inputs
                .iter()
                .map(|&PatternPort { edge, port }| nodes[part[edge]].sources[port]),
        );
        self.targets.clear();
        self.targets.extend(pattern.outputs.iter().map(target));
        let labels = part.iter().map(|&node| nodes[node].badge.label).collect();
        (pattern.is_always_convex || self.lattice.is_convex(part, &self.sources, &self.targets))
            .then_some(())?;
        self.repertoire.fill(id, labels, journal)
    }

    #[cold]
    fn cut(&self) -> Cut {
        let ends = |pins: &[Pin]| pins.iter().map(|&pin| self.lattice.end(pin)).collect();
        Cut {
            cells: self
                .part
                .iter()
                .map(|&node| self.lattice.cell(node))
                .collect(),
            sources: ends(&self.sources),
            targets: ends(&self.targets),
        }
    }
}

impl Stepper for Quick<'_> {
    fn places(&self) -> std::ops::Range<usize> {
        self.lattice.first_edge..self.lattice.nodes.len()
    }

    #[inline]
    fn is_live(&self, place: usize) -> bool {
        self.lattice.nodes[NodeId::new(place)].badge.label != LabelId::default()
    }

    #[inline]
    fn step(
        &mut self,
        place: usize,
        heading: Option<Heading>,
        allowed: f32,
        journal: &mut Journal<'_>,
    ) -> Option<usize> {
        let anchor = NodeId::new(place);
        self.list(anchor, heading, allowed, journal);
        let (rule, found) = loop {
            let chosen = match self.candidates.len() {
                0 => return None,
                1 => 0,
                count => journal.random.u32(..count as u32) as usize,
            };
            let pattern = self.candidates.swap_remove(chosen);
            if let Some(found) = self.find(pattern, anchor, journal) {
                break (
                    self.repertoire.patterns[pattern].rule,
                    &self.repertoire.moves[found],
                );
            }
        };
        let sizes = [
            self.lattice.len(),
            self.lattice.len() + found.shape.edges.len() - self.part.len(),
        ];
        journal
            .admits(rule, found.rise, allowed, sizes)
            .then_some(())?;
        if journal.moves.is_some() {
            journal.record(self.cut(), found.right.clone(), rule);
        }
        self.lattice
            .replace(&self.part, &found.shape, &self.sources, &self.targets);
        match heading? {
            Heading::Forward => self.lattice.fresh.last(),
            Heading::Backward => self.lattice.fresh.first(),
        }
        .map(|node| node.index())
    }

    fn bytes(&self) -> usize {
        self.lattice.nodes.capacity() * size_of::<Node>() + self.repertoire.excess_bytes()
    }

    fn graph(&self) -> Graph {
        self.lattice.graph(|label| self.repertoire.op(label))
    }
}
