//! One trait serves every cost, in both kinds of signature.

use cospan::cost::{Counting, Depth, SharedSize, Site, TreeSize, from_fn};
use cospan::{Analysis, Cause, Cost, Diagram, EGraph, Limits, Op, Root, Rules, Signature, Stop};
use cospan::{diagram, rules};

cospan::signature! {
    cartesian;
    type N;
    f, g, h: N -> N;
    plus, mult: N * N -> N;
    halves: N -> N * N;
    sum: (N -o N) -> N;
    range: N * (N -o N) -> N;
    compose: (N -o N) * (N -o N) -> (N -o N);
    #[literal] num[i64]: I -> N;
}

fn saturated(start: &Diagram, rules: &Rules) -> (EGraph, Root) {
    let mut egraph = EGraph::new(start.signature());
    let root = egraph.add(start).unwrap();
    let report = egraph.saturate(rules, &Limits::default()).unwrap();
    assert_eq!(report.stop(), Stop::Saturated);
    (egraph, root)
}

#[test]
fn the_ready_costs_measure_a_diagram() {
    let measures = |diagram: Diagram| {
        let costs: [&dyn Cost<Value = u64>; 3] = [&SharedSize, &TreeSize, &Depth];
        costs.map(|cost| diagram.cost(cost).unwrap())
    };
    assert_eq!(measures(diagram! { |a: N| a }), [0, 0, 0]);
    assert_eq!(measures(diagram! { |a| plus(f(g(a)), g(a)) }), [3, 4, 3]);
    assert_eq!(measures(diagram! { |a| (f(g(a)), g(a)) }), [2, 3, 2]);
    let looped = diagram! { |a| sum(|i| plus(g(a), mult(g(a), i))) };
    assert_eq!(measures(looped), [5, 6, 5]);
    let join = diagram! { f + g }.cost(Depth).unwrap_err();
    assert!(join.to_string().contains("a join has no one cost"));
}

#[test]
fn each_cost_has_its_own_best() {
    let rules = rules! {
        flat: |x| f(g(h(f(x)))) => plus(plus(f(x), g(x)), plus(h(x), x)),
        shared: |x| f(g(h(f(x)))) => mult(g(g(x)), g(g(x))),
    };
    let start = diagram! { |a| f(g(h(f(a)))) };
    let (egraph, root) = saturated(&start, &rules);
    let shared = diagram! { |a| mult(g(g(a)), g(g(a))) };
    assert_eq!(egraph.extract_under(root, TreeSize).unwrap(), start);
    assert_eq!(egraph.extract_under(root, SharedSize).unwrap(), shared);
    let depth_then_products = from_fn(|edge, inputs: &[(u32, u32)]| {
        let depth = inputs.iter().map(|input| input.0).max().unwrap_or(0);
        let below: u32 = inputs.iter().map(|input| input.1).sum();
        (depth + 1, below + u32::from(edge.op().name() == "mult"))
    });
    assert_eq!(
        egraph.extract_under(root, depth_then_products).unwrap(),
        diagram! { |a| plus(plus(f(a), g(a)), plus(h(a), a)) }
    );
}

struct Magnitude;

impl Analysis for Magnitude {
    type Fact = i64;

    fn make(&self, op: &Op, output: usize, inputs: &[Option<&i64>]) -> Option<i64> {
        match op.name() {
            "plus" => Some(inputs[0]? + inputs[1]?),
            "halves" => Some((inputs[0]? + output as i64) / 2),
            _ => op.value().copied(),
        }
    }

    fn merge(&self, a: &i64, _: &i64) -> i64 {
        *a
    }
}

/// A sum costs so much for each unit of its result, and `halves` its second output less its input.
struct Units {
    each: u64,
    is_shared: bool,
}

impl Cost for Units {
    type Value = u64;

    fn edge(&self, edge: Site<'_>, inputs: &[u64]) -> u64 {
        let size = |facts: cospan::Facts<'_>| facts.get::<i64>().map_or(0, |&size| size as u64);
        let own = match edge.op().name() {
            "plus" => self.each * size(edge.output(0)),
            "halves" => size(edge.input(0)) - size(edge.output(1)) + size(edge.output(2)),
            _ => 0,
        };
        own + inputs.iter().sum::<u64>()
    }

    fn counting(&self) -> Counting<'_, u64> {
        match self.is_shared {
            true => Counting::shared(),
            false => Counting::tree(),
        }
    }
}

