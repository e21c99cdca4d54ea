//! Declared laws, against the same laws written as rules in a signature that declares none.

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind};

use cospan::{Assumption, EGraph, Limits, Proof, Reason, Root, Rules, Signature, Stop};
use cospan_test_support::{Rng, for_all};

/// The laws of the operator `p`.
#[derive(Clone, Copy)]
struct Laws {
    associative: bool,
    commutative: bool,
}

impl Laws {
    const NONE: Self = Self {
        associative: false,
        commutative: false,
    };

    fn signature(self) -> Signature {
        let associative = if self.associative {
            "#[associative]"
        } else {
            ""
        };
        let commutative = if self.commutative {
            "#[commutative]"
        } else {
            ""
        };
        Signature::parse(&format!(
            "cartesian; type N; {associative} {commutative} p: N * N -> N; g: N * N -> N; f: N -> N;
            sum: (N -o N) -> N; #[literal] num[i64]: I -> N;"
        ))
        .unwrap()
    }

    fn as_rules(self) -> String {
        let associate = "associate: |x, y, z| p(p(x, y), z) <=> p(x, p(y, z)),";
        let commute = "commute: |x, y| p(x, y) => p(y, x),";
        associate.repeat(self.associative.into()) + &commute.repeat(self.commutative.into())
    }

    /// Every operation on three elements that obeys the laws.
    fn tables(self) -> Vec<Table> {
        let table =
            |code: usize| [0, 3, 6].map(|row| [0, 1, 2].map(|at| code / 3_usize.pow(row + at) % 3));
        let obeys = |p: &Table| {
            triples().all(|[x, y, z]| {
                (!self.associative || p[p[x][y]][z] == p[x][p[y][z]])
                    && (!self.commutative || p[x][y] == p[y][x])
            })
        };
        (0..3_usize.pow(9)).map(table).filter(obeys).collect()
    }
}

/// A head is a generator, a digit, one of the variables `xyzij`, or a `sum` that binds `i` (`I`) or `j` (`J`).
#[derive(Clone)]
struct Term(char, Vec<Term>);

fn p(a: Term, b: Term) -> Term {
    Term('p', vec![a, b])
}

impl Term {
    /// Reads prefix notation, in which `pxfx` is `p(x, f(x))`.
    fn read(text: &mut impl Iterator<Item = char>) -> Self {
        let head = text.next().unwrap();
        let arity = match head {
            'p' | 'g' => 2,
            'f' | 'I' | 'J' => 1,
            _ => 0,
        };
        Self(head, (0..arity).map(|_| Self::read(text)).collect())
    }

    fn random(rng: &mut Rng, leaves: usize, scope: &str, binds: bool) -> Self {
        if binds && !scope.contains('j') && leaves > 1 && rng.one_in(2) {
            let name = if scope.contains('i') { 'j' } else { 'i' };
            let body = Self::random(rng, leaves, &format!("{scope}{name}{name}"), binds);
            return Self(name.to_ascii_uppercase(), vec![body]);
        }
        let term = if leaves == 1 {
            Self(*rng.pick(&Vec::from_iter(scope.chars())), vec![])
        } else {
            let (left, head) = (
                1 + rng.below(leaves - 1),
                if rng.one_in(10) { 'g' } else { 'p' },
            );
            Self(
                head,
                [left, leaves - left]
                    .map(|it| Self::random(rng, it, scope, binds))
                    .into(),
            )
        };
        if rng.one_in(if leaves == 1 { 4 } else { 8 }) {
            Self('f', vec![term])
        } else {
            term
        }
    }

    /// The term after some random uses of the laws.
    fn rearranged(&self, rng: &mut Rng, laws: Laws) -> Self {
        let mut args: Vec<_> = self.1.iter().map(|arg| arg.rearranged(rng, laws)).collect();
        if self.0 == 'p' && laws.commutative && rng.one_in(2) {
            args.reverse();
        }
        match &args[..] {
            [Self('p', ab), c] if self.0 == 'p' && laws.associative => {
                p(ab[0].clone(), p(ab[1].clone(), c.clone()))
            }
            [a, Self('p', bc)] if self.0 == 'p' && laws.associative => {
                p(p(a.clone(), bc[0].clone()), bc[1].clone())
            }
            _ => Self(self.0, args),
        }
    }

    /// The term with `values` for `x`, `y` and `z`.
    fn filled(&self, values: &[Self; 3]) -> Self {
        match "xyz".find(self.0) {
            Some(at) => values[at].clone(),
            None => Self(
                self.0,
                self.1.iter().map(|arg| arg.filled(values)).collect(),
            ),
        }
    }

