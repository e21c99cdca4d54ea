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

mod canonical;
mod class;
mod common;
mod crossing;
mod explain;
mod extract;
mod flat;
mod history;
mod merge;
mod program;
mod region;
mod round;
#[cfg(feature = "serde")]
mod save;
mod skeleton;
#[cfg(feature = "draw")]
pub(crate) mod sketch;
mod spot;
mod steps;
mod tradeoffs;
mod widen;

use std::sync::Arc;

use crate::engine::{Paces, Pieces, RootId, Session};
use crate::id::IdVec;
use crate::model::{Equation, Graph, Op, Result};
use crate::rule::{Entry, Rules};

use program::Program;
use region::{Pass, Size};
use skeleton::Skeleton;

/// The monoidal engine.
#[derive(Clone, Default)]
pub(crate) struct Regions {
    skeletons: IdVec<RootId, Skeleton>,
    /// The pairs of roots that were asserted equal.
    unions: Vec<(RootId, RootId)>,
    /// Those assertions as rules, each towards its smaller side, so that they hold inside other roots.
    ground: Vec<Arc<Equation>>,
    compiled: Option<Compiled>,
    size: Size,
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
            size: Size::new(recording),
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
        alternatives.flat_map(|alternative| {
            let net = alternative.net();
            net.edges().map(|cell| &net[cell].op)
        })
    }

    pub fn add(&mut self, graph: &Graph) -> Result<()> {
        let mut size = self.size;
        let mut skeleton = Skeleton::new(graph, &mut size)?;
        if self.recording {
            skeleton.start_history()?;
        }
        self.skeletons.push(skeleton);
        self.size = size;
        Ok(())
    }

    pub fn union(&mut self, (a, first): (RootId, &Graph), (b, second): (RootId, &Graph)) {
        self.unions.push((a, b));
        for (left, right) in [(first, second), (second, first)] {
            if left.edge_count() >= right.edge_count() && left != right {
                self.ground
                    .push(Equation::ground("asserted", left.clone(), right.clone()).into());
            }
        }
        self.compiled = None;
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
        let ground = self.ground.iter().cloned().map(Entry::Equation);
        let entries = rules
            .load()?
            .entries
            .iter()
            .cloned()
            .chain(ground)
            .collect();
        let program = Arc::new(Program::new(entries)?);
        self.compiled = Some(Compiled {
            rules: rules.clone(),
            program: program.clone(),
        });
        Ok(program)
    }

    pub fn round(&mut self, session: &mut Session<'_>, paces: &mut Paces) -> Result<()> {
        let program = self.compile(session.rules)?;
        // Rules share one search, so if one is new or has rested, everything is searched again.
        if round::catch_up(paces) {
            self.search_afresh();
        }
        round::run(
            &mut self.skeletons,
            &program,
            &mut self.size,
            session,
            paces,
        );
        Ok(())
    }

    /// Offers `pieces` each match in a root equal to `root`. Regions are merged in a copy.
    pub fn search(&self, root: RootId, entries: &[Entry], pieces: &mut Pieces) -> Result<()> {
        let program = Program::new(entries.to_vec())?;
        let class = self.class(root, None, &mut pieces.meter);
        class.report(&mut pieces.meter);
        for root in class.roots() {
            round::offer_matches(self.skeletons[root].clone(), &program, self.size, pieces);
        }
        Ok(())
    }

    /// The root with an e-box for each region of several alternatives.
    pub fn unfold(&self, root: RootId) -> Result<Graph> {
        self.skeletons[root].unfold()
    }
}
