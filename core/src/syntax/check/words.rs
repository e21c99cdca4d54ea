//! Generators, literals and the built-in words, which both notations share.

use super::emit::{Instruction, Label};
use super::{Checker, Wire, Wires};
use crate::model::{Generator, LiteralKind};
use crate::sort::Order;
use crate::syntax::infer::Ty;
use crate::syntax::tree::{Dots, TermId, TermKind, Word};
use crate::syntax::{Span, TokenKind, count, is_reserved, suggestion};

/// What a word stands for.
pub(super) enum Meaning {
    /// A generator, with the tokens of its value.
    Generator(Generator, Option<Span>),
    /// Plain wiring, such as `id` or `sym`, which makes no edge. It holds each input's type, if that was
    /// written, and for each output the input that it comes from.
    Wiring(Vec<Option<Ty>>, Vec<usize>),
    /// `ev`, with its arguments and results if they are given.
    Ev(Option<[Vec<Ty>; 2]>),
}

impl Meaning {
    /// How many wires it takes, not counting those that a variadic generator repeats.
    fn width(&self) -> usize {
        match self {
            Self::Generator(generator, _) => generator.declaration().inputs.len(),
            Self::Wiring(inputs, _) => inputs.len(),
            Self::Ev(rows) => 1 + rows.as_ref().map_or(1, |[arguments, _]| arguments.len()),
        }
    }
}

impl Checker<'_, '_> {
    /// What `..` says after `term`, if that is a word.
    pub(super) fn dots(&self, term: TermId) -> Option<Dots> {
        match &self.terms[term].kind {
            TermKind::Word(word) => word.dots,
            _ => None,
        }
    }

    /// How many wires a word of combinator notation takes.
    pub(super) fn word_width(&mut self, term: TermId) -> Option<usize> {
        match (self.meaning(term)?, self.dots(term)) {
            (meaning, Some(Dots::Length(length))) => Some(meaning.width() + length),
            (Meaning::Generator(generator, _), _) if generator.is_variadic() => self.parser.fail(
                self.span(term),
                format!(
                    "`{0}` takes any number of wires: say how many are repeated, as in `{0}..2`",
                    self.spell(term)
                ),
            ),
            (meaning, _) => Some(meaning.width()),
        }
    }

    /// The meaning of a term that is a word or a literal.
    pub(super) fn meaning(&mut self, term: TermId) -> Option<Meaning> {
        let span = self.span(term);
        let TermKind::Word(word) = &self.terms[term].kind else {
            let is_text = matches!(self.parser.kind_at(span.start), Some(TokenKind::Text(_)));
            return self.literal(
                if is_text {
                    LiteralKind::Text
                } else {
                    LiteralKind::Number
                },
                span,
            );
        };
        let name = self.parser.name_at(word.name);
        let is_built_in =
            is_reserved(name, self.signature.kind()) && !self.parser.is_raw(word.name);
        let generator = self.signature.find(name).filter(|_| !is_built_in);
        match word.dots {
            Some(Dots::Rest) => {
                return self.parser.fail(
                    span,
                    format!(
                        "`{name}` is not a rest: a rule in named notation declares one among its \
                         inputs, as in `|x, xs..|`"
                    ),
                );
            }
            Some(Dots::Length(_)) if !generator.is_some_and(Generator::is_variadic) => {
                return self.parser.fail(
                    span,
                    format!("`{name}` takes no length: it is not a generator declared with `..`"),
                );
            }
            _ => {}
        }
        if let Some(generator) = generator {
            self.parser
                .mention(word.name, crate::syntax::Sort::Generator);
            return Some(Meaning::Generator(generator, word.value.clone()));
        }
        if is_built_in {
            self.note_built_in(word.name);
        }
        match name {
            "true" | "false" if span.len() == 1 => self.literal(LiteralKind::Bool, span),
            "perm" => self.permutation(word, span),
            "id" | "sym" | "empty" | "ev" => self.built_in(word, span),
            "copy" | "discard" if self.signature.is_cartesian() => self.built_in(word, span),
            "copy" | "discard" => self.parser.fail(
                span,
                format!(
                    "unknown generator `{name}`: it is built in only in a `cartesian;` signature"
                ),
            ),
            "join" => self.parser.fail(
                span,
                "`join` belongs to named notation: here an e-box is `f + g`",
            ),
            "lam" | "Λ" => self.parser.fail(
                span,
                format!("`{name}` belongs to combinator notation: here a λ-box is `|x| t`"),
            ),
            _ if is_built_in => self.parser.fail(span, format!("`{name}` is no diagram")),
            _ if self.parser.mistakes.len() >= crate::syntax::parser::MOST_MISTAKES => None,
            _ => {
                let mut variables: Vec<_> = self.names.visible().collect();
                variables.order();
                let known = variables
                    .into_iter()
                    .chain(
                        self.signature
                            .generators()
                            .map(|generator| generator.name()),
                    )
                    .chain(["sym", "perm", "empty"]);
                let what = if self.names.visible().next().is_some() {
                    "name"
                } else {
                    "generator"
                };
                self.parser.fail(
                    word.name..word.name + 1,
                    format!("unknown {what} `{name}`{}", suggestion(name, known)),
                )
            }
        }
    }

