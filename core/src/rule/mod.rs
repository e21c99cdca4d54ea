//! Rules and sets of rules, whether built at run time or loaded from a macro's tables.
//!
//! A [`RuleSet`] is an immutable list of entries, each one direction of an equation or a built-in schema. So
//! `comm: a + b <=> b + a` is two entries, and a [`Rule`] is a set of exactly one. Since a set never changes, it
//! can cache whatever the engines compile from it.

mod binding;
mod boxes;
mod cache;
mod lowered;
mod redexes;
mod rests;
pub(crate) mod sketch;
pub mod structural;

use std::cell::RefCell;
use std::fmt;
use std::sync::Arc;

use once_cell::sync::OnceCell;

use crate::id::Id;
pub(crate) use crate::model::RuleId;
use crate::model::{Direction, Equation, Error, Graph, Result, Signature, SourcePosition, Title};
use crate::run::Report;
pub(crate) use binding::{Binding, NewVars, SeenVars};
pub(crate) use boxes::{BoxMatch, BoxSearch};
use cache::Cache;
pub(crate) use lowered::TOKEN_LAWS;
pub(crate) use rests::{Family, Instances, LengthCollector, Lengths, Wanted, too_many_instances};
use structural::Law;

/// A family of steps that is built in because no one equation states it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Schema {
    Beta,
    Eta,
    Rearrange,
    Structural(Law),
}

/// A built-in rule, as the value of a `static`.
macro_rules! schema {
    ($schema:expr) => {{
        static LAZY: $crate::rule::LazyRules = $crate::rule::LazyRules::new(|| {
            let entry = $crate::rule::Entry::Schema($schema);
            Ok($crate::rule::Rules::from_entries(None, vec![entry]))
        });
        LAZY.rule()
    }};
}
pub(crate) use schema;

/// β: `(|x| body)(a) => body`, with `a` for `x`. It fits every signature.
///
/// In a cartesian diagram it does not fire where it would copy an e-box, since that is one choice.
pub static BETA: Rule = schema!(Schema::Beta);

/// η: `|x| f(x) => f`, where `f` does not depend on `x`. It fits every signature.
pub static ETA: Rule = schema!(Schema::Eta);

/// Any number of uses of the laws that a signature declares, as one step of a proof. No engine searches for it.
pub(crate) static REARRANGE: Rule = schema!(Schema::Rearrange);

#[derive(Clone, Debug)]
pub(crate) enum Entry {
    Equation(Arc<Equation>),
    Schema(Schema),
}

impl Entry {
    pub fn name(&self) -> &str {
        match self {
            Self::Equation(equation) => &equation.name,
            Self::Schema(Schema::Beta) => "beta",
            Self::Schema(Schema::Eta) => "eta",
            Self::Schema(Schema::Rearrange) => "rearrange",
            Self::Schema(Schema::Structural(law)) => law.name(),
        }
    }

    pub fn title(&self) -> Title {
        Title {
            name: self.name().into(),
            direction: self.direction(),
            position: self.position().cloned(),
        }
    }

    /// Whether the two are one rule, and not merely alike.
    pub fn is(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Equation(a), Self::Equation(b)) => Arc::ptr_eq(a, b),
            (Self::Schema(a), Self::Schema(b)) => a == b,
            _ => false,
        }
    }

    pub fn equation(&self) -> Option<&Arc<Equation>> {
        match self {
            Self::Equation(equation) => Some(equation),
            Self::Schema(_) => None,
        }
    }

    pub fn direction(&self) -> Direction {
        let equation = self.equation();
        equation.map_or(Direction::Forward, |it| it.direction)
    }

    pub fn position(&self) -> Option<&SourcePosition> {
        Some(&self.equation()?.position)
    }
}

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.title().fmt(f)
    }
}

pub(crate) struct RuleSet {
    /// Absent when the set holds only schemas, which fit every signature.
    pub signature: Option<Signature>,
    pub entries: Vec<Entry>,
    has_rests: bool,
    cache: Cache,
}

