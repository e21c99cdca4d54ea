//! A finished layout as a figure.

use super::{AFTER, BEFORE, Layout, RowHop, VertexId};
use crate::draw::figure::{Figure, LEAD, Path, Point, Stretch, point, room_to_bend};
use crate::draw::glyphs;
use crate::id::{Id, IdVec};
use crate::model::{Graph, WireId};

/// How near a smoothed wire may come to an edge that is not its own.
const LEAST_GAP: f64 = 3.;

impl Layout {
    /// Where each row begins and ends along the wires.
    fn levels(&self, graph: &Graph, parts: &[Figure]) -> Vec<[f64; 2]> {
        let mut lengths = vec![0f64; self.rows.len()];
        for (vertex, part) in self.vertices.iter().skip(graph.inputs().len()).zip(parts) {
            lengths[vertex.row] = lengths[vertex.row].max(part.length);
        }
        let mut slants = vec![0f64; self.rows.len()];
        for vertex in self.vertices.iter() {
            let slant = |&hop: &RowHop| (self.aim(hop) - vertex.y).abs();
            let own = vertex.hops[BEFORE].iter().map(slant);
            slants[vertex.row] = own.fold(slants[vertex.row], f64::max);
        }
        let mut levels: Vec<[f64; 2]> = Vec::new();
        for (slant, length) in slants.into_iter().zip(lengths) {
            let lead = room_to_bend(slant).max(LEAD);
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
        // Takes the start of a wire, and draws it on through all the rows that it passes.
        let bring = |open: &mut IdVec<WireId, Option<Path>>, wire: WireId| {
            let mut path = open[wire].take().expect("a wire is read once");
            for dummy in self.passes[wire].iter().map(|&id| &self.vertices[id]) {
                let [start, end] = levels[dummy.row];
                path = path.glide(point(start, dummy.y)).glide(point(end, dummy.y));
            }
            path
        };
        // Each finished wire, with the vertex that it ends at and the one just before.
        let mut wires: Vec<(WireId, Path, [VertexId; 2])> = Vec::new();
        let mut bodies = IdVec::filled(self.vertices.len(), None);
        for (edge, mut part) in graph.edges().zip(parts) {
            let id = VertexId::new(graph.inputs().len() + edge.id().index());
            let (vertex, middle) = (&self.vertices[id], part.middle());
            let [start, end] = levels[vertex.row];
            let offset = point((start + end - part.length) / 2., vertex.y - middle);
            let ports = part.inputs.iter_mut().chain(&mut part.outputs);
            for (port, hop) in ports.zip(vertex.hops.iter().flatten()) {
                port.y = middle + hop.offset;
            }
            glyphs::meet_ports(&mut part);
            bodies[id] = Some(glyphs::body(&part).map(|corner| corner.plus(offset)));
            let hub = match part.stretch {
                Stretch::Legs(hub) => Some(hub.plus(offset)),
                _ => None,
            };
            let [inputs, outputs] = figure.insert(part, offset);
            for ((&wire, port), hop) in edge.inputs().iter().zip(inputs).zip(&vertex.hops[BEFORE]) {
                let path = bring(&mut open, wire).glide(point(start, port.y));
                let path = glyphs::entering(hub, path, port);
                wires.push((wire, path, [hop.far.vertex, id]));
            }
            let leave = |port: Point| Some(glyphs::leaving(hub, port).glide(point(end, port.y)));
            open.extend(outputs.into_iter().map(leave));
        }
        let outputs = graph.outputs().iter().zip(&figure.outputs);
        for ((&wire, &end), &id) in outputs.zip(&self.rows[levels.len() - 1]) {
            let ends = [self.vertices[id].hops[BEFORE][0].far.vertex, id];
            wires.push((wire, bring(&mut open, wire).glide(end), ends));
        }
        let neighbours = self.neighbours();
        for (wire, path, ends) in wires {
            // Only a wire between neighbouring rows is smoothed, and only if it then keeps clear of other edges.
            let is_better = |smooth: &Path| {
                let near = neighbours[ends[0]].iter().chain(neighbours[ends[1]]);
                let others = near.filter(|other| !ends.contains(other));
                let mut bodies = others.filter_map(|&other| bodies[other]);
                smooth.segments.len() < path.segments.len()
                    && bodies.all(|body| !smooth.comes_within(LEAST_GAP, body))
            };
            let smooth = self.passes[wire].is_empty().then(|| path.smoothed());
            let path = smooth.filter(is_better).unwrap_or(path);
            figure.wire(path, Some(&graph.wire_type(wire)));
        }
        figure
    }

    /// A figure with the bounds and the interface of the layout, and nothing in it.
    fn blank(&self, graph: &Graph, length: f64) -> Figure {
        let middles: Vec<_> = self.vertices.iter().map(|it| point(0., it.y)).collect();
        let mut figure = Figure::across(length, &middles);
        let output = |&id: &VertexId| point(length, self.vertices[id].y);
        figure.types = [graph.input_types().to_vec(), graph.output_types()];
        figure.inputs = middles[..graph.inputs().len()].to_vec();
        figure.outputs = self.rows[self.rows.len() - 1].iter().map(output).collect();
        figure
    }

    /// For each vertex, those within two of it in its row. Smoothing moves a wire no further.
    fn neighbours(&self) -> IdVec<VertexId, &[VertexId]> {
        let mut neighbours = IdVec::filled(self.vertices.len(), &[][..]);
        for row in &self.rows {
            for (position, &vertex) in row.iter().enumerate() {
                neighbours[vertex] = &row[position.saturating_sub(2)..row.len().min(position + 3)];
            }
        }
        neighbours
    }
}
