//! The first-order rules, written once as terms. `Var`s are the pattern variables.

use crate::term::{Num, Term, Var, op};

pub type Law = (&'static str, Term, Term);

fn plus(a: Term, b: Term) -> Term {
    op("plus", [a, b])
}
fn mult(a: Term, b: Term) -> Term {
    op("mult", [a, b])
}
fn pow(a: Term, b: Term) -> Term {
    op("pow", [a, b])
}
fn d(a: Term) -> Term {
    op("d", [a])
}

const A: Term = Var("a");
const B: Term = Var("b");
const C: Term = Var("c");

pub fn sums() -> Vec<Law> {
    vec![
        ("commute_plus", plus(A, B), plus(B, A)),
        ("associate_plus", plus(plus(A, B), C), plus(A, plus(B, C))),
    ]
}

/// `d` is the derivative by `x`. Each engine adds a rule that it is 0 at a constant.
pub fn algebra() -> Vec<Law> {
    let of = |name, a| op(name, [a]);
    let mut laws = sums();
    laws.extend([
        ("commute_mult", mult(A, B), mult(B, A)),
        ("associate_mult", mult(mult(A, B), C), mult(A, mult(B, C))),
        ("subtract", op("minus", [A, B]), plus(A, mult(Num(-1), B))),
        ("cancel", op("minus", [A, A]), Num(0)),
        ("plus_zero", plus(A, Num(0)), A),
        ("mult_zero", mult(A, Num(0)), Num(0)),
        ("mult_one", mult(A, Num(1)), A),
        ("double", plus(A, A), mult(Num(2), A)),
        (
            "distribute",
            mult(A, plus(B, C)),
            plus(mult(A, B), mult(A, C)),
        ),
        ("factor", plus(mult(A, B), mult(A, C)), mult(A, plus(B, C))),
        ("add_powers", mult(pow(A, B), pow(A, C)), pow(A, plus(B, C))),
        ("power_zero", pow(A, Num(0)), Num(1)),
        ("power_one", pow(A, Num(1)), A),
        ("square", pow(A, Num(2)), mult(A, A)),
        ("cube", pow(A, Num(3)), mult(A, pow(A, Num(2)))),
        (
            "exp_plus",
            mult(of("exp", A), of("exp", B)),
            of("exp", plus(A, B)),
        ),
        ("exp_zero", of("exp", Num(0)), Num(1)),
        ("ln_exp", of("ln", of("exp", A)), A),
        (
            "pythagoras",
            plus(pow(of("sin", A), Num(2)), pow(of("cos", A), Num(2))),
            Num(1),
        ),
        ("d_x", d(op("x", [])), Num(1)),
        ("d_y", d(op("y", [])), Num(0)),
        ("d_plus", d(plus(A, B)), plus(d(A), d(B))),
        ("d_mult", d(mult(A, B)), plus(mult(A, d(B)), mult(B, d(A)))),
        ("d_sin", d(of("sin", A)), mult(of("cos", A), d(A))),
        (
            "d_cos",
            d(of("cos", A)),
            mult(Num(-1), mult(of("sin", A), d(A))),
        ),
        ("d_exp", d(of("exp", A)), mult(of("exp", A), d(A))),
        ("d_ln", d(of("ln", A)), mult(pow(A, Num(-1)), d(A))),
    ]);
    laws
}

/// The constant that an operation makes of two constants.
pub fn fold(name: &str, a: i64, b: i64) -> Option<i64> {
    match name {
        "plus" => a.checked_add(b),
        "minus" => a.checked_sub(b),
        "mult" => a.checked_mul(b),
        _ => None,
    }
}
