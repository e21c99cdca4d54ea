//! Linear types in a cartesian signature, in both engines. Each result must be linear, and have a proof that checks.

use cospan::cost::{Depth, TreeSize, per_edge};
use cospan::{
    Cause, Diagram, EGraph, Error, Guided, Limits, MissKind, Optimizer, Proof, Rules, Signature,
    Stop, diagram, rules, signature,
};

signature! {
    cartesian;
    type N;
    #[linear] type M;
    #[literal] num[i64]: I -> N;
    plus, mult: N * N -> N;
    neg: N -> N;
    new: I -> M;
    close: M -> I;
    size: M -> N;
    clear, flip: M -> M;
    load: M * N -> M * N;
    store: M * N * N -> M;
    print: M * N -> M;
    transfer: M * M -> M * M;
    sum: (N -o N) -> N;
    run: (M -o N) * M -> N;
    with_new: (M -o I) -> N;
    repeat: N * (M * N -o M * N) * M * N -> M * N;
    when<#[linear] S>: N * (S -o S) * S -> S;
}

const UNREAD: &str = "unread: |m, a| let (n, _) = load(m, a) in n => m";

fn text(diagram: &str) -> Diagram {
    signature().diagram(diagram).unwrap()
}

fn parse(rules: &str) -> Rules {
    signature().rules(rules).unwrap()
}

#[track_caller]
fn check(proof: &Proof, rules: &Rules) {
    proof.check(rules).unwrap();
    #[cfg(feature = "serde")]
    {
        let loaded = Proof::from_json(signature(), &proof.to_json().unwrap());
        loaded.unwrap().check(rules).unwrap();
    }
}

/// The normal form, once its proof has been checked. Each single step is checked to be linear too.
#[track_caller]
fn normalized(rules: &Rules, start: &Diagram) -> Diagram {
    for found in rules.matches(start).unwrap() {
        start.rewrite(&found).unwrap().validate().unwrap();
        let context = found.context().unwrap();
        assert_eq!(context.fill(&found.redex().unwrap()).unwrap(), *start);
    }
    let (proof, report) = start.explain(rules, &Limits::default()).unwrap();
    assert_eq!(report.stop(), Stop::Saturated);
    check(&proof, rules);
    proof.end().validate().unwrap();
    proof.end().clone()
}

#[track_caller]
fn extracted(rules: &Rules, start: &Diagram) -> Diagram {
    let mut egraph = EGraph::with_proofs(signature());
    let root = egraph.add(start).unwrap();
    egraph.saturate(rules, &Limits::default()).unwrap();
    #[cfg(feature = "serde")]
    let (mut egraph, root) = {
        let loaded = EGraph::from_json(signature(), &egraph.to_json().unwrap()).unwrap();
        assert_eq!(
            loaded.extract(loaded.roots().next().unwrap()),
            egraph.extract(root)
        );
        let root = loaded.roots().next().unwrap();
        (loaded, root)
    };
    egraph
        .extract_under(root, TreeSize)
        .unwrap()
        .validate()
        .unwrap();
    egraph
        .extract_under(root, Depth)
        .unwrap()
        .validate()
        .unwrap();
    let best = egraph.extract(root).unwrap();
    best.validate().unwrap();
    let end = egraph.add(&best).unwrap();
    egraph.saturate(rules, &Limits::default()).unwrap();
    let proof = egraph.explain(root, end).unwrap();
    assert_eq!((proof.start(), proof.end()), (start, &best));
    check(&proof, rules);
    best
}

/// Both engines take `start` to `end`.
#[track_caller]
fn rewrites(rules: &str, start: &str, end: &str) {
    let (rules, start) = (parse(rules), text(start));
    assert_eq!(normalized(&rules, &start), text(end), "in place");
    assert_eq!(extracted(&rules, &start), text(end), "in an e-graph");
}

#[track_caller]
fn stays(rules: &str, start: &str) {
    rewrites(rules, start, start);
}

fn are_equal(rules: &str, a: &str, b: &str) -> bool {
    let mut egraph = EGraph::with_proofs(signature());
    let [a, b] = [a, b].map(|it| egraph.add(&text(it)).unwrap());
    egraph.saturate(&parse(rules), &Limits::default()).unwrap();
    if egraph.equal(a, b) {
        check(&egraph.explain(a, b).unwrap(), &parse(rules));
    }
    egraph.equal(a, b)
}

