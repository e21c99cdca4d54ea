//! What the derive tells the conversions about a family of enums.

use std::any::Any;
use std::vec::IntoIter;

use cospan_core::syntax::table::Value;

use crate::{Op, Signature};

/// An enum of a family.
pub trait Syntax {
    /// The family, and the name of this enum's type in the signature.
    fn language() -> (&'static Language, &'static str)
    where
        Self: Sized;

    /// The parts of the top node.
    fn view(&self) -> View<'_>;
}

/// A family of enums.
pub struct Language {
    /// Its signature.
    pub signature: fn() -> &'static Signature,
    /// One variant for each generator, in the signature's order, and then those marked `#[share]`.
    pub variants: &'static [Variant],
}

/// A variant, or the generator that gathers a `Vec` into one wire.
pub struct Variant {
    /// The name of the type that it makes.
    pub ty: &'static str,
    /// What it stands for.
    pub role: Role,
    /// Whether each input is lazy. The last entry also holds for any further inputs.
    pub lazy: &'static [bool],
    /// The name of the type of each variable that it binds in its last input.
    pub binders: &'static [&'static str],
    /// The value on an edge of its generator.
    pub value: fn(&Op) -> Option<Value>,
    /// Makes a node.
    pub make: fn(Parts<'_>) -> Box<dyn Any>,
}

/// What a variant stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// A generator.
    Operator,
    /// A bound wire, or else a generator that holds the name.
    Variable,
    /// A wire that has a name.
    Share,
}

/// One node, taken apart.
pub struct View<'a> {
    /// Its position in [`Language::variants`].
    pub variant: usize,
    /// The value for its generator.
    pub value: Option<Value>,
    /// The names that it binds, or the name of a variable.
    pub names: Vec<String>,
    /// Its inputs.
    pub children: Vec<Child<'a>>,
}

/// An input of a node.
pub enum Child<'a> {
    /// A term with one owner.
    Owned(&'a dyn Syntax),
    /// A term behind an `Rc` or an `Arc`, which may be met again.
    Shared(&'a dyn Syntax),
    /// Terms that this variant gathers into one wire.
    List(usize, Vec<Child<'a>>),
}

/// What a node is made from, each kind in the order of the fields.
pub struct Parts<'a> {
    pub(super) op: Option<&'a Op>,
    pub(super) names: std::slice::Iter<'a, String>,
    pub(super) children: IntoIter<Box<dyn Any>>,
}

impl Parts<'_> {
    /// The value of the edge.
    pub fn value<T: Any + Clone>(&self) -> T {
        let value = self.op.and_then(Op::value::<T>);
        value.expect("an edge has its generator's value").clone()
    }

    /// The next name, or the value of the edge if that is a free variable.
    pub fn name<T: Any + Clone + for<'s> From<&'s str>>(&mut self) -> T {
        match self.names.next() {
            Some(name) => T::from(name),
            None => self.value(),
        }
    }

    /// The next input.
    pub fn child<T: Any>(&mut self) -> T {
        let child = self.children.next().and_then(|it| it.downcast().ok());
        *child.expect("an input has the type of its field")
    }

    /// The inputs that are left.
    pub fn rest<T: Any>(&mut self) -> Vec<T> {
        (0..self.children.len()).map(|_| self.child()).collect()
    }
}
