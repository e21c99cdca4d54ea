//! Pictures and other outputs: well formed, legible, and with users' text kept as text.

mod drawing;
mod geometry;
mod looks;
#[path = "../../examples/pictures/manual.rs"]
mod manual;
mod tikz;

use cospan::{Builder, Diagram, EGraph, Error, Limits, Signature};
use cospan_test_support::Theory;
use roxmltree::Document;

const NASTY: &str = "</svg><b>&amp;\"'\\\n\0]";

fn nasty() -> (Signature, Diagram) {
    let signature =
        Signature::parse("cartesian; type T; say[String]: T -> T; quiet: T -> T;").unwrap();
    let mut builder = Builder::new(&signature);
    let input = builder.input(signature.ty("T").unwrap());
    let said = builder
        .call(
            signature.generator("say").unwrap().with(NASTY.to_owned()),
            &[input],
        )
        .unwrap();
    (signature, builder.finish(&[said]).unwrap())
}

#[test]
fn the_manual_shows_what_the_library_draws() {
    let docs = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("docs");
    let pictures = manual::pictures().unwrap();
    for (name, svg) in &pictures {
        assert!(
            std::fs::read_to_string(docs.join(name)).is_ok_and(|file| file == *svg),
            "{name} is out of date: run `cargo run --example pictures -- --manual docs`"
        );
    }
    for file in std::fs::read_dir(docs).unwrap() {
        let file = file.unwrap().file_name().into_string().unwrap();
        let is_drawn = pictures.iter().any(|(name, _)| *name == file);
        assert_eq!(file.ends_with(".svg"), is_drawn, "{file}");
    }
}

#[test]
fn a_payload_stays_text_in_svg_and_html() {
    let (signature, diagram) = nasty();
    let rules = signature
        .rules(&format!("hush: say[{NASTY:?}] => quiet"))
        .unwrap();
    let (proof, _) = diagram.explain(&rules, &Limits::default()).unwrap();
    let found = rules.matches(&diagram).unwrap().next().unwrap();
    for svg in [
        diagram.to_svg(),
        found.to_svg(),
        rules.to_vec().unwrap()[0].to_svg(),
        proof.steps().next().unwrap().to_svg(),
    ] {
        let svg = svg.unwrap();
        let document = Document::parse(&svg).unwrap();
        assert!(
            document.descendants().any(|node| node.has_tag_name("title")
                && node.text() == Some("say[</svg><b>&amp;\"'\\\\n\\u{0}]]: T -> T")),
            "{svg}"
        );
    }
    for page in [proof.to_html(NASTY).unwrap(), rules.to_html(NASTY).unwrap()] {
        assert!(
            !page.contains("<b>")
                && !page.contains('\0')
                && page.contains("<h1>&lt;/svg&gt;&lt;b&gt;&amp;amp;&quot;&#39;"),
            "{page}"
        );
    }
}

#[test]
fn a_payload_stays_text_in_dot_and_json() {
    let (signature, diagram) = nasty();
    let mut egraph = EGraph::new(&signature);
    egraph.add(&diagram).unwrap();
    assert!(
        egraph
            .to_dot()
            .unwrap()
            .contains(r#"[label="say[</svg><b>&amp;amp;\"'\\\\n\\u{0}]]"]"#),
        "{}",
        egraph.to_dot().unwrap()
    );
    let read: egraph_serialize::EGraph =
        serde_json::from_str(&egraph.to_egraph_serialize().unwrap()).unwrap();
    assert!(
        read.nodes
            .values()
            .any(|node| node.op == format!("say[{NASTY}]"))
    );
    assert_eq!(
        Diagram::from_json(&signature, &diagram.to_json().unwrap()).unwrap(),
        diagram
    );
}

#[test]
fn egraph_serialize_reads_the_classes() {
    let theory = Theory::cartesian();
    let mut egraph = EGraph::new(&theory.signature);
    egraph
        .add(&theory.diagram("|x| plus(join(neg(x), hash(x)), 1)"))
        .unwrap();
    let read: egraph_serialize::EGraph =
        serde_json::from_str(&egraph.to_egraph_serialize().unwrap()).unwrap();
    let labels = |class: &egraph_serialize::ClassId| {
        read[class]
            .nodes
            .iter()
            .map(|node| read[node].op.as_str())
            .collect::<std::collections::BTreeSet<_>>()
    };
    let plus = &read[&read[&read.root_eclasses[0]].nodes[0]];
    assert_eq!(
        (plus.op.as_str(), labels(&read[&plus.children[0]].eclass)),
        ("plus", ["hash", "neg"].into())
    );
    assert_eq!(read.classes().len(), egraph.class_count());
}

#[test]
fn dot_lists_the_alternatives_of_a_region() {
    let theory = Theory::monoidal();
    let mut egraph = EGraph::new(&theory.signature);
    egraph
        .add(&theory.diagram("(f + g) * id ; lam(m) * id ; ev"))
        .unwrap();
    assert!(
        egraph
            .to_dot()
            .unwrap()
            .contains(r#"label="|a: Q| f(a)\l|a: Q| g(a)\l", style=dashed"#)
    );
    assert!(egraph.to_egraph_serialize().is_err());
}

#[test]
fn a_picture_past_the_limit_is_refused() {
    let text = format!(
        "({}) * id<{}>",
        ["f"; 1_000].join(" ; "),
        ["Q"; 1_000].join(" * ")
    );
    assert!(matches!(
        Theory::monoidal().diagram(&text).to_svg(),
        Err(Error::TooLarge { .. })
    ));
}

#[test]
fn a_long_value_is_whole_in_dot_within_the_limits_of_graphviz() {
    for kind in ["cartesian;", ""] {
        let signature = Signature::parse(&format!("{kind} type T; say[String]: T -> T;")).unwrap();
        let value = "§\"&\\".repeat(5_000);
        let mut egraph = EGraph::new(&signature);
        egraph
            .add(&signature.diagram(&format!("say[{value:?}]")).unwrap())
            .unwrap();
        let dot = egraph.to_dot().unwrap();
        assert_eq!(dot.matches('§').count(), 5_000);
        let plain = dot.replace(r"\\", "..").replace(r#"\""#, "..");
        let parts: Vec<_> = plain.split('"').collect();
        assert_eq!(parts.len() % 2, 1, "every string ends");
        for string in parts.iter().skip(1).step_by(2) {
            assert!(string.len() < 16_384);
            assert!(string.split(r"\l").all(|row| row.len() < 1_000));
        }
    }
}
