//! The command line of `times` and `memory`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use crate::workload::{ends_in, name_of};
use crate::{BUILT_IN, Result, Workload};

const USAGE: &str = "\
usage: [--from FOLDER] [--grow NAME ROUNDS]... [PART]
  --from FOLDER       read the .rules, .terms and .goals files of FOLDER
  --grow NAME ROUNDS  put all of NAME.terms in one e-graph, and run ROUNDS rounds
  PART                run only the workloads whose names contain PART";

/// The built-in workload that is grown, and its rounds.
const GROWN: (&str, usize) = ("tropical", 10);

#[derive(Default)]
struct Options {
    folder: Option<PathBuf>,
    grow: BTreeMap<String, usize>,
    part: Option<String>,
}

impl Options {
    fn parse(mut words: impl Iterator<Item = String>) -> Result<Self> {
        let mut options = Self::default();
        while let Some(word) = words.next() {
            let mut value = |what| {
                words
                    .next()
                    .ok_or_else(|| format!("`{word}` needs {what}\n{USAGE}"))
            };
            match word.as_str() {
                "--from" => options.folder = Some(value("a folder")?.into()),
                "--grow" => {
                    let (name, rounds) = (value("a name")?, value("a number of rounds")?);
                    let rounds = rounds
                        .parse()
                        .map_err(|_| format!("`{rounds}` is not a number of rounds"))?;
                    options.grow.insert(name, rounds);
                }
                _ if word.starts_with('-') || options.part.is_some() => {
                    return Err(format!("unexpected `{word}`\n{USAGE}").into());
                }
                _ => options.part = Some(word),
            }
        }
        if options.folder.is_none() {
            options.grow.entry(GROWN.0.into()).or_insert(GROWN.1);
        }
        Ok(options)
    }

    fn workloads(&self) -> Result<Vec<Workload>> {
        let folder = self.folder.as_deref().unwrap_or(Path::new(BUILT_IN));
        let mut files = Workload::files_in(folder)?;
        let has_terms = |name: &str| {
            files
                .iter()
                .any(|file| ends_in(file, "terms") && name_of(file) == name)
        };
        if let Some(name) = self.grow.keys().find(|name| !has_terms(name)) {
            return Err(format!("{}: there is no `{name}.terms` to grow", folder.display()).into());
        }
        if files.is_empty() {
            return Err(format!(
                "{}: there is no `.terms` or `.goals` file",
                folder.display()
            )
            .into());
        }
        let part = self.part.as_deref().unwrap_or_default();
        files.retain(|file| name_of(file).contains(part));
        if files.is_empty() {
            return Err(
                format!("{}: no workload's name contains `{part}`", folder.display()).into(),
            );
        }
        files
            .iter()
            .map(|file| Workload::read(file, self.grow.get(&name_of(file)).copied()))
            .collect()
    }
}

/// Prints `heading`, and calls `row` on each workload that the command line picks. A failure is
/// printed, and the other workloads still run.
pub fn for_each_chosen(heading: &str, row: fn(&Workload) -> Result<()>) -> ExitCode {
    let mut status = ExitCode::SUCCESS;
    let mut fail = |error| {
        eprintln!("error: {error}");
        status = ExitCode::FAILURE;
    };
    let words = std::env::args_os()
        .skip(1)
        .map(|word| word.to_string_lossy().into());
    match Options::parse(words).and_then(|options| options.workloads()) {
        Ok(workloads) => {
            println!("{heading}");
            workloads
                .iter()
                .filter_map(|workload| row(workload).err())
                .for_each(fail);
        }
        Err(error) => fail(error),
    }
    status
}
