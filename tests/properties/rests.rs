//! Rules with rests, against the brute-force matcher at each width and against words worked out by hand.

use std::collections::HashSet;

use cospan::{Diagram, EGraph, Limits, Rules, Signature, Stop};
use cospan_test_support::{Rng, Tally, for_all, rewrites};

const LONGEST: usize = 3;

fn signatures() -> [Signature; 2] {
    let items = "type W; cat: W.. -> W; call: W * W.. -> W; rev: W -> W; a, b, c: I -> W; fix: (W -o W) -> W;";
    ["", "cartesian;"].map(|kind| Signature::parse(&format!("{kind} {items}")).unwrap())
}

/// A closed term of any generators, in which no length passes [`LONGEST`].
fn any_term(rng: &mut Rng, depth: usize) -> String {
    let list = |rng: &mut Rng, least: usize| -> String {
        let count = least + rng.below(LONGEST + 1);
        (0..count)
            .map(|_| any_term(rng, depth - 1) + ", ")
            .collect()
    };
    match if depth == 0 { 0 } else { rng.below(7) } {
        0 => (*rng.pick(&["a", "b", "cat()"])).to_owned(),
        1 => format!("rev({})", any_term(rng, depth - 1)),
        2 => format!("call({})", list(rng, 1)),
        _ => format!("cat({})", list(rng, 0)),
    }
}

/// `text` with as many wires for each rest as `widths` says.
fn spelt_out(text: &str, widths: [usize; 2]) -> String {
    let wires = |name: &str, width| {
        (0..width)
            .map(|at| format!("{name}{at}, "))
            .collect::<String>()
    };
    text.replace("xs..,", &wires("x", widths[0]))
        .replace("ys..,", &wires("y", widths[1]))
}

#[test]
fn a_rest_matches_as_brute_force_does_at_every_width() {
    let linear = [
        ["|xs..,|", "cat(xs..,)", "call(c, xs..,)"],
        ["|p, xs.., q|", "cat(p, xs.., q)", "call(q, xs.., p)"],
        ["|xs.., ys..,|", "cat(xs.., a, ys..,)", "cat(ys.., xs..,)"],
        [
            "|xs.., p, ys..,|",
            "call(p, xs.., cat(ys..,))",
            "cat(ys.., p, xs..,)",
        ],
        [
            "|xs.., p|",
            "rev(cat(xs.., p))",
            "fix(|v| cat(p, v, xs..,))",
        ],
    ];
    let copying = [
        ["|xs..,|", "cat(xs.., xs..,)", "call(c, xs..,)"],
        [
            "|xs.., ys..,|",
            "cat(cat(xs..,), ys.., cat(xs..,))",
            "call(c, ys.., ys..,)",
        ],
    ];
    for signature in signatures() {
        let copying = copying.iter().filter(|_| signature.is_cartesian());
        for [inputs, left, right] in linear.iter().chain(copying) {
            let text = format!("r: {inputs} {left} => {right}");
            let rules = signature.rules(&text).unwrap();
            let side = |side, widths| {
                signature
                    .diagram(&spelt_out(&format!("{inputs} {side}"), widths))
                    .unwrap()
            };
            let widths = (0..=LONGEST).flat_map(|xs| (0..=LONGEST).map(move |ys| [xs, ys]));
            let widths = widths.filter(|[_, ys]| *ys == 0 || inputs.contains("ys"));
            let sides: Vec<_> = widths
                .map(|widths| [left, right].map(|text| side(text, widths)))
                .collect();
            let tally = Tally::default();
            for_all(120, |rng| {
                let host = signature
                    .diagram(&format!("|| {}", any_term(rng, 2)))
                    .unwrap();
                let found = rules
                    .matches(&host)
                    .unwrap()
                    .map(|found| host.rewrite(&found).unwrap());
                let expected: HashSet<Diagram> = sides
                    .iter()
                    .flat_map(|[left, right]| rewrites(left, right, &host))
                    .collect();
                assert_eq!(found.collect::<HashSet<_>>(), expected, "{text} on {host}");
                expected.iter().for_each(|_| tally.hit(&text));
            });
            tally.require(&text, 2);
        }
    }
}

/// A term of `cat`, letters and perhaps `rev`, with the word that it spells. No list in it is empty.
fn word(rng: &mut Rng, depth: usize, reverses: bool) -> (String, String) {
    match if depth == 0 { 0 } else { rng.below(5) } {
        0 => {
            let letter = *rng.pick(&["a", "b", "c"]);
            (letter.to_owned(), letter.to_owned())
        }
        1 if reverses => {
            let (term, letters) = word(rng, depth - 1, reverses);
            (format!("rev({term})"), letters.chars().rev().collect())
        }
        _ => {
            let parts = (0..=rng.below(LONGEST)).map(|_| word(rng, depth - 1, reverses));
            let (terms, letters): (Vec<_>, String) = parts.unzip();
            (format!("cat({})", terms.join(", ")), letters)
        }
    }
}

/// A random term, and the one list of letters that it equals.
fn problem(signature: &Signature, rng: &mut Rng, depth: usize, reverses: bool) -> [Diagram; 2] {
    let (term, letters) = word(rng, depth, reverses);
    let flat = letters
        .chars()
        .map(|letter| format!("{letter}, "))
        .collect();
    [term, flat].map(|term: String| signature.diagram(&format!("|| cat({term})")).unwrap())
}

