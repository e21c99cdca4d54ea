//! From statements to a diagram.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::rc::Rc;

use cospan::{Builder, Call, Diagram, Wire};

use super::expression::Expression;
use super::lexer::{Token, Tokens, quoted};
use super::statement::{Application, Operand, Statement};
use super::{Decimals, Place, Result};
use crate::angle::Angle;
use crate::gens::Gen;
use crate::register::{Register, Sort};
use crate::{MAX_BITS, MAX_STEPS, Phase, signature};

/// The other gates that are read, each equal to its standard meaning up to a global phase.
const PRELUDE: &str = "
    gate CX a, b { cx a, b; }      gate id a { }
    gate u1(r) a { rz(r) a; }      gate p(r) a { rz(r) a; }      gate z a { rz(pi) a; }
    gate s a { rz(pi/2) a; }       gate sdg a { rz(-pi/2) a; }
    gate t a { rz(pi/4) a; }       gate tdg a { rz(-pi/4) a; }
    gate cz a, b { h b; cx a, b; h b; }
    gate swap a, b { cx a, b; cx b, a; cx a, b; }
    gate ccx a, b, c {
        h c; t a; t b; t c; cx b, c; tdg c; cx a, c; t c; cx b, c; tdg c; cx a, c;
        cx a, b; tdg b; cx a, b; h c;
    }";

const KNOWN: &str = "h, x, rz, cx, z, s, sdg, t, tdg, cz, ccx, swap, id, p, u1 and CX";

/// A definition's place in the list of them all.
#[derive(Clone, Copy)]
struct GateId(usize);

enum Meaning {
    /// A generator, given the gate's angle if it has one.
    Generator(fn(Option<Angle>) -> Gen),
    Barrier,
    Body(Rc<[Use]>),
    /// It uses a gate that is not read. That is an error only if it is used itself.
    Refused(super::QasmError),
}

struct Gate {
    angles: usize,
    qubits: usize,
    meaning: Meaning,
}

struct Use {
    gate: GateId,
    angles: Vec<Expression>,
    qubits: Vec<usize>,
}

struct Reader<'a> {
    builder: Builder,
    /// The latest wire of each qubit and classical bit.
    wires: Vec<Wire>,
    registers: Vec<Register>,
    spans: HashMap<&'a str, (Sort, Range<usize>)>,
    gates: Vec<Gate>,
    names: HashMap<&'a str, GateId>,
    /// The gates before this one are built in, and a file may define them afresh.
    built_in: usize,
    steps: usize,
    decimals: Decimals,
}

pub(crate) fn read(text: &str, decimals: Decimals) -> Result<(Diagram, Vec<Register>)> {
    let mut reader = Reader::new();
    reader.run(PRELUDE).expect("the prelude is well formed");
    reader.built_in = reader.gates.len();
    reader.decimals = decimals;
    let end = reader.run(text)?;
    if reader.registers.is_empty() {
        return Err(end.error("there is no circuit here: it declares no `qreg`"));
    }
    let diagram = reader.builder.finish(&reader.wires);
    Ok((diagram.map_err(|error| end.error(error))?, reader.registers))
}

fn check_distinct(name: Token<'_>, qubits: &[usize]) -> Result<()> {
    let mut seen = HashSet::new();
    match qubits.len() < 2
        || name.text == "barrier"
        || qubits.iter().all(|qubit| seen.insert(qubit))
    {
        true => Ok(()),
        false => Err(name
            .place
            .error(format!("{} is given one qubit twice", quoted(name.text)))),
    }
}

impl<'a> Reader<'a> {
    fn new() -> Self {
        let rz = |angle: Option<Angle>| Gen::Rz(Phase::new(angle.expect("`rz` has an angle")));
        let basic = [
            ("h", 0, 1, Meaning::Generator(|_| Gen::H)),
            ("x", 0, 1, Meaning::Generator(|_| Gen::X)),
            ("rz", 1, 1, Meaning::Generator(rz)),
            ("cx", 0, 2, Meaning::Generator(|_| Gen::Cx)),
            ("barrier", 0, 0, Meaning::Barrier),
        ];
        let numbered = basic.iter().enumerate();
        let names = numbered.map(|(id, gate)| (gate.0, GateId(id))).collect();
        let gate = |(_, angles, qubits, meaning)| Gate {
            angles,
            qubits,
            meaning,
        };
        Self {
            builder: Builder::new(signature()),
            wires: Vec::new(),
            registers: Vec::new(),
            spans: HashMap::new(),
            gates: basic.map(gate).into(),
            names,
            built_in: 0,
            steps: 0,
            decimals: Decimals::Exact,
        }
    }

