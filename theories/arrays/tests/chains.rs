//! A product of matrices and a vector, written as nested loops, is bracketed from the right.

use cospan::{Diagram, EGraph, Limits, Stop, rules};
use cospan_arrays::*;

const SIDE: u64 = 6;

fn dot(xs: &str, ys: &str) -> String {
    format!("reduce(|s, t| plus(s, t), 0, zip(|p, q| mult(p, q), {xs}, {ys}))")
}

fn times_vector(matrix: &str, vector: &str) -> String {
    format!("map(|row| {}, {matrix})", dot("row", vector))
}

fn times_matrix(left: &str, right: &str) -> String {
    let entry = dot("row", "column");
    format!("map(|row| map(|column| {entry}, transpose({right})), {left})")
}

/// The product of so many matrices and a vector, bracketed from the left and from the right.
fn chains(count: usize) -> [Diagram; 2] {
    let names: Vec<_> = (0..count).map(|at| format!("m{at}")).collect();
    let product = (names[1..].iter()).fold(names[0].clone(), |all, next| times_matrix(&all, next));
    let applied = (names.iter()).rfold("x".to_owned(), |all, next| times_vector(next, &all));
    [times_vector(&product, "x"), applied].map(|body| {
        let text = format!("|{}, x| {body}", names.join(", "));
        signature().diagram(&text).unwrap()
    })
}

fn inputs(count: usize) -> Vec<Value> {
    let side = SIDE as i64;
    let row = |seed: i64| -> Value { (0..side).map(|j| (seed * (j + 2) + j * j) % 11).collect() };
    let matrix = |at: i64| (0..side).map(|i| row(7 * at + i)).collect();
    (0..count as i64).map(matrix).chain([row(5)]).collect()
}

#[test]
fn no_product_of_two_matrices_is_left() {
    let rules = rules! { ..FUSION, ..HOISTING, ..SUMMATION };
    for count in 2..=4 {
        let ([start, wanted], mut egraph) = (chains(count), EGraph::with_proofs(signature()));
        let root = egraph.add(&start).unwrap();
        let report = egraph.saturate(&rules, &Limits::default()).unwrap();
        assert_eq!(report.stop(), Stop::Saturated, "{report}");
        let best = egraph.extract_under(root, LoopCost::default()).unwrap();

        let run = |program| Evaluator::default().run(program, &inputs(count)).unwrap();
        let (before, after, count) = (run(&start), run(&best), count as u64);
        assert_eq!(before.outputs(), after.outputs());
        assert_eq!(
            before.operations(),
            2 * SIDE * SIDE * ((count - 1) * SIDE + 1)
        );
        assert_eq!(after.operations(), 2 * SIDE * SIDE * count, "{best}");
        for end in [best, wanted] {
            let end = egraph.add(&end).unwrap();
            let proof = egraph.explain(root, end).unwrap();
            proof.check_strict(&rules).unwrap();
        }
    }
}
