//! Open terms are held up to renaming, so a wrong symmetry or a wrongly dropped variable is a false equation.
//!
//! Each case is a term under nested binders, near misses of it, and some true rules. An evaluator judges the rest.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::rc::Rc;
use std::sync::LazyLock;

use cospan::cost::{Counting, Site};
use cospan::{
    Cost, Diagram, EGraph, Graph, Limits, Op, OpKind, Reason, Root, Rules, Signature, Stop, Type,
};
use cospan_test_support::{Rng, Tally, for_all};

use crate::saving::assert_go_on_alike;
use crate::work::{Work, reachable};

pub static SIGNATURE: LazyLock<Signature> = LazyLock::new(|| {
    let text = "cartesian; type N, B; #[literal] num[i64]: I -> N;
        plus, minus, mult, mix, first, skip, void: N * N -> N; hash, blind: N -> N; rot: N * N * N -> N;
        same: N * N -> B; xor: B * B -> B; pick: B * N -> N; split: N -> N * N; sort: N * N -> N * N;
        sum, probe: (N -o N) -> N; any: (B -o N) -> N; grid: (N * N -o N) -> N; both: (N * B -o N) -> N;
        bind: N * (N -o N) -> N; map: (N -o N) * N -> N; twice: (N * N -o N * N) * N * N -> N * N;";
    Signature::parse(text).unwrap()
});

/// True rules, each with a term that it matches.
///
/// In a term, `$` is any term of type `N`, `#` any of type `B`, and every `@` one and the same. `^` and `~` name a new
/// variable of type `N` and `B`. Those come into scope at `!`, or only the last two at `?`, and leave it at `;`.
/// `%` is the newest variable of type `N`.
#[rustfmt::skip]
const LAWS: [(&str, &str); 32] = [
    ("commute: |x, y| mult(x, y) => mult(y, x)", "mult($, $)"),
    ("associate: |x, y, z| mult(mult(x, y), z) <=> mult(x, mult(y, z))", "mult(mult($, $), $)"),
    ("add: |x, y| plus(x, y) => plus(y, x)", "plus(plus($, $), plus($, $))"),
    ("rotate: |x, y, z| rot(x, y, z) => rot(y, z, x)", "rot($, $, $)"),
    ("compare: |x, y| same(x, y) => same(y, x), toggle: |p, q| xor(p, q) => xor(q, p)", "pick(xor(#, same($, $)), $)"),
    ("order: |x, y| sort(x, y) => sort(y, x)", "(let (^, ^) = sort($, $) in !mix(%, $);)"),
    ("interchange: || sum(|i| sum(|j| ?b(i, j))) => sum(|j| sum(|i| ?b(i, j)))", "sum(|^| !sum(|^| !mix($, $););)"),
    ("sorts: || sum(|i| any(|p| ?b(i, p))) <=> any(|p| sum(|i| ?b(i, p)))", "sum(|^| !any(|~| !pick(#, $););)"),
    ("transpose: || grid(|i, j| ?b(i, j)) => grid(|i, j| ?b(j, i))", "grid(|^, ^| !rot($, $, $);)"),
    ("nest: || grid(|i, j| ?b(i, j)) <=> sum(|i| sum(|j| ?b(i, j)))", "grid(|^, ^| !mix($, $);)"),
    ("curry: || both(|i, p| ?b(i, p)) => any(|p| sum(|i| ?b(i, p)))", "both(|^, ~| !pick(#, $);)"),
    ("cancel: |x| minus(x, x) => 0", "minus(@, @)"),
    ("annihilate: |x| mult(x, 0) => 0", "mult($, 0)"),
    ("project: |x, y| first(x, y) => x", "first($, $)"),
    ("undo: |x, y| minus(plus(x, y), y) => x", "minus(plus($, @), @)"),
    ("left: |x, y| void(x, y) => blind(x), right: |x, y| void(x, y) => blind(y)", "mix(void($, $), blind($))"),
    ("near: |x, y, z| skip(x, mix(y, z)) => skip(x, y), far: |x, y, z| skip(x, mix(y, z)) => skip(x, z)", "skip($, mix($, $))"),
    ("lose: |x, y, z| rot(x, y, blind(z)) => rot(x, y, blind(x))", "rot($, $, blind($))"),
    ("rejoin: |x| let (y, z) = split(x) in plus(y, z) => x", "(let (y, z) = split($) in plus(y, z))"),
    ("hoist: |c| sum(|i| mult(c, ?b(i))) => mult(c, sum(|i| ?b(i)))", "sum(|^| !mult($, mix(%, $));)"),
    ("sink: |c| mult(c, sum(|i| ?b(i))) => sum(|i| mult(c, ?b(i)))", "mult($, sum(|^| !$;))"),
    ("constant: |c| sum(|i| c) => plus(c, c)", "sum(|^| !first($, %);)"),
    ("linear: || sum(|i| plus(?l(i), ?r(i))) <=> plus(sum(|i| ?l(i)), sum(|i| ?r(i)))", "sum(|^| !plus($, $);)"),
    ("unroll: || sum(|i| ?b(i)) => plus(?b(2), ?b(3))", "sum(|^| !mix(%, $);)"),
    ("inline: |x| bind(x, |v| ?b(v)) => ?b(x)", "bind($, |^| !$;)"),
    ("fission: |x| map(|v| ?k(?b(v)), x) => map(|w| ?k(w), map(|v| ?b(v), x))", "map(|^| !mix(a, rot(%, %, i));, $)"),
    ("..BETA, iterate: |f, x, y| twice(f, x, y) => f(f(x, y))", "(let (^, ^) = twice(|^, ^| ?($, $);, $, $) in !mix(%, $);)"),
    ("..BETA", "(|^: N| !$;)($)"),
    ("..BETA, apply: |f, x| map(f, x) => f(x)", "(|^: N, ~: B, ^: N| !map(|^| !$;, $);)($, #, $)"),
    ("..ETA", "sum(|e| (|^: N| !$;)(e))"),
    ("equal: |x, y| minus(x, y) => 0 where x = y", "minus(mult(@, i), mult(i, @))"),
    ("tried: |x, y| mix(x, y) => mix(y, x) where try hash(x) = hash(y)", "mix(@, first(@, $))"),
];

