//! A layered layout of one monogamous scope.
//!
//! Edges stand in rows, and a wire has a place of its own in each row that it passes, so it crosses
//! other wires only between rows and never crosses an edge. Rows are ordered by barycentres, and then
//! spaced to straighten the wires. Layout crates know neither ordered ports nor boxes within boxes.

use itertools::Itertools;

use crate::id::IdVec;
use crate::model::{EdgeId, Error, Graph, Result, WireId};

/// The space between neighbours in a row, and between the ports of an edge.
pub(super) const PITCH: f64 = 18.;
const SWEEPS: usize = 12;

/// The room that an edge takes, and how far each port is from its middle.
#[derive(Clone, Default)]
pub(super) struct Outline {
    pub width: f64,
    pub height: f64,
    pub inputs: Vec<f64>,
    pub outputs: Vec<f64>,
}

id! { pub(super) struct ItemId; }

/// An edge, a wire that passes a row, or an end of the interface.
#[derive(Default)]
pub(super) struct Item {
    pub edge: Option<EdgeId>,
    pub outline: Outline,
    pub row: usize,
    pub x: f64,
    /// The far end of each wire below and above: an item, that port's offset, and the offset of our own.
    pub links: [Vec<(ItemId, f64, f64)>; 2],
}

pub(super) struct Layout {
    pub items: IdVec<ItemId, Item>,
    /// The first row holds the inputs and the last the outputs, both in order.
    pub rows: Vec<Vec<ItemId>>,
    /// The height of the bottom and the top of each row.
    pub levels: Vec<[f64; 2]>,
    pub width: f64,
}

/// Each edge as low as it can stand, and then moved up if that shortens more wires than it lengthens.
fn rows_of(graph: &Graph) -> (IdVec<EdgeId, usize>, usize) {
    let mut made: IdVec<WireId, usize> = graph.inputs().map(|_| 0).collect();
    let mut rows = IdVec::default();
    for edge in graph.edges() {
        let row = 1 + edge
            .inputs()
            .iter()
            .map(|&wire| made[wire])
            .max()
            .unwrap_or(0);
        made.extend(edge.outputs().map(|_| row));
        rows.push(row);
    }
    let top = 1 + rows.iter().copied().max().unwrap_or(0);
    let mut read = IdVec::filled(graph.wire_count(), top);
    for edge in graph.edges().rev() {
        if edge.outputs().len() > edge.inputs().len() {
            rows[edge.id()] = edge.outputs().map(|wire| read[wire]).min().unwrap_or(top) - 1;
        }
        edge.inputs()
            .iter()
            .for_each(|&wire| read[wire] = rows[edge.id()]);
    }
    (rows, top)
}

impl Layout {
    /// Lays out a scope, and takes its parts from `budget`.
    pub fn new(graph: &Graph, outlines: Vec<Outline>, budget: &mut usize) -> Result<Self> {
        let (rows, top) = rows_of(graph);
        let mut layout = Self {
            items: IdVec::default(),
            rows: vec![Vec::new(); top + 1],
            levels: Vec::new(),
            width: 0.,
        };
        let mut ends: IdVec<WireId, (ItemId, f64)> = graph
            .inputs()
            .map(|_| (layout.add(Item::default()), 0.))
            .collect();
        for (edge, outline) in graph.edges().zip(outlines) {
            let item = layout.add(Item {
                edge: Some(edge.id()),
                outline: outline.clone(),
                row: rows[edge.id()],
                ..Item::default()
            });
            edge.inputs()
                .iter()
                .zip(outline.inputs)
                .try_for_each(|(&wire, offset)| {
                    layout.connect(ends[wire], (item, offset), budget)
                })?;
            ends.extend(outline.outputs.into_iter().map(|offset| (item, offset)));
        }
        for &wire in graph.outputs() {
            let item = layout.add(Item {
                row: top,
                ..Item::default()
            });
            layout.connect(ends[wire], (item, 0.), budget)?;
        }
        layout.order();
        layout.straighten();
        Ok(layout)
    }

    fn add(&mut self, item: Item) -> ItemId {
        self.rows[item.row].push(self.items.next_id());
        self.items.add(item)
    }

    fn connect(
        &mut self,
        mut from: (ItemId, f64),
        to: (ItemId, f64),
        budget: &mut usize,
    ) -> Result<()> {
        for row in self.items[from.0].row + 1..=self.items[to.0].row {
            spend(budget, 1)?;
            let next = if row == self.items[to.0].row {
                to
            } else {
                (
                    self.add(Item {
                        row,
                        ..Item::default()
                    }),
                    0.,
                )
            };
            self.items[from.0].links[1].push((next.0, next.1, from.1));
            self.items[next.0].links[0].push((from.0, from.1, next.1));
            from = next;
        }
        Ok(())
    }