#[test]
fn a_sink_is_never_dead() {
    let (printed, plain) = (
        "|m, x| let () = close(print(m, x)) in x",
        "|m, x: N| let () = close(m) in x",
    );
    assert_ne!(text(printed), text(plain));
    assert!(!are_equal("", printed, plain));
    assert!(!are_equal("", "|| let _ = size(new()) in 0", "|| 0"));
    let zero = "zero: |x| mult(x, 0) => 0";
    rewrites(
        zero,
        "|m| mult(size(print(m, 1)), 0)",
        "|m| let _ = size(print(m, 1)) in 0",
    );
    assert!(!are_equal(
        zero,
        "|m| mult(size(print(m, 1)), 0)",
        "|m| mult(size(m), 0)"
    ));
}

#[test]
fn rules_rewrite_sinks() {
    let dead = "dead: |m, a, v| close(store(m, a, v)) => close(m), unused: || close(new()) => ()";
    rewrites(
        dead,
        "|m| close(store(store(m, 0, 1), 1, 1))",
        "|m| close(m)",
    );
    rewrites(
        dead,
        "|x: N| let () = close(store(new(), 0, x)) in x",
        "|x: N| x",
    );
    rewrites(
        dead,
        "|| sum(|i| let () = close(store(new(), 0, i)) in i)",
        "|| sum(|i| i)",
    );
    rewrites(
        dead,
        "|| with_new(|m| close(store(m, 0, 1)))",
        "|| with_new(|m| close(m))",
    );
    rewrites(
        dead,
        "|m, n| (close(store(m, 0, 1)), close(store(n, 1, 1)))",
        "|m, n| (close(m), close(n))",
    );
    let sized = "same: |m, v| size(print(m, v)) => size(m), empty: || size(new()) => 0";
    rewrites(sized, "|m| neg(size(print(m, 1)))", "|m| neg(size(m))");
    rewrites(
        sized,
        "|| sum(|i| plus(i, size(print(new(), i))))",
        "|| sum(|i| plus(i, 0))",
    );
}

#[test]
fn a_right_side_can_end_one_wire_and_start_another() {
    let clear = "clear: |m| clear(m) => let () = close(m) in new()";
    let (start, end) = (
        "|m| clear(print(m, 1))",
        "|m| let () = close(print(m, 1)) in new()",
    );
    assert_eq!(normalized(&parse(clear), &text(start)), text(end));
    assert!(!are_equal(clear, start, "|m| clear(m)"));
    let inside = normalized(&parse(clear), &text("|c, m| when(c, |n| clear(n), m)"));
    assert_eq!(
        inside,
        text("|c, m| when(c, |n: M| let () = close(n) in new(), m)")
    );

    let mut egraph = EGraph::new(signature());
    let root = egraph.add(&text(start)).unwrap();
    let report = egraph.saturate(&parse(clear), &Limits::default()).unwrap();
    assert_eq!(report.stop(), Stop::Incomplete(Cause::Effects));
    let dear = |op: &cospan::Op| if op.name() == "clear" { 9 } else { 1 };
    assert_eq!(egraph.extract_by(root, dear).unwrap(), text(end));
}

#[test]
fn sources_stay_apart_and_in_their_boxes() {
    stays("", "|| (store(new(), 0, 1), store(new(), 0, 1))");
    stays("", "|| sum(|i| size(new()))");
    stays("", "|| || new()");
    assert_eq!(text("|| (size(new()), size(new()))").edge_count(), 4);
    assert_ne!(
        text("|| sum(|i| size(new()))"),
        text("|| let x = size(new()) in sum(|i| x)")
    );
    stays(
        "constant: |x| sum(|i| x) => x",
        "|| sum(|i| size(store(new(), 0, i)))",
    );
    let twice = "|| let f = || print(new(), 1) in (f(), f())";
    let inlined = normalized(&parse("..BETA"), &text(twice));
    assert_eq!(inlined, text("|| (print(new(), 1), print(new(), 1))"));
}