impl RuleSet {
    /// The `T` that an engine has compiled from these rules, made at first use.
    pub fn compiled<T: Send + Sync + 'static>(&self, compile: impl FnOnce() -> T) -> &T {
        self.cache.get_or_init(compile)
    }

    /// The report of a run that has yet to start.
    pub fn report(&self) -> Report {
        let titles = self.entries.iter().map(|entry| Arc::new(entry.title()));
        Report::new(self.compiled::<Arc<[_]>>(|| titles.collect()))
    }

    pub fn iter(&self) -> impl Iterator<Item = (RuleId, &Entry)> {
        (0..).map(RuleId::new).zip(&self.entries)
    }

    pub fn entry(&self, rule: RuleId) -> &Entry {
        &self.entries[rule.index()]
    }

    /// Fails if a left side holds a join, which no e-graph can match.
    pub fn check_no_join_on_the_left(&self) -> Result<()> {
        let mut equations = self.entries.iter().filter_map(Entry::equation);
        equations.try_for_each(|equation| equation.check_no_join_on_the_left())
    }

    /// The signature of what these rules make of a diagram over `other`.
    pub fn fit(&self, other: &Signature) -> Result<Signature> {
        let ours = self.signature.as_ref();
        ours.map_or_else(|| Ok(other.clone()), |ours| other.fit(ours))
    }
}

/// An ordered set of [rules](Rule), in the place of egg's slice of `Rewrite`s. It comes from `rules!` or
/// [`Signature::rules`], and is cheap to clone.
///
/// A set made by a macro is loaded at first use. That use fails if an included set's signature does
/// not fit, or if a quoted value is not one that its Rust type can read.
///
/// ```
/// # extern crate cospan_core as cospan;
/// use cospan::{Limits, Signature};
///
/// let sig = Signature::parse("cartesian; type N; add: N * N -> N; #[literal] num[i64]: I -> N;")?;
/// let rules = sig.rules("left: |x| add(0, x) => x, right: |x| add(x, 0) => x")?;
/// let program = sig.diagram("|a| add(0, add(a, 0))")?;
/// let (result, _) = program.normalize(&rules, &Limits::default())?;
/// assert_eq!(result, sig.diagram("|a| a")?);
/// # Ok::<(), cospan::Error>(())
/// ```
#[derive(Clone)]
pub struct Rules(Source);

#[derive(Clone)]
enum Source {
    Static(&'static LazyRules),
    Built(Arc<RuleSet>),
    Failed(Arc<Error>),
}

/// One rewrite rule, used in one direction, like egg's `Rewrite`. The names between the bars are its pattern
/// variables. It comes from `rule!` or [`Signature::rule`], and is cheap to clone.
///
/// ```
/// # extern crate cospan_core as cospan;
/// use cospan::Signature;
///
/// let sig = Signature::parse("cartesian; type N; add: N * N -> N; #[literal] num[i64]: I -> N;")?;
/// let unit = sig.rule("|x| add(x, 0) => x")?;
/// assert_eq!(unit.matches(&sig.diagram("|a| add(add(a, 0), 0)")?)?.count(), 2);
/// assert_eq!(unit.matches(&sig.diagram("|a| add(0, a)")?)?.count(), 0);
/// # Ok::<(), cospan::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Rule(Rules);

/// The `static` behind a macro's rules.
pub struct LazyRules {
    load: fn() -> Result<Rules>,
    loaded: OnceCell<Result<Rules>>,
}

impl LazyRules {
    /// Rules that `load` will give at first use.
    pub const fn new(load: fn() -> Result<Rules>) -> Self {
        Self {
            load,
            loaded: OnceCell::new(),
        }
    }

    /// A handle on the whole set.
    pub const fn rules(&'static self) -> Rules {
        Rules(Source::Static(self))
    }

    /// A handle on a set of exactly one rule.
    pub const fn rule(&'static self) -> Rule {
        Rule(self.rules())
    }

