//! The type of one wire.

use std::fmt;
use std::hash::{Hash, Hasher};

use super::intern::{Interner, hash_of, symbol};
use crate::bounds::MAX_TYPE_SIZE;
use crate::id::Id;
use crate::model::{Error, Result};

id! {
    /// A type parameter of a generator, or a generic type of a rule.
    pub(crate) struct TypeVar;
}

/// The type of one wire: a declared type with its arguments, or a function type.
///
/// Types are cheap to copy and compare. `Signature::ty` reads one from text.
#[derive(Clone, Copy)]
pub struct Type(&'static Node);

#[derive(PartialEq, Eq, Hash)]
struct Node {
    shape: Shape,
    hash: u64,
    size: usize,
    generic: bool,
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
    fn new(shape: Shape) -> Result<Self> {
        static TYPES: Interner<Node> = Interner::new();
        let size = 1 + shape.parts().map(|part| part.0.size).sum::<usize>();
        if size > MAX_TYPE_SIZE {
            return Err(Error::TooLarge {
                what: "the size of a type",
                limit: MAX_TYPE_SIZE,
            });
        }
        let generic = matches!(shape, Shape::Var(_)) || shape.parts().any(Self::is_generic);
        Ok(Self(TYPES.intern(Node {
            hash: hash_of(&shape),
            shape,
            size,
            generic,
        })))
    }

    pub(crate) fn named(name: &str, arguments: &[Self]) -> Result<Self> {
        Self::new(Shape::Named(symbol(name), arguments.into()))
    }

    pub(crate) fn var(var: TypeVar) -> Self {
        Self::new(Shape::Var(var)).expect("a variable is small")
    }

    /// The function type `inputs -o outputs`.
    ///
    /// # Errors
    /// If it is larger than [`MAX_TYPE_SIZE`].
    pub fn function(inputs: &[Self], outputs: &[Self]) -> Result<Self> {
        Self::new(Shape::Function(inputs.into(), outputs.into()))
    }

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

    pub(crate) fn shape(self) -> &'static Shape {
        &self.0.shape
    }

    pub(crate) fn is_generic(self) -> bool {
        self.0.generic
    }

    /// Replaces each variable that `bound` has a type for.
    pub(crate) fn substitute(self, bound: &[Option<Self>]) -> Result<Self> {
        match self.shape() {
            _ if !self.is_generic() => Ok(self),
            Shape::Var(var) => Ok(bound.get(var.index()).copied().flatten().unwrap_or(self)),
            Shape::Named(name, arguments) => {
                Self::new(Shape::Named(name, Self::substitute_all(arguments, bound)?))
            }
            Shape::Function(inputs, outputs) => Self::new(Shape::Function(
                Self::substitute_all(inputs, bound)?,
                Self::substitute_all(outputs, bound)?,
            )),
        }
    }

    pub(crate) fn substitute_all(types: &[Self], bound: &[Option<Self>]) -> Result<Box<[Self]>> {
        let mut result = Vec::with_capacity(types.len());
        for ty in types {
            result.push(ty.substitute(bound)?);
        }
        Ok(result.into())
    }

    /// Whether `found` is an instance of this type, extending `bound` to make it so.
    pub(crate) fn bind(self, found: Self, bound: &mut [Option<Self>]) -> bool {
        match (self.shape(), found.shape()) {
            _ if !self.is_generic() => self == found,
            (Shape::Var(var), _) => *bound[var.index()].get_or_insert(found) == found,
            (Shape::Named(a, ours), Shape::Named(b, theirs)) => {
                a == b && Self::bind_all(ours, theirs, bound)
            }
            (Shape::Function(a, b), Shape::Function(c, d)) => {
                Self::bind_all(a, c, bound) && Self::bind_all(b, d, bound)
            }
            _ => false,
        }
    }

    pub(crate) fn bind_all(types: &[Self], found: &[Self], bound: &mut [Option<Self>]) -> bool {
        types.len() == found.len()
            && types
                .iter()
                .zip(found)
                .all(|(ty, &other)| ty.bind(other, bound))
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
            Shape::Named(name, arguments) => {
                f.write_str(name)?;
                for (position, argument) in arguments.iter().enumerate() {
                    f.write_str(if position == 0 { "<" } else { ", " })?;
                    argument.fmt(f)?;
                }
                f.write_str(if arguments.is_empty() { "" } else { ">" })
            }
            Shape::Function(inputs, outputs) => {
                Types(inputs).fmt(f)?;
                f.write_str(" -o ")?;
                match &**outputs {
                    [only] => only.fmt(f),
                    _ => Types(outputs).fmt(f),
                }
            }
        }
    }
}

impl fmt::Debug for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Displays a row of wires as `A * (B -o C)`, or `I`.
pub(crate) struct Types<'a>(pub &'a [Type]);

impl fmt::Display for Types<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (position, ty) in self.0.iter().enumerate() {
            let (open, close) = if ty.as_function().is_some() {
                ("(", ")")
            } else {
                ("", "")
            };
            f.write_str(if position == 0 { "" } else { " * " })?;
            f.write_str(open)?;
            ty.fmt(f)?;
            f.write_str(close)?;
        }
        f.write_str(if self.0.is_empty() { "I" } else { "" })
    }
}
