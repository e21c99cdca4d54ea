//! Optimises a syntax tree that derives `Term`. The division comes back shared, and still under its guard.

use cospan::{EGraph, Error, Limits, Rules, Term, rules};

#[derive(Term, Debug, PartialEq)]
enum Expr {
    #[literal]
    Int(i64),
    #[variable]
    Var(String),
    Add(Box<Expr>, Box<Expr>),
    Div(Box<Expr>, Box<Expr>),
    If(Box<Expr>, #[lazy] Box<Expr>, #[lazy] Box<Expr>),
    #[share]
    Let(#[binder] String, Box<Expr>, Box<Expr>),
    Lam(#[binder] String, Box<Expr>),
    App(Box<Expr>, Box<Expr>),
}
use Expr::{Add, App, Div, If, Int, Lam, Let, Var};

static SIMPLIFY: Rules = rules! {
    ..cospan::BETA,
    call: |f, x| app(r#lam(f), x) => f(x),
    unit: |x| add(x, 0) => x,
    fold: || add(int[a], int[b]) => int[a.checked_add(b)?],
};

fn var(name: &str) -> Box<Expr> {
    Var(name.into()).into()
}

/// `if a { let q = numerator / a in body } else { 0 }`
fn guarded(numerator: Expr, body: Expr) -> Expr {
    let quotient = Div(numerator.into(), var("a"));
    let then = Let("q".into(), quotient.into(), body.into());
    If(var("a"), then.into(), Int(0).into())
}

fn main() -> Result<(), Error> {
    let double = Lam("x".into(), Add(var("x"), var("x")).into());
    let body = App(double.into(), Add(var("q"), Int(0).into()).into());
    let program = guarded(Add(Int(40).into(), Int(2).into()), body);

    let mut egraph = EGraph::new(signature());
    let root = egraph.add(&program.to_diagram()?)?;
    egraph.saturate(&SIMPLIFY, &Limits::default())?;
    let result = Expr::from_diagram_like(&egraph.extract(root)?, &program)?;

    println!("before: {program:?}\nafter:  {result:?}");
    assert_eq!(result, guarded(Int(42), Add(var("q"), var("q"))));
    Ok(())
}
