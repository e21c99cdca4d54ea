//! Whole diagrams as short strings of bytes, equal exactly when the diagrams are.
//!
//! A form lists the types of the interface, the number of edges that the interface is connected to, those
//! edges, the outputs, and then the scalars. An edge is its label and, for each input, how many wires ago that was made.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::id::{Id, IdVec};
use crate::model::{Graph, Op, WireId};

id! {
    pub(super) struct LabelId;
}

pub(super) type Form = Arc<[u8]>;

#[derive(Default)]
pub(super) struct Labels {
    ops: IdVec<LabelId, Op>,
    ids: FxHashMap<Op, LabelId>,
    has_boxes: bool,
}

impl Labels {
    #[inline]
    pub fn intern(&mut self, op: &Op) -> LabelId {
        if let Some(&known) = self.ids.get(op) {
            return known;
        }
        self.has_boxes |= op.is_box();
        let id = self.ops.add(op.clone());
        self.ids.insert(op.clone(), id);
        id
    }

    /// Whether any label is a box. A box is compared by its layout and never opened, so equal forms may then be missed.
    pub fn has_boxes(&self) -> bool {
        self.has_boxes
    }

    pub fn graph(&self, form: &[u8]) -> Graph {
        let mut reader = Reader {
            labels: self,
            rest: form,
        };
        let (inputs, outputs) = (reader.label().outputs(), reader.label().inputs().len());
        let mut graph = Graph::new(inputs);
        (0..reader.number()).for_each(|_| reader.edge(&mut graph));
        let outputs: Vec<_> = (0..outputs)
            .map(|_| reader.wire(graph.wire_count()))
            .collect();
        while !reader.rest.is_empty() {
            reader.edge(&mut graph);
        }
        graph.with_outputs(outputs)
    }
}

/// Seven bits to a byte, lowest first, with the top bit set on all but the last.
#[inline]
pub(super) fn write(bytes: &mut Vec<u8>, mut number: usize) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

struct Reader<'a> {
    labels: &'a Labels,
    rest: &'a [u8],
}

impl<'a> Reader<'a> {
    fn number(&mut self) -> usize {
        let last = self.rest.iter().position(|&byte| byte < 0x80);
        let bytes;
        (bytes, self.rest) = self.rest.split_at(last.expect("a form is whole") + 1);
        bytes
            .iter()
            .rfold(0, |high, &byte| high << 7 | usize::from(byte & 0x7f))
    }

    fn label(&mut self) -> &'a Op {
        &self.labels.ops[LabelId::new(self.number())]
    }

    fn wire(&mut self, made: usize) -> WireId {
        WireId::new(made - self.number())
    }

    fn edge(&mut self, graph: &mut Graph) {
        let (op, made) = (self.label(), graph.wire_count());
        graph.push(op.clone(), op.inputs().iter().map(|_| self.wire(made)));
    }
}
