//! Copying the members of a class beside its witness, as substitution does in a thorough round.
//!
//! If the class of `f(x)` also holds `g(x)`, then under `x := a` the class of `f(a)` gains `g(a)`. An erased member has
//! lost track of the variable that it once read. So each of its further variables is left as it is, and is also given
//! each value of the substitution in turn: the class of `0` gains `a - a` from `x - x`.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::members::{Copying, MemberFilter};
use super::substitute::{Substitution, Value, Values, as_renaming, vars_of};
use crate::cartesian::egraph::store::{Applied, AppliedList, ClassId, NodeId, Var, Vars, unused};
use crate::engine::{Halted, Metered};
use crate::model::Type;

/// A class, and the value in each of its slots.
type Part = (ClassId, Values);

/// One way in which a node is a member of a class whose slots are numbered from zero.
struct Member {
    node: NodeId,
    /// Its free variables. The erased ones are numbered on from the slots.
    names: Vars,
    /// Those that it binds, which are numbered on from those.
    bound: Vars,
    args: AppliedList,
}

impl Member {
    /// Its variables that are numbered from `first` on, in order: the erased ones, and then those of `bound`.
    fn vars_from(&self, first: usize, bound: &[Var]) -> Vars {
        let all = self.names.iter().chain(bound).copied();
        let later = all.filter(|it| it.index as usize >= first);
        later.sorted().collect()
    }
}

impl Substitution<'_, '_> {
    /// Copies one member of `root`.
    pub fn copy_one(&mut self, root: &Part, node: NodeId) -> Metered {
        let part = self.narrowed(root);
        if self.graph.store().class_of(node) == part.0 && as_renaming(&part.1).is_none() {
            let members = self.instances(part.0, &[node])?;
            self.copy_member(&part, &members[0], &[], &[])?;
        }
        Ok(())
    }

    /// Copies all the members under `root` that the filter wants.
    pub fn copy_all(&mut self, root: Part, filter: &MemberFilter, offered: &[Value]) -> Metered {
        let (mut todo, mut seen) = (vec![root], FxHashSet::default());
        while let Some(part) = todo.pop() {
            let part = self.narrowed(&part);
            let is_renamed = as_renaming(&part.1).is_some();
            let can_erase = !offered.is_empty() && filter.leads_to_erased(part.0);
            if is_renamed && !can_erase
                || !filter.leads_to_choice(part.0)
                || !seen.insert(part.clone())
            {
                continue;
            }
            let mut nodes = self.graph.members(part.0);
            nodes.retain(|&node| filter.copying(node) != Copying::Never);
            for member in self.instances(part.0, &nodes)? {
                let node = member.node;
                let is_closed = |value: &&Value| value.vars().is_empty();
                let takes = |it: &&Value| filter.filling(node, is_closed(it)) != Copying::Never;
                let values = offered.iter().filter(takes).collect_vec();
                let erased = member.vars_from(part.1.len(), &[]).into_iter().map(|var| {
                    let ty = Some(self.graph.symbols().type_of(var));
                    let fits = values.iter().copied().filter(|it| self.type_of(it) == ty);
                    std::iter::once(None).chain(fits.map(Some)).collect_vec()
                });
                for choice in erased.collect_vec().into_iter().multi_cartesian_product() {
                    let copying = match choice.iter().any(Option::is_some) {
                        true => filter.filling(node, choice.iter().flatten().all(is_closed)),
                        false if is_renamed => Copying::Always,
                        false => filter.copying(node),
                    };
                    if filter.is_spent() {
                        return Ok(());
                    } else if filter.allows(copying) {
                        let before = self.graph.store().node_ids().len();
                        todo.extend(self.copy_member(&part, &member, &choice, offered)?);
                        filter.spend(copying, self.graph.store(), before, self.context.meter);
                    }
                    self.check_limits((todo.capacity() + seen.capacity()) * size_of::<Part>())?;
                }
            }
        }
        Ok(())
    }

    fn type_of(&self, value: &Value) -> Option<Type> {
        match value {
            Value::Var(var) => Some(self.graph.symbols().type_of(*var)),
            Value::Class(class) => self.graph.store().ty(class.id),
        }
    }

    /// The same part, of the canonical class.
    fn narrowed(&self, (class, values): &Part) -> Part {
        let store = self.graph.store();
        let canonical = store.resolve(&store.applied(*class, 0));
        let kept = canonical.vars.iter().map(|var| var.under(values, &[]));
        (canonical.id, kept.collect())
    }

    fn instances(&mut self, class: ClassId, nodes: &[NodeId]) -> Metered<Vec<Member>> {
        let (store, meter, mut members) = (self.graph.store(), &mut *self.context.meter, vec![]);
        for &node in nodes {
            let visit = &mut |names: &[_], bound: &[_]| {
                members.push(Member {
                    node,
                    names: names.into(),
                    bound: bound.into(),
                    args: store.args_at(node, names, bound),
                });
                meter.tick() && meter.check_size(0, 2 * size_of_val(&members[..]))
            };
            if !store.fresh_instances(node, &store.applied(class, 0), &[], visit) {
                return Err(Halted);
            }
        }
        Ok(members)
    }

    /// Adds the copy of a member to that of its class, and gives its arguments. Each erased variable takes the value
    /// that is `chosen` for it, if any. No new variable is one that an `offered` value has.
    fn copy_member(
        &mut self,
        (class, values): &Part,
        member: &Member,
        chosen: &[Option<&Value>],
        offered: &[Value],
    ) -> Metered<Vec<Part>> {
        let sym = self.graph.store().sym(member.node);
        let further = member.vars_from(values.len(), &member.bound);
        let fresh = unused(&further, [&vars_of(values), &vars_of(offered)]);
        let mut all = values.clone();
        for (position, &var) in fresh.iter().enumerate() {
            let value = chosen.get(position).copied().flatten();
            all.push(value.cloned().unwrap_or(Value::Var(var)));
        }
        let filled = |arg: &Applied| arg.vars.iter().map(|it| it.under(&all, &[])).collect();
        let parts: Vec<Part> = member.args.iter().map(|it| (it.id, filled(it))).collect();
        let free = &all[..member.names.len()];
        let bound = &fresh[fresh.len() - member.bound.len()..];
        if as_renaming(free).is_some() {
            return Ok(parts);
        }
        if let Some(mut recorder) = self.graph.recorder() {
            let (names, args) = (&member.names, &member.args);
            let own = if args.is_empty() {
                names
            } else {
                &member.bound
            };
            recorder.member(*class, (sym, own), args, [names, bound], &all);
        }
        let image = self.image(*class, values)?;
        let images = parts.iter().map(|(arg, values)| self.image(*arg, values));
        let images: AppliedList = images.collect::<Metered<_>>()?;
        match free {
            [Value::Class(value)] if parts.is_empty() => self.graph.union_open(&image, value),
            _ => self.graph.add_open_to(sym, bound, &images, &image),
        }
        Ok(parts)
    }
}
