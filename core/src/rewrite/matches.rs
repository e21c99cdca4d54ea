//! Listing matches, and taking one step.

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use itertools::Either;

use crate::diagram::term::Dag;
use crate::diagram::{BodyId, Diagram};
use crate::engine::{Coverage, Host, Matcher};
use crate::model::{Direction, Error, Graph, Op, Result, Signature};
use crate::monoidal::in_place::Net;
use crate::proof::Context;
use crate::rule::structural::LawMatch;
use crate::rule::{Entry, Rule, Rules, Schema, Wanted, too_many_instances};
use crate::run::{Limits, Meter, Stop, guarded};

/// One place where a rule applies to a diagram. Cheap to clone.
///
/// Its parts are built only when asked for. Building one fails only if a type would grow, or boxes
/// would nest, past the stated limits.
#[derive(Clone)]
pub struct Match {
    host: Diagram,
    signature: Signature,
    pub(crate) entry: Entry,
    path: Arc<[BodyId]>,
    place: Arc<dyn Place>,
}

/// A redex within its scope.
trait Place: Send + Sync {
    fn sides(&self, scope: &Graph) -> Result<[Graph; 2]>;
    fn context(&self, scope: &Graph) -> Result<Graph>;
}

impl<H: Host> Place for (Arc<H>, H::Redex) {
    fn sides(&self, _: &Graph) -> Result<[Graph; 2]> {
        self.0.sides(&self.1)
    }

    fn context(&self, _: &Graph) -> Result<Graph> {
        self.0.context(&self.1)
    }
}

impl Place for LawMatch {
    fn sides(&self, scope: &Graph) -> Result<[Graph; 2]> {
        Ok([self.left(scope), self.right.clone()?])
    }

    fn context(&self, scope: &Graph) -> Result<Graph> {
        Ok(scope.cut(&self.site))
    }
}

impl Match {
    /// The name of the rule that matched.
    pub fn rule_name(&self) -> &str {
        self.entry.name()
    }

    /// Which way the rule is used.
    pub fn direction(&self) -> Direction {
        self.entry.direction()
    }

    /// The left side as it stands in the diagram.
    ///
    /// # Errors
    /// Only past the stated limits.
    pub fn redex(&self) -> Result<Diagram> {
        let [left, _] = self.sides()?;
        Diagram::from_graph(self.signature.clone(), left)
    }

    /// The right side as it would stand there.
    ///
    /// # Errors
    /// Only past the stated limits.
    pub fn replacement(&self) -> Result<Diagram> {
        let [_, right] = self.sides()?;
        Diagram::from_graph(self.signature.clone(), right)
    }

    /// The boundary complement. Filled with [`Self::redex`] it is the diagram that was matched.
    ///
    /// # Errors
    /// Only past the stated limits.
    pub fn context(&self) -> Result<Context> {
        let scope = self.place.context(self.host.graph().at(&self.path))?;
        Ok(Context {
            signature: self.signature.clone(),
            graph: self.host.graph().with_scope(&self.path, scope)?,
        })
    }

    pub(crate) fn raw(&self) -> Result<crate::proof::RawStep> {
        Ok(crate::proof::RawStep::by(
            &self.entry,
            self.context()?.graph,
            self.sides()?,
        ))
    }

    pub(crate) fn sides(&self) -> Result<[Graph; 2]> {
        self.place.sides(self.host.graph().at(&self.path))
    }

    fn step(
        &self,
        host: &Diagram,
        contents: impl FnOnce([Graph; 2]) -> Result<Graph>,
    ) -> Result<Diagram> {
        if self.host != *host {
            return Err(Error::Foreign {
                what: "match",
                owner: "diagram",
            });
        }
        Diagram::from_graph(
            self.signature.fit(host.signature())?,
            self.context()?.graph.plug(&contents(self.sides()?)?)?,
        )
    }
}

impl fmt::Debug for Match {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Match")
            .field("rule", &self.entry.to_string())
            .field("redex", &self.redex())
            .finish()
    }
}

