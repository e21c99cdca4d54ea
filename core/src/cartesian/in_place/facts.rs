//! What analyses know about the wires of a term graph, and folding a wire to its constant.
//!
//! A step puts equal for equal, so what was known of a wire stays true, and facts only grow.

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
use crate::model::{FactSource, Graph, Head, HoleId, HoleSummary, Op, Result, Signature, Type};
use crate::proof::{Assumption, RawStep, Reason};
use crate::run::Meter;

/// The facts of every analysis about one term graph.
#[derive(Default)]
pub(crate) struct DagFacts {
    tables: Vec<Box<dyn Table>>,
    /// The nodes that have changed, or whose inputs' facts have, since rules last looked.
    stale: Vec<NodeId>,
}

/// The facts about the inputs and holes of a match.
pub(super) struct Known<'a> {
    pub facts: &'a DagFacts,
    pub dag: &'a Dag,
    pub redex: &'a Redex,
    pub pattern: &'a Pattern,
    /// The node for each node of the pattern.
    pub images: &'a IdVec<NodeId, NodeId>,
}

impl FactSource for Known<'_> {
    fn hole(&self, hole: HoleId) -> Option<HoleSummary> {
        let (dag, shape) = (self.dag, &self.pattern.dag);
        let (body, arguments) = self.redex.holes.get(hole.index())?;
        let consumer = |(edge, port): (NodeId, usize)| {
            let Origin::Edge(Output { op, inputs, .. }) =
                dag.origin(Subject::of(self.images[edge]))
            else {
                return None;
            };
            Some(Consumer {
                op: op.clone(),
                port,
                inputs,
            })
        };
        let enclosure = |lam: NodeId| Enclosure {
            bound: subjects(dag[self.images[lam]].label.bound()),
            consumer: self.pattern.consumer(lam).and_then(consumer),
        };
        let lams = shape
            .ids()
            .rev()
            .filter(|&node| matches!(shape[node].label, Label::Lam(..)));
        let (boxes, wire) = (lams.map(enclosure).collect_vec(), Subject::of(*body));
        let uses = |&argument: &NodeId| match dag.cut_edge(*body) {
            Some(edge) if shape.is_cut(self.pattern.holes[hole.index()]) => dag[edge]
                .arguments
                .iter()
                .filter(|&&read| read == argument)
                .count(),
            _ => dag.uses_of(wire, Subject::of(argument)),
        };
        Some(HoleSummary {
            facts: self
                .facts
                .tables
                .iter()
                .filter_map(|table| table.within(&boxes, wire, dag))
                .collect(),
            uses: arguments.iter().map(uses).collect(),
        })
    }

    fn fact(&self, input: usize, kind: TypeId) -> Option<&dyn Any> {
        let wire = (*self.redex.inputs.get(input)?)?;
        self.facts.table(kind)?.get(Subject::of(wire))
    }

    fn provides(&self, kind: TypeId) -> bool {
        self.facts.table(kind).is_some()
    }
}

/// A wire, and the constant that an analysis says it equals.
pub(crate) struct Fold {
    wire: NodeId,
    constant: Op,
}

impl DagFacts {
    /// Fills `tables`, which are blank, as far as the limits allow.
    pub fn new(dag: &mut Dag, tables: Vec<Box<dyn Table>>, meter: &mut Meter) -> Self {
        let mut facts = Self {
            tables,
            stale: Vec::new(),
        };
        if !facts.tables.is_empty() {
            dag.take_touched();
            facts.spread(dag, dag.ids(), meter);
            facts.stale.clear();
        }
        facts
    }

    fn table(&self, kind: TypeId) -> Option<&dyn Table> {
        Some(&**self.tables.iter().find(|table| table.kind() == kind)?)
    }

    pub fn bytes(&self) -> usize {
        self.tables.iter().map(|table| table.bytes()).sum()
    }

    /// Brings the facts up to date after a step, as far as the limits allow.
    #[inline]
    pub fn settle(&mut self, dag: &mut Dag, meter: &mut Meter) {
        if !self.tables.is_empty() {
            let touched = dag.take_touched();
            self.spread(dag, touched.into_iter(), meter);
        }
    }

