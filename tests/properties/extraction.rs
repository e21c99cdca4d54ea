//! Extraction against brute force.

use cospan::{Diagram, EGraph, Limits, Op, Root, Signature, Stop};
use cospan_test_support::{Rng, Tally, Theory, for_all};

use crate::saturation::Case;

/// A member of a class: its cost, and the classes that it reads.
pub struct Member {
    pub cost: u64,
    pub reads: Vec<usize>,
}

/// Random classes, cycles included. The first member of each is a dear leaf, by which the class is named.
pub fn draw(rng: &mut Rng) -> Vec<Vec<Member>> {
    let count = 3 + rng.below(5);
    let class = |rng: &mut Rng| {
        let leaf = Member {
            cost: 3 + rng.below(20) as u64,
            reads: Vec::new(),
        };
        let others = (0..rng.below(4)).map(|_| Member {
            cost: rng.below(4) as u64,
            reads: (0..1 + rng.below(2)).map(|_| rng.below(count)).collect(),
        });
        std::iter::once(leaf).chain(others).collect()
    };
    (0..count).map(|_| class(rng)).collect()
}

/// Each member is a generator whose value is ten times its class, plus its place there.
pub fn build(classes: &[Vec<Member>], roots: &[usize]) -> (EGraph, Root) {
    let signature = Signature::parse(
        "cartesian; type T; n0[i64]: I -> T; n1[i64]: T -> T; n2[i64]: T * T -> T;",
    )
    .unwrap();
    let names = |classes: &[usize]| {
        let leaves: Vec<_> = classes
            .iter()
            .map(|class| format!("n0[{}]", 10 * class))
            .collect();
        leaves.join(", ")
    };
    let mut egraph = EGraph::new(&signature);
    let add =
        |egraph: &mut EGraph, text: String| egraph.add(&signature.diagram(&text).unwrap()).unwrap();
    for (class, members) in classes.iter().enumerate() {
        let name = add(&mut egraph, format!("|| {}", names(&[class])));
        for (place, Member { reads, .. }) in members.iter().enumerate().skip(1) {
            let member = add(
                &mut egraph,
                format!(
                    "|| n{}[{}]({})",
                    reads.len(),
                    10 * class + place,
                    names(reads)
                ),
            );
            egraph.union(name, member).unwrap();
        }
    }
    let root = add(&mut egraph, format!("|| ({})", names(roots)));
    (egraph, root)
}

/// The least cost over every choice of one member in each class.
fn cheapest(classes: &[Vec<Member>], roots: &[usize]) -> u64 {
    let cost = |mut number: usize| {
        let pick = |members| {
            let members: &Vec<Member> = members;
            let member = &members[number % members.len()];
            number /= members.len();
            member
        };
        let chosen: Vec<_> = classes.iter().map(pick).collect();
        let (mut level, mut used) = (roots.to_vec(), vec![false; classes.len()]);
        for _ in classes {
            level.iter().for_each(|&class| used[class] = true);
            level = level
                .iter()
                .flat_map(|&class| chosen[class].reads.clone())
                .collect();
            level.sort_unstable();
            level.dedup();
        }
        let total = chosen
            .iter()
            .zip(used)
            .filter(|&(_, used)| used)
            .map(|(member, _)| member.cost);
        // A path longer than the number of classes is a cycle.
        level.is_empty().then(|| total.sum())
    };
    (0..classes.iter().map(Vec::len).product())
        .filter_map(cost)
        .min()
        .unwrap()
}

fn total(diagram: &Diagram, cost: impl Fn(&Op) -> u64) -> u64 {
    crate::ops(diagram.graph()).into_iter().map(cost).sum()
}

#[test]
fn on_random_classes_it_finds_the_least_cost_and_knows_it() {
    let tally = Tally::default();
    for_all(400, |rng| {
        let classes = draw(rng);
        let roots: Vec<_> = (0..2 + rng.below(3))
            .map(|_| rng.below(classes.len()))
            .collect();
        let (egraph, root) = build(&classes, &roots);
        let cost = |op: &Op| {
            let number = *op.value::<i64>().unwrap() as usize;
            classes[number / 10][number % 10].cost
        };
        let least = cheapest(&classes, &roots);
        let (best, stop) = egraph.extractor().cost(cost).extract(root).unwrap();
        assert_eq!(
            (total(&best, cost), stop),
            (least, Stop::Saturated),
            "{best}"
        );

        let brief = Limits::default().steps(rng.below(300) as u64);
        let (hasty, stop) = egraph
            .extractor()
            .cost(cost)
            .limits(&brief)
            .extract(root)
            .unwrap();
        assert!(
            stop == Stop::StepLimit || total(&hasty, cost) == least,
            "{hasty}"
        );
        tally.hit(if total(&hasty, cost) > least {
            "cut short"
        } else {
            "best"
        });
    });
    tally.require("cut short", 20);
    tally.require("best", 20);
}

#[test]
fn among_binders_no_summand_of_the_unfolded_root_is_cheaper() {
    let (theory, tally) = (Theory::cartesian(), Tally::default());
    for_all(150, |rng| {
        let case = Case::draw(theory, rng, |law| law.name != "make_a_join");
        let (mut egraph, root) = case.egraph();
        egraph
            .saturate(&case.rules, &Limits::default().rounds(2).edges(60))
            .unwrap();
        let salt = rng.below(1_000) as u64;
        let cost = |op: &Op| {
            Rng::new(
                op.name()
                    .bytes()
                    .fold(salt, |sum, byte| sum.wrapping_mul(31) ^ u64::from(byte)),
            )
            .below(6) as u64
        };
        let (best, stop) = egraph.extractor().cost(cost).extract(root).unwrap();
        let summands = egraph.diagram(root, 1).unwrap().summands().take(100);
        let least = summands.map(|summand| total(&summand, cost)).min().unwrap();
        if stop == Stop::Saturated {
            assert!(total(&best, cost) <= least, "{case}\nbest: {best}");
            let has_box = crate::ops(best.graph()).iter().any(|op| op.name() == "lam");
            tally.hit(if has_box && best != case.host {
                "new, with a box"
            } else {
                "other"
            });
        }
    });
    tally.require("new, with a box", 15);
    tally.require("other", 60);
}
