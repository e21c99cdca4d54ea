//! cospan's encodings.

use std::time::Instant;

use cospan::{
    Analysis, Backoff, Call, EGraph, Generator, Limits, Op, Rules, Signature, Stop, rules,
};

use crate::algebra::{self, Law};
use crate::term::Syntax;
use crate::work::{Theory, Until, Work};
use crate::{Outcome, Runner, stencil};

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

const DECLARED: &str = "cartesian; type N; x, y: I -> N; #[literal] num[i64]: I -> N;
    #[associative] #[commutative] plus: N * N -> N; #[associative] #[commutative] mult: N * N -> N;";

const DISTRIBUTE: &str =
    "distribute: |a, b, c| mult(a, plus(b, c)) => plus(mult(a, b), mult(a, c))";

const STENCIL: &str = "cartesian; type N, Arr<A>; #[literal] num[i64]: I -> N;
    map<A, B>: (A -o B) * Arr<A> -> Arr<B>;
    zip: (N * N -o N) * Arr<N> * Arr<N> -> Arr<N>;
    reduce: (N * N -o N) * N * Arr<N> -> N;
    slide<A>: Arr<A> -> Arr<Arr<A>>;
    transpose<A>: Arr<Arr<A>> -> Arr<Arr<A>>;
    flatten<A>: Arr<Arr<A>> -> Arr<A>;
    add, times: I -> (N * N -o N);
    horizontal, vertical: I -> Arr<N>;
    kernel, image: I -> Arr<Arr<N>>;";

/// Fusion substitutes as it goes, so there is no redex for β or η.
const LOOPS: &str = "
    fusion: |xs| map(|y| ?f(y), map(|x| ?g(x), xs)) => map(|x| ?f(?g(x)), xs),
    fission: |xs| map(|x| ?last(?rest(x)), xs) => map(|y| ?last(y), map(|x| ?rest(x), xs)),";

const TENSORS: &str =
    "cartesian; type N; mult, at: N * N -> N; sum: (N -o N) -> N; #[literal] num[i64]: I -> N;";

const CONTRACTION: &str = "
    interchange: || sum(|i| sum(|j| ?b(i, j))) => sum(|j| sum(|i| ?b(i, j))),
    commute: |a, b| mult(a, b) => mult(b, a),
    associate: |a, b, c| mult(mult(a, b), c) => mult(a, mult(b, c)),
    hoist: |a| sum(|i| mult(a, ?b(i))) => mult(a, sum(|i| ?b(i))),";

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

fn declared(rules: &str) -> (Signature, Rules) {
    let signature = Signature::parse(DECLARED).unwrap();
    let rules = signature.rules(rules).unwrap();
    (signature, rules)
}

fn stencil() -> (Signature, Rules) {
    let rule = |(name, left, right): &stencil::Law| {
        let (left, right) = (left.text(Syntax::Typed), right.text(Syntax::Typed));
        let inputs = if left.contains("?f") { "f, xs" } else { "xs" };
        format!("{name}: |{inputs}| {left} => {right},").replace('?', "")
    };
    let laws: String = stencil::laws().iter().map(rule).collect();
    let signature = Signature::parse(STENCIL).unwrap();
    let rules = signature.rules(&format!("{LOOPS}{laws}")).unwrap();
    (signature, rules)
}

pub fn prepare(work: &Work) -> Runner {
    let programs = programs::signature().clone();
    let ((signature, rules), syntax) = match work.theory {
        Theory::Sums => (first_order(algebra::sums(), ""), Syntax::Typed),
        Theory::DeclaredSums => (declared(""), Syntax::Typed),
        Theory::Expansion => (declared(DISTRIBUTE), Syntax::Typed),
        Theory::Algebra => (
            first_order(algebra::algebra(), "d_constant: || d(num[a]) => 0"),
            Syntax::Typed,
        ),
        Theory::Church | Theory::ChurchPlain => {
            ((programs, cospan_lambda::UNTYPED.clone()), Syntax::Untyped)
        }
        Theory::Contraction => {
            let signature = Signature::parse(TENSORS).unwrap();
            let rules = signature.rules(CONTRACTION).unwrap();
            ((signature, rules), Syntax::Typed)
        }
        Theory::Maps => ((programs, MAPS.clone()), Syntax::Typed),
        Theory::Stencil => (stencil(), Syntax::Typed),
        Theory::Recursion => ((programs, RECURSION.clone()), Syntax::Typed),
    };
    let [start, goal] = [&work.start, &work.goal].map(|term| {
        signature
            .diagram(&format!("|| {}", term.text(syntax)))
            .unwrap()
    });
    let (until, folds) = (work.until, work.theory == Theory::Algebra);
    let backoff = work.backoff;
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
                let run = egraph.saturation(&rules).goal(root, goal);
                match backoff {
                    Some(matches) => run.backoff(Backoff::default().matches(matches)).run(),
                    None => run.run(),
                }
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
