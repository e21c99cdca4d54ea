//! Each kind of rule at work, and the cases in which it must hold back.

use cospan::{EGraph, Limits};
use cospan_effects::*;

#[track_caller]
fn becomes(before: &str, after: &str) {
    let [before, after] = [before, after].map(|text| signature().diagram(text).unwrap());
    let mut egraph = EGraph::new(signature());
    egraph.add_analysis(Aliases).unwrap();
    let root = egraph.add(&before).unwrap();
    egraph.saturate(&RULES, &Limits::default()).unwrap();
    assert_eq!(egraph.extract_under(root, LoopCost).unwrap(), after);
}

#[track_caller]
fn stays(program: &str) {
    becomes(program, program);
}

#[test]
fn a_store_is_forwarded_only_over_stores_to_other_cells() {
    let stores =
        "|m, x, y| let (n, p) = alloc[0](m) in let o = store(store(n, p, x), plus(p, 1), y) in";
    becomes(&format!("{stores} load(o, p)"), &format!("{stores} (o, x)"));
    stays("|m, p, q, x, y| load(store(store(m, p, x), q, y), p)");
}

#[test]
fn dead_stores_go_but_one_that_may_be_read_stays() {
    becomes(
        "|m, p, x, y| store(store(m, p, x), p, y)",
        "|m, p, x: N, y| store(m, p, y)",
    );
    becomes(
        "|m, p, x| close(store(print(m, x), p, x))",
        "|m, p: N, x| close(print(m, x))",
    );
    stays("|m, p, q, x| close(print(load(store(m, p, x), q)))");
}

#[test]
fn a_repeated_load_goes() {
    becomes(
        "|m, p| load(print(load(m, p)), p)",
        "|m, p| let (n, x) = load(m, p) in (print(n, x), x)",
    );
}

#[test]
fn a_branch_becomes_a_select_unless_an_arm_can_trap() {
    becomes(
        "|m, c, x, y| cond(c, |n| (n, x), |n| (n, y), m)",
        "|m: Mem, c, x, y| (m, select(c, x, y))",
    );
    becomes(
        "|m, c, p, q| cond(c, |n| load(n, p), |n| load(n, q), m)",
        "|m, c, p, q| load(m, select(c, p, q))",
    );
    becomes(
        "|m, c, p, x, y| cond(c, |n| (store(n, p, x), p), |n| (store(n, p, y), p), m)",
        "|m, c, p, x, y| (store(m, p, select(c, x, y)), p)",
    );
    stays("|m, c, x| cond(c, |n| div(n, x, c), |n| (n, x), m)");
}

#[test]
fn a_short_loop_is_unrolled() {
    becomes(
        "|m, x| repeat(plus(1, 1), |n, s| (print(n, s), mult(s, s)), m, x)",
        "|m, x| let y = mult(x, x) in (print(print(m, x), y), mult(y, y))",
    );
}

#[test]
fn an_invariant_load_leaves_a_loop() {
    becomes(
        "|m, t, p| repeat(t, |n, s| let (o, v) = load(n, p) in (o, plus(s, v)), m, 0)",
        "|m, t, p| let (o, v) = load(m, p) in repeat(t, |n, s| (n, plus(s, v)), o, 0)",
    );
}

#[test]
fn a_load_leaves_a_loop_that_prints_or_stores_elsewhere() {
    for effect in ["print(o, s)", "store(o, 1, s)"] {
        becomes(
            &format!(
                "|m, t| repeat(t, |n, s| let (o, v) = load(n, 0) in ({effect}, plus(s, v)), m, 0)"
            ),
            &format!(
                "|m, t| let (n, v) = load(m, 0) in repeat(t, |o, s| ({effect}, plus(s, v)), n, 0)"
            ),
        );
    }
}

#[test]
fn a_load_that_may_vary_stays_in_its_loop() {
    stays("|m, t| repeat(t, |n, s| load(n, s), m, 0)");
    stays(
        "|m, t, p, q| repeat(t, |n, s| let (o, v) = load(n, p) in (store(o, q, s), plus(s, v)), m, 0)",
    );
}

#[test]
fn an_unused_division_still_traps() {
    let text = "|x| let (m, _) = div(print(new(), 1), 1, x) in close(print(m, 2))";
    stays(text);
    let program = signature().diagram(text).unwrap();
    let closed = run(&program, &[Value::Number(0)]).unwrap().outcome.closed;
    assert_eq!(
        (&closed[0].printed[..], closed[0].trapped),
        (&[1][..], true)
    );
    assert_eq!(run(&program, &[]).unwrap_err(), RunError::Inputs);
}
