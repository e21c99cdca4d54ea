//! How time grows with the size of a diagram and with the number of rules.
//!
//! `cargo bench --bench scaling` prints a Markdown table. Each time is the least of several runs.

use std::hint::black_box;
use std::time::{Duration, Instant};

use cospan::{Error, Limits, Signature, Stop};

const RUNS: usize = 5;
const EDGES: usize = 1_000_000;
/// The length of the chain that the rule sets are matched on.
const HOST_EDGES: usize = 100_000;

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
    Ok(())
}
