//! Users' folders: what the engines answer, and what is said of a mistake.

use std::fs;
use std::process::Command;

use tempfile::TempDir;
use workloads::{Cospan, Egg, Engine, Workload};

const RULES: &str = "; Sums.\n(+ ?a ?b) => (+ ?b ?a)\n\n(+ ?a 0) => ?a\n";

fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = TempDir::new().unwrap();
    for (name, text) in files {
        fs::write(folder.path().join(name), text).unwrap();
    }
    folder
}

/// The output of `memory` on a folder, or its errors if it fails.
fn run(files: &[(&str, &str)], arguments: &[&str]) -> Result<String, String> {
    let folder = folder(files);
    let mut command = Command::new(env!("CARGO_BIN_EXE_memory"));
    let output = command
        .arg("--from")
        .arg(folder.path())
        .args(arguments)
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    if output.status.success() {
        Ok(text(output.stdout))
    } else {
        Err(text(output.stderr))
    }
}

#[test]
fn both_engines_answer_each_shape() {
    let goals = "(+ 0 x) <=> x\nx <=> y";
    let terms = "(+ 0 x)\n(* (+ \"y 0) (- \"y))";
    let folder = folder(&[("w.rules", RULES), ("w.goals", goals), ("w.terms", terms)]);
    for (file, grow, proved, sizes) in [
        ("w.goals", None, vec![true, false], vec![]),
        ("w.terms", None, vec![], vec![1, 3]),
        ("w.terms", Some(2), vec![], vec![1, 3]),
        ("w.terms", Some(1), vec![], vec![3, 3]),
    ] {
        let workload = Workload::read(&folder.path().join(file), grow).unwrap();
        let mut ours = Cospan::load(&workload).unwrap().pass().unwrap().answers;
        let theirs = Egg::load(&workload).unwrap().pass().unwrap().answers;
        assert_eq!((&ours.proved, &ours.sizes), (&proved, &sizes));
        assert_eq!((&theirs.proved, &theirs.sizes), (&proved, &sizes));
        ours.check_against(&theirs, &workload).unwrap();

        ours.proved.fill(false);
        ours.sizes.fill(9);
        ours.check_against(&theirs, &workload).unwrap_err();
    }
}

#[test]
fn a_mistake_names_its_file_and_line() {
    // Well formed, but more edges than cospan takes on a left side.
    let wide = (0..300).fold("0".to_string(), |rest, leaf| format!("(+ {leaf} {rest})")) + " => 0";
    let deep = "(- ".repeat(100_000);
    for (file, line, cause) in [
        ("w.rules", "(+ ?a 0) ?a", "expected `=>`"),
        ("w.rules", "(+ ?a 0 => ?a", "expected a term, found `=>`"),
        ("w.rules", "(- ?a) => ?b", "`?b` is not on the left side"),
        ("w.rules", "(?f x) => x", "expected an operator"),
        ("w.rules", &wide, ""),
        ("w.terms", "(+ x y", "a `(` is not closed"),
        ("w.terms", "(+ x y))", "expected the end of the line"),
        ("w.terms", "(- ?x)", "`?x` is a variable"),
        ("w.terms", "(f a b c d)", "`f` has more than 3 arguments"),
        ("w.terms", &deep, "a term nests more than 500 deep"),
        ("w.goals", "x <=>", "expected a term"),
    ] {
        let text = format!("; First.\n\n{line}\n");
        let error = run(&[("w.rules", RULES), ("w.terms", "x"), (file, &text)], &[]).unwrap_err();
        assert!(error.contains(&format!("{file}:3: {cause}")), "{error}");
    }
}

#[test]
fn a_missing_file_is_named() {
    assert!(
        run(&[("w.terms", "x")], &[])
            .unwrap_err()
            .contains("w.rules: ")
    );
    assert!(
        run(&[("w.rules", RULES)], &[])
            .unwrap_err()
            .contains("w.rules: no `.terms`")
    );
}

#[test]
fn the_command_line_picks_workloads_and_shapes() {
    let files = [
        ("one.rules", RULES),
        ("one.terms", "x\ny"),
        ("two.rules", RULES),
        ("two.terms", "x"),
    ];
    let table = run(&files, &["--grow", "one", "4", "on"]).unwrap();
    assert!(table.contains("| one | 2 | Grow 2 terms for 4 rounds |") && !table.contains("two"));
    assert!(
        run(&files, &["three"])
            .unwrap_err()
            .contains("contains `three`")
    );
    assert!(
        run(&files, &["--grow", "six", "1"])
            .unwrap_err()
            .contains("no `six.terms`")
    );
}
