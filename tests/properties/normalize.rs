//! `normalize` keeps the value, and its report is true.

use cospan::{Diagram, Limits, Rules, Stop};
use cospan_test_support::{Law, Rng, Shape, Tally, Theory, for_all};

crate::in_both_theories!(
    saturation_keeps_the_value_and_leaves_no_work,
    stopping_at_a_limit_keeps_the_value,
);

fn host(theory: &Theory, laws: &[&Law], size: usize, rng: &mut Rng) -> Diagram {
    Shape::new(theory, size)
        .planting(laws.iter().map(|law| law.instance.clone()))
        .draw_host(rng)
}

fn assert_no_work_is_left(rules: &Rules, result: &Diagram) {
    for found in rules.matches(result).unwrap() {
        assert_eq!(
            &result.rewrite(&found).unwrap(),
            result,
            "{} has work left",
            found.rule_name()
        );
    }
}

fn saturation_keeps_the_value_and_leaves_no_work(theory: &Theory) {
    let tally = Tally::default();
    for_all(200, |rng| {
        let count = 1 + rng.below(theory.laws.len());
        let laws = rng.sample(count, theory.laws.iter().filter(|law| law.terminates));
        let (rules, host) = (
            theory.rules(laws.iter().copied()),
            host(theory, &laws, 12, rng),
        );
        let (result, report) = host.normalize(&rules, &Limits::default()).unwrap();
        result.validate().unwrap();
        assert_eq!(report.stop(), Stop::Saturated, "{rules:?} on {host}");
        assert!(
            theory.values(&result) == theory.values(&host),
            "{rules:?}\nhost: {host}\nresult: {result}"
        );
        assert_no_work_is_left(&rules, &result);
        assert_eq!(
            host.normalize(&rules, &Limits::default()).unwrap().0,
            result,
            "a run is repeatable"
        );

        let fired: Vec<_> = report
            .rules()
            .iter()
            .filter(|rule| rule.applications() > 0)
            .collect();
        assert!(result == host || !fired.is_empty(), "{host}");
        for rule in fired {
            assert!(rule.applications() <= rule.matches());
            tally.hit(rule.name());
        }
    });
    tally.require("beta", 20);
    for law in theory.laws.iter().filter(|law| law.terminates) {
        tally.require(law.name, 1);
    }
}

fn stopping_at_a_limit_keeps_the_value(theory: &Theory) {
    let tally = Tally::default();
    for_all(150, |rng| {
        // Evaluation visits every summand, so a law that multiplies them is left out.
        let laws = rng.sample(
            4,
            theory.laws.iter().filter(|law| law.name != "make_a_join"),
        );
        let (rules, host) = (
            theory.rules(laws.iter().copied()),
            host(theory, &laws, 6, rng),
        );
        let rounds = 1 + rng.below(3);
        let (result, report) = host
            .normalize(&rules, &Limits::default().rounds(rounds).edges(80))
            .unwrap();
        result.validate().unwrap();
        assert!(report.rounds() <= rounds);
        assert!(
            theory.values(&result) == theory.values(&host),
            "{rules:?}\nhost: {host}\nresult: {result}"
        );
        if report.stop() == Stop::Saturated {
            assert_no_work_is_left(&rules, &result);
        } else {
            tally.hit("stopped");
        }
    });
    tally.require("stopped", 20);
}
