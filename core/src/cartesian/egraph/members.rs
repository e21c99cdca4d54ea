//! The nodes of an e-graph, for other programs.

use super::symbols::Symbol;
use super::{ClassId, Classes};
use crate::id::Id;

pub(crate) struct Member {
    pub number: usize,
    pub label: String,
    pub class: ClassId,
    pub arguments: Vec<ClassId>,
}

impl Classes {
    /// Every live node. A bound wire goes by its level, and an input by its position.
    pub fn members(&self) -> Vec<Member> {
        let member = |node| {
            let label = match &self.symbols[self.store.nodes[node].sym].symbol {
                Symbol::Edge(op) => format!("{op:?}"),
                Symbol::Port(port, _) => format!("port {port}"),
                Symbol::Input(position, ty) => format!("input {position}: {ty}"),
                Symbol::Var(level, ty) => format!("var {level}: {ty}"),
                Symbol::Lam(level, ty) => format!("lam {level}: {ty}"),
                Symbol::Choice(_) | Symbol::Let(_) => unreachable!("these stand in terms only"),
            };
            Member {
                number: Id::index(node),
                label,
                class: self.store.class_of(node),
                arguments: self.store.args(&self.symbols, node).to_vec(),
            }
        };
        self.store.live_nodes().map(member).collect()
    }
}
