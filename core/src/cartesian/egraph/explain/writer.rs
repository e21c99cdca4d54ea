//! Writing one step of a proof as graphs, which costs the size of the whole diagram.
//!
//! A step is a context with a gap, and the two sides that fill the gap. The context is rebuilt from the step's position
//! up to the root. In each row of arguments on the way, those whose turn is past have their new terms, and the others
//! their old ones. For example, from `f(a, b)` to `f(c, d)` the contexts are `f(_, b)` and then `f(c, _)`.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::log::LoggedStep;
use crate::cartesian::egraph::binders::{AppliedTerm, AppliedTerms, Leaf, TermId, Terms};
use crate::cartesian::egraph::interface::Interface;
use crate::cartesian::egraph::store::{Applied, Sym, Symbol, Symbols, Var, Vars};
use crate::id::IdVec;
use crate::model::{Graph, Head, Op, Result, Type};
use crate::proof::{Proof, RawStep};
use crate::sort::Ordered;

id! { pub(super) struct ArgumentRowId; }

/// An argument as it starts. If it changes, it also has its turn to do so, and what it becomes.
type Argument = (AppliedTerm, Option<(u32, AppliedTerm)>);

/// The label of a term, and the variables that it binds.
pub(super) type Binder = (Sym, Vars);

/// The arguments of a term, or the outputs of the root.
pub(super) struct ArgumentRow {
    pub above: Option<(Position, Binder)>,
    pub arguments: Vec<Argument>,
}

/// The arguments of a row that change at one turn.
#[derive(Clone, Copy)]
pub(super) struct Position {
    pub row: ArgumentRowId,
    pub turn: u32,
}

/// One output of a logged step, at a position.
pub(super) struct Planned {
    pub position: Position,
    pub step: Arc<LoggedStep>,
    /// What each variable of the step stands for there.
    pub names: FxHashMap<Var, Var>,
    pub port: usize,
    pub backward: bool,
    pub premises: Option<Arc<[Proof]>>,
}

pub(super) struct StepWriter {
    pub terms: Terms,
    pub symbols: Symbols,
    inputs: Interface,
    /// Within the proof of a premise: the inputs of the step that it serves, which stand in place of `inputs`.
    pub leaves: Option<Vec<Leaf>>,
    pub rows: IdVec<ArgumentRowId, ArgumentRow>,
    /// A closed term of each type. A proof may pass through a term with a variable that is out of
    /// scope, as from `0` to `x - x`, and then any wire will do for it.
    fillers: FxHashMap<Type, TermId>,
}

impl StepWriter {
    pub fn new(terms: Terms, symbols: Symbols, inputs: Interface) -> Self {
        let mut writer = Self {
            terms,
            symbols,
            inputs,
            leaves: None,
            rows: IdVec::default(),
            fillers: FxHashMap::default(),
        };
        writer.find_fillers();
        writer
    }

    /// What to write at a position for a variable that is out of scope there. It stays if a closed term can fill in
    /// for it, and otherwise becomes one that is in scope.
    pub fn stand_in(&self, var: Var, position: Position) -> Var {
        if self.fillers.contains_key(&self.symbols.type_of(var)) {
            return var;
        }
        let above = |position: &Position| self.rows[position.row].above.as_ref();
        let binders = std::iter::successors(above(&position), |(position, _)| above(position));
        let boxes = binders.filter(|(_, (sym, _))| !self.is_substitution(*sym));
        let bound = boxes.flat_map(|(_, (_, vars))| vars).copied();
        let inputs = self.leaves.iter().flatten().filter_map(|leaf| match *leaf {
            Leaf::Var(var) => Some(var),
            Leaf::Label(_) => None,
        });
        let mut in_scope = bound.chain(inputs);
        in_scope.find(|it| it.sym == var.sym).unwrap_or(var)
    }

    pub fn is_substitution(&self, sym: Sym) -> bool {
        matches!(self.symbols[sym].symbol, Symbol::Let(_))
    }

    /// The graph of `roots`, whose inputs are `leaves`.
    pub fn graph(&self, leaves: &[Leaf], roots: &[AppliedTerm]) -> Result<Graph> {
        let none = Interface::default();
        self.terms
            .graph_over(&self.symbols, &none, leaves, roots, &|_| None)
    }

