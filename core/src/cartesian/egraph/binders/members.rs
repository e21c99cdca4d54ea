//! Which members a thorough substitution copies.
//!
//! A class that does not depend on a variable can still *mention* it, as `0` does once `x - x` is a member.
//! Such a member is *erased*, and its copies may lead to equalities that nothing else does. But the copy under
//! `x := f(x)` mentions `x` again, and so on without end. So a substitution that is not *descending*, towards
//! variables of lower levels, copies erased members in only a few rounds. After that the run is incomplete.

use std::cell::Cell;

use super::terms::Env;
use crate::bounds::MAX_OPEN_ENDED_ROUNDS;
use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::ematch::{Program, Row, Snapshot};
use crate::cartesian::egraph::store::{ClassId, Symbol, Symbols, Var};
use crate::id::{Id, IdVec};

/// A set of variables that may hold too many: the last bit stands for all that remain.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Mentions(u128);

impl Mentions {
    const OVERFLOW: u128 = 1 << 127;

    fn of(vars: &[Var]) -> Self {
        let bit = |var: &Var| 1 << var.index().min(127);
        Self(vars.iter().fold(0, |all, var| all | bit(var)))
    }

    fn has(self, var: Var) -> bool {
        self.0 & Self::of(&[var]).0 != 0
    }
}

/// In one round, substitutions that are not descending may add this many nodes, or as many as there were.
const LEAST_SPARE: usize = 256;

pub(crate) struct MemberFilter<'a> {
    pub snapshot: &'a Snapshot,
    program: &'a Program,
    /// Empty if no member is erased.
    mentions: IdVec<ClassId, Mentions>,
    /// How many nodes substitutions that are not descending may add, and have added.
    spare: usize,
    spent: Cell<usize>,
}

impl<'a> MemberFilter<'a> {
    /// The members in a fresh snapshot, in a run that has had so many `open_ended` rounds.
    pub fn new(
        graph: &Classes,
        snapshot: &'a Snapshot,
        program: &'a Program,
        open_ended: usize,
    ) -> Self {
        let may_add = open_ended < MAX_OPEN_ENDED_ROUNDS;
        let mut members = Self {
            snapshot,
            program,
            mentions: IdVec::default(),
            spare: usize::from(may_add) * snapshot.rows().len().max(LEAST_SPARE),
            spent: Cell::new(0),
        };
        let symbols = graph.symbols();
        let erases = |row: &&Row| {
            let free = graph.free_under(row.sym, snapshot.args(row));
            !members.is_passed_over(symbols, row)
                && free.iter().any(|var| !graph.free(row.class).contains(var))
        };
        let mut todo: Vec<_> = snapshot.rows().iter().filter(erases).collect();
        if !todo.is_empty() {
            let free = |class| Mentions::of(graph.free(class));
            members.mentions = graph.store().class_ids().map(free).collect();
        }
        while let Some(row) = todo.pop() {
            let new = members.mentioned_by(symbols, row).0 & !members.mentions[row.class].0;
            if new != 0 && !members.is_passed_over(symbols, row) {
                members.mentions[row.class].0 |= new;
                todo.extend(snapshot.users(row.class));
            }
        }
        members
    }

    fn mentioned_by(&self, symbols: &Symbols, row: &Row) -> Mentions {
        let own = Mentions::of(&symbols[row.sym].vars);
        if symbols[row.sym].symbol.is_var() {
            return own;
        }
        let args = self.snapshot.args(row).iter();
        let below = args.fold(0, |all, &arg| all | self.of_class(arg).0);
        Mentions(below & (!own.0 | Mentions::OVERFLOW))
    }

    fn of_class(&self, class: ClassId) -> Mentions {
        *self.mentions.get(class.index()).unwrap_or(&Mentions(0))
    }

    /// Whether some member of `class`, however deep, mentions a variable of `env`.
    pub fn reaches(&self, class: ClassId, env: &Env) -> bool {
        env.iter().any(|&(var, _)| self.of_class(class).has(var))
    }

    /// The part of `env` that `row` mentions, apart from what the row binds.
    pub fn touching(&self, symbols: &Symbols, row: &Row, env: &Env) -> Env {
        let (all, bound) = (self.mentioned_by(symbols, row), symbols.bound(row.sym));
        let is_mentioned = |(var, _): &(Var, _)| all.has(*var) && !bound.contains(var);
        env.iter().copied().filter(is_mentioned).collect()
    }

    /// Whether a row is a β-redex, or an output of one, whose copy would add nothing to the copy of its result.
    pub fn is_passed_over(&self, symbols: &Symbols, row: &Row) -> bool {
        let (symbol, snapshot) = (&symbols[row.sym].symbol, self.snapshot);
        let below = || snapshot.members(snapshot.args(row)[0]).iter();
        let functions = || below().map(|row| &symbols[row.sym].symbol);
        match symbol {
            _ if !self.program.has_beta => false,
            Symbol::Port(..) => below().all(|edge| self.is_passed_over(symbols, edge)),
            _ if !symbol.is_ev() || !functions().any(Symbol::is_lam) => false,
            // An equation that matches an application could tell a β-redex from its result.
            _ => !self.program.matches_ev || functions().all(|it| it.is_lam() || it.is_ev()),
        }
    }

    /// Whether a substitution that is not descending may copy one more erased member.
    pub fn has_spare(&self) -> bool {
        self.spent.get() < self.spare
    }

    pub fn spend(&self, nodes: usize) {
        self.spent.set(self.spent.get() + nodes);
    }

    pub fn was_open_ended(&self) -> bool {
        self.spent.get() > 0
    }
}
