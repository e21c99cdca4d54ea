//! A saved e-graph that is altered, and given the right checksum again, is refused or can be put to every use.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

use cospan::cost::Depth;
use cospan::{EGraph, Error, Limits, Rules, Signature};
use cospan_test_support::{Rng, Tally, Theory, for_all};

use crate::binders;
use crate::saturation::{Case, brief};
use crate::work::Work;

#[path = "../fixtures/theories.rs"]
#[allow(dead_code)]
mod theories;

crate::in_both_theories!(an_altered_egraph_is_refused_or_usable);

/// The bytes of each number, and of each item of a list.
fn parts(json: &str) -> [Vec<Range<usize>>; 2] {
    let (mut numbers, mut items) = (Vec::<Range<usize>>::new(), Vec::new());
    // For each open bracket, where its current item starts, if it is a list.
    let (mut open, mut is_quoted) = (Vec::new(), false);
    for (at, byte) in json.bytes().enumerate() {
        match byte {
            b'"' => is_quoted = !is_quoted,
            _ if is_quoted => {}
            b'0'..=b'9' => match numbers.last_mut() {
                Some(number) if number.end == at => number.end += 1,
                _ => numbers.push(at..at + 1),
            },
            b'[' | b'{' => open.push((byte == b'[').then_some(at + 1)),
            b',' | b']' | b'}' => {
                let start = open.pop().flatten();
                items.extend(start.filter(|&start| start < at).map(|start| start..at));
                open.extend((byte == b',').then_some(start.map(|_| at + 1)));
            }
            _ => {}
        }
    }
    [numbers, items]
}

fn alter(contents: &str, rng: &mut Rng) -> String {
    let [numbers, items] = parts(contents);
    let (number, item) = (rng.pick(&numbers).clone(), rng.pick(&items).clone());
    let old: u64 = contents[number.clone()].parse().unwrap();
    let (bytes, new) = match rng.below(10) {
        0 | 1 => (number, old.wrapping_add(1).to_string()),
        2 | 3 => (number, old.saturating_sub(1).to_string()),
        4 | 5 => (number, rng.below(12).to_string()),
        6 => (number, (*rng.pick(&["null", "4294967295"])).to_owned()),
        7 => (item.clone(), format!("{0},{0}", &contents[item])),
        8 => {
            let near = items.iter().filter(|it| it.start.abs_diff(item.start) < 60);
            let other = rng.sample(1, near).remove(0);
            (item, contents[other.clone()].to_owned())
        }
        _ if contents[item.end..].starts_with(',') => (item.start..item.end + 1, String::new()),
        _ if contents[..item.start].ends_with(',') => (item.start - 1..item.end, String::new()),
        _ => (item, String::new()),
    };
    [&contents[..bytes.start], &new, &contents[bytes.end..]].concat()
}

/// The file with a few changes to its body, and their checksum.
fn altered(json: &str, rng: &mut Rng) -> String {
    let (head, body) = json.trim_end().split_once("\"body\":").unwrap();
    let body = body.strip_suffix('}').unwrap();
    let kept = body.find("\"contents\"").filter(|_| !rng.one_in(8));
    let (tables, contents) = body.split_at(kept.unwrap_or(0));
    let mut contents = alter(contents, rng);
    if rng.one_in(4) {
        contents = alter(&contents, rng);
    }
    let (body, file) = (tables.to_owned() + &contents, json.parse().unwrap());
    let field = |name: &str| {
        serde_json::Value::get(&file, name)
            .unwrap()
            .as_u64()
            .unwrap()
    };
    let mut hasher = crc32fast::Hasher::new_with_initial(field("version") as u32 - 1);
    hasher.update(body.as_bytes());
    let [old, new] = [field("checksum"), hasher.finalize().into()].map(|sum| format!("m\":{sum}"));
    format!("{}\"body\":{body}}}", head.replacen(&old, &new, 1))
}

