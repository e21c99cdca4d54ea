//! The type of one wire.

mod build;

use std::fmt;
use std::hash::{Hash, Hasher};

use super::joined;
use crate::id::Id;

id! {
    /// A type parameter of a generator, or a generic type of a rule.
    pub(crate) struct TypeVar;
}

/// The type of one wire: a declared type with its arguments, or a function type.
///
/// Types are cheap to copy and compare. `Signature::ty` reads one from text.
#[derive(Clone, Copy)]
pub struct Type(&'static TypeData);

#[derive(PartialEq, Eq, Hash)]
struct TypeData {
    shape: Shape,
    hash: u64,
    size: usize,
    generic: bool,
    /// Whether the declared type or the variable is itself marked `#[linear]`.
    marked: bool,
    linear: bool,
}

#[derive(PartialEq, Eq, Hash)]
pub(crate) enum Shape {
    Named(&'static str, Box<[Type]>),
    Function(Box<[Type]>, Box<[Type]>),
    Var(TypeVar),
}

impl Shape {
    pub fn parts(&self) -> impl Iterator<Item = Type> + Clone {
        let (first, second): (&[Type], &[Type]) = match self {
            Self::Named(_, arguments) => (arguments, &[]),
            Self::Function(inputs, outputs) => (inputs, outputs),
            Self::Var(_) => (&[], &[]),
        };
        first.iter().chain(second).copied()
    }
}

impl Type {
    /// The declared name, such as `List` for `List<N>`. A function type has none.
    pub fn name(self) -> Option<&'static str> {
        match self.shape() {
            Shape::Named(name, _) => Some(name),
            _ => None,
        }
    }

    /// The arguments of a declared type, such as `N` for `List<N>`.
    pub fn arguments(self) -> &'static [Self] {
        match self.shape() {
            Shape::Named(_, arguments) => arguments,
            _ => &[],
        }
    }

    /// The inputs and outputs, if this is a function type.
    pub fn as_function(self) -> Option<(&'static [Self], &'static [Self])> {
        match self.shape() {
            Shape::Function(inputs, outputs) => Some((inputs, outputs)),
            _ => None,
        }
    }

    /// Whether a wire of this type is used exactly once even in a cartesian signature: the type is declared
    /// `#[linear]`, or has a linear argument, as `List<Mem>` has. A function type is never linear. A generic type
    /// of a rule counts as linear if it may stand for a linear type.
    pub fn is_linear(self) -> bool {
        self.0.linear
    }

    /// Whether the declared type or the variable is itself `#[linear]`, whatever its arguments are.
    pub(crate) fn is_marked_linear(self) -> bool {
        self.0.marked
    }

    pub(crate) fn shape(self) -> &'static Shape {
        &self.0.shape
    }

    pub(crate) fn is_generic(self) -> bool {
        self.0.generic
    }
}

impl PartialEq for Type {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Type {}

impl Hash for Type {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.shape() {
            Shape::Var(var) => write!(f, "'{}", var.index()),
            Shape::Named(name, arguments) if arguments.is_empty() => f.write_str(name),
            Shape::Named(name, arguments) => write!(f, "{name}<{}>", joined(arguments, ", ")),
            Shape::Function(inputs, outputs) => match &**outputs {
                [only] => write!(f, "{} -o {only}", Types(inputs)),
                _ => write!(f, "{} -o {}", Types(inputs), Types(outputs)),
            },
        }
    }
}

/// Displays a row of wires as `A * (B -o C)`, or `I`.
pub(crate) struct Types<'a>(pub &'a [Type]);

impl fmt::Display for Types<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (position, ty) in self.0.iter().enumerate() {
            f.write_str(if position == 0 { "" } else { " * " })?;
            match ty.shape() {
                Shape::Function(..) => write!(f, "({ty})")?,
                _ => ty.fmt(f)?,
            }
        }
        f.write_str(if self.0.is_empty() { "I" } else { "" })
    }
}
