//! What the checker, the builder and loading accept and refuse in a signature with linear types.

use cospan::{Builder, Diagram, Error, Limits, OpKind, Sexps, Signature, Type};

const EFFECTS: &str = "
    cartesian;
    type N, List<A>;
    #[linear] type M;
    #[literal] num[i64]: I -> N;
    plus: N * N -> N;
    neg: N -> N;
    select<A>: N * A * A -> A;
    new: I -> M;
    close: M -> I;
    size: M -> N;
    load: M * N -> M * N;
    print: M * N -> M;
    merge: M.. -> M;
    sum: (N -o N) -> N;
    single<#[linear] A>: A -> List<A>;
    pass<#[linear] A>: A -> A;
    count<#[linear] A>: A -> N;
    when<#[linear] S>: N * (S -o S) * S -> S;
    repeat: N * (M * N -o M * N) * M * N -> M * N;
    finally: (M -o I) * M -> I;
";

fn effects() -> Signature {
    Signature::parse(EFFECTS).unwrap()
}

/// Asserts that `text` has one mistake, which starts at the `^` in it and whose message holds `words`.
#[track_caller]
fn refused<T>(read: impl Fn(&str) -> Result<T, Error>, text: &str, words: &str) {
    let Err(Error::Text { diagnostics, .. }) = read(&text.replace('^', "")) else {
        panic!("`{text}` was accepted");
    };
    let [only] = &diagnostics[..] else {
        panic!("`{text}` has several mistakes: {diagnostics:?}");
    };
    let shown = only.to_string();
    assert!(shown.contains(words), "{shown}");
    let column = text.find('^').unwrap() + 1;
    assert_eq!(only.column(), column, "{shown}");
}

#[test]
fn a_type_is_linear_if_it_holds_a_linear_one_outside_a_function() {
    let sig = effects();
    let is_linear = |text| sig.ty(text).unwrap().is_linear();
    assert!(["M", "List<M>", "List<List<M>>"].into_iter().all(is_linear));
    assert!(
        !["N", "List<N>", "M -o M", "List<M -o M>"]
            .into_iter()
            .any(is_linear)
    );
}

#[test]
fn the_attribute_stands_only_on_types_and_parameters_of_generators() {
    for (text, words) in [
        ("#[^linear] type Q;", "needs a cartesian signature"),
        (
            "type Q; f<#[^linear] A>: A -> A;",
            "needs a cartesian signature",
        ),
        ("cartesian; type N; #[^linear] f: N -> N;", "only a type"),
        ("#[^linear] cartesian;", "only a type"),
        ("cartesian; type L<#[^linear] A>;", "needs no `#[linear]`"),
        (
            "cartesian; #[linear] type M; f: (M -o M) -> ^I;",
            "needs an output",
        ),
    ] {
        refused(Signature::parse, text, words);
    }
}

#[test]
fn signatures_that_disagree_on_linearity_do_not_fit() {
    let identity = |text| Signature::parse(text).unwrap().diagram("id<M>").unwrap();
    let plain = identity("cartesian; type M;");
    let linear = identity("cartesian; #[linear] type M;");
    assert!(matches!(
        plain.tensor(&linear),
        Err(Error::SignatureMismatch { .. })
    ));
    assert!(Diagram::identity(plain.signature(), linear.graph().input_types()).is_err());
}

#[test]
fn a_diagram_that_is_not_linear_is_refused_at_the_token() {
    let sig = effects();
    for (text, words) in [
        (
            "|m, x| (print(m, x), print(^m, 1))",
            "`m`, of type `M`, is used by `print(m, x)` and again by `print(m, 1)`",
        ),
        (
            "|m| (m, size(^m))",
            "used as a result and again by `size(m)`",
        ),
        (
            "|m| let n = m in merge(m, ^n)",
            "`n`, of type `M`, is used by",
        ),
        (
            "|m, x| let ^lost = print(m, x) in x",
            "`lost`, of type `M`, is never used",
        ),
        ("|^l: List<M>| 1", "`l`, of type `List<M>`, is never used"),
        ("|m: M| |y| print(^m, y)", "`m`, of type `M`, is captured"),
        ("|| |^inner: M| 1", "`inner`, of type `M`, is never used"),
        ("|| let dead = |m: M| (m, ^m) in 1", "and again as a result"),
        (
            "^copy ; close * close",
            "input 0, of type `M`, is given to `copy`",
        ),
        ("^copy<M> ; id * discard", "is given to `copy<M>`"),
        ("new ; ^discard", "a wire of type `M` is given to `discard`"),
        ("lam(^print)", "input 0, of type `M`, is captured"),
        (
            "|c, a: M, b: M| ^select(c, a, b)",
            "`select` is used at the linear type `M`",
        ),
        (
            "|m| join(size(^m), 0)",
            "in one alternative and never in another",
        ),
        ("|m| (join(size(m), count(m)), ^m)", "and again as a result"),
    ] {
        refused(|text| sig.diagram(text), text, words);
    }
}

