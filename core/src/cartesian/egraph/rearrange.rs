//! Uniting two groupings of the same sums, as one step of a proof.

use super::Cartesian;
use super::build::add_over;
use super::classes::Classes;
use super::store::{Applied, AppliedList};
use crate::diagram::laws::are_rearrangements;
use crate::engine::RootId;
use crate::model::Graph;

impl Cartesian {
    /// As [`Classes::rearrange`], over the inputs of a root.
    pub fn rearrange(&mut self, root: RootId, sides: [&Graph; 2]) {
        let inputs: AppliedList = self.inputs(root).into_iter().map(Applied::closed).collect();
        self.classes.rearrange(sides, &inputs);
    }
}

impl Classes {
    /// Adds two graphs that are equal modulo the declared laws over the same `inputs`, unites their outputs, and gives those.
    pub fn rearrange(&mut self, sides: [&Graph; 2], inputs: &[Applied]) -> AppliedList {
        debug_assert!(are_rearrangements(sides[0], sides[1]));
        self.recording(|classes| {
            if let Some(mut recorder) = classes.recorder() {
                recorder.rearrange(sides, inputs);
            }
            let [first, second] = sides.map(|side| add_over(classes, side, inputs));
            for (a, b) in first.iter().zip(&second) {
                classes.union_open(a, b);
            }
            first.iter().map(|it| classes.store().resolve(it)).collect()
        })
    }
}
