//! Named rows of qubits or of classical bits.

use cospan::Type;

use crate::signature;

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
        signature()
            .ty(if self == Self::Quantum { "Q" } else { "Bit" })
            .expect("the signature declares it")
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Register {
    pub sort: Sort,
    pub name: String,
    pub size: usize,
}
