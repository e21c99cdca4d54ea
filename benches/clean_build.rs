//! The clean build time and the dependencies of a minimal user, beside those of a minimal user of egg.
//!
//! `cargo bench --bench clean_build` downloads egg, and prints a Markdown table. After `--`, the path of another
//! checkout adds a row for that one.

use std::collections::BTreeSet;
use std::error::Error;
use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

const OURS: &str = "cospan::signature! { cartesian; type N; neg: N -> N; }
fn main() {
    let mut egraph = cospan::EGraph::new(signature());
    let root = egraph.add(&cospan::diagram! { neg ; neg }).unwrap();
    egraph.saturate(&cospan::rules! { twice: neg ; neg => id }, &Default::default()).unwrap();
    println!(\"{}\", egraph.extract(root).unwrap());
}";

const EGG: &str = r#"use egg::*;
fn main() {
    let rules: [Rewrite<SymbolLang, ()>; 1] = [rewrite!("twice"; "(neg (neg ?a))" => "?a")];
    let runner = Runner::default().with_expr(&"(neg (neg x))".parse().unwrap()).run(&rules);
    println!("{}", Extractor::new(&runner.egraph, AstSize).find_best(runner.roots[0]).1);
}"#;

fn cargo(folder: &Path, arguments: &str) -> Result<String, Box<dyn Error>> {
    let output = Command::new(env!("CARGO"))
        .args(arguments.split(' '))
        .env("CARGO_TARGET_DIR", "target")
        .current_dir(folder)
        .output()?;
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&output.stderr).into());
    }
    Ok(String::from_utf8(output.stdout)?)
}

fn clean_build(folder: &Path, build: &str) -> Result<Duration, Box<dyn Error>> {
    cargo(folder, "clean")?;
    let start = Instant::now();
    cargo(folder, build)?;
    Ok(start.elapsed())
}

fn main() -> Result<(), Box<dyn Error>> {
    let root = env!("CARGO_MANIFEST_DIR");
    let ours = |path: &str| format!("cospan = {{ path = {path:?} }}");
    let mut users = vec![
        ("cospan", ours(root), OURS),
        ("egg 0.11", "egg = \"0.11\"".to_owned(), EGG),
    ];
    if let Some(other) = std::env::args().skip(1).find(|it| !it.starts_with("--")) {
        let path = fs::canonicalize(other)?;
        users.push(("The other checkout", ours(&path.to_string_lossy()), OURS));
    }
    println!("| Dependency | Crates | Debug build | Release build |\n|---|--:|--:|--:|");
    for (name, dependency, source) in users {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("clean_build");
        fs::create_dir_all(folder.join("src"))?;
        fs::write(folder.join("src/main.rs"), source)?;
        fs::write(
            folder.join("Cargo.toml"),
            format!(
                "[package]\nname = \"user\"\nedition = \"2024\"\n[dependencies]\n{dependency}\n[workspace]\n"
            ),
        )?;
        cargo(&folder, "fetch")?;
        let tree = cargo(&folder, "tree --edges normal,build --prefix none")?;
        let crates: BTreeSet<_> = tree
            .lines()
            .skip(1)
            .map(|line| line.split(' ').take(2).collect::<Vec<_>>())
            .collect();
        println!(
            "| {name} | {} | {:.1?} | {:.1?} |",
            crates.len(),
            clean_build(&folder, "build")?,
            clean_build(&folder, "build --release")?
        );
    }
    Ok(())
}
