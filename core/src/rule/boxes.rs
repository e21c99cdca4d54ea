//! Matching a box whole.
//!
//! The order of a box's ports and alternatives does not count, so one box can match another in
//! several ways. All partial matches are carried along together, an edge at a time.

use itertools::Itertools;

use super::Binding;
use crate::bounds::MAX_BOX_MATCHES;
use crate::id::{Id, IdVec};
use crate::model::{Edge, EdgeId, Graph, Head, Op, WireId};

/// One way in which an edge matches: the host's port for each port of the pattern.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct BoxMatch {
    pub inputs: Vec<usize>,
    pub outputs: Vec<usize>,
    pub binding: Binding,
}

/// Every way in which `found` is an instance of `pattern`.
pub(crate) fn match_box(pattern: &Op, found: &Op, binding: &Binding) -> Vec<BoxMatch> {
    let shape = |op: &Op| {
        (
            op.head(),
            op.size(),
            op.inputs().len(),
            op.outputs().len(),
            op.bodies().len(),
            op.bound().len(),
        )
    };
    if shape(pattern) != shape(found) {
        return Vec::new();
    }
    let (inputs, outputs) = (
        (0..pattern.inputs().len()).collect(),
        (0..pattern.outputs().len()).collect(),
    );
    let mut plain = BoxMatch {
        inputs,
        outputs,
        binding: binding.clone(),
    };
    match pattern.head() {
        Head::Lam
            if plain
                .binding
                .bind_type(pattern.outputs()[0], found.outputs()[0]) =>
        {
            match_lam(pattern, found, &plain.binding)
        }
        Head::Lam => Vec::new(),
        Head::Join => match_join(pattern, found, binding),
        _ => Vec::from_iter(plain.binding.bind_label(pattern, found).then_some(plain)),
    }
}

fn match_lam(pattern: &Op, found: &Op, binding: &Binding) -> Vec<BoxMatch> {
    let (ours, theirs) = (&pattern.bodies()[0], &found.bodies()[0]);
    let bound = ours
        .inputs()
        .zip(theirs.inputs())
        .skip(pattern.inputs().len());
    let results = ours
        .outputs()
        .iter()
        .copied()
        .zip(theirs.outputs().iter().copied());
    let ways = match_scope(ours, theirs, bound.chain(results).collect(), binding).into_iter();
    ways.map(|way| BoxMatch {
        inputs: way.input_ports(pattern.inputs().len()),
        outputs: vec![0],
        binding: way.binding,
    })
    .unique()
    .collect()
}

fn match_join(pattern: &Op, found: &Op, binding: &Binding) -> Vec<BoxMatch> {
    // The first alternative settles the ports; the others must then agree.
    let mut states = vec![(Vec::new(), None, binding.clone())];
    for ours in pattern.bodies() {
        let mut next = Vec::new();
        for ((used, ports, binding), (index, theirs)) in states
            .iter()
            .cartesian_product(found.bodies().iter().enumerate())
        {
            if !used.contains(&index) {
                let used = used.iter().copied().chain([index]).sorted().collect_vec();
                let ways = match_alternative(ours, theirs, ports.as_ref(), binding);
                next.extend(
                    ways.into_iter()
                        .map(|way| (used.clone(), Some((way.inputs, way.outputs)), way.binding)),
                );
            }
        }
        states = next.into_iter().unique().take(MAX_BOX_MATCHES).collect();
    }
    states
        .into_iter()
        .filter_map(|(_, ports, binding)| {
            ports.map(|(inputs, outputs)| BoxMatch {
                inputs,
                outputs,
                binding,
            })
        })
        .collect()
}

