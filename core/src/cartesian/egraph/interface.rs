//! Which inputs of the e-graph a diagram has, and in what order.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::store::{InputKey, Symbol};
use crate::model::Type;

/// Distinct [`Symbol::Input`]s, in the order of a diagram's inputs.
#[derive(Clone, Default)]
pub(crate) struct Interface {
    inputs: Vec<Symbol>,
    /// Where each input is, unless it is at the position that it goes by.
    moved: FxHashMap<Symbol, usize>,
}

impl Interface {
    pub fn positional(types: &[Type]) -> Self {
        let input = |(position, &ty)| Symbol::Input(InputKey::At(position), ty);
        Self {
            inputs: (0..).zip(types).map(input).collect(),
            moved: FxHashMap::default(),
        }
    }

    /// A name that comes twice makes one input.
    pub fn named(names: &[impl AsRef<str>], types: &[Type]) -> Self {
        let name = |name: &str| InputKey::Named(Arc::from(name));
        let inputs = names.iter().zip(types);
        Self::default().with(inputs.map(|(text, &ty)| Symbol::Input(name(text.as_ref()), ty)))
    }

    /// These inputs, and then those of `more` that are not among them.
    pub fn with(mut self, more: impl IntoIterator<Item = Symbol>) -> Self {
        for input in more {
            if self.position(&input).is_none() {
                self.moved.insert(input.clone(), self.inputs.len());
                self.inputs.push(input);
            }
        }
        self
    }

    pub fn inputs(&self) -> &[Symbol] {
        &self.inputs
    }

    pub fn types(&self) -> impl Iterator<Item = Type> {
        self.inputs.iter().filter_map(Symbol::ty)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.inputs.iter().filter_map(Symbol::name)
    }

    pub fn has_names(&self) -> bool {
        self.names().next().is_some()
    }

    /// Whether a label is that of an input which is not among these.
    pub fn excludes(&self, symbol: &Symbol) -> bool {
        matches!(symbol, Symbol::Input(..)) && self.position(symbol).is_none()
    }

    #[inline]
    pub fn position(&self, input: &Symbol) -> Option<usize> {
        match *input {
            Symbol::Input(InputKey::At(at), _) if self.inputs.get(at as usize) == Some(input) => {
                Some(at as usize)
            }
            _ => self.moved.get(input).copied(),
        }
    }
}
