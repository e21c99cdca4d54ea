//! Listing matches, and taking one step.
//!
//! Matches come lazily and in a fixed order: those of equations, β and η scope by scope, and then those of the
//! structural laws. A [`Match`] keeps its scope's working form, and builds graphs only when asked. For `h ; h => id`
//! in `f ; h ; h`, the redex is `h ; h` and the context `f ; ?`, and filling that with the redex gives the diagram.

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::laws::RegroupedMatches;
use crate::cartesian::laws::LawPattern;
use crate::diagram::laws::Forms;
use crate::diagram::term::Dag;
use crate::diagram::{BodyId, Diagram};
use crate::engine::{Coverage, Host, Matcher};
use crate::model::{Direction, Error, Graph, Kind, Op, Result, Signature};
use crate::monoidal::in_place::Net;
use crate::proof::{Context, RawStep};
use crate::rule::structural::{Law, LawMatch};
use crate::rule::{Entry, Rule, RuleSet, Rules, Schema, Wanted, too_many_instances};
use crate::run::{Limits, Meter, Stop, guarded};

/// One place where a rule applies to a diagram, outside any e-graph. It comes from [`Rule::matches`], and
/// [`Diagram::rewrite`] applies it. Cheap to clone.
///
/// Its parts are built only when asked for. Building one fails only if a type would grow, or boxes
/// would nest, past the stated limits.
///
/// ```
/// # extern crate cospan_core as cospan;
/// use cospan::Signature;
///
/// let sig = Signature::parse("cartesian; type N; add: N * N -> N; neg: N -> N;")?;
/// let rules = sig.rules("cancel: |x| neg(neg(x)) => x")?;
/// let program = sig.diagram("|a, b| add(neg(neg(a)), b)")?;
/// let found = rules.matches(&program)?.next().unwrap();
/// assert_eq!(found.rule_name(), "cancel");
/// assert_eq!(program.rewrite(&found)?, sig.diagram("|a, b| add(a, b)")?);
/// # Ok::<(), cospan::Error>(())
/// ```
#[derive(Clone)]
pub struct Match {
    subject: Subject,
    pub(crate) entry: Entry,
    path: Arc<[BodyId]>,
    occurrence: Arc<dyn Occurrence>,
}

/// A diagram that is searched, and the signature of what the rules make of it.
#[derive(Clone)]
pub(super) struct Subject {
    pub host: Diagram,
    pub signature: Signature,
}

impl Subject {
    fn found(&self, entry: &Entry, path: &Arc<[BodyId]>, at: impl Occurrence + 'static) -> Match {
        Match {
            subject: self.clone(),
            entry: entry.clone(),
            path: path.clone(),
            occurrence: Arc::new(at),
        }
    }
}

/// A redex within its scope.
trait Occurrence: Send + Sync {
    fn sides(&self, scope: &Graph) -> Result<[Graph; 2]>;
    fn context(&self, scope: &Graph) -> Result<Graph>;
}

impl<H: Host> Occurrence for (Arc<H>, H::Redex) {
    fn sides(&self, _: &Graph) -> Result<[Graph; 2]> {
        self.0.sides(&self.1)
    }

    fn context(&self, _: &Graph) -> Result<Graph> {
        self.0.context(&self.1)
    }
}

impl Occurrence for LawMatch {
    fn sides(&self, scope: &Graph) -> Result<[Graph; 2]> {
        Ok([self.left(scope), self.right.clone()?])
    }

    fn context(&self, scope: &Graph) -> Result<Graph> {
        Ok(scope.cut(&self.part))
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
        Diagram::from_graph(self.subject.signature.clone(), left)
    }

    /// The right side as it would stand there.
    ///
    /// # Errors
    /// Only past the stated limits.
    pub fn replacement(&self) -> Result<Diagram> {
        let [_, right] = self.sides()?;
        Diagram::from_graph(self.subject.signature.clone(), right)
    }

    /// The boundary complement. Filled with [`Self::redex`] it is the diagram that was matched.
    ///
    /// # Errors
    /// Only past the stated limits.
    pub fn context(&self) -> Result<Context> {
        let host = self.subject.host.graph();
        let scope = self.occurrence.context(host.at(&self.path))?;
        Ok(Context {
            signature: self.subject.signature.clone(),
            graph: host.with_scope(&self.path, scope)?,
        })
    }

