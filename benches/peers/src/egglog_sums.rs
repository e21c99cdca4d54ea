//! egglog's encoding of sums.

use std::time::Instant;

use crate::term::{Num, Term};
use crate::work::Work;
use crate::{Outcome, Runner};

const THEORY: &str = "
    (datatype Sum (Leaf i64) (Plus Sum Sum))
    (rewrite (Plus a b) (Plus b a))
    (rewrite (Plus (Plus a b) c) (Plus a (Plus b c)))";

fn text(term: &Term) -> String {
    match term {
        Num(number) => format!("(Leaf {number})"),
        Term::Op(_, parts) => format!("(Plus {} {})", text(&parts[0]), text(&parts[1])),
        _ => unreachable!("a sum holds only leaves and additions"),
    }
}

pub fn prepare(work: &Work) -> Runner {
    let (start, goal) = (text(&work.start), text(&work.goal));
    Box::new(move || {
        let mut egraph = egglog::EGraph::new(1);
        egraph.parse_and_run_program(None, THEORY).unwrap();
        let clock = Instant::now();
        egraph
            .parse_and_run_program(None, &format!("{start} (run-schedule (saturate (run)))"))
            .unwrap();
        let (time, nodes) = (
            clock.elapsed(),
            egraph.get_size("Leaf") + egraph.get_size("Plus"),
        );
        let mut classes = std::collections::HashSet::new();
        for table in ["Leaf", "Plus"] {
            egraph
                .constructor_enodes(table, |node| _ = classes.insert(node.eclass))
                .unwrap();
        }
        let answered = egraph
            .parse_and_run_program(None, &format!("(check (= {start} {goal}))"))
            .is_ok();
        Outcome {
            time,
            nodes,
            classes: classes.len(),
            answered,
        }
    })
}
