//! Reading a graph as a computation over its wires.

use smallvec::SmallVec;

use super::{Graph, Op};

impl Graph {
    /// What each output comes to, given what the inputs are and what each edge makes of its own.
    #[inline]
    pub(crate) fn fold<W: Copy, E>(
        &self,
        inputs: &[W],
        mut make: impl FnMut(&Op, SmallVec<[W; 4]>) -> Result<SmallVec<[W; 4]>, E>,
    ) -> Result<SmallVec<[W; 4]>, E> {
        let mut wires = SmallVec::<[W; 32]>::from_slice(inputs);
        for edge in self.edges() {
            let args = edge
                .inputs()
                .iter()
                .map(|wire| wires[wire.index()])
                .collect();
            wires.extend_from_slice(&make(edge.op(), args)?);
        }
        Ok(self
            .outputs()
            .iter()
            .map(|wire| wires[wire.index()])
            .collect())
    }
}
