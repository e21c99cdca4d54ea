//! Combinator notation. A term's width is found first, so that `*` knows how to split its wires.

use super::{Checker, Wire, Wires, append};
use crate::syntax::count;
use crate::syntax::infer::Ty;
use crate::syntax::tree::{TermId, TermKind};

impl Checker<'_, '_> {
    /// How many wires a term takes.
    pub fn width(&mut self, term: TermId) -> Option<usize> {
        if let Some(&known) = self.widths.get(&term) {
            return known;
        }
        let width = match &self.terms[term].kind {
            TermKind::Sequence(parts) | TermKind::Sum(parts) => self.width(parts[0]),
            TermKind::Tensor(parts) => {
                // Collect first, so that a mistake in one part does not hide those in the others.
                let widths: Vec<_> = parts.iter().map(|&part| self.width(part)).collect();
                widths.into_iter().sum()
            }
            TermKind::Curry(bound, body) => self.width(*body).and_then(|width| {
                let bound = bound.as_ref().map_or(1, |row| row.types.len());
                width.checked_sub(bound).or_else(|| {
                    let (bound, body) = (count(bound, "wire"), self.spell(*body));
                    let message = format!("`lam` binds {bound}, but `{body}` takes {width}");
                    self.fail(term, message)
                })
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
    pub fn combinator(&mut self, term: TermId, inputs: &[Wire]) -> Option<Wires> {
        match &self.terms[term].kind {
            TermKind::Sequence(parts) => self.sequence(parts, inputs),
            TermKind::Tensor(parts) => {
                let (mut remaining, mut outputs) = (inputs, Some(Wires::new()));
                for &part in parts {
                    let own = self.width(part).and_then(|it| remaining.split_off(..it));
                    append(&mut outputs, own.and_then(|own| self.combinator(part, own)));
                }
                outputs
            }
            TermKind::Sum(parts) => self.join(term, &mut |this, part| {
                this.parallel("alternatives", parts[0], part, Some(inputs))
            }),
            TermKind::Curry(bound, body) => {
                self.note_built_in(self.span(term).start);
                let bound = match bound {
                    Some(row) => self.row(row)?,
                    None => vec![self.inference.fresh(&self.span(term))],
                };
                self.lam(term, &bound, &mut |this, bound| {
                    this.combinator(*body, &[inputs, &bound].concat())
                })
            }
            _ => {
                let meaning = self.meaning(term)?;
                self.call(term, meaning, Some(inputs), &self.span(term))
            }
        }
    }

    /// As [`Self::combinator`], but the wires may be missing or of the wrong number. In that case the
    /// term is still checked for mistakes of its own. `complaint` describes a wrong number, given the term's width.
    fn try_combinator(
        &mut self,
        term: TermId,
        inputs: Option<&[Wire]>,
        complaint: &dyn Fn(&Self, usize) -> String,
    ) -> Option<Wires> {
        let Some(width) = self.width(term) else {
            self.check_parts(term);
            return None;
        };
        match inputs {
            Some(inputs) if inputs.len() == width => return self.combinator(term, inputs),
            Some(_) => self.report(term, complaint(self, width)),
            None => {}
        }
        let broken = self.new_wires(&vec![Ty::Broken; width]);
        self.combinator(term, &broken);
        None
    }

    /// Checks a `term` that must take the same `inputs` as `first`. A message calls the two `what`.
    pub fn parallel(
        &mut self,
        what: &str,
        first: TermId,
        term: TermId,
        inputs: Option<&[Wire]>,
    ) -> Option<Wires> {
        self.try_combinator(term, inputs, &|this, width| {
            let (first, term) = (this.spell(first), this.spell(term));
            let given = count(inputs.map_or(0, <[Wire]>::len), "wire");
            format!(
                "the {what} differ in type: `{first}` takes {given}, but `{term}` takes {width}"
            )
        })
    }

    /// Looks for further mistakes in a term whose width is unknown.
    pub fn check_parts(&mut self, term: TermId) {
        for &part in self.parts(term) {
            self.try_combinator(part, None, &|_, _| String::new());
        }
    }

    fn sequence(&mut self, parts: &[TermId], inputs: &[Wire]) -> Option<Wires> {
        let mut wires = Some(Wires::from_slice(inputs));
        for (position, &part) in parts.iter().enumerate() {
            let supplied = wires.as_ref().map_or(0, Wires::len);
            wires = self.try_combinator(part, wires.as_deref(), &|this, width| {
                let end = this.span(parts[position.saturating_sub(1)]).end;
                let before = this.parser.spell(&(this.span(parts[0]).start..end));
                let (part, width) = (this.spell(part), count(width, "wire"));
                format!("`{part}` takes {width}, but `{before}` supplies {supplied}")
            });
        }
        wires
    }
}
