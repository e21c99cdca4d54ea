//! The proof log to and from its records.

use super::{Log, LoggedEquation, LoggedStep};
use crate::cartesian::egraph::binders::{LoadedTerms, TermId};
use crate::cartesian::egraph::store::Symbols;
use crate::diagram::Diagram;
use crate::format::cartesian::{SavedAbstract, SavedBinders, SavedEquation, SavedInput, TermNo};
use crate::format::{Encoder, ensure, recast, recast_all};
use crate::id::Id;
use crate::model::Result;

fn recast_sides<A: Id, B: Id, Side: From<Vec<B>>>(sides: &[impl AsRef<[A]>; 2]) -> [Side; 2] {
    [0, 1].map(|side| recast_all(sides[side].as_ref()).into())
}

impl Log {
    pub fn save(&self, saved: &mut SavedBinders, encoder: &mut Encoder) {
        for step in self.equations.iter().filter_map(|it| it.step.as_ref()) {
            encoder.note_step(&step.reason, step.premises.len());
        }
        let input = |&(variable, term): &(_, TermId)| SavedInput {
            variable: recast(variable),
            term: recast(term),
        };
        let step = |step: &LoggedStep| SavedAbstract {
            sides: recast_sides(&step.sides),
            inputs: step.inputs.iter().map(input).collect(),
            reason: (&step.reason).into(),
            premises: step.premises.iter().map(|pair| pair.map(recast)).collect(),
        };
        let equation = |logged: &LoggedEquation| SavedEquation {
            sides: recast_sides(&logged.sides),
            step: logged.step.as_deref().map(step),
        };
        saved.equations = self.equations.iter().map(equation).collect();
        saved.roots = self.roots.iter().map(|terms| recast_all(terms)).collect();
    }

    /// `roots` are those whose terms the log must hold.
    pub fn load(
        saved: &SavedBinders,
        roots: &[Diagram],
        symbols: &Symbols,
        terms: &LoadedTerms,
    ) -> Result<Self> {
        let (mut log, reader) = (Self::default(), Reader { symbols, terms });
        for SavedEquation { sides, step } in &saved.equations {
            reader.check_parallel(&sides[0], &sides[1])?;
            let step = step.as_ref().map(|step| reader.step(step, &sides[0]));
            log.add(recast_sides(sides), step.transpose()?);
        }
        ensure(saved.roots.len() == roots.len(), "each root has its terms")?;
        for (root, outputs) in roots.iter().zip(&saved.roots) {
            let typed = symbols.have_types(&terms.labels(outputs)?, &root.graph().output_types());
            ensure(typed, "each root has terms of its types")?;
            log.add_root(recast_all(outputs).into());
        }
        Ok(log)
    }
}

struct Reader<'a> {
    symbols: &'a Symbols,
    terms: &'a LoadedTerms,
}

impl Reader<'_> {
    fn check_parallel(&self, a: &[TermNo], b: &[TermNo]) -> Result<()> {
        let mut pairs = self.terms.labels(a)?.into_iter().zip(self.terms.labels(b)?);
        let agree = a.len() == b.len() && pairs.all(|(a, b)| self.symbols.agree(a, b));
        ensure(agree, "the sides of an equation have one type")
    }

    fn are_wires(&self, terms: &[TermNo]) -> Result<bool> {
        let is_wire = |sym| self.symbols[sym].symbol.ty().is_some();
        Ok(self.terms.labels(terms)?.into_iter().all(is_wire))
    }

    /// The step of an equation that has `side` as one of its own.
    fn step(&self, saved: &SavedAbstract, side: &[TermNo]) -> Result<LoggedStep> {
        self.check_parallel(&saved.sides[0], side)?;
        self.check_parallel(&saved.sides[1], side)?;
        ensure(self.are_wires(side)?, "a step is between wires")?;
        let input = |&SavedInput { variable, term }: &SavedInput| {
            let variable = self.symbols.checked(variable)?;
            let typed = self.symbols.agree(variable, self.terms.labels(&[term])?[0]);
            ensure(typed, "the inputs of a step have their types")
                .map(|()| (variable, recast(term)))
        };
        for &[a, b] in &saved.premises {
            self.check_parallel(&[a], &[b])?;
            ensure(self.are_wires(&[a])?, "a premise is between wires")?;
        }
        Ok(LoggedStep {
            premises: saved.premises.iter().map(|pair| pair.map(recast)).collect(),
            sides: recast_sides(&saved.sides),
            inputs: saved.inputs.iter().map(input).collect::<Result<_>>()?,
            reason: (&saved.reason).into(),
        })
    }
}
