//! Adding whole graphs to an e-graph: diagrams, and the right sides of rules.

use std::convert::Infallible;

use itertools::Itertools;
use smallvec::smallvec;

use super::binders::{BuildContext, Replacement, Value, Values, substitute};
use super::classes::Classes;
use super::instance::{Hole, Instance};
use super::store::{Applied, AppliedList, Args, ClassId, Symbol, fold_open, index_above, numbered};
use crate::engine::{Halted, Metered};
use crate::model::{Graph, Head, Op};
use crate::run::Meter;

/// The most variables that are in scope anywhere in a graph.
pub(super) fn deepest_scope(graph: &Graph) -> usize {
    let own = |op: &Op| match op.head() {
        Head::Lam => op.bound().len(),
        _ => 0,
    };
    let within = |op: &Op| own(op) + op.bodies().iter().map(deepest_scope).max().unwrap_or(0);
    graph.ops().map(within).max().unwrap_or(0)
}

/// Adds a diagram over classes of its types, and gives the class of each output.
pub(crate) fn add_over(graph: &mut Classes, diagram: &Graph, inputs: &[Applied]) -> AppliedList {
    let vars = inputs.iter().flat_map(|input| &input.vars);
    let instance = &Instance {
        first_unused: index_above(vars.clone()),
        ..Instance::default()
    };
    graph.widen(vars.unique().count() + deepest_scope(diagram));
    let meter = &mut Meter::unlimited();
    let outputs =
        Instantiator::new(graph, instance, &mut BuildContext::quick(meter)).add(diagram, inputs);
    outputs.expect("a diagram has nothing to instantiate, and no limit is set")
}

/// The same, over closed classes. Without boxes it then has no variables to keep track of.
pub(crate) fn add_closed(graph: &mut Classes, diagram: &Graph, inputs: &[ClassId]) -> Args {
    if diagram.ops().any(Op::is_box) {
        let inputs = inputs.iter().copied().map(Applied::closed).collect_vec();
        let outputs = add_over(graph, diagram, &inputs);
        return outputs.iter().map(|output| output.id).collect();
    }
    let Ok(outputs) = diagram.fold::<_, Infallible>(inputs, |op, args| {
        let sym = graph.symbols_mut().intern_edge(op);
        let edge = graph.add(sym, &args);
        if op.outputs().len() == 1 {
            return Ok(Args::from_buf_and_len([edge; 4], 1));
        }
        let ports = graph.symbols_mut().ports(sym).unwrap_or_default();
        Ok(ports.iter().map(|&port| graph.add(port, &[edge])).collect())
    });
    outputs
}

/// Adds graphs whose types, values and holes are those of one match.
pub(crate) struct Instantiator<'a, 'e> {
    pub graph: &'a mut Classes,
    pub instance: &'a Instance,
    pub context: &'a mut BuildContext<'e>,
    /// Every variable in scope has a lower index than this.
    first_unused: u32,
}

impl<'a, 'e> Instantiator<'a, 'e> {
    pub fn new(
        graph: &'a mut Classes,
        instance: &'a Instance,
        context: &'a mut BuildContext<'e>,
    ) -> Self {
        Self {
            graph,
            instance,
            context,
            first_unused: instance.first_unused,
        }
    }

    /// Adds `side` over `inputs`, and gives the class of each output.
    pub fn add(&mut self, side: &Graph, inputs: &[Applied]) -> Metered<AppliedList> {
        let instance = self.instance;
        fold_open(side, inputs, &mut |op, args| match op.head() {
            Head::Lam => self.lam(op, args),
            Head::Join => self.join(op, &args),
            Head::Hole(hole) => self.hole(&instance.holes[hole], &args),
            _ => self.edge(op, &args),
        })
    }

    /// It is not inlined, and nor is the next, since their caller recurses once for each box.
    #[inline(never)]
    fn edge(&mut self, op: &Op, args: &[Applied]) -> Metered<AppliedList> {
        let symbols = self.graph.symbols_mut();
        let sym = symbols.instance(op, &self.instance.binding);
        let sym = self.context.meter.within_bounds(sym).ok_or(Halted)?;
        let edge = self.graph.add_open(sym, &[], args);
        Ok(self.graph.ports(sym, edge))
    }

    #[inline(never)]
    fn hole(&mut self, hole: &Hole, args: &[Applied]) -> Metered<AppliedList> {
        let Some(cut) = &hole.cut else {
            let value = |arg| Value::of(self.graph.store(), arg);
            let values: Values = args.iter().map(value).collect();
            let first_new = self.instance.first_unused;
            let is_new = |value: &Value| matches!(value, Value::Var(var) if var.index >= first_new);
            let replacement = Replacement {
                vars: &hole.replaced,
                values: &values,
                is_renaming: values.iter().all(is_new)
                    && (values.len() < 2 || values.iter().all_unique()),
            };
            let class = std::slice::from_ref(&hole.class);
            return substitute(self.graph, class, None, &replacement, self.context);
        };
        let input = |input: &Option<Applied>| input.as_ref().unwrap_or(&args[0]).clone();
        let inputs: AppliedList = cut.inputs.iter().map(input).collect();
        let edge = self.graph.add_open(cut.edge, &[], &inputs);
        Ok(smallvec![match cut.port {
            Some(port) => self.graph.add_open(port, &[], &[edge]),
            None => edge,
        }])
    }

    fn lam(&mut self, op: &Op, mut args: AppliedList) -> Metered<AppliedList> {
        self.graph.enable_binders();
        let ty = op.outputs()[0].substitute(&self.instance.binding.types);
        let ty = self.context.meter.within_bounds(ty).ok_or(Halted)?;
        let sym = self.graph.intern(Symbol::Lam(ty));
        let bound = numbered(&self.graph.symbols()[sym].bound, self.first_unused);
        args.extend(bound.iter().map(|&var| self.graph.variable(var)));
        self.first_unused += bound.len() as u32;
        let results = self.add(&op.bodies()[0], &args)?;
        self.first_unused -= bound.len() as u32;
        Ok(smallvec![self.graph.add_open(sym, &bound, &results)])
    }

    fn join(&mut self, op: &Op, args: &[Applied]) -> Metered<AppliedList> {
        if let Some(mut recorder) = self.graph.recorder() {
            _ = recorder.join(op, args, self.instance);
        }
        let first = self.add(&op.bodies()[0], args)?;
        for alternative in &op.bodies()[1..] {
            for (a, b) in first.iter().zip(self.add(alternative, args)?) {
                self.graph.union_open(a, &b);
            }
        }
        Ok(first)
    }
}
