//! From s-expressions to the checker's tokens, each of which keeps its place in the text.
//!
//! The rule `r: (+ ?a (num 0)) => ?a` becomes the tokens of `r: |?a,| add(?a, num["0"]) => ?a`. Each token has the
//! bytes of the word that it came from, and punctuation that is made up has an empty range beside that word.
//! So whatever the checker refuses is shown in the user's own text.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::items::{FlatTerm, NO_TERM, Statement, Word, items};
use super::{Sexps, arity};
use crate::diagram::Diagram;
use crate::exchange::Fault;
use crate::model::{Generator, Graph, Result, SourcePosition, nearest};
use crate::rule::{Entry, Rules};
use crate::sort::Ordered;
use crate::syntax::{self, Lines, MOST_MISTAKES, Mistake, Mode, RuleItem, Token, TokenKind};

type Checked<T> = Result<T, Vec<Fault>>;

/// Each of these fails with [`Error::Text`](crate::Error::Text), which gives every mistake its line and column.
#[allow(clippy::missing_errors_doc)]
impl Sexps {
    /// Reads one term. Its variables are the inputs, shorter names first and then in alphabetical order.
    pub fn term(&self, text: &str) -> Result<Diagram> {
        let items = items(text).map_err(|fault| fault.in_text(text))?;
        let term = match &items[..] {
            [] => Err(vec![Fault::new(0..0, NO_TERM)]),
            [only] => self.read_term(only),
            [_, second, ..] => Err(vec![second.fault("expected one term, found a second")]),
        };
        term.map_err(|faults| Fault::all_in_text(faults, text))
    }

    /// Reads any number of terms.
    pub fn terms(&self, text: &str) -> Result<Vec<Diagram>> {
        each(text, &|item| self.read_term(item))
    }

    /// Reads any number of `left <=> right`, such as goals to prove. The two sides have the same inputs.
    pub fn equations(&self, text: &str) -> Result<Vec<[Diagram; 2]>> {
        each(text, &|item| self.read_equation(item))
    }

    /// Reads any number of `left => right` and `left <=> right`. A rule with no `name:` before it is
    /// named for its place, as `line-7`.
    pub fn rules(&self, text: &str) -> Result<Rules> {
        let lines = Lines::new(text);
        let entries = each(text, &|item| self.read_rule(item, &lines))?.concat();
        Ok(Rules::from_entries(Some(self.signature.clone()), entries))
    }

    fn read_term(&self, item: &Statement<'_>) -> Checked<Diagram> {
        let arrow = item.right.as_ref().map(|(arrow, _)| arrow);
        if let Some(word) = item.name.as_ref().or(arrow) {
            let message = format!("expected only terms here, found `{}`", word.text);
            return Err(vec![word.fault(message)]);
        }
        let mut out = Translator::default();
        out.term(self, &item.left)?;
        self.diagram(item, self.graph(&out.finish(None, item.start))?)
    }

    fn read_equation(&self, item: &Statement<'_>) -> Checked<[Diagram; 2]> {
        let Some((arrow, right)) = item.right.as_ref().filter(|it| it.0.text == "<=>") else {
            return Err(vec![item.fault("expected `<=>` after this term")]);
        };
        // The sides are checked as the alternatives of one e-box, so that they fix each other's types.
        let mut out = Translator::default();
        out.name("join", item.start..item.start);
        out.tokens[0].is_raw = false;
        out.marks("(", item.start..item.start);
        out.term(self, &item.left)?;
        out.marks(",", arrow.bytes.start..arrow.bytes.start);
        out.term(self, right)?;
        out.marks(")", right[0].end..right[0].end);
        let graph = self.graph(&out.finish(None, item.start))?;
        let join = graph.edges().next_back().expect("the tokens are a join");
        let side = |body: &Graph| {
            let mut side = Graph::new(graph.input_types());
            let outputs = side.append(body, join.inputs().iter().copied());
            self.diagram(item, side.with_outputs(outputs))
        };
        let bodies = join.op().bodies();
        Ok([side(&bodies[0])?, side(&bodies[1])?])
    }

