//! Finding the classes of a graph's wires, without adding to the e-graph.

use smallvec::{SmallVec, smallvec};

use super::classes::Classes;
use super::store::{Args, ClassId, Sym, Symbol};
use crate::model::{Graph, Head, Op};

/// The canonical class of each of some wires, where the e-graph has one.
pub(crate) type Located = SmallVec<[Option<ClassId>; 4]>;

impl Classes {
    /// The classes at the outputs of a join-free graph.
    pub fn locate(&self, graph: &Graph, inputs: &[Option<ClassId>]) -> Located {
        let Ok(outputs) = graph.fold(inputs, |op, mut args| {
            Ok::<_, std::convert::Infallible>(if op.head() == Head::Lam {
                let (sym, bound) = self.locate_bound(op, &args);
                args.extend(bound);
                smallvec![self.locate_node(sym, &self.locate(&op.bodies()[0], &args))]
            } else {
                self.locate_edge(op, &args)
            })
        });
        outputs
    }

    /// The classes at the outputs of an edge that is no box.
    pub fn locate_edge(&self, op: &Op, args: &[Option<ClassId>]) -> Located {
        let edge = self.locate_node(self.symbols().find(&Symbol::Edge(op.clone())), args);
        if op.outputs().len() == 1 {
            return smallvec![edge];
        }
        let port =
            |(port, &ty)| self.locate_node(self.symbols().find(&Symbol::Port(port, ty)), &[edge]);
        (0..).zip(op.outputs()).map(port).collect()
    }

    /// The label that a λ-box would be added under, and the classes of the wires that it binds.
    pub fn locate_bound(&self, op: &Op, captured: &[Option<ClassId>]) -> (Option<Sym>, Located) {
        let symbols = self.symbols();
        let above = |&class| self.level_above(class);
        let level = captured.iter().flatten().map(above).max().unwrap_or(0);
        let var = |(level, &ty)| self.locate_node(symbols.find(&Symbol::Var(level, ty)), &[]);
        let vars = (level..).zip(op.bound()).map(var).collect();
        (symbols.find(&Symbol::Lam(level, op.outputs()[0])), vars)
    }

    pub fn locate_node(&self, sym: Option<Sym>, args: &[Option<ClassId>]) -> Option<ClassId> {
        let args: Args = args.iter().copied().collect::<Option<_>>()?;
        self.store().lookup(sym?, &args)
    }

    /// The class of an input or a bound wire.
    pub fn locate_leaf(&self, leaf: &Symbol) -> Option<ClassId> {
        self.locate_node(self.symbols().find(leaf), &[])
    }
}
