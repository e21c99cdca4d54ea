//! A run of equality saturation: rounds, until nothing changes or something says stop.
//!
//! Before each round the run checks its goal and its limits, and after each it calls the hook and tells the schedule
//! whether anything changed. It ends as saturated only after a round that changed nothing, with no rule banned.
//! So `plus(a, b)` under commutativity takes two rounds: one adds `plus(b, a)`, and the next finds nothing new.

use std::ops::ControlFlow;

use super::goal::Goal;
use super::{EGraph, Engine, Root};
use crate::engine::{Activity, Backoff, Phase, Session, Start};
use crate::model::Result;
use crate::rule::sketch::Sketch;
use crate::rule::{Instances, RuleSet, Rules, Wanted};
use crate::run::{Cause, Limits, Meter, Report, Round, Stop, debug_summary, guarded};

type Hook<'a> = Box<dyn FnMut(&mut EGraph, &Round) -> ControlFlow<()> + 'a>;

/// A run of equality saturation, like egg's `Runner`, except that it borrows the e-graph. It comes from
/// [`EGraph::saturation`]. Give it limits, a goal or a hook, and then start it with [`Self::run`].
///
/// ```
/// # extern crate cospan_core as cospan;
/// use cospan::{EGraph, Signature, Stop};
///
/// let sig = Signature::parse("cartesian; type N; add: N * N -> N;")?;
/// let rules = sig.rules("commute: |x, y| add(x, y) => add(y, x)")?;
/// let mut egraph = EGraph::new(&sig);
/// let left = egraph.add(&sig.diagram("|a, b| add(a, b)")?)?;
/// let right = egraph.add(&sig.diagram("|a, b| add(b, a)")?)?;
/// let report = egraph.saturation(&rules).goal(left, right).run()?;
/// assert_eq!(report.stop(), Stop::Goal);
/// assert!(egraph.equal(left, right));
/// # Ok::<(), cospan::Error>(())
/// ```
#[must_use = "nothing happens until `run`"]
pub struct Saturation<'a> {
    egraph: &'a mut EGraph,
    rules: &'a Rules,
    limits: Limits,
    pub(crate) backoff: Option<Backoff>,
    goal: Option<(Root, Root)>,
    sketch: Option<(Root, Sketch)>,
    hook: Option<Hook<'a>>,
    threads: usize,
    pub(crate) retires_redexes: bool,
    /// A caller that runs a search of its own turns this off, which leaves a goal to the rounds alone.
    pub(crate) searches: bool,
}

/// A thorough round reads every edge. It is put off while that would cost more than so many for each unit of fuel that the
/// last round took, and for each round so far.
const EDGES_PER_FUEL: u64 = 32;

impl EGraph {
    /// Sets up a run with a goal, a hook, back-off or threads.
    pub fn saturation<'a>(&'a mut self, rules: &'a Rules) -> Saturation<'a> {
        Saturation {
            egraph: self,
            rules,
            limits: Limits::default(),
            backoff: None,
            goal: None,
            sketch: None,
            hook: None,
            threads: 1,
            retires_redexes: false,
            searches: true,
        }
    }
}

impl<'a> Saturation<'a> {
    /// Runs within these limits, and not the default ones.
    pub fn limits(mut self, limits: &Limits) -> Self {
        self.limits = limits.clone();
        self
    }

    /// Bans for a while each rule that matches too often. Without it every rule runs in every round.
    pub fn backoff(mut self, backoff: Backoff) -> Self {
        self.backoff = Some(backoff);
        self
    }

    /// Has β retire each redex that it reduces, and leave alone those that only retired ones lead to. A cartesian
    /// e-graph then holds a program's normal form without its partial reducts, and rules and extraction see only that.
    pub fn retire_redexes(mut self) -> Self {
        self.retires_redexes = true;
        self
    }

