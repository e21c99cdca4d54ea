//! A monoidal e-graph against exhaustive rewriting, and on many independent choices.

use std::collections::HashSet;

use cospan::{Diagram, EGraph, Limits, Rules, Signature, Stop};
use cospan_test_support::{Shape, Tally, Theory, for_all, miswire};

/// All that steps lead to, unless that is more than `most`.
pub fn class(start: &Diagram, rules: &Rules, most: usize) -> Option<Vec<Diagram>> {
    let (mut found, mut seen, mut next) = (vec![start.clone()], HashSet::from([start.clone()]), 0);
    while let Some(at) = found.get(next).cloned() {
        found.extend(
            rules
                .matches(&at)
                .unwrap()
                .map(|step| at.rewrite(&step).unwrap())
                .filter(|result| seen.insert(result.clone())),
        );
        (found.len() <= most).then_some(())?;
        next += 1;
    }
    Some(found)
}

#[test]
fn on_finite_classes_equal_agrees_with_exhaustive_search() {
    let (theory, tally) = (Theory::monoidal(), Tally::default());
    let reversible = [
        "fuse",
        "close_ring",
        "zigzag",
        "slide",
        "disconnected",
        "two_states",
        "two_scalars",
        "island",
        "idle_wire",
        "scalar_on_a_wire",
    ];
    for_all(100, |rng| {
        let laws = rng.sample(
            3,
            theory
                .laws
                .iter()
                .filter(|law| reversible.contains(&law.name)),
        );
        let text: Vec<_> = laws
            .iter()
            .map(|law| format!("{}: {}", law.name, law.text.replace("=>", "<=>")))
            .collect();
        let rules = theory.signature.rules(&text.join(", ")).unwrap();
        let host = Shape::new(theory, 6)
            .first_order()
            .join_free()
            .planting(laws.iter().map(|law| law.instance.clone()))
            .draw_host(rng);
        let Some(class) = class(&host, &rules, 60) else {
            return;
        };
        let mut egraph = EGraph::new(&theory.signature);
        let root = egraph.add(&host).unwrap();
        assert_eq!(
            egraph.saturate(&rules, &Limits::default()).unwrap().stop(),
            Stop::Saturated
        );
        assert!(
            HashSet::from_iter(egraph.diagram(root, 0).unwrap().summands())
                == class.iter().cloned().collect::<HashSet<_>>(),
            "{text:?} on {host}"
        );
        assert_eq!(
            Some(egraph.extract(root).unwrap().edge_count()),
            class.iter().map(Diagram::edge_count).min()
        );
        let members = rng.sample(3, class.iter().cloned());
        let others: Vec<_> = members
            .iter()
            .filter_map(|member| miswire(member, rng))
            .collect();
        for other in members.iter().chain(&others) {
            let added = egraph.add(other).unwrap();
            assert_eq!(
                [egraph.equal(root, added), egraph.equal(added, root)],
                [class.contains(other); 2],
                "{text:?}\n{host}\n{other}"
            );
            tally.hit(if class.contains(other) {
                "equal"
            } else {
                "apart"
            });
        }
    });
    tally.require("equal", 100);
    tally.require("apart", 50);
}

#[test]
fn independent_choices_cost_their_sum() {
    let signature = Signature::parse(
        "type Q; a[i64]: Q -> Q; b[i64]: Q -> Q; cx: Q * Q -> Q * Q; c[i64]: Q * Q -> Q * Q;",
    )
    .unwrap();
    let rules = signature
        .rules("choose: a[n] * id ; cx ; id * b[n] <=> c[n]")
        .unwrap();
    // The long form is the cheaper at every third place.
    let circuit = |count: i64, long: fn(i64) -> bool| {
        let part = |n| {
            if long(n) {
                format!("a[{n}] * id ; cx ; id * b[{n}]")
            } else {
                format!("c[{n}]")
            }
        };
        signature
            .diagram(&(0..count).map(part).collect::<Vec<_>>().join(" ; "))
            .unwrap()
    };
    for count in [30, 300] {
        let mut egraph = EGraph::new(&signature);
        let root = egraph.add(&circuit(count, |n| n % 2 == 0)).unwrap();
        let report = egraph.saturate(&rules, &Limits::default()).unwrap();
        assert_eq!(
            (report.stop(), report.edge_count()),
            (Stop::Saturated, 4 * count as usize)
        );
        let best = egraph.extract_by(root, |op| {
            if op.name() == "c" && op.value::<i64>().is_some_and(|n| n % 3 == 0) {
                9
            } else {
                1
            }
        });
        assert_eq!(best.unwrap(), circuit(count, |n| n % 3 == 0));
        let other = egraph.add(&circuit(count, |n| n % 7 < 3)).unwrap();
        assert!(egraph.equal(root, other));
    }
}

#[test]
fn searching_finds_a_match_across_choices() {
    let theory = Theory::monoidal();
    let mut egraph = EGraph::new(&theory.signature);
    let root = egraph
        .add(&theory.diagram("(f + shear[1]) ; (shear[2] + shear[3] + g)"))
        .unwrap();
    let rule = theory.signature.rule("shear[a] ; shear[b] => id").unwrap();
    let (pieces, _) = egraph.search(root, &rule, &Limits::default()).unwrap();
    assert_eq!(
        pieces,
        ["shear[1] ; shear[2]", "shear[1] ; shear[3]"].map(|text| theory.diagram(text))
    );
}

crate::in_both_theories!(the_optimiser_keeps_the_value_and_is_never_worse);

fn the_optimiser_keeps_the_value_and_is_never_worse(theory: &Theory) {
    let tally = Tally::default();
    for_all(25, |rng| {
        let case = crate::saturation::Case::draw(theory, rng, |law| law.name != "make_a_join");
        let (best, _) = case
            .host
            .optimize(&case.rules, &Limits::default().rounds(1).edges(400))
            .unwrap();
        best.validate().unwrap();
        assert!(
            best.edge_count() <= case.host.edge_count()
                && theory.values(&best) == theory.values(&case.host),
            "{case}\nbest: {best}"
        );
        tally.hit(if best == case.host { "same" } else { "better" });
    });
    tally.require("better", 10);
}
