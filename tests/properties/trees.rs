//! Shared trees in a monoidal e-graph, against exhaustive rewriting.

use std::collections::HashSet;

use cospan::cost::Depth;
use cospan::{Diagram, EGraph, Limits, Op, Rules, Signature, Stop};
use cospan_test_support::{Rng, Tally, for_all, miswire};

use crate::classes::class;

/// Text about trees that fan in, or its mirror image.
#[derive(Clone, Copy)]
struct Facing {
    is_mirrored: bool,
}

impl Facing {
    fn then(self, first: &str, second: &str) -> String {
        match self.is_mirrored {
            true => format!("(({second}) ; ({first}))"),
            false => format!("(({first}) ; ({second}))"),
        }
    }

    fn signature(self) -> Signature {
        let generators = [
            ("m, j", "W * W", "W"),
            ("f, g", "W", "W"),
            ("u", "I", "W"),
            ("v", "W", "I"),
            ("s", "I", "I"),
            ("n", "W", "W * W"),
            ("bell", "I", "W * W"),
        ];
        let declared = generators.map(|(names, from, to)| match self.is_mirrored {
            true => format!("{names}: {to} -> {from};"),
            false => format!("{names}: {from} -> {to};"),
        });
        Signature::parse(&format!("type W; {}", declared.concat())).unwrap()
    }

    /// Associativity, and some of the other laws.
    fn rules(self, rng: &mut Rng, arrow: &str) -> String {
        let mut laws = vec![
            [self.then("f", "g"), self.then("g", "f")],
            [self.then("f * id", "m"), self.then("id * f", "m")],
            [self.then("m", "g"), self.then("g * id", "m")],
            [self.then("u", "f"), self.then("u", "g")],
            [self.then("sym", "j"), "j".to_owned()],
        ];
        if arrow == "=>" {
            laws.push([self.then("u * id", "m"), "id".to_owned()]);
            laws.push([self.then("f", "g"), "id".to_owned()]);
        }
        let laws = rng.sample(2, laws).into_iter().enumerate();
        let laws = laws.map(|(i, [left, right])| format!(", r{i}: {left} {arrow} {right}"));
        let [left, right] = ["m * id", "id * m"].map(|pair| self.then(pair, "m"));
        format!("assoc: {left} <=> {right}{}", laws.collect::<String>())
    }

    fn tree(self, rng: &mut Rng, leaves: usize, states: bool) -> String {
        let tree = match leaves {
            1 if states && rng.one_in(3) => "u".to_owned(),
            1 => "id<W>".to_owned(),
            _ => {
                let left = 1 + rng.below(leaves - 1);
                let parts = [left, leaves - left].map(|count| self.tree(rng, count, states));
                self.then(&parts.join(" * "), if rng.one_in(12) { "j" } else { "m" })
            }
        };
        match rng.one_in(8) {
            true => self.then(&tree, rng.pick::<&str>(&["f", "g"])),
            false => tree,
        }
    }

    /// A tree of five leaves, which states and forks may feed, beside an effect or scalars.
    fn host(self, rng: &mut Rng) -> String {
        let fork = self.then(&self.tree(rng, 2, true), "n");
        let pairs = ["id<W * W>", "u * u", "bell", "bell", "n", &fork];
        let fed = [(); 2].map(|()| *rng.pick(&pairs)).join(" * ") + " * id<W>";
        let main = self.then(&fed, &self.tree(rng, 5, false));
        let effect = self.then(&self.tree(rng, 3, true), "v");
        let scalar = self.then("u", "v");
        let beside = rng.sample(3, [&effect, &effect, "s", "s", &scalar, &scalar, "id<W>"]);
        format!("{main} * {}", beside.join(" * "))
    }
}

fn price(op: &Op) -> u64 {
    1 + u64::from(op.name() == "f") * 5
}

fn total(diagram: &Diagram) -> u64 {
    diagram.graph().edges().map(|edge| price(edge.op())).sum()
}

struct Case {
    rules: Rules,
    host: Diagram,
    class: Vec<Diagram>,
    egraph: EGraph,
}

