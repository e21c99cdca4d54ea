//! Declaring laws, regrouping sums at extraction, and checking steps that rearrange.

use cospan::cost::{Depth, SharedSize};
use cospan::{Cause, Cost, Diagram, EGraph, Limits, Proof, Signature, Stop};

const DECLARATIONS: &str = "cartesian; type N; #[associative] #[commutative] p: N * N -> N;
    #[associative] cat: N * N -> N; #[commutative] dist: N * N -> N; sub: N * N -> N; f: N -> N;
    sum: (N -o N) -> N; #[literal] num[i64]: I -> N; #[associative] #[commutative] at[i64]: N * N -> N;";

fn signature() -> Signature {
    Signature::parse(DECLARATIONS).unwrap()
}

fn diagram(text: &str) -> Diagram {
    signature().diagram(text).unwrap()
}

/// What is extracted, once its proof has been checked.
fn extract(start: &Diagram, cost: impl Cost) -> (Diagram, Stop) {
    let mut egraph = EGraph::with_proofs(&signature());
    let root = egraph.add(start).unwrap();
    let (best, stop) = egraph.extractor().under(cost).extract(root).unwrap();
    let end = egraph.add(&best).unwrap();
    let proof = egraph.explain(root, end).unwrap();
    proof.check_strict(&signature().rules("").unwrap()).unwrap();
    (best, stop)
}

fn smallest(text: &str) -> usize {
    extract(&diagram(text), SharedSize).0.edge_count()
}

/// Statements that bind `name` to a chain of `op` over these numbers.
fn chain(name: &str, op: &str, parts: impl IntoIterator<Item = usize>) -> String {
    let mut parts = parts.into_iter();
    let first = format!("let {name} = num[{}] in ", parts.next().unwrap());
    parts.fold(first, |text, part| {
        text + &format!("let {name} = {op}({name}, {part}) in ")
    })
}

