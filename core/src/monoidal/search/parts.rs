//! Splitting the difference between two diagrams into independent parts.
//!
//! Some edges are paired off and kept, and what lies between them falls into connected parts. A proof for
//! each part is a proof of the whole. The converse fails, so a split is only ever a guess.

use rustc_hash::FxHashMap;

use super::tactics::Tactics;
use crate::id::IdVec;
use crate::model::Graph;
use crate::monoidal::in_place::{CellId, Cut, End, Net};

/// Which edges are kept.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Keep {
    /// Those that no rule mentions.
    Inert,
    /// Those too that both diagrams begin or end with.
    Ends,
}

/// A part of the first diagram's net as the parts before it leave that, and what each diagram has there.
pub(super) struct Part {
    pub cut: Cut,
    pub sides: [Graph; 2],
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Way {
    Before,
    After,
}

impl Way {
    fn ends(self, net: &Net, cell: CellId) -> &[End] {
        match self {
            Self::Before => &net[cell].sources,
            Self::After => &net[cell].targets,
        }
    }

    fn opposite(self) -> Self {
        match self {
            Self::Before => Self::After,
            Self::After => Self::Before,
        }
    }
}

struct Pairing {
    nets: [Net; 2],
    /// For each net, the cell of the other that a kept cell is paired with.
    twins: [IdVec<CellId, Option<CellId>>; 2],
}

/// The parts in which two graphs of one type differ, unless there is no split or it gains nothing.
pub(super) fn split(graphs: [&Graph; 2], keep: Keep, tactics: &Tactics) -> Option<Vec<Part>> {
    let nets = graphs.map(|graph| Net::new(graph, false));
    let twins = nets
        .each_ref()
        .map(|net| IdVec::filled(net.capacity(), None));
    let mut pairing = Pairing { nets, twins };
    [CellId::INPUTS, CellId::OUTPUTS]
        .into_iter()
        .for_each(|cell| pairing.pair([cell; 2]));
    pairing.pair_inert(tactics);
    if keep == Keep::Ends {
        let peeled = pairing.peel(Way::After) + pairing.peel(Way::Before);
        (peeled > 0).then_some(())?;
    }
    let parts = pairing.parts()?;
    let is_whole = |part: &Part| {
        part.cut.cells.len() == graphs[0].edges().len()
            && part.sides[1].edges().len() == graphs[1].edges().len()
            && part.cut.sources.len() == graphs[0].input_types().len()
    };
    (!parts.iter().any(is_whole)).then_some(parts)
}

/// For each cell, the ports of the interface that lie that way from it, as bits.
fn supports(net: &Net, way: Way) -> IdVec<CellId, u128> {
    let mut supports = IdVec::filled(net.capacity(), 0);
    let mut cells: Vec<_> = net.edges().collect();
    if let Way::After = way {
        cells.reverse();
    }
    for cell in cells {
        supports[cell] = way
            .ends(net, cell)
            .iter()
            .fold(0, |all, &end| all | support(&supports, end));
    }
    supports
}

fn support(supports: &IdVec<CellId, u128>, end: End) -> u128 {
    if end.cell.is_edge() {
        supports[end.cell]
    } else {
        1 << (end.port() % 128)
    }
}

impl Pairing {
    fn pair(&mut self, [a, b]: [CellId; 2]) {
        (self.twins[0][a], self.twins[1][b]) = (Some(b), Some(a));
    }

    fn twin(&self, side: usize, end: End) -> Option<End> {
        Some(End::new(self.twins[side][end.cell]?, end.port()))
    }

    /// Pairs the inert edges of each label in order, if both nets have as many.
    fn pair_inert(&mut self, tactics: &Tactics) {
        let mut by_label = FxHashMap::<_, [Vec<CellId>; 2]>::default();
        for (side, net) in self.nets.iter().enumerate() {
            for cell in net.edges().filter(|&cell| tactics.is_inert(&net[cell].op)) {
                by_label.entry(net[cell].op.clone()).or_default()[side].push(cell);
            }
        }
        for [ours, theirs] in by_label
            .into_values()
            .filter(|[ours, theirs]| ours.len() == theirs.len())
        {
            ours.into_iter()
                .zip(theirs)
                .for_each(|(a, b)| self.pair([a, b]));
        }
    }

