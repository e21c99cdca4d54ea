//! The binomial filter and the laws that separate it, written once for every engine.

use crate::term::{Num, Term, Var, lam, op};

/// A name and two sides. The constants `?f` and `?xs` stand for any term.
pub type Law = (&'static str, Term, Term);

fn name(name: &'static str) -> Term {
    op(name, [])
}

/// Maps a function whose variable is `x`.
fn each(x: &'static str, body: impl Fn(Term) -> Term, array: Term) -> Term {
    op("map", [lam(&[x], body(Var(x))), array])
}

/// Windows of three.
fn slide(array: Term) -> Term {
    op("slide", [array])
}

fn transpose(rows: Term) -> Term {
    op("transpose", [rows])
}

fn dot(weights: Term, array: Term) -> Term {
    let products = op("zip", [name("times"), weights, array]);
    op("reduce", [name("add"), Num(0), products])
}

fn across(row: Term) -> Term {
    dot(name("horizontal"), row)
}

fn down(column: Term) -> Term {
    dot(name("vertical"), column)
}

/// The kernel is the outer product of the vertical and the horizontal weights.
fn weigh(patch: Term) -> Term {
    dot(op("flatten", [name("kernel")]), op("flatten", [patch]))
}

/// Weighs every patch of three by three.
pub fn filter() -> Term {
    let bands = slide(each("row", slide, name("image")));
    let patches = each("band", transpose, bands);
    each("line", |line| each("patch", weigh, line), patches)
}

/// Weighs the columns of each band of three rows, and then the windows of those sums.
pub fn separated() -> Term {
    let line = |band| {
        each(
            "window",
            across,
            slide(each("column", down, transpose(band))),
        )
    };
    each("band", line, slide(name("image")))
}

/// All but fusion and fission, which each engine writes with its own binders.
pub fn laws() -> Vec<Law> {
    let (xs, mapped) = (|| name("?xs"), |array| op("map", [name("?f"), array]));
    let (early, late) = (slide(mapped(xs())), each("window", mapped, slide(xs())));
    vec![
        ("transpose_twice", transpose(transpose(xs())), xs()),
        ("map_later", early.clone(), late.clone()),
        ("map_earlier", late, early),
        (
            "transpose_slide",
            transpose(each("row", slide, xs())),
            each("window", transpose, slide(transpose(xs()))),
        ),
        (
            "columns_first",
            weigh(xs()),
            across(each("column", down, transpose(xs()))),
        ),
        ("rows_first", weigh(xs()), down(each("row", across, xs()))),
    ]
}
