//! A block as two-qubit gates with a run on each wire between them, and the shortest that a matrix has.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4};

use super::euler::price;
use super::kak::Kak;
use super::matrix::Matrix;
use super::passage::{Link, Passage, Sweep};
use super::rotation::{Rotation, is_zero};
use super::style::Style;
use super::word::Word;

/// There is one more pair of runs than there are links.
#[derive(Clone, Debug)]
pub(super) struct Ladder<Run> {
    pub runs: Vec<[Run; 2]>,
    pub links: Vec<Link>,
}

impl<Run> Ladder<Run> {
    pub fn map<New>(&self, change: impl Fn(&Run) -> New) -> Ladder<New> {
        let runs = self.runs.iter().map(|pair| pair.each_ref().map(&change));
        Ladder {
            runs: runs.collect(),
            links: self.links.clone(),
        }
    }
}

impl Ladder<Word> {
    pub fn of(block: &Word) -> Self {
        let (mut runs, mut links) = (Vec::new(), Vec::new());
        let mut open = [Vec::new(), Vec::new()];
        block.for_each(|kind, wire| match Link::of(kind, wire) {
            Some(link) => {
                runs.push(std::mem::take(&mut open).map(Word::new));
                links.push(link);
            }
            None => open[wire].push(kind.clone().on(0)),
        });
        runs.push(open.map(Word::new));
        Self { runs, links }
    }

    pub fn word(&self) -> Word {
        let mut gates = Vec::new();
        for (index, pair) in self.runs.iter().enumerate() {
            for (wire, run) in pair.iter().enumerate() {
                run.for_each(|kind, _| gates.push(kind.clone().on(wire)));
            }
            gates.extend(self.links.get(index).map(|link| link.gate()));
        }
        Word::new(gates)
    }
}

/// A rotation that passes through the middle of a decomposition as a whole.
struct Symmetry {
    /// What takes its axis to z.
    frame: Rotation,
    /// How many times its angle each wire turns by, before and after.
    before: [f64; 2],
    after: [f64; 2],
}

impl Symmetry {
    /// There is one about an axis if the strengths of the other two are of one size.
    fn all(strengths: [f64; 3]) -> Vec<Self> {
        let mut all = Vec::new();
        for (axis, frame) in [Rotation::H, Rotation::SX, Rotation::IDENTITY]
            .into_iter()
            .enumerate()
        {
            let (a, b) = (strengths[(axis + 1) % 3], strengths[(axis + 2) % 3]);
            let (upper, lower, both) = ([1., 0.], [0., 1.], [1., (a * b).signum()]);
            let passes: &[_] = match a.abs() {
                size if !is_zero(size - b.abs()) => &[],
                size if is_zero(size) => &[(upper, upper), (lower, lower)],
                size if is_zero(size - FRAC_PI_4) => &[(upper, lower), (lower, upper)],
                _ => &[(both, both)],
            };
            all.extend(passes.iter().map(|&(before, after)| Self {
                frame,
                before,
                after,
            }));
        }
        all
    }

    fn applied(&self, mut kak: Kak, angle: f64) -> Kak {
        let turn = |times: f64| self.frame.inverse() * Rotation::rz(times * angle) * self.frame;
        for wire in 0..2 {
            kak.before[wire] = turn(self.before[wire]) * kak.before[wire];
            kak.after[wire] = kak.after[wire] * turn(-self.after[wire]);
        }
        kak
    }

    /// The decompositions in which one of the outer runs does not turn about the axis, up to quarter turns.
    fn options(&self, kak: Kak) -> impl Iterator<Item = Kak> {
        let angles = (0..2).flat_map(move |wire| {
            let last = (self.frame * kak.before[wire]).last_angle();
            let first = (kak.after[wire] * self.frame.inverse()).first_angle();
            [(self.before[wire], -last), (self.after[wire], first)]
        });
        let moving = angles.filter(|&(times, _)| times != 0.);
        moving.flat_map(move |(times, angle)| {
            [0., 1., 2., 3.].map(|quarters| self.applied(kak, times * angle + quarters * FRAC_PI_2))
        })
    }
}

fn total_price(runs: &[[Rotation; 2]], style: Style) -> usize {
    runs.as_flattened()
        .iter()
        .map(|&run| price(run, style))
        .sum()
}

