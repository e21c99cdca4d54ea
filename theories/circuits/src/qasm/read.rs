//! From statements to a diagram.

use std::collections::BTreeMap;

use cospan::Diagram;

use super::gates::{GateId, Gates, Meaning, check_distinct};
use super::kept::{Draft, Speller};
use super::lexer::{Token, Tokens};
use super::scope::{self, Scope, turns};
use super::statement::{Action, Application, Shape, Statement};
use super::wiring::{Steps, Wiring};
use super::{Decimals, Header, Place, Result};
use crate::angle::Angle;
use crate::counts::Expanded;
use crate::gens::Gen;
use crate::register::Sort;

struct Reader<'a> {
    gates: Gates<'a>,
    scope: Scope<'a>,
    wiring: Wiring,
    /// The statements that are kept as written, by their labels.
    drafts: BTreeMap<String, Draft<'a>>,
    steps: Steps,
    decimals: Decimals,
    expanded: Expanded,
}

/// A gate that is yet to be expanded.
struct Pending {
    gate: GateId,
    angles: Vec<Angle>,
    qubits: Vec<usize>,
}

pub(crate) fn read(text: &str, decimals: Decimals) -> Result<(Diagram, Header, Expanded)> {
    let mut reader = Reader {
        gates: Gates::standard(),
        scope: Scope::default(),
        wiring: Wiring::new(),
        drafts: BTreeMap::new(),
        steps: Steps::default(),
        decimals,
        expanded: Expanded::default(),
    };
    let end = reader.run(text)?;
    if reader.scope.registers.is_empty() {
        return Err(end.error("there is no circuit here: it declares no `qreg`"));
    }
    let diagram = reader.wiring.finish().map_err(|error| end.error(error))?;
    Ok((
        diagram,
        Header::new(reader.scope.registers, reader.drafts, &reader.gates)?,
        reader.expanded,
    ))
}

impl<'a> Reader<'a> {
    /// Reads statements to the end, and says where that is.
    fn run(&mut self, text: &'a str) -> Result<Place> {
        if let Some((name, shape)) = scope::hardware(text) {
            self.declare(name, shape)?;
        }
        let mut tokens = Tokens::new(text)?;
        while let Some(statement) = tokens.statement()? {
            match statement {
                Statement::Declaration(name, shape) => self.declare(name, shape)?,
                Statement::Definition(definition) => self.gates.define(definition)?,
                Statement::Action(action, place) => self.act(&action, place, tokens.is_three())?,
            }
        }
        Ok(tokens.next.place)
    }

    fn declare(&mut self, name: Token<'a>, shape: Shape) -> Result<()> {
        self.scope
            .declare(name, shape)
            .map(|register| self.wiring.declare(register))
    }

    fn act(&mut self, action: &Action<'a>, place: Place, is_three: bool) -> Result<()> {
        match action {
            Action::Apply(application) if self.is_known(application)? => self.apply(application)?,
            Action::Measure { qubits, bits } => {
                let [qubits, bits] = self.scope.measured(qubits, bits)?;
                self.steps.spend(qubits.bits.len(), place)?;
                qubits
                    .bits
                    .zip(bits.bits)
                    .for_each(|(qubit, bit)| self.wiring.edge(Gen::Measure, [qubit, bit]));
            }
            Action::Reset(qubits) => {
                let qubits = self.scope.span(qubits, Sort::Quantum)?.bits;
                self.steps.spend(qubits.len(), place)?;
                qubits.for_each(|qubit| self.wiring.edge(Gen::Reset, [qubit]));
            }
            Action::Apply(_) | Action::Control(_) => {
                let draft = Speller::new(
                    &mut self.gates,
                    &self.scope,
                    &mut self.steps,
                    place,
                    is_three,
                )
                .spell(action)?;
                self.keep(draft);
            }
        }
        Ok(())
    }

    /// Whether the gate is not opaque, and its angles have values.
    fn is_known(&mut self, application: &Application<'a>) -> Result<bool> {
        let gate = self.gates.resolve(application)?;
        let has_values = application
            .angles
            .iter()
            .all(|angle| angle.variables().next().is_none());
        Ok(has_values && !matches!(self.gates[gate].meaning, Meaning::Opaque))
    }

    fn keep(&mut self, draft: Draft<'a>) {
        let label = draft.label(&self.gates, &self.scope);
        self.wiring.fence(&draft.bits, Some(label.clone()));
        self.drafts.insert(label, draft);
    }

    /// A whole register stands for each of its qubits in turn.
    fn apply(&mut self, application: &Application<'a>) -> Result<()> {
        let (name, gate) = (application.name, self.gates.resolve(application)?);
        let angles = application
            .angles
            .iter()
            .map(|angle| angle.evaluate(&[]))
            .collect::<Result<Vec<_>>>()?;
        let spans = self.scope.quantum_spans(&application.operands)?;
        if matches!(self.gates[gate].meaning, Meaning::Barrier) {
            let everything = if spans.is_empty() {
                &self.scope.qubits[..]
            } else {
                &[]
            };
            self.steps.spend(
                everything.len() + spans.iter().map(|span| span.bits.len()).sum::<usize>(),
                name.place,
            )?;
            let named = spans.into_iter().flat_map(|span| span.bits);
            self.wiring
                .barrier(named.chain(everything.iter().copied()).collect());
            return Ok(());
        }
        (0..turns(name, &spans)?).try_for_each(|turn| {
            let qubits: Vec<_> = spans.iter().map(|span| span.at(turn)).collect();
            check_distinct(name, &qubits)?;
            self.expand(
                Pending {
                    gate,
                    angles: angles.clone(),
                    qubits,
                },
                name.place,
            )
        })
    }

    fn expand(&mut self, first: Pending, place: Place) -> Result<()> {
        let mut todo = vec![first];
        while let Some(Pending {
            gate,
            mut angles,
            qubits,
        }) = todo.pop()
        {
            self.steps.spend(qubits.len().div_ceil(3), place)?;
            // What the file's own gates are given may be no angle, but something that they scale up.
            if self.gates[gate].is_standard {
                angles = angles
                    .into_iter()
                    .map(|angle| self.decimals.take(angle))
                    .collect();
                match self.gates[gate].name.text {
                    "sx" => self.expanded.sx += 1,
                    "cz" => self.expanded.cz += 1,
                    _ => {}
                }
            }
            match &self.gates[gate].meaning {
                &Meaning::Primitive(primitive) => {
                    self.wiring
                        .primitive(primitive, &angles, &qubits, self.decimals)
                        .map_err(|message| place.error(message))?;
                }
                Meaning::Body(uses) => {
                    for part in uses.iter().rev() {
                        let angles = part
                            .angles
                            .iter()
                            .map(|angle| angle.evaluate(&angles))
                            .collect::<Result<Vec<_>>>()?;
                        let work = part
                            .angles
                            .iter()
                            .zip(&angles)
                            .map(|(text, angle)| text.len() * angle.weight());
                        self.steps.spend(work.sum(), place)?;
                        let qubits = part.qubits.iter().map(|&qubit| qubits[qubit]).collect();
                        todo.push(Pending {
                            gate: part.gate,
                            angles,
                            qubits,
                        });
                    }
                }
                Meaning::Barrier => self.wiring.barrier(qubits),
                Meaning::Opaque => {
                    // A fence has two edges for each qubit, and three more.
                    self.steps.spend(2 * qubits.len() + 3, place)?;
                    self.keep(Draft::opaque(gate, &angles, qubits));
                }
                Meaning::Refused(_) => unreachable!("a refused gate is never resolved"),
            }
        }
        Ok(())
    }
}
