//! The enum and the typed functions that `mod name;` gives.

use std::collections::HashSet;

use cospan::typed::{Function, Typed, WireType};
use cospan::{Analysis, Builder, Call, Diagram, EGraph, Error, Limits, Op, Signature, diagram};

/// A private value type with no `Debug`, whose name is also that of a wire's type.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Column(String);

impl std::fmt::Display for Column {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::str::FromStr for Column {
    type Err = std::convert::Infallible;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Ok(Self(text.to_owned()))
    }
}

mod lists {
    use super::Column;

    cospan::signature! {
        cartesian;
        pub mod ops;
        type N, A, Column, List<A>;
        plus: N * N -> N;
        div_mod: N * N -> N * N;
        #[literal] num[i64]: I -> N;
        column[Column]: I -> Column;
        nil<T>: I -> List<T>;
        map<S, T>: (S -o T) * List<S> -> List<T>;
        fold<S, T>: (T * S -o T) * T * List<S> -> T;
    }
}

use lists::ops::{self, Gen, List, N};

fn generators<G>(diagram: &Diagram, of: fn(&Op) -> Option<G>) -> Vec<G> {
    diagram
        .graph()
        .edges()
        .filter_map(|edge| of(edge.op()))
        .collect()
}

#[test]
fn typed_functions_build_what_the_macro_does() -> Result<(), Error> {
    let mut b = Builder::new(lists::signature());
    let (x, xs) = (b.typed_input()?, b.typed_input::<List<N>>()?);
    let two = ops::num(&mut b, 2)?;
    let (quotient, rest) = ops::div_mod(&mut b, x, two)?;
    let shift = b.typed_lam(|b, y| ops::plus(b, y, quotient))?;
    let add = b.typed_lam(|b, (sum, y)| ops::plus(b, sum, y))?;
    let shifted = ops::map(&mut b, shift, xs)?;
    let start = b.typed_ev(add, (rest, two))?;
    let sum = ops::fold(&mut b, add, start, shifted)?;
    let none = ops::nil::<Function<(N, N), List<N>>>(&mut b)?;
    let expected = diagram! { in lists: |x, xs|
        let (q, r) = div_mod(x, 2) in
        let add = |sum, y| plus(sum, y) in
        (fold(add, add(r, 2), map(|y| plus(y, q), xs)), nil<N * N -o List<N>>)
    };
    assert_eq!(b.typed_finish((sum, none))?, expected);
    Ok(())
}

#[test]
fn typed_and_plain_wires_convert_where_the_type_is_right() -> Result<(), Error> {
    let mut b = Builder::new(lists::signature());
    assert_eq!(<List<N>>::ty()?, lists::signature().ty("List<N>")?);
    let plain = b.input(N::ty()?);
    assert!(plain.typed::<List<N>>().is_err());
    let x: Typed<N> = plain.typed()?;
    let either = b.typed_join(2, |b, number| match number {
        0 => ops::plus(b, x, x),
        _ => ops::num(b, 1),
    })?;
    let sum = b.call(Gen::Plus, &[either.wire(), x.into()])?;
    assert_eq!(
        b.finish(&[sum])?,
        diagram! { in lists: |x| plus(join(plus(x, x), 1), x) }
    );
    Ok(())
}

#[test]
fn the_enum_reads_edges_with_their_values() {
    let program = diagram! { in lists: || (plus(1, 2), column["id"], |x: N| x) };
    let found: HashSet<_> = generators(&program, Gen::of).into_iter().collect();
    let column = Gen::Column(Column("id".into()));
    assert_eq!(format!("{column:?} {:?}", Gen::DivMod), "Column(id) DivMod");
    assert_eq!(found, [Gen::Plus, Gen::Num(1), Gen::Num(2), column].into());
    assert_ne!(Gen::Num(1), Gen::Num(2));
}

#[test]
fn a_generator_that_shares_only_its_name_is_not_read() -> Result<(), Error> {
    let other = Signature::parse("cartesian; type N; plus: N -> N; div_mod: N * N -> N * N;")?;
    let program = other.diagram("plus * id ; div_mod")?;
    assert_eq!(generators(&program, Gen::of), [Gen::DivMod]);
    let mut b = Builder::new(&other);
    let x = b.typed_input()?;
    assert!(matches!(
        ops::plus(&mut b, x, x),
        Err(Error::SignatureMismatch { .. })
    ));
    Ok(())
}

