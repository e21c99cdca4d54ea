//! One interface to the cartesian and the monoidal e-graph.

use crate::cartesian::egraph::Cartesian;
use crate::engine::RootId;
use crate::model::{Error, Result, Signature};
use crate::monoidal::egraph::Regions;

#[derive(Clone)]
pub(crate) enum Engine {
    Cartesian(Box<Cartesian>),
    Monoidal(Box<Regions>),
}

macro_rules! either {
    ($($name:ident -> $result:ty),*) => {$(
        pub fn $name(&self) -> $result {
            match self {
                Self::Cartesian(engine) => engine.store().$name(),
                Self::Monoidal(regions) => regions.$name(),
            }
        }
    )*};
}

fn needs_classes(what: &str) -> Error {
    Error::invalid(format!(
        "{what} needs a cartesian signature: in a monoidal one, single wires have no classes"
    ))
}

impl Engine {
    pub fn new(signature: &Signature, recording: bool) -> Self {
        if signature.is_cartesian() {
            Self::Cartesian(Box::new(Cartesian::new(recording)))
        } else {
            Self::Monoidal(Box::new(Regions::new(recording)))
        }
    }

    either!(edge_count -> usize, class_count -> usize, version -> u64);

    /// The cartesian engine, or else the refusal of `what`.
    pub fn cartesian(&self, what: &str) -> Result<&Cartesian> {
        match self {
            Self::Cartesian(engine) => Ok(engine),
            Self::Monoidal(_) => Err(needs_classes(what)),
        }
    }

    pub fn cartesian_mut(&mut self, what: &str) -> Result<&mut Cartesian> {
        match self {
            Self::Cartesian(engine) => Ok(engine),
            Self::Monoidal(_) => Err(needs_classes(what)),
        }
    }

    /// Whether the inputs of a root go by name.
    pub fn has_names(&self, root: RootId) -> bool {
        matches!(self, Self::Cartesian(engine) if engine.interface(root).has_names())
    }

    /// Whether a thorough round can find what ordinary ones have not.
    pub fn needs_thorough_round(&self) -> bool {
        match self {
            Self::Cartesian(engine) => engine.has_binders(),
            Self::Monoidal(_) => true,
        }
    }
}
