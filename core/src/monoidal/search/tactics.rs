//! A rule set as a search sees it: sorted by how freely each rule may be used.

use rustc_hash::FxHashSet;

use crate::id::IdVec;
use crate::model::{Direction, Equation, Graph, Key, Op, hash_of};
use crate::monoidal::in_place::{CellId, End, Net, Plans};
use crate::rule::{Entry, RuleId, RuleSet};

id! {
    /// Rules that a search tries together. Those of a later tier match more often and help less often.
    pub(super) struct Tier;
}

pub(super) struct Tactics {
    /// The plans of each tier that has any, and by how many edges to overrate a diagram before they are tried on it.
    pub tiers: IdVec<Tier, (Plans, u32)>,
    /// Ways to turn the rules so that they may lead to a normal form.
    pub slopes: Vec<Plans>,
    /// The heads that rules mention, unless Rust code can make any.
    heads: Option<FxHashSet<Key>>,
}

fn growth(equation: &Equation) -> isize {
    equation.rhs.edge_count() as isize - equation.lhs.edge_count() as isize
}

fn idle_wires(side: &Graph) -> usize {
    side.outputs()
        .iter()
        .filter(|wire| wire.index() < side.input_types().len())
        .count()
}

/// A bare wire matches everywhere, and `k` of them in the `k`th power of that.
fn reluctance(equation: &Equation) -> u32 {
    match (
        idle_wires(&equation.lhs),
        equation.lhs.edge_count(),
        growth(equation),
    ) {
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
    let texture = |side: &Graph| {
        let net = Net::new(side, false);
        let head = |cell: CellId| net[cell].op.keys().head;
        let near = |end: &End| end.cell.is_edge().then(|| (head(end.cell), end.port()));
        let around =
            |cell| Vec::from_iter(net[cell].sources.iter().chain(&net[cell].targets).map(near));
        net.edges()
            .map(|cell| hash_of((head(cell), around(cell))))
            .fold(0, u64::wrapping_add)
    };
    equation.compute.is_none() && texture(&equation.lhs) == texture(&equation.rhs)
}

impl Tactics {
    pub fn of(set: &RuleSet) -> &Self {
        set.compiled(|| Self::new(set))
    }

    fn new(set: &RuleSet) -> Self {
        let equations = || {
            set.iter().filter_map(|(rule, entry)| match entry {
                Entry::Equation(equation) => Some((rule, &**equation)),
                Entry::Schema(_) => None,
            })
        };
        let plans =
            |rules: &[RuleId]| Plans::new(rules.iter().map(|&rule| (rule, set.entry(rule))));
        let mut by_reluctance = std::collections::BTreeMap::<_, Vec<_>>::new();
        by_reluctance.entry(0).or_default().extend(
            set.iter()
                .filter_map(|(rule, entry)| matches!(entry, Entry::Schema(_)).then_some(rule)),
        );
        equations().for_each(|(rule, equation)| {
            by_reluctance
                .entry(reluctance(equation))
                .or_default()
                .push(rule)
        });

        let is_backward = |equation: &Equation| equation.direction == Direction::Backward;
        let two_way: FxHashSet<_> = equations()
            .filter(|(_, equation)| is_backward(equation))
            .map(|(_, equation)| &equation.name)
            .collect();
        let turns: [&dyn Fn(&Equation) -> bool; 3] = [
            &|equation| growth(equation) < 0 || growth(equation) == 0 && !is_backward(equation),
            &|equation| !is_backward(equation),
            &|equation| is_backward(equation) || !two_way.contains(&equation.name),
        ];
        let may_end =
            |equation: &Equation| equation.lhs.edge_count() > 0 && !is_permutative(equation);
        let ending: Vec<_> = equations()
            .filter(|(_, equation)| may_end(equation))
            .collect();
        let mut slopes = Vec::new();
        for keeps in turns {
            let slope = Vec::from_iter(
                ending
                    .iter()
                    .filter(|(_, equation)| keeps(equation))
                    .map(|&(rule, _)| rule),
            );
            if !slope.is_empty() && !slopes.contains(&slope) {
                slopes.push(slope);
            }
        }

        let labels =
            equations().flat_map(|(_, equation)| equation.lhs.ops().chain(equation.rhs.ops()));
        Self {
            tiers: by_reluctance
                .iter()
                .map(|(&reluctance, rules)| (plans(rules), reluctance))
                .collect(),
            slopes: slopes.iter().map(|slope| plans(slope)).collect(),
            heads: equations()
                .all(|(_, equation)| !equation.builds())
                .then(|| labels.map(|op| op.keys().head).collect()),
        }
    }

    /// Whether no rule takes away or makes an edge with this label.
    pub fn is_inert(&self, op: &Op) -> bool {
        self.heads
            .as_ref()
            .is_some_and(|heads| !op.is_box() && !heads.contains(&op.keys().head))
    }
}
