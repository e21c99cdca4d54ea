//! The ways in which a stored node can stand in a class that is applied to given variables.
//!
//! Mostly there is one. If the class of `mult(i, j)` is symmetric, that one node stands for `mult(j, i)` too. An erased
//! node, such as `minus(i, i)` in the class of `0`, stands for itself under any variable that the caller offers.

use rustc_hash::FxHashSet;

use super::names::{Applied, AppliedList, SPARE, Var, Vars, numbered, unused};
use super::{NodeId, Store};

/// The variables that may stand for an erased one of this type, given those that the node has so far.
pub(crate) type Offers<'a> = &'a dyn Fn(Var, &[Var]) -> Vars;

/// Takes what each free variable of a node stands for, and says whether to go on.
pub(crate) type Visit<'a> = &'a mut dyn FnMut(&[Var]) -> bool;

/// Visits each way to complete `names`, in which the variables from [`SPARE`] up are yet to be chosen.
pub(crate) fn complete(names: &[Var], offers: Offers<'_>, visit: Visit<'_>) -> bool {
    let is_unknown = |&at: &usize| names[at].index >= SPARE;
    if !(0..names.len()).any(|at| is_unknown(&at)) {
        return visit(names);
    }
    let unknown: Vec<_> = (0..names.len()).filter(is_unknown).collect();
    let names = &mut Vars::from_slice(names);
    // For each variable that has been chosen, its blank and the offers that are left to try.
    let mut trail: Vec<(Var, Vars)> = Vec::new();
    loop {
        match unknown.get(trail.len()) {
            Some(&at) => {
                let mut offered = offers(names[at], names);
                offered.retain(|var| var.sym == names[at].sym && !names.contains(var));
                offered.reverse();
                trail.push((names[at], offered));
            }
            None if !visit(names) => return false,
            None => {}
        }
        loop {
            let Some((blank, left)) = trail.last_mut() else {
                return true;
            };
            let next = left.pop().ok_or(*blank);
            names[unknown[trail.len() - 1]] = next.unwrap_or_else(|blank| blank);
            match next {
                Ok(_) => break,
                Err(_) => trail.pop(),
            };
        }
    }
}

impl Store {
    /// Visits the namings of a node under which `part` is `given`, leaving out those that give the same node again.
    ///
    /// Both are canonical. `part` is the node's class or one of its arguments, over the node's own variables, and
    /// has none that the node binds. Any other variable is left blank, for [`complete`].
    pub fn namings(&self, node: NodeId, part: &Applied, given: &Applied, visit: Visit<'_>) -> bool {
        let mut names = numbered(self.names(node), SPARE);
        for (own, &var) in part.vars.iter().zip(&given.vars) {
            names[own.index as usize] = var;
        }
        let Some(group) = self.group(given.id) else {
            return visit(&names);
        };
        let key = |names: &[Var]| -> AppliedList {
            let args = self.args_at(node, names, self.bound(node));
            args.iter().map(|arg| self.canonical(arg)).collect()
        };
        let mut seen = FxHashSet::from_iter([key(&names)]);
        let mut todo = vec![names];
        while let Some(names) = todo.pop() {
            if !visit(&names) {
                return false;
            }
            for by in group.generators() {
                let image = |&var: &Var| match given.vars.iter().position(|&it| it == var) {
                    Some(slot) => given.vars[by[slot] as usize],
                    None => var,
                };
                let next: Vars = names.iter().map(image).collect();
                todo.extend(seen.insert(key(&next)).then_some(next));
            }
        }
        true
    }

    /// Visits the namings under which a node is a member of its canonical `class`.
    pub fn instances(
        &self,
        node: NodeId,
        class: &Applied,
        offers: Offers<'_>,
        visit: Visit<'_>,
    ) -> bool {
        self.namings(node, &self.class_at(node), class, &mut |names| {
            complete(names, offers, visit)
        })
    }

    /// The same, with each erased variable a new one that is not `taken`, and with the variables that the node binds.
    pub fn fresh_instances(
        &self,
        node: NodeId,
        class: &Applied,
        taken: &[Var],
        visit: &mut dyn FnMut(&[Var], &[Var]) -> bool,
    ) -> bool {
        let offers = |blank, names: &[Var]| unused(&[blank], [names, taken]);
        self.instances(node, class, &offers, &mut |names| match self.bound(node) {
            [] => visit(names, &[]),
            bound => visit(names, &unused(bound, [names, taken])),
        })
    }

    /// The variables that a node binds and its arguments, under the first of those namings.
    pub fn open_in(&self, node: NodeId, class: &Applied, taken: &[Var]) -> (Vars, AppliedList) {
        let mut first = Default::default();
        self.fresh_instances(node, class, taken, &mut |names, bound| {
            first = (Vars::from_slice(bound), self.args_at(node, names, bound));
            false
        });
        first
    }
}
