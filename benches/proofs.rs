//! What recording proofs costs. `cargo bench --bench proofs` prints a Markdown table.

use std::error::Error;
use std::time::{Duration, Instant};

use cospan::{Diagram, EGraph, Limits, Rules, Signature};
use cospan_circuits::{Circuit, optimizer};
use cospan_lambda::untyped::{apply, numeral, times};

/// Prints the least times of a work without recording and with it.
fn compare(
    name: &str,
    work: impl Fn(bool) -> Result<(), cospan::Error>,
) -> Result<(), cospan::Error> {
    let least = |recording| {
        (0..5).try_fold(Duration::MAX, |least, _| {
            let start = Instant::now();
            work(recording).map(|()| least.min(start.elapsed()))
        })
    };
    let (plain, recorded) = (least(false)?, least(true)?);
    println!(
        "| {name} | {plain:.1?} | {recorded:.1?} | {:.1} |",
        recorded.div_duration_f64(plain)
    );
    Ok(())
}

fn saturate(name: &str, diagram: &Diagram, rules: &Rules) -> Result<(), cospan::Error> {
    compare(name, |recording| {
        let mut egraph = if recording {
            EGraph::with_proofs(diagram.signature())
        } else {
            EGraph::new(diagram.signature())
        };
        egraph.add(diagram)?;
        assert_eq!(
            egraph.saturate(rules, &Limits::default())?.stop(),
            cospan::Stop::Saturated
        );
        Ok(())
    })
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("| Work | Plain | Recording | Ratio |\n|---|--:|--:|--:|");
    let sums =
        Signature::parse("cartesian; type N; plus: N * N -> N; #[literal] num[i64]: I -> N;")?;
    let sum = (1..10).fold("0".to_owned(), |sum, leaf| format!("plus({sum}, {leaf})"));
    let laws = sums.rules("commute: |a, b| plus(a, b) => plus(b, a), associate: |a, b, c| plus(plus(a, b), c) => plus(a, plus(b, c))")?;
    saturate(
        "Saturate a sum of 10 leaves",
        &sums.diagram(&format!("|| {sum}"))?,
        &laws,
    )?;
    saturate(
        "Saturate Church 2 × 3",
        &apply(&times(), [&numeral(2), &numeral(3)])?,
        &cospan_lambda::UNTYPED,
    )?;

    let linear = Signature::parse("type Q; f, g, h: Q -> Q;")?;
    let chain = linear.diagram(&["f ; g ; h"; 300].join(" ; "))?;
    saturate(
        "Saturate 300 monoidal choices",
        &chain,
        &linear.rules("swap: f ; g <=> g ; f")?,
    )?;
    let (shorten, limits) = (linear.rules("drop: f ; g => g")?, Limits::default());
    compare("Normalise a chain of 900 edges in 300 steps", |recording| {
        if recording {
            chain.explain(&shorten, &limits).map(drop)
        } else {
            chain.normalize(&shorten, &limits).map(drop)
        }
    })?;

    let circuit: Circuit = "qreg q[5]; ccx q[0], q[1], q[2]; ccx q[1], q[2], q[3]; ccx q[2], q[3], q[4]; ccx q[0], q[1], q[2];".parse()?;
    compare("Optimise 60 gates for three rounds", |recording| {
        let optimizer = optimizer().limits(&Limits::default().rounds(3));
        if recording {
            optimizer.explain(circuit.diagram()).map(drop)
        } else {
            optimizer.run(circuit.diagram()).map(drop)
        }
    })?;
    Ok(())
}
