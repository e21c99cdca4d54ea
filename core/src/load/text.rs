//! Signatures, diagrams and rules from text, at run time.

use std::sync::Arc;

use crate::diagram::Diagram;
use crate::model::{Error, Result, Signature, Type};
use crate::rule::sketch::Sketch;
use crate::rule::{Entry, Rule, Rules, Schema};
use crate::syntax::{self, CheckedRule, Lines, Mention, Mistake, Mode, RuleItem, Token};

type Check<T> = fn(&[Token], Mode, &Signature, &mut Vec<Mention>) -> Result<T, Vec<Mistake>>;

struct Source<'a> {
    lines: Lines<'a>,
    tokens: Vec<Token>,
}

impl<'a> Source<'a> {
    fn new(text: &'a str) -> Self {
        let (lines, tokens) = (Lines::new(text), syntax::lex(text));
        Self { lines, tokens }
    }

    fn error(&self, mistakes: Vec<Mistake>) -> Error {
        let diagnose = |mistake| syntax::diagnose(&self.lines, &self.tokens, mistake);
        let diagnostics = mistakes.iter().map(diagnose).collect();
        Error::Text { diagnostics }
    }

    /// Runs one of the front end's checks over the tokens.
    fn check<T>(&self, signature: &Signature, check: Check<T>) -> Result<T> {
        let checked = check(&self.tokens, Mode::Text, signature, &mut Vec::new());
        checked.map_err(|mistakes| self.error(mistakes))
    }

    fn entry(&self, rule: CheckedRule) -> Entry {
        let mut equation = rule.equation;
        let start = self.tokens[rule.start].bytes.start;
        (equation.position.line, equation.position.column) = self.lines.position(start);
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
        if !mistakes.is_empty() {
            return Err(source.error(mistakes));
        }
        Ok(checked.signature)
    }

    /// Reads the type of one wire, such as `List<N> -o N`.
    pub fn ty(&self, text: &str) -> Result<Type> {
        let source = Source::new(text);
        syntax::ty(&source.tokens, self).map_err(|mistakes| source.error(mistakes))
    }

    /// Reads a diagram in either notation.
    pub fn diagram(&self, text: &str) -> Result<Diagram> {
        let source = Source::new(text);
        let checked = source.check(self, syntax::diagram)?;
        Diagram::from_graph(self.clone(), checked.graph).map_err(|error| {
            let (message, span) = (error.to_string(), 0..1);
            source.error(vec![Mistake { message, span }])
        })
    }

    /// Reads a sketch, as `sketch!` does.
    pub fn sketch(&self, text: &str) -> Result<Sketch> {
        let checked = Source::new(text).check(self, syntax::sketch)?;
        Ok(Sketch::new(self.clone(), &checked.graph))
    }

    /// Reads one rule, `lhs => rhs` or `name: lhs => rhs`.
    pub fn rule(&self, text: &str) -> Result<Rule> {
        let source = Source::new(text);
        let checked = source.check(self, syntax::rule)?;
        Ok(Rule::from_entry(Some(self.clone()), source.entry(*checked)))
    }

    /// Reads a list of `name: lhs => rhs`, `name: lhs <=> rhs`, `..BETA` and `..ETA`.
    pub fn rules(&self, text: &str) -> Result<Rules> {
        let source = Source::new(text);
        let items = source.check(self, syntax::rules)?;
        let entries = items.into_iter().filter_map(|item| match item {
            RuleItem::Rule(rule) => Some(source.entry(*rule)),
            RuleItem::Beta => Some(Entry::Schema(Schema::Beta)),
            RuleItem::Eta => Some(Entry::Schema(Schema::Eta)),
            RuleItem::Included(_) => None,
        });
        Ok(Rules::from_entries(Some(self.clone()), entries.collect()))
    }
}
