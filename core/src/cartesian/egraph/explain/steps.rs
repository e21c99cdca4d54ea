//! From the log to single steps: which equation is used where, and in what order.
//!
//! Two equal terms are joined by a path in the proof forest. A link by a logged equation is one step at the current
//! position, and a link by congruence is a proof for each argument that differs. For example, with `a = b` logged, the
//! proof of `f(a, c) = f(b, c)` is one step, at the first argument. Pending work is kept on a stack, since terms can be deep.

use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};

use super::forest::{Justification, ProofForest};
use super::log::{Log, LoggedStep};
use super::writer::{ArgumentRow, Planned, Position, StepWriter};
use crate::cartesian::egraph::binders::TermId;
use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::interface::Interface;
use crate::cartesian::egraph::store::Sym;
use crate::engine::{Halted, RootId};
use crate::model::{Error, Result};
use crate::proof::{Proof, ProofBuilder, RawStep, Replay, SMALL_DIAGRAM, cut_short};

enum ProofTask {
    Prove(TermId, TermId),
    /// One link of a path.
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
    // The writer's copy of the terms is made later, and takes less than building the forest gives back.
    chain.hold(ProofForest::bytes_for(terms) + graph.symbols().bytes())?;
    let forest = ProofForest::new(terms, 1, graph.symbols(), log, chain.meter());
    let forest = &forest.map_err(|Halted| cut_short())?;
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
            && let Some((position, task)) = self.tasks.pop()
        {
            chain.spend(1)?;
            match task {
                ProofTask::Prove(from, to) if self.alike.contains(&(from, to)) => {}
                ProofTask::Prove(from, to) => self.queue_path(position, from, to)?,
                ProofTask::Done(from, to, found) if found == self.found => {
                    chain.hold(4 * size_of::<(TermId, TermId)>())?;
                    self.alike.extend([(from, to), (to, from)]);
                }
                ProofTask::Done(..) => {}
                ProofTask::Follow(from, to, Justification::Congruence) => {
                    let [from, to] = [from, to].map(|term| self.writer.terms()[term].clone());
                    self.descend(Some((position, from.sym)), [&from.args, &to.args], chain)?;
                }
                ProofTask::Follow(from, _, Justification::Logged { equation, port }) => {
                    let (logged, port) = (&log.equations()[equation as usize], port as usize);
                    let Some(step) = &logged.step else { continue };
                    self.found += 1;
                    let mut planned = Planned {
                        position,
                        step: step.clone(),
                        port,
                        backward: forest.firsts[logged.sides[0][port]] != from,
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

    fn queue_path(&mut self, at: Position, from: TermId, to: TermId) -> Result<()> {
        let unexplained = || Error::invalid("the record does not account for this equality");
        let path = self.forest.path(from, to).ok_or_else(unexplained)?;
        self.tasks.push((at, ProofTask::Done(from, to, self.found)));
        for (from, to, why) in path.into_iter().rev() {
            self.tasks.push((at, ProofTask::Follow(from, to, why)));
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
        chain.hold(2 * size_of::<ArgumentRow>() + 4 * size_of_val(from))?;
        let has_body = above.is_some_and(|(_, sym)| self.writer.is_substitution(sym));
        let (mut turns, mut changes) = (FxHashMap::default(), Vec::new());
        let mut arguments = Vec::with_capacity(from.len());
        for (index, (&from, &to)) in from.iter().zip(to).enumerate() {
            let (a, b) = (self.forest.firsts[from], self.forest.firsts[to]);
            let next = changes.len() as u32;
            let key = (a, b, has_body && index == 0);
            let turn = (a != b).then(|| *turns.entry(key).or_insert(next));
            changes.extend((turn == Some(next)).then_some(ProofTask::Prove(a, b)));
            arguments.push((from, turn.map(|turn| (turn, b))));
        }
        let row = self.writer.add_row(ArgumentRow { above, arguments });
        let positions = (0..changes.len() as u32).map(|turn| Position { row, turn });
        self.tasks.extend(positions.zip(changes).rev());
        Ok(())
    }
}
