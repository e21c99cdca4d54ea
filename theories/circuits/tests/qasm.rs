//! Reading and writing OpenQASM.

mod unitary;

use cospan::{Limits, diagram};
use cospan_circuits::*;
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
fn decimals_near_small_multiples_of_pi_are_rounded_on_request() {
    for (angle, written) in [
        ("1.5707963267948966", "pi/2"),
        ("-0.785398163397", "-pi/4"),
        ("0.49999999999999994*pi", "pi/2"),
        ("0.3333333333333333*pi", "pi/3"),
        ("0.4487989505128276", "pi/7"),
        ("0.0007669903939428206", "pi/4096"),
        ("6.283185307179586", "0"),
        ("2.2e-16", "0"),
        ("1.570796326793", "1.570796326793"),
        ("0.3", "0.3"),
        ("pi/2^50", &"pi/2^50".parse::<Phase>().unwrap().to_string()),
    ] {
        let text = format!("qreg q[1]; rz({angle}) q;");
        let rounded = Circuit::from_bytes_rounding(text.as_bytes()).unwrap();
        assert_eq!(body(&rounded), [format!("rz({written}) q[0];")]);
        assert_eq!(read(&text).with_rounded_angles(), rounded);
    }
    let rounded = |text: &str| body(&Circuit::from_bytes_rounding(text.as_bytes()).unwrap());
    assert_eq!(
        rounded("qreg q[1]; u3(1.5707963267948966, 0, 3.141592653589793) q;"),
        ["h q[0];"]
    );
    assert_eq!(
        rounded("gate g(r) a { rz(r * 1e13) a; } qreg q[1]; g(1e-13) q;"),
        ["rz(1.0) q[0];"]
    );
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
        "qreg a[2]; qreg b[2]; /* all */ h() a;; cx a, b,;".to_owned(),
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
        ("rw(0.3) q[0];", "`rw` is not a standard gate"),
        ("reset c[0];", "no `qreg` named `c`"),
        ("if (d == 1) x q[0];", "no `creg` named `d`"),
        ("if (c == 1) cx q, q;", "one qubit twice"),
        ("if (c == 1) rz(1/0) q;", "divides by zero"),
        ("if (c == 1) qreg r[1];", "only at the top level"),
        (
            "gate g a { u4(0,0,0) a; } g q[0];",
            "`u4` is not a standard",
        ),
        ("gate g a { g a; } g q[0];", "`g` is not a standard gate"),
        ("gate g a { reset a; }", "cannot stand in the definition"),
        ("gate g a { rz(r) a; }", "`r` is not `pi`"),
        ("_walk1(1) q[0], q[1];", "not a standard gate"),
        ("h q; gate h a { x a; }", "after it has been used"),
        ("gate g a { t a; } gate t a { }", "after it has been used"),
        ("if (c == 1) y q; gate y a { }", "after it has been used"),
        ("gate g a { } opaque g a;", "defined twice"),
        ("gate g(pi) a { rz(pi) a; }", "`pi` is a constant"),
        ("gate pi a { }", "`pi` is a constant"),
        ("qreg pi[1];", "`pi` is a constant"),
        (
            "opaque g a; g q; creg d[2]; if (d[0] == 1) x q;",
            "is opaque",
        ),
        ("OPENQASM 3; rz(2^3) q;", "write `**`"),
        ("OPENQASM 3; rz(1/2*pi) q;", "truncates"),
        ("OPENQASM 3; ctrl @ x q[0], q[1];", "`ctrl` is outside"),
        ("OPENQASM 3; def f() { }", "`def` is outside"),
        ("OPENQASM 3; if (c[0] &&) x q;", "a classical value"),
        ("OPENQASM 3; if (c[0]) { x q;", "the end of the text"),
        ("OPENQASM 3; for int i in [0:1] x q; rz(i) q;", "`i` is not"),
        ("OPENQASM 3; int i; i = measure q[0];", "only into a bit"),
        (&"if (c == 1) ".repeat(9_999), "nest more than"),
        (&format!("if {}", "(".repeat(9_999)), "nests"),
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
        ("OPENQASM 4.0;", "only OpenQASM 2 and 3"),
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
