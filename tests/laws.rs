//! Rules that match modulo associativity and commutativity, in each engine.

use cospan::cost::per_edge;
use cospan::{
    Analysis, Cause, Diagram, EGraph, Guided, Limits, Normalizer, Op, Optimizer, Proof, Reason,
    Root, Rules, Stop, diagram, rule, rules, sketch,
};
use cospan_test_support::Rng;

cospan::signature! {
    cartesian;
    type N, B, Set<A>;
    #[linear] type Mem;
    #[associative] #[commutative] plus, mult: N * N -> N;
    #[associative] cat: N * N -> N;
    #[commutative] dist: N * N -> N;
    #[associative] #[commutative] both<A>: Set<A> * Set<A> -> Set<A>;
    single<A>: A -> Set<A>;
    neg, f: N -> N;
    g: N * N -> N;
    list: N.. -> N;
    sum: (N -o N) -> N;
    opposite: N * N -> B;
    store: Mem * N * N -> Mem;
    load: Mem * N -> Mem * N;
    var[i64], matrix[usize]: I -> N;
    #[literal] num[i64]: I -> N;
    #[literal] truth[bool]: I -> B;
}

static CANCEL: Rules = rules! {
    cancel: |x| plus(x, neg(x)) => 0,
    zero: |x| plus(x, 0) => x,
};

fn parse(text: &str) -> Diagram {
    signature().diagram(text).unwrap()
}

fn limits() -> Limits {
    Limits::default().edges(200_000)
}

/// Statements that bind `s` to these terms, combined by `op` from the left.
fn chain(op: &str, parts: impl IntoIterator<Item = String>) -> String {
    let mut parts = parts.into_iter();
    let first = format!("let s = {} in ", parts.next().unwrap());
    parts.fold(first, |text, part| {
        text + &format!("let s = {op}(s, {part}) in ")
    })
}

fn assert_proves(proof: &Proof, rules: &Rules, start: &Diagram, end: &Diagram) {
    assert_eq!((proof.start(), proof.end()), (start, end));
    proof.check_strict(rules).unwrap();
}

/// An e-graph with proofs after a run, and the root of `start`.
fn saturated(rules: &Rules, start: &Diagram) -> (EGraph, Root) {
    let mut egraph = EGraph::with_proofs(signature());
    let root = egraph.add(start).unwrap();
    egraph.saturate(rules, &limits()).unwrap();
    (egraph, root)
}

/// Asserts that each engine takes `start` to `end`, with a proof that checks.
#[track_caller]
fn assert_rewrites(rules: &Rules, start: &str, end: &str) {
    let (start, end) = (parse(start), parse(end));
    let (mut egraph, root) = saturated(rules, &start);
    let goal = egraph.add(&end).unwrap();
    assert!(
        egraph.equal(root, goal),
        "the e-graph misses {start} = {end}"
    );
    assert_proves(&egraph.explain(root, goal).unwrap(), rules, &start, &end);

    let (proof, report) = rules.prove(&start, &end, &limits()).unwrap();
    assert_eq!(report.stop(), Stop::Goal, "{start}");
    assert_proves(&proof.unwrap(), rules, &start, &end);

    let runs = [
        start.explain(rules, &limits()),
        Optimizer::new(rules).limits(&limits()).explain(&start),
    ];
    for (engine, run) in ["normalize", "the optimiser"].into_iter().zip(runs) {
        let (proof, _) = run.unwrap();
        assert!(
            are_rearrangements(proof.end(), &end),
            "{engine} takes {start} to {}",
            proof.end()
        );
        assert_eq!(proof.start(), &start);
        proof.check_strict(rules).unwrap();
    }
}

/// Asserts that no rule applies to `start`, however it is grouped.
#[track_caller]
fn assert_stays(rules: &Rules, start: &str) {
    let start = parse(start);
    let (mut egraph, root) = saturated(rules, &start);
    for rule in rules.to_vec().unwrap() {
        assert_eq!(
            egraph.search(root, &rule, &limits()).unwrap(),
            (vec![], Stop::Saturated)
        );
    }
    let (end, report) = start.normalize(rules, &limits()).unwrap();
    assert_eq!((end, report.stop()), (start, Stop::Saturated));
}

