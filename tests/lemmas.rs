//! Rules marked `#[lemma]`: what is proved, what is not, and what is said about it.

#[allow(dead_code, reason = "the example's `main`")]
#[path = "../examples/hopf.rs"]
mod hopf;

use cospan::{Diagram, Direction, Error, Limits, Proof, Reason, Rules, Signature, Unproved};
use cospan::{diagram, rules};
use cospan_test_support::for_all;

mod linear {
    cospan::signature! {
        type Q, C;
        f, g, h, k: Q -> Q;
        p<A>, q<A>: A -> A;
        rz[i64], rx[i64]: Q -> Q;
    }
}

mod terms {
    cospan::signature! {
        cartesian;
        type N, List<A>;
        plus, mult: N * N -> N;
        neg, same: N -> N;
        sum, total: (N -o N) -> N;
        all: N.. -> N;
        map<A, B>: (A -o B) * List<A> -> List<B>;
        #[literal] num[i64]: I -> N;
    }
}

fn limits() -> Limits {
    Limits::default().steps(300_000).rounds(50)
}

/// The proofs, each checked again with the rules as users hold them.
fn proved(rules: &Rules) -> Vec<Proof> {
    let proofs = rules.check_lemmas(&limits()).unwrap();
    let checked = |(_, proof): (String, Proof)| {
        assert!(proof.check(rules).unwrap().is_empty());
        proof.start().validate().unwrap();
        proof
    };
    proofs.into_iter().map(checked).collect()
}

fn failures(rules: &Rules) -> Vec<Unproved> {
    match rules.check_lemmas(&limits()) {
        Err(Error::Unproved { lemmas, .. }) => lemmas,
        other => panic!("some lemma was to fail: {other:?}"),
    }
}

#[track_caller]
fn assert_not_known(rules: &Rules, words: &str) {
    let [failure] = &failures(rules)[..] else {
        panic!("one lemma was to fail");
    };
    assert!(!failure.has_no_proof(), "{failure}");
    assert!(failure.to_string().contains(words), "{failure}");
}

fn text(rules: &str) -> Rules {
    linear::signature().rules(rules).unwrap()
}

fn stops(proof: &Proof) -> Vec<Diagram> {
    proof.steps().map(|step| step.after().unwrap()).collect()
}

#[test]
fn a_proof_leads_from_the_left_side_through_the_waypoints() {
    let from_macro = rules! { in linear:
        fg: f => g, gh: g => h, gk: g => k, kh: k => h,
        #[lemma] claim: f <=> h via g via k,
    };
    let from_text =
        text("fg: f => g, gh: g => h, gk: g => k, kh: k => h, #[lemma] claim: f <=> h via g via k");
    for rules in [from_macro, from_text] {
        let [proof] = &proved(&rules)[..] else {
            panic!("both directions are one lemma");
        };
        assert_eq!(proof.start(), &diagram! { in linear: f });
        let expected = ["g", "k", "h"].map(|name| linear::signature().diagram(name).unwrap());
        assert_eq!(stops(proof), expected);
    }
}

#[test]
fn a_lemma_rewrites_like_any_rule() {
    let rules = text("#[lemma] unproved: f ; g => h via k");
    let (result, _) = diagram! { in linear: f ; g }
        .normalize(&rules, &limits())
        .unwrap();
    assert_eq!(result, diagram! { in linear: h });
}

#[test]
fn one_way_rules_are_also_used_backwards() {
    let rules = text("left: h => f, right: h => g, #[lemma] claim: f => g");
    let directions = proved(&rules)[0]
        .steps()
        .map(|step| match step.reason() {
            Reason::Rule(rule) => rule.direction(),
            other => panic!("{other}"),
        })
        .collect::<Vec<_>>();
    assert_eq!(directions, [Direction::Backward, Direction::Forward]);

    proved(&rules! { in terms:
        left: || neg(sum(|i| ?f(i))) => sum(|i| ?f(i)),
        right: || neg(sum(|i| ?f(i))) => total(|i| ?f(i)),
        #[lemma] claim: || sum(|i| ?f(i)) => total(|i| ?f(i)),
    });
}

#[test]
fn an_endless_search_forwards_leaves_room_for_one_both_ways() {
    let rules = rules! { in terms:
        wrap: |x| neg(x) => total(|i| neg(x)),
        left: |x| same(x) => neg(x),
        right: |x| same(x) => plus(x, x),
        #[lemma] claim: |x| neg(x) => plus(x, x),
    };
    assert_eq!(rules.check_lemmas(&Limits::default()).unwrap().len(), 1);
}

