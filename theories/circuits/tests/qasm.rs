//! Reading and writing OpenQASM 2.

mod unitary;

use cospan::{Limits, diagram};
use cospan_circuits::*;
use num_complex::Complex64;
use unitary::{alike, matrix};

fn read(text: &str) -> Circuit {
    text.parse()
        .unwrap_or_else(|error| panic!("{text}: {error}"))
}

fn body(circuit: &Circuit) -> Vec<String> {
    circuit
        .to_string()
        .lines()
        .skip(2)
        .filter(|line| !line.contains("reg "))
        .map(str::to_owned)
        .collect()
}

#[test]
fn each_gate_has_its_standard_matrix() {
    type Image = fn(usize) -> (usize, f64);
    let gates: [(&str, Image); 9] = [
        ("z q[0]", |i| (i, (i & 1) as f64)),
        ("s q[0]", |i| (i, (i & 1) as f64 / 2.)),
        ("sdg q[0]", |i| (i, (i & 1) as f64 / -2.)),
        ("t q[0]", |i| (i, (i & 1) as f64 / 4.)),
        ("tdg q[0]", |i| (i, (i & 1) as f64 / -4.)),
        ("CX q[0], q[2]", |i| (i ^ ((i & 1) << 2), 0.)),
        ("cz q[0], q[1]", |i| (i, f64::from(i & 3 == 3))),
        ("swap q[0], q[1]", |i| {
            (i & 4 | (i & 1) << 1 | (i & 2) >> 1, 0.)
        }),
        ("ccx q[0], q[1], q[2]", |i| {
            (if i & 3 == 3 { i ^ 4 } else { i }, 0.)
        }),
    ];
    for (gate, image) in gates {
        let entry = |index: usize| match image(index / 8) {
            (row, halves) if row == index % 8 => Complex64::cis(halves * std::f64::consts::PI),
            _ => Complex64::ZERO,
        };
        assert!(
            alike(
                &matrix(read(&format!("qreg q[3]; {gate};")).diagram()),
                &(0..64).map(entry).collect::<Vec<_>>()
            ),
            "{gate}"
        );
    }
}

#[test]
fn every_spelling_of_an_angle_is_one_phase() {
    let spellings = [
        "pi*0.25",
        "pi*-1.750000",
        ".25*pi",
        "2.5e-1*pi",
        "-(-pi)/2^2",
        "pi/2-pi/4",
        "9*pi/4",
        "+π/4",
        "pi/(8*pi)*2*pi",
        "2**-2*pi",
        "-2^2*pi/-16",
    ];
    for spelling in spellings {
        assert_eq!(
            spelling.parse::<Phase>().unwrap(),
            Phase::eighths(1),
            "{spelling}"
        );
    }
}

#[test]
fn no_angle_is_rounded() {
    assert_ne!(
        "0.7853981633974483".parse::<Phase>().unwrap(),
        Phase::eighths(1)
    );
    for (angle, written) in [
        ("0.7853981633974483", "0.7853981633974483"),
        ("1/3", "1.0/3.0"),
        ("1.5e-20", "0.000000000000000000015"),
        ("7*pi/3", "pi/3"),
        ("-pi", "pi"),
        ("pi*0.3333333333", "0.3333333333*pi"),
        ("sqrt(2)/2-1", "-1.0+sqrt(2.0)/2"),
        ("pi*pi", "((pi)*(pi))"),
    ] {
        let phase: Phase = angle.parse().unwrap();
        assert_eq!(
            (phase.to_string().as_str(), written.parse()),
            (written, Ok(phase))
        );
    }
    let (merged, _) = read("qreg q[1]; rz(sin(0.3)) q; rz(0.1) q; rz(-sin(.30)) q;")
        .diagram()
        .normalize(&CANCEL, &Limits::default())
        .unwrap();
    assert_eq!(merged, diagram! { rz["0.1"] });
}

#[test]
fn a_parameter_is_not_wrapped_before_it_is_halved() {
    assert_eq!(
        body(&read(
            "gate half(a) q { rz(a/2) q; } gate outer(a) q { half(2*a) q; } qreg r[1]; outer(pi) r;"
        )),
        ["rz(pi) r[0];"]
    );
}

