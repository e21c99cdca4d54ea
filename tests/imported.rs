//! Reading the JSON of egraph-serialize.
#![cfg(feature = "serde")]

use cospan::{EGraph, Error, Imported, ImportedNode, Limits, Op, Sexps};
use serde_json::{Map, json};

fn cost(op: &Op) -> u64 {
    ImportedNode::of(op).unwrap().cost() as u64
}

/// The class, the children's classes and the cost. Node `i` is in class `i` for each class.
type Node = (usize, Vec<usize>, u64);

/// The least cost of an acyclic choice of members for class 0 and all that it needs, by trying each.
fn least(nodes: &[Node], classes: usize) -> Option<u64> {
    fn visit(class: usize, choice: &[&Node], path: u32, done: &mut u32) -> Option<u64> {
        if path & 1 << class != 0 {
            return None;
        } else if *done & 1 << class != 0 {
            return Some(0);
        }
        *done |= 1 << class;
        let below = choice[class]
            .1
            .iter()
            .map(|&child| visit(child, choice, path | 1 << class, done));
        Some(choice[class].2 + below.sum::<Option<u64>>()?)
    }
    let mut choices = vec![vec![]];
    for class in 0..classes {
        let members = nodes.iter().filter(|node| node.0 == class);
        choices = members
            .flat_map(|node| {
                choices
                    .iter()
                    .map(move |choice| [&choice[..], &[node]].concat())
            })
            .collect();
    }
    choices
        .iter()
        .filter_map(|choice| visit(0, choice, 0, &mut 0))
        .min()
}

#[test]
fn extraction_from_cyclic_files_agrees_with_brute_force() {
    const CLASSES: usize = 5;
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..200 {
        let node = |number| {
            let class = if number < CLASSES {
                number
            } else {
                random.usize(..CLASSES)
            };
            let children = (0..random.usize(..3))
                .map(|_| random.usize(..CLASSES))
                .collect();
            (class, children, random.u64(..9))
        };
        let nodes: Vec<Node> = (0..11).map(node).collect();
        let written = nodes.iter().enumerate().map(|(number, (class, children, cost))| {
            let children: Vec<_> = children.iter().map(usize::to_string).collect();
            (number.to_string(), json!({ "op": "f", "eclass": class.to_string(), "children": children, "cost": cost }))
        });
        let json =
            json!({ "nodes": written.collect::<Map<_, _>>(), "root_eclasses": ["0"] }).to_string();
        let found = EGraph::from_egraph_serialize(&json).ok().map(
            |Imported {
                 egraph,
                 root,
                 omitted,
                 ..
             }| {
                assert_eq!(egraph.edge_count() + omitted.len(), nodes.len());
                let (best, _) = egraph
                    .extractor()
                    .cost(cost)
                    .limits(&Limits::default())
                    .extract(root)
                    .unwrap();
                best.graph().edges().map(|edge| cost(edge.op())).sum()
            },
        );
        assert_eq!(found, least(&nodes, CLASSES), "{json}");
    }
}

#[test]
fn what_is_written_reads_back_and_saves() {
    let (rules, term) = (
        "(* ?a 1) <=> ?a  (+ ?a ?b) => (+ ?b ?a)",
        "(+ \"x \\\"\" (* y 1))",
    );
    let sexps = Sexps::infer([rules, term]).unwrap();
    let mut egraph = EGraph::new(sexps.signature());
    egraph.add(&sexps.term(term).unwrap()).unwrap();
    egraph
        .saturate(&sexps.rules(rules).unwrap(), &Limits::default())
        .unwrap();
    let imported = EGraph::from_egraph_serialize(&egraph.to_egraph_serialize().unwrap()).unwrap();
    let loaded = EGraph::from_json(
        imported.egraph.signature(),
        &imported.egraph.to_json().unwrap(),
    )
    .unwrap();
    assert_eq!(
        (loaded.edge_count(), loaded.class_count()),
        (egraph.edge_count(), egraph.class_count())
    );
    assert_eq!(
        imported.egraph.extract(imported.root).unwrap().edge_count(),
        3
    );
}

#[test]
fn subsumed_and_endless_nodes_are_listed() {
    let imported = EGraph::from_egraph_serialize(
        r#"{"nodes": {"a": {"op": "x", "eclass": "0", "subsumed": true}, "b": {"op": "y", "eclass": "0"},
            "c": {"op": "f", "eclass": "1", "children": ["c"]}, "d": {"op": "f", "eclass": "2", "children": ["a"]}}}"#,
    )
    .unwrap();
    assert_eq!(imported.omitted, ["a", "c"]);
    assert_eq!(imported.egraph.edge_count(), 2);
}