fn put_to_use(mut egraph: EGraph, rules: &Rules) {
    let roots: Vec<_> = egraph.roots().collect();
    for rounds in [0, 2] {
        let limits = Limits::default().rounds(rounds).steps(20_000);
        egraph.saturate(rules, &limits).unwrap();
        for &root in &roots {
            let best = egraph.extract(root).unwrap();
            best.validate().unwrap();
            let mut by_depth = egraph.extractor().under(Depth).limits(&limits);
            by_depth.extract(root).unwrap();
            drop(by_depth);
            let mut by_work = egraph.extractor().under(Work(0)).limits(&limits);
            by_work.extract(root).unwrap();
            drop(by_work);
            let mut copy = egraph.clone();
            let end = copy.add(&best).unwrap();
            // An equality is taken on trust, so it may have no proof.
            _ = (copy.diagram(root, 1), copy.explain(root, end));
            _ = copy.explain(root, roots[0]);
        }
    }
    for class in egraph.classes().unwrap_or_default() {
        _ = egraph.members(class);
    }
    _ = egraph.to_egraph_serialize();
    egraph.to_json().unwrap();
}

fn try_altered(signature: &Signature, rules: &Rules, json: &str, rng: &mut Rng, tally: &Tally) {
    let json = altered(json, rng);
    let outcome = catch_unwind(AssertUnwindSafe(|| {
        match EGraph::from_json(signature, &json) {
            Ok(egraph) => {
                put_to_use(egraph, rules);
                tally.hit("loaded");
            }
            Err(Error::Saved { reason, .. }) if reason.contains("checksum") => {}
            Err(Error::Saved { .. }) => tally.hit("refused"),
            Err(other) => panic!("{other:?}"),
        }
    }));
    assert!(outcome.is_ok(), "{json}");
}

fn an_altered_egraph_is_refused_or_usable(theory: &Theory) {
    let tally = Tally::default();
    for_all(30, |rng| {
        let case = Case::draw(theory, rng, |_| true);
        let mut egraph = match rng.one_in(2) {
            true => EGraph::with_proofs(&theory.signature),
            false => EGraph::new(&theory.signature),
        };
        egraph.add(&case.host).unwrap();
        egraph.add(&case.walk(rng, 1)).unwrap();
        let limits = brief().rounds(rng.below(3)).edges(40);
        egraph.saturate(&case.rules, &limits).unwrap();
        let json = egraph.to_json().unwrap();
        for _ in 0..20 {
            try_altered(&theory.signature, &case.rules, &json, rng, &tally);
        }
    });
    tally.require("loaded", 20);
    tally.require("refused", 200);
}

#[test]
fn an_altered_fixture_is_refused_or_usable() {
    let trees = Signature::parse(
        "type W; m: W * W -> W; n: W -> W * W; u: I -> W; f, g, h: W -> W; x, y: W * W -> W * W;
         bell: I -> W * W; turn[i64]: W * W -> W * W;",
    )
    .unwrap();
    let associate = trees.rules("assoc: m * id ; m <=> id * m ; m").unwrap();
    let files = [
        ("v1/cartesian-egraph", theories::cartesian()),
        ("v1/cartesian-recording-egraph", theories::cartesian()),
        ("v1/monoidal-egraph", theories::monoidal()),
        ("v1/monoidal-recording-egraph", theories::monoidal()),
        ("v2/waiting-egraph", theories::cartesian()),
        ("v2/recording-egraph", theories::with_premises()),
        ("v2/shared-egraph", (trees, associate)),
        ("v3/egraph", theories::with_symmetries()),
        ("v3/recording-egraph", theories::with_symmetries()),
    ];
    let tally = Tally::default();
    for_all(30, |rng| {
        for (name, (signature, rules)) in &files {
            let path = format!("{}/tests/fixtures/{name}.json", env!("CARGO_MANIFEST_DIR"));
            let json = std::fs::read_to_string(path).unwrap();
            // A long file is tried less often.
            for _ in 0..(20_000 / json.len()).max(rng.one_in(3).into()) {
                try_altered(signature, rules, &json, rng, &tally);
            }
        }
    });
    tally.require("loaded", 20);
    tally.require("refused", 200);
}

#[test]
fn an_altered_egraph_with_symmetries_is_refused_or_usable() {
    let tally = Tally::default();
    for_all(100, |rng| {
        let case = binders::Case::draw(rng, 1, |law| !law.contains("BETA"));
        let (mut egraph, _) = case.egraph(rng.one_in(2));
        egraph.saturate(&case.rules, &brief().edges(60)).unwrap();
        let json = egraph.to_json().unwrap();
        if binders::has_symmetry(&json) {
            for _ in 0..40 {
                try_altered(&binders::SIGNATURE, &case.rules, &json, rng, &tally);
            }
        }
    });
    tally.require("loaded", 20);
    tally.require("refused", 200);
}
