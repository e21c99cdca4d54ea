//! egg's encoding of the first-order theories. Every rule runs in every round, as in cospan.

use std::time::{Duration, Instant};

use egg::{
    Analysis, DidMerge, EGraph, Id, Pattern, RecExpr, Rewrite, SimpleScheduler, StopReason, Subst,
    define_language,
};

use crate::algebra::{self, Law};
use crate::term::{Syntax, Term};
use crate::work::{Theory, Until, Work};
use crate::{Outcome, Runner};

define_language! {
    enum Math {
        "plus" = Plus([Id; 2]),
        "minus" = Minus([Id; 2]),
        "mult" = Mult([Id; 2]),
        "pow" = Pow([Id; 2]),
        "d" = D(Id),
        "sin" = Sin(Id),
        "cos" = Cos(Id),
        "exp" = Exp(Id),
        "ln" = Ln(Id),
        "x" = X,
        "y" = Y,
        Num(i64),
    }
}

#[derive(Default)]
struct Constants;

impl Analysis<Math> for Constants {
    type Data = Option<i64>;

    fn make(egraph: &mut EGraph<Math, Self>, node: &Math, _: Id) -> Option<i64> {
        let (name, [a, b]) = match *node {
            Math::Num(number) => return Some(number),
            Math::Plus(both) => ("plus", both),
            Math::Minus(both) => ("minus", both),
            Math::Mult(both) => ("mult", both),
            _ => return None,
        };
        algebra::fold(name, egraph[a].data?, egraph[b].data?)
    }

    fn merge(&mut self, kept: &mut Option<i64>, other: Option<i64>) -> DidMerge {
        egg::merge_max(kept, other)
    }

    fn modify(egraph: &mut EGraph<Math, Self>, class: Id) {
        if let Some(number) = egraph[class].data {
            let constant = egraph.add(Math::Num(number));
            egraph.union(class, constant);
        }
    }
}

fn rewrites<N: Analysis<Math> + 'static>(laws: Vec<Law>) -> Vec<Rewrite<Math, N>> {
    let pattern = |term: &Term| -> Pattern<Math> {
        let text = ["a", "b", "c"]
            .iter()
            .fold(term.text(Syntax::Egg), |text, name| {
                text.replace(&format!("(var {name})"), &format!("?{name}"))
            });
        text.parse().unwrap()
    };
    laws.iter()
        .map(|(name, left, right)| Rewrite::new(*name, pattern(left), pattern(right)).unwrap())
        .collect()
}

fn runner<N: Analysis<Math> + Default + 'static>(
    work: &Work,
    rules: Vec<Rewrite<Math, N>>,
) -> Runner {
    let [start, goal] = [&work.start, &work.goal]
        .map(|term| term.text(Syntax::Egg).parse::<RecExpr<Math>>().unwrap());
    let rounds = if let Until::Rounds(rounds) = work.until {
        rounds
    } else {
        usize::MAX
    };
    Box::new(move || {
        let clock = Instant::now();
        let runner = egg::Runner::<Math, N>::default()
            .with_scheduler(SimpleScheduler)
            .with_iter_limit(rounds);
        let runner = runner
            .with_node_limit(usize::MAX)
            .with_time_limit(Duration::MAX)
            .with_expr(&start)
            .run(&rules);
        let (time, egraph) = (clock.elapsed(), &runner.egraph);
        let ended = matches!(
            runner.stop_reason,
            Some(StopReason::Saturated | StopReason::IterationLimit(_))
        );
        let answered = ended && egraph.lookup_expr(&goal) == Some(egraph.find(runner.roots[0]));
        Outcome {
            time,
            nodes: egraph.total_number_of_nodes(),
            classes: egraph.number_of_classes(),
            answered,
        }
    })
}

pub fn prepare(work: &Work) -> Runner {
    if matches!(work.theory, Theory::Sums | Theory::DeclaredSums) {
        return runner::<()>(work, rewrites(algebra::sums()));
    }
    let a = "?a".parse().unwrap();
    let is_constant = move |egraph: &mut EGraph<Math, Constants>, _: Id, found: &Subst| {
        egraph[found[a]].data.is_some()
    };
    let mut rules = rewrites(algebra::algebra());
    rules.insert(
        0,
        egg::rewrite!("d_constant"; "(d ?a)" => "0" if is_constant),
    );
    runner(work, rules)
}
