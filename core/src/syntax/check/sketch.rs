//! Sketches: diagrams with blanks.

use super::emit::{Instruction, Label};
use super::{CheckedDiagram, Checker, Place, Wires, with_checker};
use crate::model::{Blank, Signature};
use crate::syntax::parser::Parser;
use crate::syntax::tree::{Binder, Name, TermId, TermKind};
use crate::syntax::{count, suggestion};

pub(in crate::syntax) fn sketch(
    parser: &mut Parser<'_>,
    signature: &Signature,
    inputs: Option<&[Binder]>,
    body: TermId,
) -> Option<CheckedDiagram> {
    with_checker(parser, signature, |checker| {
        if !signature.is_cartesian() {
            return checker.parser.fail(
                checker.span(body),
                "a sketch needs a cartesian signature: in a monoidal one, a wire is no term",
            );
        }
        checker.place = Place::Sketch;
        checker.diagram(inputs, body)
    })
}

impl Checker<'_, '_> {
    /// `?contains(...)` or `?or(...)`.
    pub(super) fn named_blank(
        &mut self,
        term: TermId,
        at: Name,
        arguments: Option<TermId>,
    ) -> Option<Wires> {
        let parts = match arguments.map(|tuple| &self.terms[tuple].kind) {
            Some(TermKind::Tuple(parts)) => &parts[..],
            _ => &[],
        };
        let blank = match (self.parser.name_at(at), parts.len()) {
            ("contains", 1) => Ok(Blank::Contains),
            ("contains", _) => Err("`?contains` takes one sketch".to_owned()),
            ("or", 2..) => Ok(Blank::Or),
            ("or", _) => Err("`?or` takes two sketches or more".to_owned()),
            (name, _) => Err(format!(
                "a sketch has no hole `?{name}`, but only `_`, `?contains` and `?or`{}",
                suggestion(name, ["contains", "or"])
            )),
        };
        let wires: Vec<_> = parts.iter().map(|&part| self.one_output(part)).collect();
        let blank =
            blank.map_or_else(|message| self.parser.fail(self.span(term), message), Some)?;
        let wires: Wires = wires.into_iter().collect::<Option<_>>()?;
        for (&part, &wire) in parts.iter().zip(&wires).skip(1) {
            self.check_parallel("alternatives", (parts[0], &wires[..1]), (part, &[wire]));
        }
        Some(self.blank(term, blank, wires))
    }

    fn one_output(&mut self, term: TermId) -> Option<super::Wire> {
        match self.named(term)?[..] {
            [wire] => Some(wire),
            ref wires => {
                let message = format!(
                    "`{}` gives {}, where one is needed",
                    self.spell(term),
                    count(wires.len(), "wire")
                );
                self.parser.fail(self.span(term), message)
            }
        }
    }

    pub(super) fn blank(&mut self, term: TermId, blank: Blank, inputs: Wires) -> Wires {
        let span = self.span(term);
        let ty = match blank {
            Blank::Or => self.wires[inputs[0]],
            Blank::Any | Blank::Contains => self.inference.fresh(&span),
        };
        let outputs = self.new_wires(&[ty]);
        self.code.push(Instruction::Edge {
            label: Label::Hole(blank.hole()),
            inputs,
            outputs: outputs.clone(),
            span,
        });
        outputs
    }
}
