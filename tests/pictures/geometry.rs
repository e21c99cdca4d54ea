//! Where things stand.

use std::cell::Cell;

use cospan::{Diagram, Flow, Limits, Picture, Signature, bounds};
use cospan_circuits::Circuit;
use cospan_test_support::{Rng, Shape, Theory, for_all};

use crate::drawing::{Drawing, Element, Point, near};

const FLOWS: [Flow; 2] = [Flow::Upwards, Flow::Rightwards];

/// The monoidal theory's declarations, with every kind of look. Gates make some scopes circuits.
const LOOKS: [&str; 2] = [
    "#[look(spider, green)] m, #[look(triangle)] mf: Q * Q -> Q; #[look(dot)] n: Q -> Q * Q; cx: Q * Q -> Q * Q;
     #[look(triangle)] u: I -> Q; #[look(spider)] v: Q -> I; #[look(spider)] cup: I -> Q * Q; #[look(dot)] cap: Q * Q -> I;",
    "#[look(box, dot)] m, mf: Q * Q -> Q; #[look(dot, dot)] n: Q -> Q * Q; #[look(control, target)] cx: Q * Q -> Q * Q;
     u: I -> Q; #[look(triangle)] v: Q -> I; #[look(cross, cross)] cup: I -> Q * Q; #[look(box, box)] cap: Q * Q -> I;",
];

fn with_looks(looks: &str, diagram: &Diagram) -> Diagram {
    let mut text = format!("type Q, R; {looks}");
    for generator in diagram.signature().generators() {
        if !["m", "mf", "n", "cx", "u", "v", "cup", "cap"].contains(&generator.name()) {
            text += &format!("{generator};").replace("'0", "A");
        }
    }
    let signature = Signature::parse(&text).unwrap();
    Diagram::identity(&signature, diagram.graph().input_types())
        .unwrap()
        .then(diagram)
        .unwrap()
}

/// Checks that nodes are apart and on the page, and that wires keep out of boxes. Returns how many points it tried.
fn check_clear(drawing: &Drawing) -> usize {
    let (nodes, wires) = (
        drawing.all("node"),
        [drawing.all("wire"), drawing.all("branch")].concat(),
    );
    let points: Vec<Point> = wires.iter().flat_map(|wire| wire.points.clone()).collect();
    for element in &drawing.elements {
        assert!(
            (0..2).all(|axis| 0. < element.low[axis] && element.high[axis] < drawing.size[axis]),
            "{element:?}"
        );
    }
    let mut tried = 0;
    for (index, node) in nodes.iter().enumerate() {
        assert!(
            nodes[..index].iter().all(|other| node.is_apart_from(other)),
            "{node:?}"
        );
        if node.tag == "rect" {
            assert!(!points.iter().any(|&point| node.holds(point)), "{node:?}");
            tried += points.len();
        }
    }
    tried
}

/// The ends of wires that meet no node and no other wire.
fn loose_ends(drawing: &Drawing) -> Vec<Point> {
    let wires = [drawing.all("wire"), drawing.all("branch")].concat();
    let nodes = [drawing.all("node"), drawing.all("mark")].concat();
    let ends: Vec<Point> = wires.iter().flat_map(|wire| wire.ends()).collect();
    let is_loose = |&end: &Point| {
        let passes = |wire: &&Element| {
            wire.touches(end)
                && !wire.ends().iter().any(|&own| near(own, end))
                && (0..2).any(|axis| wire.low[axis] == wire.high[axis])
        };
        ends.iter().filter(|&&other| near(other, end)).count() == 1
            && !nodes.iter().any(|node| node.touches(end))
            && !wires.iter().any(passes)
    };
    ends.iter().copied().filter(is_loose).collect()
}

fn ports(diagram: &Diagram) -> usize {
    diagram.graph().inputs().len() + diagram.graph().outputs().len()
}

#[test]
fn no_boxes_overlap_and_no_wire_runs_through_one() {
    let checked = Cell::new(0);
    for theory in Theory::both() {
        for_all(25, |rng| {
            let diagram = Shape::new(theory, 25).draw_host(rng);
            for flow in FLOWS {
                checked.set(
                    checked.get()
                        + check_clear(&Drawing::new(diagram.picture().flow(flow).to_svg())),
                );
            }
        });
    }
    assert!(checked.get() > 100_000);
}

