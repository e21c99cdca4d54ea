//! Isomorphism, matching and summands by trying everything. For small diagrams only.

use std::collections::HashSet;

use cospan::Diagram;
use itertools::Itertools;

use crate::plain::{Label, Node, Scope, Wire, types_of};

/// Part of a map from a pattern's wires to a host's.
#[derive(Clone)]
struct Map {
    pairs: Vec<(Wire, Wire)>,
    injective: bool,
}

impl Map {
    fn new(injective: bool) -> Self {
        Self {
            pairs: Vec::new(),
            injective,
        }
    }

    fn get(&self, wire: Wire) -> Option<Wire> {
        self.pairs
            .iter()
            .find(|pair| pair.0 == wire)
            .map(|pair| pair.1)
    }

    fn images(&self, wires: &[Wire]) -> Vec<Wire> {
        wires
            .iter()
            .map(|&wire| self.get(wire).expect("the match is total"))
            .collect()
    }

    fn wires(&self, ours: &[Wire], theirs: &[Wire]) -> Option<Self> {
        let mut map = (types_of(ours) == types_of(theirs)).then(|| self.clone())?;
        for (&our, &their) in ours.iter().zip(theirs) {
            match map.get(our) {
                Some(image) if image == their => {}
                Some(_) => return None,
                None if map.injective && map.pairs.iter().any(|pair| pair.1 == their) => {
                    return None;
                }
                None => map.pairs.push((our, their)),
            }
        }
        Some(map)
    }

    fn node(&self, ours: &Node, theirs: &Node) -> Vec<Self> {
        if ours.label != theirs.label || ours.bodies.len() != theirs.bodies.len() {
            return Vec::new();
        }
        let width = theirs.outputs.len();
        let orders = match ours.label {
            Label::Join => (0..width).permutations(width).collect(),
            _ => vec![(0..width).collect_vec()],
        };
        let mut found = Vec::new();
        for order in orders {
            let arrange = |wires: &[Wire]| order.iter().map(|&port| wires[port]).collect_vec();
            let ports = self
                .wires(&ours.inputs, &theirs.inputs)
                .and_then(|map| map.wires(&ours.outputs, &arrange(&theirs.outputs)));
            for bodies in theirs.bodies.iter().permutations(theirs.bodies.len()) {
                let mut maps = Vec::from_iter(ports.clone());
                for (our, their) in ours.bodies.iter().zip(bodies) {
                    let outputs = match ours.label {
                        Label::Join => arrange(&their.outputs),
                        _ => their.outputs.clone(),
                    };
                    maps = maps
                        .iter()
                        .flat_map(|map| match ours.label {
                            Label::Lam if !map.injective => map.body(our, their),
                            _ => map.scope(our, their, &outputs),
                        })
                        .collect();
                }
                // An e-box is matched whole, so it has as many distinct inputs as the one that it matches.
                maps.retain(|map| {
                    ours.label != Label::Join || map.images(&ours.reads()).iter().all_unique()
                });
                found.extend(maps);
            }
        }
        found
    }

    /// The ways to send the whole of one scope onto the whole of another.
    fn scope(&self, ours: &Scope, theirs: &Scope, outputs: &[Wire]) -> Vec<Self> {
        let interface = self
            .wires(&ours.bound, &theirs.bound)
            .and_then(|map| map.wires(&ours.outputs, outputs));
        let Some(map) = interface.filter(|_| ours.nodes.len() == theirs.nodes.len()) else {
            return Vec::new();
        };
        map.nodes(&ours.nodes, &theirs.nodes)
            .into_iter()
            .map(|(map, _)| map)
            .collect()
    }

    /// As [`Self::scope`] for the body of a cartesian λ-box, where two of our nodes may be one of
    /// theirs. What ours captures must come from outside theirs.
    fn body(&self, ours: &Scope, theirs: &Scope) -> Vec<Self> {
        let interface = self
            .wires(&ours.bound, &theirs.bound)
            .and_then(|map| map.wires(&ours.outputs, &theirs.outputs));
        let maps = interface
            .into_iter()
            .flat_map(|map| map.nodes(&ours.nodes, &theirs.nodes));
        let is_outside = |wire: &Wire| !theirs.made().contains(wire);
        maps.map(|(map, _)| map)
            .filter(|map| map.images(&ours.free()).iter().all(is_outside))
            .collect()
    }

