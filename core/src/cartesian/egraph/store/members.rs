//! The nodes of an e-graph, for other programs.

use super::{ClassId, InputKey, Store, Symbol};
use crate::id::Id;

pub(crate) struct Member {
    pub number: usize,
    pub label: String,
    pub class: ClassId,
    #[cfg(feature = "serde")]
    pub is_retired: bool,
    pub arguments: Vec<ClassId>,
}

impl Store {
    /// Every live node. A bound wire goes by its level, and an input by its position or name.
    pub fn members(&self) -> Vec<Member> {
        let member = |node| {
            let label = match self.symbol(node) {
                Symbol::Edge(op) => format!("{op:?}"),
                Symbol::Port(port, _) => format!("port {port}"),
                Symbol::Input(InputKey::Named(name), ty) => format!("input {name:?}: {ty}"),
                Symbol::Input(InputKey::At(position), ty) => format!("input {position}: {ty}"),
                Symbol::Var(level, ty) => format!("var {level}: {ty}"),
                Symbol::Lam(level, ty) => format!("lam {level}: {ty}"),
                Symbol::Choice(_) | Symbol::Let(_) => unreachable!("these stand in terms only"),
            };
            Member {
                number: Id::index(node),
                label,
                class: self.class_of(node),
                #[cfg(feature = "serde")]
                is_retired: self.is_retired(node),
                arguments: self.args(node).to_vec(),
            }
        };
        self.live_nodes().map(member).collect()
    }
}