    /// The nodes that rules have yet to look at again. Some may repeat, or be dead.
    pub fn take_stale(&mut self, dag: &mut Dag) -> Vec<NodeId> {
        let mut stale = dag.take_touched();
        stale.append(&mut self.stale);
        stale
    }

    fn spread(&mut self, dag: &Dag, from: impl Iterator<Item = NodeId>, meter: &mut Meter) {
        let mut queued = FxHashSet::default();
        let mut queue: VecDeque<_> = from.filter(|&node| queued.insert(node)).collect();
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

    /// The fold of `wire`, if the first analysis to name its constant names another than it is.
    #[inline]
    pub fn fold(&self, dag: &Dag, wire: NodeId, signature: &Signature) -> Result<Option<Fold>> {
        for table in &self.tables {
            if let Some(ty) = dag[wire].label.ty()
                && let Some(constant) = table.value(Subject::of(wire), ty, signature)?
            {
                let is_folded = matches!(&dag[wire].label, Label::Edge(op) if *op == constant);
                return Ok((!is_folded).then_some(Fold { wire, constant }));
            }
        }
        Ok(None)
    }
}

impl Fold {
    /// Puts the constant in place of the wire, and says whether that changed anything.
    pub fn apply(&self, dag: &mut Dag) -> Result<bool> {
        self.replace(dag, self.constant.clone(), &[])
    }

    fn replace(&self, dag: &mut Dag, op: Op, inputs: &[NodeId]) -> Result<bool> {
        dag.glue(&[], &[Some(self.wire)], |dag| Ok(dag.add_edge(op, inputs)))
    }

    /// The step of a proof. Its redex is all that the fact came from, down to inputs and e-boxes.
    pub fn step(&self, dag: &Dag) -> Result<RawStep> {
        let (mut seen, mut leaves) = (FxHashSet::default(), Vec::new());
        dag.post_order(&[self.wire], |node| {
            let is_inner = dag
                .free_vars(node)
                .iter()
                .any(|&var| !dag.depends_on(self.wire, var));
            let is_opaque = matches!(dag.origin(Subject::of(node)), Origin::Opaque { .. });
            let (is_new, is_plain) = (seen.insert(node), is_inner || !is_opaque);
            leaves.extend((is_new && !is_plain).then_some(node));
            is_new && is_plain
        });
        let types = leaves.iter().map(|&leaf| dag.wire_type(leaf)).collect_vec();
        let mut context = dag.clone();
        let gap = Op::plain(Head::Gap, &types, self.constant.outputs());
        self.replace(&mut context, gap, &leaves)?;
        let sides = [
            dag.close_between(&leaves, &[self.wire])?,
            self.right(&types)?,
        ];
        Ok(RawStep::new(
            context.close()?,
            sides,
            Reason::Assumed(Assumption::Value),
        ))
    }

    /// The constant, beside inputs that it does not read.
    fn right(&self, types: &[Type]) -> Result<Graph> {
        let mut dag = Dag::default();
        let inputs = types.iter().map(|&ty| dag.add_input(ty)).collect_vec();
        let outputs = dag.add_edge(self.constant.clone(), &[]);
        dag.close_between(&inputs, &outputs)
    }
}

fn subjects(nodes: &[NodeId]) -> Subjects {
    nodes.iter().copied().map(Subject::of).collect()
}

impl Wiring for Dag {
    fn origin(&self, wire: Subject) -> Origin<'_> {
        let node = NodeId::new(wire.index());
        let (edge, port) = match self[node].label {
            Label::Port(port, _) => (self[node].arguments[0], port as usize),
            _ => (node, 0),
        };
        let inputs = subjects(&self[edge].arguments);
        match &self[edge].label {
            Label::Edge(op) if !op.is_box() => Origin::Edge(Output {
                op,
                port,
                inputs,
                edge: Subject::of(edge),
            }),
            Label::Lam(ty, bound) => Origin::Lam {
                ty: *ty,
                bound: subjects(bound),
                results: inputs,
            },
            _ => Origin::Opaque { inputs },
        }
    }

    fn reads(&self, wire: Subject, bound: Subject) -> bool {
        self.depends_on(NodeId::new(wire.index()), NodeId::new(bound.index()))
    }
}
