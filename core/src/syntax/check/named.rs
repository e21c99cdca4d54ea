//! Named notation: variables and their uses, application, and holes.

use rustc_hash::{FxHashMap, FxHashSet};

use super::emit::{Instruction, Label};
use super::{Checker, Place, WILDCARD, Wire, Wires};
use crate::id::{Id, IdVec};
use crate::model::{Blank, HoleId};
use crate::sort::Order;
use crate::syntax::infer::{Former, Ty};
use crate::syntax::signature::is_reserved;
use crate::syntax::tree::{Binder, Dots, Let, Name, TermId, TermKind};
use crate::syntax::{count, suggestion};

id! {
    struct VariableId;
}

struct Variable {
    name: Name,
    wire: Wire,
    used: bool,
    /// Whether it is one of several `_` in one list. A left side may read the last of them once, and any further `_` is a wildcard.
    anonymous: bool,
}

#[derive(Default)]
pub(super) struct Names<'a> {
    /// The variables in scope, outermost first.
    variables: IdVec<VariableId, Variable>,
    by_name: FxHashMap<&'a str, smallvec::SmallVec<[VariableId; 1]>>,
    /// The first use of each variable since the outermost open alternative began.
    uses: Vec<VariableId>,
    open_joins: usize,
    /// The wires that λ-boxes bind.
    bound: FxHashSet<Wire>,
    /// The inputs of the rule that are rests.
    rests: FxHashSet<Wire>,
}

impl<'a> Names<'a> {
    pub fn has(&self, name: &str) -> bool {
        self.by_name
            .get(name)
            .is_some_and(|variables| !variables.is_empty())
    }

    pub fn visible(&self) -> impl Iterator<Item = &'a str> {
        self.by_name
            .iter()
            .filter(|(_, variables)| !variables.is_empty())
            .map(|(name, _)| *name)
    }
}

pub(super) struct Hole<'a> {
    pub name: &'a str,
    pub at: Name,
    inputs: Vec<Ty>,
    output: Ty,
}

impl Checker<'_, '_> {
    /// A new wire for each binder.
    pub(super) fn declare(&mut self, binders: &[Binder]) -> Wires {
        let ty = |this: &mut Self, binder: &Binder| match &binder.ty {
            Some(row) => this.one_wire(row),
            None => this.inference.fresh(&(binder.name..binder.name + 1)),
        };
        let types = binders
            .iter()
            .map(|binder| ty(self, binder))
            .collect::<Vec<_>>();
        self.new_wires(&types)
    }

    /// Takes note of the rests among the inputs of a rule. Nothing else can declare one.
    pub(super) fn allow_rests(&mut self, binders: &[Binder], wires: &[Wire]) {
        let rests = binders
            .iter()
            .zip(wires)
            .filter(|(binder, _)| self.parser.is_rest(binder));
        self.names.rests.extend(rests.map(|(_, &wire)| wire));
    }

    fn bind(&mut self, binders: &[Binder], wires: &[Wire]) {
        let first = self.names.variables.next_id();
        let is_blank = |binder: &&Binder| self.parser.name_at(binder.name) == WILDCARD;
        let several_blanks = binders.iter().filter(is_blank).count() > 1;
        for (binder, &wire) in binders.iter().zip(wires) {
            let (name, span) = (
                self.parser.name_at(binder.name),
                binder.name..binder.name + 1,
            );
            let shadowed = self.names.by_name.entry(name).or_default();
            if is_reserved(name, self.signature.kind()) && !self.parser.is_raw(binder.name) {
                self.parser.report(
                    span,
                    format!("`{name}` is reserved, and cannot name a wire: write `r#{name}`"),
                );
            } else if self.parser.is_rest(binder) && !self.names.rests.contains(&wire) {
                self.parser.report(
                    span,
                    format!("only an input of a rule can be a rest, as `{name}..` is"),
                );
            } else if name != WILDCARD && shadowed.last() >= Some(&first) {
                self.parser.report(
                    span,
                    format!("the name `{name}` is bound twice in one list"),
                );
            }
            shadowed.push(self.names.variables.add(Variable {
                name: binder.name,
                wire,
                used: false,
                anonymous: several_blanks && name == WILDCARD,
            }));
        }
    }

