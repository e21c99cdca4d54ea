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
mod convex;
mod crossing;
mod explain;
mod extract;
mod flat;
mod forest;
mod history;
mod merge;
mod position;
mod program;
mod region;
mod round;
#[cfg(feature = "serde")]
mod save;
mod search;
mod sharing;
mod skeleton;
#[cfg(feature = "draw")]
pub(crate) mod sketch;
mod steps;
mod tradeoffs;
mod widen;

use std::sync::Arc;

use crate::diagram::is_join;
use crate::engine::{RootId, RuleSchedules, Session, fingerprint};
use crate::id::IdVec;
use crate::model::{Graph, Op, Result};
use crate::proof::{Assumption, Reason};
use crate::rule::Rules;

use class::Proved;
use forest::{Forest, TreeRules};
use program::Program;
use region::Size;
use round::Throttle;
use sharing::{ForestState, Mode, Shared};
use skeleton::Skeleton;

/// The monoidal engine.
#[derive(Clone, Default)]
pub(crate) struct Regions {
    skeletons: IdVec<RootId, Skeleton>,
    /// The pairs of roots that were asserted equal.
    unions: Vec<[RootId; 2]>,
    /// Those assertions as rules, each towards its smaller side, so that they hold inside other roots.
    ground: Vec<[Graph; 2]>,
    proved: Vec<Proved>,
    shared: Shared,
    /// The last rule set that was run, and its plans.
    compiled: Option<(Rules, Arc<Program>)>,
    /// It is chosen again for other rules, or after a root is added.
    mode: Option<Mode>,
    /// What the mode runs: a program that would list all that the forest finds, and its rules between trees.
    /// They are made again from the mode and the rules whenever they are missing.
    prepared: Option<(Arc<Program>, Option<TreeRules>)>,
    size: Size,
    /// The edges of the roots as they were added.
    added_edges: usize,
    /// Whether any root held a join, whose alternatives are equal only where they stand.
    has_joins: bool,
    recording: bool,
}

impl Regions {
    pub fn new(recording: bool) -> Self {
        Self {
            recording,
            ..Self::default()
        }
    }

    pub fn edge_count(&self) -> usize {
        self.size.total().edges
    }

    pub fn class_count(&self) -> usize {
        self.size.total().classes
    }

    pub fn version(&self) -> u64 {
        self.size.total().version
    }

    pub fn bytes(&self) -> usize {
        self.size.total().bytes
    }

    /// The label of every edge of every alternative.
    pub fn labels(&self) -> impl Iterator<Item = &Op> {
        let regions = self.skeletons.iter().flat_map(Skeleton::regions);
        let alternatives = regions.flat_map(|region| region.alternatives().iter());
        let listed = alternatives.flat_map(|it| it.net.edges().map(|cell| &it.net[cell].op));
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
        self.share_last()
    }

    fn note_root(&mut self, graph: &Graph) {
        self.added_edges = self.added_edges.saturating_add(graph.edge_count());
        self.has_joins |= graph.contains(&is_join);
        self.mode = None;
    }

    pub fn union(&mut self, (a, first): (RootId, &Graph), (b, second): (RootId, &Graph)) {
        self.unions.push([a, b]);
        for (left, right) in [(first, second), (second, first)] {
            if left.edge_count() >= right.edge_count() && left != right {
                self.ground.push([left.clone(), right.clone()]);
            }
        }
        (self.compiled, self.mode) = (None, None);
        self.search_afresh();
        self.size.regions.version += 1;
    }

    fn search_afresh(&mut self) {
        self.skeletons.iter_mut().for_each(Skeleton::search_afresh);
    }

    fn compile(&mut self, rules: &Rules) -> Result<Arc<Program>> {
        if let Some((_, program)) = self.compiled.as_ref().filter(|it| it.0.is(rules)) {
            return Ok(program.clone());
        }
        let asserted = Reason::Assumed(Assumption::Union);
        let unions: Vec<_> = self.ground.iter().map(|sides| (sides, &asserted)).collect();
        let program = Program::new(&rules.load()?.entries)?.with(&unions)?;
        (self.compiled, self.prepared) = (Some((rules.clone(), program.clone())), None);
        Ok(program)
    }

    pub fn round(&mut self, session: &mut Session, schedules: &mut RuleSchedules) -> Result<()> {
        let program = self.compile(session.rules)?;
        let mut throttle = Throttle {
            matches: vec![0; schedules.rule_count],
            schedules,
            report: &mut session.report,
            backoff: session.backoff.as_ref(),
        };
        // Rules share one search, so if one is new or was banned, everything is searched again.
        if throttle.catch_up() {
            self.search_afresh();
        }
        if session.thorough {
            (self.skeletons.iter_mut()).for_each(Skeleton::search_crossings_afresh);
        }
        let fingerprint = fingerprint(session.rules.load()?);
        self.choose_mode(&program, fingerprint, &mut session.meter)?;
        self.run(&program, &mut throttle, &mut session.meter)
    }

    /// The root with an e-box for each region of several alternatives, or for each class of the forest.
    pub fn unfold(&self, root: RootId, depth: usize) -> Result<Graph> {
        let shared = self.leading_forest().map(|it| it.unfold(root, depth));
        let listed = || self.skeletons[root].unfold();
        match shared.transpose()?.flatten() {
            Some(shared) if self.shared.state == ForestState::Whole => Ok(shared),
            Some(shared) => Graph::sum(vec![listed()?, shared]),
            None => listed(),
        }
    }
}
