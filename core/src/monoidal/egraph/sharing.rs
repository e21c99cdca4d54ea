//! When regions list their alternatives, and when a [forest](super::forest) shares them.
//!
//! Regions list until they are crowded. If all the rules are between trees, a forest then takes over.
//! Other rules cannot see into it, so before they run, the laws that it has used are run in the regions.
//!
//! For example, regrouping ten inputs is listed for a few rounds and then shared. A later rule with two
//! outputs first has the regions list all 4,862 groupings, and then runs on those.

use std::sync::Arc;

use super::Regions;
use super::forest::{Forest, Orientation, TreeRules, can_hold};
use super::program::Program;
use super::round::{Round, Throttle};
use super::skeleton::Skeleton;
use super::steps::rewrite;
use super::widen::widen;
use crate::model::{Op, Result};
use crate::run::Meter;

/// Regions are crowded past so many edges, and so many for each that the roots began with. Regrouping
/// seven inputs stays below that, and so do any number of independent choices among a dozen forms.
const ROOM: usize = 1_024;
const ROOM_PER_EDGE: usize = 16;

/// How many edges listing a forest may add before other work goes on beside it: about a tenth of a second's.
pub(super) const LISTING_ROOM: usize = 1 << 16;

/// How the last rule set is run.
#[derive(Clone, Copy)]
pub(super) struct Mode {
    /// That of the rule set.
    pub fingerprint: u64,
    pub method: Method,
    /// How many of the forest's instances of rules are listed beside the set.
    pub laws: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Method {
    Listing,
    /// Listing until the regions are crowded.
    Ready,
    /// Listing, since a forest could not take in the crowded regions.
    Refused,
    /// In the forest.
    Sharing,
}

/// What a forest holds, beside the regions.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum ForestState {
    /// All that they do, and more.
    Whole,
    /// Each may hold what the other lacks.
    Ahead,
    /// They list all that its laws lead to, or there is no forest.
    #[default]
    Behind,
}

#[derive(Clone, Default)]
pub(super) struct Shared {
    pub forest: Option<Forest>,
    pub state: ForestState,
    /// The fuel that a cyclic forest has used since the regions' last turn, and the fuel of that turn.
    pub turns: [u64; 2],
}

impl Shared {
    /// Counts fuel of the forest, and gives that of the regions' turn if one is due. Turns double, since
    /// only a whole pass shows that the regions have finished.
    fn turn_after(&mut self, fuel: u64) -> Option<u64> {
        let [owed, last] = &mut self.turns;
        *owed = owed.saturating_add(fuel);
        (*owed >= last.saturating_mul(2)).then(|| {
            *last = std::mem::take(owed);
            *last
        })
    }
}

impl Regions {
    pub(super) fn forest(&self) -> Option<&Forest> {
        self.shared.forest.as_ref()
    }

    /// The forest, if it may hold summands that the regions do not list.
    pub(super) fn leading_forest(&self) -> Option<&Forest> {
        (self.forest()).filter(|_| self.shared.state != ForestState::Behind)
    }

    /// Tells the forest of the root that was added last. One that it cannot hold is compared with what is listed.
    pub(super) fn share_last(&mut self) -> Result<()> {
        if let (Some(forest), Some(skeleton)) = (&mut self.shared.forest, self.skeletons.last()) {
            forest.add(skeleton);
            self.size.forest = forest.totals();
            if skeleton.regions().iter().any(|region| region.len() > 1) {
                self.list_forest(LISTING_ROOM, &mut Meter::unlimited())?;
            }
        }
        Ok(())
    }

    /// Chooses how to run a rule set, unless that is known. There is no mode if the meter halts meanwhile.
    pub(super) fn choose_mode(
        &mut self,
        program: &Program,
        fingerprint: u64,
        meter: &mut Meter,
    ) -> Result<()> {
        if self.mode.is_some_and(|it| it.fingerprint == fingerprint) {
            return Ok(());
        }
        (self.mode, self.prepared) = (None, None);
        let laws = self.leading_forest().map(|forest| forest.instances().len());
        if laws.is_some() {
            self.search_afresh();
        }
        let (method, laws) = match (self.tree_rules(program), laws) {
            (Some(_), None) => (Method::Ready, 0),
            (Some(trees), Some(laws)) if self.share(&trees, meter)? => (Method::Sharing, laws),
            (_, Some(laws)) if !self.list_forest(LISTING_ROOM, meter)? => (Method::Listing, laws),
            _ => (Method::Listing, 0),
        };
        self.mode = meter.running().then_some(Mode {
            fingerprint,
            method,
            laws,
        });
        Ok(())
    }

