//! A message of our own for a local variable in rules that are not wrapped in `move { ... }`.
//!
//! A macro cannot see what a name resolves to, so the compiler is asked. A closure that borrows the name
//! mutably is `Clone` unless it captures, and it captures only if the name is a local variable.
//!
//! That closure must compile for every item, which rules out modules, generic functions and names that the
//! code binds. So only plain operands are asked about, and any other local gets the compiler's own message.

use std::collections::{BTreeMap, HashSet};

use cospan_core::syntax::{self, CheckedRule, Token, TokenKind};
use proc_macro2::{Ident, Span, TokenStream};
use quote::quote_spanned;

use crate::code::Code;

impl Code<'_> {
    /// Statements that fail to compile if an operand in the rule's Rust is a local variable.
    pub fn refuse_locals(&self, rule: &CheckedRule) -> TokenStream {
        let (runtime, source) = (&self.runtime, self.source);
        let values = rule.bound.iter().map(|value| value.uses[0].0);
        let own = rule.inputs.iter().chain(&rule.holes).copied().chain(values);
        let own: HashSet<_> = own.map(|token| source.name(token)).collect();
        let computed = rule.computed.iter().map(|value| &value.span);
        let code = rule.guard.iter().chain(&rule.right).chain(computed);
        code.flat_map(|span| operands(&source.tokens, span))
            .filter(|&token| !own.contains(source.name(token)))
            .filter_map(|token| syn::parse2::<Ident>(source.rust(&(token..token + 1))).ok())
            .map(|name| {
                // After `return`, the borrow of a `static` is not checked. The import keeps the error at the
                // name, and a result that is not `Clone` keeps the compiler from advising a call.
                quote_spanned! {Span::call_site().located_at(name.span())=>
                    #[allow(unreachable_code, const_item_mutation)]
                    {
                        use #runtime::refuse_local as __cospan_refuse;
                        __cospan_refuse(&|| { return &mut [(); 0]; let _ = &mut #name; });
                    }
                }
            })
            .collect()
    }
}

/// The first token of each lower-case name that is an operand wherever it stands in `span`.
fn operands(tokens: &[Token], span: &syntax::Span) -> Vec<usize> {
    let code = &tokens[span.clone()];
    let shape: String = code.iter().map(shape).collect();
    if shape.contains('#') {
        return Vec::new();
    }
    let (mut names, mut macro_depth) = (BTreeMap::new(), 0);
    for (at, token) in code.iter().enumerate() {
        let (before, here, after) = (&shape[..at], &shape[at..=at], &shape[at + 1..]);
        match (&token.kind, here) {
            (_, "(" | "[" | "{") if macro_depth > 0 || before.ends_with("n!") => macro_depth += 1,
            (_, ")" | "]" | "}") if macro_depth > 0 => macro_depth -= 1,
            (TokenKind::Name(name), _) if name.starts_with(char::is_lowercase) => {
                let first = names.entry(name).or_insert(Some(span.start + at));
                *first = first.filter(|_| macro_depth == 0 && is_operand(before, after));
            }
            _ => {}
        }
    }
    names.into_values().flatten().collect()
}

/// One ASCII character for a token: a mark itself, `n` for a name, `k` for a keyword that an expression
/// follows, `:` for one that a type follows, and `#` for what may hide code from the check.
fn shape(token: &Token) -> char {
    match &token.kind {
        TokenKind::Mark(mark) if mark.is_ascii() => *mark,
        TokenKind::Name(word) => match &**word {
            "if" | "in" | "while" | "match" | "return" => 'k',
            "as" => ':',
            "unsafe" | "use" => '#',
            _ => 'n',
        },
        _ => '0',
    }
}

/// Whether a name between tokens of these shapes can only be the use of a value.
fn is_operand(before: &str, after: &str) -> bool {
    let follows = |marks: &[&str]| marks.iter().any(|mark| before.ends_with(mark));
    let precedes = |marks: &[&str]| marks.iter().any(|mark| after.starts_with(mark));
    if follows(&["n", ".", ":", "'", "->", "=>"]) || precedes(&["(", "::", "..", "!(", "![", "!{"])
    {
        return false;
    }
    let opens = matches!(before, "" | "{") || follows(&["&&", "||", "k"]);
    let closes = matches!(after, "" | "}") || precedes(&["&&", "||", "<", ">"]);
    let may_be_type_argument = precedes(&[",", ":", "<", ">"]);
    opens && closes
        || precedes(&[".", "[", "+", "-", "*", "/", "%", "==", "!=", "<="])
        || follows(&["+", "-", "*", "/", "%", "!", "==", "!=", "<=", ">"])
        || follows(&["<", ">="]) && !may_be_type_argument
}
