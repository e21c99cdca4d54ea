//! What both engines are asked to do, and how their answers are compared.

use std::time::{Duration, Instant};

use crate::{Result, Shape, Workload};

/// Long enough that no answer depends on the clock.
pub(crate) const NO_HURRY: Duration = Duration::from_secs(24 * 60 * 60);

impl Shape {
    pub(crate) fn round_limit(self) -> usize {
        match self {
            Self::Prove => 3,
            Self::Simplify => 30,
            Self::Grow { rounds } => rounds,
        }
    }

    pub(crate) fn node_limit(self) -> usize {
        match self {
            Self::Simplify => 4_000,
            // cospan's default, so that a runaway rule set ends before memory does.
            Self::Prove | Self::Grow { .. } => 5_000_000,
        }
    }
}

pub trait Engine: Sized {
    /// Turns the rules and terms into the engine's own.
    fn load(workload: &Workload) -> Result<Self>;
    /// Runs every job once.
    fn pass(&self) -> Result<Pass>;
}

/// The times run from a new e-graph to the answer, and leave out freeing the e-graph.
#[derive(Default)]
pub struct Pass {
    pub saturation: Duration,
    pub extraction: Duration,
    pub answers: Answers,
}

impl Pass {
    pub fn whole(&self) -> Duration {
        self.saturation + self.extraction
    }
}

pub(crate) fn clocked<T>(total: &mut Duration, work: impl FnOnce() -> T) -> T {
    let clock = Instant::now();
    let value = work();
    *total += clock.elapsed();
    value
}

#[derive(Default)]
pub struct Answers {
    /// For each goal, whether its sides met.
    pub proved: Vec<bool>,
    /// For each term, the number of distinct subterms of its smallest form.
    pub sizes: Vec<usize>,
    /// The nodes of all the e-graphs.
    pub nodes: usize,
}

impl Answers {
    pub fn summary(&self, shape: Shape) -> String {
        let size: usize = self.sizes.iter().sum();
        match shape {
            Shape::Prove => format!("{} proved", self.proved.iter().filter(|&&met| met).count()),
            Shape::Simplify => format!("size {size}"),
            Shape::Grow { .. } => format!("size {size} from {} nodes", self.nodes),
        }
    }

    /// Fails if these answers are worse than egg's. Back-off leads the engines to different
    /// e-graphs, so a simplification is judged by its total.
    pub fn check_against(&self, egg: &Self, workload: &Workload) -> Result<()> {
        let (name, jobs) = (&workload.name, &workload.jobs);
        let [size, egg_size] = [self, egg].map(|answers| answers.sizes.iter().sum::<usize>());
        let fault = match workload.shape {
            Shape::Prove => (0..jobs.len())
                .find(|&job| egg.proved[job] && !self.proved[job])
                .map(|job| jobs[job][0].error("only egg proves this goal")),
            Shape::Simplify => (size > egg_size).then(|| {
                format!("{name}: the terms come to {size} nodes, and egg's to {egg_size}")
            }),
            Shape::Grow { .. } if self.nodes < egg.nodes => Some(format!(
                "{name}: the e-graph has {} nodes, and egg's {}",
                self.nodes, egg.nodes
            )),
            Shape::Grow { .. } => (0..jobs[0].len())
                .find(|&term| self.sizes[term] > egg.sizes[term])
                .map(|term| jobs[0][term].error("egg finds a smaller form of this term")),
        };
        fault.map_or(Ok(()), |fault| Err(fault.into()))
    }
}
