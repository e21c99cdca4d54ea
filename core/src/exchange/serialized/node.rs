//! The value that an imported edge carries.

use std::fmt;
use std::str::FromStr;

use crate::model::{Error, Op};

/// A node of an egraph-serialize file, as the value of an edge.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ImportedNode {
    id: Box<str>,
    op: Box<str>,
    cost_bits: u64,
}

impl ImportedNode {
    /// `None` if the cost is negative or not finite.
    pub(super) fn new(id: &str, op: &str, cost: f64) -> Option<Self> {
        (cost >= 0.0 && cost.is_finite()).then(|| Self {
            id: id.into(),
            op: op.into(),
            cost_bits: cost.abs().to_bits(),
        })
    }

    /// The node that an edge carries, if it is an imported one.
    pub fn of(op: &Op) -> Option<&Self> {
        op.value()
    }

    /// Its key among the file's `nodes`.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// Its operator.
    pub fn op(&self) -> &str {
        &self.op
    }

    /// Its cost, which is one if the file gives none.
    pub fn cost(&self) -> f64 {
        f64::from_bits(self.cost_bits)
    }
}

/// The operator and the id as a JSON array, and then the cost, as in `["+","n3"] 1.0`.
impl fmt::Display for ImportedNode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = serde_json::json!([self.op, self.id]);
        write!(f, "{names} {:?}", self.cost())
    }
}

impl FromStr for ImportedNode {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let read = || {
            let (names, cost) = text.rsplit_once(' ')?;
            let [op, id]: [String; 2] = serde_json::from_str(names).ok()?;
            Self::new(&id, &op, cost.parse().ok()?)
        };
        read().ok_or_else(|| Error::invalid(format!("{text:?} is not an imported node")))
    }
}