/// Terms that no rule is meant for. `probe` calls its function at one point, so it tells its variable from all others.
const FILLERS: [&str; 7] = [
    "mix($, $)",
    "hash($)",
    "rot($, $, $)",
    "minus($, $)",
    "probe(|^| !mix($, $);)",
    "probe(|^| !$;)",
    "(let (^, ^) = split($) in !mix(%, $);)",
];

/// Ways to bind `i`, `j`, `k` and `q` around a term.
const HEADS: [&str; 3] = [
    "|i: N| |j: N| |q: B| |k: N|",
    "|i: N, q: B, j: N, k: N|",
    "|k: N, j: N| |q: B, i: N|",
];

const INPUTS: &str = "|a: N, p: B|";

#[derive(Clone)]
enum Piece {
    Text(String),
    /// A variable, and all those of its type that are in scope there.
    Use(String, Vec<String>),
}

#[derive(Clone, Copy, PartialEq)]
enum Sort {
    N,
    B,
}

struct Terms<'a> {
    rng: &'a mut Rng,
    redexes: Vec<&'static str>,
    scopes: Vec<Vec<(String, Sort)>>,
    names: usize,
}

impl Terms<'_> {
    fn visible(&self, sort: Sort) -> Vec<String> {
        let all = self.scopes.iter().flatten().filter(|it| it.1 == sort);
        all.map(|it| it.0.clone()).collect()
    }

    /// The newer a variable, the more often it is read.
    fn variable(&mut self, sort: Sort) -> Piece {
        let all = self.visible(sort);
        let at = self.rng.below(all.len()).max(self.rng.below(all.len()));
        Piece::Use(all[at].clone(), all)
    }

    fn term(&mut self, depth: usize) -> Vec<Piece> {
        let template = match self.rng.below(if depth == 0 { 1 } else { 6 }) {
            0..3 if self.rng.one_in(16) => "0",
            0..3 => return vec![self.variable(Sort::N)],
            3 => self.rng.pick(&FILLERS),
            _ => self.rng.pick(&self.redexes),
        };
        self.fill(template, depth.saturating_sub(1))
    }

    fn fill(&mut self, template: &str, depth: usize) -> Vec<Piece> {
        let (same, mut pieces, mut named) = (self.term_for(template, depth), vec![], vec![]);
        for mark in template.chars() {
            match mark {
                '$' => pieces.extend(self.term(depth)),
                '@' => pieces.extend(same.clone()),
                '#' if self.rng.one_in(4) => pieces.extend(self.fill("same($, $)", 0)),
                '#' => pieces.push(self.variable(Sort::B)),
                '%' => {
                    let all = self.visible(Sort::N);
                    pieces.push(Piece::Use(all.last().unwrap().clone(), all));
                }
                '^' | '~' => {
                    self.names += 1;
                    let name = format!("v{}", self.names);
                    pieces.push(Piece::Text(name.clone()));
                    named.push((name, if mark == '^' { Sort::N } else { Sort::B }));
                }
                '!' => self.scopes.push(std::mem::take(&mut named)),
                '?' => self.scopes.push(named.split_off(named.len() - 2)),
                ';' => drop(self.scopes.pop()),
                other => pieces.push(Piece::Text(other.into())),
            }
        }
        pieces
    }

    fn term_for(&mut self, template: &str, depth: usize) -> Vec<Piece> {
        match template.contains('@') {
            true => self.term(depth),
            false => Vec::new(),
        }
    }
}

