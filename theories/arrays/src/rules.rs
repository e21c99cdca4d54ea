//! The laws of arrays.

use std::num::NonZeroUsize;

use cospan::{Rule, Rules, rule, rules};

/// A loop takes in the `map` that feeds it. It includes β, which composes the two bodies.
pub static FUSION: Rules = rules! { in crate:
    ..BETA,
    map_identity:   |xs| map(|x| x, xs) => xs,
    fuse_maps:      |f, g, xs| map(f, map(g, xs)) => map(|x| f(g(x)), xs),
    fuse_zip_left:  |f, g, xs, ys| zip(f, map(g, xs), ys) => zip(|x, y| f(g(x), y), xs, ys),
    fuse_zip_right: |f, g, xs, ys| zip(f, xs, map(g, ys)) => zip(|x, y| f(x, g(y)), xs, ys),
};

/// The last edge of a body gets a loop of its own, whatever its operator.
pub static FISSION: Rule = rule! { in crate:
    fission: |xs| map(|x| ?last(?rest(x)), xs) => map(|y| ?last(y), map(|x| ?rest(x), xs))
};

/// Takes work out of a loop: a factor out of a sum, and what is done to one side of a product out of a `zip`.
///
/// A term that does not depend on a loop's variable needs no rule, since it already stands outside the box.
pub static HOISTING: Rules = rules! { in crate:
    associate: |a, b, c| mult(mult(a, b), c) => mult(a, mult(b, c)),
    hoist_from_map: |c, xs|
        reduce(|s, t| plus(s, t), 0, map(|x| mult(c, ?term(x)), xs))
        => mult(c, reduce(|s, t| plus(s, t), 0, map(|x| ?term(x), xs))),
    hoist_from_zip: |c, xs, ys|
        reduce(|s, t| plus(s, t), 0, zip(|x, y| mult(c, ?term(x, y)), xs, ys))
        => mult(c, reduce(|s, t| plus(s, t), 0, zip(|x, y| ?term(x, y), xs, ys))),
    hoist_operand: |xs, ys|
        zip(|x, y| mult(x, ?term(y)), xs, ys)
        => zip(|x, y| mult(x, y), xs, map(|y| ?term(y), ys)),
};

/// Exchanges a sum over the columns of a matrix with one over its rows, once a factor has moved into the inner sum.
///
/// With [`FUSION`] and [`HOISTING`], this turns (A·B)·x into A·(B·x).
pub static SUMMATION: Rules = rules! { in crate:
    sink_into_zip: |c, xs, ys|
        mult(reduce(|s, t| plus(s, t), 0, zip(|x, y| ?term(x, y), xs, ys)), c)
        => reduce(|s, t| plus(s, t), 0, zip(|x, y| mult(?term(x, y), c), xs, ys)),
    exchange_sums: |xs, rows, ys|
        reduce(|s, t| plus(s, t), 0, zip(
            |column, y| reduce(|s, t| plus(s, t), 0, zip(|x, entry| ?term(x, entry, y), xs, column)),
            transpose(rows), ys
        ))
        => reduce(|s, t| plus(s, t), 0, zip(
            |x, row| reduce(|s, t| plus(s, t), 0, zip(|entry, y| ?term(x, entry, y), row, ys)),
            xs, rows
        )),
};

/// Moves loops past the operators that only arrange elements, and cancels those in pairs.
pub static MOVEMENT: Rules = rules! { in crate:
    slide_map: |f, xs| slide[n](map(f, xs)) <=> map(|window| map(f, window), slide[n](xs)),
    transpose_map: |f, rows|
        map(|column| map(f, column), transpose(rows)) => transpose(map(|row| map(f, row), rows)),
    transpose_slide: |rows|
        transpose(map(|row| slide[n](row), rows)) => map(|window| transpose(window), slide[n](transpose(rows))),
    transpose_twice: |rows| transpose(transpose(rows)) => rows,
    flatten_split: |xs| flatten(split[_](xs)) => xs,
};

/// Swaps two nested loops. Being an input, the inner array cannot depend on the outer variable.
pub static INTERCHANGE: Rule = rule! { in crate:
    interchange: |xs, ys|
        map(|x| map(|y| ?body(x, y), ys), xs) => transpose(map(|y| map(|x| ?body(x, y), xs), ys))
};

/// Cuts loops into blocks of `size`, and reorders them with [`FISSION`] and [`INTERCHANGE`].
///
/// The new loops can be cut again, so these rules never saturate. Guide them with a sketch.
pub fn tiling(size: NonZeroUsize) -> Rules {
    rules! { in crate: move {
        block: |f, xs| map(f, xs) => flatten(map(|block| map(f, block), split[size.get()](xs))),
        ..FISSION,
        ..INTERCHANGE,
    } }
}
