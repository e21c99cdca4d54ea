//! Costs that count the work done, against an interpreter and brute force.

use std::cell::Cell;
use std::collections::HashSet;

use cospan::cost::{Counting, Site};
use cospan::{Cost, Diagram, EGraph, Graph, Limits, Op, OpKind, Rules, Signature, Stop};
use cospan_test_support::{Rng, Tally, Theory, for_all};

use crate::saturation::Case;

crate::in_both_theories!(no_summand_of_the_unfolded_root_does_less_work);

/// Each generator has a price of its own. A loop runs as often as its value says, or else a number of its own.
pub struct Work(pub u64);

impl Work {
    fn draw(&self, op: &Op) -> Rng {
        let mix = |sum: u64, byte| sum.wrapping_mul(31) ^ u64::from(byte);
        Rng::new(op.name().bytes().fold(self.0, mix))
    }

    fn price(&self, op: &Op) -> u64 {
        self.draw(op).below(5) as u64
    }
}

impl Cost for Work {
    type Value = u64;

    fn edge(&self, edge: Site<'_>, _: &[u64]) -> u64 {
        self.price(edge.op())
    }

    fn counting(&self) -> Counting<'_, u64> {
        Counting::work(|edge, _| match edge.op().name() {
            "ev" => 1,
            "sum" if edge.op().value::<i64>().is_some() => {
                *edge.op().value::<i64>().unwrap() as u64
            }
            _ => self.draw(edge.op()).below(7) as u64,
        })
    }
}

/// What a wire holds while a program runs.
#[derive(Clone)]
enum Held<'a> {
    Number,
    Closure(&'a Op, Vec<Held<'a>>),
}

/// Runs a program, and adds up the price of each edge each time that it runs.
struct Machine<'a> {
    work: &'a Work,
    spent: Cell<u64>,
}

impl Machine<'_> {
    fn work_of(work: &Work, program: &Diagram) -> u64 {
        let spent = Cell::new(0);
        let machine = Machine { work, spent };
        machine.run(program.graph(), Vec::new());
        machine.spent.get()
    }

    fn pay(&self, op: &Op) {
        self.spent.set(self.spent.get() + self.work.price(op));
    }

    fn run<'g>(&self, graph: &'g Graph, mut wires: Vec<Held<'g>>) {
        wires.resize(graph.input_types().len(), Held::Number);
        for edge in graph.edges() {
            let inputs = edge.inputs().iter().map(|at| wires[at.index()].clone());
            let (op, inputs) = (edge.op(), inputs.collect::<Vec<_>>());
            if op.kind() == OpKind::Lam {
                wires.push(Held::Closure(op, inputs));
                continue;
            }
            self.pay(op);
            if let Some(Held::Closure(lam, captured)) = inputs.first() {
                for _ in 0..op.value::<i64>().copied().unwrap_or(1) {
                    self.pay(lam);
                    self.run(&lam.bodies()[0], captured.clone());
                }
            }
            wires.push(Held::Number);
        }
    }
}

const LOOPS: &str = "cartesian; type N; f, g: N -> N; plus, mult: N * N -> N;
    times[i64]: N -> N; sum[i64]: (N -o N) -> N;";

const LAWS: [&str; 10] = [
    "hoist: |c| sum[n](|i| mult(c, ?b(i))) => mult(c, sum[n](|i| ?b(i)))",
    "sink: |c| mult(c, sum[n](|i| ?b(i))) => sum[n](|i| mult(c, ?b(i)))",
    "split: || sum[n](|i| plus(?l(i), ?r(i))) => plus(sum[n](|i| ?l(i)), sum[n](|i| ?r(i)))",
    "fuse: || plus(sum[n](|i| ?l(i)), sum[n](|i| ?r(i))) => sum[n](|i| plus(?l(i), ?r(i)))",
    "swap: || sum[n](|i| sum[m](|j| ?b(i, j))) => sum[m](|j| sum[n](|i| ?b(i, j)))",
    "constant: |c| sum[n](|i| c) => times[n](c)",
    "commute: |x, y| mult(x, y) => mult(y, x)",
    "linear: |x, y| f(mult(x, y)) => mult(g(x), f(y))",
    "beta: |x: N| (|y| ?b(y))(x) => ?b(x)",
    "eta: |p: N -o N| |y| p(y) => p",
];