#[test]
fn laws_are_part_of_a_declaration() {
    cospan::signature! { cartesian; type N; #[associative] cat, #[commutative] both<A>: N * N -> N; }
    let laws = |name| {
        let generator = signature().generator(name).unwrap();
        (generator.is_associative(), generator.is_commutative())
    };
    assert_eq!([laws("cat"), laws("both")], [(true, false), (true, true)]);
    let cat = signature().generator("cat").unwrap();
    assert_eq!(cat.to_string(), "#[associative] cat: N * N -> N");
    assert_eq!(cat, self::signature().generator("cat").unwrap());
    let plain = Signature::parse("cartesian; type N; cat: N * N -> N;").unwrap();
    assert_ne!(cat, plain.generator("cat").unwrap());
}

#[test]
fn misplaced_laws_are_refused() {
    for (item, message) in [
        ("#[associative] type T", "only a generator"),
        ("type T, #[commutative] U", "only a generator"),
        ("#[commutative] g: N * N.. -> N", "is variadic"),
        ("#[associative] g: N * N -> B", "all of one type"),
        ("#[commutative] g: N * B -> N", "two inputs of one type"),
        ("#[commutative] g: N * N -> N * N", "and one output"),
        ("#[commutative] g: N * N -> M", "has a linear wire"),
        (
            "#[associative] g<#[linear] A>: A * A -> A",
            "`#[linear]` parameter",
        ),
    ] {
        let text = format!("cartesian; type N, B; #[linear] type M; {item};");
        let error = Signature::parse(&text).unwrap_err().to_string();
        assert!(error.contains(message), "{item}: {error}");
    }
    let error = Signature::parse("type N; #[associative] g: N * N -> N;").unwrap_err();
    assert!(error.to_string().contains("needs a cartesian signature"));
}

#[test]
fn sums_share_their_common_parts() {
    assert_eq!(
        smallest("|a, b, c, d| sub(p(p(a, c), b), p(p(b, d), a))"),
        4
    );
    assert_eq!(smallest("|a, b, c| sub(p(a, b), p(p(a, c), b))"), 3);
    assert_eq!(smallest("|a, b| p(p(p(a, a), p(b, a)), p(b, b))"), 3);
    assert_eq!(smallest("|a, b| sub(f(dist(a, b)), f(dist(b, a)))"), 3);
    assert_eq!(smallest("|a, b| sub(cat(a, b), cat(b, a))"), 3);
    assert_eq!(
        smallest("|a, b, c, d| sub(cat(cat(c, a), b), cat(a, cat(b, d)))"),
        4
    );
    assert_eq!(
        smallest("|a, b, c| sub(at[1](at[2](a, b), c), at[1](a, at[2](b, c)))"),
        5
    );
}

#[test]
fn long_sums_share_all_that_they_can() {
    let shuffled = (0..998).map(|it| it * 5 % 998).chain([1000, 1001]);
    let text = chain("s", "p", 0..1000) + &chain("t", "p", shuffled);
    assert_eq!(
        smallest(&format!("|| {text} sub(s, t)")),
        1002 + 997 + 4 + 1
    );
    let text = chain("s", "cat", 0..300) + &chain("t", "cat", 1..301);
    assert_eq!(smallest(&format!("|| {text} sub(s, t)")), 301 + 298 + 2 + 1);
}

#[test]
fn sums_are_balanced_for_depth() {
    for op in ["p", "cat"] {
        let (best, stop) = extract(&diagram(&format!("|| {} s", chain("s", op, 0..16))), Depth);
        assert_eq!(best.cost(Depth).unwrap(), 5);
        assert_eq!(stop, Stop::Incomplete(Cause::Extraction));
    }
    let late = diagram("|a, b, c| p(p(p(f(f(f(a))), a), b), c)");
    assert_eq!(extract(&late, Depth).0.cost(Depth).unwrap(), 4);
    assert_eq!(extract(&late, SharedSize), (late, Stop::Saturated));
}

#[test]
fn parts_leave_a_box_that_they_do_not_depend_on() {
    assert_eq!(smallest("|a, b| sub(p(b, a), sum(|x| p(p(a, x), b)))"), 5);
    assert_eq!(smallest("|a| sub(sum(|x| p(a, x)), sum(|y| p(y, a)))"), 4);
}

#[test]
fn towers_of_doublings_are_not_unfolded() {
    for (op, height) in [("p", 60), ("p", 500), ("cat", 500)] {
        let tower = format!("let t = {op}(t, t) in ").repeat(height);
        assert_eq!(smallest(&format!("|t| {tower} t")), height);
    }
}

/// A value in which `p` is addition, `cat` composes affine maps, and nothing else obeys a law.
fn evaluate(diagram: &Diagram) -> (u64, u64) {
    let (graph, mut values) = (
        diagram.graph(),
        vec![(3_u64, 5_u64), (7, 11), (13, 17), (19, 23)],
    );
    for edge in graph.edges() {
        let [(a, b), (c, d)] = [0, 1].map(|port| values[edge.inputs()[port].index()]);
        values.push(match edge.op().name() {
            "p" => (a.wrapping_add(c), b.wrapping_add(d)),
            "cat" => (a.wrapping_mul(c), a.wrapping_mul(d).wrapping_add(b)),
            _ => (a.rotate_left(7) ^ d, b.rotate_left(13) ^ c),
        });
    }
    values[graph.outputs()[0].index()]
}

#[test]
fn regrouping_keeps_the_value_and_never_costs_more() {
    let mut state = 1_u64;
    let mut below = |bound: usize| {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1);
        (state >> 33) as usize % bound
    };
    for case in 0..200 {
        let mut text = "|w0: N, w1: N, w2: N, w3: N| ".to_owned();
        for wire in 4..20 {
            let op = ["p", "p", "p", "p", "cat", "cat", "cat", "cat"][case % 5 + below(4)];
            text += &format!(
                "let w{wire} = {op}(w{}, w{}) in ",
                below(wire),
                wire - 1 - below(3)
            );
        }
        let start = diagram(&(text + "sub(sub(w19, w18), sub(w17, w12))"));
        let [small, shallow] = [extract(&start, SharedSize).0, extract(&start, Depth).0];
        assert_eq!(
            [evaluate(&small), evaluate(&shallow)],
            [evaluate(&start); 2],
            "{start}"
        );
        assert!(small.edge_count() <= start.edge_count());
        assert!(shallow.cost(Depth).unwrap() <= start.cost(Depth).unwrap());
    }
}

/// A proof of one step by a rule of the user's that is named `rearrange`.
fn claim(left: &str, right: &str) -> Proof {
    let rules = signature()
        .rules(&format!("rearrange: |a, b, c| {left} => {right}"))
        .unwrap();
    let mut egraph = EGraph::with_proofs(&signature());
    let [from, to] =
        [left, right].map(|side| egraph.add(&diagram(&format!("|a, b, c| {side}"))).unwrap());
    egraph
        .saturate(&rules, &Limits::default().rounds(1))
        .unwrap();
    egraph.explain(from, to).unwrap()
}

#[test]
fn only_true_rearrangements_check() {
    for (left, right, holds) in [
        ("p(p(a, b), c)", "p(b, p(c, a))", true),
        ("cat(cat(a, b), c)", "cat(a, cat(b, c))", true),
        (
            "sum(|x| p(p(a, x), p(b, c)))",
            "sum(|x| p(p(c, p(b, a)), x))",
            true,
        ),
        ("p(p(a, b), c)", "p(p(a, b), p(c, c))", false),
        ("cat(cat(a, b), c)", "cat(b, cat(a, c))", false),
        ("dist(dist(a, b), c)", "dist(a, dist(b, c))", false),
        ("at[1](at[2](a, b), c)", "at[1](a, at[2](b, c))", false),
        (
            "sum(|x| sum(|y| sub(p(x, a), p(y, p(b, c)))))",
            "sum(|x| sum(|y| sub(p(y, a), p(x, p(b, c)))))",
            false,
        ),
    ] {
        let checked = claim(left, right).check_strict(&signature().rules("").unwrap());
        assert_eq!(checked.is_ok(), holds, "{left} => {right}: {checked:?}");
    }
}
