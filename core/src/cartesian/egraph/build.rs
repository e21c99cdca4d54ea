//! Adding whole graphs to an e-graph: diagrams, and the right sides of rules.

use smallvec::smallvec;

use super::binders::{BuildContext, substitute};
use super::classes::Classes;
use super::instance::{Hole, Instance};
use super::store::{Args, ClassId, Level, Symbol};
use crate::engine::{Halted, Metered};
use crate::model::{Graph, Head, Op};
use crate::run::Meter;

/// Adds a diagram over classes of its types, and gives the class of each output.
pub(crate) fn add_over(graph: &mut Classes, diagram: &Graph, inputs: &[ClassId]) -> Args {
    let outputs = Instantiator {
        graph,
        instance: &Instance::default(),
        context: &mut BuildContext::quick(&mut Meter::unlimited()),
    }
    .add(diagram, inputs);
    outputs.expect("a diagram has nothing to instantiate, and no limit is set")
}

/// Adds graphs whose types, values and holes are those of one match.
pub(crate) struct Instantiator<'a, 'e> {
    pub graph: &'a mut Classes,
    pub instance: &'a Instance,
    pub context: &'a mut BuildContext<'e>,
}

impl Instantiator<'_, '_> {
    /// Adds `side` over `inputs`, and gives the class of each output.
    pub fn add(&mut self, side: &Graph, inputs: &[ClassId]) -> Metered<Args> {
        let instance = self.instance;
        side.fold(inputs, |op, args| match op.head() {
            Head::Lam => self.lam(op, args),
            Head::Join => self.join(op, &args),
            Head::Hole(hole) => self.hole(&instance.holes[hole], args),
            _ => {
                let sym = self.graph.symbols_mut().instance(op, &instance.binding);
                let sym = self.context.meter.within_bounds(sym).ok_or(Halted)?;
                let edge = self.graph.add(sym, &args);
                Ok(self.graph.ports(sym, edge))
            }
        })
    }

    fn hole(&mut self, hole: &Hole, args: Args) -> Metered<Args> {
        let Some(cut) = &hole.cut else {
            let env = hole.env(args).collect();
            return substitute(self.graph, &[hole.class], None, env, self.context);
        };
        let inputs: Args = cut.inputs.iter().map(|it| it.unwrap_or(args[0])).collect();
        let edge = self.graph.add(cut.edge, &inputs);
        let wire = cut.port.map_or(edge, |port| self.graph.add(port, &[edge]));
        Ok(smallvec![wire])
    }

    fn lam(&mut self, op: &Op, mut args: Args) -> Metered<Args> {
        self.graph.enable_binders();
        let ty = op.outputs()[0].substitute(&self.instance.binding.types);
        let ty = self.context.meter.within_bounds(ty).ok_or(Halted)?;
        let captured = args.iter().map(|&arg| self.graph.level_above(arg));
        let level = captured.fold(self.level_above_holes(op), Level::max);
        let sym = self.graph.intern(Symbol::Lam(level, ty));
        if let Some(mut recorder) = self.graph.recorder() {
            _ = recorder.lam(op, sym, &args, self.instance);
        }
        args.extend(self.graph.bound_classes(sym));
        let results = self.add(&op.bodies()[0], &args)?;
        Ok(smallvec![self.graph.add(sym, &results)])
    }

    /// The lowest level that is clear of what the holes in `op` take from outside.
    fn level_above_holes(&self, op: &Op) -> Level {
        let hole = match op.head() {
            _ if self.instance.holes.is_empty() => return 0,
            Head::Hole(hole) => &self.instance.holes[hole],
            _ => {
                let inner = op.bodies().iter().flat_map(Graph::ops);
                return inner.fold(0, |level, op| level.max(self.level_above_holes(op)));
            }
        };
        let (parts, symbols) = (hole.parts(), self.graph.symbols());
        let free = parts.iter().flat_map(|&class| self.graph.free(class));
        let outer = free.filter(|&&var| !hole.replaced.contains(&Some(var)));
        outer.fold(0, |level, &var| level.max(symbols.level(var) + 1))
    }

    fn join(&mut self, op: &Op, args: &[ClassId]) -> Metered<Args> {
        if let Some(mut recorder) = self.graph.recorder() {
            _ = recorder.join(op, args, self.instance);
        }
        let first = self.add(&op.bodies()[0], args)?;
        for alternative in &op.bodies()[1..] {
            for (&a, b) in first.iter().zip(self.add(alternative, args)?) {
                self.graph.union(a, b);
            }
        }
        Ok(first)
    }
}
