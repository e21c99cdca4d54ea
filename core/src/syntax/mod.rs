//! The one parser and checker, serving both run-time text and the macros.
//!
//! Everything here works on a slice of [`Token`]s and points back into it. Text is lexed into such
//! a slice by [`lex`]; a macro makes one from Rust's tokens, with each bracket as a mark.

mod check;
mod diagnose;
mod dots;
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

use std::ops::Range;

pub use check::{BoundValue, CheckedDiagram, CheckedRule, ComputedValue};
pub use diagnose::{Lines, diagnose};
pub use items::ModuleLine;
pub use lexer::{Token, TokenKind, lex};
pub use signature::{CheckedSignature, Declared, imports, value_type};
pub(crate) use {lexer::unquote, parser::MOST_MISTAKES, signature::is_reserved};

use crate::bounds::MAX_TEXT_DEPTH;
use crate::model::{Signature, Type};
use crate::sort::Order;
use parser::Parser;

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
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// Run-time text.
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

/// Runs `work`, again on a larger stack if the tokens nest too deep for this one.
fn with_parser<T: Send>(
    tokens: &[Token],
    mode: Mode,
    work: impl Fn(&mut Parser<'_>) -> T + Sync,
) -> (T, Vec<Mistake>) {
    let mut value = None;
    let mistakes = parse_on_enough_stack(tokens, mode, &mut |parser| value = Some(work(parser)));
    (value.expect("the work runs at least once"), mistakes)
}

/// The part of [`with_parser`] that is not generic, so that spawning a thread is compiled once.
fn parse_on_enough_stack(
    tokens: &[Token],
    mode: Mode,
    work: &mut (dyn FnMut(&mut Parser<'_>) + Send),
) -> Vec<Mistake> {
    let mut run = |depth| {
        let mut parser = Parser::new(tokens, mode, depth);
        work(&mut parser);
        parser
    };
    let mut parser = run(SHALLOW);
    if parser.too_deep {
        std::thread::scope(|scope| {
            if let Ok(thread) = std::thread::Builder::new()
                .stack_size(DEEP_STACK)
                .spawn_scoped(scope, || run(MAX_TEXT_DEPTH))
            {
                parser = thread
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            }
        });
    }
    let mut mistakes = parser.mistakes;
    mistakes.order_by(|a, b| (a.span.start, &a.message).cmp(&(b.span.start, &b.message)));
    mistakes.dedup();
    mistakes
}

fn checked<T>((value, mistakes): (Option<T>, Vec<Mistake>)) -> Checked<T> {
    value.filter(|_| mistakes.is_empty()).ok_or(mistakes)
}

/// Runs a check, and sets `mentions` to the declared names that it met, even if it found mistakes.
fn check_noting<T: Send>(
    tokens: &[Token],
    mode: Mode,
    mentions: &mut Vec<Mention>,
    work: impl Fn(&mut Parser<'_>) -> Option<T> + Sync,
) -> Checked<T> {
    let ((value, met), mistakes) = with_parser(tokens, mode, |parser| {
        (work(parser), parser.take_mentions())
    });
    *mentions = met;
    checked((value, mistakes))
}

/// Checks a signature. `parents` has the signature of each of its [`imports`]. Even a signature with
/// mistakes comes back, with what was right in it.
pub fn signature(
    tokens: &[Token],
    mode: Mode,
    parents: &[Signature],
) -> (CheckedSignature, Vec<Mistake>) {
    with_parser(tokens, mode, |parser| signature::check(parser, parents))
}

/// Checks the type of one wire.
pub fn ty(tokens: &[Token], signature: &Signature) -> Checked<Type> {
    checked(with_parser(tokens, Mode::Text, |parser| {
        let row = parser.whole(Parser::row)?;
        signature::Scope {
            arity: &|name| signature.type_arity(name),
            known: signature.types(),
            parameters: &[],
        }
        .wire(parser, &row)
    }))
}

/// Checks a diagram.
pub fn diagram(
    tokens: &[Token],
    mode: Mode,
    signature: &Signature,
    mentions: &mut Vec<Mention>,
) -> Checked<CheckedDiagram> {
    check_noting(tokens, mode, mentions, |parser| {
        let (inputs, body) = parser.whole(Parser::diagram)?;
        check::diagram(parser, signature, inputs.as_deref(), body)
    })
}

/// Checks a sketch.
pub fn sketch(
    tokens: &[Token],
    mode: Mode,
    signature: &Signature,
    mentions: &mut Vec<Mention>,
) -> Checked<CheckedDiagram> {
    check_noting(tokens, mode, mentions, |parser| {
        let (inputs, body) = parser.whole(Parser::diagram)?;
        check::sketch(parser, signature, inputs.as_deref(), body)
    })
}

/// Whether rules are wrapped in `move { ... }`, so that their Rust code captures local variables.
pub fn captures(tokens: &[Token]) -> bool {
    let kinds =
        [tokens.first(), tokens.get(1), tokens.last()].map(|token| token.map(|token| &token.kind));
    matches!(kinds, [Some(TokenKind::Name(word)), Some(TokenKind::Mark('{')), Some(TokenKind::Mark('}'))] if **word == *"move")
}

/// Checks one rule, whose name is optional.
pub fn rule(
    tokens: &[Token],
    mode: Mode,
    signature: &Signature,
    mentions: &mut Vec<Mention>,
) -> Checked<CheckedRule> {
    check_noting(tokens, mode, mentions, |parser| {
        parser.enter_move()?;
        let rule = parser.whole(|parser| parser.rule().inspect(|_| _ = parser.eat(",")))?;
        if let Some(arrow) = rule.both_ways.clone() {
            return parser.fail(
                arrow,
                "one rule goes one way: write `=>`, or put `<=>` in a list of rules",
            );
        }
        check::rule(parser, signature, &rule).pop()
    })
}

/// Checks a list of rules.
pub fn rules(
    tokens: &[Token],
    mode: Mode,
    signature: &Signature,
    mentions: &mut Vec<Mention>,
) -> Checked<Vec<RuleItem>> {
    check_noting(tokens, mode, mentions, |parser| {
        parser.enter_move()?;
        let (mut items, mut names) = (Vec::new(), rustc_hash::FxHashSet::default());
        while !parser.at_end() {
            match parser.rule_item() {
                Some(tree::RuleItem::Rule(rule)) => {
                    if let Some(name) = rule
                        .name
                        .filter(|&name| !names.insert(parser.name_at(name)))
                    {
                        parser.report(
                            name..name + 1,
                            format!("the rule name `{}` is used twice", parser.name_at(name)),
                        );
                    }
                    items.extend(
                        check::rule(parser, signature, &rule)
                            .into_iter()
                            .map(|rule| RuleItem::Rule(rule.into())),
                    );
                }
                Some(tree::RuleItem::Included(path)) => items.extend(included(parser, path)),
                None => {}
            }
        }
        Some(items)
    })
}

fn included(parser: &mut Parser<'_>, path: Span) -> Option<RuleItem> {
    match parser.spell(&path).as_str() {
        "BETA" => Some(RuleItem::Beta),
        "ETA" => Some(RuleItem::Eta),
        _ if parser.mode != Mode::Text => Some(RuleItem::Included(path)),
        other => parser.fail(
            path,
            format!("text can include only `..BETA` and `..ETA`, not `..{other}`"),
        ),
    }
}

/// `; did you mean ...?`, if a known name is near.
fn suggestion<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    crate::model::nearest(name, known)
        .map_or_else(String::new, |near| format!("; did you mean `{near}`?"))
}

fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