    /// Reads statements to the end, and says where that is.
    fn run(&mut self, text: &'a str) -> Result<Place> {
        let mut tokens = Tokens::new(text)?;
        while let Some(statement) = tokens.statement()? {
            match statement {
                Statement::Register(sort, name, size) => self.declare(sort, name, size)?,
                Statement::Definition {
                    name,
                    angles,
                    qubits,
                    body,
                } => self.define(name, angles, &qubits, body)?,
                Statement::Apply(application) => self.apply(&application)?,
                Statement::Measure(qubits, bits) => self.measure(&qubits, &bits)?,
            }
        }
        Ok(tokens.next.place)
    }

    fn declare(&mut self, sort: Sort, name: Token<'a>, size: usize) -> Result<()> {
        let first = self.wires.len();
        if size > MAX_BITS - first {
            return Err(name
                .place
                .error(format!("the registers hold more than {MAX_BITS} bits")));
        }
        if self
            .spans
            .insert(name.text, (sort, first..first + size))
            .is_some()
        {
            return Err(name.place.error(format!(
                "the register {} is declared twice",
                quoted(name.text)
            )));
        }
        let ty = sort.ty();
        self.wires.extend((0..size).map(|_| self.builder.input(ty)));
        self.registers.push(Register {
            sort,
            name: name.text.to_owned(),
            size,
        });
        Ok(())
    }

    fn resolve(
        &self,
        Application {
            name,
            angles,
            operands,
        }: &Application<'a>,
    ) -> Result<GateId> {
        let unknown = || {
            name.place.error(format!(
                "the gate {} is not supported; those that are, besides the file's own, are {KNOWN}",
                quoted(name.text)
            ))
        };
        let id = *self.names.get(name.text).ok_or_else(unknown)?;
        let gate = &self.gates[id.0];
        let wrong = |what, wanted, given| {
            Err(name.place.error(format!(
                "{} takes {wanted} {what}, but is given {given}",
                quoted(name.text)
            )))
        };
        match &gate.meaning {
            Meaning::Refused(cause) => Err(name.place.error(format!(
                "{} cannot be used, because of {cause}",
                quoted(name.text)
            ))),
            _ if gate.angles != angles.len() => wrong("angle(s)", gate.angles, angles.len()),
            Meaning::Generator(_) | Meaning::Body(_) if gate.qubits != operands.len() => {
                wrong("qubit(s)", gate.qubits, operands.len())
            }
            _ => Ok(id),
        }
    }

