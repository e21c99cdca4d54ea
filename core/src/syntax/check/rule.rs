//! Rules: two sides of one type, the right determined by the left.
//!
//! Each direction of a rule is checked on its own: first the types of its sides and premises, and then
//! that a match of the left side binds every input, hole, value and type that the right side needs.
//! For example, `|x| mul(x, 0) => 0` is right, but with `<=>` it is refused, since `0` does not bind `x`.

use rustc_hash::FxHashSet;

use super::emit::Action;
use super::{BoundValue, Checker, ComputedValue, Role, Side, with_checker};
use crate::bounds::MAX_PATTERN_EDGES;
use crate::id::Id;
use crate::model::{
    Direction, Equation, Graph, Head, HoleId, Premises, RuleVariable, Signature, SlotId, Variables,
    live_variables, needed_variables,
};
use crate::syntax::parser::Parser;
use crate::syntax::tree::{ListItem, Relation, Rule, TermId, TermKind};
use crate::syntax::{Mistake, Mode, RuleItem, Span};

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

/// Parses and checks one rule, whose name is optional.
pub fn rule(parser: &mut Parser<'_>, signature: &Signature) -> Option<Box<CheckedRule>> {
    parser.enter_move()?;
    let rule = parser.rule()?;
    parser.eat(",");
    parser.expect_end()?;
    if let Some(arrow) = rule.both_ways {
        let message = "one rule goes one way: write `=>`, or put `<=>` in a list of rules";
        return parser.fail(arrow, message);
    }
    let work = |checker: &mut Checker<'_, '_>| checker.rule(&rule, Direction::Forward);
    with_checker(parser, signature, rule.inputs.as_deref(), work)
}

/// Parses and checks a list of rules. Those with mistakes are left out.
pub fn rules(parser: &mut Parser<'_>, signature: &Signature) -> Option<Vec<RuleItem>> {
    parser.enter_move()?;
    let (mut items, mut names) = (Vec::new(), FxHashSet::default());
    while !parser.at_end() {
        match parser.list_item() {
            Some(ListItem::Rule(rule)) => {
                let name = parser.name_at(rule.start);
                if !names.insert(name) {
                    parser.report_at(rule.start, format!("the rule name `{name}` is used twice"));
                }
                let mut one_way = |direction| {
                    let work = |checker: &mut Checker<'_, '_>| checker.rule(&rule, direction);
                    with_checker(parser, signature, rule.inputs.as_deref(), work)
                };
                let Some(forward) = one_way(Direction::Forward) else {
                    continue;
                };
                let lemma = forward.equation.lemma.clone();
                items.push(RuleItem::Rule(forward));
                if rule.both_ways.is_some()
                    && let Some(mut backward) = one_way(Direction::Backward)
                {
                    backward.equation.lemma = lemma;
                    items.push(RuleItem::Rule(backward));
                }
            }
            Some(ListItem::Included(path)) => match parser.spell(&path).as_str() {
                "BETA" => items.push(RuleItem::Beta),
                "ETA" => items.push(RuleItem::Eta),
                _ if parser.mode != Mode::Text => items.push(RuleItem::Included(path)),
                other => {
                    let message =
                        format!("text can include only `..BETA` and `..ETA`, not `..{other}`");
                    parser.report(path, message);
                }
            },
            None => {}
        }
    }
    Some(items)
}

/// The parts of a rule, before their types are final.
struct Sides {
    left: Side,
    right: Side,
    /// The pairs of terms that must be present and equal.
    matched: Side,
    /// The pairs of terms that are added, and must then be equal.
    tried: Side,
    /// The pairs of inputs that must differ.
    distinct: Vec<[usize; 2]>,
}

