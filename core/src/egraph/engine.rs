//! The two engines behind one face.

use crate::cartesian::egraph::{ClassId, Classes};
use crate::engine::{CostFn, Pace, RootId, Session};
use crate::id::{Id, IdVec};
use crate::model::{Facts, Graph, Op, Result};
use crate::monoidal::egraph::Regions;
use crate::run::{Limits, Meter};

pub(crate) enum Engine {
    /// The classes, and those of each root's outputs.
    Cartesian(Box<Classes>, IdVec<RootId, Vec<ClassId>>),
    Monoidal(Regions),
}

macro_rules! either {
    ($($name:ident -> $result:ty),*) => {$(
        pub fn $name(&self) -> $result {
            match self {
                Self::Cartesian(classes, _) => classes.$name(),
                Self::Monoidal(regions) => regions.$name(),
            }
        }
    )*};
}

impl Engine {
    either!(edge_count -> usize, class_count -> usize, bytes -> usize, version -> u64);

    /// Whether a thorough round can find what ordinary ones have not.
    pub fn needs_thorough_round(&self) -> bool {
        match self {
            Self::Cartesian(classes, _) => classes.has_binders(),
            Self::Monoidal(_) => true,
        }
    }

    /// Brings facts up to date outside a run. An analysis whose facts never stop growing is cut off
    /// here, and saturation takes it up again.
    pub fn settle(&mut self) {
        if let Self::Cartesian(classes, _) = self {
            classes.settle(&mut Meter::new(
                &Limits::default().time(std::time::Duration::from_secs(5)),
            ));
        }
    }

    pub fn add(&mut self, graph: &Graph) -> Result<()> {
        match self {
            Self::Cartesian(classes, roots) => roots.push(classes.add_graph(graph)),
            Self::Monoidal(regions) => regions.add(graph)?,
        }
        self.settle();
        Ok(())
    }

    pub fn union(&mut self, (a, first): (RootId, &Graph), (b, second): (RootId, &Graph)) {
        match self {
            Self::Cartesian(classes, roots) => {
                classes.log_union([a.index(), b.index()]);
                roots[a]
                    .iter()
                    .zip(&roots[b])
                    .for_each(|(&a, &b)| classes.union(a, b));
            }
            Self::Monoidal(regions) => {
                regions.union((a, &first.first_summand()), (b, &second.first_summand()))
            }
        }
        self.settle();
    }

    /// Whether two roots of one type are known to be equal.
    pub fn equal(&self, a: RootId, b: RootId) -> bool {
        match self {
            Self::Cartesian(classes, roots) => roots[a]
                .iter()
                .zip(&roots[b])
                .all(|(&a, &b)| classes.find(a) == classes.find(b)),
            Self::Monoidal(regions) => regions.equal(a, b),
        }
    }

    pub fn round(
        &mut self,
        session: &mut Session<'_>,
        paces: &mut [Pace],
        goal: Option<(RootId, RootId)>,
    ) -> Result<()> {
        match self {
            Self::Cartesian(classes, roots) => {
                let goal: Option<Vec<_>> = goal.map(|(a, b)| {
                    roots[a]
                        .iter()
                        .copied()
                        .zip(roots[b].iter().copied())
                        .collect()
                });
                classes.round(session, paces, goal.as_deref())
            }
            Self::Monoidal(regions) => regions.round(session, paces),
        }
    }

    /// The cheapest graph found for a root, if one nests within the limit.
    pub fn extract(&self, root: RootId, added: &Graph, cost: CostFn<'_>) -> Option<Graph> {
        match self {
            Self::Cartesian(classes, roots) => {
                classes.extract(added.input_types(), &roots[root], cost)
            }
            Self::Monoidal(regions) => {
                let unknown = |op: &Op| {
                    (0..op.inputs().len())
                        .map(|input| Facts {
                            source: None,
                            input,
                        })
                        .collect::<smallvec::SmallVec<[_; 4]>>()
                };
                regions.extract(root, &|op| cost(op, &unknown(op))).ok()
            }
        }
    }

    pub fn unfold(&self, root: RootId, added: &Graph, depth: usize) -> Result<Graph> {
        match self {
            Self::Cartesian(classes, roots) => {
                classes.unfold(added.input_types(), &roots[root], depth)
            }
            Self::Monoidal(regions) => regions.unfold(root),
        }
    }
}
