//! The paper's form of a diagram reads each wire once and means the same.

use cospan::Graph;
use cospan_test_support::{Shape, Tally, Theory, for_all};

fn reads_each_wire_once(graph: &Graph) -> bool {
    let mut reads = vec![0; graph.wire_count()];
    for wire in graph
        .edges()
        .flat_map(|edge| edge.inputs())
        .chain(graph.outputs())
    {
        reads[wire.index()] += 1;
    }
    reads.iter().all(|&count| count == 1)
        && graph
            .edges()
            .flat_map(|edge| edge.op().bodies())
            .all(reads_each_wire_once)
}

#[test]
fn copy_and_discard_make_a_cartesian_diagram_monogamous() {
    let (theory, tally) = (Theory::cartesian(), Tally::default());
    for_all(200, |rng| {
        let diagram = Shape::new(theory, 8).draw(rng);
        let graph = diagram.monogamous();
        assert!(reads_each_wire_once(&graph), "{graph:?}");
        assert_eq!(
            theory.graph_values(&graph),
            theory.values(&diagram),
            "{diagram}"
        );
        crate::ops(&graph)
            .iter()
            .for_each(|op| tally.hit(op.name()));
    });
    tally.require("copy", 50);
    tally.require("discard", 50);
}

#[test]
fn a_monoidal_diagram_is_monogamous_already() {
    for_all(100, |rng| {
        let diagram = Shape::new(Theory::monoidal(), 8).draw(rng);
        assert!(reads_each_wire_once(diagram.graph()), "{diagram}");
        assert_eq!(&diagram.monogamous(), diagram.graph());
    });
}
