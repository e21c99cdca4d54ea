//! The declared operations of a theory.

use std::fmt;
use std::hash::{Hash, Hasher};

use super::intern::{Interner, hash_of};
use super::{Error, Result, Type, Types, ValueType};

/// The kinds of bare literal. A signature has at most one generator for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum LiteralKind {
    Number,
    Bool,
    Text,
}

/// What a signature says about one generator. Type parameter `i` is `TypeVar` `i`.
#[derive(PartialEq, Eq)]
pub struct Declaration {
    pub name: &'static str,
    pub type_parameters: usize,
    /// The positions of the type parameters that are marked `#[linear]`, and so take any type.
    pub(crate) linear_parameters: Box<[usize]>,
    pub value: Option<ValueType>,
    pub(crate) literal: Option<LiteralKind>,
    pub(crate) is_associative: bool,
    pub(crate) is_commutative: bool,
    /// The inputs that every use has.
    pub inputs: Box<[Type]>,
    /// The type of any number of further inputs. How many one edge has is its *length*.
    pub repeated: Option<Type>,
    pub outputs: Box<[Type]>,
}

impl Declaration {
    /// The names of the laws that it declares.
    pub(crate) fn laws(&self) -> impl Iterator<Item = &'static str> {
        let associative = self.is_associative.then_some("associative").into_iter();
        associative.chain(self.is_commutative.then_some("commutative"))
    }

    /// The inputs of a use with `arity` of them in all, or of the nearest use that there is.
    pub fn inputs_for(&self, arity: usize) -> impl Iterator<Item = Type> {
        let length = arity.saturating_sub(self.inputs.len());
        let repeated = self.repeated.into_iter().cycle().take(length);
        self.inputs.iter().copied().chain(repeated)
    }
}

/// Saved schedules hold hashes of labels, so a generator of fixed arity hashes without `repeated`, and
/// likewise for `linear_parameters` and the laws.
impl Hash for Declaration {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.name, self.type_parameters, &self.value, self.literal).hash(state);
        (&self.inputs, &self.outputs).hash(state);
        self.repeated.iter().for_each(|ty| ty.hash(state));
        self.linear_parameters.iter().for_each(|at| at.hash(state));
        self.laws().for_each(|law| law.hash(state));
    }
}

/// A declared operation. Two with the same declaration are the same generator.
#[derive(Clone, Copy)]
pub struct Generator(&'static (Declaration, u64));

impl Generator {
    pub(crate) fn new(declaration: Declaration) -> Self {
        static GENERATORS: Interner<(Declaration, u64)> = Interner::new();
        let hash = hash_of(&declaration);
        Self(GENERATORS.intern((declaration, hash)))
    }

    pub(crate) fn declaration(self) -> &'static Declaration {
        &self.0.0
    }

    /// Whether the type parameter at `position` may be a linear type.
    pub(crate) fn allows_linear(self, position: usize) -> bool {
        self.declaration().linear_parameters.contains(&position)
    }

    /// Fails if one of these type arguments is linear, and its parameter does not allow that.
    pub(crate) fn check_type_arguments(self, types: &[Type]) -> Result<()> {
        let is_refused = |&at: &usize| types[at].is_linear() && !self.allows_linear(at);
        let Some(position) = (0..types.len()).find(is_refused) else {
            return Ok(());
        };
        let (name, ty) = (self.name(), types[position]);
        Err(Error::invalid(format!(
            "`{name}` is used at the linear type `{ty}`, but a type parameter takes one only if \
             it is declared to, as in `{name}<#[linear] A>`"
        )))
    }

    /// The declared name.
    pub fn name(self) -> &'static str {
        self.declaration().name
    }

    /// Whether it takes any number of inputs, as `list: N.. -> L` does.
    pub fn is_variadic(self) -> bool {
        self.declaration().repeated.is_some()
    }

    /// Whether it is declared `#[associative]`.
    pub fn is_associative(self) -> bool {
        self.declaration().is_associative
    }

    /// Whether it is declared `#[commutative]`.
    pub fn is_commutative(self) -> bool {
        self.declaration().is_commutative
    }
}

impl PartialEq for Generator {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Generator {}

impl Hash for Generator {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.1);
    }
}

/// The declaration, with type parameters written `'0`, `'1` and so on.
impl fmt::Display for Generator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let declared = self.declaration();
        declared.laws().try_for_each(|law| write!(f, "#[{law}] "))?;
        let attribute = declared.literal.map_or("", |_| "#[literal] ");
        write!(f, "{attribute}{}", declared.name)?;
        if declared.type_parameters > 0 {
            let parameters =
                (0..declared.type_parameters).map(|number| match self.allows_linear(number) {
                    true => format!("#[linear] '{number}"),
                    false => format!("'{number}"),
                });
            write!(f, "<{}>", Vec::from_iter(parameters).join(", "))?;
        }
        if let Some(value) = declared.value {
            write!(f, "[{}]", value.name())?;
        }
        let inputs = [&declared.inputs, declared.repeated.as_slice()].concat();
        let dots = declared.repeated.map_or("", |_| "..");
        let outputs = Types(&declared.outputs);
        write!(f, ": {}{dots} -> {outputs}", Types(&inputs))
    }
}
