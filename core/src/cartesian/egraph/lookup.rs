//! Finding the classes of a graph's wires, without adding to the e-graph.

use std::convert::Infallible;

use smallvec::{SmallVec, smallvec};

use super::classes::Classes;
use super::store::{Applied, AppliedList, ClassId, Symbol, Var, fold_open, index_above, numbered};
use crate::model::{Graph, Head};

/// The canonical class of each of some wires, where the e-graph has one.
pub(crate) type Located = SmallVec<[Option<Applied>; 2]>;

impl Classes {
    /// The classes at the outputs of a join-free graph.
    pub fn locate(&self, graph: &Graph, inputs: &[Option<Applied>]) -> Located {
        let first_unused = index_above(inputs.iter().flatten().flat_map(|input| &input.vars));
        let Ok(outputs) = fold_open::<_, Infallible>(graph, inputs, &mut |op, mut args| {
            if op.head() == Head::Lam {
                let lam = Symbol::Lam(op.outputs()[0]);
                let Some(sym) = self.symbols().find(&lam) else {
                    return Ok(smallvec![None]);
                };
                let bound = numbered(&self.symbols()[sym].bound, first_unused);
                args.extend(bound.iter().map(|&var| self.store().variable(var)));
                let results = self.locate(&op.bodies()[0], &args);
                return Ok(smallvec![self.locate_node(&lam, &bound, &results)]);
            }
            let edge = [self.locate_node(&Symbol::Edge(op.clone()), &[], &args)];
            let port = |(port, &ty)| self.locate_node(&Symbol::Port(port, ty), &[], &edge);
            Ok(match op.outputs() {
                [_] => edge.into_iter().collect(),
                outputs => (0..).zip(outputs).map(port).collect(),
            })
        });
        outputs
    }

    fn locate_node(
        &self,
        label: &Symbol,
        bound: &[Var],
        args: &[Option<Applied>],
    ) -> Option<Applied> {
        let (store, sym) = (self.store(), self.symbols().find(label)?);
        let args: AppliedList = args.iter().cloned().collect::<Option<_>>()?;
        store.lookup_open(sym, &store.shape(sym, bound, &args))
    }

    /// The class of an input.
    pub fn locate_leaf(&self, leaf: &Symbol) -> Option<ClassId> {
        self.store().lookup(self.symbols().find(leaf)?, &[])
    }
}
