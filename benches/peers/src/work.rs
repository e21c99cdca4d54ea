//! The benchmarks: what is added, under which theory, and what must then be equal.

use crate::stencil;
use crate::term::{Num, Term, Var, app, bind, fix, lam, op};

/// A set of rules, which each engine encodes in its own way.
#[derive(Clone, Copy, PartialEq)]
pub enum Theory {
    /// Commutativity and one-way associativity of `plus`.
    Sums,
    /// The same, but cospan declares the laws and has no rules.
    DeclaredSums,
    /// Distributivity, where `plus` and `mult` are declared associative and commutative.
    Expansion,
    /// The paper's linear substitution calculus, with its three equivalences.
    Church,
    /// The same without the equivalences.
    ChurchPlain,
    /// β, η, and map fusion and fission.
    Maps,
    /// Fusion, fission, and the laws of windows and transposes that separate a filter.
    Stencil,
    /// β, `fix`, `if`, constant folding, and the algebra of `plus` and `equals`.
    Recursion,
    /// Rings, powers and derivatives, with constant folding.
    Algebra,
    /// Interchange of sums, hoisting a factor out of one, and an associative and commutative product.
    Contraction,
}

/// When a run ends.
#[derive(Clone, Copy, PartialEq)]
pub enum Until {
    Saturated,
    Goal,
    Rounds(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Engine {
    Cospan,
    Egg,
    EggDeBruijn,
    #[cfg(feature = "egglog")]
    Egglog,
    /// slotted-egraphs with rules for explicit substitution.
    Slotted,
    /// slotted-egraphs with its built-in substitution, into the term that first made a class.
    SlottedBuiltIn,
    /// The same, into the smallest term of a class.
    SlottedExtracting,
}

impl Engine {
    pub fn name(self) -> &'static str {
        match self {
            Self::Cospan => "cospan",
            Self::Egg => "egg",
            Self::EggDeBruijn => "egg, de Bruijn",
            #[cfg(feature = "egglog")]
            Self::Egglog => "egglog",
            Self::Slotted => "slotted, explicit",
            Self::SlottedBuiltIn => "slotted, built-in",
            Self::SlottedExtracting => "slotted, built-in by extraction",
        }
    }
}

/// The peers on works of pure λ-calculus.
const WITH_BINDERS: &[Engine] = &[
    Engine::EggDeBruijn,
    Engine::SlottedBuiltIn,
    Engine::SlottedExtracting,
    Engine::Slotted,
];

pub struct Work {
    pub name: &'static str,
    pub theory: Theory,
    pub until: Until,
    /// How many matches a rule may have in a round at first, if rules back off.
    pub backoff: Option<usize>,
    pub start: Term,
    /// What every engine must find equal to `start`.
    pub goal: Term,
    pub peers: &'static [Engine],
}

impl Work {
    /// Whether every engine builds the very same e-graph, so that their sizes must agree too.
    pub fn has_one_size(&self) -> bool {
        matches!(self.theory, Theory::Sums | Theory::Algebra)
    }
}

fn plus(a: Term, b: Term) -> Term {
    op("plus", [a, b])
}

fn sum(name: &'static str, leaves: i64) -> Work {
    let total = |leaves: Vec<i64>| {
        leaves
            .into_iter()
            .map(Num)
            .reduce(plus)
            .expect("a sum has leaves")
    };
    let (start, goal) = (
        total((0..leaves).collect()),
        total((0..leaves).rev().collect()),
    );
    Work {
        name,
        theory: Theory::Sums,
        until: Until::Saturated,
        backoff: None,
        start,
        goal,
        peers: &[
            Engine::Egg,
            #[cfg(feature = "egglog")]
            Engine::Egglog,
        ],
    }
}

fn declared_sum() -> Work {
    Work {
        theory: Theory::DeclaredSums,
        peers: &[Engine::Egg],
        ..sum("Sum of 10 leaves, with declared laws", 10)
    }
}

/// `(x + y)⁸` and the sum of its 256 products.
fn expansion() -> Work {
    let (x, y) = (|| op("x", []), || op("y", []));
    let product = |factors: [Term; 8]| {
        let product = factors.into_iter().reduce(|a, b| op("mult", [a, b]));
        product.expect("there are factors")
    };
    let monomial = |choice: u32| {
        product(std::array::from_fn(|at| {
            if at < choice.count_ones() as usize {
                x()
            } else {
                y()
            }
        }))
    };
    Work {
        name: "Expansion of (a + b)⁸, with declared laws",
        theory: Theory::Expansion,
        until: Until::Goal,
        backoff: None,
        start: product(std::array::from_fn(|_| plus(x(), y()))),
        goal: (0..256)
            .map(monomial)
            .reduce(plus)
            .expect("there are products"),
        // With the laws as rules, a sum of so many parts has too many groupings to hold.
        peers: &[],
    }
}

fn numeral(count: usize) -> Term {
    lam(
        &["f", "x"],
        (0..count).fold(Var("x"), |x, _| app(Var("f"), [x])),
    )
}

fn church(name: &'static str, theory: Theory, start: Term, answer: usize) -> Work {
    Work {
        name,
        theory,
        until: Until::Saturated,
        backoff: None,
        start,
        goal: numeral(answer),
        peers: if theory == Theory::Church {
            WITH_BINDERS
        } else {
            &[Engine::Slotted]
        },
    }
}

fn church_plus() -> Term {
    let succ = lam(
        &["k", "f", "x"],
        app(Var("f"), [app(Var("k"), [Var("f"), Var("x")])]),
    );
    lam(&["m", "n"], app(Var("n"), [succ, Var("m")]))
}

fn church_times() -> Term {
    lam(&["m", "n", "f"], app(Var("m"), [app(Var("n"), [Var("f")])]))
}

fn compose() -> Term {
    lam(&["f", "g", "x"], app(Var("f"), [app(Var("g"), [Var("x")])]))
}

fn increment() -> Term {
    lam(&["y"], plus(Var("y"), Num(1)))
}

fn seven_increments() -> Work {
    let chain = (1..7).fold(Var("inc"), |rest, _| {
        app(Var("compose"), [Var("inc"), rest])
    });
    let start = app(
        lam(&["compose"], app(lam(&["inc"], chain), [increment()])),
        [compose()],
    );
    let goal = lam(&["x"], (0..7).fold(Var("x"), |x, _| plus(x, Num(1))));
    Work {
        name: "Seven increments composed",
        theory: Theory::Maps,
        until: Until::Goal,
        backoff: None,
        start,
        goal,
        // `SlottedBuiltIn` runs out of matches short of the goal.
        peers: &[
            Engine::EggDeBruijn,
            Engine::SlottedExtracting,
            Engine::Slotted,
        ],
    }
}

fn fission() -> Work {
    let chain = |names: &[&'static str]| {
        lam(
            &["x"],
            names
                .iter()
                .rfold(Var("x"), |x, name| app(op(name, []), [x])),
        )
    };
    let map = |names, list| op("map", [chain(names), list]);
    let start = map(&["f5", "f4", "f3", "f2", "f1"], op("xs", []));
    let goal = map(&["f5", "f4", "f3"], map(&["f2", "f1"], op("xs", [])));
    Work {
        name: "Fission of a map over five functions",
        theory: Theory::Maps,
        until: Until::Goal,
        backoff: None,
        start,
        goal,
        peers: WITH_BINDERS,
    }
}

fn binomial() -> Work {
    Work {
        name: "Binomial filter",
        theory: Theory::Stencil,
        until: Until::Goal,
        backoff: None,
        start: stencil::filter(),
        goal: stencil::separated(),
        peers: &[
            Engine::EggDeBruijn,
            Engine::SlottedBuiltIn,
            Engine::SlottedExtracting,
        ],
    }
}

/// slotted-egraphs has no back-off. Of the limits from 2 to 1,000 that were tried, egg is quickest at this one.
fn binomial_with_backoff() -> Work {
    Work {
        name: "Binomial filter, with back-off",
        backoff: Some(2),
        peers: &[Engine::EggDeBruijn],
        ..binomial()
    }
}

fn if_is(number: i64, then: Term, otherwise: Term) -> Term {
    op(
        "if_else",
        [op("equals", [Var("n"), Num(number)]), then, otherwise],
    )
}

fn fib() -> Work {
    let call = |step| app(Var("fib"), [plus(Var("n"), Num(step))]);
    let fib = fix(
        "fib",
        lam(
            &["n"],
            if_is(0, Num(0), if_is(1, Num(1), plus(call(-1), call(-2)))),
        ),
    );
    let start = bind("fib", fib, app(Var("fib"), [Num(4)]));
    Work {
        name: "fib 4",
        theory: Theory::Recursion,
        until: Until::Goal,
        backoff: None,
        start,
        goal: Num(3),
        peers: &[Engine::EggDeBruijn, Engine::Egg],
    }
}

fn repeat() -> Work {
    let rest = app(Var("repeat"), [Var("fun"), plus(Var("n"), Num(-1))]);
    let repeat = fix(
        "repeat",
        lam(
            &["fun", "n"],
            if_is(
                0,
                lam(&["i"], Var("i")),
                app(Var("compose"), [Var("fun"), rest]),
            ),
        ),
    );
    let call = bind("inc", increment(), app(Var("repeat"), [Var("inc"), Num(2)]));
    let (start, goal) = (
        bind("compose", compose(), bind("repeat", repeat, call)),
        lam(&["x"], plus(Var("x"), Num(2))),
    );
    Work {
        name: "A function repeated twice",
        theory: Theory::Recursion,
        until: Until::Goal,
        backoff: None,
        start,
        goal,
        peers: &[Engine::EggDeBruijn, Engine::Egg],
    }
}

fn derivative() -> Work {
    let (x, mult) = (|| op("x", []), |a, b| op("mult", [a, b]));
    let (of, y) = (|name| op(name, [x()]), || op("y", []));
    let square = || op("pow", [x(), Num(2)]);
    let start = op("d", [plus(mult(y(), of("sin")), mult(of("exp"), square()))]);
    let goal = plus(
        mult(y(), of("cos")),
        mult(of("exp"), plus(mult(Num(2), x()), square())),
    );
    Work {
        name: "A derivative, for 9 rounds",
        theory: Theory::Algebra,
        until: Until::Rounds(9),
        backoff: None,
        start,
        goal,
        peers: &[Engine::Egg],
    }
}

/// The sum of a chain of matrices over all their indices.
fn contraction(name: &'static str, sums: usize) -> Work {
    let indices = &["i", "j", "k", "l", "m", "n", "p"][..sums];
    let entry = |matrix: usize| {
        let at = |array, index| op("at", [array, Var(index)]);
        at(at(Num(matrix as i64), indices[matrix]), indices[matrix + 1])
    };
    let product = (0..sums - 1).map(entry).reduce(|a, b| op("mult", [a, b]));
    let product = product.expect("there is a matrix");
    let sum = |body, index: &&'static str| op("sum", [lam(&[index], body)]);
    Work {
        name,
        theory: Theory::Contraction,
        until: Until::Saturated,
        backoff: None,
        start: indices.iter().rfold(product.clone(), sum),
        goal: indices.iter().fold(product, sum),
        peers: &[Engine::SlottedBuiltIn],
    }
}

pub fn all() -> Vec<Work> {
    let two_plus_two = || app(church_plus(), [numeral(2), numeral(2)]);
    vec![
        sum("Sum of 10 leaves", 10),
        sum("Sum of 11 leaves", 11),
        declared_sum(),
        expansion(),
        church("Church 2 + 2", Theory::Church, two_plus_two(), 4),
        church(
            "Church 2 + 2, no let equivalences",
            Theory::ChurchPlain,
            two_plus_two(),
            4,
        ),
        church(
            "Church 2 × 3",
            Theory::Church,
            app(church_times(), [numeral(2), numeral(3)]),
            6,
        ),
        contraction("Five nested sums", 5),
        contraction("Seven nested sums", 7),
        seven_increments(),
        fission(),
        binomial(),
        binomial_with_backoff(),
        fib(),
        repeat(),
        derivative(),
    ]
}
