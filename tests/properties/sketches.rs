//! Extraction by sketch, against a matcher on whole terms.

use cospan::cost::TreeSize;
use cospan::{Diagram, EGraph, Graph, Limits, OpKind, Rules, Stop, rules, signature};
use cospan_test_support::{Rng, Tally, for_all};

signature! {
    cartesian;
    type N;
    plus, minus, mult: N * N -> N;
    neg: N -> N;
    sum: (N -o N) -> N;
    #[literal] num[i64]: I -> N;
}

static RULES: Rules = rules! {
    commute: |x, y| plus(x, y) => plus(y, x),
    swap: |x, y| mult(x, y) => mult(y, x),
    subtract: |x, y| minus(x, y) <=> plus(x, neg(y)),
    cancel: |x| minus(x, x) => 0,
    twice: |x| neg(neg(x)) => x,
    double: |x| plus(x, x) <=> mult(x, 2),
    hoist: |c| sum(|i| mult(c, ?f(i))) <=> mult(c, sum(|i| ?f(i))),
    negate: || sum(|i| neg(?f(i))) <=> neg(sum(|i| ?f(i))),
};

/// A term, or with the last three a sketch. A wire is known by how many were in scope before it.
#[derive(Clone, PartialEq)]
enum Term {
    Wire(usize),
    Edge(String, Vec<Term>),
    Lam(usize, Box<Term>),
    Any,
    Contains(Box<Term>),
    Or(Box<[Term; 2]>),
}

impl std::fmt::Display for Term {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Wire(level) => write!(f, "x{level}"),
            Self::Edge(name, args) => {
                let args: Vec<_> = args.iter().map(Self::to_string).collect();
                write!(f, "{name}({})", args.join(", "))
            }
            Self::Lam(level, body) => write!(f, "|x{level}| {body}"),
            Self::Any => write!(f, "_"),
            Self::Contains(inner) => write!(f, "?contains({inner})"),
            Self::Or(parts) => write!(f, "?or({}, {})", parts[0], parts[1]),
        }
    }
}

fn draw(rng: &mut Rng, scope: usize, depth: usize) -> Term {
    let edge = |name: &str, args| Term::Edge(name.to_owned(), args);
    match rng.below(7) {
        _ if depth == 0 => Term::Wire(rng.below(scope).max(rng.below(scope))),
        0 => edge("neg", vec![draw(rng, scope, depth - 1)]),
        1 | 2 => edge(
            "sum",
            vec![Term::Lam(scope, draw(rng, scope + 1, depth - 1).into())],
        ),
        _ => {
            let short = rng.below(depth);
            let args = vec![draw(rng, scope, short), draw(rng, scope, depth - 1)];
            edge(["plus", "minus", "mult"][rng.below(3)], args)
        }
    }
}

/// The term at the one output of `graph`. Each box gets a level of its own.
fn term(graph: &Graph, inputs: Vec<Term>, boxes: &mut usize) -> Term {
    let mut wires = inputs;
    for edge in graph.edges() {
        let mut args: Vec<_> = edge
            .inputs()
            .iter()
            .map(|wire| wires[wire.index()].clone())
            .collect();
        wires.push(if edge.op().kind() == OpKind::Lam {
            let level = *boxes;
            *boxes += 1;
            args.push(Term::Wire(level));
            Term::Lam(level, term(&edge.op().bodies()[0], args, boxes).into())
        } else {
            Term::Edge(edge.op().to_string(), args)
        });
    }
    wires[graph.outputs()[0].index()].clone()
}

fn term_of(diagram: &Diagram) -> Term {
    term(diagram.graph(), vec![Term::Wire(0), Term::Wire(1)], &mut 2)
}

/// A sketch that is like `term`, and that it mostly fits.
fn blur(rng: &mut Rng, term: &Term) -> Term {
    match (term, rng.below(12)) {
        (Term::Lam(level, body), _) => Term::Lam(*level, blur(rng, body).into()),
        (_, 0 | 1) => Term::Any,
        (_, 2) => Term::Or([draw(rng, 2, 1), blur(rng, term)].into()),
        (_, 3) => Term::Contains(Term::Wire(rng.below(2)).into()),
        (Term::Edge(_, args), 4..=6) if !args.is_empty() => {
            let arg = rng.pick(args);
            Term::Contains(blur(rng, arg).into())
        }
        (Term::Edge(name, args), _) => Term::Edge(
            name.clone(),
            args.iter().map(|arg| blur(rng, arg)).collect(),
        ),
        _ => term.clone(),
    }
}

