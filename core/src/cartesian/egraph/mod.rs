//! The e-graph of a cartesian signature: hash-consed edges over classes of equal wires.
//!
//! A bound wire is a variable with a level, and a class stands for a function of the variables. So
//! congruence is sound whatever a λ-box calls its variable, and a captured wire is one class inside
//! and outside the box. A box binds the lowest level above all that it captures, which makes
//! α-equivalent boxes one edge. The inputs of diagrams are constants, shared by position.

mod apply;
mod batch;
mod binders;
mod build;
mod explain;
mod extract;
mod facts;
mod forest;
mod log;
#[cfg(any(feature = "draw", feature = "serde"))]
mod members;
#[cfg(feature = "rayon")]
mod parallel;
mod pieces;
mod query;
mod round;
#[cfg(feature = "serde")]
pub(crate) mod save;
mod schemas;
mod search;
mod snapshot;
mod store;
mod substitute;
mod symbols;
pub(crate) mod table;
mod terms;
mod unfold;
mod write;

pub(crate) use store::ClassId;

use binders::Binders;
use store::Store;
use symbols::Symbols;

use table::Table;

/// The cartesian engine.
#[derive(Default)]
pub(crate) struct Classes {
    symbols: Symbols,
    store: Store,
    /// Absent until the first λ-box, so that first-order theories pay nothing for binders.
    binders: Option<Binders>,
    analyses: Vec<Box<dyn Table>>,
    pending: facts::Pending,
    compiled: Option<round::Compiled>,
    log: Option<log::Log>,
}

impl Classes {
    pub fn find(&self, class: ClassId) -> ClassId {
        self.store.find(class)
    }

    pub fn edge_count(&self) -> usize {
        self.store.edge_count
    }

    pub fn class_count(&self) -> usize {
        self.store.class_count
    }

    /// Grows with every change.
    pub fn version(&self) -> u64 {
        self.store.version
    }

    pub fn bytes(&self) -> usize {
        let analyses = self
            .analyses
            .iter()
            .map(|table| table.bytes())
            .sum::<usize>();
        let log = self.log.as_ref().map_or(0, |log| log.equations.len() * 256);
        log + self.store.bytes()
            + self.symbols.bytes()
            + self.binders.as_ref().map_or(0, Binders::bytes)
            + analyses
    }
}
