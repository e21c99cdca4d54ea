//! Edges, boxes and wires as SVG. Every style is an attribute, so a picture looks the same inside any page.

use super::layout::{Layout, Outline, PITCH, spend};
use super::text::{escape, shorten};
use crate::model::{Graph, Head, Op, Result};

/// The advance of the 13-pixel monospaced font, with a little to spare.
const COLUMN: f64 = 8.;
const PADDING: f64 = 12.;

/// A drawing, with its origin at its top left.
#[derive(Default)]
pub(super) struct Figure {
    svg: String,
    width: f64,
    height: f64,
    /// How far from the left each wire meets the bottom and the top.
    inputs: Vec<f64>,
    outputs: Vec<f64>,
}

struct Painter<'a> {
    /// What to draw, marked, in the gap.
    marked: Option<&'a Graph>,
    budget: usize,
}

fn spread(count: usize, width: f64) -> Vec<f64> {
    (0..count)
        .map(|port| width / 2. + PITCH * (port as f64 - (count as f64 - 1.) / 2.))
        .collect()
}

fn text(x: f64, y: f64, size: u8, content: &str) -> String {
    format!(
        r##"<text x="{x:.1}" y="{y:.1}" font-size="{size}" fill="#111" stroke="none">{}</text>"##,
        escape(content)
    )
}

fn dot(x: f64, y: f64, radius: f64, fill: &str) -> String {
    format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius}" fill="{fill}"/>"#)
}

impl Figure {
    pub fn new(graph: &Graph, marked: Option<&Graph>) -> Result<Self> {
        let mut painter = Painter {
            marked,
            budget: crate::bounds::MAX_DRAWN_PARTS,
        };
        spend(&mut painter.budget, graph.edge_count())?;
        painter.scope(graph)
    }

    pub fn caption(caption: &str) -> Self {
        let (label, columns) = shorten(caption);
        let width = 2. * COLUMN * columns as f64;
        Self {
            svg: text(width / 2., 18., 22, &label),
            width,
            height: 24.,
            ..Self::default()
        }
    }

    pub fn row(parts: impl IntoIterator<Item = Self>) -> Self {
        let parts: Vec<_> = parts.into_iter().collect();
        let mut row = Self {
            height: parts.iter().map(|part| part.height).fold(0., f64::max),
            width: -2. * PADDING,
            ..Self::default()
        };
        for part in parts {
            row.insert(
                &part,
                row.width + 2. * PADDING,
                (row.height - part.height) / 2.,
            );
            row.width += part.width + 2. * PADDING;
        }
        row
    }

    pub fn document(self) -> String {
        let (width, height) = (
            (self.width + 2. * PADDING).ceil(),
            (self.height + 2. * PADDING).ceil(),
        );
        format!(
            concat!(
                r#"<svg xmlns="http://www.w3.org/2000/svg" width="{0}" height="{1}" viewBox="0 0 {0} {1}" font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" text-anchor="middle">"#,
                r##"<rect width="{0}" height="{1}" fill="#fff"/><g transform="translate({2} {2})" fill="none" stroke="#222" stroke-width="1.3">{3}</g></svg>"##,
            ),
            width, height, PADDING, self.svg
        )
    }

    fn insert(&mut self, part: &Self, x: f64, y: f64) {
        self.svg += &format!(
            r#"<g transform="translate({x:.1} {y:.1})">{}</g>"#,
            part.svg
        );
    }