    fn define(
        &mut self,
        name: Token<'a>,
        angles: usize,
        qubits: &[&str],
        body: Vec<Application<'a>>,
    ) -> Result<()> {
        if name.text == "barrier"
            || self
                .names
                .get(name.text)
                .is_some_and(|known| known.0 >= self.built_in)
        {
            return Err(name
                .place
                .error(format!("the gate {} is defined twice", quoted(name.text))));
        }
        let position = |Operand { name, index }: &Operand<'_>| {
            let found = qubits
                .iter()
                .position(|qubit| *qubit == name.text)
                .filter(|_| index.is_none());
            found.ok_or_else(|| {
                name.place.error(format!(
                    "a definition can use only its own qubits, by name, and not {}",
                    quoted(name.text)
                ))
            })
        };
        let (mut uses, mut refusal) = (Vec::new(), None);
        for application in body {
            let qubits = application
                .operands
                .iter()
                .map(position)
                .collect::<Result<Vec<_>>>()?;
            check_distinct(application.name, &qubits)?;
            match (
                self.resolve(&application),
                self.names
                    .get(application.name.text)
                    .map(|id| &self.gates[id.0].meaning),
            ) {
                (Ok(gate), _) => uses.push(Use {
                    gate,
                    angles: application.angles,
                    qubits,
                }),
                (_, Some(Meaning::Refused(cause))) => {
                    _ = refusal.get_or_insert_with(|| cause.clone())
                }
                (Err(cause), None) => _ = refusal.get_or_insert(cause),
                (Err(error), Some(_)) => return Err(error),
            }
        }
        self.names.insert(name.text, GateId(self.gates.len()));
        self.gates.push(Gate {
            angles,
            qubits: qubits.len(),
            meaning: refusal.map_or(Meaning::Body(uses.into()), Meaning::Refused),
        });
        Ok(())
    }

    fn span(&self, Operand { name, index }: &Operand<'_>, sort: Sort) -> Result<Range<usize>> {
        let found = self.spans.get(name.text).filter(|(own, _)| *own == sort);
        let (_, span) = found.ok_or_else(|| {
            name.place.error(format!(
                "there is no `{}` named {}",
                sort.keyword(),
                quoted(name.text)
            ))
        })?;
        match *index {
            None => Ok(span.clone()),
            Some(index) if index < span.len() => Ok(span.start + index..span.start + index + 1),
            Some(index) => Err(name.place.error(format!(
                "{} has size {}, so there is no place {index} in it",
                quoted(name.text),
                span.len()
            ))),
        }
    }

    fn spend(&mut self, steps: usize, place: Place) -> Result<()> {
        self.steps += steps;
        if self.steps > MAX_STEPS {
            Err(place.error(format!(
                "the circuit expands to more than {MAX_STEPS} steps"
            )))
        } else {
            Ok(())
        }
    }

    fn measure(&mut self, qubits: &Operand<'_>, bits: &Operand<'_>) -> Result<()> {
        let (place, qubits, bits) = (
            qubits.name.place,
            self.span(qubits, Sort::Quantum)?,
            self.span(bits, Sort::Classical)?,
        );
        if qubits.len() != bits.len() {
            return Err(place.error(format!(
                "{} qubit(s) are measured into {} bit(s)",
                qubits.len(),
                bits.len()
            )));
        }
        self.spend(qubits.len(), place)?;
        qubits
            .zip(bits)
            .for_each(|(qubit, bit)| self.edge(Gen::Measure.into(), &[qubit, bit]));
        Ok(())
    }

    /// A whole register stands for each of its qubits in turn.
    fn apply(
        &mut self,
        application @ Application {
            name,
            angles,
            operands,
        }: &Application<'a>,
    ) -> Result<()> {
        let gate = self.resolve(application)?;
        let angles = angles
            .iter()
            .map(|angle| Ok(self.decimals.take(angle.evaluate(&[])?)))
            .collect::<Result<Vec<_>>>()?;
        let spans = operands
            .iter()
            .map(|operand| self.span(operand, Sort::Quantum))
            .collect::<Result<Vec<_>>>()?;
        if matches!(self.gates[gate.0].meaning, Meaning::Barrier) {
            self.spend(spans.iter().map(Range::len).sum(), name.place)?;
            return self.expand(
                gate,
                angles,
                spans.into_iter().flatten().collect(),
                name.place,
            );
        }
        let mut sizes = operands
            .iter()
            .zip(&spans)
            .filter(|(operand, _)| operand.index.is_none())
            .map(|(_, span)| span.len());
        let count = sizes.next().unwrap_or(1);
        if sizes.any(|size| size != count) {
            return Err(name.place.error(format!(
                "{} is given registers of different sizes",
                quoted(name.text)
            )));
        }
        (0..count).try_for_each(|turn| {
            let qubits: Vec<_> = operands
                .iter()
                .zip(&spans)
                .map(|(operand, span)| span.start + operand.index.map_or(turn, |_| 0))
                .collect();
            check_distinct(*name, &qubits)?;
            self.expand(gate, angles.clone(), qubits, name.place)
        })
    }

    fn expand(
        &mut self,
        gate: GateId,
        angles: Vec<Angle>,
        qubits: Vec<usize>,
        place: Place,
    ) -> Result<()> {
        let mut todo = vec![(gate, angles, qubits)];
        while let Some((gate, mut angles, qubits)) = todo.pop() {
            self.spend(qubits.len().div_ceil(3), place)?;
            match &self.gates[gate.0].meaning {
                &Meaning::Generator(generator) => {
                    self.edge(generator(angles.pop()).into(), &qubits)
                }
                Meaning::Body(uses) => {
                    for part in uses.clone().iter().rev() {
                        let angles = part
                            .angles
                            .iter()
                            .map(|angle| Ok(self.decimals.take(angle.evaluate(&angles)?)))
                            .collect::<Result<Vec<_>>>()?;
                        self.spend(
                            part.angles
                                .iter()
                                .zip(&angles)
                                .map(|(text, angle)| text.len() * angle.weight())
                                .sum(),
                            place,
                        )?;
                        todo.push((
                            part.gate,
                            angles,
                            part.qubits.iter().map(|&qubit| qubits[qubit]).collect(),
                        ));
                    }
                }
                Meaning::Barrier => self.barrier(qubits),
                Meaning::Refused(_) => unreachable!("a refused gate is never resolved"),
            }
        }
        Ok(())
    }

    fn call(&mut self, call: impl Into<Call>, inputs: &[Wire]) -> Vec<Wire> {
        self.builder
            .call_many(call, inputs)
            .expect("the operands have been checked")
    }

    fn edge(&mut self, call: Call, operands: &[usize]) {
        let outputs = self.call(
            call,
            &operands
                .iter()
                .map(|&operand| self.wires[operand])
                .collect::<Vec<_>>(),
        );
        operands
            .iter()
            .zip(outputs)
            .for_each(|(&operand, wire)| self.wires[operand] = wire);
    }

    fn barrier(&mut self, mut qubits: Vec<usize>) {
        let mut seen = HashSet::new();
        qubits.retain(|&qubit| seen.insert(qubit));
        let mut held = self.call(Gen::BarrierStart, &[])[0];
        for &qubit in &qubits {
            held = self.call(Gen::BarrierHold, &[held, self.wires[qubit]])[0];
        }
        for &qubit in qubits.iter().rev() {
            let outputs = self.call(Gen::BarrierRelease, &[held]);
            (held, self.wires[qubit]) = (outputs[0], outputs[1]);
        }
        self.call(Gen::BarrierEnd, &[held]);
    }
}
