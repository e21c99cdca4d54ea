//! The walk over a graph and its boxes, which chooses a layout for each scope.

use super::figure::{Figure, NODE, PITCH, PartCount, Role};
use super::glyphs::Theme;
use super::{boxes, constants, lanes, layers, ports};
use crate::diagram::monogamous;
use crate::model::{Graph, Head, Op, Result, Signature};

pub(super) struct Painter<'a> {
    pub theme: Theme<'a>,
    pub count: &'a mut PartCount,
}

impl Painter<'_> {
    /// The figure of `graph`, with room in its gap for each of `sides`.
    pub fn figure(&mut self, graph: &Graph, sides: &[Graph]) -> Result<Figure> {
        let mut all = sides.iter().chain([graph]);
        all.try_for_each(|graph| self.count.add(graph.edge_count()))?;
        let is_cartesian = self.theme.signature.is_some_and(Signature::is_cartesian);
        let drawn = |graph: &Graph| match is_cartesian {
            true => monogamous(&constants::at_each_use(graph)),
            false => monogamous(&ports::sorted_by_rank(graph)),
        };
        let sides: Vec<_> = sides.iter().map(drawn).collect();
        let mut figure = self.scope(&drawn(graph), 0, &sides)?;
        if figure.items.is_empty() {
            // The empty diagram is a dashed square, as is the custom.
            figure = Figure::sized(NODE, NODE);
            figure.frame(Role::Choice, 0.);
        }
        Ok(figure)
    }

    /// The first `captured` inputs are ports of a λ-box, which have no order.
    fn scope(&mut self, graph: &Graph, captured: usize, sides: &[Graph]) -> Result<Figure> {
        if lanes::suits(self.theme, graph, sides) {
            self.count.add(graph.wire_count())?;
            return Ok(lanes::draw(self.theme, graph, sides));
        }
        let mut parts = Vec::new();
        for op in graph.ops() {
            parts.push(self.edge(op, sides)?);
        }
        layers::draw(graph, parts, captured, self.count)
    }

    fn scopes(&mut self, graphs: &[Graph], sides: &[Graph]) -> Result<Vec<Figure>> {
        let mut figures = Vec::new();
        for graph in graphs {
            figures.push(self.scope(graph, 0, sides)?);
        }
        Ok(figures)
    }

    fn edge(&mut self, op: &Op, sides: &[Graph]) -> Result<Figure> {
        Ok(match op.head() {
            Head::Lam => {
                let captured = op.inputs().len();
                boxes::lambda(self.scope(&op.bodies()[0], captured, sides)?, captured)
            }
            Head::Join => boxes::choice(self.scopes(op.bodies(), sides)?),
            Head::Gap if !sides.is_empty() => boxes::redex(self.scopes(sides, &[])?),
            _ => self.theme.style(op).whole(PITCH),
        })
    }
}