#[test]
fn with_any_looks_nodes_are_clear_and_only_the_interface_is_loose() {
    for_all(40, |rng| {
        let plain = Shape::new(Theory::monoidal(), 15)
            .first_order()
            .draw_host(rng);
        for diagram in [
            with_looks(LOOKS[0], &plain),
            with_looks(LOOKS[1], &plain),
            plain,
        ] {
            let drawing = Drawing::new(diagram.picture().flow(*rng.pick(&FLOWS)).to_svg());
            check_clear(&drawing);
            assert_eq!(loose_ends(&drawing).len(), ports(&diagram), "{diagram}");
        }
    });
}

fn random_cnots(rng: &mut Rng, qubits: usize, count: usize) -> (Vec<[usize; 2]>, Circuit) {
    let gate = |_| <[usize; 2]>::try_from(rng.sample(2, 0..qubits)).unwrap();
    let gates: Vec<_> = (0..count).map(gate).collect();
    let lines = gates.iter().map(|[a, b]| format!("cx q[{a}], q[{b}];"));
    let circuit = format!("qreg q[{qubits}];{}", lines.collect::<String>())
        .parse()
        .unwrap();
    (gates, circuit)
}

#[test]
fn a_circuit_has_straight_wires_and_reads_back_gate_for_gate() {
    for_all(20, |rng| {
        let (gates, circuit) = random_cnots(rng, 6, 30);
        let drawing = Drawing::new(circuit.diagram().to_svg());
        assert!(drawing.all("wire").iter().all(|wire| wire.is_level()));
        let mut lanes: Vec<f64> = drawing.all("wire").iter().map(|wire| wire.low[1]).collect();
        lanes.sort_by(f64::total_cmp);
        lanes.dedup();
        assert_eq!(lanes.len(), 6);

        let (mut links, nodes) = (drawing.all("link"), drawing.all("node"));
        links.sort_by(|a, b| a.low[0].total_cmp(&b.low[0]));
        let read = links.iter().enumerate().map(|(index, link)| {
            assert!(links[..index].iter().all(|other| link.is_apart_from(other)));
            let is_target = |end| {
                nodes
                    .iter()
                    .any(|node| node.fill == "#ffffff" && node.holds(end))
            };
            let mut ends = link.ends();
            ends.sort_by_key(|&end| is_target(end));
            ends.map(|end| lanes.iter().position(|&y| y == end[1]).unwrap())
        });
        let read: Vec<_> = read.collect();
        for qubit in 0..6 {
            let on = |gates: &[[usize; 2]]| {
                gates
                    .iter()
                    .copied()
                    .filter(|gate| gate.contains(&qubit))
                    .collect::<Vec<_>>()
            };
            assert_eq!(on(&read), on(&gates));
        }
    });
}

#[test]
fn qubits_keep_their_lanes_through_barriers_and_measurements() {
    let text = "qreg q[3]; creg c[2]; h q[2]; barrier q; cx q[2], q[0]; barrier q[2], q[0]; measure q[0] -> c[1];";
    let drawing = Drawing::new(text.parse::<Circuit>().unwrap().diagram().to_svg());
    assert!(drawing.all("wire").iter().all(|wire| wire.is_level()));
    assert_eq!(loose_ends(&drawing).len(), 10);
}

#[test]
fn a_box_on_wires_that_are_out_of_order_has_numbered_pieces() {
    let signature = Signature::parse("type Q; g: Q * Q -> Q * Q;").unwrap();
    let diagram = signature.diagram("g ; sym ; g ; sym").unwrap();
    let drawing = Drawing::new(diagram.picture().flow(Flow::Rightwards).to_svg());
    assert!(drawing.all("wire").iter().all(|wire| wire.is_level()));
    assert_eq!(drawing.labels(), ["g", "0:g", "1"]);
    assert!(drawing.all("label")[1].low[1] > drawing.all("label")[2].low[1]);
}

