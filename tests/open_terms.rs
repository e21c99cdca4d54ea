//! A class of open terms is held once, whatever its variables are called, so e-graphs with binders stay small.

use cospan::{Cause, Class, Diagram, EGraph, Limits, Member, Root, Rules, Signature, Stop};

const SIGNATURE: &str = "cartesian; type N, V; k: I -> N; c[i64]: I -> N; h: N -> N;
    app, f, mult, minus, first: N * N -> N; rot: N * N * N -> N; sum, abs: (N -o N) -> N;
    bind: N * (N -o N) -> N; build: (N -o N) -> V; get: V * N -> N;";

const PRODUCTS: &str = "commute: |x, y| mult(x, y) => mult(y, x),
    associate: |x, y, z| mult(mult(x, y), z) <=> mult(x, mult(y, z))";

const INTERCHANGE: &str =
    "interchange: || sum(|i| sum(|j| ?b(i, j))) => sum(|j| sum(|i| ?b(i, j)))";

struct Run {
    egraph: EGraph,
    rules: Rules,
    root: Root,
}

impl Run {
    fn new(start: &str, rules: &str) -> Self {
        let signature = Signature::parse(SIGNATURE).unwrap();
        let mut egraph = EGraph::with_proofs(&signature);
        Self {
            root: egraph.add(&signature.diagram(start).unwrap()).unwrap(),
            rules: signature.rules(rules).unwrap(),
            egraph,
        }
    }

    /// A run that has saturated in at most `most` edges.
    #[track_caller]
    fn saturated(start: &str, rules: &str, most: usize) -> Self {
        let mut run = Self::new(start, rules);
        let limits = Limits::default().edges(10 * most);
        let report = run.egraph.saturate(&run.rules, &limits).unwrap();
        assert_eq!(report.stop(), Stop::Saturated, "{report}");
        assert!(run.egraph.edge_count() <= most, "{report}");
        run
    }

    fn diagram(&self, text: &str) -> Diagram {
        self.egraph.signature().diagram(text).unwrap()
    }

    /// Whether `end` is equal to the start. If so, the proof of that is checked.
    fn proves(&mut self, end: &str) -> bool {
        let end = self.egraph.add(&self.diagram(end)).unwrap();
        let is_equal = self.egraph.equal(self.root, end);
        if is_equal {
            let proof = self.egraph.explain(self.root, end).unwrap();
            proof.check_strict(&self.rules).unwrap();
        }
        is_equal
    }

    fn best(&self) -> Diagram {
        self.egraph.extract(self.root).unwrap()
    }
}

fn product(factors: impl IntoIterator<Item = String>) -> String {
    let times = |all, next| format!("mult({all}, {next})");
    factors.into_iter().reduce(times).unwrap()
}

/// Binds `i0`, `i1` and so on around `body`, with the last of `order` outermost.
fn sums(order: impl IntoIterator<Item = usize>, body: String) -> String {
    let wrap = |body, index| format!("sum(|i{index}| {body})");
    format!("|| {}", order.into_iter().fold(body, wrap))
}

#[test]
fn a_contraction_of_nested_sums_saturates() {
    let hoist = "hoist: |x| sum(|i| mult(x, ?b(i))) => mult(x, sum(|i| ?b(i)))";
    let rules = format!("{PRODUCTS}, {INTERCHANGE}, {hoist}");
    for (depth, most) in [(5, 880), (6, 3_416), (7, 13_048)] {
        let factor = |at: usize| format!("app(f(c[{at}], i{}), i{at})", at - 1);
        let start = sums(0..depth, product((1..depth).map(factor)));
        let mut run = Run::saturated(&start, &rules, most);
        assert!(run.proves(&sums(
            (0..depth).rev(),
            product((1..depth).rev().map(factor))
        )));
        assert!(!run.proves(&start.replace("c[1], i0), i1", "c[1], i1), i0")));
    }
}

#[test]
fn putting_the_body_of_a_loop_in_an_array_saturates() {
    let rules = format!(
        "..BETA, {INTERCHANGE}, read: |g, i| get(build(g), i) => g(i),
         keep: || sum(|j| ?b(j)) => sum(|j| get(build(|i| ?b(i)), j))"
    );
    let mut run = Run::saturated("|| sum(|i| sum(|j| f(i, j)))", &rules, 28);
    assert!(run.proves("|| sum(|j| sum(|i| get(build(|n| f(n, j)), i)))"));
    assert!(!run.proves("|| sum(|j| sum(|i| get(build(|n| f(n, i)), i)))"));
}

