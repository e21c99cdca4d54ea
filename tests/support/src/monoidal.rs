//! The monoidal theory. A generator that the model does not name is a scrambled matrix.

use crate::theory::Source;

#[rustfmt::skip]
pub(crate) const SOURCE: Source = Source {
    signature: "
        type Q, R;
        f, g, h, h_transposed, ring, scaled: Q -> Q;
        encode: Q -> R;
        decode: R -> Q;
        shear[i64]: Q -> Q;
        unshear[i64]: Q -> Q;
        m, mf: Q * Q -> Q;
        n: Q -> Q * Q;
        cx, fg, f_idle, zig: Q * Q -> Q * Q;
        three: Q * Q * Q -> Q;
        u: I -> Q;
        v: Q -> I;
        cup, uu: I -> Q * Q;
        cap: Q * Q -> I;
        s, ss, uv: I -> I;
        curried: Q -> (Q -o Q);
        flip<A>: A -> A;
        mark<A>: A -> A;
        source<A>: I -> A;
        sink<A>: A -> I;",
    types: &["Q", "Q", "Q", "Q", "Q", "R", "Q -o Q", "Q -o Q", "Q * Q -o Q", "Q -o Q * R", "I -o Q", "Q -o I", "(Q -o Q) -o Q", "Q -o Q -o Q"],
    pieces: &[
        "f", "f", "g", "g", "h", "h", "m", "m", "m", "n", "n", "cx", "cx", "three", "u", "v", "s", "cup", "cap",
        "encode", "decode", "shear[1]", "shear[2]", "unshear[1]", "flip<Q>", "mark<R>", "flip<Q -o Q>",
        "|p: Q -o Q| |x| p(x)", "|p: Q * Q -o Q| |x, y| p(x, y)", "|p: Q * Q -o Q| |x, y| p(y, x)",
    ],
    definitions: &[
        ("ring", "n ; sym ; m"),
        ("scaled", "s * id<Q>"),
        ("mf", "m ; f"),
        ("fg", "f * g"),
        ("f_idle", "f * id<Q>"),
        ("zig", "n * id ; id * m"),
        ("uu", "u * u"),
        ("ss", "s * s"),
        ("uv", "u ; v"),
        ("curried", "lam(m)"),
    ],
    terminating: &[
        ["involution", "h ; h => id<Q>", ""],
        ["round_trip", "encode ; decode => id<Q>", ""],
        ["fuse", "m ; f => mf", ""],
        ["close_ring", "n ; sym ; m => ring", ""],
        ["zigzag", "n * id ; id * m => zig", ""],
        ["snake", "id * cup ; cap * id => id<Q>", ""],
        ["slide", "cup ; h * id => cup ; id * h_transposed", ""],
        ["cancel_cx", "cx ; cx => id<Q * Q>", ""],
        ["three_cx", "cx ; sym ; cx ; sym ; cx => sym<Q, Q>", ""],
        ["disconnected", "f * g => fg", ""],
        ["two_states", "u * u => uu", ""],
        ["two_scalars", "s * s => ss", ""],
        ["island", "u ; v => uv", ""],
        ["idle_wire", "f * id<Q> => f_idle", ""],
        ["scalar_on_a_wire", "s * id<Q> => scaled", ""],
        ["no_shear", "shear[0] => id<Q>", ""],
        ["same_value", "shear[a] ; unshear[a] => id", "shear[2] ; unshear[2]"],
        ["generic", "flip ; flip => id", "flip<Q -o Q> ; flip"],
        ["generic_scalar", "mark => id * s", "mark<Q>"],
        ["name_a_box", "lam(m) => curried", ""],
        ["float", "lam(f * id ; m) => f ; lam(m)", ""],
        ["two_captures", "lam(id * g * id ; three) => id * g ; lam(three)", ""],
        ["generic_box", "lam(flip ; flip) => lam(id)", "lam(flip<R> ; flip)"],
    ],
    other: &[
        ["bare_wire", "id<Q> => h ; h", ""],
        ["bare_wires", "sym<Q, Q> => cx ; sym ; cx ; sym ; cx", ""],
        ["generic_wire", "id => flip ; flip", "id<R>"],
        ["unfuse", "fg => f * g", ""],
        ["grow_an_island", "uv => u ; v", ""],
        ["two_values", "shear[a] ; shear[b] => shear[b] ; shear[a]", "shear[1] ; shear[2]"],
        ["generic_ev", "mark * id ; ev => ev ; mark", "mark<Q -o Q> * id ; ev"],
        ["open_a_box", "curried => lam(m)", ""],
        ["sink_in", "f ; lam(m) => lam(f * id ; m)", ""],
        ["make_a_join", "g => g + (h ; h ; g)", ""],
        ["spread", "(f + g) ; h => (f ; h) + (g ; h)", ""],
        ["wide_join", "cx + f * g => fg + cx", ""],
    ],
};
