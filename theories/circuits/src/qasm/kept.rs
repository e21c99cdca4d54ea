//! The spelling of a statement that is kept as written, and the bits that it touches.
//!
//! The names of the output are not known until the whole file has been read, so a draft refers to what they name.

use std::collections::{HashMap, HashSet};

use super::control::{Control, Word};
use super::expression::{Expression, Spelt, unknown_name};
use super::gates::{GateId, Gates, Meaning, check_distinct};
use super::lexer::Token;
use super::scope::{Scope, Span, turns};
use super::statement::{Action, Application, Operand};
use super::wiring::Steps;
use super::{Place, Result};
use crate::angle::Angle;
use crate::register::Sort;

pub(super) enum Part {
    Text(String),
    /// A piece of an angle, in the spelling of OpenQASM 2.
    Angle(String),
    Gate(GateId),
    Register(usize),
    /// One of the bits that the statement touches, by its place among them.
    Slot(usize),
}

#[derive(Default)]
pub(super) struct Draft<'a> {
    pub parts: Vec<Part>,
    /// What it touches, each once.
    pub bits: Vec<usize>,
    /// The variables of its loops.
    pub counters: HashSet<&'a str>,
    /// Whether OpenQASM 2 cannot say it.
    pub needs_three: bool,
}

pub(super) struct Speller<'r, 'a> {
    gates: &'r mut Gates<'a>,
    scope: &'r Scope<'a>,
    steps: &'r mut Steps,
    place: Place,
    /// Whether the file is OpenQASM 3.
    is_three: bool,
    draft: Draft<'a>,
    slots: HashMap<usize, usize>,
    /// The variables of the loops that it is within.
    counters: Vec<&'a str>,
}

impl Draft<'_> {
    /// An opaque gate, as the expansion of another has come to it.
    pub fn opaque(gate: GateId, angles: &[Angle], qubits: Vec<usize>) -> Self {
        let angles: Vec<_> = angles.iter().map(Angle::to_string).collect();
        let mut parts = vec![Part::Gate(gate)];
        parts.extend((!angles.is_empty()).then(|| Part::Angle(format!("({})", angles.join(",")))));
        for slot in 0..qubits.len() {
            parts.extend([
                Part::Text(if slot == 0 { " " } else { "," }.to_owned()),
                Part::Slot(slot),
            ]);
        }
        parts.push(Part::Text(";".to_owned()));
        Self {
            parts,
            bits: qubits,
            ..Self::default()
        }
    }

    /// The statement in the names of the file, which tells it from any other.
    pub fn label(&self, gates: &Gates<'_>, scope: &Scope<'_>) -> String {
        let text = |part: &Part| match part {
            Part::Text(text) | Part::Angle(text) => text.clone(),
            Part::Gate(gate) => gates[*gate].name.text.to_owned(),
            Part::Register(register) => scope.registers[*register].name.clone(),
            Part::Slot(slot) => scope.name_of(self.bits[*slot]),
        };
        self.parts.iter().map(text).collect()
    }
}

impl<'r, 'a> Speller<'r, 'a> {
    pub fn new(
        gates: &'r mut Gates<'a>,
        scope: &'r Scope<'a>,
        steps: &'r mut Steps,
        place: Place,
        is_three: bool,
    ) -> Self {
        Self {
            gates,
            scope,
            steps,
            place,
            is_three,
            draft: Draft::default(),
            slots: HashMap::new(),
            counters: Vec::new(),
        }
    }

