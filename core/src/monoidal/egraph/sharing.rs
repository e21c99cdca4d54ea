//! When regions list their alternatives, and when a [forest](super::forest) shares them.
//!
//! Regions list until they are crowded. If all the rules are between trees, a forest then takes over.
//! Other rules cannot see into it, so before they run, the laws that it has used are spelt out in the regions.

use std::sync::Arc;

use super::Regions;
use super::forest::{Facing, Forest, TreeRules, can_hold};
use super::program::Program;
use super::round::{self, Throttle};
use super::skeleton::Skeleton;
use crate::engine::{RuleSchedules, Session, fingerprint};
use crate::model::Result;
use crate::run::Meter;

/// Regions are crowded past so many edges, and so many for each that the roots began with. Regrouping
/// seven inputs stays below that, and so do any number of independent choices among a dozen forms.
const ROOM: usize = 1_024;
const ROOM_PER_EDGE: usize = 16;

/// How many edges spelling out a forest may add before other work goes on beside it: about a tenth of a second's.
const SPELLING_ROOM: usize = 1 << 16;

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

#[derive(Clone)]
pub(super) struct Prepared {
    /// It would list all that the forest finds.
    program: Arc<Program>,
    trees: Option<Arc<TreeRules>>,
}

/// What a forest holds, beside the regions.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Standing {
    /// All that they do, and more.
    Whole,
    /// Each may hold what the other lacks.
    Ahead,
    /// They list all that its laws lead to.
    Behind,
}

#[derive(Clone)]
pub(super) struct Shared {
    pub forest: Forest,
    pub standing: Standing,
    /// The steps that a cyclic forest has taken since the regions' last turn, and the steps of that turn.
    pub owed: u64,
    pub last_turn: u64,
}

impl Shared {
    pub fn new(forest: Forest, standing: Standing) -> Box<Self> {
        Box::new(Self {
            forest,
            standing,
            owed: 0,
            last_turn: 0,
        })
    }

    /// Counts steps of the forest, and gives those of the regions' turn if one is due. Turns double, since
    /// only a whole pass shows that the regions have finished.
    fn turn_after(&mut self, steps: u64) -> Option<u64> {
        self.owed = self.owed.saturating_add(steps);
        (self.owed >= self.last_turn.saturating_mul(2)).then(|| {
            self.last_turn = std::mem::take(&mut self.owed);
            self.last_turn
        })
    }
}

impl Regions {
    pub(super) fn forest(&self) -> Option<&Forest> {
        self.shared.as_ref().map(|shared| &shared.forest)
    }

    /// The forest, if it may hold summands that the regions do not list.
    pub(super) fn leading_forest(&self) -> Option<&Forest> {
        self.forest()
            .filter(|_| self.standing() != Standing::Behind)
    }

    pub(super) fn standing(&self) -> Standing {
        let shared = self.shared.as_ref();
        shared.map_or(Standing::Behind, |shared| shared.standing)
    }

    fn set_standing(&mut self, standing: Standing) {
        self.shared.iter_mut().for_each(|it| it.standing = standing);
    }

    /// Tells the forest of the root that was added last. One that it cannot hold is compared with what is listed.
    pub(super) fn plant_last(&mut self) -> Result<()> {
        let (Some(shared), Some(skeleton)) = (&mut self.shared, self.skeletons.last()) else {
            return Ok(());
        };
        shared.forest.add(skeleton);
        self.size.set_shared(shared.forest.extent());
        if skeleton.regions().iter().any(|region| region.len() > 1) {
            self.spell_out(SPELLING_ROOM, &mut Meter::unlimited())?;
        }
        Ok(())
    }

    /// One round of `program`, in whichever way suits it.
    pub(super) fn run(
        &mut self,
        program: &Arc<Program>,
        session: &mut Session<'_>,
        paces: &mut RuleSchedules,
    ) -> Result<()> {
        let (meter, thorough) = (&mut session.meter, session.thorough);
        let throttle = &mut Throttle::new(paces, &mut session.report, session.backoff.as_ref());
        let fingerprint = fingerprint(session.rules.load()?);
        if self.mode.is_none_or(|it| it.fingerprint != fingerprint) {
            (self.mode, self.prepared) = (None, None);
            let (method, laws) = self.choose(program, meter)?;
            self.mode = meter.running().then_some(Mode {
                fingerprint,
                method,
                laws,
            });
        }
        let Some(Mode {
            mut method, laws, ..
        }) = self.mode
        else {
            return Ok(());
        };
        let Prepared { program, trees } = self.prepare(program, laws)?;
        if let (Method::Ready, Some(trees)) = (method, &trees) {
            let room = ROOM + ROOM_PER_EDGE * self.added_edges;
            let loan = meter.narrow(u64::MAX, room.max(self.edge_count()));
            self.list(&program, Some(throttle), thorough, meter);
            if !meter.restore(loan) {
                return Ok(());
            }
            method = match self.share(trees.facing(), meter)? {
                true => Method::Sharing,
                false => Method::Refused,
            };
            self.set_method(method);
        }
        match (method, trees) {
            (Method::Sharing, Some(trees)) => self.grow(&program, &trees, throttle, meter),
            _ => self.list(&program, Some(throttle), thorough, meter),
        }
        Ok(())
    }

