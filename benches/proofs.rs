//! What recording proofs costs. `cargo bench --bench proofs` prints Markdown tables.

use std::error::Error;
use std::hint::black_box;
use std::time::{Duration, Instant};

use cospan::{Diagram, EGraph, Limits, Rules, Signature};
use cospan_circuits::{Circuit, optimizer};
use cospan_lambda::untyped::{apply, numeral, times};

fn least(work: impl Fn() -> Result<(), cospan::Error>) -> Result<Duration, cospan::Error> {
    // Short works are repeated for longer, so that one interruption cannot cover all their runs.
    let (began, mut runs, mut least) = (Instant::now(), 0, Duration::MAX);
    while runs < 5 || began.elapsed() < Duration::from_millis(100) {
        let start = Instant::now();
        work()?;
        (runs, least) = (runs + 1, least.min(start.elapsed()));
    }
    Ok(least)
}

/// Prints the least times of a work without recording and with it.
fn compare(
    name: &str,
    work: impl Fn(bool) -> Result<(), cospan::Error>,
) -> Result<(), cospan::Error> {
    let (plain, recorded) = (least(|| work(false))?, least(|| work(true))?);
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

/// Prints what recording costs, and returns a row on what it costs to read the proof afterwards.
fn normalize(name: &str, diagram: &Diagram, rules: &Rules) -> Result<String, cospan::Error> {
    let limits = Limits::default();
    compare(&format!("Normalise {name}"), |recording| {
        if recording {
            diagram.explain(rules, &limits).map(drop)
        } else {
            diagram.normalize(rules, &limits).map(drop)
        }
    })?;
    let (proof, _) = diagram.explain(rules, &limits)?;
    let listing = least(|| {
        assert_eq!(proof.steps().map(black_box).count(), 300);
        Ok(())
    })?;
    let checking = least(|| proof.check(rules).map(drop))?;
    Ok(format!("| {name} | {listing:.1?} | {checking:.1?} |"))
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
    let terms = Signature::parse("cartesian; type Q; f, g, h: Q -> Q;")?;
    let text = ["f ; g ; h"; 300].join(" ; ");
    let mut readings = Vec::new();
    for (kind, signature) in [("monoidal", &linear), ("cartesian", &terms)] {
        let (chain, rules) = (
            signature.diagram(&text)?,
            signature.rules("drop: f ; g => g")?,
        );
        let name = format!("a {kind} chain of 900 edges in 300 steps");
        readings.push(normalize(&name, &chain, &rules)?);
    }
    let boxes = linear.diagram(&["(f ; g + h)"; 300].join(" ; "))?;
    readings.push(normalize(
        "300 e-boxes with a step in each",
        &boxes,
        &linear.rules("drop: f ; g => g")?,
    )?);

    let circuit: Circuit = "qreg q[5]; ccx q[0], q[1], q[2]; ccx q[1], q[2], q[3]; ccx q[2], q[3], q[4]; ccx q[0], q[1], q[2];".parse()?;
    compare("Optimise 60 gates for three rounds", |recording| {
        let optimizer = optimizer().limits(&Limits::default().rounds(3));
        if recording {
            optimizer.explain(circuit.diagram()).map(drop)
        } else {
            optimizer.run(circuit.diagram()).map(drop)
        }
    })?;

    println!("\n| Proof of | Making every step | Checking |\n|---|--:|--:|");
    println!("{}", readings.join("\n"));
    Ok(())
}
