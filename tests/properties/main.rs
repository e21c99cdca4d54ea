//! The library against evaluators and brute force, on seeded random diagrams.
//!
//! `COSPAN_TEST_SCALE=100 cargo test --release --test properties` runs a hundred times the cases.

mod binders;
mod builder;
mod category;
mod classes;
mod costs;
mod damage;
mod equality;
mod extraction;
mod finished;
mod laws;
mod matching;
mod models;
mod monogamous;
mod normalize;
mod printing;
mod proofs;
mod prover;
mod rests;
mod saturation;
mod saving;
mod scale;
mod sketches;
mod steps;
mod structural;
mod trees;
mod walks;
mod work;

use cospan::{Diagram, Graph, Match, Op, Rule};

/// Declares a test for each theory, in a module named after the claim.
macro_rules! in_both_theories {
    ($($claim:ident),* $(,)?) => {$(
        mod $claim {
            #[test]
            fn monoidal() {
                super::$claim(cospan_test_support::Theory::monoidal());
            }

            #[test]
            fn cartesian() {
                super::$claim(cospan_test_support::Theory::cartesian());
            }
        }
    )*};
}
use in_both_theories;

fn matches(rule: &Rule, host: &Diagram) -> Vec<Match> {
    rule.matches(host).unwrap().collect()
}

/// What each match of `rule` turns `host` into.
fn results(rule: &Rule, host: &Diagram) -> Vec<Diagram> {
    matches(rule, host)
        .iter()
        .map(|found| host.rewrite(found).unwrap())
        .collect()
}

/// Every label of `graph`, at any depth.
fn ops(graph: &Graph) -> Vec<&Op> {
    let here = graph.edges().map(|edge| edge.op());
    here.flat_map(|op| op.bodies().iter().flat_map(ops).chain([op]))
        .collect()
}