fn are_rearrangements(a: &Diagram, b: &Diagram) -> bool {
    let mut egraph = EGraph::new(signature());
    let [a, b] = [a, b].map(|diagram| egraph.add(diagram).unwrap());
    egraph.equal(a, b)
}

/// The input, among `pairs` terms and their negations in a random order.
fn cancelling(pairs: usize) -> Diagram {
    let terms = (0..pairs).flat_map(|it| [format!("var[{it}]"), format!("neg(var[{it}])")]);
    let mut terms: Vec<_> = terms.chain(["a".to_owned()]).collect();
    Rng::new(1).shuffle(&mut terms);
    parse(&format!("|a| {} s", chain("plus", terms)))
}

#[test]
fn a_sum_of_a_thousand_cancels_in_an_egraph() {
    let mut egraph = EGraph::new(signature());
    let root = egraph.add(&cancelling(500)).unwrap();
    egraph.saturate(&CANCEL, &limits()).unwrap();
    assert_eq!(egraph.extract(root).unwrap(), diagram! { |a: N| a });
    assert!(egraph.edge_count() < 50_000, "{}", egraph.edge_count());
}

#[test]
fn a_sum_of_a_thousand_cancels_in_place() {
    let (end, report) = cancelling(500).normalize(&CANCEL, &limits()).unwrap();
    assert_eq!(
        (end, report.stop()),
        (diagram! { |a: N| a }, Stop::Saturated)
    );
}

#[test]
fn a_sum_of_a_thousand_cancels_in_the_optimiser() {
    let (end, _) = Optimizer::new(&CANCEL)
        .limits(&limits())
        .run(&cancelling(500))
        .unwrap();
    assert_eq!(end, diagram! { |a: N| a });
}

#[test]
fn a_sum_of_a_thousand_cancels_in_the_prover() {
    let (start, end) = (cancelling(500), diagram! { |a: N| a });
    let (proof, report) = CANCEL.prove(&start, &end, &Limits::default()).unwrap();
    assert_eq!(report.stop(), Stop::Goal);
    let proof = proof.unwrap();
    assert_eq!((proof.start(), proof.end()), (&start, &end));
}

#[test]
fn the_proofs_that_a_long_sum_cancels_check() {
    assert_rewrites(&CANCEL, &cancelling(25).to_string(), "|a: N| a");
}

#[test]
fn the_laws_are_no_part_of_equality_but_roots_merge_at_once() {
    let start = diagram! { |a, b, c| plus(plus(a, b), dist(c, a)) };
    let end = diagram! { |a, b, c| plus(b, plus(dist(a, c), a)) };
    assert_ne!(start, end);
    assert!(are_rearrangements(&start, &end));
    assert!(!are_rearrangements(
        &parse("|a, b| cat(a, b)"),
        &parse("|a, b| cat(b, a)")
    ));
    assert!(!are_rearrangements(
        &parse("|a, b, c| dist(dist(a, b), c)"),
        &parse("|a, b, c| dist(a, dist(b, c))")
    ));
}

#[test]
fn each_law_alone_gives_only_its_own_matches() {
    let rules = rules! { undo: |x| cat(x, neg(x)) => 1, origin: |x| dist(x, 0) => x };
    assert_rewrites(
        &rules,
        "|a, b, c| cat(cat(a, b), cat(neg(b), c))",
        "|a, b: N, c| cat(a, cat(1, c))",
    );
    assert_rewrites(
        &rules,
        "|a, b| cat(a, cat(b, neg(cat(a, b))))",
        "|a: N, b: N| 1",
    );
    assert_rewrites(&rules, "|a| dist(0, a)", "|a: N| a");
    assert_stays(&rules, "|a, b| cat(cat(a, b), neg(a))");
    assert_stays(&rules, "|a| cat(neg(a), a)");
    let nested = rules! { nested: |x, y| dist(x, dist(x, y)) => y };
    assert_stays(&nested, "|a, b| dist(dist(a, a), b)");
}

