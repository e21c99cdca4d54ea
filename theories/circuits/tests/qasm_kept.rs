//! Statements that are kept as written, the names and version of the output, and files as other tools export them.

mod unitary;

use cospan::Limits;
use cospan_circuits::{CANCEL, Circuit, optimizer};
use cospan_test_support::Rng;
use unitary::{alike, matrix};

const TWO: &str = "OPENQASM 2.0;\ninclude \"qelib1.inc\";\n";
const THREE: &str = "OPENQASM 3.0;\ninclude \"stdgates.inc\";\n";

fn read(text: &str) -> Circuit {
    text.parse()
        .unwrap_or_else(|error| panic!("{text}: {error}"))
}

/// What is written after the include, on one line. It must read back as itself.
fn rewritten(text: &str, version: &str) -> String {
    let written = read(text).to_string();
    assert_eq!(read(&written).to_string(), written);
    let rest = written
        .strip_prefix(version)
        .unwrap_or_else(|| panic!("{written}"));
    rest.trim_end().replace('\n', " ")
}

#[test]
fn openqasm_2_is_kept_as_written() {
    for statement in [
        "reset q[1];",
        "if (c == 2) u3(0.10,-pi/2,2^0.5) q[0];",
        "if (c == 0) cswap r[0],q[1],q[0];",
        "if (c == 1) measure q -> c;",
        "if (c == 340282366920938463463374607431768211456) reset q;",
    ] {
        let text = format!("qreg q[2]; qreg r[1]; creg c[2]; {statement}");
        assert_eq!(rewritten(&text, TWO), text);
    }
}

#[test]
fn openqasm_3_is_kept_as_written() {
    for statement in [
        "if (!c[1]) x q[0];",
        "if (c == 1) x q;",
        "if (c == 1) { x q[0]; measure q[0] -> c[1]; } else { if (c[0]) h q[1]; }",
        "if (c[0] && !(c[1] ^ bool(n))) { rz(log(2)**2) q[0]; }",
        "delay[1.5us] q[0],q[1];",
        "while (c != \"01\") { reset q[0]; break; }",
        "for int i in [0:2:n] { rx(i*θ) q[0]; }",
        "for uint[8] i in {1,5} { barrier q[0]; }",
        "switch (n) { case 0,1 { x q[0]; } default { } }",
        "box[100dt] { x q[0]; }",
        "n = c;",
        "cp(2*θ+pi) q[0],q[1];",
    ] {
        let text = format!("qubit[2] q; bit[2] c; int n; input float[64] θ; {statement}");
        assert_eq!(rewritten(&format!("{THREE}{text}"), THREE), text);
    }
}

#[test]
fn the_output_is_openqasm_2_if_that_can_say_it() {
    for (three, two) in [
        (
            "qubit a; bit b; b = measure a; if (!b) { x a; }",
            "qreg a[1]; creg b[1]; measure a[0] -> b[0]; if (b == 0) x a[0];",
        ),
        (
            "cx $2, $0; gphase(0.1); barrier;",
            "qreg q[3]; cx q[2],q[0]; barrier q[0],q[1],q[2];",
        ),
        (
            "qubit a; qubit[2] q; cx a, q; rz(τ/4) q[1];",
            "qreg a[1]; qreg q[2]; cx a[0],q[0]; cx a[0],q[1]; rz(pi/2) q[1];",
        ),
        (
            "gate nothing(r) { } qubit[1] q; nothing(0.2) ;",
            "qreg q[1];",
        ),
    ] {
        assert_eq!(rewritten(&format!("{THREE}{three}"), TWO), two);
    }
    assert_eq!(
        rewritten("qreg q[1]; creg c[2]; if(c[1]==1) rz(1/2) q[0];", THREE),
        "qubit[1] q; bit[2] c; if (c[1]) rz(1.0/2.0) q[0];"
    );
}

#[test]
fn the_gates_that_kept_statements_use_are_defined() {
    let three = "gate Inner(θ) _a { phase(θ**2) _a; } gate unused a { } gate p0(r) a, b { Inner(-r) b; gphase(r); }
        qubit[2] q; bit[2] c; if (c == 1) p0(.5) q[0], q[1];";
    assert_eq!(
        rewritten(&format!("{THREE}{three}"), TWO),
        "gate phase(p_0) q_0 { rz(p_0) q_0; } gate inner(p_0) q_0 { phase(p_0^2) q_0; } gate p0(p_0) q_0,q_1 { inner(-p_0) q_1; } \
         qreg q[2]; creg c[2]; if (c == 1) p0(.5) q[0],q[1];"
    );
    assert_eq!(
        rewritten(
            "opaque delay(t) a; opaque unused a; opaque x a; gate g(t) a { x a; delay(2*t) a; } qreg q[1]; delay(100) q; g(4) q;",
            TWO
        ),
        "opaque delay(p0) q0; qreg q[1]; delay(100) q; x q[0]; delay(8.0) q[0];"
    );
    assert_eq!(
        rewritten(
            "gate h a { x a; } qreg q[1]; creg c[1]; if (c == 1) h q[0];",
            TWO
        ),
        "gate h_1 q0 { x q0; } qreg q[1]; creg c[1]; if (c == 1) h_1 q[0];"
    );
}

