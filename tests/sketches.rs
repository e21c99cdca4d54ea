//! Sketches: their language, extraction, stopping and guides.

use cospan::cost::from_fn;
use cospan::{
    Analysis, Cause, Diagram, EGraph, Guided, Limits, Op, Rules, Signature, Sketch, Stop, diagram,
    rules, signature, sketch,
};

signature! {
    cartesian;
    type N, B;
    plus, mult, or: N * N -> N;
    neg: N -> N;
    test: N -> B;
    halves: N -> N * N;
    list: N.. -> N;
    sum: (N -o N) -> N;
    #[literal] num[i64]: I -> N;
}

static ALGEBRA: Rules = rules! {
    commute: |x, y| plus(x, y) => plus(y, x),
    regroup: |x, y, z| plus(plus(x, y), z) <=> plus(x, plus(y, z)),
    spread: |x, y, z| mult(x, plus(y, z)) <=> plus(mult(x, y), mult(x, z)),
    double: |x| mult(x, 2) <=> plus(x, x),
};

fn fits(sketch: &Sketch, diagram: &Diagram) -> bool {
    sketch.fits(diagram).unwrap()
}

#[test]
fn blanks_stand_for_terms_values_and_choices() {
    let n = 2;
    let scaled = sketch! { |a| ?or(mult(a, num[n]), or(_, num[_])) };
    assert!(fits(&scaled, &diagram! { |a| mult(a, 2) }));
    assert!(fits(&scaled, &diagram! { |a: N, b| or(neg(b), 7) }));
    assert!(!fits(&scaled, &diagram! { |a| mult(a, 3) }));
    assert!(!fits(&scaled, &diagram! { |a: N, b| mult(b, 2) }));
    assert!(!fits(&scaled, &diagram! { |a| or(a, a) }));
}

#[test]
fn a_bound_wire_is_not_that_of_a_box_inside() {
    let dependent = sketch! { || sum(|i| ?contains(neg(i))) };
    assert!(fits(
        &dependent,
        &diagram! { || sum(|i| sum(|j| plus(j, neg(i)))) }
    ));
    assert!(!fits(
        &dependent,
        &diagram! { || sum(|i| plus(i, sum(|j| neg(j)))) }
    ));
}

#[test]
fn outputs_and_types_are_told_apart() {
    let second = sketch! { || (_, ?contains(let (p, q) = halves(_) in q)) };
    assert!(fits(
        &second,
        &diagram! { |a| let (p, q) = halves(a) in (p, test(q)) }
    ));
    assert!(!fits(
        &second,
        &diagram! { |a| let (p, q) = halves(a) in (q, test(p)) }
    ));
    let function = sketch! { || ?contains(let f: N -o N = _ in f) };
    assert!(fits(&function, &diagram! { || neg(sum(|i| i)) }));
    assert!(!fits(&function, &diagram! { || neg(1) }));
}

#[test]
fn mistakes_are_named() {
    let refusal = |text| signature().sketch(text).unwrap_err().to_string();
    for (text, words) in [
        ("|| neg(test(_))", "expects `N`"),
        ("|| ?or(neg(_), test(_))", "differ in type"),
        ("|| ?or(_)", "two sketches or more"),
        ("|| ?contain(_)", "did you mean `contains`"),
        ("|| ?contains(halves(_))", "gives 2 wires"),
        ("|| join(1, 2)", "`?or(t, u)`"),
    ] {
        assert!(refusal(text).contains(words), "{}", refusal(text));
    }
    let linear = Signature::parse("type Q; h: Q -> Q;").unwrap();
    assert!(
        linear
            .sketch("|q| h(q)")
            .unwrap_err()
            .to_string()
            .contains("cartesian")
    );
    let wrong = sketch! { || test(_) }.fits(&diagram! { neg }).unwrap_err();
    assert!(
        wrong
            .to_string()
            .contains("cannot fit a diagram of type `N -> N`"),
        "{wrong}"
    );
}