#[test]
fn a_variable_stands_for_several_parts() {
    assert_rewrites(
        &CANCEL,
        "|a, b, c| plus(plus(a, c), plus(neg(plus(b, a)), b))",
        "|a: N, b: N, c: N| c",
    );
}

#[test]
fn generic_operators_obey_their_laws_at_each_type() {
    let rules = rules! { once: |x| both(x, x) => x };
    assert_rewrites(
        &rules,
        "|a: Set<N>, b, c: B| (both(both(a, b), a), both(single(c), both(single(true), single(c))))",
        "|a: Set<N>, b, c: B| (both(a, b), both(single(c), single(true)))",
    );
}

#[test]
fn sums_cancel_under_binders() {
    assert_rewrites(
        &CANCEL,
        "|a| sum(|i| plus(plus(i, a), neg(i)))",
        "|a| sum(|i| a)",
    );
    assert_rewrites(
        &CANCEL,
        "|a| sum(|i| plus(plus(a, i), neg(a)))",
        "|a: N| sum(|i| i)",
    );
    assert_rewrites(
        &CANCEL,
        "|| sum(|i| sum(|j| plus(plus(i, j), neg(i))))",
        "|| sum(|i| sum(|j| j))",
    );
    assert_stays(&CANCEL, "|a| sum(|i| sum(|j| plus(plus(i, a), neg(j))))");
}

#[test]
fn a_hole_takes_the_parts_that_read_its_variable() {
    let rules = rules! { hoist: |x| sum(|i| mult(x, ?body(i))) => g(x, sum(|i| ?body(i))) };
    let (start, end) = (
        "|a| sum(|i| mult(mult(f(i), a), i))",
        "|a| g(a, sum(|i| mult(i, f(i))))",
    );
    let (mut egraph, root) = saturated(&rules, &parse(start));
    let goal = egraph.add(&parse(end)).unwrap();
    assert_proves(
        &egraph.explain(root, goal).unwrap(),
        &rules,
        &parse(start),
        &parse(end),
    );
    let (proof, _) = parse(start).explain(&rules, &limits()).unwrap();
    assert!(
        are_rearrangements(proof.end(), &parse(end)),
        "{}",
        proof.end()
    );
    proof.check_strict(&rules).unwrap();
    assert_stays(&rules, "|| sum(|i| mult(mult(f(i), neg(i)), i))");
}

#[test]
fn guards_on_values_choose_among_the_parts() {
    let rules = rules! { ten: || plus(num[a], num[b]) => 10 if { a + b == 10 } };
    assert_rewrites(
        &rules,
        "|x| plus(plus(plus(3, 1), plus(x, 5)), plus(2, 7))",
        "|x| plus(plus(plus(10, 1), plus(x, 5)), 2)",
    );
    assert_stays(&rules, "|x| plus(plus(5, x), plus(1, 2))");
}

#[derive(Clone, PartialEq)]
struct Known(i64);

struct Evaluate;

impl Analysis for Evaluate {
    type Fact = Known;

    fn make(&self, op: &Op, _: usize, inputs: &[Option<&Known>]) -> Option<Known> {
        match (op.name(), inputs) {
            ("plus", [Some(a), Some(b)]) => Some(Known(a.0 + b.0)),
            ("num", []) => op.value().copied().map(Known),
            _ => None,
        }
    }

    fn merge(&self, a: &Known, b: &Known) -> Known {
        assert_eq!(a.0, b.0);
        a.clone()
    }
}

