//! Facts about the body of a λ-box that hold for one of its consumers only.
//!
//! They are worked out apart from the table and never enter it, since another edge may share the box, and
//! another box its parts. A body is visited once for each list of facts that its bound wires are given.
//! In `map(|x| x + 1, xs)`, say, `x` may be given the range of the elements of `xs`, from which a range follows for the
//! result of this `map` alone. The walk keeps its own stack, since a body can be of any depth.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Enclosure, FactTable, Origin, Output, Subject, Subjects, Wiring};
use crate::engine::Analysis;
use crate::id::IdVec;
use crate::model::{Op, OpKind, Type};
use crate::run::Meter;

id! {
    /// One visit to a box's body. The first stands for the top level, where the table has the facts.
    struct FrameId;
}

/// Facts have no hash, so a frame to reuse is sought among only so many of the latest.
const FRAMES_COMPARED: usize = 8;

/// The facts that the first bound wires of a box are given.
type Given<A> = Vec<Option<<A as Analysis>::Fact>>;

struct Frame<A: Analysis> {
    parent: FrameId,
    bound: Subjects,
    given: Given<A>,
}

/// The body of a box, in a frame of its own.
struct Body {
    ty: Type,
    results: Subjects,
    frame: FrameId,
}

/// The boxes that an edge gives facts to, by its input port.
type Bodies = Vec<(usize, Body)>;

