//! Progress lines: improvements, and a heartbeat when there are none.

use std::time::Duration;

use andor_coordinator::{Standing, Watcher};
use tracing::info;

/// Logs how a run stands, less often the longer it runs.
#[derive(Default)]
pub struct Progress {
    logged: Duration,
    has_news: bool,
}

impl Watcher for Progress {
    fn update(&mut self, standing: &Standing, has_improved: bool) {
        self.has_news |= has_improved;
        let quiet = standing.elapsed.saturating_sub(self.logged);
        if quiet > if self.has_news { standing.elapsed / 8 } else { Duration::from_secs(5) } {
            let (objective, bound) =
                (standing.objective().map(|x| x.as_f64()), standing.bound().map(|x| x.as_f64()));
            info!(
                objective,
                bound,
                nodes = standing.nodes,
                open = standing.open_subproblems,
                "progress"
            );
            (self.logged, self.has_news) = (standing.elapsed, false);
        }
    }
}