const LINEAR_DIAGRAMS: [&str; 10] = [
    "|m, x| let (n, _) = load(m, x) in print(print(n, x), x)",
    "|m| let () = close(m) in 1",
    "|m| let unused = size(m) in ()",
    "|| (new(), new())",
    "|| let m = new() in (m, sum(|i| plus(i, size(print(new(), i)))))",
    "|| let m = new() in join(print(m, 1), print(m, 2))",
    "|c, f: M -o M, m| when(c, select(c, f, f), f(m))",
    "|m| finally(|n| close(n), m)",
    "|m: M| single(m)",
    "load ; close * copy",
];

#[test]
fn linear_diagrams_are_accepted() {
    for text in LINEAR_DIAGRAMS {
        effects().diagram(text).unwrap();
    }
}

#[test]
fn linear_diagrams_stay_linear_and_read_back() {
    let sig = effects();
    for text in LINEAR_DIAGRAMS {
        let diagram = sig.diagram(text).unwrap();
        diagram.validate().unwrap();
        assert_eq!(sig.diagram(&diagram.to_string()).unwrap(), diagram);
        #[cfg(feature = "serde")]
        assert_eq!(
            Diagram::from_json(&sig, &diagram.to_json().unwrap()).unwrap(),
            diagram
        );
    }
}

#[test]
fn a_rule_that_is_not_linear_is_refused_at_the_token() {
    let sig = effects();
    for (text, words) in [
        (
            "r: |c, f, m| when(c, f, m) => let () = close(m) in f(^m)",
            "again by `f(m)` on the right side",
        ),
        (
            "r: |^m, x| size(print(m, x)) => x",
            "never used on the right side",
        ),
        ("r: |^m| 0 => size(m)", "never used on the left side"),
        (
            "r: || size(^_) => 0",
            "a wire of type `M` is matched by `_`",
        ),
        (
            "r: |ms..| merge(ms..) => merge(ms.., ^ms..)",
            "`ms`, of type `M`, is used",
        ),
        (
            "#[lemma] r: |^m: M| pass(m) => m via new()",
            "never used on the waypoint",
        ),
        (
            "r: |m| finally(|n| ?f(n), m) => let () = ?f(m) in close(^m)",
            "used by `?f(m)` and again by `close(m)`",
        ),
        (
            "r: || sum(|i| let () = ^?f(i) in i) => 0",
            "must take a linear wire",
        ),
        (
            "r: |x| sum(|i| let j = neg(x) in ^?f(j)) => x",
            "lists different variables",
        ),
        (
            "r: || sum(|i| ^?f(neg(i), neg(i))) => 0",
            "lists different variables",
        ),
        (
            "r: || sum(|i| let j = neg(?g(i)) in ^?f(j)) => 0",
            "lists different variables",
        ),
        (
            "r: || sum(|i| let k = sum(|j| i) in ^?f(k)) => 0",
            "lists different variables",
        ),
        (
            "#[lemma] r: |m| when(0, |n| print(n, ^_), m) => m",
            "a lemma cannot hold a `_`",
        ),
    ] {
        refused(|text| sig.rules(text), text, words);
    }
}

#[test]
fn linear_rules_and_sketches_are_accepted() {
    let sig = effects();
    for text in [
        "|m, x| close(print(m, x)) => let () = close(m) in let () = close(print(new(), x)) in ()",
        "|m, a| let (n, _) = load(m, a) in n => m",
        "|m| when(0, |n| print(n, _), m) => m",
        "|m, ms..| merge(m, ms..) => merge(ms.., m)",
        "|m, earlier, a| load(m, a) => (m, a) where m = print(earlier, a)",
        "|m| finally(|n| ?f(n), m) => ?f(m)",
        "|| sum(|i| let j = neg(i) in ?f(j)) => sum(|i| ?f(i))",
    ] {
        sig.rule(text).unwrap();
    }
    sig.sketch("|m| (print(m, _), print(m, _), size(_))")
        .unwrap();
}

