//! Which members a thorough substitution copies, and how many.
//!
//! Two kinds of copy can call for more copies without end. One puts a term for an erased variable, as `f(y)` for `x` in
//! `x - x`, unless the term is closed and the member holds no λ-box. The other is of a member that holds both a λ-box and its own class. These *open-ended* copies are made in only
//! a few rounds of a run, which is incomplete if they would still add something after that.
//!
//! The copy of a redex of a rule that overlaps no other would only be rewritten to the copy of its result, and no
//! equality rests on it. So it is passed over if it is open-ended, or if the rule is a step of reduction, as β is.

use std::cell::Cell;

use crate::bounds::MAX_OPEN_ENDED_ROUNDS;
use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::ematch::{Program, Row, Snapshot, lone_redexes};
use crate::cartesian::egraph::store::{ClassId, Cycles, NodeId, Store, Symbol};
use crate::id::{Id, IdVec};
use crate::model::Result;
use crate::run::{Cause, Meter};

/// In one round, copies of members may add this many nodes, or as many as there were.
const LEAST_ALLOWANCE: usize = 256;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Copying {
    Never,
    Always,
    OpenEnded,
}

pub(crate) struct MemberFilter {
    /// For each node that there was when the round began.
    copying: IdVec<NodeId, Copying>,
    /// Whether each is a redex of a rule that overlaps no other.
    is_lone: IdVec<NodeId, bool>,
    /// Whether each is open, and holds neither a λ-box nor its own class, unless that is closed.
    is_simple: IdVec<NodeId, bool>,
    /// Whether each class leads to a member that may not come from the copy of a witness.
    leads_to_choice: IdVec<ClassId, bool>,
    /// Whether each class leads to an erased member whose variables are given values.
    leads_to_erased: IdVec<ClassId, bool>,
    /// How many more nodes the copies may add.
    allowance: Cell<usize>,
    /// In how many rounds of the run, before this one and with it, open-ended copies have added a node.
    earlier_rounds: usize,
    rounds: Cell<usize>,
}

/// Whether a row is a β-redex whose copy would add nothing to the copy of its result.
fn is_lone_beta_redex(store: &Store, snapshot: &Snapshot, program: &Program, row: &Row) -> bool {
    let symbol = |row: &Row| &store.symbols()[snapshot.sym(row.label)].symbol;
    let functions = || snapshot.members(snapshot.args(row)[0]).iter().map(symbol);
    program.has_beta
        && symbol(row).is_ev()
        && functions().any(Symbol::is_lam)
        // An equation that matches an application could tell a β-redex from its result.
        && (!program.matches_ev || functions().all(|it| it.is_lam() || it.is_ev()))
}

