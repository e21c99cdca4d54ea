//! Algebra and calculus over the reals, with constant folding.

use cospan::{Analysis, Call, EGraph, Facts, Limits, Op, Rules, Stop, rules};

use crate::{egg_limits, reaches};

use ops::Gen;

cospan::signature! {
    cartesian;
    mod ops;
    type R;
    plus, minus, mult, div, pow: R * R -> R;
    /// The derivative of the second input by the first, and the integral of the first by the second.
    diff, integral: R * R -> R;
    ln, sqrt, sin, cos: R -> R;
    #[literal] num[f64]: I -> R;
    #[literal] symbol[String]: I -> R;
}

struct Folding;

impl Analysis for Folding {
    type Fact = f64;

    fn make(&self, op: &Op, _: usize, inputs: &[Option<&f64>]) -> Option<f64> {
        let value = match Gen::of(op)? {
            Gen::Num(value) => value,
            Gen::Plus => inputs[0]? + inputs[1]?,
            Gen::Minus => inputs[0]? - inputs[1]?,
            Gen::Mult => inputs[0]? * inputs[1]?,
            Gen::Div => inputs[0]? / inputs[1]?,
            _ => return None,
        };
        // Adding zero makes -0.0 the one zero of the reals.
        value.is_finite().then_some(value + 0.0)
    }

    fn merge(&self, a: &f64, b: &f64) -> f64 {
        assert_eq!(a, b, "two numbers were found equal");
        *a
    }

    fn value(&self, &fact: &f64) -> Option<Call> {
        Some(Gen::Num(fact).into())
    }

    fn prunes(&self, _: &f64) -> bool {
        true
    }
}

fn may_divide_by(wire: Facts<'_>) -> bool {
    wire.get::<f64>() != Some(&0.0)
}

static SUMS: Rules = rules! {
    commute_plus: |a, b| plus(a, b) => plus(b, a),
    associate_plus: |a, b, c| plus(a, plus(b, c)) => plus(plus(a, b), c),
};

static RULES: Rules = rules! {
    ..SUMS,
    commute_mult: |a, b| mult(a, b) => mult(b, a),
    associate_mult: |a, b, c| mult(a, mult(b, c)) => mult(mult(a, b), c),
    subtract: |a, b| minus(a, b) => plus(a, mult(-1, b)),
    divide: |a, b| div(a, b) => mult(a, pow(b, -1)) if { may_divide_by(b) },
    plus_zero: |a| plus(a, 0) <=> a,
    mult_zero: |a| mult(a, 0) => 0,
    mult_one: |a| mult(a, 1) <=> a,
    minus_self: |a| minus(a, a) => 0,
    div_self: |a| div(a, a) => 1 if { may_divide_by(a) },
    distribute: |a, b, c| mult(a, plus(b, c)) <=> plus(mult(a, b), mult(a, c)),

    add_exponents: |a, b, c| mult(pow(a, b), pow(a, c)) => pow(a, plus(b, c)),
    pow_zero: |a| pow(a, 0) => 1 if { may_divide_by(a) },
    pow_one: |a| pow(a, 1) => a,
    square: |a| pow(a, 2) => mult(a, a),
    reciprocal: |a| pow(a, -1) => div(1, a) if { may_divide_by(a) },
    cancel_reciprocal: |a| mult(a, div(1, a)) => 1 if { may_divide_by(a) },

    diff_self: || diff(symbol[x], symbol[x]) => 1,
    diff_number: || diff(symbol[_], num[_]) => 0,
    diff_other: |x, y| diff(x, y) => 0 where x = symbol[_] && y = symbol[_] && x != y,
    diff_plus: |x, a, b| diff(x, plus(a, b)) => plus(diff(x, a), diff(x, b)),
    diff_mult: |x, a, b| diff(x, mult(a, b)) => plus(mult(a, diff(x, b)), mult(b, diff(x, a))),
    diff_sin: |x| diff(x, sin(x)) => cos(x),
    diff_cos: |x| diff(x, cos(x)) => mult(-1, sin(x)),
    diff_ln: |x| diff(x, ln(x)) => div(1, x) if { may_divide_by(x) },
    diff_pow: |x, f, g| diff(x, pow(f, g)) => mult(pow(f, g), plus(mult(diff(x, f), div(g, f)), mult(diff(x, g), ln(f))))
        if { may_divide_by(f) && may_divide_by(g) },

    integrate_one: |x| integral(1, x) => x,
    integrate_pow: |x, c| integral(pow(x, c), x) => div(pow(x, plus(c, 1)), plus(c, 1)) where c = num[_],
    integrate_cos: |x| integral(cos(x), x) => sin(x),
    integrate_sin: |x| integral(sin(x), x) => mult(-1, cos(x)),
    integrate_plus: |x, f, g| integral(plus(f, g), x) => plus(integral(f, x), integral(g, x)),
    integrate_minus: |x, f, g| integral(minus(f, g), x) => minus(integral(f, x), integral(g, x)),
    by_parts: |x, u, v| integral(mult(u, v), x) => minus(mult(u, integral(v, x)), integral(mult(diff(x, u), integral(v, x)), x)),
};

