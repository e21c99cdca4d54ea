//! What stands in a generator's square brackets.

use super::{Checker, Role, WILDCARD};
use crate::id::Id;
use crate::model::{Blank, Generator, Slot, SlotId, ValueType};
use crate::syntax::tree::TermId;
use crate::syntax::{Mode, Span, TokenKind, suggestion};

/// A value that the left side of a rule binds.
#[derive(Clone)]
pub struct BoundValue {
    /// Its number among the rule's values.
    pub slot: usize,
    /// The token of each use of its name, the binding one first, with the generator that carries it.
    pub uses: Vec<(usize, Generator)>,
}

/// A value given by a Rust expression.
#[derive(Clone)]
pub struct ComputedValue {
    /// The tokens of the expression.
    pub span: Span,
    /// The generator that carries it.
    pub generator: Generator,
}

#[derive(Default)]
pub(super) struct Values<'a> {
    pub bound: Vec<(&'a str, BoundValue)>,
    pub computed: Vec<ComputedValue>,
}

impl<'a> Checker<'_, 'a> {
    /// The value of one use of a generator. After a mistake it is empty.
    pub fn slot(&mut self, term: TermId, generator: Generator, value: Option<Span>) -> Slot {
        let name = generator.name();
        let slot = match (generator.declaration().value, value) {
            (None, None) => None,
            (None, Some(_)) => self.fail(term, format!("`{name}` takes no value")),
            (Some(ty), Some(span)) if !span.is_empty() => self.value(generator, ty, span),
            (Some(ty), _) => {
                let ty = ty.name();
                let message = format!("`{name}` needs a value of type `{ty}`, as in `{name}[...]`");
                self.fail(term, message)
            }
        };
        slot.unwrap_or(Slot::Empty)
    }

    fn value(&mut self, generator: Generator, ty: ValueType, span: Span) -> Option<Slot> {
        let first = self.parser.kind_at(span.start)?;
        let is_bool = |word: &str| matches!(word, "true" | "false");
        let text = match (span.len(), first, self.parser.kind_at(span.end - 1)?) {
            (1, TokenKind::Number(text) | TokenKind::Text(text), _) => text.to_string(),
            (1, TokenKind::Name(word), _) if is_bool(word) => word.to_string(),
            (2, TokenKind::Mark('-'), TokenKind::Number(digits)) => format!("-{digits}"),
            (1, TokenKind::Name(name), _) if self.role == Role::Sketch && **name == *WILDCARD => {
                return Some(Slot::Var(Blank::any_value()));
            }
            (1, TokenKind::Name(name), _) if matches!(self.role, Role::Left | Role::Right) => {
                return self.named_value(generator, name, span);
            }
            (_, TokenKind::Bad(message), _) => return self.parser.fail(span, &**message),
            _ => return self.computed(generator, span),
        };
        ty.parse(&text).map(Slot::Known).or_else(|| {
            let (name, ty) = (generator.name(), ty.name());
            let message =
                format!("`{name}` carries values of type `{ty}`, and {text:?} is not one");
            self.parser.fail(span, message)
        })
    }

    fn named_value(&mut self, generator: Generator, name: &'a str, span: Span) -> Option<Slot> {
        let bound = &mut self.values.bound;
        let namesakes = bound.iter().filter(|(known, _)| *known == name).count();
        if self.role == Role::Right && name == WILDCARD && namesakes != 1 {
            return self.misplaced_wildcard(span, "value");
        }
        if self.role == Role::Left && (namesakes == 0 || name == WILDCARD) {
            let (slot, uses) = (bound.len(), Vec::new());
            bound.push((name, BoundValue { slot, uses }));
        }
        let Some((_, value)) = bound.iter_mut().rfind(|(known, _)| *known == name) else {
            if self.parser.mode == Mode::Tokens
                && (name.starts_with(char::is_uppercase) || self.parser.captures())
            {
                return self.computed(generator, span);
            }
            let near = suggestion(name, bound.iter().map(|(known, _)| *known));
            self.report_unbound(span, &format!("the value `{name}`"), &near);
            return None;
        };
        value.uses.push((span.start, generator));
        let ours = generator.declaration().value?;
        let first = value.uses[0].1.declaration().value?;
        if ours != first {
            let (generator, ours, first) = (generator.name(), ours.name(), first.name());
            let message = format!(
                "`{generator}` expects a value of type `{ours}`, but `{name}` is of type `{first}`"
            );
            return self.parser.fail(span, message);
        }
        Some(Slot::Var(SlotId::new(value.slot)))
    }

    fn computed(&mut self, generator: Generator, span: Span) -> Option<Slot> {
        let message = if self.role == Role::Left {
            "a side that is matched takes a literal, a quoted value or a name here, and cannot compute one"
        } else if self.parser.mode != Mode::Tokens {
            "expected a literal, a quoted value or a bound name: only the token form of a macro takes \
             Rust expressions"
        } else {
            let slot = SlotId::new(self.values.bound.len() + self.values.computed.len());
            self.values.computed.push(ComputedValue { span, generator });
            return Some(Slot::Var(slot));
        };
        self.parser.fail(span, message)
    }
}