#[test]
fn a_hole_has_as_many_outputs_as_its_place_needs() {
    let sig = effects();
    for (body, width) in [
        ("?f(n, s)", 2),
        ("let (o, r) = ?f(n, s) in (o, neg(r))", 2),
        ("let (o, v) = load(n, t) in ?f(o, s, v)", 2),
        ("let (o, v) = load(n, t) in (o, ?f(s, v))", 1),
    ] {
        let rule = sig
            .rule(&format!(
                "|t, m, x| repeat(t, |n, s| {body}, m, x) => (m, x)"
            ))
            .unwrap();
        let sides = rule.sides().unwrap().unwrap();
        let lam = sides[0].edges().next().unwrap().op();
        let holes = lam.bodies()[0]
            .edges()
            .filter(|edge| edge.op().kind() == OpKind::Hole);
        let widths: Vec<_> = holes.map(|edge| edge.outputs().len()).collect();
        assert_eq!(widths, [width], "{body}");
    }
}

#[test]
fn an_open_type_may_be_linear_only_if_the_rule_is_linear_in_it() {
    let sig = effects();
    for (text, expected) in [
        ("|s, f| when(1, f, s) => f(s)", true),
        ("|s| pass(s) => s", true),
        ("|s, c| when(c, |x| ?f(x), s) => ?f(s)", true),
        ("|s, f| when(1, f, s) => let t = f(s) in s", false),
        ("|s| pass(s) => when(1, |x| s, s)", false),
        ("|s, t| (pass(s), t) => (select(1, s, t), t)", false),
        ("|s| count(pass(s)) => count(s)", false),
        ("|s| when(0, |x| _, s) => s", false),
    ] {
        let rule = sig.rule(text).unwrap();
        let open: Type = rule.sides().unwrap().unwrap()[0].input_types()[0];
        assert_eq!(open.is_linear(), expected, "{text}");
    }
}

#[test]
fn a_generic_rule_matches_a_linear_wire_only_if_it_is_linear() {
    let sig = effects();
    let matches = |rule: &str, ty| {
        let host = sig.diagram(&format!("|s: {ty}| pass(s)")).unwrap();
        sig.rules(rule).unwrap().matches(&host).unwrap().count()
    };
    let (linear, copying) = ("r: |s| pass(s) => s", "r: |s| pass(s) => select(1, s, s)");
    assert_eq!([matches(linear, "N"), matches(linear, "M")], [1, 1]);
    assert_eq!([matches(copying, "N"), matches(copying, "M")], [1, 0]);
}

#[test]
fn a_lemma_that_covers_linear_types_is_not_proved_by_rules_that_copy() {
    let sig = effects();
    let is_proved = |lemma: &str| {
        let rules = format!(
            "a: |s| pass(s) => select(1, s, s), b: |s, t| select(1, s, t) => s, #[lemma] c: {lemma}"
        );
        sig.rules(&rules)
            .unwrap()
            .check_lemmas(&Limits::default())
            .is_ok()
    };
    assert!(is_proved("|s: N| pass(s) => s"));
    assert!(!is_proved("|s| pass(s) => s"));
}

#[test]
fn the_builder_and_the_constructors_refuse_what_is_not_linear() -> Result<(), Error> {
    let sig = effects();
    let (memory, size) = (sig.ty("M")?, sig.generator("size")?);
    let start = || {
        let mut builder = Builder::new(&sig);
        let wire = builder.input(memory);
        (builder, wire)
    };
    let says = |error: Error, words| assert!(error.to_string().contains(words), "{error}");

    let (mut builder, m) = start();
    let n = builder.call(size, &[m])?;
    says(
        builder.finish(&[n, m]).unwrap_err(),
        "input 0, of type `M`, is used by `size` (edge 0) and as output 1",
    );
    says(start().0.finish(&[]).unwrap_err(), "is never used");

    let (mut builder, m) = start();
    let function = builder.lam(&[], |_, _| Ok(vec![m]))?;
    says(builder.finish(&[function]).unwrap_err(), "is captured");
    says(sig.diagram("print")?.lam(1).unwrap_err(), "is captured");
    sig.diagram("print")?.lam(2)?;

    let (mut builder, m) = start();
    let (one, select) = (sig.generator("num")?.with(1_i64), sig.generator("select")?);
    let one = builder.call(one, &[])?;
    says(
        builder.call(select, &[one, m, m]).unwrap_err(),
        "at the linear type `M`",
    );
    says(
        builder
            .call(select.at(&[memory]), &[one, m, m])
            .unwrap_err(),
        "at the linear type `M`",
    );
    let choice = builder.join(2, |builder, number| match number {
        0 => builder.call_many(size, &[m]),
        _ => Ok(vec![one]),
    })?;
    says(
        builder.finish(&choice).unwrap_err(),
        "in an alternative, of type `M`, is never used",
    );
    Ok(())
}

