//! Reading and printing s-expressions.

use cospan::bounds::MAX_TEXT_DEPTH;
use cospan::{Diagram, Error, Limits, Rules, Sexps, Signature, diagram, rules, signature};

signature! {
    cartesian;
    type N, B, List<A>;
    sub: N * N -> N;
    neg: N -> N;
    le: N * N -> B;
    pi: I -> N;
    r#if<A>: B * A * A -> A;
    list<A>: A.. -> List<A>;
    divmod: N * N -> N * N;
    scale[f64]: N -> N;
    real[f64], var[String]: I -> N;
    #[literal] num[i64]: I -> N;
    #[literal] truth[bool]: I -> B;
}

fn typed() -> Sexps {
    let spellings = [("-", "sub"), ("-", "neg"), ("<=", "le")];
    let spell = |sexps: Sexps, (operator, name)| sexps.spell(operator, name).unwrap();
    let sexps = spellings.into_iter().fold(Sexps::new(signature()), spell);
    sexps.leaf("var").unwrap().leaf("real").unwrap()
}

fn mistakes<T>(result: Result<T, Error>) -> Vec<(usize, usize, String)> {
    let Err(Error::Text { diagnostics, .. }) = result else {
        panic!("the text has a mistake")
    };
    diagnostics
        .iter()
        .map(|found| (found.line(), found.column(), found.message().to_owned()))
        .collect()
}

