//! Reading from a step how its rule may have been filled in. Nothing here is trusted.
//!
//! A search gives `None` for each dead end, so that its caller can keep to a limit. For the rule
//! `add(x, num[n])` and a step from `add(neg(a), 2)`, the one guess is `neg(a)` for `x` and 2 for `n`.

use std::iter;

use crate::diagram::term::{Dag, Label, NodeId, Nodes};
use crate::diagram::{Detail, Incidence, Part, Vertex, is_join};
use crate::id::{Id, IdVec};
use crate::model::{Equation, Graph, Op, Slot, Type};
use crate::rule::Binding;
use crate::sort::Ordered;

/// The types and values that may turn a monoidal equation into a step between `from` and `to`.
pub(super) fn bindings(
    equation: &Equation,
    from: &Graph,
    to: &Graph,
) -> Box<dyn Iterator<Item = Option<Binding>>> {
    let mut binding = Binding::new(equation);
    let (lhs, rhs) = (&equation.lhs, &equation.rhs);
    if !Type::bind_all(lhs.input_types(), from.input_types(), &mut binding.types) {
        return Box::new(iter::empty());
    }
    if !lhs.ops().any(Op::is_generic) {
        return Box::new(iter::once(Some(binding)));
    }
    // The right side tells apart parts that are interchangeable on the left.
    let sides = |left: &Graph, right| match rhs.contains(&is_join) {
        true => Incidence::of_graph(left),
        false => Incidence::of_graph(&left.tensor(right)),
    };
    let (pattern, found) = (sides(lhs, rhs), sides(from, to));
    Box::new(pairings(pattern, found, 0, binding).map(|pairing| Some(pairing?.binding)))
}

/// Some vertices of a pattern, each with the one that it stands for, and what that binds.
struct Pairing {
    pins: Vec<(Vertex, Vertex)>,
    binding: Binding,
}

/// The ways to pair off the first `ports` vertices, and enough others to bind every variable, such
/// that the two outlines are isomorphic.
fn pairings(
    pattern: Incidence,
    found: Incidence,
    ports: usize,
    binding: Binding,
) -> impl Iterator<Item = Option<Pairing>> {
    let pins = Vec::new();
    let mut todo = vec![Pairing { pins, binding }];
    iter::from_fn(move || {
        while let Some(Pairing { pins, binding }) = todo.pop() {
            if !pins.is_empty() && !pattern.maps_onto(&found, Detail::Outline, &pins) {
                return Some(None);
            }
            let is_open = |&vertex: &Vertex| {
                (vertex.index() < ports || is_unbound(&pattern.parts[vertex], &binding))
                    && pins.iter().all(|pin| pin.0 != vertex)
            };
            let Some(ours) = pattern.parts.ids().rev().find(is_open) else {
                return Some(Some(Pairing { pins, binding }));
            };
            let free = found.parts.ids().filter(|&theirs| {
                (theirs.index() < ports) == (ours.index() < ports)
                    && pins.iter().all(|pin| pin.1 != theirs)
            });
            // The two are often laid out alike, so the nearest vertex is tried first.
            let nearest = free.ordered_by_key(|theirs| theirs.index().abs_diff(ours.index()));
            todo.extend(nearest.rev().filter_map(|theirs| {
                let binding = binding.with_part(&pattern.parts[ours], &found.parts[theirs])?;
                let pins = [&pins[..], &[(ours, theirs)]].concat();
                Some(Pairing { pins, binding })
            }));
        }
        None
    })
}

fn is_unbound(part: &Part, binding: &Binding) -> bool {
    let is_open = |ty: &Type| ty.substitute(&binding.types).is_ok_and(Type::is_generic);
    match part {
        Part::Wire(ty) => is_open(ty),
        Part::Edge(op) => {
            let has_open_type = op.type_arguments().iter().any(is_open);
            match op.slot() {
                // A slot past those that the left side binds is computed, and tells nothing.
                Slot::Var(slot) if slot.index() >= binding.values.len() => false,
                Slot::Var(slot) => binding.values[slot.index()].is_none() || has_open_type,
                _ => has_open_type,
            }
        }
        _ => false,
    }
}

/// What fills in a cartesian equation, as nodes of the step's own term.
pub(super) struct TermGuess {
    pub binding: Binding,
    /// An input that the left side does not read has no term.
    pub inputs: Vec<Option<NodeId>>,
    /// Each hole's term, and the variables that it is applied to.
    pub holes: Vec<(NodeId, Nodes)>,
}

