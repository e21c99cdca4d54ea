//! Hard input: how its cost grows with its size, and how far a time limit is overrun.
//!
//! `cargo bench --bench hard` prints two Markdown tables. An argument picks the rows that contain it.

use std::time::{Duration, Instant};

use cospan::{Diagram, EGraph, Error, Limits, Signature, Stop};

const MONOIDAL: &str = "type Q; f, g, h: Q -> Q; cx: Q * Q -> Q * Q; cup: I -> Q * Q; cap: Q * Q -> I; s, t: I -> I; ket: I -> Q; bra: Q -> I;";
const CARTESIAN: &str = "cartesian; type N; f, g, h: N -> N; plus, mult: N * N -> N; fix: (N -o N) -> N; #[literal] num[i64]: I -> N;";

/// The time that a work takes at one size, without that of setting it up.
type Work = fn(&Signature, usize) -> Result<Duration, Error>;

fn timed<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<Duration, Error> {
    let start = Instant::now();
    work().map(|_kept_until_now| start.elapsed())
}

fn repeated(part: &str, count: usize, between: &str) -> String {
    vec![part; count].join(between)
}

/// A closed loop through `length` edges, of which the one at `mark` stands out, if there is one.
fn ring(length: usize, mark: usize) -> String {
    let edges: Vec<_> = (0..length)
        .map(|place| if place == mark { "g" } else { "f" })
        .collect();
    format!("(cup ; ({}) * id ; cap)", edges.join(" ; "))
}

fn compare(signature: &Signature, texts: [String; 2], equal: bool) -> Result<Duration, Error> {
    timed(|| {
        assert_eq!(
            signature.diagram(&texts[0])? == signature.diagram(&texts[1])?,
            equal
        );
        Ok(())
    })
}

fn normalize(signature: &Signature, rules: &str, text: &str) -> Result<Duration, Error> {
    let (rules, diagram) = (signature.rules(rules)?, signature.diagram(text)?);
    timed(|| {
        assert_eq!(
            diagram.normalize(&rules, &Limits::default())?.1.stop(),
            Stop::Saturated
        );
        Ok(())
    })
}

/// Saturates `text`, finds it equal to `goal`, and extracts.
fn saturate(signature: &Signature, rules: &str, text: &str, goal: &str) -> Result<Duration, Error> {
    let (rules, diagram, goal) = (
        signature.rules(rules)?,
        signature.diagram(text)?,
        signature.diagram(goal)?,
    );
    timed(|| {
        let mut egraph = EGraph::new(signature);
        let root = egraph.add(&diagram)?;
        assert_eq!(
            egraph.saturate(&rules, &Limits::default())?.stop(),
            Stop::Saturated
        );
        let goal = egraph.add(&goal)?;
        assert!(egraph.equal(root, goal));
        egraph.extract(root)
    })
}

fn absent_part(signature: &Signature, count: usize) -> Result<Duration, Error> {
    let text = repeated("f", count, " * ");
    saturate(
        signature,
        &format!(
            "wide: {} * (f ; f) => {}",
            repeated("f", 9, " * "),
            repeated("g", 10, " * ")
        ),
        &text,
        &text,
    )
}

fn many_roots(signature: &Signature, count: usize) -> Result<Duration, Error> {
    let word = |number: usize| {
        (0..20)
            .map(|bit| ["f", "g"][number >> bit & 1])
            .collect::<Vec<_>>()
            .join(" ; ")
    };
    let diagrams = (0..count)
        .map(|number| signature.diagram(&word(number)))
        .collect::<Result<Vec<_>, _>>()?;
    let rules = signature.rules("drop: h => id")?;
    timed(|| {
        let mut egraph = EGraph::new(signature);
        let roots = diagrams
            .iter()
            .map(|diagram| egraph.add(diagram))
            .collect::<Result<Vec<_>, _>>()?;
        egraph.saturate(&rules, &Limits::default())?;
        assert!(!egraph.equal(roots[0], roots[1]));
        egraph.extract(roots[0])
    })
}

