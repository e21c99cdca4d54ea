//! Expressions for angles, held in postfix order so that evaluating one does not recurse.

use super::lexer::{Kind, Token, Tokens, quoted};
use super::{Place, QasmError, Result};
use crate::angle::{Angle, Checked};

/// How deep brackets, signs and powers may nest.
pub(super) const DEEPEST: usize = 200;

#[derive(Clone, Copy)]
pub(super) struct Function {
    /// Its name in OpenQASM 2.
    pub two: &'static str,
    /// Its name in OpenQASM 3.
    pub three: &'static str,
    value: fn(f64) -> f64,
}

pub(super) const FUNCTIONS: [Function; 9] = [
    Function::new("sin", "sin", f64::sin),
    Function::new("cos", "cos", f64::cos),
    Function::new("tan", "tan", f64::tan),
    Function::new("exp", "exp", f64::exp),
    Function::new("ln", "log", f64::ln),
    Function::new("sqrt", "sqrt", f64::sqrt),
    Function::new("asin", "arcsin", f64::asin),
    Function::new("acos", "arccos", f64::acos),
    Function::new("atan", "arctan", f64::atan),
];

impl Function {
    const fn new(two: &'static str, three: &'static str, value: fn(f64) -> f64) -> Self {
        Self { two, three, value }
    }
}

type Operator = fn(&Angle, &Angle) -> Checked;

enum Step<'a> {
    Constant(Angle),
    Parameter(usize),
    /// Any other name, which has no value until the circuit is run.
    Variable(&'a str),
    Negate,
    Call(Function),
    Combine(Operator),
}

pub(super) struct Expression<'a> {
    steps: Vec<(Step<'a>, Place)>,
    source: &'a str,
    /// Whether it has a part such as `1/2`, which OpenQASM 3 would truncate.
    divides_integers: bool,
}

/// A piece of an expression as OpenQASM 2 spells it.
pub(super) enum Spelt<'a> {
    Text(&'a str),
    Parameter(usize),
    Variable(Token<'a>),
}

/// Whether a part of an expression is made of integers alone.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Number {
    Integer,
    Real,
}

struct Parser<'t, 'a> {
    tokens: &'t mut Tokens<'a>,
    parameters: &'t [&'a str],
    expression: Expression<'a>,
}

pub(super) fn unknown_name(name: &str, place: Place) -> QasmError {
    place.error(format!(
        "{} is not `pi`, a function or a parameter",
        quoted(name)
    ))
}

fn is_integer(numeral: &str) -> bool {
    numeral.bytes().all(|byte| byte.is_ascii_digit())
}

fn function(name: &str) -> Option<Function> {
    FUNCTIONS
        .into_iter()
        .find(|function| function.two == name || function.three == name)
}

fn whole_quotient(above: &Angle, below: &Angle) -> Checked {
    Some(above.over(below)?)
        .filter(Angle::is_whole)
        .ok_or("OpenQASM 3 truncates a quotient of integers; write one of them with `.0`")
}

impl<'a> Expression<'a> {
    pub fn parse(tokens: &mut Tokens<'a>, parameters: &[&'a str]) -> Result<Self> {
        let start = tokens.ahead;
        let expression = Self {
            steps: Vec::new(),
            source: "",
            divides_integers: false,
        };
        let mut parser = Parser {
            tokens,
            parameters,
            expression,
        };
        parser.binary(0, 0)?;
        let source = &start[..start.len() - parser.tokens.ahead.len()];
        Ok(Self {
            source,
            ..parser.expression
        })
    }

    pub fn len(&self) -> usize {
        self.steps.len()
    }

    /// The names in it that are neither constants nor parameters.
    pub fn variables(&self) -> impl Iterator<Item = Token<'a>> {
        self.steps
            .iter()
            .filter_map(|&(ref step, place)| match *step {
                Step::Variable(text) => Some(Token {
                    kind: Kind::Name,
                    text,
                    place,
                }),
                _ => None,
            })
    }

    pub fn evaluate(&self, parameters: &[Angle]) -> Result<Angle> {
        if let [(Step::Constant(angle), _)] = &self.steps[..] {
            return Ok(angle.clone());
        }
        let mut stack: Vec<Angle> = Vec::new();
        for (step, place) in &self.steps {
            let mut operand = || stack.pop().expect("an operator follows its operands");
            let value = match step {
                Step::Constant(angle) => Ok(angle.clone()),
                Step::Parameter(position) => Ok(parameters[*position].clone()),
                Step::Variable(name) => return Err(unknown_name(name, *place)),
                Step::Negate => Ok(operand().negated()),
                Step::Call(function) => operand().under(function.two, function.value),
                Step::Combine(combine) => {
                    let right = operand();
                    combine(&operand(), &right)
                }
            };
            stack.push(value.map_err(|message| place.error(message))?);
        }
        Ok(stack.pop().expect("an expression has a value"))
    }

    /// The expression as it was written, given the parameters that it was parsed with.
    pub fn spelling(&self, parameters: &[&str]) -> Vec<Spelt<'a>> {
        let (mut variables, mut pieces) = (self.variables().peekable(), Vec::new());
        for Token { kind, text, .. } in Tokens::all(self.source) {
            let parameter = parameters.iter().position(|name| *name == text);
            let named = parameter.map(Spelt::Parameter).or_else(|| {
                variables
                    .next_if(|variable| variable.text == text)
                    .map(Spelt::Variable)
            });
            pieces.push(named.unwrap_or_else(|| {
                Spelt::Text(match text {
                    "π" => "pi",
                    "tau" | "τ" => "(2*pi)",
                    "**" => "^",
                    _ => function(text).map_or(text, |function| function.two),
                })
            }));
            if self.divides_integers && kind == Kind::Number && is_integer(text) {
                pieces.push(Spelt::Text(".0"));
            }
        }
        pieces
    }
}