impl Diagram {
    /// Takes one step: the redex gives way to its replacement.
    ///
    /// # Errors
    /// If the match is of another diagram, or the result would pass the stated limits.
    pub fn rewrite(&self, found: &Match) -> Result<Self> {
        found.step(self, |[_, right]| Ok(right))
    }

    /// The matches of `rule` that are found within `limits`, of which that on edges bounds their number.
    /// The stop is [`Stop::Saturated`] if these are all.
    ///
    /// # Errors
    /// If the signatures do not fit, or a guard panics.
    pub fn search(&self, rule: &Rule, limits: &Limits) -> Result<(Vec<Match>, Stop)> {
        let meter = SharedMeter::new(Meter::new(limits));
        let matches = Rules::from(rule).matches_within(self, meter.clone())?;
        let is_admitted = |(count, _): &(usize, Match)| {
            let mut meter = meter.lock();
            meter.tick() && meter.check_size(count + 1, 0)
        };
        let admitted = matches.enumerate().take_while(is_admitted);
        let found = guarded(|| Ok(admitted.map(|(_, found)| found).collect()))?;
        let mut meter = meter.lock();
        meter.check_clock();
        Ok((found, meter.outcome()))
    }

    /// Takes the non-destructive step: the redex `l` becomes the e-box `l + r`.
    ///
    /// # Errors
    /// As for [`Self::rewrite`].
    pub fn rewrite_keeping(&self, found: &Match) -> Result<Self> {
        found.step(self, |sides| Graph::sum(sides.into()))
    }
}

impl Rule {
    /// Every match in `diagram`, lazily and in a fixed order, at any depth of both kinds of box.
    ///
    /// A left side of `k` disconnected parts can take the `k`th power of the size to search. [`Diagram::search`] takes limits.
    ///
    /// # Errors
    /// If the signatures do not fit, or rests fit in more ways than the stated limit.
    ///
    /// # Panics
    /// The iterator does, if a guard does or a rule builds an ill-typed right side. [`Diagram::search`] gives an error.
    pub fn matches(&self, diagram: &Diagram) -> Result<impl Iterator<Item = Match> + use<>> {
        Rules::from(self).matches(diagram)
    }
}

impl Rules {
    /// Every match of every rule in `diagram`, lazily and in a fixed order. The rules share one
    /// search, so many cost little more than few.
    ///
    /// # Errors
    /// If the signatures do not fit, or rests fit in more ways than the stated limit.
    ///
    /// # Panics
    /// The iterator does, if a guard does or a rule builds an ill-typed right side. [`Diagram::search`] gives an error.
    pub fn matches(&self, diagram: &Diagram) -> Result<impl Iterator<Item = Match> + use<>> {
        let instances =
            self.load()?
                .instances_in(diagram.graph(), Wanted::EveryMatch, &mut Meter::unlimited());
        if instances.is_some_and(|instances| !instances.is_whole()) {
            return Err(too_many_instances());
        }
        let mut matches = self.matches_within(diagram, SharedMeter::new(Meter::unlimited()))?;
        Ok(std::iter::from_fn(move || {
            guarded(|| Ok(matches.next())).unwrap_or_else(|error| panic!("{error}"))
        }))
    }

    /// The matches that are found before the meter halts. There are none if the diagram passes a stated limit when it is opened.
    pub(crate) fn matches_under(&self, diagram: &Diagram, meter: &mut Meter) -> Vec<Match> {
        let shared = SharedMeter::new(meter.clone());
        let found = self
            .matches_within(diagram, shared.clone())
            .into_iter()
            .flatten()
            .collect();
        meter.clone_from(&shared.lock());
        found
    }

