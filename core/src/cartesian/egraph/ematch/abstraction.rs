//! Holes that list a wire which the left side makes, as `?f(s, v)` does in `let (o, v) = load(n, a) in (o, ?f(s, v))`.
//!
//! Such a hole matches a class that has a term which reads the bound wires only through the listed ones. That term is
//! added with a new variable in place of each made wire, after which the hole is like any other.

use rustc_hash::FxHashMap;

use crate::cartesian::egraph::binders::{BuildContext, Replacement, Value, substitute};
use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::instance::{Abstraction, Hole, Part};
use crate::cartesian::egraph::store::{Applied, AppliedList, NodeId, Symbol, Var, Vars};
use crate::engine::Metered;
use crate::run::Meter;

/// A class whose members are being tried.
struct Frame {
    class: Applied,
    /// The members that are left, the next one last, each with the variables that it binds and its arguments.
    members: Vec<(NodeId, Vars, AppliedList)>,
}

/// A term of `class` that reads the `hidden` variables only through `wires`, if one is found. It is a depth-first
/// search, in which a class that is being tried counts as having no such term.
pub(super) fn abstract_over(
    graph: &Classes,
    class: &Applied,
    wires: &[Applied],
    (hidden, taken): (&[Var], &[Var]),
    meter: &mut Meter,
) -> Option<Abstraction> {
    let store = graph.store();
    let (mut parts, mut stack) = (Vec::new(), Vec::<Frame>::new());
    let mut known = FxHashMap::<Applied, Option<usize>>::default();
    let (root, mut next) = (store.canonical(class), Some(store.canonical(class)));
    while meter.tick() {
        if let Some(class) = next.take() {
            let part = match wires.iter().position(|wire| store.are_equal(wire, &class)) {
                Some(position) => Some(Part::Wire(position)),
                None => (!class.reads_any(hidden)).then(|| Part::Class(class.clone())),
            };
            known.insert(class.clone(), part.is_some().then_some(parts.len()));
            let mut members = Vec::new();
            let nodes = graph.members(class.id).into_iter().rev();
            for node in nodes.filter(|_| part.is_none()) {
                let taken = [taken, &class.vars].concat();
                let visit = &mut |names: &[Var], bound: &[Var]| {
                    members.push((node, bound.into(), store.args_at(node, names, bound)));
                    meter.tick()
                };
                if !store.symbol(node).is_var() && !store.is_erased(node) {
                    store.fresh_instances(node, &class, &taken, visit);
                }
            }
            stack.extend(part.is_none().then_some(Frame { class, members }));
            parts.extend(part);
        }
        let Some(frame) = stack.last_mut() else {
            let wires = wires.into();
            return known[&root].map(|top| Abstraction { parts, top, wires });
        };
        let Some((node, bound, args)) = frame.members.last() else {
            stack.pop();
            continue;
        };
        let args = args.iter().map(|arg| store.canonical(arg));
        next = args.clone().find(|arg| !known.contains_key(arg));
        if next.is_some() {
            continue;
        }
        match args.map(|arg| known[&arg]).collect() {
            Some(args) => {
                known.insert(frame.class.clone(), Some(parts.len()));
                parts.push(Part::Node(store.sym(*node), bound.clone(), args));
                stack.pop();
            }
            None => _ = frame.members.pop(),
        }
    }
    None
}

impl Abstraction {
    /// Which parts the term has.
    fn used(&self) -> Vec<bool> {
        let mut used = vec![false; self.top + 1];
        used[self.top] = true;
        for position in (0..=self.top).rev() {
            if let (true, Part::Node(.., args)) = (used[position], &self.parts[position]) {
                args.iter().for_each(|&arg| used[arg] = true);
            }
        }
        used
    }

    /// Whether the term reads the listed wire at this position.
    pub(super) fn reads(&self, wire: usize) -> bool {
        let mut parts = self.parts.iter().zip(self.used());
        parts.any(|(part, is_used)| is_used && matches!(part, Part::Wire(it) if *it == wire))
    }
}

impl Hole {
    /// Adds the term of an abstraction over new variables, which become those that the hole's arguments replace.
    pub(super) fn add_abstraction(
        &mut self,
        graph: &mut Classes,
        first_unused: &mut u32,
        context: &mut BuildContext<'_>,
    ) -> Metered {
        let Some(abstraction) = &self.abstraction else {
            return Ok(());
        };
        let binds = abstraction.parts.iter().flat_map(|part| match part {
            Part::Node(_, bound, _) => &bound[..],
            _ => &[],
        });
        *first_unused = binds.fold(*first_unused, |first, var| first.max(var.index + 1));
        self.replaced.clear();
        for wire in &abstraction.wires {
            let ty = graph.store().ty(wire.id).expect("a hole lists wires");
            let (index, sym) = (*first_unused, graph.intern(Symbol::Var(ty)));
            self.replaced.push(Var { index, sym });
            *first_unused += 1;
        }
        let mut made: Vec<Applied> = Vec::new();
        for (part, is_used) in abstraction.parts.iter().zip(abstraction.used()) {
            made.push(match part {
                _ if !is_used => Applied::default(),
                Part::Wire(position) => graph.variable(self.replaced[*position]),
                Part::Class(class) => class.clone(),
                Part::Node(sym, bound, args) => {
                    let args: AppliedList = args.iter().map(|&arg| made[arg].clone()).collect();
                    graph.add_open(*sym, bound, &args)
                }
            });
        }
        self.class = graph.store().resolve(&made[abstraction.top]);
        if graph.log().is_some() {
            // A proof must know that putting the wires back gives the class that was matched.
            let value = |wire| Value::of(graph.store(), wire);
            let values = Vec::from_iter(abstraction.wires.iter().map(value));
            let replacement = Replacement {
                vars: &self.replaced,
                values: &values,
                is_renaming: false,
            };
            let roots = std::slice::from_ref(&self.class);
            substitute(graph, roots, None, &replacement, context)?;
        }
        Ok(())
    }
}
