//! A monoidal e-graph's answers are right, or say that they were cut short.

use cospan::bounds::{MAX_BOX_DEPTH, MAX_PATTERN_EDGES};
use cospan::{Comparison, Diagram, EGraph, Limits, Root, Rules, Signature, Stop};
use cospan_test_support::{Rng, Tally, for_all};

fn signature() -> Signature {
    Signature::parse(
        "type W; f, g, h, k, p, q: W -> W; m, j: W * W -> W; x, y: W * W -> W * W;
         u: I -> W; v: W -> I; s, t: I -> I; c[i64]: I -> I; cap: W * W -> I;
         use_up: (W -o I) -> I; wrap: (W -o W) * W -> W;",
    )
    .unwrap()
}

fn diagram(text: &str) -> Diagram {
    signature().diagram(text).unwrap()
}

fn rules(text: &str) -> Rules {
    signature().rules(text).unwrap()
}

fn egraph(texts: [&str; 2]) -> (EGraph, [Root; 2]) {
    let mut egraph = EGraph::new(&signature());
    let roots = texts.map(|text| egraph.add(&diagram(text)).unwrap());
    (egraph, roots)
}

fn saturate(egraph: &mut EGraph, text: &str) {
    let report = egraph.saturate(&rules(text), &Limits::default()).unwrap();
    assert_eq!(report.stop(), Stop::Saturated);
}

fn side_by_side(parts: impl IntoIterator<Item = impl std::fmt::Display>) -> String {
    let parts: Vec<_> = parts.into_iter().map(|part| format!("({part})")).collect();
    parts.join(" * ")
}

fn steps(steps: usize) -> Limits {
    Limits::default().steps(steps as u64)
}

#[test]
fn independent_parts_are_compared_in_linear_time() {
    let families = [
        ("r: f ; g => h ; g", "f ; g", "h ; g", "k ; g"),
        ("r: f ; g <=> h ; g", "f ; g", "h ; g", "k ; g"),
        ("r: f => g * s", "f", "f", "k"),
        (
            "r: f ; g <=> h ; g",
            "u ; f ; g ; v",
            "u ; h ; g ; v",
            "u ; k ; g ; v",
        ),
        (
            "r: m * id ; m <=> id * m ; m",
            "m * id ; m",
            "id * m ; m",
            "id * j ; m",
        ),
        (
            "r: f <=> h",
            "lam(id * f ; m)",
            "lam(id * h ; m)",
            "lam(id * k ; m)",
        ),
    ];
    for (rule, left, right, odd) in families {
        for n in [22, 150] {
            // The odd one out comes first, last, or not at all.
            for place in [0, n - 1, n] {
                let other = side_by_side((0..n).map(|i| if i == place { odd } else { right }));
                let (mut egraph, [a, b]) = egraph([&side_by_side(vec![&left; n]), &other]);
                saturate(&mut egraph, rule);
                let expected = if place == n {
                    Comparison::Equal
                } else {
                    Comparison::Apart
                };
                for (a, b) in [(a, b), (b, a)] {
                    let found = egraph.compare(a, b, &steps(400 * n)).unwrap();
                    assert_eq!(found, expected, "{n} of {left}, odd at {place}");
                    assert_eq!(egraph.equal(a, b), place == n);
                }
            }
        }
    }
}

#[test]
fn independent_choices_in_one_connected_diagram_are_not_multiplied_out() {
    let n = 40;
    let comb = |first: &str, each: &str| {
        (0..n).fold(first.to_owned(), |rest, _| {
            format!("({rest}) * ({each}) ; m")
        })
    };
    for (first, expected) in [("p", Comparison::Equal), ("q ; p", Comparison::Apart)] {
        let (mut egraph, [a, b]) = egraph([&comb("p", "f ; g"), &comb(first, "h ; g")]);
        saturate(&mut egraph, "r: f ; g <=> h ; g");
        assert_eq!(egraph.compare(a, b, &steps(400 * n)).unwrap(), expected);
    }
}