#[test]
fn inlining_an_unused_binding_saturates() {
    let start = "|| bind(k, |a| bind(k, |b| bind(b, |d| a)))";
    let mut run = Run::saturated(start, "inline: |x| bind(x, |v| ?b(v)) => ?b(x)", 30);
    assert_eq!(run.best(), run.diagram("|| k"));
    assert!(run.proves("|| k") && run.proves("|| bind(k, |a| bind(k, |d| a))"));
}

#[test]
fn sums_of_church_numerals_saturate() {
    let numeral = |n| {
        format!(
            "abs(|s| abs(|z| {}z{}))",
            "app(s, ".repeat(n),
            ")".repeat(n)
        )
    };
    let add = "abs(|m| abs(|n| abs(|s| abs(|z| app(app(m, s), app(app(n, s), z))))))";
    for (m, n) in [(0, 0), (0, 1), (2, 0), (2, 2)] {
        let start = format!("|| app(app({add}, {}), {})", numeral(m), numeral(n));
        let rules = "..BETA, call: |g, x| app(abs(g), x) => g(x)";
        let (mut run, end) = (Run::saturated(&start, rules, 100), numeral(m + n));
        assert_eq!(run.best(), run.diagram(&format!("|| {end}")));
        assert!(run.proves(&format!("|| {end}")));
        assert!(!run.proves(&format!("|| {}", numeral(m + n + 1))));
    }
}

#[test]
fn a_chain_of_matrices_as_nested_loops_saturates() {
    let rules = format!(
        "..BETA, {PRODUCTS}, {INTERCHANGE}, read: |g, i| get(build(g), i) => g(i),
         hoist: |x| sum(|i| mult(x, ?b(i))) <=> mult(x, sum(|i| ?b(i))),
         keep: || sum(|j| mult(?a(j), sum(|n| ?b(j, n))))
             => let t = build(|j| sum(|n| ?b(j, n))) in sum(|j| mult(?a(j), get(t, j)))"
    );
    let head = "|a: N, b: N, d: N, x: V|";
    let start = format!(
        "{head} build(|i| sum(|l| mult(
            sum(|n| mult(sum(|j| mult(rot(a, i, j), rot(b, j, n))), rot(d, n, l))), get(x, l))))"
    );
    let end = format!(
        "{head} let dx = build(|n| sum(|l| mult(rot(d, n, l), get(x, l)))) in
         let bdx = build(|j| sum(|n| mult(rot(b, j, n), get(dx, n)))) in
         build(|i| sum(|j| mult(rot(a, i, j), get(bdx, j))))"
    );
    assert!(Run::saturated(&start, &rules, 1_000).proves(&end));
}

#[test]
fn eta_holds_for_a_function_with_no_results() {
    for (start, end) in [
        ("|g: N -o I| |x: N| g(x)", "|g: N -o I| g"),
        ("|g: N * V -o I| |x: N, y: V| g(x, y)", "|g: N * V -o I| g"),
        ("|| |g: N -o I| |x: N| g(x)", "|| |g: N -o I| g"),
    ] {
        assert!(Run::saturated(start, "..ETA", 5).proves(end), "{start}");
        assert!(!Run::saturated(start, "..BETA", 5).proves(end), "{start}");
    }
}

/// The product of these variables, under a sum for each.
fn bound_product(order: &[usize]) -> String {
    let factors = order.iter().map(|index| format!("i{index}"));
    sums(0..order.len(), product(factors))
}

#[test]
fn a_product_of_ten_variables_has_one_class_for_each_length() {
    let start = bound_product(&[0, 1, 2, 3, 4, 5, 6, 7, 8, 9]);
    let mut run = Run::saturated(&start, PRODUCTS, 65);
    // The variable, nine products, and ten boxes with their sums.
    assert_eq!(run.egraph.class_count(), 1 + 9 + 2 * 10);
    let best = run.best();
    assert_eq!(best.edge_count(), 9 + 2 * 10);
    let permuted = run.diagram(&bound_product(&[7, 2, 9, 0, 4, 1, 8, 3, 6, 5]));
    for end in [best, permuted] {
        let end = run.egraph.add(&end).unwrap();
        assert!(run.egraph.equal(run.root, end));
    }
    assert!(!run.proves(&bound_product(&[7, 2, 9, 0, 4, 1, 8, 3, 6, 6])));
}