#[test]
fn guards_see_the_facts_of_a_sum_that_was_not_written() {
    let rules = rules! { drop: |x, y| f(plus(x, y)) => y if { x.get::<Known>()?.0 == 7 } };
    let (start, end) = (
        diagram! { |a| f(plus(plus(3, a), 4)) },
        diagram! { |a: N| a },
    );
    let mut egraph = EGraph::new(signature());
    egraph.add_analysis(Evaluate).unwrap();
    let roots =
        [&start, &diagram! { |a| f(plus(plus(3, a), 5)) }].map(|it| egraph.add(it).unwrap());
    assert_eq!(
        egraph.saturate(&rules, &limits()).unwrap().stop(),
        Stop::Saturated
    );
    assert_eq!(egraph.extract(roots[0]).unwrap(), end);
    assert_eq!(egraph.extract(roots[1]).unwrap().edge_count(), 5);
    assert_eq!(
        Normalizer::new(&rules)
            .analysis(Evaluate)
            .run(&start)
            .unwrap()
            .0,
        end
    );
}

#[test]
fn premises_choose_among_the_parts() {
    let rules = rules! { cancel: |x, y| plus(x, y) => 0 where opposite(x, y) = true };
    let mut egraph = EGraph::new(signature());
    egraph
        .add(&parse("|| join(true, opposite(var[1], var[5]))"))
        .unwrap();
    let mut total = |parts: &[&str]| {
        let text = chain("plus", parts.iter().map(|it| it.to_string()));
        egraph.add(&parse(&format!("|| {text} s"))).unwrap()
    };
    let start = total(&["var[1]", "var[2]", "var[3]", "var[4]", "var[5]"]);
    let right = total(&["var[2]", "var[3]", "var[4]", "0"]);
    let wrong = total(&["var[1]", "var[3]", "var[4]", "0"]);
    egraph.saturate(&rules, &limits()).unwrap();
    assert!(egraph.equal(start, right) && !egraph.equal(start, wrong));
}

#[test]
fn a_premise_matches_modulo_the_laws() {
    let rules = rules! { known: |x, y| g(x, y) => x where f(plus(x, plus(y, 1))) = 0 };
    let mut egraph = EGraph::new(signature());
    egraph
        .add(&diagram! { |a, b| join(0, f(plus(b, plus(1, a)))) })
        .unwrap();
    let root = egraph.add(&diagram! { |a, b| g(a, b) }).unwrap();
    egraph.saturate(&rules, &limits()).unwrap();
    assert_eq!(egraph.extract(root).unwrap(), diagram! { |a: N, b: N| a });
}

#[test]
fn rules_with_rests_match_modulo_the_laws() {
    let rules = rules! { drop: |xs.., x, y, ys..| list(xs.., plus(plus(x, neg(x)), y), ys..) => list(xs.., y, ys..) };
    assert_rewrites(
        &rules,
        "|a, b| list(1, plus(plus(neg(a), b), a), 2, 3)",
        "|a: N, b| list(1, b, 2, 3)",
    );
}

#[test]
fn linear_wires_pass_beside_sums() {
    let rules =
        rules! { ..CANCEL, forward: |m, p, x| load(store(m, p, x), p) => (store(m, p, x), x) };
    assert_rewrites(
        &rules,
        "|m, a, b| let (n, y) = load(store(m, plus(a, b), a), plus(b, a)) in (n, plus(plus(y, b), neg(a)))",
        "|m, a, b| (store(m, plus(a, b), a), b)",
    );
}

#[test]
fn a_search_of_an_egraph_finds_matches_in_any_grouping() {
    let mut egraph = EGraph::new(signature());
    let root = egraph
        .add(&diagram! { |a, b, c| plus(plus(plus(neg(b), a), plus(c, b)), neg(a)) })
        .unwrap();
    let (found, stop) = egraph
        .search(root, &rule! { |x| plus(x, neg(x)) => 0 }, &limits())
        .unwrap();
    assert_eq!((found.len(), stop), (2, Stop::Saturated));
    assert!(found.contains(&diagram! { |a, b: N, c: N| plus(a, neg(a)) }));
    assert!(found.contains(&diagram! { |a: N, b, c: N| plus(b, neg(b)) }));
}