enum Visit<'a> {
    Enter(Subject, FrameId),
    /// The inputs of the edge that are no λ-boxes have their facts, so it is known which boxes it gives none to.
    PlainBoxes(Subject, FrameId, Output<'a>),
    /// Those boxes have their facts too, so the others can be entered.
    Open(Subject, FrameId, Output<'a>),
    LeaveEdge(Subject, FrameId, Output<'a>, Bodies),
    LeaveBox(Subject, FrameId, Body),
}

pub(super) struct Scoped<'a, A: Analysis> {
    table: &'a FactTable<A>,
    wiring: &'a dyn Wiring,
    meter: &'a mut Meter,
    frames: IdVec<FrameId, Frame<A>>,
    /// The frames within each frame, by their first bound wire.
    children: FxHashMap<(FrameId, Option<Subject>), Vec<FrameId>>,
    /// Each wire is here under the innermost frame that it depends on.
    known: FxHashMap<(Subject, FrameId), Option<A::Fact>>,
}

impl<'a, A: Analysis> Scoped<'a, A> {
    pub fn new(table: &'a FactTable<A>, wiring: &'a dyn Wiring, meter: &'a mut Meter) -> Self {
        let top = Frame {
            parent: FrameId::default(),
            bound: Subjects::new(),
            given: Vec::new(),
        };
        Self {
            table,
            wiring,
            meter,
            frames: vec![top].into(),
            children: FxHashMap::default(),
            known: FxHashMap::default(),
        }
    }

    /// The fact about an output of an edge at the top level, and whether a bound wire was given any.
    ///
    /// If the meter stops, the fact is true but may say less than it could.
    pub fn consume(mut self, output: &Output<'_>) -> (Option<A::Fact>, bool) {
        let top = FrameId::default();
        let bodies = self.open_boxes(output, top);
        for (_, body) in &bodies {
            self.evaluate(&body.results, body.frame);
        }
        (self.edge_fact(output, top, &bodies), !bodies.is_empty())
    }

    pub fn within(mut self, boxes: &[Enclosure], wire: Subject) -> Option<A::Fact> {
        let mut frame = FrameId::default();
        for Enclosure { bound, consumer } in boxes.iter().filter(|_| self.table.looks_inside) {
            let mut facts = Vec::new();
            if let Some(consumer) = consumer {
                self.evaluate(&consumer.inputs, frame);
                facts = self.bound_facts(&consumer.op, consumer.port, &consumer.inputs, frame);
            }
            frame = self.open(bound.clone(), facts, frame);
        }
        self.evaluate(&[wire], frame);
        self.fact(wire, frame).cloned()
    }

    fn bytes(&self) -> usize {
        self.known.capacity() * size_of::<((Subject, FrameId), Option<A::Fact>)>()
            + self.frames.capacity() * 2 * size_of::<Frame<A>>()
    }

    fn is_box(&self, wire: Subject) -> bool {
        matches!(self.wiring.origin(wire), Origin::Lam { .. })
    }

    /// The innermost frame, from `frame` outwards, whose bound wires `wire` depends on.
    fn home(&self, wire: Subject, mut frame: FrameId) -> FrameId {
        let is_read = |&bound: &Subject| self.wiring.reads(wire, bound);
        while frame != FrameId::default() && !self.frames[frame].bound.iter().any(is_read) {
            frame = self.frames[frame].parent;
        }
        frame
    }

    fn fact(&self, wire: Subject, frame: FrameId) -> Option<&A::Fact> {
        match self.known.get(&(wire, self.home(wire, frame))) {
            Some(known) => known.as_ref(),
            None => self.table.fact(self.wiring.general(wire)),
        }
    }

    fn facts(&self, wires: &[Subject], frame: FrameId) -> SmallVec<[Option<&A::Fact>; 4]> {
        wires.iter().map(|&wire| self.fact(wire, frame)).collect()
    }

    fn both(&self, known: Option<&A::Fact>, news: Option<A::Fact>) -> Option<A::Fact> {
        match (known, news) {
            (Some(known), Some(news)) => Some(self.table.analysis.merge(known, &news)),
            (known, news) => news.or_else(|| known.cloned()),
        }
    }

    fn learn(&mut self, wire: Subject, home: FrameId, fact: Option<A::Fact>) {
        let fact = self.both(self.table.fact(self.wiring.general(wire)), fact);
        self.known.insert((wire, home), fact);
    }

    fn bound_facts(&self, op: &Op, port: usize, inputs: &[Subject], frame: FrameId) -> Given<A> {
        let function = op.inputs()[port].as_function();
        let function = function.filter(|_| op.kind() != OpKind::Token);
        let facts = self.facts(inputs, frame);
        let given = |wire| self.table.analysis.bound(op, port, wire, &facts);
        Vec::from_iter((0..function.map_or(0, |(bound, _)| bound.len())).map(given))
    }

    /// A frame in which the first `bound` wires are `given` these facts.
    fn open(&mut self, bound: Subjects, given: Given<A>, parent: FrameId) -> FrameId {
        let key = (parent, bound.first().copied());
        let siblings = self.children.entry(key).or_default();
        let is_same = |&&other: &&FrameId| {
            self.frames[other].bound == bound && self.frames[other].given == given
        };
        if let Some(&known) = siblings.iter().rev().take(FRAMES_COMPARED).find(is_same) {
            return known;
        }
        let frame = self.frames.next_id();
        siblings.push(frame);
        for (&wire, fact) in bound.iter().zip(&given) {
            self.learn(wire, frame, fact.clone());
        }
        self.frames.add(Frame {
            parent,
            bound,
            given,
        })
    }

    fn open_boxes(&mut self, Output { op, inputs, .. }: &Output<'_>, frame: FrameId) -> Bodies {
        let mut bodies = Bodies::new();
        for (port, &input) in inputs.iter().enumerate() {
            let facts = self.bound_facts(op, port, inputs, frame);
            if facts.iter().any(Option::is_some)
                && let Origin::Lam { ty, bound, results } = self.wiring.origin(input)
            {
                let frame = self.open(bound, facts, self.home(input, frame));
                bodies.push((port, Body { ty, results, frame }));
            }
        }
        bodies
    }

    fn box_fact(&self, body: &Body) -> Option<A::Fact> {
        let results = self.facts(&body.results, body.frame);
        self.table.made_by_box(body.ty, &results)
    }

    fn edge_fact(&self, output: &Output<'_>, frame: FrameId, bodies: &Bodies) -> Option<A::Fact> {
        let known = |port: usize| self.fact(output.inputs[port], frame);
        let as_called = |(port, body): &(usize, Body)| self.both(known(*port), self.box_fact(body));
        let called: Vec<_> = bodies.iter().map(as_called).collect();
        let mut facts = self.facts(&output.inputs, frame);
        for ((port, _), fact) in bodies.iter().zip(&called) {
            facts[*port] = fact.as_ref();
        }
        self.table.made(output, &facts)
    }

    fn evaluate(&mut self, wires: &[Subject], frame: FrameId) {
        let mut stack = Vec::from_iter(wires.iter().map(|&wire| Visit::Enter(wire, frame)));
        while let Some(visit) = stack.pop()
            && self.meter.tick()
            && self.meter.check_size(0, self.bytes())
        {
            let mut first = Vec::new();
            stack.extend(self.visit(visit, &mut first));
            stack.append(&mut first);
        }
    }

    /// Does one stage of the work on a wire. It returns the next stage, and lists the wires that must have their facts `first`.
    fn visit(&mut self, visit: Visit<'a>, first: &mut Vec<Visit<'a>>) -> Option<Visit<'a>> {
        match visit {
            Visit::Enter(wire, frame) => {
                let home = self.home(wire, frame);
                if home == FrameId::default() || self.known.contains_key(&(wire, home)) {
                    return None;
                }
                // Until it is done, a wire that contains itself has what the table says.
                self.learn(wire, home, None);
                match self.wiring.origin(wire) {
                    Origin::Lam { ty, bound, results } => {
                        let frame = self.open(bound, Vec::new(), home);
                        first.extend(results.iter().map(|&result| Visit::Enter(result, frame)));
                        return Some(Visit::LeaveBox(wire, home, Body { ty, results, frame }));
                    }
                    Origin::Edge(output) => {
                        let plain = output.inputs.iter().filter(|&&input| !self.is_box(input));
                        first.extend(plain.map(|&input| Visit::Enter(input, home)));
                        return Some(Visit::PlainBoxes(wire, home, output));
                    }
                    Origin::Opaque { .. } => {}
                }
            }
            Visit::PlainBoxes(wire, home, output) => {
                for (port, &input) in output.inputs.iter().enumerate() {
                    let given = || self.bound_facts(output.op, port, &output.inputs, home);
                    if self.is_box(input) && given().iter().all(Option::is_none) {
                        first.push(Visit::Enter(input, home));
                    }
                }
                return Some(Visit::Open(wire, home, output));
            }
            Visit::Open(wire, home, output) => {
                let bodies = self.open_boxes(&output, home);
                for (_, body) in &bodies {
                    first.extend(body.results.iter().map(|&it| Visit::Enter(it, body.frame)));
                }
                return Some(Visit::LeaveEdge(wire, home, output, bodies));
            }
            Visit::LeaveEdge(wire, home, output, bodies) => {
                self.learn(wire, home, self.edge_fact(&output, home, &bodies));
            }
            Visit::LeaveBox(wire, home, body) => self.learn(wire, home, self.box_fact(&body)),
        }
        None
    }
}