    fn read_rule(&self, item: &Statement<'_>, lines: &Lines<'_>) -> Checked<Vec<Entry>> {
        let Some((arrow, right)) = &item.right else {
            return Err(vec![item.fault("expected `=>` or `<=>` after this term")]);
        };
        let (file, (line, column)) = (None, lines.position(item.start));
        let name = match &item.name {
            Some(name) => name.text[..name.text.len() - ":".len()].to_owned(),
            None => format!("line-{line}"),
        };
        let mut out = Translator::default();
        out.term(self, &item.left)?;
        out.marks(&arrow.text, arrow.bytes.clone());
        out.term(self, right)?;
        let (tokens, mut entries) = (out.finish(Some(&name), item.start), Vec::new());
        let checked = syntax::rules(&tokens, Mode::Text, &self.signature, &mut Vec::new());
        for item in checked.map_err(|found| faults(&tokens, found))? {
            if let RuleItem::Rule(mut rule) = item {
                rule.equation.position = SourcePosition { file, line, column };
                entries.push(Entry::Equation(Arc::new(rule.equation)));
            }
        }
        Ok(entries)
    }

    fn graph(&self, tokens: &[Token]) -> Checked<Graph> {
        let checked = syntax::diagram(tokens, Mode::Text, &self.signature, &mut Vec::new());
        Ok(checked.map_err(|found| faults(tokens, found))?.graph)
    }

    fn diagram(&self, item: &Statement<'_>, graph: Graph) -> Checked<Diagram> {
        let diagram = Diagram::from_graph(self.signature.clone(), graph);
        diagram.map_err(|error| vec![item.fault(error.to_string())])
    }

    fn generator_of(&self, word: &Word<'_>, arity: usize) -> Result<Generator, Fault> {
        let found = match arity {
            0 => self.alone(&word.text, word.is_quoted),
            _ => self.operator(&word.text, arity),
        };
        // At the wrong arity the checker says what is wrong, as it knows how many wires each argument gives.
        if let Some(generator) = found.or_else(|| self.spelled(&word.text).next()) {
            return Ok(generator);
        }
        let known = self.signature.generators().map(|it| self.spelling(it));
        let advice = match nearest(&word.text, known).filter(|_| word.text.chars().count() > 1) {
            Some(near) => &format!("; did you mean `{near}`?"),
            None if arity > 0 => ": `Sexps::spell` gives a generator its spelling",
            None => ": no generator has this spelling, and no literal or `Sexps::leaf` this value",
        };
        let what = if arity > 0 { "operator" } else { "leaf" };
        Err(word.fault(format!("unknown {what} `{}`{advice}", word.text)))
    }
}

/// Reads every item of `text`, and reports their mistakes together.
fn each<T>(text: &str, read: &dyn Fn(&Statement<'_>) -> Checked<T>) -> Result<Vec<T>> {
    let (mut all, mut faults) = (Vec::new(), Vec::new());
    for item in items(text).map_err(|fault| fault.in_text(text))? {
        match read(&item) {
            Ok(value) => all.push(value),
            Err(found) => faults.extend(found),
        }
        if faults.len() >= MOST_MISTAKES {
            break;
        }
    }
    match faults[..] {
        [] => Ok(all),
        _ => Err(Fault::all_in_text(faults, text)),
    }
}

/// The checker's mistakes, at the bytes that their tokens came from.
fn faults(tokens: &[Token], mistakes: Vec<Mistake>) -> Vec<Fault> {
    let fault = |mistake: Mistake| Fault::new(mistake.bytes(tokens), mistake.message);
    mistakes.into_iter().map(fault).collect()
}

/// Writes the tokens of one item, and takes note of its variables.
#[derive(Default)]
struct Translator<'a> {
    tokens: Vec<Token>,
    /// The variables that stand for terms, and those that stand for values.
    wires: FxHashSet<&'a str>,
    values: FxHashSet<&'a str>,
}