#[test]
fn a_match_in_another_grouping_rewrites_the_original() {
    let start = diagram! { |a, b| plus(plus(neg(a), b), a) };
    let found: Vec<_> = CANCEL.matches(&start).unwrap().collect();
    assert_eq!(found.len(), 1);
    assert!(are_rearrangements(
        &start.rewrite(&found[0]).unwrap(),
        &diagram! { |a: N, b| plus(0, b) }
    ));
    let (found, stop) = start
        .search(&rule! { |x| plus(x, neg(x)) => 0 }, &limits())
        .unwrap();
    assert_eq!((found.len(), stop), (1, Stop::Saturated));
    assert_eq!(
        CANCEL
            .matches(&diagram! { |a, b| plus(plus(neg(a), b), b) })
            .unwrap()
            .count(),
        0
    );
}

#[test]
fn a_sketch_can_ask_for_any_grouping() {
    let start = diagram! { |a, b, c, d| plus(plus(plus(a, b), c), d) };
    let guide = sketch! { |a, b, c, d| plus(plus(d, b), plus(_, a)) };
    let (mut egraph, none) = (EGraph::new(signature()), signature().rules("").unwrap());
    let root = egraph.add(&start).unwrap();
    assert_eq!(
        egraph
            .saturation(&none)
            .until(root, &guide)
            .run()
            .unwrap()
            .stop(),
        Stop::Goal
    );
    let (found, _) = egraph.extractor().fitting(root, &guide).unwrap();
    assert_eq!(
        found,
        Some(diagram! { |a, b, c, d| plus(plus(d, b), plus(c, a)) })
    );

    let mut guided = Guided::with_proof(&start);
    assert_eq!(guided.reach(&none, &guide).unwrap().stop(), Stop::Goal);
    assert_proves(guided.proof().unwrap(), &none, &start, &found.unwrap());
    assert_eq!(
        guided
            .reach(&none, &sketch! { |a| plus(plus(a, a), _) })
            .unwrap()
            .stop(),
        Stop::Saturated
    );
}

/// `matrix[i]` has `SIDES[i]` rows and `SIDES[i + 1]` columns.
const SIDES: [u64; 13] = [30, 35, 15, 5, 10, 20, 25, 3, 40, 8, 50, 12, 33];

#[derive(Clone, PartialEq)]
struct Shape(u64, u64);

struct Shapes;

impl Analysis for Shapes {
    type Fact = Shape;

    fn make(&self, op: &Op, _: usize, inputs: &[Option<&Shape>]) -> Option<Shape> {
        match inputs {
            [Some(a), Some(b)] => Some(Shape(a.0, b.1)),
            _ => op
                .value::<usize>()
                .map(|&at| Shape(SIDES[at], SIDES[at + 1])),
        }
    }

    fn merge(&self, a: &Shape, b: &Shape) -> Shape {
        assert!(a == b);
        a.clone()
    }
}

/// The fewest multiplications that the product of the matrices `from..to` takes, over all groupings.
fn fewest(from: usize, to: usize) -> u64 {
    let split = |at| fewest(from, at) + fewest(at, to) + SIDES[from] * SIDES[at] * SIDES[to];
    (from + 1..to).map(split).min().unwrap_or(0)
}

#[test]
fn a_chain_of_matrices_gets_its_best_grouping() {
    let products = per_edge(|edge| match edge.op().name() {
        "cat" => {
            let [a, b] = [0, 1].map(|port| edge.input(port).get::<Shape>().unwrap().clone());
            a.0 * a.1 * b.1
        }
        _ => 0,
    });
    assert_eq!(fewest(0, 6), 15_125);
    for length in [3, 6, 12] {
        let text = chain("cat", (0..length).map(|at| format!("matrix[{at}]")));
        let mut egraph = EGraph::new(signature());
        egraph.add_analysis(Shapes).unwrap();
        let root = egraph.add(&parse(&format!("|| {text} s"))).unwrap();
        egraph
            .saturate(&signature().rules("").unwrap(), &limits())
            .unwrap();
        let best = egraph.extract_under(root, &products).unwrap();
        let best = egraph.add(&best).unwrap();
        assert!(egraph.equal(root, best));
        assert_eq!(egraph.cost(best, &products).unwrap(), fewest(0, length));
    }
}