/// The term with two variables swapped or identified, or with one use of a variable changed.
fn near_miss(term: &[Piece], rng: &mut Rng) -> Vec<Piece> {
    let uses = term.iter().enumerate().filter_map(|(at, it)| match it {
        Piece::Use(name, scope) => Some((at, name, scope)),
        Piece::Text(_) => None,
    });
    let Some((chosen, old, scope)) = rng.sample(1, uses).pop() else {
        return term.to_vec();
    };
    let others = scope.iter().filter(|it| *it != old);
    let (new, kind) = (rng.sample(1, others).remove(0), rng.below(5));
    let change = |(at, piece): (usize, &Piece)| match piece {
        Piece::Use(name, scope) if scope.contains(old) && scope.contains(new) => {
            let name = match kind {
                _ if name == old && (kind > 0 || at == chosen) => new,
                2.. if name == new => old,
                _ => name,
            };
            Piece::Use(name.clone(), scope.clone())
        }
        _ => piece.clone(),
    };
    term.iter().enumerate().map(change).collect()
}

pub struct Case {
    laws: Vec<&'static str>,
    pub rules: Rules,
    /// A term, and then its distinct near misses.
    pub terms: Vec<Diagram>,
}

impl Case {
    pub fn draw(rng: &mut Rng, misses: usize, usable: fn(&str) -> bool) -> Self {
        let count = 2 + rng.below(7);
        let drawn = rng.sample(count, LAWS.into_iter().filter(|law| usable(law.0)));
        let (laws, redexes): (Vec<_>, Vec<_>) = drawn.into_iter().unzip();
        let outer = [("a", Sort::N), ("p", Sort::B), ("q", Sort::B)];
        let outer = outer
            .into_iter()
            .chain(["i", "j", "k"].map(|it| (it, Sort::N)));
        let (top, head, depth) = (redexes[0], rng.pick(&HEADS), rng.below(3));
        let mut maker = Terms {
            rng,
            redexes,
            scopes: vec![outer.map(|(name, sort)| (name.to_owned(), sort)).collect()],
            names: 0,
        };
        let mut variants = vec![maker.fill(top, depth)];
        for _ in 0..misses {
            variants.push(near_miss(&rng.pick(&variants).clone(), rng));
        }
        let mut terms = Vec::new();
        for variant in variants {
            let text = |(Piece::Text(text) | Piece::Use(text, _))| text;
            let body: String = variant.into_iter().map(text).collect();
            let term = SIGNATURE.diagram(&format!("{INPUTS} {head} {body}"));
            let term = term.unwrap_or_else(|error| panic!("{error}"));
            if !terms.contains(&term) {
                terms.push(term);
            }
        }
        let (beta, rest): (Vec<_>, Vec<_>) = laws.iter().partition(|it| it.starts_with("..BETA"));
        let beta = beta.iter().map(|it: &&str| &it["..BETA".len()..]);
        let beta = beta.fold(None, |all, next| {
            Some(all.unwrap_or("..BETA".to_owned()) + next)
        });
        let all: Vec<_> = rest.into_iter().chain(beta.as_deref()).collect();
        let rules = SIGNATURE.rules(&all.join(", ")).unwrap();
        Self { laws, rules, terms }
    }

