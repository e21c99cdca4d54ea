//! All that the text of a circuit needs besides its diagram.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::fmt;

use cospan::Type;

use super::expression::{FUNCTIONS, Spelt};
use super::gates::{Gate, GateId, Gates, Meaning, Use};
use super::kept::{Draft, Part};
use super::lexer::quoted;
use super::names::{grant, is_included};
use super::{Dialect, Result};
use crate::register::{Register, Sort};

/// It displays as the lines before the first gate.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Header {
    pub(super) dialect: Dialect,
    /// Their names are legal in the dialect.
    pub(super) registers: Vec<Register>,
    /// The gates that kept statements use, and that the include lacks.
    definitions: String,
    /// By the parameter of its `kept` edge. No other text reaches the output.
    pub(super) kept: BTreeMap<String, Kept>,
}

/// A statement that is kept as written.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Kept {
    pub pieces: Vec<Piece>,
    /// The bits that it touched when it was read.
    pub bits: Vec<usize>,
    /// Whether it names a whole register, and so cannot follow its qubits elsewhere.
    pub is_pinned: bool,
}

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Piece {
    Text(String),
    /// One of the bits that are held around it.
    Slot(usize),
}

/// What the output calls things.
struct Names<'r, 'a> {
    dialect: Dialect,
    gates: &'r Gates<'a>,
    defined: HashMap<GateId, String>,
    registers: &'r [Register],
}

impl Dialect {
    /// An angle, or a whole token of one, from the spelling of OpenQASM 2.
    pub(super) fn angle(self, text: &str) -> String {
        match self {
            Self::Two => text.to_owned(),
            Self::Three => FUNCTIONS
                .iter()
                .fold(text.replace('^', "**"), |text, function| {
                    text.replace(function.two, function.three)
                }),
        }
    }
}

/// The gates that the output has to define, each after those that it uses.
fn undefined<'a>(
    drafts: impl Iterator<Item = &'a Draft<'a>>,
    gates: &Gates<'_>,
    dialect: Dialect,
) -> BTreeSet<GateId> {
    let gate = |part: &Part| {
        if let Part::Gate(gate) = part {
            Some(*gate)
        } else {
            None
        }
    };
    let mut todo: Vec<_> = drafts
        .flat_map(|draft| &draft.parts)
        .filter_map(gate)
        .collect();
    let mut found = BTreeSet::new();
    while let Some(id) = todo.pop() {
        let gate = &gates[id];
        if !(gate.is_standard && is_included(gate.name.text, dialect))
            && found.insert(id)
            && let Meaning::Body(uses) = &gate.meaning
        {
            todo.extend(uses.iter().map(|part| part.gate));
        }
    }
    found
}

impl Header {
    /// For a circuit on one register with a legal name.
    pub fn plain(register: Register) -> Self {
        Self {
            dialect: Dialect::Two,
            registers: vec![register],
            definitions: String::new(),
            kept: BTreeMap::new(),
        }
    }

    /// Chooses the dialect and the names.
    pub(super) fn new(
        mut registers: Vec<Register>,
        drafts: BTreeMap<String, Draft<'_>>,
        gates: &Gates<'_>,
    ) -> Result<Self> {
        let needs_three = drafts.values().any(|draft| draft.needs_three)
            || registers.iter().any(|register| register.variable.is_some());
        let dialect = if needs_three {
            Dialect::Three
        } else {
            Dialect::Two
        };
        let undefined = undefined(drafts.values(), gates, dialect);
        let counters: HashSet<_> = drafts
            .values()
            .flat_map(|draft| draft.counters.iter().copied())
            .collect();
        let wishes = registers.iter().map(|register| register.name.as_str());
        let wishes: Vec<_> = wishes
            .chain(undefined.iter().map(|&id| gates[id].name.text))
            .collect();
        let mut granted = grant(&wishes, &counters, dialect).into_iter();
        registers
            .iter_mut()
            .zip(&mut granted)
            .for_each(|(register, name)| register.name = name);
        let defined = undefined.iter().copied().zip(granted).collect();
        let names = Names {
            dialect,
            gates,
            defined,
            registers: &registers,
        };
        let locals = names.local_prefix();
        let definitions = undefined
            .iter()
            .map(|&id| names.definition(id, &locals))
            .collect::<Result<_>>()?;
        let kept = drafts
            .into_iter()
            .map(|(label, draft)| (label, names.kept(draft)))
            .collect();
        Ok(Self {
            dialect,
            registers,
            definitions,
            kept,
        })
    }

    pub(super) fn sorts(&self) -> impl Iterator<Item = Sort> {
        self.registers
            .iter()
            .flat_map(|register| std::iter::repeat_n(register.sort, register.size))
    }