impl Case {
    /// A saturated e-graph that has shared trees, after a trip through a file.
    fn draw(rng: &mut Rng, arrow: &str, tally: &Tally) -> Option<Self> {
        let is_mirrored = rng.one_in(2);
        let facing = Facing { is_mirrored };
        let signature = facing.signature();
        let rules = signature.rules(&facing.rules(rng, arrow)).unwrap();
        let host = signature.diagram(&facing.host(rng)).unwrap();
        let class = class(&host, &rules, 120)?;
        let mut egraph = EGraph::with_proofs(&signature);
        // The groupings of eight leaves crowd the regions, before the host comes or beside it.
        let comb = (1..8).fold("id<W>".to_owned(), |rest, _| {
            facing.then(&(rest + " * id<W>"), "m")
        });
        egraph.add(&signature.diagram(&comb).unwrap()).unwrap();
        if rng.one_in(2) {
            egraph.saturate(&rules, &Limits::default()).unwrap();
        }
        egraph.add(&host).unwrap();
        let first = Limits::default().steps(rng.below(40_000) as u64);
        for (limits, is_last) in [(first, false), (Limits::default(), true)] {
            let stop = egraph.saturate(&rules, &limits).unwrap().stop();
            assert!(!is_last || stop == Stop::Saturated, "{rules:?} on {host}");
            egraph = EGraph::from_json(&signature, &egraph.to_json().unwrap()).unwrap();
        }
        let json = egraph.to_json().unwrap();
        json.contains("\"shared\"").then_some(())?;
        tally.hit(if json.contains("\"fans_out\":true") {
            "fans out"
        } else {
            "fans in"
        });
        Some(Self {
            rules,
            host,
            class,
            egraph,
        })
    }

    /// Whether the e-graph holds `other` equal to the host. If so, the proof is checked.
    fn proves(&mut self, other: &Diagram) -> bool {
        let root = self.egraph.roots().nth(1).unwrap();
        let added = self.egraph.add(other).unwrap();
        let is_equal = self.egraph.equal(root, added);
        if is_equal {
            let proof = self.egraph.explain(added, root).unwrap();
            assert_eq!((proof.start(), proof.end()), (other, &self.host));
            assert!(proof.check(&self.rules).unwrap().is_empty());
        }
        is_equal
    }
}

#[test]
fn under_reversible_rules_shared_trees_hold_just_what_steps_lead_to() {
    let tally = Tally::default();
    for_all(20, |rng| {
        let Some(mut case) = Case::draw(rng, "<=>", &tally) else {
            return;
        };
        let (egraph, root) = (&case.egraph, case.egraph.roots().nth(1).unwrap());
        let class: HashSet<_> = case.class.iter().cloned().collect();
        let summands: HashSet<_> = egraph.diagram(root, 0).unwrap().summands().collect();
        assert!(summands == class, "{:?} on {}", case.rules, case.host);
        let cheapest = egraph.extract_by(root, price).unwrap();
        assert_eq!(Some(total(&cheapest)), class.iter().map(total).min());
        let depth = |diagram: &Diagram| diagram.cost(Depth).unwrap();
        let (shallowest, stop) = egraph.extractor().under(Depth).extract(root).unwrap();
        assert_eq!(
            Some(depth(&shallowest)),
            class.iter().map(depth).min(),
            "{stop}"
        );
        assert!(class.contains(&cheapest) && class.contains(&shallowest));
        for member in rng.sample(4, case.class.clone()) {
            assert!(case.proves(&member), "{}\n{member}", case.host);
            for other in [(); 3].into_iter().filter_map(|()| miswire(&member, rng)) {
                let expected = class.contains(&other);
                assert_eq!(case.proves(&other), expected, "{}\n{other}", case.host);
                tally.hit(if expected { "equal" } else { "apart" });
            }
        }
    });
    tally.require("fans in", 2);
    tally.require("fans out", 2);
    tally.require("apart", 10);
}

#[test]
fn under_one_way_rules_shared_trees_hold_all_that_steps_lead_to() {
    let tally = Tally::default();
    for_all(20, |rng| {
        let Some(mut case) = Case::draw(rng, "=>", &tally) else {
            return;
        };
        let root = case.egraph.roots().nth(1).unwrap();
        let cheapest = case.egraph.extract_by(root, price).unwrap();
        assert!(Some(total(&cheapest)) <= case.class.iter().map(total).min());
        let whole = case.egraph.diagram(root, 1).unwrap();
        whole.validate().unwrap();
        let mut held = rng.sample(4, case.class.clone());
        held.extend(whole.summands().take(2).chain([cheapest]));
        for member in held {
            assert!(case.proves(&member), "{}\n{member}", case.host);
            // Whatever else is held equal has a proof that checks.
            miswire(&member, rng).map(|other| case.proves(&other));
        }
    });
    tally.require("fans in", 2);
    tally.require("fans out", 2);
}
