//! The [tokens](crate::diagram::effects) in an e-graph: comparing those of roots, and keeping them tidy.

use super::round::Runner;
use super::{Cartesian, ClassId, Symbol};
use crate::engine::{RootId, RuleSchedules, Session};
use crate::model::{Head, Op, Result, TokenOp, Type};
use crate::rule::TOKEN_LAWS;

/// The label of the token of no sink.
pub(super) fn nothing() -> Symbol {
    let head = Head::Token(TokenOp::Nothing);
    Symbol::Edge(Op::plain(head, &[], &[Type::effect()]))
}

fn token_op(symbol: &Symbol) -> Option<TokenOp> {
    match symbol.as_op()?.head() {
        Head::Token(op) => Some(op),
        _ => None,
    }
}

impl Cartesian {
    /// The classes that are one if two roots of one type are equal. A root without a token has that of no sink.
    pub(super) fn pairs(&self, a: RootId, b: RootId) -> impl Iterator<Item = (ClassId, ClassId)> {
        let (a, b) = (&self.roots[a], &self.roots[b]);
        let output = |root: &[ClassId], port: usize| {
            let none = || self.classes.locate_leaf(&nothing());
            root.get(port).copied().or_else(none).unwrap_or_default()
        };
        (0..a.len().max(b.len())).map(move |port| (output(a, port), output(b, port)))
    }

    /// Applies the laws of tokens once, if there is anything for them to apply to.
    pub(super) fn tidy_tokens(&mut self, session: &mut Session<'_>) -> Result<()> {
        let is_untidy = |op: &Op| matches!(op.head(), Head::Token(op) if op != TokenOp::Nothing);
        if !session.meter.running() || !self.labels().any(is_untidy) {
            return Ok(());
        }
        let mut inner = Session {
            rules: &TOKEN_LAWS,
            report: TOKEN_LAWS.load()?.report(),
            signature: session.signature.clone(),
            meter: session.meter.clone(),
            backoff: None,
            ..*session
        };
        let runner = Runner::of(&mut self.tidier, inner.rules)?;
        let schedules = &mut RuleSchedules::default();
        let outcome = runner.round(&mut self.classes, &mut inner, schedules, None, &self.roots);
        session.meter = inner.meter;
        outcome
    }

    /// Whether a token stands where it may hide an equality: among three or more, which are not regrouped, or on a
    /// wire that an edge or a root reads, and that rules therefore cannot see into.
    pub fn tokens_may_hide_equalities(&self) -> bool {
        let store = self.store();
        let op = |node| token_op(store.symbol(node));
        let outputs = || self.roots.iter().flatten();
        let is_output = |class| outputs().any(|&it| store.find(it) == class);
        let hides = |node| {
            let (class, args) = (store.class_of(node), store.args(node));
            let mut users = store.users(class);
            match op(node) {
                _ if args.contains(&class) => false,
                Some(TokenOp::Both) => users.any(|user| op(user) == Some(TokenOp::Both)),
                Some(TokenOp::After) => {
                    users.any(|it| !store.symbol(it).is_lam()) || is_output(class)
                }
                _ => false,
            }
        };
        store.live_nodes().any(hides)
    }
}
