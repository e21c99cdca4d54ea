//! Left sides, compiled for a term graph.
//!
//! A plan walks down from the first output, where there is never a choice. Further outputs are
//! found by climbing from a wire that is already matched, or failing that by a scan. Each node of the pattern
//! but its variables has one instruction. For `(f(x), g(x))` they find `f` at the anchor, `x` as its argument,
//! and `g` among the users of `x`.

use std::sync::Arc;

use itertools::Itertools;

use super::linear::LinearParts;
use crate::diagram::term::{Dag, Label, NodeId};
use crate::engine::{LabelTest, Method, PlanTable, Probe};
use crate::id::IdVec;
use crate::model::{Equation, Error, Head, Op, Result, TokenOp};
use crate::rule::{Entry, NewVars, RuleSet, Schema, SeenVars};
use crate::sort::{Order, Ordered};

/// A left side as a term graph.
pub(crate) struct Pattern {
    pub equation: Arc<Equation>,
    pub dag: Dag,
    pub outputs: Vec<NodeId>,
    /// The distinct outputs, with each port replaced by its edge: an unused port need not exist.
    pub roots: Vec<NodeId>,
    /// The pairs of nodes that the premises want present and equal.
    pub premises: Vec<[NodeId; 2]>,
    /// The node of each hole.
    pub holes: Vec<NodeId>,
    /// Every variable that the pattern binds.
    pub vars: Vec<NodeId>,
    pub(super) has_ends: bool,
    pub(super) linear: LinearParts,
}

impl Pattern {
    /// The pattern of a lowered equation, for an e-graph.
    pub fn new(equation: &Arc<Equation>) -> Result<Self> {
        Self::over(equation, Dag::open(equation.searched())?)
    }

    /// The same for a term graph, which keeps equal sources apart.
    fn in_place(equation: &Arc<Equation>) -> Result<Self> {
        let dag = Dag::open_with(equation.searched(), equation.searched().has_ends())?;
        Ok(Self {
            has_ends: equation.has_ends(),
            linear: LinearParts::of(&dag, &equation.rhs)?,
            ..Self::over(equation, dag)?
        })
    }

    fn over(equation: &Arc<Equation>, dag: Dag) -> Result<Self> {
        let mut outputs = dag.outputs();
        let premises = outputs.split_off(equation.lhs.outputs().len());
        let roots = outputs.iter().map(|&wire| dag.producer(wire).0).unique();
        Ok(Self {
            equation: equation.clone(),
            roots: Vec::from_iter(roots.ordered_by_key(|&root| dag[root].label.is_wildcard())),
            premises: premises.as_chunks().0.to_vec(),
            holes: dag.holes(),
            vars: Vec::from_iter(dag.ids().flat_map(|it| dag[it].label.parameters()).copied()),
            has_ends: false,
            linear: LinearParts::default(),
            outputs,
            dag,
        })
    }

    /// Whether a node is neither a variable nor a wildcard.
    fn is_rigid(&self, node: NodeId) -> bool {
        !matches!(self.dag[node].label, Label::Var(_)) && !self.dag[node].label.is_wildcard()
    }

    /// The wires that holes list, and that are neither variables nor the inner wires of cuts.
    pub fn made_wires(&self) -> impl Iterator<Item = NodeId> {
        let listed = self.holes.iter().flat_map(|&it| &self.dag[it].arguments);
        listed.copied().filter(|&it| self.is_rigid(it))
    }

    /// The edge and the input port that take a λ-box, unless anything else uses the box.
    pub fn consumer(&self, lam: NodeId) -> Option<(NodeId, usize)> {
        let edge = self.dag.users(lam).next()?;
        let port = self.dag[edge].arguments.iter().position(|&it| it == lam)?;
        (self.dag.uses(lam) == 1 && self.dag[edge].label.op().is_some()).then_some((edge, port))
    }
}

/// Where an instruction finds its candidates.
#[derive(Clone, Copy)]
pub(crate) enum Access {
    Anchor,
    /// An earlier instruction found it as an argument.
    Known,
    /// Any user of this node.
    Above(NodeId),
    Scan,
}

pub(crate) struct Instruction {
    pub node: NodeId,
    pub reach: Access,
    /// For each argument, whether this instruction is the first to meet it.
    pub meets: Vec<bool>,
    pub fresh: NewVars,
}

pub(crate) struct Plan {
    pub pattern: Arc<Pattern>,
    pub instructions: Vec<Instruction>,
    /// For each output that takes a scan to find, a plan for it alone.
    pub parts: Vec<Plan>,
}

/// The plans for a whole rule set.
pub(crate) struct Plans {
    pub(super) table: PlanTable<Plan>,
    /// How far above a change a new match can have its anchor.
    pub(super) height: usize,
}

impl Plans {
    pub fn new(set: &RuleSet) -> Result<Self> {
        let (mut table, mut height) = (PlanTable::new(), 2);
        for (rule, entry) in set.iter() {
            match entry {
                Entry::Equation(equation) if equation.premise_count() > 0 => {
                    return Err(Error::invalid(format!(
                        "`{}` has a premise about what is present or equal, which only an e-graph knows: saturate with it",
                        equation.name
                    )));
                }
                Entry::Equation(equation) => {
                    let plan = Plan::new(Pattern::in_place(&equation.lowered()?)?);
                    height = plan.height().max(height);
                    let path = plan.path();
                    table.add(rule, Method::Plan(Arc::new(plan)), &path);
                }
                Entry::Schema(Schema::Beta) => {
                    let unseal = Op::plain(Head::Token(TokenOp::Unseal), &[], &[]);
                    table.add_beta(rule, Label::LAM);
                    table.add_beta(rule, unseal.keys().head);
                }
                Entry::Schema(Schema::Eta) => table.add_eta(rule, Label::LAM),
                Entry::Schema(Schema::Structural(_) | Schema::Rearrange) => {}
            }
        }
        Ok(Self { table, height })
    }
}

