//! A rule set, compiled once for all the e-graphs that it will run on.
//!
//! Only the labels of each rule are read at first. A rule is compiled when an e-graph first holds
//! them, which in a large set most never do.

use std::sync::Arc;

use once_cell::sync::OnceCell;

use super::nearby::{PerWire, Reach, has_one_top, wires_below};
use super::query::Query;
use super::snapshot::{FamilyPort, Snapshot};
use super::vocabulary::{LabelFilter, Vocabulary, set_bits};
use crate::cartesian::in_place::{Pattern, Plan};
use crate::id::{Id, IdVec};
use crate::model::{Equation, Error, Graph, Head, Op, Result};
use crate::rule::{Entry, RuleId, RuleSet, Schema};

/// What must stand at one port of some node of a family for there to be a match.
type PortNeed = (FamilyPort, LabelFilter);

#[derive(Default)]
struct LazyRule {
    /// A built-in rule has none.
    equation: Option<Arc<Equation>>,
    ports: std::ops::Range<usize>,
    query: OnceCell<Box<Query>>,
}

#[derive(Default)]
pub(crate) struct Program {
    pub vocabulary: Vocabulary,
    rules: IdVec<RuleId, LazyRule>,
    /// For each 64 rules and each bit of a label filter, which of them need it. Passing over a rule then costs almost nothing.
    needing: Vec<[u64; 64]>,
    /// The bits that any rule needs.
    needed: LabelFilter,
    ports: Vec<PortNeed>,
    pub has_beta: bool,
    /// Whether the left side of an equation holds an application.
    pub matches_ev: bool,
    /// Whether a rule substitutes, which is what a thorough round is for.
    pub substitutes: bool,
    reach: OnceCell<Reach>,
}

impl Program {
    pub fn of(set: &RuleSet) -> Result<&Self> {
        let program = set.compiled(|| Self::new(set));
        program.as_ref().map_err(Clone::clone)
    }

    fn new(set: &RuleSet) -> Result<Self> {
        let mut program = Self::default();
        for entry in &set.entries {
            let (needs, rule): (LabelFilter, _) = match entry {
                Entry::Equation(equation) => program.read(&equation.lowered()?)?,
                Entry::Schema(schema) => {
                    program.has_beta |= *schema == Schema::Beta;
                    program.substitutes |= program.has_beta;
                    Default::default()
                }
            };
            let (group, member) = (program.rules.len() / 64, program.rules.len() % 64);
            program.needing.resize(group + 1, [0; 64]);
            needs
                .bits()
                .for_each(|bit| program.needing[group][bit] |= 1 << member);
            program.needed |= needs;
            program.rules.push(rule);
        }
        Ok(program)
    }

    fn read(&mut self, equation: &Arc<Equation>) -> Result<(LabelFilter, LazyRule)> {
        equation.check_no_join_on_the_left()?;
        if equation.tokens > 1 {
            return Err(Error::invalid(format!(
                "linear wires end at {} edges of the left side of `{}`, but an e-graph merges wires one by one, and \
                 cannot say that they are replaced together: rewrite in place with it",
                equation.tokens, equation.name
            )));
        }
        self.matches_ev |= equation.searched().contains(&|op| op.head() == Head::Ev);
        let has_arguments = |op: &Op| matches!(op.head(), Head::Hole(_)) && !op.inputs().is_empty();
        self.substitutes |= equation.searched().contains(&has_arguments);
        let first = self.ports.len();
        let needs = self.read_left(equation.searched());
        self.vocabulary.add_right(&equation.rhs);
        let rule = LazyRule {
            equation: Some(equation.clone()),
            ports: first..self.ports.len(),
            query: OnceCell::new(),
        };
        Ok((needs, rule))
    }

    /// Adds the labels of a left side, and gives what its live edges outside boxes need.
    fn read_left(&mut self, left: &Graph) -> LabelFilter {
        let is_live = wires_below(left, left.outputs().iter().copied());
        let mut needs = LabelFilter::default();
        let mut filters: PerWire<_> = smallvec::smallvec![needs; left.wire_count()];
        for edge in left.edges() {
            let (op, (family, own)) = (edge.op(), self.vocabulary.add_left(edge.op()));
            let is_needed = edge.outputs().any(|wire| is_live[wire.index()]);
            if !is_needed || op.is_box() || matches!(op.head(), Head::Hole(_)) {
                continue;
            }
            needs |= own;
            if op.outputs().len() == 1 {
                filters[edge.output(0).index()] = own;
            }
            for (port, wire) in edge.inputs().iter().enumerate() {
                let below = filters[wire.index()];
                if below != LabelFilter::default() {
                    self.ports.push((FamilyPort::of(family, port), below));
                }
            }
        }
        needs
    }

    /// The query of an equation. A built-in rule has none.
    pub fn query(&self, rule: RuleId) -> Result<Option<&Query>> {
        let Some(equation) = &self.rules[rule].equation else {
            return Ok(None);
        };
        let compile = || Query::new(&Plan::new(Pattern::new(equation)?), &self.vocabulary);
        let query = &self.rules[rule].query;
        Ok(Some(query.get_or_try_init(|| compile().map(Box::new))?))
    }

    pub fn reach(&self) -> &Reach {
        self.reach.get_or_init(|| {
            let equations = self.rules.iter().filter_map(|it| it.equation.as_deref());
            let has_schemas = self.rules.iter().any(|it| it.equation.is_none());
            Reach::new(&self.vocabulary, equations, has_schemas)
        })
    }

    /// Whether a rule has no condition, and one top edge whose operator no other edge of a left side has.
    pub fn is_lone(&self, query: &Query) -> bool {
        let (equation, top) = (&query.equation, query.atoms.first());
        let is_once = |family| self.vocabulary.occurs_once(family);
        let head = |root| query.pattern().dag[root].label.op().map(Op::head);
        let is_beta_redex = |root| self.has_beta && head(root) == Some(Head::Ev);
        top.and_then(|atom| atom.family).is_some_and(is_once)
            && equation.premises.is_none()
            && equation.compute.is_none()
            && query.cuts.is_empty()
            && matches!(query.pattern().roots[..], [root] if !is_beta_redex(root))
    }

    /// The rules that may have a match in `snapshot`, in order.
    pub fn candidates<'a>(&'a self, snapshot: &'a Snapshot) -> impl Iterator<Item = RuleId> {
        let absent = self.needed.without(snapshot.present());
        let is_met = |&(port, wanted): &PortNeed| snapshot.labels_at(port).has(wanted);
        let ports = |rule: RuleId| self.ports[self.rules[rule].ports.clone()].iter();
        // A partial snapshot is taken only if no rule with several tops has a new match.
        let is_near = |rule: RuleId| {
            !snapshot.is_partial() || self.rules[rule].equation.as_deref().is_none_or(has_one_top)
        };
        let groups = self.needing.iter().enumerate();
        let present = groups.flat_map(move |(group, needing)| {
            let lacking = absent.bits().fold(0, |all, bit| all | needing[bit]);
            set_bits(!lacking).map(move |member| RuleId::new(64 * group + member))
        });
        let present = present.take_while(|rule| rule.index() < self.rules.len());
        present.filter(move |&rule| ports(rule).all(is_met) && is_near(rule))
    }
}
