//! E-graphs prove only what is true, find what rewriting finds, and report truly.

use cospan::{Backoff, Diagram, EGraph, Limits, Op, Report, Root, Rules, Stop};
use cospan_test_support::{Law, Rng, Shape, Tally, Theory, for_all};

crate::in_both_theories!(
    whatever_is_extracted_keeps_the_value,
    equal_roots_have_one_value,
    what_normalize_reaches_saturation_equates,
    after_saturation_a_fresh_round_changes_nothing,
    every_summand_of_a_root_has_its_value,
    a_run_that_was_stopped_can_go_on,
);

/// A few laws, and a join-free diagram that they match.
pub struct Case<'a> {
    pub laws: Vec<&'a Law>,
    pub rules: Rules,
    pub host: Diagram,
}

impl<'a> Case<'a> {
    pub fn draw(theory: &'a Theory, rng: &mut Rng, usable: fn(&Law) -> bool) -> Self {
        let on_the_left = |law: &Law| ["match_a_join", "spread", "wide_join"].contains(&law.name);
        let count = 1 + rng.below(6);
        let laws = rng.sample(
            count,
            theory
                .laws
                .iter()
                .filter(|law| usable(law) && !on_the_left(law)),
        );
        let host = Shape::new(theory, 6)
            .join_free()
            .planting(laws.iter().map(|law| law.instance.clone()))
            .draw_host(rng);
        Self {
            rules: theory.rules(laws.iter().copied()),
            laws,
            host,
        }
    }

    pub fn egraph(&self) -> (EGraph, Root) {
        let mut egraph = EGraph::new(self.host.signature());
        let root = egraph.add(&self.host).unwrap();
        (egraph, root)
    }

    fn saturated(&self, limits: &Limits) -> (EGraph, Root, Report) {
        let (mut egraph, root) = self.egraph();
        let report = egraph.saturate(&self.rules, limits).unwrap();
        (egraph, root, report)
    }

    /// Where a few random steps lead.
    pub fn walk(&self, rng: &mut Rng, steps: usize) -> Diagram {
        (0..steps).fold(self.host.clone(), |at, _| {
            let found = rng.sample(1, self.rules.matches(&at).unwrap().take(50));
            found.first().map_or(at.clone(), |found| {
                at.rewrite(found).unwrap().summands().last().unwrap()
            })
        })
    }
}

impl std::fmt::Display for Case<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:?}\nhost: {}", self.rules, self.host)
    }
}

pub fn brief() -> Limits {
    Limits::default().rounds(3).edges(300)
}

fn ample() -> Limits {
    Limits::default().rounds(40).edges(2_000)
}

fn whatever_is_extracted_keeps_the_value(theory: &Theory) {
    let tally = Tally::default();
    for_all(120, |rng| {
        let case = Case::draw(theory, rng, |_| true);
        let (egraph, root, _) = case.saturated(&brief());
        let salt = rng.below(1_000);
        let present: Vec<_> = crate::ops(case.host.graph())
            .iter()
            .map(|op| op.name())
            .collect();
        let random = |op: &Op| {
            Rng::new(op.to_string().bytes().fold(salt as u64, |sum, byte| {
                sum.wrapping_mul(31).wrapping_add(byte.into())
            }))
            .below(4) as u64
        };
        // Free edges invite cycles, and shunning the host's own edges invites leaving a scope.
        let perverse = |op: &Op| {
            if present.contains(&op.name()) {
                u64::MAX
            } else {
                0
            }
        };
        let costs: [&dyn Fn(&Op) -> u64; 4] = [&|_| 1, &|_| 0, &random, &perverse];
        for cost in costs {
            let best = egraph.extract_by(root, cost).unwrap();
            best.validate().unwrap();
            if !theory.can_evaluate(&best) {
                continue;
            }
            assert!(
                theory.values(&best) == theory.values(&case.host),
                "{case}\nextracted: {best}"
            );
            tally.hit(if best == case.host { "same" } else { "other" });
        }
        assert!(
            egraph.extract(root).unwrap().edge_count() <= case.host.edge_count(),
            "{case}"
        );
        case.laws.iter().for_each(|law| tally.hit(law.name));
    });
    tally.require("other", 100);
}