/// Checks that outside the redex, the two halves of a step are the same. Returns how many nodes are there.
fn check_in_place(step: Picture<'_>) -> usize {
    let drawing = Drawing::new(step.to_svg());
    let [before, after] = drawing.all("redex")[..] else {
        panic!("each side has one redex")
    };
    let sign = drawing
        .elements
        .iter()
        .position(|element| element.text == "=")
        .unwrap();
    let outside = |elements: &[Element], redex: &Element| -> Vec<(String, Vec<Point>)> {
        let kept = elements
            .iter()
            .filter(|element| !(redex.touches(element.low) && redex.touches(element.high)));
        let relative = |point: &Point| [point[0] - redex.low[0], point[1]];
        kept.map(|element| {
            (
                format!("{} {}", element.class, element.text),
                element.points.iter().map(relative).collect(),
            )
        })
        .collect()
    };
    let (left, right) = (
        outside(&drawing.elements[..sign], before),
        outside(&drawing.elements[sign + 1..], after),
    );
    assert_eq!(left.len(), right.len());
    for (a, b) in left.iter().zip(&right) {
        assert!(
            a.0 == b.0 && a.1.iter().zip(&b.1).all(|(&a, &b)| near(a, b)),
            "{a:?} {b:?}"
        );
    }
    check_clear(&drawing);
    left.iter()
        .filter(|(name, _)| name.starts_with("node"))
        .count()
}

#[test]
fn the_unchanged_part_of_a_step_stays_in_place() {
    let nodes = Cell::new(0);
    for theory in Theory::both() {
        let rules = theory.rules(theory.laws.iter().filter(|law| law.terminates));
        for_all(15, |rng| {
            let plain = Shape::new(theory, 15).draw_host(rng);
            let looks = LOOKS.iter().filter(|_| !theory.signature.is_cartesian());
            for diagram in looks
                .map(|looks| with_looks(looks, &plain))
                .chain([plain.clone()])
            {
                let (proof, _) = diagram.explain(&rules, &Limits::default()).unwrap();
                for step in proof.steps().take(3) {
                    nodes.set(nodes.get() + check_in_place(step.picture().flow(*rng.pick(&FLOWS))));
                }
            }
        });
    }
    assert!(nodes.get() > 200, "{nodes:?}");
}

#[test]
fn only_the_side_that_swaps_has_wires_that_cross() {
    let signature = cospan_circuits::signature();
    let rules = signature
        .rules("swap: cx ; sym ; cx ; sym ; cx => sym")
        .unwrap();
    let text = "qreg q[3]; h q[1]; cx q[0], q[2]; cx q[2], q[0]; cx q[0], q[2]; h q[0];";
    let (proof, _) = text
        .parse::<Circuit>()
        .unwrap()
        .diagram()
        .explain(&rules, &Limits::default())
        .unwrap();
    let step = proof.steps().next().unwrap();
    for (step, swapping) in [(step.clone(), 1), (step.reversed(), 0)] {
        assert_eq!(check_in_place(step.picture()), 2);
        let drawing = Drawing::new(step.to_svg());
        let (wires, redex) = (drawing.all("wire"), drawing.all("redex")[swapping]);
        let bent = wires.iter().filter(|wire| !wire.is_level());
        assert_eq!(
            bent.map(|wire| redex.holds(wire.centre()))
                .collect::<Vec<_>>(),
            [true, true]
        );
        assert_eq!(loose_ends(&drawing).len(), 12);
    }
}

#[test]
fn each_port_of_an_e_box_runs_into_the_first_alternative_and_branches_to_the_rest() {
    let diagram = Theory::monoidal().diagram("f * g ; (m + (sym ; mf) + (v * h)) ; f");
    let drawing = Drawing::new(diagram.picture().flow(Flow::Rightwards).to_svg());
    let frame = *drawing
        .all("choice")
        .iter()
        .find(|choice| choice.tag == "rect")
        .unwrap();
    let first = *drawing
        .all("node")
        .iter()
        .find(|node| node.text.starts_with("m:"))
        .unwrap();
    let wires = drawing.all("wire");
    let arriving = wires
        .iter()
        .filter(|wire| !frame.touches(wire.centre()))
        .flat_map(|wire| wire.ends());
    let ports: Vec<Point> = arriving.filter(|&end| frame.touches(end)).collect();
    assert_eq!(ports.len(), 3);
    for port in ports {
        assert!(first.low[1] < port[1] && port[1] < first.high[1]);
        let is_on_its_line = |branch: &&&Element| {
            let [x, y] = branch.points[0];
            y == port[1] && (x - port[0]).abs() < 20.
        };
        assert_eq!(
            drawing.all("branch").iter().filter(is_on_its_line).count(),
            2
        );
    }
    assert_eq!(loose_ends(&drawing).len(), 3);
}

