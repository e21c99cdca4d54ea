//! What is well typed, but may not be what was meant.

use super::{Checker, Role};
use crate::syntax::tree::{Lint, Name};
use crate::syntax::{Mistake, Span};

impl Checker<'_, '_> {
    /// Warns of a built-in word, if a generator or a wire has taken the same name.
    pub fn note_built_in(&mut self, at: Name) {
        let name = self.parser.name_at(at);
        let owner = match self.signature.find(name) {
            _ if self.variables.has(name) => "wire",
            Some(_) => "generator",
            None => return,
        };
        let mut message =
            format!("`{name}` is the built-in word here: for the {owner}, write `r#{name}`");
        if matches!(self.role, Role::Left | Role::Right) {
            message += &format!(". {}", Lint::BuiltIn.advice());
        }
        self.warn(Lint::BuiltIn, at..at + 1, message);
    }

    /// Warns if checking these tokens was the first to narrow a type that the left side leaves open.
    pub fn note_narrowing(&mut self, span: &Span) {
        if let Some(how) = self.inference.take_narrowing() {
            let (spelled, advice) = (self.parser.spell(span), Lint::Narrowing.advice());
            let message = format!(
                "`{spelled}` {how}, so the rule matches less than its left side would. {advice}"
            );
            self.warn(Lint::Narrowing, span.clone(), message);
        }
    }

    fn warn(&mut self, lint: Lint, span: Span, message: String) {
        self.warnings.push((lint, Mistake { message, span }));
    }

    pub fn take_warnings(&mut self, allowed: &[Lint]) -> Vec<Mistake> {
        self.warnings.retain(|(lint, _)| !allowed.contains(lint));
        let warnings = self.warnings.drain(..);
        warnings.map(|(_, warning)| warning).collect()
    }

    /// A built-in word that was meant for a generator seldom fits, so the first mistake after one suggests the raw name.
    pub fn suggest_raw_name(&mut self) {
        let mut warnings = self.warnings.iter();
        if let Some((_, warning)) = warnings.find(|(lint, _)| *lint == Lint::BuiltIn) {
            let name = self.parser.name_at(warning.span.start);
            if let Some(mistake) = self.parser.mistakes.get_mut(self.earlier) {
                mistake.message += &format!("; `{name}` is built in, so did you mean `r#{name}`?");
            }
        }
    }
}
