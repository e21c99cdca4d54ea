//! Optimises a program with a loop and a branch, and runs it before and after.

use cospan::{Diagram, EGraph, Error, Limits, diagram};
use cospan_effects::*;

/// Prints a running total of a cell `trips` times, and then the greater of the total and 20.
fn program() -> Diagram {
    diagram! { |trips, step|
        let (m0, p) = alloc[0](new()) in
        let m1 = store(store(store(m0, p, 0), plus(p, 1), 20), p, step) in
        let (m2, least) = load(m1, plus(p, 1)) in
        let (m3, total) = repeat(trips, |m, sum| let (n, x) = load(m, p) in (print(n, sum), plus(sum, x)), m2, 0) in
        let (m4, result) = cond(less(total, least), |m| (m, least), |m| (m, total), m3) in
        close(print(m4, result))
    }
}

fn optimise(program: &Diagram) -> Result<Diagram, Error> {
    let mut egraph = EGraph::new(signature());
    egraph.add_analysis(Aliases)?;
    let root = egraph.add(program)?;
    egraph.saturate(&RULES, &Limits::default())?;
    egraph.extract_under(root, LoopCost)
}

const INPUTS: [Value; 2] = [Value::Number(5), Value::Number(7)];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    for (title, program) in [("before", program()), ("after", optimise(&program())?)] {
        let Run { outcome, accesses } = run(&program, &INPUTS)?;
        let printed = &outcome.closed[0].printed;
        println!("{title}\n{program:#}\nIt prints {printed:?}. Loads and stores: {accesses}.\n");
    }
    Ok(())
}

#[test]
fn both_versions_print_the_same_and_the_second_loads_nothing() {
    let [before, after] =
        [program(), optimise(&program()).unwrap()].map(|it| run(&it, &INPUTS).unwrap());
    assert_eq!(before.outcome.closed[0].printed, [0, 7, 14, 21, 28, 35]);
    assert_eq!(after.outcome, before.outcome);
    assert_eq!((before.accesses, after.accesses), (9, 2));
}
