//! Wires whose types Rust knows, for the functions that `mod name;` in a signature asks for.
//!
//! Each is a thin layer over [`Builder`], which still checks every call. Rust checks arities and
//! types. Scopes, and that a monoidal wire is used once, are left to the builder. A `Typed<T>` always
//! holds a wire of the type `T::ty()`, so `typed_ev` on a `Typed<Function<(A, B), C>>` takes a pair and gives a `Typed<C>`.

use std::fmt;
use std::marker::PhantomData;

use super::{Builder, Diagram, Wire};
use crate::model::{Error, Result, Type};

/// A Rust type that stands for the type of one wire: one that a signature declares, or a [`Function`].
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not the type of a wire",
    note = "`mod name;` in a signature gives a Rust type for each of its types"
)]
pub trait WireType {
    /// The type that this stands for.
    ///
    /// # Errors
    /// If it is larger than [`MAX_TYPE_SIZE`](crate::bounds::MAX_TYPE_SIZE).
    fn ty() -> Result<Type>;
}

/// The type `Inputs -o Outputs`, where each side is a [`Row`]. `A * B -o C` is `Function<(A, B), C>`.
#[derive(Debug)]
pub struct Function<Inputs, Outputs>(PhantomData<(Inputs, Outputs)>);

impl<Inputs: Row, Outputs: Row> WireType for Function<Inputs, Outputs> {
    fn ty() -> Result<Type> {
        Type::function(&Inputs::types()?, &Outputs::types()?)
    }
}

/// A [`Wire`] of type `T`.
pub struct Typed<T> {
    wire: Wire,
    ty: PhantomData<fn() -> T>,
}

impl<T> Typed<T> {
    /// The same wire, for the untyped methods of [`Builder`].
    pub fn wire(self) -> Wire {
        self.wire
    }

    /// The caller knows that `wire` has type `T`.
    pub(crate) fn assume(wire: Wire) -> Self {
        let ty = PhantomData;
        Self { wire, ty }
    }
}

impl<T> Clone for Typed<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Typed<T> {}

impl<T> PartialEq for Typed<T> {
    fn eq(&self, other: &Self) -> bool {
        self.wire == other.wire
    }
}

impl<T> Eq for Typed<T> {}

impl<T> std::hash::Hash for Typed<T> {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.wire.hash(state);
    }
}

impl<T> fmt::Debug for Typed<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.wire.fmt(f)
    }
}

impl<T> From<Typed<T>> for Wire {
    fn from(typed: Typed<T>) -> Self {
        typed.wire
    }
}

impl Wire {
    /// This wire, with its type known to Rust.
    ///
    /// # Errors
    /// If its type is not `T`.
    pub fn typed<T: WireType>(self) -> Result<Typed<T>> {
        Error::check_types("a typed wire", &[T::ty()?], &[self.ty()])?;
        Ok(Typed::assume(self))
    }
}

/// The types of wires side by side: `()`, one [`WireType`], or a tuple of up to twelve.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a row of wire types",
    note = "a row is `()`, one type of a wire, or a tuple of two to twelve"
)]
pub trait Row {
    /// Wires of these types.
    type Wires: Wires<Row = Self>;

    #[doc(hidden)]
    fn types() -> Result<Vec<Type>>;
}

/// Wires side by side: `()`, one [`Typed`] wire, or a tuple of up to twelve.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a row of typed wires",
    note = "a row is `()`, one `Typed` wire, or a tuple of two to twelve"
)]
pub trait Wires: sealed::Convert {
    /// Their types.
    type Row: Row<Wires = Self>;
}

mod sealed {
    use super::Wire;

    pub trait Convert {
        fn untyped(self) -> Vec<Wire>;

        /// The caller knows the number and the types of `wires`.
        fn assume(wires: &[Wire]) -> Self;
    }
}

use sealed::Convert;