    /// Where an item would make its wires on these sides straight, on average.
    fn wish(&self, item: ItemId, sides: &[usize]) -> f64 {
        let links = sides.iter().flat_map(|&side| &self.items[item].links[side]);
        let (sum, count) = links.fold((0., 0.), |(sum, count), &(other, far, own)| {
            (sum + self.items[other].x + far - own, count + 1.)
        });
        if count > 0. {
            sum / count
        } else {
            self.items[item].x
        }
    }

    /// Puts a row as near its wishes as its order and its widths allow, by pooling neighbours that collide.
    fn place(&mut self, row: usize, sides: &[usize]) {
        let (mut pools, mut shifts, mut edge) = (Vec::<(f64, f64)>::new(), Vec::new(), 0.);
        for &item in &self.rows[row] {
            let half = (self.items[item].outline.width + PITCH) / 2.;
            shifts.push(edge + half);
            let mut pool = (self.wish(item, sides) - (edge + half), 1.);
            edge += 2. * half;
            while let Some(last) = pools.pop_if(|last| last.0 / last.1 > pool.0 / pool.1) {
                pool = (pool.0 + last.0, pool.1 + last.1);
            }
            pools.push(pool);
        }
        let origins = pools
            .into_iter()
            .flat_map(|(sum, count)| std::iter::repeat_n(sum / count, count as usize));
        for ((&item, shift), origin) in self.rows[row].iter().zip(shifts).zip(origins) {
            self.items[item].x = origin + shift;
        }
    }

    fn crossings(&self) -> usize {
        let in_row = |row: &Vec<ItemId>| {
            let wires = row.iter().flat_map(|&item| {
                self.items[item].links[0]
                    .iter()
                    .map(|&(other, far, _)| self.items[other].x + far)
            });
            let mut seen: Vec<f64> = Vec::new();
            wires
                .map(|x| {
                    let place = seen.partition_point(|&earlier| earlier <= x);
                    seen.insert(place, x);
                    seen.len() - 1 - place
                })
                .sum::<usize>()
        };
        self.rows.iter().map(in_row).sum()
    }

    fn order(&mut self) {
        let top = self.rows.len() - 1;
        (0..=top).for_each(|row| self.place(row, &[0]));
        let mut best = (self.crossings(), self.rows.clone());
        for sweep in 0..SWEEPS {
            let side = (sweep + 1) % 2;
            for row in (0..=top).map(|row| if side == 0 { row } else { top - row }) {
                if row % top > 0 {
                    let wishes = self.rows[row]
                        .iter()
                        .map(|&item| (self.wish(item, &[side]), item));
                    self.rows[row] = wishes
                        .sorted_by(|a, b| a.0.total_cmp(&b.0))
                        .map(|(_, item)| item)
                        .collect();
                }
                self.place(row, &[side]);
            }
            let crossings = self.crossings();
            if crossings < best.0 {
                best = (crossings, self.rows.clone());
            }
        }
        self.rows = best.1;
    }

    fn straighten(&mut self) {
        let top = self.rows.len() - 1;
        self.items.iter_mut().for_each(|item| item.x = 0.);
        for sweep in 0..4 * SWEEPS {
            (0..=top)
                .for_each(|row| self.place(if sweep % 2 == 0 { row } else { top - row }, &[0, 1]));
        }
        self.place(0, &[1]);
        self.place(top, &[0]);
        let reach = |sign: f64| {
            self.items
                .iter()
                .map(|item| sign * item.x + item.outline.width / 2.)
                .reduce(f64::max)
                .unwrap_or(0.)
        };
        let (left, right) = (reach(-1.), reach(1.));
        self.items.iter_mut().for_each(|item| item.x += left);
        self.width = left + right;
        let mut level = 0.;
        for (number, row) in self.rows.iter().enumerate() {
            let items = || row.iter().map(|&item| &self.items[item]);
            let slant = items()
                .flat_map(|item| {
                    item.links[0]
                        .iter()
                        .map(|&(other, far, own)| (self.items[other].x + far - item.x - own).abs())
                })
                .fold(0., f64::max);
            let bottom = if number == 0 {
                0.
            } else {
                level + 12. + (slant / 4.).min(48.)
            };
            level = bottom + items().map(|item| item.outline.height).fold(0., f64::max);
            self.levels.push([bottom, level]);
        }
    }

    /// Where the items of a row stand.
    pub fn xs(&self, row: usize) -> Vec<f64> {
        self.rows[row]
            .iter()
            .map(|&item| self.items[item].x)
            .collect()
    }
}

pub(super) fn spend(budget: &mut usize, parts: usize) -> Result<()> {
    *budget = budget.checked_sub(parts).ok_or(Error::TooLarge {
        what: "the picture",
        limit: crate::bounds::MAX_DRAWN_PARTS,
    })?;
    Ok(())
}
