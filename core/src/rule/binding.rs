//! The types and values that a match gives to a rule's variables.
//!
//! A variable that is bound keeps its value until the instruction that bound it backtracks. Matching
//! `add(num[a], num[b])` on `add(1, 2)` binds two value slots. [`Binding::complete`] then runs the guard, and
//! appends the values that the rule computes, such as `a + b`.

use std::any::{Any, TypeId};
use std::cell::RefCell;
use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use crate::diagram::Part;
use crate::diagram::term::{Filling, NodeId, Nodes};
use crate::id::Id;
use crate::model::{
    Bindings, Equation, Error, FactSource, Graph, Head, HoleId, HoleSummary, Op, Result, Shape,
    Slot, SlotId, Type, TypeVar, Value,
};
use crate::run::Meter;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Binding {
    pub types: SmallVec<[Option<Type>; 2]>,
    pub values: SmallVec<[Option<Value>; 3]>,
    /// The right side, if the rule's code has built one.
    pub built: Option<Arc<Graph>>,
}

impl Binding {
    pub fn new(equation: &Equation) -> Self {
        Self {
            types: smallvec![None; equation.type_vars],
            values: smallvec![None; equation.bound_values],
            built: None,
        }
    }

    /// Becomes [`Self::new`], in place.
    #[inline]
    pub fn reset(&mut self, equation: &Equation) {
        self.types.clear();
        self.values.clear();
        (0..equation.type_vars).for_each(|_| self.types.push(None));
        (0..equation.bound_values).for_each(|_| self.values.push(None));
    }

    /// Unbinds what one instruction of a plan binds, before that instruction tries another candidate.
    #[inline]
    pub fn forget(&mut self, vars: &NewVars) {
        for var in &vars.types {
            self.types[var.index()] = None;
        }
        for slot in &vars.values {
            self.values[slot.index()] = None;
        }
    }

    pub fn bind_type(&mut self, pattern: Type, found: Type) -> bool {
        pattern.bind(found, &mut self.types)
    }

    /// This binding, extended so that the wire, edge or box `found` is an instance of `pattern`.
    pub fn with_part(&self, pattern: &Part, found: &Part) -> Option<Self> {
        let mut binding = self.clone();
        let fits = match (pattern, found) {
            (Part::Wire(ours), Part::Wire(theirs)) => binding.bind_type(*ours, *theirs),
            (Part::Edge(ours), Part::Edge(theirs)) => binding.bind_label(ours, theirs),
            _ => pattern == found,
        };
        fits.then_some(binding)
    }

    /// Whether `found` is an instance of `pattern`, which is not a box.
    #[inline]
    pub fn bind_label(&mut self, pattern: &Op, found: &Op) -> bool {
        if !pattern.is_generic() {
            return pattern == found;
        }
        let types = |op| match pattern.head() {
            Head::Generator(_) => Op::type_arguments(op),
            Head::Bind(_) => Op::outputs(op),
            _ => Op::inputs(op),
        };
        pattern.head() == found.head()
            && pattern.inputs().len() == found.inputs().len()
            && Type::bind_all(types(pattern), types(found), &mut self.types)
            && match (pattern.slot(), found.slot()) {
                (Slot::Var(slot), Slot::Known(value)) => {
                    self.values[slot.index()].get_or_insert_with(|| value.clone()) == value
                }
                (ours, theirs) => ours == theirs,
            }
    }

    /// This binding with the rule's computed values, unless its guard declines the match. Facts that
    /// the rule asks for, and no analysis provides, are noted on the meter.
    pub fn complete(
        &self,
        equation: &Equation,
        facts: Option<&dyn FactSource>,
        meter: &mut Meter,
    ) -> Option<Self> {
        let Some(compute) = &equation.compute else {
            return Some(self.clone());
        };
        let facts = GuardFacts {
            facts,
            inputs: equation.lhs.input_types(),
            types: &self.types,
            missing: RefCell::default(),
        };
        let bindings = Bindings {
            values: &self.values,
            widths: &[],
            facts: Some(&facts),
        };
        let made = crate::run::in_rule(&equation.name, || compute.0(&bindings));
        for type_name in facts.missing.into_inner() {
            meter.note_missing(&equation.name, type_name);
        }
        let (made, mut complete) = (made?, self.clone());
        complete.values.extend(made.values.into_iter().map(Some));
        complete.built = made.right.map(|right| {
            let checked = right.and_then(|(_, right)| {
                let mut written = self.graph(&equation.rhs)?;
                if equation.tokens > 0 {
                    written = written.raised()?;
                }
                written.check_parallel("the right side", &right)?;
                equation.lower_right(right).map(Arc::new)
            });
            checked.unwrap_or_else(|error| {
                let (rule, reason) = (equation.name.clone(), error.to_string());
                crate::run::abandon(Error::RightSide { rule, reason })
            })
        });
        Some(complete)
    }