/// The fillings that come of laying `pattern` over `found`, from the outputs down. Only the ports of
/// an e-box leave a choice, and a wire that the left side makes for a hole to list.
pub(super) fn terms<'a>(
    equation: &Equation,
    pattern: &'a Dag,
    found: &'a Dag,
) -> impl Iterator<Item = Option<TermGuess>> + 'a {
    let start = Overlay {
        pattern,
        found,
        todo: iter::zip(pattern.outputs(), found.outputs()).collect(),
        images: IdVec::filled(pattern.ids().len(), None),
        binding: Binding::new(equation),
    };
    let mut choices: Vec<Overlays<'a>> = vec![Box::new(iter::once(Some(start)))];
    iter::from_fn(move || {
        loop {
            match choices.last_mut()?.next() {
                None => _ = choices.pop(),
                Some(None) => return Some(None),
                Some(Some(mut overlay)) => match overlay.todo.pop() {
                    Some((ours, theirs)) => choices.push(overlay.lay(ours, theirs)),
                    None => match overlay.unplaced() {
                        Some(ours) => {
                            let open = found.ids().filter(|&it| !found[it].free.is_empty());
                            let laid = open.flat_map(move |it| overlay.clone().lay(ours, it));
                            choices.push(Box::new(laid));
                        }
                        None => return Some(overlay.finish()),
                    },
                },
            }
        }
    })
}

/// A left side, partly laid over a term.
#[derive(Clone)]
struct Overlay<'a> {
    pattern: &'a Dag,
    found: &'a Dag,
    todo: Vec<(NodeId, NodeId)>,
    images: IdVec<NodeId, Option<NodeId>>,
    binding: Binding,
}

type Overlays<'a> = Box<dyn Iterator<Item = Option<Overlay<'a>>> + 'a>;

impl<'a> Overlay<'a> {
    fn lay(mut self, ours: NodeId, theirs: NodeId) -> Overlays<'a> {
        if let Some(known) = self.images[ours] {
            return Box::new(iter::once((known == theirs).then_some(self)));
        }
        self.images[ours] = Some(theirs);
        if self.pattern.is_cut(ours) {
            let inner = self.pattern[ours].arguments[0];
            let vars = self.pattern[inner].arguments.iter();
            let vars: Nodes = vars.filter_map(|&var| self.images[var]).collect();
            let wire = self.found.cut_wire(theirs, &vars);
            self.todo.extend(wire.map(|wire| (inner, wire)));
        }
        let (ours, theirs) = (&self.pattern[ours], &self.found[theirs]);
        let arguments = iter::zip(ours.arguments.clone(), theirs.arguments.clone());
        let fits = match (&ours.label, &theirs.label) {
            (label, found) if label.is_wildcard() => {
                let types = label.ty().zip(found.ty());
                types.is_some_and(|(ours, theirs)| self.binding.bind_type(ours, theirs))
            }
            (Label::Edge(join), Label::Edge(other)) if is_join(join) && is_join(other) => {
                return self.lay_join([join, other], [&ours.arguments, &theirs.arguments]);
            }
            (Label::Edge(ours), Label::Edge(theirs)) => {
                self.todo.extend(arguments);
                self.binding.bind_label(ours, theirs)
            }
            (Label::Port(_, ty), Label::Port(_, found))
            | (Label::Lam(ty, _), Label::Lam(found, _)) => {
                self.todo.extend(arguments);
                for (&var, &image) in iter::zip(ours.label.bound(), theirs.label.bound()) {
                    self.images[var] = Some(image);
                }
                self.binding.bind_type(*ty, *found)
            }
            _ => false,
        };
        Box::new(iter::once(fits.then_some(self)))
    }

    fn lay_join(self, joins: [&Op; 2], [ours, theirs]: [&'a [NodeId]; 2]) -> Overlays<'a> {
        if ours.len() != theirs.len() {
            return Box::new(iter::empty());
        }
        let [pattern, found] = joins.map(Incidence::of_box);
        let pairings = pairings(pattern, found, ours.len(), self.binding.clone());
        Box::new(pairings.map(move |pairing| {
            let (Pairing { pins, binding }, mut overlay) = (pairing?, self.clone());
            overlay.binding = binding;
            for (a, b) in pins.iter().filter(|pin| pin.0.index() < ours.len()) {
                overlay.todo.push((ours[a.index()], theirs[b.index()]));
            }
            Some(overlay)
        }))
    }

    /// A wire that a hole lists, and that no output leads to but through that hole.
    fn unplaced(&self) -> Option<NodeId> {
        let (pattern, holes) = (self.pattern, self.pattern.holes());
        let listed = holes.iter().filter(|&&it| !pattern.is_cut(it));
        let mut listed = listed.flat_map(|&hole| &pattern[hole].arguments);
        listed.find(|&&wire| self.images[wire].is_none()).copied()
    }

    fn finish(self) -> Option<TermGuess> {
        let (pattern, image) = (self.pattern, |&node: &NodeId| self.images[node]);
        let filled = |hole: &NodeId| {
            let vars = pattern[*hole].arguments.iter().map(image);
            Some((image(hole)?, vars.collect::<Option<_>>()?))
        };
        Some(TermGuess {
            holes: pattern.holes().iter().map(filled).collect::<Option<_>>()?,
            inputs: pattern.inputs.iter().map(image).collect(),
            binding: self.binding,
        })
    }
}
