//! Named inputs, which are one wire in every root that names them.

use itertools::Itertools;

use super::{Class, EGraph, Root};
use crate::cartesian::egraph::Interface;
use crate::diagram::{Diagram, check_concrete};
use crate::model::{Error, Result, Type};

/// What is refused of a monoidal e-graph here.
const NAMED: &str = "a named input";

impl EGraph {
    /// The class of the input with this name, which is made if need be. It can be given facts with
    /// [`Self::assume`].
    ///
    /// # Errors
    /// If the signature is monoidal or lacks the type, or the name is in use at another type.
    pub fn input(&mut self, name: &str, ty: Type) -> Result<Class> {
        self.check_name(name, ty)?;
        check_concrete(ty, &self.signature)?;
        let class = self.engine.cartesian_mut(NAMED)?.add_input(name, ty);
        Ok(self.handles(&[class])?[0])
    }

    /// As [`Self::add`], with a name for each input.
    ///
    /// Such a root can be compared with any root that has its types of output, whatever inputs that has.
    /// What is extracted from it has its own inputs, in this order.
    ///
    /// # Errors
    /// As for [`Self::add`] and [`Self::input`], and unless there is one distinct name for each input.
    pub fn add_named(&mut self, diagram: &Diagram, names: &[&str]) -> Result<Root> {
        self.engine.cartesian(NAMED)?;
        let signature = self.signature.fit(diagram.signature())?;
        diagram.check_linear()?;
        let types = diagram.graph().input_types();
        if names.len() != types.len() {
            return Err(Error::invalid(format!(
                "the diagram needs one name for each input: it has {}, and was given {}",
                types.len(),
                names.len()
            )));
        }
        if let Some(name) = names.iter().duplicates().next() {
            return Err(Error::invalid(format!("two inputs are named `{name}`")));
        }
        for (name, &ty) in names.iter().zip(types) {
            self.check_name(name, ty)?;
        }
        let engine = self.engine.cartesian_mut(NAMED)?;
        engine.add(diagram.graph(), Interface::named(names, types))?;
        self.keep_root(diagram, signature)
    }

    fn check_name(&self, name: &str, ty: Type) -> Result<()> {
        let symbols = self.engine.cartesian(NAMED)?.store().symbols();
        let known = symbols.type_named(name).unwrap_or(ty);
        Error::check_types(format_args!("the input `{name}`"), &[known], &[ty])
    }

    /// Fails unless two roots are of types that can be equal.
    pub(super) fn check_comparable(&self, a: Root, b: Root) -> Result<()> {
        let (first, second) = (self.entry(a)?.graph(), self.entry(b)?.graph());
        if self.engine.has_names(a.id) || self.engine.has_names(b.id) {
            let place = "the outputs of the second root";
            Error::check_types(place, &first.output_types(), &second.output_types())
        } else {
            first.check_parallel("the second root", second)
        }
    }
}
