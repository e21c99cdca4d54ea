//! A model of a cache, which shows what tiling gains.

use std::collections::BTreeMap;

/// Where a number of the inputs is kept.
#[derive(Clone, Copy)]
pub(crate) struct Address(usize);

/// Holds the numbers that were read last, and counts the reads of any others.
pub(crate) struct Cache {
    capacity: usize,
    /// When each address was last read, if it is held.
    read_at: Vec<Option<u64>>,
    /// What is held, by when it was last read.
    held: BTreeMap<u64, Address>,
    reads: u64,
    misses: u64,
}

impl Cache {
    pub fn new(capacity: usize) -> Self {
        Self {
            capacity,
            read_at: Vec::new(),
            held: BTreeMap::new(),
            reads: 0,
            misses: 0,
        }
    }

    pub fn allocate(&mut self) -> Address {
        self.read_at.push(None);
        Address(self.read_at.len() - 1)
    }

    pub fn read(&mut self, address: Address) {
        self.reads += 1;
        match self.read_at[address.0].replace(self.reads) {
            Some(before) => drop(self.held.remove(&before)),
            None => self.misses += 1,
        }
        self.held.insert(self.reads, address);
        if self.held.len() > self.capacity
            && let Some((_, oldest)) = self.held.pop_first()
        {
            self.read_at[oldest.0] = None;
        }
    }

    pub fn misses(&self) -> u64 {
        self.misses
    }
}
