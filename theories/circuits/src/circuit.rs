//! A diagram with the names of its registers.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use cospan::{Diagram, Limits, Rules, rules};

use crate::counts::Expanded;
use crate::gens::Gen;
use crate::qasm::{self, Decimals, Header, QasmError};
use crate::register::{Register, Sort};
use crate::*;

/// A circuit, which is read from OpenQASM 2 or 3 with `parse`. It displays as OpenQASM 2, unless that cannot say it.
///
/// The inputs and the outputs of its diagram are the bits of its registers, in the order declared.
#[derive(Clone, Debug)]
pub struct Circuit {
    diagram: Diagram,
    header: Arc<Header>,
    expanded: Expanded,
}

/// How a file wrote its gates makes no difference.
impl PartialEq for Circuit {
    fn eq(&self, other: &Self) -> bool {
        self.diagram == other.diagram && self.header == other.header
    }
}

impl Eq for Circuit {}

/// Why a diagram is not a circuit.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the diagram is not a circuit on these registers: {0}")]
pub struct NotACircuit(String);

fn unlimited() -> Limits {
    Limits::default()
        .time(std::time::Duration::MAX)
        .edges(usize::MAX)
}

impl Circuit {
    /// The circuit of a diagram from qubits to qubits, on one register `q`.
    ///
    /// # Errors
    /// As for [`Self::with_diagram`].
    pub fn new(diagram: Diagram) -> Result<Self, NotACircuit> {
        let register = Register::new(Sort::Quantum, "q", diagram.graph().inputs().len());
        Self::checked(diagram, Header::plain(register).into())
    }

    /// Reads the contents of a file: UTF-8, or UTF-16 with a byte-order mark. Comments may be in any encoding that extends ASCII.
    ///
    /// # Errors
    /// At the first thing that is not read, with its line.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, QasmError> {
        Self::decode(bytes, Decimals::Exact)
    }

    /// Like [`Self::from_bytes`], but takes a decimal within 10⁻¹² of a small multiple of π as that multiple.
    ///
    /// This is better than [`Self::with_rounded_angles`] afterwards, since a gate such as `u3` is read as fewer gates
    /// when its angles are special.
    ///
    /// # Errors
    /// As for [`Self::from_bytes`].
    pub fn from_bytes_rounding(bytes: &[u8]) -> Result<Self, QasmError> {
        Self::decode(bytes, Decimals::Rounded)
    }

    fn decode(bytes: &[u8], decimals: Decimals) -> Result<Self, QasmError> {
        let wide = |unit: fn([u8; 2]) -> u16| {
            String::from_utf16_lossy(
                &bytes
                    .chunks(2)
                    .map(|pair| unit([pair[0], pair.get(1).copied().unwrap_or(0xff)]))
                    .collect::<Vec<_>>(),
            )
        };
        let text = match bytes {
            [0xff, 0xfe, ..] => wide(u16::from_le_bytes).into(),
            [0xfe, 0xff, ..] => wide(u16::from_be_bytes).into(),
            _ => String::from_utf8_lossy(bytes),
        };
        Self::read(&text, decimals)
    }

    fn read(text: &str, decimals: Decimals) -> Result<Self, QasmError> {
        let (diagram, header, expanded) = qasm::read(text, decimals)?;
        Ok(Self {
            diagram,
            header: header.into(),
            expanded,
        })
    }

    /// The same circuit, with each decimal angle that is within 10⁻¹² of a small multiple of π made that multiple.
    ///
    /// A multiple is small if its denominator is at most 16, or divides 3·2²⁰. To read a file, prefer
    /// [`Self::from_bytes_rounding`].
    #[must_use]
    pub fn with_rounded_angles(&self) -> Self {
        static ROUND: Rules = rules! { round: rz[a] => rz[a.rounded()?] };
        let (diagram, _) = self
            .diagram
            .normalize(&ROUND, &unlimited())
            .expect("the rule is one of this signature");
        Self {
            diagram,
            ..self.clone()
        }
    }

    /// Another diagram on the same registers. Parity rotations are written out, and crossed qubits become swaps.
    ///
    /// # Errors
    /// If its inputs or outputs are not those of the registers, or it has an edge that OpenQASM does not, or a
    /// `kept` statement that this circuit was not read with.
    pub fn with_diagram(&self, diagram: Diagram) -> Result<Self, NotACircuit> {
        Self::checked(diagram, self.header.clone())
    }

    fn checked(mut diagram: Diagram, header: Arc<Header>) -> Result<Self, NotACircuit> {
        let types = header.types();
        if diagram.signature().is_cartesian()
            || diagram.graph().input_types() != types
            || diagram.graph().output_types() != types
        {
            return Err(NotACircuit(
                "it does not have one linear wire in and out for each of their bits".to_owned(),
            ));
        }
        if qasm::check(&diagram, &header).is_err() {
            (diagram, _) = diagram
                .normalize(&LOWER, &unlimited())
                .map_err(|error| NotACircuit(error.to_string()))?;
            qasm::check(&diagram, &header).map_err(NotACircuit)?;
        }
        Ok(Self {
            diagram,
            header,
            expanded: Expanded::default(),
        })
    }

    /// The gates, and the fences among them: barriers, measurements, resets and statements that are kept as written.
    pub fn diagram(&self) -> &Diagram {
        &self.diagram
    }

    /// How many edges have this name, such as `cx`.
    pub fn count(&self, name: &str) -> usize {
        self.diagram
            .graph()
            .edges()
            .filter(|edge| edge.op().name() == name)
            .count()
    }

    /// How many gates there are. Fences are not gates, and nor is anything within a statement that is kept as written.
    pub fn gate_count(&self) -> usize {
        self.gate_widths().count()
    }

    /// How many of the gates act on two qubits.
    pub fn two_qubit_count(&self) -> usize {
        self.gate_widths().filter(|&qubits| qubits == 2).count()
    }

    /// Its size in `basis`, with each gate that the basis lacks written out by itself and nothing cancelled.
    ///
    /// ```
    /// use cospan_circuits::{Basis, Circuit};
    ///
    /// let circuit: Circuit = "qreg q[2]; sx q[0]; cz q[0], q[1];".parse()?;
    /// assert_eq!(circuit.counts(Basis::RzSxXCz).gates(), 2);
    /// assert_eq!(circuit.counts(Basis::HXRzCx).gates(), 6);
    /// # Ok::<(), cospan_circuits::QasmError>(())
    /// ```
    pub fn counts(&self, basis: Basis) -> Counts {
        Counts::of(&self.diagram).in_basis(basis, self.expanded)
    }

    fn gate_widths(&self) -> impl Iterator<Item = usize> {
        let edges = self.diagram.graph().edges();
        edges.filter_map(|edge| match Gen::of(edge.op())? {
            Gen::H | Gen::X | Gen::Sx | Gen::Rz(_) => Some(1),
            Gen::Cx | Gen::Cz | Gen::Swap => Some(2),
            _ => None,
        })
    }
}

impl FromStr for Circuit {
    type Err = QasmError;

    fn from_str(text: &str) -> Result<Self, QasmError> {
        Self::read(text, Decimals::Exact)
    }
}

impl fmt::Display for Circuit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        qasm::write(f, &self.diagram, &self.header)
    }
}
