//! Optimises an OpenQASM circuit. The result goes to standard output, and the counts to standard error.

use std::error::Error;
use std::io::Write;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use cospan::Limits;
use cospan_circuits::{Circuit, GATE_COST, optimizer};
use indicatif::{ProgressBar, ProgressStyle};
use lexopt::prelude::*;

const USAGE: &str = "usage: optimize_circuit [FILE] [--seconds N] [--seed N] [--rounds N]

  FILE         an OpenQASM circuit, or - for standard input; without it, a one-bit adder
  --seconds N  how long to search (default 1)
  --seed N     seeds the search (default 0)
  --rounds N   stops after so many rounds; with one seed, the result is then always the same";

const ADDER: &str = "qreg a[1]; qreg b[1]; qreg sum[1]; qreg carry[1];
    ccx a, b, carry; cx a, b; ccx b, sum, carry; cx b, sum; cx a, b;";

struct Options {
    file: Option<PathBuf>,
    time: Duration,
    seed: u64,
    rounds: usize,
}

/// The options, unless help was asked for.
fn options() -> Result<Option<Options>, lexopt::Error> {
    let (mut options, mut parser) = (
        Options {
            file: None,
            time: Duration::from_secs(1),
            seed: 0,
            rounds: usize::MAX,
        },
        lexopt::Parser::from_env(),
    );
    while let Some(argument) = parser.next()? {
        match argument {
            Long("seconds") => {
                options.time = parser.value()?.parse_with(|text| {
                    text.parse()
                        .ok()
                        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
                        .ok_or("--seconds takes a number, zero or more")
                })?
            }
            Long("seed") => options.seed = parser.value()?.parse()?,
            Long("rounds") => options.rounds = parser.value()?.parse()?,
            Short('h') | Long("help") => return Ok(None),
            Value(file) if options.file.is_none() => options.file = Some(file.into()),
            other => return Err(other.unexpected()),
        }
    }
    Ok(Some(options))
}

fn read(file: Option<PathBuf>) -> Result<Circuit, Box<dyn Error>> {
    let Some(file) = file else {
        return Ok(ADDER.parse()?);
    };
    let mut bytes = Vec::new();
    let outcome = match file.to_str() {
        Some("-") => std::io::copy(&mut std::io::stdin(), &mut bytes).map(drop),
        _ => std::fs::read(&file).map(|read| bytes = read),
    };
    let circuit = outcome
        .map_err(Box::<dyn Error>::from)
        .and_then(|()| Ok(Circuit::from_bytes(&bytes)?));
    circuit.map_err(|error| format!("{}: {error}", file.display()).into())
}

fn counts(circuit: &Circuit) -> String {
    let kinds = ["h", "x", "rz", "cx"].map(|name| format!("{} {name}", circuit.count(name)));
    format!("{} gates ({})", circuit.gate_count(), kinds.join(", "))
}

fn run() -> Result<(), Box<dyn Error>> {
    let Some(options) = options().map_err(|error| format!("{error}\n{USAGE}"))? else {
        return Ok(writeln!(std::io::stdout(), "{USAGE}")?);
    };
    let circuit = read(options.file)?;
    eprintln!("before: {}", counts(&circuit));

    let bar = ProgressBar::new(options.time.as_millis().try_into().unwrap_or(u64::MAX));
    bar.set_style(ProgressStyle::with_template(
        "{bar:40} {percent:>3}% {msg}",
    )?);
    let limits = Limits::default().time(options.time).rounds(options.rounds);
    let optimizer = optimizer()
        .limits(&limits)
        .seed(options.seed)
        .hook(|progress| {
            bar.set_position(progress.time().as_millis() as u64);
            bar.set_message(format!("{} gates", progress.cost() / u128::from(GATE_COST)));
            ControlFlow::Continue(())
        });
    let (best, report) = optimizer.run(circuit.diagram())?;
    bar.finish_and_clear();

    let best = circuit.with_diagram(best)?;
    eprintln!(
        "after:  {}\n{} after {} rounds and {:.1?}",
        counts(&best),
        report.stop(),
        report.rounds(),
        report.time()
    );

    Ok(write!(std::io::stdout(), "{best}")?)
}

fn main() -> ExitCode {
    run().map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