    pub fn spell(mut self, action: &Action<'a>) -> Result<Draft<'a>> {
        self.action(action).map(|()| self.draft)
    }

    fn say(&mut self, text: &str) {
        match self.draft.parts.last_mut() {
            Some(Part::Text(so_far)) => so_far.push_str(text),
            _ => self.draft.parts.push(Part::Text(text.to_owned())),
        }
    }

    fn slot(&mut self, bit: usize) -> usize {
        *self.slots.entry(bit).or_insert_with(|| {
            self.draft.bits.push(bit);
            self.draft.bits.len() - 1
        })
    }

    fn touch(&mut self, bits: impl ExactSizeIterator<Item = usize>) -> Result<()> {
        self.steps.spend(bits.len(), self.place)?;
        bits.for_each(|bit| _ = self.slot(bit));
        Ok(())
    }

    fn span(&mut self, span: &Span) -> Result<()> {
        self.touch(span.bits.clone())?;
        let part = if span.is_whole {
            Part::Register(span.register)
        } else {
            Part::Slot(self.slot(span.bits.start))
        };
        self.draft.parts.push(part);
        Ok(())
    }

    fn qubits(&mut self, span: &Span) -> Result<()> {
        // Under a condition, OpenQASM 2 tests it again for each qubit of a register, and OpenQASM 3 does not.
        self.draft.needs_three |= span.is_whole && self.is_three;
        self.span(span)
    }

    fn action(&mut self, action: &Action<'a>) -> Result<()> {
        match action {
            Action::Apply(application) => self.application(application)?,
            Action::Measure { qubits, bits } => {
                let [qubits, bits] = self.scope.measured(qubits, bits)?;
                self.say("measure ");
                self.qubits(&qubits)?;
                self.say(" -> ");
                self.span(&bits)?;
            }
            Action::Reset(qubits) => {
                self.say("reset ");
                self.qubits(&self.scope.span(qubits, Sort::Quantum)?)?;
            }
            Action::Control(Control::Simple {
                bits,
                value,
                action,
            }) => {
                self.say("if (");
                self.condition(bits, value)?;
                self.say(") ");
                return self.action(action);
            }
            Action::Control(Control::Other(words)) => return self.words(words),
        }
        self.say(";");
        Ok(())
    }

    /// `value` is a whole number, or `true` for any but zero, or `false`.
    fn condition(&mut self, bits: &Operand<'a>, value: &str) -> Result<()> {
        let truth = match value {
            "1" | "true" => Some(true),
            "0" | "false" => Some(false),
            _ => None,
        };
        let is_number = !matches!(value, "true" | "false");
        let span = (!self.is_counter(bits))
            .then(|| self.scope.span(bits, Sort::Classical))
            .transpose()?;
        let span = span.filter(|span| !self.scope.is_variable(span));
        match (span, truth) {
            (Some(span), Some(truth)) if self.scope.registers[span.register].size == 1 => {
                self.span(&Span {
                    is_whole: true,
                    ..span
                })?;
                self.say(if truth { " == 1" } else { " == 0" });
            }
            (span, Some(truth))
                if !is_number || span.as_ref().is_some_and(|span| !span.is_whole) =>
            {
                self.draft.needs_three = true;
                self.say(if truth { "" } else { "!" });
                self.classical(bits)?;
            }
            (span, _) => {
                self.draft.needs_three |= !span.is_some_and(|span| span.is_whole);
                self.classical(bits)?;
                self.say(&format!(" == {value}"));
            }
        }
        Ok(())
    }

    fn is_counter(&self, operand: &Operand<'_>) -> bool {
        operand.index.is_none() && self.counters.contains(&operand.name.text)
    }

    fn classical(&mut self, operand: &Operand<'a>) -> Result<()> {
        if self.is_counter(operand) {
            self.say(operand.name.text);
            return Ok(());
        }
        self.span(&self.scope.span(operand, Sort::Classical)?)
    }

    fn words(&mut self, words: &[Word<'a>]) -> Result<()> {
        self.draft.needs_three = true;
        let outer = self.counters.len();
        for word in words {
            match word {
                Word::Text(text) => self.say(text),
                Word::Type(text) => self.say(text),
                Word::Classical(operand) => self.classical(operand)?,
                Word::Quantum(operand) => self.qubits(&self.scope.span(operand, Sort::Quantum)?)?,
                Word::Counter(name) => {
                    self.counters.push(name);
                    self.draft.counters.insert(name);
                    self.say(name);
                }
                Word::Block(actions) => self.block(actions)?,
            }
        }
        self.counters.truncate(outer);
        Ok(())
    }

    fn block(&mut self, actions: &[Action<'a>]) -> Result<()> {
        self.say(" { ");
        for action in actions {
            self.action(action)?;
            self.say(" ");
        }
        self.say("}");
        Ok(())
    }

    fn application(&mut self, application: &Application<'a>) -> Result<()> {
        let gate = self.gates.resolve(application)?;
        let spans = self.scope.quantum_spans(&application.operands)?;
        let is_barrier = matches!(self.gates[gate].meaning, Meaning::Barrier);
        self.draft.needs_three |= is_barrier || spans.is_empty();
        self.draft.parts.push(Part::Gate(gate));
        for (position, angle) in application.angles.iter().enumerate() {
            self.say(if position == 0 { "(" } else { "," });
            self.angle(angle)?;
        }
        self.say(if application.angles.is_empty() {
            ""
        } else {
            ")"
        });
        for (position, span) in spans.iter().enumerate() {
            self.say(if position == 0 { " " } else { "," });
            self.qubits(span)?;
        }
        match is_barrier {
            true if spans.is_empty() => self.all_qubits(),
            true => Ok(()),
            false => self.check_turns(application.name, &spans),
        }
    }

    /// They are listed, since the output declares at its start those that the file declares later.
    fn all_qubits(&mut self) -> Result<()> {
        self.touch(self.scope.qubits.iter().copied())?;
        for (position, qubit) in self.scope.qubits.iter().enumerate() {
            self.say(if position == 0 { " " } else { "," });
            self.draft.parts.push(Part::Slot(self.slots[qubit]));
        }
        Ok(())
    }

    fn check_turns(&mut self, name: Token<'a>, spans: &[Span]) -> Result<()> {
        (0..turns(name, spans)?).try_for_each(|turn| {
            self.steps.spend(spans.len(), name.place)?;
            check_distinct(
                name,
                &spans.iter().map(|span| span.at(turn)).collect::<Vec<_>>(),
            )
        })
    }

    fn angle(&mut self, angle: &Expression<'a>) -> Result<()> {
        if angle.variables().next().is_none() {
            angle.evaluate(&[])?;
        }
        for piece in angle.spelling(&[]) {
            match piece {
                Spelt::Text(text) => self.draft.parts.push(Part::Angle(text.to_owned())),
                Spelt::Variable(name) => self.variable(name)?,
                Spelt::Parameter(_) => unreachable!("only a definition has parameters"),
            }
        }
        Ok(())
    }

    fn variable(&mut self, name: Token<'a>) -> Result<()> {
        let operand = Operand { name, index: None };
        let span = self.scope.span(&operand, Sort::Classical);
        match self.is_counter(&operand) || span.is_ok_and(|span| self.scope.is_variable(&span)) {
            true => self.classical(&operand),
            false => Err(unknown_name(name.text, name.place)),
        }
    }
}
