//! Adding to an e-graph: nodes, unions, whole diagrams and the right sides of rules.

use smallvec::SmallVec;

use super::Classes;
use super::store::{Args, ClassId};
use super::substitute::Effort;
use super::symbols::{Level, Sym, Symbol, Var};
use crate::id::Id;
use crate::model::{Graph, Head, Op};
use crate::rule::Binding;
use crate::run::{Meter, Stop};

/// A hole's class, and the variable that each of its arguments replaces, unless that is shadowed.
pub(super) type Hole = (ClassId, SmallVec<[Option<Var>; 2]>);

/// What stands for the generic parts of a right side.
#[derive(Default)]
pub(super) struct Filling {
    pub binding: Binding,
    pub holes: Vec<Hole>,
}

impl Classes {
    pub(super) fn may_go_on(&self, meter: &mut Meter) -> bool {
        let bytes = if meter.limits.bytes == usize::MAX {
            0
        } else {
            self.bytes()
        };
        meter.tick() && meter.admit(self.edge_count(), bytes)
    }

    #[inline]
    fn canonical(&self, args: &[ClassId]) -> Args {
        match *args {
            [a, b] => Args::from_buf_and_len([self.find(a), self.find(b), a, b], 2),
            _ => args.iter().map(|&arg| self.find(arg)).collect(),
        }
    }

    /// The class of a node, which is made if need be.
    pub(super) fn add(&mut self, sym: Sym, args: &[ClassId]) -> ClassId {
        let args = self.canonical(args);
        self.store
            .lookup(sym, &args)
            .unwrap_or_else(|| self.insert(sym, &args, None))
    }

    /// Makes a node a member of `class`.
    pub(super) fn add_to(&mut self, sym: Sym, args: &[ClassId], class: ClassId) {
        let args = self.canonical(args);
        match self.store.lookup(sym, &args) {
            Some(found) => self.union(found, class),
            None => _ = self.insert(sym, &args, Some(self.find(class))),
        }
    }

    pub(super) fn insert(&mut self, sym: Sym, args: &[ClassId], class: Option<ClassId>) -> ClassId {
        let node = self.store.insert(&self.symbols, sym, args, class);
        self.consider(node);
        self.store.nodes[node].class
    }

    pub fn union(&mut self, a: ClassId, b: ClassId) {
        let first = self.store.merges.len();
        self.store.union(&self.symbols, a, b);
        if self.binders.is_some() {
            for index in first..self.store.merges.len() {
                let (loser, winner) = self.store.merges[index];
                self.merge_witnesses(loser, winner);
            }
        }
        if self.analyses.is_empty() {
            self.store.merges.clear();
        }
    }

    pub(super) fn var_class(&mut self, var: Var) -> ClassId {
        self.add(self.symbols.vars[var].1, &[])
    }

    pub(super) fn bound_classes(&mut self, lam: Sym) -> Args {
        self.symbols[lam]
            .vars
            .clone()
            .into_iter()
            .map(|var| self.var_class(var))
            .collect()
    }

    /// The wire at each output of an edge.
    pub(super) fn ports(&mut self, sym: Sym, edge: ClassId) -> Args {
        let op = match &self.symbols[sym].symbol {
            Symbol::Edge(op) if op.outputs().len() != 1 => op.clone(),
            _ => return Args::from_slice(&[edge]),
        };
        let port = |(port, &ty)| {
            let sym = self.symbols.intern(Symbol::Port(port, ty));
            self.add(sym, &[edge])
        };
        (0..).zip(op.outputs()).map(port).collect()
    }

    /// Adds a diagram, and gives the class of each output.
    pub fn add_graph(&mut self, graph: &Graph) -> Vec<ClassId> {
        self.log_root(graph);
        let input = |(position, &ty)| {
            let sym = self.symbols.intern(Symbol::Input(position, ty));
            self.add(sym, &[])
        };
        let inputs: Args = (0..).zip(graph.input_types()).map(input).collect();
        let outputs = self.build(
            graph,
            &inputs,
            &Filling::default(),
            &mut Effort::quick(&mut Meter::unlimited()),
        );
        outputs
            .expect("a diagram has nothing to instantiate, and no limit is set")
            .into_vec()
    }

