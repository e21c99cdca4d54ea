//! The whole optimisation of a circuit: stages of rewriting, each by the general engines.

mod check;
mod coupling;
mod objective;
mod prices;
mod stages;
mod work;

use std::fmt;
use std::ops::ControlFlow;
use std::time::Duration;

pub use check::CheckError;
use cospan::{Error, Proof, Stop};
pub use objective::Objective;
pub(crate) use work::Work;

use crate::{Basis, Circuit};

type Watcher<'a> = Box<dyn FnMut(usize) -> ControlFlow<()> + 'a>;

/// Looks for a better circuit with the same effect, up to a global phase.
#[must_use = "nothing happens until `run`"]
pub struct Search<'a> {
    settings: Settings,
    progress: Watcher<'a>,
}

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub objective: Objective,
    pub basis: Basis,
    pub keeps_coupling: bool,
    /// Whether no angle may be rounded.
    pub is_exact: bool,
    proves: bool,
    time: Duration,
    rounds: usize,
    seed: u64,
    threads: usize,
}

/// What a [`Search`] found.
#[derive(Clone, Debug)]
pub struct Found {
    circuit: Circuit,
    stop: Stop,
    proof: Option<Proof>,
}

impl Found {
    /// The best circuit, in the basis that was asked for.
    pub fn circuit(&self) -> &Circuit {
        &self.circuit
    }

    /// Why the search ended. It is [`Stop::TimeLimit`] if any stage was cut short or left out for want of time.
    pub fn stop(&self) -> Stop {
        self.stop
    }

    /// A proof from the input to the result, if one was asked for.
    pub fn proof(&self) -> Option<&Proof> {
        self.proof.as_ref()
    }
}

impl Default for Search<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl<'a> Search<'a> {
    /// A search of one second on one thread, with the default objective and basis.
    pub fn new() -> Self {
        let settings = Settings {
            objective: Objective::default(),
            basis: Basis::default(),
            keeps_coupling: false,
            is_exact: false,
            proves: false,
            time: Duration::from_secs(1),
            rounds: usize::MAX,
            seed: 0,
            threads: 1,
        };
        Self {
            settings,
            progress: Box::new(|_| ControlFlow::Continue(())),
        }
    }

    /// Minimises this.
    pub fn objective(mut self, objective: Objective) -> Self {
        self.settings.objective = objective;
        self
    }

    /// Writes the result with these gates, and counts them.
    pub fn basis(mut self, basis: Basis) -> Self {
        self.settings.basis = basis;
        self
    }

    /// Whether to use no pair of qubits that the input does not.
    pub fn keep_coupling(mut self, keep: bool) -> Self {
        self.settings.keeps_coupling = keep;
        self
    }

    /// Whether to do without the rewrites that work out angles in floating point.
    pub fn exact_angles(mut self, exact: bool) -> Self {
        self.settings.is_exact = exact;
        self
    }

    /// Whether to record a proof. The search then takes only steps that lead straight to a gain, and finds less.
    pub fn prove(mut self, prove: bool) -> Self {
        self.settings.proves = prove;
        self
    }

    /// Stops after this long. One pass to cancel gates is made in any case, and one to change to any basis but the default.
    pub fn time(mut self, time: Duration) -> Self {
        self.settings.time = time;
        self
    }

    /// Stops after this many rounds. Unless time stops it first, the result then depends only on the seed.
    pub fn rounds(mut self, rounds: usize) -> Self {
        self.settings.rounds = rounds;
        self
    }

    /// Seeds its random choices.
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// Runs on this many threads.
    pub fn threads(mut self, threads: usize) -> Self {
        self.settings.threads = threads;
        self
    }

    /// Tells `hook` often of about how many gates the best circuit has. `Break` ends the search with that circuit.
    pub fn hook(self, hook: impl FnMut(usize) -> ControlFlow<()> + 'a) -> Self {
        Self {
            progress: Box::new(hook),
            ..self
        }
    }

    /// Another name for [`Self::hook`].
    pub fn progress(self, progress: impl FnMut(usize) -> ControlFlow<()> + 'a) -> Self {
        self.hook(progress)
    }

    /// Runs the search.
    ///
    /// # Errors
    /// Only if a rule of this crate is at fault.
    pub fn run(mut self, circuit: &Circuit) -> Result<Found, Error> {
        let (work, stop) = stages::run(circuit.diagram(), &self.settings, &mut self.progress)?;
        let best = circuit.with_diagram(work.diagram().clone());
        let circuit = best.expect("rules keep a circuit on its registers");
        Ok(Found {
            circuit,
            stop,
            proof: work.into_proof(),
        })
    }
}

impl fmt::Debug for Search<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Search")
            .field("settings", &self.settings)
            .finish_non_exhaustive()
    }
}
