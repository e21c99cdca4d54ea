//! What a monoidal e-graph shares, and what a run towards a goal reaches by search.

use cospan::cost::Depth;
use cospan::{Diagram, EGraph, Limits, Report, Root, Rules, Signature, Stop};

#[path = "fixtures/theories.rs"]
#[allow(dead_code)]
mod theories;

const ASSOCIATE: &str = "assoc: m * id ; m <=> id * m ; m";

fn signature() -> Signature {
    Signature::parse(
        "type W; m: W * W -> W; n: W -> W * W; u: I -> W; f, g, h: W -> W; x, y: W * W -> W * W;
         bell: I -> W * W; turn[i64]: W * W -> W * W;",
    )
    .unwrap()
}

fn diagram(text: &str) -> Diagram {
    signature().diagram(text).unwrap()
}

fn rules(text: &str) -> Rules {
    signature().rules(text).unwrap()
}

/// The product of so many inputs, grouped to the left and to the right.
fn combs(inputs: usize) -> [String; 2] {
    ["(#) * id<W> ; m", "id<W> * (#) ; m"]
        .map(|step| (1..inputs).fold("id<W>".to_owned(), |rest, _| step.replace('#', &rest)))
}

fn egraph<const N: usize>(texts: [impl AsRef<str>; N]) -> (EGraph, [Root; N]) {
    let mut egraph = EGraph::with_proofs(&signature());
    let roots = texts.map(|text| egraph.add(&diagram(text.as_ref())).unwrap());
    (egraph, roots)
}

fn saturate(egraph: &mut EGraph, text: &str) -> Report {
    let report = egraph.saturate(&rules(text), &Limits::default()).unwrap();
    assert_eq!(report.stop(), Stop::Saturated);
    report
}

fn assert_proved(egraph: &EGraph, [a, b]: [Root; 2], text: &str) {
    let assumed = egraph.explain(a, b).unwrap().check(&rules(text)).unwrap();
    assert!(assumed.is_empty());
}

#[test]
fn regrouping_32_inputs_saturates_in_cubic_size() {
    let (mut egraph, [a, b]) = egraph(combs(32));
    // A rule that can never match does not stand in the way.
    let report = saturate(&mut egraph, &format!("{ASSOCIATE}, idle: x ; x => y"));
    assert!(report.edge_count() < 8_000, "{report}");
    assert_proved(&egraph, [a, b], ASSOCIATE);
    let (balanced, stop) = egraph.extractor().under(Depth).extract(a).unwrap();
    assert_eq!((balanced.cost(Depth).unwrap(), stop), (5, Stop::Saturated));
    let swapped = format!(
        "sym<W, W> * id<{}> ; {}",
        ["W"; 30].join(" * "),
        combs(32)[0]
    );
    let swapped = egraph.add(&diagram(&swapped)).unwrap();
    assert!(!egraph.equal(a, swapped));
    let rule = signature().rule("m * m ; m => m * m ; m").unwrap();
    let found = egraph.search(a, &rule, &Limits::default()).unwrap();
    assert_eq!(found, (vec![diagram("m * m ; m")], Stop::Saturated));
    assert!(egraph.to_dot().unwrap().contains("input 31"));
}

#[test]
fn trees_that_fan_out_are_shared_too() {
    let cocombs = ["n ; (#) * id<W>", "n ; id<W> * (#)"]
        .map(|step| (1..16).fold("id<W>".to_owned(), |rest, _| step.replace('#', &rest)));
    let (mut egraph, roots) = egraph(cocombs);
    let text = "assoc: n ; n * id <=> n ; id * n";
    assert!(saturate(&mut egraph, text).edge_count() < 3_000);
    assert_proved(&egraph, roots, text);
}

#[test]
fn two_equal_states_are_not_taken_for_one() {
    let [comb, _] = combs(8);
    let fed = |states: &str| format!("({states}) * id<W * W * W * W> ; {comb}");
    let (mut egraph, [a]) = egraph([fed("bell * bell")]);
    saturate(&mut egraph, ASSOCIATE);
    let crossed = fed("bell * bell ; perm[0, 3, 2, 1]");
    let crossed = egraph.add(&diagram(&crossed)).unwrap();
    assert!(!egraph.equal(a, crossed));
}

#[test]
fn a_join_holds_only_where_it_stands() {
    let [comb, _] = combs(8);
    let fed = |gate: &str| format!("({gate}) * id<{}> ; {comb}", ["W"; 7].join(" * "));
    let (mut egraph, [_, f, g]) = egraph([&fed("f + g"), "f", "g"]);
    saturate(&mut egraph, ASSOCIATE);
    assert!(!egraph.equal(f, g));
}

