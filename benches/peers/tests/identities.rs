//! The built-in rules and goals are true at many points.

use std::path::Path;

use workloads::{BUILT_IN, Sexp, Workload};

/// Not a number where the term is undefined. Booleans are 0 and 1.
fn value(term: &Sexp, point: &[f64; 6]) -> f64 {
    let (name, arguments) = match term {
        Sexp::Var(name) => (name.as_str(), &[][..]),
        Sexp::Call(name, arguments) => (name.as_str(), &arguments[..]),
    };
    let arguments: Vec<_> = arguments.iter().map(|term| value(term, point)).collect();
    if arguments.iter().any(|value| value.is_nan()) {
        return f64::NAN;
    }
    let value = match (name, &arguments[..]) {
        ("a" | "b" | "c" | "p" | "q" | "r", []) => point["abcpqr".find(name).unwrap()],
        ("true", []) => 1.0,
        ("false", []) => 0.0,
        ("pi", []) => std::f64::consts::PI,
        (number, []) => number.parse().unwrap(),
        (_, &[a]) => unary(name, a),
        (_, &[a, b]) => binary(name, a, b),
        ("if", &[test, a, b]) => {
            if test == 1.0 {
                a
            } else {
                b
            }
        }
        _ => panic!("unknown operator {name}"),
    };
    if value.is_finite() { value } else { f64::NAN }
}

fn unary(name: &str, a: f64) -> f64 {
    match name {
        "not" => 1.0 - a,
        "neg" => -a,
        "inv" => 1.0 / a,
        "sq" => a * a,
        "cube" => a * a * a,
        "logistic" => 1.0 / (1.0 + (-a).exp()),
        "abs" => a.abs(),
        "sqrt" => a.sqrt(),
        "cbrt" => a.cbrt(),
        "exp" => a.exp(),
        "expm1" => a.exp_m1(),
        "ln" => a.ln(),
        "ln1p" => a.ln_1p(),
        "sin" => a.sin(),
        "cos" => a.cos(),
        "tan" => a.tan(),
        "asin" => a.asin(),
        "acos" => a.acos(),
        "atan" => a.atan(),
        "sinh" => a.sinh(),
        "cosh" => a.cosh(),
        "tanh" => a.tanh(),
        "asinh" => a.asinh(),
        _ => panic!("unknown operator {name}"),
    }
}

fn binary(name: &str, a: f64, b: f64) -> f64 {
    match name {
        "+" | "add" => a + b,
        "-" | "sub" => a - b,
        "*" | "mul" => a * b,
        "/" => a / b,
        "min" | "and" => a.min(b),
        "max" | "or" => a.max(b),
        "hypot" => a.hypot(b),
        "lt" => (a < b).into(),
        "le" => (a <= b).into(),
        "eq" => (a == b).into(),
        "ne" | "xor" => (a != b).into(),
        _ => panic!("unknown operator {name}"),
    }
}

/// Whether the sides agree wherever the left is defined, at multiples of `step`.
fn holds(left: &Sexp, right: &Sexp, step: f64) -> bool {
    let mut random = fastrand::Rng::with_seed(1);
    let mut defined = false;
    let agree = (0..500).all(|trial| {
        let range = [2, 4, 10][trial % 3];
        let point = std::array::from_fn(|input| match input {
            0..3 => f64::from(random.i32(-range..=range)) * step,
            _ => random.bool().into(),
        });
        let (left, right) = (value(left, &point), value(right, &point));
        defined |= !left.is_nan();
        left.is_nan() || (left - right).abs() < 1e-7 * (1.0 + left.abs())
    });
    agree && defined
}

fn read(file: &str) -> Workload {
    Workload::read(&Path::new(BUILT_IN).join(file), None).unwrap()
}

#[test]
fn every_rule_is_true() {
    for (file, step) in [
        ("integers.goals", 1.0),
        ("tropical.terms", 1.0),
        ("reals.terms", 0.25),
    ] {
        for rule in read(file).rules {
            let [left, right] = &rule.value;
            assert!(holds(left, right, step), "{}", rule.error("false"));
        }
    }
}

#[test]
fn every_goal_is_true() {
    for goal in read("integers.goals").jobs {
        assert!(
            holds(&goal[0].value, &goal[1].value, 1.0),
            "{}",
            goal[0].error("false")
        );
    }
}

#[test]
fn a_false_equation_is_caught() {
    let a = Sexp::Var("a".into());
    let [size, root] = ["abs", "sqrt"].map(|name| Sexp::Call(name.into(), vec![a.clone()]));
    assert!(!holds(&size, &a, 1.0));
    assert!(!holds(&a, &Sexp::Call("sq".into(), vec![root]), 1.0));
}
