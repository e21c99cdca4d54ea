//! Benchmarks cospan beside egg, egglog and slotted-egraphs, and prints a Markdown table.
//!
//! Each engine runs each work in a process of its own, so that its peak memory can be read and it
//! can be stopped. An argument picks the works whose names contain it.

mod algebra;
mod egg_de_bruijn;
mod egg_lambda;
mod egg_sums;
#[cfg(feature = "egglog")]
mod egglog_sums;
mod ours;
mod slotted;
mod stencil;
mod term;
mod work;

use std::process::{Command, ExitCode, Stdio};
use std::time::{Duration, Instant};

use work::{Engine, Theory, Work};

/// An engine is given up on if one run takes longer than this.
const PATIENCE: Duration = Duration::from_secs(60);
/// A work is repeated for this long, and the least time is taken.
const REPEAT_FOR: Duration = Duration::from_secs(3);

/// One run. Its time covers adding the terms and saturating, but not reading terms or rules.
#[derive(Clone, Copy)]
struct Outcome {
    time: Duration,
    nodes: usize,
    classes: usize,
    /// Whether the run ended as it should, with the goal equal to the start.
    answered: bool,
}

type Runner = Box<dyn Fn() -> Outcome>;

/// The most memory that this process has held, in KiB. Only Linux tells.
fn peak_memory() -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    line.and_then(|line| line.split_whitespace().next()?.parse().ok())
        .unwrap_or(0)
}

fn run_here(work: &Work, engine: Engine) {
    std::thread::spawn(|| {
        std::thread::sleep(PATIENCE + REPEAT_FOR);
        std::process::exit(0);
    });
    let run = match engine {
        Engine::Cospan => ours::prepare(work),
        Engine::Egg if work.theory == Theory::Recursion => egg_lambda::prepare(work),
        Engine::Egg => egg_sums::prepare(work),
        #[cfg(feature = "egglog")]
        Engine::Egglog => egglog_sums::prepare(work),
        Engine::EggDeBruijn => egg_de_bruijn::prepare(work),
        Engine::Slotted | Engine::SlottedBuiltIn | Engine::SlottedExtracting => {
            slotted::prepare(work, engine)
        }
    };
    let (clock, mut best, memory) = (Instant::now(), run(), peak_memory());
    while clock.elapsed() < REPEAT_FOR {
        best.time = best.time.min(run().time);
    }
    println!(
        "{} {} {} {} {memory}",
        best.time.as_nanos(),
        best.nodes,
        best.classes,
        u8::from(best.answered)
    );
}

/// The outcome and the peak memory, unless the engine ran out of time.
fn run_apart(work: &Work, engine: Engine) -> Option<(Outcome, u64)> {
    let mut command = Command::new(std::env::current_exe().expect("the program knows its path"));
    let output = command
        .args([work.name, &format!("{engine:?}")])
        .stderr(Stdio::inherit())
        .output()
        .expect("the program starts");
    assert!(
        output.status.success(),
        "{engine:?} failed on {}",
        work.name
    );
    let numbers: Vec<u64> = String::from_utf8_lossy(&output.stdout)
        .split_whitespace()
        .flat_map(str::parse)
        .collect();
    let [nanos, nodes, classes, answered, memory] = numbers[..] else {
        return None;
    };
    Some((
        Outcome {
            time: Duration::from_nanos(nanos),
            nodes: nodes as usize,
            classes: classes as usize,
            answered: answered == 1,
        },
        memory,
    ))
}

/// Prints a row for each engine, and says whether their answers agree.
fn compare(work: &Work) -> bool {
    let ours = run_apart(work, Engine::Cospan).expect("cospan ends in time");
    let peers = work.peers.iter().map(|&peer| (peer, run_apart(work, peer)));
    let mut agreed = true;
    for (engine, result) in std::iter::once((Engine::Cospan, Some(ours))).chain(peers) {
        let name = if engine == Engine::Cospan {
            work.name
        } else {
            ""
        };
        let engine = engine.name();
        let Some((
            Outcome {
                time,
                nodes,
                classes,
                answered,
            },
            memory,
        )) = result
        else {
            println!("| {name} | {engine} | no end in {PATIENCE:?} | | | | |");
            continue;
        };
        let (ratio, memory) = (
            time.as_secs_f64() / ours.0.time.as_secs_f64(),
            memory as f64 / 1024.0,
        );
        println!(
            "| {name} | {engine} | {time:.2?} | {ratio:.1} | {nodes} | {classes} | {memory:.1} |"
        );
        if !answered || work.has_one_size() && (nodes, classes) != (ours.0.nodes, ours.0.classes) {
            eprintln!("error: {engine} has another answer on {}", work.name);
            agreed = false;
        }
    }
    agreed
}

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let works = work::all();
    if let [name, engine] = &arguments[..] {
        let work = works
            .iter()
            .find(|work| work.name == name)
            .expect("a known work");
        let mut engines = [Engine::Cospan].iter().chain(work.peers);
        let engine = engines.find(|known| format!("{known:?}") == *engine);
        run_here(work, *engine.expect("an engine of that work"));
        return ExitCode::SUCCESS;
    }
    println!(
        "| Work | Engine | Time | Ratio | Nodes | Classes | Peak MiB |\n|---|---|--:|--:|--:|--:|--:|"
    );
    let chosen = works.iter().filter(|work| {
        arguments
            .first()
            .is_none_or(|part| work.name.contains(part))
    });
    if chosen.map(compare).filter(|agreed| !agreed).count() == 0 {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}
