//! Every way to optimise a random program gives a linear one that behaves the same.

use cospan::cost::{Depth, SharedSize, TreeSize, per_edge};
use cospan::{Cost, Diagram, EGraph, Limits, Normalizer, Optimizer, Stop};
use cospan_effects::*;
use cospan_test_support::{Rng, Tally, for_all};

/// Writes a program. Each `let` of a memory shadows the one that it uses up.
struct Writer<'a> {
    rng: &'a mut Rng,
    numbers: Vec<String>,
}

impl Writer<'_> {
    fn number(&mut self) -> String {
        match self.rng.below(3) {
            0 => self.rng.below(3).to_string(),
            _ => self.rng.pick(&self.numbers).clone(),
        }
    }

    fn fresh(&mut self) -> String {
        self.numbers.push(format!("x{}", self.numbers.len()));
        self.numbers[self.numbers.len() - 1].clone()
    }

    /// A function of a memory, and of a number too if it `has_argument`.
    fn function(&mut self, has_argument: bool, depth: usize) -> String {
        let outer = self.numbers.len();
        let argument = if has_argument {
            format!(", {}: N", self.fresh())
        } else {
            String::new()
        };
        let length = self.rng.below(3);
        let (body, result) = (self.block(&["m"], length, depth - 1), self.number());
        self.numbers.truncate(outer);
        format!("|m: Mem{argument}| {body}(m, {result})")
    }

    fn block(&mut self, memories: &[&str], length: usize, depth: usize) -> String {
        (0..length)
            .map(|_| self.statement(memories, depth) + " in ")
            .collect()
    }

    fn statement(&mut self, memories: &[&str], depth: usize) -> String {
        let (m, x, y) = (*self.rng.pick(memories), self.number(), self.number());
        let p = match self.rng.below(4) {
            0 => format!("plus({y}, 1)"),
            1 => y.clone(),
            _ => self.rng.below(2).to_string(),
        };
        let trips = *self.rng.pick(&["0", "1", "2", "a", "b"]);
        let effect = match self.rng.below(if depth == 0 { 11 } else { 16 }) {
            0..3 => return format!("let {m} = store({m}, {p}, {x})"),
            3 => return format!("let {m} = print({m}, {x})"),
            4 => format!(
                "({m}, {}({x}, {y}))",
                self.rng.pick(&["plus", "mult", "less"])
            ),
            5..9 => format!("load({m}, {p})"),
            9 => format!("div({m}, {x}, {y})"),
            10 => format!("alloc[{}]({m})", self.rng.below(2)),
            11 | 12 => {
                let [f, g] = [(); 2].map(|()| self.function(false, depth));
                format!("cond({x}, {f}, {g}, {m})")
            }
            13 | 14 => format!("repeat({trips}, {}, {m}, {x})", self.function(true, depth)),
            _ => format!("(let f = {} in f(f({m}, {x})))", self.function(true, depth)),
        };
        format!("let ({m}, {}) = {effect}", self.fresh())
    }
}

fn program(rng: &mut Rng) -> Diagram {
    let (length, depth, has_two) = (2 + rng.below(8), rng.below(3), rng.one_in(4));
    let numbers = vec!["a".into(), "b".into()];
    let mut writer = Writer { rng, numbers };
    let (start, memories, end): (_, &[_], _) = match has_two {
        true => (
            "let j = new() in let k = new() in ",
            &["m", "j", "k"],
            "let () = close(j) in let () = close(k) in ",
        ),
        false => ("", &["m"], ""),
    };
    let body = writer.block(memories, length, depth);
    let results = writer.numbers[1..].join(", ");
    let results = if writer.rng.one_in(2) {
        results
    } else {
        writer.number()
    };
    let text = format!("|m: Mem, a: N, b: N| {start}{body}{end}(m, {results})");
    signature().diagram(&text).unwrap()
}

