//! A line of progress on standard error, if that is a terminal.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

const TICK: Duration = Duration::from_millis(100);

/// The line is wiped when this is dropped.
pub struct Progress(ProgressBar);

impl Progress {
    /// A bar that fills over `time`, or a spinner if the work has no set length.
    pub fn start(activity: &'static str, time: Option<Duration>) -> Self {
        let template = match time {
            Some(_) => "{spinner} {elapsed:>3} {bar:30} {wide_msg}",
            None => "{spinner} {elapsed:>3} {wide_msg}",
        };
        let bar = ProgressBar::new(time.map_or(u64::MAX, milliseconds))
            .with_style(ProgressStyle::with_template(template).expect("the templates are valid"))
            .with_message(activity)
            .with_finish(ProgressFinish::AndClear);
        if !bar.is_hidden() {
            bar.enable_steady_tick(TICK);
        }
        Self(bar)
    }

    pub fn show_gates(&self, gates: usize) {
        if !self.0.is_hidden() {
            self.0.set_position(milliseconds(self.0.elapsed()));
            self.0
                .set_message(format!("about {gates} gates (Ctrl-C to finish)"));
        }
    }
}

fn milliseconds(time: Duration) -> u64 {
    time.as_millis().try_into().unwrap_or(u64::MAX)
}
