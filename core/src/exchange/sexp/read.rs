//! From s-expressions to the checker's tokens, each of which keeps its place in the text.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::items::{Item, Node, Term, Word, items};
use super::{Sexps, arity};
use crate::diagram::Diagram;
use crate::exchange::Fault;
use crate::model::{
    Diagnostic, Error, Generator, Graph, Result, Signature, SourcePosition, nearest,
};
use crate::rule::{Entry, Rules};
use crate::sort::Ordered;
use crate::syntax::{self, Lines, MOST_MISTAKES, Mistake, Mode, RuleItem, Token, TokenKind};

/// Each of these fails with [`Error::Text`], which gives every mistake its line and column.
#[allow(clippy::missing_errors_doc)]
impl Sexps {
    /// Reads one term. Its variables are the inputs, shorter names first and then in alphabetical order.
    pub fn term(&self, text: &str) -> Result<Diagram> {
        let items = items(text).map_err(|fault| fault.in_text(text))?;
        let fault = match &items[..] {
            [] => Fault::new(0..0, "expected a term, found the end of the input"),
            [only] => {
                let term = self.source(text).term(only);
                return term.map_err(|diagnostics| Error::Text { diagnostics });
            }
            [_, second, ..] => second.fault("expected one term, found a second"),
        };
        Err(fault.in_text(text))
    }

    /// Reads any number of terms.
    pub fn terms(&self, text: &str) -> Result<Vec<Diagram>> {
        self.each(text, Source::term)
    }

    /// Reads any number of `left <=> right`, such as goals to prove. The two sides have the same inputs.
    pub fn equations(&self, text: &str) -> Result<Vec<[Diagram; 2]>> {
        self.each(text, Source::equation)
    }

    /// Reads any number of `left => right` and `left <=> right`. A rule with no `name:` before it is
    /// named for its place, as `line-7`.
    pub fn rules(&self, text: &str) -> Result<Rules> {
        let entries = self.each(text, Source::rule)?.concat();
        Ok(Rules::from_entries(Some(self.signature.clone()), entries))
    }

    fn source<'a>(&'a self, text: &'a str) -> Source<'a> {
        Source {
            sexps: self,
            lines: Lines::new(text),
        }
    }

    fn each<'a, T>(
        &'a self,
        text: &'a str,
        read: fn(&Source<'a>, &Item<'_>) -> Checked<T>,
    ) -> Result<Vec<T>> {
        let (source, mut all, mut diagnostics) = (self.source(text), Vec::new(), Vec::new());
        for item in items(text).map_err(|fault| fault.in_text(text))? {
            match read(&source, &item) {
                Ok(value) => all.push(value),
                Err(found) => diagnostics.extend(found),
            }
            if diagnostics.len() >= MOST_MISTAKES {
                break;
            }
        }
        if diagnostics.is_empty() {
            Ok(all)
        } else {
            Err(Error::Text { diagnostics })
        }
    }

    fn generator_of(&self, Node { word, arity, .. }: &Node<'_>) -> Result<Generator, Fault> {
        let found = match arity {
            0 => self.alone(&word.text, word.is_quoted),
            _ => self.operator(&word.text, *arity),
        };
        // At the wrong arity the checker says what is wrong, as it knows how many wires each argument gives.
        found.or_else(|| self.spelled(&word.text).next()).ok_or_else(|| {
            let known = self.signature.generators().map(|generator| self.spelling(generator));
            let advice = match nearest(&word.text, known).filter(|_| word.text.chars().count() > 1) {
                Some(near) => format!("; did you mean `{near}`?"),
                None if *arity > 0 => ": `Sexps::spell` gives a generator its spelling".to_owned(),
                None => ": no generator has this spelling, and no literal or `Sexps::leaf` this value".to_owned(),
            };
            let what = if *arity > 0 { "operator" } else { "leaf" };
            word.fault(format!("unknown {what} `{}`{advice}", word.text))
        })
    }
}

type Checked<T> = Result<T, Vec<Diagnostic>>;

struct Source<'a> {
    sexps: &'a Sexps,
    lines: Lines<'a>,
}