    /// One round of `program`, in the mode that was chosen.
    pub(super) fn run(
        &mut self,
        program: &Arc<Program>,
        throttle: &mut Throttle<'_>,
        meter: &mut Meter,
    ) -> Result<()> {
        let Some(mut mode) = self.mode else {
            return Ok(());
        };
        if self.prepared.is_none() {
            let mut laws = self.forest().map(Forest::instances).unwrap_or_default();
            laws.truncate(mode.laws);
            self.prepared = Some((program.with(&laws)?, self.tree_rules(program)));
        }
        let (program, trees) = self.prepared.clone().expect("it was just made");
        if let (Method::Ready, Some(trees)) = (mode.method, &trees) {
            let room = ROOM + ROOM_PER_EDGE * self.added_edges;
            let limits = meter.narrow(u64::MAX, room.max(self.edge_count()));
            self.list(&program, Some(throttle), meter);
            if !meter.restore(limits) {
                return Ok(());
            }
            mode.method = match self.share(trees, meter)? {
                true => Method::Sharing,
                false => Method::Refused,
            };
            self.mode = Some(mode);
        }
        match (mode.method, trees) {
            (Method::Sharing, Some(trees)) => self.grow(&program, &trees, throttle, meter),
            _ => self.list(&program, Some(throttle), meter),
        }
        Ok(())
    }

    fn tree_rules(&self, program: &Program) -> Option<TreeRules> {
        let orientations = match self.forest() {
            _ if self.has_joins => return None,
            Some(forest) => &[forest.orientation()][..],
            None => &[Orientation::FanIn, Orientation::FanOut],
        };
        TreeRules::new(program, self.labels().map(Op::head).collect(), orientations)
    }

    /// One round in the regions: each alternative that is new is rewritten, and then searched for crossing redexes.
    fn list(&mut self, program: &Program, throttle: Option<&mut Throttle<'_>>, meter: &mut Meter) {
        let mut round = Round {
            program,
            size: &mut self.size,
            meter,
            throttle,
        };
        for skeleton in self.skeletons.iter_mut() {
            if round.meter.spend(skeleton.regions().len()) {
                rewrite(skeleton, &mut round);
                widen(skeleton, &mut round);
            }
        }
    }

    /// Lists all that `program` leads to, and says whether it came to the end of that.
    fn list_all(&mut self, program: &Program, meter: &mut Meter) -> bool {
        // A round that changes nothing is followed by one that looks for every crossing redex again.
        let mut idle_rounds = 0;
        while idle_rounds < 2 && meter.running() {
            if idle_rounds == 1 {
                (self.skeletons.iter_mut()).for_each(Skeleton::search_crossings_afresh);
            }
            let version = self.version();
            self.list(program, None, meter);
            let is_idle = self.version() == version;
            idle_rounds = if is_idle { idle_rounds + 1 } else { 0 };
        }
        meter.running()
    }

    /// Has the forest take in all that the regions hold, and says whether it could.
    fn share(&mut self, trees: &TreeRules, meter: &mut Meter) -> Result<bool> {
        meter.spend(self.edge_count());
        if !(self.skeletons.iter()).all(|it| can_hold(trees.orientation, it)) {
            return Ok(false);
        }
        let forest = self.shared.forest.get_or_insert_with(|| {
            let mut forest = Forest::new(trees.orientation, self.recording);
            self.skeletons.iter().for_each(|root| forest.add(root));
            forest
        });
        (self.skeletons.iter()).try_for_each(|root| forest.absorb(root))?;
        self.size.forest = forest.totals();
        self.shared.state = ForestState::Whole;
        Ok(true)
    }

    /// One round in the forest.
    ///
    /// Once a class contains itself, as that of `x` does after `f ; g => id`, a forest may grow without end
    /// where rewriting would stop. So the regions then get as much fuel, and if they finish, that will do.
    fn grow(
        &mut self,
        program: &Program,
        trees: &TreeRules,
        throttle: &mut Throttle<'_>,
        meter: &mut Meter,
    ) {
        let (fuel, version) = (meter.fuel_used(), self.version());
        let forest = self.shared.forest.as_mut().expect("sharing is in a forest");
        let mut round = Round {
            program,
            size: &mut self.size,
            meter,
            throttle: Some(throttle),
        };
        forest.grow(trees, &mut round);
        if self.size.total().version == version {
            if meter.running() && !throttle.schedules.of.iter().any(|it| it.1.is_banned()) {
                self.shared.state = ForestState::Whole;
            }
        } else if meter.running()
            && forest.is_cyclic()
            && let Some(turn) = self.shared.turn_after(meter.fuel_used() - fuel)
        {
            self.shared.state = ForestState::Ahead;
            let limits = meter.narrow(turn, usize::MAX);
            if self.list_all(program, meter) {
                self.shared.state = ForestState::Behind;
                let method = Method::Listing;
                self.mode = self.mode.map(|mode| Mode { method, ..mode });
            }
            meter.restore(limits);
        }
    }

    /// Lists what the laws of the forest lead to, in at most `room` more edges, and says whether that is all.
    pub(super) fn list_forest(&mut self, room: usize, meter: &mut Meter) -> Result<bool> {
        let Some(forest) = self.leading_forest() else {
            return Ok(true);
        };
        let laws = Program::new(&[])?.with(&forest.instances())?;
        let most = room.saturating_add(forest.totals().edges + self.added_edges);
        let limits = meter.narrow(u64::MAX, most);
        self.search_afresh();
        let is_done = self.list_all(&laws, meter);
        self.search_afresh();
        meter.restore(limits);
        self.shared.state = match is_done {
            true => ForestState::Behind,
            false => ForestState::Ahead,
        };
        Ok(is_done)
    }
}