#[test]
fn a_cost_sees_the_facts_around_an_edge_and_holds_data() {
    let rules = rules! {
        commute: |x, y| plus(x, y) => plus(y, x),
        associate: |x, y, z| plus(plus(x, y), z) => plus(x, plus(y, z)),
    };
    let start = diagram! { || sum(|i| mult(i, plus(plus(100, 1), 2))) };
    for is_shared in [false, true] {
        let (mut egraph, root) = saturated(&start, &rules);
        egraph.add_analysis(Magnitude).unwrap();
        let cost = Units { each: 2, is_shared };
        assert_eq!(start.cost(&cost).unwrap(), 0);
        assert_eq!(egraph.cost(root, &cost).unwrap(), 2 * (101 + 103));
        let best = egraph.extract_under(root, &cost).unwrap();
        let best = egraph.add(&best).unwrap();
        assert_eq!(egraph.cost(best, &cost).unwrap(), 2 * (3 + 103));
        let split = egraph.add(&diagram! { || halves(9) }).unwrap();
        assert_eq!(egraph.cost(split, &cost).unwrap(), 9 - 5);
    }
}

#[test]
fn a_nan_is_an_error_that_names_the_edge() {
    let (egraph, root) = saturated(&diagram! { |a| f(a) }, &rules! { r: |x| f(x) => g(x) });
    let cost = from_fn(|edge, _: &[(u8, f64)]| match edge.op().name() {
        "g" => (1, f64::NAN),
        _ => (1, 1.),
    });
    let errors = [
        egraph.extract_under(root, &cost).unwrap_err(),
        diagram! { |a| g(a) }.cost(&cost).unwrap_err(),
    ];
    for error in errors {
        assert!(error.to_string().contains("`g` is a NaN"), "{error}");
    }
}

#[test]
fn a_cost_that_falls_without_end_gives_a_finite_term_and_says_so() {
    let rules = rules! { wrap: |x| f(x) => g(f(x)) };
    let (egraph, root) = saturated(&diagram! { |a| f(a) }, &rules);
    let longer_is_cheaper = from_fn(|_, inputs: &[i64]| inputs[0] - 1);
    assert_eq!(
        egraph
            .extractor()
            .under(longer_is_cheaper)
            .extract(root)
            .unwrap(),
        (diagram! { |a| f(a) }, Stop::Incomplete(Cause::FallingCost))
    );
}

#[test]
fn one_extractor_serves_roots_with_different_inputs_and_skips_retired_members() {
    let mut egraph = EGraph::new(signature());
    let one = egraph.add(&diagram! { |a| mult(h(a), f(a)) }).unwrap();
    let two = egraph
        .add(&diagram! { |a, b| (f(g(g(b))), mult(h(a), f(a))) })
        .unwrap();
    let rules = rules! {
        short: |x| g(g(x)) => x,
        #[retire] long: |x| h(x) => f(f(x)),
    };
    egraph.saturate(&rules, &Limits::default()).unwrap();
    let mut extractor = egraph.extractor().under(TreeSize);
    let first = diagram! { |a| mult(f(f(a)), f(a)) };
    let second = diagram! { |a, b| (f(b), mult(f(f(a)), f(a))) };
    for (root, best) in [(one, &first), (one, &first), (two, &second), (one, &first)] {
        let expected = (best.clone(), Stop::Saturated);
        assert_eq!(extractor.extract(root).unwrap(), expected);
    }
}

fn gates(text: &str) -> (EGraph, Root) {
    let signature = Signature::parse("type Q; f, g: Q -> Q; both: Q * Q -> Q * Q;").unwrap();
    let mut egraph = EGraph::new(&signature);
    let root = egraph.add(&signature.diagram(text).unwrap()).unwrap();
    (egraph, root)
}

#[test]
fn the_depth_of_a_monoidal_diagram_is_traded_between_regions() {
    let start = "((f ; f) * id + id * (g ; g)) ; ((g ; g ; g) * id + id * (f ; f ; f)) ; both";
    let (egraph, root) = gates(start);
    let (best, stop) = egraph.extractor().under(Depth).extract(root).unwrap();
    assert_eq!((best.cost(Depth).unwrap(), stop), (4, Stop::Saturated));
}