impl MemberFilter {
    /// The members in a fresh snapshot of an e-graph with λ-boxes, in a run that has had so many `open_ended` rounds.
    /// There is no filter if no substitution could have anything to copy.
    pub fn new(
        graph: &Classes,
        snapshot: &Snapshot,
        program: &Program,
        open_ended: usize,
        meter: &mut Meter,
    ) -> Result<Option<Self>> {
        let (store, rows) = (graph.store(), snapshot.rows());
        let mut copying = IdVec::filled(store.node_ids().len(), Copying::Never);
        for row in rows {
            if !is_lone_beta_redex(store, snapshot, program, row) {
                copying[snapshot.node(row.label)] = Copying::Always;
            }
        }
        let mut is_lone = IdVec::filled(copying.len(), false);
        for (node, reduces) in lone_redexes(graph, snapshot, program, meter)? {
            is_lone[node] = true;
            if reduces {
                copying[node] = Copying::Never;
            }
        }
        let is_port = |&node: &NodeId| store.symbol(node).port().is_some();
        for node in store.live_nodes().filter(is_port) {
            let edge = snapshot.members(store.args(node)[0]).first();
            let edge = edge.map(|edge| snapshot.node(edge.label));
            is_lone[node] = edge.is_some_and(|edge| is_lone[edge]);
            if edge.is_none_or(|edge| copying[edge] == Copying::Never) {
                copying[node] = Copying::Never;
            }
        }
        let is_copied = |node: NodeId| copying[node] != Copying::Never;
        // If an open class has only one member to copy, the rules make that from the copy of its witness.
        let mut counts = IdVec::filled(store.class_ids().len(), 0u8);
        let copied = store.node_ids().filter(|&node| is_copied(node));
        for node in copied.clone().filter(|&it| store.open_node(it).is_some()) {
            counts[store.class_of(node)] = counts[store.class_of(node)].saturating_add(1);
        }
        let has_rival = |node| counts[store.class_of(node)] > 1 || store.is_erased(node);
        let leads_to_choice = store.leading_to(&has_rival, &is_copied);
        if !leads_to_choice.contains(&true) {
            return Ok(None);
        }
        let leads_to_box = store.leading_to(&|node| store.symbol(node).is_lam(), &is_copied);
        let is_simple = |node| {
            let is_own = |arg| arg == store.class_of(node) && !store.slots(arg).is_empty();
            let is_plain = |&arg: &ClassId| !leads_to_box[arg] && !is_own(arg);
            store.open_node(node).is_some()
                && !store.symbol(node).is_lam()
                && store.args(node).iter().all(is_plain)
        };
        let is_simple: IdVec<NodeId, _> = store.node_ids().map(is_simple).collect();
        let takes_values = |node| store.is_erased(node) && (is_simple[node] || !is_lone[node]);
        let leads_to_erased = store.leading_to(&takes_values, &is_copied);
        let cycles = store.cycles(&mut copied.filter(|&it| leads_to_box[store.class_of(it)]));
        let is_cyclic = |&class: &ClassId| cycles[class] == Cycles::Through;
        for node in store.live_nodes() {
            let (class, args) = (store.class_of(node), store.args(node));
            if copying[node] == Copying::Always && is_cyclic(&class) && args.iter().any(is_cyclic) {
                copying[node] = match is_lone[node] {
                    true => Copying::Never,
                    false => Copying::OpenEnded,
                };
            }
        }
        Ok(Some(Self {
            copying,
            leads_to_choice,
            is_lone,
            is_simple,
            leads_to_erased,
            allowance: rows.len().max(LEAST_ALLOWANCE).into(),
            earlier_rounds: open_ended,
            rounds: open_ended.into(),
        }))
    }

    pub(super) fn copying(&self, node: NodeId) -> Copying {
        *self.copying.get(node.index()).unwrap_or(&Copying::Never)
    }

    /// How a node that is copied is given values for its erased variables, depending on whether those `are_closed`.
    pub(super) fn filling(&self, node: NodeId, are_closed: bool) -> Copying {
        match (self.is_simple[node] && are_closed, self.is_lone[node]) {
            (true, _) => Copying::Always,
            (false, true) => Copying::Never,
            (false, false) => Copying::OpenEnded,
        }
    }

    pub(super) fn leads_to_choice(&self, class: ClassId) -> bool {
        self.leads_to_choice.get(class.index()) == Some(&true)
    }

    pub(super) fn leads_to_erased(&self, class: ClassId) -> bool {
        self.leads_to_erased.get(class.index()) == Some(&true)
    }

    /// Whether the round has added all that it may. It has then changed the e-graph, so another will follow.
    pub(super) fn is_spent(&self) -> bool {
        self.allowance.get() == 0
    }

    /// One round more than the stated bound looks for an open-ended copy that adds anything, and stops at the first.
    pub(super) fn allows(&self, copying: Copying) -> bool {
        copying == Copying::Always || self.rounds.get() <= MAX_OPEN_ENDED_ROUNDS
    }

    /// Counts the nodes that one copy has added since the store had `before`.
    pub(super) fn spend(&self, copying: Copying, store: &Store, before: usize, meter: &mut Meter) {
        let added = store.node_ids().len() - before;
        self.allowance.update(|left| left.saturating_sub(added));
        if copying == Copying::OpenEnded && added > 0 {
            self.rounds.set(self.earlier_rounds + 1);
            if !self.allows(copying) {
                meter.omit(Cause::Erasure);
            }
        }
    }

    pub fn open_ended_rounds(&self) -> usize {
        self.rounds.get()
    }
}
