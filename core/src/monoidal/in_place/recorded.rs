//! Steps taken on a net, kept for a proof.

use std::sync::Arc;

use super::{Cut, Net};
use crate::model::Graph;
use crate::proof::{RawStep, Reason, Replay};

/// Steps taken in place on a net. A context is as large as the net, so none is kept.
pub(crate) struct RecordedSteps {
    pub start: Graph,
    pub moves: Vec<(Cut, Arc<Graph>, Reason)>,
}

impl Replay for RecordedSteps {
    fn steps(&self) -> Box<dyn Iterator<Item = RawStep> + '_> {
        let mut net = Net::new(&self.start, false);
        Box::new(self.moves.iter().map(move |(cut, right, reason)| {
            let sides = [net.left(cut), Graph::clone(right)];
            let raw = RawStep::new(net.context(cut), sides, reason.clone());
            net.replace_by(cut, right);
            raw
        }))
    }
}