#[test]
fn proofs_show_the_laws_as_steps() {
    let start = diagram! { |a, b| plus(plus(a, b), neg(a)) };
    let (mut egraph, root) = saturated(&CANCEL, &start);
    let goal = egraph.add(&diagram! { |a: N, b: N| b }).unwrap();
    for proof in [
        egraph.explain(root, goal).unwrap(),
        start.explain(&CANCEL, &limits()).unwrap().0,
    ] {
        let mut steps = proof.steps();
        assert!(
            steps.any(
                |step| matches!(step.reason(), Reason::Rule(rule) if rule.name() == "rearrange")
            )
        );
        proof.check_strict(&CANCEL).unwrap();
        assert!(proof.check_strict(&signature().rules("").unwrap()).is_err());
        #[cfg(feature = "serde")]
        {
            let loaded = Proof::from_json(signature(), &proof.to_json().unwrap()).unwrap();
            assert_proves(&loaded, &CANCEL, &start, &diagram! { |a: N, b: N| b });
        }
    }
}

#[cfg(feature = "serde")]
#[test]
fn a_saved_egraph_goes_on_as_it_would_have() {
    let (start, end) = (cancelling(4), diagram! { |a: N| a });
    for rounds in 0..3 {
        let mut egraph = EGraph::with_proofs(signature());
        egraph.add(&start).unwrap();
        egraph.saturate(&CANCEL, &limits().rounds(rounds)).unwrap();
        let loaded = EGraph::from_json(signature(), &egraph.to_json().unwrap()).unwrap();
        let [kept, loaded] = [egraph, loaded].map(|mut egraph| {
            let stop = egraph.saturate(&CANCEL, &limits()).unwrap().stop();
            let (root, goal) = (egraph.roots().next().unwrap(), egraph.add(&end).unwrap());
            assert_proves(&egraph.explain(root, goal).unwrap(), &CANCEL, &start, &end);
            (stop, egraph.edge_count(), egraph.class_count())
        });
        assert_eq!(kept, loaded);
    }
}

#[cfg(feature = "serde")]
#[test]
fn an_exported_egraph_holds_the_result() {
    let (egraph, _) = saturated(
        &CANCEL,
        &parse("|| plus(plus(var[1], var[2]), neg(var[1]))"),
    );
    let imported = EGraph::from_egraph_serialize(&egraph.to_egraph_serialize().unwrap()).unwrap();
    assert_eq!(
        imported.egraph.extract(imported.root).unwrap().edge_count(),
        1
    );
}

#[cfg(feature = "draw")]
#[test]
fn an_egraph_with_laws_is_drawn() {
    let (egraph, root) = saturated(&CANCEL, &diagram! { |a, b| plus(plus(a, b), f(a)) });
    assert!(egraph.to_dot().unwrap().contains("plus"));
    assert!(
        egraph
            .diagram(root, 4)
            .unwrap()
            .to_svg()
            .unwrap()
            .contains("plus")
    );
}

mod base {
    cospan::signature! { cartesian; type N; #[associative] #[commutative] plus: N * N -> N; }
}

mod extended {
    use cospan::{EGraph, Limits, diagram, rules};

    cospan::signature! { use crate::base; neg: N -> N; }

