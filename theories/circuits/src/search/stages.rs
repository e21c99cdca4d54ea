//! The order of work: exact cancellation and resynthesis, by turns with the optimiser's random walks.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use cospan::{Diagram, Error, Limits, Optimizer, Rules, Stop};

use super::coupling::keeping_coupling;
use super::prices::{GATE, Prices};
use super::{Objective, Settings, Watcher, Work};
use crate::resynthesis::{rebase_while, resynthesise};
use crate::rules::UNLOAD;
use crate::{Basis, Counts, SEARCH};

/// What a stage walks for.
#[derive(Clone, Copy, PartialEq)]
enum Aim {
    Gates,
    /// Fewer two-qubit gates, for which it pays with several others.
    TwoQubit,
    /// Fewer gates, of which one on two qubits counts as three.
    Wary,
    /// Fewer gates, of which it adds none on two qubits.
    Tidy,
    TCount,
}

impl Aim {
    /// The prices, and the unit of temperature.
    fn prices(self, settings: &Settings) -> (Prices, u64) {
        let prices = |gates, non_clifford| Prices::new(settings.basis, gates, non_clifford);
        match self {
            Self::Gates => (prices([GATE, GATE + 1], 0), GATE),
            Self::TwoQubit => (prices([GATE / 4, GATE], 0), GATE + GATE / 10),
            Self::Wary => (prices([GATE, 3 * GATE], 0), GATE),
            Self::Tidy => (prices([GATE, 100 * GATE], 0), GATE),
            Self::TCount => (prices([GATE, GATE], 20 * GATE), GATE),
        }
    }
}

/// The aim of each stage, and the share of the time and of the rounds that has gone at its end.
fn plan(objective: Objective, edges: usize) -> Vec<(Aim, f64)> {
    match objective {
        // There is no time to try again if a walk adds two-qubit gates.
        Objective::Balanced if edges > MOST_EDGES_TO_RETRY => vec![(Aim::Wary, 1.)],
        Objective::Balanced => vec![
            (Aim::Tidy, 0.04),
            (Aim::Gates, 0.6),
            (Aim::Gates, 0.85),
            (Aim::Gates, 1.),
        ],
        Objective::Gates => {
            vec![(Aim::Gates, 0.1), (Aim::Gates, 0.9), (Aim::Gates, 1.)]
        }
        Objective::TwoQubit => vec![
            (Aim::Gates, 0.05),
            (Aim::TwoQubit, 0.3),
            (Aim::Tidy, 0.4),
            (Aim::TwoQubit, 0.9),
            (Aim::Tidy, 1.),
        ],
        Objective::TCount => vec![(Aim::TCount, 0.5), (Aim::TCount, 1.)],
    }
}

/// About how many times as long as cancelling gates each of these takes, on the same circuit.
const RESYNTHESIS: u32 = 12;
const SWEEP: u32 = 8;
const CHANGE_OF_BASIS: u32 = 8;
const MOST_EDGES_TO_RETRY: usize = 10_000;
const MOST_EDGES_TO_REBASE_TWICE: usize = 3_000;
/// Work that takes less than this is done even when the time is up.
const PROMPT: Duration = Duration::from_millis(20);
/// No stage is started with less time than this many passes of cancelling.
const SHORTEST_WALK: u32 = 3;
/// On a long circuit a walk gains more in its time than the other passes do, so each of those may take one part in so many.
const PARTS: u32 = 5;

struct Stages<'a, 'w> {
    settings: &'a Settings,
    progress: &'a mut Watcher<'w>,
    rules: Rules,
    input: Counts,
    best: Work<'a>,
    /// Why the last walk ended, unless the caller has ended the search.
    stop: Stop,
    /// Whether any work was cut short or left out for want of time.
    was_rushed: bool,
    start: Instant,
    /// How long a pass of cancelling takes for each edge, in seconds.
    pace: f64,
}

