//! The blanks of a sketch: `_`, `?contains` and `?or`.

use super::emit::Action;
use super::{Checker, Wire, Wires};
use crate::model::{Blank, Head};
use crate::syntax::tree::{Name, TermId};
use crate::syntax::{count, suggestion};

impl Checker<'_, '_> {
    /// `?contains(...)` or `?or(...)`, whose name is at `at`.
    pub fn named_blank(&mut self, term: TermId, at: Name, parts: &[TermId]) -> Option<Wires> {
        let wires = self.tuple(parts, Self::one_output);
        let blank = match (self.parser.name_at(at), parts.len()) {
            ("contains", 1) => Blank::Contains,
            ("contains", _) => return self.fail(term, "`?contains` takes one sketch"),
            ("or", 2..) => Blank::Or,
            ("or", _) => return self.fail(term, "`?or` takes two sketches or more"),
            (name, _) => {
                let near = suggestion(name, vec!["contains", "or"]);
                let message = format!(
                    "a sketch has no hole `?{name}`, but only `_`, `?contains` and `?or`{near}"
                );
                return self.fail(term, message);
            }
        };
        let wires = wires?;
        for (&part, &wire) in parts.iter().zip(&wires).skip(1) {
            self.check_parallel("alternatives", [parts[0], part], [&wires[..1], &[wire]]);
        }
        Some(self.blank(term, blank, &wires))
    }

    fn one_output(&mut self, term: TermId) -> Option<Wires> {
        let wires = self.named(term)?;
        if wires.len() != 1 {
            let (spelled, given) = (self.spell(term), count(wires.len(), "wire"));
            let message = format!("`{spelled}` gives {given}, where one is needed");
            return self.fail(term, message);
        }
        Some(wires)
    }

    pub fn blank(&mut self, term: TermId, blank: Blank, inputs: &[Wire]) -> Wires {
        let span = self.span(term);
        let ty = match blank {
            Blank::Or => self.wires[inputs[0]],
            Blank::Any | Blank::Contains => self.inference.fresh(&span),
        };
        self.push(Action::Plain(Head::Hole(blank.hole())), inputs, &[ty], span)
    }
}
