//! The symmetries of a class: the ways to permute its variables that leave it as it is.
//!
//! A product of ten variables has 10! of them, so they are never listed. The group is held as a chain of stabilisers,
//! by the method of Schreier and Sims: for each slot, one permutation for each slot that can take its place while the
//! earlier ones stay put. Every symmetry is a product of one from each of those lists.

use super::names::{Var, Vars};

/// For each slot, the slot whose variable it takes.
pub(crate) type Permutation = Box<[u32]>;

#[derive(Clone, Default)]
pub(crate) struct Group {
    /// The permutations that were added, apart from those that it held already.
    generators: Vec<Permutation>,
    /// Generators for each stabiliser, with the first slot that each moves.
    strong: Vec<(usize, Permutation)>,
    /// The list for each slot, without the identity.
    moves: Vec<Vec<Permutation>>,
}

/// `a`, and then `b` applied to the result.
fn product(a: &[u32], b: &[u32]) -> Permutation {
    b.iter().map(|&slot| a[slot as usize]).collect()
}

fn inverse(permutation: &[u32]) -> Permutation {
    let mut inverse = Permutation::from(permutation);
    for (slot, &from) in (0..).zip(permutation) {
        inverse[from as usize] = slot;
    }
    inverse
}

fn are_disjoint(a: &[u32], b: &[u32]) -> bool {
    let mut slots = (0..).zip(a.iter().zip(b));
    slots.all(|(slot, (&a, &b))| a == slot || b == slot)
}

pub(crate) fn permuted(vars: &[Var], permutation: &[u32]) -> Vars {
    permutation.iter().map(|&it| vars[it as usize]).collect()
}

/// The permutation that takes `from` to `to`, which has the same variables.
pub(crate) fn between(from: &[Var], to: &[Var]) -> Permutation {
    let slot = |var| from.iter().position(|it| it == var);
    let slots = to.iter().map(|var| slot(var).expect("they are the same"));
    slots.map(|slot| slot as u32).collect()
}

impl Group {
    pub fn generators(&self) -> &[Permutation] {
        &self.generators
    }

    /// A symmetry for each other slot whose variable `slot` can take, while the slots before it keep theirs.
    pub fn moves(&self, slot: usize) -> &[Permutation] {
        self.moves.get(slot).map_or(&[], Vec::as_slice)
    }

    /// Permutes `vars` to the least list that a symmetry gives.
    #[inline]
    pub fn minimize(&self, vars: &mut Vars) {
        for (slot, moves) in self.moves.iter().enumerate() {
            let taken = |by: &&Permutation| vars[by[slot] as usize];
            let best = moves.iter().min_by_key(taken);
            if let Some(best) = best.filter(|best| taken(best) < vars[slot]) {
                *vars = permuted(vars, best);
            }
        }
    }

    /// Keeps of `vars` those in `wanted` that no symmetry exchanges with one that is not.
    pub fn closed_subset(&self, vars: &[Var], wanted: &[Var]) -> Vars {
        let mut is_kept: Vec<_> = vars.iter().map(|var| wanted.contains(var)).collect();
        let leaves = |is_kept: &[bool], slot: usize| {
            is_kept[slot] && self.generators.iter().any(|by| !is_kept[by[slot] as usize])
        };
        while let Some(slot) = (0..vars.len()).find(|&slot| leaves(&is_kept, slot)) {
            is_kept[slot] = false;
        }
        let kept = vars.iter().zip(is_kept).filter(|(_, is_kept)| *is_kept);
        kept.map(|(&var, _)| var).collect()
    }

    /// Adds a symmetry and all that follow from it, and says whether it is new.
    pub fn add(&mut self, generator: Permutation) -> bool {
        let (mut todo, known) = (vec![generator.clone()], self.strong.len());
        while let Some(next) = todo.pop() {
            if let Some((first, rest)) = self.sift(next) {
                self.moves.resize(self.moves.len().max(first + 1), vec![]);
                self.strong.push((first, rest));
                (0..=first).for_each(|slot| self.extend(slot, &mut todo));
            }
        }
        let is_new = self.strong.len() > known;
        self.generators.extend(is_new.then_some(generator));
        is_new
    }

    /// What is left of a permutation once the lists have undone all that they can, with the first slot that it moves.
    fn sift(&self, mut rest: Permutation) -> Option<(usize, Permutation)> {
        for slot in 0..rest.len() {
            if rest[slot] as usize != slot {
                let Some(known) = self.moves(slot).iter().find(|by| by[slot] == rest[slot]) else {
                    return Some((slot, rest));
                };
                rest = product(&inverse(known), &rest);
            }
        }
        None
    }

    /// Closes the list of `slot` under the newest strong generator. Products that add nothing to it go to `todo`.
    fn extend(&mut self, slot: usize, todo: &mut Vec<Permutation>) {
        let (moves, (first, newest)) = (&mut self.moves[slot], &self.strong[self.strong.len() - 1]);
        // A generator that leaves this slot alone, and all that a move touches, gives nothing new with that move.
        let times = |first: usize, generator: &[u32], by: &[u32]| {
            (first == slot || !are_disjoint(generator, by)).then(|| product(generator, by))
        };
        let old = moves.iter().filter_map(|by| times(*first, newest, by));
        let mut found: Vec<_> = old.collect();
        found.extend((*first == slot).then(|| newest.clone()));
        while let Some(next) = found.pop() {
            if next[slot] as usize == slot || moves.iter().any(|by| by[slot] == next[slot]) {
                todo.push(next);
                continue;
            }
            let stabilising = self.strong.iter().filter(|(first, _)| *first >= slot);
            found.extend(stabilising.filter_map(|(first, it)| times(*first, it, &next)));
            moves.push(next);
        }
    }

    pub fn bytes(&self) -> usize {
        let count = self.generators.len() + self.strong.len();
        let count = count + self.moves.iter().map(Vec::len).sum::<usize>();
        count * (32 + self.generators.first().map_or(0, |it| size_of_val(&**it)))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use itertools::Itertools;

    use super::*;

    /// Each pair of permutations of five slots, in a fixed sample, against a list of all that they generate.
    #[test]
    fn the_least_arrangement_is_that_of_the_listed_group() {
        let all = (0..5).permutations(5).map(Permutation::from).collect_vec();
        let var = |&index: &u32| Var::default().at(index);
        let firsts = all.iter().step_by(3);
        for (a, b) in firsts.cartesian_product(all.iter().step_by(7)) {
            let (mut listed, mut todo) = (BTreeSet::new(), vec![all[0].clone()]);
            while let Some(next) = todo.pop() {
                if listed.insert(next.clone()) {
                    todo.extend([product(&next, a), product(&next, b)]);
                }
            }
            let mut group = Group::default();
            assert_eq!(group.add(a.clone()), *a != all[0]);
            group.add(b.clone());
            let order: usize = (0..5).map(|slot| group.moves(slot).len() + 1).product();
            assert_eq!(order, listed.len());
            let mut vars: Vars = [3, 0, 4, 2, 1].iter().map(var).collect();
            let least = listed.iter().map(|by| permuted(&vars, by)).min();
            group.minimize(&mut vars);
            assert_eq!(Some(vars), least);
        }
    }
}
