//! The independent parts of a comparison: no region of either skeleton has wires in two of them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Sides;
use super::state::Side::{self, Ours, Theirs};
use crate::id::{Id, IdVec};
use crate::model::hash_of;
use crate::monoidal::egraph::canonical::{Numbers, walk};
use crate::monoidal::egraph::flat;
use crate::monoidal::egraph::position::Choice;
use crate::monoidal::egraph::skeleton::Skeleton;
use crate::monoidal::in_place::{CellId, End, Heading, Net};
use crate::run::Meter;

/// A port of the interface, and the way that leads in from it.
type InterfacePort = (Heading, usize);

/// What the wire at a port leads to.
pub(super) fn first_end(skeleton: &Skeleton, (way, port): InterfacePort) -> End {
    way.entering(skeleton.net())[port]
}

#[derive(Default)]
pub(super) struct IndependentPart {
    pub ports: Vec<InterfacePort>,
    pub regions: [Vec<CellId>; 2],
    /// The alternatives of their only region by fingerprint, once they have been asked for.
    index: FxHashMap<u64, Vec<Choice>>,
}

/// The parts that have ports. All else is scalars.
pub(super) fn parts(sides: Sides<'_>) -> Vec<IndependentPart> {
    let mut seen = sides.map(unwalked);
    let (mut parts, mut met) = (Vec::new(), FxHashSet::default());
    let ports = |way: Heading| (0..way.entering(sides[Ours].net()).len()).map(move |it| (way, it));
    for first in ports(Heading::Backward).chain(ports(Heading::Forward)) {
        let (mut part, mut next) = (IndependentPart::default(), 0);
        part.ports.extend(met.insert(first).then_some(first));
        while let Some(&port) = part.ports.get(next) {
            for (side, skeleton) in Side::BOTH.into_iter().zip(sides) {
                let start = first_end(skeleton, port).cell;
                let found = walk(skeleton.net(), &[start], &mut seen[side]);
                let own = found.iter().flat_map(|&cell| ports_of(skeleton, cell));
                part.ports.extend(own.filter(|&port| met.insert(port)));
                part.regions[side].extend(found);
            }
            next += 1;
        }
        parts.extend((next > 0).then_some(part));
    }
    parts
}

/// The ports of the interface that a region is wired to.
pub(super) fn ports_of(skeleton: &Skeleton, region: CellId) -> impl Iterator<Item = InterfacePort> {
    let cell = &skeleton.net()[region];
    let inputs = cell.sources.iter().map(|end| (Heading::Forward, end));
    let outputs = cell.targets.iter().map(|end| (Heading::Backward, end));
    let ends = inputs.chain(outputs).filter(|(_, end)| !end.cell.is_edge());
    ends.map(|(way, end)| (way, end.port()))
}

/// Numbers with which a [`walk`] goes from region to region, and never through the interface.
pub(super) fn unwalked(skeleton: &Skeleton) -> Numbers {
    let cells = (0..skeleton.regions().len()).map(CellId::new);
    cells.map(|cell| (!cell.is_edge()).then_some(0)).collect()
}

impl IndependentPart {
    /// In a part of one region on each side, the alternatives of theirs that may equal this one of `ours`.
    /// So two large regions cost their sum, and not their product.
    pub fn counterparts(&mut self, sides: Sides, ours: Choice, meter: &mut Meter) -> Vec<Choice> {
        let mut fingerprint = |side: Side, choice| {
            let (skeleton, region) = (sides[side], self.regions[side][0]);
            let net = skeleton.inner(region, choice);
            let is_running = meter.spend(net.len() + self.ports.len());
            is_running.then(|| fingerprint(skeleton, net, &self.ports))
        };
        if self.index.is_empty() {
            let choices = sides[Theirs].region(self.regions[Theirs][0]).choices();
            for (digest, choice) in choices.map_while(|it| Some((fingerprint(Theirs, it)?, it))) {
                self.index.entry(digest).or_default().push(choice);
            }
        }
        let found = fingerprint(Ours, ours).and_then(|digest| self.index.get(&digest));
        found.cloned().unwrap_or_default()
    }
}

/// A digest of what `ports` lead to in `net`, an alternative of a region that is wired to them alone.
fn fingerprint(skeleton: &Skeleton, net: &Net, ports: &[InterfacePort]) -> u64 {
    let entered = |&(way, port): &InterfacePort| {
        let outer = first_end(skeleton, (way, port));
        (outer.cell.is_edge()).then(|| way.entering(net)[outer.port()])
    };
    let mut ends: Vec<End> = ports.iter().filter_map(entered).collect();
    let mut numbers = IdVec::filled(net.capacity(), None);
    let (mut digest, mut next) = (0, 0);
    while let Some(&end) = ends.get(next) {
        let cell = &net[end.cell];
        // The ports of the region itself are in another order on each side, and so are left out.
        if end.cell.is_edge() {
            let number = *numbers[end.cell].get_or_insert_with(|| {
                ends.extend(cell.sources.iter().chain(&cell.targets));
                next
            });
            digest = hash_of((digest, next, number, end.port(), flat::key(&cell.op).0));
        }
        next += 1;
    }
    digest
}