#[test]
fn s_expressions_neither_read_nor_write_a_second_use() {
    let sig = effects();
    let sexps = Sexps::new(&sig);
    refused(
        |text| sexps.term(text),
        "(plus (size ?m) (size ^?m))",
        "and again by",
    );
    let shared = sig
        .diagram("|m| let n = neg(size(m)) in plus(n, n)")
        .unwrap();
    assert!(
        sexps
            .print(&shared)
            .unwrap_err()
            .to_string()
            .contains("depends on a linear wire")
    );
}

/// A saved file of version 1 with its type `M` declared linear, and a checksum to match.
#[cfg(feature = "serde")]
fn with_linear_memory(json: &str) -> String {
    let checksum = |json: &str| {
        let body = json.split_once("\"body\":").unwrap().1.trim_end();
        let body = body.strip_suffix('}').unwrap();
        format!("\"checksum\":{}", crc32fast::hash(body.as_bytes()))
    };
    let edited = json.replace("type M/0", "#[linear] type M/0");
    edited.replace(&checksum(json), &checksum(&edited))
}

#[cfg(feature = "serde")]
#[test]
fn loading_refuses_what_is_not_linear() {
    let declarations = "type N, M; size: M -> N; pass<A>: A -> A;";
    let plain = Signature::parse(&format!("cartesian; {declarations}")).unwrap();
    let linear = declarations.replace(" M;", " #[linear] M;");
    let linear = Signature::parse(&format!("cartesian; {linear}")).unwrap();
    for (text, words) in [
        ("|m| (size(m), m)", "used by `size`"),
        ("|m: M| pass(m)", "at the linear type `M`"),
    ] {
        let json = plain.diagram(text).unwrap().to_json().unwrap();
        assert!(matches!(
            Diagram::from_json(&linear, &json),
            Err(Error::SignatureMismatch { .. })
        ));
        let edited = with_linear_memory(&json);
        let error = Diagram::from_json(&linear, &edited).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[cfg(feature = "draw")]
#[test]
fn a_linear_wire_is_drawn_apart_from_the_others() -> Result<(), Error> {
    let sig = effects();
    for (text, is_linear) in [
        ("print", true),
        ("print + print", true),
        ("id<M>", true),
        ("plus", false),
    ] {
        let diagram = sig.diagram(text)?;
        assert_eq!(
            diagram.to_svg()?.contains(r#"class="linear""#),
            is_linear,
            "{text}"
        );
        assert_eq!(
            diagram.to_tikz()?.contains("line width=1.4pt"),
            is_linear,
            "{text}"
        );
    }
    let mut egraph = cospan::EGraph::new(&sig);
    egraph.add(&sig.diagram("print")?)?;
    let dot = egraph.to_dot()?;
    assert_eq!(
        (
            dot.matches(" -> ").count(),
            dot.matches("penwidth=2").count()
        ),
        (2, 1)
    );
    Ok(())
}

mod memory {
    cospan::signature! {
        cartesian;
        type N;
        #[linear] type M;
        size: M -> N;
        pass<#[linear] A>: A -> A;
    }
}

mod extended {
    cospan::signature! {
        use super::memory;
        mod ops;
        close: M -> I;
    }

    #[test]
    fn macros_keep_linearity() -> Result<(), cospan::Error> {
        let text = "cartesian; type N; #[linear] type M; size: M -> N; pass<#[linear] A>: A -> A; close: M -> I;";
        assert_eq!(*signature(), cospan::Signature::parse(text)?);
        let rules = cospan::rules! { skip: |s| pass(s) => s };
        assert_eq!(
            rules
                .matches(&cospan::diagram! { |m| size(pass(m)) })?
                .count(),
            1
        );

        let mut builder = cospan::Builder::new(signature());
        let m = builder.typed_input::<ops::M>()?;
        assert!(m.wire().ty().is_linear());
        ops::close(&mut builder, m)?;
        assert!(
            builder
                .typed_finish(m)
                .unwrap_err()
                .to_string()
                .contains("used by `close`")
        );
        Ok(())
    }
}
