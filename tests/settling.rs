//! An analysis that settles is always finished, and one that does not is named and dropped.

use cospan::{Analysis, Call, EGraph, Error, Limits, Op, Root, Stop, diagram, rules, signature};

signature! { cartesian; type N; f, g: N -> N; #[literal] num[i64]: I -> N; }

/// The height of the highest member, up to a ceiling.
struct Height(u64);

impl Analysis for Height {
    type Fact = u64;

    fn make(&self, _: &Op, _: usize, inputs: &[Option<&u64>]) -> Option<u64> {
        Some(
            self.0.min(
                1 + inputs
                    .iter()
                    .flatten()
                    .map(|&&height| height)
                    .max()
                    .unwrap_or(0),
            ),
        )
    }

    fn merge(&self, a: &u64, b: &u64) -> u64 {
        *a.max(b)
    }
}

/// The greatest number in a class. It names whatever value it is told to.
struct Greatest(fn(i64) -> Option<Call>);

impl Analysis for Greatest {
    type Fact = i64;

    fn make(&self, op: &Op, _: usize, _: &[Option<&i64>]) -> Option<i64> {
        op.value().copied()
    }

    fn merge(&self, a: &i64, b: &i64) -> i64 {
        *a.max(b)
    }

    fn value(&self, fact: &i64) -> Option<Call> {
        self.0(*fact)
    }
}

fn zero_and_its_image() -> (EGraph, Root, Root) {
    let mut egraph = EGraph::new(signature());
    let roots =
        [diagram! { || 0 }, diagram! { || f(0) }].map(|diagram| egraph.add(&diagram).unwrap());
    (egraph, roots[0], roots[1])
}

#[track_caller]
fn assert_blames<T: std::fmt::Debug>(result: Result<T, Error>, name: &str, words: &str) {
    let error = result.unwrap_err();
    assert!(
        matches!(&error, Error::Analysis { analysis, .. } if analysis.ends_with(name)),
        "{error}"
    );
    assert!(error.to_string().contains(words), "{error}");
}

#[test]
fn a_union_that_never_settles_names_the_analysis_and_leaves_the_rest() {
    let (mut egraph, a, b) = zero_and_its_image();
    egraph.add_analysis(Height(u64::MAX)).unwrap();
    egraph.add_analysis(Greatest(|_| None)).unwrap();
    assert_blames(egraph.union(a, b), "Height", "does not settle");
    assert!(egraph.equal(a, b));
    assert_eq!(
        (egraph.fact::<u64>(b, 0), egraph.fact::<i64>(b, 0)),
        (None, Some(&0))
    );
    let more = egraph.add(&diagram! { || g(f(f(0))) }).unwrap();
    assert_eq!(egraph.extract(more).unwrap(), diagram! { || g(0) });
    assert_blames(
        egraph.add_analysis(Height(u64::MAX)),
        "Height",
        "does not settle",
    );
}

#[test]
fn a_run_that_never_settles_is_an_error_and_not_a_passed_limit() {
    let (mut egraph, ..) = zero_and_its_image();
    egraph.add_analysis(Height(u64::MAX)).unwrap();
    let (rules, limits) = (
        rules! { fix: || f(0) => 0 },
        Limits::default().bytes(1_000_000),
    );
    assert_blames(
        egraph.saturate(&rules, &limits),
        "Height",
        "does not settle",
    );
    assert_eq!(
        egraph.saturate(&rules, &limits).unwrap().stop(),
        Stop::Saturated
    );
}

#[test]
fn a_long_climb_under_a_tall_chain_is_finished() {
    let (mut egraph, a, b) = zero_and_its_image();
    let chain = signature()
        .diagram(&format!("num[0]{}", " ; g".repeat(5_000)))
        .unwrap();
    let top = egraph.add(&chain).unwrap();
    egraph.add_analysis(Height(100_000)).unwrap();
    egraph.union(a, b).unwrap();
    assert_eq!(
        [a, top].map(|root| egraph.fact::<u64>(root, 0)),
        [Some(&100_000); 2]
    );
}

#[test]
fn values_that_lead_on_for_ever_are_named() {
    let (mut egraph, ..) = zero_and_its_image();
    let successor = Greatest(|n| Some(signature().generator("num").unwrap().with(n + 1)));
    assert_blames(
        egraph.add_analysis(successor),
        "Greatest",
        "does not settle",
    );
}

#[test]
fn an_ill_formed_value_is_an_error() {
    let (mut egraph, ..) = zero_and_its_image();
    let wrong_type = Greatest(|n| Some(signature().generator("num").unwrap().with(n as i32)));
    assert_blames(egraph.add_analysis(wrong_type), "Greatest", "`i64`");
}