    fn text(&self) -> String {
        let args = Vec::from_iter(self.1.iter().map(Self::text)).join(", ");
        match self.0 {
            'I' | 'J' => format!("sum(|{}| {args})", self.0.to_ascii_lowercase()),
            head if args.is_empty() => head.to_string(),
            head => format!("{head}({args})"),
        }
    }

    fn closed(&self) -> String {
        format!("|| {}", self.text())
    }
}

type Equation = [Term; 2];

fn equation(text: &str) -> Equation {
    let mut text = text.chars().filter(|&it| it != '=');
    [Term::read(&mut text), Term::read(&mut text)]
}

/// Each makes a term smaller, so that any match changes it.
const SHRINKING: &[&str] = &[
    "px0=x",
    "p0x=x",
    "px1=1",
    "pxx=x",
    "pxx=0",
    "pxfx=0",
    "pfxx=0",
    "p12=3",
    "p1p23=0",
    "pfxfy=fpxy",
    "fpx1=x",
    "fpxy=fx",
    "fpxx=x",
    "pxpyx=y",
    "pxpyfx=y",
    "fpxfy=pxy",
    "gpxyx=y",
    "gxx=x",
    "gpxypxz=gyz",
    "Ipix=x",
    "Ipxpii=fx",
];
const OTHERS: &[&str] = &[
    "fpxy=pfxfy",
    "pxx=fx",
    "p1x=gxx",
    "gxy=pxy",
    "pfxy=fpxy",
    "fpxy=gxy",
    "pxfy=pfxy",
];

fn rules_text(rules: &[Equation]) -> String {
    let rule = |(at, [left, right]): (usize, &Equation)| {
        let (left, right) = (left.text(), right.text());
        let inputs = Vec::from_iter(
            ["x", "y", "z"]
                .into_iter()
                .filter(|name| left.contains(name)),
        );
        format!("r{at}: |{}| {left} => {right}, ", inputs.join(", "))
    };
    rules.iter().enumerate().map(rule).collect()
}

/// An instance of each side within a sum, where it may take the laws to find it.
fn instances(rng: &mut Rng, laws: Laws, sides: &Equation, binds: bool) -> [Term; 2] {
    let scope = if binds { "012jj" } else { "0123" };
    let values = [1 + rng.below(2), 1, 1].map(|leaves| Term::random(rng, leaves, scope, false));
    let (other, is_first) = (Term::random(rng, 1, scope, false), rng.one_in(2));
    sides.each_ref().map(|side| {
        let (side, other) = (side.filled(&values), other.clone());
        let sum = if is_first {
            p(other, side)
        } else {
            p(side, other)
        }
        .rearranged(rng, laws);
        if binds { Term('J', vec![sum]) } else { sum }
    })
}

type Table = [[usize; 3]; 3];

fn triples() -> impl Iterator<Item = [usize; 3]> {
    (0..27).map(|code| [code % 3, code / 3 % 3, code / 9])
}

/// A meaning for each generator, over three elements.
struct Model {
    p: Table,
    g: Table,
    f: [usize; 3],
    sum: [Table; 3],
    digits: [usize; 5],
}

impl Model {
    fn random(rng: &mut Rng, tables: &[Table]) -> Self {
        let (p, digits) = (*rng.pick(tables), [(); 5].map(|()| rng.below(3)));
        let mut row = || [(); 3].map(|()| rng.below(3));
        let f = row();
        let [g, sum @ ..] = [(); 4].map(|()| [row(), row(), row()]);
        Self {
            p,
            g,
            f,
            sum,
            digits,
        }
    }

    fn value(&self, term: &Term, variables: [usize; 5]) -> usize {
        let arg = |at: usize| self.value(&term.1[at], variables);
        match term.0 {
            'p' => self.p[arg(0)][arg(1)],
            'g' => self.g[arg(0)][arg(1)],
            'f' => self.f[arg(0)],
            'I' | 'J' => {
                let [a, b, c] = [0, 1, 2].map(|value| {
                    let mut variables = variables;
                    variables[if term.0 == 'I' { 3 } else { 4 }] = value;
                    self.value(&term.1[0], variables)
                });
                self.sum[a][b][c]
            }
            head => match head.to_digit(10) {
                Some(digit) => self.digits[digit as usize],
                None => variables["xyzij".find(head).unwrap()],
            },
        }
    }