    /// The ways to send each of our nodes to one of theirs, with the positions of those.
    fn nodes(&self, ours: &[Node], theirs: &[Node]) -> Vec<(Self, Vec<usize>)> {
        let mut ways = vec![(self.clone(), Vec::new())];
        for our in ours {
            let mut longer = Vec::new();
            for ((map, taken), (at, their)) in
                ways.iter().cartesian_product(theirs.iter().enumerate())
            {
                if !(self.injective && taken.contains(&at)) {
                    let taken = [taken, &[at][..]].concat();
                    longer.extend(
                        map.node(our, their)
                            .into_iter()
                            .map(|map| (map, taken.clone())),
                    );
                }
            }
            ways = longer;
        }
        ways
    }
}

/// Whether the graphs of two diagrams are isomorphic as cospans.
pub fn isomorphic(first: &Diagram, second: &Diagram) -> bool {
    let (ours, theirs) = (Scope::of(first), Scope::of(second));
    !Map::new(true)
        .scope(&ours, &theirs, &theirs.outputs)
        .is_empty()
}

/// The join-free diagrams that `diagram` is the join of.
pub fn summands(diagram: &Diagram) -> HashSet<Diagram> {
    let build = |scope: Scope| {
        scope
            .build(diagram.signature())
            .expect("a summand is valid")
    };
    Scope::of(diagram)
        .settlements()
        .into_iter()
        .map(build)
        .collect()
}

/// Every result of one step of `left => right` on `host`.
///
/// If the signature is cartesian, `left` must hold no idle wire, and if it has several
/// outputs then `host` must hold no λ-box.
pub fn rewrites(left: &Diagram, right: &Diagram, host: &Diagram) -> HashSet<Diagram> {
    let rule = Span {
        left: Scope::of(left),
        right,
        linear: !host.signature().is_cartesian(),
    };
    // A match is convex exactly when one edge in its place makes no cycle.
    let convex = rule
        .anywhere(&Scope::of(host), &[])
        .into_iter()
        .filter_map(Scope::sorted);
    convex
        .map(|scope| scope.build(host.signature()).expect("a step is valid"))
        .collect()
}

struct Span<'a> {
    left: Scope,
    right: &'a Diagram,
    linear: bool,
}

impl Span<'_> {
    /// The steps in `scope` or deeper. `outer` is what a match may also use from around it.
    fn anywhere(&self, scope: &Scope, outer: &[Node]) -> Vec<Scope> {
        let visible = [&scope.nodes, outer].concat();
        let mut results = self.here(scope, &visible);
        for (at, node) in scope.nodes.iter().enumerate() {
            let outer = if node.label == Label::Lam && !self.linear {
                &visible[..]
            } else {
                &[]
            };
            for (number, body) in node.bodies.iter().enumerate() {
                for rewritten in self.anywhere(body, outer) {
                    let mut result = scope.clone();
                    result.nodes[at].bodies[number] = rewritten;
                    results.push(result);
                }
            }
        }
        results
    }

    fn here(&self, scope: &Scope, visible: &[Node]) -> Vec<Scope> {
        let wires = [scope.made(), scope.free()].concat();
        let mut results = Vec::new();
        for (map, taken) in Map::new(self.linear).nodes(&self.left.nodes, visible) {
            let idle = self
                .left
                .bound
                .iter()
                .copied()
                .filter(|&wire| map.get(wire).is_none())
                .collect_vec();
            let placements = wires.iter().copied().permutations(idle.len());
            let maps = placements.filter_map(|images| map.wires(&idle, &images));
            results.extend(maps.filter_map(|map| self.step(scope, &map, &taken)));
        }
        results
    }

    fn step(&self, scope: &Scope, map: &Map, taken: &[usize]) -> Option<Scope> {
        let (inputs, old) = (map.images(&self.left.bound), map.images(&self.left.outputs));
        let mut result = scope.clone();
        if self.linear {
            for &at in taken.iter().sorted().rev() {
                result.nodes.remove(at);
            }
        } else if old
            .iter()
            .any(|wire| inputs.contains(wire) || !scope.made().contains(wire))
        {
            return None;
        }
        let outputs = Wire::fresh(&types_of(&old));
        for wire in result.uses() {
            if let Some(port) = old.iter().position(|output| output == wire) {
                *wire = outputs[port];
            }
        }
        let bodies = vec![Scope::read(self.right.graph(), &inputs)];
        result.nodes.push(Node {
            label: Label::Group,
            inputs,
            outputs,
            bodies,
        });
        Some(result)
    }
}