#[test]
fn a_permutation_of_seven_variables_is_proved() {
    let mut run = Run::saturated(&bound_product(&[0, 1, 2, 3, 4, 5, 6]), PRODUCTS, 35);
    assert!(run.proves(&bound_product(&[2, 0, 4, 1, 3, 6, 5])));
}

#[test]
fn substitution_that_feeds_itself_ends_by_itself_and_grows_slowly() {
    // Each copy of `minus(x, x)` joins the class that the next substitution copies.
    let start = "|| |y| bind(h(y), |x| minus(x, x))";
    let rules = "cancel: |x| minus(x, x) => k, lower: |x, y| minus(x, y) => f(x, y),
        inline: |x| bind(x, |v| ?b(v)) => ?b(x)";
    let mut run = Run::new(start, rules);
    let mut sizes = vec![run.egraph.edge_count()];
    let mut stepped = run.egraph.clone();
    let report = run.egraph.saturate(&run.rules, &Limits::default()).unwrap();
    assert_eq!(report.stop(), Stop::Incomplete(Cause::Erasure));
    for _ in 0..report.rounds() {
        let round = Limits::default().rounds(1);
        stepped.saturate(&run.rules, &round).unwrap();
        sizes.push(stepped.edge_count());
    }
    assert!(sizes.is_sorted_by(|old, new| *new < 2 * old), "{sizes:?}");
    assert!(run.egraph.edge_count() <= 200, "{report}");
    assert!(run.proves("|| |y: N| k") && run.proves("|| |y| minus(h(y), h(y))"));
}

mod handles {
    use super::*;

    /// The class of the body of the λ-box that a run started from.
    fn body(run: &Run) -> Class {
        let top = run.egraph.outputs(run.root).unwrap()[0];
        match &run.egraph.members(top).unwrap()[0] {
            Member::Lam { results, .. } => results[0],
            other => panic!("{other:?}"),
        }
    }

    fn inputs(egraph: &EGraph, class: Class) -> Vec<Class> {
        match egraph.members(class).unwrap().remove(0) {
            Member::Edge { inputs, .. } => inputs,
            other => panic!("{other:?}"),
        }
    }

    #[test]
    fn renamings_of_a_class_differ_unless_it_is_symmetric() {
        for (name, is_symmetric) in [("f", false), ("mult", true)] {
            let start = format!("|| |i, j| app({name}(i, j), {name}(j, i))");
            let run = Run::saturated(&start, PRODUCTS, 5);
            let (egraph, both) = (&run.egraph, inputs(&run.egraph, body(&run)));
            assert_eq!(both[0] == both[1], is_symmetric);
            assert!(!egraph.is_closed(both[0]).unwrap());
            let [i, j] = inputs(egraph, both[0])[..] else {
                panic!("it has two inputs")
            };
            let generator = egraph.signature().generator(name).unwrap();
            let found = [[i, j], [j, i], [i, i]].map(|it| egraph.lookup_edge(generator, &it));
            let found = found.map(Result::unwrap);
            assert_eq!(found, [Some(both[0]), Some(both[1]), None]);
        }
    }

    #[test]
    fn the_inputs_of_a_member_lead_back_to_its_class() {
        let rules = format!(
            "{PRODUCTS}, rotate: |x, y, z| rot(x, y, z) => rot(y, z, x),
             cancel: |x| minus(x, x) => k, project: |x, y| first(x, y) => x"
        );
        let start =
            "|a| |i, j, l| f(rot(i, mult(mult(l, a), j), minus(j, j)), first(rot(l, j, i), h(i)))";
        let run = Run::saturated(start, &rules, 40);
        let (egraph, mut checked) = (&run.egraph, 0);
        let mut classes = egraph.classes().unwrap();
        classes.push(body(&run));
        // The inputs of members are the same classes under other names.
        for _ in 0..3 {
            for class in std::mem::take(&mut classes) {
                for member in egraph.members(class).unwrap() {
                    if let Member::Edge { op, inputs, .. } = member {
                        let generator = egraph.signature().generator(op.name()).unwrap();
                        let found = egraph.lookup_edge(generator, &inputs).unwrap();
                        assert_eq!(found, Some(class), "{op}");
                        classes.extend(inputs);
                        checked += 1;
                    }
                }
            }
        }
        assert!(checked > 100, "{checked}");
    }
}
