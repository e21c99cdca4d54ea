//! The rules that write a block on two qubits anew.
//!
//! A run between two blocks belongs to neither. Each block in its turn is judged with the four runs
//! around it, and may change them.

use std::mem::take;

use cospan::{Diagram, Rules, diagram, rules};

use super::blocks::*;
use super::euler::{given, shortened, spell};
use super::gate::Kind;
use super::kak::Kak;
use super::ladder::Ladder;
use super::style::Style;
use super::word::Word;

/// Whether a block is worth its matrix. One `cx` is not, nor is a rotation of a parity by an angle that needs two.
fn may_gain(block: &Word) -> bool {
    let tally = block.tally();
    let is_parity = || {
        matches!(&block.gates()[..], [first, middle, last]
            if first == last && middle.wire != first.wire && matches!(middle.kind, Kind::Rz(_)))
    };
    tally.two_qubit > 1 && !(tally.gates == 3 && tally.non_clifford == 1 && is_parity())
}

/// Gives each block that may gain a run at each corner.
pub(super) static OPEN: Rules = rules! {
    ..JOIN_RUNS,
    open_block: block[m] => run[none()] * run[none()] ; open[m] ; run[none()] * run[none()] if { may_gain(&m) },
};

/// Closes each open block, as the best that is found for it.
pub(super) fn renew(style: Style) -> Rules {
    rules! { move {
        ..JOIN_RUNS,
        renew_block: run[a] * run[b] ; open[m] ; run[c] * run[d] => { renewed([a, b], &m, [c, d], style) },
    } }
}

fn renewed(before: [Word; 2], block: &Word, after: [Word; 2], style: Style) -> Diagram {
    // An exact rewrite leaves out the runs that are not of Clifford gates.
    let mut runs = [before, after];
    let [[early_a, early_b], [late_c, late_d]] = runs.each_mut().map(|pair| {
        pair.each_mut().map(|run| {
            let is_left_out = style.is_exact && !run.is_clifford();
            if is_left_out { take(run) } else { none() }
        })
    });
    let mut old = Ladder::of(block);
    let last = old.links.len();
    [old.runs[0], old.runs[last]] = runs;
    let old = old.map(|run| shortened(run.clone(), style));
    let mut new = better(&old, style).unwrap_or(old);
    let last = new.links.len();
    let ([a, b], [c, d]) = (take(&mut new.runs[0]), take(&mut new.runs[last]));
    let (a, b) = (early_a.then(a), early_b.then(b));
    let (c, d) = (c.then(late_c), d.then(late_d));
    if last == 0 {
        diagram! { run[a.then(c)] * run[b.then(d)] }
    } else {
        diagram! { run[a] * run[b] ; block[new.word()] ; run[c] * run[d] }
    }
}

/// A ladder with the same matrix that the style prefers, if one is found.
fn better(old: &Ladder<Word>, style: Style) -> Option<Ladder<Word>> {
    let (tally, links) = (old.word().tally(), old.links.len());
    if style.is_exact && tally.non_clifford > 0 {
        return None;
    }
    let matrix = old.map(Word::rotation).matrix();
    let kak = Kak::of(&matrix)?;
    // With no `cx` to save and so little between them, all that is left to gain is by passing gates
    // through one link at a time, as a sweep does. But only as a whole can a block move them across.
    let inner = old.runs[1..links].as_flattened().iter();
    let is_lean = inner.map(|run| run.tally().gates).sum::<usize>() <= links;
    if kak.least_cx() == links && (tally.gates == links || is_lean && !kak.crosses()) {
        return None;
    }
    let best = Ladder::shortest(kak, style).min_by_key(|ladder| ladder.price(style))?;
    let given = given(old.runs.as_flattened());
    let new = best.map(|&run| spell(run, style, &given));
    let is_sound = || new.map(Word::rotation).matrix().is_like(&matrix);
    (style.prefers(new.word().tally(), tally) && is_sound()).then_some(new)
}