    /// Runs `body`, and then takes out of scope what it bound.
    fn scoped(&mut self, body: impl FnOnce(&mut Self) -> Option<Wires>) -> Option<Wires> {
        let (first, mistakes) = (self.names.variables.len(), self.parser.mistakes.len());
        let outputs = body(self);
        let strict = !self.signature.is_cartesian() && self.parser.mistakes.len() == mistakes;
        let side = match self.place {
            _ if first > 0 => "",
            Place::Diagram | Place::Sketch => "",
            Place::Left => "the left side",
            Place::Right => self.right_name,
        };
        let on = if side.is_empty() { "" } else { " on " };
        for variable in self.names.variables.drain(first..) {
            let name = self.parser.name_at(variable.name);
            self.names
                .by_name
                .get_mut(name)
                .and_then(smallvec::SmallVec::pop);
            if strict && !variable.used {
                self.parser.report(
                    variable.name..variable.name + 1,
                    format!(
                        "`{name}` is never used{on}{side}, but in a monoidal signature every wire is \
                         used exactly once"
                    ),
                );
            }
        }
        outputs
    }

    /// The outputs of `body`, with the binders naming `wires`.
    pub(super) fn within(
        &mut self,
        binders: &[Binder],
        wires: &[Wire],
        body: TermId,
    ) -> Option<Wires> {
        self.scoped(|this| {
            this.bind(binders, wires);
            this.named(body)
        })
    }

    fn variable(&self, term: TermId) -> Option<VariableId> {
        let TermKind::Word(word) = &self.terms[term].kind else {
            return None;
        };
        let name = self.parser.name_at(word.name);
        if self.place == Place::Sketch && name == WILDCARD {
            return None;
        }
        let is_bare = is_reserved(name, self.signature.kind()) && !self.parser.is_raw(word.name);
        self.names.by_name.get(name)?.last().copied().filter(|&id| {
            // A wire that took the bare name has been reported, and its uses are not.
            if is_bare && self.parser.is_raw(self.names.variables[id].name) {
                return false;
            }
            let Variable {
                anonymous, used, ..
            } = self.names.variables[id];
            !anonymous
                || match self.place {
                    Place::Diagram | Place::Sketch => true,
                    Place::Left => !used,
                    Place::Right => self.holes.iter().all(|hole| hole.name != WILDCARD),
                }
        })
    }

    /// Whether `term` is a bare `_` in a rule or a sketch, and no generator has that name.
    fn is_wildcard(&self, term: TermId) -> bool {
        let span = self.span(term);
        self.place != Place::Diagram
            && span.len() == 1
            && self.parser.name_at(span.start) == WILDCARD
            && self.signature.find(WILDCARD).is_none()
    }

    /// Any wire at all: a hole that may depend on every bound wire in scope.
    fn wildcard(&mut self, term: TermId) -> Option<Wires> {
        let span = self.span(term);
        if self.place == Place::Right {
            return self.misplaced_wildcard(span, "wire");
        } else if self.place == Place::Sketch {
            return Some(self.blank(term, Blank::Any, Wires::new()));
        } else if !self.signature.is_cartesian() {
            return self.parser.fail(span, "`_` would drop a wire, but in a monoidal signature every wire is used exactly once: give it a name");
        } else if self.names.open_joins > 0 {
            return self.parser.fail(
                span,
                "`_` cannot be matched inside a join: make the wire an input of the rule",
            );
        }
        let mut seen = FxHashSet::default();
        let in_scope = self.names.variables.iter().map(|variable| variable.wire);
        let inputs: Wires = in_scope
            .filter(|wire| self.names.bound.contains(wire) && seen.insert(*wire))
            .collect();
        let hole = Hole {
            name: WILDCARD,
            at: span.start,
            inputs: self.types(&inputs).into_vec(),
            output: self.inference.fresh(&span),
        };
        self.holes.push(hole);
        Some(self.use_hole(term, self.holes.len() - 1, inputs))
    }

    /// The one wire that stands for a rest, if `term` is a rest with its `..` and nothing more.
    pub(super) fn read_rest(&mut self, term: TermId) -> Option<Wires> {
        let id = self.variable(term)?;
        let is_spread = self.dots(term) == Some(Dots::Rest) && self.span(term).len() == 3;
        let is_rest = self.names.rests.contains(&self.names.variables[id].wire);
        (is_spread && is_rest).then(|| self.take_use(term, id))
    }

