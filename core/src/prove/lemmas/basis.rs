//! The rules that stand before a lemma, in the form in which its proof may use them.
//!
//! A step must stay a step whatever replaces the lemma's inputs and stand-ins. Matching has that property, but a
//! rule that can *inspect* what it matched does not: `x != y` holds of two inputs that an instance makes one, and
//! a guard may pass for a stand-in type and fail for a real one. Such steps are not taken.

use std::any::{Any, TypeId};
use std::cell::Cell;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::converse::{converse, has_cut};
use crate::diagram::is_join;
use crate::model::{
    Bindings, Compute, Equation, FactSource, HoleId, HoleSummary, Lemma, Signature, Type, Value,
};
use crate::rule::{Entry, Rules};

pub(super) struct Basis {
    signature: Signature,
    rules: Vec<(Entry, Backwards)>,
    declined: Declined,
}

/// How a proof goes against a rule.
enum Backwards {
    /// By the other half of its `<=>`.
    Written,
    Converse(Entry),
    /// Only by meeting a step that comes from the other end.
    Impossible,
}

/// The name of the first rule whose code wanted to inspect a stand-in or an input.
type Declined = Arc<Mutex<Option<String>>>;

fn lock(declined: &Declined) -> MutexGuard<'_, Option<String>> {
    declined.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What the proof of one lemma may use.
pub(super) struct UsableRules {
    /// The rules in the directions that were written.
    pub written: Rules,
    /// Those and their converses, if they have any.
    pub both_ways: Option<Rules>,
    /// Why a search with all of these may miss a proof.
    lack: Option<String>,
    declined: Declined,
}

impl Basis {
    pub fn new(signature: &Signature) -> Self {
        Self {
            signature: signature.clone(),
            rules: Vec::new(),
            declined: Declined::default(),
        }
    }

    pub fn push(&mut self, entry: &Entry) {
        let Entry::Equation(rule) = entry else {
            return self.rules.push((entry.clone(), Backwards::Impossible));
        };
        let rule = Equation {
            compute: rule.compute.clone().map(|code| self.watched(rule, code)),
            retires: false,
            ..Equation::clone(rule)
        };
        let backwards = match self.rules.last_mut() {
            Some((last, backwards)) if are_halves(last, entry) => {
                *backwards = Backwards::Written;
                Backwards::Written
            }
            _ => match converse(&rule, self.signature.kind()) {
                Some(converse) => Backwards::Converse(Entry::Equation(converse.into())),
                None => Backwards::Impossible,
            },
        };
        self.rules.push((Entry::Equation(rule.into()), backwards));
    }

    /// `code`, but declining each match in which it inspects something that an instance could change.
    fn watched(&self, rule: &Equation, Compute(code): Compute) -> Compute {
        let (name, signature) = (rule.name.clone(), self.signature.clone());
        let declined = self.declined.clone();
        Compute(Arc::new(move |bindings| {
            let facts = WatchedFacts {
                facts: bindings.facts,
                signature: &signature,
                was_asked: Cell::new(false),
            };
            let made = code(&Bindings {
                facts: Some(&facts),
                ..*bindings
            });
            // Code that names a stand-in value cannot get it, and so has declined by itself.
            let mut values = bindings.values.iter().flatten();
            if facts.was_asked.get() || made.is_none() && values.any(Value::is_stand_in) {
                lock(&declined).get_or_insert_with(|| name.clone());
                return None;
            }
            made
        }))
    }

    pub fn usable(&self, lemma: &Lemma) -> UsableRules {
        let (mut written, mut converses) = (Vec::new(), Vec::new());
        let (mut left_out, mut one_way) = (None, None);
        for (entry, backwards) in &self.rules {
            let name = entry.name();
            if let Some(reason) = objection(entry, lemma) {
                left_out.get_or_insert_with(|| format!("`{name}` was left out, since {reason}"));
                continue;
            }
            written.push(entry.clone());
            match backwards {
                Backwards::Written => {}
                Backwards::Converse(converse) => converses.push(converse.clone()),
                Backwards::Impossible => _ = one_way.get_or_insert(name),
            }
        }
        let one_way = one_way
            .map(|name| format!("`{name}` cannot be matched backwards, so a waypoint may help"));
        let rules = |entries| Rules::from_entries(Some(self.signature.clone()), entries);
        *lock(&self.declined) = None;
        UsableRules {
            both_ways: (!converses.is_empty()).then(|| rules([&written[..], &converses].concat())),
            written: rules(written),
            lack: left_out.or(one_way),
            declined: self.declined.clone(),
        }
    }
}

impl UsableRules {
    /// Why there may be a proof though a search both ways has found all that it can.
    pub fn doubt(&self) -> Option<String> {
        let needs = "needs a value, type or fact that the lemma leaves open";
        match &*lock(&self.declined) {
            Some(name) => Some(format!("the Rust code of `{name}` {needs}")),
            None => self.lack.clone(),
        }
    }
}

fn are_halves(first: &Entry, second: &Entry) -> bool {
    first.name() == second.name()
        && first.position() == second.position()
        && first.direction() != second.direction()
}

/// Why the proof of `lemma` cannot use `entry`.
fn objection(entry: &Entry, lemma: &Lemma) -> Option<&'static str> {
    let rule = entry.equation()?;
    if rule.builds() {
        Some("a right side that Rust code builds cannot be checked")
    } else if !rule.distinct().is_empty() {
        Some("what differs in a lemma may be equal in an instance")
    } else if rule.lhs.contains(&is_join) {
        Some("its left side holds a join")
    } else if !lemma.holes.is_empty() && has_cut(rule.searched()) {
        Some("its cut matches one edge, and the lemma's holes may be several")
    } else {
        None
    }
}

/// Knows no facts, and notes whether it was asked for anything that an instance could change.
struct WatchedFacts<'a> {
    facts: Option<&'a dyn FactSource>,
    /// It lacks the stand-in types.
    signature: &'a Signature,
    was_asked: Cell<bool>,
}

impl FactSource for WatchedFacts<'_> {
    fn fact(&self, _: usize, _: TypeId) -> Option<&dyn Any> {
        self.was_asked.set(true);
        None
    }

    fn provides(&self, _: TypeId) -> bool {
        false
    }

    fn hole(&self, _: HoleId) -> Option<HoleSummary> {
        self.was_asked.set(true);
        None
    }

    fn ty(&self, input: usize) -> Option<Type> {
        let ty = self.facts?.ty(input)?;
        if self.signature.check_type(ty).is_err() {
            self.was_asked.set(true);
        }
        Some(ty)
    }
}