fn word_rules(signature: &Signature) -> Rules {
    let rules = signature.rules(
        "flatten: |xs.., ys.., zs..| cat(xs.., cat(ys..), zs..) => cat(xs.., ys.., zs..),
         turn: |x, xs..| rev(cat(x, xs..)) => cat(rev(cat(xs..)), rev(x)),
         none: || rev(cat()) => cat(),
         twice: |x| rev(rev(x)) => x,
         a: || rev(a) => a, b: || rev(b) => b, c: || rev(c) => c,",
    );
    rules.unwrap()
}

#[test]
fn a_normal_form_is_reached_through_lengths_that_arise() {
    for signature in signatures() {
        let rules = word_rules(&signature);
        for_all(40, |rng| {
            let [start, flat] = problem(&signature, rng, 3, true);
            let (proof, report) = start.explain(&rules, &Limits::default()).unwrap();
            assert_eq!(
                (proof.end(), report.stop()),
                (&flat, Stop::Saturated),
                "{start}"
            );
            assert!(proof.check(&rules).unwrap().is_empty());
            let applied = report.rules().iter().map(|rule| rule.applications());
            assert_eq!(
                (report.rules().len(), applied.sum()),
                (7, proof.steps().count())
            );
        });
    }
}

#[test]
fn saturation_leaves_no_length_unmatched() {
    for signature in signatures() {
        let rules = word_rules(&signature);
        for_all(20, |rng| {
            let [start, flat] = problem(&signature, rng, 2, false);
            let mut egraph = EGraph::with_proofs(&signature);
            egraph.add(&start).unwrap();
            let report = egraph.saturate(&rules, &Limits::default()).unwrap();
            assert_eq!(report.stop(), Stop::Saturated);
            let mut egraph = EGraph::from_json(&signature, &egraph.to_json().unwrap()).unwrap();
            let root = egraph.roots().next().unwrap();
            assert_eq!(egraph.extract(root).unwrap(), flat, "{start}");
            let end = egraph.add(&flat).unwrap();
            assert!(
                egraph
                    .explain(root, end)
                    .unwrap()
                    .check(&rules)
                    .unwrap()
                    .is_empty()
            );
        });
    }
}

#[test]
fn the_optimiser_finds_the_flat_word() {
    for signature in signatures() {
        let rules = word_rules(&signature);
        for_all(8, |rng| {
            let [start, flat] = problem(&signature, rng, 2, false);
            let (proof, _) = cospan::Optimizer::new(&rules).explain(&start).unwrap();
            assert_eq!(proof.end(), &flat, "{start}");
            assert!(proof.check(&rules).unwrap().is_empty());
        });
    }
}

/// In a long edge, only the widths that put each constant of the left side at a port that has it are tried.
#[test]
fn a_long_edge_matches_as_the_rule_spelt_out_at_every_width_does() {
    const LENGTH: usize = 36;
    let cases = [
        [
            "|xs.., ys..,|",
            "cat(xs.., a, ys..,)",
            "call(c, ys.., xs..,)",
        ],
        [
            "|p, xs.., ys..,|",
            "cat(xs.., rev(p), b, ys..,)",
            "call(p, xs.., ys..,)",
        ],
        [
            "|xs.., ys..,|",
            "call(a, xs.., cat(), ys..,)",
            "cat(xs.., ys..,)",
        ],
        [
            "|xs.., ys..,|",
            "fix(|v| cat(v, xs.., a, ys..,))",
            "call(c, xs.., ys..,)",
        ],
    ];
    for signature in signatures() {
        for [inputs, left, right] in cases {
            // A monoidal box matches only whole, so its constants cannot stand for inputs of the rule.
            if left.starts_with("fix") && !signature.is_cartesian() {
                continue;
            }
            let text = format!("r: {inputs} {left} => {right},");
            let lengths = [LENGTH - 2, LENGTH - 1];
            let widths = lengths
                .iter()
                .flat_map(|&all| (0..=all).map(move |xs| [xs, all - xs]));
            let each = widths.map(|widths| signature.rules(&spelt_out(&text, widths)).unwrap());
            let sets = [
                signature.rules(&text).unwrap(),
                Rules::concat(each).unwrap(),
            ];
            let tally = Tally::default();
            for_all(4, |rng| {
                let terms = ["a", "b", "c", "rev(a)", "rev(c)", "cat()"];
                let list: String = (1..LENGTH)
                    .map(|_| format!("{}, ", rng.pick(&terms)))
                    .collect();
                let host =
                    format!("|| (cat(c, {list}), call(a, b, {list}), fix(|v| cat(v, {list})))");
                let host = signature.diagram(&host).unwrap();
                let [found, expected] = sets.each_ref().map(|rules| {
                    let results = rules
                        .matches(&host)
                        .unwrap()
                        .map(|it| host.rewrite(&it).unwrap());
                    results.collect::<HashSet<_>>()
                });
                assert_eq!(found, expected, "{text} on {host}");
                expected.iter().for_each(|_| tally.hit(&text));
                if signature.is_cartesian() {
                    let mut egraph = EGraph::new(&signature);
                    let root = egraph.add(&host).unwrap();
                    egraph
                        .saturate(&sets[0], &Limits::default().rounds(1))
                        .unwrap();
                    for result in &expected {
                        let result = egraph.add(result).unwrap();
                        assert!(egraph.equal(root, result), "{text} on {host}");
                    }
                }
            });
            tally.require(&text, 2);
        }
    }
}
