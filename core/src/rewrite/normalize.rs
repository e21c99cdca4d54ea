//! Rewriting in place until no rule applies.
//!
//! A scope is worked in rounds, each of which looks only near what the last one changed, so no redex
//! waits for ever. That search can miss a far-off match, so a scope counts as normal only once a pass
//! over all of it, freshly opened, has found nothing. Boxes are normalised before the scope around them.
//! Under `h ; h => id`, one round takes `f ; h ; h ; g` to `f ; g`, and the next looks only at `f` and `g`.

use std::sync::Arc;
use std::time::Duration;

use super::Normalizer;
use super::analysed::{Analysed, AnalysisSet};
use super::laws::Rearrangement;
use super::matches::{Subject, structural_matches};
use super::record::{Attempt, Basis, RecordedBody, Recording};
use crate::diagram::term::Dag;
use crate::diagram::{BodyId, Diagram};
use crate::engine::{Coverage, Host, Matcher};
use crate::model::{Graph, Kind, Op, Result, Signature};
use crate::monoidal::in_place::Net;
use crate::proof::{Proof, Segment};
use crate::rule::{Entry, Instances, RuleId, RuleSet};
use crate::run::{Meter, Report, Stop};

impl Normalizer<'_> {
    /// Unless it `records` the steps, the proof has only its two ends.
    pub(super) fn normalize(&self, start: &Diagram, records: bool) -> Result<(Proof, Report)> {
        self.analyses.check(start.signature())?;
        let set = self.rules.load()?;
        let signature = set.fit(start.signature())?;
        start.check_linear()?;
        let mut run = Run {
            set,
            instances: None,
            is_outgrown: false,
            signature: &signature,
            analyses: &self.analyses,
            meter: Meter::new(&self.limits),
            report: set.report(),
            edges: start.edge_count(),
            label_bytes: start.graph().bytes(),
            table_bytes: 0,
            watches_arguments: false,
            depth: 0,
            recording: records.then(Recording::default),
            recorded: 0,
            closing: Duration::ZERO,
            boxed_nanos: 0,
        };
        let mut diagram = Diagram::from_normal(signature.clone(), start.graph().clone());
        loop {
            let graph = match signature.kind() {
                Kind::Cartesian => run.scope::<Dag>(diagram.graph())?,
                Kind::Monoidal => run.scope::<Net>(diagram.graph())?,
            };
            if let Some(graph) = graph {
                // A run that was cut short may hold λ-boxes that are yet to be merged.
                diagram = match run.meter.running() || !graph.ops().any(Op::is_box) {
                    true => Diagram::from_normal(signature.clone(), graph),
                    false => Diagram::from_graph(signature.clone(), graph)?,
                };
            }
            if !run.structural(&mut diagram)? {
                let report = run.report.finish(&run.meter, diagram.edge_count());
                let recording = run.recording.unwrap_or_default().segments;
                return Ok((Proof::from_segments(start, recording, &diagram), report));
            }
        }
    }
}

struct Run<'a> {
    set: &'a RuleSet,
    /// What is run in place of `set`, if that has rests.
    instances: Option<Arc<Instances>>,
    /// Whether the last step made a length that the instances lack. The pass then ends, so that no
    /// later rule gets ahead of one with a rest.
    is_outgrown: bool,
    /// Whether a step may have put a rigid argument at a port of a long edge that the instances lack.
    watches_arguments: bool,
    signature: &'a Signature,
    analyses: &'a AnalysisSet,
    meter: Meter,
    report: Report,
    /// The edges of the whole diagram.
    edges: usize,
    /// The bytes of those edges, and of the tables of the scope that is open.
    label_bytes: usize,
    table_bytes: usize,
    /// How many boxes deep the work is.
    depth: usize,
    /// The steps, if they are recorded.
    recording: Option<Recording>,
    /// The edges in the contexts of the recorded structural steps, which count against the limit.
    recorded: usize,
    /// How long the last scope took to close.
    closing: Duration,
    /// The time to keep back for each edge, as measured. Among λ-boxes it grows with their nesting.
    boxed_nanos: u64,
}

/// A scope this large is timed, and timed again each time that it doubles.
const TIMED_EDGES: usize = 4_096;

/// A step that adds more bytes than this is too long to count as one tick of the meter.
const LONG_STEP_BYTES: usize = 1 << 14;
/// The time to close a scope is estimated as that of one edge for so many bytes, since ports take time too.
const BYTES_PER_EDGE: usize = 256;
/// Until it is measured, a term graph with λ-boxes is taken to need so many times as long to finish as a flat one.
const BOXED_SLOWDOWN: u64 = 4;

