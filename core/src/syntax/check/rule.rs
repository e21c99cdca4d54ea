//! Rules: two sides of one type, the right determined by the left.

use super::emit::{Instruction, Label};
use super::lemma::Boundary;
use super::{BoundValue, Checker, ComputedValue, Place, Side, with_checker};
use crate::bounds::MAX_PATTERN_EDGES;
use crate::id::Id;
use crate::model::{
    Direction, Equation, Graph, HoleId, Parts, Premises, Signature, SlotId, SourcePosition,
};
use crate::syntax::parser::Parser;
use crate::syntax::tree::{Premise, Rule, TermId, TermKind};
use crate::syntax::{Mistake, Span, count};

/// One direction of a rule, with the Rust code that a macro must turn into its `compute`.
pub struct CheckedRule {
    /// The equation, as yet without its position and its `compute`.
    pub equation: Equation,
    /// The rule's first token.
    pub start: usize,
    /// The token of each input's name, in named notation.
    pub inputs: Vec<usize>,
    /// How many of the inputs, at the end, are rests.
    pub rests: usize,
    /// The token of each hole's name.
    pub holes: Vec<usize>,
    /// The values that a match binds.
    pub bound: Vec<BoundValue>,
    /// The values that the right side computes, in the order of their slots.
    pub computed: Vec<ComputedValue>,
    /// The tokens of the guard, without its braces.
    pub guard: Option<Span>,
    /// The tokens that build the right side, without their braces.
    pub right: Option<Span>,
    /// What may not be meant, and is not allowed by an attribute.
    pub warnings: Vec<Mistake>,
}

/// Each direction of a rule that has no mistake.
pub(in crate::syntax) fn rule(
    parser: &mut Parser<'_>,
    signature: &Signature,
    rule: &Rule,
) -> Vec<CheckedRule> {
    let directions = [Direction::Forward, Direction::Backward]
        .into_iter()
        .take(if rule.both_ways.is_some() { 2 } else { 1 });
    let mut checked: Vec<_> = directions
        .map_while(|direction| {
            with_checker(parser, signature, |checker| checker.rule(rule, direction))
        })
        .collect();
    if let [forward, backward] = &mut checked[..] {
        backward.equation.lemma = forward.equation.lemma.clone();
    }
    checked
}

struct Graphs {
    /// The wires of the left side, which waypoints must agree with.
    boundary: Boundary,
    lhs: Graph,
    rhs: Graph,
    premises: Option<Box<Premises>>,
    /// If there are premises: the right side, with all else that a match must determine.
    needed: Option<Graph>,
}

impl Checker<'_, '_> {
    fn rule(&mut self, rule: &Rule, direction: Direction) -> Option<CheckedRule> {
        let [left, right] = if direction == Direction::Forward {
            rule.sides
        } else {
            [rule.sides[1], rule.sides[0]]
        };
        if let (TermKind::Code(_), Some(arrow)) = (&self.terms[rule.sides[1]].kind, &rule.both_ways)
        {
            return self.parser.fail(
                arrow.clone(),
                "Rust code cannot be matched, so this rule goes one way: write `=>`",
            );
        }
        if let Some(attribute) = rule
            .retire
            .clone()
            .filter(|_| !self.signature.is_cartesian())
        {
            return self.parser.fail(attribute, "`#[retire]` needs a cartesian signature: in a monoidal e-graph, single edges are no members of a class");
        }
        self.may_have_premises(rule).then_some(())?;
        let Graphs {
            boundary,
            lhs,
            rhs,
            premises,
            needed,
        } = self.sides(rule, left, right)?;
        let searched = premises
            .as_ref()
            .map_or(&lhs, |premises| &premises.searched);
        if searched.edge_count() + lhs.inputs().len() > MAX_PATTERN_EDGES {
            return self.parser.fail(
                self.span(left),
                format!(
                    "the edges and inputs of this side are past the limit of {MAX_PATTERN_EDGES} \
                     for one that is matched"
                ),
            );
        }
        let given = self.check_determined(
            rule,
            direction,
            [searched, needed.as_ref().unwrap_or(&rhs)],
            right,
        );
        let lemma = match direction {
            Direction::Forward if rule.lemma.is_some() && self.is_clean() => {
                Some(self.lemma(rule, &boundary, [&lhs, &rhs])?.into())
            }
            _ => None,
        };
        let equation = Equation {
            name: rule
                .name
                .map_or("rule", |name| self.parser.name_at(name))
                .to_owned(),
            direction,
            position: SourcePosition {
                file: None,
                line: 1,
                column: 1,
            },
            lhs,
            rhs,
            type_vars: self.inference.generics.len(),
            bound_values: self.values.bound.len(),

            compute: None,
            premises,
            retires: rule.retire.is_some(),
            rests: self.rest_count(rule),
            lemma,
        };
        self.is_clean().then(|| CheckedRule {
            equation,
            start: rule.start,
            holes: self.holes.iter().map(|hole| hole.at).collect(),
            rests: self.rest_count(rule),
            inputs: rule
                .inputs
                .iter()
                .flatten()
                .map(|binder| binder.name)
                .collect(),
            bound: self
                .values
                .bound
                .drain(..)
                .map(|(_, value)| value)
                .filter(|value| given.values.contains(&SlotId::new(value.slot)))
                .collect(),
            computed: std::mem::take(&mut self.values.computed),
            guard: rule.guard.clone(),
            warnings: self.take_warnings(&rule.allowed),
            right: match &self.terms[right].kind {
                TermKind::Code(code) => Some(code.clone()),
                _ => None,
            },
        })
    }

