//! Derives two laws of the ZX-calculus by saturation.

use std::error::Error;

use cospan::{EGraph, Rule, Rules, Stop, diagram, rules};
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
    let mut egraph = EGraph::new(signature());
    let (a, b) = (egraph.add(&three)?, egraph.add(&swap)?);
    // Fusing spiders in every order would drown the search, so it gets only the rules that it needs.
    let needed = |rule: &Rule| {
        rule.name().is_ok_and(|name| {
            ["associate", "commute", "unit_law", "bialgebra", "hopf"]
                .iter()
                .any(|part| name.ends_with(part))
        })
    };
    let rules = Rules::concat(
        rules! { ..AXIOMS, ..HOPF }
            .to_vec()?
            .into_iter()
            .filter(needed),
    )?;
    let report = egraph.saturation(&rules).goal(a, b).run()?;
    println!("Three alternating CNOTs\n    {three}\n  = {swap}\n{report}");
    if report.stop() == Stop::Goal {
        Ok(())
    } else {
        Err("the swap was not derived".into())
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    hopf_law()?;
    three_cnots()
}