#[test]
fn a_constant_is_drawn_in_the_box_that_uses_it() {
    let drawing = Drawing::new(
        Theory::cartesian()
            .diagram("|| |x| plus(plus(x, 2), 2)")
            .to_svg(),
    );
    let labels = drawing.all("label");
    let twos = labels.iter().filter(|label| label.text == "2");
    assert_eq!(
        twos.filter(|two| drawing.all("lambda")[0].holds(two.low))
            .count(),
        2
    );
}

fn on_a_small_stack(work: impl FnOnce() + Send + 'static) {
    let thread = std::thread::Builder::new().stack_size(2 << 20);
    thread.spawn(work).unwrap().join().unwrap();
}

#[test]
fn ten_thousand_gates_on_many_qubits_are_drawn() {
    on_a_small_stack(|| {
        let (_, circuit) = random_cnots(&mut Rng::new(1), 500, 10_000);
        let svg = circuit.diagram().to_svg().unwrap();
        assert_eq!(svg.matches("<circle").count(), 20_000);
    });
}

#[test]
fn the_deepest_boxes_are_drawn() {
    on_a_small_stack(|| {
        for kind in ["cartesian;", ""] {
            let signature =
                Signature::parse(&format!("{kind} type Q; f: Q -> Q; run: (I -o Q) -> Q;"))
                    .unwrap();
            let run = signature.diagram("run").unwrap();
            let mut diagram = signature.diagram("f").unwrap();
            for _ in 0..bounds::MAX_BOX_DEPTH {
                diagram = diagram.lam(0).unwrap().then(&run).unwrap();
            }
            assert_eq!(
                Drawing::new(diagram.to_svg()).all("lambda").len(),
                bounds::MAX_BOX_DEPTH
            );
            let (f, mut diagram) = (
                signature.diagram("f").unwrap(),
                signature.diagram("f ; f").unwrap(),
            );
            for _ in 0..bounds::MAX_BOX_DEPTH {
                diagram = f.join([&diagram]).unwrap().then(&f).unwrap();
            }
            let svg = diagram.to_svg().unwrap();
            assert!(svg.matches(">f<").count() > bounds::MAX_BOX_DEPTH);
        }
    });
}

#[test]
fn qubits_do_not_cross_in_an_e_box_only_to_cross_back() {
    let text = "sym ; ((sym ; cx ; h * x ; sym) + (sym ; cx ; sym)) ; sym";
    let drawing = Drawing::new(cospan_circuits::signature().diagram(text).unwrap().to_svg());
    assert!(drawing.all("wire").iter().all(|wire| wire.is_level()));
}

#[test]
fn a_repeated_pattern_does_not_drift_across_the_page() {
    for pattern in [
        "z_split * id ; id * x_merge ; sym",
        "z_split * id ; id * x_merge",
        "z_split ; h * z_counit",
        "z_unit * id ; x_merge",
        "z_split ; id * (x_split ; z_merge) ; x_merge",
    ] {
        let long = cospan_zx::signature()
            .diagram(&[pattern; 100].join(" ; "))
            .unwrap();
        let [_, height] = Drawing::new(long.to_svg()).size;
        assert!(height < 400., "{pattern}: {height}");
    }
}

#[test]
fn a_smoothed_leg_keeps_out_of_the_box_beside_it() {
    // In this diagram a copy's leg turns just past a box.
    let diagram =
        Shape::new(Theory::cartesian(), 25).draw_host(&mut Rng::new(2_404_237_340_975_421_512));
    for flow in FLOWS {
        assert!(check_clear(&Drawing::new(diagram.picture().flow(flow).to_svg())) > 0);
    }
}
