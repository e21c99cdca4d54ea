//! A theory's types and generators, and when two theories fit.

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Generator, LiteralKind, Look, Op, Slot, Type};
use crate::model::{Error, Result};

/// Whether wires may be copied and dropped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Monoidal,
    Cartesian,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct TypeDeclaration {
    pub name: &'static str,
    pub arity: usize,
}

/// The types and generators of a theory. Cheap to clone.
///
/// Two signatures *fit* when they are of one kind and one holds every declaration of the other.
/// Diagrams and rules of fitting signatures work together, and results take the larger one.
/// Looks play no part in that.
#[derive(Clone)]
pub struct Signature(Arc<Declarations>);

struct Declarations {
    kind: Kind,
    types: Vec<TypeDeclaration>,
    generators: Vec<Generator>,
    arities: FxHashMap<&'static str, usize>,
    by_name: FxHashMap<&'static str, Generator>,
    literals: FxHashMap<LiteralKind, Generator>,
    /// The one label of each generator that takes no types, value or length, for all its edges to share.
    labels: FxHashMap<Generator, Op>,
    looks: FxHashMap<Generator, Look>,
}

impl Signature {
    /// The caller has checked that names are distinct and that all types are declared.
    pub(crate) fn new(
        kind: Kind,
        types: Vec<TypeDeclaration>,
        generators: Vec<Generator>,
        looks: FxHashMap<Generator, Look>,
    ) -> Self {
        let arities = types.iter().map(|ty| (ty.name, ty.arity)).collect();
        let by_name = generators.iter().map(|&g| (g.name(), g)).collect();
        let literals = generators
            .iter()
            .filter_map(|&g| Some((g.declaration().literal?, g)))
            .collect();
        let is_plain = |g: &&Generator| {
            g.declaration().type_parameters == 0
                && g.declaration().value.is_none()
                && !g.is_variadic()
        };
        let labels = generators
            .iter()
            .filter(is_plain)
            .filter_map(|&g| Some((g, Op::generator(g, &[], Slot::Empty).ok()?)))
            .collect();
        Self(Arc::new(Declarations {
            labels,
            looks,
            kind,
            types,
            generators,
            arities,
            by_name,
            literals,
        }))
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
        self.0.arities.get(name).copied()
    }

    /// The generator with this name.
    ///
    /// # Errors
    /// If there is none. The error suggests the nearest name.
    pub fn generator(&self, name: &str) -> Result<Generator> {
        self.find(name).ok_or_else(|| {
            Error::unknown(
                "generator",
                name,
                self.generators().map(|generator| generator.name()),
            )
        })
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

    pub(crate) fn looks(&self) -> &FxHashMap<Generator, Look> {
        &self.0.looks
    }

    pub(crate) fn literal(&self, kind: LiteralKind) -> Option<Generator> {
        self.0.literals.get(&kind).copied()
    }

    /// Fails unless every name in `ty` is declared here, with the arity it has in `ty`.
    pub(crate) fn check_type(&self, ty: Type) -> Result<()> {
        if let Some(name) = ty.name()
            && self.type_arity(name) != Some(ty.arguments().len())
        {
            return Err(Error::unknown(
                "type",
                name,
                self.types().iter().map(|ty| ty.name),
            ));
        }
        ty.shape()
            .parts()
            .try_for_each(|part| self.check_type(part))
    }

    /// Fails unless `generator` is declared here.
    pub(crate) fn check_generator(&self, generator: Generator) -> Result<()> {
        if self.find(generator.name()) == Some(generator) {
            return Ok(());
        }
        Err(Error::SignatureMismatch {
            reason: format!("only one declares `{generator}`"),
        })
    }

    /// A declaration of `other` that this signature lacks.
    fn lacks(&self, other: &Self) -> Option<String> {
        let ty = other
            .types()
            .iter()
            .find(|ty| self.type_arity(ty.name) != Some(ty.arity));
        let generator = || other.generators().find(|&g| self.find(g.name()) != Some(g));
        ty.map(|ty| format!("type {}", ty.name))
            .or_else(|| generator().map(|g| g.to_string()))
    }

    /// Fails unless this signature has every declaration of `other`.
    pub(crate) fn check_holds(&self, other: &Self) -> Result<()> {
        if Arc::ptr_eq(&self.fit(other)?.0, &self.0) {
            return Ok(());
        }
        let reason = format!(
            "the rule's own lacks `{}`",
            self.lacks(other).unwrap_or_default()
        );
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
