//! Handles to classes, named inputs, and clones.

use std::ops::ControlFlow;

use cospan::{
    Analysis, Assumption, Class, Diagram, EGraph, Error, Generator, Limits, Member, Op, Proof,
    Reason, Rules, Signature, Stop, Type, diagram, rules, signature,
};

signature! {
    cartesian;
    type N; type B;
    plus, minus, div: N * N -> N;
    f, g: N -> N;
    halves: N -> N * N;
    sum: (N -o N) -> N;
    le: N * N -> B;
    yes, no: I -> B;
    #[literal] num[i64]: I -> N;
}

#[derive(Clone, Debug, PartialEq)]
struct NonZero;

struct FindNonZero;

impl Analysis for FindNonZero {
    type Fact = NonZero;

    fn make(&self, op: &Op, _: usize, inputs: &[Option<&NonZero>]) -> Option<NonZero> {
        (op.name() == "f" && inputs[0].is_some()).then_some(NonZero)
    }

    fn merge(&self, _: &NonZero, _: &NonZero) -> NonZero {
        NonZero
    }
}

fn n() -> Type {
    diagram! { || 0 }.graph().output_types()[0]
}

fn generator(name: &str) -> Generator {
    signature().generator(name).unwrap()
}

fn class(egraph: &mut EGraph, diagram: &Diagram) -> Class {
    let root = egraph.add(diagram).unwrap();
    egraph.outputs(root).unwrap()[0]
}

fn run(egraph: &mut EGraph, rules: &Rules) {
    let report = egraph.saturate(rules, &Limits::default()).unwrap();
    assert_eq!(report.stop(), Stop::Saturated);
}

fn refusal<T: std::fmt::Debug>(result: Result<T, Error>) -> String {
    result.unwrap_err().to_string()
}

fn assumptions(proof: &Proof) -> Vec<Assumption> {
    let assumed = proof.steps().filter_map(|step| match step.reason() {
        Reason::Assumed(assumption) => Some(assumption.clone()),
        _ => None,
    });
    assumed.collect()
}

#[test]
fn members_name_edges_ports_boxes_and_wires() {
    let mut egraph = EGraph::new(signature());
    let top = class(
        &mut egraph,
        &diagram! { |a| let (p, q) = halves(a) in plus(q, sum(|i| i)) },
    );
    let only = |class| <[Member; 1]>::try_from(egraph.members(class).unwrap()).unwrap();
    let [Member::Edge { inputs, .. }] = only(top) else {
        panic!()
    };
    let [
        Member::Edge {
            op,
            output,
            inputs: a,
            ..
        },
    ] = only(inputs[0])
    else {
        panic!()
    };
    assert_eq!(
        (op.name(), output, only(a[0])),
        ("halves", 1, [Member::Input(0)])
    );
    let [Member::Edge { inputs: lam, .. }] = only(inputs[1]) else {
        panic!()
    };
    let [Member::Lam { results, .. }] = only(lam[0]) else {
        panic!()
    };
    assert_eq!(only(results[0]), [Member::Bound]);
    assert_eq!(egraph.classes().unwrap().len(), egraph.class_count());
}

#[test]
fn members_kept_through_changes_agree_with_a_fresh_listing() {
    let mut egraph = EGraph::new(signature());
    let mut unasked = egraph.clone();
    let start = diagram! { |a, b, c| plus(plus(a, f(b)), plus(c, f(c))) };
    let rules = rules! {
        swap: |x, y| plus(x, y) => plus(y, x),
        turn: |x, y, z| plus(plus(x, y), z) => plus(x, plus(y, z)),
        peel: |x| f(x) => x,
    };
    let top = class(&mut egraph, &start);
    assert_eq!(egraph.members(top).unwrap().len(), 1);
    class(&mut unasked, &start);
    let sizes = |egraph: &mut EGraph| {
        run(egraph, &rules);
        let classes = egraph.classes().unwrap();
        Vec::from_iter(
            classes
                .iter()
                .map(|&class| egraph.members(class).unwrap().len()),
        )
    };
    let kept = sizes(&mut egraph);
    assert_eq!(kept, sizes(&mut unasked));
    assert_eq!(kept.iter().sum::<usize>(), egraph.edge_count() + 3);
}

#[test]
fn lookup_finds_what_was_added_and_adds_nothing() {
    let mut egraph = EGraph::new(signature());
    let term = diagram! { |a| let (p, q) = halves(a) in sum(|i| sum(|j| plus(plus(i, j), q))) };
    let root = egraph.add(&term).unwrap();
    let (a, edges) = (egraph.inputs(root).unwrap(), egraph.edge_count());
    assert_eq!(egraph.lookup(&term, &a).unwrap(), egraph.outputs(root).ok());
    assert_eq!(egraph.lookup(&diagram! { |a| f(a) }, &a).unwrap(), None);
    assert_eq!(egraph.lookup_edge(generator("f"), &a).unwrap(), None);
    assert_eq!(egraph.edge_count(), edges);
    let added = egraph.add_edge(generator("f"), &a).unwrap();
    assert_eq!(egraph.lookup_edge(generator("f"), &a).unwrap(), Some(added));
    assert!(refusal(egraph.add_edge(generator("halves"), &a)).contains("use `add_over`"));
    assert!(matches!(
        egraph.add_edge(generator("plus"), &a),
        Err(Error::TypeMismatch { .. })
    ));
}

