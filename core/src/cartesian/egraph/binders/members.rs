//! Which members a thorough substitution copies.
//!
//! A class that does not depend on a variable can still *mention* it, as `0` does once `x - x` is a member.
//! Such a member is *erased*, and its copies may lead to equalities that nothing else does. But the copy under
//! `x := f(x)` mentions `x` again, and so on without end. So a substitution that is not *descending*, towards
//! variables of lower levels, copies erased members in only a few rounds. After that the run is incomplete.

use std::cell::Cell;

use super::{Beta, Env};
use crate::bounds::MAX_OPEN_ENDED_ROUNDS;
use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::ematch::{Row, Snapshot};
use crate::cartesian::egraph::store::{ClassId, Symbol, Symbols, Var};
use crate::id::{Id, IdVec};

/// A set of variables that may hold too many: the last bit stands for all that remain.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Mentions(u128);

impl Mentions {
    const REST: u128 = 1 << 127;

    fn of(vars: &[Var]) -> Self {
        Self(
            vars.iter()
                .fold(0, |all, var| all | 1 << var.index().min(127)),
        )
    }

    fn has(self, var: Var) -> bool {
        self.0 & Self::of(&[var]).0 != 0
    }
}

/// In one round, substitutions that are not descending may add this many nodes, or as many as there were.
const LEAST_SPARE: usize = 256;

pub(crate) struct MemberFilter<'a> {
    pub snapshot: &'a Snapshot,
    beta: Beta,
    /// Whether an equation could match an application, and so tell a β-redex from its result.
    matches_ev: bool,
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
        beta: Beta,
        matches_ev: bool,
        open_ended: usize,
    ) -> Self {
        let spare = if open_ended < MAX_OPEN_ENDED_ROUNDS {
            snapshot.rows().len().max(LEAST_SPARE)
        } else {
            0
        };
        let mut members = Self {
            snapshot,
            beta,
            matches_ev,
            mentions: IdVec::default(),
            spare,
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
            members.mentions = graph
                .store()
                .class_ids()
                .map(|class| Mentions::of(graph.free(class)))
                .collect();
        }
        while let Some(row) = todo.pop() {
            let all =
                Mentions(members.mentions[row.class].0 | members.mentioned_by(symbols, row).0);
            if !members.is_passed_over(symbols, row)
                && std::mem::replace(&mut members.mentions[row.class], all) != all
            {
                todo.extend(
                    snapshot
                        .users(row.class)
                        .iter()
                        .map(|&user| snapshot.row(user)),
                );
            }
        }
        members
    }

    fn mentioned_by(&self, symbols: &Symbols, row: &Row) -> Mentions {
        let below = self
            .snapshot
            .args(row)
            .iter()
            .filter_map(|arg| self.mentions.get(arg.index()));
        let (below, own) = (
            below.fold(0, |all, arg| all | arg.0),
            Mentions::of(&symbols[row.sym].vars),
        );
        match symbols[row.sym].symbol {
            Symbol::Var(..) => own,
            _ => Mentions(below & (!own.0 | Mentions::REST)),
        }
    }

    /// Whether some member of `class`, however deep, mentions a variable of `env`.
    pub fn reaches(&self, class: ClassId, env: &Env) -> bool {
        self.mentions
            .get(class.index())
            .is_some_and(|all| env.iter().any(|&(var, _)| all.has(var)))
    }

    /// The part of `env` that `row` mentions, apart from what the row binds.
    pub fn touching(&self, symbols: &Symbols, row: &Row, env: &Env) -> Env {
        let (all, bound) = (self.mentioned_by(symbols, row), symbols.bound(row.sym));
        env.iter()
            .copied()
            .filter(|(var, _)| all.has(*var) && !bound.contains(var))
            .collect()
    }

    /// Whether a row is a β-redex, or an output of one, whose copy would add nothing to the copy of its result.
    pub fn is_passed_over(&self, symbols: &Symbols, row: &Row) -> bool {
        let (symbol, snapshot) = (&symbols[row.sym].symbol, self.snapshot);
        let below = || snapshot.members(snapshot.args(row)[0]).iter();
        let functions = || below().map(|row| &symbols[row.sym].symbol);
        match symbol {
            _ if self.beta == Beta::Absent => false,
            Symbol::Port(..) => below().all(|edge| self.is_passed_over(symbols, edge)),
            _ => {
                symbol.is_ev()
                    && functions().any(Symbol::is_lam)
                    && (!self.matches_ev
                        || functions().all(|symbol| symbol.is_lam() || symbol.is_ev()))
            }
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
