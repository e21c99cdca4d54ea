//! Adding whole graphs to an e-graph: diagrams, and the right sides of rules.

use smallvec::SmallVec;

use super::binders::{BuildContext, substitute};
use super::classes::Classes;
use super::interface::Interface;
use super::store::{Args, ClassId, Level, Sym, Symbol, Var};
use crate::engine::{Halted, Metered};
use crate::id::IdVec;
use crate::model::{Graph, Head, HoleId, Op};
use crate::rule::Binding;
use crate::run::Meter;

/// What a hole of a rule matched.
pub(crate) struct Hole {
    pub class: ClassId,
    /// The variable that each of the hole's arguments replaces, unless an inner box shadows it.
    pub replaced: SmallVec<[Option<Var>; 2]>,
    /// Present if the hole is a cut. Its argument then replaces an input of this member, and no variable.
    pub cut: Option<Box<Cut>>,
}

/// The edge that a cut matched.
pub(crate) struct Cut {
    pub edge: Sym,
    /// The class at each input, except where the inner wire is.
    pub inputs: SmallVec<[Option<ClassId>; 4]>,
    /// Which output it is, if the edge has several.
    pub port: Option<Sym>,
}

impl Hole {
    /// Each variable that is replaced, with its argument.
    pub fn env<W>(&self, args: impl IntoIterator<Item = W>) -> impl Iterator<Item = (Var, W)> {
        self.replaced
            .iter()
            .zip(args)
            .filter_map(|(var, arg)| Some(((*var)?, arg)))
    }

    /// The classes that it is made of, apart from its arguments.
    pub fn parts(&self) -> Args {
        match &self.cut {
            Some(cut) => cut.inputs.iter().flatten().copied().collect(),
            None => Args::from_slice(&[self.class]),
        }
    }
}

/// What stands for the generic parts of a right side.
#[derive(Default)]
pub(crate) struct Instance {
    pub binding: Binding,
    pub holes: IdVec<HoleId, Hole>,
}

/// Adds a diagram, and gives the class of each output.
pub(crate) fn add_root(graph: &mut Classes, root: &Graph, inputs: &Interface) -> Vec<ClassId> {
    if let Some(mut recorder) = graph.recorder() {
        recorder.root(root, inputs.inputs());
    }
    let input = |input: &Symbol| {
        let sym = graph.intern(input.clone());
        graph.add(sym, &[])
    };
    let inputs: Args = inputs.inputs().iter().map(input).collect();
    add_over(graph, root, &inputs).into_vec()
}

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

/// Adds graphs with one instance.
pub(crate) struct Instantiator<'a, 'e> {
    pub graph: &'a mut Classes,
    pub instance: &'a Instance,
    pub context: &'a mut BuildContext<'e>,
}

impl Instantiator<'_, '_> {
    /// Adds `side` over `inputs`, and gives the class of each output.
    pub fn add(&mut self, side: &Graph, inputs: &[ClassId]) -> Metered<Args> {
        side.fold(inputs, |op, args| match op.head() {
            Head::Lam => self.lam(op, args),
            Head::Join => self.join(op, &args),
            Head::Hole(hole) => {
                let hole = &self.instance.holes[hole];
                if let Some(cut) = &hole.cut {
                    let inputs: Args = cut
                        .inputs
                        .iter()
                        .map(|input| input.unwrap_or(args[0]))
                        .collect();
                    let edge = self.graph.add(cut.edge, &inputs);
                    return Ok(Args::from_slice(&[cut
                        .port
                        .map_or(edge, |port| self.graph.add(port, &[edge]))]));
                }
                substitute(
                    self.graph,
                    &[hole.class],
                    hole.env(args).collect(),
                    self.context,
                )
            }
            _ => {
                let sym = self
                    .graph
                    .symbols_mut()
                    .instance(op, &self.instance.binding);
                let sym = self.context.meter.within_bounds(sym).ok_or(Halted)?;
                let edge = self.graph.add(sym, &args);
                Ok(self.graph.ports(sym, edge))
            }
        })
    }

    fn lam(&mut self, op: &Op, mut args: Args) -> Metered<Args> {
        self.graph.enable_binders();
        let ty = op.outputs()[0].substitute(&self.instance.binding.types);
        let ty = self.context.meter.within_bounds(ty).ok_or(Halted)?;
        let captured = args
            .iter()
            .map(|&arg| self.graph.symbols().level_above(self.graph.free(arg)));
        let level = captured.fold(self.level_above_holes(op), Level::max);
        let sym = self.graph.intern(Symbol::Lam(level, ty));
        if let Some(mut recorder) = self.graph.recorder() {
            _ = recorder.lam(op, sym, &args, self.instance);
        }
        args.extend(self.graph.bound_classes(sym));
        let results = self.add(&op.bodies()[0], &args)?;
        Ok(Args::from_slice(&[self.graph.add(sym, &results)]))
    }

    /// The lowest level that is clear of what the holes in `op` take from outside.
    fn level_above_holes(&self, op: &Op) -> Level {
        let Head::Hole(hole) = op.head() else {
            let bodies = op
                .bodies()
                .iter()
                .filter(|_| !self.instance.holes.is_empty());
            return bodies
                .flat_map(Graph::ops)
                .map(|op| self.level_above_holes(op))
                .fold(0, Level::max);
        };
        let hole = &self.instance.holes[hole];
        let free = hole
            .parts()
            .into_iter()
            .flat_map(|class| self.graph.free(class));
        let outer = free.filter(|&&var| !hole.replaced.contains(&Some(var)));
        outer
            .map(|&var| self.graph.symbols().level_above(&[var]))
            .fold(0, Level::max)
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