    fn frame(width: f64, height: f64, style: &str) -> Self {
        Self {
            svg: format!(r#"<rect width="{width:.1}" height="{height:.1}" {style}/>"#),
            width,
            height,
            ..Self::default()
        }
    }

    fn wires(&mut self, path: &str) {
        if !path.is_empty() {
            self.svg += &format!(r#"<path d="{path}"/>"#);
        }
    }
}

fn curve([x0, y0]: [f64; 2], [x1, y1]: [f64; 2]) -> String {
    match (y0 + y1) / 2. {
        _ if (y0 - y1).abs() < 0.05 => String::new(),
        _ if (x0 - x1).abs() < 0.05 => format!("M{x0:.1} {y0:.1}V{y1:.1}"),
        middle => {
            format!("M{x0:.1} {y0:.1}C{x0:.1} {middle:.1} {x1:.1} {middle:.1} {x1:.1} {y1:.1}")
        }
    }
}

impl Painter<'_> {
    fn scope(&mut self, graph: &Graph) -> Result<Figure> {
        let mut parts = Vec::new();
        for op in graph.ops() {
            parts.push(self.edge(op)?);
        }
        self.assemble(graph, &parts)
    }

    #[inline(never)]
    fn assemble(&mut self, graph: &Graph, parts: &[Figure]) -> Result<Figure> {
        let outline = |part: &Figure| {
            let centred = |ports: &[f64]| ports.iter().map(|x| x - part.width / 2.).collect();
            Outline {
                width: part.width,
                height: part.height,
                inputs: centred(&part.inputs),
                outputs: centred(&part.outputs),
            }
        };
        let layout = Layout::new(graph, parts.iter().map(outline).collect(), &mut self.budget)?;
        let height = layout.levels[layout.rows.len() - 1][1];
        let mut figure = Figure {
            width: layout.width,
            height,
            inputs: layout.xs(0),
            outputs: layout.xs(layout.rows.len() - 1),
            ..Figure::default()
        };
        let mut path = String::new();
        for item in layout.items.iter() {
            let [bottom, top] = layout.levels[item.row].map(|level| height - level);
            let slack = (bottom - top - item.outline.height) / 2.;
            for &(below, far, own) in &item.links[0] {
                let (below, x) = (&layout.items[below], item.x + own);
                path += &(curve(
                    [below.x + far, height - layout.levels[below.row][1]],
                    [x, bottom],
                ) + &curve([x, bottom], [x, bottom - slack]));
            }
            item.links[1].iter().for_each(|&(.., own)| {
                path += &curve([item.x + own, top + slack], [item.x + own, top])
            });
            if let Some(edge) = item.edge {
                figure.insert(
                    &parts[crate::id::Id::index(edge)],
                    item.x - item.outline.width / 2.,
                    top + slack,
                );
            }
        }
        figure.wires(&path);
        Ok(figure)
    }

    fn edge(&mut self, op: &Op) -> Result<Figure> {
        Ok(match (op.head(), self.marked) {
            (Head::Lam, _) => lam(op, self.scope(&op.bodies()[0])?),
            (Head::Join, _) => join(
                op,
                &op.bodies()
                    .iter()
                    .map(|body| self.scope(body))
                    .collect::<Result<Vec<_>>>()?,
            ),
            (Head::Gap, Some(redex)) => framed(
                self.scope(redex)?,
                r##"class="redex" rx="3" fill="#ffe9a8" stroke="#e09b00""##,
            ),
            (Head::Copy | Head::Discard, _) => fork(op.outputs().len()),
            _ => generator(op),
        })
    }
}

fn generator(op: &Op) -> Figure {
    let (label, columns) = shorten(&op.to_string());
    let width = (COLUMN * columns as f64 + PADDING)
        .max(PITCH * op.inputs().len().max(op.outputs().len()) as f64);
    let mut figure = Figure::frame(
        width,
        22.,
        if op.head() == Head::Ev {
            r##"fill="#e8eefc""##
        } else {
            r##"fill="#fff""##
        },
    );
    let types = format!(
        "{op}: {} -> {}",
        crate::model::Types(op.inputs()),
        crate::model::Types(op.outputs())
    );
    figure.svg += &format!(
        "{}<title>{}</title>",
        text(width / 2., 15.5, 13, &label),
        escape(&types)
    );
    Figure {
        inputs: spread(op.inputs().len(), width),
        outputs: spread(op.outputs().len(), width),
        ..figure
    }
}

fn fork(count: usize) -> Figure {
    let (width, height) = (
        (PITCH * (count as f64 - 1.)).max(6.),
        if count == 0 { 4. } else { 14. },
    );
    let mut figure = Figure {
        svg: dot(width / 2., height - 2., 3., "#222"),
        width,
        height,
        inputs: vec![width / 2.],
        outputs: spread(count, width),
    };
    let branch = |x: &f64| {
        format!(
            "M{:.1} {:.1}Q{x:.1} {1:.1} {x:.1} 0",
            width / 2.,
            height - 2.
        )
    };
    figure.wires(&figure.outputs.iter().map(branch).collect::<String>());
    figure
}

fn framed(body: Figure, style: &str) -> Figure {
    let mut figure = Figure::frame(body.width + 2. * PADDING, body.height, style);
    figure.insert(&body, PADDING, 0.);
    [figure.inputs, figure.outputs] =
        [body.inputs, body.outputs].map(|ports| ports.iter().map(|x| x + PADDING).collect());
    figure
}

fn lam(op: &Op, body: Figure) -> Figure {
    let mut figure = framed(
        body,
        r##"rx="11" fill="#3c6fd0" fill-opacity=".06" stroke="#3c6fd0""##,
    );
    let bound = figure.inputs.split_off(op.inputs().len());
    figure.svg.extend(
        bound
            .into_iter()
            .map(|x| dot(x, figure.height, 3.5, "#fff")),
    );
    let results = std::mem::take(&mut figure.outputs);
    // The function leaves where its one result arrives.
    figure.outputs = if results.len() == 1 {
        results
    } else {
        vec![figure.width / 2.]
    };
    figure
}

/// Each alternative has an interface of its own, in the order of the box's ports.
fn join(op: &Op, alternatives: &[Figure]) -> Figure {
    let ports = PITCH * op.inputs().len().max(op.outputs().len()) as f64;
    let width = alternatives
        .iter()
        .map(|part| part.width + 2. * PADDING)
        .sum::<f64>()
        .max(ports);
    let height = alternatives
        .iter()
        .map(|part| part.height)
        .fold(0., f64::max)
        + 2. * PADDING;
    let (mut figure, mut left) = (
        Figure::frame(width, height, r#"stroke-dasharray="5 4""#),
        0.,
    );
    for part in alternatives {
        let top = (height - part.height) / 2.;
        if left > 0. {
            figure.svg +=
                &format!(r#"<path d="M{left:.1} 0V{height:.1}" stroke-dasharray="5 4"/>"#);
        }
        figure.insert(part, left + PADDING, top);
        let ends = part
            .inputs
            .iter()
            .map(|x| (x, top + part.height))
            .chain(part.outputs.iter().map(|x| (x, top)));
        figure
            .svg
            .extend(ends.map(|(x, y)| dot(left + PADDING + x, y, 1.5, "#fff")));
        left += part.width + 2. * PADDING;
    }
    Figure {
        inputs: spread(op.inputs().len(), width),
        outputs: spread(op.outputs().len(), width),
        ..figure
    }
}
