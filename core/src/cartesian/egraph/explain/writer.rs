//! Writing one step of a proof as graphs, which costs the size of the whole diagram.
//!
//! A step is a context with a gap, and the two sides that fill the gap. The context is rebuilt from the step's position
//! up to the root. In each row of arguments on the way, those whose turn is past have their new terms, and the others
//! their old ones. For example, from `f(a, b)` to `f(c, d)` the contexts are `f(_, b)` and then `f(c, _)`.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::log::LoggedStep;
use crate::cartesian::egraph::binders::{TermArgs, TermId, Terms};
use crate::cartesian::egraph::interface::Interface;
use crate::cartesian::egraph::store::{NodeId, Sym, Symbol, Symbols};
use crate::id::IdVec;
use crate::model::{Graph, Head, Op, Result, Type};
use crate::proof::{Proof, RawStep};
use crate::sort::Ordered;

id! { pub(super) struct ArgumentRowId; }

/// An argument as it starts. If it changes, it also has its turn to do so, and what it becomes.
type Argument = (TermId, Option<(u32, TermId)>);

/// The arguments of a term, or the outputs of the root.
pub(super) struct ArgumentRow {
    pub above: Option<(Position, Sym)>,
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
    pub port: usize,
    pub backward: bool,
    pub premises: Option<Arc<[Proof]>>,
}

pub(super) struct StepWriter {
    terms: Terms,
    symbols: Symbols,
    inputs: Interface,
    /// Within the proof of a premise: the inputs of the step that it serves, which stand in place of `inputs`.
    pub leaves: Option<Vec<Sym>>,
    rows: IdVec<ArgumentRowId, ArgumentRow>,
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

    pub fn terms(&self) -> &Terms {
        &self.terms
    }

    pub fn is_substitution(&self, sym: Sym) -> bool {
        matches!(self.symbols[sym].symbol, Symbol::Let(_))
    }

    pub fn add_row(&mut self, row: ArgumentRow) -> ArgumentRowId {
        self.rows.add(row)
    }

    /// The graph of `roots`, whose inputs are `leaves`.
    pub fn graph(&self, leaves: &[Sym], roots: &[TermId]) -> Result<Graph> {
        let none = Interface::default();
        self.terms
            .graph_over(&self.symbols, &none, leaves, roots, &|_| None)
    }

    /// The inputs of a step. With premises it has all those in scope, since their proofs may pass through any.
    pub fn leaves_of(&mut self, step: &LoggedStep) -> Vec<Sym> {
        let [left, right] = &step.sides;
        let leaves = self.leaves(&[left, right, step.premises.as_flattened()].concat());
        if step.premises.is_empty() {
            return leaves;
        }
        let inputs = self.inputs.inputs().iter();
        let inputs = inputs.map(|input| self.symbols.intern(input.clone()));
        inputs.chain(leaves).unique().collect()
    }

    fn find_fillers(&mut self) {
        let mut usable: IdVec<TermId, bool> = IdVec::default();
        for id in self.terms.ids() {
            let term = &self.terms[id];
            let symbol = &self.symbols[term.sym].symbol;
            let foreign = self.inputs.excludes(symbol);
            // The first term is the witness of no class.
            let fit =
                id != TermId::default() && !foreign && term.args.iter().all(|&arg| usable[arg]);
            usable.push(fit);
            if let Some(ty) = symbol.ty().filter(|_| fit && term.free.is_empty()) {
                self.fillers.entry(ty).or_insert(id);
            }
        }
    }

    fn term(&mut self, sym: Sym, args: TermArgs) -> TermId {
        self.terms.add(&self.symbols, sym, args, NodeId::default())
    }

    /// The free variables and the inputs that some terms read.
    fn leaves(&self, roots: &[TermId]) -> Vec<Sym> {
        let free = roots.iter().flat_map(|&root| self.terms.free(root));
        let mut leaves = free.map(|&var| self.symbols.var_sym(var)).collect_vec();
        let (mut todo, mut seen) = (roots.to_vec(), FxHashSet::default());
        while let Some(term) = todo.pop() {
            let term = &self.terms[term];
            if let Symbol::Input(..) = self.symbols[term.sym].symbol {
                leaves.push(term.sym);
            }
            todo.extend(term.args.iter().filter(|&&arg| seen.insert(arg)));
        }
        leaves.into_iter().ordered().dedup().collect()
    }

    /// There is no step if a substitution drops its position.
    pub fn step(&mut self, planned: &Planned) -> Result<Option<RawStep>> {
        let (step, mark) = (&*planned.step, self.terms.ids().len());
        let leaves = self.leaves_of(step);
        let side = |side: usize| self.graph(&leaves, &step.sides[side]);
        let sides = [side(0)?, side(1)?];
        let inputs: FxHashMap<_, _> = step.inputs.iter().copied().collect();
        let argument = |&leaf: &Sym| {
            let given = inputs.get(&leaf).copied();
            given.unwrap_or_else(|| self.term(leaf, TermArgs::new()))
        };
        let arguments = leaves.iter().map(argument).collect();
        let outputs = sides[0].output_types();
        let gap = Op::plain(Head::Gap, sides[0].input_types(), &outputs);
        let gap = self.symbols.intern(Symbol::Edge(gap));
        let mut term = self.term(gap, arguments);
        if outputs.len() != 1 {
            let port = Symbol::Port(planned.port as u32, outputs[planned.port]);
            let port = self.symbols.intern(port);
            term = self.term(port, TermArgs::from_slice(&[term]));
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
    fn roots_with(&mut self, mut term: TermId, mut position: Position) -> TermArgs {
        loop {
            let ArgumentRow { above, arguments } = &self.rows[position.row];
            let now = |&(from, change): &Argument| match change {
                Some((turn, to)) if turn < position.turn => to,
                Some((turn, _)) if turn == position.turn => term,
                _ => from,
            };
            let args = arguments.iter().map(now).collect();
            let Some((above, sym)) = *above else {
                return args;
            };
            (position, term) = (above, self.term(sym, args));
        }
    }
}