#[track_caller]
fn assert_same(before: &Diagram, after: &Diagram) {
    after.validate().unwrap();
    for (a, b) in [(0, 0), (0, 1), (1, 0), (1, 1), (2, 3), (3, -1)] {
        let memory = (-1..8).map(|cell| (cell, (cell * 3 + a) % 5)).collect();
        let inputs = [Value::Memory(memory), Value::Number(a), Value::Number(b)];
        let [was, is] = [before, after].map(|it| run(it, &inputs).unwrap().outcome);
        assert_eq!(is, was, "{before}\nbecame {after}");
    }
}

#[track_caller]
fn assert_improves(before: &Diagram, after: &Diagram, cost: &dyn Cost<Value = u64>, tally: &Tally) {
    assert_same(before, after);
    let [was, is] = [before, after].map(|it| it.cost(cost).unwrap());
    assert!(
        is <= was,
        "{before}\nof cost {was} became {after}\nof cost {is}"
    );
    tally.hit(if is < was { "cheaper" } else { "as dear" });
}

fn limits() -> Limits {
    Limits::default().rounds(8).edges(2_000).steps(200_000)
}

fn saturated(mut egraph: EGraph, program: &Diagram) -> (EGraph, cospan::Root) {
    egraph.add_analysis(Aliases).unwrap();
    let root = egraph.add(program).unwrap();
    egraph.saturate(&RULES, &limits()).unwrap();
    (egraph, root)
}

#[test]
fn extraction_keeps_behaviour_under_every_cost() {
    let prices = per_edge(|edge| if edge.op().name() == "load" { 5 } else { 1 });
    let tally = Tally::default();
    for_all(150, |rng| {
        let before = program(rng);
        let (egraph, root) = saturated(EGraph::new(signature()), &before);
        assert_improves(&before, &egraph.extract(root).unwrap(), &SharedSize, &tally);
        for cost in [
            &prices as &dyn Cost<Value = u64>,
            &TreeSize,
            &Depth,
            &LoopCost,
        ] {
            assert_improves(
                &before,
                &egraph.extract_under(root, cost).unwrap(),
                cost,
                &tally,
            );
        }
    });
    tally.require("cheaper", 300);
}

#[test]
fn the_optimizer_keeps_behaviour() {
    let tally = Tally::default();
    for_all(60, |rng| {
        let before = program(rng);
        let optimizer = Optimizer::new(&RULES).analysis(Aliases).limits(&limits());
        assert_improves(
            &before,
            &optimizer.run(&before).unwrap().0,
            &SharedSize,
            &tally,
        );
    });
    tally.require("cheaper", 20);
}

#[test]
fn rewriting_in_place_keeps_behaviour() {
    let tally = Tally::default();
    for_all(150, |rng| {
        let before = program(rng);
        let (after, report) = before.normalize(&SIMPLIFY, &Limits::default()).unwrap();
        assert_eq!(report.stop(), Stop::Saturated, "{before}");
        assert_improves(&before, &after, &SharedSize, &tally);
        // Inlining and unrolling can make a program larger.
        let normalizer = Normalizer::new(&RULES).analysis(Aliases).limits(&limits());
        assert_same(&before, &normalizer.run(&before).unwrap().0);
    });
    tally.require("cheaper", 40);
}

#[test]
fn the_proof_of_an_extracted_program_checks() {
    let tally = Tally::default();
    for_all(100, |rng| {
        let before = program(rng);
        let (mut egraph, root) = saturated(EGraph::with_proofs(signature()), &before);
        let after = egraph.extract(root).unwrap();
        assert_improves(&before, &after, &SharedSize, &tally);
        let end = egraph.add(&after).unwrap();
        let proof = egraph
            .explain(root, end)
            .and_then(|proof| proof.check(&RULES).map(|_| proof));
        let proof = proof.unwrap_or_else(|error| panic!("{before}\nbecame {after}\n{error}"));
        assert_eq!((proof.start(), proof.end()), (&before, &after));
    });
    tally.require("cheaper", 40);
}
