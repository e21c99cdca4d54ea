//! Saturates the paper's example, 2 + 2 in Church numerals, and prints the size and the rule counts.

use cospan::{EGraph, Error, Limits};
use cospan_lambda::untyped::{apply, numeral, plus};
use cospan_lambda::{UNTYPED, signature};

fn main() -> Result<(), Error> {
    let sum = apply(&plus(), [&numeral(2), &numeral(2)])?;
    let mut egraph = EGraph::new(signature());
    let root = egraph.add(&sum)?;
    let report = egraph.saturate(&UNTYPED, &Limits::default())?;
    println!("2 + 2 (edges: {})\n{sum:#}\n", sum.edge_count());
    println!("{report}\nclasses: {}\n", egraph.class_count());

    let smallest = egraph.extract(root)?;
    println!(
        "smallest (edges: {})\n{smallest:#}\n",
        smallest.edge_count()
    );
    let four = egraph.add(&numeral(4))?;
    println!("equal to 4: {}", egraph.equal(root, four));
    Ok(())
}
