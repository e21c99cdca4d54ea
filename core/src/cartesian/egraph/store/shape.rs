//! The canonical form of a node whose arguments have variables, under which it is hash-consed.
//!
//! Variables are numbered in the order in which they occur, so `f(i, g(j))` and `f(k, g(i))` have one shape. Where an
//! argument has symmetries, the shape is the least that they allow. It is fixed one slot at a time, keeping every
//! arrangement that ties so far. Two arrangements that come out alike show a symmetry of the node itself.

use rustc_hash::FxHashMap;

use super::group::{Group, permuted};
use super::names::{AppliedList, Numbering, Var, Vars, index_above, numbered, renamed};
use crate::bounds::MAX_TIED_ARRANGEMENTS;

pub(crate) struct Shape {
    /// Canonical classes, over numbered variables.
    pub args: AppliedList,
    /// The caller's variable for each number.
    pub names: Numbering,
    /// Renumberings that leave the node as it is. They generate all that do.
    pub symmetries: Vec<Vars>,
    /// Whether ties were passed over, so that an equal node may have another shape.
    pub is_uncertain: bool,
}

/// One way to write the arguments.
#[derive(Clone)]
struct Arrangement {
    args: AppliedList,
    /// For each number, the one that it had in the first arrangement.
    firsts: Vars,
}

impl Shape {
    /// The shape of a node that binds `bound`, as its canonical arguments stand.
    #[inline]
    pub fn as_written(bound: &[Var], mut args: AppliedList) -> Self {
        let mut names = Numbering::default();
        for arg in &mut args {
            names.store(&mut arg.vars, bound);
        }
        Self {
            args,
            names,
            symmetries: Vec::new(),
            is_uncertain: false,
        }
    }

    /// Makes it the least that the symmetries of its arguments allow.
    pub(super) fn minimize(&mut self, groups: &[&Group]) {
        // Which arguments a variable occurs in is the same in every arrangement, and breaks most ties.
        let mut occurrences = vec![0u64; self.names.met.len()];
        for (port, arg) in self.args.iter().enumerate() {
            for var in arg.vars.iter().filter(|it| it.bound_position().is_none()) {
                occurrences[var.index as usize] |= 1 << (port % 64);
            }
        }
        let mut tied = vec![Arrangement {
            args: std::mem::take(&mut self.args),
            firsts: numbered(&self.names.met, 0),
        }];
        let mut alike = Vec::new();
        for (port, group) in groups.iter().enumerate() {
            for slot in 0..tied[0].args[port].vars.len() {
                if tied.len() > 1 || !group.moves(slot).is_empty() {
                    tied = least_at(&tied, groups, (port, slot), &occurrences, &mut alike);
                    self.is_uncertain |= tied.len() > MAX_TIED_ARRANGEMENTS;
                    tied.truncate(MAX_TIED_ARRANGEMENTS);
                }
            }
        }
        let Arrangement { args, firsts } = tied.swap_remove(0);
        let numbers = Numbering::of(&firsts);
        let symmetry = |[a, b]: &[Vars; 2]| {
            let in_a = Numbering::of(a).translate(&firsts, 0);
            numbers.translate(&renamed(&in_a, b, &[]), 0)
        };
        self.symmetries = alike.iter().map(symmetry).collect();
        self.names = Numbering::of(&renamed(&firsts, &self.names.met, &[]));
        self.args = args;
    }
}

/// The arrangements that have the least variable at one slot, from those that tie before it. Of any two that are
/// alike, one is kept, and their numberings go to `alike`.
fn least_at(
    tied: &[Arrangement],
    groups: &[&Group],
    (port, slot): (usize, usize),
    occurrences: &[u64],
    alike: &mut Vec<[Vars; 2]>,
) -> Vec<Arrangement> {
    let earlier = tied[0].args[..port].iter().flat_map(|arg| &arg.vars);
    let earlier = earlier.chain(&tied[0].args[port].vars[..slot]);
    let next = index_above(earlier.filter(|var| var.bound_position().is_none()));
    let moves = std::iter::once(None).chain(groups[port].moves(slot).iter().map(Some));
    let choices = tied.iter().flat_map(|from| {
        moves.clone().map(move |by| {
            let var = from.args[port].vars[by.map_or(slot, |by| by[slot] as usize)];
            let rank = match var.bound_position() {
                Some(_) => (var.index, 0),
                None => {
                    let first = from.firsts[var.index as usize];
                    (var.index.min(next), occurrences[first.index as usize])
                }
            };
            (rank, from, by)
        })
    });
    let least = choices.clone().map(|(rank, ..)| rank).min();
    let (mut kept, mut seen) = (Vec::<Arrangement>::new(), FxHashMap::default());
    for (_, from, by) in choices.filter(|(rank, ..)| Some(*rank) == least) {
        let mut next = from.clone();
        if let Some(by) = by {
            next.args[port].vars = permuted(&from.args[port].vars, by);
            next.renumber();
        }
        // Putting the later arguments in order lets arrangements that differ only there be found alike at once.
        for (arg, group) in next.args.iter_mut().zip(groups).skip(port + 1) {
            group.minimize(&mut arg.vars);
        }
        next.renumber();
        let position = *seen.entry(next.args.clone()).or_insert(kept.len());
        match kept.get(position) {
            Some(known) => alike.push([known.firsts.clone(), next.firsts]),
            None => kept.push(next),
        }
    }
    kept
}

impl Arrangement {
    fn renumber(&mut self) {
        let mut numbering = Numbering::default();
        let vars = self.args.iter_mut().flat_map(|arg| &mut arg.vars);
        for var in vars.filter(|var| var.bound_position().is_none()) {
            *var = numbering.number(*var);
        }
        self.firsts = renamed(&numbering.met, &self.firsts, &[]);
    }
}
