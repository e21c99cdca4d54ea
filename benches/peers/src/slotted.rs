//! The encodings for slotted-egraphs: its built-in substitution, and explicit substitution,
//! which is the paper's for Church numerals and small steps for maps.

use std::time::Instant;

use slotted_egraphs::*;

use crate::stencil;
use crate::term::{Syntax, Term};
use crate::work::{Engine, Theory, Until, Work};

define_language! {
    pub enum Lambda {
        Lam(Bind<AppliedId>) = "lam",
        App(AppliedId, AppliedId) = "app",
        Let(Bind<AppliedId>, AppliedId) = "let",
        Sum(Bind<AppliedId>) = "sum",
        Mult(AppliedId, AppliedId) = "product",
        At(AppliedId, AppliedId) = "at",
        Var(Slot) = "var",
        Number(u32),
        Symbol(Symbol),
    }
}

/// Two sides, and a condition on free variables: `a+x` says that `$x` is free in `?a`, `a-x` that it is not.
type Law = (&'static str, &'static str, &'static str);

const BETA: Law = ("(app (lam $x ?a) ?e)", "(let $x ?a ?e)", "");
const BUILT_IN_BETA: Law = ("(app (lam $x ?a) ?e)", "?a[(var $x) := ?e]", "");
const UNUSED: Law = ("(let $x ?a ?e)", "?a", "a-x");

const LINEAR_SUBSTITUTION: [Law; 6] = [
    (
        "(let $x (var $x) ?e)",
        "(let $x (var $x)[(var $x) := ?e] ?e)",
        "",
    ),
    (
        "(let $x (app ?a ?b) ?e)",
        "(let $x (app ?a[(var $x) := ?e] ?b) ?e)",
        "a+x b-x",
    ),
    (
        "(let $x (app ?a ?b) ?e)",
        "(let $x (app ?a ?b[(var $x) := ?e]) ?e)",
        "a-x b+x",
    ),
    (
        "(let $x (lam $y ?a) ?e)",
        "(let $x (lam $y ?a[(var $x) := ?e]) ?e)",
        "a+x",
    ),
    (
        "(let $x (let $y ?a ?b) ?e)",
        "(let $x (let $y ?a ?b[(var $x) := ?e]) ?e)",
        "b+x",
    ),
    (
        "(let $x (let $y ?a ?b) ?e)",
        "(let $x (let $y ?a[(var $x) := ?e] ?b) ?e)",
        "a+x",
    ),
];

const EQUIVALENCES: [Law; 5] = [
    (
        "(let $y (let $x ?a ?b) ?e)",
        "(let $x (let $y ?a ?e) ?b)",
        "e-x b-y",
    ),
    ("(let $x (lam $y ?a) ?e)", "(lam $y (let $x ?a ?e))", ""),
    ("(lam $y (let $x ?a ?e))", "(let $x (lam $y ?a) ?e)", "e-y"),
    ("(let $x (app ?a ?b) ?e)", "(app (let $x ?a ?e) ?b)", "b-x"),
    ("(app (let $x ?a ?e) ?b)", "(let $x (app ?a ?b) ?e)", "b-x"),
];

const SMALL_STEPS: [Law; 4] = [
    ("(let $x (var $x) ?e)", "?e", ""),
    (
        "(let $x (app ?a ?b) ?e)",
        "(app (let $x ?a ?e) (let $x ?b ?e))",
        "a+x",
    ),
    (
        "(let $x (app ?a ?b) ?e)",
        "(app (let $x ?a ?e) (let $x ?b ?e))",
        "a-x b+x",
    ),
    ("(let $x (lam $y ?a) ?e)", "(lam $y (let $x ?a ?e))", "a+x"),
];

const MAPS: [Law; 3] = [
    ("(lam $x (app ?a (var $x)))", "?a", "a-x"),
    (
        "(app (app map ?a) (app (app map ?b) ?e))",
        "(app (app map (lam $x (app ?a (app ?b (var $x))))) ?e)",
        "",
    ),
    (
        "(app (app map (lam $x (app ?a ?b))) ?e)",
        "(app (app map ?a) (app (app map (lam $x ?b)) ?e))",
        "a-x",
    ),
];

const CONTRACTION: [Law; 4] = [
    ("(sum $i (sum $j ?b))", "(sum $j (sum $i ?b))", ""),
    ("(product ?a ?b)", "(product ?b ?a)", ""),
    (
        "(product (product ?a ?b) ?c)",
        "(product ?a (product ?b ?c))",
        "",
    ),
    (
        "(sum $i (product ?a ?b))",
        "(product ?a (sum $i ?b))",
        "a-i",
    ),
];

/// A contraction has operators of its own, and a sum binds its index itself, which is how this engine is quickest.
fn contraction_text(term: &Term) -> String {
    match term {
        Term::Op(name, parts) => {
            let parts: Vec<_> = parts.iter().map(contraction_text).collect();
            format!("({} {})", name.replace("mult", "product"), parts.join(" "))
        }
        Term::Lam(index, body) => format!("${index} {}", contraction_text(body)),
        leaf => leaf.text(Syntax::Slotted),
    }
}

fn rewrite(&(left, right, condition): &Law) -> Rewrite<Lambda> {
    let clauses: Vec<_> = condition
        .split_whitespace()
        .map(|clause| {
            (
                &clause[..1],
                &clause[1..2] == "+",
                Slot::named(&clause[2..]),
            )
        })
        .collect();
    Rewrite::new_if(left, left, right, move |found, _| {
        clauses
            .iter()
            .all(|(term, free, slot)| found[*term].slots().contains(slot) == *free)
    })
}

/// Fusion substitutes as it goes, so there is no redex for β or η.
fn stencil_rules() -> Vec<Rewrite<Lambda>> {
    let fusion = Rewrite::new(
        "fusion",
        "(app (app map (lam $y ?a)) (app (app map (lam $x ?b)) ?e))",
        "(app (app map (lam $x ?a[(var $y) := ?b])) ?e)",
    );
    // As with a cut, the inner part depends on the variable and is more than the variable.
    let x = Slot::named("x");
    let fission = Rewrite::new_if(
        "fission",
        "(app (app map (lam $x (app ?a ?b))) ?e)",
        "(app (app map (lam $y (app ?a (var $y)))) (app (app map (lam $x ?b)) ?e))",
        move |found, egraph| {
            let variable = egraph.lookup(&Lambda::Var(x));
            !found["a"].slots().contains(&x)
                && found["b"].slots().contains(&x)
                && variable.is_none_or(|variable| !egraph.eq(&variable, &found["b"]))
        },
    );
    let laws = stencil::laws().into_iter().map(|(name, left, right)| {
        let [left, right] = [left, right].map(|side| side.text(Syntax::Slotted));
        Rewrite::new(name, &left, &right)
    });
    laws.chain([fusion, fission]).collect()
}

pub fn prepare(work: &Work, engine: Engine) -> crate::Runner {
    let laws: &[&[Law]] = match work.theory {
        Theory::Contraction => &[&CONTRACTION],
        Theory::Maps if engine != Engine::Slotted => &[&[BUILT_IN_BETA], &MAPS],
        _ if engine != Engine::Slotted => &[&[BUILT_IN_BETA]],
        Theory::Church => &[&[BETA, UNUSED], &LINEAR_SUBSTITUTION, &EQUIVALENCES],
        Theory::ChurchPlain => &[&[BETA, UNUSED], &LINEAR_SUBSTITUTION],
        _ => &[&[BETA, UNUSED], &SMALL_STEPS, &MAPS],
    };
    let rules = match work.theory {
        Theory::Stencil => stencil_rules(),
        _ => laws.concat().iter().map(rewrite).collect(),
    };
    let [start, goal] = [&work.start, &work.goal].map(|term| match work.theory {
        Theory::Contraction => contraction_text(term),
        _ => term.text(Syntax::Slotted),
    });
    let [start, goal] = [start, goal].map(|text| RecExpr::<Lambda>::parse(&text).unwrap());
    let until = work.until;
    Box::new(move || {
        let clock = Instant::now();
        let mut egraph = match engine {
            Engine::SlottedExtracting => EGraph::<Lambda>::with_subst_method::<ExtractionSubst>(()),
            _ => EGraph::new(()),
        };
        let root = egraph.add_expr(start.clone());
        let target = (until == Until::Goal).then(|| egraph.add_expr(goal.clone()));
        while !target
            .as_ref()
            .is_some_and(|target| egraph.eq(&root, target))
            && apply_rewrites(&mut egraph, &rules)
        {}
        let (time, nodes, classes) = (
            clock.elapsed(),
            egraph.total_number_of_nodes(),
            egraph.ids().len(),
        );
        let goal = egraph.add_expr(goal.clone());
        crate::Outcome {
            time,
            nodes,
            classes,
            answered: egraph.eq(&root, &goal),
        }
    })
}
