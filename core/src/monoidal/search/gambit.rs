//! Guesses that trade a problem for easier ones.
//!
//! Each commits to something: a split, two normal forms, or the best diagrams that a short search has found.
//! So a failure proves nothing. What has been solved is remembered for the next try, which has more patience.

use rustc_hash::FxHashMap;

use super::bench::Bench;
use super::climb::climb;
use super::descent::descend;
use super::duel::{Duel, Outcome, Side};
use super::form::Form;
use super::likeness::Measure;
use super::parts::{Keep, split};
use super::route::{Patch, Patched, Route};
use super::shrink::Shrinker;

pub(super) type Pair = [Form; 2];

/// Guesses rest on one another at most so deep. The complete search goes on beside them.
const DEEPEST: usize = 48;

/// A window gets this part of the patience, as many are tried.
const WINDOWS_PER_PATIENCE: u64 = 8;

enum Known {
    Solved(Route),
    /// It failed with this much patience, or is being tried.
    Failed(u64),
}

#[derive(Default)]
pub(super) struct Gambits {
    known: FxHashMap<Pair, Known>,
    shrinker: Shrinker,
    bytes: usize,
}

/// How far one try may go.
#[derive(Clone, Copy)]
pub(super) struct Allowance {
    /// The step count of the meter at which it ends.
    pub deadline: u64,
    /// The steps for which a search may go without getting nearer.
    pub patience: u64,
    pub depth: usize,
}

/// Two forms, and the way to each from the two of another pair.
struct Shift {
    pair: Pair,
    routes: [Route; 2],
}

impl Shift {
    fn new([(a, there), (b, back)]: [(Form, Route); 2]) -> Self {
        Self {
            pair: [a, b],
            routes: [there, back],
        }
    }
}

impl Allowance {
    /// The allowance of a guess that may take one part in so many of what is left.
    fn share(self, parts: u64, bench: &Bench<'_>) -> Self {
        let now = bench.meter.fuel_used();
        Self {
            deadline: now + self.deadline.saturating_sub(now) / parts,
            ..self
        }
    }
}

impl Gambits {
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn solve(
        &mut self,
        pair: &Pair,
        allowance: Allowance,
        bench: &mut Bench<'_>,
    ) -> Option<Route> {
        match self.known.get(pair) {
            _ if pair[0] == pair[1] => return Some(Route::default()),
            Some(Known::Solved(route)) => return Some(route.clone()),
            Some(&Known::Failed(patience)) if patience >= allowance.patience => return None,
            _ if allowance.depth > DEEPEST
                || bench.meter.fuel_used() >= allowance.deadline
                || !bench.meter.running() =>
            {
                return None;
            }
            _ => {}
        }
        if self
            .known
            .insert(pair.clone(), Known::Failed(allowance.patience))
            .is_none()
        {
            self.bytes += pair[0].len() + pair[1].len() + 128;
        }
        let deeper = Allowance {
            depth: allowance.depth + 1,
            ..allowance
        };
        let route = self
            .by_parts(pair, Keep::Inert, deeper, bench)
            .or_else(|| self.by_descent(pair, deeper, bench))
            .or_else(|| self.by_parts(pair, Keep::Ends, deeper, bench))
            .or_else(|| self.by_shrinking(pair, deeper, bench))
            .or_else(|| self.by_climbing(pair, deeper, bench))
            .or_else(|| self.by_search(pair, deeper, bench))?;
        self.known
            .insert(pair.clone(), Known::Solved(route.clone()));
        Some(route)
    }

    fn solve_after(
        &mut self,
        Shift {
            pair,
            routes: [there, back],
        }: Shift,
        allowance: Allowance,
        bench: &mut Bench<'_>,
    ) -> Option<Route> {
        Some(
            there
                .then(self.solve(&pair, allowance, bench)?)
                .then(back.reversed()),
        )
    }

    fn by_parts(
        &mut self,
        pair: &Pair,
        keep: Keep,
        allowance: Allowance,
        bench: &mut Bench<'_>,
    ) -> Option<Route> {
        let [start, end] = pair.each_ref().map(|form| bench.graph(form));
        bench
            .meter
            .spend(20 * (start.wire_count() + end.wire_count()));
        let mut patches = Vec::new();
        for part in split([&start, &end], keep, bench.tactics)? {
            let route = self.solve(
                &part.sides.each_ref().map(|side| bench.form(side)),
                allowance,
                bench,
            )?;
            let [_, result] = part.sides;
            patches.push(Patch {
                cut: part.cut,
                result,
                route,
            });
        }
        Some(Patched { start, patches }.into())
    }