/// A few layers on two wires, with joins and scalars.
fn layers(rng: &mut Rng) -> String {
    let plain = [
        "f * id",
        "id * f",
        "f * f",
        "x",
        "sym<W, W>",
        "id<W * W>",
        "id<W * W> * s",
        "id<W * W> * s * s",
        "id<W * W> * (u ; v)",
        "(v ; u) * id<W>",
        "x ; x",
    ];
    let scalars = [
        "s",
        "s + t",
        "s * s + s",
        "(u + (u ; f)) ; v",
        "(u + u * s) ; v",
        "s + id<I>",
    ];
    let (depth, count) = (1 + rng.below(3), rng.below(3));
    let mut layer = |_| {
        let count = 1 + rng.below(4);
        format!("(({}))", rng.sample(count, plain).join(") + ("))
    };
    let wires = (0..depth).map(&mut layer).collect::<Vec<_>>().join(" ; ");
    let scalars = (0..count).map(|_| rng.pick(&scalars).to_string());
    side_by_side(scalars.chain([wires]))
}

#[test]
fn comparison_agrees_with_listing_every_summand() {
    let tally = Tally::default();
    for_all(600, |rng| {
        let [left, right] = [layers(rng), layers(rng)];
        let theirs: Vec<_> = diagram(&right).summands().collect();
        let expected = diagram(&left).summands().any(|ours| theirs.contains(&ours));
        let (egraph, [a, b]) = egraph([&left, &right]);
        assert_eq!(
            [egraph.equal(a, b), egraph.equal(b, a)],
            [expected; 2],
            "{left}\n{right}"
        );
        tally.hit(if expected { "equal" } else { "apart" });
    });
    tally.require("equal", 50);
    tally.require("apart", 50);
}

#[test]
fn a_scalar_chooses_freely_whatever_the_wires_beside_it_chose() {
    let (egraph, [a, b]) = egraph(["f * (u ; h ; v)", "f * (u ; (g + h + k) ; v)"]);
    assert!(egraph.equal(a, b) && egraph.equal(b, a));
}

/// Both alternatives have the wiring of the other root, and only one has its nesting.
#[test]
fn a_choice_that_nests_wrongly_does_not_hide_one_that_nests_rightly() {
    let orders = [
        "use_up(|a| use_up(|b| cap(a, b)))",
        "use_up(|b| use_up(|a| cap(a, b)))",
    ];
    let both = format!("|| join({}, {})", orders[0], orders[1]);
    let choices = diagram(&side_by_side(vec!["f + g"; 30]));
    let compare = |texts: [&str; 2]| {
        let mut egraph = EGraph::new(&signature());
        let [a, b] = texts.map(|text| {
            egraph
                .add(&diagram(text).tensor(&choices).unwrap())
                .unwrap()
        });
        egraph.compare(a, b, &steps(50_000)).unwrap()
    };
    let [first, second] = orders.map(|order| format!("|| {order}"));
    for one in [&first, &second] {
        assert_eq!(compare([&both, one]), Comparison::Equal);
        assert_eq!(compare([one, &both]), Comparison::Equal);
    }
    assert_eq!(compare([&first, &second]), Comparison::Apart);
}

#[test]
fn a_comparison_that_is_cut_short_says_so() {
    let (egraph, [a, b]) = egraph([
        &side_by_side(vec!["f + g"; 50]),
        &side_by_side(vec!["g"; 50]),
    ]);
    let compare = |limits| egraph.compare(a, b, &limits).unwrap();
    assert_eq!(compare(Limits::default()), Comparison::Equal);
    assert_eq!(compare(steps(200)), Comparison::Unknown(Stop::StepLimit));
    assert_eq!(
        compare(Limits::default().bytes(100)),
        Comparison::Unknown(Stop::ByteLimit)
    );
    assert!(
        EGraph::new(&signature())
            .compare(a, b, &Limits::default())
            .is_err()
    );
}

#[test]
fn a_cartesian_comparison_always_knows() {
    let signature = Signature::parse("cartesian; type W; f, g: W -> W;").unwrap();
    let mut egraph = EGraph::new(&signature);
    let [a, b, c] =
        ["f", "g", "f * f"].map(|it| egraph.add(&signature.diagram(it).unwrap()).unwrap());
    assert_eq!(egraph.compare(a, b, &steps(0)).unwrap(), Comparison::Apart);
    egraph.union(a, b).unwrap();
    assert_eq!(egraph.compare(a, b, &steps(0)).unwrap(), Comparison::Equal);
    assert_eq!(egraph.compare(a, c, &steps(0)).unwrap(), Comparison::Apart);
}

