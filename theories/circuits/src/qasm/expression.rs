//! Expressions for angles, held in postfix order so that evaluating one does not recurse.

use super::lexer::{Kind, Tokens, quoted};
use super::{Place, Result};
use crate::angle::{Angle, Checked};

/// How deep brackets, signs and powers may nest.
const DEEPEST: usize = 200;

type Function = (&'static str, fn(f64) -> f64);

const FUNCTIONS: [Function; 9] = [
    ("sin", f64::sin),
    ("cos", f64::cos),
    ("tan", f64::tan),
    ("exp", f64::exp),
    ("ln", f64::ln),
    ("sqrt", f64::sqrt),
    ("asin", f64::asin),
    ("acos", f64::acos),
    ("atan", f64::atan),
];

enum Step {
    Constant(Angle),
    Parameter(usize),
    Negate,
    Call(Function),
    Combine(fn(&Angle, &Angle) -> Checked),
}

pub(super) struct Expression(Vec<(Step, Place)>);

struct Parser<'t, 'a> {
    tokens: &'t mut Tokens<'a>,
    parameters: &'t [&'a str],
    steps: Vec<(Step, Place)>,
}

impl Expression {
    pub fn parse<'a>(tokens: &mut Tokens<'a>, parameters: &[&'a str]) -> Result<Self> {
        let mut parser = Parser {
            tokens,
            parameters,
            steps: Vec::new(),
        };
        parser.binary(0, 0)?;
        Ok(Self(parser.steps))
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn evaluate(&self, parameters: &[Angle]) -> Result<Angle> {
        let mut stack: Vec<Angle> = Vec::new();
        for (step, place) in &self.0 {
            let mut operand = || stack.pop().expect("an operator follows its operands");
            let value = match step {
                Step::Constant(angle) => Ok(angle.clone()),
                Step::Parameter(position) => Ok(parameters[*position].clone()),
                Step::Negate => Ok(operand().negated()),
                Step::Call((name, function)) => operand().under(name, *function),
                Step::Combine(combine) => {
                    let right = operand();
                    combine(&operand(), &right)
                }
            };
            stack.push(value.map_err(|message| place.error(message))?);
        }
        Ok(stack.pop().expect("an expression has a value"))
    }
}

impl Parser<'_, '_> {
    /// An expression whose operators bind at least as tightly as `level`.
    fn binary(&mut self, level: u8, depth: usize) -> Result<()> {
        self.unary(depth)?;
        loop {
            let (own, right, combine): (u8, u8, fn(&Angle, &Angle) -> Checked) =
                match self.tokens.next.text {
                    "+" => (0, 1, Angle::plus),
                    "-" => (0, 1, |a, b| a.plus(&b.negated())),
                    "*" => (1, 2, Angle::times),
                    "/" => (1, 2, Angle::over),
                    "^" | "**" => (2, 2, Angle::power),
                    _ => return Ok(()),
                };
            if own < level {
                return Ok(());
            }
            let place = self.tokens.take()?.place;
            self.binary(right, depth + 1)?;
            self.steps.push((Step::Combine(combine), place));
        }
    }

    fn bracketed(&mut self, depth: usize) -> Result<()> {
        self.tokens.expect("(")?;
        self.binary(0, depth + 1)?;
        self.tokens.expect(")")
    }

    fn unary(&mut self, depth: usize) -> Result<()> {
        let token = self.tokens.next;
        match (token.kind, token.text) {
            _ if depth > DEEPEST => {
                return Err(token
                    .place
                    .error(format!("this angle nests more than {DEEPEST} deep")));
            }
            (_, "(") => return self.bracketed(depth),
            (Kind::Number | Kind::Name, _) | (_, "+" | "-") => self.tokens.take()?,
            _ => return self.tokens.unexpected("an angle"),
        };
        let parameter = self.parameters.iter().position(|name| *name == token.text);
        let step = match (
            token.text,
            parameter,
            FUNCTIONS.iter().find(|(name, _)| *name == token.text),
        ) {
            _ if token.kind == Kind::Number => Step::Constant(
                Angle::decimal(token.text).map_err(|message| token.place.error(message))?,
            ),
            ("+", ..) => return self.binary(2, depth + 1),
            ("-", ..) => self.binary(2, depth + 1).map(|()| Step::Negate)?,
            (_, Some(position), _) => Step::Parameter(position),
            ("pi" | "π", ..) => Step::Constant(Angle::PI),
            (_, _, Some(&function)) => self.bracketed(depth).map(|()| Step::Call(function))?,
            (name, ..) => {
                return Err(token.place.error(format!(
                    "{} is not `pi`, a function or a parameter",
                    quoted(name)
                )));
            }
        };
        self.steps.push((step, token.place));
        Ok(())
    }
}
