//! Named rows of qubits or of classical bits.

use cospan::Type;
use cospan::typed::WireType;

use crate::gens::{Bit, Q};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sort {
    Quantum,
    Classical,
}

impl Sort {
    pub fn keyword(self) -> &'static str {
        if self == Self::Quantum {
            "qreg"
        } else {
            "creg"
        }
    }

    pub fn ty(self) -> Type {
        let ty = match self {
            Self::Quantum => Q::ty(),
            Self::Classical => Bit::ty(),
        };
        ty.expect("a type without arguments is small")
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Register {
    pub sort: Sort,
    pub name: String,
    pub size: usize,
    /// The type, if this is a variable of OpenQASM 3 such as `input float[64]`. Its one wire keeps its uses in order.
    pub variable: Option<String>,
}

impl Register {
    pub fn new(sort: Sort, name: &str, size: usize) -> Self {
        Self {
            sort,
            name: name.to_owned(),
            size,
            variable: None,
        }
    }
}