    pub(crate) fn raw(&self) -> Result<RawStep> {
        let context = self.context()?.graph;
        Ok(RawStep::by(&self.entry, context, self.sides()?))
    }

    pub(crate) fn sides(&self) -> Result<[Graph; 2]> {
        let scope = self.subject.host.graph().at(&self.path);
        self.occurrence.sides(scope)
    }

    fn step(&self, host: &Diagram, contents: fn([Graph; 2]) -> Result<Graph>) -> Result<Diagram> {
        if self.subject.host != *host {
            let (what, owner) = ("match", "diagram");
            return Err(Error::Foreign { what, owner });
        }
        let signature = self.subject.signature.fit(host.signature())?;
        let graph = self.context()?.graph.plug(&contents(self.sides()?)?)?;
        Diagram::from_graph(signature, graph)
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
        let (mut meter, mut all) = (Meter::new(limits), Vec::new());
        let mut next = Rules::from(rule).search(self, &mut meter)?;
        while let Some(found) = guarded(|| Ok(next(&mut meter)))?
            && meter.tick()
            && meter.check_size(all.len() + 1, 0)
        {
            all.push(found);
        }
        meter.check_clock();
        Ok((all, meter.outcome()))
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
    /// A long sum of an associative operator is not split in every way, and [`Diagram::search`] says when that may matter.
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
        let mut meter = Meter::unlimited();
        let mut next = self.search(diagram, &mut meter)?;
        if meter.omission().is_some() {
            return Err(too_many_instances());
        }
        Ok(std::iter::from_fn(move || {
            guarded(|| Ok(next(&mut meter))).unwrap_or_else(|error| panic!("{error}"))
        }))
    }

    /// The matches as the diagram is grouped that are found before the meter halts. There are none if the diagram passes a stated limit when it is opened.
    pub(crate) fn matches_under(&self, diagram: &Diagram, meter: &mut Meter) -> Vec<Match> {
        match self.search_as_grouped(diagram, meter).map(|it| it.0) {
            Ok(mut next) => std::iter::from_fn(|| next(meter)).collect(),
            Err(_) => Vec::new(),
        }
    }

    pub(super) fn search(&self, diagram: &Diagram, meter: &mut Meter) -> Result<NextMatch> {
        let (next, rules, subject) = self.search_as_grouped(diagram, meter)?;
        match subject.signature.has_laws() {
            true => with_regrouped_matches(next, rules, subject),
            false => Ok(next),
        }
    }

    /// It also gives the rules that are searched for, and what is searched.
    fn search_as_grouped(
        &self,
        host: &Diagram,
        meter: &mut Meter,
    ) -> Result<(NextMatch, Self, Subject)> {
        let set = self.load()?;
        let (signature, mut rules) = (set.fit(host.signature())?, self.clone());
        if let Some(instances) = set.instances_in(host.graph(), Wanted::EveryMatch, meter) {
            instances.report_omission(meter);
            rules = instances.rules.clone();
        }
        let host = host.clone();
        let subject = Subject { host, signature };
        let mut planned = match subject.signature.kind() {
            Kind::Cartesian => planned_matches::<Dag>(rules.clone(), subject.clone())?,
            Kind::Monoidal => planned_matches::<Net>(rules.clone(), subject.clone())?,
        };
        let mut structural = structural_matches(set, subject.clone());
        let next = move |meter: &mut Meter| planned(meter).or_else(|| structural.next());
        Ok((Box::new(next), rules, subject))
    }
}

/// A search that gives its next match at each call, under the meter that it is then lent.
type NextMatch = Box<dyn FnMut(&mut Meter) -> Option<Match> + Send>;

