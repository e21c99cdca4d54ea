//! What each class depends on, with a term to show it.
//!
//! The members of a class can have different free variables, as `x - x` and `0` do. The class then
//! depends on the fewer. Each class keeps a witness: a term with as few free variables as are known,
//! and the smallest such. Freshness is read from it, and substitution copies it.

use smallvec::SmallVec;

use super::Classes;
use super::store::{ClassId, NodeId};
use super::substitute::Effort;
use super::symbols::{Symbol, Var};
use super::terms::{Term, TermArgs, TermId, Terms};
use crate::diagram::term::VarSet;
use crate::id::{Id, IdVec};
use crate::run::Meter;

#[derive(Clone, Default)]
pub(super) struct Binders {
    pub terms: Terms,
    pub witnesses: IdVec<ClassId, TermId>,
    /// Classes whose users have yet to hear of a better witness.
    pub improved: Vec<ClassId>,
    /// λ-boxes that no longer bind the lowest level that they could.
    pub misnamed: Vec<NodeId>,
}

impl Binders {
    pub fn bytes(&self) -> usize {
        self.terms.all.capacity() * size_of::<Term>()
            + self.witnesses.capacity() * size_of::<TermId>()
    }

    fn is_better(&self, new: &Term, old: &Term) -> bool {
        if new.free == old.free {
            new.size < old.size
        } else {
            self.terms.sets.is_subset(new.free, old.free)
        }
    }
}

impl Classes {
    /// Starts keeping witnesses. The classes so far are closed, so nothing will look inside theirs.
    pub(super) fn enable_binders(&mut self) {
        self.binders.get_or_insert_with(|| {
            let leaf = |node| Term {
                sym: Default::default(),
                args: TermArgs::new(),
                free: VarSet::EMPTY,
                size: 1,
                node,
            };
            let all = self
                .store
                .classes
                .iter()
                .map(|class| leaf(class.origin))
                .collect::<IdVec<_, _>>();
            Binders {
                witnesses: all.ids().collect(),
                terms: Terms {
                    all,
                    ..Terms::default()
                },
                ..Binders::default()
            }
        });
    }

    /// The variables that a class may depend on.
    pub(super) fn free(&self, class: ClassId) -> &[Var] {
        self.binders.as_ref().map_or(&[], |binders| {
            binders.terms.free(binders.witnesses[self.find(class)])
        })
    }

    /// Offers `node`, over the witnesses of its arguments, as a witness of its class.
    pub(super) fn consider(&mut self, node: NodeId) {
        let Some(binders) = &mut self.binders else {
            return;
        };
        let (sym, class) = (self.store.nodes[node].sym, self.store.class_of(node));
        let args = match *self.store.args(&self.symbols, node) {
            [a, b] => TermArgs::from_buf([binders.witnesses[a], binders.witnesses[b]]),
            ref args => args.iter().map(|&arg| binders.witnesses[arg]).collect(),
        };
        let term = binders.terms.make(&self.symbols, sym, args, node);
        if let Symbol::Lam(level, _) = self.symbols[sym].symbol
            && level != self.symbols.level_above(binders.terms.sets.get(term.free))
        {
            binders.misnamed.push(node);
        }
        let Some(&old) = binders.witnesses.get(class.index()) else {
            return binders.witnesses.push(binders.terms.all.add(term));
        };
        if binders.is_better(&term, &binders.terms[old]) {
            if term.free != binders.terms[old].free {
                self.store.touch(class);
            }
            binders.witnesses[class] = binders.terms.all.add(term);
            binders.improved.push(class);
        }
    }

    /// Gives `winner` the better witness of the two classes that it now stands for.
    pub(super) fn merge_witnesses(&mut self, loser: ClassId, winner: ClassId) {
        let Some(binders) = &mut self.binders else {
            return;
        };
        let (lost, kept) = (
            &binders.terms[binders.witnesses[loser]],
            &binders.terms[binders.witnesses[winner]],
        );
        // A pattern compares a wire with its own variable by class, so that is news to it as well.
        if lost.free != kept.free || lost.size == 1 && !lost.free.is_empty() {
            self.store.touch(winner);
        }
        if (lost.free, lost.size) != (kept.free, kept.size) {
            binders.improved.push(winner);
        }
        if binders.is_better(lost, kept) {
            binders.witnesses[winner] = binders.witnesses[loser];
        }
    }

    /// Passes better witnesses upwards, and renames the λ-boxes that they leave misnamed.
    pub(super) fn settle_binders(&mut self, meter: &mut Meter) -> Option<()> {
        let mut renamed = rustc_hash::FxHashSet::default();
        loop {
            let binders = self.binders.as_mut()?;
            let mut improved = std::mem::take(&mut binders.improved);
            if improved.is_empty() {
                let node = binders.misnamed.pop()?;
                if renamed.insert((node, self.free_at(node)))
                    && self.rename(node, &mut Effort::quick(meter)).is_none()
                {
                    self.binders.as_mut()?.misnamed.push(node);
                    return None;
                }
            }
            improved
                .iter_mut()
                .for_each(|class| *class = self.store.find(*class));
            improved.sort_unstable_by(|a, b| b.cmp(a));
            improved.dedup();
            while let Some(&class) = improved.last() {
                if !meter.tick() {
                    self.binders.as_mut()?.improved.extend(improved);
                    return None;
                }
                self.store
                    .users(class)
                    .collect::<SmallVec<[_; 32]>>()
                    .into_iter()
                    .for_each(|user| self.consider(user));
                improved.pop();
            }
        }
    }

    /// The variables that a node reads from outside itself.
    pub(super) fn free_at(&self, node: NodeId) -> Vec<Var> {
        self.free_under(
            self.store.nodes[node].sym,
            self.store.args(&self.symbols, node),
        )
    }

    pub(super) fn free_under(&self, sym: super::symbols::Sym, args: &[ClassId]) -> Vec<Var> {
        let mut free: Vec<Var> = args
            .iter()
            .flat_map(|&arg| self.free(arg))
            .copied()
            .collect();
        match self.symbols[sym].symbol {
            Symbol::Var(..) => free.extend(&self.symbols[sym].vars),
            _ => free.retain(|var| !self.symbols.bound(sym).contains(var)),
        }
        free.sort_unstable();
        free.dedup();
        free
    }
}
