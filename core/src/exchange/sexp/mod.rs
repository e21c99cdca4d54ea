//! S-expressions, as egg writes terms and rules.
//!
//! They are read by turning them into the tokens of named notation, so the one checker types them.

mod infer;
mod items;
mod print;
mod read;

use rustc_hash::FxHashMap;

use crate::model::{Error, Generator, LiteralKind, Result, Signature};
use crate::sort::Order;

/// A signature with the spelling of its generators, for reading and printing s-expressions.
///
/// `(op a b)` applies a generator, `?x` is a variable, and `;` starts a comment. A generator's value
/// is its first argument, as in `(num 2)` or `(num ?n)`, and that of a literal may stand alone.
///
/// ```
/// # extern crate cospan_core as cospan;
/// use cospan::{Limits, Sexps};
///
/// let (rules, term) = ("add-0: (+ ?a 0) => ?a", "(* (+ x 0) 2)");
/// let sexps = Sexps::infer([rules, term])?;
/// let (result, _) = sexps.term(term)?.normalize(&sexps.rules(rules)?, &Limits::default())?;
/// assert_eq!(sexps.print(&result)?, "(* x 2)");
/// # Ok::<(), cospan::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sexps {
    signature: Signature,
    /// The generators that each given spelling stands for.
    operators: FxHashMap<String, Vec<Generator>>,
    /// The first spelling of each generator that has been given one.
    spellings: FxHashMap<Generator, String>,
    /// The generators whose values stand alone, in the order that they are tried.
    leaves: Vec<Generator>,
}

impl Sexps {
    /// Spells each generator by its name. A leaf that names none is the value of a `#[literal]` one.
    pub fn new(signature: &Signature) -> Self {
        let kinds = [LiteralKind::Number, LiteralKind::Bool, LiteralKind::Text];
        let literal = |&kind| signature.literal(kind);
        Self {
            signature: signature.clone(),
            operators: FxHashMap::default(),
            spellings: FxHashMap::default(),
            leaves: kinds.iter().filter_map(literal).collect(),
        }
    }

    /// Writes `generator` as `operator`, in place of its name. Generators of different arities can share a
    /// spelling. One with several is printed with the first.
    ///
    /// # Errors
    /// If there is no such generator, or `operator` already stands for another of its arity.
    pub fn spell(mut self, operator: &str, generator: &str) -> Result<Self> {
        let generator = self.signature.generator(generator)?;
        let namesakes = self.operators.entry(operator.to_owned()).or_default();
        let clashes = |&&other: &&Generator| {
            other != generator && (takes(other, arity(generator)) || takes(generator, arity(other)))
        };
        if let Some(other) = namesakes.iter().find(clashes) {
            let (other, name) = (other.name(), generator.name());
            return Err(Error::invalid(format!(
                "`{operator}` already spells `{other}`, which can take as many arguments as `{name}`"
            )));
        }
        namesakes.push(generator);
        self.spellings.entry(generator).or_insert(operator.into());
        Ok(self)
    }

    /// Lets the values of `generator` stand alone, as `x` does for `var["x"]`. A leaf goes to the first
    /// such generator whose type reads it: literals, then these in order, and `String`s last.
    ///
    /// # Errors
    /// If there is no such generator, or it has inputs or no value.
    pub fn leaf(mut self, generator: &str) -> Result<Self> {
        let generator = self.signature.generator(generator)?;
        if generator.declaration().value.is_none() || arity(generator) != 1 {
            let reason = format!("a leaf has a value and no inputs, unlike `{generator}`");
            return Err(Error::invalid(reason));
        }
        self.leaves.push(generator);
        self.leaves.order_by_key(|&leaf| carries_text(leaf));
        Ok(self)
    }

    /// The signature of all that is read.
    pub fn signature(&self) -> &Signature {
        &self.signature
    }

    fn spelling(&self, generator: Generator) -> &str {
        let given = self.spellings.get(&generator);
        given.map_or(generator.name(), String::as_str)
    }

    /// The generators that `word` spells. One that has been given a spelling no longer goes by its name.
    fn spelled(&self, word: &str) -> impl Iterator<Item = Generator> {
        let given = self.operators.get(word).map_or(&[][..], Vec::as_slice);
        let keeps_name = |named: &Generator| !self.spellings.contains_key(named);
        let named = self.signature.find(word).filter(keeps_name);
        given.iter().copied().chain(named)
    }

    fn operator(&self, word: &str, arguments: usize) -> Option<Generator> {
        self.spelled(word).find(|&it| takes(it, arguments))
    }

    /// What `word` means alone. In quotes it is a string, if any leaf is.
    fn alone(&self, word: &str, is_quoted: bool) -> Option<Generator> {
        let mut leaves = self.leaves.iter().copied();
        let reads = |leaf: Generator| leaf.declaration().value?.parse(word).map(|_| leaf);
        let string = leaves.clone().find(|&leaf| is_quoted && carries_text(leaf));
        let spelled = string.or_else(|| self.operator(word, 0));
        spelled.or_else(|| leaves.find_map(reads))
    }
}

/// The fewest arguments that a generator is written with, counting its value.
fn arity(generator: Generator) -> usize {
    let declared = generator.declaration();
    declared.inputs.len() + usize::from(declared.value.is_some())
}

fn takes(generator: Generator, arguments: usize) -> bool {
    arguments == arity(generator) || generator.is_variadic() && arguments > arity(generator)
}

fn carries_text(generator: Generator) -> bool {
    let value = generator.declaration().value;
    value.is_some_and(|ty| ty.is::<String>())
}
