//! Pairs of diagrams that grow with one number.

const MONOID: &str = "type W; m: W * W -> W;";
const ASSOCIATE: &str = "associate: m * id ; m <=> id * m ; m";
const COMMUTE: &str = "associate: m * id ; m <=> id * m ; m, commute: sym ; m => m";
const GATES: &str = "type W; g[i64]: W -> W;";
const EXCHANGE: &str = "exchange: g[a] ; g[b] => g[b] ; g[a]";

pub struct Family {
    pub name: &'static str,
    pub signature: &'static str,
    pub rules: &'static str,
    pub sides: fn(usize) -> [String; 2],
    pub are_equal: bool,
}

pub const FAMILIES: &[Family] = &[
    Family {
        name: "Balance a product of n inputs",
        signature: MONOID,
        rules: ASSOCIATE,
        sides: |n| [comb(&wires(0..n)), balanced(&wires(0..n))].map(|term| over(n, &term)),
        are_equal: true,
    },
    Family {
        name: "Riffle a commutative product of n inputs",
        signature: MONOID,
        rules: COMMUTE,
        sides: riffled_product,
        are_equal: true,
    },
    Family {
        name: "The same, cartesian",
        signature: "cartesian; type W; m: W * W -> W;",
        rules: COMMUTE,
        sides: riffled_product,
        are_equal: true,
    },
    Family {
        name: "Riffle n commuting gates",
        signature: GATES,
        rules: EXCHANGE,
        sides: |n| [gates(0..n), gates(riffle(n))],
        are_equal: true,
    },
    Family {
        name: "Reverse three gates on each of n wires",
        signature: GATES,
        rules: EXCHANGE,
        sides: |n| [gates(0..3), gates((0..3).rev())].map(|wire| repeat(&wire, n, " * ")),
        are_equal: true,
    },
    Family {
        name: "Fuse a staircase of n spiders",
        signature: "type W; m: W * W -> W; d: W -> W * W;",
        rules: "associate: m * id ; m <=> id * m ; m, coassociate: d ; d * id <=> d ; id * d,
                left: d * id ; id * m <=> m ; d, right: id * d ; m * id <=> m ; d",
        sides: |n| {
            let fused = (0..n).map(|at| padded("d", 0, at));
            let merges = (0..n).rev().map(|at| padded("m", 0, at));
            let stairs = (0..n).map(|at| padded("(m ; d)", at, n - 1 - at));
            [series(stairs), series(merges.chain(fused))]
        },
        are_equal: true,
    },
    Family {
        name: "Copy n gates four ways",
        signature: "type W; g[i64]: W -> W; d: W -> W * W;",
        rules: "natural: g[a] ; d <=> d ; g[a] * g[a], coassociate: d ; d * id <=> d ; id * d",
        sides: |n| {
            let (chain, copies) = (gates(0..n), repeat(&gates(0..n), 4, " * "));
            [
                format!("{chain} ; d ; d * d"),
                format!("d ; d * id ; d * id * id ; {copies}"),
            ]
        },
        are_equal: true,
    },
    Family {
        name: "Slide a strand over n crossings",
        signature: "type W; b: W * W -> W * W;",
        rules: "braid: b * id ; id * b ; b * id <=> id * b ; b * id ; id * b",
        sides: |n| {
            let crossing = |at| padded("b", at, n - at);
            let [below, above] = [0, 1].map(|shift| riffle(n).map(move |at| at + shift));
            [
                series((0..=n).chain(below).map(crossing)),
                series(above.chain(0..=n).map(crossing)),
            ]
        },
        are_equal: true,
    },
    Family {
        name: "Conjugate n gates, with `id => h ; h`",
        signature: "type W; h, x, z: W -> W;",
        rules: "cancel: h ; h <=> id, turn: h ; x ; h <=> z",
        sides: |n| {
            [
                format!("h ; {} ; h", repeat("x", n, " ; ")),
                repeat("z", n, " ; "),
            ]
        },
        are_equal: true,
    },
    Family {
        name: "Refute a swap in a product of n inputs",
        signature: MONOID,
        rules: ASSOCIATE,
        sides: |n| {
            let mut swapped = wires(0..n);
            swapped.swap(n / 2 - 1, n / 2);
            [wires(0..n), swapped].map(|leaves| over(n, &comb(&leaves)))
        },
        are_equal: false,
    },
];

fn riffled_product(n: usize) -> [String; 2] {
    [wires(0..n), wires(riffle(n))].map(|leaves| over(n, &comb(&leaves)))
}

/// The odd numbers below `n`, and then the even ones.
fn riffle(n: usize) -> impl Iterator<Item = usize> {
    (1..n).step_by(2).chain((0..n).step_by(2))
}

fn wires(numbers: impl Iterator<Item = usize>) -> Vec<String> {
    numbers.map(|number| format!("x{number}")).collect()
}

fn over(inputs: usize, term: &str) -> String {
    format!("|{}| {term}", wires(0..inputs).join(", "))
}

fn comb(leaves: &[String]) -> String {
    let closed: String = leaves[1..]
        .iter()
        .map(|leaf| format!(", {leaf})"))
        .collect();
    format!("{}{}{closed}", "m(".repeat(leaves.len() - 1), leaves[0])
}

fn balanced(leaves: &[String]) -> String {
    match leaves.split_at(leaves.len() / 2) {
        ([], [leaf]) => leaf.clone(),
        (left, right) => format!("m({}, {})", balanced(left), balanced(right)),
    }
}

fn series(layers: impl Iterator<Item = String>) -> String {
    layers.collect::<Vec<_>>().join(" ; ")
}

fn gates(numbers: impl Iterator<Item = usize>) -> String {
    series(numbers.map(|number| format!("g[{number}]")))
}

fn repeat(part: &str, times: usize, between: &str) -> String {
    vec![format!("({part})"); times].join(between)
}

/// `part`, with so many plain wires on each side.
fn padded(part: &str, left: usize, right: usize) -> String {
    format!("{}{part}{}", "id * ".repeat(left), " * id".repeat(right))
}
