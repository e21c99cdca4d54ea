//! The syntax of statements.

use std::collections::HashSet;

use super::control::Control;
use super::expression::Expression;
use super::lexer::{Kind, Token, Tokens, quoted};
use super::{Dialect, Place, Result};
use crate::register::Sort;

/// A whole register, one place in it, or a qubit of the hardware.
#[derive(Clone, Copy)]
pub(super) struct Operand<'a> {
    pub name: Token<'a>,
    pub index: Option<usize>,
}

/// A gate or a barrier, with what it is applied to.
pub(super) struct Application<'a> {
    pub name: Token<'a>,
    pub angles: Vec<Expression<'a>>,
    pub operands: Vec<Operand<'a>>,
}

pub(super) struct Definition<'a> {
    pub name: Token<'a>,
    pub parameters: Vec<&'a str>,
    pub qubits: Vec<&'a str>,
    /// An opaque gate has none.
    pub body: Option<Vec<Application<'a>>>,
}

/// What a declared name stands for.
pub(super) enum Shape {
    Row(Sort, usize),
    /// `qubit a;` or `bit b;`
    Single(Sort),
    /// A classical variable, with its type.
    Variable(String),
}

/// A statement that may also stand under a condition.
pub(super) enum Action<'a> {
    Apply(Application<'a>),
    Measure {
        qubits: Operand<'a>,
        bits: Operand<'a>,
    },
    Reset(Operand<'a>),
    Control(Control<'a>),
}

pub(super) enum Statement<'a> {
    Declaration(Token<'a>, Shape),
    Definition(Definition<'a>),
    Action(Action<'a>, Place),
}

/// How many parameters and qubits one definition may have. Looking one up is linear in this.
const MOST_PARAMETERS: usize = 4_096;

/// The types of the classical variables of OpenQASM 3.
pub(super) const TYPES: [&str; 7] = [
    "bool", "int", "uint", "float", "angle", "duration", "stretch",
];

/// The words that start the parts of OpenQASM 3 that are not read.
const UNREAD: [&str; 17] = [
    "array",
    "cal",
    "complex",
    "const",
    "ctrl",
    "def",
    "defcal",
    "defcalgrammar",
    "end",
    "extern",
    "inv",
    "let",
    "negctrl",
    "opaque",
    "pow",
    "pragma",
    "return",
];

impl<'a> Tokens<'a> {
    /// The next statement that has an effect, if there is one.
    pub fn statement(&mut self) -> Result<Option<Statement<'a>>> {
        while matches!(self.next.text, ";" | "OPENQASM" | "include") {
            if self.next.text != ";" {
                self.header()?;
            }
            self.expect(";")?;
        }
        if self.dialect.is_none()
            && matches!(self.next.text, "qubit" | "bit")
            && self.second()?.text == "["
        {
            self.dialect = Some(Dialect::Three);
        }
        Ok(Some(match (self.next.text, self.is_three()) {
            ("", _) => return Ok(None),
            ("qreg" | "creg", _) | ("qubit" | "bit" | "input" | "output", true) => {
                self.declaration()?
            }
            (word, true) if TYPES.contains(&word) => self.declaration()?,
            ("gate", _) | ("opaque", false) => Statement::Definition(self.definition()?),
            _ => {
                let place = self.next.place;
                Statement::Action(self.action(0)?, place)
            }
        }))
    }

    /// The token after the next.
    fn second(&self) -> Result<Token<'a>> {
        let mut ahead = self.clone();
        ahead.take().map(|_| ahead.next)
    }

    fn header(&mut self) -> Result<()> {
        let (keyword, argument) = (self.take()?, self.take()?);
        match (keyword.text, argument.text) {
            ("OPENQASM", "2.0" | "2") => self.dialect = Some(Dialect::Two),
            ("OPENQASM", "3" | "3.0" | "3.1") => self.dialect = Some(Dialect::Three),
            ("include", "\"qelib1.inc\"" | "\"hqslib1.inc\"") => {}
            ("include", "\"stdgates.inc\"") => _ = self.dialect.get_or_insert(Dialect::Three),
            ("OPENQASM", other) => {
                return Err(argument.place.error(format!(
                    "only OpenQASM 2 and 3 are read, and this says {}",
                    quoted(other)
                )));
            }
            (_, other) => {
                return Err(argument.place.error(format!(
                    "only \"qelib1.inc\", \"hqslib1.inc\" and \"stdgates.inc\" can be included, and this names {}",
                    quoted(other)
                )));
            }
        }
        Ok(())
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

    fn optional_index(&mut self) -> Result<Option<usize>> {
        (self.next.text == "[").then(|| self.index()).transpose()
    }

    /// A name that is being given a meaning.
    pub fn new_name(&mut self) -> Result<Token<'a>> {
        match (self.next.text, self.is_three()) {
            ("pi" | "π", _) | ("tau" | "τ", true) => Err(self.next.place.error(format!(
                "{} is a constant, and cannot name anything else",
                quoted(self.next.text)
            ))),
            _ => self.name(),
        }
    }

    /// A classical type such as `float[64]`.
    pub fn ty(&mut self) -> Result<String> {
        if !TYPES.contains(&self.next.text) {
            return self.unexpected("the type of a number");
        }
        let (name, width) = (self.take()?.text, self.optional_index()?);
        Ok(width.map_or(name.to_owned(), |width| format!("{name}[{width}]")))
    }

    fn declaration(&mut self) -> Result<Statement<'a>> {
        let keyword = self.next.text;
        let sort = if keyword.starts_with('q') {
            Sort::Quantum
        } else {
            Sort::Classical
        };
        if !TYPES.contains(&keyword) {
            self.take()?;
        }
        let (shape, name) = match keyword {
            "qreg" | "creg" => {
                let name = self.new_name()?;
                (Shape::Row(sort, self.index()?), name)
            }
            "qubit" | "bit" => (
                self.optional_index()?
                    .map_or(Shape::Single(sort), |size| Shape::Row(sort, size)),
                self.new_name()?,
            ),
            "input" | "output" => (
                Shape::Variable(format!("{keyword} {}", self.ty()?)),
                self.new_name()?,
            ),
            _ => (Shape::Variable(self.ty()?), self.new_name()?),
        };
        self.expect(";")
            .map(|()| Statement::Declaration(name, shape))
    }

    pub fn operand(&mut self) -> Result<Operand<'a>> {
        if self.next.kind == Kind::Physical {
            return Ok(Operand {
                name: self.take()?,
                index: None,
            });
        }
        Ok(Operand {
            name: self.name()?,
            index: self.optional_index()?,
        })
    }

    /// A list of operands, which is empty for a global phase, or for a barrier across all qubits.
    pub fn operands(&mut self) -> Result<Vec<Operand<'a>>> {
        if self.next.text == ";" {
            Ok(Vec::new())
        } else {
            self.list(Self::operand)
        }
    }

    /// An action within `depth` others, up to its last `;` or `}`.
    pub fn action(&mut self, depth: usize) -> Result<Action<'a>> {
        if let Some(control) = self.control(depth)? {
            return Ok(Action::Control(control));
        }
        let action = if self.eat("measure")? {
            let qubits = self.operand()?;
            self.expect("->")?;
            Action::Measure {
                qubits,
                bits: self.operand()?,
            }
        } else if self.eat("reset")? {
            Action::Reset(self.operand()?)
        } else if self.is_three() && self.next.kind == Kind::Name && self.is_assignment()? {
            self.assignment()?
        } else {
            Action::Apply(self.application(&[])?)
        };
        self.expect(";").map(|()| action)
    }

    fn is_assignment(&self) -> Result<bool> {
        self.check_start()?;
        Ok(matches!(self.second()?.text, "=" | "["))
    }

    fn assignment(&mut self) -> Result<Action<'a>> {
        let bits = self.operand()?;
        self.expect("=")?;
        match self.eat("measure")? {
            true => Ok(Action::Measure {
                qubits: self.operand()?,
                bits,
            }),
            false => self.store(bits).map(Action::Control),
        }
    }

    /// Refuses a word that cannot start the use of a gate.
    fn check_start(&self) -> Result<()> {
        let Token { kind, text, place } = self.next;
        let is_declaration =
            || matches!(text, "qubit" | "bit" | "input" | "output") || TYPES.contains(&text);
        let cause = match (text, self.is_three()) {
            _ if kind != Kind::Name => return self.unexpected("a statement"),
            (_, true) if UNREAD.contains(&text) => "is outside the part of OpenQASM 3 that is read",
            (_, true) if is_declaration() => "can stand only at the top level",
            ("qreg" | "creg" | "gate" | "opaque" | "include", _) => {
                "can stand only at the top level"
            }
            ("measure" | "reset" | "if", _) => "cannot stand in the definition of a gate",
            _ => return Ok(()),
        };
        Err(place.error(format!("`{text}` {cause}")))
    }

    fn application(&mut self, parameters: &[&'a str]) -> Result<Application<'a>> {
        self.check_start()?;
        Ok(Application {
            name: self.take()?,
            angles: self.parameters(|tokens| Expression::parse(tokens, parameters))?,
            operands: self.operands()?,
        })
    }

    fn definition(&mut self) -> Result<Definition<'a>> {
        let is_opaque = self.take()?.text == "opaque";
        let (name, parameters) = (self.new_name()?, self.parameters(Self::new_name)?);
        let qubits = if self.next.text == "{" {
            Vec::new()
        } else {
            self.list(Self::new_name)?
        };
        let mut seen = HashSet::new();
        if let Some(twice) = parameters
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
        let [parameters, qubits] = [parameters, qubits]
            .map(|names| names.iter().map(|name| name.text).collect::<Vec<_>>());
        let body = match is_opaque {
            true => self.expect(";").map(|()| None)?,
            false => Some(self.body(&parameters)?),
        };
        Ok(Definition {
            name,
            parameters,
            qubits,
            body,
        })
    }

    fn body(&mut self, parameters: &[&'a str]) -> Result<Vec<Application<'a>>> {
        self.expect("{")?;
        let mut body = Vec::new();
        while !self.eat("}")? {
            body.push(self.application(parameters)?);
            self.expect(";")?;
        }
        Ok(body)
    }
}
