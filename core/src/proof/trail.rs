//! How the engines hand over their steps.
//!
//! A proof is a list of [`Segment`]s, which may keep steps in an engine's compact form until they are read. An
//! e-graph's steps go through a [`ProofBuilder`], which makes each start where the last one ended. It adds the
//! floating across λ-boxes that the e-graph took for granted, and erases loops: `a = b = a = c` becomes `a = c`.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::step::bytes;
use super::{Assumption, Proof, RawStep, Reason};
use crate::bounds::{MAX_PREMISE_DEPTH, MAX_PROOF_EDGES};
use crate::diagram::Diagram;
use crate::model::{Error, Graph, Op, Result};
use crate::rule::structural::Law;
use crate::rule::{Entry, Schema};
use crate::run::Meter;

/// Some consecutive steps of a proof.
#[derive(Clone)]
pub(crate) enum Segment {
    Step(RawStep),
    Replayed(Arc<dyn Replay>),
    /// Steps in the gap of a context.
    Within(Arc<Graph>, Vec<Segment>),
    /// Steps between lowered graphs.
    Lowered(Vec<Segment>),
}

/// Steps that are kept in an engine's own compact form, and spelt out when they are asked for.
pub(crate) trait Replay: Send + Sync {
    fn steps(&self) -> Box<dyn Iterator<Item = RawStep> + '_>;
}

pub(crate) fn expand(segments: &[Segment]) -> Box<dyn Iterator<Item = RawStep> + '_> {
    Box::new(segments.iter().flat_map(|segment| match segment {
        Segment::Replayed(steps) => steps.steps(),
        Segment::Step(raw) => Box::new(std::iter::once(raw.clone())),
        Segment::Lowered(inner) => Box::new(expand(inner).map(RawStep::lowered)),
        Segment::Within(outer, inner) => {
            Box::new(expand(inner).map(|raw| raw.within_or_failed(outer)))
        }
    }))
}

/// Between diagrams of up to so many edges, each step is written at once. That costs no more than a constant for each.
pub(crate) const SMALL_DIAGRAM: usize = 128;
/// So are steps between larger ones, if they come to no more edges than this, which take a tenth of a second or so.
const MOST_EDGES_WRITTEN: usize = 50_000;

/// An e-graph's proof as it is put together. A return to an earlier diagram erases the loop.
pub(crate) struct ProofBuilder<'m> {
    /// The diagram before each step, and then the one after the last.
    diagrams: Vec<Diagram>,
    steps: Vec<RawStep>,
    positions: FxHashMap<Diagram, usize>,
    /// What follows `steps`, from the first segment that was too long to write.
    deferred: Vec<Segment>,
    end: Diagram,
    /// The edges of the larger end.
    size: usize,
    work: usize,
    bytes: usize,
    /// How many premises deep it is.
    depth: usize,
    meter: &'m mut Meter,
}

impl<'m> ProofBuilder<'m> {
    pub fn new(start: Diagram, end: Diagram, meter: &'m mut Meter) -> Self {
        Self {
            size: start.edge_count().max(end.edge_count()),
            positions: [(start.clone(), 0)].into_iter().collect(),
            diagrams: vec![start],
            steps: Vec::new(),
            deferred: Vec::new(),
            end,
            work: 0,
            bytes: 0,
            depth: 0,
            meter,
        }
    }

    pub fn is_small(&self) -> bool {
        self.size <= SMALL_DIAGRAM
    }

    /// Whether so many steps are for [`Self::defer`], since each would hold a context of the size of the diagram.
    pub fn is_too_long_to_write(&self, steps: usize) -> bool {
        !self.is_small() && steps.saturating_mul(self.size) > MOST_EDGES_WRITTEN
    }

    /// Adds steps that are written only when the proof is read. No loop through them is erased.
    pub fn defer(&mut self, steps: impl Replay + 'static) {
        self.deferred.push(Segment::Replayed(Arc::new(steps)));
    }

    /// Counts memory that is about to be taken against the limit on bytes.
    pub fn hold(&mut self, bytes: usize) -> Result<()> {
        self.bytes = self.bytes.saturating_add(bytes);
        let fits = self.meter.check_size(0, self.bytes);
        fits.then_some(()).ok_or_else(cut_short)
    }

    /// Once this has halted, every further step is an error.
    pub fn meter(&mut self) -> &mut Meter {
        self.meter
    }

    fn last(&self) -> &Diagram {
        self.diagrams.last().expect("a proof has a start")
    }

    /// The proof of a premise, which `prove` puts together from `start`. Its work counts as this proof's.
    pub fn lemma(
        &mut self,
        [start, end]: [Graph; 2],
        prove: impl FnOnce(&mut ProofBuilder) -> Result<()>,
    ) -> Result<Proof> {
        self.hold(bytes(&start) + bytes(&end))?;
        self.spend(start.edge_count() + end.edge_count())?;
        let diagram = |graph| self.last().with_graph(graph);
        let mut inner = ProofBuilder::new(diagram(start)?, diagram(end)?, self.meter);
        (inner.work, inner.bytes, inner.depth) = (self.work, self.bytes, self.depth + 1);
        check_premise_depth(inner.depth)?;
        prove(&mut inner)?;
        (self.work, self.bytes) = (inner.work, inner.bytes);
        inner.finish()
    }

    pub fn spend(&mut self, work: usize) -> Result<()> {
        self.work += work;
        self.meter.spend_on_proof(work)?;
        check_proof_size(self.work)
    }

    fn side(&self, raw: &RawStep, side: usize) -> Result<Diagram> {
        self.last().with_graph(raw.context.plug(&raw.sides[side])?)
    }

