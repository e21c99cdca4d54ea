//! The features of rules. A new one is one more entry in [`all`].
//!
//! Every rule is true of the integers that the evaluator computes with, and makes a diagram smaller.

use cospan::{Rules, Signature, diagram, rules};

pub mod cartesian {
    cospan::signature! {
        cartesian;
        type N;
        plus, minus, mult, mix: N * N -> N;
        neg, hash: N -> N;
        scale[i64]: N -> N;
        total: N.. -> N;
        sum: (N -o N) * N -> N;
        twice<A>: (A -o A) * A -> A;
        first<A, B>: A * B -> A;
        #[literal] num[i64]: I -> N;
    }
}

pub mod lawful {
    cospan::signature! {
        cartesian;
        type N;
        #[associative] #[commutative] plus, mult: N * N -> N;
        minus, mix: N * N -> N;
        neg, hash: N -> N;
        total: N.. -> N;
        sum: (N -o N) * N -> N;
        #[literal] num[i64]: I -> N;
    }
}

pub mod linear {
    cospan::signature! {
        type N;
        plus, mix: N * N -> N;
        neg, hash: N -> N;
        scale[i64]: N -> N;
        total: N.. -> N;
        #[literal] num[i64]: I -> N;
    }
}

#[derive(Clone)]
pub struct Feature {
    pub name: &'static str,
    pub signature: &'static Signature,
    pub rules: Rules,
    /// Terms that the rules match. Each `$` stands for a term, every `@` for one and the same, and each `%` for one that reads `i`.
    pub redexes: &'static [&'static str],
    /// Whether a proof lists its steps as assumed.
    pub is_assumed: bool,
    /// Whether rewriting in place must refuse it.
    pub needs_classes: bool,
}