#[test]
fn beta_and_eta_keep_effects() {
    rewrites(
        "..BETA",
        "|m| (|n| size(print(n, 1)))(m)",
        "|m| size(print(m, 1))",
    );
    rewrites("..BETA", "|m| (|n| close(n))(m)", "|m| close(m)");
    rewrites(
        "..BETA",
        "|m| (|n| let () = close(n) in 0)(m)",
        "|m| let () = close(m) in 0",
    );
    rewrites(
        "..BETA",
        "|| sum(|i| (|j| size(print(new(), j)))(i))",
        "|| sum(|i| size(print(new(), i)))",
    );
    rewrites(
        "..ETA",
        "|f: M -o N, m| run(|n| f(n), m)",
        "|f, m| run(f, m)",
    );
    rewrites("..ETA", "|f: I -o M| || f()", "|f: I -o M| f");
    rewrites(
        "..BETA, run: |f, m| run(f, m) => f(m)",
        "|m| run(|n| size(n), m)",
        "|m| size(m)",
    );
}

#[test]
fn a_match_that_would_fork_the_memory_is_none() {
    let read = "|m, a, v| let (n, x) = load(m, a) in (store(n, a, v), x)";
    stays(UNREAD, read);
    let rule = parse(UNREAD).to_vec().unwrap().remove(0);
    assert_eq!(
        rule.nearest_miss(&text(read)).unwrap().unwrap().kind(),
        MissKind::NotLinear
    );
    let skip = "skip: |m, a, b, y| let (n, _) = load(m, a) in store(n, b, y) => store(m, b, y)";
    stays(skip, "|m| let (n, x) = load(m, 0) in store(n, 1, x)");
    // The right side has the load too, so its value may be read.
    let keep =
        "keep: |m, a| let (n, _) = load(m, a) in flip(flip(n)) => let (n, _) = load(m, a) in n";
    rewrites(
        keep,
        "|m| let (n, x) = load(m, 0) in (flip(flip(n)), x)",
        "|m| load(m, 0)",
    );
}

#[test]
fn holes_take_linear_wires_and_give_several() {
    let once = "once: |m, x| repeat(1, |n, s| ?f(n, s), m, x) => ?f(m, x)";
    let body = "let (o, v) = load(n, s) in (print(o, v), neg(v))";
    rewrites(
        once,
        &format!("|m, x| repeat(1, |n, s| {body}, m, x)"),
        &format!("|n, s| {body}"),
    );
    let run = "run: |m| run(|n| ?f(n), m) => ?f(m)";
    rewrites(
        run,
        "|m| run(|n| neg(size(flip(n))), m)",
        "|m| neg(size(flip(m)))",
    );
    let double = "twice: |m, x| repeat(2, |n, s| ?f(n, s), m, x) => ?f(?f(m, x))";
    let body = "let (o, v) = load(new(), s) in let () = close(n) in (o, v)";
    let unrolled = normalized(
        &parse(double),
        &text(&format!("|m, x| repeat(2, |n, s| {body}, m, x)")),
    );
    assert_eq!(unrolled.edge_count(), 6);
}

#[test]
fn a_hole_lists_a_wire_that_the_left_side_makes() {
    let hoist =
        "hoist: |t, a, m, x| repeat(t, |n, s| let (o, v) = load(n, a) in (o, ?f(s, v)), m, x)
        => let (o, v) = load(m, a) in repeat(t, |n, s| (n, ?f(s, v)), o, x)";
    let inside = |result: &str| {
        format!("|t, a, m, x| repeat(t, |n, s| let (o, v) = load(n, a) in {result}, m, x)")
    };
    let outside =
        "|t, a, m, x| let (o, v) = load(m, a) in repeat(t, |n, s| (n, plus(s, mult(v, v))), o, x)";
    let start = inside("(o, plus(s, mult(v, v)))");
    assert_eq!(normalized(&parse(hoist), &text(&start)), text(outside));
    assert!(are_equal(hoist, &start, outside));
    let stored = text(&inside("(store(o, a, s), plus(s, v))"));
    assert_eq!(parse(hoist).matches(&stored).unwrap().count(), 0);

    let reverse = "reverse: || sum(|i| let j = neg(i) in ?f(j)) => sum(|i| ?f(i))";
    rewrites(
        reverse,
        "|a| sum(|i| mult(neg(i), plus(a, neg(i))))",
        "|a| sum(|i| mult(i, plus(a, i)))",
    );
    stays(reverse, "|| sum(|i| mult(neg(i), i))");
    rewrites(
        reverse,
        "|| sum(|i| sum(|j| mult(j, neg(i))))",
        "|| sum(|i| sum(|j| mult(j, i)))",
    );
}

#[test]
fn a_generic_rule_fits_linear_and_other_types() {
    let taken = "..BETA, taken: |f, s| when(1, f, s) => f(s)";
    rewrites(
        taken,
        "|m, x| (when(1, |n| flip(n), m), when(1, |y| neg(y), x))",
        "|m, x| (flip(m), neg(x))",
    );
}