const GROWTH: &[(&str, &str, usize, Work)] = &[
    (
        "`==` on equal loops side by side",
        MONOIDAL,
        2_000,
        |signature, count| {
            let (plain, marked) = (repeated(&ring(4, 4), count, " * "), ring(4, 1));
            compare(
                signature,
                [format!("{plain} * {marked}"), format!("{marked} * {plain}")],
                true,
            )
        },
    ),
    (
        "`==` on one loop that every turn maps to itself",
        MONOIDAL,
        2_000,
        |signature, count| {
            let turn = |count| {
                format!(
                    "(cup ; {} ; cap)",
                    repeated(
                        "id * cup * id ; id * f * f * id ; id * id * cap",
                        count,
                        " ; "
                    )
                )
            };
            compare(
                signature,
                [
                    format!("{} * s", turn(count)),
                    format!("s * {}", turn(count)),
                ],
                true,
            )
        },
    ),
    (
        "`==` on an e-box of alike alternatives",
        MONOIDAL,
        2_000,
        |signature, count| {
            let alike = repeated("(f * f ; cx)", count, " + ");
            compare(
                signature,
                [format!("{alike} + cx"), format!("cx + {alike}")],
                true,
            )
        },
    ),
    (
        "`==` on a λ-box with interchangeable captured wires",
        MONOIDAL,
        2_000,
        |signature, count| {
            let (states, effects) = (repeated("ket", count, " * "), repeated("bra", count, " * "));
            compare(
                signature,
                [
                    format!("{states} ; lam({effects} * f)"),
                    format!(
                        "{states} ; sym * id<{}> ; lam({effects} * f)",
                        repeated("Q", count - 2, " * ")
                    ),
                ],
                true,
            )
        },
    ),
    (
        "`==` on a sum of alike choices",
        CARTESIAN,
        2_000,
        |signature, count| {
            let sum = |choice: &str| {
                format!(
                    "|x| let a = x in {} a",
                    repeated(&format!("let a = plus(a, {choice}) in"), count, " ")
                )
            };
            compare(
                signature,
                [sum("join(f(x), g(x))"), sum("join(g(x), f(x))")],
                true,
            )
        },
    ),
    (
        "Normalise equal scalars under `s * s => s`",
        MONOIDAL,
        10_000,
        |signature, count| normalize(signature, "halve: s * s => s", &repeated("s", count, " * ")),
    ),
    (
        "Saturate equal scalars under `s <=> t`",
        MONOIDAL,
        1_000,
        |signature, count| {
            saturate(
                signature,
                "swap: s <=> t",
                &repeated("s", count, " * "),
                &repeated("t", count, " * "),
            )
        },
    ),
    (
        "Normalise with a left side of ten parts",
        MONOIDAL,
        10_000,
        |signature, count| {
            normalize(
                signature,
                &format!(
                    "wide: {} => {}",
                    repeated("f", 10, " * "),
                    repeated("g", 10, " * ")
                ),
                &repeated("f", count, " * "),
            )
        },
    ),
    (
        "The same, where its last part is nowhere",
        MONOIDAL,
        10_000,
        |signature, count| {
            normalize(
                signature,
                &format!(
                    "wide: {} * h => {}",
                    repeated("f", 9, " * "),
                    repeated("g", 10, " * ")
                ),
                &repeated("f", count, " * "),
            )
        },
    ),
    (
        "The same, where its last part is nowhere whole",
        MONOIDAL,
        10_000,
        |signature, count| {
            normalize(
                signature,
                &format!(
                    "wide: {} * (f ; f) => {}",
                    repeated("f", 9, " * "),
                    repeated("g", 10, " * ")
                ),
                &repeated("f", count, " * "),
            )
        },
    ),
    (
        "The same, cartesian",
        CARTESIAN,
        10_000,
        |signature, count| {
            normalize(
                signature,
                &format!(
                    "wide: {} * (f ; f) => {}",
                    repeated("f", 9, " * "),
                    repeated("g", 10, " * ")
                ),
                &repeated("f", count, " * "),
            )
        },
    ),
    ("Saturate that, monoidal", MONOIDAL, 1_000, absent_part),
    ("Saturate that, cartesian", CARTESIAN, 1_000, absent_part),
    (
        "Saturate a chain of independent choices",
        MONOIDAL,
        1_000,
        |signature, count| {
            saturate(
                signature,
                "swap: f ; g <=> g ; f",
                &repeated("f ; g ; h", count, " ; "),
                &repeated("g ; f ; h", count, " ; "),
            )
        },
    ),
    (
        "The same, cartesian",
        CARTESIAN,
        10_000,
        |signature, count| {
            saturate(
                signature,
                "swap: f ; g <=> g ; f",
                &repeated("f ; g ; h", count, " ; "),
                &repeated("g ; f ; h", count, " ; "),
            )
        },
    ),
    (
        "Saturate a chain of choices inside a λ-box",
        MONOIDAL,
        100,
        |signature, count| {
            let boxed = |part| format!("lam({})", repeated(part, count, " ; "));
            saturate(
                signature,
                "swap: f ; g <=> g ; f",
                &boxed("f ; g ; h"),
                &boxed("g ; f ; h"),
            )
        },
    ),
    (
        "Normalise a chain of β-redexes",
        CARTESIAN,
        5_000,
        |signature, count| {
            normalize(
                signature,
                "..BETA",
                &repeated("copy ; lam(plus) * id ; ev", count, " ; "),
            )
        },
    ),
    ("Saturate it", CARTESIAN, 5_000, |signature, count| {
        saturate(
            signature,
            "..BETA",
            &repeated("copy ; lam(plus) * id ; ev", count, " ; "),
            &repeated("copy ; plus", count, " ; "),
        )
    }),
    ("An e-graph of many roots", MONOIDAL, 1_000, many_roots),
    ("The same, cartesian", CARTESIAN, 1_000, many_roots),
    (
        "Print and read back a wide diagram",
        MONOIDAL,
        10_000,
        |signature, count| {
            let diagram = signature.diagram(&repeated("(cx ; f * g)", count, " * "))?;
            timed(|| signature.diagram(&diagram.to_string()))
        },
    ),
    ("Draw a chain", MONOIDAL, 1_000, |signature, count| {
        let diagram = signature.diagram(&repeated("cx ; f * g", count, " ; "))?;
        timed(|| diagram.to_svg())
    }),
    (
        "Save and load a chain",
        MONOIDAL,
        10_000,
        |signature, count| {
            let diagram = signature.diagram(&repeated("cx ; f * g", count, " ; "))?;
            timed(|| Diagram::from_json(signature, &diagram.to_json()?))
        },
    ),
    (
        "Refuse a type that doubles at each `let`",
        "cartesian; type N, Pair<A, B>; pair<A, B>: A * B -> Pair<A, B>;",
        10_000,
        |signature, count| {
            let text = format!("|x: N| {} x", repeated("let x = pair(x, x) in", count, " "));
            timed(|| {
                assert!(signature.diagram(&text).is_err());
                Ok(())
            })
        },
    ),
];

