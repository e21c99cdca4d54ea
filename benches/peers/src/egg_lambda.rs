//! egg's encoding of recursion, by explicit substitution with named variables.
//!
//! An analysis tracks free variables and constants, and a binder is renamed where it would capture.
//! The scheduler is egg's default back-off, without which these runs do not end.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use egg::{
    Analysis, Applier, DidMerge, Id, Language, Pattern, PatternAst, RecExpr, Rewrite, Searcher,
    Subst, Symbol, Var, define_language, rewrite,
};

use crate::term::Syntax;
use crate::work::Work;
use crate::{Outcome, Runner};

define_language! {
    enum Program {
        "var" = Use(Id),
        "lam" = Lam([Id; 2]),
        "fix" = Fix([Id; 2]),
        "let" = Let([Id; 3]),
        "app" = App([Id; 2]),
        "plus" = Plus([Id; 2]),
        "equals" = Equals([Id; 2]),
        "if_else" = IfElse([Id; 3]),
        Truth(bool),
        Num(i64),
        Name(Symbol),
    }
}

type EGraph = egg::EGraph<Program, Scopes>;

#[derive(Default)]
struct Scopes;

#[derive(Clone, Debug, PartialEq)]
struct Known {
    free: BTreeSet<Id>,
    constant: Option<Program>,
}

impl Analysis<Program> for Scopes {
    type Data = Known;

    fn make(egraph: &mut EGraph, node: &Program, _: Id) -> Known {
        let free = |class: Id| egraph[class].data.free.iter().copied();
        let free = match *node {
            Program::Use(name) => [name].into(),
            Program::Lam([name, body]) | Program::Fix([name, body]) => {
                free(body).filter(|&used| used != name).collect()
            }
            Program::Let([name, value, body]) => free(body)
                .filter(|&used| used != name)
                .chain(free(value))
                .collect(),
            _ => node
                .children()
                .iter()
                .flat_map(|&child| free(child))
                .collect(),
        };
        let constant = |port: usize| {
            node.children()
                .get(port)
                .and_then(|&child| egraph[child].data.constant.as_ref())
        };
        let constant = match (node, constant(0), constant(1)) {
            (Program::Num(_) | Program::Truth(_), ..) => Some(node.clone()),
            (Program::Plus(_), Some(Program::Num(a)), Some(Program::Num(b))) => {
                a.checked_add(*b).map(Program::Num)
            }
            (Program::Equals(_), Some(a), Some(b)) => Some(Program::Truth(a == b)),
            _ => None,
        };
        Known { free, constant }
    }

    fn merge(&mut self, kept: &mut Known, other: Known) -> DidMerge {
        let sizes = (kept.free.len(), other.free.len());
        kept.free.retain(|name| other.free.contains(name));
        DidMerge(sizes.0 != kept.free.len(), sizes.1 != kept.free.len())
            | egg::merge_max(&mut kept.constant, other.constant)
    }

    fn modify(egraph: &mut EGraph, class: Id) {
        if let Some(constant) = egraph[class].data.constant.clone() {
            let constant = egraph.add(constant);
            egraph.union(class, constant);
        }
    }
}

/// Moves `let ?x = ?e` under `lam ?y`.
struct UnderBinder {
    vars: [Var; 4],
    direct: Pattern<Program>,
    renamed: Pattern<Program>,
}

impl Applier<Program, Scopes> for UnderBinder {
    fn apply_one(
        &self,
        egraph: &mut EGraph,
        class: Id,
        found: &Subst,
        ast: Option<&PatternAst<Program>>,
        rule: Symbol,
    ) -> Vec<Id> {
        let ([x, y, e, z], mut found) = (self.vars, found.clone());
        if found[x] == found[y] {
            return Vec::new();
        }
        let captures = egraph[found[e]].data.free.contains(&found[y]);
        if captures {
            found.insert(z, egraph.add(Program::Name(format!("z{class}").into())));
        }
        if captures {
            &self.renamed
        } else {
            &self.direct
        }
        .apply_one(egraph, class, &found, ast, rule)
    }
}

