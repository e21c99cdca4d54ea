//! Right sides that Rust code builds, and code that captures variables.

use cospan::{Assumption, Builder, Diagram, EGraph, Error, Limits, Proof, Reason, Rules};

fn is_built(proof: &Proof, rules: &Rules) -> bool {
    let loaded = Proof::from_json(proof.end().signature(), &proof.to_json().unwrap()).unwrap();
    let assumed = loaded.check(rules).unwrap();
    assumed
        .iter()
        .any(|step| matches!(step.reason(), Reason::Assumed(Assumption::Built(_))))
}

/// Every engine takes `start` to `end`, and shows the built side as an assumption.
fn assert_rewrites(rules: &Rules, start: &Diagram, end: &Diagram) {
    let limits = Limits::default().rounds(8);
    let found = rules.matches(start).unwrap().next().unwrap();
    assert_eq!(start.rewrite(&found).unwrap(), *end);
    let (proof, _) = start.explain(rules, &limits).unwrap();
    assert!(proof.end() == end && is_built(&proof, rules));
    let mut egraph = EGraph::with_proofs(start.signature());
    egraph.add(start).unwrap();
    egraph.saturate(rules, &limits).unwrap();
    let mut egraph = EGraph::from_json(start.signature(), &egraph.to_json().unwrap()).unwrap();
    let (root, other) = (egraph.roots().next().unwrap(), egraph.add(end).unwrap());
    assert!(is_built(&egraph.explain(root, other).unwrap(), rules));
}

mod cartesian {
    use cospan::{diagram, rule, rules};

    use super::*;

    cospan::signature! {
        cartesian;
        type N, B;
        mult: N * N -> N;
        power[u32]: N -> N;
        same<A>: A -> A;
        table[String]: I -> N;
        yes: I -> B;
        #[literal] num[i64]: I -> N;
    }

    fn product(factors: u32) -> Result<Diagram, Error> {
        signature().diagram(&format!(
            "|x| {}x{}",
            "mult(x, ".repeat(factors as usize - 1),
            ")".repeat(factors as usize - 1)
        ))
    }

    #[test]
    fn a_right_side_is_built_from_the_values_of_the_match() {
        static RULES: Rules = rules! { expand: |x| power[n](x) => { product(n) } if { n > 0 } };
        assert_rewrites(
            &RULES,
            &diagram! { |a| |b| power[3](mult(a, b)) },
            &diagram! { |a| |b| let c = mult(a, b) in mult(c, mult(c, c)) },
        );
        assert_eq!(
            RULES
                .matches(&diagram! { |a| power[0](a) })
                .unwrap()
                .count(),
            0
        );
        assert!(RULES.to_html("").unwrap().contains("expand"));
    }

    #[test]
    fn a_generic_rule_builds_at_the_types_of_the_match() {
        let rules = rules! { drop: |x| same(x) => {
            let mut builder = Builder::new(signature());
            let wire = builder.input(x.ty()?);
            builder.finish(&[wire])
        } };
        assert_rewrites(&rules, &diagram! { || same(yes) }, &diagram! { || yes });
    }

    #[test]
    fn code_captures_variables() {
        for rows in [10, 20] {
            let sizes = std::collections::HashMap::from([("users".to_owned(), rows)]);
            let rules = rules! { move {
                count: || table[name] => { let rows = *sizes.get(&name)?; diagram! { || num[rows] } },
                square: || mult(num[a], num[a]) => num[rows] if { sizes.len() as i64 == a },
            } };
            assert_rewrites(
                &rules,
                &diagram! { || table["users"] },
                &diagram! { || num[rows] },
            );
            assert_eq!(
                rules
                    .matches(&diagram! { || (table["other"], mult(2, 2), mult(1, 1)) })
                    .unwrap()
                    .count(),
                1
            );
            let rule = rule! { move { || num[a] => 0 if { a > rows } } };
            assert_eq!(
                rule.matches(&diagram! { || 15 }).unwrap().count(),
                usize::from(rows < 15)
            );
        }
    }

    #[test]
    fn an_ill_typed_right_side_is_an_error_that_names_its_rule() {
        let wider =
            || cospan::Signature::parse("cartesian; type N; other: N -> N;")?.diagram("other");
        let wrong = [
            rules! { bad: |x| power[_](x) => { diagram! { |x: N| yes } } },
            rules! { bad: |x| power[_](x) => { diagram! { || 1 } } },
            rules! { bad: |x| power[_](x) => { signature().diagram("(") } },
            rules! { move { bad: |x| power[_](x) => { wider() } } },
        ];
        for rules in wrong {
            let (start, mut egraph) = (diagram! { |a| power[2](a) }, EGraph::new(signature()));
            let root = egraph.add(&start).unwrap();
            for error in [
                egraph.saturate(&rules, &Limits::default()).unwrap_err(),
                start.normalize(&rules, &Limits::default()).unwrap_err(),
            ] {
                assert!(
                    matches!(error, Error::RightSide { ref rule, .. } if rule == "bad"),
                    "{error}"
                );
            }
            assert_eq!(egraph.extract(root).unwrap(), start);
        }
    }
}

mod monoidal {
    use cospan::{diagram, rules};

    use super::*;

    cospan::signature! { type Q; t, s: Q -> Q; turn[u8]: Q -> Q; }

    #[test]
    fn a_right_side_is_built_on_linear_wires() {
        let rules = rules! { spell: turn[n] ; s => { signature().diagram(&vec!["t"; n.into()].join(" ; ")) } };
        assert_rewrites(
            &rules,
            &diagram! { s ; turn[3] ; s },
            &diagram! { s ; t ; t ; t },
        );
        let (best, _) = diagram! { turn[1] ; s }
            .optimize(&rules, &Limits::default().rounds(5))
            .unwrap();
        assert_eq!(best, diagram! { t });
    }
}
