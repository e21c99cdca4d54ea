//! Sharing is never unfolded, and boxes nest to the stated depth on a small stack.

use std::collections::HashSet;

use cospan::bounds::MAX_BOX_DEPTH;
use cospan::{Diagram, Error, Limits, Rules, Stop};
use cospan_test_support::Theory;

crate::in_both_theories!(lambda_boxes_nest_to_the_limit, e_boxes_nest_to_the_limit);

/// `core`, then 200 layers that each read the one below twice.
fn tower(core: &str) -> Diagram {
    Theory::cartesian().diagram(&format!("{core}{}", " ; copy ; mix".repeat(200)))
}

#[test]
fn a_term_that_unfolds_to_two_to_the_200_edges_stays_small() {
    let theory = Theory::cartesian();
    let (plain, padded) = (tower("hash"), tower("neg ; neg ; hash"));
    assert_eq!(plain.edge_count(), 201);
    assert_ne!(plain, tower("neg"));
    assert_eq!(HashSet::from([plain.clone(), tower("hash")]).len(), 1);

    let text = plain.to_string();
    assert!(text.len() < 20_000);
    assert_eq!(theory.diagram(&text), plain);

    let applied = padded
        .lam(1)
        .unwrap()
        .tensor(&theory.diagram("id<N>"))
        .unwrap();
    let applied = applied.then(&theory.diagram("ev<N, N>")).unwrap();
    let rules = theory.rules(theory.laws.iter().filter(|law| law.terminates));
    assert_eq!(
        applied.normalize(&rules, &Limits::default()).unwrap().0,
        plain
    );
}

fn lambda_boxes_nest_to_the_limit(theory: &'static Theory) {
    // Each cartesian body reads the wire bound just outside it, or it would float out.
    let (before, after) = match theory.signature.is_cartesian() {
        true => ("mix", "sum"),
        false => ("f", "ev<Q, Q>"),
    };
    let spare = theory.diagram(if theory.signature.is_cartesian() {
        "id<N>"
    } else {
        "id<Q>"
    });
    let (before, after) = (theory.diagram(before), theory.diagram(after));
    nests_to_the_limit(theory, move |inner| {
        let applied = before.then(inner)?.lam(1)?.tensor(&spare)?.then(&after)?;
        match theory.signature.is_cartesian() {
            true => theory.diagram("copy").then(&applied),
            false => Ok(applied),
        }
    });
}

fn e_boxes_nest_to_the_limit(theory: &'static Theory) {
    let other = theory.diagram(if theory.signature.is_cartesian() {
        "hash"
    } else {
        "g"
    });
    nests_to_the_limit(theory, move |inner| inner.join([&other]));
}

/// Wraps a redex in as many boxes as are allowed, and works on the result on a 2 MiB stack.
fn nests_to_the_limit(
    theory: &'static Theory,
    wrap: impl Fn(&Diagram) -> Result<Diagram, Error> + Send + 'static,
) {
    let check = move || {
        let law = theory
            .laws
            .iter()
            .find(|law| law.name == "involution")
            .unwrap();
        let nest = |core: &Diagram| {
            (0..MAX_BOX_DEPTH).fold(core.clone(), |inner, _| wrap(&inner).unwrap())
        };
        let (redex, reduct) = law.sides.as_ref().unwrap();
        let (deep, reduced) = (nest(redex), nest(reduct));
        deep.validate().unwrap();
        assert!(deep != reduced);
        assert!(theory.diagram(&deep.to_string()) == deep);
        assert!(crate::results(&law.rule, &deep) == [reduced.clone()]);
        let (result, report) = deep
            .normalize(&Rules::from(&law.rule), &Limits::default())
            .unwrap();
        assert!(result == reduced && report.stop() == Stop::Saturated);
        assert!(matches!(wrap(&deep), Err(Error::TooLarge { .. })));
    };
    std::thread::Builder::new()
        .stack_size(2 << 20)
        .spawn(check)
        .unwrap()
        .join()
        .unwrap();
}