fn rules() -> Vec<Rewrite<Program, Scopes>> {
    let vars @ [x, y, _, _] = ["?x", "?y", "?e", "?z"].map(|name| name.parse::<Var>().unwrap());
    let under_binder = UnderBinder {
        vars,
        direct: "(lam ?y (let ?x ?e ?a))".parse().unwrap(),
        renamed: "(lam ?z (let ?x ?e (let ?y (var ?z) ?a)))".parse().unwrap(),
    };
    let differ = move |_: &mut EGraph, _: Id, found: &Subst| found[x] != found[y];
    let is_constant =
        move |egraph: &mut EGraph, _: Id, found: &Subst| egraph[found[y]].data.constant.is_some();
    let mut rules = vec![
        rewrite!("beta"; "(app (lam ?x ?a) ?e)" => "(let ?x ?e ?a)"),
        rewrite!("unroll"; "(fix ?x ?a)" => "(let ?x (fix ?x ?a) ?a)"),
        rewrite!("if_true"; "(if_else true ?a ?b)" => "?a"),
        rewrite!("if_false"; "(if_else false ?a ?b)" => "?b"),
        rewrite!("commute_plus"; "(plus ?a ?b)" => "(plus ?b ?a)"),
        rewrite!("associate_plus"; "(plus (plus ?a ?b) ?c)" => "(plus ?a (plus ?b ?c))"),
        rewrite!("commute_equals"; "(equals ?a ?b)" => "(equals ?b ?a)"),
        rewrite!("at_its_variable"; "(let ?x ?e (var ?x))" => "?e"),
        rewrite!("at_another"; "(let ?x ?e (var ?y))" => "(var ?y)" if differ),
        rewrite!("at_a_constant"; "(let ?x ?e ?y)" => "?y" if is_constant),
        rewrite!("shadowed"; "(let ?x ?e (lam ?x ?a))" => "(lam ?x ?a)"),
        rewrite!("under_binder"; "(let ?x ?e (lam ?y ?a))" => under_binder),
    ];
    for (name, arity) in [("app", 2), ("plus", 2), ("equals", 2), ("if_else", 3)] {
        let list = |write: fn(&str) -> String| {
            ["?a", "?b", "?c"][..arity]
                .iter()
                .map(|part| write(part))
                .collect::<Vec<_>>()
                .join(" ")
        };
        let sides = [
            format!("(let ?x ?e ({name} {}))", list(str::to_owned)),
            format!("({name} {})", list(|part| format!("(let ?x ?e {part})"))),
        ];
        let [left, right] = sides.map(|side| side.parse::<Pattern<Program>>().unwrap());
        rules.push(Rewrite::new(format!("into_{name}"), left, right).unwrap());
    }
    rules
}

pub fn prepare(work: &Work) -> Runner {
    let (rules, start): (_, RecExpr<Program>) =
        (rules(), work.start.text(Syntax::Egg).parse().unwrap());
    // Any name will do for the bound variable.
    let goal: Pattern<Program> = work
        .goal
        .text(Syntax::Egg)
        .replace(" x", " ?x")
        .parse()
        .unwrap();
    Box::new(move || {
        let (clock, goal) = (Instant::now(), goal.clone());
        let runner = egg::Runner::<Program, Scopes>::default()
            .with_iter_limit(usize::MAX)
            .with_node_limit(usize::MAX);
        let runner = runner
            .with_time_limit(Duration::MAX)
            .with_expr(&start)
            .with_hook(move |runner| {
                goal.search_eclass(&runner.egraph, runner.egraph.find(runner.roots[0]))
                    .map_or(Ok(()), |_| Err("goal".to_owned()))
            })
            .run(&rules);
        let (time, egraph) = (clock.elapsed(), &runner.egraph);
        let answered = matches!(runner.stop_reason, Some(egg::StopReason::Other(_)));
        Outcome {
            time,
            nodes: egraph.total_number_of_nodes(),
            classes: egraph.number_of_classes(),
            answered,
        }
    })
}