    #[test]
    fn laws_come_with_a_signature_that_is_used() {
        let rules = rules! { cancel: |x, y| plus(y, plus(x, neg(x))) => y };
        let (start, end) = (
            diagram! { |a, b| plus(plus(neg(a), b), a) },
            diagram! { |a: N, b: N| b },
        );
        let mut egraph = EGraph::new(signature());
        let root = egraph.add(&start).unwrap();
        egraph.saturate(&rules, &Limits::default()).unwrap();
        assert_eq!(egraph.extract(root).unwrap(), end);
        assert_eq!(start.normalize(&rules, &Limits::default()).unwrap().0, end);
    }
}

#[test]
fn a_tower_of_doublings_keeps_to_the_limits() {
    let rules = rules! { ..CANCEL, undo: |x| cat(x, neg(x)) => 1, twice: |x| f(f(x)) => x };
    let limits = Limits::default().edges(20_000).steps(5_000_000);
    for op in ["plus", "cat"] {
        let tower = format!("let t = {op}(t, t) in ").repeat(500);
        let start = parse(&format!("|t| {tower} f(f(t))"));
        let mut egraph = EGraph::new(signature());
        let root = egraph.add(&start).unwrap();
        assert_ne!(
            egraph.saturate(&rules, &limits).unwrap().stop(),
            Stop::TimeLimit
        );
        assert!(egraph.edge_count() <= 40_000, "{}", egraph.edge_count());
        assert_eq!(egraph.extract(root).unwrap().edge_count(), 500);
        let (end, report) = start.normalize(&rules, &limits).unwrap();
        assert_ne!(report.stop(), Stop::TimeLimit);
        assert_eq!(end.edge_count(), 500);
    }
}

fn forty_parts() -> Diagram {
    parse(&format!(
        "|| {} f(s)",
        chain("plus", (1..=40).map(|it| it.to_string()))
    ))
}

#[test]
fn an_egraph_says_that_it_passed_over_splits() {
    let split = rule! { |x, y| f(plus(x, y)) => g(x, y) };
    let mut egraph = EGraph::new(signature());
    let root = egraph.add(&forty_parts()).unwrap();
    let (found, stop) = egraph.search(root, &split, &limits()).unwrap();
    assert!(!found.is_empty());
    assert_eq!(stop, Stop::Incomplete(Cause::Laws));
    let report = egraph.saturate(&Rules::from(&split), &limits()).unwrap();
    assert_eq!(report.stop(), Stop::Incomplete(Cause::Laws));
}

#[test]
fn rewriting_in_place_says_that_it_passed_over_splits() {
    let (found, stop) = forty_parts()
        .search(&rule! { |x, y| f(plus(x, y)) => g(x, y) }, &limits())
        .unwrap();
    assert!(!found.is_empty());
    assert_eq!(stop, Stop::Incomplete(Cause::Laws));
    // No set of these parts adds up to a negative number, but only trying them all would show it.
    let never = rules! { never: |x, y| f(plus(x, y)) => y if { x.get::<Known>()?.0 < 0 } };
    let (end, report) = Normalizer::new(&never)
        .analysis(Evaluate)
        .run(&forty_parts())
        .unwrap();
    assert_eq!(
        (end, report.stop()),
        (forty_parts(), Stop::Incomplete(Cause::Laws))
    );
}

#[test]
fn the_eighth_power_of_a_sum_equals_its_expansion() {
    let rules =
        rules! { distribute: |x, y, z| mult(x, plus(y, z)) => plus(mult(x, y), mult(x, z)) };
    let product = |factors: Vec<&str>| {
        let factors = factors.into_iter().map(str::to_owned);
        factors.reduce(|a, b| format!("mult({a}, {b})")).unwrap()
    };
    let monomial = |choice: u32| {
        product(
            (0..8)
                .map(|at| if at < choice.count_ones() { "a" } else { "b" })
                .collect(),
        )
    };
    let power = parse(&format!("|a, b| {}", product(vec!["plus(a, b)"; 8])));
    let expansion = parse(&format!(
        "|a, b| {} s",
        chain("plus", (0..256).map(monomial))
    ));
    let mut egraph = EGraph::new(signature());
    let [a, b] = [&power, &expansion].map(|it| egraph.add(it).unwrap());
    let short = egraph
        .add(&parse(&format!(
            "|a, b| {} s",
            chain("plus", (1..256).map(monomial))
        )))
        .unwrap();
    assert_eq!(
        egraph
            .saturation(&rules)
            .goal(a, b)
            .limits(&limits())
            .run()
            .unwrap()
            .stop(),
        Stop::Goal
    );
    assert!(!egraph.equal(a, short));
}
