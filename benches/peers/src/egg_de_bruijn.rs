//! egg with de Bruijn indices, which substitutes in one step as cospan does.
//!
//! An analysis keeps the smallest member of each class. Substitution copies that member straight into
//! the e-graph, visits each class once, and passes over classes that do not hold the variable.

use std::collections::HashMap;
use std::fmt;
use std::str::FromStr;
use std::time::{Duration, Instant};

use egg::{
    Analysis, Applier, DidMerge, Id, Language, Pattern, PatternAst, RecExpr, Rewrite, Subst,
    Symbol, Var, define_language, rewrite,
};

use crate::term::Term;
use crate::work::{Theory, Until, Work};
use crate::{Outcome, Runner, stencil};

/// How many binders stand between a variable and its own. It is written `%0`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Index(u32);

impl FromStr for Index {
    type Err = ();

    fn from_str(text: &str) -> Result<Self, ()> {
        text.strip_prefix('%')
            .ok_or(())?
            .parse()
            .map(Self)
            .map_err(drop)
    }
}

impl fmt::Display for Index {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "%{}", self.0)
    }
}

define_language! {
    enum Program {
        "lam" = Lam(Id),
        "fix" = Fix(Id),
        "app" = App([Id; 2]),
        "plus" = Plus([Id; 2]),
        "equals" = Equals([Id; 2]),
        "if_else" = IfElse([Id; 3]),
        Use(Index),
        Truth(bool),
        Num(i64),
        Name(Symbol),
    }
}

impl Program {
    fn binders(&self) -> u32 {
        matches!(self, Self::Lam(_) | Self::Fix(_)).into()
    }
}

type EGraph = egg::EGraph<Program, Smallest>;

#[derive(Default)]
struct Smallest;

#[derive(Debug)]
struct Member {
    node: Program,
    size: u64,
    /// A bit for each free index.
    free: u64,
}

impl Analysis<Program> for Smallest {
    type Data = Member;

    fn make(egraph: &mut EGraph, node: &Program, _: Id) -> Member {
        let children = node.children().iter().map(|&child| &egraph[child].data);
        let free = match node {
            Program::Use(index) => 1u64
                .checked_shl(index.0)
                .expect("binders nest under 64 deep"),
            _ => children.clone().fold(0, |free, child| free | child.free) >> node.binders(),
        };
        let size = children.fold(1u64, |size, child| size.saturating_add(child.size));
        Member {
            node: node.clone(),
            size,
            free,
        }
    }

    fn merge(&mut self, kept: &mut Member, other: Member) -> DidMerge {
        let order = (other.size, other.free).cmp(&(kept.size, kept.free));
        if order.is_lt() {
            *kept = other;
        }
        DidMerge(order.is_lt(), order.is_gt())
    }
}

/// What becomes of a term's free variables.
#[derive(Clone, Copy)]
enum Move {
    /// It goes under this many binders.
    Under(u32),
    /// It leaves its innermost binder, whose variable gives way to this term. With none it must not occur.
    Out(Option<Id>),
}

fn moved(egraph: &mut EGraph, class: Id, how: Move) -> Option<Id> {
    copy(egraph, class, 0, how, &mut HashMap::new())
}

fn copy(
    egraph: &mut EGraph,
    class: Id,
    depth: u32,
    how: Move,
    done: &mut HashMap<(Id, u32), Id>,
) -> Option<Id> {
    if egraph[class].data.free >> depth == 0 || matches!(how, Move::Under(0)) {
        return Some(class);
    } else if let Some(&copied) = done.get(&(class, depth)) {
        return Some(copied);
    }
    let copied = match (egraph[class].data.node.clone(), how) {
        (Program::Use(Index(index)), Move::Under(more)) => {
            egraph.add(Program::Use(Index(index + more)))
        }
        (Program::Use(Index(index)), Move::Out(value)) if index == depth => {
            moved(egraph, value?, Move::Under(depth))?
        }
        (Program::Use(Index(index)), Move::Out(_)) => egraph.add(Program::Use(Index(index - 1))),
        (mut node, _) => {
            let depth = depth + node.binders();
            for child in node.children_mut() {
                *child = copy(egraph, *child, depth, how, done)?;
            }
            egraph.add(node)
        }
    };
    done.insert((class, depth), copied);
    Some(copied)
}

