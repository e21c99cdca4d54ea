//! The rules do what they say, and keep a program's value.

use cospan::{Diagram, Limits, Stop, diagram};
use cospan_arith::gens::Gen;
use cospan_arith::*;

fn simplify(program: &Diagram) -> Diagram {
    let (result, report) = program.normalize(&SIMPLIFY, &Limits::default()).unwrap();
    assert_eq!(report.stop(), Stop::Saturated, "{program}");
    result
}

/// The value of a program without λ-boxes that has one input and one output.
fn evaluate(program: &Diagram, input: i64) -> i64 {
    let mut wires = vec![input];
    for edge in program.graph().edges() {
        let argument = |port: usize| wires[edge.inputs()[port].index()];
        wires.push(match Gen::of(edge.op()).unwrap() {
            Gen::Plus => argument(0).wrapping_add(argument(1)),
            Gen::Mult => argument(0).wrapping_mul(argument(1)),
            Gen::Num(n) => n,
        });
    }
    wires[program.graph().outputs()[0].index()]
}

/// Every sum and product of a term from `left` and one from `right`.
fn combine(left: &[String], right: &[String]) -> Vec<String> {
    let pairs = left.iter().flat_map(|a| right.iter().map(move |b| (a, b)));
    let both = |(a, b)| [format!("plus({a}, {b})"), format!("mult({a}, {b})")];
    pairs.flat_map(both).collect()
}

/// Terms of three leaves, which are as large as the largest left side.
fn small_programs() -> impl Iterator<Item = Diagram> {
    let leaves = ["x", "0", "1", "-3", "9223372036854775807"].map(String::from);
    let pairs = combine(&leaves, &leaves);
    let terms = [combine(&pairs, &leaves), combine(&leaves, &pairs)].concat();
    let parse = |term| signature().diagram(&format!("|x| {term}")).unwrap();
    terms.into_iter().map(parse)
}

#[test]
fn simplifying_ends_and_keeps_the_value() {
    for program in small_programs() {
        let result = simplify(&program);
        for x in [-7, 0, 5] {
            assert_eq!(evaluate(&result, x), evaluate(&program, x), "{program}");
        }
    }
}

#[test]
fn the_algebraic_laws_keep_the_value() {
    for program in small_programs() {
        let limits = Limits::default().rounds(1).edges(50);
        let (result, _) = program.normalize(&ALGEBRA, &limits).unwrap();
        assert_eq!(evaluate(&result, 5), evaluate(&program, 5), "{program}");
    }
}

#[test]
fn the_papers_rule_doubles() {
    let program = diagram! { |a| plus(a, a) };
    let found = DOUBLE.matches(&program).unwrap().next().unwrap();
    assert_eq!(program.rewrite(&found), Ok(diagram! { |a| mult(a, 2) }));
}

#[test]
fn a_fold_that_would_overflow_is_declined() {
    let program = diagram! { || plus(num[i64::MAX], 1) };
    assert_eq!(simplify(&program), program);
}

#[test]
fn a_higher_order_program_becomes_first_order() {
    let program = diagram! { |a| (|f: N -o N| |x| f(f(x)))(|y| plus(y, 3))(a) };
    assert_eq!(simplify(&program), diagram! { |a| plus(a, 6) });
}
