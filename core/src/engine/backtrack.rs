//! Running plans on a host: a backtracking search that can be resumed after each match.
//!
//! The [`Matcher`] decides which plan runs and which of its instructions moves next. What an instruction is, and whether a
//! candidate fits it, depends on the kind of wire, and is left to a [`PartialMatch`]. All the instructions before the
//! current one fit. For `f * g` anchored at an `f`, the second runs through every `g`: each that fits gives a match,
//! and when none is left the search goes back to the first, which has no other candidate, and so on to the next plan.

use std::sync::Arc;

use super::{
    Coverage, Host, Method, Mismatch, MissKind, Nearest, PartCache, PartialMatch, PlanId, Trial,
};
use crate::model::Op;
use crate::rule::{Binding, BoxMatch, BoxSearch, NewVars, RuleId};
use crate::run::Meter;
use crate::sort::Order;

/// How far one instruction has got through its candidates.
#[derive(Clone, Default)]
pub(crate) struct Cursor {
    tried: usize,
    /// While the candidate is a box that matches: the way in which it does now, and the search for the next.
    boxed: Option<Box<(BoxMatch, BoxSearch)>>,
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

    /// Unbinds what the instruction has bound, and says whether its box matches in yet another way.
    #[inline]
    pub fn next_way(&mut self, fresh: &NewVars, binding: &mut Binding, meter: &mut Meter) -> bool {
        binding.forget(fresh);
        let boxed = self.boxed.take();
        boxed.is_some_and(|boxed| self.resume(boxed.1, binding, meter))
    }

    /// Whether the label `found` is an instance of the `wanted` one. If so, it binds its `vars`.
    #[inline]
    pub fn bind(&mut self, wanted: &Op, found: &Op, vars: &mut Binding, meter: &mut Meter) -> bool {
        if !wanted.is_box() {
            return vars.bind_label(wanted, found);
        }
        BoxSearch::new(wanted, found, vars).is_some_and(|search| self.resume(search, vars, meter))
    }

    #[inline(never)]
    fn resume(&mut self, mut search: BoxSearch, binding: &mut Binding, meter: &mut Meter) -> bool {
        let Some(way) = search.next(meter) else {
            return false;
        };
        binding.clone_from(&way.binding);
        self.boxed = Some(Box::new((way, search)));
        true
    }

    /// The candidate's input for an input `port` of the pattern. Only a box reorders them.
    #[inline]
    pub fn input(&self, port: usize) -> usize {
        self.boxed.as_ref().map_or(port, |way| way.0.inputs[port])
    }

    /// The candidate's output for an output `port` of the pattern.
    #[inline]
    pub fn output(&self, port: usize) -> usize {
        self.boxed.as_ref().map_or(port, |way| way.0.outputs[port])
    }
}

/// The matches at one anchor, in the order of the rules.
pub(crate) struct Matcher<H: Host> {
    anchor: H::Anchor,
    /// The plans yet to finish, the current one last.
    candidates: Vec<PlanId>,
    /// The instruction to advance next, once the current plan has begun.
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
        let instructions = H::Partial::instructions(plan);
        if self.depth.is_none() {
            self.may_match(host, plan, meter).then_some(())?;
            self.begin(plan, self.anchor);
        }
        let mut depth = self.depth.unwrap_or(0);
        while self.backtrack(host, plan, depth, meter) {
            self.depth = instructions.checked_sub(1);
            match self.partial.finish(host, plan, rule, meter) {
                Ok(redex) => return Some(redex),
                Err(MissKind::Absent) => {}
                Err(kind) => self.miss(host, plan, instructions, Mismatch::Whole(kind)),
            }
            depth = self.depth?;
        }
        None
    }

    #[inline]
    fn begin(&mut self, plan: &H::Plan, anchor: H::Anchor) {
        self.partial.begin(plan, anchor);
        self.partial.rewind(0);
    }

    /// Advances instruction `depth`, and then whichever others it must, and says whether it got all of them to fit.
    #[inline]
    fn backtrack(&mut self, host: &H, plan: &H::Plan, mut depth: usize, meter: &mut Meter) -> bool {
        while meter.tick() {
            if depth == H::Partial::instructions(plan) {
                return true;
            }
            if !self.advance(host, plan, depth, meter) {
                if depth == 0 {
                    break;
                }
                depth -= 1;
            } else if self.nearest.is_some() || !self.partial.is_doomed(host, plan, depth) {
                depth += 1;
                self.partial.rewind(depth);
            }
        }
        false
    }

    /// Moves instruction `depth` to its next candidate that fits, and says whether there was one.
    #[inline]
    fn advance(&mut self, host: &H, plan: &H::Plan, depth: usize, meter: &mut Meter) -> bool {
        loop {
            match self.partial.try_next(host, plan, depth, meter) {
                Trial::Fits => return true,
                Trial::Fails(_) if !meter.running() => return false,
                Trial::Fails(mismatch) => self.miss(host, plan, depth, mismatch),
                Trial::Skipped => {}
                Trial::Exhausted => return false,
            }
        }
    }

    #[inline]
    fn miss(&mut self, host: &H, plan: &H::Plan, depth: usize, mismatch: Mismatch) {
        if let Some(nearest) = &mut self.nearest {
            let describe = || self.partial.describe(host, plan, depth, mismatch);
            nearest.offer(depth, mismatch, &describe);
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
            self.parts.occurs(part, host.edition(), count, |position| {
                let mut alone = Self::default();
                alone.begin(part, anchor_at(position));
                // A search that was cut short does not show that the part is absent.
                alone.backtrack(host, part, 0, meter) || !meter.running()
            })
        };
        H::Partial::has_enough_edges(host, plan) && parts.iter().all(may_occur)
    }
}
