//! Ctrl-C and SIGTERM. The first asks the search to stop, and a later one ends the program.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use crate::failure::Failure;

/// Signals this close to the first count as one. `timeout` sends two, to the program and to its group.
const GRACE: Duration = Duration::from_secs(1);

/// How often the grace period looks whether it has begun.
const POLL: Duration = Duration::from_millis(100);

#[derive(Clone, Default)]
pub struct Interrupt {
    is_asked: Arc<AtomicBool>,
    /// Whether a signal now has its usual effect.
    is_fatal: Arc<AtomicBool>,
}

impl Interrupt {
    /// Catches the signals from now on.
    pub fn catch() -> Result<Self, Failure> {
        let failure = |error| Failure::new("cannot catch Ctrl-C", error);
        let interrupt = Self::default();
        for signal in [SIGINT, SIGTERM] {
            flag::register_conditional_default(signal, interrupt.is_fatal.clone())
                .and_then(|_| flag::register(signal, interrupt.is_asked.clone()))
                .map_err(failure)?;
        }
        let watcher = interrupt.clone();
        thread::Builder::new()
            .spawn(move || watcher.run_out_of_grace())
            .map_err(failure)?;
        Ok(interrupt)
    }

    fn run_out_of_grace(&self) {
        while !self.is_asked() {
            thread::sleep(POLL);
        }
        thread::sleep(GRACE);
        self.is_fatal.store(true, SeqCst);
    }

    pub fn is_asked(&self) -> bool {
        self.is_asked.load(SeqCst)
    }

    /// Lets any signal end the program during `work`, which has no partial result to save.
    pub fn fatal_during<T>(&self, work: impl FnOnce() -> T) -> T {
        self.is_fatal.store(true, SeqCst);
        let result = work();
        self.is_fatal.store(false, SeqCst);
        result
    }
}