#[test]
fn an_analysis_matches_on_the_enum() -> Result<(), Error> {
    use cospan_arith::gens::Gen;

    struct Constants;
    impl Analysis for Constants {
        type Fact = i64;

        fn make(&self, op: &Op, _: usize, inputs: &[Option<&i64>]) -> Option<i64> {
            match Gen::of(op)? {
                Gen::Num(n) => Some(n),
                Gen::Plus => inputs[0]?.checked_add(*inputs[1]?),
                Gen::Mult => inputs[0]?.checked_mul(*inputs[1]?),
            }
        }

        fn merge(&self, a: &i64, _: &i64) -> i64 {
            *a
        }

        fn value(&self, &n: &i64) -> Option<Call> {
            Some(Gen::Num(n).into())
        }
    }

    let mut egraph = EGraph::new(cospan_arith::signature());
    egraph.add_analysis(Constants)?;
    let root = egraph.add(&diagram! { in cospan_arith: || mult(plus(1, 2), 4) })?;
    egraph.saturate(&cospan_arith::UNITS, &Limits::default())?;
    assert_eq!(egraph.extract(root)?, diagram! { in cospan_arith: 12 });
    Ok(())
}

#[test]
fn a_monoidal_signature_in_a_function_extends_one_that_asked_for_nothing() -> Result<(), Error> {
    mod base {
        cospan::signature! { type Q, Pair<A, B>; cx: Q * Q -> Q * Q; pack<A, B>: A * B -> Pair<A, B>; }
    }
    type Turns = u8;
    cospan::signature! { use base; mod gates; rz[Turns]: Q -> Q; forget<A>: A -> I; }

    let mut b = Builder::new(signature());
    let (p, q) = (b.typed_input()?, b.typed_input()?);
    let (p, q) = gates::cx(&mut b, p, q)?;
    let q = gates::rz(&mut b, 3, q)?;
    let pair: Typed<gates::Pair<gates::Q, gates::Q>> = gates::pack(&mut b, p, q)?;
    gates::forget(&mut b, pair)?;
    assert_eq!(
        b.typed_finish(())?,
        diagram! { cx ; id * rz[3] ; pack ; forget }
    );

    let mut b = Builder::new(signature());
    let q = b.typed_input()?;
    let twice = gates::cx(&mut b, q, q)?;
    assert!(b.typed_finish(twice).is_err());
    Ok(())
}

#[test]
fn floats_raw_names_and_variadic_generators_have_typed_forms() -> Result<(), Error> {
    cospan::signature! {
        cartesian;
        mod math;
        type R, B;
        #[literal] real[f64]: I -> R;
        r#if<A>: B * A.. -> A;
        sum: R.. -> R;
    }

    let mut b = Builder::new(signature());
    let (p, half, zero) = (
        b.typed_input()?,
        math::real(&mut b, 0.5)?,
        math::sum(&mut b, &[])?,
    );
    let choice = math::r#if(&mut b, p, &[half, zero, half])?;
    let built = b.typed_finish(choice)?;
    assert_eq!(built, diagram! { |p| r#if(p, 0.5, sum(), 0.5) });
    let found: HashSet<_> = generators(&built, math::Gen::of).into_iter().collect();
    assert_eq!(
        found,
        [math::Gen::Real(0.5), math::Gen::Sum, math::Gen::If].into()
    );
    assert_ne!(math::Gen::Real(0.0), math::Gen::Real(-0.0));
    assert_eq!(math::Gen::Real(f64::NAN), math::Gen::Real(f64::NAN));
    Ok(())
}

#[test]
fn awkward_names_get_rust_names() -> Result<(), Error> {
    cospan::signature!(
        "mod odd; type self, Option, u8, T²; x, X, match, gen, crate, of, builder, _1, é: self -> self; some: Option -> u8;"
    );
    use odd::Gen::{_1, Builder as Named, Crate, Gen, Match, Of, X, x, É};

    let mut b = Builder::new(signature());
    let mut wire = b.typed_input::<odd::self_>()?;
    for step in [
        odd::x,
        odd::X,
        odd::r#match,
        odd::r#gen,
        odd::crate_,
        odd::of,
        odd::builder,
        odd::_1,
        odd::é,
    ] {
        wire = step(&mut b, wire)?;
    }
    assert_eq!(
        generators(&b.typed_finish(wire)?, odd::Gen::of),
        [x, X, Match, Gen, Crate, Of, Named, _1, É]
    );
    Ok(())
}

#[test]
fn a_signature_with_no_generators_has_an_empty_enum() {
    cospan::signature! { mod none; type Q; }
    assert_eq!(generators(&diagram! { id<Q> }, none::Gen::of), []);
}

#[test]
fn text_refuses_a_mod_line_but_not_generators_of_those_names() {
    let error = Signature::parse("pub mod ops; type N;").unwrap_err();
    assert!(
        error.to_string().contains("`mod` needs `signature!`"),
        "{error}"
    );
    let signature = Signature::parse("type N; mod: N * N -> N; pub, other: N -> N;");
    assert_eq!(signature.unwrap().generators().len(), 3);
}
