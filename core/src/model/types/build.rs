//! Making types, substituting for their variables, and matching them. A type that is too large is an error.

use std::sync::LazyLock;

use super::{Shape, Type, TypeData, TypeVar};
use crate::bounds::MAX_TYPE_SIZE;
use crate::id::Id;
use crate::model::intern::{Interner, hash_of, symbol};
use crate::model::{Error, Result};

impl Type {
    fn new(shape: Shape, marked: bool) -> Result<Self> {
        static TYPES: Interner<TypeData> = Interner::new();
        let size = 1 + shape.parts().map(|part| part.0.size).sum::<usize>();
        Error::check_size("the size of a type", size, MAX_TYPE_SIZE)?;
        let generic = matches!(shape, Shape::Var(_)) || shape.parts().any(Self::is_generic);
        let holds_linear = matches!(shape, Shape::Named(..)) && shape.parts().any(Self::is_linear);
        Ok(Self(TYPES.intern(TypeData {
            // Saved files hold hashes, so a type with no mark hashes as its shape alone.
            hash: match marked {
                true => hash_of((&shape, marked)),
                false => hash_of(&shape),
            },
            marked,
            linear: marked || holds_linear,
            shape,
            size,
            generic,
        })))
    }

    /// A declared type with its arguments. `linear` is whether the declaration is marked `#[linear]`.
    pub(crate) fn named(name: &str, linear: bool, arguments: &[Self]) -> Result<Self> {
        Self::new(Shape::Named(symbol(name), arguments.into()), linear)
    }

    /// A variable. If it is `linear` it stands for any type, and otherwise for any that is not linear.
    pub(crate) fn var(var: TypeVar, linear: bool) -> Self {
        Self::new(Shape::Var(var), linear).expect("a variable is small")
    }

    /// A linear type for the engines' own wires. No signature can declare its name.
    pub(crate) fn effect() -> Self {
        static EFFECT: LazyLock<Type> =
            LazyLock::new(|| Type::named("#effect", true, &[]).expect("a name is small"));
        *EFFECT
    }

    /// The function type `inputs -o outputs`.
    ///
    /// # Errors
    /// If it is larger than [`MAX_TYPE_SIZE`].
    pub fn function(inputs: &[Self], outputs: &[Self]) -> Result<Self> {
        Self::new(Shape::Function(inputs.into(), outputs.into()), false)
    }

    /// Replaces each variable that `bound` has a type for.
    pub(crate) fn substitute(self, bound: &[Option<Self>]) -> Result<Self> {
        match self.shape() {
            _ if !self.is_generic() => Ok(self),
            Shape::Var(var) => Ok(bound.get(var.index()).copied().flatten().unwrap_or(self)),
            Shape::Named(name, arguments) => {
                let arguments = Self::substitute_all(arguments, bound)?;
                Self::new(Shape::Named(name, arguments), self.0.marked)
            }
            Shape::Function(inputs, outputs) => {
                let inputs = Self::substitute_all(inputs, bound)?;
                let outputs = Self::substitute_all(outputs, bound)?;
                Self::new(Shape::Function(inputs, outputs), false)
            }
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
            (Shape::Var(_), _) if found.is_linear() && !self.is_linear() => false,
            (Shape::Var(var), _) => *bound[var.index()].get_or_insert(found) == found,
            (Shape::Named(a, ours), Shape::Named(b, theirs)) => {
                a == b && self.0.marked == found.0.marked && Self::bind_all(ours, theirs, bound)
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