#[test]
fn a_run_stops_at_a_fit_and_says_when_there_is_none() {
    let mut egraph = EGraph::new(signature());
    let root = egraph
        .add(&diagram! { |a, b| mult(a, mult(b, 2)) })
        .unwrap();
    let spread = sketch! { || plus(_, _) };
    assert_eq!(
        egraph.extractor().fitting(root, &spread).unwrap(),
        (None, Stop::Saturated)
    );
    let report = egraph
        .saturation(&ALGEBRA)
        .until(root, &spread)
        .run()
        .unwrap();
    assert_eq!((report.stop(), report.rounds()), (Stop::Goal, 2));
    let best = diagram! { |a, b| plus(mult(a, b), mult(a, b)) };
    assert_eq!(
        egraph.extractor().fitting(root, &spread).unwrap(),
        (Some(best), Stop::Saturated)
    );

    let report = egraph
        .saturation(&ALGEBRA)
        .until(root, &sketch! { || neg(_) })
        .run()
        .unwrap();
    assert_eq!(report.stop(), Stop::Saturated);
    let mut hasty = egraph.extractor().limits(&Limits::default().steps(3));
    assert_eq!(
        hasty.fitting(root, &spread).unwrap(),
        (None, Stop::StepLimit)
    );
}

#[test]
fn a_wide_edge_still_gives_a_fit_and_says_that_it_may_not_be_the_best() {
    let items: Vec<_> = (0..40).map(|n| format!("mult({n}, 2)")).collect();
    let wide = signature()
        .diagram(&format!("|| list({})", items.join(", ")))
        .unwrap();
    let mut egraph = EGraph::new(signature());
    let root = egraph.add(&wide).unwrap();
    egraph.saturate(&ALGEBRA, &Limits::default()).unwrap();
    let sketch = sketch! { || ?contains(plus(_, _)) };
    let (found, stop) = egraph.extractor().fitting(root, &sketch).unwrap();
    assert!(fits(&sketch, &found.unwrap()));
    assert_eq!(stop, Stop::Incomplete(Cause::Extraction));
}

#[derive(Clone, PartialEq)]
struct Constant;

impl Analysis for Constant {
    type Fact = Self;

    fn make(&self, op: &Op, _: usize, _: &[Option<&Self>]) -> Option<Self> {
        (op.name() == "num").then_some(Self)
    }

    fn merge(&self, _: &Self, _: &Self) -> Self {
        Self
    }
}

#[test]
fn guides_are_chained_under_a_cost_that_sees_facts_and_give_one_proof() {
    let start = diagram! { |a, b| mult(a, mult(b, 2)) };
    let constants_first = from_fn(|edge, inputs: &[u64]| {
        let is_late = edge.input(1).get::<Constant>().is_some();
        inputs.iter().sum::<u64>() + if is_late { 100 } else { 1 }
    });
    let mut guided = Guided::with_proof(&start)
        .analysis(Constant)
        .under(constants_first);
    for guide in [sketch! { || plus(_, _) }, sketch! { |a| mult(a, _) }] {
        assert_eq!(guided.reach(&ALGEBRA, &guide).unwrap().stop(), Stop::Goal);
    }
    assert_eq!(
        guided
            .reach(&ALGEBRA, &sketch! { || neg(_) })
            .unwrap()
            .stop(),
        Stop::Saturated
    );
    assert_eq!(guided.diagram(), &diagram! { |a, b| mult(a, plus(b, b)) });
    let proof = guided.proof().unwrap();
    assert_eq!((proof.start(), proof.end()), (&start, guided.diagram()));
    assert!(proof.check(&ALGEBRA).unwrap().is_empty());
}

#[test]
fn a_guided_stage_reports_an_extraction_that_was_cut_short() {
    let extraction = |width: usize, guide: &str| {
        let arguments: Vec<_> = (0..width)
            .map(|at| format!("plus(mult({at}, 2), a)"))
            .collect();
        let start = signature()
            .diagram(&format!("|a| list({})", arguments.join(", ")))
            .unwrap();
        let guide = signature().sketch(guide).unwrap();
        let report = Guided::new(&start).reach(&ALGEBRA, &guide).unwrap();
        (report.stop(), report.extraction())
    };
    let guide = "|a| ?contains(plus(a, _))";
    assert_eq!(extraction(2, guide), (Stop::Goal, Some(Stop::Saturated)));
    assert_eq!(
        extraction(30, guide),
        (Stop::Goal, Some(Stop::Incomplete(Cause::Extraction)))
    );
    assert_eq!(extraction(2, "|| neg(_)"), (Stop::Saturated, None));
}
