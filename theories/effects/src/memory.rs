//! What a wire of type `Mem` stands for.

use std::collections::BTreeMap;

/// All that is left of a memory once it is closed.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Output {
    /// The numbers that were printed before any trap.
    pub printed: Vec<i64>,
    /// Whether a division by zero ended the output.
    pub trapped: bool,
}

/// A number at every address, and the output so far. Collect one from pairs of an address and a number.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Memory {
    /// Zeros are left out, so that equal memories compare equal.
    cells: BTreeMap<i64, i64>,
    blocks: u32,
    output: Output,
}

/// An allocated address has its site in the top 16 bits, a serial number in the next 32, and its offset in the rest.
fn address(site: u16, serial: u32) -> i64 {
    i64::from(site) << 48 | i64::from(serial) << 16
}

impl Memory {
    /// The number at an address.
    pub fn load(&self, address: i64) -> i64 {
        self.cells.get(&address).copied().unwrap_or(0)
    }

    /// What has been printed, and whether there was a trap.
    pub fn output(&self) -> &Output {
        &self.output
    }

    pub(crate) fn store(&mut self, address: i64, number: i64) {
        match number {
            0 => self.cells.remove(&address),
            _ => self.cells.insert(address, number),
        };
    }

    pub(crate) fn alloc(&mut self, site: u16) -> i64 {
        self.blocks = self.blocks.wrapping_add(1);
        address(site, self.blocks)
    }

    pub(crate) fn print(&mut self, number: i64) {
        if !self.output.trapped {
            self.output.printed.push(number);
        }
    }

    pub(crate) fn divide(&mut self, a: i64, b: i64) -> i64 {
        self.output.trapped |= b == 0;
        if b == 0 { 0 } else { a.wrapping_div(b) }
    }
}

impl FromIterator<(i64, i64)> for Memory {
    fn from_iter<T: IntoIterator<Item = (i64, i64)>>(cells: T) -> Self {
        let mut memory = Self::default();
        for (address, number) in cells {
            memory.store(address, number);
        }
        memory
    }
}
