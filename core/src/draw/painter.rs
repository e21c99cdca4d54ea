//! The walk over a graph and its boxes, which chooses a layout for each scope.

use super::figure::{Figure, Flow, NODE, PITCH, Role};
use super::glyphs::Node;
use super::{boxes, constants, lanes, layers, ports};
use crate::bounds::MAX_DRAWN_PARTS;
use crate::diagram::monogamous;
use crate::model::{Error, Graph, Head, Op, Result, Signature};

/// How many more edges and pieces of wire a picture may hold.
pub(super) struct Budget(usize);

impl Budget {
    pub fn new() -> Self {
        Self(MAX_DRAWN_PARTS)
    }

    pub fn spend(&mut self, parts: usize) -> Result<()> {
        self.0 = self.0.checked_sub(parts).ok_or(Error::TooLarge {
            what: "the picture",
            limit: MAX_DRAWN_PARTS,
        })?;
        Ok(())
    }
}

/// What is the same throughout a figure.
#[derive(Clone, Copy)]
pub(super) struct Manner<'a> {
    /// Built-in rules have none.
    pub signature: Option<&'a Signature>,
    pub flow: Flow,
}

impl<'a> Manner<'a> {
    pub fn node(self, op: &'a Op) -> Node<'a> {
        let look = match (op.head(), self.signature) {
            (Head::Generator(generator), Some(signature)) => signature.look(generator),
            _ => None,
        };
        Node {
            op,
            look,
            flow: self.flow,
        }
    }

    /// The figure of `graph`, with room in its gap for each of `sides`.
    pub fn figure(self, graph: &Graph, sides: &[Graph], budget: &mut Budget) -> Result<Figure> {
        let mut all = sides.iter().chain([graph]);
        all.try_for_each(|graph| budget.spend(graph.edge_count()))?;
        let is_cartesian = self.signature.is_some_and(Signature::is_cartesian);
        let drawn = |graph: &Graph| match is_cartesian {
            true => monogamous(&constants::at_each_use(graph)),
            false => monogamous(&ports::as_they_lie(graph)),
        };
        let sides: Vec<_> = sides.iter().map(drawn).collect();
        let mut figure = Painter {
            manner: self,
            budget,
        }
        .scope(&drawn(graph), 0, &sides)?;
        if figure.items.is_empty() {
            // The empty diagram is a dashed square, as is the custom.
            figure = Figure::sized(NODE, NODE);
            figure.frame(Role::Choice, 0.);
        }
        Ok(figure)
    }
}

struct Painter<'a> {
    manner: Manner<'a>,
    budget: &'a mut Budget,
}

impl Painter<'_> {
    /// The first `captured` inputs are ports of a λ-box, which have no order.
    fn scope(&mut self, graph: &Graph, captured: usize, sides: &[Graph]) -> Result<Figure> {
        if lanes::suits(self.manner, graph, sides) {
            return lanes::draw(self.manner, graph, sides, self.budget);
        }
        let mut parts = Vec::new();
        for op in graph.ops() {
            parts.push(self.edge(op, sides)?);
        }
        layers::draw(graph, parts, captured, self.budget)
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
            _ => self.manner.node(op).whole(PITCH),
        })
    }
}
