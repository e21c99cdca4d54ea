//! Rewriting in place until no rule applies.
//!
//! A scope is worked in rounds, each of which looks only near what the last one changed, so no redex
//! waits for ever. That search can miss a far-off match, so a scope counts as normal only once a pass
//! over all of it, freshly opened, has found nothing.

use std::sync::Arc;
use std::time::Duration;

use super::analysed::{Analysed, AnalysisSet};
use super::record::{Action, Ground, Move, Reworked, Trail, Visit};
use crate::diagram::Diagram;
use crate::diagram::term::Dag;
use crate::engine::{Coverage, Matcher};
use crate::model::{Graph, Op, Result, Signature};
use crate::monoidal::in_place::Net;
use crate::proof::{Proof, Segment};
use crate::rule::{Entry, Instances, RuleId, RuleSet, Rules};
use crate::run::{Limits, Meter, Report, Stop};

impl Diagram {
    /// Without a `trail` to record steps on, the proof has only its two ends.
    pub(super) fn run(
        &self,
        rules: &Rules,
        limits: &Limits,
        analyses: &AnalysisSet,
        trail: Option<Trail>,
    ) -> Result<(Proof, Report)> {
        let set = rules.load()?;
        let signature = set.fit(self.signature())?;
        let mut run = Run {
            set,
            instances: None,
            is_outgrown: false,
            signature: &signature,
            analyses,
            meter: Meter::new(limits),
            report: set.report(),
            edges: self.edge_count(),
            label_bytes: self.graph().bytes(),
            table_bytes: 0,
            watches_arguments: false,
            depth: 0,
            trail,
            recorded: 0,
            closing: Duration::ZERO,
            boxed_nanos: 0,
        };
        let mut diagram = Self::from_normal(signature.clone(), self.graph().clone());
        loop {
            let graph = if signature.is_cartesian() {
                run.scope::<Dag>(diagram.graph())?
            } else {
                run.scope::<Net>(diagram.graph())?
            };
            if let Some(graph) = graph {
                // A run that was cut short may hold λ-boxes that are yet to be merged.
                let settled = run.meter.running() || !graph.ops().any(Op::is_box);
                diagram = if settled {
                    Self::from_normal(signature.clone(), graph)
                } else {
                    Self::from_graph(signature.clone(), graph)?
                };
            }
            if !run.structural(rules, &mut diagram)? {
                let report = run.report.finish(&run.meter, diagram.edge_count());
                let trail = run.trail.unwrap_or_default().links;
                return Ok((Proof::from_links(self, trail, &diagram), report));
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
    /// Whether a step may have put a landmark at a port of a long edge that the instances lack.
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
    trail: Option<Trail>,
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
/// The time to close a scope is reckoned as that of one edge for so many bytes, since ports take time too.
const BYTES_PER_EDGE: usize = 256;
/// Until it is measured, a term graph with λ-boxes is taken to need so many times as long to finish as a flat one.
const BOXED_SLOWDOWN: u64 = 4;

/// The edges outside the scope that is open, and their bytes.
#[derive(Clone, Copy)]
struct Elsewhere {
    edges: usize,
    bytes: usize,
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
        let (mut labels, mut reworked) = (Vec::new(), Vec::new());
        self.depth += 1;
        for edge in graph.edges().filter(|edge| edge.op().is_box()) {
            let mut bodies: Option<Vec<Graph>> = None;
            let mut visits = Vec::new();
            for (index, body) in edge.op().bodies().iter().enumerate() {
                // Boxes side by side are worked in the same rounds.
                self.report.rounds = first_round;
                let first = self.trail.as_ref().map_or(0, |trail| trail.links.len());
                if let Some(normal) = if H::holds_scopes(edge.op()) {
                    self.scope::<H>(body)?
                } else {
                    self.boxes::<H>(body)?
                } {
                    if let Some(trail) = &mut self.trail {
                        visits.push(Visit {
                            body: index,
                            links: trail.links.split_off(first),
                            result: trail.keep(&normal),
                        });
                    }
                    bodies.get_or_insert_with(|| edge.op().bodies().to_vec())[index] = normal;
                }
                last_round = last_round.max(self.report.rounds);
            }
            if let Some(bodies) = bodies
                && let Some(label) = self.meter.within_bounds(edge.op().with_bodies(bodies))
            {
                let edge = edge.id();
                if self.trail.is_some() {
                    reworked.push(Reworked {
                        edge,
                        visits,
                        label: label.clone(),
                    });
                }
                labels.push((edge, label));
            }
        }
        if let Some(trail) = &mut self.trail
            && !reworked.is_empty()
        {
            trail.boxes(graph, reworked);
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
        let plans = H::plans(
            instances
                .as_ref()
                .map_or(self.set, |instances| instances.set()),
        )?;
        let start = self.meter.elapsed();
        let Some(mut host) = self.meter.within_bounds(H::open(graph, plans)) else {
            return Ok(Pass::Quiet(None));
        };
        let (opening, opened) = (self.meter.elapsed() - start, host.size().edges);
        if graph.ops().any(Op::is_box) {
            // A run that is cut short closes its scope, and then opens and closes it again.
            if opened >= TIMED_EDGES {
                self.boxed_nanos =
                    u64::try_from(2 * (2 * self.closing + opening).as_nanos() / opened as u128)
                        .unwrap_or(u64::MAX);
            } else if self.signature.is_cartesian() {
                self.boxed_nanos = self.boxed_nanos.max(BOXED_SLOWDOWN * H::CLOSING_NANOS);
            }
        }
        self.reserve::<H>();
        let elsewhere = Elsewhere {
            edges: self.edges.saturating_sub(graph.edge_count()),
            bytes: self.label_bytes.saturating_sub(graph.bytes()),
        };
        let (mut anchors, mut search, mut stepped) = (host.anchors(), Matcher::default(), false);
        host.analyse(&mut search, self.analyses, &mut self.meter);
        let mut moves = Vec::new();
        while self.round(
            &mut host,
            plans,
            &mut search,
            anchors,
            elsewhere,
            &mut moves,
        )? {
            stepped = true;
            self.report.rounds += 1;
            if self.is_outgrown
                || host.is_littered()
                || host.size().edges > 2 * opened.max(TIMED_EDGES)
                || !self.meter.running()
            {
                break;
            }
            anchors = host.take_stale(&mut search, plans);
        }
        let start = self.meter.elapsed();
        let closed = if stepped || tidy {
            self.meter.within_bounds(host.close())
        } else {
            None
        };
        self.closing = self.meter.elapsed() - start;
        self.table_bytes = 0;
        self.label_bytes = elsewhere.bytes + closed.as_ref().unwrap_or(graph).bytes();
        // A scope that cannot be closed stays as it was, and so its steps are no part of the proof.
        if let Some(trail) = &mut self.trail
            && stepped
            && closed.is_some()
        {
            trail.pass(graph, self.depth, moves);
        }
        Ok(if stepped {
            Pass::Stepped(closed)
        } else {
            Pass::Quiet(closed)
        })
    }

    /// The instances for a pass over `graph`, if the rules have rests.
    fn renew_instances(&mut self, graph: &Graph) -> Option<Arc<Instances>> {
        let instances = self
            .set
            .families()?
            .renew(self.instances.take(), graph, &mut self.meter);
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

    /// The written rule that a redex of `rule` is counted under.
    #[inline]
    fn origin(&self, rule: RuleId) -> RuleId {
        self.instances
            .as_ref()
            .map_or(rule, |instances| instances.origin(rule))
    }

    /// Takes at most one step at each anchor, and says whether it took any.
    fn round<H: Analysed>(
        &mut self,
        host: &mut H,
        plans: &H::Plans,
        search: &mut Matcher<H>,
        anchors: Vec<H::Anchor>,
        elsewhere: Elsewhere,
        moves: &mut Vec<Move<H>>,
    ) -> Result<bool> {
        crate::run::span!("round", number = self.report.rounds + 1, edges = self.edges);
        let mut stepped = false;
        for anchor in anchors {
            self.is_outgrown |= self.watches_arguments && self.lacks_instances(host, anchor);
            if self.is_outgrown || !self.meter.tick() {
                break;
            }
            let changed = match host.fold_at(search, anchor, self.signature)? {
                Some(fold) => {
                    self.meter.check_rounds(self.report.rounds)
                        && self.take(host, Action::Fold(fold), moves)
                }
                None => self.step_at(host, plans, search, anchor, moves),
            };
            if changed {
                let (fact_bytes, size) = (host.settle(search, &mut self.meter), host.size());
                let before = self.label_bytes;
                self.edges = elsewhere.edges + size.edges;
                self.label_bytes = elsewhere.bytes.saturating_add(size.label_bytes);
                self.table_bytes = size.table_bytes + fact_bytes;
                self.watches_arguments = self.watches_arguments
                    || self
                        .instances
                        .as_ref()
                        .is_some_and(|it| it.depends_on_arguments());
                self.admit();
                self.reserve::<H>();
                if self.label_bytes.abs_diff(before) > LONG_STEP_BYTES {
                    self.meter.check_clock();
                }
                stepped = true;
            }
        }
        Ok(stepped)
    }

    /// Takes the first step at `anchor` that changes anything, and says whether there was one.
    #[inline]
    fn step_at<H: Analysed>(
        &mut self,
        host: &mut H,
        plans: &H::Plans,
        search: &mut Matcher<H>,
        anchor: H::Anchor,
        moves: &mut Vec<Move<H>>,
    ) -> bool {
        search.start(host, plans, anchor, Coverage::Around);
        while let Some(redex) = search.next(host, plans, &mut self.meter)
            && self.meter.check_rounds(self.report.rounds)
            && self.admit_copies(host, &redex)
        {
            let found = H::rule(&redex);
            let rule = self.origin(found);
            self.report.rules[rule].matches += 1;
            crate::run::span!("rule", name = %self.set.entry(rule));
            if self.take(host, Action::Rewrite(redex), moves) {
                self.report.rules[rule].applications += 1;
                self.is_outgrown = self
                    .instances
                    .as_ref()
                    .is_some_and(|instances| instances.is_outgrown_by(found));
                return true;
            }
        }
        false
    }

    /// Takes an action, adds it to `moves` if steps are recorded, and says whether it changed anything.
    #[inline]
    fn take<H: Analysed>(
        &mut self,
        host: &mut H,
        action: Action<H>,
        moves: &mut Vec<Move<H>>,
    ) -> bool {
        let changed = self.meter.within_bounds(action.apply(host, self.depth)) == Some(true);
        if let Some(trail) = &mut self.trail {
            let ground = changed.then(|| match &action {
                Action::Fold(_) => Ground::Value,
                Action::Rewrite(redex) => {
                    let set = self
                        .instances
                        .as_ref()
                        .map_or(self.set, |instances| instances.set());
                    let entry = set.entry(H::rule(redex)).clone();
                    if let (Some(_), Entry::Equation(instance)) = (&self.instances, &entry) {
                        // The record keeps the instance alive after the run has moved on to others.
                        trail.bytes += instance.lhs.bytes() + instance.rhs.bytes();
                    }
                    if H::rests_on_facts(redex, self.analyses) {
                        Ground::Facts(entry)
                    } else {
                        Ground::Rule(entry)
                    }
                }
            });
            trail.note(moves, Move { action, ground });
        }
        changed
    }

    /// About how much the run holds.
    fn bytes(&self) -> usize {
        let recorded = self.trail.as_ref().map_or(0, |trail| trail.bytes);
        let instances = self.instances.as_ref().map_or(0, |it| it.bytes);
        self.label_bytes
            .saturating_add(self.table_bytes + recorded + instances)
    }

    /// Checks the diagram and the record against the limits.
    fn admit(&mut self) -> bool {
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
    fn admit_copies<H: Analysed>(&mut self, host: &H, redex: &H::Redex) -> bool {
        let limits = &self.meter.limits;
        let left = limits.time.saturating_sub(self.meter.last_checked());
        let edges = left.as_secs_f32() * 1e9 / H::CLOSING_NANOS.max(self.boxed_nanos) as f32;
        let in_time = (edges as usize)
            .saturating_mul(BYTES_PER_EDGE)
            .saturating_sub(self.label_bytes);
        let in_memory = limits.bytes.saturating_sub(self.bytes());
        if host.copies_more_than(redex, in_time.min(in_memory)) {
            self.meter.halt(if in_time < in_memory {
                Stop::TimeLimit
            } else {
                Stop::ByteLimit
            });
        }
        self.meter.running()
    }

    /// Takes one structural step, as a round of its own, and says whether there was one.
    fn structural(&mut self, rules: &Rules, diagram: &mut Diagram) -> Result<bool> {
        if !self.meter.running() {
            return Ok(false);
        }
        for found in rules.structural_matches(diagram)? {
            if !self.meter.check_clock() || !self.meter.check_rounds(self.report.rounds) {
                break;
            }
            let rule = self
                .set
                .iter()
                .find_map(|(rule, entry)| entry.is(&found.entry).then_some(rule))
                .expect("a match is of a rule in the set");
            self.report.rules[rule].matches += 1;
            if let Some(next) = self
                .meter
                .within_bounds(diagram.rewrite(&found))
                .filter(|next| next != diagram)
            {
                self.report.rules[rule].applications += 1;
                // Such a step rebuilds the diagram anyway, so its context is made at once.
                if let Some(trail) = &mut self.trail {
                    let step = found.raw()?;
                    self.recorded += step.context.edge_count();
                    trail.bytes +=
                        step.context.bytes() + step.sides.iter().map(Graph::bytes).sum::<usize>();
                    trail.links.push(Segment::Step(step));
                }
                self.report.rounds += 1;
                (self.edges, self.label_bytes) = (next.edge_count(), next.graph().bytes());
                self.reserve::<Dag>();
                *diagram = next;
                return Ok(self.admit());
            }
        }
        Ok(false)
    }
}