#[test]
fn a_hook_unites_classes_and_the_proof_assumes_it() {
    let mut egraph = EGraph::with_proofs(signature());
    let from = egraph.add(&diagram! { |a| plus(f(a), 1) }).unwrap();
    let to = egraph.add(&diagram! { |a| plus(a, 1) }).unwrap();
    let rules = rules! { peel: |x| g(x) => x };
    let hook = |egraph: &mut EGraph, _: &_| {
        for class in egraph.classes().unwrap() {
            for member in egraph.members(class).unwrap() {
                if let Member::Edge { op, inputs, .. } = member
                    && op.name() == "f"
                {
                    let other = egraph.add_edge(generator("g"), &inputs).unwrap();
                    egraph.unite(class, other).unwrap();
                }
            }
        }
        ControlFlow::Continue(())
    };
    let run = egraph.saturation(&rules).hook(hook).goal(from, to).run();
    assert_eq!(run.unwrap().stop(), Stop::Goal);
    let proof = egraph.explain(from, to).unwrap();
    assert_eq!(assumptions(&proof), [Assumption::Union]);
    assert_eq!(proof.steps().count(), 2);
}

#[test]
fn nothing_is_asserted_across_types_or_of_a_bound_wire() {
    let mut egraph = EGraph::new(signature());
    egraph.add_analysis(FindNonZero).unwrap();
    egraph.add(&diagram! { || sum(|i| f(i)) }).unwrap();
    let [zero, truth] = [diagram! { || 0 }, diagram! { || yes() }].map(|d| class(&mut egraph, &d));
    assert!(matches!(
        egraph.unite(zero, truth),
        Err(Error::TypeMismatch { .. })
    ));
    let mut open = egraph.classes().unwrap();
    open.retain(|&class| !egraph.is_closed(class).unwrap());
    assert_eq!(open.len(), 2);
    for class in open {
        assert!(refusal(egraph.unite(zero, class)).contains("bound wire"));
        assert!(refusal(egraph.assume(class, NonZero)).contains("bound wire"));
    }
}

#[test]
fn a_box_added_over_a_bound_wire_does_not_capture_it() {
    let mut egraph = EGraph::new(signature());
    egraph.add(&diagram! { || sum(|i| i) }).unwrap();
    let classes = egraph.classes().unwrap().into_iter();
    let bound = Vec::from_iter(classes.filter(|&class| !egraph.is_closed(class).unwrap()));
    let applied = egraph
        .add_over(&diagram! { |i| (|j| minus(i, j))(1) }, &bound)
        .unwrap();
    run(&mut egraph, &rules! { ..BETA });
    let reduct = egraph
        .lookup(&diagram! { |i| minus(i, 1) }, &bound)
        .unwrap();
    assert_eq!(reduct, Some(vec![egraph.canonical(applied[0]).unwrap()]));
}

#[test]
fn a_clone_takes_earlier_handles_and_refuses_later_ones() {
    let mut first = EGraph::new(signature());
    first.add_analysis(FindNonZero).unwrap();
    let root = first.add(&diagram! { |a| g(f(a)) }).unwrap();
    let a = first.inputs(root).unwrap()[0];
    first.assume(a, NonZero).unwrap();
    let mut second = first.clone();
    assert!(second.roots().eq([root]));
    assert_eq!(second.facts(a).unwrap().get(), Some(&NonZero));
    run(&mut second, &rules! { peel: |x| g(x) => x });
    assert_eq!(second.extract(root).unwrap(), diagram! { |a| f(a) });
    assert_eq!(first.extract(root).unwrap(), diagram! { |a| g(f(a)) });

    let late = first.add(&diagram! { || 1 }).unwrap();
    let own = second.add(&diagram! { || 2 }).unwrap();
    let third = second.clone();
    assert_eq!(third.extract(own).unwrap(), diagram! { || 2 });
    assert_eq!(third.canonical(a).unwrap(), a);
    assert!(matches!(third.extract(late), Err(Error::Foreign { .. })));
    assert!(matches!(first.extract(own), Err(Error::Foreign { .. })));
    let late = first.outputs(late).unwrap()[0];
    assert!(matches!(third.members(late), Err(Error::Foreign { .. })));
}

