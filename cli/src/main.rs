//! The `cospan-circuits` program: reads a circuit, runs a [`Search`], and writes what it found.

mod destination;
mod extras;
mod failure;
mod input;
mod interrupt;
mod options;
mod progress;

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use cospan::Stop;
use cospan_circuits::{Basis, Circuit, Counts, Found, Search};

use crate::destination::{Delivery, Destination};
use crate::extras::Extra;
use crate::failure::Failure;
use crate::input::Input;
use crate::interrupt::Interrupt;
use crate::options::Options;
use crate::progress::Progress;

/// What is left to say once the circuit is written.
struct Ending {
    /// Of the picture and the proof.
    failures: Vec<Failure>,
    summary: String,
}

fn main() -> ExitCode {
    let Ending { failures, summary } = run(&Options::parse()).unwrap_or_else(|failure| Ending {
        failures: vec![failure],
        summary: String::new(),
    });
    // If standard error is closed there is nobody to tell, and the status still says what happened.
    for failure in &failures {
        _ = writeln!(io::stderr(), "error: {failure}");
    }
    _ = write!(io::stderr(), "{summary}");
    ExitCode::from(u8::from(!failures.is_empty()))
}

fn run(options: &Options) -> Result<Ending, Failure> {
    let (output, extras) = destinations(options)?;
    let input = Input::read(&options.input)?;
    // The clock starts here, so that a slow program earlier in a pipeline does not use up the time.
    let start = Instant::now();
    let interrupt = Interrupt::catch()?;

    let progress = Progress::start("reading", options.time);
    let circuit = input.parse(options.exact_angles)?;
    let before = circuit.counts(options.basis);
    let found = search(&circuit, options, start, &interrupt, &progress)?;
    drop(progress);

    let delivery = output.write(&found.circuit().to_string())?;
    let summary = match delivery {
        Delivery::Whole => summary(&before, &found, options.basis, start.elapsed()),
        Delivery::ReaderLeft => String::new(),
    };
    let failures = extras.into_iter().filter_map(|(extra, destination)| {
        let text = interrupt.fatal_during(|| extra.render(&found, input.name()));
        let text = text.map_err(|cause| {
            destination.failure(format!("{cause}; the circuit was written all the same"))
        });
        text.and_then(|text| destination.write(&text)).err()
    });
    Ok(Ending {
        failures: failures.collect(),
        summary,
    })
}

/// Checks every output before any time is spent, and that only the circuit can replace the input.
fn destinations(options: &Options) -> Result<(Destination, Vec<(Extra, Destination)>), Failure> {
    let output = Destination::open(&options.output)?;
    let mut extras: Vec<(Extra, Destination)> = Vec::new();
    for (extra, path) in &options.extras {
        let destination = Destination::open(path)?;
        let collides = |other: &Destination| other.collides_with(&destination);
        if collides(&output) || extras.iter().any(|(_, other)| collides(other)) {
            return Err(destination.failure("two outputs would be written there"));
        }
        if destination.replaces(&options.input) {
            return Err(destination.failure("it is the input, which only -o may replace"));
        }
        extras.push((*extra, destination));
    }
    Ok((output, extras))
}

fn search(
    circuit: &Circuit,
    options: &Options,
    start: Instant,
    interrupt: &Interrupt,
    progress: &Progress,
) -> Result<Found, Failure> {
    // Both are linear in the circuit, so the time that reading took tells how much to keep for writing.
    let reading = start.elapsed();
    let left = |time: Duration| time.saturating_sub(reading + reading / 2);
    Search::new()
        .objective(options.objective)
        .basis(options.basis)
        .keep_coupling(options.keep_coupling)
        .exact_angles(options.exact_angles)
        .prove(options.extras.iter().any(|(extra, _)| extra.is_proof()))
        .time(options.time.map_or(Duration::MAX, left))
        .rounds(options.rounds.unwrap_or(usize::MAX))
        .seed(options.seed)
        .threads(options.threads)
        .hook(|gates| {
            progress.show_gates(gates);
            if interrupt.is_asked() {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        })
        .run(circuit)
        .map_err(|error| Failure::new("the search failed", error))
}

fn summary(before: &Counts, found: &Found, basis: Basis, time: Duration) -> String {
    let after = found.circuit().counts(basis);
    let stop = match found.stop() {
        Stop::Hook => "interrupted".to_owned(),
        Stop::Saturated => "found nothing more to try".to_owned(),
        other => other.to_string(),
    };
    let seconds = time.as_secs_f64();
    format!("before: {before}\nafter:  {after}\n{stop} after {seconds:.2} s\n")
}
