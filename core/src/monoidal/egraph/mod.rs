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
mod common;
mod crossing;
mod explain;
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
mod widen;

use std::sync::Arc;

use crate::engine::{Cost, Pace, Pieces, RootId, Session};
use crate::id::{Id, IdVec};
use crate::model::{Equation, Graph, Op, Result};
use crate::rule::{Entry, Rules};

use program::Program;
use region::{Pass, Size};
use skeleton::Skeleton;

/// The monoidal engine.
#[derive(Default)]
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
            if (right.edge_count().max(1)..=crate::bounds::MAX_PATTERN_EDGES)
                .contains(&left.edge_count())
            {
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

    pub fn round(&mut self, session: &mut Session<'_>, paces: &mut [Pace]) -> Result<()> {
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
        for (root, _) in self.class(root) {
            round::offer_matches(self.skeletons[root].clone(), &program, self.size, pieces);
        }
        Ok(())
    }

    /// The roots known to equal `root`, nearest first, each with the one before it in the chain.
    pub fn class(&self, root: RootId) -> impl Iterator<Item = (RootId, RootId)> {
        let (mut found, mut next, mut others) = (vec![root], 0, self.skeletons.ids());
        let mut seen = IdVec::filled(self.skeletons.len(), false);
        seen[root] = true;
        std::iter::once((root, root)).chain(std::iter::from_fn(move || {
            loop {
                let from = *found.get(next)?;
                if let Some(other) =
                    others.find(|&other| !seen[other] && self.are_linked(from, other))
                {
                    seen[other] = true;
                    found.push(other);
                    return Some((other, from));
                }
                (next, others) = (next + 1, self.skeletons.ids());
            }
        }))
    }

    fn are_linked(&self, a: RootId, b: RootId) -> bool {
        self.unions.contains(&(a, b))
            || self.unions.contains(&(b, a))
            || self.common(a, b).is_some()
    }

    /// The choices that make two roots one diagram. The search is bounded, and so can fail one way round and not the other.
    fn common(&self, a: RootId, b: RootId) -> Option<[skeleton::Choices; 2]> {
        let (a, b) = (&self.skeletons[a], &self.skeletons[b]);
        common::summand(a, b).or_else(|| common::summand(b, a).map(|[theirs, ours]| [ours, theirs]))
    }

    pub fn equal(&self, a: RootId, b: RootId) -> bool {
        a == b
            || self.are_linked(a, b)
            || self.skeletons.len() > 2 && self.class(a).any(|(root, _)| root == b)
    }

    /// The cheapest summand of any root equal to `root`. Regions are independent, so this is exact.
    pub fn extract(&self, root: RootId, cost: &dyn Fn(&Op) -> u64) -> Result<Graph> {
        let choices = self
            .class(root)
            .map(|(root, _)| (self.skeletons[root].cheapest(cost), root));
        let ((_, choice), root): ((Cost, _), RootId) = choices
            .min_by_key(|((cost, _), root)| (*cost, root.index()))
            .expect("a root equals itself");
        self.skeletons[root].summand(&choice)
    }

    /// The root with an e-box for each region of several alternatives.
    pub fn unfold(&self, root: RootId) -> Result<Graph> {
        self.skeletons[root].unfold()
    }
}
