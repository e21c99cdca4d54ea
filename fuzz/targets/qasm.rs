//! Any bytes are a circuit or an error, and a circuit reads back as it was written.
#![no_main]

use cospan_circuits::Circuit;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match Circuit::from_bytes(bytes) {
        Ok(circuit) => assert_eq!(circuit.to_string().parse::<Circuit>().unwrap(), circuit),
        Err(error) => assert!(error.line() > 0 && !error.message().is_empty()),
    }
});
