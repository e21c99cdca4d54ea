//! Reading from a step how its rule may have been filled in. Nothing here is trusted.
//!
//! A search gives `None` for each dead end, so that its caller can keep to a limit.

use std::iter;

use crate::diagram::term::{Dag, Label, NodeId, Nodes};
use crate::diagram::{Detail, Flat, Part, Vertex, is_join};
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
    if !Type::bind_all(
        equation.lhs.input_types(),
        from.input_types(),
        &mut binding.types,
    ) {
        return Box::new(iter::empty());
    }
    if !equation.lhs.ops().any(Op::is_generic) {
        return Box::new(iter::once(Some(binding)));
    }
    // The right side tells apart parts that are interchangeable on the left.
    let [pattern, found] = if equation.rhs.contains(&is_join) {
        [&equation.lhs, from].map(Flat::of_graph)
    } else {
        [beside(&equation.lhs, &equation.rhs), beside(from, to)]
            .each_ref()
            .map(Flat::of_graph)
    };
    Box::new(pairings(pattern, found, 0, binding).map(|pairing| Some(pairing?.binding)))
}

fn beside(left: &Graph, right: &Graph) -> Graph {
    let mut graph = Graph::new(&[left.input_types(), right.input_types()].concat());
    let mut inputs = graph.inputs();
    let mut outputs = graph.append(left, inputs.by_ref().take(left.inputs().len()));
    outputs.extend(graph.append(right, inputs));
    graph.with_outputs(outputs)
}

/// Some vertices of a pattern, each with the one that it stands for, and what that binds.
struct Pairing {
    pins: Vec<(Vertex, Vertex)>,
    binding: Binding,
}

/// The ways to pair off the first `ports` vertices, and enough others to bind every variable, such
/// that the two outlines are isomorphic.
fn pairings(
    pattern: Flat,
    found: Flat,
    ports: usize,
    binding: Binding,
) -> impl Iterator<Item = Option<Pairing>> {
    let mut todo = vec![Pairing {
        pins: Vec::new(),
        binding,
    }];
    iter::from_fn(move || {
        while let Some(pairing) = todo.pop() {
            if !pairing.pins.is_empty()
                && !pattern.maps_onto(&found, Detail::Outline, &pairing.pins)
            {
                return Some(None);
            }
            let is_open = |&vertex: &Vertex| {
                (vertex.index() < ports || is_unbound(&pattern.parts[vertex], &pairing.binding))
                    && pairing.pins.iter().all(|pin| pin.0 != vertex)
            };
            let Some(ours) = pattern.parts.ids().rev().find(is_open) else {
                return Some(Some(pairing));
            };
            // The two are often laid out alike, so the nearest vertex is tried first.
            let free = found
                .parts
                .ids()
                .filter(|theirs| (theirs.index() < ports) == (ours.index() < ports))
                .filter(|&theirs| pairing.pins.iter().all(|pin| pin.1 != theirs))
                .ordered_by_key(|theirs| theirs.index().abs_diff(ours.index()));
            todo.extend(free.rev().filter_map(|theirs| {
                let binding = bound(&pattern.parts[ours], &found.parts[theirs], &pairing.binding)?;
                Some(Pairing {
                    pins: [&pairing.pins[..], &[(ours, theirs)]].concat(),
                    binding,
                })
            }));
        }
        None
    })
}

fn is_unbound(part: &Part<Op>, binding: &Binding) -> bool {
    let is_open = |ty: &Type| ty.substitute(&binding.types).is_ok_and(Type::is_generic);
    match part {
        Part::Wire(ty) => is_open(ty),
        Part::Edge(op) => {
            let has_open_type = op.type_arguments().iter().any(is_open);
            match op.slot() {
                // A slot past those that the left side binds is computed, and tells nothing.
                Slot::Var(slot) => binding
                    .values
                    .get(slot.index())
                    .is_some_and(|value| value.is_none() || has_open_type),
                _ => has_open_type,
            }
        }
        _ => false,
    }
}

fn bound(ours: &Part<Op>, theirs: &Part<Op>, binding: &Binding) -> Option<Binding> {
    let mut binding = binding.clone();
    let fits = match (ours, theirs) {
        (Part::Wire(ours), Part::Wire(theirs)) => binding.bind_type(*ours, *theirs),
        (Part::Edge(ours), Part::Edge(theirs)) => binding.bind_label(ours, theirs),
        _ => false,
    };
    fits.then_some(binding)
}

/// What fills in a cartesian equation, as nodes of the step's own term.
pub(super) struct Terms {
    pub binding: Binding,
    /// An input that the left side does not read has no term.
    pub inputs: Vec<Option<NodeId>>,
    /// Each hole's term, and the variables that it is applied to.
    pub holes: Vec<(NodeId, Nodes)>,
}

/// The fillings that come of laying `pattern` over `found`, from the outputs down. Only the ports of
/// an e-box leave a choice.
pub(super) fn terms<'a>(
    equation: &Equation,
    pattern: &'a Dag,
    found: &'a Dag,
) -> impl Iterator<Item = Option<Terms>> + 'a {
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
                    None => return Some(overlay.finish()),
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
            let vars: Nodes = self.pattern[inner]
                .arguments
                .iter()
                .filter_map(|&var| self.images[var])
                .collect();
            self.todo
                .extend(self.found.cut_wire(theirs, &vars).map(|wire| (inner, wire)));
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
        let [pattern, found] = joins.map(Flat::of_box);
        Box::new(
            pairings(pattern, found, ours.len(), self.binding.clone()).map(move |pairing| {
                let Pairing { pins, binding } = pairing?;
                let mut overlay = Self {
                    binding,
                    ..self.clone()
                };
                let ports = pins.iter().filter(|pin| pin.0.index() < ours.len());
                overlay
                    .todo
                    .extend(ports.map(|pin| (ours[pin.0.index()], theirs[pin.1.index()])));
                Some(overlay)
            }),
        )
    }

    fn finish(self) -> Option<Terms> {
        let pattern = self.pattern;
        let holes = pattern
            .ids()
            .filter_map(|node| Some((pattern[node].label.hole()?.index(), node)));
        let filled = |(_, node): (usize, NodeId)| {
            let vars = pattern[node].arguments.iter().map(|&var| self.images[var]);
            Some((self.images[node]?, vars.collect::<Option<_>>()?))
        };
        Some(Terms {
            holes: holes.ordered().map(filled).collect::<Option<_>>()?,
            inputs: pattern
                .inputs()
                .iter()
                .map(|&input| self.images[input])
                .collect(),
            binding: self.binding,
        })
    }
}