    fn satisfies(&self, [a, b]: &Equation) -> bool {
        triples().all(|[x, y, z]| self.value(a, [x, y, z, 0, 0]) == self.value(b, [x, y, z, 0, 0]))
    }
}

#[derive(Default)]
struct Case {
    rules: Vec<Equation>,
    unions: Vec<Equation>,
    roots: Vec<Term>,
}

impl Case {
    /// Adds a random term, a rearrangement of it, and both sides of each equation within a sum.
    fn with_roots(mut self, rng: &mut Rng, laws: Laws, binds: bool) -> Self {
        let leaves = 2 + rng.below(4);
        let term = Term::random(rng, leaves, "0123", binds);
        self.roots.extend([term.rearranged(rng, laws), term]);
        for sides in self.rules.iter().chain(&self.unions) {
            self.roots.extend(instances(rng, laws, sides, binds));
        }
        self
    }

    fn with_rules(rng: &mut Rng, laws: Laws, binds: bool) -> Self {
        let count = 1 + rng.below(2);
        let rules = rng.sample(count, SHRINKING.iter().chain(OTHERS).map(|it| equation(it)));
        Self {
            rules,
            ..Self::default()
        }
        .with_roots(rng, laws, binds)
    }

    /// `a + b = c` and `b + d = e`, from which `c + d = a + e` follows if the sum is associative.
    fn overlapping(rng: &mut Rng, laws: Laws) -> Self {
        let [a, b, c, d, e] = ["0", "1", "2", "3", "4"].map(|own| {
            let scope = if rng.one_in(4) { "01234" } else { own };
            Term::random(rng, 1, scope, false)
        });
        let roots = vec![
            p(c.clone(), d.clone()),
            p(a.clone(), e.clone()),
            p(d.clone(), c.clone()),
        ];
        let unions = vec![[p(a, b.clone()), c], [p(b, d), e]];
        let binds = rng.one_in(4);
        Self {
            unions,
            roots,
            rules: vec![],
        }
        .with_roots(rng, laws, binds)
    }

    fn cyclic(rng: &mut Rng, laws: Laws) -> Self {
        let mut case = Self::default();
        let cycles = ["p10=1", "p01=1", "p11=1", "p1p22=1", "fp12=1", "p1f1=1"].map(equation);
        case.unions.push(rng.pick(&cycles).clone());
        // These keep some of the cycles from making new sums for ever.
        let count = rng.below(3);
        case.unions
            .extend(rng.sample(count, ["p00=0", "p22=2", "p22=0"].map(equation)));
        let count = rng.below(2);
        case.rules = rng.sample(count, ["px0=x", "pxx=x"].map(equation));
        let binds = rng.one_in(4);
        case.with_roots(rng, laws, binds)
    }

    fn run(
        &self,
        signature: &Signature,
        rules: &Rules,
        roots: &[String],
    ) -> (EGraph, Vec<Root>, Stop) {
        let mut egraph = EGraph::with_proofs(signature);
        let roots = roots
            .iter()
            .map(|text| egraph.add(&signature.diagram(text).unwrap()).unwrap());
        let roots = roots.collect();
        for sides in &self.unions {
            let [a, b] = sides.each_ref().map(|side| {
                egraph
                    .add(&signature.diagram(&side.closed()).unwrap())
                    .unwrap()
            });
            egraph.union(a, b).unwrap();
        }
        let limits = Limits::default().edges(1500).steps(300_000);
        let stop = egraph.saturate(rules, &limits).unwrap().stop();
        (egraph, roots, stop)
    }

    fn text(&self) -> String {
        let unions = Vec::from_iter(
            self.unions
                .iter()
                .map(|[a, b]| format!("{} = {}", a.text(), b.text())),
        );
        let roots = Vec::from_iter(self.roots.iter().map(Term::text));
        format!(
            "rules {{{}}}, unions {unions:?}, roots {roots:?}",
            rules_text(&self.rules)
        )
    }
}

/// How many cases had each outcome, and what went wrong in any.
#[derive(Default)]
struct Tally {
    cases: Cell<usize>,
    saturated: Cell<usize>,
    /// The cases in which a check could tell a right answer from a wrong one.
    telling: Cell<usize>,
    failures: RefCell<Vec<String>>,
}

fn count(counter: &Cell<usize>, holds: bool) {
    counter.set(counter.get() + usize::from(holds));
}

impl Tally {
    fn record(&self, run: impl FnOnce() -> Result<(), String>, case: impl FnOnce() -> String) {
        let outcome = catch_unwind(AssertUnwindSafe(run)).unwrap_or_else(|_| Err("a panic".into()));
        count(&self.cases, true);
        self.failures.borrow_mut().extend(
            outcome
                .err()
                .map(|error| format!("{error}\n  in {}", case())),
        );
    }

