//! A signature of one type, made from the operators that some texts use.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Sexps;
use super::items::items;
use crate::model::{Result, Signature};
use crate::sort::Ordered;

const ATOM: &str = "atom";

/// Operators, each with an arity.
type Operators = FxHashSet<(String, usize)>;

impl Sexps {
    /// Infers a cartesian signature from texts of terms, rules and equations, like egg's `SymbolLang`.
    ///
    /// It has one type, `Term`, and a generator for each operator at each arity. Every leaf is a value of
    /// `atom[String]`, so `1` is not `1.0`. An operator that is no name gets one, as `<=` gets `less_equal`.
    ///
    /// # Errors
    /// If a text is not made of s-expressions. The line and column are those in the first such text.
    pub fn infer(texts: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self> {
        let mut operators = Operators::default();
        for text in texts {
            add_operators(text.as_ref(), &mut operators)?;
        }
        Self::with_operators(operators)
    }

    fn with_operators(operators: Operators) -> Result<Self> {
        let mut text = format!("cartesian; type Term; #[literal] {ATOM}[String]: I -> Term;");
        let (mut names, mut spellings) = (FreshNames::default(), Vec::new());
        names.fresh(ATOM);
        // Operators that are names go first, so that they keep them.
        let is_renamed = |(operator, _): &(String, usize)| name_for(operator) != *operator;
        for (operator, arity) in operators.into_iter().ordered().ordered_by_key(is_renamed) {
            let name = names.fresh(&name_for(&operator));
            text += &format!("r#{name}: Term{} -> Term;", " * Term".repeat(arity - 1));
            spellings.push((operator, name));
        }
        let sexps = Self::new(&Signature::parse(&text)?);
        let spell = |sexps: Self, (operator, name): &(String, String)| sexps.spell(operator, name);
        spellings.iter().try_fold(sexps, spell)
    }
}

fn add_operators(text: &str, operators: &mut Operators) -> Result<()> {
    for item in items(text).map_err(|fault| fault.in_text(text))? {
        let right = item.right.map_or_else(Vec::new, |(_, right)| right);
        let calls = item.left.iter().chain(&right).filter(|node| node.arity > 0);
        operators.extend(calls.map(|node| (node.word.text.to_string(), node.arity)));
    }
    Ok(())
}

/// Each name that is taken, with the last suffix that was tried after it.
#[derive(Default)]
struct FreshNames(FxHashMap<String, usize>);

impl FreshNames {
    /// `stem`, or else `stem_2`, `stem_3` and so on.
    fn fresh(&mut self, stem: &str) -> String {
        let mut name = stem.to_owned();
        while self.0.contains_key(&name) {
            let suffix = self.0.entry(stem.to_owned()).or_default();
            *suffix += 1;
            name = format!("{stem}_{suffix}");
        }
        self.0.insert(name.clone(), 1);
        name
    }
}

fn name_for(operator: &str) -> String {
    let is_letter = |next: char| next == '_' || next.is_alphanumeric();
    let name = match operator.contains(is_letter) {
        true => operator.replace(|next| !is_letter(next), "_"),
        false => operator.chars().map(mark_name).join("_"),
    };
    match name.starts_with(char::is_alphabetic) {
        true => name,
        false => format!("op_{name}"),
    }
}

fn mark_name(mark: char) -> &'static str {
    match mark {
        '+' => "plus",
        '-' => "minus",
        '*' => "times",
        '/' => "slash",
        '%' => "percent",
        '<' => "less",
        '>' => "greater",
        '=' => "equal",
        '!' => "not",
        '&' => "and",
        '|' => "or",
        '^' => "caret",
        '~' => "tilde",
        '.' => "dot",
        _ => "mark",
    }
}
