//! From the log to single steps: which equation is used where, and in what order.
//!
//! Two equal terms are joined by a path in the proof forest. A link by a logged equation is one step at the current
//! position, and a link by congruence is a proof for each argument that differs. For example, with `a = b` logged, the
//! proof of `f(a, c) = f(b, c)` is one step, at the first argument. Pending work is kept on a stack, since terms can be deep.

use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};

use super::forest::{Justification, LinkId, ProofForest};
use super::log::{Log, LoggedStep};
use super::paths::{Hop, Paths};
use super::recorder::rows;
use super::writer::{ArgumentRow, Binder, Planned, Position, StepWriter};
use crate::cartesian::egraph::binders::{AppliedTerm, TermId};
use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::interface::Interface;
use crate::cartesian::egraph::store::{Applied, Numbering, Vars};
use crate::engine::{Halted, RootId};
use crate::model::Result;
use crate::proof::{Proof, ProofBuilder, RawStep, Replay, SMALL_DIAGRAM, cut_short};

/// Two terms, with their variables numbered together.
type Pair = ([TermId; 2], Vars);

fn pair_of([a, b]: [&AppliedTerm; 2]) -> Pair {
    let mut names = Numbering::default();
    let vars = a.vars.iter().chain(&b.vars).map(|&var| names.number(var));
    ([a.id, b.id], vars.collect())
}

enum ProofTask {
    /// Two terms, which the links before this one show to be equal.
    Prove([AppliedTerm; 2], LinkId),
    /// One link of a path.
    Follow(Hop),
    /// The end of a proof, which began when so many steps had been found.
    Done([AppliedTerm; 2], usize),
}

