//! What `egraph` hands to an engine for one round.

use super::Backoff;
use crate::model::{Error, Signature};
use crate::rule::Rules;
use crate::run::{Meter, Report};

id! {
    /// A diagram that was added to an e-graph, in the order of adding.
    pub(crate) struct RootId;
}

/// What an engine needs for one round.
pub(crate) struct Session<'a> {
    pub rules: &'a Rules,
    /// That of the e-graph and the rules together.
    pub signature: Signature,
    pub meter: Meter,
    pub report: Report,
    pub backoff: Option<Backoff>,
    pub threads: usize,
    /// Whether the round looks for what ordinary ones pass over.
    pub thorough: bool,
    /// Whether the run is to stop once a diagram fits a sketch.
    pub has_sketch: bool,
    /// Whether β retires each redex that it reduces.
    pub retires_redexes: bool,
    /// In how many rounds so far substitution has added to a family of erased terms that may have no end.
    pub open_ended_rounds: usize,
}

impl<'a> Session<'a> {
    /// A session of ordinary rounds on one thread, in which every rule runs.
    pub fn new(rules: &'a Rules, signature: Signature, meter: Meter) -> Result<Self, Error> {
        Ok(Self {
            report: rules.load()?.report(),
            rules,
            signature,
            meter,
            backoff: None,
            threads: 1,
            thorough: false,
            has_sketch: false,
            retires_redexes: false,
            open_ended_rounds: 0,
        })
    }
}

/// The run has ended, and its meter says why.
#[derive(Debug)]
pub(crate) struct Halted;

impl Halted {
    #[inline]
    pub fn unless(is_running: bool) -> Metered {
        is_running.then_some(()).ok_or(Self)
    }
}

/// The result of work that stops part way if its run ends.
pub(crate) type Metered<T = ()> = Result<T, Halted>;
