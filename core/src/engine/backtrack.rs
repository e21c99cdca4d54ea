//! Running plans on a host: a backtracking search that can be resumed after each match.
//!
//! The [`Matcher`] decides which plan runs and which of its steps moves next. What a step is, and
//! whether a candidate fits it, depends on the kind of wire, and is left to a [`PartialMatch`].

use std::sync::Arc;

use super::{Coverage, Host, Method, Mismatch, MissDetail, MissKind, Nearest, PartCache, PlanId};
use crate::model::Op;
use crate::rule::{Binding, BoxMatch, BoxSearch, NewVars, RuleId};
use crate::run::Meter;
use crate::sort::Order;

/// A partial match: what each step of one walk has chosen so far.
pub(crate) trait PartialMatch<H: Host>: Default + Send {
    fn instructions(plan: &H::Plan) -> usize;
    /// The connected parts of a disconnected left side. Each must occur if the whole does.
    fn parts(plan: &H::Plan) -> &[H::Plan];
    /// How many anchors a part could have, and the anchor at each position.
    fn anchors(host: &H, part: &H::Plan) -> (usize, impl Fn(usize) -> H::Anchor);
    /// A quick test that a disconnected left side must pass before its parts are looked for.
    fn has_enough_edges(_: &H, _: &H::Plan) -> bool {
        true
    }

    /// Forgets the walk before, and makes room for this one.
    fn begin(&mut self, plan: &H::Plan, anchor: H::Anchor);
    /// Sends step `depth` back to before its first candidate.
    fn rewind(&mut self, depth: usize);
    /// Moves step `depth` to its next candidate, and checks that against the steps before it.
    fn try_next(&mut self, host: &H, plan: &H::Plan, depth: usize, meter: &mut Meter) -> Trial;
    /// Whether the steps up to and including `depth`, which fit, already rule a match out.
    fn is_doomed(&self, _: &H, _: &H::Plan, _depth: usize) -> bool {
        false
    }
    /// Checks what can be checked only once every step has chosen. [`MissKind::Absent`] declines
    /// the match without counting as a miss.
    fn finish(
        &self,
        host: &H,
        plan: &Arc<H::Plan>,
        rule: RuleId,
        meter: &mut Meter,
    ) -> Result<H::Redex, MissKind>;
    /// Puts into words how far the walk had got when step `depth` failed.
    fn describe(&self, host: &H, plan: &H::Plan, depth: usize, fault: Mismatch) -> MissDetail;
}

/// What came of a step's next candidate.
pub(crate) enum Trial {
    Fits,
    Fails(Mismatch),
    /// It was not a real candidate, and so is no miss either.
    Skipped,
    /// There was none left.
    Exhausted,
}

/// How far one step has got through its candidates.
#[derive(Clone, Default)]
pub(crate) struct Cursor {
    tried: usize,
    /// Present while the candidate is a box that matches.
    boxed: Option<Box<Boxed>>,
}

/// The way in which a box matches now, and the search for the next.
#[derive(Clone)]
struct Boxed {
    way: BoxMatch,
    search: BoxSearch,
}

impl Cursor {
    #[inline]
    pub fn rewind(&mut self) {
        self.tried = 0;
        self.boxed = None;
    }

    /// The position of the next candidate, which now counts as tried.
    #[inline]
    pub fn next_position(&mut self) -> usize {
        self.tried += 1;
        self.tried - 1
    }

    /// Unbinds what the step has bound, and says whether its box matches in yet another way.
    #[inline]
    pub fn next_way(&mut self, fresh: &NewVars, binding: &mut Binding, meter: &mut Meter) -> bool {
        binding.forget(fresh);
        self.boxed
            .take()
            .is_some_and(|boxed| self.resume(boxed.search, binding, meter))
    }

    /// Whether the label `found` is an instance of `pattern`. If so, it extends `binding`.
    #[inline]
    pub fn bind(
        &mut self,
        pattern: &Op,
        found: &Op,
        binding: &mut Binding,
        meter: &mut Meter,
    ) -> bool {
        if !pattern.is_box() {
            return binding.bind_label(pattern, found);
        }
        BoxSearch::new(pattern, found, binding)
            .is_some_and(|search| self.resume(search, binding, meter))
    }

    #[inline(never)]
    fn resume(&mut self, mut search: BoxSearch, binding: &mut Binding, meter: &mut Meter) -> bool {
        let Some(way) = search.next(meter) else {
            return false;
        };
        binding.clone_from(&way.binding);
        self.boxed = Some(Box::new(Boxed { way, search }));
        true
    }

    /// The candidate's input for an input `port` of the pattern. Only a box reorders them.
    #[inline]
    pub fn input(&self, port: usize) -> usize {
        self.boxed
            .as_ref()
            .map_or(port, |boxed| boxed.way.inputs[port])
    }

    /// The candidate's output for an output `port` of the pattern.
    #[inline]
    pub fn output(&self, port: usize) -> usize {
        self.boxed
            .as_ref()
            .map_or(port, |boxed| boxed.way.outputs[port])
    }
}

/// Why backtracking came to rest.
#[derive(PartialEq)]
enum Backtracked {
    /// Every step has a candidate that fits.
    Placed,
    Exhausted,
    /// The meter ended the run.
    Halted,
}

/// The matches at one anchor, in the order of the rules.
pub(crate) struct Matcher<H: Host> {
    anchor: H::Anchor,
    /// The plans yet to finish, the current one last.
    candidates: Vec<PlanId>,
    /// The step to advance next, once the current plan has begun.
    depth: Option<usize>,
    partial: H::Partial,
    parts: PartCache,
    /// Present only when the search is for a miss. It then takes no short cuts.
    nearest: Option<Box<Nearest>>,
}

