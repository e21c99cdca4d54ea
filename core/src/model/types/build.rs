//! Making types, substituting for their variables, and matching them. A type that is too large is an error.

use super::{Shape, Type, TypeData, TypeVar};
use crate::bounds::MAX_TYPE_SIZE;
use crate::id::Id;
use crate::model::intern::{Interner, hash_of, symbol};
use crate::model::{Error, Result};

impl Type {
    fn new(shape: Shape) -> Result<Self> {
        static TYPES: Interner<TypeData> = Interner::new();
        let size = 1 + shape.parts().map(|part| part.0.size).sum::<usize>();
        if size > MAX_TYPE_SIZE {
            return Err(Error::TooLarge {
                what: "the size of a type",
                limit: MAX_TYPE_SIZE,
            });
        }
        let generic = matches!(shape, Shape::Var(_)) || shape.parts().any(Self::is_generic);
        Ok(Self(TYPES.intern(TypeData {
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
        let mut pairs = types.iter().zip(found);
        types.len() == found.len() && pairs.all(|(ty, &other)| ty.bind(other, bound))
    }
}
