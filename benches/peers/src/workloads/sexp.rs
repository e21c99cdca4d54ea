//! Terms and patterns, written as s-expressions.

use std::iter::Peekable;

/// egg's nodes hold their children inline, as `define_language!` would lay them out.
pub const MAX_ARITY: usize = 3;
/// Every walk over a term recurses, and this many levels fit in any thread's stack.
const MAX_DEPTH: usize = 500;

#[derive(Clone, Debug, PartialEq)]
pub enum Sexp {
    /// `?name`, without the question mark.
    Var(String),
    /// An operator and its arguments. A number or a name has none.
    Call(String, Vec<Sexp>),
}

impl Sexp {
    /// Reads terms with `separator` between them, such as the two sides of a rule.
    pub(crate) fn parse<const N: usize>(text: &str, separator: &str) -> Result<[Self; N], String> {
        let spaced = text.replace('(', " ( ").replace(')', " ) ");
        let mut tokens = spaced.split_whitespace().peekable();
        let mut terms = vec![Self::read(&mut tokens, 0)?];
        while terms.len() < N {
            if tokens.next() != Some(separator) {
                return Err(format!("expected `{separator}` after the first term"));
            }
            terms.push(Self::read(&mut tokens, 0)?);
        }
        match tokens.next() {
            Some(extra) => Err(format!("expected the end of the line, found `{extra}`")),
            None => Ok(terms.try_into().expect("N terms were read")),
        }
    }

    fn read<'a>(
        tokens: &mut Peekable<impl Iterator<Item = &'a str>>,
        depth: usize,
    ) -> Result<Self, String> {
        match tokens.next() {
            None if depth > 0 => Err("a `(` is not closed".into()),
            None => Err("expected a term, found the end of the line".into()),
            Some(token @ (")" | "=>" | "<=>")) => Err(format!("expected a term, found `{token}`")),
            Some("(") if depth == MAX_DEPTH => {
                Err(format!("a term nests more than {MAX_DEPTH} deep"))
            }
            Some("(") => {
                let is_operator = |token: &&str| !token.starts_with(['(', ')', '?']);
                let operator = tokens
                    .next_if(is_operator)
                    .ok_or("expected an operator after `(`")?;
                let mut arguments = Vec::new();
                while tokens.next_if_eq(&")").is_none() {
                    arguments.push(Self::read(tokens, depth + 1)?);
                }
                if arguments.len() > MAX_ARITY {
                    return Err(format!("`{operator}` has more than {MAX_ARITY} arguments"));
                }
                Ok(Self::Call(operator.into(), arguments))
            }
            Some(atom) => Ok(match atom.strip_prefix('?') {
                Some("") => return Err("expected a name after `?`".into()),
                Some(name) => Self::Var(name.into()),
                None => Self::Call(atom.into(), Vec::new()),
            }),
        }
    }

    /// The names of the variables, sorted, each once.
    pub fn variables(&self) -> Vec<&str> {
        let mut names = match self {
            Self::Var(name) => vec![name.as_str()],
            Self::Call(_, arguments) => arguments.iter().flat_map(Self::variables).collect(),
        };
        names.sort_unstable();
        names.dedup();
        names
    }
}