struct Explainer<'a> {
    log: &'a Log,
    paths: Paths<'a>,
    writer: StepWriter,
    tasks: Vec<(Position, ProofTask)>,
    found: usize,
    /// Pairs of terms with no step between them, as when one is a substitution and the other its result.
    alike: FxHashSet<Pair>,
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
    let witnesses = graph.witnesses().expect("a log needs witnesses");
    let terms = witnesses.terms();
    let rows = rows(log, graph.store(), witnesses, roots);
    // The writer's copy of the terms is made later, and takes less than building the forest gives back.
    chain.hold(ProofForest::bytes_for(terms) + graph.symbols().bytes())?;
    let forest = ProofForest::new(terms, 1, graph.symbols(), log, chain.meter());
    let forest = &forest.map_err(|Halted| cut_short())?;
    let mut explainer = Explainer {
        log,
        paths: Paths::new(forest),
        writer: StepWriter::new(terms.clone(), graph.symbols().clone(), inputs.clone()),
        tasks: Vec::new(),
        found: 0,
        alike: FxHashSet::default(),
    };
    let (rows, mut steps) = (rows.each_ref().map(|row| &row[..]), Vec::new());
    let later = (!chain.is_small()).then_some(&mut steps);
    explainer.prove(rows, forest.links.next_id(), chain, later)?;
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
        rows: [&[AppliedTerm]; 2],
        before: LinkId,
        chain: &mut ProofBuilder,
        mut later: Option<&mut Vec<Planned>>,
    ) -> Result<()> {
        let waiting = self.tasks.len();
        self.descend(None, rows, before, chain)?;
        while self.tasks.len() > waiting
            && let Some((position, task)) = self.tasks.pop()
        {
            chain.spend(1)?;
            if let Some((planned, link)) = self.work_on(position, task, chain)? {
                self.take(planned, link, chain, later.as_deref_mut())?;
            }
        }
        Ok(())
    }

    /// Does a task, and gives the step that it comes to, if any. It is not inlined, since its caller recurses once for
    /// each premise.
    #[inline(never)]
    fn work_on(
        &mut self,
        position: Position,
        task: ProofTask,
        chain: &mut ProofBuilder,
    ) -> Result<Option<(Box<Planned>, LinkId)>> {
        match task {
            ProofTask::Prove(ends, _) if self.alike.contains(&pair_of(ends.each_ref())) => {}
            ProofTask::Prove(ends, before) => {
                let any = |var| self.writer.stand_in(var, position);
                let hops = self.paths.between(ends.each_ref(), before, &any, chain)?;
                self.tasks
                    .push((position, ProofTask::Done(ends, self.found)));
                let follow = |hop| (position, ProofTask::Follow(hop));
                self.tasks.extend(hops.into_iter().rev().map(follow));
            }
            ProofTask::Done([from, to], found) if found == self.found => {
                chain.hold(4 * size_of::<Pair>())?;
                self.alike.extend([[&from, &to], [&to, &from]].map(pair_of));
            }
            ProofTask::Done(..) => {}
            ProofTask::Follow(hop) => return self.follow(position, hop, chain),
        }
        Ok(None)
    }

    fn follow(
        &mut self,
        position: Position,
        Hop { crossing, ends }: Hop,
        chain: &mut ProofBuilder,
    ) -> Result<Option<(Box<Planned>, LinkId)>> {
        let ((id, end), link) = (crossing, &self.paths.forest.links[crossing.0]);
        let Justification::Logged { equation, port } = link.why else {
            let (terms, sym) = (&self.writer.terms, self.writer.terms[ends[0].id].sym);
            let bound = self.paths.fresh(&self.writer.symbols[sym].bound);
            let [from, to] = ends.map(|it| terms[it.id].args_under(&it.vars, &bound));
            self.descend(Some((position, (sym, bound))), [&from, &to], id, chain)?;
            return Ok(None);
        };
        let Some(step) = &self.log.equations()[equation as usize].step else {
            return Ok(None);
        };
        self.found += 1;
        let own = link.vars(end).iter().chain(link.vars(1 - end)).copied();
        let mut names: FxHashMap<_, _> = own.zip(ends.into_iter().flat_map(|it| it.vars)).collect();
        let inputs = step.inputs.iter().map(|input| &input.1);
        let terms = step.sides.iter().flatten().chain(inputs);
        let terms = terms.chain(step.premises.as_flattened());
        for &var in terms.flat_map(|it| &it.vars) {
            let any = || self.writer.stand_in(self.paths.fresh(&[var])[0], position);
            names.entry(var).or_insert_with(any);
        }
        let planned = Planned {
            position,
            step: step.clone(),
            names,
            port: port as usize,
            backward: end == 1,
            premises: None,
        };
        Ok(Some((Box::new(planned), id)))
    }

    /// Proves the premises of a step from the links before its own, and adds it to `later` or else to `chain`.
    fn take(
        &mut self,
        mut planned: Box<Planned>,
        id: LinkId,
        chain: &mut ProofBuilder,
        later: Option<&mut Vec<Planned>>,
    ) -> Result<()> {
        let step = &planned.step.clone();
        if let Some(later) = later {
            chain.spend(SMALL_DIAGRAM)?;
            chain.hold(2 * size_of::<Planned>() + 32 * planned.names.len())?;
            planned.premises = self.premises(step, id, chain)?;
            later.push(*planned);
        } else if let Some(mut raw) = self.writer.step(&planned)? {
            raw.premises = self.premises(step, id, chain)?;
            chain.push(raw)?;
        }
        Ok(())
    }

    fn premises(
        &mut self,
        step: &LoggedStep,
        before: LinkId,
        chain: &mut ProofBuilder,
    ) -> Result<Option<Arc<[Proof]>>> {
        if step.premises.is_empty() {
            return Ok(None);
        }
        let (leaves, mut proofs) = (self.writer.leaves_of(step), Vec::new());
        for pair in &step.premises {
            let rows = pair.each_ref().map(std::slice::from_ref);
            let end = |end: usize| self.writer.graph(&leaves, rows[end]);
            let ends = [end(0)?, end(1)?];
            let outer = self.writer.leaves.replace(leaves.clone());
            proofs.push(chain.lemma(ends, |chain| self.prove(rows, before, chain, None))?);
            self.writer.leaves = outer;
        }
        Ok(Some(proofs.into()))
    }

    /// Queues the proofs that take one row of arguments to another. Equal arguments change together.
    fn descend(
        &mut self,
        above: Option<(Position, Binder)>,
        [from, to]: [&[AppliedTerm]; 2],
        before: LinkId,
        chain: &mut ProofBuilder,
    ) -> Result<()> {
        // The table of rows doubles as it grows.
        chain.hold(2 * size_of::<ArgumentRow>() + 3 * size_of_val(from))?;
        let has_body =
            (above.as_ref()).is_some_and(|(_, (sym, _))| self.writer.is_substitution(*sym));
        let (mut turns, mut changes) = (FxHashMap::default(), Vec::new());
        let mut arguments = Vec::with_capacity(from.len());
        let first =
            |it: &AppliedTerm| Applied::new(self.paths.forest.firsts[it.id], it.vars.clone());
        for (index, (from, to)) in from.iter().zip(to).enumerate() {
            let (ends, next) = ([from, to].map(first), changes.len() as u32);
            let key = || (ends.clone(), has_body && index == 0);
            let turn = (ends[0] != ends[1]).then(|| *turns.entry(key()).or_insert(next));
            changes.extend((turn == Some(next)).then_some(ProofTask::Prove(ends, before)));
            arguments.push((from.clone(), turn.map(|turn| (turn, to.clone()))));
        }
        let row = self.writer.rows.add(ArgumentRow { above, arguments });
        let positions = (0..changes.len() as u32).map(|turn| Position { row, turn });
        self.tasks.extend(positions.zip(changes).rev());
        Ok(())
    }
}
