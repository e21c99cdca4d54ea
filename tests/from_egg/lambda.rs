//! Partial evaluation of a λ-calculus. Binders are native, so there is no rule for substitution.

use cospan::{Diagram, EGraph, Limits, Rules, diagram, rules};

use crate::{egg_limits, reaches};

cospan::signature! {
    cartesian;
    type N, B;
    plus: N * N -> N;
    same: N * N -> B;
    r#if<A>: B * A * A -> A;
    fix<A>: (A -o A) -> A;
    #[literal] num[i64]: I -> N;
    #[literal] truth[bool]: I -> B;
}

static RULES: Rules = rules! {
    ..BETA,
    unroll: |f| fix(f) => f(fix(f)),
    take_then: |a, b| r#if(true, a, b) => a,
    take_else: |a, b| r#if(false, a, b) => b,
    needless_test: |e| |x| r#if(same(x, e), ?then(x), ?other(x)) => |x| ?other(x) where try ?then(e) = ?other(e),
    commute: |a, b| plus(a, b) => plus(b, a),
    associate: |a, b, c| plus(plus(a, b), c) => plus(a, plus(b, c)),
    flip: |a, b| same(a, b) => same(b, a),
    add: || plus(num[a], num[b]) => num[a.checked_add(b)?],
    compare: || same(num[a], num[b]) => truth[a == b],
};

fn proves_within(limits: &Limits, start: &Diagram, end: &Diagram) -> bool {
    reaches(&mut EGraph::new(signature()), &RULES, limits, [start, end])
}

fn proves(start: Diagram, end: Diagram) -> bool {
    proves_within(&egg_limits(), &start, &end)
}

#[test]
fn evaluation_goes_under_binders() {
    assert!(proves(
        diagram! { || |x: N| plus(4, (|y| y)(4)) },
        diagram! { || |x: N| 8 }
    ));
    assert!(proves(
        diagram! { || (|x| (|y| plus(x, y))(1))(0) },
        diagram! { || 1 }
    ));
}

#[test]
fn conditionals() {
    assert!(proves(
        diagram! { || r#if(same(1, 1), 7, 9) },
        diagram! { || 7 }
    ));
    assert!(proves(
        diagram! { || (|sign| plus(sign(0), sign(10)))(|x| r#if(same(x, 0), 0, 1)) },
        diagram! { || 1 }
    ));
    assert!(proves(
        diagram! { |b| |a| r#if(same(a, b), plus(a, a), plus(a, b)) },
        diagram! { |b| |a| plus(a, b) }
    ));
    assert!(!proves(
        diagram! { |b| |a| r#if(same(a, b), plus(a, 1), plus(a, b)) },
        diagram! { |b| |a| plus(a, b) }
    ));
}

#[test]
fn substitution_captures_nothing() {
    assert!(!proves(
        diagram! { || (|x: N| |x: N| x)(1) },
        diagram! { || |x: N| 1 }
    ));
    assert!(!proves(
        diagram! { |x| (|y| |x: N| y)(plus(x, x)) },
        diagram! { |x: N| |x| plus(x, x) }
    ));
    let closure = diagram! { || (|five| (|add| (|five: N| add(1))(6))(|x| plus(x, five)))(5) };
    assert!(proves(closure.clone(), diagram! { || 6 }) && !proves(closure, diagram! { || 7 }));
}

#[test]
fn compositions_of_a_successor_are_one_addition() {
    for count in [2, 7] {
        let chain = format!(
            "{}next{}",
            "compose(next)(".repeat(count - 1),
            ")".repeat(count - 1)
        );
        let start = format!(
            "|| (|compose: (N -o N) -o (N -o N) -o N -o N| (|next| {chain})(|y| plus(y, 1)))(|f| |g| |x| f(g(x)))"
        );
        assert!(proves(
            signature().diagram(&start).unwrap(),
            diagram! { || |x| plus(x, num[count as i64]) }
        ));
    }
}

#[test]
fn recursion_unrolls() {
    let repeat = diagram! { ||
        let compose = |f: N -o N| |g: N -o N| |x| f(g(x)) in
        let repeat = fix(|repeat: (N -o N) -o N -o N -o N| |f| |n| r#if(same(n, 0), |x| x, compose(f)(repeat(f)(plus(n, -1))))) in
        repeat(|y| plus(y, 1))(2)
    };
    assert!(proves_within(
        &egg_limits().rounds(60).edges(150_000),
        &repeat,
        &diagram! { || |x| plus(x, 2) }
    ));
    let fibonacci = diagram! { ||
        fix(|fib: N -o N| |n| r#if(same(n, 0), 0, r#if(same(n, 1), 1, plus(fib(plus(n, -1)), fib(plus(n, -2))))))(4)
    };
    assert!(proves_within(
        &egg_limits().rounds(60).edges(500_000),
        &fibonacci,
        &diagram! { || 3 }
    ));
}