/// The scope that a pass works on.
struct OpenScope<'p, H: Analysed> {
    host: H,
    plans: &'p H::Plans,
    search: Matcher<H>,
    /// What has been applied, if steps are recorded.
    attempts: Vec<Attempt<H>>,
    /// The edges of the diagram outside this scope, and their bytes.
    outer_edges: usize,
    outer_bytes: usize,
}

/// What one pass over a scope came to.
enum Pass {
    /// It took no step. Where that was asked for, it has the scope as opening and closing leave it.
    Quiet(Option<Graph>),
    /// It took steps, and has the new scope unless that nests too deep.
    Stepped(Option<Graph>),
}

impl Run<'_> {
    /// The normal form of a scope, unless that is the scope itself.
    fn scope<H: Analysed>(&mut self, graph: &Graph) -> Result<Option<Graph>> {
        let mut current = self.as_grouped::<H>(graph)?;
        while self.signature.has_laws()
            && self.meter.running()
            && let Some(next) = self.rearranged(current.as_ref().unwrap_or(graph))?
        {
            current = self.as_grouped::<H>(&next)?.or(Some(next));
        }
        Ok(current)
    }

    /// Another grouping of a scope in which a step can be taken, if one is found.
    #[inline(never)]
    fn rearranged(&mut self, scope: &Graph) -> Result<Option<Graph>> {
        let instances = self.instances.clone();
        let set = instances.as_deref().map_or(self.set, Instances::set);
        let (plans, analyses, depth) = (Dag::plans(set)?, self.analyses, self.depth);
        let room = self.meter.limits.bytes.saturating_sub(self.bytes());
        let has_step = &mut |graph: &Graph, meter: &mut Meter| {
            let (mut host, mut search) = (Dag::open_written(graph)?, Matcher::default());
            host.analyse(&mut search, analyses, meter);
            for anchor in host.anchors() {
                search.start(&host, plans, anchor, Coverage::Around);
                while let Some(redex) = search.next(&host, plans, meter) {
                    if host.copies_more_than(&redex, room) || host.apply(&redex, depth) != Ok(false)
                    {
                        return Ok(true);
                    }
                }
            }
            meter.spend(graph.edge_count());
            Ok(false)
        };
        let found = Rearrangement::find(scope, set, analyses, &mut self.meter, has_step);
        let found = self.meter.within_bounds(found).flatten();
        let Some(found) = found.filter(|_| self.meter.check_rounds(self.report.rounds)) else {
            return Ok(None);
        };
        let mut held = self.bytes();
        if let Some(recording) = &mut self.recording {
            let mut steps = Vec::new();
            for step in found.steps(scope) {
                let step = step?;
                recording.bytes += step.bytes();
                if !self.meter.check_size(0, held) || !self.meter.check_clock() {
                    return Ok(None);
                }
                held = held.saturating_add(step.bytes());
                steps.push(Segment::Step(step));
            }
            recording.segments.append(&mut steps);
        }
        self.edges = (self.edges + found.result.edge_count()).saturating_sub(scope.edge_count());
        self.label_bytes = (self.label_bytes + found.result.bytes()).saturating_sub(scope.bytes());
        Ok(Some(found.result))
    }

    /// The normal form of a scope with its sums as they are grouped, unless that is the scope itself.
    fn as_grouped<H: Analysed>(&mut self, graph: &Graph) -> Result<Option<Graph>> {
        let (mut current, mut was_idle) = (None, false);
        while self.meter.running() {
            let inner = self.boxes::<H>(current.as_ref().unwrap_or(graph))?;
            let boxes_were_normal = inner.is_none();
            current = inner.or(current);
            match self.pass::<H>(current.as_ref().unwrap_or(graph), current.is_some())? {
                Pass::Stepped(next) => (current, was_idle) = (next.or(current), false),
                // Opening a scope can merge the inputs of an e-box, and so give its alternatives new
                // work. But if twice in a row no rule applied at any depth, only the order changes.
                Pass::Quiet(Some(tidied)) if Some(&tidied) != current.as_ref() => {
                    current = Some(tidied);
                    if was_idle && boxes_were_normal {
                        break;
                    }
                    was_idle = boxes_were_normal;
                }
                Pass::Quiet(_) => break,
            }
        }
        Ok(current)
    }

    /// `graph` with the scopes inside it normalised, unless they all were.
    fn boxes<H: Analysed>(&mut self, graph: &Graph) -> Result<Option<Graph>> {
        let (first_round, mut last_round) = (self.report.rounds, self.report.rounds);
        let (mut labels, mut recorded) = (Vec::new(), Vec::new());
        self.depth += 1;
        for edge in graph.edges().filter(|edge| edge.op().is_box()) {
            let (op, edge, earlier) = (edge.op(), edge.id(), recorded.len());
            let mut bodies: Option<Vec<Graph>> = None;
            for (body, inner) in op.bodies().iter().enumerate() {
                // Boxes side by side are worked in the same rounds.
                self.report.rounds = first_round;
                let first = self.recording.as_ref().map_or(0, |it| it.segments.len());
                let normal = match H::holds_scopes(op) {
                    true => self.scope::<H>(inner)?,
                    false => self.boxes::<H>(inner)?,
                };
                last_round = last_round.max(self.report.rounds);
                let Some(normal) = normal else { continue };
                recorded.extend(self.recording.as_mut().map(|recording| RecordedBody {
                    body: BodyId { edge, body },
                    segments: recording.segments.split_off(first),
                    result: recording.keep(&normal),
                }));
                bodies.get_or_insert_with(|| op.bodies().to_vec())[body] = normal;
            }
            match bodies.and_then(|bodies| self.meter.within_bounds(op.with_bodies(bodies))) {
                Some(label) => labels.push((edge, label)),
                None => recorded.truncate(earlier),
            }
        }
        if let Some(recording) = self.recording.as_mut().filter(|_| !recorded.is_empty()) {
            recording.boxes(graph, recorded);
        }
        self.depth -= 1;
        self.report.rounds = last_round;
        Ok((!labels.is_empty()).then(|| graph.relabelled(labels)))
    }

    /// Works one scope until it is quiet. With `tidy`, it is closed again even if no step was taken.
    #[inline(never)]
    fn pass<H: Analysed>(&mut self, graph: &Graph, tidy: bool) -> Result<Pass> {
        let shallow = self.meter.within_bounds(Op::check_depth(self.depth));
        if shallow.is_none() || !self.meter.check_clock() {
            return Ok(Pass::Quiet(None));
        }
        let instances = self.renew_instances(graph);
        if !self.meter.check_size(0, self.bytes()) {
            return Ok(Pass::Quiet(None));
        }
        let plans = H::plans(instances.as_deref().map_or(self.set, Instances::set))?;
        let start = self.meter.elapsed();
        let Some(host) = self.meter.within_bounds(H::open(graph, plans)) else {
            return Ok(Pass::Quiet(None));
        };
        let (opening, opened) = (self.meter.elapsed() - start, host.size().edges);
        if graph.ops().any(Op::is_box) {
            // A run that is cut short closes its scope, and then opens and closes it again.
            if opened >= TIMED_EDGES {
                let nanos = 2 * (2 * self.closing + opening).as_nanos() / opened as u128;
                self.boxed_nanos = nanos.try_into().unwrap_or(u64::MAX);
            } else if self.signature.is_cartesian() {
                self.boxed_nanos = self.boxed_nanos.max(BOXED_SLOWDOWN * H::CLOSING_NANOS);
            }
        }
        self.reserve::<H>();
        let mut scope = OpenScope {
            host,
            plans,
            search: Matcher::default(),
            attempts: Vec::new(),
            outer_edges: self.edges.saturating_sub(graph.edge_count()),
            outer_bytes: self.label_bytes.saturating_sub(graph.bytes()),
        };
        let (mut anchors, mut stepped) = (scope.host.anchors(), false);
        let OpenScope { host, search, .. } = &mut scope;
        host.analyse(search, self.analyses, &mut self.meter);
        while self.round(&mut scope, anchors)? {
            stepped = true;
            self.report.rounds += 1;
            let has_doubled = scope.host.size().edges > 2 * opened.max(TIMED_EDGES);
            let is_stale = scope.host.is_littered() || scope.host.is_renumbered();
            if self.is_outgrown || is_stale || has_doubled || !self.meter.running() {
                break;
            }
            anchors = scope.host.take_stale(&mut scope.search, plans);
        }
        let start = self.meter.elapsed();
        let closed = (stepped || tidy).then(|| scope.host.close());
        let closed = closed.and_then(|graph| self.meter.within_bounds(graph));
        self.closing = self.meter.elapsed() - start;
        self.table_bytes = 0;
        self.label_bytes = scope.outer_bytes + closed.as_ref().unwrap_or(graph).bytes();
        if !stepped {
            return Ok(Pass::Quiet(closed));
        }
        // A scope that cannot be closed stays as it was, and so its steps are no part of the proof.
        if let Some(recording) = self.recording.as_mut().filter(|_| closed.is_some()) {
            recording.pass(graph, self.depth, scope.attempts);
        }
        Ok(Pass::Stepped(closed))
    }

    /// The instances for a pass over `graph`, if the rules have rests.
    fn renew_instances(&mut self, graph: &Graph) -> Option<Arc<Instances>> {
        let families = self.set.families()?;
        let instances = families.renew(self.instances.take(), graph, &mut self.meter);
        instances.report_omission(&mut self.meter);
        (self.is_outgrown, self.watches_arguments) = (false, false);
        Some(self.instances.insert(instances).clone())
    }

    /// Whether the edge at `anchor`, or one that it reads, has come to need instances that the pass lacks.
    #[inline(never)]
    fn lacks_instances<H: Analysed>(&self, host: &H, anchor: H::Anchor) -> bool {
        let (Some(families), Some(instances), Some(_)) =
            (self.set.families(), &self.instances, host.label(anchor))
        else {
            return false;
        };
        host.arguments(anchor).chain([anchor]).any(|edge| {
            let arguments = host.arguments(edge).enumerate();
            let labels =
                arguments.filter_map(|(port, argument)| Some((port, host.label(argument)?)));
            host.label(edge)
                .is_some_and(|op| families.outgrows(instances, op, labels))
        })
    }

    /// Takes at most one step at each anchor, and says whether it took any.
    fn round<H: Analysed>(
        &mut self,
        scope: &mut OpenScope<H>,
        anchors: Vec<H::Anchor>,
    ) -> Result<bool> {
        crate::run::span!("round", number = self.report.rounds + 1, edges = self.edges);
        let mut stepped = false;
        for anchor in anchors {
            let OpenScope { host, search, .. } = scope;
            self.is_outgrown |= self.watches_arguments && self.lacks_instances(host, anchor);
            if self.is_outgrown || !self.meter.tick() {
                break;
            }
            let changed = match host.fold_at(search, anchor, self.signature)? {
                Some(_) if !self.meter.check_rounds(self.report.rounds) => false,
                Some(fold) => self.apply(scope, fold, None),
                None => self.step_at(scope, anchor),
            };
            if changed {
                let fact_bytes = scope.host.settle(&mut scope.search, &mut self.meter);
                let (size, before) = (scope.host.size(), self.label_bytes);
                self.edges = scope.outer_edges + size.edges;
                self.label_bytes = scope.outer_bytes.saturating_add(size.label_bytes);
                self.table_bytes = size.table_bytes + fact_bytes;
                if let Some(instances) = &self.instances {
                    self.watches_arguments =
                        self.watches_arguments || instances.depends_on_arguments();
                }
                self.check_size();
                self.reserve::<H>();
                if self.label_bytes.abs_diff(before) > LONG_STEP_BYTES {
                    self.meter.check_clock();
                }
                stepped = true;
                if scope.host.is_renumbered() {
                    break;
                }
            }
        }
        Ok(stepped)
    }

    /// Takes the first step at `anchor` that changes anything, and says whether there was one.
    #[inline]
    fn step_at<H: Analysed>(&mut self, scope: &mut OpenScope<H>, anchor: H::Anchor) -> bool {
        let (host, plans) = (&scope.host, scope.plans);
        scope.search.start(host, plans, anchor, Coverage::Around);
        while let Some(redex) = scope.search.next(&scope.host, plans, &mut self.meter)
            && self.meter.check_rounds(self.report.rounds)
            && self.check_copies(&scope.host, &redex)
        {
            // An instance is counted under the rule as it was written.
            let found = H::rule(&redex);
            let rule = self.instances.as_ref().map_or(found, |it| it.origin(found));
            self.report.rules[rule].matches += 1;
            crate::run::span!("rule", name = %self.set.entry(rule));
            if self.apply(scope, redex, Some(found)) {
                self.report.rules[rule].applications += 1;
                let instances = self.instances.as_ref();
                self.is_outgrown = instances.is_some_and(|it| it.is_outgrown_by(found));
                return true;
            }
        }
        false
    }

    /// Applies a redex of `rule`, or else a constant fold, and says whether that changed anything.
    #[inline]
    fn apply<H: Analysed>(
        &mut self,
        scope: &mut OpenScope<H>,
        redex: H::Redex,
        rule: Option<RuleId>,
    ) -> bool {
        let applied = scope.host.apply(&redex, self.depth);
        let changed = self.meter.within_bounds(applied) == Some(true);
        let Some(recording) = &mut self.recording else {
            return changed;
        };
        recording.bytes += size_of::<Attempt<H>>() + H::redex_bytes(&redex);
        let set = self.instances.as_deref().map_or(self.set, Instances::set);
        let entry = rule.filter(|_| changed).map(|rule| set.entry(rule).clone());
        if let (Some(_), Some(Entry::Equation(instance))) = (&self.instances, &entry) {
            // The record keeps the instance alive after the run has moved on to others.
            recording.bytes += instance.lhs.bytes() + instance.rhs.bytes();
        }
        let basis = match entry {
            Some(entry) if H::relies_on_facts(&redex, self.analyses) => Some(Basis::Facts(entry)),
            Some(entry) => Some(Basis::Rule(entry)),
            None => changed.then_some(Basis::Value),
        };
        scope.attempts.push(Attempt { redex, basis });
        changed
    }

    /// About how much the run holds.
    fn bytes(&self) -> usize {
        let recorded = self.recording.as_ref().map_or(0, |it| it.bytes);
        let instances = self.instances.as_ref().map_or(0, |it| it.bytes);
        self.label_bytes
            .saturating_add(self.table_bytes + recorded + instances)
    }

    /// Checks the diagram and the record against the limits.
    fn check_size(&mut self) -> bool {
        self.meter
            .check_size(self.edges + self.recorded, self.bytes())
    }

    /// Keeps time back for building the result.
    fn reserve<H: Analysed>(&mut self) {
        let edges = self.edges.max(self.label_bytes / BYTES_PER_EDGE);
        self.meter
            .reserve(edges, H::CLOSING_NANOS.max(self.boxed_nanos));
    }

    /// Ends the run, unless there are bytes for what a step copies, and time to build a result that holds it.
    /// One step can multiply the size of a diagram.
    #[inline]
    fn check_copies<H: Analysed>(&mut self, host: &H, redex: &H::Redex) -> bool {
        let limits = &self.meter.limits;
        let left = limits.time.saturating_sub(self.meter.last_checked());
        let edges = left.as_secs_f32() * 1e9 / H::CLOSING_NANOS.max(self.boxed_nanos) as f32;
        let in_time = ((edges * BYTES_PER_EDGE as f32) as usize).saturating_sub(self.label_bytes);
        let in_memory = limits.bytes.saturating_sub(self.bytes());
        if host.copies_more_than(redex, in_time.min(in_memory)) {
            self.meter.halt(match in_time < in_memory {
                true => Stop::TimeLimit,
                false => Stop::ByteLimit,
            });
        }
        self.meter.running()
    }

    /// Takes one structural step, as a round of its own, and says whether there was one.
    fn structural(&mut self, diagram: &mut Diagram) -> Result<bool> {
        if !self.meter.running() {
            return Ok(false);
        }
        let (host, signature) = (diagram.clone(), self.signature.clone());
        for found in structural_matches(self.set, Subject { host, signature }) {
            if !self.meter.check_clock() || !self.meter.check_rounds(self.report.rounds) {
                break;
            }
            let rule = self.set.iter().find(|(_, entry)| entry.is(&found.entry));
            let (rule, _) = rule.expect("a match is of a rule in the set");
            self.report.rules[rule].matches += 1;
            let next = self.meter.within_bounds(diagram.rewrite(&found));
            if let Some(next) = next.filter(|next| next != diagram) {
                self.report.rules[rule].applications += 1;
                // Such a step rebuilds the diagram anyway, so its context is made at once.
                if let Some(recording) = &mut self.recording {
                    let step = found.raw()?;
                    self.recorded += step.context.edge_count();
                    recording.bytes +=
                        step.context.bytes() + step.sides.iter().map(Graph::bytes).sum::<usize>();
                    recording.segments.push(Segment::Step(step));
                }
                self.report.rounds += 1;
                (self.edges, self.label_bytes) = (next.edge_count(), next.graph().bytes());
                self.reserve::<Dag>();
                *diagram = next;
                return Ok(self.check_size());
            }
        }
        Ok(false)
    }
}