    fn read(&mut self, term: TermId, id: VariableId) -> Option<Wires> {
        let (span, variable) = (self.span(term), &self.names.variables[id]);
        let name = self.parser.name_at(variable.name);
        if self.names.rests.contains(&variable.wire) {
            return self.misplaced_rest(span, name);
        } else if self.dots(term).is_some() {
            return self.parser.fail(
                span,
                format!(
                    "`{name}` is one wire, so it takes no `..`: a rest is declared as `|{name}..|`"
                ),
            );
        } else if span.len() > 1 {
            return self.parser.fail(
                span,
                format!("`{name}` is a wire here, so it takes no types and no value"),
            );
        }
        Some(self.take_use(term, id))
    }

    fn take_use(&mut self, term: TermId, id: VariableId) -> Wires {
        let (span, variable) = (self.span(term), &mut self.names.variables[id]);
        let (name, wire) = (self.parser.name_at(variable.name), variable.wire);
        if !std::mem::replace(&mut variable.used, true) {
            self.names
                .uses
                .extend((self.names.open_joins > 0).then_some(id));
        } else if !self.signature.is_cartesian() {
            self.parser.report(
                span,
                format!(
                    "`{name}` is used more than once, but in a monoidal signature every wire is \
                     used exactly once"
                ),
            );
        }
        Wires::from_slice(&[wire])
    }

    /// The wires that a term gives. It has none only once a mistake is reported, so no graph is made with a part missing.
    pub(super) fn named(&mut self, term: TermId) -> Option<Wires> {
        let wires = match &self.terms[term].kind {
            TermKind::Tuple(parts) => {
                let made: Vec<_> = parts.iter().map(|&part| self.named(part)).collect();
                Some(
                    made.into_iter()
                        .collect::<Option<Vec<_>>>()?
                        .into_iter()
                        .flatten()
                        .collect(),
                )
            }
            TermKind::Lambda(binders, body) => {
                let bound = self.declare(binders);
                self.names.bound.extend(bound.iter().copied());
                self.lam(bound.clone(), self.span(term), |this| {
                    this.within(binders, &bound, *body)
                })
            }
            TermKind::Lets(lets, body) => self.scoped(|this| {
                lets.iter().for_each(|binding| this.binding(binding));
                this.named(*body)
            }),
            TermKind::Join(parts) => self.alternatives(term, parts),
            TermKind::Hole(name, arguments) if self.place == Place::Sketch => {
                self.named_blank(term, *name, *arguments)
            }
            TermKind::Hole(name, arguments) => self.hole(term, *name, *arguments),
            TermKind::Apply(head, calls) => self.application(*head, calls),
            _ => self.application(term, &[]),
        };
        debug_assert!(wires.is_some() || !self.parser.mistakes.is_empty());
        wires
    }

    fn binding(&mut self, Let { binders, value }: &Let) {
        let mut wires = self.named(*value);
        if let Some(found) = wires.take_if(|wires| wires.len() != binders.len()) {
            let message = format!(
                "`let` names {}, but `{}` gives {}",
                count(binders.len(), "wire"),
                self.spell(*value),
                found.len()
            );
            self.parser.report(self.span(*value), message);
        }
        let wires = wires.unwrap_or_else(|| self.new_wires(&vec![Ty::Broken; binders.len()]));
        for (binder, &wire) in binders.iter().zip(&wires) {
            let Some(expected) = binder.ty.as_ref().map(|row| self.one_wire(row)) else {
                continue;
            };
            self.unify(
                &[expected],
                &[self.wires[wire]],
                &self.span(*value),
                |this, expected, found| {
                    format!(
                        "`{}` is declared as `{expected}`, but is given `{found}`",
                        this.parser.name_at(binder.name)
                    )
                },
            );
        }
        self.bind(binders, &wires);
    }

