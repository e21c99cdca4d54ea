//! Any text is rules and terms, with `@` between them, or an error. What is read prints, and reads back.
#![no_main]

use cospan::{Error, Sexps};

cospan::signature! {
    cartesian;
    type N, B, List<A>;
    plus: N * N -> N;
    le: N * N -> B;
    r#if<A>: B * A * A -> A;
    nil<A>: I -> List<A>;
    list<A>: A.. -> List<A>;
    scale[f64]: N -> N;
    var[String]: I -> N;
    #[literal] num[i64]: I -> N;
    #[literal] truth[bool]: I -> B;
}

fn read_back(sexps: &Sexps, rules: &str, terms: &str) {
    let _ = sexps.equations(rules);
    if let Ok(printed) = sexps
        .rules(rules)
        .and_then(|rules| sexps.print_rules(&rules))
    {
        let again = sexps.rules(&printed).unwrap();
        assert_eq!(
            sexps.print_rules(&again).unwrap().lines().count(),
            printed.lines().count()
        );
    }
    for term in sexps.terms(terms).unwrap_or_default() {
        term.validate().unwrap();
        if let Ok(printed) = sexps.print(&term) {
            assert_eq!(sexps.term(&printed).unwrap(), term);
        }
        assert_eq!(sexps.signature().diagram(&term.to_string()).unwrap(), term);
    }
}

fn read(text: &str) -> Result<(), Error> {
    let (rules, terms) = text.split_once('@').unwrap_or((text, text));
    let typed = Sexps::new(signature())
        .spell("+", "plus")?
        .spell("<=", "le")?;
    read_back(&typed.leaf("var")?, rules, terms);
    read_back(&Sexps::infer([rules, terms])?, rules, terms);
    Ok(())
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Err(error) = read(text) {
        assert!(!error.to_string().is_empty());
    }
});
