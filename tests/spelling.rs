//! Floats as values, raw names, and the messages for egg's habits.

use cospan::{Builder, Diagram, EGraph, Limits, Signature, diagram, rules, signature};

type Single = f32;

signature! {
    cartesian;
    type N;
    plus, r#join: N * N -> N;
    r#if: N * N * N -> N;
    r#id, r#let, r#copy: N -> N;
    r#in[i64]: I -> N;
    #[literal] num[f64]: I -> N;
    single[Single]: I -> N;
}

fn constant(value: f64) -> Diagram {
    diagram! { || num[value] }
}

#[test]
fn floats_compare_by_their_bits() {
    assert_ne!(diagram! { || 0.0 }, diagram! { || -0.0 });
    assert_ne!(diagram! { || single[0.0] }, diagram! { || single[-0.0] });
    assert_eq!(diagram! { || 2 }, constant(2.0));
    assert_eq!(constant(f64::NAN), constant(-f64::NAN));
    let mut egraph = EGraph::new(signature());
    let roots = [0.0, -0.0, f64::NAN, f64::NAN].map(|value| egraph.add(&constant(value)).unwrap());
    assert!(!egraph.equal(roots[0], roots[1]));
    assert!(egraph.equal(roots[2], roots[3]));
}

#[test]
fn rust_code_sees_plain_floats() {
    let rules = rules! {
        unit: |x| plus(x, -0.0) => x,
        fold: || plus(num[a], num[b]) => num[a + b] if { (a + b).is_finite() },
        widen: || single[a] => num[f64::from(a)],
    };
    let start = diagram! { |x| plus(plus(plus(x, -0.0), 0.0), plus(single[0.5], 1e-1)) };
    let (result, _) = start.normalize(&rules, &Limits::default()).unwrap();
    assert_eq!(result, diagram! { |x| plus(plus(x, 0.0), 0.6) });

    let mut builder = Builder::new(signature());
    let num = signature().generator("num").unwrap();
    assert!(builder.call(num.with_float(0.5_f32), &[]).is_err());
    assert!(builder.call(num.with::<i64>(1), &[]).is_err());
    let half = builder.call(num.with_float(0.5), &[]).unwrap();
    let half = builder.finish(&[half]).unwrap();
    let edge = half.graph().edges().next().unwrap();
    assert_eq!(edge.op().value::<f64>(), Some(&0.5));
}

#[test]
fn floats_survive_printing_and_saving() {
    let edges = [
        0.0,
        -0.0,
        1e300,
        -1.5e-7,
        5e-324,
        f64::NAN,
        f64::INFINITY,
        f64::NEG_INFINITY,
    ];
    let spread = (1..200_u64).map(|seed| f64::from_bits(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15)));
    for value in edges.into_iter().chain(spread) {
        let diagram = diagram! { || plus(num[value], single[value as f32]) };
        assert_eq!(signature().diagram(&diagram.to_string()).unwrap(), diagram);
        #[cfg(feature = "serde")]
        assert_eq!(
            Diagram::from_json(signature(), &diagram.to_json().unwrap()).unwrap(),
            diagram
        );
    }
    assert_eq!(constant(-1.5e-7).to_string(), "|| -1.5e-7");
}

#[test]
fn text_declares_floats() {
    let signature = Signature::parse("type N; #[literal] x[f32]: I -> N; y[f64]: I -> N").unwrap();
    let diagram = signature.diagram("1_000.5 * y[2.5E+3]").unwrap();
    assert_eq!(diagram.to_string(), "|| (1000.5, y[2500.0])");
    let error = signature.diagram("1e39").unwrap_err().to_string();
    assert!(error.contains("`f32`, and \"1e39\" is not one"), "{error}");
}

#[test]
#[expect(deprecated, reason = "it uses built-in words beside their namesakes")]
fn raw_names_are_generators_and_print_back() {
    let diagram = diagram! { |x| r#if(r#id(id(x)), r#join(x, r#in[1]), join(r#let(x), r#copy(x))) };
    let names: Vec<_> = diagram
        .graph()
        .edges()
        .filter_map(|edge| edge.op().as_generator())
        .map(|g| g.name())
        .collect();
    assert_eq!(names.len(), 4);
    assert!(
        ["if", "id", "join", "in"]
            .iter()
            .all(|name| names.contains(name))
    );
    assert_eq!(signature().diagram(&diagram.to_string()).unwrap(), diagram);
    assert_ne!(diagram! { r#id }, diagram! { id });

    let text = Signature::parse("type Q; r#lam, r#if: Q -> Q").unwrap();
    assert_eq!(
        text.diagram("r#lam ; r#if").unwrap().to_string(),
        "|a: Q| r#if(r#lam(a))"
    );
    let error = Signature::parse("type Q; if: Q -> Q").unwrap_err();
    assert!(error.to_string().contains("write `r#if`"));
}

#[test]
fn habits_from_egg_are_named() {
    let message = |text| signature().rules(text).unwrap_err().to_string();
    for text in [
        "a: (+ ?a ?b) => (+ ?b ?a)",
        "a: (plus ?a 0) => ?a",
        "a: (plus (plus ?a 0) 1) => ?a",
        "a: |x| (plus (plus x 0) 1) => x",
        "(* ?a 1) => ?a",
        r#""comm-add"; "(+ ?a ?b)" => "(+ ?b ?a)""#,
        r#"a: "(+ ?a ?b)" => "(+ ?b ?a)""#,
    ] {
        assert!(message(text).contains("s-expression"), "{}", message(text));
    }
    assert!(!message("a: |x| plus(x x) => x").contains("s-expression"));
    let both = message("add-0: |x| plus(x, 0) => x, comm-add: |x, y| plus(x, y) => plus(y, x)");
    assert!(
        both.contains("write `add_0`") && both.contains("write `comm_add`"),
        "{both}"
    );
    let one = signature().rule("add-0: |x| plus(x, 0) => x").unwrap_err();
    assert!(one.to_string().contains("write `add_0`"));
}

#[test]
fn a_reserved_word_as_a_name_is_one_mistake() {
    fn only<T: std::fmt::Debug>(result: Result<T, cospan::Error>) -> String {
        let Err(cospan::Error::Text { diagnostics, .. }) = &result else {
            panic!("{result:?}")
        };
        assert_eq!(diagnostics.len(), 1, "{diagnostics:?}");
        diagnostics[0].message().to_owned()
    }
    let words = "id sym perm empty lam Λ ev join let in if I copy discard";
    for word in words.split(' ') {
        let raw = format!("`r#{word}`");
        let declare =
            |name: &str| Signature::parse(&format!("cartesian; type N; {name}: N * N * N -> N;"));
        assert!(only(declare(word)).contains(&raw));
        let signature = declare(&format!("r#{word}")).unwrap();
        let wire = format!("|r#{word}: N| r#{word}");
        assert_eq!(signature.diagram(&wire), signature.diagram("|x: N| x"));
        assert!(only(signature.diagram(&format!("|{word}: N| ()"))).contains(&raw));
        if !matches!(word, "join" | "let") {
            let message = only(signature.diagram(&format!("|x: N| {word}(x, x, x)")));
            assert!(message.contains(&raw), "{message}");
        }
        let typed = format!("cartesian; type {word}; f, g: {word} -> {word}; h: {word} -> {word};");
        assert!(only(Signature::parse(&typed)).contains("is reserved"));
    }
}
