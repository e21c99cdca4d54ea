//! Counts the heap that cospan and egg use on workloads, and prints a Markdown table.

use std::process::ExitCode;

use peak_alloc::PeakAlloc;
use workloads::{Answers, Cospan, Egg, Engine, Result, Workload};

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

/// In KiB.
struct Usage {
    /// What the loaded rules and terms hold.
    loaded: usize,
    /// The most that is held during a pass, with the rules and terms.
    peak: usize,
}

fn measure<E: Engine>(workload: &Workload) -> Result<(Usage, Answers)> {
    let before = HEAP.current_usage();
    let kib = |bytes: usize| bytes.saturating_sub(before).div_ceil(1024);
    let engine = E::load(workload)?;
    let loaded = kib(HEAP.current_usage());
    HEAP.reset_peak_usage();
    let answers = engine.pass()?.answers;
    let peak = kib(HEAP.peak_usage());
    Ok((Usage { loaded, peak }, answers))
}

fn weigh(workload: &Workload) -> Result<()> {
    let (ours, our_answers) = measure::<Cospan>(workload)?;
    let (theirs, their_answers) = measure::<Egg>(workload)?;
    println!(
        "{} | {} | {} | {:.2} | {} | {} |",
        workload.cells(),
        ours.peak,
        theirs.peak,
        theirs.peak as f64 / ours.peak as f64,
        ours.loaded,
        theirs.loaded,
    );
    our_answers.check_against(&their_answers, workload)
}

fn main() -> ExitCode {
    let heading = "\
| Workload | Rules | Work | cospan, peak KiB | egg, peak KiB | Ratio | cospan, loaded KiB | egg, loaded KiB |
|---|--:|---|--:|--:|--:|--:|--:|";
    workloads::for_each_chosen(heading, weigh)
}
