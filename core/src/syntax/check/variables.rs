//! The variables of named notation: which are in scope, and which have been used.
//!
//! In a monoidal signature each must be used exactly once, and every alternative of a join must use the
//! same ones. So `|x, y| join(f(x, y), f(y, x))` is right, and `|x, y| join(f(x, y), g(x))` is not.
//! Uses are checked when a scope ends, and only if nothing else in it was wrong.

use rustc_hash::{FxHashMap, FxHashSet};

use super::emit::Action;
use super::{Checker, Role, WILDCARD, Wire, Wires};
use crate::id::IdVec;
use crate::sort::{Order, Ordered};
use crate::syntax::infer::Ty;
use crate::syntax::is_reserved;
use crate::syntax::tree::{Binder, Dots, Name, TermId};

id! {
    pub(super) struct VariableId;
}

const USED_ONCE: &str = "but in a monoidal signature every wire is used exactly once";

struct Variable {
    name: Name,
    wire: Wire,
    used: bool,
    /// Whether it is one of several `_` in one list. A left side may read the last of them once, and any further `_` is a wildcard.
    anonymous: bool,
}

#[derive(Default)]
pub(super) struct Variables<'a> {
    /// Outermost first.
    in_scope: IdVec<VariableId, Variable>,
    by_name: FxHashMap<&'a str, Vec<VariableId>>,
    /// The first use of each variable since the outermost open alternative began.
    uses: Vec<VariableId>,
    pub open_joins: usize,
    /// The wires that λ-boxes bind.
    pub bound: FxHashSet<Wire>,
    /// The inputs of the rule that are rests.
    pub rests: FxHashSet<Wire>,
}

impl<'a> Variables<'a> {
    pub fn has(&self, name: &str) -> bool {
        self.by_name.get(name).is_some_and(|ids| !ids.is_empty())
    }

    /// The names in scope, in alphabetical order.
    pub fn names(&self) -> Vec<&'a str> {
        let names = self.by_name.keys().copied();
        names.filter(|name| self.has(name)).ordered().collect()
    }

    /// The wires in scope that λ-boxes bind, each once.
    pub fn bound_in_scope(&self) -> Wires {
        let mut seen = FxHashSet::default();
        let wires = self.in_scope.iter().map(|variable| variable.wire);
        let is_new = |wire: &Wire| self.bound.contains(wire) && seen.insert(*wire);
        wires.filter(is_new).collect()
    }
}

impl Checker<'_, '_> {
    /// The type of each binder, as it is written or else unknown.
    pub fn binder_types(&mut self, binders: &[Binder]) -> Vec<Ty> {
        let ty = |binder: &Binder| match &binder.ty {
            Some(row) => self.one_wire(row),
            None => self.inference.fresh(&(binder.name..binder.name + 1)),
        };
        binders.iter().map(ty).collect()
    }

    /// Whether the name at `at` is a word of the language, as it is unless written after `r#`.
    pub fn is_built_in(&self, at: Name) -> bool {
        is_reserved(self.parser.name_at(at), self.signature.kind()) && !self.parser.is_raw(at)
    }

    /// Brings the binders into scope, as names for `wires`.
    pub fn bind(&mut self, binders: &[Binder], wires: &[Wire]) {
        let first = self.variables.in_scope.next_id();
        let is_blank = |binder: &&Binder| self.parser.name_at(binder.name) == WILDCARD;
        let several_blanks = binders.iter().filter(is_blank).count() > 1;
        for (binder, &wire) in binders.iter().zip(wires) {
            let (at, is_built_in) = (binder.name, self.is_built_in(binder.name));
            let name = self.parser.name_at(at);
            let shadowed = self.variables.by_name.entry(name).or_default();
            if is_built_in {
                let message =
                    format!("`{name}` is reserved, and cannot name a wire: write `r#{name}`");
                self.parser.report_at(at, message);
            } else if self.parser.is_rest(binder) && !self.variables.rests.contains(&wire) {
                let message = format!("only an input of a rule can be a rest, as `{name}..` is");
                self.parser.report_at(at, message);
            } else if name != WILDCARD && shadowed.last() >= Some(&first) {
                let message = format!("the name `{name}` is bound twice in one list");
                self.parser.report_at(at, message);
            }
            shadowed.push(self.variables.in_scope.add(Variable {
                name: at,
                wire,
                used: false,
                anonymous: several_blanks && name == WILDCARD,
            }));
            self.note(Action::Name, wire, at..at + 1);
        }
    }

    /// The outputs of `body`, with the names that `bind` brings into scope.
    pub fn scoped(&mut self, bind: &dyn Fn(&mut Self), body: TermId) -> Option<Wires> {
        let (first, mistakes) = (self.variables.in_scope.len(), self.parser.mistakes.len());
        bind(self);
        let outputs = self.named(body);
        let strict = !self.signature.is_cartesian() && self.parser.mistakes.len() == mistakes;
        let (on, side) = match self.role {
            Role::Left if first == 0 => (" on ", "the left side"),
            Role::Right if first == 0 => (" on ", self.right_name),
            _ => ("", ""),
        };
        for variable in self.variables.in_scope.drain(first..) {
            let name = self.parser.name_at(variable.name);
            self.variables.by_name.get_mut(name).and_then(Vec::pop);
            if strict && !variable.used {
                let message = format!("`{name}` is never used{on}{side}, {USED_ONCE}");
                self.parser.report_at(variable.name, message);
            }
        }
        outputs
    }