impl Source<'_> {
    fn signature(&self) -> &Signature {
        &self.sexps.signature
    }

    fn refuse(&self, fault: Fault) -> Vec<Diagnostic> {
        vec![fault.diagnose(&self.lines)]
    }

    fn diagnose(&self, tokens: &[Token], mistakes: &[Mistake]) -> Vec<Diagnostic> {
        mistakes
            .iter()
            .map(|mistake| syntax::diagnose(&self.lines, tokens, mistake))
            .collect()
    }

    fn term(&self, item: &Item<'_>) -> Checked<Diagram> {
        if let Some(word) = item
            .name
            .as_ref()
            .or(item.right.as_ref().map(|(arrow, _)| arrow))
        {
            return Err(
                self.refuse(word.fault(format!("expected only terms here, found `{}`", word.text)))
            );
        }
        let (inputs, [term]) = self.translate(item, [&item.left])?;
        self.diagram(item, self.graph(&[inputs.0, term.0].concat())?)
    }

    fn equation(&self, item: &Item<'_>) -> Checked<[Diagram; 2]> {
        let Some((arrow, right)) = item.right.as_ref().filter(|(arrow, _)| arrow.text == "<=>")
        else {
            return Err(self.refuse(item.fault("expected `<=>` after this term")));
        };
        let right_end = right[0].end;
        let (inputs, [left, right]) = self.translate(item, [&item.left, right])?;
        // The sides are checked as the alternatives of one e-box, so that they fix each other's types.
        let (mut tokens, [start, middle, end]) = (
            inputs,
            [item.start, arrow.bytes.start, right_end].map(|at| at..at),
        );
        tokens.0.push(Token {
            kind: TokenKind::Name("join".into()),
            bytes: start.clone(),
            is_raw: false,
        });
        tokens.marks("(", start);
        tokens.0.extend(left.0);
        tokens.marks(",", middle);
        tokens.0.extend(right.0);
        tokens.marks(")", end);
        let graph = self.graph(&tokens.0)?;
        let join = graph
            .edges()
            .next_back()
            .expect("the tokens are those of a join");
        let side = |body: &Graph| {
            let mut side = Graph::new(graph.input_types());
            let outputs = side.append(body, join.inputs().iter().copied());
            self.diagram(item, side.with_outputs(outputs))
        };
        let bodies = join.op().bodies();
        Ok([side(&bodies[0])?, side(&bodies[1])?])
    }

    fn rule(&self, item: &Item<'_>) -> Checked<Vec<Entry>> {
        let Some((arrow, right)) = &item.right else {
            return Err(self.refuse(item.fault("expected `=>` or `<=>` after this term")));
        };
        let (line, column) = self.lines.position(item.start);
        let name = match &item.name {
            Some(name) => name.text[..name.text.len() - ":".len()].to_owned(),
            None => format!("line-{line}"),
        };
        let (inputs, [left, right]) = self.translate(item, [&item.left, right])?;
        let mut tokens = Tokens::default();
        tokens.name(&name, item.start..item.start);
        tokens.marks(":", item.start..item.start);
        tokens.0.extend(inputs.0.into_iter().chain(left.0));
        tokens.marks(&arrow.text, arrow.bytes.clone());
        tokens.0.extend(right.0);
        let checked = syntax::rules(&tokens.0, Mode::Text, self.signature(), &mut Vec::new());
        let entry = |item| {
            let RuleItem::Rule(mut rule) = item else {
                return None;
            };
            rule.equation.position = SourcePosition {
                file: None,
                line,
                column,
            };
            Some(Entry::Equation(Arc::new(rule.equation)))
        };
        let checked = checked.map_err(|mistakes| self.diagnose(&tokens.0, &mistakes))?;
        Ok(checked.into_iter().filter_map(entry).collect())
    }

    fn graph(&self, tokens: &[Token]) -> Checked<Graph> {
        let checked = syntax::diagram(tokens, Mode::Text, self.signature(), &mut Vec::new());
        Ok(checked
            .map_err(|mistakes| self.diagnose(tokens, &mistakes))?
            .graph)
    }

    fn diagram(&self, item: &Item<'_>, graph: Graph) -> Checked<Diagram> {
        Diagram::from_graph(self.signature().clone(), graph)
            .map_err(|error| self.refuse(item.fault(error.to_string())))
    }

    /// The tokens of `|inputs|`, and those of each term.
    fn translate<const N: usize>(
        &self,
        item: &Item<'_>,
        terms: [&Term<'_>; N],
    ) -> Checked<(Tokens, [Tokens; N])> {
        let (mut variables, mut sides) =
            (Variables::default(), [(); N].map(|()| Tokens::default()));
        for (side, term) in sides.iter_mut().zip(terms) {
            side.term(self.sexps, term, &mut variables)
                .map_err(|fault| self.refuse(fault))?;
        }
        let (mut inputs, at) = (Tokens::default(), item.start..item.start);
        inputs.marks("|", at.clone());
        for name in variables
            .wires
            .iter()
            .ordered_by_key(|name| (name.len(), **name))
        {
            inputs.name(name, at.clone());
            inputs.marks(",", at.clone());
        }
        inputs.marks("|", at);
        Ok((inputs, sides))
    }
}