#[test]
fn a_waypoint_supplies_what_a_rule_forgets() {
    static AXIOMS: Rules = rules! { in terms: zero: |x| mult(x, 0) => 0, one: |y| mult(1, y) => 1 };
    assert_not_known(
        &rules! { in terms: ..AXIOMS, #[lemma] claim: || 0 => 1 },
        "`zero` cannot be matched backwards",
    );
    proved(&rules! { in terms: ..AXIOMS, #[lemma] claim: || 0 => 1 via mult(1, 0) });
}

#[test]
fn a_lemma_uses_neither_itself_nor_what_follows_it() {
    let lemma = rules! { in linear: #[lemma] claim: f <=> g };
    let [forward, backward] = lemma.to_vec().unwrap().try_into().unwrap();
    for rules in [
        text("#[lemma] claim: f <=> g"),
        text("#[lemma] claim: f => g, later: f => g"),
        Rules::concat([&lemma, &lemma]).unwrap(),
        Rules::concat([&backward, &forward]).unwrap(),
        Rules::concat([&backward]).unwrap(),
    ] {
        let [failure] = &failures(&rules)[..] else {
            panic!("there is one lemma");
        };
        assert_eq!((failure.name(), failure.has_no_proof()), ("claim", true));
    }
}

#[test]
fn lemmas_are_checked_in_the_set_that_includes_them() {
    static AXIOMS: Rules = rules! { in linear: fg: f => g, gh: g => h };
    static LEMMAS: Rules = rules! { in linear: #[lemma] fh: f => h };
    static BOTH: Rules = rules! { in linear: ..AXIOMS, ..LEMMAS };
    assert_eq!(proved(&BOTH).len(), 1);
    assert_eq!(
        proved(&rules! { in linear: ..BOTH, ..BOTH, #[lemma] hf: h => f }).len(),
        2
    );
    assert_eq!(
        failures(&Rules::concat([&LEMMAS, &AXIOMS]).unwrap()).len(),
        1
    );
    assert!(proved(&AXIOMS).is_empty());
    assert!(proved(&cospan::BETA.clone().into()).is_empty());
}

#[test]
fn every_failure_is_named_once_with_its_stretch() {
    let rules = text(
        "fg: f => g,
#[lemma] first: f => k via g via h,
#[lemma] rests_on_first: g => k,
#[lemma] last: g => h via f",
    );
    let reached: Vec<_> = failures(&rules)
        .iter()
        .map(Unproved::waypoints_reached)
        .collect();
    assert_eq!(reached, [1, 1]);
    assert_eq!(
        rules.check_lemmas(&limits()).unwrap_err().to_string(),
        "lemma `first` (text:2:10): no proof leads from waypoint 1 to waypoint 2\n\
         lemma `last` (text:4:10): no proof leads from waypoint 1 to the right side"
    );
}

#[test]
fn a_limit_is_not_taken_for_no_proof() {
    let rules = text("shrink: f ; f => f, #[lemma] claim: f => g");
    let error = rules
        .check_lemmas(&Limits::default().steps(2_000))
        .unwrap_err();
    let Error::Unproved { lemmas, .. } = &error else {
        panic!("{error}");
    };
    assert!(!lemmas[0].has_no_proof());
    assert!(error.to_string().contains("step limit"), "{error}");
}

#[test]
fn a_bound_value_stands_for_every_value() {
    let axioms = "turn: h ; rz[a] => rx[a] ; h, drop: rz[0] => k, pair: rx[a] ; rx[a] => g";
    let with = |lemma: &str| text(&format!("{axioms}, #[lemma] claim: {lemma}"));
    let proofs = proved(&with(
        "h ; rz[a] ; rz[b] => rx[a] ; rx[b] ; h via rx[a] ; h ; rz[b]",
    ));
    assert!(proofs[0].start().to_string().contains(r#"rz["b"]"#));
    #[cfg(feature = "draw")]
    assert!(proofs[0].to_html("claim").unwrap().contains("rz[b]"));
    proved(&with("h ; rz[a] ; rz[a] => g ; h"));
    for wrong in [
        "rz[a] => k",
        "h ; rz[a] ; rz[b] => g ; h",
        "h ; rz[_] ; rz[_] => g ; h",
        "h ; rz[a] ; rz[b] => rx[b] ; rx[a] ; h",
    ] {
        assert_eq!(failures(&with(wrong)).len(), 1, "{wrong}");
    }
}

#[test]
fn rust_code_runs_on_known_values_and_cannot_read_stand_ins() {
    static AXIOMS: Rules = rules! { in linear:
        add: rz[a] ; rz[b] => rz[a + b],
        small: rx[a] => f if { a != 7 },
    };
    proved(&rules! { in linear: ..AXIOMS, #[lemma] claim: rz[1] ; rz[2] ; rx[a] => rz[3] ; rx[a] });
    assert_not_known(
        &rules! { in linear: ..AXIOMS, #[lemma] claim: rx[a] => f },
        "the Rust code of `small`",
    );
}

#[test]
fn a_generic_type_stands_for_every_type() {
    proved(&text("drop: q => id, #[lemma] claim: q ; q => id"));
    let only_q = text("swap: q<Q> => q ; q, #[lemma] claim: q => q ; q");
    assert!(failures(&only_q)[0].has_no_proof());

    fn is_classical(ty: cospan::Type) -> bool {
        ty.name() == Some("C")
    }
    static AXIOM: Rules =
        rules! { in linear: drop: |x| q(x) => p(x) if { !is_classical(x.ty()?) } };
    proved(&rules! { in linear: ..AXIOM, #[lemma] claim: q<Q> => p });
    assert_not_known(
        &rules! { in linear: ..AXIOM, #[lemma] claim: q => p },
        "the Rust code of `drop`",
    );
}

#[test]
fn a_hole_stands_for_every_term() {
    static AXIOMS: Rules = rules! { in terms:
        pull: || sum(|i| neg(?f(i))) => neg(sum(|i| ?f(i))),
        constant: |x| total(|i| x) => x,
    };
    proved(&rules! { in terms: ..AXIOMS,
        #[lemma] claim: || sum(|i| neg(neg(?neg(i)))) => neg(neg(sum(|i| ?neg(i))))
            via neg(sum(|i| neg(?neg(i)))),
    });
    let wrong = rules! { in terms: ..AXIOMS, #[lemma] claim: || total(|i| ?f(i)) => ?f(0) };
    assert_eq!(failures(&wrong).len(), 1);
}

#[test]
fn beta_serves_a_generic_lemma_with_holes() {
    proved(&rules! { in terms:
        ..BETA,
        fuse: |f, g, xs| map(f, map(g, xs)) => map(|x| f(g(x)), xs),
        #[lemma] claim: |xs| map(|y| ?f(y), map(|x| ?g(x), xs)) => map(|x| ?f(?g(x)), xs),
    });
}

#[test]
fn rules_that_inspect_a_match_prove_nothing_general() {
    struct Zero;
    let cases = [
        (
            rules! { in terms: apart: |x, y| plus(x, y) => mult(x, y) where x != y },
            "`apart` was left out",
        ),
        (
            rules! { in terms: unknown: |x, y| plus(x, y) => mult(x, y) if { x.get::<Zero>().is_none() } },
            "the Rust code of `unknown`",
        ),
        (
            rules! { in terms: built: |x, y| plus(x, y) => { diagram! { in terms: mult } } },
            "`built` was left out",
        ),
    ];
    for (axiom, words) in cases {
        let lemma = rules! { in terms: #[lemma] claim: plus => mult };
        assert_not_known(&Rules::concat([axiom, lemma]).unwrap(), words);
    }
    assert_not_known(
        &rules! { in terms:
            once: || sum(|i| ?f(i)) => total(|i| ?f(i)) if { ?f.uses(0)? == 1 },
            #[lemma] claim: || sum(|i| ?f(i)) => total(|i| ?f(i)),
        },
        "the Rust code of `once`",
    );
    assert_not_known(
        &rules! { in terms:
            cut: || sum(|i| ?k(?b(i))) => total(|i| ?k(?b(i))),
            #[lemma] claim: || sum(|i| ?f(?g(i))) => total(|i| ?f(?g(i))),
        },
        "`cut` was left out",
    );
}

#[test]
fn a_lemma_must_hold_without_its_guard() {
    proved(&rules! { in linear: all: rz[a] => rx[a], #[lemma] claim: rz[a] => rx[a] if { a > 0 } });
    assert_not_known(
        &rules! { in linear: zero: rz[0] => rx[0], #[lemma] claim: rz[a] => rx[a] if { a == 0 } },
        "not assumed",
    );
}

#[test]
fn earlier_rules_may_have_rests_premises_and_retire() {
    proved(&rules! { in terms:
        rotate: |x, xs..| all(x, xs..) => all(xs.., x),
        #[retire] negate: |x| neg(x) => same(x),
        twice: |x| same(x) => x where try neg(x) = same(x),
        #[lemma] rotated: |x, y, z| all(x, y, z) => all(z, x, y),
        #[lemma] retired: |x| plus(neg(x), neg(x)) => plus(neg(x), same(x)),
        #[lemma] given: |x| same(x) => x,
    });
}

#[test]
fn mistakes_in_a_lemma_are_reported_where_it_is_written() {
    let (linear, terms) = (linear::signature(), terms::signature());
    for (signature, rule, words) in [
        (linear, "r: f => g via h", "write `#[lemma]`"),
        (linear, "#[lemma(h)] r: f => g", "takes no arguments"),
        (linear, "#[lemma] r: f => g via", "expected a diagram"),
        (
            linear,
            "#[lemma] r: f => g via h * h",
            "its waypoint differ in type",
        ),
        (linear, "#[lemma] r: q => id via f", "`f`"),
        (
            linear,
            "#[lemma] r: f => g via rz[a]",
            "the waypoint needs the value `a`",
        ),
        (
            linear,
            "#[lemma] r: |x, y| (f(x), y) => (x, y) via f(x)",
            "never used on the waypoint",
        ),
        (linear, "#[lemma] r: f => g + h", "cannot hold a join"),
        (linear, "#[lemma] r: f => g via g + h", "cannot hold a join"),
        (
            terms,
            "#[lemma] r: |xs..| all(xs..) => 0",
            "cannot have a rest",
        ),
        (
            terms,
            "#[lemma] r: |x| neg(x) => x via ?f",
            "the waypoint needs the hole",
        ),
        (
            terms,
            "#[lemma] r: |x| neg(x) => x via (|f| x)(|y| y)",
            "nothing determines the type",
        ),
    ] {
        let error = signature.rules(rule).unwrap_err().to_string();
        assert!(error.contains(words), "{rule}: {error}");
    }
    let Err(Error::Text { diagnostics, .. }) =
        linear.rules("#[lemma] r: f => g via h * h via f * f")
    else {
        panic!("both waypoints are wrong");
    };
    assert_eq!(diagnostics.len(), 2);
}

#[test]
fn via_and_lemma_are_still_names() {
    let signature = Signature::parse("type Q; via, lemma: Q -> Q;").unwrap();
    let rules = "via: via => lemma, #[lemma] lemma: via ; via => lemma ; lemma via via ; lemma";
    assert_eq!(proved(&signature.rules(rules).unwrap()).len(), 1);
}

/// Rules that keep the length of a word make finite classes, which a closure over strings lists.
#[test]
fn verdicts_agree_with_closing_words_under_the_rules() {
    for_all(40, |rng| {
        let mut word =
            |length| -> String { (0..length).map(|_| ['f', 'g'][rng.below(2)]).collect() };
        let axioms = [[word(2), word(2)], [word(3), word(3)]];
        let [from, to] = [word(5), word(5)];
        let mut class = vec![from.clone()];
        for next in 0.. {
            let Some(word) = class.get(next).cloned() else {
                break;
            };
            for (old, new) in axioms.iter().flat_map(|[l, r]| [(l, r), (r, l)]) {
                for at in (0..word.len()).filter(|&at| word[at..].starts_with(old)) {
                    let other = format!("{}{new}{}", &word[..at], &word[at + old.len()..]);
                    class.extend((!class.contains(&other)).then_some(other));
                }
            }
        }
        let spell = |word: &str| {
            word.chars()
                .map(String::from)
                .collect::<Vec<_>>()
                .join(" ; ")
        };
        let [a, b, claim] = [&axioms[0], &axioms[1], &[from, to.clone()]]
            .map(|[left, right]| format!("{} => {}", spell(left), spell(right)));
        let rules = text(&format!("a: {a}, b: {b}, #[lemma] claim: {claim}"));
        if class.contains(&to) {
            proved(&rules);
        } else {
            assert!(failures(&rules)[0].has_no_proof(), "{a}, {b}, {claim}");
        }
    });
}

#[test]
fn the_antipode_reverses_products() {
    let proofs = hopf::HOPF.check_lemmas(&Limits::default()).unwrap();
    let (_, proof) = proofs.last().unwrap();
    assert_eq!(proof.start(), &diagram! { in hopf: mul ; s });
    assert_eq!(proof.end(), &diagram! { in hopf: sym ; s * s ; mul });
}
