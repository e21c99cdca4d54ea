//! Declaring looks, and what they must leave alone.

use cospan::{Flow, Signature, diagram};

use crate::drawing::Drawing;

mod base {
    cospan::signature! {
        type Q;
        #[look(spider, green)] z, #[look(spider, colour = "#102030")] x[i64]: Q -> Q;
        #[look(control, box, label = "R({})")] turn[i64]: Q * Q -> Q * Q;
        #[look(triangle)] zero: I -> Q;
        #[look(dot)] end: Q -> I;
        plain: Q -> Q;
    }
}

const BASE: &str = r##"type Q;
    #[look(spider, green)] z, #[look(spider, colour = "#102030")] x[i64]: Q -> Q;
    #[look(control, box, label = "R({})")] turn[i64]: Q * Q -> Q * Q;
    #[look(triangle)] zero: I -> Q;
    #[look(dot)] end: Q -> I;
    plain: Q -> Q;"##;

const ALL: &str = "z * zero ; turn[3] ; (x[7] ; plain) * end";

mod bare {
    cospan::signature! { type Q; z: Q -> Q; }
}

mod child {
    cospan::signature! { use super::bare; use super::base; more: Q -> Q; }
}

mod extended {
    cospan::signature! { use cospan_zx; }
}

#[test]
fn each_look_is_drawn_as_declared() {
    let drawing = Drawing::new(base::signature().diagram(ALL).unwrap().to_svg());
    let nodes = drawing.all("node");
    let shapes = |name: &str| -> Vec<_> {
        let named = nodes.iter().filter(|node| node.text.starts_with(name));
        named
            .map(|node| format!("{} {}", node.tag, node.fill))
            .collect()
    };
    assert_eq!(shapes("z:"), ["circle #c8f5c8"]);
    assert_eq!(shapes("x[7]"), ["rect #102030"]);
    assert_eq!(shapes("turn"), ["rect #ffffff", "circle #222222"]);
    assert_eq!(shapes("zero"), ["polygon #ffffff"]);
    assert_eq!(shapes("end"), ["circle #222222"]);
    assert_eq!(drawing.labels(), ["zero", "R(3)", "plain", "7"]);
    assert_eq!(
        drawing.all("label")[3].fill,
        "#ffffff",
        "text on a dark fill is light"
    );
}

#[test]
fn no_wire_is_painted_over_a_labelled_glyph() {
    let looks = ["box", "dot", "spider", "triangle"]
        .into_iter()
        .flat_map(|shape| [shape.to_owned(), format!("{shape}, {shape}")]);
    let mut hidden = 0;
    for look in looks {
        let text = format!("type Q; #[look({look})] g[i64]: Q * Q -> Q * Q;");
        let signature = Signature::parse(&text).unwrap();
        let diagram = signature.diagram("g[100] ; sym ; g[200]").unwrap();
        for flow in [Flow::Rightwards, Flow::Upwards] {
            let elements = Drawing::new(diagram.picture().flow(flow).to_svg()).elements;
            let of_class = |classes: &'static [&str]| {
                let all = elements.iter().enumerate();
                all.filter(move |(_, element)| classes.contains(&element.class.as_str()))
            };
            for (node_order, node) in of_class(&["node"]) {
                for (wire_order, wire) in of_class(&["wire", "link"]) {
                    if wire.points.iter().any(|&point| node.holds(point)) {
                        assert!(wire_order < node_order, "{look}, {flow:?}");
                        hidden += 1;
                    }
                }
            }
        }
    }
    assert!(hidden > 0, "some wires run under a spider");
}

#[test]
fn text_the_macro_and_use_give_the_same_picture() {
    let svg = |signature: &Signature| signature.diagram(ALL).unwrap().to_svg().unwrap();
    assert_eq!(
        svg(base::signature()),
        svg(&Signature::parse(BASE).unwrap())
    );
    assert_eq!(svg(base::signature()), svg(child::signature()));
    let inherited = diagram! { in extended: z["3*pi/4"] };
    assert_eq!(Drawing::new(inherited.to_svg()).labels(), ["3π/4"]);
}