/// `names` pairs the wires of the sketch with those of the term, innermost last.
fn fits(sketch: &Term, term: &Term, names: &[(usize, usize)]) -> bool {
    match (sketch, term) {
        (Term::Any, _) => true,
        (Term::Or(parts), _) => parts.iter().any(|part| fits(part, term, names)),
        (Term::Contains(inner), _) if fits(inner, term, names) => true,
        (Term::Contains(_), Term::Edge(_, args)) => args.iter().any(|arg| fits(sketch, arg, names)),
        (Term::Contains(_), Term::Lam(_, body)) => fits(sketch, body, names),
        (Term::Wire(ours), Term::Wire(theirs)) => {
            names.iter().rfind(|pair| pair.0 == *ours) == Some(&(*ours, *theirs))
        }
        (Term::Edge(a, ours), Term::Edge(b, theirs)) => {
            a == b
                && ours
                    .iter()
                    .zip(theirs)
                    .all(|(ours, theirs)| fits(ours, theirs, names))
        }
        (Term::Lam(a, ours), Term::Lam(b, theirs)) => {
            fits(ours, theirs, &[names, &[(*a, *b)]].concat())
        }
        _ => false,
    }
}

#[test]
fn what_is_extracted_fits_and_no_summand_that_fits_is_cheaper() {
    let tally = Tally::default();
    for_all(250, |rng| {
        let host = signature()
            .diagram(&format!("|x0: N, x1: N| {}", draw(rng, 2, 3)))
            .unwrap();
        let mut egraph = EGraph::new(signature());
        let root = egraph.add(&host).unwrap();
        egraph
            .saturate(&RULES, &Limits::default().rounds(2).edges(60))
            .unwrap();
        let summands: Vec<_> = egraph
            .diagram(root, 1)
            .unwrap()
            .summands()
            .take(60)
            .collect();
        let model = term_of(rng.pick(&summands));
        let shape = blur(rng, &model);
        let text = format!("|x0: N, x1: N| {shape}");
        let sketch = signature().sketch(&text).unwrap();
        let slowly = |diagram: &Diagram| fits(&shape, &term_of(diagram), &[(0, 0), (1, 1)]);
        for summand in summands.iter().take(8) {
            assert_eq!(
                sketch.fits(summand).unwrap(),
                slowly(summand),
                "{text}\n{summand}"
            );
        }

        let fitting: Vec<_> = summands.iter().filter(|summand| slowly(summand)).collect();
        let (shared, stop) = egraph.extractor().fitting(root, &sketch).unwrap();
        let (tree, _) = egraph
            .extractor()
            .under(TreeSize)
            .fitting(root, &sketch)
            .unwrap();
        let none = Limits::default().rounds(0);
        let report = egraph
            .saturation(&RULES)
            .limits(&none)
            .until(root, &sketch)
            .run()
            .unwrap();
        assert_eq!(
            report.stop() == Stop::Goal,
            shared.is_some(),
            "{text}\n{host}"
        );
        let Some((shared, tree)) = shared.zip(tree) else {
            assert!(
                fitting.is_empty() && stop == Stop::Saturated,
                "{text}\n{host}"
            );
            return tally.hit("none");
        };
        assert!(slowly(&shared) && slowly(&tree), "{text}\n{shared}\n{tree}");
        for other in fitting {
            assert!(
                shared.edge_count() <= other.edge_count() || stop != Stop::Saturated,
                "{text}\n{shared}\n{other}"
            );
            assert!(
                tree.cost(TreeSize).unwrap() <= other.cost(TreeSize).unwrap(),
                "{text}\n{tree}\n{other}"
            );
        }
        if shared.edge_count() > egraph.extract(root).unwrap().edge_count() {
            tally.hit("dearer than the best");
        }
        let added = egraph.add(&shared).unwrap();
        egraph.saturate(&rules! {}, &Limits::default()).unwrap();
        assert!(egraph.equal(root, added), "{host}\n{shared}");
    });
    tally.require("none", 10);
    tally.require("dearer than the best", 20);
}
