//! The e-graph of a monoidal signature.
//!
//! Where wires cannot be copied, two wires are never equal by themselves: an alternative replaces a
//! whole convex part at once. So each root is a *skeleton* of disjoint convex regions, and each region
//! is an e-box of join-free alternatives, kept in a canonical form so that a known one is recognised.
//! The root stands for every way of choosing one alternative in each region.
//!
//! A redex within an alternative adds an alternative. A redex that crosses regions first merges just
//! those, by distributivity. So independent choices cost their sum, and overlapping ones their
//! product. λ-boxes are dissolved (see [`flat`]), so a redex crosses their frames as it does any wire.
//!
//! Overlapping choices between trees cost less: once they crowd the regions, a [`forest`] shares them.

mod canonical;
mod class;
mod common;
mod crossing;
mod explain;
mod extract;
mod flat;
mod forest;
mod history;
mod links;
mod merge;
mod program;
mod region;
mod round;
#[cfg(feature = "serde")]
mod save;
mod sharing;
mod skeleton;
#[cfg(feature = "draw")]
pub(crate) mod sketch;
mod spot;
mod steps;
mod tradeoffs;
mod widen;

use std::borrow::Cow;
use std::sync::Arc;

use itertools::Itertools;

use crate::diagram::is_join;
use crate::engine::{Pieces, RootId, RuleSchedules, Session};
use crate::id::IdVec;
use crate::model::{Graph, Op, Result};
use crate::proof::{Assumption, Reason};
use crate::rule::{Entry, Rules};

use forest::Forest;
use links::Proved;
use program::Program;
use region::{Pass, Size};
use sharing::{Mode, Prepared, Shared, Standing};
use skeleton::Skeleton;

/// The monoidal engine.
#[derive(Clone, Default)]
pub(crate) struct Regions {
    skeletons: IdVec<RootId, Skeleton>,
    /// The pairs of roots that were asserted equal.
    unions: Vec<(RootId, RootId)>,
    /// Those assertions as rules, each towards its smaller side, so that they hold inside other roots.
    ground: Vec<[Graph; 2]>,
    proved: Vec<Proved>,
    shared: Option<Box<Shared>>,
    compiled: Option<Compiled>,
    /// It is chosen again for other rules, or after a root is added.
    mode: Option<Mode>,
    /// What the mode runs. It is made again from the mode and the rules whenever it is missing.
    prepared: Option<Prepared>,
    size: Size,
    /// The edges of the roots as they were added.
    added_edges: usize,
    /// Whether any root held a join, whose alternatives are equal only where they stand.
    has_joins: bool,
    recording: bool,
}

/// The last rule set that was run, and its plans.
#[derive(Clone)]
struct Compiled {
    rules: Rules,
    program: Arc<Program>,
}

impl Regions {
    pub fn new(recording: bool) -> Self {
        Self {
            recording,
            ..Self::default()
        }
    }

    pub fn edge_count(&self) -> usize {
        self.size.edges()
    }

    pub fn class_count(&self) -> usize {
        self.size.regions()
    }

    pub fn version(&self) -> u64 {
        self.size.version()
    }

    pub fn bytes(&self) -> usize {
        self.size.bytes()
    }

    /// The label of every edge of every alternative.
    pub fn labels(&self) -> impl Iterator<Item = &Op> {
        let regions = self.skeletons.iter().flat_map(Skeleton::regions);
        let alternatives = regions.flat_map(|region| region.alternatives().iter());
        let listed = alternatives.flat_map(|alternative| {
            let net = alternative.net();
            net.edges().map(|cell| &net[cell].op)
        });
        listed.chain(self.forest().into_iter().flat_map(Forest::labels))
    }

    pub fn add(&mut self, graph: &Graph) -> Result<()> {
        let mut size = self.size;
        let mut skeleton = Skeleton::new(graph, &mut size)?;
        if self.recording {
            skeleton.start_history(&mut size)?;
        }
        self.skeletons.push(skeleton);
        self.size = size;
        self.note_root(graph);
        self.plant_last()
    }

    fn note_root(&mut self, graph: &Graph) {
        self.added_edges = self.added_edges.saturating_add(graph.edge_count());
        self.has_joins |= graph.contains(&is_join);
        self.mode = None;
    }

    pub fn union(&mut self, (a, first): (RootId, &Graph), (b, second): (RootId, &Graph)) {
        self.unions.push((a, b));
        for (left, right) in [(first, second), (second, first)] {
            if left.edge_count() >= right.edge_count() && left != right {
                self.ground.push([left.clone(), right.clone()]);
            }
        }
        (self.compiled, self.mode) = (None, None);
        self.search_afresh();
        self.size.touch();
    }

    fn search_afresh(&mut self) {
        for skeleton in self.skeletons.iter_mut() {
            skeleton.restart(&Pass::BOTH);
        }
    }

    fn compile(&mut self, rules: &Rules) -> Result<Arc<Program>> {
        if let Some(compiled) = &self.compiled
            && compiled.rules.is(rules)
        {
            return Ok(compiled.program.clone());
        }
        let asserted = Reason::Assumed(Assumption::Union);
        let program = Arc::new(Program::new(rules.load()?.entries.to_vec())?)
            .with(self.ground.iter().map(|sides| (sides, &asserted)))?;
        self.prepared = None;
        self.compiled = Some(Compiled {
            rules: rules.clone(),
            program: program.clone(),
        });
        Ok(program)
    }

    pub fn round(&mut self, session: &mut Session<'_>, paces: &mut RuleSchedules) -> Result<()> {
        let program = self.compile(session.rules)?;
        // Rules share one search, so if one is new or has rested, everything is searched again.
        if round::catch_up(paces) {
            self.search_afresh();
        }
        self.run(&program, session, paces)
    }

    /// Offers `pieces` each match in a root equal to `root`. Regions are merged in a copy.
    pub fn search(&self, root: RootId, entries: &[Entry], pieces: &mut Pieces) -> Result<()> {
        let program = Program::new(entries.to_vec())?;
        let class = self.class(root, None, &mut pieces.meter);
        class.report(&mut pieces.meter);
        let roots: Vec<_> = class.roots().collect();
        let mut is_hidden = false;
        for (forest, entry) in self.forest().into_iter().cartesian_product(entries) {
            match entry {
                Entry::Equation(it) if forest.facing().is_tree(&it.lhs) => {
                    forest.search(&roots, it, pieces)
                }
                _ => is_hidden = true,
            }
        }
        let mut listed = Cow::Borrowed(self);
        if is_hidden {
            listed.to_mut().spell_out(usize::MAX, &mut pieces.meter)?;
        }
        for root in roots {
            round::offer_matches(
                listed.skeletons[root].clone(),
                &program,
                listed.size,
                pieces,
            );
        }
        Ok(())
    }

    /// The root with an e-box for each region of several alternatives, or for each class of the forest.
    pub fn unfold(&self, root: RootId, depth: usize) -> Result<Graph> {
        let shared = self.leading_forest().map(|it| it.unfold(root, depth));
        let listed = || self.skeletons[root].unfold();
        match shared.transpose()?.flatten() {
            Some(shared) if self.standing() == Standing::Whole => Ok(shared),
            Some(shared) => Graph::sum(vec![listed()?, shared]),
            None => listed(),
        }
    }
}
