//! The one parser and checker, serving both run-time text and the macros.
//!
//! Everything here works on a slice of [`Token`]s and points back into it. Text is lexed into such
//! a slice by [`lex`]; a macro makes one from Rust's tokens, with each bracket as a mark. Each entry
//! point parses the tokens into a `tree`, and then checks that. For example, [`diagram`] turns the tokens
//! of `|x| neg(x)` into a graph of one edge, and those of `|x| nge(x)` into a [`Mistake`] at token 3.

mod check;
mod diagnose;
mod hints;
mod infer;
mod items;
mod lexer;
mod look;
pub mod outline;
mod parser;
mod rules;
mod signature;
pub mod table;
mod terms;
mod tree;
mod types;
mod variadic;

use std::ops::Range;
use std::panic::resume_unwind;

pub use check::{BoundValue, CheckedDiagram, CheckedRule, ComputedValue};
pub use diagnose::{Lines, diagnose};
pub use items::ModuleLine;
pub use lexer::{Token, TokenKind, lex};
pub use signature::{CheckedSignature, Declared, imports, value_type};
pub(crate) use {lexer::is_reserved, lexer::unquote, parser::MOST_MISTAKES};

use crate::bounds::MAX_TEXT_DEPTH;
use crate::model::{Signature, Type};
use crate::sort::Order;
use check::Role;
use parser::Parser;
use types::TypeScope;

/// Some tokens, by their positions in the slice. It is empty, and past the end, for the end of input.
pub type Span = Range<usize>;

/// Something wrong with some tokens.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mistake {
    /// What is wrong.
    pub message: String,
    /// Where.
    pub span: Span,
}

/// The two namespaces of a signature.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Sort {
    /// Its types.
    Type,
    /// Its generators.
    Generator,
}

/// A token that the checker took for a declared name, and not for a variable or a built-in word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mention {
    /// Its position among the tokens.
    pub token: usize,
    /// What it names.
    pub sort: Sort,
}

/// Where the tokens come from, which decides what they may hold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    /// Run-time text.
    #[default]
    Text,
    /// A macro's string, which may also name Rust types, modules and other rule sets.
    String,
    /// A macro's tokens, which may also hold Rust expressions.
    Tokens,
}

/// One item of a list of rules.
pub enum RuleItem {
    /// One direction of a rule.
    Rule(Box<CheckedRule>),
    /// `..BETA`.
    Beta,
    /// `..ETA`.
    Eta,
    /// `..path`, with the tokens of the path.
    Included(Span),
}

type Checked<T> = Result<T, Vec<Mistake>>;

/// The deepest nesting that is parsed on the caller's stack, which may be a small one.
const SHALLOW: usize = 40;
/// The stack for deeper nesting. Only the part that is used takes memory.
const DEEP_STACK: usize = 256 << 20;

/// Runs `work`, and again on a larger stack if the tokens nest too deep for this one. Returns the parser,
/// with its mistakes and mentions in order and each once.
fn run_parser<'a>(
    tokens: &'a [Token],
    mode: Mode,
    work: &mut (dyn FnMut(&mut Parser<'_>) + Send),
) -> Parser<'a> {
    let mut run = |depth| {
        let mut parser = Parser::new(tokens, mode, depth);
        work(&mut parser);
        parser
    };
    let mut parser = run(SHALLOW);
    if parser.too_deep {
        std::thread::scope(|scope| {
            let builder = std::thread::Builder::new().stack_size(DEEP_STACK);
            if let Ok(thread) = builder.spawn_scoped(scope, || run(MAX_TEXT_DEPTH)) {
                parser = thread.join().unwrap_or_else(|panic| resume_unwind(panic));
            }
        });
    }
    let mistakes = &mut parser.mistakes;
    mistakes.order_by(|a, b| (a.span.start, &a.message).cmp(&(b.span.start, &b.message)));
    mistakes.dedup();
    parser.mentions.order();
    parser.mentions.dedup();
    parser
}

/// Runs a check, and sets `mentions` to the declared names that it met, even if it found mistakes.
fn run_check<T: Send>(
    tokens: &[Token],
    mode: Mode,
    mentions: &mut Vec<Mention>,
    work: &(dyn Fn(&mut Parser<'_>) -> Option<T> + Sync),
) -> Checked<T> {
    let mut value = None;
    let parser = run_parser(tokens, mode, &mut |parser| value = work(parser));
    *mentions = parser.mentions;
    let mistakes = parser.mistakes;
    value.filter(|_| mistakes.is_empty()).ok_or(mistakes)
}

/// Checks a signature. `parents` has the signature of each of its [`imports`]. Even a signature with
/// mistakes comes back, with what was right in it.
pub fn signature(
    tokens: &[Token],
    mode: Mode,
    parents: &[Signature],
) -> (CheckedSignature, Vec<Mistake>) {
    let mut checked = None;
    let mut work = |parser: &mut Parser<'_>| checked = Some(signature::check(parser, parents));
    let parser = run_parser(tokens, mode, &mut work);
    let mut checked = checked.expect("the work runs at least once");
    checked.mentions = parser.mentions;
    (checked, parser.mistakes)
}

/// Checks the type of one wire.
pub fn ty(tokens: &[Token], signature: &Signature) -> Checked<Type> {
    run_check(tokens, Mode::Text, &mut Vec::new(), &|parser| {
        let row = parser.row()?;
        parser.expect_end()?;
        TypeScope::of(signature).wire(parser, &row)
    })
}

/// Checks a diagram.
pub fn diagram(
    tokens: &[Token],
    mode: Mode,
    signature: &Signature,
    mentions: &mut Vec<Mention>,
) -> Checked<CheckedDiagram> {
    let work = |parser: &mut Parser<'_>| check::diagram(parser, signature, Role::Diagram);
    run_check(tokens, mode, mentions, &work)
}

/// Checks a sketch.
pub fn sketch(
    tokens: &[Token],
    mode: Mode,
    signature: &Signature,
    mentions: &mut Vec<Mention>,
) -> Checked<CheckedDiagram> {
    let work = |parser: &mut Parser<'_>| check::diagram(parser, signature, Role::Sketch);
    run_check(tokens, mode, mentions, &work)
}

/// Whether rules are wrapped in `move { ... }`, so that their Rust code captures local variables.
pub fn captures(tokens: &[Token]) -> bool {
    matches!(tokens, [word, open, .., close]
        if matches!(&word.kind, TokenKind::Name(word) if &**word == "move")
            && (&open.kind, &close.kind) == (&TokenKind::Mark('{'), &TokenKind::Mark('}')))
}

/// Checks one rule, whose name is optional.
pub fn rule(
    tokens: &[Token],
    mode: Mode,
    signature: &Signature,
    mentions: &mut Vec<Mention>,
) -> Checked<Box<CheckedRule>> {
    let work = |parser: &mut Parser<'_>| check::rule(parser, signature);
    run_check(tokens, mode, mentions, &work)
}

/// Checks a list of rules.
pub fn rules(
    tokens: &[Token],
    mode: Mode,
    signature: &Signature,
    mentions: &mut Vec<Mention>,
) -> Checked<Vec<RuleItem>> {
    let work = |parser: &mut Parser<'_>| check::rules(parser, signature);
    run_check(tokens, mode, mentions, &work)
}

/// `; did you mean ...?`, if a known name is near.
fn suggestion<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    crate::model::nearest(name, known)
        .map_or_else(String::new, |near| format!("; did you mean `{near}`?"))
}

/// A number with its noun, as in "1 wire" or "2 wires".
fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