impl Checker<'_, '_> {
    fn rule(&mut self, rule: &Rule, direction: Direction) -> Option<Box<CheckedRule>> {
        let mut places = [" on the left side", " on the right side"];
        let [mut left, mut right] = rule.sides;
        if direction == Direction::Backward {
            (left, right) = (right, left);
            places.reverse();
        }
        if let (Some(_), Some(arrow)) = (self.rust_code(rule.sides[1]), rule.both_ways.clone()) {
            let message = "Rust code cannot be matched, so this rule goes one way: write `=>`";
            return self.parser.fail(arrow, message);
        }
        if let (Some(span), false) = (&rule.attributes.retire, self.signature.is_cartesian()) {
            let message = "`#[retire]` needs a cartesian signature: in a monoidal e-graph, single \
                           edges are no members of a class";
            return self.parser.fail(span.clone(), message);
        }
        self.check_premises_allowed(rule)?;
        let sides = self.sides(rule, left, right)?;
        let owning = [(&sides.left, places[0]), (&sides.right, places[1])];
        self.check_linear(&owning, &[&sides.matched, &sides.tried])?;
        let outputs = sides.left.outputs.clone();
        let (mut equation, needed) = self.equation(rule, sides)?;
        equation.direction = direction;
        if equation.searched().edge_count() + equation.lhs.inputs().len() > MAX_PATTERN_EDGES {
            let message = format!(
                "the edges and inputs of this side are past the limit of {MAX_PATTERN_EDGES} for \
                 one that is matched"
            );
            return self.fail(left, message);
        }
        let needed = needed.as_ref().unwrap_or(&equation.rhs);
        let given = self.check_determined(&equation, needed, right);
        if direction == Direction::Forward && rule.attributes.lemma.is_some() && self.is_clean() {
            equation.lemma = Some(self.lemma(rule, &equation, &outputs)?.into());
        }
        self.is_clean().then_some(())?;
        let binders = self.binders.unwrap_or_default();
        let bound = self.values.bound.drain(..).map(|(_, value)| value);
        let is_given = |it: &BoundValue| given.contains(&RuleVariable::Value(SlotId::new(it.slot)));
        let bound = bound.filter(is_given).collect();
        Some(Box::new(CheckedRule {
            rests: equation.rests,
            equation,
            start: rule.start,
            holes: self.holes.iter().map(|hole| hole.at).collect(),
            inputs: binders.iter().map(|binder| binder.name).collect(),
            bound,
            computed: std::mem::take(&mut self.values.computed),
            guard: rule.guard.clone(),
            warnings: self.take_warnings(&rule.attributes.allowed),
            right: self.rust_code(right),
        }))
    }

    /// The tokens in the braces, if `side` is Rust code.
    fn rust_code(&self, side: TermId) -> Option<Span> {
        match &self.terms[side].kind {
            TermKind::Code(code) => Some(code.clone()),
            _ => None,
        }
    }

    /// Infers the types of all parts of the rule: first of those that are matched, and then of the others.
    fn sides(&mut self, rule: &Rule, left: TermId, right: TermId) -> Option<Sides> {
        self.declare_inputs(left);
        self.declare_rests();
        let lhs = self.side(left);
        let matched = self.pairs(rule, Relation::Equal);
        self.left_is_broken = !self.is_clean();
        let type_arguments = std::mem::take(&mut self.type_arguments);
        self.inference.watch(type_arguments);
        self.role = Role::Right;
        let rhs = match self.rust_code(right) {
            Some(_) => self.gap(lhs.as_ref()?, right),
            None => self.parallel_side("sides", left, right),
        };
        let (lhs, rhs) = (lhs?, rhs?);
        if self.is_clean() {
            self.check_parallel("sides", [left, right], [&lhs.outputs, &rhs.outputs]);
        }
        let tried = self.pairs(rule, Relation::Tried);
        let sides = Sides {
            left: lhs,
            right: rhs,
            matched: matched?,
            tried: tried?,
            distinct: self.distinct(rule)?,
        };
        self.is_clean().then_some(sides)
    }

