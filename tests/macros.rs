//! The macros mean what the same text means at run time, wherever they are called from.

use std::fmt;
use std::str::FromStr;

use cospan::{Diagram, Error, Limits, Rule, Rules, Signature, diagram, rule, rules};

fn normalize(diagram: &Diagram, rules: &Rules) -> Diagram {
    diagram.normalize(rules, &Limits::default()).unwrap().0
}

fn step(diagram: &Diagram, rule: &Rule) -> Option<Diagram> {
    let found = rule.matches(diagram).unwrap().next()?;
    Some(diagram.rewrite(&found).unwrap())
}

mod terms {
    pub static BEFORE_THE_SIGNATURE: cospan::Rule = cospan::rule! { neg ; neg => id };

    cospan::signature! {
        cartesian;
        type N, List<A>;
        plus, mult: N * N -> N;
        neg: N -> N;
        map<A, B>: (A -o B) * List<A> -> List<B>;
        #[literal] num[i64]: I -> N;
        #[literal] text[String]: I -> N;
    }
}

mod circuits {
    use super::Turn as Angle;

    cospan::signature!("type Q; h: Q → Q; cx: Q ⊗ Q → Q ⊗ Q; rz[Angle]: Q → Q;");
}

use terms::*;

/// Eighths of a turn. It is not `Copy`, and has several spellings.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Turn(u8);

impl Turn {
    fn then(self, next: Self) -> Self {
        Self((self.0 + next.0) % 8)
    }
}

impl fmt::Display for Turn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/8", self.0)
    }
}

impl FromStr for Turn {
    type Err = std::num::ParseIntError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Ok(Self(text.trim_end_matches("/8").parse::<u8>()? % 8))
    }
}