    /// Stops, with [`Stop::Goal`], once the two are equal.
    ///
    /// Comparing them counts against the limits. Where that is dear it is not done after every round, but
    /// it is done before the run is called saturated.
    ///
    /// If the signature is monoidal, a long run gives most of its steps to a directed search between the two.
    /// Where that succeeds, the e-graph keeps the equality and its proof, but not the diagrams on the way.
    pub fn goal(mut self, a: Root, b: Root) -> Self {
        self.goal = Some((a, b));
        self
    }

    /// Stops, with [`Stop::Goal`], after the first round in which a diagram equal to `root` fits `sketch`.
    /// Looking for one counts against the limits. [`Extractor::fitting`](super::Extractor::fitting) gives it.
    pub fn until(mut self, root: Root, sketch: &Sketch) -> Self {
        self.sketch = Some((root, sketch.clone()));
        self
    }

    /// Calls `hook` after each round. It may add to the e-graph, and `Break` stops the run.
    pub fn hook(mut self, hook: impl FnMut(&mut EGraph, &Round) -> ControlFlow<()> + 'a) -> Self {
        self.hook = Some(Box::new(hook));
        self
    }

    /// Searches a cartesian e-graph on up to this many of rayon's threads. The result is the same at
    /// any count. A run with a limit on steps is searched on one thread.
    #[cfg(feature = "rayon")]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Runs until no rule has work left, or something else stops it. The e-graph can then go on.
    ///
    /// # Errors
    /// If the signatures do not fit, a left side holds a join, a guard panics, an analysis does not settle,
    /// a goal is of another e-graph, or a sketch is not of its root's type.
    pub fn run(mut self) -> Result<Report> {
        let set = self.rules.load()?;
        let signature = set.fit(&self.egraph.signature)?;
        if let Some((a, b)) = self.goal {
            self.egraph.entry(a).and(self.egraph.entry(b))?;
        }
        if self.retires_redexes {
            self.egraph.engine.cartesian("retiring redexes")?;
        }
        self.egraph.signature = signature;
        let meter = Meter::new(&self.limits);
        let mut session = Session {
            backoff: self.backoff.clone(),
            threads: self.threads,
            has_sketch: self.sketch.is_some(),
            retires_redexes: self.retires_redexes,
            ..Session::new(self.rules, self.egraph.signature.clone(), meter)?
        };
        let instances_of =
            |egraph: &EGraph, meter: &mut Meter| egraph.instances(set, Wanted::EveryResult, meter);
        let mut instances = instances_of(self.egraph, &mut session.meter);
        let mut start = match session.meter.running() {
            true => self.resume(set, instances.as_deref()),
            false => Start::Fresh,
        };
        // The first round looks at everything, so a loaded e-graph spends the same fuel as the one that was saved.
        self.egraph.schedule.rules_mut().end_turns(None);
        let pursue = |roots| Goal::new(self.egraph, roots, self.searches);
        let mut goal = self.goal.map(pursue);
        while self.may_start_round(&mut session, goal.as_mut())? {
            let mut activity = self.round(&mut session, instances.as_deref(), goal.as_mut())?;
            if self.hook.is_some() {
                // The hook may have run other rules.
                self.resume(set, instances.as_deref());
            }
            if let Some(old) = instances.as_mut().filter(|_| session.meter.running())
                && let Some(new) = instances_of(self.egraph, &mut session.meter)
                && session.meter.running()
                && !new.has_lengths_of(old)
            {
                self.egraph.schedule.hand_over(old, &new);
                (*old, activity) = (new, Activity::Changed);
            }
            if self.egraph.schedule.end_round(activity) == Activity::Idle && session.meter.running()
            {
                // What an earlier run saw is trusted for speed, but not for calling this one saturated.
                match std::mem::replace(&mut start, Start::Fresh) {
                    Start::Fresh => break,
                    Start::Resumed => self.egraph.schedule.forget(),
                }
            }
        }
        if let Some(mut goal) = goal {
            goal.settle(self.egraph, &mut session)?;
        }
        if let Engine::Cartesian(engine) = &self.egraph.engine
            && session.signature.has_linear_types()
            && session.meter.running()
            && engine.tokens_may_hide_equalities()
        {
            session.meter.omit(Cause::Effects);
        }
        let edges = self.egraph.edge_count();
        Ok(session.report.finish(&session.meter, edges))
    }

