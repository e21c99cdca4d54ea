//! Splitting the difference between two diagrams into independent parts.
//!
//! The edges that no rule mentions are paired off and kept, and what lies between them falls into connected parts.
//! A proof for each part is a proof of the whole. The converse fails, so a split is only ever a guess.

use rustc_hash::{FxHashMap, FxHashSet};

use super::groups::RuleGroups;
use crate::id::IdVec;
use crate::model::Graph;
use crate::monoidal::in_place::{CellId, Cut, End, Net};

/// The parts in which two graphs of one type differ, unless one is not convex or is the whole. Each is a cut of
/// the first graph's net, as the parts before it leave that, and what each graph has there.
pub(super) fn split(graphs: [&Graph; 2], groups: &RuleGroups) -> Option<Vec<(Cut, [Graph; 2])>> {
    let nets = &graphs.map(|graph| Net::new(graph, false));
    let mut flood = FloodFill {
        nets,
        twins: pair_kept(nets, groups),
        seen: FxHashSet::default(),
        todo: Vec::new(),
    };
    let (mut net, mut parts) = (nets[0].clone(), Vec::new());
    for [ours, theirs] in flood.components() {
        let sides = [nets[0].left(&ours), nets[1].left(&theirs)];
        if sides[0] == sides[1] {
            continue;
        }
        let is_whole = ours.cells.len() == nets[0].len()
            && theirs.cells.len() == nets[1].len()
            && ours.sources.len() == graphs[0].input_types().len();
        if is_whole || !net.is_convex(&ours.sources, &ours.targets) {
            return None;
        }
        net.replace_by(&ours, &sides[1]);
        parts.push((ours, sides));
    }
    Some(parts)
}

/// For each net, the cell of the other that a kept cell is paired with.
type Twins = [IdVec<CellId, Option<CellId>>; 2];

/// Pairs the interfaces, and the inert edges of each label in order if both nets have as many.
fn pair_kept(nets: &[Net; 2], groups: &RuleGroups) -> Twins {
    let mut by_label = FxHashMap::<_, [Vec<CellId>; 2]>::default();
    for (side, net) in nets.iter().enumerate() {
        for cell in net.edges().filter(|&cell| groups.is_inert(&net[cell].op)) {
            by_label.entry(&net[cell].op).or_default()[side].push(cell);
        }
    }
    let mut twins = [0, 1].map(|side| IdVec::filled(nets[side].capacity(), None));
    let interface = [0, 1].map(|_| vec![CellId::INPUTS, CellId::OUTPUTS]);
    for [ours, theirs] in by_label.into_values().chain([interface]) {
        if ours.len() == theirs.len() {
            for (a, b) in ours.into_iter().zip(theirs) {
                (twins[0][a], twins[1][b]) = (Some(b), Some(a));
            }
        }
    }
    twins
}

/// A piece of a part.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Piece {
    /// An output port of a kept cell of the first net.
    Source(End),
    /// An input port of one.
    Target(End),
    /// An edge that is not kept, and which net it is in.
    Edge(usize, CellId),
}

/// Follows wires in both nets at once, as far as the kept cells.
struct FloodFill<'a> {
    nets: &'a [Net; 2],
    twins: Twins,
    seen: FxHashSet<Piece>,
    todo: Vec<Piece>,
}

impl FloodFill<'_> {
    /// Each connected part as a cut of each net. The scalars come last, all in one.
    fn components(&mut self) -> Vec<[Cut; 2]> {
        let (net, mut parts) = (&self.nets[0], Vec::new());
        let is_kept = |&cell: &CellId| self.twins[0][cell].is_some();
        for cell in Vec::from_iter(self.twins[0].ids().filter(is_kept)) {
            for port in 0..net[cell].targets.len() {
                self.push(Piece::Source(End::new(cell, port)));
                parts.extend(self.fill());
            }
            for port in 0..net[cell].sources.len() {
                self.push(Piece::Target(End::new(cell, port)));
                parts.extend(self.fill());
            }
        }
        for (side, net) in self.nets.iter().enumerate() {
            for cell in net.edges() {
                if self.twins[side][cell].is_none() {
                    self.push(Piece::Edge(side, cell));
                }
            }
        }
        parts.extend(self.fill());
        parts
    }

    fn push(&mut self, piece: Piece) {
        self.todo.extend(self.seen.insert(piece).then_some(piece));
    }

    /// Takes in the far end of a wire of one net, which is a `port` of the part if its cell is kept.
    fn reach(&mut self, side: usize, far: End, port: fn(End) -> Piece) {
        self.push(match self.twins[side][far.cell] {
            Some(twin) => port(End::new([far.cell, twin][side], far.port())),
            None => Piece::Edge(side, far.cell),
        });
    }

    /// All that is connected to the pieces that were pushed, if any of those was new.
    fn fill(&mut self) -> Option<[Cut; 2]> {
        self.todo.first()?;
        let (nets, mut cuts) = (self.nets, <[Cut; 2]>::default());
        while let Some(piece) = self.todo.pop() {
            match piece {
                Piece::Edge(side, cell) => {
                    cuts[side].cells.push(cell);
                    for &far in &nets[side][cell].sources {
                        self.reach(side, far, Piece::Source);
                    }
                    for &far in &nets[side][cell].targets {
                        self.reach(side, far, Piece::Target);
                    }
                }
                Piece::Source(end) | Piece::Target(end) => {
                    let twin = End::new(self.twins[0][end.cell]?, end.port());
                    for (side, end) in [(0, end), (1, twin)] {
                        if matches!(piece, Piece::Source(_)) {
                            cuts[side].sources.push(end);
                            self.reach(side, nets[side].target(end), Piece::Target);
                        } else {
                            cuts[side].targets.push(end);
                            self.reach(side, nets[side].source(end), Piece::Source);
                        }
                    }
                }
            }
        }
        Some(cuts)
    }
}