    fn force(&'static self) -> Result<&'static RuleSet> {
        thread_local!(static LOADING: RefCell<Vec<*const LazyRules>> = const { RefCell::new(Vec::new()) });
        // Loading runs outside the cell's lock: sets that include each other must not deadlock.
        if self.loaded.get().is_none() {
            if LOADING.with_borrow(|loading| loading.contains(&&raw const *self)) {
                return Err(Error::invalid("a set of rules includes itself"));
            }
            LOADING.with_borrow_mut(|loading| loading.push(self));
            let loaded = (self.load)();
            LOADING.with_borrow_mut(Vec::pop);
            self.loaded.get_or_init(|| loaded);
        }
        self.loaded.wait().as_ref().map_err(Error::clone)?.load()
    }
}

impl Rules {
    pub(crate) fn from_entries(signature: Option<Signature>, entries: Vec<Entry>) -> Self {
        let has_rests = |entry: &Entry| matches!(entry, Entry::Equation(rule) if rule.rests > 0);
        Self(Source::Built(Arc::new(RuleSet {
            has_rests: entries.iter().any(has_rests),
            signature,
            entries,
            cache: Cache::default(),
        })))
    }

    /// A set whose every use gives `error`.
    pub(crate) fn failed(error: Error) -> Self {
        Self(Source::Failed(error.into()))
    }

    /// Whether the two are one set, and not merely alike.
    pub(crate) fn is(&self, other: &Self) -> bool {
        matches!((self.load(), other.load()), (Ok(a), Ok(b)) if std::ptr::eq(a, b))
    }

    /// One set of these rules and sets, in order.
    ///
    /// # Errors
    /// If their signatures do not fit, or one fails to load.
    pub fn concat(parts: impl IntoIterator<Item = impl Into<Self>>) -> Result<Self> {
        let (mut signature, mut entries) = (None, Vec::new());
        for part in parts.into_iter().map(Into::into) {
            let set = part.load()?;
            signature = match signature {
                Some(known) => Some(set.fit(&known)?),
                None => set.signature.clone(),
            };
            entries.extend(set.entries.iter().cloned());
        }
        Ok(Self::from_entries(signature, entries))
    }

    /// The rules in order, a two-way rule once for each direction.
    ///
    /// # Errors
    /// If the set fails to load.
    pub fn to_vec(&self) -> Result<Vec<Rule>> {
        let set = self.load()?;
        let rule = |entry: &Entry| Rule::from_entry(set.signature.clone(), entry.clone());
        Ok(set.entries.iter().map(rule).collect())
    }

    pub(crate) fn load(&self) -> Result<&RuleSet> {
        match &self.0 {
            Source::Static(lazy) => lazy.force(),
            Source::Built(set) => Ok(set),
            Source::Failed(error) => Err(Error::clone(error)),
        }
    }
}

impl Rule {
    pub(crate) fn entry(&self) -> Result<&Entry> {
        Ok(&self.0.load()?.entries[0])
    }

    /// The equation, or else the refusal to `act` on the left side of a built-in rule.
    pub(crate) fn equation(&self, act: &str) -> Result<&Arc<Equation>> {
        let entry = self.entry()?;
        let reason = || format!("`{entry}` is built in, and has no one left side to {act}");
        entry.equation().ok_or_else(|| Error::invalid(reason()))
    }

    /// The rule's name.
    ///
    /// # Errors
    /// If it fails to load.
    pub fn name(&self) -> Result<&str> {
        self.entry().map(Entry::name)
    }

    /// The left and the right side, unless the rule is built in. Their types may be generic, and an
    /// edge whose value the rule binds or computes has none. A right side that Rust code builds is one hole.
    /// A rest is one wire, after the other inputs.
    ///
    /// # Errors
    /// If it fails to load.
    pub fn sides(&self) -> Result<Option<[&Graph; 2]>> {
        Ok(self.entry()?.equation().map(|it| [&it.lhs, &it.rhs]))
    }

    /// The rule of a set that has exactly one.
    pub(crate) fn only(set: Rules) -> Self {
        Self(set)
    }

    pub(crate) fn from_entry(signature: Option<Signature>, entry: Entry) -> Self {
        Self(Rules::from_entries(signature, vec![entry]))
    }
}

impl From<&Rule> for Rules {
    fn from(rule: &Rule) -> Self {
        rule.0.clone()
    }
}

impl From<Rule> for Rules {
    fn from(rule: Rule) -> Self {
        rule.0
    }
}

impl From<&Rules> for Rules {
    fn from(rules: &Rules) -> Self {
        rules.clone()
    }
}

impl fmt::Debug for Rules {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.load() {
            Ok(set) => Vec::from_iter(set.entries.iter().map(Entry::name)).fmt(f),
            Err(error) => error.fmt(f),
        }
    }
}
