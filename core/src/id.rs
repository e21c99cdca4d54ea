//! Typed indices, and vectors that only their own index type can read.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Index, IndexMut};

/// A position in an [`IdVec`].
pub trait Id: Copy {
    /// The id of position `index`.
    fn new(index: usize) -> Self;
    /// The position.
    fn index(self) -> usize;
}

macro_rules! id {
    ($($(#[$doc:meta])* $vis:vis struct $name:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
        $vis struct $name(u32);

        impl $crate::id::Id for $name {
            #[inline]
            fn new(index: usize) -> Self {
                debug_assert!(u32::try_from(index).is_ok(), "ids fit 32 bits");
                Self(index as u32)
            }
            #[inline]
            fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

/// A vector indexed by `I`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct IdVec<I, T>(Vec<T>, PhantomData<fn(I)>);

impl<I: Id, T> IdVec<I, T> {
    pub fn filled(len: usize, value: T) -> Self
    where
        T: Clone,
    {
        vec![value; len].into()
    }

    /// Appends `value` and returns where it went.
    pub fn add(&mut self, value: T) -> I {
        self.0.push(value);
        I::new(self.0.len() - 1)
    }

    pub fn next_id(&self) -> I {
        I::new(self.0.len())
    }

    pub fn ids(
        &self,
    ) -> impl DoubleEndedIterator<Item = I> + ExactSizeIterator + Clone + use<I, T> {
        (0..self.0.len()).map(I::new)
    }
}

impl<I, T> Default for IdVec<I, T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl<I, T> From<Vec<T>> for IdVec<I, T> {
    fn from(items: Vec<T>) -> Self {
        Self(items, PhantomData)
    }
}

impl<I, T> FromIterator<T> for IdVec<I, T> {
    fn from_iter<Items: IntoIterator<Item = T>>(items: Items) -> Self {
        Vec::from_iter(items).into()
    }
}

impl<I, T> Deref for IdVec<I, T> {
    type Target = Vec<T>;
    fn deref(&self) -> &Vec<T> {
        &self.0
    }
}

impl<I, T> DerefMut for IdVec<I, T> {
    fn deref_mut(&mut self) -> &mut Vec<T> {
        &mut self.0
    }
}

impl<I: Id, T> Index<I> for IdVec<I, T> {
    type Output = T;
    #[inline]
    fn index(&self, id: I) -> &T {
        &self.0[id.index()]
    }
}

impl<I: Id, T> IndexMut<I> for IdVec<I, T> {
    #[inline]
    fn index_mut(&mut self, id: I) -> &mut T {
        &mut self.0[id.index()]
    }
}

/// A value for every id, of which only those that have been written take room.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sparse<I, T> {
    /// In the order of their ids.
    written: Vec<(I, T)>,
    blank: T,
}

impl<I: Id, T: Default> Sparse<I, T> {
    /// Room for this many is made at the first write, which spares a small table several moves.
    const FIRST_CAPACITY: usize = 16;

    #[inline]
    fn position(&self, id: I) -> Result<usize, usize> {
        self.written
            .binary_search_by_key(&id.index(), |(known, _)| known.index())
    }

    /// The values that have been written, in order.
    pub fn iter(&self) -> impl Iterator<Item = (I, &T)> {
        self.written.iter().map(|(id, value)| (*id, value))
    }

    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.written.iter_mut().map(|(_, value)| value)
    }
}

impl<I: Id, T: Default> Index<I> for Sparse<I, T> {
    type Output = T;

    fn index(&self, id: I) -> &T {
        self.position(id)
            .map_or(&self.blank, |found| &self.written[found].1)
    }
}

impl<I: Id, T: Default> IndexMut<I> for Sparse<I, T> {
    #[inline]
    fn index_mut(&mut self, id: I) -> &mut T {
        let position = self.position(id).unwrap_or_else(|position| {
            if self.written.is_empty() {
                self.written.reserve(Self::FIRST_CAPACITY);
            }
            self.written.insert(position, (id, T::default()));
            position
        });
        &mut self.written[position].1
    }
}
