//! The rules of a set, grouped by how freely a search may use them.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::id::IdVec;
use crate::model::{Direction, Equation, Graph, Key, Op, WireId, hash_of};
use crate::monoidal::in_place::{CellId, End, Net, Plans};
use crate::rule::{Entry, RuleId, RuleSet};
use crate::sort::Ordered;

id! {
    /// Rules that a search tries together. Those of a later tier match more often and help less often.
    pub(super) struct Tier;
}

pub(super) struct RuleGroups {
    /// The plans of each tier, and its [`penalty`]. The first makes nothing larger, and only it may be empty.
    pub tiers: IdVec<Tier, (Plans, u32)>,
    /// Subsets of the rules, with two-way rules turned one way, that may lead to a normal form.
    pub orientations: Vec<Plans>,
    /// The heads that rules mention, unless Rust code can make any.
    heads: Option<FxHashSet<Key>>,
}

fn growth(equation: &Equation) -> isize {
    equation.rhs.edge_count() as isize - equation.lhs.edge_count() as isize
}

/// By how many edges a diagram counts as larger until this rule has been tried on it.
/// A bare wire matches everywhere, and `k` of them in the `k`th power of that, so such rules wait longest.
fn penalty(entry: &Entry) -> u32 {
    let Entry::Equation(equation) = entry else {
        return 0;
    };
    let lhs = &equation.lhs;
    let is_input = |wire: &&WireId| wire.index() < lhs.input_types().len();
    let bare_wires = lhs.outputs().iter().filter(is_input).count();
    match (bare_wires, lhs.edge_count(), growth(equation)) {
        (0, 1.., ..=0) => 0,
        (0, 1.., 1) => 1,
        (0, 1.., 2..=3) => 2,
        (0, 1.., _) => 3,
        (0 | 1, _, _) => 4,
        (2, ..) => 8,
        _ => 14,
    }
}

/// Whether the sides differ only in their values and in the order of the interface, so that the rule undoes itself.
fn is_permutative(equation: &Equation) -> bool {
    let hash_wiring = |side: &Graph| {
        let net = Net::new(side, false);
        let head = |cell: CellId| net[cell].op.keys().head;
        let near = |end: &End| end.cell.is_edge().then(|| (head(end.cell), end.port()));
        let ends = |cell: CellId| net[cell].sources.iter().chain(&net[cell].targets);
        let hash = |cell| hash_of((head(cell), Vec::from_iter(ends(cell).map(near))));
        net.edges().map(hash).fold(0, u64::wrapping_add)
    };
    equation.compute.is_none() && hash_wiring(&equation.lhs) == hash_wiring(&equation.rhs)
}

impl RuleGroups {
    pub fn new(set: &RuleSet) -> Self {
        let equations = set.iter().filter_map(|(id, it)| Some((id, it.equation()?)));
        let equations = equations.collect_vec();
        let (mut heads, mut two_way) = (FxHashSet::default(), FxHashSet::default());
        for (_, equation) in &equations {
            let ops = equation.lhs.ops().chain(equation.rhs.ops());
            heads.extend(ops.map(|op| op.keys().head));
            if equation.direction == Direction::Backward {
                two_way.insert(&equation.name);
            }
        }
        let penalties = set.iter().map(|(_, entry)| penalty(entry)).chain([0]);

        // Two-way rules are turned towards their smaller side, then as written, and then the other way.
        let mut orientations: [Vec<RuleId>; 3] = Default::default();
        for &(rule, equation) in &equations {
            if equation.lhs.edge_count() > 0 && !is_permutative(equation) {
                let [smaller, forward, backward] = &mut orientations;
                let (growth, is_forward) =
                    (growth(equation), equation.direction == Direction::Forward);
                smaller.extend((growth < 0 || growth == 0 && is_forward).then_some(rule));
                forward.extend(is_forward.then_some(rule));
                backward.extend((!is_forward || !two_way.contains(&equation.name)).then_some(rule));
            }
        }
        let distinct = orientations.iter().filter(|it| !it.is_empty()).unique();

        let plans = |rules: &[RuleId]| Plans::new(rules.iter().map(|&it| (it, set.entry(it))));
        let tier = |wanted: u32| {
            let rules = set.iter().filter(|(_, entry)| penalty(entry) == wanted);
            (Plans::new(rules), wanted)
        };
        let builds = equations.iter().any(|(_, equation)| equation.builds());
        Self {
            tiers: penalties.ordered().dedup().map(tier).collect(),
            orientations: distinct.map(|rules| plans(rules)).collect(),
            heads: (!builds).then_some(heads),
        }
    }

    /// Whether no rule takes away or makes an edge with this label.
    pub fn is_inert(&self, op: &Op) -> bool {
        let heads = self.heads.as_ref();
        !op.is_box() && heads.is_some_and(|heads| !heads.contains(&op.keys().head))
    }
}