#[test]
fn monoidal_choices_cost_their_product_only_where_they_trade_and_that_is_reported() {
    let side_by_side = vec!["(f ; f + g)"; 200].join(" * ");
    let (egraph, root) = gates(&side_by_side);
    let (best, stop) = egraph.extractor().under(Depth).extract(root).unwrap();
    assert_eq!((best.cost(Depth).unwrap(), stop), (1, Stop::Saturated));

    let trades = vec!["(f * id + id * g)"; 40].join(" ; ");
    let (egraph, root) = gates(&trades);
    let (best, stop) = egraph.extractor().under(Depth).extract(root).unwrap();
    assert_eq!((best.cost(Depth).unwrap(), stop), (20, Stop::StepLimit));
}

/// Each generator costs one. A `range` runs as often as its bound is known to be, and any other loop a thousand times.
struct Operations;

impl Cost for Operations {
    type Value = u64;

    fn edge(&self, edge: Site<'_>, _: &[u64]) -> u64 {
        u64::from(edge.op().kind() != cospan::OpKind::Lam)
    }

    fn counting(&self) -> Counting<'_, u64> {
        Counting::work(|edge, _| match edge.op().name() {
            "range" => edge.input(0).get::<i64>().map_or(1000, |&n| n as u64),
            "sum" => 1000,
            _ => 1,
        })
    }
}

#[test]
fn work_is_charged_where_an_edge_stands_and_for_every_caller() {
    for (text, expected) in [
        ("|a| sum(|i| mult(a, f(i)))", 1 + 2000),
        ("|a| range(g(a), |i| mult(g(h(a)), i))", 4 + 1000),
        ("|| sum(|i| sum(|j| mult(f(i), j)))", 1 + 2000 + 1_000_000),
        ("|| sum(|i| range(i, |j| f(j)))", 1 + 1000 + 1_000_000),
        ("|a| let p = |i| f(i) in plus(sum(p), p(a))", 3 + 1001),
        ("|| sum(compose(|i| f(i), |i| g(h(i))))", 1 + 4000),
        ("|a| |i| mult(f(a), i)", 2),
    ] {
        let program = signature().diagram(text).unwrap();
        assert_eq!(program.cost(Operations).unwrap(), expected, "{text}");
    }
}

#[test]
fn the_hoisted_form_wins_by_work_from_either_start() {
    let rules = rules! { hoist: |c| sum(|i| mult(c, ?b(i))) <=> mult(c, sum(|i| ?b(i))) };
    let inside = diagram! { |a| sum(|i| sum(|j| mult(a, mult(g(i), f(j))))) };
    let hoisted = diagram! { |a| mult(a, sum(|i| mult(g(i), sum(|j| f(j))))) };
    for start in [&inside, &hoisted] {
        let (egraph, root) = saturated(start, &rules);
        let found = egraph.extractor().under(Operations).extract(root).unwrap();
        assert_eq!(found, (hoisted.clone(), Stop::Saturated));
    }
}

#[test]
fn the_length_of_a_loop_can_come_from_facts() {
    let rules = rules! { swap: |n, m| range(n, |i| range(m, |j| ?b(i, j))) => range(m, |j| range(n, |i| ?b(i, j))) };
    let start = diagram! { || range(plus(40, 50), |i| range(3, |j| mult(f(i), g(h(j))))) };
    let (mut egraph, root) = saturated(&start, &rules);
    egraph.add_analysis(Magnitude).unwrap();
    assert_eq!(
        egraph.extract_under(root, Operations).unwrap(),
        diagram! { || range(3, |j| range(plus(40, 50), |i| mult(f(i), g(h(j))))) }
    );
    assert_eq!(egraph.cost(root, Operations).unwrap(), 5 + 90 * (2 + 3 * 3));
}

#[test]
fn work_that_cannot_be_added_up_is_reported() {
    let deep = (0..12).fold("i0".to_owned(), |body, level| {
        format!("sum(|i{level}| plus(i{}, {body}))", level + 1)
    });
    let doubled = (0..40).map(|n| format!("let p{} = compose(p{n}, p{n}) in ", n + 1));
    let doubled = format!("|p0| {} sum(p40)", doubled.collect::<String>());
    for text in [format!("|i12| {deep}"), doubled] {
        let start = signature().diagram(&text).unwrap();
        let (egraph, root) = saturated(&start, &rules! { r: |x| f(x) => x });
        let found = egraph.extractor().under(Operations).extract(root).unwrap();
        assert_eq!(found, (start, Stop::Incomplete(Cause::Work)));
    }
}