#[test]
fn tokens_strings_and_run_time_text_agree() {
    macro_rules! agree {
        ($text:literal, $($tokens:tt)*) => {
            let expected = signature().diagram($text).unwrap();
            expected.validate().unwrap();
            assert_eq!(diagram!($text), expected);
            assert_eq!(diagram! { $($tokens)* }, expected);
        };
    }
    agree!("id ⊗ -2 ⨾ mult", id * -2 ; mult);
    agree!("Λ(plus) * id ; ev", < lam(plus) * id ; ev >);
    agree!("neg + (copy ; plus)", |x| join(neg(x), plus(x, x)));
    agree!("|f: N ⊸ N, xs| map(f, xs)", |f: N -o N, xs: List<N>| map(f, xs));
    agree!("|| |a| |b| plus(b, a)", || |a| |b| plus(b, a));
    agree!(r#"|| text["a \"b\"\n"]"#, || "a \"b\"\n");
}

#[test]
fn a_signature_equals_the_same_text() {
    cospan::signature! { type W; f<A>: A * W -> (A -o I); #[literal] bit[bool]: I -> W; }
    let text = "type W; f<A>: A * W -> (A -o I); #[literal] bit[bool]: I -> W;";
    assert_eq!(signature(), &Signature::parse(text).unwrap());
}

#[test]
fn every_form_of_the_papers_rule_doubles() {
    let forms = [
        rule! { copy ; plus => id * 2 ; mult },
        rule! {< copy ; plus => id * 2 ; mult >},
        rule!("copy ; plus => id ⊗ 2 ; mult"),
        rule! { in terms: |x| plus(x, x) => mult(x, 2) },
        rule! { in crate::terms: "<copy ; plus ⇒ id ⊗ 2 ; mult>" },
    ];
    for form in &forms {
        let result = step(&diagram! { copy ; plus }, form);
        assert_eq!(result, Some(diagram! { id * 2 ; mult }));
    }
}

#[test]
fn generic_rules_and_holes_survive_the_tables() {
    let split = rule! { |xs| map(|x| neg(?body(x)), xs) => map(|y| neg(y), map(|x| ?body(x), xs)) };
    let program = diagram! { |xs: List<N>| map(|x| neg(plus(x, 1)), xs) };
    let expected = diagram! { |xs: List<N>| map(|y| neg(y), map(|x| plus(x, 1), xs)) };
    assert_eq!(step(&program, &split), Some(expected));
}

#[test]
fn sets_include_rules_and_sets() {
    static UNIT: Rules = rules! { unit: |x| mult(x, 1) => x };
    let all = rules! { ..BETA, ..UNIT, ..terms::BEFORE_THE_SIGNATURE, ..ETA, };
    let program = diagram! { |a| (|x| neg(mult(neg(x), 1)))(a) };
    assert_eq!(normalize(&program, &all), diagram! { id });
}

#[test]
fn a_set_of_another_signature_fails_at_first_use() {
    let mixed = rules! { in circuits: ..BEFORE_THE_SIGNATURE };
    let result = diagram! { in circuits: h }.normalize(&mixed, &Limits::default());
    assert!(matches!(result, Err(Error::SignatureMismatch { .. })));
}

#[test]
fn each_expression_owns_its_values() {
    let spread = rule! {
        in circuits: rz[a] ; rz[b] => rz[a.then(b)] ; h ; rz[b.then(a)] if { a.then(b) != Turn(0) }
    };
    let result = step(&diagram! { in circuits: rz["1/8"] ; rz[Turn(2)] }, &spread);
    assert_eq!(
        result,
        Some(diagram! { in circuits: rz["3/8"] ; h ; rz["11/8"] })
    );
    assert_eq!(
        step(&diagram! { in circuits: rz["1/8"] ; rz["7/8"] }, &spread),
        None
    );
}

#[test]
fn a_format_string_can_name_a_value() {
    let show = rule! { || neg(num[n]) => text[format!("-{n}")] };
    assert_eq!(
        step(&diagram! { 3 ; neg }, &show),
        Some(diagram! { || "-3" })
    );
}

#[test]
fn an_input_has_no_facts_outside_an_e_graph() {
    let known = rule! { |x| neg(x) => num[-*x.get::<i64>()?] };
    assert_eq!(step(&diagram! { neg }, &known), None);
}

#[test]
fn an_unreadable_value_in_a_rule_is_an_error() {
    let rule = rule! { in circuits: rz["half"] => id };
    let error = rule.matches(&diagram! { in circuits: h }).err();
    assert!(matches!(error, Some(Error::Value { .. })));
}

#[test]
fn a_diagram_uses_local_variables_whatever_their_names() {
    let (signature, value) = (Turn(1), Turn(2));
    let circuit = diagram! { in circuits: rz[signature] ; rz[value] ; rz[signature] };
    assert_eq!(
        circuit,
        diagram! { in circuits: rz["1/8"] ; rz["2/8"] ; rz["1/8"] }
    );
    let signature = 1;
    assert_eq!(diagram! { num[signature + 1] }, diagram! { 2 });
}

#[test]
#[allow(non_upper_case_globals)]
fn items_and_names_that_a_guard_binds_are_not_taken_for_local_variables() {
    const low: i64 = 1;
    static high: i64 = 9;
    fn is_any<T>(_: T) -> bool {
        true
    }
    static BETWEEN: Rule = rule! {
        || neg(num[n]) => num[low - n - 1] if {
            let twice = n * 2;
            n > low && high > n && twice < <i64 as Default>::default() + i64::MAX
                && Some(n).is_some_and(is_any)
                && [n].iter().all(|each| each % 2 == 1)
                && matches!(Some(n), Some(inner) if inner > 0)
        }
    };
    assert_eq!(
        step(&diagram! { || neg(3) }, &BETWEEN),
        Some(diagram! { || -3 })
    );
    assert_eq!(step(&diagram! { || neg(9) }, &BETWEEN), None);
}

#[test]
fn identical_signatures_can_share_a_crate() {
    macro_rules! twins {
        ($($name:ident)*) => {$(mod $name { cospan::signature! { type W; f: W -> W; } })*};
    }
    twins!(first second);
    assert_eq!(diagram! { in first: f }, diagram! { in second: f });
}

#[test]
fn rules_know_where_they_were_written() {
    let line = line!() as usize;
    let set = rules! {
        unit: |x| mult(x, 1) => x,
        twice: neg ; neg => id,
    };
    let (_, report) = diagram! { neg }
        .normalize(&set, &Limits::default())
        .unwrap();
    let places: Vec<_> = report
        .rules()
        .iter()
        .map(|rule| rule.position().unwrap().to_string())
        .collect();
    assert_eq!(
        places,
        [2, 3].map(|below| format!("{}:{}:9", file!(), line + below))
    );
}

#[test]
fn wildcards_stand_beside_guards_and_computed_values() {
    let rules = rules! { in terms:
        zero: || mult(_, 0) => 0,
        last: || plus(num[_], plus(num[_], num[c])) => num[c + 1] if { Some(c).is_some_and(|_| c > 0) },
    };
    let start = diagram! { in terms: |a| (mult(neg(a), 0), plus(1, plus(2, 3))) };
    assert_eq!(normalize(&start, &rules), diagram! { in terms: |a| (0, 4) });
}