#[test]
fn files_as_people_save_them_read_alike() {
    let clean = "OPENQASM 2.0;\ninclude \"qelib1.inc\";\nqreg a[2];\nqreg b[2];\nh a[0]; // note\nh a[1];\ncx a[0],b[0];\ncx a[1],b[1];\n";
    let wide: Vec<u8> = format!("\u{feff}{clean}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let variants = [
        format!("\u{feff}{clean}"),
        clean.replace('\n', "\r\n"),
        clean.replace('\n', "\r"),
        clean.replace(' ', "\u{a0}\t"),
        "qreg a[2]; qreg b[2]; /* all */ h() a;; cx a, b;".to_owned(),
    ];
    assert!(variants.iter().all(|text| read(text) == read(clean)));
    assert_eq!(Circuit::from_bytes(&wide).unwrap(), read(clean));
    assert_eq!(
        Circuit::from_bytes(&[clean.as_bytes(), b"// caf\xe9"].concat()).unwrap(),
        read(clean)
    );
}

#[test]
fn barriers_and_measurements_stay_in_place() {
    let circuit = read(
        "qreg q[3]; creg c[1]; h q; barrier q[1], q[0]; h q; x q[0]; measure q[0] -> c[0]; x q[0]; measure q[1] -> c[0];",
    );
    let best = circuit
        .with_diagram(
            optimizer()
                .limits(&Limits::default().rounds(1))
                .run(circuit.diagram())
                .unwrap()
                .0,
        )
        .unwrap();
    let (lines, place) = (body(&best), |wanted: &str| {
        body(&best).iter().position(|line| line == wanted).unwrap()
    });
    assert_eq!(
        best.gate_count(),
        circuit.gate_count() - 2,
        "only the pair on q[2] cancels: {lines:?}"
    );
    assert!(
        place("h q[1];") < place("barrier q[1],q[0];")
            && place("measure q[0] -> c[0];") < place("measure q[1] -> c[0];")
    );
    assert_eq!(read(&best.to_string()), best);
}

#[test]
fn crossed_qubits_are_written_as_swaps() {
    for crossed in [
        diagram! { h * id<Q> * x ; perm[1, 2, 0] },
        diagram! { h * id<Q * Q * Q> ; perm[1, 0, 3, 2] },
        diagram! { x * id<Q * Q * Q> ; perm[3, 0, 1, 2] },
    ] {
        let written = read(&Circuit::new(crossed.clone()).unwrap().to_string());
        assert!(
            alike(&matrix(&crossed), &matrix(written.diagram())),
            "{written}"
        );
    }
    assert!(Circuit::new(diagram! { measure }).is_err());
}

#[test]
fn anything_else_is_refused_with_its_line() {
    let doubling: String = (1..60)
        .map(|level| format!("gate g{level} a {{ g{0} a; g{0} a; }} ", level - 1))
        .collect();
    let cases = [
        ("ry(0.3) q[0];", "`ry` is not supported"),
        ("reset q[0];", "`reset`"),
        ("if (c == 1) x q[0];", "`if`"),
        ("gate g a { u3(0,0,0) a; } g q[0];", "`u3` is not supported"),
        ("gate g a { g a; } g q[0];", "`g` is not supported"),
        ("cx q[0], q[0];", "one qubit twice"),
        ("h q[2];", "no place 2"),
        ("h c[0];", "no `qreg` named `c`"),
        ("cx q[0];", "takes 2 qubit"),
        ("rz q[0];", "takes 1 angle"),
        ("rz(1/0) q[0];", "divides by zero"),
        ("rz(ln(-1)) q[0];", "not a finite"),
        ("rz(1e99999) q[0];", "too long"),
        ("rz(theta) q[0];", "`theta`"),
        ("h q[0]", "expected `;`"),
        ("measure q -> c;", "measured into"),
        ("qreg q[1];", "declared twice"),
        ("qreg r[99999999999];", "more than"),
        ("include \"mine.inc\";", "mine.inc"),
        ("OPENQASM 3.0;", "only OpenQASM 2.0"),
        ("rz(−1) q[0];", "U+2212"),
        (&format!("rz({}1) q[0];", "-(".repeat(9_999)), "nests"),
        (
            &format!("gate g0 a {{ }} {doubling} g59 q[0];"),
            "expands to more than",
        ),
    ];
    for (statement, words) in cases {
        let error = format!("qreg q[2];\r\ncreg c[1];\n{statement}")
            .parse::<Circuit>()
            .unwrap_err();
        assert!(
            error.line() == 3 && error.message().contains(words),
            "{words}: {error}"
        );
    }
    assert!("// nothing".parse::<Circuit>().is_err());
}
