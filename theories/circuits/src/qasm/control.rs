//! The syntax of conditions, loops, delays and assignments.
//!
//! They are kept as written, so it is enough to know their words, what they name and the actions within them.

use super::Result;
use super::expression::DEEPEST;
use super::lexer::{Kind, Token, Tokens};
use super::statement::{Action, Operand, TYPES};

/// How deep blocks may nest.
const DEEPEST_BLOCK: usize = 64;

const OPERATORS: [&str; 19] = [
    "==", "!=", "<", "<=", ">", ">=", "&&", "||", "&", "|", "^", "<<", ">>", "+", "-", "*", "/",
    "%", "**",
];
const UNITS: [&str; 7] = ["dt", "ps", "ns", "us", "µs", "ms", "s"];

pub(super) enum Word<'a> {
    Text(&'a str),
    Type(String),
    /// Classical bits, or a variable.
    Classical(Operand<'a>),
    Quantum(Operand<'a>),
    /// Declares the variable of a loop, for the rest of the statement.
    Counter(&'a str),
    Block(Vec<Action<'a>>),
}

pub(super) enum Control<'a> {
    /// `if (bits == value) action`, which OpenQASM 2 may be able to say.
    Simple {
        bits: Operand<'a>,
        value: &'a str,
        action: Box<Action<'a>>,
    },
    Other(Vec<Word<'a>>),
}

struct Parser<'t, 'a> {
    tokens: &'t mut Tokens<'a>,
    words: Vec<Word<'a>>,
    depth: usize,
}

impl<'a> Tokens<'a> {
    /// The statement of control that is next, if one is.
    pub fn control(&mut self, depth: usize) -> Result<Option<Control<'a>>> {
        let Token {
            text: keyword,
            place,
            ..
        } = self.next;
        let rest: fn(&mut Parser<'_, 'a>) -> Result<()> = match keyword {
            "if" => |parser| parser.conditional(),
            _ if !self.is_three() => return Ok(None),
            "while" => |parser| parser.subject().and_then(|()| parser.block()),
            "for" => |parser| parser.counted_loop(),
            "switch" => |parser| parser.switch(),
            "box" => |parser| parser.boxed(),
            "delay" => |parser| parser.delay(),
            "break" | "continue" if depth > 0 => |parser| parser.copy(";"),
            _ => return Ok(None),
        };
        if depth >= DEEPEST_BLOCK {
            return Err(place.error(format!("blocks nest more than {DEEPEST_BLOCK} deep")));
        }
        let mut parser = Parser {
            tokens: self,
            words: Vec::new(),
            depth,
        };
        parser.copy(keyword)?;
        rest(&mut parser)?;
        Ok(Some(simplified(parser.words)))
    }

    /// What follows `target =`, up to its `;`.
    pub fn store(&mut self, target: Operand<'a>) -> Result<Control<'a>> {
        let words = vec![Word::Classical(target), Word::Text(" = ")];
        let mut parser = Parser {
            tokens: self,
            words,
            depth: 0,
        };
        parser.expression(0)?;
        parser.say(";");
        Ok(Control::Other(parser.words))
    }
}

/// The bits that a condition compares and the number that it compares them to, if it is of that kind.
fn comparison<'a>(condition: &[Word<'a>]) -> Option<(Operand<'a>, &'a str)> {
    use Word::{Classical, Text};
    match *condition {
        [
            Classical(bits),
            Text(" "),
            Text("=="),
            Text(" "),
            Text(value),
        ] => match value {
            "true" => Some((bits, "true")),
            "false" => Some((bits, "false")),
            _ => value
                .bytes()
                .all(|byte| byte.is_ascii_digit())
                .then_some((bits, value)),
        },
        [Classical(bits)] => Some((bits, "true")),
        [Text("!"), Classical(bits)] => Some((bits, "false")),
        _ => None,
    }
}

fn simplified(mut words: Vec<Word<'_>>) -> Control<'_> {
    use Word::{Block, Text};
    if let [
        Text("if"),
        Text(" "),
        Text("("),
        condition @ ..,
        Text(")"),
        Block(actions),
    ] = &mut words[..]
        && let Some((bits, value)) = comparison(condition)
        && matches!(
            actions[..],
            [Action::Apply(_) | Action::Measure { .. } | Action::Reset(_)]
        )
    {
        return Control::Simple {
            bits,
            value,
            action: actions.remove(0).into(),
        };
    }
    Control::Other(words)
}

impl<'a> Parser<'_, 'a> {
    fn say(&mut self, text: &'a str) {
        self.words.push(Word::Text(text));
    }

    fn copy(&mut self, text: &'a str) -> Result<()> {
        self.tokens.expect(text).map(|()| self.say(text))
    }

    /// Copies the next token if it is among `texts`, and says whether it was.
    fn copy_any(&mut self, texts: &[&str]) -> Result<bool> {
        let next = self.tokens.next.text;
        Ok(texts.contains(&next) && self.copy(next).map(|()| true)?)
    }

    fn spaced(&mut self, text: &'a str) -> Result<()> {
        self.say(" ");
        self.copy(text)
    }

    fn expression(&mut self, depth: usize) -> Result<()> {
        if depth > DEEPEST {
            return Err(self
                .tokens
                .next
                .place
                .error(format!("this expression nests more than {DEEPEST} deep")));
        }
        self.term(depth)?;
        while OPERATORS.contains(&self.tokens.next.text) {
            self.spaced(self.tokens.next.text)?;
            self.say(" ");
            self.term(depth)?;
        }
        Ok(())
    }

    fn term(&mut self, depth: usize) -> Result<()> {
        while self.copy_any(&["!", "~", "-"])? {}
        let Token { kind, text, .. } = self.tokens.next;
        match (kind, text) {
            (_, "(") => self.enclosed(["(", ")"], depth + 1),
            (Kind::Number, _) => self
                .copy(text)
                .and_then(|()| self.copy_any(&UNITS))
                .map(drop),
            (Kind::Text, _) if text.chars().all(|c| "\"01_".contains(c)) => self.copy(text),
            (_, "true" | "false" | "pi" | "π") if self.tokens.is_three() => self.copy(text),
            (Kind::Name, _) if self.tokens.is_three() && TYPES.contains(&text) => {
                self.words.push(Word::Type(self.tokens.ty()?));
                self.enclosed(["(", ")"], depth + 1)
            }
            (Kind::Name, _) => self
                .tokens
                .operand()
                .map(|bits| self.words.push(Word::Classical(bits))),
            _ => self.tokens.unexpected("a classical value"),
        }
    }

    fn enclosed(&mut self, [open, close]: [&'a str; 2], depth: usize) -> Result<()> {
        self.copy(open)?;
        self.expression(depth)?;
        self.copy(close)
    }

    fn expressions(&mut self, separator: &str) -> Result<()> {
        self.expression(0)?;
        while self.copy_any(&[separator])? {
            self.expression(0)?;
        }
        Ok(())
    }

    /// What an `if`, a `while` or a `switch` looks at.
    fn subject(&mut self) -> Result<()> {
        self.say(" ");
        self.enclosed(["(", ")"], 0)
    }

    /// Actions in braces, or one without.
    fn block(&mut self) -> Result<()> {
        let mut actions = Vec::new();
        if self.tokens.eat("{")? {
            while !self.tokens.eat("}")? {
                actions.push(self.tokens.action(self.depth + 1)?);
            }
        } else {
            actions.push(self.tokens.action(self.depth + 1)?);
        }
        self.words.push(Word::Block(actions));
        Ok(())
    }

    fn conditional(&mut self) -> Result<()> {
        self.subject()?;
        self.block()?;
        if self.tokens.is_three() && self.tokens.next.text == "else" {
            self.spaced("else")?;
            self.block()?;
        }
        Ok(())
    }

    fn counted_loop(&mut self) -> Result<()> {
        // Before it required a type, the language took the counter for an integer.
        let ty = if TYPES.contains(&self.tokens.next.text) {
            self.tokens.ty()?
        } else {
            "int".to_owned()
        };
        let counter = self.tokens.new_name()?.text;
        self.words.extend([
            Word::Text(" "),
            Word::Type(ty),
            Word::Text(" "),
            Word::Counter(counter),
        ]);
        self.spaced("in")?;
        let [open, separator, close] = if self.tokens.next.text == "{" {
            ["{", ",", "}"]
        } else {
            ["[", ":", "]"]
        };
        self.spaced(open)?;
        self.expressions(separator)?;
        self.copy(close)?;
        self.block()
    }

    fn switch(&mut self) -> Result<()> {
        self.subject()?;
        self.spaced("{")?;
        while self.tokens.next.text != "}" {
            if self.tokens.next.text == "default" {
                self.spaced("default")?;
            } else {
                self.spaced("case")?;
                self.say(" ");
                self.expressions(",")?;
            }
            self.block()?;
        }
        self.spaced("}")
    }

    fn boxed(&mut self) -> Result<()> {
        if self.tokens.next.text == "[" {
            self.enclosed(["[", "]"], 0)?;
        }
        self.block()
    }

    fn delay(&mut self) -> Result<()> {
        self.enclosed(["[", "]"], 0)?;
        for (position, qubits) in self.tokens.list(Tokens::operand)?.into_iter().enumerate() {
            self.words.extend([
                Word::Text(if position == 0 { " " } else { "," }),
                Word::Quantum(qubits),
            ]);
        }
        self.copy(";")
    }
}
