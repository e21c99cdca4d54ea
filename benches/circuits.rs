//! What each part of the optimiser adds, and how its cost grows with a circuit's length.
//!
//! `cargo bench --bench circuits -- FILE.qasm…` compares the parts on those circuits, for a second each.
//! With no files it measures the growth, on a ripple of Toffoli gates.

use std::error::Error;
use std::time::{Duration, Instant};

use cospan::{Diagram, Limits};
use cospan_circuits::{CANCEL, Circuit, OPTIMIZE, optimizer};

type Method = fn(&Diagram, &Limits) -> Result<(Diagram, cospan::Report), cospan::Error>;

fn compare(files: &[String]) -> Result<(), Box<dyn Error>> {
    let methods: [(&str, Method); 4] = [
        (
            "`normalize`, with the rules that shorten",
            |diagram, limits| diagram.normalize(&CANCEL, limits),
        ),
        (
            "`normalize`, with every rule, for ten rounds",
            |diagram, limits| diagram.normalize(&OPTIMIZE, &limits.clone().rounds(10)),
        ),
        ("Saturating windows", |diagram, limits| {
            optimizer().annealing(false).limits(limits).run(diagram)
        }),
        ("Saturating windows, and annealing", |diagram, limits| {
            optimizer().limits(limits).run(diagram)
        }),
    ];
    println!("| Method | Fewer gates |\n|---|--:|");
    for (name, method) in methods {
        let mut logarithms = 0.;
        for file in files {
            let circuit = Circuit::from_bytes(&std::fs::read(file)?)?;
            let (result, _) = method(
                circuit.diagram(),
                &Limits::default().time(Duration::from_secs(1)),
            )?;
            logarithms += (circuit.with_diagram(result)?.gate_count().max(1) as f64
                / circuit.gate_count() as f64)
                .ln();
        }
        println!(
            "| {name} | {:.1}% |",
            100. * (1. - (logarithms / files.len() as f64).exp())
        );
    }
    Ok(())
}

/// The most memory that this process has held, in KiB. Only Linux tells.
fn peak_memory() -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    status
        .lines()
        .find_map(|line| {
            line.strip_prefix("VmHWM:")?
                .split_whitespace()
                .next()?
                .parse()
                .ok()
        })
        .unwrap_or(0)
}

fn grow() -> Result<(), Box<dyn Error>> {
    println!("| Gates | After three rounds | Time | Peak MiB |\n|--:|--:|--:|--:|");
    for count in [100, 1_000] {
        let toffoli = |n: usize| {
            format!(
                "ccx q[{}], q[{}], q[{}];",
                n % 20,
                (n + 1) % 20,
                (n + 2 + n / 20 % 5) % 20
            )
        };
        let (text, start) = (
            format!(
                "qreg q[20]; {}",
                (0..count).map(toffoli).collect::<String>()
            ),
            Instant::now(),
        );
        let circuit: Circuit = text.parse()?;
        let (best, _) = optimizer()
            .limits(&Limits::default().rounds(3).time(Duration::MAX))
            .run(circuit.diagram())?;
        println!(
            "| {} | {} | {:.2?} | {:.1} |",
            circuit.gate_count(),
            circuit.with_diagram(best)?.gate_count(),
            start.elapsed(),
            peak_memory() as f64 / 1024.
        );
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    let files: Vec<_> = std::env::args()
        .skip(1)
        .filter(|argument| !argument.starts_with("--"))
        .collect();
    if files.is_empty() {
        grow()
    } else {
        compare(&files)
    }
}
