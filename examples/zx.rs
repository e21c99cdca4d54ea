//! Derives two laws of the ZX-calculus: one by saturation, and one by the optimiser.

use std::error::Error;

use cospan::{EGraph, Limits, Optimizer, Rules, Stop, diagram, rules};
use cospan_zx::*;

/// The axioms, which do not include the Hopf law.
static AXIOMS: Rules = rules! { ..Z_FUSION, ..X_FUSION, ..BENDING, ..BIALGEBRA };

fn hopf_law() -> Result<(), Box<dyn Error>> {
    let (left, right) = (
        diagram! { z_split ; x_merge },
        diagram! { z_counit ; x_unit },
    );
    let mut egraph = EGraph::new(signature());
    let (a, b) = (egraph.add(&left)?, egraph.add(&right)?);
    // The proof bends one wire back and forth, which no rule does unasked. Adding that diagram asserts nothing.
    egraph.add(&diagram! { |q|
        let (p, r) = z_split(q) in let (u, v) = z_split(z_unit()) in let () = x_counit(x_merge(p, u)) in x_merge(r, v)
    })?;
    let report = egraph.saturation(&AXIOMS).goal(a, b).run()?;
    println!("The Hopf law\n    {left}\n  = {right}\n{report}\n");
    if report.stop() == Stop::Goal {
        Ok(())
    } else {
        Err("the Hopf law was not derived".into())
    }
}

fn three_cnots() -> Result<(), Box<dyn Error>> {
    let swap = diagram! { sym<Q, Q> };
    let three = cnot()
        .then(&swap)?
        .then(&cnot())?
        .then(&swap)?
        .then(&cnot())?;
    // The way to the swap starts uphill, so at first every edge is free.
    let rules = rules! { ..AXIOMS, ..HOPF };
    let (result, report) = Optimizer::new(&rules)
        .guide(|_| 0)
        .limits(&Limits::default().rounds(20))
        .run(&three)?;
    println!("Three alternating CNOTs\n    {three}\n  = {result}\n{report}");
    if result == swap {
        Ok(())
    } else {
        Err("the swap was not derived".into())
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    hopf_law()?;
    three_cnots()
}