/// The matches of equations, β and η.
fn planned_matches<H: Host>(rules: Rules, subject: Subject) -> Result<NextMatch> {
    let plans = H::plans(rules.load()?)?;
    let (graph, mut scopes) = (subject.host.graph(), Vec::new());
    for path in graph.scopes(H::holds_scopes) {
        scopes.push((H::open(graph.at(&path), plans)?, path));
    }
    let begin = |(scope, path): (H, Vec<BodyId>)| {
        let (anchors, search) = (scope.anchors().into_iter(), Matcher::<H>::default());
        (Arc::new(scope), Arc::<[_]>::from(path), anchors, search)
    };
    let mut scopes = scopes.into_iter().map(begin).peekable();
    Ok(Box::new(move |meter| {
        let set = rules.load().expect("the rules have been loaded");
        let plans = H::plans(set).expect("the plans have been made");
        while let Some((scope, path, anchors, search)) = scopes.peek_mut()
            && meter.tick()
        {
            if let Some(redex) = search.next(scope, plans, meter) {
                let entry = set.entry(H::rule(&redex));
                return Some(subject.found(entry, path, (scope.clone(), redex)));
            }
            match anchors.next() {
                Some(anchor) => search.start(scope, plans, anchor, Coverage::Once),
                None => _ = scopes.next(),
            }
        }
        None
    }))
}

/// The matches that `as_grouped` gives, and then those that need a regrouping and give a result that their rule has not.
fn with_regrouped_matches(
    mut as_grouped: NextMatch,
    rules: Rules,
    subject: Subject,
) -> Result<NextMatch> {
    LawPattern::all(rules.load()?)?;
    let (host, mut scopes) = (subject.host.clone(), Vec::new());
    for path in host.graph().scopes(Dag::holds_scopes) {
        let scope = RegroupedMatches::new(host.graph().at(&path))?;
        scopes.push((scope, Arc::<[_]>::from(path)));
    }
    let (mut scopes, mut given) = (scopes.into_iter().peekable(), Vec::new());
    let (mut forms, mut seen) = (Forms::default(), FxHashSet::default());
    Ok(Box::new(move |meter| {
        if let Some(found) = as_grouped(meter) {
            given.push(found.clone());
            return Some(found);
        }
        let set = rules.load().expect("the rules have been loaded");
        let mut is_new = |found: &Match, meter: &mut Meter| {
            let may_go_on = meter.spend(host.edge_count());
            let result = may_go_on.then(|| host.rewrite(found).ok()).flatten();
            let outputs = result.and_then(|it| forms.outputs(it.graph()));
            outputs.is_none_or(|it| seen.insert((found.entry.to_string(), it)))
        };
        while let Some((scope, path)) = scopes.peek_mut() {
            let Some((dag, redex)) = scope.next(set, meter) else {
                scopes.next();
                continue;
            };
            let found = subject.found(set.entry(redex.rule), path, (dag, redex));
            for earlier in given.drain(..) {
                is_new(&earlier, meter);
            }
            if is_new(&found, meter) && meter.running() {
                return Some(found);
            }
        }
        None
    }))
}

/// The matches of the structural laws in `set`.
pub(super) fn structural_matches(
    set: &RuleSet,
    subject: Subject,
) -> impl Iterator<Item = Match> + use<> {
    let law = |entry: &Entry| match entry {
        Entry::Schema(Schema::Structural(law)) => Some(*law),
        _ => None,
    };
    let laws: Vec<Law> = set.entries.iter().filter_map(law).collect();
    let paths = (!laws.is_empty()).then(|| subject.host.graph().scopes(Op::is_box));
    let in_scope = move |(path, law): (Vec<BodyId>, Law)| {
        let found = law.matches(subject.host.graph().at(&path), subject.signature.kind());
        let (subject, path) = (subject.clone(), Arc::from(path));
        let entry = Entry::Schema(Schema::Structural(law));
        found.map(move |found| subject.found(&entry, &path, found))
    };
    let all = itertools::iproduct!(paths.unwrap_or_default(), laws).flat_map(in_scope);
    all.filter(|found| {
        // A law that copies or drops an edge knows nothing of the linear types of a cartesian signature.
        let is_wrong = |after: Diagram| after.check_linear().is_err();
        let Subject { host, signature } = &found.subject;
        !(signature.has_linear_types() && host.rewrite(found).is_ok_and(is_wrong))
    })
}