    fn set_method(&mut self, method: Method) {
        self.mode.iter_mut().for_each(|it| it.method = method);
    }

    fn tree_rules(&self, program: &Program) -> Option<TreeRules> {
        let facings = match self.forest() {
            _ if self.has_joins => Vec::new(),
            Some(forest) => vec![forest.facing()],
            None => vec![Facing::FanIn, Facing::FanOut],
        };
        TreeRules::new(program, self.labels(), &facings)
    }

    /// The method that suits `program`, and how many laws must be listed beside it.
    fn choose(&mut self, program: &Program, meter: &mut Meter) -> Result<(Method, usize)> {
        let trees = self.tree_rules(program);
        let Some(forest) = self.leading_forest() else {
            return Ok((trees.map_or(Method::Listing, |_| Method::Ready), 0));
        };
        let laws = forest.instances().count();
        self.search_afresh();
        Ok(match trees {
            Some(trees) if self.share(trees.facing(), meter)? => (Method::Sharing, laws),
            _ if self.spell_out(SPELLING_ROOM, meter)? => (Method::Listing, 0),
            _ => (Method::Listing, laws),
        })
    }

    fn prepare(&mut self, program: &Arc<Program>, laws: usize) -> Result<Prepared> {
        if let Some(prepared) = &self.prepared {
            return Ok(prepared.clone());
        }
        let instances = self.forest().into_iter().flat_map(Forest::instances);
        let prepared = Prepared {
            program: program.with(instances.take(laws))?,
            trees: self.tree_rules(program).map(Arc::new),
        };
        Ok(self.prepared.insert(prepared).clone())
    }

    fn list(
        &mut self,
        program: &Program,
        throttle: Option<&mut Throttle<'_>>,
        thorough: bool,
        meter: &mut Meter,
    ) {
        let (skeletons, size) = (&mut self.skeletons, &mut self.size);
        round::run(skeletons, program, size, throttle, thorough, meter);
    }

    /// Lists all that `program` leads to, and says whether it came to the end of that.
    fn list_all(&mut self, program: &Program, meter: &mut Meter) -> bool {
        let mut thorough = false;
        while meter.running() {
            let version = self.version();
            self.list(program, None, thorough, meter);
            let is_idle = self.version() == version;
            if is_idle && thorough {
                break;
            }
            thorough = is_idle;
        }
        meter.running()
    }

    /// Has the forest take in all that the regions hold, and says whether it could.
    fn share(&mut self, facing: Facing, meter: &mut Meter) -> Result<bool> {
        meter.spend(self.edge_count());
        let fits = |skeleton: &Skeleton| can_hold(facing, skeleton);
        if !self.skeletons.iter().all(fits) {
            return Ok(false);
        }
        let shared = self.shared.get_or_insert_with(|| {
            let forest = Forest::new(facing, self.recording, &self.skeletons);
            Shared::new(forest, Standing::Whole)
        });
        for skeleton in self.skeletons.iter() {
            shared.forest.absorb(skeleton)?;
        }
        shared.standing = Standing::Whole;
        self.size.set_shared(shared.forest.extent());
        Ok(true)
    }

    /// One round in the forest.
    ///
    /// Once a class contains itself, as that of `x` does after `f ; g => id`, a forest may grow without end
    /// where rewriting would stop. So the regions then take as many steps, and if they finish, that will do.
    fn grow(
        &mut self,
        program: &Program,
        trees: &TreeRules,
        throttle: &mut Throttle<'_>,
        meter: &mut Meter,
    ) {
        let (steps, version) = (meter.fuel_used(), self.version());
        let shared = self.shared.as_mut().expect("sharing is in a forest");
        shared.forest.grow(trees, throttle, &mut self.size, meter);
        if self.size.version() == version {
            if meter.running() && !throttle.has_resting() {
                shared.standing = Standing::Whole;
            }
        } else if meter.running()
            && shared.forest.is_cyclic()
            && let Some(turn) = shared.turn_after(meter.fuel_used() - steps)
        {
            shared.standing = Standing::Ahead;
            let loan = meter.narrow(turn, usize::MAX);
            if self.list_all(program, meter) {
                self.set_standing(Standing::Behind);
                self.set_method(Method::Listing);
            }
            meter.restore(loan);
        }
    }

    /// Lists what the laws of the forest lead to, in at most `room` more edges, and says whether that is all.
    pub(super) fn spell_out(&mut self, room: usize, meter: &mut Meter) -> Result<bool> {
        let Some(forest) = self.leading_forest() else {
            return Ok(true);
        };
        let laws = Arc::new(Program::new(Vec::new())?).with(forest.instances())?;
        let most = room.saturating_add(forest.extent().edges + self.added_edges);
        let loan = meter.narrow(u64::MAX, most);
        self.search_afresh();
        let is_done = self.list_all(&laws, meter);
        self.search_afresh();
        meter.restore(loan);
        self.set_standing(match is_done {
            true => Standing::Behind,
            false => Standing::Ahead,
        });
        Ok(is_done)
    }

    /// A copy whose regions list what the forest holds, as far as there is room, and whether that is all of it.
    pub(super) fn spelt_out(&self, meter: &mut Meter) -> Result<(Self, bool)> {
        let mut copy = self.clone();
        let is_done = copy.spell_out(SPELLING_ROOM, meter)?;
        Ok((copy, is_done))
    }
}
