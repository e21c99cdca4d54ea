//! Generators, literals and the built-in words, which both notations share.
//!
//! A word is first looked up, which gives its [`Meaning`], and then called on some wires. A generator or
//! `ev` adds an edge, and the other built-in words only pass wires on. For example, `sym` called on the
//! wires `[a, b]` gives `[b, a]`, and adds no instruction.

use super::emit::Action;
use super::{Checker, Wire, Wires};
use crate::model::{Generator, Head, LiteralKind};
use crate::sort::Ordered;
use crate::syntax::infer::Ty;
use crate::syntax::tree::{Dots, Name, TermId, TermKind, Word};
use crate::syntax::{Sort, Span, TokenKind, count, suggestion};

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

impl<'c> Checker<'c, '_> {
    /// The word that `term` is, if it is one.
    pub fn as_word(&self, term: TermId) -> Option<&'c Word> {
        match &self.terms[term].kind {
            TermKind::Word(word) => Some(word),
            _ => None,
        }
    }

    /// What `..` says after `term`, if that is a word.
    pub fn dots(&self, term: TermId) -> Option<Dots> {
        self.as_word(term)?.dots
    }

    /// How many wires a word of combinator notation takes.
    pub fn word_width(&mut self, term: TermId) -> Option<usize> {
        match self.meaning(term)? {
            Meaning::Wiring(inputs, _) => Some(inputs.len()),
            Meaning::Ev(rows) => Some(1 + rows.map_or(1, |[arguments, _]| arguments.len())),
            Meaning::Generator(generator, _) => {
                let fixed = generator.declaration().inputs.len();
                if let Some(Dots::Length(length)) = self.dots(term) {
                    return Some(fixed + length);
                } else if !generator.is_variadic() {
                    return Some(fixed);
                }
                let name = self.spell(term);
                let message = format!(
                    "`{name}` takes any number of wires: say how many are repeated, as in `{name}..2`"
                );
                self.fail(term, message)
            }
        }
    }

    /// The meaning of a term that is a word or a literal.
    pub fn meaning(&mut self, term: TermId) -> Option<Meaning> {
        let span = self.span(term);
        let Some(word) = self.as_word(term) else {
            return match self.parser.kind_at(span.start) {
                Some(TokenKind::Text(_)) => self.literal(term, LiteralKind::Text),
                _ => self.literal(term, LiteralKind::Number),
            };
        };
        let (name, is_built_in) = (self.parser.name_at(word.name), self.is_built_in(word.name));
        let generator = self.signature.find(name).filter(|_| !is_built_in);
        if word.dots == Some(Dots::Rest) {
            let message = format!(
                "`{name}` is not a rest: a rule in named notation declares one among its inputs, \
                 as in `|x, xs..|`"
            );
            return self.fail(term, message);
        } else if word.dots.is_some() && !generator.is_some_and(Generator::is_variadic) {
            let message =
                format!("`{name}` takes no length: it is not a generator declared with `..`");
            return self.fail(term, message);
        } else if let Some(generator) = generator {
            self.parser.mention(word.name, Sort::Generator);
            return Some(Meaning::Generator(generator, word.value.clone()));
        } else if is_built_in {
            self.note_built_in(word.name);
        }
        let is_cartesian = self.signature.is_cartesian();
        let message = match name {
            "true" | "false" if span.len() == 1 => return self.literal(term, LiteralKind::Bool),
            "perm" => return self.permutation(term, word),
            "id" | "sym" | "empty" | "ev" => return self.built_in(term, word),
            "copy" | "discard" if is_cartesian => return self.built_in(term, word),
            "copy" | "discard" => format!(
                "unknown generator `{name}`: it is built in only in a `cartesian;` signature"
            ),
            "join" => "`join` belongs to named notation: here an e-box is `f + g`".to_owned(),
            "lam" | "Λ" => {
                format!("`{name}` belongs to combinator notation: here a λ-box is `|x| t`")
            }
            _ if is_built_in => format!("`{name}` is no diagram"),
            _ => return self.unknown_name(word.name),
        };
        self.fail(term, message)
    }

    fn unknown_name(&mut self, at: Name) -> Option<Meaning> {
        if self.parser.has_given_up() {
            return None;
        }
        let (name, mut known) = (self.parser.name_at(at), self.variables.names());
        let has_variables = !known.is_empty();
        let what = if has_variables { "name" } else { "generator" };
        known.extend(self.signature.generators().map(|it| it.name()));
        known.extend(["sym", "perm", "empty"]);
        let message = format!("unknown {what} `{name}`{}", suggestion(name, known));
        self.parser.fail_at(at, message)
    }

    fn literal(&mut self, term: TermId, kind: LiteralKind) -> Option<Meaning> {
        let span = self.span(term);
        if let Some(generator) = self.signature.literal(kind) {
            return Some(Meaning::Generator(generator, Some(span)));
        }
        let hint = self.parser.sexp_hint(span.start).unwrap_or_default();
        let message = format!(
            "`{}` means nothing here: no generator for its kind of value is marked `#[literal]`{hint}",
            self.spell(term)
        );
        self.fail(term, message)
    }

    fn built_in(&mut self, term: TermId, word: &Word) -> Option<Meaning> {
        let name = self.parser.name_at(word.name);
        let wanted = match name {
            "empty" => 0,
            "sym" | "ev" => 2,
            _ => 1,
        };
        if word.value.is_some() {
            return self.fail(term, format!("`{name}` takes no value"));
        }
        let mut rows = Vec::new();
        if let Some(written) = &word.types {
            let span = self.span(term);
            self.parser.check_arity(span, name, wanted, written.len())?;
            let each = written.iter().map(|row| self.row(row));
            rows = each.collect::<Option<_>>()?;
        }
        if name == "ev" {
            return Some(Meaning::Ev(rows.try_into().ok()));
        }
        // Where no types are written, each type argument is one wire of any type.
        let (first, inputs) = match rows.first() {
            Some(row) => (row.len(), rows.concat().into_iter().map(Some).collect()),
            None => (wanted.min(1), vec![None; wanted]),
        };
        let outputs = match name {
            "sym" => (first..inputs.len()).chain(0..first).collect(),
            "copy" => (0..first).chain(0..first).collect(),
            "discard" => Vec::new(),
            _ => (0..first).collect(),
        };
        Some(Meaning::Wiring(inputs, outputs))
    }

    fn permutation(&mut self, term: TermId, word: &Word) -> Option<Meaning> {
        let listed = word.value.clone().filter(|_| word.types.is_none());
        let order = listed.and_then(|span| self.numbers(span));
        let is_permutation = |order: &Vec<_>| order.iter().copied().ordered().eq(0..order.len());
        let Some(order) = order.filter(is_permutation) else {
            let message =
                "`perm` takes each of the numbers from 0 up exactly once, as in `perm[2, 0, 1]`";
            return self.fail(term, message);
        };
        Some(Meaning::Wiring(vec![None; order.len()], order))
    }

    /// The numbers in `span`, if it is a list of them with commas between.
    fn numbers(&self, span: Span) -> Option<Vec<usize>> {
        let mut numbers = Vec::new();
        for (position, at) in span.enumerate() {
            match (position % 2, self.parser.kind_at(at)?) {
                (0, TokenKind::Number(digits)) => numbers.push(digits.parse().ok()?),
                (1, TokenKind::Mark(',')) => {}
                _ => return None,
            }
        }
        Some(numbers)
    }

    /// The outputs of the word `term` on `inputs`. A mistake in those is reported at the tokens `whole`.
    pub fn call(
        &mut self,
        term: TermId,
        meaning: Meaning,
        inputs: Option<&[Wire]>,
        whole: &Span,
    ) -> Option<Wires> {
        let span = self.span(term);
        let (action, expected, mut results) = match meaning {
            Meaning::Wiring(types, outputs) => {
                let inputs = inputs?;
                let given = |at| inputs.get(at).map_or(Ty::Broken, |&wire| self.wires[wire]);
                let expected = (0..types.len()).map(|at| types[at].unwrap_or_else(|| given(at)));
                self.check_inputs(term, &expected.collect::<Vec<_>>(), inputs, whole);
                if outputs.len() != types.len() {
                    inputs
                        .iter()
                        .for_each(|&wire| self.note(Action::Unbalanced, wire, span.clone()));
                }
                return outputs.iter().map(|&at| inputs.get(at).copied()).collect();
            }
            Meaning::Ev(rows) => {
                let mut fresh = || vec![self.inference.fresh(&span)];
                let [mut expected, results] = rows.unwrap_or_else(|| [fresh(), fresh()]);
                expected.insert(0, self.inference.function(&expected, &results));
                (Action::Plain(Head::Ev), expected, results)
            }
            Meaning::Generator(generator, value) => {
                let types = self.type_arguments(term, generator);
                let slot = self.slot(term, generator, value);
                self.type_arguments.extend(&types);
                let declared = generator.declaration();
                let arity = match self.dots(term) {
                    Some(Dots::Length(length)) => declared.inputs.len() + length,
                    _ => inputs.map_or(0, <[Wire]>::len),
                };
                let mut instance = |ty| self.inference.instance(ty, &types);
                let expected = declared.inputs_for(arity).map(&mut instance).collect();
                let results = declared.outputs.iter().copied().map(instance).collect();
                (Action::Generator(generator, types, slot), expected, results)
            }
        };
        if !inputs.is_some_and(|inputs| self.check_inputs(term, &expected, inputs, whole)) {
            // An output whose type depends on the wrong inputs must cause no further mistakes.
            for ty in results.iter_mut().filter(|ty| !matches!(ty, Ty::Known(_))) {
                *ty = Ty::Broken;
            }
        }
        Some(self.push(action, inputs.unwrap_or_default(), &results, span))
    }

    /// Checks the wires given to `term`, and reports a mistake at the tokens `at`.
    pub fn check_inputs(&mut self, term: TermId, wanted: &[Ty], given: &[Wire], at: &Span) -> bool {
        let span = self.span(term);
        if wanted.len() == given.len() {
            return self.unify_arguments(&span, [wanted, &self.types(given)], at);
        }
        let generator = self.signature.find(self.parser.name_at(span.start));
        let is_open = self.dots(term).is_none() && generator.is_some_and(Generator::is_variadic);
        let at_least = if is_open { "at least " } else { "" };
        let (wanted, given) = (count(wanted.len(), "wire"), given.len());
        let name = self.spell(term);
        let message = format!("`{name}` takes {at_least}{wanted}, but is given {given}");
        self.parser.report(at.clone(), message);
        false
    }

    /// The type arguments of one use of a generator, as they are written or else unknown.
    fn type_arguments(&mut self, term: TermId, generator: Generator) -> Vec<Ty> {
        let (wanted, span) = (generator.declaration().type_parameters, self.span(term));
        let Some(rows) = self.as_word(term).and_then(|word| word.types.as_ref()) else {
            return (0..wanted).map(|_| self.inference.fresh(&span)).collect();
        };
        let name = generator.name();
        match self.parser.check_arity(span, name, wanted, rows.len()) {
            Some(()) => rows.iter().map(|row| self.one_wire(row)).collect(),
            None => vec![Ty::Broken; wanted],
        }
    }
}