#[test]
fn only_names_that_clash_are_changed() {
    assert_eq!(
        rewritten(
            "qreg t[1]; qreg t_1[1]; qreg Q[1]; qreg θ[1]; creg sin[1]; creg output[1]; if (sin == 1) t t[0];",
            TWO
        ),
        "qreg t_2[1]; qreg t_1[1]; qreg q[1]; qreg q_1[1]; creg sin_1[1]; creg output[1]; if (sin_1 == 1) t t_2[0];"
    );
}

#[test]
fn nothing_moves_across_a_fence_on_its_qubits() {
    let fences = [
        "reset q[0];",
        "if (c == 1) z q[0];",
        "if (c[0]) { x q[0]; } else { }",
        "delay[1dt] q[0];",
        "rz(r) q[0];",
    ];
    for fence in fences {
        let circuit = read(&format!(
            "{THREE}qubit[2] q; bit[2] c; input angle r; t q; {fence} tdg q;"
        ));
        let (best, _) = optimizer()
            .limits(&Limits::default().rounds(1))
            .run(circuit.diagram())
            .unwrap();
        let text = circuit.with_diagram(best).unwrap().to_string();
        assert!(
            text.ends_with(&format!("r;\nrz(pi/4) q[0];\n{fence}\nrz(-pi/4) q[0];\n")),
            "{text}"
        );
    }
}

#[test]
fn a_condition_stays_between_the_measurements_of_its_bits() {
    let circuit = read(
        "qreg q[3]; creg c[2]; h q[2]; h q[2]; measure q[2] -> c[1]; if (c == 2) x q[1]; measure q[0] -> c[0];",
    );
    let (best, _) = circuit
        .diagram()
        .normalize(&CANCEL, &Limits::default())
        .unwrap();
    let text = circuit.with_diagram(best).unwrap().to_string();
    assert!(
        text.ends_with(
            "c[2];\nmeasure q[2] -> c[1];\nif (c == 2) x q[1];\nmeasure q[0] -> c[0];\n"
        ),
        "{text}"
    );
}

#[test]
fn a_statement_of_another_circuit_is_refused() {
    let (own, other) = (read("qreg q[1];"), read("opaque g a; qreg q[1]; g q[0];"));
    assert!(own.with_diagram(other.diagram().clone()).is_err());
    assert_eq!(other.with_diagram(other.diagram().clone()), Ok(other));
}

#[test]
fn exports_of_one_circuit_have_one_matrix() {
    let export = |name: &str| {
        let bytes = std::fs::read(format!(
            "{}/tests/exports/{name}.qasm",
            env!("CARGO_MANIFEST_DIR")
        ))
        .unwrap();
        let circuit = Circuit::from_bytes_rounding(&bytes).unwrap();
        assert_eq!(read(&circuit.to_string()), circuit);
        matrix(circuit.diagram())
    };
    for [one, other] in [
        ["qiskit2_qft_plain", "qiskit3_qft_plain"],
        // Transpiling has dropped the last swaps.
        ["qiskit2_qft_sxcx", "qiskit3_qft_sxcz"],
        ["qiskit2_su2_plain", "qiskit3_su2_sxcz"],
        ["pytket_qft_plain", "pytket_qft_peephole"],
    ] {
        assert!(alike(&export(one), &export(other)), "{one}");
    }
}

#[test]
fn a_garbled_file_is_refused_or_reads_back() {
    let sources = [
        "opaque delay ( t ) a ; gate G ( r ) a , b { U1q ( r / 2 , 1 / 3 ) a ; delay ( r ) b ; barrier a ; } qreg t [ 2 ] ; \
         creg c [ 2 ] ; creg d [ 1 ] ; reset t ; G ( .5 ) t [ 0 ] , t [ 1 ] ; if ( c == 2 ) G ( sin ( 1 ) ^ 2 ) t [ 1 ] , t [ 0 ] ; \
         if ( d == 1 ) measure t -> c ;",
        "OPENQASM 3 ; input float θ ; gate g ( r ) a { rz ( r ** 2 ) a ; } bit b ; bit [ 2 ] c ; int n ; b = measure $0 ; \
         delay [ 1 dt ] $1 ; g ( - θ ) $2 ; n = c ; if ( ! b ) { csx $0 , $1 ; } else barrier ; \
         for int i in [ 0 : 2 ] { rx ( i ) $0 ; } switch ( n ) { case 0 , 1 { reset $0 ; } }",
    ];
    let (mut random, mut accepted) = (Rng::new(1), 0);
    for source in sources.iter().cycle().take(800) {
        let mut words: Vec<_> = source.split(' ').collect();
        let [at, from] = [(); 2].map(|()| random.below(words.len()));
        match random.below(3) {
            0 => words[at] = words[from],
            1 => words.insert(at, words[from]),
            _ => _ = words.drain(at..words.len().min(at + 1 + random.below(11))),
        }
        if let Ok(circuit) = words.join(" ").parse::<Circuit>() {
            let again = read(&circuit.to_string());
            assert_eq!(
                again.diagram().edge_count(),
                circuit.diagram().edge_count(),
                "{circuit}"
            );
            assert_eq!(read(&again.to_string()), again, "{circuit}");
            accepted += 1;
        }
    }
    assert!(accepted > 20, "{accepted}");
}