#[test]
fn mistakes_have_a_line_and_a_column() {
    for (rest, column, cause) in [
        (
            r#""é": {"op": "f", "eclass": "0", "children": ["z"]}}}"#,
            47,
            "the id of no node",
        ),
        (r#""a": {"op": "f", "eclass": "0"}}}"#, 2, "two nodes"),
        (
            r#""b": {"op": "f", "eclass": "0", "cost": -1}}}"#,
            2,
            "negative",
        ),
        (r#""é": {"op": "f"}}}"#, 16, "missing field `eclass`"),
        (
            r#""b": {"op": "f", "eclass": "0"}}, "root_eclasses": ["1"]}"#,
            54,
            "class of no node",
        ),
        (
            r#""b": {"op": "f", "eclass": "1", "children": ["b"]}}, "root_eclasses": ["1"]}"#,
            73,
            "no finite term",
        ),
        (
            r#""b\"": {"op": "f", "eclass": "0", "cost": -1}}}"#,
            2,
            "negative",
        ),
        (r#""b": {"op""#, 10, "EOF"),
    ] {
        let json = format!(
            "\u{feff}{{\"nodes\": {{\"a\": {{\"op\": \"x\", \"eclass\": \"0\"}},\r\n{rest}"
        );
        let Err(Error::Text { diagnostics, .. }) = EGraph::from_egraph_serialize(&json) else {
            panic!("{rest} has a mistake")
        };
        let found = &diagnostics[0];
        assert_eq!((found.line(), found.column()), (2, column), "{found}");
        assert!(found.message().contains(cause), "{found}");
    }
}

#[test]
fn deep_files_need_no_deep_stack() {
    const DEPTH: usize = 20_000;
    let link = |number| {
        format!(
            r#""{number}": {{"op": "f", "eclass": "{number}", "children": ["{}"]}},"#,
            number + 1
        )
    };
    let json = format!(
        r#"{{"comment": {}{}, "root_eclasses": ["0"], "nodes": {{{} "{DEPTH}": {{"op": "x", "eclass": "end"}}}}}}"#,
        "[".repeat(DEPTH),
        "]".repeat(DEPTH),
        (0..DEPTH).map(link).collect::<String>(),
    );
    let imported = EGraph::from_egraph_serialize(&json).unwrap();
    assert_eq!(
        imported.egraph.extract(imported.root).unwrap().edge_count(),
        DEPTH + 1
    );
}

fn chosen(imported: &Imported) -> Vec<String> {
    let best = imported.egraph.extract_by(imported.root, imported.costs());
    let id = |op| ImportedNode::of(op).unwrap().id().to_owned();
    let best = best.unwrap();
    best.graph().edges().map(|edge| id(edge.op())).collect()
}

#[test]
fn a_node_whose_cost_is_null_is_left_out() {
    let json = include_str!("fixtures/exchange/null-cost.json");
    let imported = EGraph::from_egraph_serialize(json).unwrap();
    assert_eq!(imported.omitted, ["f", "d"]);
    assert_eq!(chosen(&imported), ["a"]);
}

#[test]
fn fractions_keep_their_order_at_any_scale() {
    for [dear, cheap] in [[0.9, 0.1], [2e-12, 1e-12], [1e300, 1e299], [1e-9, 0.0]] {
        let node = |cost: f64| json!({ "op": "x", "eclass": "a", "cost": cost });
        let nodes = json!({ "a": node(dear), "b": node(cheap), "c": node(1e308) });
        let json = json!({ "nodes": nodes, "root_eclasses": ["a"] }).to_string();
        let imported = EGraph::from_egraph_serialize(&json).unwrap();
        assert_eq!(chosen(&imported), ["b"], "{json}");
    }
}

#[test]
fn the_caller_can_choose_the_roots() {
    let json = r#"{"nodes": {"x": {"op": "x", "eclass": "a"}, "y": {"op": "y", "eclass": "b"},
        "z": {"op": "f", "eclass": "c", "children": ["z"]}}}"#;
    let with = |roots| EGraph::from_egraph_serialize_with_roots(json, roots);
    assert_eq!(chosen(&with(&["b"]).unwrap()), ["y"]);
    assert_eq!(
        chosen(&EGraph::from_egraph_serialize(json).unwrap()),
        ["x", "y"]
    );
    for (roots, cause) in [
        (&[][..], "no class was chosen"),
        (&["x"], "\"x\" is the class of no node"),
        (&["c"], "\"c\" has no finite term"),
    ] {
        assert!(with(roots).unwrap_err().to_string().contains(cause));
    }
}

#[test]
fn a_file_is_exported_as_it_was_imported() {
    for roots in [json!(["b"]), json!([])] {
        let file = json!({
            "nodes": {
                "x": { "op": "x", "eclass": "a", "children": [], "cost": 5.0 },
                "f": { "op": "neg", "eclass": "b", "children": ["x"], "cost": 7.5 },
                "s": { "op": "old", "eclass": "b", "children": ["d"], "cost": 0.1, "subsumed": true },
                "d": { "op": "[...]", "eclass": "c", "children": [], "cost": null },
            },
            "root_eclasses": roots,
            "class_data": { "a": { "type": "Math", "let": "one" }, "c": { "type": null } },
        });
        let egraph = EGraph::from_egraph_serialize(&file.to_string())
            .unwrap()
            .egraph;
        let loaded = EGraph::from_json(egraph.signature(), &egraph.to_json().unwrap()).unwrap();
        for egraph in [egraph.clone(), loaded] {
            let written = egraph.to_egraph_serialize().unwrap();
            assert_eq!(written.parse::<serde_json::Value>().unwrap(), file);
        }
    }
}