#[test]
fn a_left_side_with_two_sinks_works_only_in_place() {
    let rules = parse("both: |m, n| (size(m), size(flip(n))) => (size(m), size(n))");
    let start = text("|m, n| plus(size(flip(m)), size(n))");
    assert_eq!(
        normalized(&rules, &start),
        text("|m, n| plus(size(m), size(n))")
    );
    let error = EGraph::new(signature())
        .saturate(&rules, &Limits::default())
        .unwrap_err();
    assert!(
        error.to_string().contains("linear wires end at 2 edges"),
        "{error}"
    );
}

#[test]
fn extraction_passes_through_a_state_several_times() {
    let loads = "|m| let (m, x) = load(m, 0) in let (m, y) = load(m, x) in let (m, z) = load(m, 0) in (flip(m), y, z)";
    let shared = "|m| let (m, x) = load(m, 0) in let (m, y) = load(m, x) in (flip(m), y, x)";
    assert_eq!(extracted(&parse(UNREAD), &text(loads)), text(shared));
    let rules = parse(&format!("{UNREAD}, back: |m| flip(flip(m)) => m"));
    let start = "|m| let (m, x) = load(flip(m), 0) in (print(flip(flip(flip(m))), x))";
    let end = "|m| let (m, x) = load(flip(m), 0) in print(flip(m), x)";
    assert_eq!(extracted(&rules, &text(start)), text(end));
}

#[test]
fn extraction_skips_only_the_stores_that_nothing_reads() {
    let rules = parse(&format!(
        "{UNREAD}, over: |m, p, a, b| store(store(m, p, a), p, b) => store(m, p, b)"
    ));
    let (mut start, mut end) = (String::from("|m, q, s| "), String::from("|m, q, s| "));
    for round in 0..40 {
        let (first, second) = (
            format!("let m = store(m, {round}, 0) in "),
            format!("let m = store(m, {round}, 1) in "),
        );
        let read = "let (m, v) = load(m, q) in let s = plus(s, v) in ";
        start += &[&first[..], if round % 2 == 0 { read } else { "" }, &second].concat();
        end += &if round % 2 == 0 {
            [&first[..], read, &second].concat()
        } else {
            second
        };
    }
    assert_eq!(
        extracted(&rules, &text(&(start + "(m, s)"))),
        text(&(end + "(m, s)"))
    );
}

#[test]
fn extraction_interleaves_several_wires() {
    let start =
        "|m, n| let (m, a) = load(m, 0) in let (n, b) = load(n, a) in let (m, c) = load(m, b) in
        let (m, d) = load(m, 0) in let (m, n) = transfer(store(m, c, d), flip(n)) in (m, size(n))";
    let end =
        "|m, n| let (m, a) = load(m, 0) in let (n, b) = load(n, a) in let (m, c) = load(m, b) in
        let (m, n) = transfer(store(m, c, a), flip(n)) in (m, size(n))";
    assert_eq!(extracted(&parse(UNREAD), &text(start)), text(end));
}

const LOADED_TWICE: &str =
    "|m| let (m, x) = load(m, 0) in let (m, y) = load(m, 0) in size(print(m, plus(x, y)))";
const LOADED_ONCE: &str = "|m| let (m, x) = load(m, 0) in size(print(m, plus(x, x)))";

#[test]
fn extraction_is_linear_at_any_limit() {
    let mut egraph = EGraph::new(signature());
    let root = egraph.add(&text(LOADED_TWICE)).unwrap();
    egraph.saturate(&parse(UNREAD), &Limits::default()).unwrap();
    let mut results = Vec::new();
    for steps in 0..400 {
        let extractor = egraph.extractor().under(per_edge(|_| 2_u64));
        let (found, _) = extractor
            .limits(&Limits::default().steps(steps))
            .extract(root)
            .unwrap();
        assert!(
            [LOADED_ONCE, LOADED_TWICE].map(text).contains(&found),
            "{found}"
        );
        results.push(found);
    }
    assert_eq!(
        [&results[0], &results[399]],
        [&text(LOADED_TWICE), &text(LOADED_ONCE)]
    );
}

