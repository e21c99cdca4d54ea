//! Running plans on a net: a backtracking search that can be resumed after each match.

use super::plan::{Heading, Method, Place, PlanId, Reach, Step, Walk};
use super::step::Right;
use super::{CellId, Cut, End, Net, Plans, Redex};
use crate::engine::{Coverage, MissKind, Nearest, Sightings};
use crate::id::Id;
use crate::model::{Op, Type};
use crate::rule::{Binding, BoxMatch, RuleId, match_box};
use crate::run::Meter;

/// What one step has chosen, and where it will look next.
#[derive(Clone, Default)]
struct Choice {
    /// The cell of an edge, or the source of an idle wire.
    end: End,
    cursor: usize,
    /// The untried ways in which a box matches, after the one in use.
    ways: Vec<BoxMatch>,
}

/// The matches at one anchor, in the order of the rules.
#[derive(Default)]
pub(crate) struct NetMatcher {
    anchor: CellId,
    /// The plans yet to finish, the current one last.
    candidates: Vec<PlanId>,
    /// The step to advance next, once the current plan has begun.
    depth: Option<usize>,
    choices: Vec<Choice>,
    binding: Binding,
    sightings: Sightings,
    /// Present only when the search is for a miss.
    nearest: Option<Box<Nearest>>,
}

impl NetMatcher {
    fn gather(&mut self, net: &Net, plans: &Plans, anchor: CellId) {
        (self.anchor, self.depth) = (anchor, None);
        self.candidates.clear();
        if anchor == CellId::INPUTS {
            self.candidates.extend(&plans.edgeless);
        } else if anchor.is_edge() && net.is_live(anchor) {
            plans.trie.candidates(net, anchor, &mut self.candidates);
        }
    }

    pub fn start(&mut self, net: &Net, plans: &Plans, anchor: CellId, coverage: Coverage) {
        self.gather(net, plans, anchor);
        if coverage == Coverage::Once {
            self.candidates.retain(|&plan| plans.plans[plan].first);
        }
        self.candidates.sort_unstable_by(|a, b| b.cmp(a));
    }

    /// Starts on the matches around `anchor` of the rules that `keep` accepts, in a random order.
    /// With a heading, they are only those that lie ahead of it.
    pub fn start_shuffled(
        &mut self,
        net: &Net,
        plans: &Plans,
        anchor: CellId,
        heading: Option<Heading>,
        random: &mut fastrand::Rng,
        keep: impl Fn(RuleId) -> bool,
    ) {
        self.gather(net, plans, anchor);
        self.candidates.retain(|&plan| {
            let plan = &plans.plans[plan];
            heading.is_none_or(|heading| plan.faces(heading)) && keep(plan.rule)
        });
        random.shuffle(&mut self.candidates);
    }

