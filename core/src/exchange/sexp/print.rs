//! Terms and rules as s-expressions. What would read back as something else is refused.

use super::Sexps;
use super::items::is_plain;
use crate::bounds::MAX_UNFOLDED_EDGES;
use crate::diagram::Diagram;
use crate::id::{Id, IdVec};
use crate::model::{Equation, Error, Generator, Graph, Op, Result, Slot, Type, WireId};
use crate::rule::{Entry, Rules};

const ANNOTATED: &str = "a type that only an annotation fixes";

impl Sexps {
    /// A diagram as a term, with its inputs as `?a`, `?b` and so on. A shared subterm is written out at
    /// each use. It reads back as an equal diagram, less any inputs that it does not use.
    ///
    /// # Errors
    /// If it has a box, an edge or a whole without exactly one output, types that only annotations fix,
    /// a shared or unused term that depends on a linear wire, or more than [`MAX_UNFOLDED_EDGES`] edges as a tree.
    pub fn print(&self, diagram: &Diagram) -> Result<String> {
        let graph = diagram.graph();
        let text = self.write(graph)?;
        if graph.ops().any(|op| !op.type_arguments().is_empty()) || graph.edge_count() == 0 {
            let read = self.term(&text).ok();
            if read.is_none_or(|read| types(read.graph()) != types(graph)) {
                return Err(no_form(ANNOTATED));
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
        let (left, right) = (self.write(&rule.lhs)?, self.write(&rule.rhs)?);
        let line = format!("{}: {left} => {right}\n", rule.name);
        // Without its annotations a rule can become more general, and so untrue.
        let both = |rule: &Equation| [types(&rule.lhs), types(&rule.rhs)].concat();
        let is_as_general = |read: Rules| match read.load().map(|set| &set.entries[..]) {
            Ok([Entry::Equation(read)]) => {
                Type::bind_all(&both(rule), &both(read), &mut vec![None; rule.type_vars])
            }
            _ => false,
        };
        let reads_back = self.rules(&line).is_ok_and(is_as_general);
        reads_back.then_some(line).ok_or_else(|| no_form(ANNOTATED))
    }

    fn write(&self, graph: &Graph) -> Result<String> {
        check_is_term(graph)?;
        let mut text = String::new();
        // What is yet to be written, last first. `None` is a closing bracket.
        let mut stack = vec![Some(graph.outputs()[0])];
        while let Some(next) = stack.pop() {
            let Some(wire) = next else {
                text.push(')');
                continue;
            };
            text.extend((!text.is_empty()).then_some(' '));
            match graph.producer(wire) {
                None => text += &variable(wire.index()),
                Some((edge, _)) => {
                    text += &self.head(edge.op())?;
                    stack.extend((!edge.inputs().is_empty()).then_some(None));
                    stack.extend(edge.inputs().iter().rev().copied().map(Some));
                }
            }
        }
        Ok(text)
    }

    /// All of a term that comes before its inputs, or the whole if it has none.
    fn head(&self, op: &Op) -> Result<String> {
        let generator = op.as_generator().expect("a term holds only generators");
        self.signature.check_generator(generator)?;
        let (spelling, inputs) = (self.spelling(generator), op.inputs().len());
        let hidden = || {
            let name = generator.name();
            Error::invalid(format!(
                "`{spelling}` would not read back as `{name}`: give that another spelling"
            ))
        };
        let value = match op.slot() {
            Slot::Empty if inputs == 0 => return self.bare(spelling, generator).ok_or_else(hidden),
            Slot::Empty => String::new(),
            Slot::Var(slot) => format!(" ?value{}", slot.index()),
            Slot::Known(value) => {
                let value = value.to_string();
                match self.bare(&value, generator).filter(|_| inputs == 0) {
                    Some(leaf) => return Ok(leaf),
                    None => format!(" {}", quoted(&value)),
                }
            }
        };
        if self.operator(spelling, inputs + usize::from(!value.is_empty())) != Some(generator) {
            return Err(hidden());
        }
        let close = if inputs == 0 { ")" } else { "" };
        Ok(format!("({}{value}{close}", quoted(spelling)))
    }

    /// `word` as a leaf, if it can be written so that it means `generator`.
    fn bare(&self, word: &str, generator: Generator) -> Option<String> {
        let means = |is_quoted| self.alone(word, is_quoted) == Some(generator);
        let plain = (is_plain(word) && means(false)).then(|| word.to_owned());
        plain.or_else(|| means(true).then(|| format!("{word:?}")))
    }
}

fn no_form(what: &str) -> Error {
    Error::invalid(format!("an s-expression cannot hold {what}"))
}

fn quoted(word: &str) -> String {
    match is_plain(word) {
        true => word.to_owned(),
        false => format!("{word:?}"),
    }
}

/// The names sort in the order of the inputs.
fn variable(input: usize) -> String {
    let letter = ('a'..='z').nth(input);
    letter.map_or_else(|| format!("?x{input}"), |letter| format!("?{letter}"))
}

fn check_is_term(graph: &Graph) -> Result<()> {
    let mut sizes: IdVec<WireId, usize> = IdVec::filled(graph.inputs().len(), 0);
    // Whether writing out a wire's term uses a linear wire, so that it cannot be written twice.
    let mut is_once: IdVec<WireId, bool> = IdVec::filled(sizes.len(), false);
    let uses = graph.use_counts();
    for edge in graph.edges() {
        let (name, outputs) = (edge.op().name(), edge.outputs().len());
        if edge.op().as_generator().is_none() {
            return Err(no_form("a box, an application or a hole"));
        } else if outputs != 1 {
            return Err(no_form(&format!("`{name}`, which has {outputs} outputs")));
        }
        let once = edge.op().takes_linear_wire() || edge.inputs().iter().any(|&wire| is_once[wire]);
        if once && uses[edge.output(0)] != 1 {
            return Err(no_form(&format!(
                "a shared or unused result of `{name}`, which depends on a linear wire"
            )));
        }
        is_once.push(once);
        let below = edge.inputs().iter().map(|&wire| sizes[wire]);
        let size = below.fold(1, usize::saturating_add);
        sizes.push(size);
    }
    let what = "the number of edges in an s-expression";
    match graph.outputs() {
        &[only] => Error::check_size(what, sizes[only], MAX_UNFOLDED_EDGES),
        outputs => Err(no_form(&format!("a diagram of {} outputs", outputs.len()))),
    }
}

/// All the types in a term, in the order of its text.
fn types(graph: &Graph) -> Vec<Type> {
    let (mut types, mut stack) = (Vec::new(), graph.outputs().to_vec());
    while let Some(wire) = stack.pop() {
        types.push(graph.wire_type(wire));
        if let Some((edge, _)) = graph.producer(wire) {
            types.extend(edge.op().type_arguments());
            stack.extend(edge.inputs().iter().rev());
        }
    }
    types
}
