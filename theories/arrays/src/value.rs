//! What programs take and give.

use cospan::Type;

/// An input or an output of a program. An iterator of numbers or of values collects into an array.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Value {
    /// An `N`.
    Number(i64),
    /// An `Arr`, which must not be empty.
    Array(Vec<Value>),
}

impl Value {
    pub(crate) fn has_type(&self, ty: Type) -> bool {
        match (self, ty.name(), ty.arguments()) {
            (Self::Number(_), Some("N"), []) => true,
            (Self::Array(all), Some("Arr"), &[element]) => {
                !all.is_empty() && all.iter().all(|value| value.has_type(element))
            }
            _ => false,
        }
    }
}

impl From<i64> for Value {
    fn from(number: i64) -> Self {
        Self::Number(number)
    }
}

impl<T: Into<Value>> FromIterator<T> for Value {
    fn from_iter<I: IntoIterator<Item = T>>(elements: I) -> Self {
        Self::Array(elements.into_iter().map(Into::into).collect())
    }
}