/// The variables of one item, by what they stand for.
#[derive(Default)]
struct Variables<'a> {
    wires: FxHashSet<&'a str>,
    values: FxHashSet<&'a str>,
}

impl Variables<'_> {
    fn check_apart(&self, word: &Word<'_>) -> Result<(), Fault> {
        if self.wires.contains(&*word.text) && self.values.contains(&*word.text) {
            return Err(word.fault(format!(
                "`{}` stands for both a term and a value",
                word.text
            )));
        }
        Ok(())
    }
}

#[derive(Default)]
struct Tokens(Vec<Token>);

impl Tokens {
    fn push(&mut self, kind: TokenKind, bytes: Range<usize>) {
        self.0.push(Token {
            kind,
            bytes,
            is_raw: true,
        });
    }

    /// A variable keeps its `?`, so it can hide no generator.
    fn name(&mut self, name: &str, bytes: Range<usize>) {
        self.push(TokenKind::Name(name.into()), bytes);
    }

    fn marks(&mut self, marks: &str, bytes: Range<usize>) {
        marks
            .chars()
            .for_each(|mark| self.push(TokenKind::Mark(mark), bytes.clone()));
    }

    fn term<'a>(
        &mut self,
        sexps: &Sexps,
        term: &'a Term<'_>,
        variables: &mut Variables<'a>,
    ) -> Result<(), Fault> {
        // For each call that is open, how many arguments are to come, and where it ends.
        let mut open: Vec<(usize, usize)> = Vec::new();
        let mut nodes = term.iter();
        while let Some(node) = nodes.next() {
            let (word, mut inputs) = (&node.word, node.arity);
            if word.is_variable() {
                variables.wires.insert(&word.text);
                variables.check_apart(word)?;
                self.name(&word.text, word.bytes.clone());
            } else {
                let generator = sexps.generator_of(node)?;
                self.name(generator.name(), word.bytes.clone());
                if generator.declaration().value.is_some() {
                    let is_alone = inputs == 0 && sexps.alone(&word.text, word.is_quoted).is_some();
                    let value = if is_alone {
                        Some(node)
                    } else {
                        nodes.next().filter(|_| inputs > 0)
                    };
                    let value = value.filter(|value| value.arity == 0).ok_or_else(|| {
                        word.fault(format!(
                            "`{}` takes a value, and then {} more",
                            word.text,
                            arity(generator) - 1
                        ))
                    })?;
                    self.value(&value.word, variables)?;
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

    fn value<'a>(
        &mut self,
        word: &'a Word<'_>,
        variables: &mut Variables<'a>,
    ) -> Result<(), Fault> {
        self.marks("[", word.bytes.clone());
        if word.is_variable() {
            variables.values.insert(&word.text);
            variables.check_apart(word)?;
            self.name(&word.text, word.bytes.clone());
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