/// Only the two halves of four inputs each can be told apart, and no region had listed that grouping.
#[test]
fn other_rules_see_all_that_was_shared() {
    let ([comb, _], [half, _]) = (combs(8), combs(4));
    let (mut egraph, [a]) = egraph([format!("{comb} ; n")]);
    saturate(&mut egraph, ASSOCIATE);
    let split = format!("split: ({half}) * ({half}) ; m ; n => ({half}) * ({half})");
    let rule = signature().rule(&split).unwrap();
    let (found, _) = egraph.search(a, &rule, &Limits::default()).unwrap();
    assert_eq!(found.len(), 1);
    saturate(&mut egraph, &split);
    let best = egraph.extract(a).unwrap();
    assert_eq!(best, diagram(&format!("({half}) * ({half})")));
    let end = egraph.add(&best).unwrap();
    assert_proved(&egraph, [a, end], &format!("{ASSOCIATE}, {split}"));
}

/// Classes alone would go on for ever, through `f ; f ; g ; g` and ever longer words.
#[test]
fn a_run_ends_where_rewriting_does() {
    let (mut egraph, [a]) = egraph([format!("({}) * (f ; g ; h)", combs(8)[0])]);
    let text = format!("{ASSOCIATE}, cancel: f ; g => id, pass: f ; g <=> g ; f");
    saturate(&mut egraph, &text);
    assert_eq!(egraph.extract(a).unwrap().edge_count(), 8);
}

const COMMUTE: &str = "commute: turn[a] ; turn[b] => turn[b] ; turn[a]";

/// An e-graph in which a search has reversed so many commuting gates.
fn reversed_gates(count: usize) -> (EGraph, [Root; 2], Report) {
    let mut gates: Vec<_> = (0..count).map(|i| format!("turn[{i}]")).collect();
    let first = gates.join(" ; ");
    gates.reverse();
    let (mut egraph, [a, b]) = egraph([first, gates.join(" ; ")]);
    let rules = rules(COMMUTE);
    let limits = Limits::default().steps(20_000_000);
    let run = egraph.saturation(&rules).goal(a, b).limits(&limits);
    let report = run.run().unwrap();
    assert_eq!(report.stop(), Stop::Goal);
    (egraph, [a, b], report)
}

#[test]
fn a_goal_beyond_sharing_is_met_by_search_and_kept() {
    let (egraph, [a, b], report) = reversed_gates(10);
    assert_eq!(reversed_gates(10).2.steps(), report.steps());
    assert_proved(&egraph.clone(), [b, a], COMMUTE);
    let json = egraph.to_json().unwrap();
    assert!(json.contains("\"version\":2") && json.contains("\"proved\""));
    let loaded = EGraph::from_json(&signature(), &json).unwrap();
    let roots: Vec<_> = loaded.roots().collect();
    assert_proved(&loaded, [roots[0], roots[1]], COMMUTE);
}

#[test]
fn turns_of_the_search_do_not_end_a_run_early() {
    let words = ["(turn[0] ; turn[1] ; turn[2] ; turn[3] ; turn[4] ; turn[5])"; 3];
    let mut egraph = EGraph::new(&signature());
    let [a, b] = [&words.join(" * "), "x * x * x"].map(|it| egraph.add(&diagram(it)).unwrap());
    let rules = rules(COMMUTE);
    let report = egraph.saturation(&rules).goal(a, b).run().unwrap();
    assert_eq!(
        (report.stop(), report.edge_count()),
        (Stop::Saturated, 3 * (6 * 720 + 1))
    );
    assert!(report.steps() > 200_000, "the search had no turn");
}

#[test]
fn a_file_with_shared_trees_opens_and_goes_on() {
    let path = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/tests/fixtures/v2/shared-egraph.json"
    );
    let json = std::fs::read_to_string(path).unwrap();
    assert!(json.contains("\"shared\""));
    let mut egraph = EGraph::from_json(&signature(), &json).unwrap();
    saturate(&mut egraph, ASSOCIATE);
    let roots: Vec<_> = egraph.roots().collect();
    assert_proved(&egraph, [roots[0], roots[1]], ASSOCIATE);
    assert_eq!(egraph.diagram(roots[0], 0).unwrap().summands().count(), 429);
    assert_eq!(
        theories::load_and_use(&signature(), &rules(ASSOCIATE), &json),
        Ok(())
    );
}