    /// Goes on from two normal forms if they are one, or smaller than what they came from.
    fn by_descent(
        &mut self,
        pair: &Pair,
        allowance: Allowance,
        bench: &mut Bench<'_>,
    ) -> Option<Route> {
        let weight = |pair: &Pair| pair[0].len() + pair[1].len();
        let mut shifts = Vec::new();
        for slope in &bench.tactics.slopes {
            let deadline = allowance.share(8, bench).deadline;
            let Some(start) = descend(&pair[0], slope, deadline, bench) else {
                continue;
            };
            let Some(end) = descend(&pair[1], slope, deadline, bench) else {
                continue;
            };
            let shift = Shift::new([start, end]);
            if shift.pair[0] == shift.pair[1] {
                return self.solve_after(shift, allowance, bench);
            }
            shifts.push(shift);
        }
        let lightest = shifts.into_iter().min_by_key(|shift| weight(&shift.pair));
        let shift = lightest.filter(|shift| 8 * weight(&shift.pair) < 7 * weight(pair))?;
        self.solve_after(shift, allowance.share(2, bench), bench)
    }

    fn by_shrinking(
        &mut self,
        pair: &Pair,
        allowance: Allowance,
        bench: &mut Bench<'_>,
    ) -> Option<Route> {
        let Allowance {
            deadline, patience, ..
        } = allowance.share(2, bench);
        let [start, end] = pair.each_ref().map(|form| {
            self.shrinker
                .shrink(form, deadline, patience / WINDOWS_PER_PATIENCE, bench)
        });
        start.as_ref().or(end.as_ref())?;
        let or_stay = |moved: Option<_>, form: &Form| {
            moved.unwrap_or_else(|| (form.clone(), Route::default()))
        };
        self.solve_after(
            Shift::new([or_stay(start, &pair[0]), or_stay(end, &pair[1])]),
            allowance,
            bench,
        )
    }

    /// Moves the first form towards the second for as long as it can. Where it is stuck, a normal form may be a better place to go on from.
    fn by_climbing(
        &mut self,
        pair: &Pair,
        allowance: Allowance,
        bench: &mut Bench<'_>,
    ) -> Option<Route> {
        [Measure::Disorder, Measure::Difference]
            .into_iter()
            .find_map(|measure| {
                let allowance @ Allowance {
                    deadline, patience, ..
                } = allowance.share(2, bench);
                let patience = patience / 2;
                let (mut at, mut route) =
                    climb(pair.each_ref(), measure, deadline, patience, bench)?;
                let mut target = bench.target(&pair[1]);
                let mut distance = |form: &Form, bench: &mut Bench<'_>| {
                    bench.form(&bench.graph(form));
                    target.distance(measure, &bench.tools.loom)
                };
                while let Some(slope) = bench.tactics.slopes.first()
                    && let Some((low, down)) =
                        descend(&at, slope, deadline, bench).filter(|(low, _)| *low != at)
                    && distance(&low, bench) <= distance(&at, bench)
                    && let Some((high, up)) =
                        climb([&low, &pair[1]], measure, deadline, patience, bench)
                {
                    (at, route) = (high, route.then(down).then(up));
                }
                Some(route.then(self.solve(&[at, pair[1].clone()], allowance, bench)?))
            })
    }

    /// Searches while that gets nearer, and then starts afresh from the best that it found.
    fn by_search(
        &mut self,
        pair: &Pair,
        allowance: Allowance,
        bench: &mut Bench<'_>,
    ) -> Option<Route> {
        let mut duel = Duel::between(pair.each_ref(), bench);
        match duel.run(allowance.deadline, allowance.patience, bench) {
            Outcome::Met(route) => return Some(route),
            Outcome::Exhausted => return None,
            Outcome::Open => {}
        }
        let [start, end] = pair
            .each_ref()
            .map(|form| Some((form.clone(), Route::default())));
        let mut best = |side, measure| duel.best(side, measure, bench);
        let choices = [
            best(Side::Start, Measure::Size).zip(best(Side::End, Measure::Size)),
            best(Side::Start, Measure::Difference).zip(end),
            start.zip(best(Side::End, Measure::Difference)),
        ];
        drop(duel);
        choices
            .into_iter()
            .flatten()
            .find_map(|ends| self.solve_after(Shift::new(ends.into()), allowance, bench))
    }
}
