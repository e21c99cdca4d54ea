//! An SVG picture, read back as geometry.

use roxmltree::{Document, Node};

pub type Point = [f64; 2];

/// Coordinates are written to a tenth of a pixel.
const SLACK: f64 = 0.25;

pub fn near(a: Point, b: Point) -> bool {
    (a[0] - b[0]).abs() < SLACK && (a[1] - b[1]).abs() < SLACK
}

#[derive(Clone, Debug)]
pub struct Element {
    pub class: String,
    pub tag: String,
    pub fill: String,
    /// A label's text, or a shape's title.
    pub text: String,
    /// Points along a path, and otherwise points that span the shape.
    pub points: Vec<Point>,
    pub low: Point,
    pub high: Point,
}

impl Element {
    pub fn centre(&self) -> Point {
        [0, 1].map(|axis| (self.low[axis] + self.high[axis]) / 2.)
    }

    pub fn ends(&self) -> [Point; 2] {
        [self.points[0], self.points[self.points.len() - 1]]
    }

    fn is_within(&self, point: Point, depth: f64) -> bool {
        (0..2).all(|axis| {
            self.low[axis] + depth < point[axis] && point[axis] < self.high[axis] - depth
        })
    }

    pub fn holds(&self, point: Point) -> bool {
        self.is_within(point, SLACK)
    }

    pub fn touches(&self, point: Point) -> bool {
        self.is_within(point, -SLACK)
    }

    pub fn is_apart_from(&self, other: &Self) -> bool {
        (0..2).any(|axis| self.high[axis] < other.low[axis] || other.high[axis] < self.low[axis])
    }

    pub fn is_level(&self) -> bool {
        self.low[1] == self.high[1]
    }
}

pub struct Drawing {
    pub size: Point,
    pub elements: Vec<Element>,
}

impl Drawing {
    pub fn new(svg: Result<String, cospan::Error>) -> Self {
        let svg = svg.unwrap();
        let document = Document::parse(&svg).unwrap();
        let root = document.root_element();
        let mut elements = Vec::new();
        for group in root.children().filter(|node| node.has_tag_name("g")) {
            for node in group.children() {
                match (group.attribute("class"), node.first_element_child()) {
                    (Some("scope"), Some(frame)) => elements.push(element(node, frame, "")),
                    (Some("scope"), None) => {
                        let wires = node
                            .attribute("d")
                            .unwrap()
                            .split("  ")
                            .filter(|wire| !wire.is_empty());
                        elements.extend(wires.map(|wire| element(node, node, wire)));
                    }
                    _ => elements.push(element(group, node, node.attribute("d").unwrap_or(""))),
                }
            }
        }
        Self {
            size: ["width", "height"].map(|name| root.attribute(name).unwrap().parse().unwrap()),
            elements,
        }
    }

    pub fn all(&self, class: &str) -> Vec<&Element> {
        self.elements
            .iter()
            .filter(|element| element.class == class)
            .collect()
    }

    pub fn labels(&self) -> Vec<&str> {
        self.all("label")
            .iter()
            .map(|label| label.text.as_str())
            .collect()
    }
}

fn pairs(text: &str) -> Vec<Point> {
    let numbers: Vec<f64> = text
        .split(' ')
        .map(|number| number.parse().unwrap())
        .collect();
    numbers.chunks(2).map(|pair| [pair[0], pair[1]]).collect()
}

fn along(path: &str) -> Vec<Point> {
    let mut points: Vec<Point> = Vec::new();
    for (start, text) in path.match_indices(['M', 'L', 'C', 'V']) {
        let numbers = path[start + 1..]
            .split(['M', 'L', 'C', 'V'])
            .next()
            .unwrap();
        let piece = match (text, points.last()) {
            ("M", None) => {
                points = pairs(numbers);
                continue;
            }
            ("M", Some(_)) => continue,
            ("V", Some(&[x, _])) => vec![[x, numbers.parse().unwrap()]],
            _ => pairs(numbers),
        };
        let controls = [&points[points.len() - 1..], &piece].concat();
        points.extend((1..20).map(|step| {
            let (mut row, t) = (controls.clone(), f64::from(step) / 20.);
            while row.len() > 1 {
                row = row
                    .windows(2)
                    .map(|two| [0, 1].map(|axis| two[0][axis] + t * (two[1][axis] - two[0][axis])))
                    .collect();
            }
            row[0]
        }));
        points.extend(piece.last());
    }
    points
}

fn element(group: Node<'_, '_>, node: Node<'_, '_>, path: &str) -> Element {
    let get = |name| node.attribute(name).unwrap().parse::<f64>().unwrap();
    let tag = node.tag_name().name();
    let mut points = match tag {
        "path" => along(path),
        "polygon" => pairs(node.attribute("points").unwrap()),
        "rect" => vec![
            [get("x"), get("y")],
            [get("x") + get("width"), get("y") + get("height")],
        ],
        "circle" => [-get("r"), get("r")]
            .map(|r| [get("cx") + r, get("cy") + r])
            .into(),
        _ => vec![[get("x"), get("y")]],
    };
    if let Some(moved) = group.attribute("transform") {
        let [x, y] = pairs(&moved["translate(".len()..moved.len() - 1])[0];
        points
            .iter_mut()
            .for_each(|at| *at = [at[0] + x, at[1] + y]);
    }
    let [low, high] = [f64::min, f64::max].map(|pick| {
        [0, 1].map(|axis| points.iter().map(|point| point[axis]).reduce(pick).unwrap())
    });
    Element {
        class: group.attribute("class").unwrap().to_owned(),
        fill: group.attribute("fill").unwrap().to_owned(),
        tag: tag.to_owned(),
        text: node
            .descendants()
            .filter(Node::is_text)
            .filter_map(|node| node.text())
            .collect(),
        points,
        low,
        high,
    }
}