    /// Readies the schedule for the rules that are run: the `instances` of `set`, if it has rests.
    fn resume(&mut self, set: &RuleSet, instances: Option<&Instances>) -> Start {
        let set = instances.map_or(set, Instances::set);
        self.egraph.schedule.resume(set)
    }

    fn may_start_round(
        &mut self,
        session: &mut Session<'_>,
        goal: Option<&mut Goal>,
    ) -> Result<bool> {
        if let Some((root, sketch)) = &self.sketch
            && session.meter.running()
            && self.egraph.holds_fit(*root, sketch, &mut session.meter)?
        {
            session.meter.halt(Stop::Goal);
        }
        if let Some(goal) = goal {
            goal.pursue(self.egraph, session)?;
            if session.report.rounds >= self.limits.rounds {
                goal.settle(self.egraph, session)?;
            }
        }
        session.meter.check_rounds(session.report.rounds);
        let (edges, bytes) = (self.egraph.edge_count(), self.egraph.bytes());
        Ok(session.meter.check_size(edges, bytes) && session.meter.check_clock())
    }

    fn round(
        &mut self,
        session: &mut Session<'_>,
        instances: Option<&Instances>,
        goal: Option<&mut Goal>,
    ) -> Result<Activity> {
        crate::run::span!(
            "round",
            number = session.report.rounds + 1,
            edges = self.egraph.edge_count()
        );
        // The clock was read just now, to see whether the round may start.
        let (start, steps) = (session.meter.last_checked(), session.meter.fuel_used());
        if let (0, Engine::Cartesian(engine)) = (session.report.rounds, &mut self.egraph.engine) {
            // What an earlier run left unsettled is no change of this round's. A loaded copy has settled it already.
            guarded(|| engine.catch_up(session))
                .or_else(|error| self.egraph.settle().and(Err(error)))?;
        }
        let version = self.egraph.engine.version();
        let wait = match (&self.egraph.engine, session.report.history.last()) {
            (Engine::Cartesian(_), Some(last)) => {
                (last.edges as u64 / EDGES_PER_FUEL).saturating_sub(last.steps)
            }
            _ => 0,
        };
        session.thorough = self.egraph.schedule.phase(wait as usize) == Phase::Thorough;
        let work = |egraph: &mut EGraph, session: &mut Session<'_>| {
            guarded(|| match instances {
                Some(instances) => egraph.round_of(instances, session, self.goal),
                None => egraph.round(session, self.goal),
            })
        };
        match goal {
            Some(goal) => goal.between_turns(self.egraph, session, work),
            None => work(self.egraph, session),
        }
        .or_else(|error| self.egraph.settle().and(Err(error)))?;
        session.report.rounds += 1;
        let round = Round {
            edges: self.egraph.edge_count(),
            classes: self.egraph.class_count(),
            steps: session.meter.fuel_used() - steps,
            time: session.meter.elapsed() - start,
        };
        if let Some(hook) = &mut self.hook
            && hook(self.egraph, &round).is_break()
        {
            session.meter.halt(Stop::Hook);
        }
        session.report.history.push(round);
        let may_miss = || self.egraph.engine.needs_thorough_round() || session.signature.has_laws();
        Ok(if self.egraph.engine.version() != version {
            Activity::Changed
        } else if !session.thorough && may_miss() {
            Activity::Quiet
        } else {
            Activity::Idle
        })
    }
}

debug_summary!(Saturation<'a>, it => { rules: it.rules, limits: it.limits });