fn equal_roots_have_one_value(theory: &Theory) {
    let tally = Tally::default();
    for_all(120, |rng| {
        let case = Case::draw(theory, rng, |_| true);
        let mut diagrams = vec![case.host.clone(), case.walk(rng, 1), case.walk(rng, 2)];
        diagrams
            .extend((0..2).filter_map(|_| cospan_test_support::miswire(&case.walk(rng, 1), rng)));
        let mut egraph = EGraph::new(&theory.signature);
        let roots: Vec<_> = diagrams
            .iter()
            .map(|diagram| egraph.add(diagram).unwrap())
            .collect();
        egraph.saturate(&case.rules, &brief()).unwrap();
        for (diagram, &root) in diagrams.iter().zip(&roots).skip(1) {
            let equal = egraph.equal(roots[0], root);
            assert!(
                !equal || theory.values(diagram) == theory.values(&case.host),
                "{case}\nequated with: {diagram}"
            );
            tally.hit(if equal { "equal" } else { "apart" });
        }
    });
    tally.require("equal", 100);
    tally.require("apart", 30);
}

fn what_normalize_reaches_saturation_equates(theory: &Theory) {
    let tally = Tally::default();
    for_all(120, |rng| {
        let case = Case::draw(theory, rng, |law| law.terminates);
        let (normal, _) = case
            .host
            .normalize(&case.rules, &Limits::default())
            .unwrap();
        let (mut egraph, root, report) = case.saturated(&ample());
        if report.stop() == Stop::Saturated {
            // It is added afterwards, so no rule has run on it.
            let other = egraph.add(&normal).unwrap();
            assert!(egraph.equal(root, other), "{case}\nnormal form: {normal}");
            // Half way there may be a β-redex that substitution did not copy, and only rules find that equal.
            let reached = case.walk(rng, 3);
            let other = egraph.add(&reached).unwrap();
            egraph.saturate(&case.rules, &ample()).unwrap();
            assert!(egraph.equal(root, other), "{case}\nreached: {reached}");
            tally.hit("saturated");
        }
    });
    tally.require("saturated", 90);
}

fn after_saturation_a_fresh_round_changes_nothing(theory: &Theory) {
    let tally = Tally::default();
    for_all(120, |rng| {
        let case = Case::draw(theory, rng, |law| law.terminates || law.name == "commute");
        let (mut egraph, _) = case.egraph();
        let run = egraph.saturation(&case.rules).limits(&ample());
        let run = if rng.one_in(2) {
            run.backoff(Backoff::default().matches(2).rest(2))
        } else {
            run
        };
        if run.run().unwrap().stop() == Stop::Saturated {
            let size = (egraph.edge_count(), egraph.class_count());
            // Another rule set starts with nothing seen.
            let twice = theory.rules(case.laws.iter().rev().copied());
            // The set between them is empty, since β alone copies redexes that it passes over beside their rules.
            let none = Rules::concat(Vec::<Rules>::new()).unwrap();
            egraph.saturate(&none, &ample()).unwrap();
            let report = egraph.saturate(&twice, &ample()).unwrap();
            assert!(
                report.rules().iter().all(|rule| rule.applications() == 0),
                "{case}\n{report}"
            );
            assert_eq!((egraph.edge_count(), egraph.class_count()), size, "{case}");
            tally.hit("saturated");
        }
    });
    tally.require("saturated", 90);
}

fn every_summand_of_a_root_has_its_value(theory: &Theory) {
    let tally = Tally::default();
    for_all(80, |rng| {
        let case = Case::draw(theory, rng, |_| true);
        let (egraph, root, _) = case.saturated(&brief().rounds(2).edges(60));
        let whole = egraph.diagram(root, rng.below(3)).unwrap();
        whole.validate().unwrap();

        for summand in whole
            .summands()
            .take(6)
            .filter(|summand| theory.can_evaluate(summand))
        {
            assert!(
                theory.values(&summand) == theory.values(&case.host),
                "{case}\nsummand: {summand}"
            );
            tally.hit(if summand == case.host {
                "same"
            } else {
                "other"
            });
        }
    });
    tally.require("other", 50);
}

fn a_run_that_was_stopped_can_go_on(theory: &Theory) {
    let tally = Tally::default();
    for_all(80, |rng| {
        let case = Case::draw(theory, rng, |law| law.terminates);
        let (whole, root, report) = case.saturated(&ample());
        let (mut egraph, same) = case.egraph();
        let tight = ample().edges(egraph.edge_count() + rng.below(3));
        let stop = egraph.saturate(&case.rules, &tight).unwrap().stop();
        if stop == Stop::EdgeLimit && report.stop() == Stop::Saturated {
            assert_eq!(
                egraph.saturate(&case.rules, &ample()).unwrap().stop(),
                Stop::Saturated,
                "{case}"
            );
            let best = egraph.add(&whole.extract(root).unwrap()).unwrap();
            assert!(egraph.equal(same, best), "{case}");
            tally.hit("resumed");
        }
    });
    tally.require("resumed", 10);
}