    pub fn egraph(&self, with_proofs: bool) -> (EGraph, Vec<Root>) {
        let mut egraph = match with_proofs {
            true => EGraph::with_proofs(&SIGNATURE),
            false => EGraph::new(&SIGNATURE),
        };
        let roots = self.terms.iter().map(|term| egraph.add(term).unwrap());
        let roots = roots.collect();
        (egraph, roots)
    }
}

impl std::fmt::Display for Case {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "rules: {}", self.laws.join(", "))?;
        self.terms.iter().try_for_each(|it| write!(f, "\n{it}"))
    }
}

const PRIME: u64 = (1 << 31) - 1;

fn scramble(key: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    key.hash(&mut hasher);
    hasher.finish() % PRIME
}

#[derive(Clone)]
enum Datum<'a> {
    Number(u64),
    Closure(&'a Graph, Rc<[Datum<'a>]>),
}

impl<'a> Datum<'a> {
    fn number(&self) -> u64 {
        match self {
            Self::Number(number) => *number,
            Self::Closure(..) => panic!("a function stands where a number should"),
        }
    }

    fn call(&self, arguments: &[Self]) -> Vec<Self> {
        match self {
            Self::Number(_) => panic!("a number is applied"),
            Self::Closure(body, captured) => run(body, [captured, arguments].concat()),
        }
    }

    /// A function is observed at arguments that differ from one another, and from those of the functions around it.
    fn observe(&self, ty: Type, seed: u64) -> u64 {
        let Some((from, to)) = ty.as_function() else {
            return self.number();
        };
        self.call(&arbitrary(from.len(), seed))[0].observe(to[0], seed + 1)
    }
}

fn arbitrary<'a>(count: usize, seed: u64) -> Vec<Datum<'a>> {
    let one = |port| Datum::Number(scramble((seed, port)));
    (0..count).map(one).collect()
}

fn run<'a>(graph: &'a Graph, mut wires: Vec<Datum<'a>>) -> Vec<Datum<'a>> {
    for edge in graph.edges() {
        let inputs = edge.inputs().iter().map(|it| wires[it.index()].clone());
        let (op, inputs) = (edge.op(), inputs.collect::<Vec<_>>());
        wires.extend(match op.kind() {
            OpKind::Lam => vec![Datum::Closure(&op.bodies()[0], inputs.into())],
            OpKind::Ev => inputs[0].call(&inputs[1..]),
            _ => operate(op, &inputs),
        });
    }
    let outputs = graph.outputs().iter();
    outputs.map(|it| wires[it.index()].clone()).collect()
}

