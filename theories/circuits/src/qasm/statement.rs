//! The syntax of statements.

use super::Result;
use super::expression::Expression;
use super::lexer::{Kind, Token, Tokens, quoted};
use crate::register::Sort;

/// A whole register, or one place in it.
pub(super) struct Operand<'a> {
    pub name: Token<'a>,
    pub index: Option<usize>,
}

/// A gate or a barrier, with what it is applied to.
pub(super) struct Application<'a> {
    pub name: Token<'a>,
    pub angles: Vec<Expression>,
    pub operands: Vec<Operand<'a>>,
}

pub(super) enum Statement<'a> {
    Register(Sort, Token<'a>, usize),
    Definition {
        name: Token<'a>,
        angles: usize,
        qubits: Vec<&'a str>,
        body: Vec<Application<'a>>,
    },
    Apply(Application<'a>),
    Measure(Operand<'a>, Operand<'a>),
}

/// How many parameters and qubits one definition may have. Looking one up is linear in this.
const MOST_PARAMETERS: usize = 4_096;

impl<'a> Tokens<'a> {
    /// The next statement that has an effect, if there is one.
    pub fn statement(&mut self) -> Result<Option<Statement<'a>>> {
        loop {
            let first = self.next;
            let statement = match first.text {
                "" => return Ok(None),
                ";" => None,
                "OPENQASM" | "include" => self.header().map(|()| None)?,
                "qreg" => Some(self.register(Sort::Quantum)?),
                "creg" => Some(self.register(Sort::Classical)?),
                "gate" => return self.definition().map(Some),
                "measure" => Some(self.measurement()?),
                "if" | "reset" | "opaque" => {
                    return Err(first
                        .place
                        .error(format!("`{}` is not supported", first.text)));
                }
                _ => Some(Statement::Apply(self.application(&[])?)),
            };
            self.expect(";")?;
            if statement.is_some() {
                return Ok(statement);
            }
        }
    }

    fn header(&mut self) -> Result<()> {
        let (keyword, argument) = (self.take()?, self.take()?);
        match (keyword.text, argument.text) {
            ("OPENQASM", "2.0" | "2") | ("include", "\"qelib1.inc\"") => Ok(()),
            ("OPENQASM", other) => Err(argument.place.error(format!(
                "only OpenQASM 2.0 is read, and this says {}",
                quoted(other)
            ))),
            (_, other) => Err(argument.place.error(format!(
                "only \"qelib1.inc\" can be included, and this names {}",
                quoted(other)
            ))),
        }
    }

    fn index(&mut self) -> Result<usize> {
        self.expect("[")?;
        let Ok(index) = self.next.text.parse() else {
            return self.unexpected("a whole number");
        };
        self.take()?;
        self.expect("]")?;
        Ok(index)
    }

    fn register(&mut self, sort: Sort) -> Result<Statement<'a>> {
        self.take()?;
        Ok(Statement::Register(sort, self.name()?, self.index()?))
    }

    fn operand(&mut self) -> Result<Operand<'a>> {
        Ok(Operand {
            name: self.name()?,
            index: (self.next.text == "[").then(|| self.index()).transpose()?,
        })
    }

    fn measurement(&mut self) -> Result<Statement<'a>> {
        self.take()?;
        let qubit = self.operand()?;
        self.expect("->")?;
        Ok(Statement::Measure(qubit, self.operand()?))
    }

    fn application(&mut self, parameters: &[&'a str]) -> Result<Application<'a>> {
        if self.next.kind != Kind::Name {
            return self.unexpected("a statement");
        }
        let (name, angles) = (
            self.take()?,
            self.parameters(|tokens| Expression::parse(tokens, parameters))?,
        );
        Ok(Application {
            name,
            angles,
            operands: self.list(Self::operand)?,
        })
    }

    fn definition(&mut self) -> Result<Statement<'a>> {
        self.take()?;
        let (name, angles, qubits) = (
            self.name()?,
            self.parameters(Self::name)?,
            self.list(Self::name)?,
        );
        let mut seen = std::collections::HashSet::new();
        if let Some(twice) = angles
            .iter()
            .chain(&qubits)
            .find(|name| !seen.insert(name.text))
        {
            return Err(twice
                .place
                .error(format!("{} is named twice", quoted(twice.text))));
        }
        if seen.len() > MOST_PARAMETERS {
            return Err(name.place.error(format!(
                "a gate may have at most {MOST_PARAMETERS} parameters and qubits"
            )));
        }
        let [angles, qubits] =
            [angles, qubits].map(|names| names.iter().map(|name| name.text).collect::<Vec<_>>());
        self.expect("{")?;
        let mut body = Vec::new();
        while !self.eat("}")? {
            body.push(self.application(&angles)?);
            self.expect(";")?;
        }
        Ok(Statement::Definition {
            name,
            angles: angles.len(),
            qubits,
            body,
        })
    }
}
