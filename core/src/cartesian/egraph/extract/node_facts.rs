//! Showing a node to a cost, with the facts about the wires around it.

use std::any::{Any, TypeId};

use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::store::{ClassId, NodeId, Symbol};
use crate::diagram::cost::{Side, Site};
use crate::model::FactSource;

pub(crate) struct NodeFacts<'a> {
    pub graph: &'a Classes,
    pub node: NodeId,
}

impl NodeFacts<'_> {
    /// Shows the node to `visit`, unless it is a wire and no edge.
    #[inline]
    pub fn show<T>(&self, visit: impl FnOnce(Site<'_>) -> T) -> Option<T> {
        Some(match self.graph.store().symbol(self.node) {
            Symbol::Edge(op) if !op.has_token() => visit(Site::new(op, Some(self))),
            other if other.is_edge() => visit(Site::new(&other.op()?.raised(), Some(self))),
            _ => return None,
        })
    }

    fn class(&self, side: Side) -> Option<ClassId> {
        let store = self.graph.store();
        let own = store.class_of(self.node);
        match (side, store.symbol(self.node)) {
            (Side::Input(port), _) => store.args(self.node).get(port).copied(),
            (Side::Output(port), Symbol::Edge(op)) if op.outputs().len() != 1 => {
                let port = Symbol::Port(port.try_into().ok()?, *op.outputs().get(port)?);
                let port = store.symbols().find(&port)?;
                let shape = store.shape(port, &[], &[store.applied(own, 0)]);
                Some(store.lookup_open(port, &shape)?.id)
            }
            (Side::Output(port), _) => (port == 0).then_some(own),
        }
    }
}

impl FactSource for NodeFacts<'_> {
    fn fact(&self, wire: usize, kind: TypeId) -> Option<&dyn Any> {
        let class = self.class(Side::numbered(wire))?;
        self.graph.analyses().fact(class, kind)
    }

    fn provides(&self, kind: TypeId) -> bool {
        self.graph.analyses().provides(kind)
    }
}
