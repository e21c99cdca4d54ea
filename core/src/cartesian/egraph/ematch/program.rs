//! A rule set, compiled once for all the e-graphs that it will run on.
//!
//! Only the labels of each rule are read at first. A rule is compiled when an e-graph first holds
//! them, which in a large set most never do.

use std::sync::Arc;

use once_cell::sync::OnceCell;

use super::query::Query;
use super::snapshot::{FamilyPort, Snapshot};
use super::vocabulary::{LabelFilter, Vocabulary};
use crate::cartesian::in_place::{Pattern, Plan};
use crate::id::IdVec;
use crate::model::{Equation, Graph, Head, Result};
use crate::rule::{Entry, RuleId, RuleSet, Schema};

/// What must stand under some node of a family for there to be a match.
type Pair = (FamilyPort, LabelFilter);

#[derive(Default)]
struct Lazy {
    /// A built-in rule has none.
    equation: Option<Arc<Equation>>,
    pairs: std::ops::Range<usize>,
    query: OnceCell<Box<Query>>,
}

#[derive(Default)]
pub(crate) struct Program {
    pub vocabulary: Vocabulary,
    rules: IdVec<RuleId, Lazy>,
    /// What each rule needs to be present. They lie together so that passing over a rule costs almost nothing.
    needs: IdVec<RuleId, LabelFilter>,
    pairs: Vec<Pair>,
    pub has_beta: bool,
    /// Whether the left side of an equation holds an application.
    pub matches_ev: bool,
}

impl Program {
    pub fn of(set: &RuleSet) -> Result<&Self> {
        set.compiled(|| Self::new(set))
            .as_ref()
            .map_err(Clone::clone)
    }

    fn new(set: &RuleSet) -> Result<Self> {
        let mut program = Self::default();
        for entry in &set.entries {
            let (needs, rule) = match entry {
                Entry::Equation(equation) => program.read(equation)?,
                Entry::Schema(schema) => {
                    program.has_beta |= *schema == Schema::Beta;
                    Default::default()
                }
            };
            program.needs.push(needs);
            program.rules.push(rule);
        }
        Ok(program)
    }

    fn read(&mut self, equation: &Arc<Equation>) -> Result<(LabelFilter, Lazy)> {
        equation.check_no_join_on_the_left()?;
        self.matches_ev |= equation.searched().contains(&|op| op.head() == Head::Ev);
        let first = self.pairs.len();
        let needs = self.read_left(equation.searched());
        self.vocabulary.spell_out(&equation.rhs);
        let rule = Lazy {
            equation: Some(equation.clone()),
            pairs: first..self.pairs.len(),
            query: OnceCell::new(),
        };
        Ok((needs, rule))
    }

    /// Takes in the labels of a left side, and gives what its live edges outside boxes need.
    fn read_left(&mut self, left: &Graph) -> LabelFilter {
        type PerWire<T> = smallvec::SmallVec<[T; 32]>;
        let mut is_live: PerWire<_> = smallvec::smallvec![false; left.wire_count()];
        left.outputs()
            .iter()
            .for_each(|wire| is_live[wire.index()] = true);
        for edge in left.edges().rev() {
            if edge.outputs().any(|wire| is_live[wire.index()]) && !edge.op().is_box() {
                edge.inputs()
                    .iter()
                    .for_each(|wire| is_live[wire.index()] = true);
            }
        }
        let mut labels: PerWire<_> = smallvec::smallvec![LabelFilter::default(); left.wire_count()];
        let mut needs = LabelFilter::default();
        for edge in left.edges() {
            let (family, own) = self.vocabulary.ask_for(edge.op());
            if matches!(edge.op().head(), Head::Hole(_))
                || edge.op().is_box()
                || !edge.outputs().any(|wire| is_live[wire.index()])
            {
                continue;
            }
            needs |= own;
            if edge.op().outputs().len() == 1 {
                labels[edge.output(0).index()] = own;
            }
            let pairs = edge
                .inputs()
                .iter()
                .enumerate()
                .map(|(port, wire)| (FamilyPort::of(family, port), labels[wire.index()]));
            self.pairs
                .extend(pairs.filter(|&(_, below)| below != LabelFilter::default()));
        }
        needs
    }

    /// The query of an equation. A built-in rule has none.
    pub fn query(&self, rule: RuleId) -> Result<Option<&Query>> {
        let Lazy {
            equation, query, ..
        } = &self.rules[rule];
        let compile = |equation| {
            Ok(Box::new(Query::new(
                &Plan::new(Pattern::new(equation)?),
                &self.vocabulary,
            )?))
        };
        let query = equation.as_ref().map(|equation| {
            query
                .get_or_try_init(|| compile(equation))
                .map(|query| &**query)
        });
        query.transpose()
    }

    /// The rules that may have a match in `snapshot`, in order.
    pub fn candidates<'a>(&'a self, snapshot: &'a Snapshot) -> impl Iterator<Item = RuleId> {
        let present = snapshot.present();
        let is_there = |&(port, labels): &Pair| snapshot.under(port).has(labels);
        self.needs.ids().filter(move |&rule| {
            present.has(self.needs[rule])
                && self.pairs[self.rules[rule].pairs.clone()]
                    .iter()
                    .all(is_there)
        })
    }
}
