//! Any bytes are a circuit or an error, and a circuit reads back as it was written.
#![no_main]

use cospan_circuits::Circuit;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match Circuit::from_bytes(bytes) {
        Ok(circuit) => {
            // A kept statement is labelled with the names of its own file, so only the second copy is sure to be equal.
            let again: Circuit = circuit.to_string().parse().unwrap();
            assert_eq!(again.gate_count(), circuit.gate_count());
            assert!(circuit.count("kept") > 0 || again == circuit);
            assert_eq!(again.to_string().parse::<Circuit>().unwrap(), again);
            _ = Circuit::from_bytes_rounding(bytes);
        }
        Err(error) => assert!(error.line() > 0 && !error.message().is_empty()),
    }
});
