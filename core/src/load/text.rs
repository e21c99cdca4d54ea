//! Signatures, diagrams and rules from text, at run time.

use std::sync::Arc;

use crate::diagram::Diagram;
use crate::model::{Error, Result, Signature, SourcePosition, Type};
use crate::rule::sketch::Sketch;
use crate::rule::{Entry, Rule, Rules, Schema};
use crate::syntax::{self, CheckedRule, Lines, Mistake, Mode, RuleItem, Token};

struct Source<'a> {
    lines: Lines<'a>,
    tokens: Vec<Token>,
}

impl<'a> Source<'a> {
    fn new(text: &'a str) -> Self {
        Self {
            lines: Lines::new(text),
            tokens: syntax::lex(text),
        }
    }

    fn error(&self, mistakes: Vec<Mistake>) -> Error {
        Error::Text {
            diagnostics: mistakes
                .iter()
                .map(|mistake| syntax::diagnose(&self.lines, &self.tokens, mistake))
                .collect(),
        }
    }

    fn entry(
        &self,
        CheckedRule {
            mut equation,
            start,
            ..
        }: CheckedRule,
    ) -> Entry {
        let (line, column) = self.lines.position(self.tokens[start].bytes.start);
        equation.position = SourcePosition {
            file: None,
            line,
            column,
        };
        Entry::Equation(Arc::new(equation))
    }
}

/// Reading text. Each of these fails with [`Error::Text`], which gives every mistake its line and column.
#[allow(clippy::missing_errors_doc)]
impl Signature {
    /// Reads a signature, as `signature!` does. Values may be `i64`, `f64`, `f32`, `bool` or `String`.
    pub fn parse(text: &str) -> Result<Self> {
        let source = Source::new(text);
        let (checked, mistakes) = syntax::signature(&source.tokens, Mode::Text, &[]);
        if mistakes.is_empty() {
            Ok(checked.signature)
        } else {
            Err(source.error(mistakes))
        }
    }

    /// Reads the type of one wire, such as `List<N> -o N`.
    pub fn ty(&self, text: &str) -> Result<Type> {
        let source = Source::new(text);
        syntax::ty(&source.tokens, self).map_err(|mistakes| source.error(mistakes))
    }

    /// Reads a diagram in either notation.
    pub fn diagram(&self, text: &str) -> Result<Diagram> {
        let source = Source::new(text);
        let checked = syntax::diagram(&source.tokens, Mode::Text, self, &mut Vec::new())
            .map_err(|mistakes| source.error(mistakes))?;
        Diagram::from_graph(self.clone(), checked.graph).map_err(|error| {
            source.error(vec![Mistake {
                message: error.to_string(),
                span: 0..1,
            }])
        })
    }

    /// Reads a sketch, as `sketch!` does.
    pub fn sketch(&self, text: &str) -> Result<Sketch> {
        let source = Source::new(text);
        let checked = syntax::sketch(&source.tokens, Mode::Text, self, &mut Vec::new())
            .map_err(|mistakes| source.error(mistakes))?;
        Ok(Sketch::new(self.clone(), &checked.graph))
    }

    /// Reads one rule, `lhs => rhs` or `name: lhs => rhs`.
    pub fn rule(&self, text: &str) -> Result<Rule> {
        let source = Source::new(text);
        let checked = syntax::rule(&source.tokens, Mode::Text, self, &mut Vec::new())
            .map_err(|mistakes| source.error(mistakes))?;
        Ok(Rule::from_entry(Some(self.clone()), source.entry(checked)))
    }

    /// Reads a list of `name: lhs => rhs`, `name: lhs <=> rhs`, `..BETA` and `..ETA`.
    pub fn rules(&self, text: &str) -> Result<Rules> {
        let source = Source::new(text);
        let items = syntax::rules(&source.tokens, Mode::Text, self, &mut Vec::new())
            .map_err(|mistakes| source.error(mistakes))?;
        let entry = |item| match item {
            RuleItem::Rule(rule) => Some(source.entry(*rule)),
            RuleItem::Beta => Some(Entry::Schema(Schema::Beta)),
            RuleItem::Eta => Some(Entry::Schema(Schema::Eta)),
            RuleItem::Included(_) => None,
        };
        Ok(Rules::from_entries(
            Some(self.clone()),
            items.into_iter().filter_map(entry).collect(),
        ))
    }
}
