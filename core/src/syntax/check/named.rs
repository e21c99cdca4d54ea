//! The terms of named notation: tuples, λ-boxes, `let` and application.

use super::emit::Action;
use super::words::Meaning;
use super::{Checker, Wires, append};
use crate::model::Head;
use crate::syntax::infer::{Constructor, Ty};
use crate::syntax::tree::{Let, TermId, TermKind};
use crate::syntax::{Span, count};

type Check<C> = fn(&mut C, TermId) -> Option<Wires>;

impl Checker<'_, '_> {
    /// The wires that a term gives. It has none only once a mistake is reported, so no graph is made with a part missing.
    pub fn named(&mut self, term: TermId) -> Option<Wires> {
        let wires = match &self.terms[term].kind {
            TermKind::Tuple(parts) => self.tuple(parts, Self::named),
            TermKind::Lambda(binders, body) => {
                let types = self.binder_types(binders);
                self.lam(term, &types, &mut |this, bound| {
                    this.variables.bound.extend(&bound);
                    this.within(binders, &bound, *body)
                })
            }
            TermKind::Lets(lets, body) => {
                self.scoped(&|this| lets.iter().for_each(|it| this.binding(it)), *body)
            }
            TermKind::Join(parts) => self.alternatives(term, parts),
            TermKind::Hole(name, arguments) => self.hole(term, *name, arguments),
            TermKind::Apply(head, calls) => self.application(*head, calls),
            _ => self.application(term, &[]),
        };
        debug_assert!(wires.is_some() || !self.parser.mistakes.is_empty());
        wires
    }

    /// The wires that `check` gives for each of `parts`, side by side.
    pub fn tuple(&mut self, parts: &[TermId], check: Check<Self>) -> Option<Wires> {
        let mut wires = Some(Wires::new());
        for &part in parts {
            append(&mut wires, check(self, part));
        }
        wires
    }

    fn binding(&mut self, Let { binders, value }: &Let) {
        self.expect_width(*value, binders.len());
        let mut wires = self.named(*value);
        if let Some(found) = wires.take_if(|wires| wires.len() != binders.len()) {
            let (named, spelled) = (count(binders.len(), "wire"), self.spell(*value));
            let message = format!("`let` names {named}, but `{spelled}` gives {}", found.len());
            self.report(*value, message);
        }
        let wires = wires.unwrap_or_else(|| self.new_wires(&vec![Ty::Broken; binders.len()]));
        for (binder, &wire) in binders.iter().zip(&wires) {
            let Some(row) = &binder.ty else { continue };
            let rows: [&[Ty]; 2] = [&[self.one_wire(row)], &[self.wires[wire]]];
            self.unify(rows, &self.span(*value), &|this, expected, found| {
                let name = this.parser.name_at(binder.name);
                format!("`{name}` is declared as `{expected}`, but is given `{found}`")
            });
        }
        self.bind(binders, &wires);
    }

    /// `head(a)(b)`, with one term in `calls` for each pair of brackets.
    fn application(&mut self, head: TermId, mut calls: &[TermId]) -> Option<Wires> {
        let mut wires = match (self.variable(head), &self.terms[head].kind) {
            (Some(id), _) => self.read(head, id),
            (None, _) if self.is_wildcard(head) => self.wildcard(head),
            (None, TermKind::Word(_) | TermKind::Literal) => self.word(head, &mut calls),
            _ => self.named(head),
        };
        for &call in calls {
            wires = self.apply(wires, self.span(head).start..self.span(call).start, call);
        }
        wires
    }

    /// The outputs of a generator or built-in word. If the first of `calls` holds its inputs, that is taken off.
    fn word(&mut self, head: TermId, calls: &mut &[TermId]) -> Option<Wires> {
        let meaning = self.meaning(head);
        let generator = match meaning {
            Some(Meaning::Generator(generator, _)) => Some(generator),
            _ => None,
        };
        let mut span = self.span(head);
        let mut inputs = Some(Wires::new());
        if let Some((&call, later)) = calls.split_first() {
            let variadic = generator.filter(|generator| generator.is_variadic());
            let has_inputs = generator.is_none_or(|it| !it.declaration().inputs.is_empty());
            // `k(a)`, where `k` has no inputs, applies the function that `k` makes.
            if has_inputs || variadic.is_some() || self.span(call).len() == 2 {
                (*calls, span.end) = (later, self.span(call).end);
                inputs = match generator {
                    Some(generator) => self.arguments(head, generator, call),
                    None => self.named(call),
                };
            }
        }
        self.call(head, meaning?, inputs.as_deref(), &span)
    }

    /// Applies the function `head`, which the tokens `callee` give, to the arguments that `call` gives.
    fn apply(&mut self, head: Option<Wires>, callee: Span, call: TermId) -> Option<Wires> {
        let (arguments, head) = (self.named(call)?, head?);
        let (span, given) = (callee.start..self.span(call).end, self.types(&arguments));
        let [function] = head[..] else {
            let (spelled, wires) = (self.parser.spell(&callee), count(head.len(), "wire"));
            let message = format!("`{spelled}` gives {wires}, but only one can be applied");
            return self.parser.fail(callee, message);
        };
        let ty = self.wires[function];
        let (expected, results) = match self.inference.view(ty) {
            None if self.inference.is_broken(ty) => return None,
            None => (given.to_vec(), vec![self.inference.fresh(&span)]),
            Some((Constructor::Function(inputs), mut parts)) => {
                (parts.drain(..inputs).collect(), parts)
            }
            Some(_) => {
                let (spelled, ty) = (self.parser.spell(&callee), self.inference.show(&[ty]));
                let message = format!(
                    "`{spelled}` is applied, but is of type `{ty}`, which is not a function"
                );
                return self.parser.fail(callee, message);
            }
        };
        if expected.len() != given.len() {
            let (spelled, wanted) = (self.parser.spell(&callee), count(expected.len(), "wire"));
            let message = format!("`{spelled}` takes {wanted}, but is given {}", given.len());
            return self.parser.fail(span, message);
        }
        let whole = self.inference.function(&expected, &results);
        let fits = self.unify_arguments(&callee, [&expected, &given], &span)
            && self.unify_arguments(&callee, [&[whole], &[ty]], &span);
        let inputs = [&head[..], &arguments].concat();
        fits.then(|| self.push(Action::Plain(Head::Ev), &inputs, &results, span))
    }
}
