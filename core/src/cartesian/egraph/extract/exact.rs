//! Branch and bound over every acyclic, well-scoped choice of members.
//!
//! A class is chosen once for each λ-box that it is placed in, and is free wherever that placement
//! can be seen. So an edge is paid for exactly as often as it stands in the diagram.

use rustc_hash::FxHashMap;

use super::{Cost, Fronts, View};
use crate::bounds::EXTRACTION_STEPS;
use crate::cartesian::egraph::binders::{TermId, Terms};
use crate::cartesian::egraph::store::{ClassId, NodeId, Var};
use crate::id::IdVec;

/// The search recurses once for each node, so it is not tried on diagrams with more than this.
const MOST_NODES: usize = 200;

id! {
    /// A λ-box of the diagram being chosen. The first is the top level.
    struct FrameId;
}

#[derive(Clone, Copy)]
enum Goal {
    Choose(ClassId, FrameId),
    /// All the arguments of this member are chosen.
    Finish(NodeId, FrameId),
}

/// A finished choice, or a use of one, in the order of a stack machine.
#[derive(Clone, Copy)]
enum Event {
    Made(NodeId, FrameId),
    Reused(ClassId, FrameId),
}

#[derive(Clone, Copy, Default)]
struct Demand {
    goals: u32,
    placements: u32,
}

struct BranchAndBound<'a> {
    view: &'a View<'a>,
    fronts: &'a Fronts,
    /// Each class's usable members, most promising first, and the least that one costs by itself.
    options: FxHashMap<ClassId, (std::rc::Rc<[NodeId]>, Cost)>,
    frames: IdVec<FrameId, (FrameId, &'a [Var])>,
    /// Whether each placed class is finished. Reusing one that is not would close a cycle.
    placed: FxHashMap<(ClassId, FrameId), bool>,
    demands: FxHashMap<ClassId, Demand>,
    goals: Vec<Goal>,
    events: Vec<Event>,
    /// The cost so far, and the least that the classes still wanted must add.
    bound: Cost,
    best: (Cost, Option<Vec<Event>>),
    steps: usize,
}

/// Terms for the roots that cost less than `known`, if the search finds any.
pub(crate) fn improve(
    view: &View<'_>,
    fronts: &Fronts,
    roots: &[ClassId],
    known: Cost,
) -> Option<(Terms, Vec<TermId>)> {
    if known.edges() > MOST_NODES as u64 / 2 || roots.len() > MOST_NODES {
        return None;
    }
    let mut search = BranchAndBound {
        view,
        fronts,
        options: FxHashMap::default(),
        frames: IdVec::filled(1, Default::default()),
        placed: FxHashMap::default(),
        demands: FxHashMap::default(),
        goals: Vec::new(),
        events: Vec::new(),
        bound: Cost::default(),
        best: (known, None),
        steps: 0,
    };
    roots
        .iter()
        .rev()
        .for_each(|&root| search.push(Goal::Choose(root, FrameId::default())));
    search.solve();
    Some(replay(view, &search.best.1?))
}

fn replay(view: &View<'_>, events: &[Event]) -> (Terms, Vec<TermId>) {
    let (mut terms, mut stack, mut made) = (Terms::default(), Vec::new(), FxHashMap::default());
    for &event in events {
        let term = match event {
            Event::Reused(class, frame) => made[&(class, frame)],
            Event::Made(node, frame) => {
                let args = stack.drain(stack.len() - view.args(node).len()..).collect();
                let term = terms.add(
                    view.graph.symbols(),
                    view.graph.store().sym(node),
                    args,
                    node,
                );
                made.insert((view.graph.store().class_of(node), frame), term);
                term
            }
        };
        stack.push(term);
    }
    (terms, stack)
}