    fn alternatives(&mut self, term: TermId, parts: &[TermId]) -> Option<Wires> {
        self.note_built_in(self.span(term).start);
        if parts.len() < 2 {
            return self
                .parser
                .fail(self.span(term), "`join` needs two alternatives or more");
        }
        let (outer, first_use, mistakes) = (
            self.names.variables.next_id(),
            self.names.uses.len(),
            self.parser.mistakes.len(),
        );
        let mut used = Vec::new();
        self.names.open_joins += 1;
        let outputs = self.join(parts, self.span(term), |this, part| {
            let outputs = this.named(part);
            let mut own: Vec<_> = this
                .names
                .uses
                .drain(first_use..)
                .filter(|&id| id < outer)
                .collect();
            own.order();
            own.dedup();
            own.iter()
                .for_each(|&id| this.names.variables[id].used = false);
            used.push(own);
            outputs
        });
        self.names.open_joins -= 1;
        let strict = !self.signature.is_cartesian() && self.parser.mistakes.len() == mistakes;
        for &id in used.iter().flatten() {
            if std::mem::replace(&mut self.names.variables[id].used, true) {
                // An earlier alternative uses it too.
                continue;
            }
            self.names.uses.push(id);
            if let Some((&part, _)) = parts
                .iter()
                .zip(&used)
                .find(|(_, own)| strict && own.binary_search(&id).is_err())
            {
                let name = self.parser.name_at(self.names.variables[id].name);
                self.parser.report(
                    self.span(part),
                    format!(
                        "`{name}` is never used in this alternative, but each must use the same \
                         wires"
                    ),
                );
            }
        }
        outputs
    }

    fn application(&mut self, head: TermId, mut calls: &[TermId]) -> Option<Wires> {
        let mut wires = match (self.variable(head), &self.terms[head].kind) {
            (Some(id), _) => self.read(head, id),
            (None, _) if self.is_wildcard(head) => self.wildcard(head),
            (None, TermKind::Word(_) | TermKind::Literal) => {
                let meaning = self.meaning(head);
                // `k(a)`, where `k` has no inputs, applies the function that `k` makes.
                let constant = match &meaning {
                    Some(super::words::Meaning::Generator(generator, _)) => {
                        generator.declaration().inputs.is_empty() && !generator.is_variadic()
                    }
                    _ => false,
                };
                let takes = |call: &&TermId| !constant || self.span(**call).len() == 2;
                let call = calls.first().filter(takes).copied();
                calls = &calls[usize::from(call.is_some())..];
                let inputs = match (call, &meaning) {
                    (None, _) => Some(Wires::new()),
                    (Some(call), Some(super::words::Meaning::Generator(generator, _)))
                        if generator.is_variadic() =>
                    {
                        self.spread(head, *generator, call)
                    }
                    (Some(call), _) => self.named(call),
                };
                meaning.and_then(|meaning| {
                    self.call(
                        head,
                        meaning,
                        inputs.as_deref(),
                        call.map(|call| self.span(head).start..self.span(call).end),
                    )
                })
            }
            _ => self.named(head),
        };
        let mut span = self.span(head);
        for &call in calls {
            let arguments = self.named(call);
            span.end = self.span(call).start;
            wires = wires.zip(arguments).and_then(|(function, arguments)| {
                self.apply(&function, &arguments, span.clone(), call)
            });
        }
        wires
    }

    fn apply(
        &mut self,
        head: &[Wire],
        arguments: &[Wire],
        callee: crate::syntax::Span,
        call: TermId,
    ) -> Option<Wires> {
        let (span, given) = (callee.start..self.span(call).end, self.types(arguments));
        let &[function] = head else {
            return self.parser.fail(
                callee.clone(),
                format!(
                    "`{}` gives {}, but only one can be applied",
                    self.parser.spell(&callee),
                    count(head.len(), "wire")
                ),
            );
        };
        let ty = self.wires[function];
        let (expected, results) = match self.inference.view(ty) {
            None if self.inference.is_broken(ty) => return None,
            None => (given.to_vec(), vec![self.inference.fresh(&span)]),
            Some((Former::Function(inputs), mut parts)) => (parts.drain(..inputs).collect(), parts),
            Some(_) => {
                let message = format!(
                    "`{}` is applied, but is of type `{}`, which is not a function",
                    self.parser.spell(&callee),
                    self.inference.show(&[ty])
                );
                return self.parser.fail(callee, message);
            }
        };
        if expected.len() != given.len() {
            return self.parser.fail(
                span,
                format!(
                    "`{}` takes {}, but is given {}",
                    self.parser.spell(&callee),
                    count(expected.len(), "wire"),
                    given.len()
                ),
            );
        }
        let complaint = |this: &Self, expected, found| {
            format!(
                "`{}` expects `{expected}`, but is given `{found}`",
                this.parser.spell(&callee)
            )
        };
        let whole = self.inference.function(&expected, &results);
        (self.unify(&expected, &given, &span, complaint)
            && self.unify(&[whole], &[ty], &span, complaint))
        .then_some(())?;
        let outputs = self.new_wires(&results);
        self.code.push(Instruction::Edge {
            label: Label::Ev,
            inputs: [head, arguments].concat().into(),
            outputs: outputs.clone(),
            span,
        });
        Some(outputs)
    }

