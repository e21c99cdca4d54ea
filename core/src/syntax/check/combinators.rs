//! Combinator notation. A term's width is found first, so that `*` knows how to split its wires.

use super::{Checker, Wire, Wires};
use crate::syntax::count;
use crate::syntax::tree::{Row, TermId, TermKind};

impl Checker<'_, '_> {
    /// How many wires a term takes.
    pub(super) fn width(&mut self, term: TermId) -> Option<usize> {
        if let Some(&known) = self.widths.get(&term) {
            return known;
        }
        let width = match &self.terms[term].kind {
            TermKind::Sequence(parts) | TermKind::Sum(parts) => self.width(parts[0]),
            TermKind::Tensor(parts) => parts
                .iter()
                .map(|&part| self.width(part))
                .collect::<Vec<_>>()
                .into_iter()
                .sum(),
            TermKind::Curry(bound, body) => self.width(*body).and_then(|width| {
                let bound = bound.as_ref().map_or(1, |row| row.types.len());
                let message = format!(
                    "`lam` binds {}, but `{}` takes {width}",
                    count(bound, "wire"),
                    self.spell(*body)
                );
                width
                    .checked_sub(bound)
                    .or_else(|| self.parser.fail(self.span(term), message))
            }),
            // Looking a word up again is quicker than caching its width. A word with a mistake is cached
            // all the same, so that the mistake is reported once.
            _ => match self.word_width(term) {
                Some(width) => return Some(width),
                None => None,
            },
        };
        self.widths.insert(term, width);
        width
    }

    /// The outputs of a term that is given as many wires as it takes.
    pub(super) fn combinator(&mut self, term: TermId, inputs: &[Wire]) -> Option<Wires> {
        match &self.terms[term].kind {
            TermKind::Sequence(parts) => self.sequence(parts, inputs),
            TermKind::Tensor(parts) => {
                let (mut rest, mut outputs) = (inputs, Some(Wires::new()));
                for &part in parts {
                    let made = self
                        .width(part)
                        .and_then(|width| self.combinator(part, rest.split_off(..width)?));
                    outputs = outputs.zip(made).map(|(mut all, made)| {
                        all.extend(made);
                        all
                    });
                }
                outputs
            }
            TermKind::Sum(parts) => self.join(parts, self.span(term), |this, part| {
                this.fitted(part, Some(inputs), |this, width| {
                    format!(
                        "the alternatives differ in type: `{}` takes {}, but `{}` takes {width}",
                        this.spell(parts[0]),
                        count(inputs.len(), "wire"),
                        this.spell(part)
                    )
                })
            }),
            TermKind::Curry(bound, body) => {
                self.note_built_in(self.span(term).start);
                self.curry(term, bound.as_deref(), *body, inputs)
            }
            _ => {
                let meaning = self.meaning(term)?;
                self.call(term, meaning, Some(inputs), None)
            }
        }
    }

    /// As [`Self::combinator`], but the wires may be missing or of the wrong number. In that case the
    /// term is still checked for mistakes of its own.
    pub(super) fn fitted(
        &mut self,
        term: TermId,
        inputs: Option<&[Wire]>,
        complaint: impl FnOnce(&Self, usize) -> String,
    ) -> Option<Wires> {
        let Some(width) = self.width(term) else {
            self.check_parts(term);
            return None;
        };
        match inputs {
            Some(inputs) if inputs.len() == width => return self.combinator(term, inputs),
            Some(_) => self.parser.report(self.span(term), complaint(self, width)),
            None => {}
        }
        let broken = self.new_wires(&vec![crate::syntax::infer::Ty::Broken; width]);
        self.combinator(term, &broken);
        None
    }

    /// Looks for further mistakes in a term whose width is unknown.
    pub(super) fn check_parts(&mut self, term: TermId) {
        match &self.terms[term].kind {
            TermKind::Sequence(parts) | TermKind::Sum(parts) | TermKind::Tensor(parts) => {
                parts
                    .iter()
                    .for_each(|&part| _ = self.fitted(part, None, |_, _| String::new()));
            }
            TermKind::Curry(_, body) => _ = self.fitted(*body, None, |_, _| String::new()),
            _ => {}
        }
    }

    fn sequence(&mut self, parts: &[TermId], inputs: &[Wire]) -> Option<Wires> {
        let mut wires = Some(Wires::from_slice(inputs));
        for (position, &part) in parts.iter().enumerate() {
            let supplied = wires.as_ref().map_or(0, Wires::len);
            wires = self.fitted(part, wires.as_deref(), |this, width| {
                let before =
                    this.span(parts[0]).start..this.span(parts[position.saturating_sub(1)]).end;
                format!(
                    "`{}` takes {}, but `{}` supplies {supplied}",
                    this.spell(part),
                    count(width, "wire"),
                    this.parser.spell(&before)
                )
            });
        }
        wires
    }

    fn curry(
        &mut self,
        term: TermId,
        bound: Option<&Row>,
        body: TermId,
        captured: &[Wire],
    ) -> Option<Wires> {
        let span = self.span(term);
        let types = match bound {
            Some(row) => self.row(row)?,
            None => vec![self.inference.fresh(&span)],
        };
        let bound = self.new_wires(&types);
        let inputs = [captured, &bound].concat();
        self.lam(bound, span, |this| this.combinator(body, &inputs))
    }
}