    /// Whether this complete binding would have been declined, or come out otherwise, with no facts.
    pub fn relies_on_facts(&self, equation: &Equation) -> bool {
        let mut bound = self.clone();
        bound.values.truncate(equation.bound_values);
        let without = bound.complete(equation, None, &mut Meter::unlimited());
        without.as_ref() != Some(self)
    }

    /// The right side that the rule's code has built, or else the `written` one.
    #[inline]
    pub fn right<'a>(&'a self, written: &'a Graph) -> &'a Graph {
        self.built.as_deref().unwrap_or(written)
    }

    /// What fills in a side of the rule, given the terms of its holes.
    pub fn filling<'a>(&'a self, holes: &'a [(NodeId, Nodes)]) -> Filling<'a> {
        Filling {
            types: &self.types,
            values: &self.values,
            holes,
        }
    }

    pub fn label(&self, op: &Op) -> Result<Op> {
        op.instantiate(&self.types, &self.values)
    }

    pub fn graph(&self, graph: &Graph) -> Result<Graph> {
        graph.instantiate(&self.types, &self.values)
    }
}

/// The facts that one match sees, and the types of fact that its rule asked for and no analysis provides.
struct GuardFacts<'a> {
    facts: Option<&'a dyn FactSource>,
    inputs: &'a [Type],
    types: &'a [Option<Type>],
    missing: RefCell<Vec<&'static str>>,
}

impl FactSource for GuardFacts<'_> {
    fn fact(&self, input: usize, kind: TypeId) -> Option<&dyn Any> {
        self.facts?.fact(input, kind)
    }

    fn provides(&self, kind: TypeId) -> bool {
        self.facts.is_some_and(|facts| facts.provides(kind))
    }

    fn hole(&self, hole: HoleId) -> Option<HoleSummary> {
        self.facts?.hole(hole)
    }

    fn ty(&self, input: usize) -> Option<Type> {
        self.inputs.get(input)?.substitute(self.types).ok()
    }

    fn note_missing(&self, type_name: &'static str) {
        self.missing.borrow_mut().push(type_name);
    }
}

/// The variables that one instruction of a plan is the first to meet.
#[derive(Clone, Debug, Default)]
pub(crate) struct NewVars {
    types: Vec<TypeVar>,
    values: Vec<SlotId>,
}

/// The variables that the instructions so far have met.
#[derive(Default)]
pub(crate) struct SeenVars {
    all: NewVars,
    /// How many of the types and of the values have been handed out as new.
    taken: (usize, usize),
}

impl SeenVars {
    pub fn ty(&mut self, ty: Type) -> &mut Self {
        match ty.shape() {
            Shape::Var(var) if !self.all.types.contains(var) => self.all.types.push(*var),
            shape if ty.is_generic() => shape.parts().for_each(|part| _ = self.ty(part)),
            _ => {}
        }
        self
    }

    pub fn label(&mut self, op: &Op) -> &mut Self {
        for &ty in &[op.type_arguments(), op.inputs(), op.outputs()].concat() {
            self.ty(ty);
        }
        if let Slot::Var(slot) = op.slot()
            && !self.all.values.contains(slot)
        {
            self.all.values.push(*slot);
        }
        for inner in op.bodies().iter().flat_map(Graph::ops) {
            self.label(inner);
        }
        self
    }

    /// What has been met since the last call.
    pub fn fresh(&mut self) -> NewVars {
        let types = self.all.types[self.taken.0..].to_vec();
        let values = self.all.values[self.taken.1..].to_vec();
        self.taken = (self.all.types.len(), self.all.values.len());
        NewVars { types, values }
    }
}