/// Sums over `N` run over 2 and 3, and those over `B` over 5 and 7.
fn operate<'a>(op: &Op, inputs: &[Datum<'a>]) -> Vec<Datum<'a>> {
    let at = |port: usize| inputs[port].number();
    let total = |points: &[&[u64]]| {
        let call = |point: &&[u64]| {
            let point: Vec<_> = point.iter().copied().map(Datum::Number).collect();
            inputs[0].call(&point)[0].number()
        };
        points.iter().map(call).sum()
    };
    let numbers = match op.name() {
        "bind" => return inputs[1].call(&inputs[..1]),
        "map" => return inputs[0].call(&inputs[1..]),
        "twice" => return inputs[0].call(&inputs[0].call(&inputs[1..])),
        "num" => vec![*op.value::<i64>().unwrap() as u64],
        "plus" => vec![at(0) + at(1)],
        "minus" => vec![at(0) + PRIME - at(1)],
        "mult" => vec![at(0) * at(1)],
        "first" => vec![at(0)],
        "void" | "blind" => vec![scramble("blind")],
        name @ ("hash" | "skip") => vec![scramble((name, at(0)))],
        name @ ("mix" | "pick") => vec![scramble((name, at(0), at(1)))],
        name @ ("same" | "xor") => vec![scramble((name, at(0).min(at(1)), at(0).max(at(1))))],
        "rot" => {
            let turned = |by: usize| scramble([0, 1, 2].map(|port| at((port + by) % 3)));
            vec![(0..3).map(turned).sum()]
        }
        "split" => vec![scramble(at(0)), at(0) + PRIME - scramble(at(0))],
        "sort" => [0, 1].map(|port| scramble((port, at(0) + at(1)))).into(),
        "sum" => vec![total(&[&[2], &[3]])],
        "any" => vec![total(&[&[5], &[7]])],
        "grid" => vec![total(&[&[2, 2], &[2, 3], &[3, 2], &[3, 3]])],
        "both" => vec![total(&[&[2, 5], &[2, 7], &[3, 5], &[3, 7]])],
        "probe" => vec![scramble(total(&[&[11]]))],
        name => panic!("`{name}` has no meaning"),
    };
    let reduced = numbers.into_iter().map(|it| Datum::Number(it % PRIME));
    reduced.collect()
}

fn value(term: &Diagram) -> u64 {
    let graph = term.graph();
    run(graph, arbitrary(2, 0))[0].observe(graph.output_types()[0], 1)
}

fn limits(rng: &mut Rng) -> Limits {
    let rounds = *rng.pick(&[1, 2, 4, 30, 30]);
    Limits::default().rounds(rounds).edges(400).steps(300_000)
}

/// The name of the first rule of a law.
fn name(law: &str) -> &str {
    let law = law.trim_start_matches("..BETA, ");
    law.split(':').next().unwrap()
}

fn has_no_premise(law: &str) -> bool {
    !law.contains("where")
}

#[test]
fn near_misses_are_equal_only_if_their_values_are() {
    let tally = Tally::default();
    for_all(300, |rng| {
        let case = Case::draw(rng, 12, |_| true);
        let (mut egraph, mut roots) = case.egraph(rng.one_in(4));
        // Some are added after the run, when the classes already have their symmetries.
        let early = 1 + rng.below(roots.len());
        if rng.one_in(3) {
            egraph = EGraph::new(&SIGNATURE);
            for term in &case.terms[..early] {
                egraph.add(term).unwrap();
            }
            egraph.saturate(&case.rules, &limits(rng)).unwrap();
            roots = Vec::from_iter(case.terms.iter().map(|it| egraph.add(it).unwrap()));
        }
        egraph.saturate(&case.rules, &limits(rng)).unwrap();
        let values: Vec<_> = case.terms.iter().map(value).collect();
        for (a, b) in (0..roots.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
            if egraph.equal(roots[a], roots[b]) {
                assert_eq!(values[a], values[b], "terms {a} and {b} of {case}");
                tally.hit("equal");
            } else if values[a] != values[b] {
                tally.hit("rightly apart");
            }
        }
    });
    tally.require("equal", 500);
    tally.require("rightly apart", 5_000);
}

/// The same prices, paid once for each use.
struct Tree<'a>(&'a Work);

impl Cost for Tree<'_> {
    type Value = u64;

    fn edge(&self, edge: Site<'_>, inputs: &[u64]) -> u64 {
        let own = self.0.edge(edge, inputs);
        inputs.iter().fold(own, |sum, &it| sum.saturating_add(it))
    }

    fn counting(&self) -> Counting<'_, u64> {
        Counting::tree()
    }
}

