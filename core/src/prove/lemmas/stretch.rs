//! The search from one stage of a lemma to the next.
//!
//! The written directions make a narrow search, which often suffices. With their converses it is complete but
//! wide. Either may go on for ever where the other succeeds, so they take turns, with ever more fuel.

use std::collections::VecDeque;

use super::basis::UsableRules;
use crate::diagram::Diagram;
use crate::model::{Error, Result};
use crate::proof::Proof;
use crate::run::{Limits, Stop};

/// The fuel of a first turn, which is a few rounds of the prover on linear wires.
const FIRST_TURN: u64 = 1 << 18;
/// A turn also ends after one round for so much of its fuel, since an e-graph that gains one edge a round
/// takes much time on little fuel.
const FUEL_PER_ROUND: u64 = 1 << 13;
/// A turn starts afresh, so this is large enough that the earlier ones cost a third of it.
const GROWTH: u64 = 4;

pub(super) enum Finding {
    Proved(Proof),
    NoProof,
    NotKnown(String),
}

/// Searches from the first of two `ends` to the second.
pub(super) fn prove(usable: &UsableRules, ends: &[Diagram], limits: &Limits) -> Result<Finding> {
    let widest = usable.both_ways.as_ref().unwrap_or(&usable.written);
    let sets = [&usable.written].into_iter().chain(&usable.both_ways);
    let mut turns: VecDeque<_> = sets.map(|rules| (rules, FIRST_TURN)).collect();
    let (mut left, mut stop) = (limits.clone(), Stop::StepLimit);
    while let Some((rules, turn)) = turns.pop_front() {
        let rounds = usize::try_from(turn / FUEL_PER_ROUND).unwrap_or(usize::MAX);
        let mut share = left.clone();
        if !turns.is_empty() {
            // The other search keeps at least half of the fuel that is left.
            share.steps = turn.min(left.steps / 2);
            share.rounds = rounds.min(left.rounds);
        }
        let (proof, report) = match rules.prove(&ends[0], &ends[1], &share) {
            Err(error @ Error::TooLarge { .. }) => return Ok(Finding::NotKnown(error.to_string())),
            other => other?,
        };
        if let Some(proof) = proof {
            return checked(proof, usable);
        }
        left.time = left.time.saturating_sub(report.time());
        left.steps = left.steps.saturating_sub(report.steps());
        let again = (rules, turn.saturating_mul(GROWTH));
        match report.stop() {
            Stop::Saturated if rules.is(widest) => {
                return Ok(usable.doubt().map_or(Finding::NoProof, |doubt| {
                    Finding::NotKnown(format!("the search found all that it could, but {doubt}"))
                }));
            }
            Stop::Saturated => {}
            Stop::StepLimit if share.steps == turn => turns.push_back(again),
            Stop::RoundLimit if share.rounds < left.rounds => turns.push_back(again),
            other => stop = other,
        }
    }
    Ok(Finding::NotKnown(match stop {
        Stop::Incomplete(_) => format!("the search was {stop}"),
        _ => format!("the search {stop}"),
    }))
}

/// Checks against the written rules alone, so that a fault in a converse cannot pass.
fn checked(proof: Proof, usable: &UsableRules) -> Result<Finding> {
    let assumed = proof.check(&usable.written)?;
    let Some(reason) = assumed.first().map(|step| step.reason()) else {
        return Ok(Finding::Proved(proof));
    };
    let doubt = format!("the proof that was found rests on an {reason}");
    Ok(Finding::NotKnown(doubt))
}