#[test]
fn rules_are_drawn_with_looks() {
    let rules = base::signature().rules("drop: x[a] => z").unwrap();
    assert_eq!(Drawing::new(rules.to_svg()).labels(), ["drop", "v0", "⇒"]);
}

#[test]
fn wires_run_to_the_right_by_default_only_with_looks_on_linear_wires() {
    for (declarations, flow) in [
        ("type Q; f: Q -> Q;", Flow::Upwards),
        ("type Q; #[look(red)] f: Q -> Q;", Flow::Rightwards),
        ("cartesian; type Q; #[look(red)] f: Q -> Q;", Flow::Upwards),
    ] {
        let diagram = Signature::parse(declarations)
            .unwrap()
            .diagram("f ; f")
            .unwrap();
        assert_eq!(
            diagram.to_svg().unwrap(),
            diagram.picture().flow(flow).to_svg().unwrap()
        );
        let [width, height] = Drawing::new(diagram.to_svg()).size;
        assert_eq!(width > height, flow == Flow::Rightwards);
    }
}

#[test]
fn looks_change_neither_fitting_nor_saved_files() {
    let [plain, dressed] = [
        "type Q; f, g: Q -> Q; m: Q * Q -> Q; tag[String]: Q -> Q;",
        "type Q; #[look(dot)] f, g: Q -> Q; #[look(spider, red)] m: Q * Q -> Q; #[look(blue)] tag[String]: Q -> Q;",
    ]
    .map(|text| Signature::parse(text).unwrap());
    assert_eq!(plain, dressed);
    let [a, b] = [&plain, &dressed].map(|signature| signature.diagram("m ; f").unwrap());
    assert_eq!(a, b);
    assert_eq!(
        plain
            .rules("r: f => g")
            .unwrap()
            .matches(&b)
            .unwrap()
            .count(),
        1
    );
    assert_ne!(a.to_svg().unwrap(), b.to_svg().unwrap());
    assert_eq!(a.to_json().unwrap(), b.to_json().unwrap());

    let file = include_str!("../fixtures/v1/monoidal-diagram.json");
    let [a, b] =
        [&plain, &dressed].map(|signature| cospan::Diagram::from_json(signature, file).unwrap());
    assert_eq!(a, b);
    assert!(b.to_svg().unwrap().contains("#f08c8c"));
}

#[test]
fn a_bad_look_is_refused_with_its_cause() {
    for (text, cause) in [
        ("#[look(spidr)] f: Q -> Q;", "did you mean `spider`"),
        ("#[look(hexagon)] f: Q -> Q;", "the shapes are box"),
        ("#[look(red, green)] f: Q -> Q;", "only one colour"),
        ("#[look(dot)] #[look(box)] f: Q -> Q;", "only one look"),
        (r##"#[look(colour = "#12345\"")] f: Q -> Q;"##, "#rrggbb"),
        ("#[look(label = 3)] f: Q -> Q;", "expected a string"),
        (r#"#[look(label = "{}")] f: Q -> Q;"#, "carries none"),
        (
            "#[look(control, target)] f: Q -> Q;",
            "1 wire, but is given 2",
        ),
        (
            "#[look(control)] f: Q * Q -> Q * Q;",
            "2 wires, but is given 1",
        ),
        (
            "#[look(control, target)] f: Q * Q.. -> Q;",
            "any number of inputs",
        ),
        ("#[look(target)] f[i64]: Q -> Q;", "no room"),
        ("#[look(dot)] type R;", "only a generator"),
        ("type R, #[look(dot)] S;", "only a generator"),
        ("#[look] f: Q -> Q;", "expected `(`"),
        ("#[look(dot", "expected `,` or `)`"),
    ] {
        let error = Signature::parse(&format!("type Q; {text}"))
            .unwrap_err()
            .to_string();
        assert!(error.contains(cause), "{text}: {error}");
    }
}
