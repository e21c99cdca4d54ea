//! The programs of the benchmarks, written once and printed for each engine.

/// An untyped term.
#[derive(Clone)]
pub enum Term {
    Var(&'static str),
    Num(i64),
    Lam(&'static str, Box<Term>),
    App(Box<Term>, Box<Term>),
    Let(&'static str, Box<Term>, Box<Term>),
    Fix(&'static str, Box<Term>),
    /// A named operation; with no arguments, a constant.
    Op(&'static str, Vec<Term>),
}

pub use Term::{Num, Var};

pub fn lam(names: &[&'static str], body: Term) -> Term {
    names
        .iter()
        .rfold(body, |body, name| Term::Lam(name, body.into()))
}

pub fn app(function: Term, arguments: impl IntoIterator<Item = Term>) -> Term {
    arguments.into_iter().fold(function, |function, argument| {
        Term::App(function.into(), argument.into())
    })
}

pub fn bind(name: &'static str, value: Term, body: Term) -> Term {
    Term::Let(name, value.into(), body.into())
}

pub fn fix(name: &'static str, body: Term) -> Term {
    Term::Fix(name, body.into())
}

pub fn op(name: &'static str, arguments: impl IntoIterator<Item = Term>) -> Term {
    Term::Op(name, arguments.into_iter().collect())
}

/// A way of writing terms.
#[derive(Clone, Copy, PartialEq)]
pub enum Syntax {
    /// cospan, with types inferred.
    Typed,
    /// cospan, through `fold` and `unfold`.
    Untyped,
    Egg,
    /// slotted-egraphs, in which an operation is a constant that is applied.
    Slotted,
}

impl Term {
    /// For engines whose operations are curried: `|x| op(a, x)` becomes `op(a)`, at every depth.
    ///
    /// It takes it that `x` is not also in `a`.
    pub fn curried(&self) -> Self {
        match self {
            Self::Op(name, arguments) => op(name, arguments.iter().map(Self::curried)),
            Self::Lam(x, body) => match body.curried() {
                Self::Op(name, mut arguments) if matches!(arguments.last(), Some(Var(last)) if last == x) =>
                {
                    arguments.pop();
                    Self::Op(name, arguments)
                }
                body => lam(&[x], body),
            },
            other => other.clone(),
        }
    }

    pub fn text(&self, syntax: Syntax) -> String {
        use Syntax::*;
        let text = |term: &Term| term.text(syntax);
        let list =
            |terms: &[Term], separator| terms.iter().map(text).collect::<Vec<_>>().join(separator);
        match (self, syntax) {
            (Num(number), _) => number.to_string(),
            (Var(name), Typed | Untyped) => name.to_string(),
            (Var(name), Egg) => format!("(var {name})"),
            (Var(name), Slotted) => format!("(var ${name})"),
            (Self::Lam(name, body), Typed) => format!("(|{name}| {})", text(body)),
            (Self::Lam(name, body), Untyped) => format!("fold(|{name}| {})", text(body)),
            (Self::Lam(name, body), Egg) => format!("(lam {name} {})", text(body)),
            (Self::Lam(name, body), Slotted) => format!("(lam ${name} {})", text(body)),
            (Self::App(f, x), Typed) => format!("{}({})", text(f), text(x)),
            (Self::App(f, x), Untyped) => format!("unfold({})({})", text(f), text(x)),
            (Self::App(f, x), Egg | Slotted) => format!("(app {} {})", text(f), text(x)),
            (Self::Let(name, value, body), Egg) => {
                format!("(let {name} {} {})", text(value), text(body))
            }
            (Self::Let(name, value, body), Slotted) => {
                format!("(let ${name} {} {})", text(body), text(value))
            }
            (Self::Let(name, value, body), _) => {
                format!("(let {name} = {} in {})", text(value), text(body))
            }
            (Self::Fix(name, body), Egg) => format!("(fix {name} {})", text(body)),
            (Self::Fix(name, body), _) => text(&op("fix", [Self::Lam(name, body.clone())])),
            (Self::Op(name, arguments), _) if arguments.is_empty() => name.to_string(),
            (Self::Op(name, arguments), Typed | Untyped) => {
                format!("{name}({})", list(arguments, ", "))
            }
            (Self::Op(name, arguments), Egg) => format!("({name} {})", list(arguments, " ")),
            (Self::Op(name, arguments), Slotted) => text(&app(op(name, []), arguments.clone())),
        }
    }
}
