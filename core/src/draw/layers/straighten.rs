//! Spacing the rows so that most wires are exactly straight.
//!
//! Least squares gives a balanced picture in which every wire bends a little. So, as Brandes and Köpf
//! do, pieces of wire that do not cross are then chosen to be straight, which ties vertices into rigid
//! *blocks* with at most one vertex in each row. In `f ; g`, for example, all four vertices make one block.
//! Blocks keep their order in each row, and move as wholes.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{AFTER, BEFORE, Layout, RowHop, VertexId};
use crate::draw::figure::PITCH;
use crate::id::IdVec;
use crate::sort::Order;

/// How often the rows are settled by least squares, and how often each block then moves.
const SETTLINGS: usize = 16;
const SLIDES: usize = 4;
/// How much of the way to the middle a row is moved after each settling, to keep a long scope level.
const PULL: f64 = 0.2;

/// Some repeated patterns are straight only if each repeat stands further aside than the last. So if
/// straightening makes a scope much broader, blocks are cut every so many rows, and then more often.
const BLOCK_LENGTHS: [usize; 4] = [usize::MAX, 32, 2, 1];
/// How far a block may slide. With no bound, sliding would bring that drift back.
const LONGEST_SLIDE: f64 = 2. * PITCH;

id! { struct BlockId; }

#[derive(Default)]
struct AlignedBlock {
    vertices: Vec<VertexId>,
    /// The blocks just above and just below in some row, each with the least distance to it.
    above: Vec<(BlockId, f64)>,
    below: Vec<(BlockId, f64)>,
}

impl AlignedBlock {
    /// The least and the greatest `y` that its neighbours leave it.
    fn room(&self, ys: &IdVec<BlockId, f64>) -> (f64, f64) {
        let above = self.above.iter().map(|&(upper, least)| ys[upper] + least);
        let below = self.below.iter().map(|&(lower, least)| ys[lower] - least);
        let highest = above.fold(f64::NEG_INFINITY, f64::max);
        (highest, below.fold(f64::INFINITY, f64::min))
    }
}

struct Alignment {
    blocks: IdVec<BlockId, AlignedBlock>,
    /// The block of each vertex, and how far the vertex is from the block's first.
    of: IdVec<VertexId, (BlockId, f64)>,
}

fn breadth(ys: &[f64]) -> f64 {
    let (top, bottom) = ys.iter().minmax().into_option().unwrap_or((&0., &0.));
    bottom - top
}

impl Layout {
    pub(super) fn straighten(&mut self) {
        let last = self.rows.len() - 1;
        self.vertices.iter_mut().for_each(|vertex| vertex.y = 0.);
        for sweep in 0..SETTLINGS {
            for row in (0..=last).map(|row| if sweep % 2 == 0 { row } else { last - row }) {
                self.settle(row, &[BEFORE, AFTER]);
                let (row, vertices) = (&self.rows[row], &mut self.vertices);
                let middle = row.iter().map(|&id| vertices[id].y).sum::<f64>() / row.len() as f64;
                row.iter().for_each(|&id| vertices[id].y -= PULL * middle);
            }
        }
        let settled = self.vertices.iter().map(|vertex| vertex.y).collect_vec();
        let allowed = 1.5 * breadth(&settled) + 2. * PITCH;
        let mut tries = BLOCK_LENGTHS.into_iter().map(|length| self.aligned(length));
        let ys = tries.find(|ys| breadth(ys) <= allowed).unwrap_or(settled);
        for (vertex, y) in self.vertices.iter_mut().zip(ys) {
            vertex.y = y;
        }
    }

    /// Where each vertex stands, with blocks of at most `length` rows.
    fn aligned(&self, length: usize) -> Vec<f64> {
        let alignment = Alignment::new(self, length);
        let order = alignment.downwards();
        let spaced = alignment.spaced(self, &order);
        let mut ys = spaced.clone();
        for _ in 0..SLIDES {
            for &block in order.iter().chain(order.iter().rev()) {
                let y = alignment.slid(self, block, &ys);
                if (y - spaced[block]).abs() <= LONGEST_SLIDE {
                    ys[block] = y;
                }
            }
        }
        let y = |&(block, offset): &(BlockId, f64)| ys[block] + offset;
        alignment.of.iter().map(y).collect()
    }

