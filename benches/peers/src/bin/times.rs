//! Times cospan and egg on workloads, checks cospan's answers, and prints a Markdown table.

use std::process::ExitCode;
use std::time::{Duration, Instant};

use workloads::{Cospan, Egg, Engine, Pass, Result, Shape, Workload};

/// The engines take turns for this long, and the quickest pass of each counts.
const REPEAT_FOR: Duration = Duration::from_secs(5);

fn race(workload: &Workload) -> Result<()> {
    let (cospan, egg) = (Cospan::load(workload)?, Egg::load(workload)?);
    let clock = Instant::now();
    let (mut ours, mut theirs) = (cospan.pass()?, egg.pass()?);
    while clock.elapsed() < REPEAT_FOR {
        ours = std::cmp::min_by_key(ours, cospan.pass()?, Pass::whole);
        theirs = std::cmp::min_by_key(theirs, egg.pass()?, Pass::whole);
    }
    let ratio =
        |part: fn(&Pass) -> Duration| format!("{:.2}", part(&theirs).div_duration_f64(part(&ours)));
    let extraction = match workload.shape {
        Shape::Prove => String::new(),
        Shape::Simplify | Shape::Grow { .. } => ratio(|pass| pass.extraction),
    };
    println!(
        "{} | {:.1?} | {:.1?} | {} | {} | {extraction} | {} | {} |",
        workload.cells(),
        ours.whole(),
        theirs.whole(),
        ratio(Pass::whole),
        ratio(|pass| pass.saturation),
        ours.answers.summary(workload.shape),
        theirs.answers.summary(workload.shape),
    );
    ours.answers.check_against(&theirs.answers, workload)
}

fn main() -> ExitCode {
    let heading = "\
| Workload | Rules | Work | cospan | egg | Ratio | Saturation | Extraction | cospan's answer | egg's answer |
|---|--:|---|--:|--:|--:|--:|--:|---|---|";
    workloads::for_each_chosen(heading, race)
}