    /// One edge of the type of `left`, which stands for what the `code` will build.
    fn gap(&mut self, left: &Side, code: TermId) -> Option<Side> {
        let (inputs, types) = (self.inputs.clone()?, self.types(&left.outputs));
        let outputs = self.push(Action::Plain(Head::Gap), &inputs, &types, self.span(code));
        self.finish_side(code, Some(outputs))
    }

    /// Makes the graphs. If there are premises, it also gives the right side together with all else that a
    /// match must determine.
    fn equation(&mut self, rule: &Rule, mut sides: Sides) -> Option<(Equation, Option<Graph>)> {
        let name = rule.name.map_or("rule", |name| self.parser.name_at(name));
        let (lhs, rhs) = (self.emit(&sides.left)?, self.emit(&sides.right)?);
        let mut equation = Equation::ground(name, lhs, rhs);
        let mut needed = None;
        if !rule.premises.is_empty() {
            sides.left.extend(sides.matched);
            let (searched, tried) = (self.emit(&sides.left)?, self.emit(&sides.tried)?);
            sides.right.extend(sides.tried);
            for &input in sides.distinct.as_flattened() {
                sides.right.outputs.push(self.inputs.as_ref()?[input]);
            }
            needed = Some(self.emit(&sides.right)?);
            equation.premises = Some(Box::new(Premises {
                searched,
                tried,
                distinct: sides.distinct,
            }));
        }
        equation.type_vars = self.inference.generics.len();
        equation.bound_values = self.values.bound.len();
        equation.retires = rule.attributes.retire.is_some();
        equation.rests = self.variables.rests.len();
        Some((equation, needed))
    }

    /// Reports whatever the right side needs that matching the left side would not bind, and returns
    /// what matching does bind. `needed` is the right side, with whatever the premises add to it.
    fn check_determined(&mut self, rule: &Equation, needed: &Graph, right: TermId) -> Variables {
        let is_linear = !self.signature.is_cartesian();
        let given = live_variables(rule.searched(), is_linear);
        let needed = needed_variables(needed, is_linear);
        let is_missing = |variable| needed.contains(&variable) && !given.contains(&variable);
        let mut missing = Vec::new();
        let inputs = 0..rule.lhs.inputs().len();
        for input in inputs.filter(|&input| is_missing(RuleVariable::Input(input))) {
            missing.push(match self.binders {
                Some(binders) => {
                    let name = self.parser.name_at(binders[input].name);
                    let used = self.span(right).find(|&at| self.parser.name_at(at) == name);
                    let at = used.unwrap_or(binders[input].name);
                    (at..at + 1, format!("the input `{name}`"))
                }
                None => (self.span(right), format!("input {input}")),
            });
        }
        for (index, hole) in self.holes.iter().enumerate() {
            if !given.contains(&RuleVariable::Hole(HoleId::new(index))) {
                missing.push((hole.at..hole.at + 1, format!("the hole `?{}`", hole.name)));
            }
        }
        for (name, value) in &self.values.bound {
            if is_missing(RuleVariable::Value(SlotId::new(value.slot))) {
                let (at, _) = value.uses[0];
                missing.push((at..at + 1, format!("the value `{name}`")));
            }
        }
        // An open type is often the effect of something else that is missing, so it is reported only alone.
        for var in self.inference.generics.ids() {
            if missing.is_empty() && is_missing(RuleVariable::Type(var)) {
                let span = &self.inference.generics[var];
                let what = format!("the type of `{}`", self.parser.spell(span));
                missing.push((span.clone(), what));
            }
        }
        let (side, other) = match rule.direction {
            Direction::Forward => ("the right", "left"),
            Direction::Backward => ("read backwards, the left", "right"),
        };
        for (span, what) in missing {
            let message =
                format!("{side} side needs {what}, which the {other} side does not determine");
            self.parser.report(span, message);
        }
        given
    }
}
