//! Rules and sets of rules, whether built at run time or loaded from a macro's tables.

use std::cell::RefCell;
use std::fmt;
use std::sync::Arc;

use once_cell::sync::OnceCell;

use crate::error::{Error, Result};
use crate::model::{Direction, Equation, Signature, SourcePosition};

/// A family of steps that is built in because no one equation states it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Schema {
    Beta,
    Eta,
}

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
        }
    }

    pub fn direction(&self) -> Direction {
        match self {
            Self::Equation(equation) => equation.direction,
            Self::Schema(_) => Direction::Forward,
        }
    }

    pub fn position(&self) -> Option<&SourcePosition> {
        match self {
            Self::Equation(equation) => Some(&equation.position),
            Self::Schema(_) => None,
        }
    }
}

pub(crate) struct RuleSet {
    /// Absent when the set holds only schemas, which fit every signature.
    pub signature: Option<Signature>,
    pub entries: Vec<Entry>,
}

/// An ordered set of rules, from `rules!` or `Signature::rules`. Cheap to clone.
///
/// A set made by a macro is loaded at first use. That use fails if an included set's signature does
/// not fit, or if a quoted value is not one that its Rust type can read.
#[derive(Clone)]
pub struct Rules(Source);

#[derive(Clone)]
enum Source {
    Static(&'static LazyRules),
    Built(Arc<RuleSet>),
}

/// One rule, used in one direction, from `rule!` or `Signature::rule`. Cheap to clone.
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
        Self(Source::Built(Arc::new(RuleSet { signature, entries })))
    }

    pub(crate) fn load(&self) -> Result<&RuleSet> {
        match &self.0 {
            Source::Static(lazy) => lazy.force(),
            Source::Built(set) => Ok(set),
        }
    }
}

impl Rule {
    pub(crate) fn from_entry(signature: Option<Signature>, entry: Entry) -> Self {
        Self(Rules::from_entries(signature, vec![entry]))
    }
}

impl From<&Rule> for Rules {
    fn from(rule: &Rule) -> Self {
        rule.0.clone()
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
            Ok(set) => f
                .debug_list()
                .entries(set.entries.iter().map(Entry::name))
                .finish(),
            Err(error) => error.fmt(f),
        }
    }
}
