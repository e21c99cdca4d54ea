//! Costs that read a diagram as a tree, against brute force.

use cospan::cost::{Depth, Site, TreeSize, from_fn};
use cospan::{Cause, Cost, Graph, Limits, Op, OpKind, Stop};
use cospan_test_support::{Rng, Tally, Theory, for_all};

use crate::extraction::{Member, build, draw};
use crate::saturation::Case;

crate::in_both_theories!(no_summand_of_the_unfolded_root_is_a_cheaper_tree);

/// One of four monotone functions. The last two can be less than an input.
fn monotone(own: u64, kind: usize, inputs: &[f64]) -> f64 {
    let (own, sum) = (own as f64, inputs.iter().sum::<f64>());
    match kind % 4 {
        0 => own + sum,
        1 => own + inputs.iter().copied().fold(0., f64::max),
        2 => own + (sum / 2.).floor(),
        _ => own + sum.min(4.),
    }
}

/// The least cost of each class over its terms of depth up to `depth`.
fn least(classes: &[Vec<Member>], depth: usize) -> Vec<f64> {
    let below = match depth {
        0 => return vec![f64::INFINITY; classes.len()],
        _ => least(classes, depth - 1),
    };
    let cost = |(place, member): (usize, &Member)| {
        let inputs: Vec<_> = member.reads.iter().map(|&class| below[class]).collect();
        let exists = inputs.iter().all(|cost| cost.is_finite());
        exists.then(|| monotone(member.cost, place, &inputs))
    };
    let best = |members: &Vec<Member>| {
        let costs = members.iter().enumerate().filter_map(cost);
        costs.fold(f64::INFINITY, f64::min)
    };
    classes.iter().map(best).collect()
}

fn number(edge: Site<'_>) -> usize {
    *edge.op().value::<i64>().unwrap() as usize
}

#[test]
fn on_random_classes_a_monotone_cost_is_least_or_says_that_it_falls_around_a_cycle() {
    let tally = Tally::default();
    for_all(600, |rng| {
        let classes = draw(rng);
        let class = rng.below(classes.len());
        let (egraph, root) = build(&classes, &[class]);
        let cost = from_fn(|edge, inputs: &[f64]| {
            let (class, place) = (number(edge) / 10, number(edge) % 10);
            monotone(classes[class][place].cost, place, inputs)
        });
        let (best, stop) = egraph.extractor().under(&cost).extract(root).unwrap();
        let (found, least) = (best.cost(&cost).unwrap(), least(&classes, 60)[class]);
        if stop == Stop::Saturated {
            assert_eq!(found, least, "{best}");
            tally.hit("best");
        } else {
            assert_eq!(stop, Stop::Incomplete(Cause::FallingCost));
            tally.hit("falling");
        }

        let brief = Limits::default().steps(rng.below(60) as u64);
        let mut hasty = egraph.extractor().under(&cost).limits(&brief);
        let (hasty, stop) = hasty.extract(root).unwrap();
        let found = hasty.cost(&cost).unwrap();
        assert!(found == least || stop != Stop::Saturated, "{hasty}");
        assert!(found <= egraph.cost(root, &cost).unwrap());
        if found > least && stop == Stop::StepLimit {
            tally.hit("cut short");
        }
    });
    tally.require("best", 100);
    tally.require("falling", 20);
    tally.require("cut short", 20);
}

#[test]
fn any_cost_at_all_gives_an_equal_diagram_that_is_no_dearer() {
    for_all(300, |rng| {
        let classes = draw(rng);
        let (mut egraph, root) = build(&classes, &[0, 1]);
        let scramble = from_fn(|edge, inputs: &[i64]| {
            let mix = |sum: i64, &input: &i64| sum.wrapping_mul(31).wrapping_sub(input);
            Rng::new(inputs.iter().fold(number(edge) as i64, mix) as u64).below(1000) as i64 - 500
        });
        let best = egraph.extract_under(root, &scramble).unwrap();
        assert!(best.cost(&scramble).unwrap() <= egraph.cost(root, &scramble).unwrap());
        let added = egraph.add(&best).unwrap();
        let classes = |root| egraph.outputs(root).unwrap();
        assert_eq!(classes(added), classes(root));
    });
}

