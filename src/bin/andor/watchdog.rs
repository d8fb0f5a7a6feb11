//! Keeps a time limit or a signal from waiting for a long step of planning.
//!
//! Planning looks at the limits between its steps. But one step can take many seconds, as a large
//! LP or a very long list of solutions does, and the result by then is the one that is known now.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use andor_coordinator::{Limits, Phase, Standing, Watcher};

use crate::Failure;

const POLL: Duration = Duration::from_millis(50);
/// How long planning may go on after a limit is reached.
const GRACE: Duration = Duration::from_millis(700);

/// Holds the latest standing, for as long as the run is planning.
pub struct Watchdog(Arc<Mutex<Option<Standing>>>);

impl Watchdog {
    /// If planning outstays `limits`, gives its last standing to `close` and ends the process.
    pub fn start(
        first: Standing,
        limits: Limits,
        close: impl FnOnce(&Standing) -> Result<(), Failure> + Send + 'static,
    ) -> Self {
        let latest = Arc::new(Mutex::new(Some(first)));
        let watchdog = Self(Arc::clone(&latest));
        std::thread::spawn(move || {
            while !limits.are_reached() {
                std::thread::sleep(POLL);
            }
            std::thread::sleep(GRACE);
            // The lock is held to the end, so the run cannot go on to print a second result.
            if let Ok(mut latest) = latest.lock()
                && let Some(standing) = latest.as_mut()
            {
                (standing.phase, standing.elapsed) = (Phase::Finished, limits.started.elapsed());
                std::process::exit(close(standing).map_or_else(Failure::report, |()| 0).into());
            }
        });
        watchdog
    }
}

impl Watcher for Watchdog {
    fn update(&mut self, standing: &Standing, has_improved: bool) {
        let Ok(mut latest) = self.0.lock() else { return };
        match (standing.phase, &mut *latest) {
            (Phase::Searching | Phase::Finished, _) => *latest = None,
            (_, Some(latest)) if has_improved => latest.clone_from(standing),
            (_, Some(latest)) => latest.nodes = standing.nodes,
            (_, None) => (),
        }
    }
}
