//! Extends `cospan-arith` with negation, among names that would capture a careless expansion.

#![deny(warnings, missing_docs, clippy::pedantic)]

use strings::{diagram, rule, rules, signature, Diagram, Rule, Rules};

#[allow(dead_code, non_camel_case_types)]
mod shadows {
    pub struct Option;
    pub struct Result;
    pub struct Some;
    pub struct None;
    pub struct Ok;
    pub struct Vec;
    pub struct Clone;
    pub struct From;
    pub struct str;
    pub mod core {}
    pub mod std {}
    pub mod cospan {}
}
#[allow(unused_imports, clippy::wildcard_imports)]
use shadows::*;

signature! {
    use cospan_arith;
    /// Arithmetic with negation, for Rust.
    pub mod negation;
    /// Negation.
    neg: N -> N;
}

/// Negation undoes itself.
pub static TWICE: Rule = rule!("neg ⨾ neg ⇒ id");

/// The rules of `cospan-arith`, and those for negation.
pub static SIMPLIFY: Rules = rules! {
    ..cospan_arith::SIMPLIFY,
    ..TWICE,
    fold_neg: || neg(num[a]) => num[a.checked_neg()?] if { a != 0 },
};

/// The program `-(n + 1)`.
#[must_use]
pub fn complement(n: i64) -> Diagram {
    diagram! { || neg(plus(num[n], 1)) }
}

#[test]
fn the_rules_of_both_crates_work_together() {
    let limits = strings::Limits::default();
    let (result, _) = complement(4).normalize(&SIMPLIFY, &limits).unwrap();
    assert_eq!(result, diagram! { in cospan_arith: -5 });
}

/// A syntax tree among the same names.
pub mod derived {
    #[allow(unused_imports, clippy::wildcard_imports)]
    use super::shadows::*;

    /// A statement.
    #[derive(strings::Term, Debug, PartialEq)]
    #[term(crate = strings, with(Expr))]
    pub enum Stmt {
        /// Prints some terms and then a last one.
        Print(::std::vec::Vec<Expr>, Expr),
    }

    /// An expression.
    #[derive(strings::Term, Debug, PartialEq)]
    #[term(crate = strings, part)]
    pub enum Expr {
        /// A variable.
        #[variable]
        Var(String),
        /// A function.
        Lam(#[binder] String, Box<Expr>),
    }

    #[test]
    fn a_derived_term_comes_back() {
        use strings::Term;

        let var = || Expr::Var("x".into());
        let term = Stmt::Print(vec![var()], Expr::Lam("x".into(), var().into()));
        let diagram = term.to_diagram().unwrap();
        assert_eq!(Stmt::from_diagram_like(&diagram, &term).unwrap(), term);
    }
}
