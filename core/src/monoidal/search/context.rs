//! What every part of a search works with, and how it lists the successors of a diagram.

use std::sync::Arc;

use super::encoder::SuccessorEncoder;
use super::form::Form;
use super::groups::{RuleGroups, Tier};
use crate::engine::Coverage;
use crate::model::{Graph, Result};
use crate::monoidal::in_place::{CellId, Net, NetMatcher, Redex};
use crate::proof::{RawStep, Segment};
use crate::rule::{RuleId, RuleSet, Rules};
use crate::run::{Cause, Meter, Report};

/// The fuel for loading a diagram, for each of its edges, and for each successor. With these a unit of fuel takes
/// about as long as it does in saturation.
const LOADING_FUEL: usize = 60;
const LOADING_FUEL_PER_EDGE: usize = 6;
const SUCCESSOR_FUEL: usize = 12;

/// How far one attempt may go.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    /// It ends when the meter has used this much fuel.
    pub deadline: u64,
    /// It also ends when this much fuel has brought no progress.
    pub patience: u64,
}

impl Budget {
    pub fn new(deadline: u64, patience: u64) -> Self {
        Self { deadline, patience }
    }

    /// One part in so many of the fuel that is left, with the same patience.
    pub fn share(self, parts: u64, cx: &SearchContext) -> Self {
        let now = cx.meter.fuel_used();
        let fuel = self.deadline.saturating_sub(now) / parts;
        Self::new(now + fuel, self.patience)
    }
}

/// Where in a form a step is to be found again.
#[derive(Clone, Copy, Default)]
pub(super) struct Site {
    tier: Tier,
    anchor: CellId,
}

pub(super) struct SearchContext {
    rules: Rules,
    pub groups: Arc<RuleGroups>,
    /// It holds the diagram that was last encoded, or the last successor.
    pub encoder: SuccessorEncoder,
    pub meter: Meter,
    pub report: Report,
    /// The diagrams and bytes that the search holds, apart from those of the method that is at work.
    pub held: (usize, usize),
    /// Whether a step was passed over because it would nest a type or a box too deep.
    pub has_skipped: bool,
}

impl SearchContext {
    pub fn new(rules: &Rules) -> Result<Self> {
        let set = rules.load()?;
        Ok(Self {
            rules: rules.clone(),
            groups: set.compiled(|| Arc::new(RuleGroups::new(set))).clone(),
            encoder: SuccessorEncoder::default(),
            meter: Meter::unlimited(),
            report: set.report(),
            held: (0, 0),
            has_skipped: false,
        })
    }

    pub fn rules(&self) -> &RuleSet {
        self.rules.load().expect("the rules have been loaded")
    }

    pub fn encode(&mut self, graph: &Graph) -> Form {
        self.encoder.load(&Net::new(graph, false));
        let fuel = LOADING_FUEL + LOADING_FUEL_PER_EDGE * self.encoder.encode();
        self.meter.spend(fuel);
        self.encoder.form().into()
    }

    pub fn decode(&self, form: &[u8]) -> Graph {
        self.encoder.labels.decode(form)
    }

    /// The encoder, with the diagram of `form` in it.
    pub fn reload(&mut self, form: &[u8]) -> &SuccessorEncoder {
        self.encode(&self.decode(form));
        &self.encoder
    }

    /// Checks the size of the whole search, given that of the method at work, and says whether it may go on.
    pub fn check_size(&mut self, (diagrams, bytes): (usize, usize)) -> bool {
        let held = self.held;
        self.meter.tick() && self.meter.check_size(diagrams + held.0, bytes + held.1)
    }

    /// Whether `budget` is unspent, if the last progress came when the meter had used `improved` fuel.
    pub fn is_within(&self, budget: Budget, improved: u64) -> bool {
        let impatient = improved.saturating_add(budget.patience);
        self.meter.fuel_used() < budget.deadline.min(impatient)
    }

    pub fn count(&mut self, rule: RuleId, led_somewhere_new: bool) {
        let tally = &mut self.report.rules[rule];
        tally.matches += 1;
        tally.applications += usize::from(led_somewhere_new);
    }

    /// The steps from `form` by the rules of `tier`: those that touch a cell of the `focus`, or else all.
    pub fn successors(&mut self, form: &[u8], tier: Tier, focus: Option<&[CellId]>) -> Successors {
        let net = Net::new(&self.decode(form), self.groups.tiers[tier].0.scans);
        self.encoder.load(&net);
        let fuel = LOADING_FUEL + LOADING_FUEL_PER_EDGE * net.len();
        self.meter.spend(fuel);
        let all = || net.edges().chain([CellId::INPUTS]).collect();
        let anchor = CellId::default();
        Successors {
            anchors: focus.map_or_else(all, <[_]>::to_vec).into_iter(),
            coverage: focus.map_or(Coverage::Once, |_| Coverage::Around),
            matcher: NetMatcher::default(),
            site: Site { tier, anchor },
            net,
        }
    }

    /// The step at `site` that takes one form to another. There is none if the meter halts, or a guard has changed its mind.
    pub fn step(&mut self, from: &[u8], site: Site, to: &[u8]) -> Option<Segment> {
        let mut successors = self.successors(from, site.tier, Some(&[site.anchor]));
        let mut redex = successors.next(self)?;
        while self.encoder.form() != to {
            redex = successors.next(self)?;
        }
        let (net, rule) = (&successors.net, self.rules().entry(redex.rule));
        let sides = [net.left(&redex.cut), redex.right().ok()?];
        let step = RawStep::by(rule, net.context(&redex.cut), sides);
        Some(Segment::Step(step))
    }
}

/// The steps from one diagram. Nothing else may be encoded while they are listed.
pub(super) struct Successors {
    net: Net,
    anchors: std::vec::IntoIter<CellId>,
    coverage: Coverage,
    matcher: NetMatcher,
    /// Where the last step was found.
    pub site: Site,
}

impl Successors {
    /// The next step. Its result is left in the context's encoder.
    pub fn next(&mut self, cx: &mut SearchContext) -> Option<Redex> {
        let (net, plans) = (&self.net, &cx.groups.tiers[self.site.tier].0);
        loop {
            while let Some(redex) = self.matcher.next(net, plans, &mut cx.meter) {
                if let Ok(ops) = redex.labels(net) {
                    cx.encoder.splice(&redex.cut, redex.shape(), &ops);
                    cx.meter.spend(SUCCESSOR_FUEL + cx.encoder.encode());
                    return Some(redex);
                }
                cx.has_skipped = true;
                cx.meter.omit(Cause::Nesting);
            }
            let anchor = self.anchors.next()?;
            self.matcher.start(net, plans, anchor, self.coverage);
            self.site.anchor = anchor;
        }
    }
}
