//! A theory's types and generators, and when two theories fit.
//!
//! Declarations are added one by one, and adding to a shared signature copies it first. Generators are
//! interned, so signatures that were declared apart can still hold the same ones.
//! For example, `type N; plus: N * N -> N` fits `type N; plus: N * N -> N; neg: N -> N`, and a rule of
//! the first can rewrite a diagram of the second.

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Error, Generator, LiteralKind, Look, Op, Result, Slot, Type};

/// Whether wires may be copied and dropped.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    #[default]
    Monoidal,
    Cartesian,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct TypeDeclaration {
    pub name: &'static str,
    pub arity: usize,
    pub linear: bool,
}

impl TypeDeclaration {
    /// The declared type with these arguments, of which the caller has checked the number.
    pub fn apply(self, arguments: &[Type]) -> Result<Type> {
        Type::named(self.name, self.linear, arguments)
    }

    /// What stands before `type` in the declaration.
    pub fn attribute(self) -> &'static str {
        if self.linear { "#[linear] " } else { "" }
    }
}

/// The types and operators of a language, which egg declares with `define_language!`. An operator is called a
/// *generator*. In a *cartesian* signature a value may be used any number of times, as in a term. In a *monoidal*
/// one, which is the default, it is used exactly once, as a qubit is. A cartesian signature may declare some types
/// `#[linear]`, such as a memory, and then values of those types are used exactly once. Cheap to clone.
///
/// Two signatures *fit* when they are of one kind and one holds every declaration of the other. Diagrams and rules
/// of fitting signatures work together, and results take the larger one. How a generator is drawn plays no part in
/// that.
///
/// ```
/// # extern crate cospan_core as cospan;
/// use cospan::Signature;
///
/// let terms = Signature::parse("cartesian; type N; add: N * N -> N;")?;
/// assert!(terms.is_cartesian());
/// assert!(terms.diagram("|x| add(x, x)").is_ok());
///
/// let circuits = Signature::parse("type Q; cx: Q * Q -> Q * Q;")?;
/// assert!(circuits.diagram("|p, q| cx(q, p)").is_ok());
/// assert!(circuits.diagram("|q| cx(q, q)").is_err());
/// # Ok::<(), cospan::Error>(())
/// ```
#[derive(Clone)]
pub struct Signature(Arc<Declarations>);

#[derive(Clone, Default)]
struct Declarations {
    kind: Kind,
    types: Vec<TypeDeclaration>,
    generators: Vec<Generator>,
    types_by_name: FxHashMap<&'static str, TypeDeclaration>,
    has_linear_types: bool,
    has_laws: bool,
    by_name: FxHashMap<&'static str, Generator>,
    /// Indexed by [`LiteralKind`].
    literals: [Option<Generator>; 3],
    /// The one label of each generator that takes no types, value or length, for all its edges to share.
    labels: FxHashMap<Generator, Op>,
    looks: FxHashMap<Generator, Look>,
}

impl Signature {
    pub(crate) fn empty(kind: Kind) -> Self {
        Self(Arc::new(Declarations {
            kind,
            ..Declarations::default()
        }))
    }

    /// The caller has checked that the name is new.
    pub(crate) fn add_type(&mut self, ty: TypeDeclaration) {
        let declarations = Arc::make_mut(&mut self.0);
        declarations.types_by_name.insert(ty.name, ty);
        declarations.has_linear_types |= ty.linear;
        declarations.types.push(ty);
    }

    /// The caller has checked that the name is new, and that its types are declared.
    pub(crate) fn add_generator(&mut self, generator: Generator) {
        let (declarations, declared) = (Arc::make_mut(&mut self.0), generator.declaration());
        declarations.generators.push(generator);
        declarations.by_name.insert(declared.name, generator);
        declarations.has_laws |= declared.laws().next().is_some();
        if let Some(kind) = declared.literal {
            declarations.literals[kind as usize] = Some(generator);
        }
        let is_plain =
            declared.type_parameters == 0 && declared.value.is_none() && !generator.is_variadic();
        if is_plain && let Ok(label) = Op::generator(generator, &[], Slot::Empty) {
            declarations.labels.insert(generator, label);
        }
    }

    pub(crate) fn set_look(&mut self, generator: Generator, look: Look) {
        Arc::make_mut(&mut self.0).looks.insert(generator, look);
    }

    /// Whether wires may be copied and dropped. Otherwise each is used exactly once.
    pub fn is_cartesian(&self) -> bool {
        self.kind() == Kind::Cartesian
    }

    /// The generators, in the order declared.
    pub fn generators(&self) -> impl ExactSizeIterator<Item = Generator> {
        self.0.generators.iter().copied()
    }

    pub(crate) fn kind(&self) -> Kind {
        self.0.kind
    }

    pub(crate) fn types(&self) -> &[TypeDeclaration] {
        &self.0.types
    }

    pub(crate) fn type_arity(&self, name: &str) -> Option<usize> {
        self.find_type(name).map(|ty| ty.arity)
    }

