//! The circuit's file.

use std::io::{self, Read};
use std::path::Path;

use cospan_circuits::Circuit;

use crate::failure::Failure;
use crate::options::is_standard_stream;

/// The bytes of a file, and what errors call it.
pub struct Input {
    name: String,
    bytes: Vec<u8>,
}

impl Input {
    pub fn read(path: &Path) -> Result<Self, Failure> {
        let (name, bytes) = if is_standard_stream(path) {
            let mut bytes = Vec::new();
            let outcome = io::stdin().read_to_end(&mut bytes);
            ("<stdin>".to_owned(), outcome.map(|_| bytes))
        } else {
            (path.display().to_string(), std::fs::read(path))
        };
        let bytes = bytes.map_err(|error| Failure::new(&name, error))?;
        Ok(Self { name, bytes })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn parse(&self, exact_angles: bool) -> Result<Circuit, Failure> {
        let circuit = if exact_angles {
            Circuit::from_bytes(&self.bytes)
        } else {
            Circuit::from_bytes_rounding(&self.bytes)
        };
        circuit.map_err(|error| {
            let place = format!("{}:{}:{}", self.name, error.line(), error.column());
            Failure::new(place, error.message())
        })
    }
}