type Value = (u64, u64);

/// A pair of sums, in which each generator has its own price and its own factor for each input.
struct Salted(u64);

impl Salted {
    fn of(&self, op: &Op, inputs: &[Value]) -> Value {
        let mix = |sum: u64, byte| sum.wrapping_mul(31) ^ u64::from(byte);
        let mut rng = Rng::new(op.name().bytes().fold(self.0, mix));
        let own = (rng.below(3) as u64, rng.below(5) as u64);
        let add = |sum: Value, input: &Value| {
            let factor = 1 + rng.below(2) as u64;
            (sum.0 + factor * input.0, sum.1 + factor * input.1)
        };
        inputs.iter().fold(own, add)
    }

    /// The cost at each output, and then that of all the edges without one.
    fn walk(&self, graph: &Graph, given: &[Value]) -> Vec<Value> {
        let (mut wires, mut sinks) = (given.to_vec(), Vec::new());
        wires.resize(graph.input_types().len(), (0, 0));
        for edge in graph.edges() {
            let mut inputs: Vec<_> = edge.inputs().iter().map(|at| wires[at.index()]).collect();
            if edge.op().kind() == OpKind::Lam {
                inputs = self.walk(&edge.op().bodies()[0], &inputs);
            }
            let value = self.of(edge.op(), &inputs);
            wires.extend(edge.outputs().map(|_| value));
            sinks.extend((edge.outputs().len() == 0).then_some(value));
        }
        let outputs = graph.outputs().iter().map(|wire| wires[wire.index()]);
        let sinks = sinks.into_iter().reduce(|a, b| self.both(a, b));
        outputs.chain(sinks).collect()
    }
}

impl Cost for Salted {
    type Value = Value;

    fn edge(&self, edge: Site<'_>, inputs: &[Value]) -> Value {
        self.of(edge.op(), inputs)
    }

    fn both(&self, a: Value, b: Value) -> Value {
        (a.0 + b.0, a.1 + b.1)
    }
}

fn no_summand_of_the_unfolded_root_is_a_cheaper_tree(theory: &Theory) {
    let tally = Tally::default();
    for_all(150, |rng| {
        let case = Case::draw(theory, rng, |law| law.name != "make_a_join");
        let (mut egraph, root) = case.egraph();
        let limits = Limits::default().rounds(2).edges(60);
        egraph.saturate(&case.rules, &limits).unwrap();
        let summands: Vec<_> = egraph
            .diagram(root, 1)
            .unwrap()
            .summands()
            .take(100)
            .collect();

        let salted = Salted(rng.below(1000) as u64);
        let slowly = |graph: &Graph| {
            let values = salted.walk(graph, &[]).into_iter();
            values.fold((0, 0), |a, b| salted.both(a, b))
        };
        let (best, stop) = egraph.extractor().under(&salted).extract(root).unwrap();
        assert_eq!(stop, Stop::Saturated, "{case}");
        if theory.can_evaluate(&best) {
            assert_eq!(theory.values(&best), theory.values(&case.host), "{case}");
        }
        assert_eq!(best.cost(&salted).unwrap(), slowly(best.graph()));
        for summand in &summands {
            let (found, other) = (slowly(best.graph()), slowly(summand.graph()));
            assert!(found <= other, "{case}\n{best}\n{summand}");
        }
        tally.hit(if best == case.host { "same" } else { "new" });

        for cost in [&TreeSize as &dyn Cost<Value = u64>, &Depth] {
            let found = egraph
                .extract_under(root, cost)
                .unwrap()
                .cost(cost)
                .unwrap();
            let mut others = summands.iter().map(|other| other.cost(cost).unwrap());
            assert!(others.all(|other| found <= other), "{case}");
        }
    });
    tally.require("new", 30);
}