    /// Pairs the edges that lie this way from kept ones alone, and gives how many.
    ///
    /// An edge whose far wires lead to other ports in the two nets is left, as the roots of `(x + y) + z` and `x + (y + z)` are.
    fn peel(&mut self, way: Way) -> usize {
        let supports = self.nets.each_ref().map(|net| supports(net, way));
        let mut todo: Vec<_> = self.twins[0]
            .ids()
            .filter_map(|cell| Some([cell, self.twins[0][cell]?]))
            .collect();
        let mut count = 0;
        while let Some(kept) = todo.pop() {
            for port in 0..way.ends(&self.nets[0], kept[0]).len() {
                let next @ [a, b] =
                    [0, 1].map(|side| way.ends(&self.nets[side], kept[side])[port].cell);
                let pairs = |way: Way| {
                    way.ends(&self.nets[0], a)
                        .iter()
                        .zip(way.ends(&self.nets[1], b))
                };
                if self.twins[0][a].is_none()
                    && self.twins[1][b].is_none()
                    && self.nets[0][a].op == self.nets[1][b].op
                    && pairs(way.opposite())
                        .all(|(&ours, &theirs)| self.twin(0, ours) == Some(theirs))
                    && pairs(way).all(|(&ours, &theirs)| {
                        support(&supports[0], ours) == support(&supports[1], theirs)
                    })
                {
                    self.pair(next);
                    todo.push(next);
                    count += 1;
                }
            }
        }
        count
    }

    /// There are none if one is not convex.
    fn parts(&self) -> Option<Vec<Part>> {
        let mut flood = Flood {
            pairing: self,
            seen: Default::default(),
            todo: Vec::new(),
        };
        let mut cuts = Vec::new();
        for cell in self.twins[0]
            .ids()
            .filter(|&cell| self.twins[0][cell].is_some())
        {
            for way in [Way::After, Way::Before] {
                let ports =
                    (0..way.ends(&self.nets[0], cell).len()).map(|port| End::new(cell, port));
                cuts.extend(ports.filter_map(|end| flood.part([Item::Port(end, way)])));
            }
        }
        let scalars = [0, 1].into_iter().flat_map(|side| {
            let loose = self.nets[side]
                .edges()
                .filter(move |&cell| self.twins[side][cell].is_none());
            loose.map(move |cell| Item::Cell(side, cell))
        });
        cuts.extend(flood.part(scalars));

        let mut net = self.nets[0].clone();
        let mut parts = Vec::new();
        for [ours, theirs] in cuts {
            let sides = [self.nets[0].left(&ours), self.nets[1].left(&theirs)];
            if sides[0] != sides[1] {
                net.is_convex(&ours.sources, &ours.targets).then_some(())?;
                net.replace_by(&ours, &sides[1]);
                parts.push(Part { cut: ours, sides });
            }
        }
        Some(parts)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Item {
    /// A port of a kept cell of the first net, and the way that its wire runs.
    Port(End, Way),
    /// An edge of one net that is not kept.
    Cell(usize, CellId),
}

struct Flood<'a> {
    pairing: &'a Pairing,
    seen: rustc_hash::FxHashSet<Item>,
    todo: Vec<Item>,
}

impl Flood<'_> {
    /// In each net, all that is connected to those of `starts` that are in no part yet.
    fn part(&mut self, starts: impl IntoIterator<Item = Item>) -> Option<[Cut; 2]> {
        self.todo
            .extend(starts.into_iter().filter(|&item| self.seen.insert(item)));
        self.todo.first()?;
        let mut cuts = [(); 2].map(|()| Cut {
            cells: Default::default(),
            sources: Default::default(),
            targets: Default::default(),
        });
        while let Some(item) = self.todo.pop() {
            match item {
                Item::Cell(side, cell) => {
                    cuts[side].cells.push(cell);
                    for way in [Way::Before, Way::After] {
                        way.ends(&self.pairing.nets[side], cell)
                            .iter()
                            .for_each(|&far| self.reach(side, far, way));
                    }
                }
                Item::Port(end, way) => {
                    for (side, end) in [end, self.pairing.twin(0, end)?].into_iter().enumerate() {
                        match way {
                            Way::After => cuts[side].sources.push(end),
                            Way::Before => cuts[side].targets.push(end),
                        }
                        self.reach(
                            side,
                            way.ends(&self.pairing.nets[side], end.cell)[end.port()],
                            way,
                        );
                    }
                }
            }
        }
        Some(cuts)
    }

    /// Takes in the far end of a wire that was followed this way.
    fn reach(&mut self, side: usize, far: End, way: Way) {
        let item = match self.pairing.twin(side, far) {
            Some(twin) => Item::Port([far, twin][side], way.opposite()),
            None => Item::Cell(side, far.cell),
        };
        self.todo.extend(self.seen.insert(item).then_some(item));
    }
}
