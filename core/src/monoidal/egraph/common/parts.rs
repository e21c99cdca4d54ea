//! The independent parts of a comparison: no region of either skeleton has wires in two of them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::holders::key;
use super::ledger::Side::{self, Ours, Theirs};
use crate::id::IdVec;
use crate::model::hash_of;
use crate::monoidal::egraph::region::Choice;
use crate::monoidal::egraph::skeleton::Skeleton;
use crate::monoidal::egraph::spot::Way;
use crate::monoidal::in_place::{CellId, End};
use crate::run::Meter;

/// A port of the interface, and the way that leads in from it.
pub(super) type Port = (Way, usize);

/// What the wire at a port leads to.
pub(super) fn first_end(skeleton: &Skeleton, (way, port): Port) -> End {
    way.ends(skeleton.net(), way.entrance())[port]
}

pub(super) struct Part {
    pub ports: Vec<Port>,
    /// Our region and theirs, if each side has just one.
    lone: Option<[CellId; 2]>,
    /// Then their alternatives by fingerprint, once they have been asked for.
    index: Option<FxHashMap<u64, Vec<Choice>>>,
}

/// The parts that have ports. The rest is scalars.
pub(super) fn parts(skeletons: [&Skeleton; 2]) -> Vec<Part> {
    let mut seen = skeletons.map(|skeleton| IdVec::filled(skeleton.regions().len(), false));
    let (mut parts, mut met) = (Vec::new(), FxHashSet::default());
    let ports = |way: Way| {
        (0..way.ends(skeletons[Ours].net(), way.entrance()).len()).map(move |port| (way, port))
    };
    for first in ports(Way::Backward).chain(ports(Way::Forward)) {
        if !met.insert(first) {
            continue;
        }
        let (mut ports, mut regions) = (vec![first], [Vec::new(), Vec::new()]);
        let mut next = 0;
        while let Some(&port) = ports.get(next) {
            for side in Side::BOTH {
                let (skeleton, seen) = (skeletons[side], &mut seen[side as usize]);
                let found = connected(skeleton, first_end(skeleton, port).cell, seen);
                let own = found.iter().flat_map(|&cell| ports_of(skeleton, cell));
                ports.extend(own.filter(|&port| met.insert(port)));
                regions[side as usize].extend(found);
            }
            next += 1;
        }
        let lone = match (&regions[Ours][..], &regions[Theirs][..]) {
            (&[ours], &[theirs]) => Some([ours, theirs]),
            _ => None,
        };
        parts.push(Part {
            ports,
            lone,
            index: None,
        });
    }
    parts
}

/// The ports of the interface that a region is wired to.
pub(super) fn ports_of(skeleton: &Skeleton, region: CellId) -> impl Iterator<Item = Port> {
    let cell = &skeleton.net()[region];
    let inputs = cell.sources.iter().map(|end| (Way::Forward, end));
    let outputs = cell.targets.iter().map(|end| (Way::Backward, end));
    let ends = inputs.chain(outputs).filter(|(_, end)| !end.cell.is_edge());
    ends.map(|(way, end)| (way, end.port()))
}

/// The regions not yet `seen` that `start` is connected to, breadth first.
pub(super) fn connected(
    skeleton: &Skeleton,
    start: CellId,
    seen: &mut IdVec<CellId, bool>,
) -> Vec<CellId> {
    let mut is_new = |cell: CellId| cell.is_edge() && !std::mem::replace(&mut seen[cell], true);
    let (mut found, mut next) = (Vec::from_iter(is_new(start).then_some(start)), 0);
    while let Some(&region) = found.get(next) {
        let cell = &skeleton.net()[region];
        let neighbours = cell.sources.iter().chain(&cell.targets).map(|end| end.cell);
        found.extend(neighbours.filter(|&cell| is_new(cell)));
        next += 1;
    }
    found
}

impl Part {
    /// If the part is `region` of theirs and one of ours, its alternatives that may equal the one that
    /// is chosen for ours. So two large regions cost their sum, and not their product.
    pub fn counterparts(
        &mut self,
        skeletons: [&Skeleton; 2],
        region: CellId,
        chosen: impl Fn(CellId) -> Option<Choice>,
        meter: &mut Meter,
    ) -> Option<Vec<Choice>> {
        let regions = self.lone.filter(|lone| lone[Theirs] == region)?;
        let ours = chosen(regions[Ours])?;
        let mut fingerprint = |side: Side, choice| {
            let size = skeletons[side].inner(regions[side], choice).len() + self.ports.len();
            let print = || fingerprint(skeletons[side], regions[side], choice, &self.ports);
            meter.spend(size).then(print)
        };
        if self.index.is_none() {
            let mut index: FxHashMap<_, Vec<_>> = FxHashMap::default();
            for choice in skeletons[Theirs].region(regions[Theirs]).choices() {
                index
                    .entry(fingerprint(Theirs, choice)?)
                    .or_default()
                    .push(choice);
            }
            self.index = Some(index);
        }
        let found = self.index.as_ref()?.get(&fingerprint(Ours, ours)?);
        Some(found.cloned().unwrap_or_default())
    }
}

/// A digest of what `ports` lead to in an alternative of a region that is wired to them alone.
fn fingerprint(skeleton: &Skeleton, region: CellId, choice: Choice, ports: &[Port]) -> u64 {
    let net = skeleton.inner(region, choice);
    let entered = |&(way, port): &Port| {
        let outer = first_end(skeleton, (way, port));
        let inner = way.ends(net, way.entrance());
        outer.cell.is_edge().then(|| inner[outer.port()])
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
            digest = hash_of((digest, next, number, end.port(), key(&cell.op).0));
        }
        next += 1;
    }
    digest
}
