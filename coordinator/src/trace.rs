//! The format of a trace. Users keep these files, so fields may be added but never changed.

use andor_model::Objective;
use serde::{Deserialize, Serialize};

use crate::Standing;

/// One line of a trace.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct TracePoint {
    /// Since the run began.
    pub seconds: f64,
    /// Searched so far.
    pub nodes: u64,
    /// Of the best solution.
    pub objective: Option<Objective>,
    /// No solution is better.
    pub bound: Option<Objective>,
}

impl From<&Standing> for TracePoint {
    fn from(standing: &Standing) -> Self {
        let (objective, bound) = (standing.objective(), standing.bound());
        Self { seconds: standing.elapsed.as_secs_f64(), nodes: standing.nodes, objective, bound }
    }
}
