//! The proof log to and from its records.

use super::{Log, LoggedEquation, LoggedStep, Wires};
use crate::cartesian::egraph::binders::{AppliedTerm, Terms};
use crate::cartesian::egraph::store::{Sym, Symbol, Symbols, write_vars};
use crate::diagram::Diagram;
use crate::format::cartesian::{SavedAbstract, SavedBinders, SavedEquation, SavedInput};
use crate::format::cartesian::{SymbolNo, TermNo};
use crate::format::{Encoder, ensure, recast};
use crate::model::Result;

impl Log {
    /// The variables of each term go to `vars`, in the order in which the terms are written.
    pub fn save(&self, saved: &mut SavedBinders, vars: &mut Vec<u32>, encoder: &mut Encoder) {
        let mut term = |term: &AppliedTerm| -> TermNo {
            write_vars(vars, &term.vars);
            recast(term.id)
        };
        for LoggedEquation { sides, step } in &self.equations {
            let row = |row: &Wires| row.iter().map(&mut term).collect();
            let sides = sides.each_ref().map(row);
            let step = step.as_deref().map(|step| {
                encoder.note_step(&step.reason, step.premises.len());
                let (inputs, premises) = (step.inputs.iter(), step.premises.iter());
                SavedAbstract {
                    sides: (step.sides.each_ref()).map(|side| side.iter().map(&mut term).collect()),
                    inputs: Vec::from_iter(inputs.map(|(sym, input)| SavedInput {
                        variable: recast(*sym),
                        term: term(input),
                    })),
                    reason: (&step.reason).into(),
                    premises: premises.map(|it| it.each_ref().map(&mut term)).collect(),
                }
            });
            saved.equations.push(SavedEquation { sides, step });
        }
        let root = |root: &Wires| root.iter().map(&mut term).collect();
        saved.roots = self.roots.iter().map(root).collect();
    }
}

/// Reads a log, given how to read what it refers to.
pub(crate) struct LogReader<'a> {
    pub symbols: &'a Symbols,
    pub terms: &'a Terms,
    pub symbol: &'a dyn Fn(SymbolNo) -> Result<Sym>,
    pub term: &'a mut dyn FnMut(TermNo) -> Result<AppliedTerm>,
}

impl Terms {
    /// A label that has the type of a term which is not opaque.
    pub fn label(&self, symbols: &Symbols, term: &AppliedTerm) -> Sym {
        let mut term = &self[term.id];
        while let Symbol::Let(_) = symbols[term.sym].symbol {
            term = &self[term.args[0]];
        }
        term.sym
    }
}

impl LogReader<'_> {
    /// `roots` are those whose terms the log must hold.
    pub fn read(&mut self, saved: &SavedBinders, roots: &[Diagram]) -> Result<Log> {
        let mut log = Log::default();
        for SavedEquation { sides, step } in &saved.equations {
            let sides = self.sides(&sides[0], &sides[1])?;
            let step = step.as_ref().map(|step| self.step(step, &sides[0]));
            log.add(sides, step.transpose()?);
        }
        ensure(saved.roots.len() == roots.len(), "each root has its terms")?;
        for (root, outputs) in roots.iter().zip(&saved.roots) {
            let outputs = self.row(outputs)?;
            let labels: Vec<_> = outputs.iter().map(|it| self.label(it)).collect();
            let lowered = root.graph().lowered()?;
            let typed = self.symbols.have_types(&labels, &lowered.output_types());
            let are_closed = outputs.iter().all(AppliedTerm::is_closed);
            ensure(typed && are_closed, "each root has terms of its types")?;
            log.roots.push(outputs);
        }
        Ok(log)
    }

    fn label(&self, term: &AppliedTerm) -> Sym {
        self.terms.label(self.symbols, term)
    }

    fn row(&mut self, terms: &[TermNo]) -> Result<Wires> {
        terms.iter().map(|&term| (self.term)(term)).collect()
    }

    fn check_parallel(&self, a: &[AppliedTerm], b: &[AppliedTerm]) -> Result<()> {
        let agree = |(a, b)| self.symbols.agree(self.label(a), self.label(b));
        let are_parallel = a.len() == b.len() && a.iter().zip(b).all(agree);
        ensure(are_parallel, "the sides of an equation have one type")
    }

    fn sides(&mut self, a: &[TermNo], b: &[TermNo]) -> Result<[Wires; 2]> {
        let sides = [self.row(a)?, self.row(b)?];
        self.check_parallel(&sides[0], &sides[1]).map(|()| sides)
    }

    fn are_wires(&self, terms: &[AppliedTerm]) -> bool {
        let is_wire = |term| self.symbols[self.label(term)].symbol.ty().is_some();
        terms.iter().all(is_wire)
    }

    /// The step of an equation that has `side` as one of its own.
    fn step(&mut self, saved: &SavedAbstract, side: &[AppliedTerm]) -> Result<LoggedStep> {
        let mut step = LoggedStep {
            sides: self.sides(&saved.sides[0], &saved.sides[1])?,
            inputs: Vec::new(),
            reason: (&saved.reason).into(),
            premises: Vec::new(),
        };
        self.check_parallel(&step.sides[0], side)?;
        ensure(self.are_wires(side), "a step is between wires")?;
        for &SavedInput { variable, term } in &saved.inputs {
            let (variable, term) = ((self.symbol)(variable)?, (self.term)(term)?);
            let typed = self.symbols.agree(variable, self.label(&term));
            ensure(typed, "the inputs of a step have their types")?;
            step.inputs.push((variable, term));
        }
        for &[a, b] in &saved.premises {
            let sides = self.sides(&[a], &[b])?;
            ensure(self.are_wires(&sides[0]), "a premise is between wires")?;
            step.premises.push(sides.map(|mut side| side.remove(0)));
        }
        Ok(step)
    }
}
