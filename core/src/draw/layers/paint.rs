//! A finished layout as a figure.

use super::{AFTER, BEFORE, Layout, PlaceId};
use crate::draw::figure::{Figure, Give, LEAD, Path, Point, point, room_to_bend};
use crate::draw::glyphs;
use crate::id::{Id, IdVec};
use crate::model::{Graph, WireId};

/// How near a smoothed wire may come to an edge that is not its own.
const BERTH: f64 = 3.;

impl Layout {
    /// Where each row begins and ends along the wires.
    fn levels(&self, graph: &Graph, parts: &[Figure]) -> Vec<[f64; 2]> {
        let mut lengths = vec![0f64; self.rows.len()];
        for (place, part) in self.places.as_slice()[graph.inputs().len()..]
            .iter()
            .zip(parts)
        {
            lengths[place.row] = lengths[place.row].max(part.length);
        }
        let mut levels: Vec<[f64; 2]> = Vec::new();
        for (row, length) in self.rows.iter().zip(lengths) {
            let slants = row
                .iter()
                .map(|&place| &self.places[place])
                .flat_map(|place| {
                    place.links[BEFORE]
                        .iter()
                        .map(|&link| (self.aim(link) - place.y).abs())
                });
            let lead = room_to_bend(slants.fold(0., f64::max)).max(LEAD);
            let start = levels.last().map_or(0., |last| last[AFTER] + lead);
            levels.push([start, start + length]);
        }
        if let [_, outputs] = &mut levels[..] {
            *outputs = [outputs[BEFORE] + LEAD; 2];
        }
        levels
    }

    pub(super) fn paint(&self, graph: &Graph, parts: Vec<Figure>) -> Figure {
        let levels = self.levels(graph, &parts);
        let mut figure = self.blank(graph, levels[levels.len() - 1][AFTER]);
        let starts = figure.inputs.iter().map(|&at| Some(Path::at(at)));
        let mut open: IdVec<WireId, Option<Path>> = starts.collect();
        let bring = |open: &mut IdVec<WireId, Option<Path>>, wire: WireId| {
            let path = open[wire].take().expect("a wire is read once");
            let passed = self.passes[wire].iter().map(|&place| &self.places[place]);
            passed
                .flat_map(|place| levels[place.row].map(|x| point(x, place.y)))
                .fold(path, Path::glide)
        };
        // Each finished wire, with the place that it ends at and the one just before.
        let mut wires: Vec<(WireId, Path, [PlaceId; 2])> = Vec::new();
        let mut bodies = IdVec::filled(self.places.len(), None);
        for (edge, mut part) in graph.edges().zip(parts) {
            let id = PlaceId::new(graph.inputs().len() + edge.id().index());
            let (place, middle) = (&self.places[id], part.middle());
            let [start, end] = levels[place.row];
            let offset = point((start + end - part.length) / 2., place.y - middle);
            let moved = |at: Point| point(at.x + offset.x, at.y + offset.y);
            for (ports, links) in [&mut part.inputs, &mut part.outputs]
                .into_iter()
                .zip(&place.links)
            {
                ports
                    .iter_mut()
                    .zip(links)
                    .for_each(|(port, link)| port.y = middle + link.own);
            }
            glyphs::meet_ports(&mut part);
            bodies[id] = Some(glyphs::body(&part).map(moved));
            let give = match part.give {
                Give::Legs(hub) => Give::Legs(moved(hub)),
                other => other,
            };
            let [inputs, outputs] = figure.insert(part, offset);
            for ((&wire, port), link) in edge.inputs().iter().zip(inputs).zip(&place.links[BEFORE])
            {
                let path = bring(&mut open, wire).glide(point(start, port.y));
                wires.push((wire, glyphs::entering(give, path, port), [link.other, id]));
            }
            let leave = |port: Point| Some(glyphs::leaving(give, port).glide(point(end, port.y)));
            open.extend(outputs.into_iter().map(leave));
        }
        let outputs = graph.outputs().iter().zip(&figure.outputs);
        for ((&wire, &end), &id) in outputs.zip(&self.rows[levels.len() - 1]) {
            let ends = [self.places[id].links[BEFORE][0].other, id];
            wires.push((wire, bring(&mut open, wire).glide(end), ends));
        }
        let neighbours = self.neighbours();
        for (wire, path, ends) in wires {
            // Only a wire between neighbouring rows is smoothed, and only if it then keeps clear of other edges.
            let smooth = self.passes[wire]
                .is_empty()
                .then(|| path.smoothed())
                .filter(|smooth| {
                    let others = ends
                        .iter()
                        .flat_map(|&end| neighbours[end])
                        .filter(|other| !ends.contains(other));
                    let mut near = others.filter_map(|&other| bodies[other]);
                    smooth.segments.len() < path.segments.len()
                        && near.all(|body| !smooth.comes_within(BERTH, body))
                });
            figure.wire(smooth.unwrap_or(path));
        }
        figure
    }

    /// A figure with the bounds and the interface of the layout, and nothing in it.
    fn blank(&self, graph: &Graph, length: f64) -> Figure {
        let y = self.places.first().map_or(0., |place| place.y);
        let at = |x, place: PlaceId| point(x, self.places[place].y);
        let (inputs, outputs) = (
            self.places.ids().take(graph.inputs().len()),
            &self.rows[self.rows.len() - 1],
        );
        let mut figure = Figure {
            length,
            top: y,
            bottom: y,
            inputs: inputs.map(|place| at(0., place)).collect(),
            outputs: outputs.iter().map(|&place| at(length, place)).collect(),
            ..Figure::default()
        };
        self.places
            .iter()
            .for_each(|place| figure.reach(place.y, place.y));
        figure
    }

    /// For each place, those within two of it in its row. Smoothing moves a wire no further.
    fn neighbours(&self) -> IdVec<PlaceId, &[PlaceId]> {
        let mut neighbours = IdVec::filled(self.places.len(), &[][..]);
        for row in &self.rows {
            for (position, &place) in row.iter().enumerate() {
                neighbours[place] = &row[position.saturating_sub(2)..row.len().min(position + 3)];
            }
        }
        neighbours
    }
}
