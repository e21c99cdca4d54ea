//! Isomorphism of two coloured graphs with labelled links, by colour refinement.
//!
//! Both graphs are refined as one. A cell with one vertex from each is settled and drops out. What
//! remains falls into components, which are paired off greedily, since isomorphism is an
//! equivalence: a thousand equal scalars cost a thousand small problems, not a search. Only a
//! connected, unsettled remainder needs a guess. Labels are summed as 64-bit hashes while refining,
//! so the members of each cell then have their links compared outright.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::id::{Id, IdVec};
use crate::sort::{Order, Ordered};

id! {
    pub(crate) struct Vertex;
    pub(super) struct Colour;
}

/// Spreads a label over 64 bits, so that sums of labels differ. Each stage can be undone, so no two
/// labels become one.
fn scramble(label: u64) -> u64 {
    (0..3).fold(!label, |bits, _| {
        (bits ^ (bits >> 31)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    })
}

/// Two graphs in one: the vertices from `first_right` on are those of the second.
pub(super) struct Problem {
    colours: IdVec<Vertex, Colour>,
    first_right: Vertex,
    starts: Vec<usize>,
    links: Vec<(Vertex, u64)>,
}

impl Problem {
    pub fn new(
        colours: IdVec<Vertex, Colour>,
        first_right: Vertex,
        links: &[(Vertex, Vertex, u64)],
    ) -> Self {
        let both_ways = || {
            links.iter().flat_map(|&(from, to, label)| {
                [
                    (from, to, scramble(2 * label)),
                    (to, from, scramble(2 * label + 1)),
                ]
            })
        };
        let mut starts = vec![0; colours.len() + 1];
        both_ways().for_each(|(from, ..)| starts[from.index()] += 1);
        (1..starts.len()).for_each(|vertex| starts[vertex] += starts[vertex - 1]);
        let mut sorted = vec![(Vertex::default(), 0); 2 * links.len()];
        for (from, to, label) in both_ways() {
            starts[from.index()] -= 1;
            sorted[starts[from.index()]] = (to, label);
        }
        Self {
            colours,
            first_right,
            starts,
            links: sorted,
        }
    }

    fn neighbours(&self, vertex: Vertex) -> &[(Vertex, u64)] {
        &self.links[self.starts[vertex.index()]..self.starts[vertex.index() + 1]]
    }

    pub fn has_solution(&self) -> bool {
        self.solve(&self.colours)
    }

    fn solve(&self, colours: &IdVec<Vertex, Colour>) -> bool {
        let partition = Partition::refined(self, colours);
        if !partition
            .cells
            .ids()
            .all(|cell| self.is_balanced(&partition, cell))
        {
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
        let links = |vertex| {
            self.neighbours(vertex)
                .iter()
                .map(|&(to, label)| (partition.colours[to], label))
                .ordered()
        };
        let left = members
            .iter()
            .filter(|&&vertex| vertex < self.first_right)
            .count();
        2 * left == members.len() && {
            let first = links(members[0]);
            members[1..]
                .iter()
                .all(|&other| links(other).as_slice() == first.as_slice())
        }
    }

    /// The components of the unsettled vertices, those of the first graph first.
    fn components(&self, partition: &Partition) -> Vec<Vec<Vertex>> {
        let mut seen: IdVec<Vertex, bool> = partition
            .colours
            .iter()
            .map(|&cell| partition.members(cell).len() == 2)
            .collect();
        let mut components = Vec::new();
        for first in seen.ids() {
            if std::mem::replace(&mut seen[first], true) {
                continue;
            }
            let (mut component, mut next) = (vec![first], 0);
            while let Some(&vertex) = component.get(next) {
                let unseen = self
                    .neighbours(vertex)
                    .iter()
                    .filter(|&&(to, _)| !std::mem::replace(&mut seen[to], true));
                component.extend(unseen.map(|&(to, _)| to));
                next += 1;
            }
            components.push(component);
        }
        components
    }

    fn pair_off(&self, components: &[Vec<Vertex>], partition: &Partition) -> bool {
        let palette = |component: &[Vertex]| {
            component
                .iter()
                .map(|&vertex| partition.colours[vertex])
                .ordered()
                .collect_vec()
        };
        let (left, right) = components
            .split_at(components.partition_point(|component| component[0] < self.first_right));
        let mut unpaired = right
            .iter()
            .into_group_map_by(|component| palette(component));
        left.iter().all(|ours| {
            let Some(candidates) = unpaired.get_mut(&palette(ours)) else {
                return false;
            };
            let partner = candidates
                .iter()
                .position(|theirs| self.restrict(ours, theirs, partition).has_solution());
            partner
                .map(|position| candidates.swap_remove(position))
                .is_some()
        })
    }

    fn restrict(&self, left: &[Vertex], right: &[Vertex], partition: &Partition) -> Self {
        let kept = || left.iter().chain(right).copied();
        let renumbered: FxHashMap<Vertex, Vertex> = kept().zip((0..).map(Vertex::new)).collect();
        let (mut starts, mut links) = (vec![0], Vec::new());
        for vertex in kept() {
            links.extend(
                self.neighbours(vertex)
                    .iter()
                    .filter_map(|(to, label)| Some((*renumbered.get(to)?, *label))),
            );
            starts.push(links.len());
        }
        let colours = kept().map(|vertex| partition.colours[vertex]).collect();
        Self {
            colours,
            first_right: Vertex::new(left.len()),
            starts,
            links,
        }
    }

    /// Tries each partner for one vertex of the smallest cell.
    fn guess(&self, partition: &Partition) -> bool {
        let cell = partition
            .cells
            .ids()
            .min_by_key(|&cell| partition.members(cell).len())
            .expect("there is a cell");
        let (left, right): (Vec<Vertex>, Vec<Vertex>) = partition
            .members(cell)
            .iter()
            .partition(|&&vertex| vertex < self.first_right);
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
    places: IdVec<Vertex, usize>,
    colours: IdVec<Vertex, Colour>,
    cells: IdVec<Colour, Cell>,
    queue: Vec<Colour>,
}

impl Partition {
    /// The coarsest refinement of `colours` in which the vertices of a cell are linked alike.
    fn refined(problem: &Problem, colours: &IdVec<Vertex, Colour>) -> Self {
        let mut partition = Self::new(colours);
        let mut sums: IdVec<Vertex, Option<u64>> = IdVec::filled(colours.len(), None);
        let (mut reached, mut keyed) = (Vec::new(), Vec::new());
        while let Some(splitter) = partition.queue.pop() {
            partition.cells[splitter].queued = false;
            for &(to, label) in partition
                .members(splitter)
                .iter()
                .flat_map(|&vertex| problem.neighbours(vertex))
            {
                reached.extend(sums[to].is_none().then_some(to));
                sums[to] = Some(sums[to].unwrap_or(0).wrapping_add(label));
            }
            keyed.clear();
            keyed.extend(
                reached
                    .drain(..)
                    .map(|vertex| (partition.colours[vertex], sums[vertex].take(), vertex)),
            );
            keyed.order();
            keyed
                .chunk_by(|a, b| a.0 == b.0)
                .for_each(|group| partition.split(group));
        }
        partition
    }

    fn new(colours: &IdVec<Vertex, Colour>) -> Self {
        let order = colours
            .ids()
            .ordered_by_key(|&vertex| colours[vertex])
            .collect_vec();
        let (mut places, mut renamed) = (IdVec::filled(order.len(), 0), colours.clone());
        let (mut cells, mut start) = (IdVec::default(), 0);
        for members in order.chunk_by(|&a, &b| colours[a] == colours[b]) {
            let cell = cells.add(Cell {
                start,
                end: start + members.len(),
                queued: true,
            });
            for &vertex in members {
                (places[vertex], renamed[vertex]) = (start, cell);
                start += 1;
            }
        }
        Self {
            order,
            places,
            colours: renamed,
            queue: cells.ids().collect(),
            cells,
        }
    }

    fn members(&self, cell: Colour) -> &[Vertex] {
        &self.order[self.cells[cell].start..self.cells[cell].end]
    }

    /// Splits one cell by the sums of its reached vertices, which come sorted.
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
                let (from, to) = (self.places[vertex], self.cells[old].end);
                self.order.swap(from, to);
                self.places[self.order[from]] = from;
                (self.places[vertex], self.colours[vertex]) = (to, new);
            }
        }
        // If the old cell has been a splitter, any one part is implied by the rest: skip the largest.
        let parts = (first_new..self.cells.len()).map(Colour::new).chain([old]);
        let skipped = if self.cells[old].queued {
            Some(old)
        } else {
            parts.clone().max_by_key(|&cell| self.members(cell).len())
        };
        for cell in parts.filter(|&cell| Some(cell) != skipped) {
            self.cells[cell].queued = true;
            self.queue.push(cell);
        }
    }
}