    pub(crate) fn find_type(&self, name: &str) -> Option<TypeDeclaration> {
        self.0.types_by_name.get(name).copied()
    }

    /// Whether any type is declared `#[linear]`. Only a cartesian signature can have one.
    pub(crate) fn has_linear_types(&self) -> bool {
        self.0.has_linear_types
    }

    /// Whether any generator is declared `#[associative]` or `#[commutative]`. Only a cartesian signature can have one.
    pub(crate) fn has_laws(&self) -> bool {
        self.0.has_laws
    }

    /// The generator with this name.
    ///
    /// # Errors
    /// If there is none. The error suggests the nearest name.
    pub fn generator(&self, name: &str) -> Result<Generator> {
        let known = || self.generators().map(Generator::name).collect();
        self.find(name)
            .ok_or_else(|| Error::unknown("generator", name, known()))
    }

    pub(crate) fn find(&self, name: &str) -> Option<Generator> {
        self.0.by_name.get(name).copied()
    }

    /// As [`Op::with_arity`], sharing the label where it can.
    pub(crate) fn label(
        &self,
        generator: Generator,
        types: &[Type],
        slot: Slot,
        arity: usize,
    ) -> Result<Op> {
        self.0.labels.get(&generator).map_or_else(
            || Op::with_arity(generator, types, slot, arity),
            |label| Ok(label.clone()),
        )
    }

    pub(crate) fn look(&self, generator: Generator) -> Option<&Look> {
        self.0.looks.get(&generator)
    }

    #[cfg(feature = "draw")]
    pub(crate) fn looks(&self) -> &FxHashMap<Generator, Look> {
        &self.0.looks
    }

    pub(crate) fn literal(&self, kind: LiteralKind) -> Option<Generator> {
        self.0.literals[kind as usize]
    }

    /// Fails unless every name in `ty` is declared here, with the arity and linearity it has in `ty`.
    pub(crate) fn check_type(&self, ty: Type) -> Result<()> {
        if let Some(name) = ty.name() {
            let declared = self.find_type(name);
            let Some(declared) = declared.filter(|it| it.arity == ty.arguments().len()) else {
                let known = self.types().iter().map(|ty| ty.name).collect();
                return Err(Error::unknown("type", name, known));
            };
            if declared.linear != ty.is_marked_linear() {
                let reason = format!("only one declares `#[linear] type {name}`");
                return Err(Error::SignatureMismatch { reason });
            }
        }
        let mut parts = ty.shape().parts();
        parts.try_for_each(|part| self.check_type(part))
    }

    /// Fails unless `generator` is declared here.
    pub(crate) fn check_generator(&self, generator: Generator) -> Result<()> {
        if self.find(generator.name()) == Some(generator) {
            return Ok(());
        }
        let reason = format!("only one declares `{generator}`");
        Err(Error::SignatureMismatch { reason })
    }

    /// A declaration of `other` that this signature lacks.
    fn lacks(&self, other: &Self) -> Option<String> {
        let mut types = other.types().iter();
        if let Some(ty) = types.find(|&&ty| self.find_type(ty.name) != Some(ty)) {
            return Some(format!("{}type {}", ty.attribute(), ty.name));
        }
        let lacking = other.generators().find(|&g| self.find(g.name()) != Some(g));
        lacking.map(|generator| generator.to_string())
    }

    /// Fails unless this signature has every declaration of `other`.
    pub(crate) fn check_holds(&self, other: &Self) -> Result<()> {
        if Arc::ptr_eq(&self.fit(other)?.0, &self.0) {
            return Ok(());
        }
        let lacking = self.lacks(other).unwrap_or_default();
        let reason = format!("the rule's own lacks `{lacking}`");
        Err(Error::SignatureMismatch { reason })
    }

    /// The larger of two signatures that fit.
    pub(crate) fn fit(&self, other: &Self) -> Result<Self> {
        let mismatch = |reason| Err(Error::SignatureMismatch { reason });
        if Arc::ptr_eq(&self.0, &other.0) {
            return Ok(self.clone());
        }
        if self.kind() != other.kind() {
            return mismatch("one is cartesian and the other monoidal".to_owned());
        }
        match (self.lacks(other), other.lacks(self)) {
            (None, _) => Ok(self.clone()),
            (_, None) => Ok(other.clone()),
            (Some(theirs), Some(ours)) => mismatch(format!(
                "only one declares `{ours}`, and only the other `{theirs}`"
            )),
        }
    }
}

/// Signatures are equal when they hold the same declarations, in any order.
impl PartialEq for Signature {
    fn eq(&self, other: &Self) -> bool {
        self.kind() == other.kind() && self.lacks(other).is_none() && other.lacks(self).is_none()
    }
}

impl Eq for Signature {}

impl fmt::Debug for Signature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let types: Vec<_> = self.types().iter().map(|ty| ty.name).collect();
        f.debug_struct("Signature")
            .field("kind", &self.kind())
            .field("types", &types)
            .field("generators", &self.0.generators)
            .finish()
    }
}
