//! Text and diagrams convert both ways.

use cospan_test_support::{Shape, Theory, for_all, text};

crate::in_both_theories!(printing_parses_back, one_let_for_each_edge_parses_back);

fn printing_parses_back(theory: &Theory) {
    for_all(400, |rng| {
        let diagram = Shape::new(theory, 10).draw_host(rng);
        assert_eq!(theory.diagram(&format!("{diagram}")), diagram);
        assert_eq!(theory.diagram(&format!("{diagram:#}")), diagram);
    });
}

fn one_let_for_each_edge_parses_back(theory: &Theory) {
    for_all(200, |rng| {
        let diagram = Shape::new(theory, 10).draw_host(rng);
        assert_eq!(theory.diagram(&text(&diagram)), diagram);
    });
}
