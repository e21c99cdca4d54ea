//! Generators with any number of inputs, used at a fixed length.

use cospan::{Builder, Diagram, EGraph, Limits, Signature, Stop, diagram, rules};

cospan::signature! {
    cartesian;
    type N, F, List<A>;
    sum: N.. -> N;
    call: F * N.. -> N;
    list<A>: A.. -> List<A>;
    pipe: (N -o N).. -> (N -o N);
    tagged[i64]: N.. -> N;
    plus: N * N -> N;
    #[literal] num[i64]: I -> N;
}

fn monoidal() -> Signature {
    Signature::parse("type Q; merge: Q.. -> Q; h: Q -> Q; sink<A>: A.. -> I;").unwrap()
}

#[test]
fn each_way_to_write_a_length_gives_one_diagram() {
    let signature = signature();
    let named = diagram! { |f, a, b| call(f, sum(), sum(a, b)) };
    assert_eq!(named, diagram! { id * sum..0 * sum..2 ; call..2 });
    assert_eq!(
        named,
        signature.diagram("id * sum..0 * sum..2 ; call..2").unwrap()
    );
    assert_ne!(diagram! { |a| sum(a) }, diagram! { |a| sum(a, a) });

    let mut builder = Builder::new(&signature);
    let [f, a, b] = ["F", "N", "N"].map(|ty| builder.input(signature.ty(ty).unwrap()));
    let [sum, call, list] = ["sum", "call", "list"].map(|name| signature.generator(name).unwrap());
    assert!(builder.call(call, &[]).is_err());
    assert!(builder.call(sum, &[a, f]).is_err());
    assert!(builder.call(list, &[a, f]).is_err());
    assert!(builder.call(list, &[]).is_err(), "its type is open");
    let sums = [&[][..], &[a, b]].map(|inputs| builder.call(sum, inputs).unwrap());
    let result = builder.call(call, &[f, sums[0], sums[1]]).unwrap();
    assert_eq!(builder.finish(&[result]).unwrap(), named);
}

#[test]
fn printed_diagrams_read_back_and_are_drawn() {
    let diagrams: [Diagram; 5] = [
        diagram! { |a: N| list(list<N>(), list(a), list(a, 1)) },
        diagram! { |a| pipe()(a) },
        diagram! { |a| pipe(|x| sum(x, a), |x| x)(tagged[3]()) },
        diagram! { |f| call(f) },
        monoidal()
            .diagram("merge..3 * merge..0 ; sink..2 * sink<Q>..0")
            .unwrap(),
    ];
    for diagram in diagrams {
        let text = diagram.to_string();
        assert_eq!(
            diagram.signature().diagram(&text).unwrap(),
            diagram,
            "{text}"
        );
        assert!(diagram.to_svg().unwrap().contains("<svg"));
    }
    let declared = |name| signature().generator(name).unwrap().to_string();
    assert_eq!(declared("call"), "call: F * N.. -> N");
    assert_eq!(declared("pipe"), "pipe: (N -o N).. -> (N -o N)");
}

#[test]
fn a_rule_matches_only_its_own_length() {
    let cartesian = rules! {
        pair: |a, b| sum(a, b) => plus(a, b),
        untag: |a| tagged[_](a) => a,
        swap: |a, b| list(a, b) => list(a),
    };
    let linear = monoidal()
        .rules("pair: h * h ; merge..2 => merge..2")
        .unwrap();
    let cases = [
        (
            cartesian,
            diagram! { |a| (list(sum(a), sum(a, a), sum(a, a, a)), list(tagged[1](a), a), tagged[1](a, a), tagged[1]) },
            diagram! { |a| (list(sum(a), plus(a, a), sum(a, a, a)), list(a), tagged[1](a, a), tagged[1]) },
        ),
        (
            linear,
            monoidal()
                .diagram("(h * h ; merge..2) * (h * h * h ; merge..3) * (h ; merge..1)")
                .unwrap(),
            monoidal()
                .diagram("merge..2 * (h * h * h ; merge..3) * (h ; merge..1)")
                .unwrap(),
        ),
    ];
    for (rules, start, end) in cases {
        let (proof, _) = start.explain(&rules, &Limits::default()).unwrap();
        assert_eq!(proof.end(), &end);
        proof.check(&rules).unwrap();
        let mut egraph = EGraph::with_proofs(start.signature());
        let [start, end] = [&start, &end].map(|diagram| egraph.add(diagram).unwrap());
        let report = egraph.saturate(&rules, &Limits::default()).unwrap();
        assert_eq!(report.stop(), Stop::Saturated);
        egraph.explain(start, end).unwrap().check(&rules).unwrap();
    }
}

#[test]
fn mistakes_are_named() {
    for (declaration, words) in [
        ("f: N.. * N -> N", "only the last input"),
        ("f: N -> N..", "only the last input"),
        ("f: (N * N).. -> N", "the type of one wire"),
        ("f: N * I.. -> N", "the type of one wire"),
        ("#[literal] f[i64]: N.. -> N", "no inputs"),
    ] {
        let error = Signature::parse(&format!("type N; {declaration};")).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
    for (text, words) in [
        ("sum", "as in `sum..2`"),
        ("plus..2", "takes no length"),
        ("sum..99999999999999999999", "up to the limit"),
        ("|| call()", "takes at least 1 wire, but is given 0"),
        ("|a| sum..2(a)", "takes 2 wires, but is given 1"),
        ("|f: F| sum(1, f)", "expects `N * N`, but is given `N * F`"),
        ("|| list()", "nothing determines the type"),
    ] {
        let error = signature().diagram(text).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}
