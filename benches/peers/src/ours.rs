//! cospan's encodings.

use std::time::Instant;

use cospan::{Analysis, Call, EGraph, Generator, Limits, Op, Rules, Signature, Stop, rules};

use crate::algebra::{self, Law};
use crate::term::Syntax;
use crate::work::{Theory, Until, Work};
use crate::{Outcome, Runner};

mod programs {
    cospan::signature! {
        use cospan_lambda;
        f1, f2, f3, f4, f5: I -> (N -o N);
        xs: I -> List<N>;
    }
}

const ALGEBRA: &str =
    "cartesian; type N; plus, minus, mult, pow: N * N -> N; d, sin, cos, exp, ln: N -> N;
    x, y: I -> N; #[literal] num[i64]: I -> N;";

static MAPS: Rules = rules! { in programs: ..BETA, ..ETA, ..cospan_lambda::MAP_FUSION, ..cospan_lambda::MAP_FISSION };

static RECURSION: Rules = rules! { in programs:
    ..BETA, ..cospan_arith::FOLD, ..cospan_lambda::CONDITIONALS, ..cospan_lambda::UNROLL,
    commute_plus:   |a, b| plus(a, b) => plus(b, a),
    associate_plus: |a, b, c| plus(plus(a, b), c) => plus(a, plus(b, c)),
    commute_equals: |a, b| equals(a, b) => equals(b, a),
};

struct Constants(Generator);

impl Analysis for Constants {
    type Fact = i64;

    fn make(&self, op: &Op, _: usize, inputs: &[Option<&i64>]) -> Option<i64> {
        match inputs {
            [Some(a), Some(b)] => algebra::fold(op.name(), **a, **b),
            _ => op.value().copied(),
        }
    }

    fn merge(&self, a: &i64, b: &i64) -> i64 {
        assert_eq!(a, b, "the rules are sound");
        *a
    }

    fn value(&self, fact: &i64) -> Option<Call> {
        Some(self.0.with(*fact))
    }
}

fn first_order(laws: Vec<Law>, extra: &str) -> (Signature, Rules) {
    let rule = |(name, left, right): &Law| {
        let (left, right) = (left.text(Syntax::Typed), right.text(Syntax::Typed));
        let is_input = |name: &&str| {
            left.split(|c: char| !c.is_alphanumeric())
                .any(|word| word == *name)
        };
        let inputs: Vec<_> = ["a", "b", "c"].into_iter().filter(is_input).collect();
        format!("{name}: |{}| {left} => {right},", inputs.join(", "))
    };
    let signature = Signature::parse(ALGEBRA).unwrap();
    let rules = signature
        .rules(&(laws.iter().map(rule).collect::<String>() + extra))
        .unwrap();
    (signature, rules)
}

pub fn prepare(work: &Work) -> Runner {
    let programs = programs::signature().clone();
    let ((signature, rules), syntax) = match work.theory {
        Theory::Sums => (first_order(algebra::sums(), ""), Syntax::Typed),
        Theory::Algebra => (
            first_order(algebra::algebra(), "d_constant: || d(num[a]) => 0"),
            Syntax::Typed,
        ),
        Theory::Church | Theory::ChurchPlain => {
            ((programs, cospan_lambda::UNTYPED.clone()), Syntax::Untyped)
        }
        Theory::Maps => ((programs, MAPS.clone()), Syntax::Typed),
        Theory::Recursion => ((programs, RECURSION.clone()), Syntax::Typed),
    };
    let [start, goal] = [&work.start, &work.goal].map(|term| {
        signature
            .diagram(&format!("|| {}", term.text(syntax)))
            .unwrap()
    });
    let (until, folds) = (work.until, work.theory == Theory::Algebra);
    Box::new(move || {
        let clock = Instant::now();
        let mut egraph = EGraph::new(&signature);
        if folds {
            egraph
                .add_analysis(Constants(signature.generator("num").unwrap()))
                .unwrap();
        }
        let root = egraph.add(&start).unwrap();
        let report = match until {
            Until::Saturated => egraph.saturate(&rules, &Limits::default()),
            Until::Rounds(rounds) => egraph.saturate(&rules, &Limits::default().rounds(rounds)),
            Until::Goal => {
                let goal = egraph.add(&goal).unwrap();
                egraph.saturation(&rules).goal(root, goal).run()
            }
        }
        .unwrap();
        let (time, nodes, classes) = (clock.elapsed(), egraph.edge_count(), egraph.class_count());
        let goal = egraph.add(&goal).unwrap();
        let ended = matches!(
            report.stop(),
            Stop::Saturated | Stop::Goal | Stop::RoundLimit
        );

        Outcome {
            time,
            nodes,
            classes,
            answered: ended && egraph.equal(root, goal),
        }
    })
}