    fn sides(&mut self, rule: &Rule, left: TermId, right: TermId) -> Option<Graphs> {
        let binders = rule.inputs.as_deref();
        self.place = Place::Left;
        let inputs = self.inputs(binders, left);
        let lhs = inputs
            .clone()
            .and_then(|inputs| self.side(binders, inputs, left));
        let matched = inputs.as_ref().and_then(|inputs| {
            self.pairs(rule, inputs, |premise| match *premise {
                Premise::Present(term) => Some([term; 2]),
                Premise::Equal(terms) => Some(terms),
                _ => None,
            })
        });
        self.left_is_broken = !self.is_clean();
        self.inference
            .watch(std::mem::take(&mut self.type_arguments));
        self.place = Place::Right;
        let rhs = match binders {
            _ if matches!(self.terms[right].kind, TermKind::Code(_)) => {
                Some(self.gap(lhs.as_ref()?, right))
            }
            Some(_) => self.side(binders, inputs.clone()?, right),
            None => {
                let outputs = self.fitted(right, inputs.as_deref(), |this, width| {
                    let given = inputs.as_ref().map_or(0, |inputs| inputs.len());
                    format!(
                        "the sides differ in type: `{}` takes {}, but `{}` takes {width}",
                        this.spell(left),
                        count(given, "wire"),
                        this.spell(right)
                    )
                });
                Some(Side {
                    inputs: inputs?,
                    code: std::mem::take(&mut self.code),
                    outputs: outputs?,
                    span: self.span(right),
                })
            }
        };
        let (lhs, rhs) = (lhs?, rhs?);
        self.is_clean()
            .then(|| self.check_parallel("sides", (left, &lhs.outputs), (right, &rhs.outputs)));
        let tried = self.pairs(rule, &lhs.inputs, |premise| match *premise {
            Premise::Tried(terms) => Some(terms),
            _ => None,
        });
        let (matched, mut tried, distinct) = (matched?, tried?, self.distinct(rule, &lhs.inputs)?);
        self.is_clean().then_some(())?;
        let mut graphs = Graphs {
            boundary: Boundary::of(&lhs),
            lhs: self.emit(&lhs)?,
            rhs: self.emit(&rhs)?,
            premises: None,
            needed: None,
        };
        if !rule.premises.is_empty() {
            let premises = Premises {
                searched: self.emit(&lhs.beside(matched))?,
                tried: self.emit(&tried)?,
                distinct,
            };
            tried.outputs.extend(
                premises
                    .distinct
                    .iter()
                    .flatten()
                    .map(|&input| rhs.inputs[input]),
            );
            (graphs.premises, graphs.needed) =
                (Some(premises.into()), Some(self.emit(&rhs.beside(tried))?));
        }
        Some(graphs)
    }

    /// One edge of the type of `left`, which stands for what the `code` will build.
    fn gap(&mut self, left: &Side, code: TermId) -> Side {
        let (inputs, outputs, span) = (
            left.inputs.clone(),
            self.new_wires(&self.types(&left.outputs)),
            self.span(code),
        );
        let gap = Instruction::Edge {
            label: Label::Gap,
            inputs: inputs.clone(),
            outputs: outputs.clone(),
            span: span.clone(),
        };
        Side {
            inputs,
            code: vec![gap],
            outputs,
            span,
        }
    }

    /// Reports whatever the right side needs that matching the left side would not bind, and returns
    /// what matching does bind.
    fn check_determined(
        &mut self,
        rule: &Rule,
        direction: Direction,
        [lhs, rhs]: [&Graph; 2],
        right: TermId,
    ) -> Parts {
        let linear = !self.signature.is_cartesian();
        let ((given, known), (needed, _), (_, read)) = (
            Parts::of(lhs, linear),
            Parts::of(rhs, true),
            Parts::of(rhs, linear),
        );
        let mut missing = Vec::new();
        for input in (0..read.len()).filter(|&input| read[input] && !known[input]) {
            missing.push(match &rule.inputs {
                Some(binders) => {
                    let name = self.parser.name_at(binders[input].name);
                    let at = self
                        .span(right)
                        .find(|&at| self.parser.name_at(at) == name)
                        .unwrap_or(binders[input].name);
                    (at..at + 1, format!("the input `{name}`"))
                }
                None => (self.span(right), format!("input {input}")),
            });
        }
        let holes = self
            .holes
            .iter()
            .enumerate()
            .filter(|(index, _)| !given.holes.contains(&HoleId::new(*index)));
        missing.extend(
            holes.map(|(_, hole)| (hole.at..hole.at + 1, format!("the hole `?{}`", hole.name))),
        );
        let values = self.values.bound.iter().filter(|(_, value)| {
            needed.values.contains(&SlotId::new(value.slot))
                && !given.values.contains(&SlotId::new(value.slot))
        });
        missing.extend(values.map(|(name, value)| {
            (
                value.uses[0].0..value.uses[0].0 + 1,
                format!("the value `{name}`"),
            )
        }));
        let open = self.inference.generics.ids().find(|var| {
            missing.is_empty() && needed.types.contains(var) && !given.types.contains(var)
        });
        missing.extend(
            open.map(|var| self.inference.generics[var].clone())
                .map(|span| {
                    (
                        span.clone(),
                        format!("the type of `{}`", self.parser.spell(&span)),
                    )
                }),
        );
        let (needy, other) = if direction == Direction::Forward {
            ("the right", "left")
        } else {
            ("read backwards, the left", "right")
        };
        for (span, what) in missing {
            self.parser.report(
                span,
                format!("{needy} side needs {what}, which the {other} side does not determine"),
            );
        }
        given
    }
}
