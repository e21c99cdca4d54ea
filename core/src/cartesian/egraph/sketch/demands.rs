//! What each node must have below it for its term to fit a part of a sketch.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::cartesian::egraph::extract::{Reachable, View};
use crate::cartesian::egraph::store::{ClassId, NodeId, Symbol, Var};
use crate::engine::{Halted, Metered};
use crate::id::IdVec;
use crate::rule::sketch::{Form, FormId, SketchPattern};
use crate::run::Meter;
use crate::sort::Order;

id! {
    pub(super) struct GoalId;
}

/// Goals in order.
pub(super) type Goals = SmallVec<[GoalId; 4]>;

/// The variable of the e-graph that each bound form stands for. One that an inner box hides is left out.
type Names = Vec<(FormId, Var)>;

/// A part of the sketch, at a place where the boxes around it have been matched.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Goal {
    form: FormId,
    names: Names,
}

/// A node meets `goal` if the argument at each of these positions meets its own.
struct Clause {
    goal: GoalId,
    needs: Vec<(usize, GoalId)>,
}

pub(super) struct Demands<'a> {
    view: View<'a>,
    outline: &'a SketchPattern,
    goals: IdVec<GoalId, Goal>,
    ids: FxHashMap<Goal, GoalId>,
    clauses: FxHashMap<NodeId, Vec<Clause>>,
    clause_count: usize,
    /// The goal of each output.
    pub tops: Vec<GoalId>,
}

impl<'a> Demands<'a> {
    pub fn new(
        view: View<'a>,
        reach: &Reachable,
        roots: &[ClassId],
        outline: &'a SketchPattern,
        meter: &mut Meter,
    ) -> Metered<Self> {
        let (goals, ids, clauses, tops) = Default::default();
        let mut demands = Self {
            view,
            outline,
            goals,
            ids,
            clauses,
            clause_count: 0,
            tops,
        };
        demands.tops = outline
            .outputs()
            .iter()
            .map(|&form| demands.goal(form, &[]))
            .collect();
        let mut todo: Vec<_> = roots
            .iter()
            .copied()
            .zip(demands.tops.iter().copied())
            .collect();
        let mut seen = FxHashSet::default();
        while let Some((class, goal)) = todo.pop() {
            if !seen.insert((class, goal)) {
                continue;
            }
            let forms = demands.choices(class, demands.goals[goal].form);
            let steps = forms.len() * (1 + reach.members(class).len());
            if !(meter.spend(steps) && meter.check_size(0, demands.bytes())) {
                return Err(Halted);
            }
            for &node in reach.members(class) {
                for clause in forms
                    .iter()
                    .flat_map(|&form| demands.clauses(node, goal, form))
                    .collect::<Vec<_>>()
                {
                    let args = view.store().args(node);
                    todo.extend(clause.needs.iter().map(|&(at, goal)| (args[at], goal)));
                    demands.clauses.entry(node).or_default().push(clause);
                    demands.clause_count += 1;
                }
            }
        }
        Ok(demands)
    }

    /// About how much memory they take, with room for the lists to have doubled.
    pub fn bytes(&self) -> usize {
        2 * (self.clause_count * size_of::<Clause>() + 2 * self.goals.len() * size_of::<Goal>())
    }

    /// The goals that a term meets, given its top node and what each argument meets.
    pub fn met<'g>(&self, node: NodeId, below: impl Fn(usize) -> &'g Goals) -> Goals {
        let holds = |clause: &&Clause| {
            clause
                .needs
                .iter()
                .all(|(at, goal)| below(*at).contains(goal))
        };
        let clauses = self.clauses.get(&node).into_iter().flatten();
        let mut met: Goals = clauses.filter(holds).map(|clause| clause.goal).collect();
        met.order();
        met.dedup();
        met
    }

    fn goal(&mut self, form: FormId, names: &[(FormId, Var)]) -> GoalId {
        let names = names
            .iter()
            .copied()
            .filter(|&(bound, _)| self.outline.reads(form, bound));
        let goal = Goal {
            form,
            names: names.collect(),
        };
        *self
            .ids
            .entry(goal)
            .or_insert_with_key(|goal| self.goals.add(goal.clone()))
    }

    /// The forms that `form` lets a term of `class` have at its very top.
    fn choices(&self, class: ClassId, form: FormId) -> Vec<FormId> {
        let ty = self.view.store().ty(class);
        let (mut todo, mut seen, mut found) = (vec![form], FxHashSet::default(), Vec::new());
        while let Some(next) = todo.pop() {
            if !seen.insert(next) || !self.outline.admits(next, ty) {
                continue;
            }
            found.push(next);
            match self.outline.form(next) {
                Form::Or(parts) => todo.extend(parts),
                Form::Contains(inner) => todo.push(*inner),
                _ => {}
            }
        }
        found
    }

    /// The ways in which `node` can meet `goal` by having `form`.
    fn clauses(&mut self, node: NodeId, goal: GoalId, form: FormId) -> Vec<Clause> {
        let (store, outline) = (self.view.store(), self.outline);
        let (args, info) = (store.args(node), &store.symbols()[store.sym(node)]);
        let mut names = self.goals[goal].names.clone();
        names.retain(|(_, var)| !store.symbols().bound(store.sym(node)).contains(var));
        let below: &[FormId] = match (outline.form(form), &info.symbol) {
            (Form::Contains(_), _) => {
                let deeper = self.goal(form, &names);
                let clause = |at| Clause {
                    goal,
                    needs: vec![(at, deeper)],
                };
                return (0..args.len()).map(clause).collect();
            }
            (Form::Any, _) => &[],
            (Form::Input(at), input) if self.view.inputs.inputs().get(*at) == Some(input) => &[],
            (Form::Bound, Symbol::Var(..)) if names.contains(&(form, info.vars[0])) => &[],
            (Form::Edge(label, parts), Symbol::Edge(op)) if outline.covers(label, op) => parts,
            (Form::Port(port, edge), Symbol::Port(found, _)) if port == found => {
                std::slice::from_ref(edge)
            }
            (Form::Lam { bound, results }, Symbol::Lam(..)) => {
                names.extend(bound.iter().copied().zip(info.vars.iter().copied()));
                results
            }
            _ => return Vec::new(),
        };
        let mut needs = Vec::new();
        for (at, &part) in below.iter().enumerate() {
            if !outline.admits(part, store.ty(args[at])) {
                return Vec::new();
            } else if !matches!(outline.form(part), Form::Any) {
                needs.push((at, self.goal(part, &names)));
            }
        }
        vec![Clause { goal, needs }]
    }
}