impl<H: Host> Default for Matcher<H> {
    fn default() -> Self {
        Self {
            anchor: H::Anchor::default(),
            candidates: Vec::new(),
            depth: None,
            partial: H::Partial::default(),
            parts: PartCache::default(),
            nearest: None,
        }
    }
}

impl<H: Host> Matcher<H> {
    pub fn start(&mut self, host: &H, plans: &H::Plans, anchor: H::Anchor, coverage: Coverage) {
        self.start_with(anchor, |candidates| {
            host.candidates(plans, anchor, coverage, candidates);
            candidates.order_by(|a, b| b.cmp(a));
        });
    }

    pub fn walker(&mut self) -> &mut H::Partial {
        &mut self.partial
    }

    /// Starts on the plans that `list` adds, and runs the last of them first.
    #[inline]
    pub fn start_with(&mut self, anchor: H::Anchor, list: impl FnOnce(&mut Vec<PlanId>)) {
        (self.anchor, self.depth) = (anchor, None);
        self.candidates.clear();
        list(&mut self.candidates);
    }

    pub fn next(&mut self, host: &H, plans: &H::Plans, meter: &mut Meter) -> Option<H::Redex> {
        loop {
            let entry = &H::table(plans)[*self.candidates.last()?];
            let found = match &entry.method {
                Method::Plan(plan) => self.resume(host, plan, entry.rule, meter),
                Method::Beta => host.beta(self.anchor, entry.rule),
                Method::Eta => host.eta(self.anchor, entry.rule),
            };
            if found.is_none() || self.depth.is_none() {
                self.candidates.pop();
                self.depth = None;
            }
            if found.is_some() {
                return found;
            }
        }
    }

    /// The nearer of `nearest` and the nearest miss in `host`. It runs every plan at every edge,
    /// without asking the trie, to see how far each gets.
    pub fn nearest(host: &H, plans: &H::Plans, nearest: Nearest, meter: &mut Meter) -> Nearest {
        let mut search = Self {
            nearest: Some(nearest.into()),
            ..Self::default()
        };
        for anchor in host.edge_anchors() {
            search.start_with(anchor, |all| all.extend(H::table(plans).ids()));
            while search.next(host, plans, meter).is_some() {}
        }
        *search.nearest.unwrap_or_default()
    }

    fn resume(
        &mut self,
        host: &H,
        plan: &Arc<H::Plan>,
        rule: RuleId,
        meter: &mut Meter,
    ) -> Option<H::Redex> {
        let steps = H::Partial::instructions(plan);
        let mut depth = self.depth.or_else(|| {
            self.may_match(host, plan, meter)
                .then(|| self.begin(plan, self.anchor))
        })?;
        while self.backtrack(host, plan, depth, meter) == Backtracked::Placed {
            self.depth = steps.checked_sub(1);
            match self.partial.finish(host, plan, rule, meter) {
                Ok(redex) => return Some(redex),
                Err(MissKind::Absent) => {}
                Err(kind) => self.miss(host, plan, steps, Mismatch::Whole(kind)),
            }
            depth = self.depth?;
        }
        None
    }

    /// Gives the step to advance first.
    #[inline]
    fn begin(&mut self, plan: &H::Plan, anchor: H::Anchor) -> usize {
        self.partial.begin(plan, anchor);
        self.partial.rewind(0);
        0
    }

    /// Advances step `depth`, and then whichever steps it takes for all of them to fit.
    #[inline]
    fn backtrack(
        &mut self,
        host: &H,
        plan: &H::Plan,
        mut depth: usize,
        meter: &mut Meter,
    ) -> Backtracked {
        while meter.tick() {
            if depth == H::Partial::instructions(plan) {
                return Backtracked::Placed;
            }
            if !self.advance(host, plan, depth, meter) {
                let Some(earlier) = depth.checked_sub(1) else {
                    // A box that was cut short may have had more ways.
                    return if meter.running() {
                        Backtracked::Exhausted
                    } else {
                        Backtracked::Halted
                    };
                };
                depth = earlier;
            } else if self.nearest.is_some() || !self.partial.is_doomed(host, plan, depth) {
                depth += 1;
                self.partial.rewind(depth);
            }
        }
        Backtracked::Halted
    }

    /// Moves step `depth` to its next candidate that fits, and says whether there was one.
    #[inline]
    fn advance(&mut self, host: &H, plan: &H::Plan, depth: usize, meter: &mut Meter) -> bool {
        loop {
            match self.partial.try_next(host, plan, depth, meter) {
                Trial::Fits => return true,
                Trial::Fails(_) if !meter.running() => return false,
                Trial::Fails(fault) => self.miss(host, plan, depth, fault),
                Trial::Skipped => {}
                Trial::Exhausted => return false,
            }
        }
    }

    #[inline]
    fn miss(&mut self, host: &H, plan: &H::Plan, depth: usize, fault: Mismatch) {
        if let Some(nearest) = &mut self.nearest {
            nearest.offer(depth, fault, || {
                self.partial.describe(host, plan, depth, fault)
            });
        }
    }

    /// False if a part of a disconnected left side is known to occur nowhere.
    #[inline]
    fn may_match(&mut self, host: &H, plan: &H::Plan, meter: &mut Meter) -> bool {
        let parts = H::Partial::parts(plan);
        if parts.is_empty() || self.nearest.is_some() {
            return true;
        }
        let may_occur = |part| {
            let (count, anchor_at) = H::Partial::anchors(host, part);
            self.parts.occurs(part, host.edition(), count, |place| {
                let mut alone = Self::default();
                let depth = alone.begin(part, anchor_at(place));
                alone.backtrack(host, part, depth, meter) != Backtracked::Exhausted
            })
        };
        H::Partial::has_enough_edges(host, plan) && parts.iter().all(may_occur)
    }
}
