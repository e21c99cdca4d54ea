//! The rules that couple no new pair of qubits.

use std::collections::BTreeSet;

use cospan::{Error, Graph, Rule, Rules};

/// The pairs of inputs that the edges of a side act on, unless one acts on more than two.
fn pairs(side: &Graph) -> Option<BTreeSet<[usize; 2]>> {
    let mut qubits: Vec<_> = (0..side.inputs().len()).collect();
    let mut pairs = BTreeSet::new();
    for edge in side.edges() {
        let operands: Vec<_> = edge
            .inputs()
            .iter()
            .map(|wire| qubits[wire.index()])
            .collect();
        match operands[..] {
            [_] => {}
            [a, b] => _ = pairs.insert([a.min(b), a.max(b)]),
            _ => return None,
        }
        qubits.extend(operands);
    }
    Some(pairs)
}

/// Those of `rules` whose right side acts on no pair that its left side does not.
pub(super) fn keeping_coupling(rules: &Rules) -> Result<Rules, Error> {
    let keeps = |rule: &Rule| match rule.sides() {
        Ok(Some([left, right])) => pairs(left)
            .zip(pairs(right))
            .is_some_and(|(left, right)| right.is_subset(&left)),
        _ => false,
    };
    Rules::concat(rules.to_vec()?.into_iter().filter(keeps))
}