/// What each kind of extraction gives for a root.
fn extractions(egraph: &EGraph, root: Root, rng: &mut Rng) -> Vec<(&'static str, Diagram)> {
    let (work, limits) = (
        Work(rng.below(1000) as u64),
        Limits::default().steps(200_000),
    );
    let extractor = || egraph.extractor().limits(&limits);
    let weight = |op: &Op| scramble((work.0, op.name())) % 6;
    let extractors = [
        ("size", extractor()),
        ("weights", extractor().cost(weight)),
        ("tree", extractor().under(Tree(&work))),
        ("work", extractor().under(&work)),
    ];
    let mut all = Vec::from(extractors.map(|(kind, mut it)| (kind, it.extract(root).unwrap().0)));
    let parts = [
        "mix(_, _)",
        "mult(_, _)",
        "plus(_, _)",
        "blind(_)",
        "minus(_, _)",
        "rot(_, _, _)",
        "sum(|x| ?contains(mix(x, _)))",
        "sum(|x| sum(|y| mix(y, x)))",
    ];
    for part in rng.sample(3, parts) {
        let sketch = SIGNATURE.sketch(&format!("{INPUTS} ?contains({part})"));
        let sketch = sketch.unwrap();
        if let Some(found) = extractor().fitting(root, &sketch).unwrap().0 {
            assert!(sketch.fits(&found).unwrap(), "{part}: {found}");
            all.push(("sketch", found));
        }
    }
    all
}

fn choices(diagram: &Diagram) -> usize {
    let widths = crate::ops(diagram.graph()).into_iter();
    widths.fold(1, |all, op| all.saturating_mul(op.bodies().len().max(1)))
}

#[test]
fn whatever_is_read_out_has_the_value_of_its_root() {
    let tally = Tally::default();
    for_all(150, |rng| {
        let case = Case::draw(rng, 2, |_| true);
        println!("{case}");
        let (mut egraph, roots) = case.egraph(false);
        egraph.saturate(&case.rules, &limits(rng)).unwrap();
        let at = rng.below(roots.len());
        let (root, term) = (roots[at], &case.terms[at]);
        let mut all = extractions(&egraph, root, rng);
        assert!(all[0].1.edge_count() <= term.edge_count(), "{case}");
        match egraph.diagram(root, 1 + rng.below(2)) {
            // Listing summands can take a step for each way to choose in all the joins.
            Ok(whole) if choices(&whole) > 2_000 => {}
            Ok(whole) => all.extend(whole.summands().take(30).map(|it| ("summand", it))),
            Err(error) => assert!(matches!(error, cospan::Error::TooLarge { .. }), "{error}"),
        }
        for (kind, found) in all {
            found.validate().unwrap();
            assert_eq!(
                value(&found),
                value(term),
                "{kind} of {at}: {found}\n{case}"
            );
            let again = egraph.add(&found).unwrap();
            assert!(egraph.equal(root, again), "{kind} of {at}: {found}\n{case}");
            if found != *term {
                tally.hit(kind);
            }
        }
    });
    for kind in ["size", "weights", "tree", "work", "sketch", "summand"] {
        tally.require(kind, 30);
    }
}