    /// The types of the diagram's inputs, and of its outputs.
    pub fn types(&self) -> Vec<Type> {
        self.sorts().map(Sort::ty).collect()
    }
}

impl Names<'_, '_> {
    fn gate(&self, id: GateId) -> &str {
        self.defined
            .get(&id)
            .map_or(self.gates[id].name.text, String::as_str)
    }

    /// What follows `p` and `q` in the names of a definition's parameters and qubits, so that they hide no gate.
    fn local_prefix(&self) -> String {
        let underscores = |name: &String| {
            let rest = name.strip_prefix(['p', 'q'])?;
            let number = rest.trim_start_matches('_');
            number
                .parse::<usize>()
                .ok()
                .map(|_| rest.len() - number.len())
        };
        let used: HashSet<_> = self.defined.values().filter_map(underscores).collect();
        "_".repeat(
            (0..)
                .find(|count| !used.contains(count))
                .unwrap_or_default(),
        )
    }

    fn kept(&self, Draft { parts, bits, .. }: Draft<'_>) -> Kept {
        let is_pinned = parts.iter().any(|part| matches!(*part, Part::Register(register) if self.registers[register].sort == Sort::Quantum));
        let piece = |part| match part {
            Part::Text(text) => Piece::Text(text),
            Part::Angle(text) => Piece::Text(self.dialect.angle(&text)),
            Part::Gate(id) => Piece::Text(self.gate(id).to_owned()),
            Part::Register(register) => Piece::Text(self.registers[register].name.clone()),
            Part::Slot(slot) => Piece::Slot(slot),
        };
        Kept {
            pieces: parts.into_iter().map(piece).collect(),
            bits,
            is_pinned,
        }
    }

    fn definition(&self, id: GateId, locals: &str) -> Result<String> {
        let gate = &self.gates[id];
        let parameters = (0..gate.parameters.len()).map(|position| format!("p{locals}{position}"));
        let head = self.call(id, parameters, 0..gate.qubits, locals);
        match (&gate.meaning, self.dialect) {
            (Meaning::Body(uses), _) => {
                let body: String = uses.iter().map(|part| self.part(gate, part, locals) + "; ").collect();
                Ok(format!("gate {head} {{ {body}}}\n"))
            }
            (_, Dialect::Two) => Ok(format!("opaque {head};\n")),
            (_, Dialect::Three) => Err(gate.name.place.error(format!(
                "{} is opaque, which only OpenQASM 2 can say, but the file also has a statement that only OpenQASM 3 can",
                quoted(gate.name.text)
            ))),
        }
    }

    fn part(
        &self,
        owner: &Gate<'_>,
        Use {
            gate,
            angles,
            qubits,
        }: &Use<'_>,
        locals: &str,
    ) -> String {
        let piece = |piece| match piece {
            Spelt::Text(text) => self.dialect.angle(text),
            Spelt::Parameter(position) => format!("p{locals}{position}"),
            Spelt::Variable(_) => unreachable!("a definition has no variables"),
        };
        let angles = angles.iter().map(|angle| {
            angle
                .spelling(&owner.parameters)
                .into_iter()
                .map(piece)
                .collect()
        });
        self.call(*gate, angles, qubits.iter().copied(), locals)
    }

    fn call(
        &self,
        id: GateId,
        angles: impl Iterator<Item = String>,
        qubits: impl Iterator<Item = usize>,
        locals: &str,
    ) -> String {
        let angles = angles.collect::<Vec<_>>().join(",");
        let qubits: Vec<_> = qubits
            .map(|position| format!("q{locals}{position}"))
            .collect();
        let angles = if angles.is_empty() {
            angles
        } else {
            format!("({angles})")
        };
        format!("{}{angles} {}", self.gate(id), qubits.join(","))
    }
}

impl fmt::Display for Header {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.dialect {
            Dialect::Two => "OPENQASM 2.0;\ninclude \"qelib1.inc\";\n",
            Dialect::Three => "OPENQASM 3.0;\ninclude \"stdgates.inc\";\n",
        })?;
        f.write_str(&self.definitions)?;
        self.registers.iter().try_for_each(
            |Register {
                 sort,
                 name,
                 size,
                 variable,
             }| match (variable, self.dialect, sort) {
                (Some(ty), ..) => writeln!(f, "{ty} {name};"),
                (_, Dialect::Two, _) => writeln!(f, "{} {name}[{size}];", sort.keyword()),
                (.., Sort::Quantum) => writeln!(f, "qubit[{size}] {name};"),
                (.., Sort::Classical) => writeln!(f, "bit[{size}] {name};"),
            },
        )
    }
}
