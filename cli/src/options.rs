//! The command line.

use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::{PathBufValueParser, PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use cospan_circuits::{Basis, Objective};

use crate::extras::Extra;

const DEFAULT_TIME: Duration = Duration::from_secs(1);

/// More than this is taken for a slip, since each thread holds a copy of the circuit.
const MAX_THREADS: i64 = 1024;

const COSTS: [(&str, Objective); 3] = [
    ("gates", Objective::Gates),
    ("two-qubit", Objective::TwoQubit),
    ("t-count", Objective::TCount),
];

pub struct Options {
    pub input: PathBuf,
    pub output: PathBuf,
    pub extras: Vec<(Extra, PathBuf)>,
    /// For reading, searching and writing together, if there is a limit.
    pub time: Option<Duration>,
    pub rounds: Option<usize>,
    pub seed: u64,
    pub threads: usize,
    pub objective: Objective,
    pub basis: Basis,
    pub keep_coupling: bool,
    pub exact_angles: bool,
}

/// Whether the path is `-`, for standard input or output.
pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

impl Options {
    /// Ends the program if the arguments are wrong, or ask for help.
    pub fn parse() -> Self {
        Self::from_matches(command().get_matches())
    }

    fn from_matches(mut matches: ArgMatches) -> Self {
        let rounds = matches.remove_one("rounds");
        let default_time = rounds.is_none().then_some(DEFAULT_TIME);
        let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
        let extras = ["draw", "proof"].map(|name| matches.remove_one(name));
        Self {
            input: matches.remove_one("file").expect("it is required"),
            output: matches.remove_one("output").unwrap_or_else(|| "-".into()),
            extras: extras.into_iter().flatten().collect(),
            time: matches.remove_one("seconds").or(default_time),
            rounds,
            seed: matches.remove_one("seed").unwrap_or_default(),
            threads: (matches.remove_one::<u16>("threads")).map_or_else(cores, usize::from),
            objective: matches.remove_one("cost").unwrap_or_default(),
            basis: matches.remove_one("basis").unwrap_or_default(),
            keep_coupling: matches.get_flag("keep-coupling"),
            exact_angles: matches.get_flag("exact-angles"),
        }
    }
}

fn command() -> Command {
    Command::new("cospan-circuits")
        .version(env!("CARGO_PKG_VERSION"))
        .about("Finds a smaller quantum circuit with the same effect, up to a global phase")
        .after_help(
            "Counts go to standard error. Ctrl-C ends the search and writes the best circuit so far.",
        )
        .args_override_self(true)
        .arg(
            Arg::new("file")
                .value_name("FILE")
                .required(true)
                .value_parser(value_parser!(PathBuf))
                .help("A circuit in OpenQASM 2 or 3, or - for standard input"),
        )
        .next_help_heading("What to look for")
        .args(goals())
        .next_help_heading("How long to look")
        .args(efforts())
        .next_help_heading("What to write")
        .args(outputs())
}

fn goals() -> [Arg; 4] {
    let costs = PossibleValuesParser::new(COSTS.map(|(name, _)| PossibleValue::new(name)));
    let objective = |name: String| {
        let cost = COSTS.iter().find(|(known, _)| *known == name);
        cost.expect("only the names of costs get here").1
    };
    [
        option("cost", "COST")
            .value_parser(costs.map(objective))
            .help("What to minimise [default: gates, with no more two-qubit gates than the input]"),
        option("basis", "GATES")
            .value_parser(str::parse::<Basis>)
            .help("The gates to write: h,x,rz,cx (the default), rz,sx,x,cx or rz,sx,x,cz"),
        switch("keep-coupling").help("Use no pair of qubits that the input does not"),
        switch("exact-angles")
            .help("Round no angle: 1.5707963267948966 is then that decimal, and not pi/2"),
    ]
}

fn efforts() -> [Arg; 4] {
    [
        option("seconds", "S")
            .value_parser(seconds)
            .help("The time for the whole run [default: 1, or no limit with --rounds]"),
        option("rounds", "N")
            .value_parser(value_parser!(usize))
            .help("Stop after N rounds, which makes a run repeatable"),
        option("seed", "N")
            .value_parser(value_parser!(u64))
            .help("Seed the random choices [default: 0]"),
        option("threads", "N")
            .value_parser(value_parser!(u16).range(1..=MAX_THREADS))
            .help("Search on N threads [default: all cores]"),
    ]
    .map(|arg| arg.allow_negative_numbers(true))
}

fn outputs() -> [Arg; 3] {
    let picture = |path: PathBuf| match Extra::picture_for(&path) {
        Some(extra) => Ok((extra, path)),
        None => Err("the name must end in .svg, or in .tex or .tikz for TikZ"),
    };
    [
        option("output", "FILE")
            .short('o')
            .value_parser(value_parser!(PathBuf))
            .help("Write the circuit here, which may be the input [default: standard output]"),
        option("draw", "FILE")
            .value_parser(PathBufValueParser::new().try_map(picture))
            .help("Draw the result: SVG in FILE.svg, or TikZ in FILE.tex or FILE.tikz"),
        option("proof", "FILE")
            .value_parser(PathBufValueParser::new().map(|path| (Extra::proof_for(&path), path)))
            .help("Write a checked proof: a page in FILE.html, or else text. The search then finds less"),
    ]
}

fn option(name: &'static str, value: &'static str) -> Arg {
    Arg::new(name).long(name).value_name(value)
}

fn switch(name: &'static str) -> Arg {
    Arg::new(name).long(name).action(ArgAction::SetTrue)
}

/// A time too long to hold, such as `inf`, is as good as for ever.
fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| *seconds >= 0.0);
    let seconds = seconds.ok_or("expected a number of seconds, zero or more")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(flags: &str) -> Options {
        let words = ["cospan-circuits", "-"].into_iter();
        let matches = command().try_get_matches_from(words.chain(flags.split_whitespace()));
        Options::from_matches(matches.unwrap())
    }

    #[test]
    fn rounds_lift_the_default_time_limit_but_not_a_given_one() {
        assert_eq!(parse("").time, Some(DEFAULT_TIME));
        assert_eq!(parse("--rounds 3").time, None);
        let half = Duration::from_millis(500);
        assert_eq!(parse("--rounds 3 --seconds 0.5").time, Some(half));
        assert_eq!(parse("--seconds inf").time, Some(Duration::MAX));
    }

    #[test]
    fn each_cost_names_its_objective() {
        assert_eq!(parse("").objective, Objective::Balanced);
        assert_eq!(parse("--cost gates").objective, Objective::Gates);
        assert_eq!(parse("--cost two-qubit").objective, Objective::TwoQubit);
        assert_eq!(parse("--cost t-count").objective, Objective::TCount);
    }
}
