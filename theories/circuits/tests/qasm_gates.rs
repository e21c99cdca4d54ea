//! Each standard gate is read as gates with its matrix.

mod unitary;

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use cospan_circuits::Circuit;
use num_complex::Complex64 as C;
use unitary::{alike, matrix};

/// Rows of a matrix on one qubit.
type Block = [[C; 2]; 2];

const O: C = C::ZERO;
const ONE: C = C::ONE;
const I: C = C::I;
const ID: Block = [[ONE, O], [O, ONE]];
const X: Block = [[O, ONE], [ONE, O]];
const Y: Block = [[O, C::new(0., -1.)], [I, O]];
const Z: Block = [[ONE, O], [O, C::new(-1., 0.)]];

fn sum(p: C, a: Block, q: C, b: Block) -> Block {
    [0, 1].map(|row| [0, 1].map(|column| p * a[row][column] + q * b[row][column]))
}

fn times(p: C, a: Block) -> Block {
    sum(p, a, O, a)
}

fn rotation(axis: Block, angle: f64) -> Block {
    sum((angle / 2.).cos().into(), ID, -I * (angle / 2.).sin(), axis)
}

fn phase(angle: f64) -> Block {
    [[ONE, O], [O, C::cis(angle)]]
}

fn u(tilt: f64, after: f64, before: f64) -> Block {
    let (sin, cos) = (tilt / 2.).sin_cos();
    [
        [cos.into(), -C::cis(before) * sin],
        [C::cis(after) * sin, C::cis(after + before) * cos],
    ]
}

/// Checks a gate, on the qubits in order, against each entry by its row and column.
fn check(gate: &str, qubits: usize, most_cx: usize, entry: impl Fn(usize, usize) -> C) -> Circuit {
    let operands: Vec<_> = (0..qubits).map(|qubit| format!("q[{qubit}]")).collect();
    let circuit: Circuit = format!("qreg q[{qubits}]; {gate} {};", operands.join(","))
        .parse()
        .unwrap();
    let size = 1 << qubits;
    let wanted: Vec<_> = (0..size * size)
        .map(|index| entry(index % size, index / size))
        .collect();
    assert!(alike(&matrix(circuit.diagram()), &wanted), "{gate}");
    assert!(circuit.two_qubit_count() <= most_cx, "{gate}");
    circuit
}

/// Checks a gate that applies a block to its last qubit, chosen by the others.
fn check_blocks(
    gate: &str,
    controls: usize,
    most_cx: usize,
    block: impl Fn(usize) -> Block,
) -> Circuit {
    let mask = (1 << controls) - 1;
    check(gate, controls + 1, most_cx, |row, column| {
        match row & mask == column & mask {
            true => block(row & mask)[row >> controls][column >> controls],
            false => O,
        }
    })
}

fn check_controlled(gate: &str, controls: usize, most_cx: usize, block: Block) -> Circuit {
    check_blocks(gate, controls, most_cx, |set| {
        if set + 1 == 1 << controls { block } else { ID }
    })
}

