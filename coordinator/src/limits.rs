//! The user's limits on a run.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// When a run ends short of a proof.
#[derive(Clone, Debug)]
pub struct Limits {
    /// When it began, which is before the model was read.
    pub started: Instant,
    /// The time that it may take.
    pub time: Option<Duration>,
    /// The distance between objective and bound that is good enough, in the file's terms.
    pub gap: Option<f64>,
    /// Ends it once set.
    pub stop: Arc<AtomicBool>,
}

impl Limits {
    /// When the time is up.
    pub fn deadline(&self) -> Option<Instant> {
        self.started.checked_add(self.time?)
    }

    /// Whether the time is up, or the run was stopped.
    pub fn are_reached(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
            || self.time.is_some_and(|time| self.started.elapsed() >= time)
    }
}
