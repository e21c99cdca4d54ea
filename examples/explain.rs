//! Writes a page that steps through a proof, and if asked a catalogue of the rules.

use std::error::Error;
use std::path::Path;
use std::process::ExitCode;

use cospan::{EGraph, Limits, diagram};
use cospan_lambda::*;

fn write(path: &Path, page: &str) -> Result<(), String> {
    std::fs::write(path, page).map_err(|error| format!("{}: {error}", path.display()))?;
    println!("wrote {}", path.display());
    Ok(())
}

fn run() -> Result<(), Box<dyn Error>> {
    let paths: Vec<_> = std::env::args_os().skip(1).collect();
    if !(1..=2).contains(&paths.len())
        || paths
            .iter()
            .any(|path| path.to_string_lossy().starts_with('-'))
    {
        return Err("usage: explain OUT.html [CATALOGUE.html]".into());
    }
    let program = diagram! { |xs| map(|x| plus(x, x), map(|y| mult(y, plus(1, 2)), xs)) };
    let mut egraph = EGraph::with_proofs(signature());
    let root = egraph.add(&program)?;
    egraph.saturate(&OPTIMIZE, &Limits::default())?;
    let best = egraph.add(&egraph.extract(root)?)?;

    let proof = egraph.explain(root, best)?;
    proof.check_strict(&OPTIMIZE)?;
    println!("{proof}\nchecked, with nothing assumed");
    write(paths[0].as_ref(), &proof.to_html("Two maps become one")?)?;
    if let Some(path) = paths.get(1) {
        write(
            path.as_ref(),
            &OPTIMIZE.to_html("The rules of cospan-lambda")?,
        )?;
    }
    Ok(())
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
