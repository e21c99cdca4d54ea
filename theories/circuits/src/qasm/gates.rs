//! The gates that a file knows: the standard ones, and its own.

use std::collections::{HashMap, HashSet};
use std::ops::Index;

use super::expression::{Expression, unknown_name};
use super::lexer::{Token, Tokens, quoted};
use super::names::is_included;
use super::statement::{Application, Definition, Operand, Statement};
use super::{Dialect, QasmError, Result};

/// A gate's place in the list of them all. A body uses only earlier gates.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct GateId(usize);

#[derive(Clone, Copy)]
pub(super) enum Primitive {
    H,
    X,
    Rz,
    Cx,
    U,
}

pub(super) enum Meaning<'a> {
    Primitive(Primitive),
    Barrier,
    Body(Vec<Use<'a>>),
    Opaque,
    /// It uses an unknown gate. That is an error only if it is used itself.
    Refused(QasmError),
}

pub(super) struct Gate<'a> {
    pub name: Token<'a>,
    pub parameters: Vec<&'a str>,
    pub qubits: usize,
    pub meaning: Meaning<'a>,
    /// A file may define a standard gate afresh, until it has used it.
    pub is_standard: bool,
    is_used: bool,
}

pub(super) struct Use<'a> {
    pub gate: GateId,
    pub angles: Vec<Expression<'a>>,
    pub qubits: Vec<usize>,
}

pub(super) struct Gates<'a> {
    gates: Vec<Gate<'a>>,
    names: HashMap<&'a str, GateId>,
}

impl<'a> Index<GateId> for Gates<'a> {
    type Output = Gate<'a>;

    fn index(&self, id: GateId) -> &Gate<'a> {
        &self.gates[id.0]
    }
}

pub(super) fn check_distinct(name: Token<'_>, qubits: &[usize]) -> Result<()> {
    let is_distinct = match qubits {
        [] | [_] => true,
        _ if name.text == "barrier" => true,
        [a, b] => a != b,
        _ => qubits.iter().collect::<HashSet<_>>().len() == qubits.len(),
    };
    is_distinct.then_some(()).ok_or_else(|| {
        name.place
            .error(format!("{} is given one qubit twice", quoted(name.text)))
    })
}

/// Which of a definition's qubits this is.
fn position(Operand { name, index }: &Operand<'_>, qubits: &[&str]) -> Result<usize> {
    let found = qubits.iter().position(|qubit| *qubit == name.text);
    found.filter(|_| index.is_none()).ok_or_else(|| {
        name.place.error(format!(
            "a definition can use only its own qubits, by name, and not {}",
            quoted(name.text)
        ))
    })
}

impl<'a> Gates<'a> {
    pub fn standard() -> Self {
        let mut gates = Self {
            gates: Vec::new(),
            names: HashMap::new(),
        };
        let primitives = "opaque h a; opaque x a; opaque rz(r) a; opaque cx a, b; opaque U(r, s, t) a; opaque barrier a;";
        gates
            .define_all(primitives)
            .expect("the primitives are well formed");
        let meanings = [
            Primitive::H,
            Primitive::X,
            Primitive::Rz,
            Primitive::Cx,
            Primitive::U,
        ]
        .map(Meaning::Primitive);
        for (gate, meaning) in gates
            .gates
            .iter_mut()
            .zip(meanings.into_iter().chain([Meaning::Barrier]))
        {
            gate.meaning = meaning;
        }
        gates
            .define_all(include_str!("standard.inc"))
            .expect("the standard gates are well formed");
        gates.names.retain(|name, _| !name.starts_with('_'));
        for gate in &mut gates.gates {
            (gate.is_standard, gate.is_used) = (true, false);
        }
        gates
    }

    fn define_all(&mut self, text: &'a str) -> Result<()> {
        let mut tokens = Tokens::new(text)?;
        while let Some(Statement::Definition(definition)) = tokens.statement()? {
            self.define(definition)?;
        }
        Ok(())
    }

    /// The gate that is applied, if it is given as many angles and qubits as it takes.
    pub fn resolve(
        &mut self,
        Application {
            name,
            angles,
            operands,
        }: &Application<'a>,
    ) -> Result<GateId> {
        let error = |cause: &str| name.place.error(format!("{} {cause}", quoted(name.text)));
        let id = *self
            .names
            .get(name.text)
            .ok_or_else(|| error("is not a standard gate, and has not been defined"))?;
        let gate = &mut self.gates[id.0];
        gate.is_used = true;
        let wrong = |what, wanted, given| {
            Err(error(&format!(
                "takes {wanted} {what}, but is given {given}"
            )))
        };
        match &gate.meaning {
            Meaning::Refused(cause) => Err(error(&format!("cannot be used, because of {cause}"))),
            _ if gate.parameters.len() != angles.len() => {
                wrong("angle(s)", gate.parameters.len(), angles.len())
            }
            Meaning::Barrier => Ok(id),
            _ if gate.qubits != operands.len() => wrong("qubit(s)", gate.qubits, operands.len()),
            _ => Ok(id),
        }
    }

    pub fn define(
        &mut self,
        Definition {
            name,
            parameters,
            qubits,
            body,
        }: Definition<'a>,
    ) -> Result<()> {
        let meaning = body.map_or(Ok(Meaning::Opaque), |body| self.body(body, &qubits))?;
        if let Some(known) = self.names.get(name.text).map(|&id| &self[id]) {
            let error = |cause| {
                Err(name
                    .place
                    .error(format!("the gate {} is {cause}", quoted(name.text))))
            };
            let is_alike =
                (known.parameters.len(), known.qubits) == (parameters.len(), qubits.len());
            match meaning {
                _ if !known.is_standard || name.text == "barrier" => return error("defined twice"),
                // This says no more than the include does.
                Meaning::Opaque if is_alike && is_included(name.text, Dialect::Two) => {
                    return Ok(());
                }
                _ if known.is_used => {
                    return error("defined after it has been used with its standard meaning");
                }
                _ => {}
            }
        }
        self.names.insert(name.text, GateId(self.gates.len()));
        self.gates.push(Gate {
            name,
            parameters,
            qubits: qubits.len(),
            meaning,
            is_standard: false,
            is_used: false,
        });
        Ok(())
    }

    fn body(&mut self, body: Vec<Application<'a>>, own: &[&str]) -> Result<Meaning<'a>> {
        let (mut uses, mut refusal) = (Vec::new(), None);
        for application in body {
            if let Some(variable) = application
                .angles
                .iter()
                .flat_map(Expression::variables)
                .next()
            {
                return Err(unknown_name(variable.text, variable.place));
            }
            let qubits = application
                .operands
                .iter()
                .map(|operand| position(operand, own));
            let qubits = qubits.collect::<Result<Vec<_>>>()?;
            check_distinct(application.name, &qubits)?;
            let resolved = self.resolve(&application);
            match (
                resolved,
                self.names
                    .get(application.name.text)
                    .map(|&id| &self[id].meaning),
            ) {
                (Ok(_), Some(Meaning::Barrier)) if qubits.is_empty() => {
                    return Err(application
                        .name
                        .place
                        .error("a barrier in a definition must name its qubits"));
                }
                // A gate on no qubits is a global phase.
                (Ok(_), _) if qubits.is_empty() => {}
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
        Ok(refusal.map_or(Meaning::Body(uses), Meaning::Refused))
    }
}