    /// For each vertex of a row, the piece of wire into it that is to be straight. Passing wires are
    /// chosen first, and then the pieces that are nearly straight already.
    fn straight(&self, row: usize, positions: &IdVec<VertexId, usize>) -> Vec<Option<RowHop>> {
        let (row, mut candidates) = (&self.rows[row], Vec::new());
        for (position, here) in row.iter().map(|&id| &self.vertices[id]).enumerate() {
            for &hop in &here.hops[BEFORE] {
                let meets_edge = here.is_edge || self.vertices[hop.far.vertex].is_edge;
                let bend = (self.aim(hop) - here.y).abs().round() as u64;
                candidates.push(((meets_edge, bend), position, hop));
            }
        }
        candidates.order_by_key(|&(rank, ..)| rank);
        // `sources` takes the position of each chosen piece in this row to that in the row before.
        let (mut chosen, mut sources) = (vec![None; row.len()], BTreeMap::new());
        for (_, position, hop) in candidates {
            let source = positions[hop.far.vertex];
            let (mut above, mut below) = (sources.range(..position), sources.range(position..));
            let crosses = above.next_back().is_some_and(|(_, &it)| source <= it)
                || below.next().is_some_and(|(_, &it)| it <= source);
            if !crosses && chosen[position].is_none() {
                chosen[position] = Some(hop);
                sources.insert(position, source);
            }
        }
        chosen
    }
}

impl Alignment {
    fn new(layout: &Layout, length: usize) -> Self {
        let mut positions = IdVec::filled(layout.vertices.len(), 0);
        let mut of = IdVec::filled(layout.vertices.len(), (BlockId::default(), 0.));
        let mut blocks: IdVec<BlockId, AlignedBlock> = IdVec::default();
        for (number, row) in layout.rows.iter().enumerate() {
            let straight = layout.straight(number, &positions);
            for (position, &vertex) in row.iter().enumerate() {
                positions[vertex] = position;
                of[vertex] = match straight[position].filter(|_| number % length != 0) {
                    Some(RowHop { offset, far }) => {
                        (of[far.vertex].0, of[far.vertex].1 + far.offset - offset)
                    }
                    None => (blocks.add(AlignedBlock::default()), 0.),
                };
                blocks[of[vertex].0].vertices.push(vertex);
            }
            for (&upper, &lower) in row.iter().tuple_windows() {
                let apart = layout.vertices[upper].reach() + layout.vertices[lower].reach();
                let least = apart + of[upper].1 - of[lower].1;
                blocks[of[upper].0].below.push((of[lower].0, least));
                blocks[of[lower].0].above.push((of[upper].0, least));
            }
        }
        Self { blocks, of }
    }

    /// The blocks, each after all those above it. There is such an order because blocks do not cross.
    fn downwards(&self) -> Vec<BlockId> {
        let mut waiting: IdVec<BlockId, _> = self.blocks.iter().map(|it| it.above.len()).collect();
        let mut order = waiting.ids().filter(|&id| waiting[id] == 0).collect_vec();
        for next in 0..self.blocks.len() {
            let block = *order.get(next).expect("blocks do not cross");
            for &(lower, _) in &self.blocks[block].below {
                waiting[lower] -= 1;
                order.extend((waiting[lower] == 0).then_some(lower));
            }
        }
        order
    }

    /// Positions near those of `layout` that leave room for all: the mean of pushing down and pushing up.
    fn spaced(&self, layout: &Layout, order: &[BlockId]) -> IdVec<BlockId, f64> {
        let y = |&vertex: &VertexId| layout.vertices[vertex].y - self.of[vertex].1;
        let mean = |all: &[VertexId]| all.iter().map(y).sum::<f64>() / all.len() as f64;
        let mut down: IdVec<_, _> = self.blocks.iter().map(|it| mean(&it.vertices)).collect();
        let mut up = down.clone();
        for (&early, &late) in order.iter().zip(order.iter().rev()) {
            down[early] = self.blocks[early].room(&down).0.max(down[early]);
            up[late] = self.blocks[late].room(&up).1.min(up[late]);
        }
        down.ids().map(|id| (down[id] + up[id]) / 2.).collect()
    }

    /// Where a block, with its neighbours held, bends its other wires least: at a median, which makes one straight.
    fn slid(&self, layout: &Layout, block: BlockId, ys: &IdVec<BlockId, f64>) -> f64 {
        let (y, mut aims) = (ys[block], Vec::new());
        for &vertex in &self.blocks[block].vertices {
            for hop in layout.vertices[vertex].hops.iter().flatten() {
                let (other, offset) = self.of[hop.far.vertex];
                let aim = ys[other] + offset + hop.far.offset - hop.offset - self.of[vertex].1;
                aims.extend((other != block).then_some(aim));
            }
        }
        if aims.is_empty() {
            return y;
        }
        aims.order_by(f64::total_cmp);
        let (low, high) = (aims[(aims.len() - 1) / 2], aims[aims.len() / 2]);
        let aim = if y - low <= high - y { low } else { high };
        let (highest, lowest) = self.blocks[block].room(ys);
        aim.max(highest).min(lowest)
    }
}
