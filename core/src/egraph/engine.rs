//! The two engines behind one face.

use crate::cartesian::egraph::Cartesian;
use crate::engine::{CostFn, Pace, RootId, Session};

use crate::model::{Facts, Graph, Op, Result, Signature};
use crate::monoidal::egraph::Regions;
use crate::run::{Limits, Meter, Stop};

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

    /// Brings facts up to date outside a run. An analysis whose facts never stop growing is cut off
    /// here, and saturation takes it up again.
    pub fn settle(&mut self) {
        if let Self::Cartesian(engine) = self {
            engine.settle(&mut Meter::new(
                &Limits::default().time(std::time::Duration::from_secs(5)),
            ));
        }
    }

    pub fn add(&mut self, graph: &Graph) -> Result<()> {
        match self {
            Self::Cartesian(engine) => engine.add(graph),
            Self::Monoidal(regions) => regions.add(graph)?,
        }
        self.settle();
        Ok(())
    }

    pub fn union(&mut self, (a, first): (RootId, &Graph), (b, second): (RootId, &Graph)) {
        match self {
            Self::Cartesian(engine) => engine.union(a, b),
            Self::Monoidal(regions) => {
                regions.union((a, &first.first_summand()), (b, &second.first_summand()))
            }
        }
        self.settle();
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
        paces: &mut [Pace],
        goal: Option<(RootId, RootId)>,
    ) -> Result<()> {
        match self {
            Self::Cartesian(engine) => engine.round(session, paces, goal),
            Self::Monoidal(regions) => regions.round(session, paces),
        }
    }

    /// The cheapest graph found for a root, if one nests within the limit.
    pub fn extract(&self, root: RootId, added: &Graph, cost: CostFn<'_>) -> Option<Graph> {
        match self {
            Self::Cartesian(engine) => engine.extract(root, added.input_types(), cost),
            Self::Monoidal(regions) => {
                let unknown = |op: &Op| {
                    (0..op.inputs().len())
                        .map(|input| Facts {
                            source: None,
                            input,
                        })
                        .collect::<smallvec::SmallVec<[_; 4]>>()
                };
                regions.extract(root, &|op| cost(op, &unknown(op)), &mut Meter::unlimited())
            }
        }
    }

    pub fn unfold(&self, root: RootId, added: &Graph, depth: usize) -> Result<Graph> {
        match self {
            Self::Cartesian(engine) => engine.unfold(root, added.input_types(), depth),
            Self::Monoidal(regions) => regions.unfold(root),
        }
    }
}
