//! A cartesian e-graph allocates at most twice its limit on bytes, when it is run and when it is extracted.

use cospan::cost::{Counting, Site};
use cospan::{Backoff, Cost, EGraph, Limits, Root, Rules, Signature, Stop};

const LIMIT: usize = 2_000_000;

const SUMS: &str = "commute: |x, y| mult(x, y) => mult(y, x), associate: |x, y, z| mult(mult(x, y), z) <=> mult(x, mult(y, z))";

const LOOPS: &str = "..BETA, fuse: |h, i| get(build(h), i) => h(i),
    hoist: |a| over(|i| mult(a, ?b(i))) <=> mult(a, over(|i| ?b(i))),
    interchange: || over(|i| over(|j| ?b(i, j))) => over(|j| over(|i| ?b(i, j))),
    store: || over(|j| mult(?a(j), over(|k| ?b(j, k)))) => let t = build(|j| over(|k| ?b(j, k))) in over(|j| mult(?a(j), get(t, j)))";

fn start(diagram: &str, rules: &str) -> (EGraph, Root, Rules) {
    let text =
        "cartesian; type N, Ix, Arr<A>; mult: N * N -> N; f, g: N -> N; over: (Ix -o N) -> N;
        build<A>: (Ix -o A) -> Arr<A>; get<A>: Arr<A> * Ix -> A; #[literal] num[i64]: I -> N;";
    let signature = Signature::parse(text).unwrap();
    let mut egraph = EGraph::new(&signature);
    let root = egraph.add(&signature.diagram(diagram).unwrap()).unwrap();
    (egraph, root, signature.rules(rules).unwrap())
}

fn product(factors: usize) -> String {
    let body = (1..factors).fold("0".to_owned(), |all, next| {
        format!("mult({all}, f({next}))")
    });
    format!("|| {body}")
}

fn matrix_chain() -> (EGraph, Root, Rules) {
    let times = |a: &str, b: &str| {
        format!("build(|i| build(|k| over(|j| mult(get(get({a}, i), j), get(get({b}, j), k)))))")
    };
    // A chain of four saturates within the limit.
    let factors = ["b", "c", "d", "a", "c", "b", "d", "c"].into_iter();
    let chain = factors.fold("a".to_owned(), |all, next| times(&all, next));
    let diagram =
        format!("|a: Arr<Arr<N>>, b: Arr<Arr<N>>, c: Arr<Arr<N>>, d: Arr<Arr<N>>| {chain}");
    start(&diagram, &format!("{SUMS}, {LOOPS}"))
}

#[track_caller]
fn assert_keeps_to_the_limit(work: impl FnOnce(&Limits) -> Stop) {
    let mut stop = None;
    let counted =
        allocation_counter::measure(|| stop = Some(work(&Limits::default().bytes(LIMIT))));
    assert_eq!(stop, Some(Stop::ByteLimit));
    assert!(
        counted.bytes_max <= 2 * LIMIT as u64,
        "{} bytes",
        counted.bytes_max
    );
}

#[test]
fn a_run_keeps_to_its_bytes() {
    let pairs = "|a, b, c| f(a) => g(mult(a, mult(b, c))) where f(b) && f(c)";
    for (mut egraph, _, rules) in [
        start(&product(200), SUMS),
        start(&product(200), &format!("pair: {pairs}")),
        matrix_chain(),
    ] {
        assert_keeps_to_the_limit(|limits| egraph.saturate(&rules, limits).unwrap().stop());
    }
}

#[test]
fn the_matches_that_back_off_counts_keep_to_the_bytes() {
    let (mut egraph, _, rules) = start(
        &product(200),
        "triple: |a, b, c| f(a) => a where f(b) && f(c)",
    );
    assert_keeps_to_the_limit(|limits| {
        let generous = Backoff::default().matches(usize::MAX);
        let run = egraph
            .saturation(&rules)
            .backoff(generous)
            .limits(limits)
            .run();
        run.unwrap().stop()
    });
}

struct Work;

impl Cost for Work {
    type Value = u64;

    fn edge(&self, _: Site<'_>, _: &[u64]) -> u64 {
        1
    }

    fn counting(&self) -> Counting<'_, u64> {
        Counting::work(|_, _| 1000)
    }
}

#[test]
fn extraction_keeps_to_its_bytes() {
    let (mut egraph, root, rules) = matrix_chain();
    egraph
        .saturate(&rules, &Limits::default().edges(3_000))
        .unwrap();
    for extractor in [egraph.extractor(), egraph.extractor().under(Work)] {
        assert_keeps_to_the_limit(|limits| extractor.limits(limits).extract(root).unwrap().1);
    }
}

#[test]
fn a_search_and_a_sketch_keep_to_their_bytes() {
    let (mut egraph, root, rules) = start(&product(200), SUMS);
    egraph
        .saturate(&rules, &Limits::default().edges(3_000))
        .unwrap();
    let signature = egraph.signature().clone();
    let pairs = signature
        .rule("|a, b| (f(a), f(b)) => (f(b), f(a))")
        .unwrap();
    assert_keeps_to_the_limit(|limits| egraph.search(root, &pairs, limits).unwrap().1);
    let parts: Vec<_> = (1..200)
        .map(|leaf| format!("?contains(f({leaf}))"))
        .collect();
    let sketch = signature
        .sketch(&format!("|| ?or({})", parts.join(", ")))
        .unwrap();
    assert_keeps_to_the_limit(|limits| {
        egraph
            .extractor()
            .limits(limits)
            .fitting(root, &sketch)
            .unwrap()
            .1
    });
}
