//! Terms and rules as s-expressions. What would read back as something else is refused.

use super::Sexps;
use super::items::is_plain;
use crate::bounds::MAX_UNFOLDED_EDGES;
use crate::diagram::Diagram;
use crate::id::{Id, IdVec};
use crate::model::{Equation, Error, Generator, Graph, Op, Result, Slot, Type, WireId};
use crate::rule::{Entry, Rules};

impl Sexps {
    /// A diagram as a term, with its inputs as `?a`, `?b` and so on. A shared subterm is written out at
    /// each use. It reads back as an equal diagram, less any inputs that it does not use.
    ///
    /// # Errors
    /// If it has a box, an edge or a whole without exactly one output, types that only annotations fix,
    /// or more than [`MAX_UNFOLDED_EDGES`] edges as a tree.
    pub fn print(&self, diagram: &Diagram) -> Result<String> {
        let graph = diagram.graph();
        let text = self.write(graph)?;
        if graph.ops().any(|op| !op.type_arguments().is_empty()) || graph.edge_count() == 0 {
            let read = self.term(&text).ok();
            if read.is_none_or(|read| types(read.graph()) != types(graph)) {
                return Err(no_form("a type that only an annotation fixes"));
            }
        }
        Ok(text)
    }

    /// Rules as lines of `name: left => right`, a two-way rule once for each direction.
    ///
    /// # Errors
    /// If a rule is built in, retires its match, has Rust code, premises or a rest, or has a side that
    /// [`Self::print`] would refuse.
    pub fn print_rules(&self, rules: &Rules) -> Result<String> {
        let line = |entry: &Entry| {
            let line = match entry {
                Entry::Equation(equation) => self.write_rule(equation),
                Entry::Schema(_) => Err(no_form("a built-in rule")),
            };
            line.map_err(|error| Error::invalid(format!("cannot print `{entry}`: {error}")))
        };
        rules.load()?.entries.iter().map(line).collect()
    }

    fn write_rule(&self, rule: &Equation) -> Result<String> {
        if rule.compute.is_some() {
            return Err(no_form("Rust code"));
        } else if rule.premises.is_some() || rule.retires {
            return Err(no_form("a rule that has premises or retires its match"));
        } else if rule.rests > 0 {
            return Err(no_form("a rest"));
        }
        let line = format!(
            "{}: {} => {}\n",
            rule.name,
            self.write(&rule.lhs)?,
            self.write(&rule.rhs)?
        );
        // Without its annotations a rule can become more general, and so untrue.
        let both = |rule: &Equation| [types(&rule.lhs), types(&rule.rhs)].concat();
        let is_as_general = |read: Rules| match read.load().map(|set| &set.entries[..]) {
            Ok([Entry::Equation(read)]) => {
                Type::bind_all(&both(rule), &both(read), &mut vec![None; rule.type_vars])
            }
            _ => false,
        };
        if self.rules(&line).is_ok_and(is_as_general) {
            Ok(line)
        } else {
            Err(no_form("a type that only an annotation fixes"))
        }
    }

    fn write(&self, graph: &Graph) -> Result<String> {
        check_is_term(graph)?;
        let mut text = String::new();
        // For each open bracket, how many arguments are to come.
        let mut open: Vec<usize> = Vec::new();
        for wire in preorder(graph) {
            match graph.producer(wire) {
                None => text += &variable(wire.index()),
                Some((edge, _)) => {
                    text += &self.head(edge.op())?;
                    if !edge.inputs().is_empty() {
                        open.push(edge.inputs().len());
                        text.push(' ');
                        continue;
                    }
                }
            }
            while open.pop_if(|left| *left == 1).is_some() {
                text.push(')');
            }
            if let Some(left) = open.last_mut() {
                *left -= 1;
                text.push(' ');
            }
        }
        Ok(text)
    }

