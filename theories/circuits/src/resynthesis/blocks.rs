//! Generators that stand for several gates, and the rules that gather gates into them and write them out.

use cospan::{Builder, Diagram, Error, Rules, rules};

use super::euler::shortened;
use super::gate::Kind;
use super::ladder::Ladder;
use super::style::Style;
use super::word::Word;
use crate::Phase;
use crate::gens::Gen;

cospan::signature! {
    use crate::extended;
    /// Gates on one qubit. A sweep has yet to reach those that are `held`, or has left them behind.
    run[Word], held[Word]: Q -> Q;
    /// Gates on two qubits. Those that are `open` are yet to be written anew.
    block[Word], open[Word]: Q * Q -> Q * Q;
    /// A rotation that no run may take in.
    pin[Phase]: Q -> Q;
}

/// The block `first`, a run on each wire, and the block `second`.
fn joined(first: Word, upper: Word, lower: Word, second: Word) -> Word {
    first.then(upper).then(lower.flipped()).then(second)
}

pub(super) fn none() -> Word {
    Word::default()
}

pub(super) static JOIN_RUNS: Rules = rules! {
    join_runs: run[a] ; run[b] => run[a.then(b)],
};

pub(super) static GATHER_CLIFFORDS: Rules = rules! {
    ..JOIN_RUNS,
    gather_h: h => run[Word::gate(Kind::H)],
    gather_x: x => run[Word::gate(Kind::X)],
};

/// Gathers each longest run of `h`, `x` and `rz`.
pub(super) static GATHER_RUNS: Rules = rules! {
    ..GATHER_CLIFFORDS,
    gather_rz: rz[a] => run[Word::rz(a)?],
};

/// Also gathers each longest block on two qubits that starts and ends with a `cx`.
pub(super) static GATHER_BLOCKS: Rules = rules! {
    ..GATHER_RUNS,
    gather_cx:       cx => block[Word::gate(Kind::Cx)],
    join_blocks:     block[m] ; block[n] => block[m.then(n)],
    join_upper:      block[m] ; run[a] * id ; block[n] => block[joined(m, a, none(), n)],
    join_lower:      block[m] ; id * run[b] ; block[n] => block[joined(m, none(), b, n)],
    join_both:       block[m] ; run[a] * run[b] ; block[n] => block[joined(m, a, b, n)],
    join_crossed:    block[m] ; sym ; block[n] ; sym => block[m.then(n.flipped())],
    cross_upper:     block[m] ; run[a] * id ; sym ; block[n] ; sym => block[joined(m, a, none(), n.flipped())],
    cross_lower:     block[m] ; id * run[b] ; sym ; block[n] ; sym => block[joined(m, none(), b, n.flipped())],
    cross_both:      block[m] ; run[a] * run[b] ; sym ; block[n] ; sym => block[joined(m, a, b, n.flipped())],
};

/// The angle of a run that is one rotation.
fn lone_angle(run: &Word) -> Option<Phase> {
    match run.only()?.kind {
        Kind::Rz(turn) if turn.eighths.is_some_and(|count| count % 8 != 0) => turn.exact,
        _ => None,
    }
}

/// Writes out the commonest words, which is quicker than building their right sides.
pub(super) static SCATTER_SIMPLY: Rules = rules! {
    scatter_nothing: run[a] => id if { a.is_empty() },
    release_nothing: held[a] => id if { a.is_empty() },
    scatter_rz:      run[a] => rz[lone_angle(&a)?],
    release_rz:      held[a] => rz[lone_angle(&a)?],
    scatter_cx:      block[m] => cx if { m.only()? == Kind::Cx.on(0) },
    scatter_xc:      block[m] => sym ; cx ; sym if { m.only()? == Kind::Cx.on(1) },
    scatter_cz:      block[m] => cz if { m.only()?.kind == Kind::Cz },
    scatter_pin:     pin[a] => rz[a],
};

/// Writes out every run and block, with each run as short as the style allows.
pub(super) fn scatter(style: Style) -> Rules {
    rules! { move {
        ..SCATTER_SIMPLY,
        scatter_run:   run[a] => { written(&shortened(a, style), 1) },
        release_run:   held[a] => { written(&shortened(a, style), 1) },
        scatter_block: block[m] => { written(&Ladder::of(&m).map(|run| shortened(run.clone(), style)).word(), 2) },
    } }
}

/// The gates of a word as a diagram on so many qubits.
fn written(word: &Word, qubits: usize) -> Result<Diagram, Error> {
    let mut builder = Builder::new(signature());
    let qubit = crate::register::Sort::Quantum.ty();
    let mut wires: Vec<_> = (0..qubits).map(|_| builder.input(qubit)).collect();
    for gate in word.gates() {
        let (generator, ports) = match &gate.kind {
            Kind::H => (Gen::H, 1),
            Kind::X => (Gen::X, 1),
            Kind::Sx => (Gen::Sx, 1),
            Kind::Rz(turn) => (Gen::Rz(turn.phase()), 1),
            Kind::Cx => (Gen::Cx, 2),
            Kind::Cz => (Gen::Cz, 2),
        };
        // The gate's own wire comes first.
        wires.swap(0, gate.wire);
        let outputs = builder.call_many(generator, &wires[..ports])?;
        wires[..ports].copy_from_slice(&outputs);
        wires.swap(0, gate.wire);
    }
    builder.finish(&wires)
}
