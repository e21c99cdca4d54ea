//! Programs with numbers, a linear memory, branches and loops, with rules that optimise them, an alias analysis,
//! and an interpreter.
//!
//! A [`Memory`] has a cell at every address, and also holds what has been printed and whether a division has trapped.
//! Loads and stores never trap, so rules may move them. Division can, so it takes the memory, which keeps it in its
//! place. Arithmetic wraps.
//!
//! ```
//! use cospan::{EGraph, Limits, diagram};
//! use cospan_effects::*;
//!
//! let program = diagram! { |m, x| print(load(store(store(m, 0, x), 1, 7), 0)) };
//! let mut egraph = EGraph::new(signature());
//! egraph.add_analysis(Aliases)?;
//! let root = egraph.add(&program)?;
//! egraph.saturate(&RULES, &Limits::default())?;
//! let best = egraph.extract(root)?;
//! assert!(best.graph().edges().all(|edge| edge.op().name() != "load"));
//!
//! let inputs = [Value::Memory(Memory::default()), Value::Number(5)];
//! assert_eq!(run(&best, &inputs)?.outcome, run(&program, &inputs)?.outcome);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! `cargo run -p cospan-effects --example effects` optimises a program with a loop, and runs both versions.

mod alias;
mod cost;
mod interpret;
mod memory;
mod rules;

pub use alias::{Aliases, Known};
pub use cost::LoopCost;
pub use interpret::{Outcome, Run, RunError, Value, run};
pub use memory::{Memory, Output};
pub use rules::{BRANCHES, FORWARDING, LOOPS, RULES, SIMPLIFY};

cospan::signature! {
    cartesian;
    pub mod gens;
    /// The 64-bit integers, which are also the addresses.
    type N;
    /// A memory, together with its output.
    #[linear] type Mem;
    /// A constant, which may be written bare: `2`, `-1`.
    #[literal] num[i64]: I -> N;
    /// Addition, multiplication, and a comparison that gives 1 or 0.
    plus, mult, less: N * N -> N;
    /// The second input if the first is not zero, and otherwise the third.
    select: N * N * N -> N;
    /// A memory in which every cell is zero.
    new: I -> Mem;
    /// Discards the cells of a memory, and delivers its output.
    close: Mem -> I;
    /// The address of a fresh block of 65,536 cells. The value is the allocation site, by which [`Aliases`] tells
    /// blocks apart.
    alloc[u16]: Mem -> Mem * N;
    /// Reads the cell at an address.
    load: Mem * N -> Mem * N;
    /// Takes an address and then a number, and writes that number to the cell.
    store: Mem * N * N -> Mem;
    /// Appends a number to the output.
    print: Mem * N -> Mem;
    /// The quotient, rounded towards zero. A zero divisor traps, which ends the memory's output, and gives zero.
    div: Mem * N * N -> Mem * N;
    /// Calls the first function if the number is not zero, and otherwise the second.
    cond: N * (Mem -o Mem * N) * (Mem -o Mem * N) * Mem -> Mem * N;
    /// Calls the function so many times, each time on its last results. A negative count is taken as zero.
    repeat: N * (Mem * N -o Mem * N) * Mem * N -> Mem * N;
}
