//! Isomorphism of two coloured graphs with labelled links, by colour refinement.
//!
//! Both graphs are refined as one. A cell with one vertex from each is settled and drops out. What
//! remains falls into components, which are paired off greedily, since isomorphism is an
//! equivalence: a thousand equal scalars cost a thousand small problems, not a search. Only a
//! connected, unsettled remainder needs a guess. Labels are summed as 64-bit hashes while refining,
//! so the members of each cell then have their links compared outright.
//!
//! For example, in two paths `a - b - c` the middles settle at once, and the four ends pair off.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::id::{Id, IdVec};
use crate::sort::{Order, Ordered};

id! {
    pub(crate) struct Vertex;
    pub(super) struct Colour;
}

/// A link as one of its ends sees it: its label, and the other end.
pub(crate) type Link = (u32, Vertex);

/// Spreads a label over 64 bits, so that sums of labels differ. Each stage can be undone, so no two
/// labels become one.
fn scramble(label: u32) -> u64 {
    let mix = |bits: u64| (bits ^ (bits >> 31)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    mix(mix(mix(!u64::from(label))))
}

/// Two graphs in one: the vertices from `first_right` on are those of the second.
pub(super) struct GraphPair {
    pub colours: IdVec<Vertex, Colour>,
    first_right: Vertex,
    starts: Vec<usize>,
    links: Vec<Link>,
}

impl GraphPair {
    /// A pair with no vertices yet. The first graph is to have `left` of them.
    pub fn new(left: usize) -> Self {
        Self {
            colours: IdVec::default(),
            first_right: Vertex::new(left),
            starts: vec![0],
            links: Vec::new(),
        }
    }

    /// Adds the next vertex.
    pub fn push(&mut self, colour: Colour, links: impl Iterator<Item = Link>) {
        self.colours.push(colour);
        self.links.extend(links);
        self.starts.push(self.links.len());
    }

    fn neighbours(&self, vertex: Vertex) -> &[Link] {
        &self.links[self.starts[vertex.index()]..self.starts[vertex.index() + 1]]
    }

    pub fn is_isomorphic(&self) -> bool {
        self.solve(&self.colours)
    }

    fn solve(&self, colours: &IdVec<Vertex, Colour>) -> bool {
        let partition = Partition::refined(self, colours);
        let mut cells = partition.cells.ids();
        if !cells.all(|cell| self.is_balanced(&partition, cell)) {
            return false;
        }
        let components = self.components(&partition);
        match &components[..] {
            [left, right] if left.len() + right.len() == colours.len() => self.guess(&partition),
            _ => self.pair_off(&components, &partition),
        }
    }

    /// Whether a cell has as many vertices on each side, all linked alike.
    fn is_balanced(&self, partition: &Partition, cell: Colour) -> bool {
        let members = partition.members(cell);
        let coloured = |&(label, to): &Link| (label, partition.colours[to]);
        let links = |vertex| self.neighbours(vertex).iter().map(coloured).ordered();
        let first = links(members[0]);
        let is_alike = |&other: &Vertex| links(other).as_slice() == first.as_slice();
        let left = members.iter().filter(|&&vertex| vertex < self.first_right);
        2 * left.count() == members.len() && members[1..].iter().all(is_alike)
    }

    /// The components of the unsettled vertices, those of the first graph first.
    fn components(&self, partition: &Partition) -> Vec<Vec<Vertex>> {
        let is_settled = |&cell: &Colour| partition.members(cell).len() == 2;
        let mut seen: IdVec<Vertex, bool> = partition.colours.iter().map(is_settled).collect();
        let mut components = Vec::new();
        for first in seen.ids() {
            if std::mem::replace(&mut seen[first], true) {
                continue;
            }
            let (mut component, mut next) = (vec![first], 0);
            while let Some(&vertex) = component.get(next) {
                let linked = self.neighbours(vertex).iter().map(|link| link.1);
                component.extend(linked.filter(|&to| !std::mem::replace(&mut seen[to], true)));
                next += 1;
            }
            components.push(component);
        }
        components
    }

    /// Whether each component of the first graph has an isomorphic one of its own in the second.
    fn pair_off(&self, components: &[Vec<Vertex>], partition: &Partition) -> bool {
        let colour = |&vertex: &Vertex| partition.colours[vertex];
        let palette = |component: &[Vertex]| component.iter().map(colour).ordered().collect_vec();
        let count = components.partition_point(|component| component[0] < self.first_right);
        let (left, right) = components.split_at(count);
        let mut unpaired = right.iter().into_group_map_by(|theirs| palette(theirs));
        left.iter().all(|ours| {
            let candidates = unpaired.entry(palette(ours)).or_default();
            let fits = |theirs: &&Vec<_>| self.restrict(ours, theirs, partition).is_isomorphic();
            let partner = candidates.iter().position(fits);
            partner.map(|at| candidates.swap_remove(at)).is_some()
        })
    }

    fn restrict(&self, left: &[Vertex], right: &[Vertex], partition: &Partition) -> Self {
        let kept = || left.iter().chain(right).copied();
        let numbers: FxHashMap<Vertex, Vertex> = kept().zip((0..).map(Vertex::new)).collect();
        let renumbered = |(label, to): &Link| Some((*label, *numbers.get(to)?));
        let mut pair = Self::new(left.len());
        for vertex in kept() {
            let links = self.neighbours(vertex).iter().filter_map(renumbered);
            pair.push(partition.colours[vertex], links);
        }
        pair
    }

    /// Tries each partner for one vertex of the smallest cell.
    fn guess(&self, partition: &Partition) -> bool {
        let cells = partition.cells.ids().map(|cell| partition.members(cell));
        let cell = cells.min_by_key(|it| it.len()).expect("there is a cell");
        let is_left = |vertex: &&Vertex| **vertex < self.first_right;
        let (left, right): (Vec<Vertex>, Vec<Vertex>) = cell.iter().partition(is_left);
        right.into_iter().any(|partner| {
            let mut colours = partition.colours.clone();
            colours[left[0]] = partition.cells.next_id();
            colours[partner] = partition.cells.next_id();
            self.solve(&colours)
        })
    }
}

#[derive(Clone, Copy)]
struct Cell {
    start: usize,
    end: usize,
    queued: bool,
}

/// Cells as ranges of one array, so that a split costs only the vertices that move.
struct Partition {
    order: Vec<Vertex>,
    positions: IdVec<Vertex, usize>,
    colours: IdVec<Vertex, Colour>,
    cells: IdVec<Colour, Cell>,
    queue: Vec<Colour>,
}

impl Partition {
    /// The coarsest refinement of `colours` in which the vertices of a cell are linked alike.
    fn refined(pair: &GraphPair, colours: &IdVec<Vertex, Colour>) -> Self {
        let mut partition = Self::new(colours.len());
        // At first the key of a vertex is its colour, and later the sum of its links to the splitter.
        let key = |colour: &Colour| Some(colour.index() as u64);
        let mut keys: IdVec<Vertex, Option<u64>> = colours.iter().map(key).collect();
        let (mut reached, mut keyed) = (colours.ids().collect_vec(), Vec::new());
        loop {
            keyed.clear();
            for vertex in reached.drain(..) {
                keyed.push((partition.colours[vertex], keys[vertex].take(), vertex));
            }
            keyed.order();
            for group in keyed.chunk_by(|a, b| a.0 == b.0) {
                partition.split(group);
            }
            let Some(splitter) = partition.queue.pop() else {
                return partition;
            };
            partition.cells[splitter].queued = false;
            for &vertex in partition.members(splitter) {
                for &(label, to) in pair.neighbours(vertex) {
                    reached.extend(keys[to].is_none().then_some(to));
                    keys[to] = Some(keys[to].unwrap_or(0).wrapping_add(scramble(label)));
                }
            }
        }
    }

    /// One cell of all `end` vertices.
    fn new(end: usize) -> Self {
        let (start, queued) = (0, true);
        Self {
            order: (0..end).map(Vertex::new).collect(),
            positions: (0..end).collect(),
            colours: IdVec::filled(end, Colour::new(0)),
            cells: vec![Cell { start, end, queued }].into(),
            queue: vec![Colour::new(0)],
        }
    }

    fn members(&self, cell: Colour) -> &[Vertex] {
        &self.order[self.cells[cell].start..self.cells[cell].end]
    }

    /// Splits one cell by the keys of its reached vertices, which come sorted.
    fn split(&mut self, reached: &[(Colour, Option<u64>, Vertex)]) {
        let (old, first_new) = (reached[0].0, self.cells.len());
        for group in reached.chunk_by(|a, b| a.1 == b.1) {
            if group.len() == self.members(old).len() {
                break;
            }
            let end = self.cells[old].end;
            let new = self.cells.add(Cell {
                start: end - group.len(),
                end,
                queued: false,
            });
            for &(_, _, vertex) in group {
                self.cells[old].end -= 1;
                let (from, to) = (self.positions[vertex], self.cells[old].end);
                self.order.swap(from, to);
                self.positions[self.order[from]] = from;
                (self.positions[vertex], self.colours[vertex]) = (to, new);
            }
        }
        // If the old cell has been a splitter, any one part is implied by the others: skip the largest.
        let parts = (first_new..self.cells.len()).map(Colour::new).chain([old]);
        let skipped = match self.cells[old].queued {
            true => Some(old),
            false => parts.clone().max_by_key(|&cell| self.members(cell).len()),
        };
        for cell in parts.filter(|&cell| Some(cell) != skipped) {
            self.cells[cell].queued = true;
            self.queue.push(cell);
        }
    }
}