#[test]
fn the_optimiser_and_sketches_give_linear_diagrams() {
    let (rules, start) = (parse(UNREAD), text(LOADED_TWICE));
    let (proof, _) = Optimizer::new(&rules).explain(&start).unwrap();
    assert_eq!(*proof.end(), text(LOADED_ONCE));
    check(&proof, &rules);

    let rules = parse(&format!("{UNREAD}, double: |x| plus(x, x) => mult(x, 2)"));
    let sketch = signature().sketch("|| size(print(_, mult(_, 2)))").unwrap();
    let mut guided = Guided::with_proofs(&start);
    assert_eq!(guided.reach(&rules, &sketch).unwrap().stop(), Stop::Goal);
    assert_eq!(
        *guided.diagram(),
        text("|m| let (m, x) = load(m, 0) in size(print(m, mult(x, 2)))")
    );
    check(guided.proof().unwrap(), &rules);
}

#[test]
fn the_prover_proves_equations_between_effects() {
    let (rules, limits) = (parse(UNREAD), Limits::default());
    let (proof, _) = rules
        .prove(&text(LOADED_TWICE), &text(LOADED_ONCE), &limits)
        .unwrap();
    check(&proof.unwrap(), &rules);
    let lemmas = parse(
        "dead: |m, a, v| close(store(m, a, v)) => close(m),
         #[lemma] twice: |m, a, v| close(store(store(m, a, v), v, a)) => close(m)",
    );
    assert_eq!(lemmas.check_lemmas(&limits).unwrap().len(), 1);
    let wrong = parse("#[lemma] silent: |m, v| close(print(m, v)) => close(m)");
    assert!(wrong.check_lemmas(&limits).is_err());
}

#[test]
fn the_checker_refuses_a_diagram_that_is_not_linear() {
    let rules = parse(UNREAD);
    let (proof, _) = rules
        .prove(&text(LOADED_TWICE), &text(LOADED_ONCE), &Limits::default())
        .unwrap();
    let steps: Vec<_> = proof.unwrap().steps().collect();
    let last = steps
        .iter()
        .position(|it| it.after().unwrap().validate().is_err())
        .unwrap();
    let forked = steps[last].after().unwrap();
    let cut = Proof::new(&text(LOADED_TWICE), steps[..=last].to_vec(), &forked).unwrap();
    assert!(
        matches!(cut.check(&rules), Err(Error::BadProof { reason, .. }) if reason.contains("not linear"))
    );
    assert!(EGraph::new(signature()).add(&forked).is_err());
    assert!(forked.normalize(&rules, &Limits::default()).is_err());
    // Nor does it take an effect for dead code.
    let dropped = Proof::new(&text("|m| close(print(m, 1))"), [], &text("|m| close(m)")).unwrap();
    assert!(dropped.check(&rules).is_err());
}

#[test]
fn rust_code_builds_right_sides_with_sinks() {
    let rules =
        rules! { silent: |m| size(print(m, num[n])) => { diagram! { |m| plus(size(m), num[n]) } } };
    let (start, end) = (text("|m| size(print(m, 3))"), text("|m| plus(size(m), 3)"));
    assert_eq!(normalized(&rules, &start), end);
    let mut egraph = EGraph::new(signature());
    let [a, b] = [&start, &end].map(|it| egraph.add(it).unwrap());
    egraph.saturate(&rules, &Limits::default()).unwrap();
    assert!(egraph.equal(a, b));
}

#[test]
fn joins_hold_effects() {
    let joined = text("|m| join(size(flip(flip(m))), size(m))");
    let rules = parse("back: |m| flip(flip(m)) => m");
    assert_eq!(
        normalized(&rules, &joined),
        text("|m| join(size(m), size(m))")
    );
    let mut egraph = EGraph::new(signature());
    let root = egraph.add(&joined).unwrap();
    assert_eq!(egraph.extract(root).unwrap(), text("|m| size(m)"));
    assert_eq!(text("|| join(size(new()), 0)").edge_count(), 4);
}

#[test]
fn a_root_from_before_the_linear_types_has_no_effect() {
    let small = Signature::parse("cartesian; type N; #[literal] num[i64]: I -> N;").unwrap();
    let mut egraph = EGraph::with_proofs(&small);
    let plain = egraph.add(&small.diagram("|| 0").unwrap()).unwrap();
    let closed = egraph.add(&text("|| let () = close(new()) in 0")).unwrap();
    assert!(!egraph.equal(plain, closed));
    let rules = parse("unused: || close(new()) => ()");
    egraph.saturate(&rules, &Limits::default()).unwrap();
    check(&egraph.explain(plain, closed).unwrap(), &rules);
}