impl Feature {
    fn cartesian(name: &'static str, rules: Rules, redexes: &'static [&'static str]) -> Self {
        Self {
            name,
            signature: cartesian::signature(),
            rules,
            redexes,
            is_assumed: false,
            needs_classes: false,
        }
    }

    fn linear(name: &'static str, rules: Rules, redexes: &'static [&'static str]) -> Self {
        Self {
            signature: linear::signature(),
            ..Self::cartesian(name, rules, redexes)
        }
    }

    fn lawful(name: &'static str, rules: Rules, redexes: &'static [&'static str]) -> Self {
        Self {
            signature: lawful::signature(),
            ..Self::cartesian(name, rules, redexes)
        }
    }

    fn assumed(self) -> Self {
        Self {
            is_assumed: true,
            ..self
        }
    }

    fn needing_classes(self) -> Self {
        Self {
            needs_classes: true,
            ..self
        }
    }
}

#[rustfmt::skip]
pub fn all() -> Vec<Feature> {
    vec![
        Feature::cartesian("a wildcard", rules! { in cartesian:
            zero: || mult(_, 0) => 0,
            unused: |_: N, _: N, x| mult(0, mix(x, _)) => 0,
        }, &["mult($, 0)", "mult(0, mix($, $))"]),
        Feature::cartesian("a wildcard in a box", rules! { in cartesian:
            zeros: || sum(|i| mult(_, 0), _) => 0,
        }, &["sum(|i| mult(%, 0), $)", "sum(|i| mult($, 0), $)"]),
        Feature::cartesian("a wildcard value", rules! { in cartesian:
            scaled_zero: || scale[_](0) => 0,
        }, &["scale[3](0)"]),
        Feature::cartesian("generic types", rules! { in cartesian:
            project: |x| first(x, _) => x,
        }, &["first($, $)", "first($, |i: N| %)"]),
        Feature::cartesian("rests", rules! { in cartesian:
            pull: |x, xs..| neg(total(neg(x), xs..)) => minus(x, total(xs..)),
            drop_zero: |xs.., ys..| total(xs.., mult(_, 0), ys..) => total(xs.., ys..),
        }, &["neg(total(neg($), $, $))", "neg(total(neg($)))", "total($, mult($, 0))"]),
        Feature::cartesian("a premise", rules! { in cartesian:
            cancel: |x, y| plus(x, y) => 0 where y = neg(x),
            present: |x| mult(x, 1) => x where hash(_),
        }, &["plus(@, neg(@))", "mult(hash($), 1)"]).needing_classes(),
        Feature::cartesian("a tried premise", rules! { in cartesian:
            involution: |x| neg(neg(x)) => x,
            same: |x, y| minus(x, y) => 0 where try x = y,
        }, &["minus(@, neg(neg(@)))"]).needing_classes(),
        Feature::cartesian("distinct inputs", rules! { in cartesian:
            subtract: |x, y| plus(x, neg(y)) => minus(x, y) where x != y,
        }, &["plus($, neg($))"]),
        Feature::cartesian("holes", rules! { in cartesian:
            negate: |x| neg(sum(|i| neg(?b(i)), x)) => sum(|i| ?b(i), x),
            bare_hole: || minus(?t, 0) => ?t,
        }, &["neg(sum(|i| neg(%), $))", "minus($, 0)"]),
        Feature::cartesian("a cut", rules! { in cartesian:
            cut: |x| sum(|i| neg(neg(?k(?b(i)))), x) => sum(|i| ?k(?b(i)), x),
        }, &["sum(|i| neg(neg(hash(%))), $)"]),
        Feature::cartesian("a hole over a made wire", rules! { in cartesian:
            twice_negated: |x| sum(|i| let j = neg(neg(i)) in ?b(j), x) => sum(|i| ?b(i), x),
        }, &["sum(|i| mix(neg(neg(i)), mult($, neg(neg(i)))), $)"]),
        Feature::cartesian("β", rules! { in cartesian: ..BETA, ..ETA }, &["(|i: N| %)($)"]),
        Feature::cartesian("a guard", rules! { in cartesian:
            fold: || plus(num[a], num[b]) => num[a + b] if { a < b },
            trivial: || mult(scale[a](_), _) => 0 if { a == 0 },
        }, &["plus(1, 2)", "plus(plus(2, 1), plus(3, 4))", "mult(scale[0]($), $)"]),
        Feature::cartesian("a guard that reads facts", rules! { in cartesian:
            constant: || twice(|i: N| ?p(i), _) => ?p(0) if { ?p.uses(0) == Some(0) },
        }, &["twice(|i: N| @, $)"]).assumed(),
        Feature::cartesian("retiring", rules! { in cartesian:
            #[retire] difference: |x| minus(x, x) => 0,
            #[retire] annihilate: || mult(0, _) => 0,
        }, &["minus(@, @)", "mult(0, $)"]),
        Feature::cartesian("a built right side", rules! { in cartesian:
            merge: |x| scale[a](scale[b](x)) => { diagram! { in cartesian: |x| scale[a * b](x) } } if { a * b < 1000 },
        }, &["scale[2](scale[3]($))"]).assumed(),
        Feature::linear("a linear wildcard value", rules! { in linear:
            scaled_zero: || scale[_](0) => 0,
        }, &["plus(scale[3](0), $)"]),
        Feature::linear("linear rests", rules! { in linear:
            flatten: |xs.., ys.., zs..| total(xs.., total(ys..), zs..) => total(xs.., ys.., zs..),
        }, &["total($, total($, $))", "total(total(), $)"]),
        Feature::linear("a linear guard", rules! { in linear:
            unit: |x| plus(x, num[a]) => x if { a == 0 },
        }, &["plus($, 0)", "plus(plus($, 0), 1)"]),
        Feature::linear("linear β", rules! { in linear: ..BETA }, &["(|i: N| mix(i, $))($)"]),
        Feature::linear("a linear built right side", rules! { in linear:
            merge: |x| scale[a](scale[b](x)) => { diagram! { in linear: |x| scale[a * b](x) } } if { a * b < 1000 },
        }, &["scale[2](scale[3]($))"]).assumed(),
        Feature::cartesian("a symmetry", rules! { in cartesian:
            straight: |x, y| neg(neg(mult(x, y))) => mult(x, y),
            turned: |x, y| neg(neg(mult(x, y))) => mult(y, x),
        }, &["sum(|j| sum(|i| mix(neg(neg(mult(i, j))), mix(mult(j, i), %)), $), $)", "sum(|j| sum(|i| neg(neg(mult(%, hash(j)))), j), $)"]),
        Feature::cartesian("a dropped variable", rules! { in cartesian:
            undo: |x, y| minus(plus(x, y), y) => x,
        }, &["sum(|j| sum(|i| mix(minus(plus(j, i), i), $), j), $)", "sum(|i| minus(plus($, hash(i)), hash(i)), $)"]),
        Feature::lawful("laws", rules! { in lawful:
            cancel: |x| plus(x, neg(x)) => 0,
            same: |x| minus(x, x) => 0,
        }, &["plus(plus(neg(@), $), @)", "minus(plus(@, plus(1, 2)), plus(plus(2, @), 1))"]),
        Feature::lawful("laws and holes", rules! { in lawful:
            negate: |x| neg(sum(|i| mult(-1, ?b(i)), x)) => sum(|i| ?b(i), x),
        }, &["neg(sum(|i| mult(%, mult($, -1)), $))"]),
        Feature::lawful("laws and a guard", rules! { in lawful:
            fold: || plus(num[a], num[b]) => num[a + b] if { a < b },
        }, &["plus(plus(4, $), 3)"]),
        Feature::lawful("laws and rests", rules! { in lawful:
            drop_zero: |xs.., ys..| total(xs.., mult(_, 0), ys..) => total(xs.., ys..),
        }, &["total($, mult(mult(0, $), $))"]),
        Feature::lawful("laws and a premise", rules! { in lawful:
            opposite: |x, y| plus(x, y) => 0 where y = neg(x),
        }, &["plus(neg(@), plus($, @))"]).needing_classes(),
        Feature::lawful("laws and β", rules! { in lawful:
            ..BETA,
            zero: || mult(_, 0) => 0,
        }, &["(|i: N| mult(i, %))(mult(0, $))"]),
    ]
}