#[test]
fn every_equality_has_a_proof_that_checks() {
    let tally = Tally::default();
    for_all(200, |rng| {
        let case = Case::draw(rng, 6, |_| true);
        println!("{case}");
        let (mut egraph, mut roots) = case.egraph(true);
        egraph.saturate(&case.rules, &limits(rng)).unwrap();
        if rng.one_in(3) {
            egraph = EGraph::from_json(&SIGNATURE, &egraph.to_json().unwrap()).unwrap();
            roots = egraph.roots().collect();
        }
        let (mut terms, mut ends) = (case.terms.clone(), extractions(&egraph, roots[0], rng));
        if case.laws.iter().all(|law| has_no_premise(law)) {
            let near = rng.sample(2, reachable(&terms[0], &case.rules, 5));
            ends.extend(near.into_iter().map(|it| ("rewriting", it)));
        }
        for (_, found) in ends {
            if !terms.contains(&found) {
                roots.push(egraph.add(&found).unwrap());
                terms.push(found);
            }
        }
        let pairs = (0..roots.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
        for (a, b) in rng.sample(5, pairs.filter(|&(a, b)| egraph.equal(roots[a], roots[b]))) {
            let fail = |error| -> ! { panic!("{error}\n{}\n{}\n{case}", terms[a], terms[b]) };
            let proof = egraph.explain(roots[a], roots[b]);
            let proof = proof.unwrap_or_else(|error| fail(error));
            assert_eq!([proof.start(), proof.end()], [&terms[a], &terms[b]]);
            let checked = proof.check_strict(&case.rules);
            checked.unwrap_or_else(|error| fail(error));
            for step in proof.steps() {
                if let Reason::Rule(used) = step.reason() {
                    tally.hit(used.name());
                }
            }
        }
    });
    let laws = LAWS.iter().filter(|law| has_no_premise(law.0));
    for name in laws.map(|law| name(law.0)) {
        tally.require(&name.trim_start_matches('.').to_lowercase(), 1);
    }
}

/// Whether a saved e-graph lists a swap or a rotation of the first slots of a class.
pub fn has_symmetry(json: &str) -> bool {
    let variables = json.split_once("\"variables\"").map_or("", |it| it.1);
    let classes = variables.split("\"nodes\"").next().unwrap();
    classes.contains("[[1,0") || classes.contains("[[1,2,0")
}

#[test]
fn a_loaded_egraph_goes_on_as_the_saved_one_does() {
    let tally = Tally::default();
    for_all(100, |rng| {
        let case = Case::draw(rng, 3, |_| true);
        println!("{case}");
        let (mut egraph, roots) = case.egraph(rng.one_in(2));
        egraph.saturate(&case.rules, &limits(rng)).unwrap();
        let json = egraph.to_json().unwrap();
        let loaded = EGraph::from_json(&SIGNATURE, &json);
        let loaded = loaded.unwrap_or_else(|error| panic!("{error}\n{case}"));
        assert!(loaded.to_json().unwrap() == json, "{case}");
        let again: Vec<_> = loaded.roots().collect();
        for (&old, &new) in roots.iter().zip(&again) {
            assert_eq!(egraph.equal(roots[0], old), loaded.equal(again[0], new));
        }
        if has_symmetry(&json) {
            tally.hit("symmetry");
        }
        assert_go_on_alike([egraph, loaded], &case.rules, rng.one_in(4), rng);
    });
    tally.require("symmetry", 15);
}

#[test]
fn a_saturated_egraph_holds_all_that_rewriting_reaches() {
    let tally = Tally::default();
    for_all(200, |rng| {
        let case = Case::draw(rng, 0, has_no_premise);
        let (mut egraph, roots) = case.egraph(false);
        let limits = Limits::default().edges(600).steps(500_000);
        let stop = egraph.saturate(&case.rules, &limits).unwrap().stop();
        for other in &reachable(&case.terms[0], &case.rules, 25)[1..] {
            assert_eq!(value(other), value(&case.terms[0]), "{other}\n{case}");
            if stop == Stop::Saturated {
                let mut egraph = egraph.clone();
                let root = egraph.add(other).unwrap();
                if egraph.equal(roots[0], root) {
                    tally.hit("reached");
                    continue;
                }
                // Substitution passes over a redex that would only be rewritten to a term that it does copy.
                let substitutes = |law: &&str| law.contains("BETA") || law.contains('?');
                assert!(case.laws.iter().any(substitutes), "{other}\n{case}");
                let run = egraph.saturation(&case.rules).goal(roots[0], root).run();
                assert_eq!(run.unwrap().stop(), Stop::Goal, "{other}\n{case}");
                tally.hit("reached by running on");
            }
        }
        if stop == Stop::Saturated {
            case.laws.iter().for_each(|law| tally.hit(name(law)));
        }
    });
    tally.require("reached", 500);
    for law in LAWS.iter().filter(|law| has_no_premise(law.0)) {
        tally.require(name(law.0), 3);
    }
}