/// Rules that never stop: a name, a signature, the rules, and a part of the diagram with how to repeat it.
const ENDLESS: &[(&str, &str, &str, &str, usize, &str)] = &[
    (
        "Monoidal growth",
        MONOIDAL,
        "grow: f => f ; g ; f",
        "f",
        1,
        "",
    ),
    (
        "Monoidal cycle in a long chain",
        MONOIDAL,
        "swap: f ; g <=> g ; f",
        "f ; g",
        20_000,
        " ; ",
    ),
    (
        "Scalars from nothing",
        MONOIDAL,
        "make: s => s * s * t, merge: s * t => t * t * s",
        "s",
        1_000,
        " * ",
    ),
    (
        "Ten parts in series",
        MONOIDAL,
        "wide: f * f * f * f * f * f * f * f * f * f => g * g * g * g * g * g * g * g * g * g",
        "f * f * f * f * f * f * f * f * f",
        300,
        " ; ",
    ),
    (
        "Cartesian growth",
        CARTESIAN,
        "grow: |x| f(x) => plus(f(g(x)), f(h(x)))",
        "f",
        1,
        "",
    ),
    (
        "Ring laws",
        CARTESIAN,
        "a: |x, y| plus(x, y) => plus(y, x), m: |x, y| mult(x, y) => mult(y, x), b: |x, y, z| plus(plus(x, y), z) <=> plus(x, plus(y, z)), c: |x, y, z| mult(x, plus(y, z)) <=> plus(mult(x, y), mult(x, z))",
        "copy ; id * (id * 1 ; plus) ; mult ; copy ; f * id ; plus",
        30,
        " ; ",
    ),
    (
        "Unrolling under β",
        CARTESIAN,
        "..BETA, unroll: |k| fix(k) => k(fix(k)), grow: |x| f(x) => fix(|y| plus(f(y), g(x)))",
        "f",
        3,
        " ; ",
    ),
];

const LIMIT: Duration = Duration::from_secs(2);

fn main() -> Result<(), Error> {
    let picked = std::env::args()
        .skip(1)
        .find(|argument| !argument.starts_with("--"))
        .unwrap_or_default();
    println!("| Work | Size | Time | At ten times the size | Ratio |\n|---|--:|--:|--:|--:|");
    for &(name, signature, size, work) in GROWTH.iter().filter(|row| row.0.contains(&picked)) {
        let signature = Signature::parse(signature)?;
        let least = |size| {
            (0..3).try_fold(Duration::MAX, |least, _| {
                work(&signature, size).map(|time| time.min(least))
            })
        };
        let (small, large) = (least(size)?, least(10 * size)?);
        println!(
            "| {name} | {size} | {small:.1?} | {large:.1?} | {:.1} |",
            large.div_duration_f64(small)
        );
    }
    println!(
        "\n| Time taken, as a share of {LIMIT:?} | `normalize` | `saturate` | `optimize` |\n|---|--:|--:|--:|"
    );
    let limits = Limits::default().time(LIMIT).edges(usize::MAX);
    for &(name, signature, rules, part, count, between) in
        ENDLESS.iter().filter(|row| row.0.contains(&picked))
    {
        let signature = Signature::parse(signature)?;
        let (rules, diagram) = (
            signature.rules(rules)?,
            signature.diagram(&repeated(part, count, between))?,
        );
        let mut egraph = EGraph::new(&signature);
        egraph.add(&diagram)?;
        let times = [
            timed(|| diagram.normalize(&rules, &limits))?,
            timed(|| egraph.saturate(&rules, &limits))?,
            timed(|| diagram.optimize(&rules, &limits))?,
        ];
        let [normalize, saturate, optimize] = times.map(|time| time.div_duration_f64(LIMIT));
        println!("| {name} | {normalize:.2} | {saturate:.2} | {optimize:.2} |");
    }
    Ok(())
}
