//! Draws a circuit, proofs, a λ-term and e-graphs into a folder, each as SVG and as TikZ.
//!
//! With `--manual`, it draws the manual's pictures instead: `cargo run --example pictures -- --manual docs`.

#[path = "pictures/manual.rs"]
mod manual;

use std::error::Error;
use std::path::Path;
use std::process::ExitCode;

use cospan::{EGraph, Limits, Picture, diagram, rules};

type Outcome = Result<(), Box<dyn Error>>;

fn save(path: &Path, text: &str) -> Outcome {
    std::fs::write(path, text).map_err(|error| format!("{}: {error}", path.display()))?;
    println!("wrote {}", path.display());
    Ok(())
}

fn write(folder: &Path, name: &str, picture: Picture<'_>) -> Outcome {
    for (extension, text) in [("svg", picture.to_svg()?), ("tex", picture.to_tikz()?)] {
        save(&folder.join(name).with_extension(extension), &text)?;
    }
    Ok(())
}

fn circuits(folder: &Path) -> Outcome {
    use cospan_circuits::*;
    write(folder, "circuit", manual::toffoli()?.picture())?;

    let circuit: Circuit =
        "qreg q[3]; h q[1]; t q[0]; cx q[0], q[2]; t q[0]; cx q[0], q[2]; cx q[2], q[1];"
            .parse()?;
    let laws = rules! {
        commute: cx ; rz[a] * id => rz[a] * id ; cx,
        merge: rz[a] ; rz[b] => rz[a.checked_add(&b)?],
        cancel: cx ; cx => id * id,
    };
    let (proof, _) = circuit.diagram().explain(&laws, &Limits::default())?;
    write(folder, "circuit-proof", proof.picture())
}

fn zx(folder: &Path) -> Outcome {
    use cospan_zx::*;
    let laws = rules! {
        colour: h ; z[a] ; h => x[a],
        z_fuse: z_split ; z_split * id => z_split ; id * z_split,
        x_fuse: id * x_merge ; x_merge => x_merge * id ; x_merge,
        ..HOPF,
        z_counit_law: z_split ; id * z_counit => id,
        x_unit_law: x_unit * id ; x_merge => id,
    };
    let start = cnot()
        .then(&cnot())?
        .then(&diagram! { z["pi/4"] * (h ; z["pi/2"] ; h) })?;
    let (proof, _) = start.explain(&laws, &Limits::default())?;
    write(folder, "zx-proof", proof.picture())
}

fn terms(folder: &Path) -> Outcome {
    use cospan_lambda::*;
    let term = diagram! { |xs, n| map(|x| plus(mult(x, x), n), map(|y| (|z| mult(z, 2))(y), xs)) };
    write(folder, "lambda", term.picture())?;
    write(folder, "fusion", manual::fusion()?.picture())?;

    let mut egraph = EGraph::new(signature());
    let root = egraph.add(&diagram! { |a, b| plus(mult(a, 2), b) })?;
    let laws =
        rules! { double: |x| mult(x, 2) => plus(x, x), commute: |x, y| plus(x, y) => plus(y, x) };
    egraph.saturate(&laws, &Limits::default())?;
    write(folder, "egraph", egraph.diagram(root, 3)?.picture())
}

fn run() -> Outcome {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let is_manual = arguments.first().is_some_and(|first| first == "--manual");
    let folder = match &arguments[usize::from(is_manual)..] {
        [folder] if !folder.to_string_lossy().starts_with('-') => Path::new(folder),
        _ => return Err("usage: pictures [--manual] FOLDER".into()),
    };
    std::fs::create_dir_all(folder).map_err(|error| format!("{}: {error}", folder.display()))?;
    if is_manual {
        let mut pictures = manual::pictures()?.into_iter();
        return pictures.try_for_each(|(name, svg)| save(&folder.join(name), &svg));
    }
    circuits(folder)?;
    zx(folder)?;
    terms(folder)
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