impl BranchAndBound<'_> {
    fn options(&mut self, class: ClassId) -> &(std::rc::Rc<[NodeId]>, Cost) {
        self.options.entry(class).or_insert_with(|| {
            let estimate = |node| {
                self.view
                    .args(node)
                    .iter()
                    .map(|&arg| self.fronts.estimate(arg))
                    .sum::<Option<Cost>>()
            };
            let mut members: Vec<_> = self
                .view
                .members(class)
                .filter_map(|node| Some((estimate(node)? + self.view.cost(node), node)))
                .collect();
            members.sort_unstable();
            let least = members
                .iter()
                .map(|&(_, node)| self.view.cost(node))
                .min()
                .unwrap_or_default();
            (members.into_iter().map(|(_, node)| node).collect(), least)
        })
    }

    fn demand(&mut self, class: ClassId, change: impl FnOnce(&mut Demand)) {
        let least = self.options(class).1;
        let owed = |demand: &Demand| {
            if demand.goals > 0 && demand.placements == 0 {
                least
            } else {
                Cost::default()
            }
        };
        let demand = self.demands.entry(class).or_default();
        self.bound = self.bound - owed(demand);
        change(demand);
        self.bound = self.bound + owed(demand);
    }

    fn push(&mut self, goal: Goal) {
        if let Goal::Choose(class, _) = goal {
            self.demand(class, |demand| demand.goals += 1);
        }
        self.goals.push(goal);
    }

    fn pop(&mut self) -> Option<Goal> {
        self.goals.pop().inspect(|goal| {
            if let Goal::Choose(class, _) = *goal {
                self.demand(class, |demand| demand.goals -= 1);
            }
        })
    }

    fn solve(&mut self) {
        self.steps += 1;
        if self.bound >= self.best.0
            || self.steps > EXTRACTION_STEPS
            || self.placed.len() + self.events.len() > 3 * MOST_NODES
        {
            return;
        }
        let Some(goal) = self.pop() else {
            self.best = (self.bound, Some(self.events.clone()));
            return;
        };
        match goal {
            Goal::Choose(class, frame) => self.choose(class, frame),
            Goal::Finish(node, frame) => {
                let key = (self.view.graph.store().class_of(node), frame);
                self.placed.insert(key, true);
                self.solve_after(Event::Made(node, frame));
                self.placed.insert(key, false);
            }
        }
        self.push(goal);
    }

    fn solve_after(&mut self, event: Event) {
        self.events.push(event);
        self.solve();
        self.events.pop();
    }

    /// The frames from `frame` outwards, as far as the innermost that binds one of `vars`.
    fn homes(&self, mut frame: FrameId, vars: &[Var]) -> Vec<FrameId> {
        let mut homes = vec![frame];
        while frame != FrameId::default()
            && !self.frames[frame].1.iter().any(|var| vars.contains(var))
        {
            frame = self.frames[frame].0;
            homes.push(frame);
        }
        homes
    }

    fn choose(&mut self, class: ClassId, frame: FrameId) {
        let graph = self.view.graph;
        let homes = self.homes(frame, graph.free(class));
        if let Some(&home) = homes
            .iter()
            .find(|&&home| self.placed.get(&(class, home)) == Some(&true))
        {
            return self.solve_after(Event::Reused(class, home));
        }
        for &node in self.options(class).0.clone().iter() {
            let needed = if graph.witnesses().is_some() {
                graph.free_at(node)
            } else {
                Vec::new()
            };
            let reach = self.homes(frame, &needed).len().min(homes.len());
            let is_var = graph.store().symbol(node).is_var();
            // A leaf is best placed as far out as it goes, but another node may have uses for more variables.
            let choices = if self.view.args(node).is_empty() {
                1
            } else {
                reach
            };
            for &home in homes[..reach].iter().rev().take(choices) {
                if !self.placed.contains_key(&(class, home))
                    && (!is_var || self.frames[home].1.contains(&needed[0]))
                    && self.steps <= EXTRACTION_STEPS
                {
                    self.place(class, node, home);
                }
            }
        }
    }

    fn place(&mut self, class: ClassId, node: NodeId, home: FrameId) {
        let (frames, goals) = (self.frames.len(), self.goals.len());
        let bound = self
            .view
            .graph
            .symbols()
            .bound(self.view.graph.store().sym(node));
        let inner = if bound.is_empty() {
            home
        } else {
            self.frames.add((home, bound))
        };
        self.placed.insert((class, home), false);
        self.demand(class, |demand| demand.placements += 1);
        self.bound = self.bound + self.view.cost(node);
        self.push(Goal::Finish(node, home));
        self.view
            .args(node)
            .iter()
            .rev()
            .for_each(|&arg| self.push(Goal::Choose(arg, inner)));
        self.solve();
        while self.goals.len() > goals {
            self.pop();
        }
        self.bound = self.bound - self.view.cost(node);
        self.demand(class, |demand| demand.placements -= 1);
        self.placed.remove(&(class, home));
        self.frames.truncate(frames);
    }
}