#[test]
fn a_monoidal_e_graph_is_cloned_and_has_no_handles() {
    let signature = Signature::parse("type A; f: A -> A;").unwrap();
    let twice = signature.diagram("f ; f").unwrap();
    let mut first = EGraph::new(&signature);
    let root = first.add(&twice).unwrap();
    let mut second = first.clone();
    run(&mut second, &signature.rules("once: f ; f => f").unwrap());
    assert_eq!(second.extract(root).unwrap().edge_count(), 1);
    assert_eq!(first.extract(root).unwrap(), twice);
    assert!(refusal(first.outputs(root)).contains("single wires have no classes"));
    assert!(refusal(first.add_named(&twice, &["x"])).contains("single wires have no classes"));
}

#[test]
fn a_named_root_is_compared_with_a_closed_one() {
    let rules = rules! { same: |x| le(x, x) => yes() };
    let mut egraph = EGraph::with_proofs(signature());
    egraph.input("unrelated", n()).unwrap();
    let positional = egraph.add(&diagram! { |x| le(x, x) }).unwrap();
    let named = egraph
        .add_named(&diagram! { |x| le(x, x) }, &["x"])
        .unwrap();
    let truth = egraph.add(&diagram! { || yes() }).unwrap();
    let run = egraph.saturation(&rules).goal(named, truth).run();
    assert_eq!(run.unwrap().stop(), Stop::Goal);
    assert!(!egraph.equal(positional, truth));
    let best = egraph.extract_by(named, |op| op.inputs().len() as u64);
    assert_eq!(best.unwrap(), diagram! { |x: N| yes() });
    let proof = egraph.explain(truth, named).unwrap();
    proof.check(&rules).unwrap();
    assert_eq!(proof.start(), &diagram! { |x: N| yes() });
    assert_eq!(proof.end(), &diagram! { |x| le(x, x) });
}

#[test]
fn a_name_is_one_wire_at_any_position() {
    let mut egraph = EGraph::new(signature());
    let mut add = |diagram, names| egraph.add_named(&diagram, names).unwrap();
    let a = add(diagram! { |x, y| minus(x, y) }, &["x", "y"]);
    let b = add(diagram! { |y, x| minus(x, y) }, &["y", "x"]);
    let c = add(diagram! { |y, x| minus(y, x) }, &["y", "x"]);
    let z = add(diagram! { |z: N| z }, &["z"]);
    assert!(egraph.equal(a, b) && !egraph.equal(a, c));
    egraph.union(a, z).unwrap();
    assert_eq!(egraph.extract(b).unwrap(), diagram! { |y, x| minus(x, y) });
    assert_eq!(
        egraph.diagram(b, 1).unwrap(),
        diagram! { |y, x| minus(x, y) }
    );

    let two = diagram! { |x, y| minus(x, y) };
    assert!(refusal(egraph.add_named(&two, &["x"])).contains("one name for each input"));
    assert!(refusal(egraph.add_named(&two, &["x", "x"])).contains("two inputs are named `x`"));
    assert!(refusal(egraph.add_named(&diagram! { |x: B| x }, &["x"])).contains("the input `x`"));
}

#[test]
fn a_proof_keeps_a_named_input_that_it_passes_through() {
    let mut egraph = EGraph::with_proofs(signature());
    egraph.input("unrelated", n()).unwrap();
    let middle = egraph.add_named(&diagram! { |y| f(y) }, &["y"]).unwrap();
    let ends = [diagram! { || 1 }, diagram! { || 2 }].map(|end| egraph.add(&end).unwrap());
    ends.iter()
        .for_each(|&end| egraph.union(middle, end).unwrap());
    let proof = egraph.explain(ends[0], ends[1]).unwrap();
    let after = Vec::from_iter(proof.steps().map(|step| step.after().unwrap()));
    assert_eq!(after, [diagram! { |y| f(y) }, diagram! { |y: N| 2 }]);
}

#[test]
fn an_assumed_fact_reaches_guards_for_that_name_alone() {
    let cancel = rules! { cancel: |x| div(x, x) => 1 if { x.get::<NonZero>().is_some() } };
    let mut egraph = EGraph::new(signature());
    let x = egraph.input("x", n()).unwrap();
    assert!(refusal(egraph.assume(x, NonZero)).contains("add one first"));
    egraph.add_analysis(FindNonZero).unwrap();
    let term = diagram! { |x, y| (div(f(x), f(x)), div(y, y)) };
    let root = egraph.add_named(&term, &["x", "y"]).unwrap();
    run(&mut egraph, &cancel);
    assert_eq!(egraph.extract(root).unwrap(), term);
    egraph.assume(x, NonZero).unwrap();
    egraph.add_analysis(FindNonZero).unwrap();
    run(&mut egraph, &cancel);
    assert_eq!(
        egraph.extract(root).unwrap(),
        diagram! { |x: N, y| (1, div(y, y)) }
    );
}
