//! Whole diagrams as short strings of bytes, equal exactly when the diagrams are.
//!
//! A form is a list of numbers. It lists the inputs, each edge and then the outputs, all in one way: a label, and
//! for each wire that is read, how many wires ago that was made. The labels of the interface carry its types.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::id::{Id, IdVec};
use crate::model::{Graph, Op, WireId};

id! { pub(super) struct LabelId; }

pub(super) type Form = Arc<[u8]>;
/// The start and the end of a problem.
pub(super) type Ends = [Form; 2];

#[derive(Default)]
pub(super) struct LabelTable {
    ops: IdVec<LabelId, Op>,
    ids: FxHashMap<Op, LabelId>,
    /// Whether any label is a box. A box is compared by its layout and never opened, so equal forms may then be missed.
    pub has_boxes: bool,
}

impl LabelTable {
    pub fn intern(&mut self, op: &Op) -> LabelId {
        if let Some(&known) = self.ids.get(op) {
            return known;
        }
        self.has_boxes |= op.is_box();
        let id = self.ops.add(op.clone());
        self.ids.insert(op.clone(), id);
        id
    }

    pub fn decode(&self, mut form: &[u8]) -> Graph {
        let mut graph = Graph::new(self.ops[LabelId::new(read(&mut form))].outputs());
        let mut sources = Vec::new();
        loop {
            let (op, made) = (&self.ops[LabelId::new(read(&mut form))], graph.wire_count());
            sources.extend((0..op.inputs().len()).map(|_| WireId::new(made - read(&mut form))));
            if form.is_empty() {
                return graph.with_outputs(sources);
            }
            graph.push(op.clone(), sources.drain(..));
        }
    }
}

/// Writes a number in LEB128: seven bits to a byte, lowest first, with the top bit set on all but the last.
#[inline]
pub(super) fn write(bytes: &mut Vec<u8>, mut number: usize) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

/// Takes a number from the front of `bytes`.
fn read(bytes: &mut &[u8]) -> usize {
    let last = bytes.iter().position(|&byte| byte < 0x80);
    let number;
    (number, *bytes) = bytes.split_at(last.expect("a form is whole") + 1);
    let append = |high, &byte: &u8| high << 7 | usize::from(byte & 0x7f);
    number.iter().rfold(0, append)
}
