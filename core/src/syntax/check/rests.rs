//! Rests, such as the `xs..` of `|x, xs..| sum(x, xs..)`.
//!
//! A rest is checked as one wire. It can stand only among the repeated inputs of a variadic generator,
//! so the rule is well typed with any number of wires in its place.

use super::{Checker, Wires, append};
use crate::model::Generator;
use crate::syntax::count;
use crate::syntax::tree::{Dots, TermId};

impl Checker<'_, '_> {
    /// Takes note of the rests among the inputs of a rule. Nothing else can declare one.
    pub fn declare_rests(&mut self) {
        let inputs = self.inputs.as_deref().unwrap_or_default();
        for (binder, &wire) in self.binders.unwrap_or_default().iter().zip(inputs) {
            if self.parser.is_rest(binder) {
                self.variables.rests.insert(wire);
            }
        }
    }

    /// The wires in the brackets `call` after `head`, which names `generator`. Only a variadic one takes rests.
    pub fn arguments(&mut self, head: TermId, generator: Generator, call: TermId) -> Option<Wires> {
        let declared = generator.declaration();
        let (fixed, mut wires) = (declared.inputs.len(), Some(Wires::new()));
        for &part in self.parts(call) {
            let position = wires.as_ref().map_or(usize::MAX, Wires::len);
            if let Some(&ty) = declared.inputs.get(position).or(declared.repeated.as_ref()) {
                self.expect_types(part, &[ty]);
            }
            let rest = generator.is_variadic().then(|| self.read_rest(part));
            let rest = rest.flatten();
            let has_length = || matches!(self.dots(head), Some(Dots::Length(_)));
            let reason = match rest {
                Some(_) if has_length() => "has a fixed length".to_owned(),
                Some(_) if position < fixed => format!("takes {} first", count(fixed, "wire")),
                _ => {
                    append(&mut wires, rest.or_else(|| self.named(part)));
                    continue;
                }
            };
            let (head, name) = (self.spell(head), self.spell(part));
            let message =
                format!("`{head}` {reason}, and `{name}` may be any number of wires, or none");
            wires = self.fail(part, message);
        }
        wires
    }
}
