//! The largest member of each family that the prover, the e-graph and breadth-first search decide in a given time.
//!
//! `cargo bench --bench proving -- [--seconds S] [PART]` prints a Markdown table. `PART` picks the families
//! whose names contain it.

mod families;

use std::collections::HashSet;
use std::error::Error;
use std::time::{Duration, Instant};

use cospan::{Diagram, EGraph, Limits, Proof, Rules, Signature, Stop};
use families::{FAMILIES, Family};
use lexopt::prelude::*;

const LARGEST: usize = 1_000;

enum Verdict {
    /// Only the prover gives a proof.
    Equal(Option<Proof>),
    Apart,
    NotKnown,
}

type Method = fn(&Rules, &[Diagram; 2], Duration) -> Result<Verdict, cospan::Error>;

fn prover(rules: &Rules, [a, b]: &[Diagram; 2], time: Duration) -> Result<Verdict, cospan::Error> {
    Ok(match rules.prove(a, b, &Limits::default().time(time))? {
        (Some(proof), _) => Verdict::Equal(Some(proof)),
        (None, report) if report.stop() == Stop::Saturated => Verdict::Apart,
        (None, _) => Verdict::NotKnown,
    })
}

fn egraph(rules: &Rules, [a, b]: &[Diagram; 2], time: Duration) -> Result<Verdict, cospan::Error> {
    let mut egraph = EGraph::new(a.signature());
    let (a, b) = (egraph.add(a)?, egraph.add(b)?);
    let limits = Limits::default().time(time);
    let run = egraph.saturation(rules).limits(&limits).goal(a, b);
    Ok(match run.run()?.stop() {
        Stop::Goal => Verdict::Equal(None),
        Stop::Saturated => Verdict::Apart,
        _ => Verdict::NotKnown,
    })
}

/// From both ends over whole diagrams, a layer at a time, and always at the end with the smaller layer. Every
/// rule here can be undone by one of its set, so an end that runs out has seen all that equals it.
fn breadth_first(
    rules: &Rules,
    ends: &[Diagram; 2],
    time: Duration,
) -> Result<Verdict, cospan::Error> {
    let start = Instant::now();
    let mut layers = ends.clone().map(|end| vec![end]);
    let mut seen = ends.clone().map(|end| HashSet::from([end]));
    if ends[0] == ends[1] {
        return Ok(Verdict::Equal(None));
    }
    while layers.iter().all(|layer| !layer.is_empty()) {
        let side = usize::from(layers[1].len() < layers[0].len());
        for diagram in std::mem::take(&mut layers[side]) {
            for found in rules.matches(&diagram)? {
                let next = diagram.rewrite(&found)?;
                if seen[1 - side].contains(&next) {
                    return Ok(Verdict::Equal(None));
                } else if start.elapsed() > time {
                    return Ok(Verdict::NotKnown);
                } else if seen[side].insert(next.clone()) {
                    layers[side].push(next);
                }
            }
        }
    }
    Ok(Verdict::Apart)
}

/// Every size from 2 to 16, and then each a quarter larger than the last.
fn sizes() -> impl Iterator<Item = usize> {
    let next = |&size: &usize| {
        let step = if size < 16 { 1 } else { size / 4 };
        (size < LARGEST).then(|| LARGEST.min(size + step))
    };
    std::iter::successors(Some(2), next)
}

/// The last size before the first that `method` does not decide in `time`.
fn largest(family: &Family, method: Method, time: Duration) -> Result<usize, Box<dyn Error>> {
    let signature = Signature::parse(family.signature)?;
    let rules = signature.rules(family.rules)?;
    let (mut solved, mut last_proof) = (0, None);
    for size in sizes() {
        let [a, b] = (family.sides)(size).map(|side| signature.diagram(&side));
        let (ends, start) = ([a?, b?], Instant::now());
        let verdict = method(&rules, &ends, time)?;
        match (verdict, family.are_equal) {
            (Verdict::Equal(_), false) | (Verdict::Apart, true) => {
                return Err(format!("a wrong answer to \"{}\" at {size}", family.name).into());
            }
            (Verdict::NotKnown, _) => break,
            _ if start.elapsed() > time => break,
            (Verdict::Equal(proof), _) => last_proof = proof.map(|proof| (proof, ends)),
            (Verdict::Apart, _) => {}
        }
        solved = size;
    }
    if let Some((proof, [a, b])) = last_proof {
        assert_eq!((proof.start(), proof.end()), (&a, &b));
        assert!(proof.check(&rules)?.is_empty(), "a proof assumes nothing");
    }
    Ok(solved)
}

fn main() -> Result<(), Box<dyn Error>> {
    let (mut time, mut part) = (Duration::from_secs(1), String::new());
    let mut arguments = lexopt::Parser::from_env();
    while let Some(argument) = arguments.next()? {
        match argument {
            Long("seconds") => time = Duration::try_from_secs_f64(arguments.value()?.parse()?)?,
            // Cargo passes this to every benchmark.
            Long("bench") => {}
            Value(text) => part = text.string()?,
            _ => return Err(argument.unexpected().into()),
        }
    }
    println!("| Family | Prover | E-graph | Breadth-first |\n|---|--:|--:|--:|");
    for family in FAMILIES.iter().filter(|family| family.name.contains(&part)) {
        let mut row = format!("| {} |", family.name);
        for method in [prover, egraph, breadth_first] {
            row += &match largest(family, method, time)? {
                LARGEST => format!(" ≥ {LARGEST} |"),
                size => format!(" {size} |"),
            };
        }
        println!("{row}");
    }
    Ok(())
}