    pub(super) fn matches_within(
        &self,
        diagram: &Diagram,
        meter: SharedMeter,
    ) -> Result<impl Iterator<Item = Match> + use<>> {
        let signature = self.load()?.fit(diagram.signature())?;
        let instances =
            self.load()?
                .instances_in(diagram.graph(), Wanted::EveryMatch, &mut meter.lock());
        if let Some(instances) = &instances {
            instances.report_omission(&mut meter.lock());
        }
        let lister = Lister {
            rules: instances.map_or_else(|| self.clone(), |instances| instances.rules.clone()),
            host: diagram.clone(),
            signature,
            meter,
        };
        let structural = lister.clone().structural()?;
        Ok(if diagram.signature().is_cartesian() {
            Either::Left(lister.planned::<Dag>()?)
        } else {
            Either::Right(lister.planned::<Net>()?)
        }
        .chain(structural))
    }

    /// The matches of the structural rules alone.
    pub(super) fn structural_matches(
        &self,
        diagram: &Diagram,
    ) -> Result<impl Iterator<Item = Match> + use<>> {
        Lister {
            rules: self.clone(),
            host: diagram.clone(),
            signature: diagram.signature().clone(),
            meter: SharedMeter::new(Meter::unlimited()),
        }
        .structural()
    }
}

/// One meter for the searches of all scopes, which its maker can read when they have ended.
#[derive(Clone)]
pub(super) struct SharedMeter(Arc<Mutex<Meter>>);

impl SharedMeter {
    pub fn new(meter: Meter) -> Self {
        Self(Arc::new(Mutex::new(meter)))
    }

    /// A guard that panics leaves the meter as it was, so poison is ignored.
    pub fn lock(&self) -> MutexGuard<'_, Meter> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[derive(Clone)]
struct Lister {
    rules: Rules,
    host: Diagram,
    signature: Signature,
    meter: SharedMeter,
}

impl Lister {
    fn found(&self, entry: &Entry, path: &Arc<[BodyId]>, place: impl Place + 'static) -> Match {
        Match {
            host: self.host.clone(),
            signature: self.signature.clone(),
            entry: entry.clone(),
            path: path.clone(),
            place: Arc::new(place),
        }
    }

    fn planned<H: Host>(self) -> Result<impl Iterator<Item = Match>> {
        let plans = H::plans(self.rules.load()?)?;
        let open = |path: Vec<BodyId>| {
            Ok((
                Arc::new(H::open(self.host.graph().at(&path), plans)?),
                Arc::from(path),
            ))
        };
        let hosts: Vec<_> = self
            .host
            .graph()
            .scopes(H::holds_scopes)
            .into_iter()
            .map(open)
            .collect::<Result<_>>()?;
        Ok(hosts
            .into_iter()
            .flat_map(move |(host, path)| self.clone().in_scope(host, path)))
    }

    fn in_scope<H: Host>(self, host: Arc<H>, path: Arc<[BodyId]>) -> impl Iterator<Item = Match> {
        let mut anchors = host.anchors().into_iter();
        let mut search = Matcher::<H>::default();
        std::iter::from_fn(move || {
            let set = self.rules.load().expect("the rules have been loaded");
            let plans = H::plans(set).expect("the plans have been made");
            let mut meter = self.meter.lock();
            while meter.tick() {
                if let Some(redex) = search.next(&host, plans, &mut meter) {
                    let entry = set.entry(H::rule(&redex));
                    return Some(self.found(entry, &path, (host.clone(), redex)));
                }
                search.start(&host, plans, anchors.next()?, Coverage::Once);
            }
            None
        })
    }

    fn structural(self) -> Result<impl Iterator<Item = Match>> {
        let laws = self
            .rules
            .load()?
            .entries
            .iter()
            .filter_map(|entry| match entry {
                Entry::Schema(Schema::Structural(law)) => Some(*law),
                _ => None,
            });
        let laws: Vec<_> = laws.collect();
        let paths = if laws.is_empty() {
            Vec::new()
        } else {
            self.host.graph().scopes(Op::is_box)
        };
        Ok(
            itertools::iproduct!(paths, laws).flat_map(move |(path, law)| {
                let (lister, path) = (self.clone(), Arc::from(path));
                let moves = law.moves(self.host.graph().at(&path), self.signature.kind());
                moves.map(move |step| {
                    lister.found(&Entry::Schema(Schema::Structural(law)), &path, step)
                })
            }),
        )
    }
}