impl Ladder<Rotation> {
    /// Ladders with the least number of `cx`, one for each way to lay out the decomposition.
    pub fn shortest(kak: Kak, style: Style) -> impl Iterator<Item = Self> {
        let count = kak.least_cx();
        let fits = move |kak: &Kak| match count {
            1 => !is_zero(kak.strengths[2]),
            2 => is_zero(kak.strengths[1]),
            _ => true,
        };
        // With fewer than two links, a passage finds every layout from any one.
        let orders = kak.orders().into_iter().filter(fits);
        let layouts = orders.flat_map(move |kak| {
            [false, true].into_iter().map(move |is_flipped| {
                let kak = if is_flipped { kak.flipped() } else { kak };
                let ladder = Self::laid_out(kak, count, style);
                if is_flipped { ladder.flipped() } else { ladder }
            })
        });
        layouts.take(if count < 2 { 1 } else { usize::MAX })
    }

    /// The template of `count` links, with its runs made short.
    fn laid_out(mut kak: Kak, count: usize, style: Style) -> Self {
        let mut ladder = Self::template(kak, count);
        ladder.use_symmetries(&mut kak, style);
        ladder.polish(style);
        if ladder.use_symmetries(&mut kak, style) {
            ladder.polish(style);
        }
        ladder
    }

    /// Shortens the outer runs by rotations that pass through the whole, and says whether it did.
    fn use_symmetries(&mut self, kak: &mut Kak, style: Style) -> bool {
        let (last, mut has_gained) = (self.links.len(), false);
        if last < 2 {
            return false;
        }
        // What lies between the outer runs of the decomposition and the outer links.
        let entry = [0, 1].map(|wire| self.runs[0][wire] * kak.before[wire].inverse());
        let exit = [0, 1].map(|wire| kak.after[wire].inverse() * self.runs[last][wire]);
        let mut least = total_price(&[self.runs[0], self.runs[last]], style);
        for symmetry in Symmetry::all(kak.strengths) {
            for option in symmetry.options(*kak) {
                let before = [0, 1].map(|wire| entry[wire] * option.before[wire]);
                let after = [0, 1].map(|wire| option.after[wire] * exit[wire]);
                let price = total_price(&[before, after], style);
                if price < least {
                    (self.runs[0], self.runs[last]) = (before, after);
                    (*kak, least, has_gained) = (option, price, true);
                }
            }
        }
        has_gained
    }

    /// With one link the strength must be that of ZZ, and with two that of YY must be nothing.
    fn template(kak: Kak, count: usize) -> Self {
        let ([a, b], [c, d], [xx, yy, zz]) = (kak.before, kak.after, kak.strengths);
        let (h, s, rz) = (Rotation::H, Rotation::S, Rotation::rz);
        let runs = match count {
            0 => vec![[c * a, d * b]],
            1 => vec![[s.inverse() * a, h * s.inverse() * b], [c, d * h]],
            2 => vec![[a, b], [Rotation::rx(-2. * xx), rz(-2. * zz)], [c, d]],
            _ => vec![
                [s * a, s.inverse() * b],
                [rz(2. * yy) * h, Rotation::IDENTITY],
                [h * rz(-2. * xx), s * rz(-2. * zz)],
                [c, d],
            ],
        };
        let control = |index| usize::from(count == 3 && index == 1);
        let links = (0..count).map(control).map(|control| Link::Cx { control });
        Self {
            runs,
            links: links.collect(),
        }
    }

    fn polish(&mut self, style: Style) {
        let forward = (0..self.links.len()).map(|index| (index, Sweep::Forward));
        let backward = (0..self.links.len())
            .rev()
            .map(|index| (index, Sweep::Backward));
        for (index, sweep) in forward.chain(backward) {
            let passage = Passage {
                before: self.runs[index],
                link: self.links[index],
                after: self.runs[index + 1],
            };
            let (best, _) = passage.best(style, sweep);
            (self.runs[index], self.links[index]) = (best.before, best.link);
            self.runs[index + 1] = best.after;
        }
    }

    fn flipped(mut self) -> Self {
        self.runs.iter_mut().for_each(|pair| pair.reverse());
        self.links
            .iter_mut()
            .for_each(|link| *link = link.flipped());
        self
    }

    pub fn price(&self, style: Style) -> usize {
        total_price(&self.runs, style)
    }

    pub fn matrix(&self) -> Matrix {
        let rest = self.links.iter().zip(&self.runs[1..]);
        rest.fold(Matrix::local(self.runs[0]), |so_far, (&link, &runs)| {
            Matrix::local(runs) * so_far.linked(link)
        })
    }
}
