//! TikZ: the same picture as the SVG, with users' text kept as text.

use cospan::{Error, Limits, Signature};

use crate::drawing::Drawing;

/// The source of the one label of a generator that shows `text`.
fn label(text: &str) -> String {
    let signature =
        Signature::parse(r#"type Q; #[look(label = "{}")] say[String]: Q -> Q;"#).unwrap();
    let tikz = signature
        .diagram(&format!("say[{text:?}]"))
        .unwrap()
        .to_tikz()
        .unwrap();
    let line = tikz
        .lines()
        .find(|line| line.starts_with("\\node"))
        .unwrap();
    let (_, source) = line.split_once("\\selectfont{}").unwrap();
    source.strip_suffix("};").unwrap().to_owned()
}

/// What TeX sets for `source`, which may hold nothing but harmless characters and numbered ones.
fn typeset(mut source: &str) -> String {
    let mut text = String::new();
    while let Some(first) = source.chars().next() {
        let (set, rest) = if let Some(rest) = source.strip_prefix("{\\char") {
            let (number, rest) = rest.split_once('}').unwrap();
            (char::from(number.parse::<u8>().unwrap()), rest)
        } else if let Some(rest) = source.strip_prefix("\\ ") {
            (' ', rest)
        } else {
            assert!(!"\\{}$&#^_%~ \"'`<>-!?:;,".contains(first), "{source}");
            (first, &source[1..])
        };
        text.push(set);
        source = rest;
    }
    text
}

#[test]
fn every_ascii_character_is_set_as_itself() {
    let singles = (' '..='~').map(|c| format!("a{c}{c}1"));
    for text in singles.chain([r"\input{x}^^5c%", r"};\end{tikzpicture}", "pi"].map(str::to_owned))
    {
        assert_eq!(typeset(&label(&text)), text);
    }
    assert_eq!(typeset(&label("a\n\nb\0")), r"a\n\nb\u{0}");
}

#[test]
fn other_characters_need_no_package() {
    assert_eq!(label("λé"), r"\ensuremath{\lambda}é");
    assert!(label("字").is_ascii() && label("字").contains(r"\else[U+5B57]\fi"));
}

#[test]
fn whatever_has_svg_has_tikz_with_the_same_shapes() {
    let signature = cospan_zx::signature();
    let diagram = signature
        .diagram("z_split ; (h ; h) * (z[\"pi\"] + h) ; x_merge")
        .unwrap();
    let rules = signature.rules("h_h: h ; h => id").unwrap();
    let (proof, _) = diagram.explain(&rules, &Limits::default()).unwrap();
    let (rule, step) = (&rules.to_vec().unwrap()[0], proof.steps().next().unwrap());
    let found = rules.matches(&diagram).unwrap().next().unwrap();
    for (svg, tikz) in [
        (diagram.to_svg(), diagram.to_tikz()),
        (rule.to_svg(), rule.to_tikz()),
        (rules.to_svg(), rules.to_tikz()),
        (found.to_svg(), found.to_tikz()),
        (step.to_svg(), step.to_tikz()),
        (proof.to_svg(), proof.to_tikz()),
    ] {
        let (drawing, tikz) = (Drawing::new(svg), tikz.unwrap());
        let count = |command| {
            tikz.lines()
                .filter(|line| line.starts_with(command))
                .count()
        };
        assert_eq!(count("\\node"), drawing.labels().len());
        assert_eq!(count("\\node") + count("\\path"), drawing.elements.len());
        assert!(count("\\path") > 3 && !tikz.contains('_'), "{tikz}");
    }
}

#[test]
fn a_picture_that_tex_cannot_measure_is_refused() {
    let long = cospan_circuits::signature()
        .diagram(&["h"; 700].join(" ; "))
        .unwrap();
    assert!(long.to_svg().is_ok());
    assert!(matches!(long.to_tikz(), Err(Error::TooLarge { .. })));
}