    /// Fails with the shortest failures, or if under one case in `odds` saturated or was telling.
    fn finish(self, odds: usize) {
        let mut failures = self.failures.into_inner();
        failures.sort_by_key(String::len);
        let [cases, saturated, telling] =
            [self.cases, self.saturated, self.telling].map(Cell::into_inner);
        let shortest = failures[..failures.len().min(2)].join("\n");
        assert!(
            failures.is_empty(),
            "{} of {cases} cases failed:\n{shortest}",
            failures.len()
        );
        assert!(
            saturated * odds >= cases,
            "{saturated} of {cases} cases saturated"
        );
        assert!(
            telling * odds >= cases,
            "{telling} of {cases} cases were telling"
        );
    }
}

fn ensure(holds: bool, message: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(message()) }
}

/// Checks a proof, which may assume nothing but unions.
fn check(proof: &Proof, rules: &Rules, ends: [&cospan::Diagram; 2]) -> Result<(), String> {
    let assumed = proof.check(rules).map_err(|error| error.to_string())?;
    let is_union =
        |step: &cospan::Step| matches!(step.reason(), Reason::Assumed(Assumption::Union));
    ensure(assumed.iter().all(is_union), || {
        "the proof assumes a step".into()
    })?;
    ensure([proof.start(), proof.end()] == ends, || {
        "the proof has other ends".into()
    })
}

fn compare(case: &Case, laws: Laws, models: &[Model], tally: &Tally) -> Result<(), String> {
    let (signature, twin, text) = (
        laws.signature(),
        Laws::NONE.signature(),
        rules_text(&case.rules),
    );
    let mut texts = Vec::from_iter(case.roots.iter().map(Term::closed));
    let (mut slow, mut slow_roots, slow_stop) = case.run(
        &twin,
        &twin.rules(&(laws.as_rules() + &text)).unwrap(),
        &texts,
    );
    // The slow engine already holds what it extracts, so these roots give the other engine no more than it had.
    for root in slow_roots.clone() {
        let best = slow.extract(root).unwrap();
        if !texts.contains(&best.to_string()) {
            texts.push(best.to_string());
            slow_roots.push(slow.add(&best).unwrap());
        }
    }
    let rules = signature.rules(&text).unwrap();
    let (fast, roots, stop) = case.run(&signature, &rules, &texts);
    count(
        &tally.saturated,
        stop == Stop::Saturated && slow_stop == Stop::Saturated,
    );
    let tells_apart = |model: &Model, a: usize, b: usize| {
        b < case.roots.len()
            && model.value(&case.roots[a], [0; 5]) != model.value(&case.roots[b], [0; 5])
    };
    count(
        &tally.telling,
        models
            .iter()
            .any(|model| (0..roots.len()).any(|b| tells_apart(model, 0, b))),
    );
    for b in 0..roots.len() {
        let mut is_proved = false;
        for a in 0..b {
            let (equal, expected) = (
                fast.equal(roots[a], roots[b]),
                slow.equal(slow_roots[a], slow_roots[b]),
            );
            let say = |what: &str| format!("{what}: `{}` = `{}`", texts[a], texts[b]);
            ensure(equal || !expected || stop != Stop::Saturated, || {
                say("saturated without")
            })?;
            ensure(expected || !equal || slow_stop != Stop::Saturated, || {
                say("the rules do not give")
            })?;
            ensure(
                !equal || !models.iter().any(|model| tells_apart(model, a, b)),
                || say("a model refutes"),
            )?;
            if equal && !std::mem::replace(&mut is_proved, true) {
                let ends = [a, b].map(|at| signature.diagram(&texts[at]).unwrap());
                let proof = fast
                    .explain(roots[a], roots[b])
                    .map_err(|error| say(&error.to_string()))?;
                check(&proof, &rules, ends.each_ref()).map_err(|error| say(&error))?;
            }
        }
    }
    Ok(())
}

fn egraphs_agree(laws: Laws, odds: usize, make: impl Fn(&mut Rng) -> Case) {
    let (tally, tables) = (Tally::default(), laws.tables());
    for_all(60, |rng| {
        let case = make(rng);
        let fits = |model: &Model| {
            case.rules
                .iter()
                .chain(&case.unions)
                .all(|it| model.satisfies(it))
        };
        let models = Vec::from_iter(
            (0..400)
                .map(|_| Model::random(rng, &tables))
                .filter(fits)
                .take(20),
        );
        tally.record(|| compare(&case, laws, &models, &tally), || case.text());
    });
    tally.finish(odds);
}