macro_rules! rows {
    ($(($($ty:ident $wire:ident),*))*) => {$(
        #[allow(unused_parens, reason = "a row of one is not a tuple")]
        const _: () = {
            impl<$($ty: WireType),*> Row for ($($ty),*) {
                type Wires = ($(Typed<$ty>),*);

                fn types() -> Result<Vec<Type>> {
                    Ok(vec![$($ty::ty()?),*])
                }
            }

            impl<$($ty: WireType),*> Wires for ($(Typed<$ty>),*) {
                type Row = ($($ty),*);
            }

            impl<$($ty),*> Convert for ($(Typed<$ty>),*) {
                fn untyped(self) -> Vec<Wire> {
                    let ($($wire),*) = self;
                    vec![$($wire.wire),*]
                }

                #[allow(clippy::unused_unit, reason = "the empty row")]
                fn assume(wires: &[Wire]) -> Self {
                    let &[$($wire),*] = wires else {
                        unreachable!("a row has one wire for each of its types")
                    };
                    ($(Typed::assume($wire)),*)
                }
            }
        };
    )*};
}

rows! {
    ()
    (A a)
    (A a, B b)
    (A a, B b, C c)
    (A a, B b, C c, D d)
    (A a, B b, C c, D d, E e)
    (A a, B b, C c, D d, E e, F f)
    (A a, B b, C c, D d, E e, F f, G g)
    (A a, B b, C c, D d, E e, F f, G g, H h)
    (A a, B b, C c, D d, E e, F f, G g, H h, I i)
    (A a, B b, C c, D d, E e, F f, G g, H h, I i, J j)
    (A a, B b, C c, D d, E e, F f, G g, H h, I i, J j, K k)
    (A a, B b, C c, D d, E e, F f, G g, H h, I i, J j, K k, L l)
}

impl Builder {
    /// As [`Self::input`], for a typed wire. `T` can often be inferred from the wire's use.
    ///
    /// # Errors
    /// As for [`WireType::ty`].
    pub fn typed_input<T: WireType>(&mut self) -> Result<Typed<T>> {
        Ok(Typed::assume(self.input(T::ty()?)))
    }

    /// As [`Self::lam`], for typed wires. `body` is given one wire, or a tuple of them.
    ///
    /// # Errors
    /// As for [`Self::lam`].
    // Naming both the rows and their wires lets Rust infer either from the other.
    pub fn typed_lam<Inputs, Outputs, Bound, Results>(
        &mut self,
        body: impl FnOnce(&mut Self, Bound) -> Result<Results>,
    ) -> Result<Typed<Function<Inputs, Outputs>>>
    where
        Inputs: Row<Wires = Bound>,
        Outputs: Row<Wires = Results>,
        Bound: Wires<Row = Inputs>,
        Results: Wires<Row = Outputs>,
    {
        let function = self.lam(&Inputs::types()?, |builder, bound| {
            Ok(body(builder, Bound::assume(bound))?.untyped())
        })?;
        Ok(Typed::assume(function))
    }

    /// As [`Self::ev`], for typed wires. `arguments` is one wire, or a tuple of them.
    ///
    /// # Errors
    /// If a wire is out of scope.
    pub fn typed_ev<Inputs: Row, Outputs: Row>(
        &mut self,
        function: Typed<Function<Inputs, Outputs>>,
        arguments: Inputs::Wires,
    ) -> Result<Outputs::Wires> {
        let results = self.ev(function.wire, &arguments.untyped())?;
        Ok(Convert::assume(&results))
    }

    /// As [`Self::join`], for typed wires.
    ///
    /// # Errors
    /// As for [`Self::join`].
    pub fn typed_join<Results: Wires>(
        &mut self,
        count: usize,
        mut alternative: impl FnMut(&mut Self, usize) -> Result<Results>,
    ) -> Result<Results> {
        let results = self.join(count, |builder, number| {
            Ok(alternative(builder, number)?.untyped())
        })?;
        Ok(Results::assume(&results))
    }

    /// As [`Self::finish`], for one typed wire or a tuple of them.
    ///
    /// # Errors
    /// As for [`Self::finish`].
    pub fn typed_finish(self, outputs: impl Wires) -> Result<Diagram> {
        self.finish(&outputs.untyped())
    }
}
