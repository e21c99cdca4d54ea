//! The shortest way to write a rotation in a basis.
//!
//! Every rotation is `rz ; rx ; rz`. How far the `rx` tilts decides the gates in the middle, and an
//! outer `rz` by nothing is left out. Angles are held as directions in the complex plane, so a
//! rotation is priced with no trigonometry.

use std::f64::consts::{FRAC_PI_4, TAU};

use num_complex::Complex64;

use super::gate::{Kind, Turn};
use super::rotation::{Rotation, TOLERANCE, is_zero};
use super::style::Style;
use super::word::{Tally, Word};

/// A computed angle this near to one that was given is taken to be that one.
const ROUNDING: f64 = 1e-14;

#[derive(Clone, Copy)]
enum Middle {
    Nothing,
    X,
    /// The basis's own quarter turn: `h` or `sx`.
    Quarter,
    /// The inverse of `sx`.
    SxX,
    /// A rotation between two quarter turns.
    Between(Complex64),
}

#[derive(Clone, Copy)]
struct Form {
    first: Complex64,
    middle: Middle,
    last: Complex64,
}

/// What a rotation to this direction counts as.
fn tally(direction: Complex64) -> Tally {
    let (along, across) = (direction.re.abs(), direction.im.abs());
    let slack = TOLERANCE * (along + across);
    let is_clifford = along < slack || across < slack;
    Tally {
        gates: (across >= slack || direction.re < 0.).into(),
        two_qubit: 0,
        non_clifford: (!is_clifford).into(),
        irregular: (!is_clifford && (along - across).abs() >= slack).into(),
    }
}

impl Form {
    /// The cheapest form, and its price.
    fn of(rotation: Rotation, style: Style) -> (Self, usize) {
        let priced = |first, middle, last| {
            let form = Self {
                first,
                middle,
                last,
            };
            (form, form.price(style))
        };
        let cheaper = |a: (Self, usize), b: (Self, usize)| if b.1 < a.1 { b } else { a };
        let Rotation { p, q } = rotation;
        if rotation.keeps_z() {
            return priced(p * p, Middle::Nothing, Complex64::ONE);
        } else if rotation.reverses_z() {
            return priced(Complex64::ONE, Middle::X, q * q);
        }
        let (first, last, i) = (p * q.conj(), p * q, Complex64::I);
        let (kept, moved) = (p.norm_sqr(), q.norm_sqr());
        let tilt = Complex64::new(kept - moved, 2. * (kept * moved).sqrt());
        // Half a turn more at each end reverses the tilt, which gives a second form.
        match (is_zero(tilt.re), style.has_h()) {
            (true, true) => priced(-i * first, Middle::Quarter, -i * last),
            (true, false) => cheaper(
                priced(first, Middle::Quarter, last),
                priced(-first, Middle::SxX, -last),
            ),
            (false, true) => cheaper(
                priced(first, Middle::Between(tilt), last),
                priced(-first, Middle::Between(tilt.conj()), -last),
            ),
            (false, false) => cheaper(
                priced(-i * first, Middle::Between(-tilt.conj()), -i * last),
                priced(i * first, Middle::Between(-tilt), i * last),
            ),
        }
    }

    fn price(&self, style: Style) -> usize {
        let mut total = tally(self.first) + tally(self.last);
        match self.middle {
            Middle::Nothing => {}
            Middle::X | Middle::Quarter => total.gates += 1,
            Middle::SxX => total.gates += 2,
            Middle::Between(direction) => {
                total = total + tally(direction);
                total.gates += 2;
            }
        }
        style.price(total)
    }
}

/// The gate that turns to this direction, if one is needed.
fn rz(direction: Complex64, given: &[&Turn]) -> Option<Kind> {
    let (radians, tally) = (direction.arg(), tally(direction));
    let is_same = |other: f64| (radians - other + ROUNDING).rem_euclid(TAU) < 2. * ROUNDING;
    let recall = |&turn: &&Turn| match turn.exact.clone()? {
        _ if is_same(turn.radians) => Some(turn.clone()),
        phase if is_same(-turn.radians) => Some(Turn {
            exact: Some(-phase),
            ..Turn::rounded(-turn.radians)
        }),
        _ => None,
    };
    (tally.gates > 0).then(|| {
        Kind::Rz(if tally.irregular == 0 {
            Turn::eighths((radians / FRAC_PI_4).round() as i32)
        } else {
            let recalled = given.iter().find_map(recall);
            recalled.unwrap_or(Turn::rounded(radians))
        })
    })
}

/// The angles of these words that a new word may take over, so that they stay exact.
pub(super) fn given<'a>(words: impl IntoIterator<Item = &'a Word>) -> Vec<&'a Turn> {
    let mut turns = Vec::new();
    for word in words.into_iter().filter(|word| word.tally().irregular > 0) {
        word.for_each(|kind, _| match kind {
            Kind::Rz(turn) if turn.eighths.is_none() => turns.push(turn),
            _ => {}
        });
    }
    turns
}

/// The price of the word that [`spell`] gives.
pub(super) fn price(rotation: Rotation, style: Style) -> usize {
    Form::of(rotation, style).1
}

/// A shortest run for the rotation. It has five gates at most.
pub(super) fn spell(rotation: Rotation, style: Style, given: &[&Turn]) -> Word {
    let (form, _) = Form::of(rotation, style);
    let quarter = || Some(if style.has_h() { Kind::H } else { Kind::Sx });
    let middle = match form.middle {
        Middle::Nothing => [None, None, None],
        Middle::X => [Some(Kind::X), None, None],
        Middle::Quarter => [quarter(), None, None],
        Middle::SxX => [Some(Kind::Sx), Some(Kind::X), None],
        Middle::Between(direction) => [quarter(), rz(direction, given), quarter()],
    };
    let kinds = [rz(form.first, given)]
        .into_iter()
        .chain(middle)
        .chain([rz(form.last, given)]);
    Word::new(kinds.flatten().map(|kind| kind.on(0)).collect())
}

/// The run as it is, unless another is better or the basis lacks one of its gates.
pub(super) fn shortened(run: Word, style: Style) -> Word {
    let (is_native, tally) = (style.admits(&run), run.tally());
    if run.is_empty() {
        return run;
    }
    let new = spell(run.rotation(), style, &given([&run]));
    if !is_native || style.prefers(new.tally(), tally) {
        new
    } else {
        run
    }
}