    fn hole(&mut self, term: TermId, at: Name, arguments: Option<TermId>) -> Option<Wires> {
        let (name, span) = (self.parser.name_at(at), self.span(term));
        let inputs = arguments.map_or(Some(Wires::new()), |tuple| self.named(tuple));
        let namesakes = self.holes.iter().filter(|hole| hole.name == name).count();
        if self.place == Place::Right && name == WILDCARD && namesakes != 1 {
            return self.misplaced_wildcard(span, "hole");
        }
        let is_new = self.place == Place::Left && name == WILDCARD;
        let known = self
            .holes
            .iter()
            .position(|hole| hole.name == name && !is_new);
        let fault = match (self.place, known) {
            (Place::Diagram | Place::Sketch, _) => {
                Some("a hole can stand only in a rule".to_owned())
            }
            _ if !self.signature.is_cartesian() => {
                Some("a hole needs a cartesian signature".to_owned())
            }
            (Place::Left, Some(_)) => {
                Some(format!("the hole `?{name}` stands twice on the left side"))
            }
            (Place::Left, None) => {
                let (inputs, output) = (
                    self.types(inputs.as_deref().unwrap_or_default()).into_vec(),
                    self.inference.fresh(&span),
                );
                self.holes.push(Hole {
                    name,
                    at,
                    inputs,
                    output,
                });
                None
            }
            (Place::Right, Some(_)) => None,
            (Place::Right, None) if self.left_is_broken => return None,
            (Place::Right, None) => {
                let near = suggestion(name, self.holes.iter().map(|hole| hole.name));
                Some(format!(
                    "{} needs the hole `?{name}`, which the left side does not determine{near}",
                    self.right_name
                ))
            }
        };
        if let Some(message) = fault {
            return self.parser.fail(span, message);
        }
        let (inputs, index) = (inputs?, known.unwrap_or(self.holes.len() - 1));
        if self.place == Place::Left && self.names.open_joins > 0 {
            return self
                .parser
                .fail(span, "a hole cannot be matched inside a join");
        } else if self.place == Place::Left
            && !self.is_cut(arguments)
            && !(FxHashSet::from_iter(inputs.iter().copied()).len() == inputs.len()
                && inputs.iter().all(|wire| self.names.bound.contains(wire)))
        {
            return self.parser.fail(
                span,
                format!(
                    "on the left side, `?{name}` lists different variables that the pattern's \
                     λ-boxes bind, or else one hole that lists some, as in `?{name}(?inner(x))`"
                ),
            );
        }
        Some(self.use_hole(term, index, inputs))
    }

    /// Whether these arguments of a hole are one hole, which has arguments and is no cut itself.
    fn is_cut(&self, arguments: Option<TermId>) -> bool {
        let parts = |tuple: Option<TermId>| match tuple.map(|tuple| &self.terms[tuple].kind) {
            Some(TermKind::Tuple(parts)) => {
                parts.iter().map(|&part| &self.terms[part].kind).collect()
            }
            other => Vec::from_iter(other),
        };
        let [&TermKind::Hole(_, listed)] = parts(arguments)[..] else {
            return false;
        };
        parts(listed)
            .first()
            .is_some_and(|first| !matches!(first, TermKind::Hole(..)))
    }

    fn use_hole(&mut self, term: TermId, index: usize, inputs: Wires) -> Wires {
        self.feed(term, &self.holes[index].inputs.clone(), &inputs, None);
        let outputs = self.new_wires(&[self.holes[index].output]);
        self.code.push(Instruction::Edge {
            label: Label::Hole(HoleId::new(index)),
            inputs,
            outputs: outputs.clone(),
            span: self.span(term),
        });
        outputs
    }
}
