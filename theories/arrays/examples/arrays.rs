//! Separates a 3×3 filter and tiles a matrix product, and runs each before and after.

use std::error::Error;
use std::num::NonZeroUsize;

use cospan::{Diagram, EGraph, Guided, Limits, Stop, diagram, rules, sketch};
use cospan_arrays::*;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// The side of the image and of the matrices.
const SIDE: i64 = 16;
/// The side of a tile.
const TILE: NonZeroUsize = NonZeroUsize::new(4).unwrap();
/// Room to spare for the rows and columns of one tile, but too little for a matrix.
const CACHE: usize = 3 * TILE.get() * SIDE as usize;

/// Weighs every 3×3 patch by the outer product of (1, 2, 1) with itself.
fn filter() -> Diagram {
    diagram! { |image|
        let weights = array(1, 2, 1) in
        let kernel = map(|v| map(|h| mult(v, h), weights), weights) in
        let add = |s, t| plus(s, t) in
        map(
            |band| map(
                |patch| reduce(add, 0, zip(|ks, xs| reduce(add, 0, zip(|k, x| mult(k, x), ks, xs)), kernel, patch)),
                transpose(band)
            ),
            slide[3](map(|row| slide[3](row), image))
        )
    }
}

/// No rule knows of filters. The two passes follow from the general laws, and the cost picks them.
fn separate(filter: &Diagram) -> Result<Diagram> {
    let rules = rules! { ..FUSION, ..FISSION, ..HOISTING, ..MOVEMENT };
    let mut egraph = EGraph::new(signature());
    egraph.add_analysis(Shapes)?;
    let root = egraph.add(filter)?;
    let report = egraph.saturate(&rules, &Limits::default())?;
    println!("The search {}.", report.stop());
    Ok(egraph.extract_under(root, LoopCost::default())?)
}

fn product() -> Diagram {
    diagram! { |a, b|
        map(|row| map(|column| reduce(|s, t| plus(s, t), 0, zip(|x, y| mult(x, y), row, column)), transpose(b)), a)
    }
}

/// Tiling saves no arithmetic, so sketches ask for it: first both loops in blocks, then the blocks outermost.
fn tile(product: &Diagram) -> Result<Diagram> {
    let blocked = sketch! { |a, b|
        ?contains(map(
            |rows| map(|row| ?contains(map(|columns| map(_, columns), split[_](transpose(b)))), rows),
            split[_](a)
        ))
    };
    let tiled = sketch! { |a, b|
        ?contains(map(
            |rows| ?contains(map(|columns| map(|row| map(_, columns), rows), split[_](transpose(b)))),
            split[_](a)
        ))
    };
    let (rules, mut guided) = (tiling(TILE), Guided::new(product));
    for sketch in [blocked, tiled] {
        let stop = guided.reach(&rules, &sketch)?.stop();
        if stop != Stop::Goal {
            return Err(format!("no program fits the sketch: the search {stop}").into());
        }
    }
    Ok(guided.diagram().clone())
}

fn matrix(seed: i64) -> Value {
    let row = |i| {
        (0..SIDE)
            .map(|j| (seed + i * i + 7 * j + i * j) % 10)
            .collect::<Value>()
    };
    (0..SIDE).map(row).collect()
}

/// Prints a program before and after `optimise`, and gives the two runs.
fn show(
    title: &str,
    before: &Diagram,
    optimise: fn(&Diagram) -> Result<Diagram>,
    inputs: &[Value],
) -> Result<[Evaluation; 2]> {
    let run = |when: &str, program: &Diagram| -> Result<_> {
        let run = Evaluator::default().cache(CACHE).run(program, inputs)?;
        let text = program.to_string().replace(" in ", " in\n    ");
        let (operations, loads) = (run.operations(), run.loads());
        println!("{when}: {operations} operations, {loads} loads\n    {text}");
        Ok(run)
    };
    println!("# {title}");
    let runs = [run("Before", before)?, run("After", &optimise(before)?)?];
    if runs[0].outputs() != runs[1].outputs() {
        return Err("the two programs disagree".into());
    }
    println!();
    Ok(runs)
}

fn show_filter() -> Result<[Evaluation; 2]> {
    show("Separating a filter", &filter(), separate, &[matrix(0)])
}

fn show_product() -> Result<[Evaluation; 2]> {
    show(
        "Tiling a product",
        &product(),
        tile,
        &[matrix(1), matrix(2)],
    )
}

fn main() -> Result<()> {
    show_filter()?;
    show_product()?;
    Ok(())
}

#[test]
fn the_filter_becomes_a_pass_along_the_rows_and_one_down_the_columns() {
    let [before, after] = show_filter().unwrap();
    assert_eq!(before.operations(), 9 + 14 * 14 * 21);
    assert_eq!(after.operations(), 16 * 14 * 6 + 14 * 14 * 6);
}

#[test]
fn the_tiled_product_does_the_same_arithmetic_with_fewer_loads() {
    let [before, after] = show_product().unwrap();
    assert_eq!(
        [before.operations(), after.operations()],
        [2 * 16 * 16 * 16; 2]
    );
    // `a` is loaded once. `b` is loaded for each row of `a`, and then only for each block of rows.
    assert_eq!(before.loads(), 16 * 16 + 16 * 16 * 16);
    assert_eq!(after.loads(), 16 * 16 + 4 * 16 * 16);
}