impl<'a> Parser<'_, 'a> {
    /// An expression whose operators bind at least as tightly as `level`.
    fn binary(&mut self, level: u8, depth: usize) -> Result<Number> {
        let mut number = self.unary(depth)?;
        loop {
            let operator = self.tokens.next;
            let (own, right, combine): (u8, u8, Operator) = match operator.text {
                "^" if self.tokens.is_three() => {
                    return Err(operator
                        .place
                        .error("`^` is not a power in OpenQASM 3; write `**`"));
                }
                "+" => (0, 1, Angle::plus),
                "-" => (0, 1, |a, b| a.plus(&b.negated())),
                "*" => (1, 2, Angle::times),
                "/" => (1, 2, Angle::over),
                "^" | "**" => (2, 2, Angle::power),
                _ => return Ok(number),
            };
            if own < level {
                return Ok(number);
            }
            self.tokens.take()?;
            if self.binary(right, depth + 1)? == Number::Real {
                number = Number::Real;
            }
            let divides_integers = operator.text == "/" && number == Number::Integer;
            let truncates = divides_integers && self.tokens.is_three();
            self.expression.divides_integers |= divides_integers && !truncates;
            self.combine(
                if truncates { whole_quotient } else { combine },
                operator.place,
            )?;
        }
    }

    /// Constants are combined at once, so that a definition need not do it at each use.
    fn combine(&mut self, combine: Operator, place: Place) -> Result<()> {
        let steps = &mut self.expression.steps;
        if let [.., (Step::Constant(left), _), (Step::Constant(right), _)] = &mut steps[..] {
            *left = combine(left, right).map_err(|message| place.error(message))?;
            steps.pop();
        } else {
            steps.push((Step::Combine(combine), place));
        }
        Ok(())
    }

    fn bracketed(&mut self, depth: usize) -> Result<Number> {
        self.tokens.expect("(")?;
        let number = self.binary(0, depth + 1)?;
        self.tokens.expect(")").map(|()| number)
    }

    fn negated(&mut self, place: Place, depth: usize) -> Result<Number> {
        let number = self.binary(2, depth + 1)?;
        match self.expression.steps.last_mut() {
            Some((Step::Constant(angle), _)) => *angle = angle.negated(),
            _ => self.expression.steps.push((Step::Negate, place)),
        }
        Ok(number)
    }

    fn unary(&mut self, depth: usize) -> Result<Number> {
        let Token { kind, text, place } = self.tokens.next;
        match (kind, text) {
            _ if depth > DEEPEST => {
                return Err(place.error(format!("this angle nests more than {DEEPEST} deep")));
            }
            (_, "(") => return self.bracketed(depth),
            (Kind::Number | Kind::Name, _) | (_, "+" | "-") => self.tokens.take()?,
            _ => return self.tokens.unexpected("an angle"),
        };
        let step = match (text, self.parameters.iter().position(|name| *name == text)) {
            _ if kind == Kind::Number => {
                Step::Constant(Angle::decimal(text).map_err(|message| place.error(message))?)
            }
            ("+", _) => return self.binary(2, depth + 1),
            ("-", _) => return self.negated(place, depth),
            (_, Some(position)) => Step::Parameter(position),
            ("pi" | "π", _) => Step::Constant(Angle::PI),
            ("tau" | "τ", _) if self.tokens.is_three() => Step::Constant(Angle::quarters(4)),
            _ => match function(text) {
                Some(function) => self.bracketed(depth).map(|_| Step::Call(function))?,
                None => Step::Variable(text),
            },
        };
        self.expression.steps.push((step, place));
        Ok(if is_integer(text) {
            Number::Integer
        } else {
            Number::Real
        })
    }
}
