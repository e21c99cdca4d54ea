//! Reading and changing single classes, for the caller's handles.

use std::any::Any;
use std::sync::Arc;

use super::store::{Applied, AppliedList, ClassId, InputKey, NodeId, Symbol};
use super::{Cartesian, Classes, Interface, build};
use crate::model::{Graph, Type};

impl Cartesian {
    pub fn classes(&self) -> &Classes {
        &self.classes
    }

    /// The live nodes of a canonical class that are not retired.
    pub fn members(&self, class: ClassId) -> Vec<NodeId> {
        let mut members = self.classes.members(class);
        members.retain(|&node| !self.store().is_retired(node));
        members
    }

    /// Every input that the e-graph has, oldest first.
    pub fn all_inputs(&self) -> Interface {
        let all = self.classes.symbols().iter();
        let inputs = all.filter(|symbol| matches!(symbol, Symbol::Input(..)));
        Interface::default().with(inputs.cloned())
    }

    pub fn add_input(&mut self, name: &str, ty: Type) -> ClassId {
        let input = Symbol::Input(InputKey::Named(name.into()), ty);
        self.classes.add_leaf(input)
    }

    pub fn add_over(&mut self, graph: &Graph, inputs: &[Applied]) -> AppliedList {
        build::add_over(&mut self.classes, graph, inputs)
    }

    pub fn unite(&mut self, a: ClassId, b: ClassId) {
        if let Some(mut recorder) = self.classes.recorder() {
            recorder.unite([a, b].map(Applied::closed));
        }
        self.classes.union(a, b);
    }

    pub fn assume(&mut self, class: ClassId, fact: Arc<dyn Any + Send + Sync>) {
        self.classes.analyses_mut().assume(class, fact);
    }
}
