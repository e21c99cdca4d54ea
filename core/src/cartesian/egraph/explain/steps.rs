//! From the log to single steps: which equation is used where, and in what order.

use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};

use super::forest::{Justification, ProofForest};
use super::log::{Log, LoggedStep};
use super::writer::{Planned, Position, Row, StepWriter};
use crate::cartesian::egraph::binders::TermId;
use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::interface::Interface;
use crate::cartesian::egraph::store::Sym;
use crate::engine::{Halted, RootId};
use crate::model::{Error, Result};
use crate::proof::{Proof, ProofBuilder, RawStep, Replay, SMALL_DIAGRAM, cut_short};

enum ProofTask {
    Prove(TermId, TermId),
    Follow(TermId, TermId, Justification),
    /// The end of a proof, which began when so many steps had been found.
    Done(TermId, TermId, usize),
}

struct Explainer<'a> {
    log: &'a Log,
    forest: &'a ProofForest,
    writer: StepWriter,
    tasks: Vec<(Position, ProofTask)>,
    found: usize,
    /// Pairs of terms with no step between them, as when they differ in the names of variables.
    alike: FxHashSet<(TermId, TermId)>,
}

/// Steps that are written when they are read.
struct Unwritten {
    writer: Mutex<StepWriter>,
    steps: Vec<Planned>,
}

impl Replay for Unwritten {
    fn steps(&self) -> Box<dyn Iterator<Item = RawStep> + '_> {
        Box::new(self.steps.iter().filter_map(|planned| {
            let mut writer = self.writer.lock().unwrap_or_else(PoisonError::into_inner);
            let failed = |error| Some(RawStep::without_sides(error, planned.step.reason.clone()));
            writer.step(planned).unwrap_or_else(failed)
        }))
    }
}

/// Adds to `chain` the steps between two roots that are equal.
pub(crate) fn explain(
    graph: &Classes,
    roots: [RootId; 2],
    inputs: &Interface,
    chain: &mut ProofBuilder,
) -> Result<()> {
    let log = graph.log().expect("there is a log");
    let terms = graph.witnesses().expect("a log needs witnesses").terms();
    chain.hold(ProofForest::bytes_for(terms) + terms.bytes() + graph.symbols().bytes())?;
    let forest = &ProofForest::new(terms, log, chain.meter()).map_err(|Halted| cut_short())?;
    let mut explainer = Explainer {
        log,
        forest,
        writer: StepWriter::new(terms.clone(), graph.symbols().clone(), inputs.clone()),
        tasks: Vec::new(),
        found: 0,
        alike: FxHashSet::default(),
    };
    let (rows, mut steps) = (roots.map(|root| log.root(root)), Vec::new());
    explainer.prove(rows, chain, (!chain.is_small()).then_some(&mut steps))?;
    if chain.is_too_long_to_write(steps.len()) {
        let writer = Mutex::new(explainer.writer);
        chain.defer(Unwritten { writer, steps });
        return Ok(());
    }
    for planned in &steps {
        if let Some(raw) = explainer.writer.step(planned)? {
            chain.push(raw)?;
        }
    }
    Ok(())
}

impl Explainer<'_> {
    /// Finds the steps from one row of terms to another. They go to `later` if that is given, and else to `chain`.
    fn prove(
        &mut self,
        rows: [&[TermId]; 2],
        chain: &mut ProofBuilder,
        mut later: Option<&mut Vec<Planned>>,
    ) -> Result<()> {
        let (log, forest, waiting) = (self.log, self.forest, self.tasks.len());
        self.descend(None, rows, chain)?;
        while self.tasks.len() > waiting
            && let Some((place, task)) = self.tasks.pop()
        {
            chain.spend(1)?;
            match task {
                ProofTask::Prove(from, to) if self.alike.contains(&(from, to)) => {}
                ProofTask::Done(from, to, found) if found == self.found => {
                    chain.hold(4 * size_of::<(TermId, TermId)>())?;
                    self.alike.extend([(from, to), (to, from)]);
                }
                ProofTask::Done(..) => {}
                ProofTask::Prove(from, to) => {
                    self.tasks
                        .push((place, ProofTask::Done(from, to, self.found)));
                    let path = forest.path(from, to).ok_or_else(|| {
                        Error::invalid("the record does not account for this equality")
                    })?;
                    self.tasks.extend(
                        path.into_iter()
                            .rev()
                            .map(|(from, to, why)| (place, ProofTask::Follow(from, to, why))),
                    );
                }
                ProofTask::Follow(from, to, Justification::Congruence) => {
                    let [from, to] = [from, to].map(|term| self.writer.terms()[term].clone());
                    self.descend(Some((place, from.sym)), [&from.args, &to.args], chain)?;
                }
                ProofTask::Follow(
                    _,
                    _,
                    Justification::Logged {
                        equation,
                        port,
                        backward,
                    },
                ) => {
                    let Some(step) = &log.equations()[equation as usize].step else {
                        continue;
                    };
                    self.found += 1;
                    let mut planned = Planned {
                        place,
                        step: step.clone(),
                        port: port as usize,
                        backward,
                        premises: None,
                    };
                    if let Some(later) = &mut later {
                        chain.spend(SMALL_DIAGRAM)?;
                        chain.hold(2 * size_of::<Planned>())?;
                        planned.premises = self.premises(step, chain)?;
                        later.push(planned);
                    } else if let Some(mut raw) = self.writer.step(&planned)? {
                        raw.premises = self.premises(step, chain)?;
                        chain.push(raw)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn premises(
        &mut self,
        step: &LoggedStep,
        chain: &mut ProofBuilder,
    ) -> Result<Option<Arc<[Proof]>>> {
        if step.premises.is_empty() {
            return Ok(None);
        }
        let (leaves, mut proofs) = (self.writer.leaves_of(step), Vec::new());
        for &[from, to] in &step.premises {
            let end = |term| self.writer.graph(&leaves, &[term]);
            let ends = [end(from)?, end(to)?];
            let outer = self.writer.leaves.replace(leaves.clone());
            proofs.push(chain.lemma(ends, |chain| self.prove([&[from], &[to]], chain, None))?);
            self.writer.leaves = outer;
        }
        Ok(Some(proofs.into()))
    }

    /// Queues the proofs that take one row of arguments to another. Equal arguments change together.
    fn descend(
        &mut self,
        above: Option<(Position, Sym)>,
        [from, to]: [&[TermId]; 2],
        chain: &mut ProofBuilder,
    ) -> Result<()> {
        // The table of rows doubles as it grows.
        chain.hold(2 * size_of::<Row>() + 4 * size_of_val(from))?;
        let has_body = above.is_some_and(|(_, sym)| self.writer.is_substitution(sym));
        let (mut turns, mut changes) = (FxHashMap::default(), Vec::new());
        let arguments = from
            .iter()
            .zip(to)
            .enumerate()
            .map(|(position, (&from, &to))| {
                let [a, b] = [from, to].map(|term| self.forest.firsts[term]);
                let turn = (a != b).then(|| {
                    *turns
                        .entry((a, b, has_body && position == 0))
                        .or_insert_with(|| {
                            changes.push(ProofTask::Prove(a, b));
                            changes.len() as u32 - 1
                        })
                });
                (from, turn.map(|turn| (turn, b)))
            });
        let row = self.writer.add_row(Row {
            above,
            arguments: arguments.collect(),
        });
        let tasks = (0..changes.len() as u32)
            .map(|turn| Position { row, turn })
            .zip(changes);
        self.tasks.extend(tasks.rev());
        Ok(())
    }
}