    /// Adds `graph` over `inputs`; nothing comes back if a limit was reached.
    pub(super) fn build(
        &mut self,
        graph: &Graph,
        inputs: &[ClassId],
        filling: &Filling,
        effort: &mut Effort<'_>,
    ) -> Option<Args> {
        let mut wires = SmallVec::<[ClassId; 32]>::from_slice(inputs);
        for edge in graph.edges() {
            let (op, args): (_, Args) = (
                edge.op(),
                edge.inputs()
                    .iter()
                    .map(|wire| wires[wire.index()])
                    .collect(),
            );
            wires.extend_from_slice(&match op.head() {
                Head::Lam => self.build_lam(op, args, filling, effort)?,
                Head::Join => self.build_join(op, &args, filling, effort)?,
                Head::Hole(hole) => {
                    let (body, vars) = &filling.holes[hole.index()];
                    self.substitute(
                        &[*body],
                        vars.iter()
                            .zip(args)
                            .filter_map(|(var, arg)| Some(((*var)?, arg)))
                            .collect(),
                        effort,
                    )?
                }
                _ => {
                    let sym = effort
                        .meter
                        .within_bounds(self.symbols.instance(op, &filling.binding))?;
                    let edge = self.add(sym, &args);
                    self.ports(sym, edge)
                }
            });
        }
        Some(
            graph
                .outputs()
                .iter()
                .map(|wire| wires[wire.index()])
                .collect(),
        )
    }

    fn build_lam(
        &mut self,
        op: &Op,
        mut args: Args,
        filling: &Filling,
        effort: &mut Effort<'_>,
    ) -> Option<Args> {
        self.enable_binders();
        let ty = effort
            .meter
            .within_bounds(op.outputs()[0].substitute(&filling.binding.types))?;
        let captured = args
            .iter()
            .map(|&arg| self.symbols.level_above(self.free(arg)))
            .max()
            .unwrap_or(0);
        let sym = self.symbols.intern(Symbol::Lam(
            captured.max(self.level_above_holes(op, filling)),
            ty,
        ));
        self.log_lam(op, sym, &args, filling);
        args.extend(self.bound_classes(sym));
        let results = self.build(&op.bodies()[0], &args, filling, effort)?;
        Some(Args::from_slice(&[self.add(sym, &results)]))
    }

    /// The lowest level that is clear of what the holes in `op` take from outside.
    fn level_above_holes(&self, op: &Op, filling: &Filling) -> Level {
        let Head::Hole(hole) = op.head() else {
            let inner = op
                .bodies()
                .iter()
                .filter(|_| !filling.holes.is_empty())
                .flat_map(Graph::ops);
            return inner
                .map(|op| self.level_above_holes(op, filling))
                .max()
                .unwrap_or(0);
        };
        let (body, vars) = &filling.holes[hole.index()];
        let outer = self
            .free(*body)
            .iter()
            .filter(|&&var| !vars.contains(&Some(var)));
        outer
            .map(|&var| self.symbols.level_above(&[var]))
            .max()
            .unwrap_or(0)
    }

    fn build_join(
        &mut self,
        op: &Op,
        args: &[ClassId],
        filling: &Filling,
        effort: &mut Effort<'_>,
    ) -> Option<Args> {
        self.log_join(op, args, filling);
        let first = self.build(&op.bodies()[0], args, filling, effort)?;
        for alternative in &op.bodies()[1..] {
            for (&a, b) in first
                .iter()
                .zip(self.build(alternative, args, filling, effort)?)
            {
                self.union(a, b);
            }
        }
        Some(first)
    }

    /// Brings witnesses and facts up to date, as far as the limits allow.
    pub fn settle(&mut self, meter: &mut Meter) {
        loop {
            let version = self.version();
            self.settle_binders(meter);
            self.settle_facts(meter);
            if self.version() == version || meter.stop().is_some_and(|stop| stop != Stop::Goal) {
                break;
            }
        }
    }
}
