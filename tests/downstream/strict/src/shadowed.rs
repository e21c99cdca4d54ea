//! A module that gives the prelude's names other meanings.
#![allow(dead_code, non_camel_case_types, unused_macros)]

struct Option;
struct Result;
struct Some;
struct None;
struct Ok;
struct Err;
struct Vec;
struct Box;
struct String;
struct Clone;
struct Default;
struct Into;
struct From;
struct Rules;
struct Signature;
struct str;
struct bool;
struct usize;
struct u8;
mod core {}
mod std {}
macro_rules! vec {
    () => {};
}
macro_rules! file {
    () => {};
}
macro_rules! panic {
    () => {};
}

cospan::signature! { cartesian; mod gens; type N; half: N -> N; #[literal] num[i64]: I -> N; }

static HALVE: cospan::Rules = cospan::rules! {
    ..BETA,
    halve: || half(num[a]) => num[a.checked_div(2)?] if { a % 2 == 0 },
};

#[test]
fn the_macros_use_none_of_them() {
    let four = 4;
    let program = cospan::diagram! { || (|x| half(x))(num[four]) };
    let (result, _) = program
        .normalize(&HALVE, &cospan::Limits::default())
        .unwrap();
    assert_eq!(result, cospan::diagram! { || 2 });
    let mut builder = cospan::Builder::new(signature());
    let two = gens::num(&mut builder, 2).unwrap();
    assert_eq!(result, builder.typed_finish(two).unwrap());
    assert_eq!(
        cospan::rule! { half => id }
            .matches(&program)
            .unwrap()
            .count(),
        1
    );
}
