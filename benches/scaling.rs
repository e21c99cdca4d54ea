//! How time grows with the size of a diagram, with the number of rules, and with what stands beside a long run.
//!
//! `cargo bench --bench scaling` prints a Markdown table. Each time is the least of several runs.
//! `--features rayon` adds a row for threads.

use std::hint::black_box;
use std::time::{Duration, Instant};

use cospan::{EGraph, Error, Limits, Signature, Stop};

const RUNS: usize = 5;
const EDGES: usize = 1_000_000;
/// The length of the chain that the rule sets are matched on.
const HOST_EDGES: usize = 100_000;
const ROUNDS: usize = 1_000;

fn least_time(mut work: impl FnMut() -> Result<(), Error>) -> Result<Duration, Error> {
    let mut least = Duration::MAX;
    for _ in 0..RUNS {
        let start = Instant::now();
        work()?;
        least = least.min(start.elapsed());
    }
    Ok(least)
}

/// Parses a chain of `edges` edges, and cancels half of them.
fn parse_and_normalize(signature: &Signature, edges: usize) -> Result<Duration, Error> {
    let text = vec!["f ; h ; h ; g"; edges / 4].join(" ; ");
    let rules = signature.rules("cancel: h ; h => id")?;
    let limits = Limits::default()
        .time(Duration::from_secs(3_600))
        .edges(2 * edges);
    least_time(|| {
        let (result, report) = signature.diagram(&text)?.normalize(&rules, &limits)?;
        assert_eq!(
            (report.stop(), result.edge_count()),
            (Stop::Saturated, edges / 2)
        );
        Ok(())
    })
}

/// Lists the matches of `count` rules. The first ten match; the rest differ from one of those in a
/// single edge, so they cost only the search for them.
fn match_rules(signature: &Signature, count: usize) -> Result<Duration, Error> {
    let left = |number: usize| format!("f ; tag[{}] ; g ; tag[{}]", number % 10, number / 10);
    let chain: Vec<_> = (0..HOST_EDGES / 4)
        .map(|number| left(number % 10))
        .collect();
    let host = signature.diagram(&chain.join(" ; "))?;
    let rules: Vec<_> = (0..count)
        .map(|number| format!("r{number}: {} => h", left(number)))
        .collect();
    let rules = signature.rules(&rules.join(", "))?;
    least_time(|| {
        assert_eq!(rules.matches(black_box(&host))?.count(), HOST_EDGES / 4);
        Ok(())
    })
}

/// Runs `ROUNDS` rounds that each change one node, beside a sum of so many `edges` that no rule changes.
fn long_run(edges: usize) -> Result<Duration, Error> {
    let signature =
        Signature::parse("cartesian; type N; walk, s: N -> N; plus: N * N -> N; c[i64]: I -> N;")?;
    let rules =
        signature.rules("step: |x| walk(s(x)) => walk(x), zero: |x| plus(x, c[-1]) => x")?;
    let sum: String = (1..edges / 2)
        .map(|n| format!(" ; id * c[{n}] ; plus"))
        .collect();
    let mut start = EGraph::new(&signature);
    start.add(&signature.diagram(&format!("c[0]{sum}"))?)?;
    start.add(&signature.diagram(&format!("{}walk", "s ; ".repeat(ROUNDS)))?)?;
    let mut copies = vec![start; RUNS];
    let mut done = Vec::new();
    least_time(|| {
        let mut egraph = copies.pop().expect("there is one for each run");
        let report = egraph.saturate(&rules, &Limits::default())?;
        assert_eq!(
            (report.stop(), report.rounds()),
            (Stop::Saturated, ROUNDS + 1)
        );
        done.push(egraph);
        Ok(())
    })
}

/// Saturates a sum of eleven leaves under back-off.
#[cfg(feature = "rayon")]
fn sum_on_threads(threads: usize) -> Result<Duration, Error> {
    let signature = Signature::parse("cartesian; type N; plus: N * N -> N; c[i64]: I -> N;")?;
    let rules = signature.rules(
        "commute: |a, b| plus(a, b) => plus(b, a),
        associate: |a, b, d| plus(plus(a, b), d) => plus(a, plus(b, d))",
    )?;
    let sum: String = (1..11).map(|n| format!(" ; id * c[{n}] ; plus")).collect();
    let sum = signature.diagram(&format!("c[0]{sum}"))?;
    least_time(|| {
        let mut egraph = EGraph::new(&signature);
        egraph.add(&sum)?;
        let run = egraph.saturation(&rules).backoff(Default::default());
        assert_eq!(run.threads(threads).run()?.stop(), Stop::Saturated);
        Ok(())
    })
}

fn print_row(work: &str, small: Duration, large: Duration, target: u32) {
    let ratio = large.as_secs_f64() / small.as_secs_f64();
    println!("| {work} | {small:.1?} | {large:.1?} | {ratio:.1} | at most {target} |");
}

fn main() -> Result<(), Error> {
    println!("| Work | Small | Large | Ratio | Target |\n|---|---|---|---|---|");
    for (kind, header, target) in [("monoidal", "", 15), ("cartesian", "cartesian;", 12)] {
        let signature = Signature::parse(&format!(
            "{header} type W; f, g, h: W -> W; tag[i64]: W -> W;"
        ))?;
        print_row(
            &format!("Parse and normalise a {kind} chain: 100,000 and 1,000,000 edges"),
            parse_and_normalize(&signature, EDGES / 10)?,
            parse_and_normalize(&signature, EDGES)?,
            target,
        );
        print_row(
            &format!("Match on a {kind} chain of 100,000 edges: 10 and 1,000 rules"),
            match_rules(&signature, 10)?,
            match_rules(&signature, 1_000)?,
            5,
        );
    }
    let work = "Saturate for 1,000 rounds beside 2,000 and 200,000 edges";
    print_row(work, long_run(2_000)?, long_run(200_000)?, 25);
    #[cfg(feature = "rayon")]
    {
        let work = "Saturate a sum of 11 leaves under back-off: one thread and two";
        print_row(work, sum_on_threads(1)?, sum_on_threads(2)?, 1);
    }
    Ok(())
}
