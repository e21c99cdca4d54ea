//! Left sides, compiled for a term graph.
//!
//! A plan walks down from the first output, where there is never a choice. Further outputs are
//! found by climbing from a wire that is already matched, or failing that by a scan.

use std::sync::Arc;

use itertools::Itertools;

use crate::diagram::term::{Dag, Label, NodeId};
use crate::engine::{LabelTest, Method, PlanTable, Probe};
use crate::id::IdVec;
use crate::model::{Equation, Error, Result};
use crate::rule::{Entry, NewVars, RuleSet, Schema, SeenVars};
use crate::sort::Ordered;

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
}

impl Pattern {
    pub fn new(equation: &Arc<Equation>) -> Result<Self> {
        let dag = Dag::open(&*crate::diagram::term::prune(equation.searched())?)?;
        let mut outputs = dag.outputs();
        let premises = outputs
            .split_off(equation.lhs.outputs().len())
            .as_chunks()
            .0
            .to_vec();
        let edge = |&node: &NodeId| {
            if matches!(dag[node].label, Label::Port(..)) {
                dag[node].arguments[0]
            } else {
                node
            }
        };
        let roots = outputs
            .iter()
            .map(edge)
            .unique()
            .ordered_by_key(|&root| dag[root].label.is_wildcard())
            .collect();
        let holes = dag
            .ids()
            .filter_map(|node| Some((dag[node].label.hole()?, node)))
            .ordered()
            .map(|(_, node)| node)
            .collect();
        let vars = dag
            .ids()
            .flat_map(|node| dag[node].label.bound())
            .copied()
            .collect();
        Ok(Self {
            equation: equation.clone(),
            dag,
            outputs,
            roots,
            premises,
            holes,
            vars,
        })
    }
}

impl Pattern {
    /// The edge and the input port that take a λ-box, unless anything else uses the box.
    pub fn consumer(&self, lam: NodeId) -> Option<(NodeId, usize)> {
        let edge = self.dag.users(lam).next().filter(|&edge| {
            self.dag.uses(lam) == 1 && matches!(self.dag[edge].label, Label::Edge(_))
        })?;
        Some((
            edge,
            self.dag[edge]
                .arguments
                .iter()
                .position(|&argument| argument == lam)?,
        ))
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Access {
    Anchor,
    /// An earlier step found it as an argument.
    Known,
    /// Any user of this node.
    Above(NodeId),
    Scan,
}

pub(crate) struct Instruction {
    pub node: NodeId,
    pub reach: Access,
    /// For each argument, whether this step is the first to meet it.
    pub meets: Vec<bool>,
    pub fresh: NewVars,
}

pub(crate) struct Walk {
    pub pattern: Arc<Pattern>,
    pub instructions: Vec<Instruction>,
    /// For each output that takes a scan to find, a walk of it alone.
    pub parts: Vec<Walk>,
}

/// The plans for a whole rule set.
pub(crate) struct Plans {
    table: PlanTable<Walk>,
    height: usize,
}

impl Plans {
    pub fn new(set: &RuleSet) -> Result<Self> {
        let (mut table, mut height) = (PlanTable::new(), 2);
        for (rule, entry) in set.iter() {
            match entry {
                Entry::Equation(equation) if equation.lemma_count() > 0 => {
                    return Err(Error::invalid(format!(
                        "`{}` has a premise about what is present or equal, which only an e-graph knows: saturate with it",
                        equation.name
                    )));
                }
                Entry::Equation(equation) => {
                    let walk = Walk::new(Pattern::new(equation)?);
                    height = walk.height().max(height);
                    let path = walk.path();
                    table.add(rule, Method::Plan(Arc::new(walk)), &path);
                }
                Entry::Schema(Schema::Beta) => table.add_beta(rule, Label::LAM),
                Entry::Schema(Schema::Eta) => table.add_eta(rule, Label::LAM),
                Entry::Schema(Schema::Structural(_)) => {}
            }
        }
        Ok(Self { table, height })
    }

    pub(super) fn table(&self) -> &PlanTable<Walk> {
        &self.table
    }

    /// How far above a change a new match can have its anchor.
    pub(super) fn height(&self) -> usize {
        self.height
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
            let arguments = if label.is_wildcard() && !self.dag.is_cut(node) {
                &[][..]
            } else {
                &self.dag[node].arguments
            };
            let meets = arguments
                .iter()
                .map(|&argument| !std::mem::replace(&mut self.met[argument], true))
                .collect_vec();
            queue.extend(
                arguments
                    .iter()
                    .zip(&meets)
                    .filter(|(_, meets)| **meets)
                    .map(|(&argument, _)| (argument, Access::Known)),
            );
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
    fn foothold(&self, root: NodeId) -> Option<(NodeId, NodeId)> {
        let mut seen = self.met.clone();
        let below = self
            .dag
            .post_order(&[root], |node| !std::mem::replace(&mut seen[node], true));
        // A λ-box must be matched before its variables, so the climb stays outside all of them.
        let closed =
            |node: NodeId| self.dag[node].free.is_empty() && !self.dag[node].label.is_wildcard();
        below
            .into_iter()
            .filter(|&node| closed(node))
            .find_map(|node| {
                let mut arguments = self.dag[node].arguments.iter();
                Some((node, *arguments.find(|&&argument| self.met[argument])?))
            })
    }
}

impl Walk {
    pub fn new(pattern: Pattern) -> Self {
        let pattern = Arc::new(pattern);
        let roots = pattern
            .roots
            .iter()
            .chain(pattern.premises.as_flattened())
            .copied();
        let whole = Self::over(
            &pattern,
            &roots
                .ordered_by_key(|&root| pattern.dag[root].label.is_wildcard())
                .collect_vec(),
        );
        let scanned = whole.instructions.iter().filter(|step| {
            matches!(step.reach, Access::Scan) && !pattern.dag[step.node].label.is_wildcard()
        });
        Self {
            parts: scanned
                .map(|step| Self::over(&pattern, &[step.node]))
                .collect(),
            ..whole
        }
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
                match planner.foothold(root) {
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
        let dag = &self.pattern.dag;
        let mut heights: IdVec<NodeId, usize> = IdVec::default();
        for node in dag.ids() {
            let above = dag[node]
                .arguments
                .iter()
                .map(|&argument| heights[argument] + 1)
                .max();
            heights.push(above.unwrap_or(0));
        }
        self.pattern
            .roots
            .iter()
            .map(|&root| heights[root])
            .max()
            .unwrap_or(0)
    }

    /// The labels under the first output, down to wildcards and e-boxes.
    fn path(&self) -> Vec<(Probe, LabelTest)> {
        let dag = &self.pattern.dag;
        let rigid = |node: NodeId| {
            !dag[node].label.is_wildcard() && !matches!(dag[node].label, Label::Var(_))
        };
        let mut order = self
            .pattern
            .roots
            .iter()
            .take(1)
            .filter(|&&root| rigid(root))
            .map(|&root| (Probe::Anchor, root))
            .collect_vec();
        let mut visited = 0;
        while let Some(&(_, node)) = order.get(visited) {
            for (port, &argument) in dag[node]
                .arguments
                .iter()
                .enumerate()
                .filter(|_| !dag[node].label.is_join())
            {
                if rigid(argument) && order.iter().all(|&(_, known)| known != argument) {
                    order.push((Probe::Input { visited, port }, argument));
                }
            }
            visited += 1;
        }
        order
            .into_iter()
            .map(|(probe, node)| (probe, dag[node].label.keys().finest().into()))
            .collect()
    }
}