#[test]
fn terms_read_and_print_against_a_signature() {
    for (text, diagram) in [
        ("(- (- 1) 2.5)", diagram! { || sub(neg(1), real[2.5]) }),
        ("(if true pi x)", diagram! { || r#if(true, pi, var["x"]) }),
        (
            "(- ?b (scale -0.0 ?a))",
            diagram! { |a, b| sub(b, scale[-0.0](a)) },
        ),
        (
            r#"(list "pi" "1" "?a" "a (b" "")"#,
            diagram! { || list(var["pi"], var["1"], var["?a"], var["a (b"], var[""]) },
        ),
    ] {
        assert_eq!(typed().term(text).unwrap(), diagram);
        assert_eq!(typed().print(&diagram).unwrap(), text);
    }
    assert_eq!(
        typed().term("(- (num 1) (pi))").unwrap(),
        diagram! { || sub(1, pi) }
    );
}

#[test]
fn rules_bind_terms_and_values() {
    let text = "twice-neg: (- (- ?a)) => ?a\n(scale ?k (num ?n)) <=> (- (scale ?k (- (num ?n))))";
    let printed = typed().print_rules(&typed().rules(text).unwrap()).unwrap();
    let rules = typed().rules(&printed).unwrap().to_vec().unwrap();
    let names: Vec<_> = rules.iter().map(|rule| rule.name().unwrap()).collect();
    assert_eq!(names, ["twice-neg", "line-2", "line-2"]);
    let forward = Rules::concat(&rules[..2]).unwrap();
    let (result, _) = diagram! { || neg(scale[0.5](3)) }
        .normalize(&forward, &Limits::default())
        .unwrap();
    assert_eq!(result, diagram! { || scale[0.5](neg(3)) });
}

#[test]
fn the_sides_of_an_equation_share_inputs_and_types() {
    let sides = typed()
        .equations("(- ?y ?x) <=> ?y\n(<= 1 1) <=> true")
        .unwrap();
    assert_eq!(
        sides[0],
        [diagram! { |x, y| sub(y, x) }, diagram! { |x: N, y: N| y }]
    );
    assert_eq!(sides[1], [diagram! { || le(1, 1) }, diagram! { || true }]);
    assert!(typed().equations("1 <=> true").is_err());
}

#[test]
fn a_monoidal_signature_keeps_its_wires_linear() {
    let sexps = Sexps::new(&Signature::parse("type Q; h: Q -> Q; m: Q * Q -> Q").unwrap());
    let rules = sexps.rules("a: (m (h ?a) ?b) => (m ?b ?a)").unwrap();
    assert_eq!(
        sexps.print_rules(&rules).unwrap(),
        "a: (m (h ?a) ?b) => (m ?b ?a)\n"
    );
    assert!(
        mistakes(sexps.term("(m ?a ?a)"))[0]
            .2
            .contains("more than once")
    );
}

fn random_term(random: &mut fastrand::Rng, depth: usize) -> String {
    const WORDS: &[&str] = &[
        "+", "-", "<=", "plus", "minus_2", "if", "join", "atom", "true", "_", "I", "Term", "1",
        "1.0", "a.b", "a_b", "λ", "²", "\"a b\"", "\"=>\"", "\"?\"", "\"a:\"", "\"\"",
    ];
    let word = random.choice(WORDS).unwrap();
    let arguments: Vec<_> = (0..random.usize(..=depth))
        .map(|_| random_term(random, depth - 1))
        .collect();
    if arguments.is_empty() {
        (*word).to_owned()
    } else {
        format!("({word} {})", arguments.join(" "))
    }
}

#[test]
fn inferred_signatures_keep_every_word_apart() {
    let mut random = fastrand::Rng::with_seed(1);
    let texts: Vec<_> = (0..300).map(|_| random_term(&mut random, 3)).collect();
    let sexps = Sexps::infer(&texts).unwrap();
    for (text, term) in texts.iter().zip(sexps.terms(&texts.join("\n")).unwrap()) {
        assert_eq!(sexps.print(&term).unwrap(), *text);
        assert_eq!(sexps.signature().diagram(&term.to_string()).unwrap(), term);
    }
}

#[test]
fn mistakes_have_a_line_and_a_column() {
    for (text, column, cause) in [
        ("(- ?a 0) ?a", 1, "expected `=>`"),
        ("(- (- ?a 0) => ?a", 1, "is not closed"),
        ("(- ?a)) => ?a", 7, "closes nothing"),
        ("(- ?a) =>", 10, "the end of the input"),
        ("(- ?a) => ?b", 11, "needs the input `?b`"),
        ("(?f 1) => 1", 1, "expected an operator"),
        ("(- (scal 1 é)) => 1", 5, "did you mean `scale`?"),
        ("(- \"é) => 1", 4, "no closing quote"),
        (
            "(- é true) => 1",
            2,
            "expects `N * N`, but is given `N * B`",
        ),
        ("(<= 1) => true", 2, "takes 2"),
        ("(scale (- 1) 1) => 1", 2, "takes a value"),
        ("(scale x 1) => 1", 8, "is not one"),
        ("(scale ?a ?a) => 1", 11, "both a term and a value"),
    ] {
        let found = mistakes(typed().rules(&format!("\u{feff}; First.\r\npi => 3\r\n{text}\r\n")));
        assert_eq!((found[0].0, found[0].1), (3, column), "{text}: {found:?}");
        assert!(found[0].2.contains(cause), "{text}: {found:?}");
    }
    assert_eq!(mistakes(typed().terms("(f 1)\npi\n(g 1)")).len(), 2);
    assert!(typed().spell("-", "le").is_err() && typed().leaf("scale").is_err());
}

#[test]
fn what_would_not_read_back_is_refused() {
    let doubled = (0..40).fold(diagram! { || 1 }, |term: Diagram, _| {
        term.then(&diagram! { |x| sub(x, x) }).unwrap()
    });
    for diagram in [
        diagram! { || |x| neg(x) },
        diagram! { || (1, 2) },
        diagram! { || sub(divmod(1, 2)) },
        diagram! { || list<B>() },
        doubled,
    ] {
        assert!(typed().print(&diagram).is_err(), "{diagram}");
    }
    for rules in [
        rules! { ..BETA },
        rules! { swap: |x, xs..| list(x, xs..) => list(xs.., x) },
        rules! { guarded: || neg(num[n]) => 0 if { n == 0 } },
        rules! { narrow: |c, x: N, y| r#if(c, x, y) => x },
    ] {
        assert!(typed().print_rules(&rules).is_err(), "{rules:?}");
    }
    let generic = rules! { same: |c, x| r#if(c, x, x) => x };
    assert_eq!(
        typed().print_rules(&generic).unwrap(),
        "same: (if ?a ?b ?b) => ?b\n"
    );
}

#[test]
fn deep_terms_need_no_deep_stack() {
    let nested = |depth| format!("{}1{}", "(- ".repeat(depth), ")".repeat(depth));
    let text = nested(MAX_TEXT_DEPTH);
    assert_eq!(typed().print(&typed().term(&text).unwrap()).unwrap(), text);
    let text = nested(200_000);
    assert!(
        mistakes(Sexps::infer([&text]).unwrap().term(&text))[0]
            .2
            .contains("past the limit")
    );
}

#[test]
fn words_are_read_as_egg_reads_them_or_refused() {
    let read = |text: &str| {
        let sexps = Sexps::infer([text])?;
        sexps.print(&sexps.term(text)?)
    };
    for (text, printed) in [
        ("(? c a ?)", r#"("?" c a "?")"#),
        (r#"(f "a\b c")"#, r#"(f "a\\b c")"#),
        (r"(\ a\b)", r"(\ a\b)"),
        (r#"(f "a;b" "a\tb")"#, r#"(f "a;b" "a\tb")"#),
        ("(f a ;b\n c);d", "(f a c)"),
        ("a; b", "a"),
    ] {
        assert_eq!(read(text).unwrap(), printed);
    }
    for (text, column, cause) in [
        ("(f a;b\n c)", 5, "ambiguous"),
        ("(f a; b\n c)", 5, "ambiguous"),
        ("(; a\n b)", 2, "ambiguous"),
        ("a;b", 2, "ambiguous"),
        (r#"(f a"b" c)"#, 5, "ambiguous"),
        ("(?op a)", 1, "in quotes"),
    ] {
        let found = &mistakes(read(text))[0];
        assert!(found.1 == column && found.2.contains(cause), "{found:?}");
    }
}