    pub fn next(&mut self, net: &Net, plans: &Plans, meter: &mut Meter) -> Option<Redex> {
        loop {
            let plan = &plans.plans[*self.candidates.last()?];
            let found = match &plan.method {
                Method::Walk(walk) => self.resume(net, walk, plan.rule, meter),
                Method::Beta => net.beta_at(self.anchor, plan.rule),
                Method::Eta => net.eta_at(self.anchor, plan.rule),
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

    fn resume(
        &mut self,
        net: &Net,
        walk: &std::sync::Arc<Walk>,
        rule: RuleId,
        meter: &mut Meter,
    ) -> Option<Redex> {
        let mut depth = self
            .depth
            .or_else(|| self.may_match(net, walk, meter).then(|| self.begin(walk)))?;
        while meter.tick() {
            if depth == walk.steps.len() {
                self.depth = depth.checked_sub(1);
                if let found @ Some(_) = self.redex(net, walk, rule) {
                    return found;
                }
                depth = self.depth?;
            } else if self.advance(net, walk, depth) {
                // A part that is not convex with those before it stays so, whatever follows.
                let ends_a_part = matches!(
                    walk.steps.get(depth + 1),
                    Some(Step::Edge {
                        reach: Reach::Scan,
                        ..
                    })
                );
                if !ends_a_part
                    || self.nearest.is_some()
                    || Self::is_convex(net, &self.cut(net, walk, depth + 1))
                {
                    depth += 1;
                    self.rewind(depth);
                }
            } else {
                depth = depth.checked_sub(1)?;
            }
        }
        None
    }

    fn begin(&mut self, walk: &Walk) -> usize {
        if self.choices.len() <= walk.steps.len() {
            self.choices.resize(walk.steps.len() + 1, Choice::default());
        }
        self.rewind(0);
        self.binding.reset(&walk.equation);
        0
    }

    /// Whether the net has enough edges for a disconnected pattern, and each of its parts.
    #[inline]
    fn may_match(&mut self, net: &Net, walk: &Walk, meter: &mut Meter) -> bool {
        let mut occurs = |part: &Walk| {
            let shelf = part
                .anchor()
                .map_or(&[][..], |op| net.shelf(op.keys().head));
            self.sightings
                .occurs(part, net.edition, shelf.len(), |place| {
                    Self::fits(net, part, shelf[place], meter)
                })
        };
        walk.parts.is_empty()
            || self.nearest.is_some()
            || walk
                .census
                .iter()
                .all(|&(head, needed)| net.shelf(head).len() >= needed)
                && walk.parts.iter().all(&mut occurs)
    }

    /// Whether the edges of a connected walk can be found from `anchor`.
    fn fits(net: &Net, walk: &Walk, anchor: CellId, meter: &mut Meter) -> bool {
        let mut search = Self {
            anchor,
            ..Self::default()
        };
        let mut depth = Some(search.begin(walk));
        while let Some(step) = depth.filter(|&step| step < walk.steps.len() && meter.tick()) {
            depth = if search.advance(net, walk, step) {
                search.rewind(step + 1);
                Some(step + 1)
            } else {
                step.checked_sub(1)
            };
        }
        depth.is_some()
    }

    /// Runs every plan at every edge, past the trie, to see how far each gets.
    pub fn nearest(net: &Net, plans: &Plans, nearest: Nearest, meter: &mut Meter) -> Nearest {
        let mut search = Self {
            nearest: Some(nearest.into()),
            ..Self::default()
        };
        for anchor in net.edges() {
            (search.anchor, search.candidates) = (anchor, plans.plans.ids().collect());
            while search.next(net, plans, meter).is_some() {}
        }
        *search.nearest.unwrap_or_default()
    }

    /// Notes that step `depth` failed, where it needed the label `wanted`.
    #[inline]
    fn miss(&mut self, net: &Net, walk: &Walk, depth: usize, kind: MissKind, wanted: Option<&Op>) {
        let (Some(nearest), choices) = (&mut self.nearest, &self.choices) else {
            return;
        };
        let label = |step: usize| &net[choices[step].end.cell].op;
        nearest.offer(2 * depth + usize::from(wanted.is_none()), kind, || {
            let edges = (0..depth).filter(|&step| matches!(walk.steps[step], Step::Edge { .. }));
            let detail = wanted.map(|wanted| match kind {
                MissKind::Label => {
                    format!("then it needs `{wanted:?}` and finds `{:?}`", label(depth))
                }
                _ => format!(
                    "the wire on which it then needs `{wanted:?}` leaves the scope, or comes back \
                     to the match"
                ),
            });
            (edges.map(|step| label(step).to_string()).collect(), detail)
        });
    }

    fn rewind(&mut self, depth: usize) {
        self.choices[depth].cursor = 0;
        self.choices[depth].ways.clear();
    }

    fn cell(&self, step: usize) -> CellId {
        self.choices[step].end.cell
    }

    fn input(&self, Place { step, port }: Place) -> End {
        End::new(
            self.cell(step),
            self.choices[step]
                .ways
                .last()
                .map_or(port, |way| way.inputs[port]),
        )
    }

    fn output(&self, Place { step, port }: Place) -> End {
        End::new(
            self.cell(step),
            self.choices[step]
                .ways
                .last()
                .map_or(port, |way| way.outputs[port]),
        )
    }

    /// Moves step `depth` to its next candidate that fits the steps before it.
    fn advance(&mut self, net: &Net, walk: &Walk, depth: usize) -> bool {
        match &walk.steps[depth] {
            Step::Idle { ty, fresh } => loop {
                self.binding.forget(fresh);
                let Some(source) = self.next_wire(net, depth) else {
                    return false;
                };
                if self.is_spare(net, walk, depth, source, *ty) {
                    return true;
                }
            },
            Step::Edge {
                op,
                reach,
                links,
                twin,
                fresh,
            } => loop {
                self.binding.forget(fresh);
                self.choices[depth].ways.pop();
                if self.choices[depth].ways.is_empty() {
                    let Some(cell) = self.next_cell(net, op, *reach, depth) else {
                        return false;
                    };
                    let taken = (0..depth).any(|step| self.cell(step) == cell)
                        || twin.is_some_and(|twin| cell < self.cell(twin));
                    if taken || !self.take(net, op, depth, cell) {
                        self.miss(
                            net,
                            walk,
                            depth,
                            if taken || !cell.is_edge() {
                                MissKind::Wire
                            } else {
                                MissKind::Label
                            },
                            Some(op),
                        );
                        continue;
                    }
                }
                if let Some(way) = self.choices[depth].ways.last() {
                    self.binding = way.binding.clone();
                }
                if links
                    .iter()
                    .all(|&(from, to)| net.target(self.output(from)) == self.input(to))
                {
                    return true;
                }
                self.miss(net, walk, depth, MissKind::Wire, None);
            },
        }
    }

    fn next_cell(&mut self, net: &Net, op: &Op, reach: Reach, depth: usize) -> Option<CellId> {
        let cursor = self.choices[depth].cursor;
        self.choices[depth].cursor += 1;
        match reach {
            Reach::Scan => net.shelf(op.keys().head).get(cursor).copied(),
            _ if cursor > 0 => None,
            Reach::Anchor => Some(self.anchor),
            Reach::Before(place) => Some(net.source(self.input(place)).cell),
            Reach::After(place) => Some(net.target(self.output(place)).cell),
        }
    }

    fn take(&mut self, net: &Net, op: &Op, depth: usize, cell: CellId) -> bool {
        self.choices[depth].end = End::new(cell, 0);
        if !op.is_box() {
            return self.binding.bind_label(op, &net[cell].op);
        }
        self.choices[depth].ways = match_box(op, &net[cell].op, &self.binding);
        !self.choices[depth].ways.is_empty()
    }

    fn next_wire(&mut self, net: &Net, depth: usize) -> Option<End> {
        let choice = &mut self.choices[depth];
        let mut end = if choice.cursor == 0 {
            End::default()
        } else {
            End::new(choice.end.cell, choice.end.port() + 1)
        };
        while !net.cells.get(end.cell.index())?.live || end.port() >= net[end.cell].targets.len() {
            end = End::new(CellId::new(end.cell.index() + 1), 0);
        }
        (choice.end, choice.cursor) = (end, 1);
        Some(end)
    }

    /// Whether the wire from `source` can be an idle wire: it must be no part of the match so far.
    fn is_spare(&mut self, net: &Net, walk: &Walk, depth: usize, source: End, ty: Type) -> bool {
        let clashes = |step: usize| match walk.steps[step] {
            Step::Idle { .. } => self.choices[step].end == source,
            Step::Edge { .. } => [source.cell, net.target(source).cell].contains(&self.cell(step)),
        };
        !(0..depth).any(clashes) && self.binding.bind_type(ty, net.wire_type(source))
    }

    /// What the first `steps` steps have matched. They must end at the end of a part.
    #[inline]
    fn cut(&self, net: &Net, walk: &Walk, steps: usize) -> Cut {
        let is_idle = |step: usize| matches!(walk.steps[step], Step::Idle { .. });
        let source = |&place: &Place| {
            if is_idle(place.step) {
                self.choices[place.step].end
            } else {
                net.source(self.input(place))
            }
        };
        let target = |&place: &Place| {
            net.target(if is_idle(place.step) {
                self.choices[place.step].end
            } else {
                self.output(place)
            })
        };
        let matched = |place: &&Place| place.step < steps;
        Cut {
            cells: (0..steps)
                .filter(|&step| !is_idle(step))
                .map(|step| self.cell(step))
                .collect(),
            sources: walk.inputs.iter().filter(matched).map(source).collect(),
            targets: walk.outputs.iter().filter(matched).map(target).collect(),
        }
    }

    fn is_convex(net: &Net, cut: &Cut) -> bool {
        !cut.targets.iter().any(|end| cut.cells.contains(&end.cell))
            && net.is_convex(&cut.sources, &cut.targets)
    }

    fn redex(&mut self, net: &Net, walk: &std::sync::Arc<Walk>, rule: RuleId) -> Option<Redex> {
        let cut = self.cut(net, walk, walk.steps.len());
        if !walk.convex && !Self::is_convex(net, &cut) {
            self.miss(net, walk, walk.steps.len(), MissKind::NotConvex, None);
            return None;
        }
        let Some(binding) = self.binding.complete(&walk.equation, None) else {
            self.miss(net, walk, walk.steps.len(), MissKind::Guard, None);
            return None;
        };
        Some(Redex {
            rule,
            cut,
            right: Right::Rule(walk.clone(), binding),
        })
    }
}
