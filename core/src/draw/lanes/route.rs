//! Which lane each wire of a circuit runs in.

use itertools::Itertools;

use crate::id::{Id, IdVec};
use crate::model::{Graph, Head, Op, WireId};
use crate::sort::Ordered;

id! { pub(super) struct Lane; }

/// The edges of a scope in order, with the lanes that its wires start and end in.
pub(super) struct LanePlan<'a> {
    pub starts: Vec<Lane>,
    pub parts: Vec<LanePart<'a>>,
    pub ends: Vec<Lane>,
}

pub(super) enum LanePart<'a> {
    /// An edge, with a lane for each wire. Input `i` and output `i` share one.
    Edge(&'a Op, Vec<Lane>),
    /// The sides of a step, and the lanes that all of them must end in.
    Gap(Vec<LanePlan<'a>>, Vec<Lane>),
}

impl LanePart<'_> {
    /// Every lane that it uses, some more than once.
    pub fn lanes(&self) -> Vec<Lane> {
        match self {
            Self::Edge(_, lanes) => lanes.clone(),
            Self::Gap(routes, _) => routes.iter().map(LanePlan::lanes).concat(),
        }
    }
}

impl LanePlan<'_> {
    /// Every lane that it uses, some more than once.
    pub fn lanes(&self) -> Vec<Lane> {
        let mut lanes = self.parts.iter().map(LanePart::lanes).concat();
        lanes.extend(&self.starts);
        lanes
    }
}

/// Hands out lanes. The last to be left is the first to be taken again, so that wires which enter a
/// barrier one by one, and leave it last first, each return to their own.
#[derive(Clone, Default)]
struct LanePool {
    count: usize,
    free: Vec<Lane>,
}

impl LanePool {
    fn take(&mut self) -> Lane {
        self.free.pop().unwrap_or_else(|| {
            self.count += 1;
            Lane::new(self.count - 1)
        })
    }

    fn plan<'a>(&mut self, graph: &'a Graph, starts: &[Lane], sides: &'a [Graph]) -> LanePlan<'a> {
        let mut lane_of: IdVec<WireId, Lane> = starts.to_vec().into();
        let mut parts = Vec::new();
        for edge in graph.edges() {
            let mut lanes: Vec<_> = edge.inputs().iter().map(|&wire| lane_of[wire]).collect();
            if edge.op().head() == Head::Gap && !sides.is_empty() {
                let (routes, ends) = self.gap(sides, &lanes);
                lane_of.extend(&ends);
                parts.push(LanePart::Gap(routes, ends));
                continue;
            }
            let outputs = edge.outputs().len();
            // An edge with no wires still needs somewhere to stand.
            while lanes.len() < outputs.max(1) {
                lanes.push(self.take());
            }
            lane_of.extend(&lanes[..outputs]);
            self.free.extend(&lanes[outputs..]);
            parts.push(LanePart::Edge(edge.op(), lanes));
        }
        let ends = graph.outputs().iter().map(|&wire| lane_of[wire]).collect();
        LanePlan {
            starts: starts.to_vec(),
            parts,
            ends,
        }
    }

    /// The side with the most edges keeps its wires straight, and the others cross to end as it does.
    fn gap<'a>(&mut self, sides: &'a [Graph], starts: &[Lane]) -> (Vec<LanePlan<'a>>, Vec<Lane>) {
        let (mut routes, mut states) = (Vec::new(), Vec::new());
        for side in sides {
            let mut lanes = self.clone();
            routes.push(lanes.plan(side, starts, &[]));
            states.push(lanes);
        }
        let longest = (0..routes.len()).max_by_key(|&side| routes[side].parts.len());
        let longest = longest.expect("a gap is routed only if it has sides");
        self.count = states.iter().map(|lanes| lanes.count).fold(0, usize::max);
        self.free = states.swap_remove(longest).free;
        let ends = routes[longest].ends.clone();
        (routes, ends)
    }
}

/// The route of a scope, and the position of each lane from the top.
///
/// The inputs keep their order. A further lane that ends as an output goes below that of the output before it.
pub(super) fn plan<'a>(graph: &'a Graph, sides: &'a [Graph]) -> (LanePlan<'a>, IdVec<Lane, usize>) {
    let mut lanes = LanePool::default();
    let starts = graph.inputs().map(|_| lanes.take()).collect_vec();
    let route = lanes.plan(graph, &starts, sides);
    let mut keys: IdVec<Lane, _> = (0..lanes.count).map(|lane| (lane + 1, 0)).collect();
    let mut above = 0;
    for (output, &lane) in route.ends.iter().enumerate() {
        if lane.index() < route.starts.len() {
            above = keys[lane].0;
        } else {
            keys[lane] = (above, output + 1);
        }
    }
    let mut positions = IdVec::filled(keys.len(), 0);
    for (position, lane) in keys.ids().ordered_by_key(|&lane| keys[lane]).enumerate() {
        positions[lane] = position;
    }
    (route, positions)
}
