//! What every part of a search works with.

use std::ops::ControlFlow;

use super::form::{Form, Labels};
use super::likeness::Target;
use super::loom::Loom;
use super::tactics::{Tactics, Tier};
use crate::engine::Coverage;
use crate::model::Graph;
use crate::monoidal::in_place::{CellId, Net, NetMatcher, Redex};
use crate::proof::RawStep;
use crate::rule::{RuleId, RuleSet};
use crate::run::{Cause, Meter, Report};

/// The steps that opening a form counts as, for each edge and besides. With these a step takes about as long as one of saturation.
const OPENING_STEPS: [usize; 2] = [6, 60];
const SUCCESSOR_STEPS: usize = 12;

/// Where in a form a step is to be found again.
#[derive(Clone, Copy, Default)]
pub(super) struct Place {
    pub tier: Tier,
    pub anchor: CellId,
}

/// What a search keeps from turn to turn.
pub(super) struct Tools {
    pub labels: Labels,
    pub loom: Loom,
    pub matcher: NetMatcher,
    pub report: Report,
    /// The diagrams and bytes that the search holds, apart from those of the part that is at work.
    pub held: (usize, usize),
    /// Whether a step was passed over because it would nest a type or a box too deep.
    pub has_skipped: bool,
}

pub(super) struct Bench<'a> {
    pub set: &'a RuleSet,
    pub tactics: &'a Tactics,
    pub tools: &'a mut Tools,
    pub meter: &'a mut Meter,
}

impl Bench<'_> {
    /// Leaves `graph` on the loom.
    pub fn form(&mut self, graph: &Graph) -> Form {
        self.tools
            .loom
            .load(&Net::new(graph, false), &mut self.tools.labels);
        let work = self.tools.loom.read();
        self.meter.spend(OPENING_STEPS[0] * work + OPENING_STEPS[1]);
        self.tools.loom.form().into()
    }

    pub fn target(&mut self, form: &[u8]) -> Target {
        self.form(&self.graph(form));
        Target::new(&self.tools.loom)
    }

    /// Checks the size of the whole search, given that of the part at work, and says whether it may go on.
    pub fn admit(&mut self, (states, bytes): (usize, usize)) -> bool {
        let held = self.tools.held;
        self.meter.tick() && self.meter.check_size(states + held.0, bytes + held.1)
    }

    pub fn count(&mut self, rule: RuleId, led_somewhere_new: bool) {
        let tally = &mut self.tools.report.rules[rule];
        tally.matches += 1;
        tally.applications += usize::from(led_somewhere_new);
    }

    pub fn graph(&self, form: &[u8]) -> Graph {
        self.tools.labels.graph(form)
    }

    pub fn open(&mut self, form: &[u8], tier: Tier) -> Net {
        let net = Net::new(&self.graph(form), self.tactics.tiers[tier].0.scans());
        self.tools.loom.load(&net, &mut self.tools.labels);
        self.meter
            .spend(OPENING_STEPS[0] * net.len() + OPENING_STEPS[1]);
        net
    }

    /// Shows `visit` each step at a place in the net that was last opened, with its result read on the loom.
    #[inline]
    pub fn successors<T>(
        &mut self,
        net: &Net,
        Place { tier, anchor }: Place,
        coverage: Coverage,
        mut visit: impl FnMut(&mut Self, &Redex) -> ControlFlow<T>,
    ) -> ControlFlow<T> {
        let plans = &self.tactics.tiers[tier].0;
        self.tools.matcher.start(net, plans, anchor, coverage);
        while let Some(redex) = self.tools.matcher.next(net, plans, self.meter) {
            let Ok(ops) = redex.labels(net) else {
                self.tools.has_skipped = true;
                self.meter.omit(Cause::Nesting);
                continue;
            };
            self.tools
                .loom
                .splice(&redex.cut, redex.shape(), &ops, &mut self.tools.labels);
            self.meter.spend(SUCCESSOR_STEPS + self.tools.loom.read());
            visit(self, &redex)?;
        }
        ControlFlow::Continue(())
    }

    /// The step at `place` that takes one form to another. There is none if the meter halts, or a guard has changed its mind.
    pub fn step(&mut self, from: &[u8], place: Place, to: &[u8]) -> Option<RawStep> {
        let net = self.open(from, place.tier);
        let found = self.successors(&net, place, Coverage::Around, |bench, redex| {
            match bench.tools.loom.form() == to {
                true => ControlFlow::Break(redex.clone()),
                false => ControlFlow::Continue(()),
            }
        });
        let redex = found.break_value()?;
        let sides = [net.left(&redex.cut), redex.right().ok()?];
        Some(RawStep::by(
            self.set.entry(redex.rule),
            net.context(&redex.cut),
            sides,
        ))
    }
}
