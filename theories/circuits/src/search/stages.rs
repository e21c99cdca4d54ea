//! The order of work: exact cancellation and resynthesis, by turns with the optimiser's random walks.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use cospan::{Diagram, Error, Limits, Optimizer, Rules, Stop};

use super::coupling::keeping_coupling;
use super::objective::Counts;
use super::prices::{GATE, Prices};
use super::{Objective, Settings, Watcher, Work, knob};
use crate::SEARCH;
use crate::basis::rebase;
use crate::resynthesis::resynthesise;
use crate::rules::UNLOAD;

/// What a stage walks for.
#[derive(Clone, Copy, PartialEq)]
enum Aim {
    Gates,
    /// Fewer two-qubit gates, for which it pays with several others.
    TwoQubit,
    /// Fewer gates, of which it adds none on two qubits.
    Tidy,
    TCount,
}

impl Aim {
    /// The prices, and the unit of temperature.
    fn prices(self, settings: &Settings) -> (Prices, u64) {
        let prices = |gates, non_clifford| Prices::new(settings.basis, gates, non_clifford);
        match self {
            Self::Gates => (prices([GATE, GATE + knob!("CXP", 1.) as u64], 0), GATE),
            Self::TwoQubit => (
                prices([knob!("Q1", 26.) as u64, GATE], 0),
                knob!("QU", 95.) as u64,
            ),
            Self::Tidy => (prices([GATE, 100 * GATE], 0), GATE),
            Self::TCount => (prices([GATE, GATE], 20 * GATE), GATE),
        }
    }
}

/// The aim of each stage, and the share of the time and of the rounds that has gone at its end.
fn plan(objective: Objective) -> Vec<(Aim, f64)> {
    match objective {
        Objective::Balanced | Objective::Gates => {
            vec![(Aim::Gates, 0.1), (Aim::Gates, 0.9), (Aim::Gates, 1.)]
        }
        Objective::TwoQubit => vec![
            (Aim::Gates, 0.05),
            (Aim::TwoQubit, 0.3),
            (Aim::TwoQubit, 0.9),
            (Aim::Tidy, 1.),
        ],
        Objective::TCount => vec![(Aim::TCount, 0.5), (Aim::TCount, 1.)],
    }
}

struct Stages<'a, 'w> {
    settings: &'a Settings,
    progress: &'a mut Watcher<'w>,
    rules: Rules,
    input: Counts,
    best: Work<'a>,
    stop: Stop,
}

/// The best form of `diagram` that is found, in the basis of the settings, and why the search ended.
pub(super) fn run<'a>(
    diagram: &Diagram,
    settings: &'a Settings,
    progress: &'a mut Watcher<'_>,
) -> Result<(Work<'a>, Stop), Error> {
    let start = Instant::now();
    let mut best = Work::new(diagram, settings)?;
    best.normalize(&UNLOAD)?;
    let rules = if settings.keeps_coupling {
        keeping_coupling(&SEARCH)?
    } else {
        SEARCH.clone()
    };
    let mut stages = Stages {
        settings,
        progress,
        rules,
        input: Counts::of(best.diagram()),
        best,
        stop: Stop::RoundLimit,
    };
    stages.offer(stages.best.clone())?;
    let first = stages.best.clone();
    // Each stage ends with passes like the first, and so does the change of basis.
    let pass = start.elapsed();
    let (mut rounds_done, mut is_careful) = (0, false);
    for (number, (aim, share)) in (0..).zip(plan(settings.objective)) {
        let end = Duration::try_from_secs_f64(settings.time.as_secs_f64() * share)
            .unwrap_or(Duration::MAX);
        let time = end
            .min(settings.time.saturating_sub(pass))
            .saturating_sub(start.elapsed() + pass);
        let rounds = (settings.rounds as f64 * share).ceil() as usize - rounds_done;
        if stages.stop == Stop::Hook
            || (stages.progress)(Counts::of(stages.best.diagram()).gates).is_break()
        {
            stages.stop = Stop::Hook;
        } else if time <= pass / 2 {
            stages.stop = Stop::TimeLimit;
        } else if rounds > 0 {
            let limits = Limits::default()
                .time(time)
                .rounds(rounds)
                .edges(usize::MAX);
            let walked = stages.walk(if is_careful { Aim::Tidy } else { aim }, &limits, number)?;
            // Where fewer gates need more on two qubits than the input has, no more of those are added.
            is_careful |= settings.objective == Objective::Balanced && stages.rank(&walked)[0] > 0;
            stages.offer(walked)?;
            rounds_done += rounds;
        }
    }
    stages.finish(first)
}

impl<'a> Stages<'a, '_> {
    fn rank(&self, work: &Work<'_>) -> [usize; 3] {
        self.settings
            .objective
            .rank(Counts::of(work.diagram()), self.input)
    }

    /// Resynthesises a circuit, and keeps it unless it is worse than the best.
    fn offer(&mut self, mut work: Work<'a>) -> Result<(), Error> {
        resynthesise(&mut work)?;
        if self.rank(&work) <= self.rank(&self.best) {
            self.best = work;
        }
        Ok(())
    }

    fn walk(&mut self, aim: Aim, limits: &Limits, number: u64) -> Result<Work<'a>, Error> {
        let (mut work, (cost, unit)) = (self.best.clone(), aim.prices(self.settings));
        let guide = if aim == Aim::Tidy { cost } else { cost.guide() };
        let hook = |progress: &cospan::Progress| -> ControlFlow<()> {
            (self.progress)(progress.edge_count())
        };
        let optimizer = Optimizer::new(&self.rules)
            .threads(
                self.settings.threads,
                move |op| cost.of(op),
                move |op| guide.of(op),
            )
            .unit(unit)
            .greedy(self.settings.proves)
            .seed(self.settings.seed.rotate_left(8) ^ number)
            .limits(limits)
            .hook(hook);
        self.stop = work.optimize(optimizer)?;
        work.normalize(&UNLOAD)?;
        Ok(work)
    }

    /// The walks only estimate what a gate comes to in another basis, so the circuit from before them may be the better there.
    fn finish(mut self, mut first: Work<'a>) -> Result<(Work<'a>, Stop), Error> {
        let has_gained_little =
            10 * Counts::of(self.best.diagram()).gates > 8 * Counts::of(first.diagram()).gates;
        rebase(&mut self.best)?;
        if self.settings.basis != crate::Basis::default()
            && has_gained_little
            && first.diagram().edge_count() <= MOST_EDGES_TO_REBASE_TWICE
        {
            rebase(&mut first)?;
            if self.rank(&first) < self.rank(&self.best) {
                self.best = first;
            }
        }
        Ok((self.best, self.stop))
    }
}

const MOST_EDGES_TO_REBASE_TWICE: usize = 20_000;