    /// All of a term that comes before its inputs, or the whole if it has none.
    fn head(&self, op: &Op) -> Result<String> {
        let generator = op.as_generator().expect("a term holds only generators");
        self.signature.check_generator(generator)?;
        let (spelling, inputs) = (self.spelling(generator), op.inputs().len());
        let value = match op.slot() {
            Slot::Empty if inputs == 0 => {
                return self
                    .bare(spelling, generator)
                    .ok_or_else(|| hidden(spelling, generator));
            }
            Slot::Empty => None,
            Slot::Var(slot) => Some(format!("?value{}", slot.index())),
            Slot::Known(value) => {
                let value = value.to_string();
                match self.bare(&value, generator).filter(|_| inputs == 0) {
                    Some(leaf) => return Ok(leaf),
                    None => Some(quoted(&value)),
                }
            }
        };
        if self.operator(spelling, inputs + usize::from(value.is_some())) != Some(generator) {
            return Err(hidden(spelling, generator));
        }
        let value = value.map_or_else(String::new, |value| format!(" {value}"));
        Ok(format!(
            "({}{value}{}",
            quoted(spelling),
            if inputs == 0 { ")" } else { "" }
        ))
    }

    /// `word` as a leaf, if it can be written so that it means `generator`.
    fn bare(&self, word: &str, generator: Generator) -> Option<String> {
        let means = |is_quoted| self.alone(word, is_quoted) == Some(generator);
        if is_plain(word) && means(false) {
            Some(word.to_owned())
        } else {
            means(true).then(|| format!("{word:?}"))
        }
    }
}

fn no_form(what: &str) -> Error {
    Error::invalid(format!("an s-expression cannot hold {what}"))
}

fn hidden(spelling: &str, generator: Generator) -> Error {
    Error::invalid(format!(
        "`{spelling}` would not read back as `{}`: give that another spelling",
        generator.name()
    ))
}

fn quoted(word: &str) -> String {
    if is_plain(word) {
        word.to_owned()
    } else {
        format!("{word:?}")
    }
}

/// The names sort in the order of the inputs.
fn variable(input: usize) -> String {
    ('a'..='z')
        .nth(input)
        .map_or_else(|| format!("?x{input}"), |letter| format!("?{letter}"))
}

fn check_is_term(graph: &Graph) -> Result<()> {
    let mut sizes: IdVec<WireId, usize> = IdVec::filled(graph.inputs().len(), 0);
    for edge in graph.edges() {
        if edge.op().as_generator().is_none() {
            return Err(no_form("a box, an application or a hole"));
        } else if edge.outputs().len() != 1 {
            return Err(no_form(&format!(
                "`{}`, which has {} outputs",
                edge.op().name(),
                edge.outputs().len()
            )));
        }
        let below = edge.inputs().iter().map(|&wire| sizes[wire]);
        let size = below.fold(1, usize::saturating_add);
        sizes.push(size);
    }
    match graph.outputs() {
        [only] if sizes[*only] <= MAX_UNFOLDED_EDGES => Ok(()),
        [_] => Err(Error::TooLarge {
            what: "the number of edges in an s-expression",
            limit: MAX_UNFOLDED_EDGES,
        }),
        outputs => Err(no_form(&format!("a diagram of {} outputs", outputs.len()))),
    }
}

/// The wires of a term, in the order and as often as they are written.
fn preorder(graph: &Graph) -> impl Iterator<Item = WireId> {
    let mut stack = graph.outputs().to_vec();
    std::iter::from_fn(move || {
        let wire = stack.pop()?;
        stack.extend(
            graph
                .producer(wire)
                .iter()
                .flat_map(|(edge, _)| edge.inputs().iter().rev()),
        );
        Some(wire)
    })
}

/// All the types in a term, in the order of its text.
fn types(graph: &Graph) -> Vec<Type> {
    let mut types = Vec::new();
    for wire in preorder(graph) {
        types.push(graph.wire_type(wire));
        types.extend(
            graph
                .producer(wire)
                .iter()
                .flat_map(|(edge, _)| edge.op().type_arguments()),
        );
    }
    types
}
