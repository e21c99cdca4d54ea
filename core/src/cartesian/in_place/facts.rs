//! What analyses know about the wires of a term graph, and folding a wire to its constant.
//!
//! A step puts equal for equal, so what was known of a wire stays true, and facts only grow. After a step the
//! nodes that it touched get their facts again, and so do the users of each whose fact changed.

use std::any::{Any, TypeId};
use std::collections::VecDeque;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::plan::Pattern;
use super::step::Redex;
use crate::diagram::term::{Dag, Label, NodeId};
use crate::engine::facts::{
    Change, Consumer, Enclosure, Origin, Output, Subject, Subjects, Table, Wiring,
};
use crate::id::{Id, IdVec};
use crate::model::{FactSource, HoleId, HoleSummary, Result, Signature};
use crate::run::Meter;

/// The facts of every analysis about one term graph.
#[derive(Default)]
pub(crate) struct DagFacts {
    tables: Vec<Box<dyn Table>>,
    /// The nodes that have changed, or whose inputs' facts have, since rules last looked.
    stale: Vec<NodeId>,
}

/// The facts about the inputs and holes of a match.
pub(super) struct MatchFacts<'a> {
    pub facts: &'a DagFacts,
    pub dag: &'a Dag,
    pub redex: &'a Redex,
    pub pattern: &'a Pattern,
    /// The node for each node of the pattern.
    pub images: &'a IdVec<NodeId, NodeId>,
}

impl FactSource for MatchFacts<'_> {
    fn hole(&self, hole: HoleId) -> Option<HoleSummary> {
        let (dag, shape) = (self.dag, &self.pattern.dag);
        let (body, arguments) = self.redex.holes.get(hole.index())?;
        let consumer = |(edge, port): (NodeId, usize)| {
            let node = &dag[self.images[edge]];
            let op = node.label.op().filter(|op| !op.is_box())?.clone();
            let inputs = subjects(node.inputs());
            Some(Consumer { op, port, inputs })
        };
        let enclosure = |lam: NodeId| Enclosure {
            bound: subjects(dag[self.images[lam]].label.parameters()),
            consumer: self.pattern.consumer(lam).and_then(consumer),
        };
        let lams = shape.ids().rev().filter(|&node| shape[node].label.is_lam());
        let (boxes, wire) = (lams.map(enclosure).collect_vec(), Subject::of(*body));
        let is_cut = shape.is_cut(self.pattern.holes[hole.index()]);
        let cut = dag.cut_edge(*body).filter(|_| is_cut);
        let uses = |&argument: &NodeId| match cut.map(|edge| &dag[edge].arguments) {
            Some(inputs) => inputs.iter().filter(|&&it| it == argument).count(),
            None => dag.uses_of(wire, Subject::of(argument)),
        };
        let tables = self.facts.tables.iter();
        Some(HoleSummary {
            facts: Vec::from_iter(tables.filter_map(|table| table.within(&boxes, wire, dag))),
            uses: Vec::from_iter(arguments.iter().filter(|&&it| !dag.is_scope(it)).map(uses)),
        })
    }

    fn fact(&self, input: usize, kind: TypeId) -> Option<&dyn Any> {
        self.facts.fact((*self.redex.inputs.get(input)?)?, kind)
    }

    fn provides(&self, kind: TypeId) -> bool {
        self.facts.table(kind).is_some()
    }
}

impl DagFacts {
    /// Fills `tables`, which are blank, as far as the limits allow.
    pub fn new(dag: &mut Dag, tables: Vec<Box<dyn Table>>, meter: &mut Meter) -> Self {
        let stale = Vec::new();
        let mut facts = Self { tables, stale };
        if !facts.tables.is_empty() {
            dag.take_touched();
            facts.propagate(dag, dag.ids().collect(), meter);
            facts.stale.clear();
        }
        facts
    }

    fn table(&self, kind: TypeId) -> Option<&dyn Table> {
        Some(&**self.tables.iter().find(|table| table.kind() == kind)?)
    }

    pub(super) fn fact(&self, wire: NodeId, kind: TypeId) -> Option<&dyn Any> {
        self.table(kind)?.get(Subject::of(wire))
    }

    pub fn bytes(&self) -> usize {
        self.tables.iter().map(|table| table.bytes()).sum()
    }

    /// Brings the facts up to date after a step, as far as the limits allow.
    #[inline]
    pub fn settle(&mut self, dag: &mut Dag, meter: &mut Meter) {
        if !self.tables.is_empty() {
            let touched = dag.take_touched();
            self.propagate(dag, touched, meter);
        }
    }

    /// The nodes that rules have yet to look at again. Some may repeat, or be dead.
    pub fn take_stale(&mut self, dag: &mut Dag) -> Vec<NodeId> {
        let mut stale = dag.take_touched();
        stale.append(&mut self.stale);
        stale
    }

    fn propagate(&mut self, dag: &Dag, mut from: Vec<NodeId>, meter: &mut Meter) {
        let mut queued = FxHashSet::default();
        from.retain(|&node| queued.insert(node));
        let mut queue = VecDeque::from(from);
        while let Some(node) = queue.pop_front()
            && meter.tick()
        {
            queued.remove(&node);
            self.stale.push(node);
            if self.make(dag, node, meter) == Change::Changed {
                queue.extend(dag.users(node).filter(|&user| queued.insert(user)));
            }
        }
    }

    /// Makes the facts of `node`, and says whether its users have anything to learn.
    fn make(&mut self, dag: &Dag, node: NodeId, meter: &mut Meter) -> Change {
        // An edge with several outputs is no wire itself, and its ports have the facts.
        if dag[node].label.ty().is_none() {
            return Change::Changed;
        }
        let (origin, mut change) = (dag.origin(Subject::of(node)), Change::Same);
        let is_in_a_body = !dag[node].free.is_empty() || matches!(origin, Origin::Lam { .. });
        for table in &mut self.tables {
            if table.make(Subject::of(node), &origin, dag, meter) == Change::Changed
                || is_in_a_body && table.looks_inside()
            {
                change = Change::Changed;
            }
        }
        change
    }

    /// The step that replaces `wire` by a constant, if the first analysis to name one names another than it is.
    #[inline]
    pub fn fold(&self, dag: &Dag, wire: NodeId, signature: &Signature) -> Result<Option<Redex>> {
        for table in &self.tables {
            if let Some(ty) = dag[wire].label.ty()
                && let Some(constant) = table.value(Subject::of(wire), ty, signature)?
            {
                let is_folded = dag[wire].label.op() == Some(&constant);
                return Ok((!is_folded).then(|| Redex::folding(wire, constant)));
            }
        }
        Ok(None)
    }
}

fn subjects(nodes: &[NodeId]) -> Subjects {
    nodes.iter().copied().map(Subject::of).collect()
}

impl Wiring for Dag {
    fn origin(&self, wire: Subject) -> Origin<'_> {
        let (edge, port) = self.producer(NodeId::new(wire.index()));
        let inputs = subjects(self[edge].inputs());
        match &self[edge].label {
            Label::Edge(op) if !op.is_box() => Origin::Edge(Output {
                op,
                port,
                inputs,
                edge: Subject::of(edge),
            }),
            label @ Label::Lam(ty, _) => Origin::Lam {
                ty: *ty,
                bound: subjects(label.parameters()),
                results: inputs,
            },
            _ => Origin::Opaque { inputs },
        }
    }

    fn reads(&self, wire: Subject, bound: Subject) -> bool {
        self.depends_on(NodeId::new(wire.index()), NodeId::new(bound.index()))
    }
}
