//! The modules of `cospan-core` stand in rows, and each uses only the rows below its own.

use std::fs;
use std::path::{Path, PathBuf};

/// From the top down, as docs/architecture.md draws them.
const ROWS: &[&[&str]] = &[
    &["draw", "exchange", "save"],
    &["optimize", "prove"],
    &["rewrite", "egraph"],
    &["monoidal"],
    &["cartesian"],
    &["engine"],
    &["format"],
    &["proof", "load"],
    &["rule"],
    &["diagram", "run"],
    &["syntax"],
    &["model"],
    &["bounds", "id", "sort"],
];

fn row_of(module: &str) -> Option<usize> {
    ROWS.iter().position(|row| row.contains(&module))
}

fn sources(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries
            .flat_map(|entry| sources(&entry.unwrap().path()))
            .collect(),
        Err(_) => vec![path.to_owned()],
    }
}

/// The paths in `source` that lead from `module` to anything but itself or a lower row.
///
/// `depth` is how many times `super::` may be repeated without leaving the module. Comments are
/// skipped, since a link in the documentation is no dependency.
fn breaches(module: &str, depth: usize, source: &str) -> Vec<String> {
    let escape = "super::".repeat(depth + 1);
    let is_allowed = |path: &str| {
        let target = path.split(|c: char| !c.is_alphanumeric()).next().unwrap();
        target == module || row_of(target) > row_of(module)
    };
    source
        .lines()
        .map(|line| line.split("//").next().unwrap().trim())
        .filter(|code| {
            let leaves_by_super = depth > 0 && code.contains(&escape);
            leaves_by_super || !code.split("crate::").skip(1).all(is_allowed)
        })
        .map(str::to_owned)
        .collect()
}

#[test]
fn each_module_uses_only_the_rows_below_it() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("core/src");
    let mut found = Vec::new();
    for file in sources(&root) {
        let path = file.strip_prefix(&root).unwrap().with_extension("");
        let module = path.iter().next().unwrap().to_str().unwrap();
        if module == "lib" {
            continue;
        }
        assert!(row_of(module).is_some(), "`{module}` is in no row");
        let depth = path.iter().count() - 1 - usize::from(path.ends_with("mod"));
        let source = fs::read_to_string(&file).unwrap();
        let lines = breaches(module, depth, &source);
        found.extend(lines.iter().map(|line| format!("{path:?}: {line}")));
    }
    assert_eq!(found, Vec::<String>::new());
}

#[test]
fn paths_that_go_up_or_across_are_caught() {
    let caught = |code| breaches("cartesian", 1, code).len();
    assert_eq!(caught("use crate::engine::Host; // crate::draw"), 0);
    assert_eq!(caught("use super::Store;"), 0);
    assert_eq!(caught("use crate::egraph::EGraph;"), 1);
    assert_eq!(caught("use crate::monoidal::in_place::Net;"), 1);
    assert_eq!(caught("use crate::{model::Op, draw::Svg};"), 1);
    assert_eq!(caught("use crate::Diagram;"), 1);
    assert_eq!(caught("use super::super::draw;"), 1);
}
