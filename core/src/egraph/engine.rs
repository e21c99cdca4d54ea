//! The two engines behind one face.

use crate::cartesian::egraph::Cartesian;
use crate::engine::{Paces, RootId, Session};

use crate::model::{Graph, Result, Signature};
use crate::monoidal::egraph::Regions;
use crate::run::{Meter, Stop};

pub(crate) enum Engine {
    Cartesian(Box<Cartesian>),
    Monoidal(Regions),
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

impl Engine {
    pub fn new(signature: &Signature, recording: bool) -> Self {
        if signature.is_cartesian() {
            Self::Cartesian(Box::new(Cartesian::new(recording)))
        } else {
            Self::Monoidal(Regions::new(recording))
        }
    }

    either!(edge_count -> usize, class_count -> usize, version -> u64);

    pub fn bytes(&self) -> usize {
        match self {
            Self::Cartesian(engine) => engine.bytes(),
            Self::Monoidal(regions) => regions.bytes(),
        }
    }

    /// Whether a thorough round can find what ordinary ones have not.
    pub fn needs_thorough_round(&self) -> bool {
        match self {
            Self::Cartesian(engine) => engine.has_binders(),
            Self::Monoidal(_) => true,
        }
    }

    pub fn add(&mut self, graph: &Graph) -> Result<()> {
        match self {
            Self::Cartesian(engine) => engine.add(graph),
            Self::Monoidal(regions) => regions.add(graph)?,
        }

        Ok(())
    }

    pub fn union(&mut self, (a, first): (RootId, &Graph), (b, second): (RootId, &Graph)) {
        match self {
            Self::Cartesian(engine) => engine.union(a, b),
            Self::Monoidal(regions) => {
                regions.union((a, &first.first_summand()), (b, &second.first_summand()))
            }
        }
    }

    /// Whether two roots of one type are equal, or why that is not known.
    pub fn compare(&self, a: RootId, b: RootId, meter: &mut Meter) -> Result<bool, Stop> {
        match self {
            Self::Cartesian(engine) => Ok(engine.equal(a, b)),
            Self::Monoidal(regions) => regions.compare(a, b, meter),
        }
    }

    pub fn round(
        &mut self,
        session: &mut Session<'_>,
        paces: &mut Paces,
        goal: Option<(RootId, RootId)>,
    ) -> Result<()> {
        match self {
            Self::Cartesian(engine) => engine.round(session, paces, goal),
            Self::Monoidal(regions) => regions.round(session, paces),
        }
    }

    pub fn unfold(&self, root: RootId, added: &Graph, depth: usize) -> Result<Graph> {
        match self {
            Self::Cartesian(engine) => engine.unfold(root, added.input_types(), depth),
            Self::Monoidal(regions) => regions.unfold(root),
        }
    }
}
