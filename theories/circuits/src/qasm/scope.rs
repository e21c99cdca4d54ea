//! The registers that a file has declared, and the bits that its operands stand for.
//!
//! Qubits and classical bits are numbered together, in the order declared.

use std::collections::HashMap;
use std::ops::Range;

use super::lexer::{Kind, Token, Tokens, quoted};
use super::statement::{Operand, Shape};
use super::{Place, Result};
use crate::MAX_BITS;
use crate::register::{Register, Sort};

/// The name of the register that holds the qubits of the hardware. No file can spell it.
const HARDWARE: &str = "$";

/// The bits of an operand.
#[derive(Clone)]
pub(super) struct Span {
    pub register: usize,
    pub bits: Range<usize>,
    /// Whether it names a register as a whole.
    pub is_whole: bool,
}

impl Span {
    /// Its bit in one turn of a statement on whole registers.
    pub fn at(&self, turn: usize) -> usize {
        self.bits.start + if self.is_whole { turn } else { 0 }
    }
}

#[derive(Default)]
pub(super) struct Scope<'a> {
    pub registers: Vec<Register>,
    spans: HashMap<&'a str, Span>,
    /// Every qubit.
    pub qubits: Vec<usize>,
    /// The first bit of each register.
    starts: Vec<usize>,
    bits: usize,
}

/// The declaration that a text implies by naming qubits of the hardware, if it does.
pub(super) fn hardware(text: &str) -> Option<(Token<'_>, Shape)> {
    let tokens = text.contains('$').then(|| Tokens::all(text))?;
    let last = tokens
        .filter(|token| token.kind == Kind::Physical)
        .max_by_key(physical_index)?;
    let shape = Shape::Row(Sort::Quantum, physical_index(&last).saturating_add(1));
    Some((
        Token {
            text: HARDWARE,
            ..last
        },
        shape,
    ))
}

fn physical_index(token: &Token<'_>) -> usize {
    token.text[1..].parse().unwrap_or(usize::MAX)
}

/// How many times a gate is applied: once for each place in the whole registers that it is given.
pub(super) fn turns(name: Token<'_>, spans: &[Span]) -> Result<usize> {
    let mut sizes = spans
        .iter()
        .filter(|span| span.is_whole)
        .map(|span| span.bits.len());
    let count = sizes.next().unwrap_or(1);
    match sizes.all(|size| size == count) {
        true => Ok(count),
        false => Err(name.place.error(format!(
            "{} is given registers of different sizes",
            quoted(name.text)
        ))),
    }
}

impl<'a> Scope<'a> {
    pub fn declare(&mut self, name: Token<'a>, shape: Shape) -> Result<&Register> {
        let is_whole = !matches!(shape, Shape::Single(_));
        let register = match shape {
            Shape::Row(sort, size) => Register::new(sort, name.text, size),
            Shape::Single(sort) => Register::new(sort, name.text, 1),
            Shape::Variable(ty) => Register {
                variable: Some(ty),
                ..Register::new(Sort::Classical, name.text, 1)
            },
        };
        self.check(&register, name.place)?;
        let bits = self.bits..self.bits + register.size;
        self.starts.push(bits.start);
        self.bits = bits.end;
        if register.sort == Sort::Quantum {
            self.qubits.extend(bits.clone());
        }
        let position = self.registers.len();
        self.spans.insert(
            name.text,
            Span {
                register: position,
                bits,
                is_whole,
            },
        );
        self.registers.push(register);
        Ok(&self.registers[position])
    }

    fn check(&self, register: &Register, place: Place) -> Result<()> {
        Err(place.error(if register.size > MAX_BITS - self.bits {
            format!("the registers hold more than {MAX_BITS} bits")
        } else if self.spans.contains_key(register.name.as_str()) {
            format!("the register {} is declared twice", quoted(&register.name))
        } else if register.sort == Sort::Quantum && self.spans.contains_key(HARDWARE) {
            "a file that uses qubits of the hardware, such as `$0`, cannot declare qubits too"
                .to_owned()
        } else {
            return Ok(());
        }))
    }

    /// The bits of a register or, for the classical sort, of a variable.
    pub fn span(&self, &Operand { name, index }: &Operand<'_>, sort: Sort) -> Result<Span> {
        let (key, index) = match name.kind {
            Kind::Physical => (HARDWARE, Some(physical_index(&name))),
            _ => (name.text, index),
        };
        let found = self
            .spans
            .get(key)
            .filter(|span| self.registers[span.register].sort == sort);
        let span = found.ok_or_else(|| {
            name.place.error(format!(
                "there is no `{}` named {}",
                sort.keyword(),
                quoted(name.text)
            ))
        })?;
        let error = |cause: String| Err(name.place.error(format!("{} {cause}", quoted(name.text))));
        match index {
            None => Ok(span.clone()),
            Some(_) if self.is_variable(span) => {
                error("is a variable, whose bits cannot be named one by one".to_owned())
            }
            Some(index) if index < span.bits.len() => {
                let bit = span.bits.start + index;
                Ok(Span {
                    register: span.register,
                    bits: bit..bit + 1,
                    is_whole: false,
                })
            }
            Some(index) => error(format!(
                "has size {}, so there is no place {index} in it",
                span.bits.len()
            )),
        }
    }

    pub fn name_of(&self, bit: usize) -> String {
        let register = self.starts.partition_point(|&start| start <= bit) - 1;
        format!(
            "{}[{}]",
            self.registers[register].name,
            bit - self.starts[register]
        )
    }

    pub fn is_variable(&self, span: &Span) -> bool {
        self.registers[span.register].variable.is_some()
    }

    pub fn quantum_spans(&self, operands: &[Operand<'_>]) -> Result<Vec<Span>> {
        operands
            .iter()
            .map(|operand| self.span(operand, Sort::Quantum))
            .collect()
    }

    /// The qubits that are measured, and as many bits.
    pub fn measured(&self, qubits: &Operand<'_>, bits: &Operand<'_>) -> Result<[Span; 2]> {
        let [from, to] = [
            self.span(qubits, Sort::Quantum)?,
            self.span(bits, Sort::Classical)?,
        ];
        match (from.bits.len(), to.bits.len()) {
            _ if self.is_variable(&to) => Err(bits
                .name
                .place
                .error("a qubit can be measured only into a bit")),
            (some, other) if some != other => Err(qubits
                .name
                .place
                .error(format!("{some} qubit(s) are measured into {other} bit(s)"))),
            _ => Ok([from, to]),
        }
    }
}