fn term(text: &str) -> cospan::Diagram {
    signature()
        .diagram(&format!(r#"|| let (x, y) = ("x", "y") in {text}"#))
        .unwrap()
}

fn folding(mut egraph: EGraph) -> EGraph {
    egraph.add_analysis(Folding).unwrap();
    egraph
}

fn proves_within(limits: &Limits, start: &str, end: &str) -> bool {
    reaches(
        &mut folding(EGraph::new(signature())),
        &RULES,
        limits,
        [&term(start), &term(end)],
    )
}

#[track_caller]
fn assert_proves(problems: &[(&str, &str)]) {
    let missed: Vec<_> = problems
        .iter()
        .filter(|(start, end)| !proves_within(&egg_limits(), start, end))
        .collect();
    assert!(missed.is_empty(), "{missed:?}");
}

#[test]
fn a_sum_of_seven_has_a_class_for_each_subset() {
    let sum = |order: [u8; 7]| {
        term(
            &order
                .map(|n| n.to_string())
                .into_iter()
                .reduce(|rest, n| format!("plus({n}, {rest})"))
                .unwrap(),
        )
    };
    let mut egraph = EGraph::new(signature());
    let root = egraph.add(&sum([7, 6, 5, 4, 3, 2, 1])).unwrap();
    egraph
        .saturate(&SUMS, &Limits::default().rounds(7))
        .unwrap();
    let reversed = egraph.add(&sum([1, 2, 3, 4, 5, 6, 7])).unwrap();
    assert!(egraph.equal(root, reversed));
    assert_eq!(egraph.class_count(), 127);
}

#[test]
fn algebra() {
    assert_proves(&[
        ("plus(x, plus(x, plus(x, x)))", "mult(4, x)"),
        ("mult(pow(2, x), pow(2, y))", "pow(2, plus(x, y))"),
        ("plus(1, minus(x, mult(minus(2, 1), x)))", "1"),
        (
            "mult(plus(x, 3), plus(x, 1))",
            "plus(plus(mult(x, x), mult(4, x)), 3)",
        ),
    ]);
    assert!(!proves_within(&egg_limits(), "plus(x, y)", "div(x, y)"));
}

#[test]
fn the_golden_ratio_less_its_conjugate() {
    let start = "div(1, minus(div(plus(1, sqrt(x)), 2), div(minus(1, sqrt(x)), 2)))";
    assert!(proves_within(
        &egg_limits().edges(75_000),
        start,
        "div(1, sqrt(x))"
    ));
}

#[test]
fn derivatives() {
    assert_proves(&[
        ("diff(x, x)", "1"),
        ("diff(x, y)", "0"),
        ("diff(x, plus(1, mult(2, x)))", "2"),
        ("diff(x, plus(1, mult(y, x)))", "y"),
        ("diff(x, ln(x))", "div(1, x)"),
        ("diff(x, pow(x, 3))", "mult(3, pow(x, 2))"),
    ]);
}

/// egg gives this one wider limits, and shows the run its answer.
#[test]
fn the_derivative_of_a_cubic() {
    let mut egraph = folding(EGraph::new(signature()));
    let end = term("mult(x, minus(mult(3, x), 14))");
    egraph.add(&end).unwrap();
    let start = term("diff(x, minus(pow(x, 3), mult(7, pow(x, 2))))");
    assert!(reaches(
        &mut egraph,
        &RULES,
        &egg_limits().rounds(60).edges(100_000),
        [&start, &end]
    ));
}

#[test]
fn integrals() {
    assert_proves(&[
        ("integral(1, x)", "x"),
        ("integral(cos(x), x)", "sin(x)"),
        ("integral(pow(x, 1), x)", "div(pow(x, 2), 2)"),
        (
            "integral(mult(x, cos(x)), x)",
            "plus(mult(x, sin(x)), cos(x))",
        ),
        (
            "integral(mult(cos(x), x), x)",
            "plus(mult(x, sin(x)), cos(x))",
        ),
        ("integral(ln(x), x)", "minus(mult(x, ln(x)), x)"),
    ]);
}

#[test]
fn a_product_with_one_saturates_without_back_off() {
    let mut egraph = folding(EGraph::new(signature()));
    let root = egraph.add(&term("mult(x, 1)")).unwrap();
    let report = egraph
        .saturate(&RULES, &Limits::default().rounds(3))
        .unwrap();
    assert_eq!((report.stop(), egraph.class_count()), (Stop::Saturated, 3));
    assert_eq!(egraph.extract(root).unwrap(), term("x"));
}

#[test]
fn an_asserted_equality_is_one_assumed_step() {
    let mut egraph = folding(EGraph::with_proofs(signature()));
    let root = egraph.add(&term("plus(mult(x, 1), y)")).unwrap();
    egraph
        .saturate(&RULES, &Limits::default().rounds(3))
        .unwrap();
    let twenty = egraph.add(&term("20")).unwrap();
    egraph.union(root, twenty).unwrap();
    let proof = egraph.explain(root, twenty).unwrap();
    assert_eq!(
        (proof.steps().count(), proof.check(&RULES).unwrap().len()),
        (1, 1)
    );
}

#[test]
fn extraction_counts_a_shared_term_once() {
    let mut egraph = folding(EGraph::new(signature()));
    let root = egraph
        .add(&term("pow(plus(x, plus(x, x)), plus(x, x))"))
        .unwrap();
    egraph
        .saturate(&RULES, &Limits::default().rounds(3))
        .unwrap();
    assert_eq!(egraph.extract(root).unwrap().edge_count(), 4);
}
