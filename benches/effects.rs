//! How the time to optimise a trace of memory operations grows with its length.
//!
//! `cargo bench --bench effects` prints a Markdown table. Each time is the least of several runs.

use std::time::{Duration, Instant};

use cospan::{Builder, Diagram, EGraph, Error, Limits, Stop};
use cospan_effects::{Aliases, Memory, RULES, Value, gens, run, signature};

const RUNS: usize = 5;
const LENGTHS: [usize; 2] = [1_500, 15_000];
/// A trace works on one block of so many cells at a time, as a function works on its frame.
const CELLS: usize = 8;
/// It moves to a new block after so many operations.
const PHASE: usize = 100;
/// An operand is one of so many latest numbers.
const RECENT: usize = 6;

/// A straight-line program of `length` operations. Each phase allocates a block and fills it. Of its other operations,
/// 40% are loads, 25% are stores, 30% are arithmetic and 5% are prints.
fn trace(length: usize) -> Result<Diagram, Error> {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut builder = Builder::new(signature());
    let mut memory = builder.typed_input()?;
    let mut numbers = vec![builder.typed_input()?, builder.typed_input()?];
    let mut cells = Vec::new();
    for step in 0..length {
        let b = &mut builder;
        let recent = &numbers[numbers.len().saturating_sub(RECENT)..];
        let [x, y] = [(); 2].map(|()| recent[rng.usize(..recent.len())]);
        let cell = rng.usize(..CELLS);
        match (step % PHASE, rng.u8(..100)) {
            (0, _) => {
                let base;
                (memory, base) = gens::alloc(b, (step / PHASE) as u16, memory)?;
                cells = vec![base];
                for offset in 1..CELLS {
                    let offset = gens::num(b, offset as i64)?;
                    cells.push(gens::plus(b, base, offset)?);
                }
            }
            (at @ ..=CELLS, _) => memory = gens::store(b, memory, cells[at - 1], x)?,
            (_, ..40) => {
                let loaded;
                (memory, loaded) = gens::load(b, memory, cells[cell])?;
                numbers.push(loaded);
            }
            (_, ..65) => memory = gens::store(b, memory, cells[cell], x)?,
            (_, ..85) => numbers.push(gens::plus(b, x, y)?),
            (_, ..95) => numbers.push(gens::mult(b, x, y)?),
            _ => memory = gens::print(b, memory, x)?,
        }
    }
    builder.typed_finish(memory)
}

/// Saturates and extracts a trace, checks the result in the interpreter, and prints a row.
fn measure(length: usize) -> Result<Duration, Box<dyn std::error::Error>> {
    let before = trace(length)?;
    let limits = Limits::default()
        .time(Duration::from_secs(600))
        .edges(10_000_000);
    let (mut least, mut after) = (Duration::MAX, before.clone());
    for _ in 0..RUNS {
        let start = Instant::now();
        let mut egraph = EGraph::new(signature());
        egraph.add_analysis(Aliases)?;
        let root = egraph.add(&before)?;
        assert_eq!(egraph.saturate(&RULES, &limits)?.stop(), Stop::Saturated);
        after = egraph.extract(root)?;
        least = least.min(start.elapsed());
    }
    let inputs = [
        Value::Memory(Memory::default()),
        Value::Number(3),
        Value::Number(5),
    ];
    let (was, is) = (run(&before, &inputs)?, run(&after, &inputs)?);
    assert_eq!(is.outcome, was.outcome);
    println!(
        "| {length} | {} | {} | {} | {} | {least:.1?} |",
        before.edge_count(),
        after.edge_count(),
        was.accesses,
        is.accesses
    );
    Ok(least)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!(
        "| Operations | Edges before | After | Loads and stores before | After | Time |\n|--:|--:|--:|--:|--:|--:|"
    );
    let (short, long) = (measure(LENGTHS[0])?, measure(LENGTHS[1])?);
    let ratio = long.as_secs_f64() / short.as_secs_f64();
    println!("\nThe ratio of the times is {ratio:.1}, and the target is at most 20.");
    Ok(())
}