#[test]
fn gates_on_one_qubit_and_their_controlled_forms() {
    let (h, sx) = (
        sum(FRAC_1_SQRT_2.into(), X, FRAC_1_SQRT_2.into(), Z),
        times(C::cis(PI / 4.), rotation(X, PI / 2.)),
    );
    let u1q = rotation(sum(0.5f64.cos().into(), X, 0.5f64.sin().into(), Y), 0.3);
    /// Some names, their number of controls, and the most cx that they may take.
    type Form = (&'static str, usize, usize);
    let families: [(Block, &[Form]); 18] = [
        (ID, &[("id u0(1)", 0, 0)]),
        (
            X,
            &[
                ("x", 0, 0),
                ("cx CX", 1, 1),
                ("ccx", 2, 6),
                ("c3x", 3, 14),
                ("c4x", 4, 30),
            ],
        ),
        (Y, &[("y", 0, 0), ("cy", 1, 1)]),
        (Z, &[("z", 0, 0), ("cz", 1, 1)]),
        (h, &[("h", 0, 0), ("ch", 1, 1)]),
        (sx, &[("sx", 0, 0), ("csx", 1, 2), ("c3sqrtx", 3, 14)]),
        (rotation(X, -PI / 2.), &[("sxdg", 0, 0)]),
        (phase(PI / 2.), &[("s", 0, 0), ("cs", 1, 2)]),
        (phase(-PI / 2.), &[("sdg", 0, 0), ("csdg", 1, 2)]),
        (phase(PI / 4.), &[("t", 0, 0)]),
        (phase(-PI / 4.), &[("tdg", 0, 0)]),
        (
            phase(0.3),
            &[
                ("p(.3) u1(.3) phase(.3)", 0, 0),
                ("cp(.3) cu1(.3) cphase(.3)", 1, 2),
            ],
        ),
        (rotation(X, 0.3), &[("rx(.3)", 0, 0), ("crx(.3)", 1, 2)]),
        (rotation(Y, 0.3), &[("ry(.3)", 0, 0), ("cry(.3)", 1, 2)]),
        (
            rotation(Z, 0.3),
            &[("rz(.3) Rz(.3)", 0, 0), ("crz(.3)", 1, 2)],
        ),
        (u(PI / 2., 0.5, 0.7), &[("u2(.5,.7)", 0, 0)]),
        (
            u(0.3, 0.5, 0.7),
            &[("u(.3,.5,.7) u3(.3,.5,.7)", 0, 0), ("cu3(.3,.5,.7)", 1, 2)],
        ),
        (u1q, &[("U1q(.3,.5)", 0, 0)]),
    ];
    for (block, forms) in families {
        for &(names, controls, most_cx) in forms {
            names
                .split(' ')
                .for_each(|gate| _ = check_controlled(gate, controls, most_cx, block));
        }
    }
}

#[test]
fn a_tilt_by_quarter_turns_takes_fewer_gates() {
    for eighths in -16..=16 {
        let block = u(f64::from(eighths) * PI / 4., 0.5, 0.7);
        let circuit = check_controlled(&format!("U({eighths}*pi/4,.5,.7)"), 0, 0, block);
        assert_eq!(
            circuit.gate_count(),
            [1, 5, 3, 5, 2, 5, 3, 5][(eighths & 7) as usize]
        );
        check_controlled(
            &format!("cu({eighths}*pi/4,.5,.7,.9)"),
            1,
            2,
            times(C::cis(0.9), block),
        );
    }
}

#[test]
fn toffoli_gates_with_relative_phases() {
    check_blocks("rccx", 2, 3, |set| [ID, Z, ID, Y][set]);
    check_blocks("rc3x", 3, 6, |set| match set {
        3 => times(I, Z),
        7 => times(I, Y),
        _ => ID,
    });
}

#[test]
fn swaps() {
    check("swap", 2, 3, |row, column| {
        f64::from(row == [0, 2, 1, 3][column]).into()
    });
    check("cswap", 3, 8, |row, column| {
        f64::from(row == [0, 1, 2, 5, 4, 3, 6, 7][column]).into()
    });
}

#[test]
fn rotations_about_two_qubits() {
    let cases = [
        ("rxx(.3)", 2, [0.3, 0., 0.]),
        ("rzz(.3)", 2, [0., 0., 0.3]),
        ("RZZ(.3)", 2, [0., 0., 0.3]),
        ("ZZ()", 1, [0., 0., PI / 2.]),
        ("Rxxyyzz(.3,.5,.7)", 3, [0.3, 0.5, 0.7]),
    ];
    for (gate, most_cx, [xx, yy, zz]) in cases {
        // It turns the states of even parity into each other, and those of odd parity.
        check(gate, 2, most_cx, |row, column| {
            let sign = if matches!(column, 0 | 3) { 1. } else { -1. };
            let block = times(C::cis(-sign * zz / 2.), rotation(X, xx - sign * yy));
            if row == column || row == column ^ 3 {
                block[row & 1][column & 1]
            } else {
                O
            }
        });
    }
}