/// One scalar more on one side, where any can pair with any: the search tries every subset.
fn hard_to_tell_apart() -> (EGraph, [Root; 2]) {
    let scalars = |range: std::ops::Range<i64>| side_by_side(range.map(|i| format!("s + c[{i}]")));
    egraph([&scalars(0..40), &scalars(100..141)])
}

#[test]
fn the_goal_check_keeps_to_the_limits_of_the_run() {
    let (mut egraph, [a, b]) = hard_to_tell_apart();
    let rules = rules("r: f => g");
    let run = egraph.saturation(&rules).goal(a, b).limits(&steps(400_000));
    assert_eq!(run.run().unwrap().stop(), Stop::StepLimit);
}

#[test]
fn a_dear_goal_check_does_not_hold_up_the_rounds() {
    let (mut egraph, [a, b]) = hard_to_tell_apart();
    let rules = rules("one: c[0] => t, two: t => u ; v, three: u ; v => c[101]");

    let run = egraph
        .saturation(&rules)
        .goal(a, b)
        .limits(&steps(2_000_000));
    assert_eq!(run.run().unwrap().stop(), Stop::StepLimit);
    let whole = egraph.diagram(a, 1).unwrap();
    assert!(whole.to_string().contains("c[101]"), "{whole}");
}

#[test]
fn two_large_regions_are_compared_by_their_sum() {
    let comb = |last: &str| (0..6).fold(last.to_owned(), |rest, _| format!("({rest}) * id<W> ; m"));
    let (mut egraph, [a, b]) = egraph([&comb("m"), &comb("sym ; m")]);
    saturate(&mut egraph, "r: m * id ; m <=> id * m ; m");
    let limits = steps(16 * egraph.edge_count());
    assert_eq!(egraph.compare(a, b, &limits).unwrap(), Comparison::Apart);
}

#[test]
fn a_union_of_any_size_holds_inside_other_roots() {
    let check = || {
        let long = format!("h ; {}", vec!["f"; 4 * MAX_PATTERN_EDGES].join(" ; "));
        let (mut egraph, [a, b]) = egraph([&format!("p ; {long} ; q"), "p ; g ; q"]);
        let [left, right] = [&long, "g"].map(|text| egraph.add(&diagram(text)).unwrap());
        egraph.union(left, right).unwrap();
        saturate(&mut egraph, "r: k => h");
        assert!(egraph.equal(a, b));
        assert_eq!(egraph.extract(a).unwrap(), diagram("p ; g ; q"));
    };
    let thread = std::thread::Builder::new().stack_size(512 << 10);
    thread.spawn(check).unwrap().join().unwrap();
}

#[test]
fn a_union_of_bare_wires_holds_inside_other_roots() {
    let (mut egraph, [a, b]) = egraph(["x ; y", "x ; sym ; y"]);
    let [left, right] = ["id<W * W>", "sym<W, W>"].map(|it| egraph.add(&diagram(it)).unwrap());
    egraph.union(left, right).unwrap();
    saturate(&mut egraph, "r: k => h");
    assert!(egraph.equal(a, b));
}

#[test]
fn a_right_side_of_many_joins_keeps_to_the_limits() {
    let (mut egraph, _) = egraph(["f", "g"]);
    let rules = rules(&format!("r: f => {}", vec!["(g + h)"; 40].join(" ; ")));
    let report = egraph.saturate(&rules, &steps(2_000)).unwrap();
    assert_eq!(report.stop(), Stop::StepLimit);
}

#[test]
fn a_choice_that_nests_too_deeply_costs_no_unrelated_gain() {
    let [m, wrap, u] = ["m", "wrap", "u"].map(diagram);
    let nest = |core: &str, depth| {
        (0..depth).fold(diagram(core), |inner, _| {
            let boxed = m.then(&inner).unwrap().lam(1).unwrap();
            boxed.tensor(&u).unwrap().then(&wrap).unwrap()
        })
    };
    let deep = nest("k", MAX_BOX_DEPTH);
    let mut egraph = EGraph::new(&signature());
    let root = egraph
        .add(&deep.tensor(&diagram("f ; f")).unwrap())
        .unwrap();
    saturate(
        &mut egraph,
        "deepen: k => lam(m) * u ; wrap, shorten: f ; f => f",
    );
    let best = egraph.extract_by(root, |op| if op.name() == "k" { 100 } else { 1 });
    assert_eq!(best.unwrap().edge_count(), deep.edge_count() + 1);
}
