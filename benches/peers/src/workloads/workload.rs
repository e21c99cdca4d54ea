//! A workload is `NAME.rules` with `NAME.terms` or `NAME.goals`.
//!
//! A line holds a rule `left => right`, a term, or a goal `left <=> right`. Blank lines, and lines
//! that start with `;`, are passed over.

use std::fmt::Display;
use std::fs;
use std::path::{Path, PathBuf};

use crate::{Result, Sexp};

/// The folder of this crate's own workloads.
pub const BUILT_IN: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/workloads");

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    /// An e-graph for each goal: every rule in every round, until the sides meet.
    Prove,
    /// An e-graph for each term: back-off up to a size, then the smallest term.
    Simplify,
    /// One e-graph for all terms: every rule in every round, then the smallest form of each term.
    Grow { rounds: usize },
}

/// What a line holds, and where it is.
#[derive(Debug)]
pub struct Line<T> {
    pub value: T,
    place: String,
}

impl<T> Line<T> {
    /// A message that starts with this line's file and number.
    pub fn error(&self, cause: impl Display) -> String {
        format!("{}: {cause}", self.place)
    }
}

#[derive(Debug)]
pub struct Workload {
    pub name: String,
    pub shape: Shape,
    pub rules: Vec<Line<[Sexp; 2]>>,
    /// The terms that go into each e-graph.
    pub jobs: Vec<Vec<Line<Sexp>>>,
}

impl Workload {
    /// The `.terms` and `.goals` files of a folder, in order of name.
    pub fn files_in(folder: &Path) -> Result<Vec<PathBuf>> {
        let entries = fs::read_dir(folder).and_then(Iterator::collect::<std::io::Result<Vec<_>>>);
        let entries = entries.map_err(|error| format!("{}: {error}", folder.display()))?;
        let mut files: Vec<_> = entries.iter().map(fs::DirEntry::path).collect();
        files.sort();
        let has_jobs = |rules: &Path| {
            ["terms", "goals"]
                .iter()
                .any(|ending| rules.with_extension(ending).exists())
        };
        if let Some(idle) = files
            .iter()
            .find(|file| ends_in(file, "rules") && !has_jobs(file))
        {
            return Err(format!(
                "{}: no `.terms` or `.goals` file has this name",
                idle.display()
            )
            .into());
        }
        files.retain(|file| ends_in(file, "terms") || ends_in(file, "goals"));
        Ok(files)
    }

    /// Reads a `.terms` or `.goals` file and the rules beside it. Terms are simplified one by one,
    /// unless `grow` gives a number of rounds.
    pub fn read(file: &Path, grow: Option<usize>) -> Result<Self> {
        let rules = lines(&file.with_extension("rules"), rule)?;
        let shape = match grow {
            _ if ends_in(file, "goals") => Shape::Prove,
            Some(rounds) => Shape::Grow { rounds },
            None => Shape::Simplify,
        };
        let jobs = match shape {
            Shape::Prove => lines(file, ground::<2>)?.into_iter().map(spread).collect(),
            Shape::Simplify => lines(file, ground::<1>)?.into_iter().map(spread).collect(),
            Shape::Grow { .. } => vec![
                lines(file, ground::<1>)?
                    .into_iter()
                    .flat_map(spread)
                    .collect(),
            ],
        };
        Ok(Self {
            name: name_of(file),
            shape,
            rules,
            jobs,
        })
    }

    /// The first cells of this workload's row in a table.
    pub fn cells(&self) -> String {
        let (name, rules, jobs) = (&self.name, self.rules.len(), self.jobs.len());
        let work = match self.shape {
            Shape::Prove => format!("Prove {jobs} goals"),
            Shape::Simplify => format!("Simplify {jobs} terms"),
            Shape::Grow { rounds } => {
                format!("Grow {} terms for {rounds} rounds", self.jobs[0].len())
            }
        };
        format!("| {name} | {rules} | {work}")
    }
}

pub(crate) fn name_of(file: &Path) -> String {
    file.file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .into()
}

pub(crate) fn ends_in(file: &Path, ending: &str) -> bool {
    file.extension().is_some_and(|own| own == ending)
}

type Parsed<T> = std::result::Result<T, String>;

fn lines<T>(file: &Path, parse: fn(&str) -> Parsed<T>) -> Result<Vec<Line<T>>> {
    let text = fs::read_to_string(file).map_err(|error| format!("{}: {error}", file.display()))?;
    let mut lines = Vec::new();
    for (number, line) in (1..).zip(text.lines().map(str::trim)) {
        if !line.is_empty() && !line.starts_with(';') {
            let place = format!("{}:{number}", file.display());
            let value = parse(line).map_err(|cause| format!("{place}: {cause}"))?;
            lines.push(Line { value, place });
        }
    }
    if lines.is_empty() {
        return Err(format!("{}: the file is empty", file.display()).into());
    }
    Ok(lines)
}

fn rule(text: &str) -> Parsed<[Sexp; 2]> {
    let [left, right] = Sexp::parse(text, "=>")?;
    let bound = left.variables();
    match right.variables().iter().find(|name| !bound.contains(name)) {
        Some(name) => Err(format!("`?{name}` is not on the left side")),
        None => Ok([left, right]),
    }
}

fn ground<const N: usize>(text: &str) -> Parsed<[Sexp; N]> {
    let terms = Sexp::parse(text, "<=>")?;
    match terms.iter().flat_map(Sexp::variables).next() {
        Some(name) => Err(format!(
            "`?{name}` is a variable, and only rules have those"
        )),
        None => Ok(terms),
    }
}

fn spread<const N: usize>(line: Line<[Sexp; N]>) -> Vec<Line<Sexp>> {
    let place = &line.place;
    line.value
        .map(|value| Line {
            value,
            place: place.clone(),
        })
        .into()
}