/// Builds a right side from the matched class and the classes of `?a`, `?b` and `?c`.
type Build = fn(&mut EGraph, Id, [Id; 3]) -> Option<Id>;

struct Built([Var; 3], Build);

impl Applier<Program, Smallest> for Built {
    fn apply_one(
        &self,
        egraph: &mut EGraph,
        class: Id,
        found: &Subst,
        _: Option<&PatternAst<Program>>,
        _: Symbol,
    ) -> Vec<Id> {
        let parts = self.0.map(|var| found.get(var).copied().unwrap_or(class));
        let right = self.1(egraph, class, parts);
        Vec::from_iter(right.filter(|&right| egraph.union(class, right)))
    }
}

fn built(left: &str, build: Build) -> Rewrite<Program, Smallest> {
    let vars = ["?a", "?b", "?c"].map(|name| name.parse().unwrap());
    Rewrite::new(
        left,
        left.parse::<Pattern<Program>>().unwrap(),
        Built(vars, build),
    )
    .unwrap()
}

fn map(egraph: &mut EGraph, function: Id, list: Id) -> Id {
    let map = egraph.add(Program::Name("map".into()));
    let partial = egraph.add(Program::App([map, function]));
    egraph.add(Program::App([partial, list]))
}

/// The left sides of fusion and of fission.
const FUSED: &str = "(app (app map ?a) (app (app map ?b) ?c))";
const SPLIT: &str = "(app (app map (lam (app ?a ?b))) ?c)";

fn eta() -> Rewrite<Program, Smallest> {
    built("(lam (app ?a %0))", |egraph, _, [a, ..]| {
        moved(egraph, a, Move::Out(None))
    })
}

fn fission(egraph: &mut EGraph, _: Id, [a, b, c]: [Id; 3]) -> Option<Id> {
    let outer = moved(egraph, a, Move::Out(None))?;
    let inner = egraph.add(Program::Lam(b));
    let inner = map(egraph, inner, c);
    Some(map(egraph, outer, inner))
}

fn map_rules() -> Vec<Rewrite<Program, Smallest>> {
    vec![
        eta(),
        built(FUSED, |egraph, _, [a, b, c]| {
            let mut body = egraph.add(Program::Use(Index(0)));
            for function in [b, a] {
                let function = moved(egraph, function, Move::Under(1))?;
                body = egraph.add(Program::App([function, body]));
            }
            let fused = egraph.add(Program::Lam(body));
            Some(map(egraph, fused, c))
        }),
        built(SPLIT, fission),
    ]
}

/// A function applied to an argument under one more binder. A λ is reduced at once.
fn called(egraph: &mut EGraph, function: Id, argument: Id) -> Option<Id> {
    let function = moved(egraph, function, Move::Under(1))?;
    match egraph[function].data.node {
        Program::Lam(body) => moved(egraph, body, Move::Out(Some(argument))),
        _ => Some(egraph.add(Program::App([function, argument]))),
    }
}

fn stencil_rules() -> Vec<Rewrite<Program, Smallest>> {
    let fusion = built(FUSED, |egraph, _, [a, b, c]| {
        let variable = egraph.add(Program::Use(Index(0)));
        let inner = called(egraph, b, variable)?;
        let body = called(egraph, a, inner)?;
        let fused = egraph.add(Program::Lam(body));
        Some(map(egraph, fused, c))
    });
    // As with a cut, the inner part depends on the variable and is more than the variable.
    let cut = built(SPLIT, |egraph, whole, parts| {
        let inner = &egraph[parts[1]].data;
        let is_cut = inner.free & 1 == 1 && !matches!(inner.node, Program::Use(_));
        is_cut.then(|| fission(egraph, whole, parts))?
    });
    // No right side has a term of the left under a binder, so none needs a shift.
    let pattern = |side: Term| text(&side.curried(), &[]).parse::<Pattern<_>>().unwrap();
    let laws = stencil::laws().into_iter();
    laws.map(|(name, left, right)| Rewrite::new(name, pattern(left), pattern(right)).unwrap())
        .chain([eta(), fusion, cut])
        .collect()
}

fn numbers(egraph: &EGraph, classes: [Id; 2]) -> Option<(i64, i64)> {
    match classes.map(|class| &egraph[class].data.node) {
        [Program::Num(a), Program::Num(b)] => Some((*a, *b)),
        _ => None,
    }
}

