//! Rests, such as the `xs..` of `|x, xs..| sum(x, xs..)`.
//!
//! A rest is checked as one wire. It can stand only among the repeated inputs of a variadic generator,
//! so the rule is well typed with any number of wires in its place.

use super::{Checker, Wires};
use crate::model::Generator;
use crate::syntax::tree::{Dots, Rule, TermId, TermKind};
use crate::syntax::{Span, count};

impl Checker<'_, '_> {
    /// The wires in the brackets `call` after `head`, which names a variadic `generator`.
    pub(super) fn spread(
        &mut self,
        head: TermId,
        generator: Generator,
        call: TermId,
    ) -> Option<Wires> {
        let TermKind::Tuple(parts) = &self.terms[call].kind else {
            return self.named(call);
        };
        let mut wires = Some(Wires::new());
        for &part in parts {
            let made = match self.read_rest(part) {
                Some(rest) => {
                    let position = wires.as_ref().map(Wires::len);
                    self.check_place(part, head, generator, position)
                        .map(|()| rest)
                }
                None => self.named(part),
            };
            wires = wires.zip(made).map(|(mut all, made)| {
                all.extend(made);
                all
            });
        }
        wires
    }

    /// Fails unless `rest` may come after `position` other wires of `head`.
    fn check_place(
        &mut self,
        rest: TermId,
        head: TermId,
        generator: Generator,
        position: Option<usize>,
    ) -> Option<()> {
        let fixed = generator.declaration().inputs.len();
        let fault = if matches!(self.dots(head), Some(Dots::Length(_))) {
            "has a fixed length".to_owned()
        } else if position? < fixed {
            format!("takes {} first", count(fixed, "wire"))
        } else {
            return Some(());
        };
        let (head, name) = (self.spell(head), self.spell(rest));
        self.parser.fail(
            self.span(rest),
            format!("`{head}` {fault}, and `{name}` may be any number of wires, or none"),
        )
    }

    /// Reports a rest where only single wires can stand.
    pub(super) fn misplaced_rest<T>(&mut self, span: Span, name: &str) -> Option<T> {
        self.parser.fail(
            span,
            format!(
                "`{name}` is a rest, so it can stand only as `{name}..`, directly among the \
                 arguments of a generator that is declared with `..`"
            ),
        )
    }

    /// How many of a rule's inputs are rests. They are the last.
    pub(super) fn rest_count(&self, rule: &Rule) -> usize {
        let inputs = rule.inputs.iter().flatten();
        inputs.filter(|binder| self.parser.is_rest(binder)).count()
    }
}