    fn literal(&mut self, kind: LiteralKind, span: Span) -> Option<Meaning> {
        match self.signature.literal(kind) {
            Some(generator) => Some(Meaning::Generator(generator, Some(span))),
            None => self.parser.fail(
                span.clone(),
                format!(
                    "`{}` means nothing here: no generator for its kind of value is marked \
                     `#[literal]`{}",
                    self.parser.spell(&span),
                    self.parser.sexp_hint(span.start).unwrap_or_default()
                ),
            ),
        }
    }

    fn built_in(&mut self, word: &Word, span: Span) -> Option<Meaning> {
        let name = self.parser.name_at(word.name);
        let wanted = match name {
            "empty" => 0,
            "sym" | "ev" => 2,
            _ => 1,
        };
        if word.value.is_some() {
            return self.parser.fail(span, format!("`{name}` takes no value"));
        }
        let rows = match &word.types {
            Some(rows) if rows.len() != wanted => {
                return self.parser.fail(
                    span,
                    format!(
                        "`{name}` takes {}, but is given {}",
                        count(wanted, "type argument"),
                        rows.len()
                    ),
                );
            }
            Some(rows) => Some(
                rows.iter()
                    .map(|row| self.row(row))
                    .collect::<Option<Vec<_>>>()?,
            ),
            None => None,
        };
        if name == "ev" {
            return Some(Meaning::Ev(rows.and_then(|rows| rows.try_into().ok())));
        }
        let rows = rows.map_or(vec![vec![None]; wanted], |rows| {
            rows.into_iter()
                .map(|row| row.into_iter().map(Some).collect())
                .collect()
        });
        let (first, inputs) = (rows.first().map_or(0, Vec::len), rows.concat());
        let outputs = match name {
            "sym" => (first..inputs.len()).chain(0..first).collect(),
            "copy" => (0..first).chain(0..first).collect(),
            "discard" => Vec::new(),
            _ => (0..first).collect(),
        };
        Some(Meaning::Wiring(inputs, outputs))
    }

    fn permutation(&mut self, word: &Word, span: Span) -> Option<Meaning> {
        let entry = |(position, at): (usize, usize)| match self.parser.kind_at(at) {
            Some(TokenKind::Number(digits)) if position % 2 == 0 => digits.parse().ok().map(Some),
            Some(TokenKind::Mark(',')) if position % 2 == 1 => Some(None),
            _ => None,
        };
        let entries: Option<Vec<Option<usize>>> = word
            .value
            .clone()
            .filter(|_| word.types.is_none())
            .and_then(|value| value.enumerate().map(entry).collect());
        match entries.map(|entries| entries.into_iter().flatten().collect::<Vec<_>>()) {
            Some(order) if is_permutation(&order) => {
                Some(Meaning::Wiring(vec![None; order.len()], order))
            }
            _ => self.parser.fail(
                span,
                "`perm` takes each of the numbers from 0 up exactly once, as in `perm[2, 0, 1]`",
            ),
        }
    }