/// A term of about `size` edges over `a`, `b` and the variables of `depth` boxes around it.
fn term(rng: &mut Rng, size: usize, depth: usize) -> String {
    if size == 0 {
        return match rng.below(2 * depth + 1) {
            0 => (*rng.pick(&["a", "b"])).to_owned(),
            _ => format!("i{}", rng.below(depth)),
        };
    }
    let (left, right) = (rng.below(size), size - 1);
    match rng.below(10) {
        kind if depth < 3 && kind + depth < 6 => {
            let count = *rng.pick(&[2, 2, 5, 9]);
            format!("sum[{count}](|i{depth}| {})", term(rng, right, depth + 1))
        }
        9 if depth > 0 => {
            let body = term(rng, left, depth + 1);
            format!("(|i{depth}: N| {body})({})", term(rng, right - left, depth))
        }
        8 => format!("{}({})", rng.pick(&["f", "g"]), term(rng, right, depth)),
        _ => {
            let name = *rng.pick(&["mult", "mult", "plus"]);
            let (a, b) = (term(rng, left, depth), term(rng, right - left, depth));
            format!("{name}({a}, {b})")
        }
    }
}

/// Up to `most` of the programs that rewriting in place reaches.
pub fn reachable(start: &Diagram, rules: &Rules, most: usize) -> Vec<Diagram> {
    let (mut all, mut seen, mut next) = (vec![start.clone()], HashSet::from([start.clone()]), 0);
    while let Some(at) = all.get(next).cloned().filter(|_| all.len() < most) {
        let steps = rules.matches(&at).unwrap();
        let results = steps.map(|found| at.rewrite(&found).unwrap());
        all.extend(results.filter(|result| seen.insert(result.clone())));
        next += 1;
    }
    all
}

fn nesting(graph: &Graph) -> usize {
    let bodies = graph.edges().flat_map(|edge| edge.op().bodies());
    bodies.map(|body| 1 + nesting(body)).max().unwrap_or(0)
}

#[test]
fn among_nested_loops_no_equal_program_does_less_work_when_it_is_run() {
    let (signature, tally) = (Signature::parse(LOOPS).unwrap(), Tally::default());
    for_all(150, |rng| {
        let size = 3 + rng.below(5);
        let text = format!("|a: N, b: N| {}", term(rng, size, 0));
        let start = signature.diagram(&text).unwrap();
        let rules = signature.rules(&rng.sample(7, LAWS).join(", ")).unwrap();
        let mut egraph = EGraph::new(&signature);
        let root = egraph.add(&start).unwrap();
        let limits = Limits::default().edges(150);
        let is_whole = egraph.saturate(&rules, &limits).unwrap().stop() == Stop::Saturated;

        let work = Work(rng.below(1000) as u64);
        let (best, stop) = egraph.extractor().under(&work).extract(root).unwrap();
        let found = Machine::work_of(&work, &best);
        assert_eq!(best.cost(&work).unwrap(), found, "{best}");
        assert!(found <= Machine::work_of(&work, &start), "{text}\n{best}");
        if stop != Stop::Saturated || !is_whole {
            return tally.hit("unsure");
        }
        for other in reachable(&start, &rules, 60) {
            let spent = Machine::work_of(&work, &other);
            assert_eq!(other.cost(&work).unwrap(), spent, "{other}");
            assert!(found <= spent, "{rules:?}\n{text}\n{best}\n{other}");
        }
        let smallest = egraph.extract(root).unwrap();
        if found < Machine::work_of(&work, &smallest) {
            tally.hit("beats the smallest");
            if nesting(start.graph()) > 1 {
                tally.hit("nested");
            }
        }
        let best = egraph.add(&best).unwrap();
        egraph.saturate(&rules, &limits).unwrap();
        assert_eq!(egraph.outputs(best).unwrap(), egraph.outputs(root).unwrap());
    });
    tally.require("beats the smallest", 20);
    tally.require("nested", 10);
}

fn no_summand_of_the_unfolded_root_does_less_work(theory: &Theory) {
    let tally = Tally::default();
    for_all(150, |rng| {
        let case = Case::draw(theory, rng, |law| law.name != "make_a_join");
        let (mut egraph, root) = case.egraph();
        let limits = Limits::default().rounds(2).edges(60);
        egraph.saturate(&case.rules, &limits).unwrap();
        let work = Work(rng.below(1000) as u64);
        let (best, stop) = egraph.extractor().under(&work).extract(root).unwrap();
        if theory.can_evaluate(&best) {
            assert_eq!(theory.values(&best), theory.values(&case.host), "{case}");
        }
        let found = best.cost(&work).unwrap();
        assert!(found <= case.host.cost(&work).unwrap(), "{case}");
        if stop == Stop::Saturated {
            for other in egraph.diagram(root, 1).unwrap().summands().take(100) {
                let spent = other.cost(&work).unwrap();
                assert!(found <= spent, "{case}\n{best}\n{other}");
            }
            let has_box = nesting(best.graph()) > 0;
            tally.hit(if has_box && best != case.host {
                "new, with a box"
            } else {
                "other"
            });
        }
    });
    tally.require("new, with a box", 10);
    tally.require("other", 60);
}