    /// The outputs of `body`, with the binders naming `wires`.
    pub fn within(&mut self, binders: &[Binder], wires: &[Wire], body: TermId) -> Option<Wires> {
        self.scoped(&|this| this.bind(binders, wires), body)
    }

    /// The variable that `term` names, if it is one.
    pub fn variable(&self, term: TermId) -> Option<VariableId> {
        let word = self.as_word(term)?;
        let name = self.parser.name_at(word.name);
        let id = *self.variables.by_name.get(name)?.last()?;
        let variable = &self.variables.in_scope[id];
        // A wire that was bound without `r#` has been reported, so its uses are let through.
        if self.is_built_in(word.name) && self.parser.is_raw(variable.name) {
            return None;
        }
        let is_readable = match self.role {
            Role::Sketch => name != WILDCARD,
            Role::Left if variable.anonymous => !variable.used,
            Role::Right if variable.anonymous => {
                self.holes.iter().all(|hole| hole.name != WILDCARD)
            }
            _ => true,
        };
        is_readable.then_some(id)
    }

    /// The one wire that stands for a rest, if `term` is a rest with its `..` and nothing more.
    pub fn read_rest(&mut self, term: TermId) -> Option<Wires> {
        let id = self.variable(term)?;
        let is_spread = self.dots(term) == Some(Dots::Rest) && self.span(term).len() == 3;
        let wire = self.variables.in_scope[id].wire;
        (is_spread && self.variables.rests.contains(&wire)).then(|| self.mark_used(term, id))
    }

    /// The wire of the variable that `term` names, where a rest cannot stand.
    pub fn read(&mut self, term: TermId, id: VariableId) -> Option<Wires> {
        let variable = &self.variables.in_scope[id];
        let name = self.parser.name_at(variable.name);
        let message = if self.variables.rests.contains(&variable.wire) {
            format!(
                "`{name}` is a rest, so it can stand only as `{name}..`, directly among the \
                 arguments of a generator that is declared with `..`"
            )
        } else if self.dots(term).is_some() {
            format!("`{name}` is one wire, so it takes no `..`: a rest is declared as `|{name}..|`")
        } else if self.span(term).len() > 1 {
            format!("`{name}` is a wire here, so it takes no types and no value")
        } else {
            return Some(self.mark_used(term, id));
        };
        self.fail(term, message)
    }

    fn mark_used(&mut self, term: TermId, id: VariableId) -> Wires {
        let variable = &mut self.variables.in_scope[id];
        let (name, wire) = (self.parser.name_at(variable.name), variable.wire);
        let was_used = std::mem::replace(&mut variable.used, true);
        if was_used && !self.signature.is_cartesian() {
            let message = format!("`{name}` is used more than once, {USED_ONCE}");
            self.report(term, message);
        } else if !was_used && self.variables.open_joins > 0 {
            self.variables.uses.push(id);
        }
        self.note(Action::Read, wire, self.span(term));
        Wires::from_slice(&[wire])
    }

    /// The outputs of `join(...)`. Each alternative starts with the same variables unused.
    pub fn alternatives(&mut self, term: TermId, parts: &[TermId]) -> Option<Wires> {
        self.note_built_in(self.span(term).start);
        if parts.len() < 2 {
            return self.fail(term, "`join` needs two alternatives or more");
        }
        let first_inner = self.variables.in_scope.next_id();
        let (first_use, mistakes) = (self.variables.uses.len(), self.parser.mistakes.len());
        let mut used = Vec::new();
        self.variables.open_joins += 1;
        let outputs = self.join(term, &mut |this, part| {
            let outputs = this.named(part);
            let mut own = this.variables.uses.split_off(first_use);
            own.retain(|&id| id < first_inner);
            own.order();
            own.dedup();
            for &id in &own {
                this.variables.in_scope[id].used = false;
            }
            used.push(own);
            outputs
        });
        self.variables.open_joins -= 1;
        let strict = !self.signature.is_cartesian() && self.parser.mistakes.len() == mistakes;
        for id in used.concat() {
            if std::mem::replace(&mut self.variables.in_scope[id].used, true) {
                // An earlier alternative uses it too.
                continue;
            }
            self.variables.uses.push(id);
            let lacks = |own: &Vec<_>| own.binary_search(&id).is_err();
            if strict && let Some(position) = used.iter().position(lacks) {
                let name = self.parser.name_at(self.variables.in_scope[id].name);
                let message = format!(
                    "`{name}` is never used in this alternative, but each must use the same wires"
                );
                self.report(parts[position], message);
            }
        }
        outputs
    }
}
