//! The rules that change the basis, and sweep one-qubit gates through the others.
//!
//! Each two-qubit gate becomes a block with a run at each corner. Rules fire in no set order, so the
//! runs carry the order of a sweep: those after a block start as `held`. A forward step needs its
//! two earlier runs free, and then holds those and frees the later two. So each block takes one
//! step, after all before it, and the sweep leaves the circuit ready for a backward one.
//!
//! Where angles must stay as they are, each rotation that is not a Clifford gate becomes a `pin`,
//! which a sweep treats like a block on one qubit. The runs then hold only Clifford gates.

use cospan::{Rules, diagram, rules};

use super::blocks::*;
use super::euler::{given, price, shortened, spell};
use super::gate::Kind;
use super::passage::{Link, Passage, Sweep};
use super::rotation::Rotation;
use super::style::Style;
use super::word::Word;
use crate::Phase;

fn clifford(angle: Phase) -> Option<Word> {
    Word::rz(angle).filter(Word::is_clifford)
}

/// The sum of two angles with a run of Clifford gates between them, if that keeps or reverses z.
fn merged(first: &Phase, between: &Word, second: Phase) -> Option<Phase> {
    match between.rotation() {
        run if run.keeps_z() => first.checked_add(&second),
        run if run.reverses_z() => first.checked_add(&-second),
        _ => None,
    }
}

static JOIN_HELD: Rules = rules! {
    join_held: held[a] ; run[b] => held[a.then(b)],
};

pub(super) static GATHER_SX: Rules = rules! {
    gather_sx: sx => run[Word::gate(Kind::Sx)],
};

pub(super) static LINK_CX: Rules = rules! {
    ..JOIN_HELD,
    link_cx: cx => run[none()] * run[none()] ; block[Word::gate(Kind::Cx)] ; held[none()] * held[none()],
};

pub(super) static LINK_CZ: Rules = rules! {
    ..JOIN_HELD,
    link_cz: cx => run[none()] * run[Word::gate(Kind::H)] ; block[Word::gate(Kind::Cz)] ;
                   held[none()] * held[Word::gate(Kind::H)],
};

/// For a change of basis with no sweep.
pub(super) static TO_CZ: Rules = rules! {
    to_cz: cx => id * h ; cz ; id * h,
};

/// Gathers the runs of Clifford gates, and merges the rotations that only such a run keeps apart.
pub(super) static PIN: Rules = rules! {
    ..GATHER_CLIFFORDS,
    ..JOIN_HELD,
    gather_clifford: rz[s] => run[clifford(s)?],
    pin_rz:          rz[s] => run[none()] ; pin[s.clone()] ; held[none()] if { clifford(s.clone()).is_none() },
    merge_pins:      pin[s] ; held[a] ; pin[t] ; held[b]
                  => pin[merged(&s, &a, t)?] ; held[spell(a.rotation(), Style::default(), &[]).then(b)],
    unpin:           pin[s] ; held[a] => run[clifford(s)?.then(a)],
};

/// Steps of a sweep that have nothing to move on.
pub(super) static SKIP_FORWARD: Rules = rules! {
    skip_forward: run[a] * run[b] ; block[m] ; held[c] * held[d] => held[a] * held[b] ; block[m] ; run[c] * run[d]
        if { a.is_empty() && b.is_empty() },
};

pub(super) static SKIP_BACKWARD: Rules = rules! {
    skip_backward: held[a] * held[b] ; block[m] ; run[c] * run[d] => run[a] * run[b] ; block[m] ; held[c] * held[d]
        if { c.is_empty() && d.is_empty() },
};

/// One sweep over the whole circuit. The first must go forward, and they must then take turns.
pub(super) fn sweep(style: Style, sweep: Sweep) -> Rules {
    match sweep {
        Sweep::Forward => rules! { move {
            ..SKIP_FORWARD,
            pass_forward: run[a] * run[b] ; block[m] ; held[c] * held[d] => { {
                let ([a, b, c, d], m) = through_link([a, b, c, d], m, style, sweep);
                diagram! { held[a] * held[b] ; block[m] ; run[c] * run[d] }
            } },
            pass_pin_forward: run[a] ; pin[s] ; held[b] => { {
                let ([a, b], s) = through_pin([a, b], s, style, sweep);
                diagram! { held[a] ; pin[s] ; run[b] }
            } },
        } },
        Sweep::Backward => rules! { move {
            ..SKIP_BACKWARD,
            pass_backward: held[a] * held[b] ; block[m] ; run[c] * run[d] => { {
                let ([a, b, c, d], m) = through_link([a, b, c, d], m, style, sweep);
                diagram! { run[a] * run[b] ; block[m] ; held[c] * held[d] }
            } },
            pass_pin_backward: held[a] ; pin[s] ; run[b] => { {
                let ([a, b], s) = through_pin([a, b], s, style, sweep);
                diagram! { run[a] ; pin[s] ; held[b] }
            } },
        } },
    }
}

/// The best two runs before a two-qubit gate and two after it, and the gate between them.
fn through_link(runs: [Word; 4], gate: Word, style: Style, sweep: Sweep) -> ([Word; 4], Word) {
    let runs = runs.map(|run| shortened(run, style));
    let [a, b, c, d] = runs.each_ref().map(|run| style.price(run.tally()));
    let rank = sweep.rank(a + b, c + d);
    let link = gate.only().and_then(|only| Link::of(&only.kind, only.wire));
    let [a, b, c, d] = runs.each_ref().map(Word::rotation);
    let passage = Passage {
        before: [a, b],
        link: link.expect("a sweep has one gate in each block"),
        after: [c, d],
    };
    match passage.best(style, sweep) {
        (best, new_rank) if new_rank < rank => {
            let ([a, b], [c, d], given) = (best.before, best.after, given(&runs));
            let runs = [a, b, c, d].map(|run| spell(run, style, &given));
            (runs, Word::new(vec![best.link.gate()]))
        }
        _ => (runs, gate),
    }
}

/// The best runs around a rotation, which takes in quarter turns and is reversed by `x`, and its new angle.
fn through_pin(runs: [Word; 2], angle: Phase, style: Style, sweep: Sweep) -> ([Word; 2], Phase) {
    let runs = runs.map(|run| shortened(run, style));
    let [before, after] = runs.each_ref().map(Word::rotation);
    let cheapest = |turned: &dyn Fn(Rotation) -> Rotation| {
        let mut turn = Rotation::IDENTITY;
        let options = (0..4).map(|quarters| {
            let run = turned(turn);
            turn = Rotation::S * turn;
            (price(run, style), quarters, run)
        });
        let best = options.min_by_key(|&(price, ..)| price);
        best.expect("there are four quarter turns")
    };
    let options = [(Rotation::IDENTITY, false), (Rotation::X, true)].map(|(passing, reverses)| {
        let near = cheapest(&|turn| turn * passing * before);
        let far = cheapest(&|turn| after * passing * turn);
        let rank = sweep.rank(near.0, far.0);
        (rank, reverses, near.1 + far.1, [near.2, far.2])
    });
    let (_, reverses, quarters, best) = options[usize::from(options[1].0 < options[0].0)];
    let signed = if reverses {
        -angle.clone()
    } else {
        angle.clone()
    };
    match signed.checked_add(&Phase::eighths(-2 * quarters)) {
        Some(angle) => (best.map(|run| spell(run, style, &[])), angle),
        None => (runs, angle),
    }
}