fn match_alternative(
    ours: &Graph,
    theirs: &Graph,
    ports: Option<&(Vec<usize>, Vec<usize>)>,
    binding: &Binding,
) -> Vec<BoxMatch> {
    let fixed = ports.iter().flat_map(|(inputs, outputs)| {
        let entering = ours
            .inputs()
            .zip(inputs.iter().map(|&port| WireId::new(port)));
        entering.chain(
            ours.outputs()
                .iter()
                .copied()
                .zip(outputs.iter().map(|&port| theirs.outputs()[port])),
        )
    });
    let mut found = Vec::new();
    for way in match_scope(ours, theirs, fixed.collect(), binding) {
        let inputs = way.input_ports(ours.inputs().len());
        let exits = |&wire: &WireId| {
            theirs
                .outputs()
                .iter()
                .positions(|&exit| Some(exit) == way.wires[wire])
                .collect_vec()
        };
        let choices = match ports {
            Some((_, outputs)) => vec![outputs.clone()],
            None => ours
                .outputs()
                .iter()
                .map(exits)
                .multi_cartesian_product()
                .take(MAX_BOX_MATCHES)
                .collect(),
        };
        let distinct = choices
            .into_iter()
            .filter(|outputs| outputs.iter().all_unique());
        found.extend(distinct.map(|outputs| BoxMatch {
            inputs: inputs.clone(),
            outputs,
            binding: way.binding.clone(),
        }));
    }
    found
}

/// A partial isomorphism between two scopes.
#[derive(Clone)]
struct Partial {
    wires: IdVec<WireId, Option<WireId>>,
    edges: Vec<EdgeId>,
    binding: Binding,
}

impl Partial {
    fn input_ports(&self, count: usize) -> Vec<usize> {
        self.wires
            .iter()
            .take(count)
            .map(|wire| wire.expect("every wire is matched").index())
            .collect()
    }

    fn pair(&mut self, (ours, theirs): (&Graph, &Graph), wire: WireId, image: WireId) -> bool {
        if let Some(known) = self.wires[wire] {
            return known == image;
        }
        let is_input = |wire: WireId| wire.index() < ours.inputs().len();
        let free = !self.wires.contains(&Some(image));
        self.wires[wire] = Some(image);
        free && is_input(wire) == is_input(image)
            && self
                .binding
                .bind_type(ours.wire_type(wire), theirs.wire_type(image))
    }

    fn extend(&self, graphs: (&Graph, &Graph), edge: Edge<'_>, next: &mut Vec<Self>) {
        for other in graphs
            .1
            .edges()
            .filter(|other| !self.edges.contains(&other.id()))
        {
            for way in match_box(edge.op(), other.op(), &self.binding) {
                let mut partial = Self {
                    binding: way.binding,
                    ..self.clone()
                };
                partial.edges.push(other.id());
                let inputs = edge
                    .inputs()
                    .iter()
                    .copied()
                    .zip(way.inputs.iter().map(|&port| other.inputs()[port]));
                let outputs = edge
                    .outputs()
                    .zip(way.outputs.iter().map(|&port| other.output(port)));
                if inputs
                    .chain(outputs)
                    .all(|(wire, image)| partial.pair(graphs, wire, image))
                {
                    next.push(partial);
                    // Equal scalars are interchangeable, so one of them will do.
                    if edge.inputs().is_empty()
                        && edge.outputs().len() == 0
                        && !edge.op().is_generic()
                    {
                        return;
                    }
                }
            }
        }
    }
}

fn match_scope(
    ours: &Graph,
    theirs: &Graph,
    fixed: Vec<(WireId, WireId)>,
    binding: &Binding,
) -> Vec<Partial> {
    let graphs = (ours, theirs);
    let mut start = Partial {
        wires: IdVec::filled(ours.wire_count(), None),
        edges: Vec::new(),
        binding: binding.clone(),
    };
    if ours.edges().len() != theirs.edges().len()
        || !fixed
            .into_iter()
            .all(|(wire, image)| start.pair(graphs, wire, image))
    {
        return Vec::new();
    }
    let mut states = vec![start];
    for edge in ours.edges().rev() {
        let mut next = Vec::new();
        states
            .iter()
            .for_each(|state| state.extend(graphs, edge, &mut next));
        next.truncate(MAX_BOX_MATCHES);
        states = next;
    }
    for input in ours.inputs() {
        let choices = states.iter().cartesian_product(theirs.inputs());
        let paired = choices.filter_map(|(state, image)| {
            let mut state = state.clone();
            state.pair(graphs, input, image).then_some(state)
        });
        states = paired.take(MAX_BOX_MATCHES).collect();
    }
    states
}
