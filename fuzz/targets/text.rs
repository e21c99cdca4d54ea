//! Any text is a signature, a diagram and rules, with `@` between them, or an error. What is read can be used.
#![no_main]

use cospan::{Diagram, EGraph, Error, Limits, Signature};

fn read_and_use(text: &str) -> Result<(), Error> {
    let mut parts = text.splitn(3, '@').chain(std::iter::repeat(""));
    let mut next = || parts.next().unwrap_or_default();
    let signature = Signature::parse(next())?;
    let (diagram, rules) = (signature.diagram(next()), signature.rules(next()));
    let diagram = diagram?;
    diagram.validate().unwrap();
    assert_eq!(signature.diagram(&diagram.to_string()).unwrap(), diagram);
    assert_eq!(
        Diagram::from_json(&signature, &diagram.to_json().unwrap()).unwrap(),
        diagram
    );
    let (rules, limits) = (
        rules?,
        Limits::default()
            .rounds(2)
            .edges(100)
            .time(std::time::Duration::from_millis(50)),
    );
    diagram.normalize(&rules, &limits)?.0.validate().unwrap();
    let mut egraph = EGraph::new(&signature);
    let root = egraph.add(&diagram)?;
    egraph.saturate(&rules, &limits)?;
    egraph.extract(root)?.validate().unwrap();
    Ok(())
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Err(error) = read_and_use(text) {
        assert!(!error.to_string().is_empty());
    }
});