    pub fn push(&mut self, raw: RawStep) -> Result<()> {
        self.hold(raw.bytes())?;
        if !self.deferred.is_empty() {
            self.deferred.push(Segment::Step(raw));
            return Ok(());
        }
        self.float_to(&self.side(&raw, 0)?)?;
        let after = self.side(&raw, 1)?;
        self.spend(after.edge_count() + 1)?;
        let known = self.positions.entry(after.clone());
        let position = *known.or_insert(self.diagrams.len());
        self.steps.push(raw);
        self.diagrams.push(after);
        for erased in self.diagrams.drain(position + 1..).rev().skip(1) {
            self.positions.remove(&erased);
        }
        for erased in self.steps.drain(position..) {
            self.bytes -= erased.bytes();
        }
        Ok(())
    }

    /// Spells out the floating that a monoidal e-graph takes for granted.
    fn float_to(&mut self, target: &Diagram) -> Result<()> {
        if self.last() == target {
            return Ok(());
        }
        let (held, mut ours, mut theirs) = (self.bytes, self.last().clone(), target.clone());
        let (there, back) = (self.float_out(&mut ours)?, self.float_out(&mut theirs)?);
        self.bytes = held;
        if ours != theirs {
            let last = self.last();
            let reason = format!("no recorded step leads from `{last}` to `{target}`");
            return Err(Error::invalid(reason));
        }
        let back = back.into_iter().rev().map(RawStep::reversed);
        itertools::chain(there, back).try_for_each(|raw| self.push(raw))
    }

    /// Floats every edge of `diagram` out of as many λ-boxes as it can, and returns the steps.
    fn float_out(&mut self, diagram: &mut Diagram) -> Result<Vec<RawStep>> {
        let mut steps = Vec::new();
        while let Some(step) = first_float(diagram)? {
            *diagram = diagram.with_graph(step.plugged(1)?)?;
            self.hold(step.bytes())?;
            self.meter.spend(diagram.edge_count());
            steps.push(step);
            // Floating keeps the number of edges, and each step holds a context of that size.
            check_proof_size(steps.len() * diagram.edge_count())?;
        }
        Ok(steps)
    }

    pub fn finish(mut self) -> Result<Proof> {
        let (end, segments) = (self.end.clone(), std::mem::take(&mut self.deferred));
        let mut last = None;
        if segments.is_empty() {
            self.float_to(&end)?;
        } else {
            let ends = [self.last().clone(), end.clone()];
            last = Some(Segment::Replayed(Arc::new(Deferred { ends, segments })));
        }
        let segments = self.steps.into_iter().map(Segment::Step).chain(last);
        let mut segments = Vec::from_iter(segments);
        if end.is_lowered() {
            segments = vec![Segment::Lowered(segments)];
        }
        Ok(Proof::from_segments(&self.diagrams[0], segments, &end))
    }
}

/// The last part of a proof, whose steps are yet to be joined up by floating.
struct Deferred {
    ends: [Diagram; 2],
    segments: Vec<Segment>,
}

impl Deferred {
    /// The steps that lead from `at` through `next`, or else to the end.
    fn advance(&self, at: &mut Diagram, next: Option<RawStep>) -> Result<Vec<RawStep>> {
        let mut meter = Meter::unlimited();
        let mut builder = ProofBuilder::new(at.clone(), self.ends[1].clone(), &mut meter);
        match next {
            Some(raw) => raw.check_built().and_then(|()| builder.push(raw))?,
            None => builder.float_to(&self.ends[1])?,
        }
        *at = builder.last().clone();
        Ok(builder.steps)
    }
}

impl Replay for Deferred {
    fn steps(&self) -> Box<dyn Iterator<Item = RawStep> + '_> {
        let (mut at, steps) = (self.ends[0].clone(), expand(&self.segments));
        Box::new(steps.map(Some).chain([None]).flat_map(move |next| {
            let unknown = Reason::Assumed(Assumption::Union);
            let reason = next.as_ref().map_or(unknown, |raw| raw.reason.clone());
            self.advance(&mut at, next)
                .unwrap_or_else(|error| vec![RawStep::without_sides(error, reason)])
        }))
    }
}

/// What ends a proof whose meter has halted. The caller reports the meter's stop in its position.
pub(crate) fn cut_short() -> Error {
    Error::invalid("writing the proof reached a limit")
}

impl Meter {
    /// Uses so much `fuel` to write or check a proof, which fails if the run may not go on.
    pub(crate) fn spend_on_proof(&mut self, fuel: usize) -> Result<()> {
        self.spend(fuel).then_some(()).ok_or_else(cut_short)
    }
}

pub(crate) fn check_premise_depth(depth: usize) -> Result<()> {
    check_bound("the nesting of premises", depth, MAX_PREMISE_DEPTH)
}

fn check_proof_size(edges: usize) -> Result<()> {
    check_bound("the proof", edges, MAX_PROOF_EDGES)
}

fn check_bound(what: &'static str, size: usize, limit: usize) -> Result<()> {
    let error = || Error::TooLarge { what, limit };
    (size <= limit).then_some(()).ok_or_else(error)
}

/// The first step that floats an edge out of a λ-box.
fn first_float(diagram: &Diagram) -> Result<Option<RawStep>> {
    let (graph, law) = (diagram.graph(), Law::FloatOut);
    for path in graph.scopes(Op::is_box) {
        let scope = graph.at(&path);
        if let Some(found) = law.matches(scope, diagram.signature().kind()).next() {
            let context = graph.with_scope(&path, scope.cut(&found.part))?;
            let sides = [scope.extract(&found.part), found.right?];
            let entry = Entry::Schema(Schema::Structural(law));
            return Ok(Some(RawStep::by(&entry, context, sides)));
        }
    }
    Ok(None)
}
