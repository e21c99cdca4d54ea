//! OpenQASM 2, and OpenQASM 3 as Qiskit exports it.
//!
//! A gate with a known matrix is expanded to h, x, rz and cx. Any other statement is kept as written: its text goes
//! into the [`Header`], and the diagram gets a fence that holds all its qubits and bits.
//!
//! The reader is our own because one grammar has to serve both versions, with exact angles.

mod control;
mod expression;
mod gates;
mod header;
mod kept;
mod lexer;
mod names;
mod read;
mod scope;
mod statement;
mod wiring;
mod write;

use std::str::FromStr;

pub(crate) use header::Header;
pub(crate) use read::read;
pub(crate) use write::{check, write};

use crate::Phase;
use crate::angle::Angle;

/// A version of OpenQASM.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Dialect {
    Two,
    Three,
}

/// How to take a decimal that is close to a multiple of π.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Decimals {
    Exact,
    Rounded,
}

impl Decimals {
    fn take(self, angle: Angle) -> Angle {
        match self {
            Self::Exact => angle,
            Self::Rounded => angle.rounded().unwrap_or(angle),
        }
    }
}

/// Why a text is not a circuit that this crate reads.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {}, column {}: {message}", .place.line, .place.column)]
pub struct QasmError {
    place: Place,
    message: String,
}

impl QasmError {
    /// The line, counted from 1.
    pub fn line(&self) -> usize {
        self.place.line
    }

    /// The column in characters, counted from 1.
    pub fn column(&self) -> usize {
        self.place.column
    }

    /// What is wrong, without the place.
    pub fn message(&self) -> &str {
        &self.message
    }
}

type Result<T> = std::result::Result<T, QasmError>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Place {
    line: usize,
    column: usize,
}

impl Place {
    fn error(self, message: impl ToString) -> QasmError {
        QasmError {
            place: self,
            message: message.to_string(),
        }
    }
}

impl FromStr for Phase {
    type Err = QasmError;

    fn from_str(text: &str) -> Result<Self> {
        let mut tokens = lexer::Tokens::new(text)?;
        let expression = expression::Expression::parse(&mut tokens, &[])?;
        tokens.expect("")?;
        expression.evaluate(&[]).map(Self::new)
    }
}
