//! Any text is a signature, a diagram, rules, and a goal or sketch, with `@` between them, or an error.
//! What is read can be used by every engine, and each proof that one gives must check.
#![no_main]

use std::time::Duration;

use cospan::{
    Comparison, Diagram, EGraph, Error, Limits, Optimizer, Proof, Rules, Signature, Sketch, cost,
};

fn limits() -> Limits {
    let time = Duration::from_millis(200);
    Limits::default().edges(100).steps(20_000).time(time)
}

/// Fails unless the result is a value, or names a stated bound.
#[track_caller]
fn bounded<T>(result: Result<T, Error>) -> Option<T> {
    match result {
        Err(Error::TooLarge { .. }) => None,
        result => Some(result.unwrap()),
    }
}

fn check_diagram(diagram: &Diagram) {
    let signature = diagram.signature();
    diagram.validate().unwrap();
    assert_eq!(&signature.diagram(&diagram.to_string()).unwrap(), diagram);
    let json = diagram.to_json().unwrap();
    assert_eq!(&Diagram::from_json(signature, &json).unwrap(), diagram);
}

#[track_caller]
fn check_proof(proof: &Proof, rules: &Rules) {
    proof.end().validate().unwrap();
    if proof.steps().nth(20).is_none() {
        let saved = Proof::from_json(proof.end().signature(), &proof.to_json().unwrap());
        bounded(saved.unwrap().check(rules));
    }
}

fn saturate(diagram: &Diagram, rules: &Rules, sketch: Option<&Sketch>) -> Result<(), Error> {
    let mut egraph = EGraph::with_proofs(diagram.signature());
    let root = egraph.add(diagram)?;
    egraph.saturate(rules, &limits().rounds(2))?;
    let mut egraph = EGraph::from_json(diagram.signature(), &egraph.to_json()?).unwrap();
    let root = egraph.roots().next().unwrap_or(root);
    egraph.saturate(rules, &limits().rounds(2))?;
    let mut found = vec![
        egraph.extract(root)?,
        egraph.extract_under(root, cost::Depth)?,
    ];
    if let Some(sketch) = sketch {
        let fit = egraph.extractor().limits(&limits()).fitting(root, sketch);
        found.extend(fit.ok().and_then(|fit| fit.0));
    }
    for best in found {
        check_diagram(&best);
        let end = egraph.add(&best).unwrap();
        match egraph.compare(root, end, &limits()).unwrap() {
            Comparison::Equal => check_proof(&egraph.explain(root, end)?, rules),
            Comparison::Apart => panic!("`{best}` was extracted, but is not equal"),
            Comparison::Unknown(_) => {}
        }
    }
    Ok(())
}

fn read_and_use(text: &str) -> Result<(), Error> {
    let mut parts = text.splitn(4, '@').chain(std::iter::repeat(""));
    let mut next = || parts.next().unwrap_or_default();
    let signature = Signature::parse(next())?;
    let (diagram, rules, goal) = (signature.diagram(next()), signature.rules(next()), next());
    let (goal, sketch) = (signature.diagram(goal), signature.sketch(goal));
    let diagram = diagram?;
    check_diagram(&diagram);
    bounded(diagram.to_svg().and(diagram.to_tikz()));
    let (rules, limits) = (rules?, limits().rounds(2));
    let check = |(proof, _)| check_proof(&proof, &rules);
    let outcomes = [
        diagram.explain(&rules, &limits).map(check),
        Optimizer::new(&rules)
            .limits(&limits)
            .explain(&diagram)
            .map(check),
        saturate(&diagram, &rules, sketch.as_ref().ok()),
        goal.and_then(|goal| rules.prove(&diagram, &goal, &limits.clone().rounds(6)))
            .map(|(proof, _)| proof.iter().for_each(|proof| check_proof(proof, &rules))),
        rules.check_lemmas(&limits).map(drop),
    ];
    for error in outcomes.into_iter().filter_map(Result::err) {
        let is_a_fault = matches!(error, Error::BadProof { .. })
            || ["no recorded step", "does not account"]
                .iter()
                .any(|words| error.to_string().contains(words));
        assert!(!is_a_fault, "{error}");
    }
    Ok(())
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Err(error) = read_and_use(text) {
        assert!(!error.to_string().is_empty());
    }
});

// Most changes to bytes only make a name unknown. Exchanging words and calls keeps many texts well typed.
libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, most: usize, seed: u32| {
    let mut random = fastrand::Rng::with_seed(seed.into());
    let changed = (seed % 8 != 0).then(|| exchange(&data[..size], &mut random));
    match changed.flatten().filter(|text| text.len() <= most) {
        Some(text) => {
            data[..text.len()].copy_from_slice(&text);
            text.len()
        }
        None => libfuzzer_sys::fuzzer_mutate(data, size, most),
    }
});

/// Writes one word or call of the text after its signature over another.
fn exchange(text: &[u8], random: &mut fastrand::Rng) -> Option<Vec<u8>> {
    let is_in_word = |at: usize| text[at].is_ascii_alphanumeric() || b"_?".contains(&text[at]);
    let first = text.iter().position(|&byte| byte == b'@')? + 1;
    let starts: Vec<_> = (first..text.len())
        .filter(|&at| is_in_word(at) && !is_in_word(at - 1))
        .collect();
    let mut part = || {
        let start = *random.choice(&starts)?;
        let mut end = (start..text.len()).find(|&at| !is_in_word(at))?;
        let (is_whole, mut depth) = (random.u8(..4) > 0, 0);
        while is_whole && (depth > 0 || b"([".contains(text.get(end)?)) {
            depth += i32::from(b"([".contains(text.get(end)?));
            depth -= i32::from(b")]".contains(&text[end]));
            end += 1;
        }
        Some(start..end)
    };
    let (old, new) = (part()?, part()?);
    Some([&text[..old.start], &text[new], &text[old.end..]].concat())
}
