//! The laws of memories, branches and loops.

use cospan::{Facts, Rules, rules};

use crate::Known;

/// The most trips that a loop may have to be unrolled. Each trip copies its body.
const MAX_UNROLLED: i64 = 4;

fn are_distinct(p: Facts<'_>, q: Facts<'_>) -> bool {
    let known = p.get::<Known>().zip(q.get::<Known>());
    known.is_some_and(|(p, q)| !p.may_alias(q))
}

/// Local simplifications. Normalising with them ends, and never makes a program larger.
///
/// A store before `close` is dead because `close` delivers only the output.
pub static SIMPLIFY: Rules = rules! { in crate:
    plus_zero: |x| plus(x, 0) => x,
    mult_one: |x| mult(x, 1) => x,
    select_same: |c, x| select(c, x, x) => x,
    select_first: |x, y| select(num[c], x, y) => x if { c != 0 },
    select_second: |x, y| select(0, x, y) => y,
    divide_constants: |m| div(m, num[a], num[b]) => (m, num[a.checked_div(b)?]),

    forward_store: |m, p, x| load(store(m, p, x), p) => (store(m, p, x), x),
    unused_load: |m, p| let (n, _) = load(m, p) in n => m,
    repeated_load: |m, p| let (n, x) = load(m, p) in (load(n, p), x) => let (n, x) = load(m, p) in (n, x, x),
    store_loaded: |m, p| let (n, x) = load(m, p) in (store(n, p, x), x) => load(m, p),

    dead_store: |m, p, x, y| store(store(m, p, x), p, y) => store(m, p, y),
    dead_store_over_store: |m, p, q, x, y, z| store(store(store(m, p, x), q, y), p, z) => store(store(m, q, y), p, z),
    dead_store_over_print: |m, p, x, y, z| store(print(store(m, p, x), y), p, z) => store(print(m, y), p, z),
    store_before_close: |m, p, x| close(store(m, p, x)) => close(m),
    store_before_last_print: |m, p, x, y| close(print(store(m, p, x), y)) => close(print(m, y)),
};

/// Moves a load earlier, towards the store or the load that has its value. Passing a store needs [`Aliases`](crate::Aliases).
pub static FORWARDING: Rules = rules! { in crate:
    gather_offsets: |p| plus(plus(p, num[a]), num[b]) => plus(p, num[a.wrapping_add(b)]),
    load_over_store: |m, p, q, y|
        load(store(m, q, y), p) => let (n, x) = load(m, p) in (store(n, q, y), x) if { are_distinct(p, q) },
    load_over_print: |m, p, y| load(print(m, y), p) => let (n, x) = load(m, p) in (print(n, y), x),
    load_over_div: |m, p, a, b|
        let (n, y) = div(m, a, b) in (load(n, p), y)
        => let (n, x) = load(m, p) in let (o, y) = div(n, a, b) in (o, x, y),
    load_over_alloc: |m, p|
        let (n, q) = alloc[site](m) in (load(n, p), q)
        => let (n, x) = load(m, p) in let (o, q) = alloc[site](n) in (o, x, q),
};

/// Decides branches, and turns those whose arms have like effects into selects.
pub static BRANCHES: Rules = rules! { in crate:
    ..BETA,
    cond_first: |f, g, m| cond(num[c], f, g, m) => f(m) if { c != 0 },
    cond_second: |f, g, m| cond(0, f, g, m) => g(m),
    cond_same: |c, f, m| cond(c, f, f, m) => f(m),
    select_values: |c, x, y, m| cond(c, |n| (n, x), |n| (n, y), m) => (m, select(c, x, y)),
    select_loads: |c, p, q, m| cond(c, |n| load(n, p), |n| load(n, q), m) => load(m, select(c, p, q)),
    select_stores: |c, p, a, b, x, y, m|
        cond(c, |n| (store(n, p, a), x), |n| (store(n, p, b), y), m)
        => (store(m, p, select(c, a, b)), select(c, x, y)),
};

/// Unrolls loops of at most four trips, and moves a load out of a loop that cannot change its cell.
///
/// The load then runs even if the loop does not, which is sound because loads do not trap.
pub static LOOPS: Rules = rules! { in crate:
    ..BETA,
    no_trips: |f, m, x| repeat(num[t], f, m, x) => (m, x) if { t <= 0 },
    unroll: |f, m, x| repeat(num[t], f, m, x) => repeat(num[t - 1], f, f(m, x)) if { (1..=MAX_UNROLLED).contains(&t) },
    hoist_load: |t, p, m, x|
        repeat(t, |n, s| let (o, v) = load(n, p) in (o, ?f(s, v)), m, x)
        => let (o, v) = load(m, p) in repeat(t, |n, s| (n, ?f(s, v)), o, x),
    hoist_load_over_print: |t, p, m, x|
        repeat(t, |n, s| let (o, v) = load(n, p) in (print(o, ?g(s, v)), ?f(s, v)), m, x)
        => let (o, v) = load(m, p) in repeat(t, |n, s| (print(n, ?g(s, v)), ?f(s, v)), o, x),
    hoist_load_over_store: |t, p, q, m, x|
        repeat(t, |n, s| let (o, v) = load(n, p) in (store(o, q, ?g(s, v)), ?f(s, v)), m, x)
        => let (o, v) = load(m, p) in repeat(t, |n, s| (store(n, q, ?g(s, v)), ?f(s, v)), o, x)
        if { are_distinct(p, q) },
};

/// All the rules of this crate. Run them with [`Aliases`](crate::Aliases).
pub static RULES: Rules = rules! { in crate: ..SIMPLIFY, ..FORWARDING, ..BRANCHES, ..LOOPS };