impl<'a> Translator<'a> {
    /// The tokens, after `name:` if there is one and `|inputs|`, which are placed at the byte `start`.
    fn finish(mut self, name: Option<&str>, start: usize) -> Vec<Token> {
        let body = std::mem::take(&mut self.tokens);
        if let Some(name) = name {
            self.name(name, start..start);
            self.marks(":", start..start);
        }
        self.marks("|", start..start);
        let inputs = self.wires.drain();
        for input in inputs.ordered_by_key(|&name| (name.len(), name)) {
            self.name(input, start..start);
            self.marks(",", start..start);
        }
        self.marks("|", start..start);
        self.tokens.extend(body);
        self.tokens
    }

    fn push(&mut self, kind: TokenKind, bytes: Range<usize>) {
        self.tokens.push(Token {
            kind,
            bytes,
            is_raw: true,
        });
    }

    fn name(&mut self, name: &str, bytes: Range<usize>) {
        self.push(TokenKind::Name(name.into()), bytes);
    }

    fn marks(&mut self, marks: &str, bytes: Range<usize>) {
        for mark in marks.chars() {
            self.push(TokenKind::Mark(mark), bytes.clone());
        }
    }

    /// A variable keeps its `?`, so it can hide no generator.
    fn variable(&mut self, word: &Word<'_>) -> Result<(), Fault> {
        let name = &*word.text;
        if self.wires.contains(name) && self.values.contains(name) {
            return Err(word.fault(format!("`{name}` stands for both a term and a value")));
        }
        self.name(name, word.bytes.clone());
        Ok(())
    }

    fn term(&mut self, sexps: &Sexps, term: &'a FlatTerm<'_>) -> Result<(), Fault> {
        // For each call that is open, how many arguments are to come, and where it ends.
        let mut open: Vec<(usize, usize)> = Vec::new();
        let mut nodes = term.iter();
        while let Some(node) = nodes.next() {
            let (word, mut inputs) = (&node.word, node.arity);
            if word.is_variable() {
                self.wires.insert(&word.text);
                self.variable(word)?;
            } else {
                let generator = sexps.generator_of(word, inputs)?;
                self.name(generator.name(), word.bytes.clone());
                if generator.declaration().value.is_some() {
                    // The value is the word itself, or else its first argument.
                    let value = match inputs {
                        0 => sexps.alone(&word.text, word.is_quoted).map(|_| node),
                        _ => nodes.next().filter(|value| value.arity == 0),
                    };
                    let Some(value) = value else {
                        let (name, more) = (&word.text, arity(generator) - 1);
                        let message = format!("`{name}` takes a value, and then {more} more");
                        return Err(word.fault(message));
                    };
                    self.value(&value.word)?;
                    inputs = inputs.saturating_sub(1);
                }
            }
            if inputs > 0 {
                self.marks("(", word.bytes.end..word.bytes.end);
                open.push((inputs, node.end));
            } else {
                self.end_argument(&mut open, node.end);
            }
        }
        Ok(())
    }

    fn value(&mut self, word: &'a Word<'_>) -> Result<(), Fault> {
        self.marks("[", word.bytes.clone());
        if word.is_variable() {
            self.values.insert(&word.text);
            self.variable(word)?;
        } else {
            self.push(TokenKind::Text((*word.text).into()), word.bytes.clone());
        }
        self.marks("]", word.bytes.clone());
        Ok(())
    }

    /// Closes each call that the argument before `end` completes.
    fn end_argument(&mut self, open: &mut Vec<(usize, usize)>, mut end: usize) {
        while let Some((left, call_end)) = open.pop() {
            if left > 1 {
                open.push((left - 1, call_end));
                return self.marks(",", end..end);
            }
            end = call_end;
            self.marks(")", end - 1..end);
        }
    }
}