struct Planner<'a> {
    dag: &'a Dag,
    met: IdVec<NodeId, bool>,
    seen: SeenVars,
    instructions: Vec<Instruction>,
}

impl Planner<'_> {
    fn visit(&mut self, root: NodeId, reach: Access) {
        self.met[root] = true;
        let mut queue = std::collections::VecDeque::from([(root, reach)]);
        while let Some((node, reach)) = queue.pop_front() {
            let label = &self.dag[node].label;
            label.bound().iter().for_each(|&var| self.met[var] = true);
            let mut meets = Vec::new();
            if !label.is_wildcard() || self.dag.is_cut(node) {
                for &argument in self.dag[node].inputs() {
                    let is_new = !std::mem::replace(&mut self.met[argument], true);
                    queue.extend(is_new.then_some((argument, Access::Known)));
                    meets.push(is_new);
                }
            }
            match label {
                Label::Edge(op) if !label.is_wildcard() => self.seen.label(op),
                _ => self.seen.ty(self.dag.wire_type(node)),
            };
            self.instructions.push(Instruction {
                node,
                reach,
                meets,
                fresh: self.seen.fresh(),
            });
        }
    }

    /// A node under `root` that is yet to be met, with an argument that has been.
    fn entry_point(&self, root: NodeId) -> Option<(NodeId, NodeId)> {
        let (dag, mut seen) = (self.dag, self.met.clone());
        let below = dag.post_order(&[root], |node| !std::mem::replace(&mut seen[node], true));
        // A λ-box must be matched before its variables, so the climb stays outside those that are not.
        let is_in_scope = |&node: &NodeId| {
            dag.free_vars(node).iter().all(|&var| self.met[var]) && !dag[node].label.is_wildcard()
        };
        below.into_iter().filter(is_in_scope).find_map(|node| {
            let met = dag[node].inputs().iter().filter(|&&input| self.met[input]);
            // A wire inside a box has fewer users than one that any box can read.
            Some((node, *met.min_by_key(|&&input| dag[input].free.is_empty())?))
        })
    }
}

impl Plan {
    pub fn new(pattern: Pattern) -> Self {
        let pattern = Arc::new(pattern);
        let is_wildcard = |&node: &NodeId| pattern.dag[node].label.is_wildcard();
        let mut roots = [&pattern.roots, pattern.premises.as_flattened()].concat();
        roots.order_by_key(is_wildcard);
        roots.extend(pattern.made_wires());
        let mut whole = Self::over(&pattern, &roots);
        for Instruction { node, reach, .. } in &whole.instructions {
            if matches!(reach, Access::Scan) && !is_wildcard(node) {
                whole.parts.push(Self::over(&pattern, &[*node]));
            }
        }
        whole
    }

    fn over(pattern: &Arc<Pattern>, roots: &[NodeId]) -> Self {
        let dag = &pattern.dag;
        let mut planner = Planner {
            dag,
            met: IdVec::filled(dag.ids().len(), false),
            seen: SeenVars::default(),
            instructions: Vec::new(),
        };
        for &root in roots {
            while !planner.met[root] {
                match planner.entry_point(root) {
                    Some((node, below)) => planner.visit(node, Access::Above(below)),
                    None if planner.instructions.is_empty() => planner.visit(root, Access::Anchor),
                    None => planner.visit(root, Access::Scan),
                }
            }
        }
        Self {
            instructions: planner.instructions,
            pattern: pattern.clone(),
            parts: Vec::new(),
        }
    }

    fn height(&self) -> usize {
        let Pattern { dag, roots, .. } = &*self.pattern;
        let mut heights: IdVec<NodeId, usize> = IdVec::default();
        for node in dag.ids() {
            let above = dag[node].arguments.iter().map(|&below| heights[below] + 1);
            let height = above.max().unwrap_or(0);
            heights.push(height);
        }
        roots.iter().map(|&root| heights[root]).max().unwrap_or(0)
    }

    /// The labels under the first output, down to wildcards and e-boxes.
    fn path(&self) -> Vec<(Probe, LabelTest)> {
        let dag = &self.pattern.dag;
        let rigid = |node| self.pattern.is_rigid(node);
        let first = self.pattern.roots.first().filter(|&&root| rigid(root));
        let mut order = Vec::from_iter(first.map(|&root| (Probe::Anchor, root)));
        let mut visited = 0;
        while let Some(&(_, node)) = order.get(visited) {
            for (port, &argument) in dag[node].inputs().iter().enumerate() {
                let is_new = order.iter().all(|&(_, known)| known != argument);
                if is_new && rigid(argument) && !dag[node].label.is_join() {
                    order.push((Probe::Input { visited, port }, argument));
                }
            }
            visited += 1;
        }
        let expected = |(probe, node): (_, NodeId)| (probe, dag[node].label.keys().finest().into());
        order.into_iter().map(expected).collect()
    }
}
