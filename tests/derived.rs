//! Syntax trees that derive `Term`, and the placement of `let` in what is read back.

use std::rc::Rc;

use cospan::bounds::{MAX_BOX_DEPTH, MAX_UNFOLDED_EDGES};
use cospan::tree::{Node, Reader};
use cospan::{Diagram, EGraph, Error, Limits, Rules, Term, diagram, rules};
use fastrand::Rng;

#[derive(Term, Clone, Debug, PartialEq)]
enum Expr {
    #[literal]
    Int(i64),
    #[variable]
    Var(String),
    Add(Box<Expr>, Box<Expr>),
    Div(Box<Expr>, Box<Expr>),
    Call(#[value] String, Vec<Expr>),
    If(Box<Expr>, #[lazy] Box<Expr>, #[lazy] Box<Expr>),
    /// The first term that is not zero.
    Any(#[lazy] Vec<Expr>),
    #[share]
    Let(#[binder] String, Box<Expr>, Box<Expr>),
    Lam(#[binder] String, Box<Expr>),
    App(Box<Expr>, Box<Expr>),
    /// The sum of the body over `0..count % 3`.
    Sum(#[binder] String, Box<Expr>, Box<Expr>),
}
use Expr::*;

static SIMPLIFY: Rules = rules! {
    ..BETA,
    call: |f, x| app(r#lam(f), x) => f(x),
    unit: |x| add(x, 0) => x,
    fold: || add(int[a], int[b]) => int[a.wrapping_add(b)],
    same: |c, x| r#if(c, x, x) => x,
};

fn var(name: &str) -> Expr {
    Var(name.into())
}

fn add(a: Expr, b: Expr) -> Expr {
    Add(a.into(), b.into())
}

fn twice(name: &str) -> Expr {
    add(var(name), var(name))
}

fn inverse(name: &str) -> Expr {
    Div(Int(1).into(), var(name).into())
}

fn branch(test: Expr, then: Expr, other: Expr) -> Expr {
    If(test.into(), then.into(), other.into())
}

fn bind(name: &str, value: Expr, body: Expr) -> Expr {
    Let(name.into(), value.into(), body.into())
}

fn lam(name: &str, body: Expr) -> Expr {
    Lam(name.into(), body.into())
}

fn round_trip<T: Term>(term: &T) -> T {
    T::from_diagram_like(&term.to_diagram().unwrap(), term).unwrap()
}

fn simplified(term: &Expr) -> Expr {
    let diagram = term.to_diagram().unwrap();
    let (result, _) = diagram.normalize(&SIMPLIFY, &Limits::default()).unwrap();
    Expr::from_diagram_like(&result, term).unwrap()
}

fn is_too_large<T>(result: Result<T, Error>) -> bool {
    matches!(result, Err(Error::TooLarge { limit, .. }) if limit == MAX_UNFOLDED_EDGES)
}

#[test]
fn a_let_stays_under_its_guard_and_its_lambda() {
    let shared = || bind("q", inverse("a"), twice("q"));
    let both = add(
        branch(var("a"), shared(), Int(0)),
        branch(var("b"), Int(0), shared()),
    );
    for term in [
        both,
        lam("x", shared()),
        Any(vec![var("b"), shared(), shared()]),
    ] {
        assert_eq!(round_trip(&term), term);
    }
}

#[test]
fn a_let_goes_to_the_innermost_scope_that_holds_its_uses() {
    let outside = bind("q", inverse("a"), branch(var("a"), twice("q"), Int(0)));
    let inside = branch(var("a"), bind("q", inverse("a"), twice("q")), Int(0));
    assert_eq!(round_trip(&outside), inside);
}

#[test]
fn what_the_outer_scope_needs_anyway_is_shared_with_inner_ones() {
    let body = |q: Expr| add(branch(var("b"), q.clone(), lam("x", q.clone())), q);
    let expected = bind("v1", inverse("a"), body(var("v1")));
    assert_eq!(round_trip(&body(inverse("a"))), expected);
}

#[test]
fn free_variables_agree_by_name() {
    let diagram = |term: Expr| term.to_diagram().unwrap();
    assert_ne!(diagram(inverse("a")), diagram(inverse("b")));
    assert_eq!(
        diagram(lam("a", inverse("a"))),
        diagram(lam("b", inverse("b")))
    );
    assert_eq!(diagram(inverse("a")), diagram! { || div(1, var["a"]) });
}

#[test]
fn bound_names_are_kept() {
    let square = |name| Call("square".into(), vec![var(name)]);
    let body = bind(
        "p",
        square("x"),
        bind("q", square("y"), add(twice("p"), twice("q"))),
    );
    let shadowing = bind("x", inverse("x"), bind("x", twice("x"), twice("x")));
    for term in [
        lam("x", lam("y", body)),
        shadowing,
        lam("x", lam("x", var("x"))),
    ] {
        assert_eq!(round_trip(&term), term);
    }
    let changed = |x: Expr| lam("x", bind("q", Div(Int(1).into(), x.into()), twice("q")));
    assert_eq!(
        simplified(&changed(add(var("x"), Int(0)))),
        changed(var("x"))
    );
}

#[test]
fn a_name_that_would_capture_is_changed() {
    let term = bind("y", var("x"), lam("x", add(var("x"), var("y"))));
    assert_eq!(round_trip(&term), lam("x1", add(var("x1"), var("x"))));
    let fresh = Expr::from_diagram(&diagram! { || r#lam(|x| add(x, var["v1"])) });
    assert_eq!(fresh, Ok(lam("v2", add(var("v2"), var("v1")))));
}

#[test]
fn applications_and_shared_boxes_are_read() {
    let diagram = diagram! { || let f = |x| add(x, 1) in add(f(2), add(r#lam(f), sum(3, f))) };
    let next = |x| add(x, Int(1));
    let sum = Sum("v2".into(), Int(3).into(), next(var("v2")).into());
    let expected = add(next(Int(2)), add(lam("v1", next(var("v1"))), sum));
    assert_eq!(Expr::from_diagram(&diagram), Ok(expected));
}

mod extended {
    cospan::signature! { use super; other: I -> Expr; }
}

#[test]
fn a_diagram_that_is_no_term_is_an_error() {
    for (diagram, reason) in [
        (diagram! { |x| add(x, 1) }, "no inputs"),
        (diagram! { || (1, 2) }, "one output"),
        (diagram! { || |x| add(x, 1) }, "of type `Expr`"),
        (diagram! { || join(1, 2) }, "has a `join`"),
        (
            diagram! { in extended: || add(other(), 1) },
            "stands for `other`",
        ),
    ] {
        let message = Expr::from_diagram(&diagram).unwrap_err().to_string();
        assert!(message.contains(reason), "{message}");
    }
}

/// Drops a term whose depth is in its last inputs, without recursion.
fn dismantle(mut term: Expr) -> usize {
    let mut depth = 0;
    while let Add(_, last) | If(_, _, last) | Let(_, _, last) = term {
        (term, depth) = (*last, depth + 1);
    }
    depth
}

#[test]
fn deep_terms_do_not_overflow_the_stack() {
    const DEPTH: usize = 30_000;
    let layers: [fn(Expr) -> Expr; 3] = [
        |rest| add(Int(1), rest),
        |rest| branch(var("c"), Int(1), rest),
        |rest| bind("x", twice("x"), rest),
    ];
    for layer in layers {
        let term = (0..DEPTH).fold(twice("x"), |rest, _| layer(rest));
        assert_eq!(dismantle(round_trip(&term)), DEPTH + 1);
        dismantle(term);
    }
}

#[test]
fn binders_nest_as_deep_as_boxes_do() {
    let nest = |depth| (0..depth).fold(var("x"), |body, _| lam("x", add(var("x"), body)));
    let outermost = |body, _| lam("y", add(add(var("x"), var("y")), body));
    let captured = lam("x", (1..MAX_BOX_DEPTH).fold(var("x"), outermost));
    for term in [nest(MAX_BOX_DEPTH), captured] {
        assert!(round_trip(&term) == term);
    }
    let result = nest(MAX_BOX_DEPTH + 1).to_diagram();
    assert!(matches!(result, Err(Error::TooLarge { .. })));
}

mod without_let {
    use super::{Rc, Term, is_too_large};

    #[derive(Term, Debug, PartialEq)]
    enum Tree {
        Leaf,
        Fork(Rc<Self>, Rc<Self>),
    }

    fn tower(height: usize) -> Rc<Tree> {
        (0..height).fold(Tree::Leaf.into(), |below, _| {
            Tree::Fork(below.clone(), below).into()
        })
    }

    #[test]
    fn sharing_is_unfolded_until_that_is_too_large() {
        assert_eq!(super::round_trip(&*tower(5)), *tower(5));
        let diagram = tower(80).to_diagram().unwrap();
        assert_eq!(diagram.edge_count(), 81);
        assert!(is_too_large(Tree::from_diagram(&diagram)));
    }
}

mod family {
    use std::sync::Arc;

    use super::{Limits, Rc, Term, round_trip, rules};

    #[derive(Term, Clone, Debug, PartialEq)]
    #[term(with(Expr))]
    enum Stmt {
        Print(Expr),
        If {
            test: Expr,
            #[lazy]
            then: Vec<Stmt>,
            #[lazy]
            other: Rc<Vec<Arc<Stmt>>>,
        },
        Each {
            #[binder]
            key: String,
            #[binder(Expr)]
            item: String,
            body: Box<Stmt>,
        },
    }

    #[derive(Term, Clone, Debug, PartialEq)]
    #[term(part)]
    enum Expr {
        #[literal]
        Float(f64),
        #[variable]
        Var {
            name: String,
        },
        #[commutative]
        FMul(Rc<Expr>, Rc<Expr>),
        If(Box<Stmt>),
        #[share]
        Let {
            value: Box<Expr>,
            #[binder]
            name: String,
            body: Box<Expr>,
        },
    }

    fn var(name: &str) -> Expr {
        Expr::Var { name: name.into() }
    }

    fn mul(a: Expr, b: Expr) -> Expr {
        Expr::FMul(a.into(), b.into())
    }

    fn program(factor: Expr) -> Stmt {
        let shared = Stmt::Print(Expr::Let {
            value: mul(factor.clone(), factor).into(),
            name: "square".into(),
            body: mul(var("square"), var("square")).into(),
        });
        let body = Stmt::If {
            test: Expr::If(Stmt::Print(var("v")).into()),
            then: vec![shared.clone(), Stmt::Print(Expr::Float(0.5))],
            other: vec![shared.into()].into(),
        };
        Stmt::Each {
            key: "k".into(),
            item: "v".into(),
            body: body.into(),
        }
    }

    #[test]
    fn enums_that_refer_to_each_other_share_a_signature() {
        let names: Vec<_> = signature().generators().map(|it| it.name()).collect();
        assert_eq!(
            names.join(" "),
            "stmt_list print stmt_if each float var f_mul expr_if"
        );
        assert_eq!(round_trip(&program(var("k"))), program(var("k")));
        assert_eq!(round_trip(&var("a")), var("a"));
        assert!(Stmt::from_diagram(&var("a").to_diagram().unwrap()).is_err());
    }

    #[test]
    fn rules_follow_the_laws_of_a_variant() {
        let diagram = program(mul(Expr::Float(1.0), var("k")))
            .to_diagram()
            .unwrap();
        let unit = rules! { unit: |x| f_mul(x, 1.0) => x };
        let (result, _) = diagram.normalize(&unit, &Limits::default()).unwrap();
        assert_eq!(result, program(var("k")).to_diagram().unwrap());
    }
}

mod two_kinds_of_variable {
    use super::{Term, round_trip};

    #[derive(Term, Debug, PartialEq)]
    #[term(with(Value))]
    enum Command {
        #[variable]
        Jump(String),
        Return(Value, Value),
        Label(#[binder] String, Box<Command>),
        #[share]
        Let(#[binder] String, Value, Box<Command>),
    }

    #[derive(Term, Debug, PartialEq)]
    #[term(part)]
    enum Value {
        #[variable]
        Var(String),
        Thunk(#[lazy] Box<Command>),
    }

    #[test]
    fn a_value_is_shared_within_a_command() {
        let var = |name: &str| Value::Var(name.into());
        let thunk = Value::Thunk(Command::Jump("k".into()).into());
        let body = Command::Let(
            "t".into(),
            thunk,
            Command::Return(var("t"), var("t")).into(),
        );
        let term = Command::Label("k".into(), body.into());
        assert_eq!(round_trip(&term), term);
        let diagram = cospan::diagram! { || label(|k| return(thunk(k), thunk(k))) };
        assert_eq!(term.to_diagram().unwrap(), diagram);
    }
}

#[test]
fn a_reader_refuses_several_outputs() {
    let signature = cospan::Signature::parse("cartesian; type N; split: N -> N * N;").unwrap();
    for (text, reason) in [
        ("|x| let (a, b) = split(x) in a", "`split` has 2 outputs"),
        ("|x| (x, x)", "a term has 2 outputs"),
    ] {
        let result = Reader::new(&signature.diagram(text).unwrap()).read(|_| Ok(()));
        assert!(result.unwrap_err().to_string().contains(reason));
    }
}

#[test]
fn a_reader_by_hand_gets_the_same_placement() {
    let text = |diagram: &Diagram, is_lazy: bool| {
        let reader = Reader::new(diagram).lazy(|op, port| is_lazy && op.name() == "if" && port > 0);
        let text = reader.read(|node: Node<String>| {
            Ok(match node {
                Node::Input { position, .. } => format!("in{position}"),
                Node::Variable { variable, .. } => format!("v{variable}"),
                Node::Edge { op, inputs, .. } => format!("{}({})", op.name(), inputs.join(", ")),
                Node::Lam {
                    variables, body, ..
                } => format!("|v{}| {body}", variables.start),
                Node::Let {
                    variable,
                    value,
                    body,
                    ..
                } => format!("let v{variable} = {value} in {body}"),
                _ => unreachable!(),
            })
        });
        text.unwrap()
    };
    let guarded = diagram! { |a, b| r#if(b, add(div(a, b), div(a, b)), a) };
    assert_eq!(
        text(&guarded, true),
        "if(in1, let v0 = div(in0, in1) in add(v0, v0), in0)"
    );
    assert_eq!(
        text(&guarded, false),
        "let v0 = div(in0, in1) in if(in1, add(v0, v0), in0)"
    );
    let function = diagram! { |a| let f = |x| add(x, div(a, a)) in f(f(a)) };
    assert_eq!(
        text(&function, true),
        "let v0 = |v1| add(v1, div(in0, in0)) in ev(v0, ev(v0, in0))"
    );
}

const NAMES: [&str; 4] = ["a", "b", "x", "v1"];

/// The value of a term, or `None` if it divides by zero. A `let` always evaluates its value.
fn run<'a>(term: &'a Expr, scope: &[(&'a str, i64)]) -> Option<i64> {
    let value = |term| run(term, scope);
    let with = |name: &'a str, bound, body| run(body, &[scope, &[(name, bound)]].concat());
    Some(match term {
        Int(n) => *n,
        Var(name) => scope.iter().rfind(|it| it.0 == name).unwrap().1,
        Add(a, b) => value(a)?.wrapping_add(value(b)?),
        Div(a, b) => value(a)?.checked_div(value(b)?)?,
        If(test, then, other) => value(if value(test)? != 0 { then } else { other })?,
        Any(terms) => terms
            .iter()
            .map(value)
            .find(|it| *it != Some(0))
            .unwrap_or(Some(0))?,
        Let(name, bound, body) => with(name, value(bound)?, body)?,
        Sum(name, count, body) => (0..value(count)? % 3)
            .map(|at| with(name, at, body))
            .sum::<Option<_>>()?,
        App(function, argument) => match &**function {
            Lam(name, body) => with(name, value(argument)?, body)?,
            _ => panic!("not a λ: {function:?}"),
        },
        Lam(..) | Call(..) => panic!("not a number: {term:?}"),
    })
}

/// A term that often repeats one of those in `made`.
fn random(rng: &mut Rng, depth: usize, made: &mut Vec<Expr>) -> Expr {
    let name = NAMES[rng.usize(..NAMES.len())];
    let choice = rng.usize(..if depth == 0 { 3 } else { 14 });
    if choice == 2 && !made.is_empty() {
        return made[rng.usize(..made.len().min(3))].clone();
    }
    let number = rng.i64(0..3);
    let mut next = || random(rng, depth - 1, made);
    let term = match choice {
        0 => return Int(number),
        1 | 2 => return var(name),
        3 | 4 => add(next(), next()),
        5 => Div(next().into(), var(name).into()),
        6 | 7 => branch(var(name), next(), next()),
        8 => Any(vec![next(), next()]),
        9 => bind(name, next(), next()),
        11 | 12 => {
            let quotient = Div(next().into(), var(name).into());
            branch(var(name), bind("q", quotient, twice("q")), next())
        }
        10 => Sum(name.into(), next().into(), next().into()),
        _ => {
            // The interpreter has no function values, so the literal keeps each λ from being shared.
            let unique = Int(rng.i64(3..1 << 40));
            let body = branch(unique, random(rng, depth - 1, made), Int(-1));
            App(lam(name, body).into(), var(NAMES[number as usize]).into())
        }
    };
    if !format!("{term:?}").contains("App") {
        made.push(term.clone());
    }
    term
}

/// Reads a term of the same language with every input taken to be strict.
fn read_strictly(diagram: &Diagram) -> Result<Expr, Error> {
    Reader::new(diagram).read(|node: Node<Expr>| {
        Ok(match node {
            Node::Variable { variable, .. } => var(&format!("t{variable}")),
            Node::Let {
                variable,
                value,
                body,
                ..
            } => bind(&format!("t{variable}"), value, body),
            Node::Edge { op, inputs, .. } => match (op.name(), &inputs[..]) {
                ("int", _) => Int(*op.value().unwrap()),
                ("var", _) => var(op.value::<String>().unwrap()),
                ("add", [a, b]) => add(a.clone(), b.clone()),
                ("div", [a, b]) => Div(a.clone().into(), b.clone().into()),
                ("if", [a, b, c]) => branch(a.clone(), b.clone(), c.clone()),
                _ => Any(inputs),
            },
            _ => return Err(Error::custom("a λ")),
        })
    })
}

#[test]
fn reading_back_keeps_the_value_and_adds_no_division_by_zero() {
    let (mut compared, mut with_let, mut caught) = (0, 0, 0);
    for seed in 0..1_000 {
        let mut rng = Rng::with_seed(seed);
        let term = random(&mut rng, 3 + seed as usize % 3, &mut vec![inverse("a")]);
        let diagram = term.to_diagram().unwrap();
        let mut results = vec![Expr::from_diagram(&diagram).unwrap(), round_trip(&term)];
        for result in &results {
            assert_eq!(result.to_diagram().unwrap(), diagram, "seed {seed}");
        }
        with_let += usize::from(format!("{:?}", results[0]).contains("Let"));
        results.push(simplified(&term));
        if seed % 10 == 0 {
            let mut egraph = EGraph::new(signature());
            let root = egraph.add(&diagram).unwrap();
            egraph
                .saturate(&SIMPLIFY, &Limits::default().rounds(3))
                .unwrap();
            results.push(Expr::from_diagram_like(&egraph.extract(root).unwrap(), &term).unwrap());
        }
        let hoisted = read_strictly(&diagram);
        for _ in 0..8 {
            let scope = NAMES.map(|name| (name, rng.i64(0..3)));
            let Some(expected) = run(&term, &scope) else {
                continue;
            };
            compared += 1;
            for result in &results {
                assert_eq!(
                    run(result, &scope),
                    Some(expected),
                    "seed {seed}: {term:?}\n{result:?}"
                );
            }
            caught += usize::from(hoisted.as_ref().is_ok_and(|it| run(it, &scope).is_none()));
        }
    }
    // The interpreter does catch a reader that hoists.
    assert!(
        compared > 5_000 && with_let > 100 && caught > 100,
        "{compared} {with_let} {caught}"
    );
}
