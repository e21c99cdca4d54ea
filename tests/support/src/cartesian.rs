//! The cartesian theory. A generator that the model does not name scrambles its inputs.

use crate::theory::Source;

#[rustfmt::skip]
pub(crate) const SOURCE: Source = Source {
    signature: "
        cartesian;
        type N;
        plus, minus, mult, mix: N * N -> N;
        neg, hash: N -> N;
        #[literal] num[i64]: I -> N;
        scale[i64]: N -> N;
        split: N -> N * N;
        butterfly, both: N * N -> N * N;
        sum: (N -o N) * N -> N;
        twice<A>: (A -o A) * A -> A;
        first<A, B>: A * B -> A;
        source<A>: I -> A;
        absorb<A, B>: A * B -> A;",
    types: &["N", "N", "N", "N", "N", "N -o N", "N -o N", "N * N -o N", "N -o N * N", "I -o N", "(N -o N) -o N", "N -o N -o N"],
    pieces: &[
        "plus", "plus", "minus", "minus", "mult", "mix", "neg", "neg", "hash", "0", "1", "-2", "scale[2]",
        "split", "butterfly", "sum", "twice<N>", "first<N, N>", "first<N -o N, N>",
        "|p: N -o N| |x| p(x)", "|p: N * N -o N| |x, y| p(x, y)", "|p: N * N -o N| |x, y| p(y, x)",
        "|p: N -o N -o N| |x| p(x)(x)",
    ],
    definitions: &[],
    terminating: &[
        ["double", "copy ; plus => id * 2 ; mult", ""],
        ["unit", "|x| mult(x, 1) => x", ""],
        ["zero", "|x| mult(x, 0) => 0", ""],
        ["involution", "|x| neg(neg(x)) => x", ""],
        ["subtract", "|x, y| plus(x, neg(y)) => minus(x, y)", ""],
        ["cancel", "|x| minus(x, x) => 0", ""],
        ["factor", "|x, y, z| plus(mult(x, y), mult(x, z)) => mult(x, plus(y, z))", ""],
        ["rejoin", "|x| let (a, b) = split(x) in plus(a, b) => x", ""],
        ["one_output", "|x| let (a, b) = split(x) in a => hash(x)", ""],
        ["two_roots", "|x, y| (plus(x, y), minus(x, y)) => butterfly(x, y)", ""],
        ["bind_a_value", "|x| mult(x, num[a]) => scale[a](x)", "|x| mult(x, 3)"],
        ["same_value", "|x| minus(scale[a](x), mult(num[a], x)) => 0", "|x| minus(scale[2](x), mult(2, x))"],
        ["generic", "|a, b| first(a, b) => a", "first<N -o N, N>"],
        ["generic_ev", "|p, x| twice(p, x) => p(p(x))", "twice<N>"],
        ["generic_box", "|x| twice(|y| y, x) => x", "|p: N -o N| twice(|y: N -o N| y, p)"],
        ["constant_box", "|c, x| sum(|y| c, x) => mult(c, 2)", ""],
        ["hole", "|x| sum(|y| neg(?b(y)), x) => neg(sum(|y| ?b(y), x))", "|a, x| sum(|y| neg(mix(y, a)), x)"],
        ["fresh_input", "|c, x| sum(|y| mult(c, ?b(y)), x) => mult(c, sum(|y| ?b(y), x))", "|c, x| sum(|y| mult(c, mix(y, c)), x)"],
    ],
    other: &[
        ["commute", "|x, y| plus(x, y) => plus(y, x)", ""],
        ["two_outputs", "|x, y| butterfly(x, y) => (plus(x, y), minus(x, y))", ""],
        ["disconnected", "|x, y| (neg(x), hash(y)) => both(x, y)", ""],
        ["bare_wire", "|x: N| x => neg(neg(x))", ""],
        ["generic_wire", "|x| x => first(x, 0)", "id<N -o N>"],
        ["idle_wire", "|x, y: N| (neg(x), y) => (minus(0, x), plus(y, minus(x, x)))", ""],
        ["make_a_box", "|p, x| sum(p, x) => sum(|y| p(y), x)", ""],
        ["hole_in_a_hole", "|x| twice(|y| ?b(y), x) => ?b(?b(x))", "|a, x| twice(|y| mix(a, y), x)"],
        ["hole_used_twice", "|x| sum(|y| ?b(y), x) => plus(?b(x), ?b(hash(x)))", "|p: N -o N, x| sum(|y| neg(p(y)), x)"],
        ["cut", "|x| twice(|y| ?k(?b(y)), x) => ?k(?b(?k(?b(x))))", "|a, x| twice(|y| neg(mix(a, y)), x)"],
        ["two_holes", "|| |x: N, y: N| plus(?l(x), ?r(y)) => |x, y| plus(?r(y), ?l(x))", "|a| |x, y| plus(mix(x, a), neg(y))"],
        ["nested_binders", "|| |x: N| |y: N| minus(?l(x), ?r(x, y)) => |x| |y| plus(neg(?r(x, y)), ?l(x))", "|a| |x| |y| minus(mix(x, a), mix(x, y))"],
        ["make_a_join", "|x| neg(x) => join(neg(x), minus(0, x))", ""],
        ["match_a_join", "|x| join(neg(x), hash(x)) => join(hash(x), minus(0, x))", ""],
    ],
};