/// The best form of `diagram` that is found, in the basis of the settings, and why the search ended.
pub(super) fn run<'a>(
    diagram: &Diagram,
    settings: &'a Settings,
    progress: &'a mut Watcher<'_>,
) -> Result<(Work<'a>, Stop), Error> {
    let rules = if settings.keeps_coupling {
        keeping_coupling(&SEARCH)?
    } else {
        SEARCH.clone()
    };
    let (start, mut best) = (Instant::now(), Work::new(diagram, settings)?);
    best.normalize(&UNLOAD)?;
    // On a small circuit most of that time goes on loading the rules.
    let pace = start.elapsed().as_secs_f64() / diagram.edge_count().max(10_000) as f64;
    let mut stages = Stages {
        settings,
        progress,
        rules,
        input: Counts::of(diagram),
        best,
        stop: Stop::RoundLimit,
        was_rushed: false,
        start,
        pace,
    };
    stages.offer(stages.best.clone())?;
    let (edges, mut rounds_done) = (stages.best.diagram().edge_count(), 0);
    let first = (settings.basis != Basis::default() && edges <= MOST_EDGES_TO_REBASE_TWICE)
        .then(|| stages.best.clone());
    // A circuit with more two-qubit gates than are allowed, and the aim that is to take them away again.
    let mut overdrawn: Option<(Work<'_>, Aim)> = None;
    for (number, (aim, share)) in (0..).zip(plan(settings.objective, edges)) {
        let rounds = (settings.rounds as f64 * share).round() as usize - rounds_done;
        let Some(time) = (rounds > 0).then(|| stages.time_for_walk(share)).flatten() else {
            continue;
        };
        let limits = Limits::default()
            .time(time)
            .rounds(rounds)
            .edges(usize::MAX);
        let (start, aim) = overdrawn
            .take()
            .unwrap_or_else(|| (stages.best.clone(), aim));
        let walked = stages.walk(start, aim, &limits, number)?;
        if settings.objective == Objective::Balanced && stages.rank(&walked)[0] > 0 {
            let stricter = if aim == Aim::Gates {
                Aim::Wary
            } else {
                Aim::Tidy
            };
            overdrawn = Some((walked.clone(), stricter));
        }
        stages.offer(walked)?;
        rounds_done += rounds;
    }
    stages.rebase(first)?;
    let stop = match stages.stop {
        Stop::Hook => Stop::Hook,
        _ if stages.was_rushed => Stop::TimeLimit,
        stop => stop,
    };
    Ok((stages.best, stop))
}

impl<'a> Stages<'a, '_> {
    fn passes(&self, count: u32) -> Duration {
        Duration::from_secs_f64(self.pace * self.best.diagram().edge_count() as f64) * count
    }

    /// Whether so many passes are a small part of all the time, or too short to notice.
    fn can_afford(&self, passes: u32) -> bool {
        self.passes(passes) <= PROMPT.max(self.settings.time / PARTS)
    }

    /// In the default basis the change only shortens runs, and is left out if it would take half the time.
    fn rebases(&self) -> bool {
        self.settings.basis != Basis::default()
            || self.passes(CHANGE_OF_BASIS) <= PROMPT.max(self.settings.time / 2)
    }

    /// The time that is left beyond so many passes and the change of basis, unless the search is to end.
    fn time_after(&mut self, passes: u32) -> Option<Duration> {
        if self.stop == Stop::Hook
            || (self.progress)(Counts::of(self.best.diagram()).gates()).is_break()
        {
            self.stop = Stop::Hook;
            return None;
        }
        let kept = self.passes(passes + CHANGE_OF_BASIS * u32::from(self.rebases()));
        let left = self.settings.time.checked_sub(self.start.elapsed() + kept);
        self.was_rushed |= left.is_none();
        left
    }

    /// How long to walk in a stage that ends at this share of the time.
    fn time_for_walk(&mut self, share: f64) -> Option<Duration> {
        let after = [RESYNTHESIS, 3 * SWEEP]
            .into_iter()
            .filter(|&passes| self.can_afford(passes));
        let most = self.time_after(2 + after.sum::<u32>())?;
        let end = Duration::try_from_secs_f64(self.settings.time.as_secs_f64() * share)
            .unwrap_or(Duration::MAX);
        let time = most.min(end.saturating_sub(self.start.elapsed()));
        if time < self.passes(SHORTEST_WALK) {
            self.was_rushed = true;
            return None;
        }
        Some(time)
    }

    fn rank(&self, work: &Work<'_>) -> [usize; 3] {
        self.settings
            .objective
            .rank(Counts::of(work.diagram()), self.input)
    }

    /// Resynthesises a circuit if there is time, and keeps it unless it is worse than the best.
    fn offer(&mut self, mut work: Work<'a>) -> Result<(), Error> {
        if self.can_afford(RESYNTHESIS) && self.time_after(RESYNTHESIS).is_some() {
            resynthesise(&mut work)?;
        } else {
            self.was_rushed = true;
        }
        if self.rank(&work) <= self.rank(&self.best) {
            self.best = work;
        }
        Ok(())
    }

    fn walk(
        &mut self,
        mut work: Work<'a>,
        aim: Aim,
        limits: &Limits,
        number: u64,
    ) -> Result<Work<'a>, Error> {
        let (cost, unit) = aim.prices(self.settings);
        let guide = match aim {
            Aim::Tidy => cost,
            Aim::TwoQubit => cost.guide(0.25),
            Aim::Gates | Aim::Wary | Aim::TCount => cost.guide(0.17),
        };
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
        self.was_rushed |= self.stop == Stop::TimeLimit;
        work.normalize(&UNLOAD)?;
        Ok(work)
    }

    /// The walks only estimate what a gate comes to in another basis, so the `first` circuit, from before them, may be the better there.
    fn rebase(&mut self, first: Option<Work<'a>>) -> Result<(), Error> {
        if !self.rebases() {
            self.was_rushed = true;
            return Ok(());
        }
        let (sweep, change) = (self.passes(SWEEP), self.passes(CHANGE_OF_BASIS));
        let end = self.settings.time.saturating_sub(change);
        let mut has_time = || {
            let fits = self.stop != Stop::Hook && self.start.elapsed() + sweep < end;
            self.was_rushed |= !fits && sweep >= PROMPT;
            fits || sweep < PROMPT
        };
        rebase_while(&mut self.best, &mut has_time)?;
        if let Some(mut first) = first {
            rebase_while(&mut first, has_time)?;
            if self.rank(&first) < self.rank(&self.best) {
                self.best = first;
            }
        }
        Ok(())
    }
}