    /// Feeds a word as many wires as it takes. `source` names where they come from.
    pub(super) fn call(
        &mut self,
        term: TermId,
        meaning: Meaning,
        inputs: Option<&[Wire]>,
        source: Option<Span>,
    ) -> Option<Wires> {
        let span = self.span(term);
        let (label, expected, results) = match meaning {
            Meaning::Wiring(types, outputs) => {
                let inputs = inputs?;
                let given = |at| inputs.get(at).map_or(Ty::Broken, |&wire| self.wires[wire]);
                let expected: Vec<_> = (0..types.len())
                    .map(|at| types[at].unwrap_or_else(|| given(at)))
                    .collect();
                self.feed(term, &expected, inputs, source);
                return outputs
                    .into_iter()
                    .map(|input| inputs.get(input).copied())
                    .collect();
            }
            Meaning::Ev(rows) => {
                let [arguments, results] =
                    rows.unwrap_or_else(|| [(); 2].map(|()| vec![self.inference.fresh(&span)]));
                (
                    Label::Ev,
                    [
                        &[self.inference.function(&arguments, &results)][..],
                        &arguments,
                    ]
                    .concat(),
                    results,
                )
            }
            Meaning::Generator(generator, value) => {
                let (types, slot) = (
                    self.type_arguments(term, generator),
                    self.slot(generator, value, &span),
                );
                self.type_arguments.extend(&types);
                let declared = generator.declaration();
                let arity = match self.dots(term) {
                    Some(Dots::Length(length)) => declared.inputs.len() + length,
                    _ => inputs.map_or(0, <[Wire]>::len),
                };
                let mut instance = |ty| self.inference.instance(ty, &types);
                let expected = declared.inputs_for(arity).map(&mut instance).collect();
                let results = declared.outputs.iter().copied().map(instance).collect();
                (Label::Generator(generator, types, slot), expected, results)
            }
        };
        let fits = inputs.is_some_and(|inputs| self.feed(term, &expected, inputs, source));
        let results = results
            .into_iter()
            .map(|ty| {
                if fits || matches!(ty, Ty::Known(_)) {
                    ty
                } else {
                    Ty::Broken
                }
            })
            .collect::<Vec<_>>();
        let outputs = self.new_wires(&results);
        self.code.push(Instruction::Edge {
            label,
            inputs: inputs.unwrap_or_default().into(),
            outputs: outputs.clone(),
            span,
        });
        Some(outputs)
    }

    /// Checks the wires given to `term`.
    pub(super) fn feed(
        &mut self,
        term: TermId,
        expected: &[Ty],
        inputs: &[Wire],
        source: Option<Span>,
    ) -> bool {
        let (found, span) = (
            self.types(inputs),
            source.unwrap_or_else(|| self.span(term)),
        );
        if expected.len() != found.len() {
            let is_open = matches!(&self.terms[term].kind, TermKind::Word(word) if word.dots.is_none()
                && self.signature.find(self.parser.name_at(word.name)).is_some_and(Generator::is_variadic));
            let message = format!(
                "`{}` takes {}{}, but is given {}",
                self.spell(term),
                if is_open { "at least " } else { "" },
                count(expected.len(), "wire"),
                found.len()
            );
            self.parser.report(span, message);
            return false;
        }
        self.unify(expected, &found, &span, |this, expected, found| {
            format!(
                "`{}` expects `{expected}`, but is given `{found}`",
                this.spell(term)
            )
        })
    }

    fn type_arguments(&mut self, term: TermId, generator: Generator) -> Vec<Ty> {
        let (wanted, span) = (generator.declaration().type_parameters, self.span(term));
        match &self.terms[term].kind {
            TermKind::Word(word)
                if word.types.as_ref().is_some_and(|rows| rows.len() != wanted) =>
            {
                let given = word.types.as_ref().map_or(0, Vec::len);
                self.parser.report(
                    span,
                    format!(
                        "`{}` takes {}, but is given {given}",
                        generator.name(),
                        count(wanted, "type argument")
                    ),
                );
                vec![Ty::Broken; wanted]
            }
            TermKind::Word(word) if word.types.is_some() => word
                .types
                .iter()
                .flatten()
                .map(|row| self.one_wire(row))
                .collect(),
            _ => (0..wanted).map(|_| self.inference.fresh(&span)).collect(),
        }
    }
}

/// Whether `order` holds each of `0..order.len()` once.
fn is_permutation(order: &[usize]) -> bool {
    let mut seen = vec![false; order.len()];
    order
        .iter()
        .all(|&at| at < seen.len() && !std::mem::replace(&mut seen[at], true))
}