    /// The inputs of a step: the free variables, the inputs and the placeholders that it reads. With premises it has all
    /// those in scope, since their proofs may pass through any.
    pub fn leaves_of(&mut self, step: &LoggedStep) -> Vec<Leaf> {
        let (sides, premises) = (step.sides.iter().flatten(), step.premises.as_flattened());
        let roots = sides.chain(premises);
        let free = roots.clone().flat_map(|root| &root.vars);
        let mut leaves = free.copied().map(Leaf::Var).collect_vec();
        let mut todo = roots.map(|root| root.id).collect_vec();
        let mut seen = FxHashSet::default();
        while let Some(term) = todo.pop() {
            let term = &self.terms[term];
            if let Symbol::Input(..) | Symbol::Placeholder(..) = self.symbols[term.sym].symbol {
                leaves.push(Leaf::Label(term.sym));
            }
            todo.extend(term.args.iter().filter(|&&arg| seen.insert(arg)));
        }
        let leaves = leaves.into_iter().ordered().dedup();
        if step.premises.is_empty() {
            return leaves.collect();
        }
        let inputs = self.inputs.inputs().iter();
        let inputs = inputs.map(|input| Leaf::Label(self.symbols.intern(input.clone())));
        inputs.chain(leaves).unique().collect()
    }

    fn find_fillers(&mut self) {
        let mut usable: IdVec<TermId, bool> = IdVec::default();
        for id in self.terms.ids() {
            let term = &self.terms[id];
            let symbol = &self.symbols[term.sym].symbol;
            let foreign = self.inputs.excludes(symbol) || matches!(symbol, Symbol::Placeholder(..));
            // The first term is the witness of no class.
            let fit =
                id != TermId::default() && !foreign && term.args.iter().all(|&arg| usable[arg]);
            usable.push(fit);
            if let Some(ty) = symbol.ty().filter(|_| fit && term.slots().is_empty()) {
                self.fillers.entry(ty).or_insert(id);
            }
        }
    }

    fn term(&mut self, label: (Sym, &[Var]), args: &[AppliedTerm]) -> AppliedTerm {
        self.terms.add_open(&self.symbols, label, args)
    }

    /// There is no step if a substitution drops its position.
    pub fn step(&mut self, planned: &Planned) -> Result<Option<RawStep>> {
        let (step, mark) = (&*planned.step, self.terms.ids().len());
        let leaves = self.leaves_of(step);
        let side = |side: usize| self.graph(&leaves, &step.sides[side]);
        let sides = [side(0)?, side(1)?];
        let inputs: FxHashMap<_, _> = step.inputs.iter().map(|(sym, term)| (sym, term)).collect();
        let name = |var: &Var| planned.names[var];
        let argument = |leaf: &Leaf| match (leaf, inputs.get(&leaf.sym())) {
            (Leaf::Var(var), _) => self.term((var.sym, &[name(var)]), &[]),
            (_, Some(term)) => Applied::new(term.id, term.vars.iter().map(name).collect()),
            (&Leaf::Label(sym), None) => self.term((sym, &[]), &[]),
        };
        let arguments = leaves.iter().map(argument).collect_vec();
        let outputs = sides[0].output_types();
        let gap = Op::plain(Head::Gap, sides[0].input_types(), &outputs);
        let gap = self.symbols.intern(Symbol::Edge(gap));
        let mut term = self.term((gap, &[]), &arguments);
        if outputs.len() != 1 {
            let port = Symbol::Port(planned.port as u32, outputs[planned.port]);
            let port = self.symbols.intern(port);
            term = self.term((port, &[]), &[term]);
        }
        let roots = self.roots_with(term, planned.position);
        let (inputs, leaves) = match &self.leaves {
            Some(leaves) => (&Interface::default(), &leaves[..]),
            None => (&self.inputs, &[][..]),
        };
        let (terms, filler) = (&self.terms, |ty| self.fillers.get(&ty).copied());
        let context = terms.graph_over(&self.symbols, inputs, leaves, &roots, &filler)?;
        self.terms.truncate(mark);
        if !context.contains(&|op| op.head() == Head::Gap) {
            return Ok(None);
        }
        let mut raw = RawStep::new(context, sides, step.reason.clone());
        raw.premises = planned.premises.clone();
        if planned.backward {
            raw = raw.reversed();
        }
        Ok(Some(raw))
    }

    /// The outputs of the root, with `term` at `position`.
    fn roots_with(&mut self, mut term: AppliedTerm, mut position: Position) -> AppliedTerms {
        loop {
            let ArgumentRow { above, arguments } = &self.rows[position.row];
            let now = |(from, change): &Argument| match change {
                Some((turn, to)) if *turn < position.turn => to.clone(),
                Some((turn, _)) if *turn == position.turn => term.clone(),
                _ => from.clone(),
            };
            let args: AppliedTerms = arguments.iter().map(now).collect();
            let Some((above, (sym, bound))) = above else {
                return args;
            };
            term = self.terms.add_open(&self.symbols, (*sym, bound), &args);
            position = *above;
        }
    }
}