fn recursion_rules() -> Vec<Rewrite<Program, Smallest>> {
    vec![
        built("(plus ?a ?b)", |egraph, _, [a, b, _]| {
            let (a, b) = numbers(egraph, [a, b])?;
            Some(egraph.add(Program::Num(a.checked_add(b)?)))
        }),
        built("(equals ?a ?b)", |egraph, _, [a, b, _]| {
            let (a, b) = numbers(egraph, [a, b])?;
            Some(egraph.add(Program::Truth(a == b)))
        }),
        rewrite!("if_true"; "(if_else true ?a ?b)" => "?a"),
        rewrite!("if_false"; "(if_else false ?a ?b)" => "?b"),
        built("(fix ?a)", |egraph, whole, [a, ..]| {
            moved(egraph, a, Move::Out(Some(whole)))
        }),
        rewrite!("commute_plus"; "(plus ?a ?b)" => "(plus ?b ?a)"),
        rewrite!("associate_plus"; "(plus (plus ?a ?b) ?c)" => "(plus ?a (plus ?b ?c))"),
        rewrite!("commute_equals"; "(equals ?a ?b)" => "(equals ?b ?a)"),
    ]
}

/// The text of `term` under the binders in `scope`, innermost first. A `let` is substituted by β.
fn text(term: &Term, scope: &[&str]) -> String {
    let under = |name: &str, body: &Term| text(body, &[&[name], scope].concat());
    match term {
        Term::Var(name) => {
            let index = scope.iter().position(|bound| bound == name);
            format!("%{}", index.expect("the term is closed"))
        }
        Term::Num(number) => number.to_string(),
        Term::Lam(name, body) => format!("(lam {})", under(name, body)),
        Term::Fix(name, body) => format!("(fix {})", under(name, body)),
        Term::App(f, x) => format!("(app {} {})", text(f, scope), text(x, scope)),
        Term::Let(name, value, body) => {
            format!("(app (lam {}) {})", under(name, body), text(value, scope))
        }
        Term::Op(name @ ("plus" | "equals" | "if_else"), arguments) => {
            let arguments: Vec<_> = arguments.iter().map(|x| text(x, scope)).collect();
            format!("({name} {})", arguments.join(" "))
        }
        Term::Op(name, arguments) => arguments.iter().fold(name.to_string(), |f, x| {
            format!("(app {f} {})", text(x, scope))
        }),
    }
}

pub fn prepare(work: &Work) -> Runner {
    let mut rules = vec![built("(app (lam ?a) ?b)", |egraph, _, [a, b, _]| {
        moved(egraph, a, Move::Out(Some(b)))
    })];
    rules.extend(match work.theory {
        Theory::Maps => map_rules(),
        Theory::Stencil => stencil_rules(),
        Theory::Recursion => recursion_rules(),
        _ => Vec::new(),
    });
    let [start, goal] = [&work.start, &work.goal].map(|term| match work.theory {
        Theory::Stencil => text(&term.curried(), &[]),
        _ => text(term, &[]),
    });
    let [start, goal] = [start, goal].map(|text| text.parse::<RecExpr<Program>>().unwrap());
    let (until, backoff) = (work.until, work.backoff);
    Box::new(move || {
        let clock = Instant::now();
        let mut runner = egg::Runner::<Program, Smallest>::default()
            .with_scheduler(egg::SimpleScheduler)
            .with_iter_limit(usize::MAX)
            .with_node_limit(usize::MAX)
            .with_time_limit(Duration::MAX)
            .with_expr(&start);
        if let Some(matches) = backoff {
            runner = runner
                .with_scheduler(egg::BackoffScheduler::default().with_initial_match_limit(matches));
        }
        if until == Until::Goal {
            runner = runner.with_expr(&goal).with_hook(|runner| {
                let [start, goal] = [0, 1].map(|root| runner.egraph.find(runner.roots[root]));
                if start == goal {
                    Err("goal".to_owned())
                } else {
                    Ok(())
                }
            });
        }
        let runner = runner.run(&rules);
        let (time, egraph) = (clock.elapsed(), &runner.egraph);
        Outcome {
            time,
            nodes: egraph.total_number_of_nodes(),
            classes: egraph.number_of_classes(),
            answered: egraph.lookup_expr(&goal) == Some(egraph.find(runner.roots[0])),
        }
    })
}
