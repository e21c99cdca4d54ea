//! A workload in egg. `SymbolLang` would put every node's children on the heap, so this has a
//! language of its own, whose operators egg can index.

use egg::{
    AstSize, EGraph, ENodeOrVar, Extractor, Id, Language, Pattern, PatternAst, RecExpr, Rewrite,
    Runner, SimpleScheduler, Symbol,
};

use crate::engine::{NO_HURRY, clocked};
use crate::sexp::MAX_ARITY;
use crate::{Engine, Pass, Result, Sexp, Shape, Workload};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Operator {
    name: Symbol,
    arity: u32,
}

/// The slots past the operator's arity hold the default id.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Call {
    operator: Operator,
    slots: [Id; MAX_ARITY],
}

impl Language for Call {
    type Discriminant = Operator;

    fn discriminant(&self) -> Operator {
        self.operator
    }

    fn matches(&self, other: &Self) -> bool {
        self.operator == other.operator
    }

    fn children(&self) -> &[Id] {
        &self.slots[..self.operator.arity as usize]
    }

    fn children_mut(&mut self) -> &mut [Id] {
        &mut self.slots[..self.operator.arity as usize]
    }
}

fn tree(term: &Sexp) -> PatternAst<Call> {
    fn add(term: &Sexp, tree: &mut PatternAst<Call>) -> Id {
        let node = match term {
            Sexp::Var(name) => ENodeOrVar::Var(
                format!("?v{name}")
                    .parse()
                    .expect("egg takes any name after `?v`"),
            ),
            Sexp::Call(name, arguments) => ENodeOrVar::ENode(Call {
                operator: Operator {
                    name: name.into(),
                    arity: arguments.len() as u32,
                },
                slots: std::array::from_fn(|slot| {
                    arguments
                        .get(slot)
                        .map_or(Id::default(), |term| add(term, tree))
                }),
            }),
        };
        tree.add(node)
    }
    let mut tree = PatternAst::default();
    add(term, &mut tree);
    tree
}

fn expression(term: &Sexp) -> RecExpr<Call> {
    tree(term).try_into().expect("only rules have variables")
}

/// cospan counts a shared subterm once, so egg's answers are measured that way too.
fn shared_size(term: &RecExpr<Call>) -> usize {
    let mut interner = EGraph::<Call, ()>::default();
    interner.add_expr(term);
    interner.number_of_classes()
}

fn sides_meet(runner: &Runner<Call, ()>) -> bool {
    runner.egraph.find(runner.roots[0]) == runner.egraph.find(runner.roots[1])
}

pub struct Egg {
    shape: Shape,
    rules: Vec<Rewrite<Call, ()>>,
    jobs: Vec<Vec<RecExpr<Call>>>,
}

impl Egg {
    fn saturate(&self, terms: &[RecExpr<Call>]) -> Runner<Call, ()> {
        let runner = terms
            .iter()
            .fold(Runner::default(), Runner::with_expr)
            .with_time_limit(NO_HURRY)
            .with_iter_limit(self.shape.round_limit())
            .with_node_limit(self.shape.node_limit());
        let runner = match self.shape {
            Shape::Prove => runner.with_scheduler(SimpleScheduler).with_hook(|runner| {
                if sides_meet(runner) {
                    Err("proved".into())
                } else {
                    Ok(())
                }
            }),
            Shape::Simplify => runner,
            Shape::Grow { .. } => runner.with_scheduler(SimpleScheduler),
        };
        runner.run(&self.rules)
    }
}

impl Engine for Egg {
    fn load(workload: &Workload) -> Result<Self> {
        let mut rules = Vec::with_capacity(workload.rules.len());
        for (number, rule) in workload.rules.iter().enumerate() {
            let [left, right] = rule.value.each_ref().map(|side| Pattern::new(tree(side)));
            rules.push(
                Rewrite::new(format!("rule{number}"), left, right)
                    .map_err(|error| rule.error(error))?,
            );
        }
        let jobs = workload
            .jobs
            .iter()
            .map(|job| job.iter().map(|term| expression(&term.value)).collect());
        Ok(Self {
            shape: workload.shape,
            rules,
            jobs: jobs.collect(),
        })
    }

    fn pass(&self) -> Result<Pass> {
        let mut pass = Pass::default();
        for terms in &self.jobs {
            let runner = clocked(&mut pass.saturation, || self.saturate(terms));
            pass.answers.nodes += runner.egraph.total_number_of_nodes();
            if self.shape == Shape::Prove {
                pass.answers.proved.push(sides_meet(&runner));
                continue;
            }
            let extractor = clocked(&mut pass.extraction, || {
                Extractor::new(&runner.egraph, AstSize)
            });
            for &root in &runner.roots {
                let (_, best) = clocked(&mut pass.extraction, || extractor.find_best(root));
                pass.answers.sizes.push(shared_size(&best));
            }
        }
        Ok(pass)
    }
}
