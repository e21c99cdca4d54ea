//! What each node must have below it for its term to fit a part of a sketch.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::cartesian::egraph::extract::{MemberId, Scopes, StateId, View};
use crate::cartesian::egraph::store::{Symbol, Var};
use crate::engine::{Halted, Metered};
use crate::id::IdVec;
use crate::model::{OpKind, Role};
use crate::rule::sketch::{Form, FormId, SketchPattern};
use crate::run::Meter;
use crate::sort::Order;

id! {
    pub(super) struct GoalId;
}

/// Goals in order.
pub(super) type Goals = SmallVec<[GoalId; 4]>;

/// The variable of a state that each bound form stands for. One that the state cannot read is left out.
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
    scopes: &'a Scopes,
    outline: &'a SketchPattern,
    goals: IdVec<GoalId, Goal>,
    ids: FxHashMap<Goal, GoalId>,
    clauses: FxHashMap<MemberId, Vec<Clause>>,
    clause_count: usize,
    /// The goal of each output.
    pub tops: Vec<GoalId>,
}

impl<'a> Demands<'a> {
    pub fn new(
        view: View<'a>,
        scopes: &'a Scopes,
        outline: &'a SketchPattern,
        meter: &mut Meter,
    ) -> Metered<Self> {
        let (goals, ids, clauses, tops) = Default::default();
        let mut demands = Self {
            view,
            scopes,
            outline,
            goals,
            ids,
            clauses,
            clause_count: 0,
            tops,
        };
        let forms = outline.outputs().iter().copied();
        let forms = forms.chain(std::iter::repeat(outline.any_token()));
        let mut todo = Vec::new();
        for (&root, form) in scopes.roots.iter().zip(forms) {
            let goal = demands.goal(form, &[]);
            demands.tops.push(goal);
            todo.push((root, goal));
        }
        let mut seen = FxHashSet::default();
        while let Some((state, goal)) = todo.pop() {
            if !seen.insert((state, goal)) {
                continue;
            }
            let forms = demands.choices(state, demands.goals[goal].form);
            let steps = forms.len() * (1 + scopes.members_of(state).len());
            if !(meter.spend(steps) && meter.check_size(0, demands.bytes())) {
                return Err(Halted);
            }
            for member in scopes.members_of(state) {
                let clauses = |&form: &FormId| demands.clauses(member, goal, form);
                for clause in forms.iter().flat_map(clauses).collect::<Vec<_>>() {
                    let args = &scopes.members[member].args;
                    todo.extend(clause.needs.iter().map(|&(at, goal)| (args[at].id, goal)));
                    demands.clauses.entry(member).or_default().push(clause);
                    demands.clause_count += 1;
                }
            }
        }
        Ok(demands)
    }

    /// About how much memory they take, with room for the lists to have doubled.
    pub fn bytes(&self) -> usize {
        let clauses = self.clause_count * size_of::<Clause>();
        self.scopes.bytes() + 2 * (clauses + 2 * self.goals.len() * size_of::<Goal>())
    }

    /// The goals that a term meets, given its top member and what each argument meets.
    pub fn met<'g>(&self, member: MemberId, below: impl Fn(usize) -> &'g Goals) -> Goals {
        let is_met = |(at, goal): &(usize, GoalId)| below(*at).contains(goal);
        let holds = |clause: &&Clause| clause.needs.iter().all(is_met);
        let clauses = self.clauses.get(&member).into_iter().flatten();
        let mut met: Goals = clauses.filter(holds).map(|clause| clause.goal).collect();
        met.order();
        met.dedup();
        met
    }

    fn goal(&mut self, form: FormId, names: &[(FormId, Var)]) -> GoalId {
        let is_read = |&(bound, _): &(FormId, Var)| self.outline.reads(form, bound);
        let names = names.iter().copied().filter(is_read).collect();
        let entry = self.ids.entry(Goal { form, names });
        *entry.or_insert_with_key(|goal| self.goals.add(goal.clone()))
    }

    /// The forms that `form` lets a term of `state` have at its very top.
    fn choices(&self, state: StateId, form: FormId) -> Vec<FormId> {
        let ty = self.view.store().ty(self.scopes.states[state].class);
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

    /// The goal that an argument with these variables has, where its node has `names`.
    fn goal_of(&mut self, form: FormId, vars: &[Var], names: &[(FormId, Var)]) -> GoalId {
        let own = |&(bound, var): &(FormId, Var)| {
            let slot = vars.iter().position(|&it| it == var)?;
            Some((bound, var.at(slot as u32)))
        };
        self.goal(form, &names.iter().filter_map(own).collect::<Names>())
    }

    /// The ways in which a member can meet `goal` by having `form`.
    fn clauses(&mut self, member: MemberId, goal: GoalId, form: FormId) -> Vec<Clause> {
        let (store, outline) = (self.view.store(), self.outline);
        let member = &self.scopes.members[member];
        let (args, info) = (&member.args, &store.symbols()[store.sym(member.node)]);
        let mut names = self.goals[goal].names.clone();
        // The clause that passes `form` on to one argument.
        let mut passed_to = |at: usize| Clause {
            goal,
            needs: vec![(at, self.goal_of(form, &args[at].vars, &names))],
        };
        let is_named = |var| names.contains(&(form, var));
        let below: &[FormId] = match (outline.form(form), &info.symbol) {
            // A sketch is written without tokens, and sees through the edges that carry them.
            (own, Symbol::Edge(op))
                if op.kind() == OpKind::Token && !matches!(own, Form::Contains(_) | Form::Any) =>
            {
                return Vec::from_iter(args.len().checked_sub(1).map(passed_to));
            }
            // So the one output of a sink is its first port.
            (Form::Edge(label, _), Symbol::Port(0, _)) if label.role() == Role::Sink => {
                return vec![passed_to(0)];
            }
            (Form::Contains(_), _) => return (0..args.len()).map(passed_to).collect(),
            (Form::Any, _) => &[],
            (Form::Input(at), input) if self.view.inputs.inputs().get(*at) == Some(input) => &[],
            (Form::Bound, _) if member.variable.is_some_and(is_named) => &[],
            (Form::Edge(label, parts), Symbol::Edge(op)) if outline.covers(label, op) => parts,
            (Form::Port(port, edge), Symbol::Port(found, _)) if port == found => {
                std::slice::from_ref(edge)
            }
            (Form::Lam { bound, results }, Symbol::Lam(..)) => {
                names.extend(bound.iter().copied().zip(info.bound.iter().copied()));
                results
            }
            _ => return Vec::new(),
        };
        let mut needs = Vec::new();
        for (at, &part) in below.iter().enumerate() {
            if !outline.admits(part, store.ty(store.args(member.node)[at])) {
                return Vec::new();
            } else if !matches!(outline.form(part), Form::Any) {
                needs.push((at, self.goal_of(part, &args[at].vars, &names)));
            }
        }
        vec![Clause { goal, needs }]
    }
}