fn rules_give_the_same_equalities(laws: Laws) {
    egraphs_agree(laws, 3, |rng| Case::with_rules(rng, laws, false));
}

fn rules_give_the_same_equalities_under_binders(laws: Laws) {
    egraphs_agree(laws, 3, |rng| Case::with_rules(rng, laws, true));
}

fn sums_that_overlap_give_the_same_equalities(laws: Laws) {
    egraphs_agree(laws, 3, |rng| Case::overlapping(rng, laws));
}

/// Many such classes have groupings without end, so fewer of these runs saturate.
fn classes_that_hold_themselves_give_the_same_equalities(laws: Laws) {
    egraphs_agree(laws, 6, |rng| Case::cyclic(rng, laws));
}

/// Whether some rule matches some rearrangement of a diagram. An e-graph with the laws as rules holds them all.
fn matches_a_rearrangement(laws: Laws, rules: &str, diagram: &str) -> bool {
    let (twin, limits) = (Laws::NONE.signature(), Limits::default());
    let mut egraph = EGraph::new(&twin);
    let root = egraph.add(&twin.diagram(diagram).unwrap()).unwrap();
    let report = egraph
        .saturate(&twin.rules(&laws.as_rules()).unwrap(), &limits)
        .unwrap();
    assert_eq!(report.stop(), Stop::Saturated);
    let rules = twin.rules(rules).unwrap().to_vec().unwrap();
    rules
        .iter()
        .any(|rule| !egraph.search(root, rule, &limits).unwrap().0.is_empty())
}

fn normalize(laws: Laws, text: &str, start: &str, tally: &Tally) -> Result<(), String> {
    let (signature, twin, limits) = (
        laws.signature(),
        Laws::NONE.signature(),
        Limits::default().steps(300_000),
    );
    let (rules, diagram) = (
        signature.rules(text).unwrap(),
        signature.diagram(start).unwrap(),
    );
    let (end, report) = diagram.normalize(&rules, &limits).unwrap();
    let (proof, _) = diagram
        .explain(&rules, &limits)
        .map_err(|error| error.to_string())?;
    check(&proof, &rules, [&diagram, &end])?;
    let (as_grouped, _) = twin
        .diagram(start)
        .unwrap()
        .normalize(&twin.rules(text).unwrap(), &limits)
        .unwrap();
    count(
        &tally.telling,
        matches_a_rearrangement(laws, text, &as_grouped.to_string()),
    );
    count(&tally.saturated, report.stop() == Stop::Saturated);
    let is_normal =
        report.stop() != Stop::Saturated || !matches_a_rearrangement(laws, text, &end.to_string());
    ensure(is_normal, || format!("saturated at `{end}`"))
}

fn no_rearrangement_of_a_normal_form_has_a_match(laws: Laws) {
    let tally = Tally::default();
    for_all(200, |rng| {
        let (count, leaves, binds) = (1 + rng.below(3), 2 + rng.below(5), rng.one_in(3));
        let rules = rng.sample(count, SHRINKING.iter().map(|it| equation(it)));
        let [instance, _] = instances(rng, laws, &rules[0], binds);
        let start = if rng.one_in(3) {
            Term::random(rng, leaves, "0123", binds)
        } else {
            instance
        };
        let (text, start) = (rules_text(&rules), start.closed());
        tally.record(
            || normalize(laws, &text, &start, &tally),
            || format!("rules {{{text}}}, start `{start}`"),
        );
    });
    assert!(tally.saturated.get() * 2 >= tally.cases.get() || !tally.failures.borrow().is_empty());
    tally.finish(10);
}

/// Declares a test for each choice of laws, in a module named after the claim.
macro_rules! under_each_law {
    ($($claim:ident),* $(,)?) => {$(
        mod $claim {
            use super::Laws;

            #[test]
            fn associative() {
                super::$claim(Laws { associative: true, commutative: false });
            }

            #[test]
            fn commutative() {
                super::$claim(Laws { associative: false, commutative: true });
            }

            #[test]
            fn both() {
                super::$claim(Laws { associative: true, commutative: true });
            }
        }
    )*};
}

under_each_law!(
    rules_give_the_same_equalities,
    rules_give_the_same_equalities_under_binders,
    sums_that_overlap_give_the_same_equalities,
    classes_that_hold_themselves_give_the_same_equalities,
    no_rearrangement_of_a_normal_form_has_a_match,
);
