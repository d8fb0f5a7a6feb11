//! What a solver tells, on the way and at the end.

use std::time::Duration;

use andor_coordinator::Standing;

use crate::{Objective, Status};

/// How a search stands.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// What is known of the best solution.
    pub status: Status,
    /// The objective of the best solution so far.
    pub objective: Option<Objective>,
    /// No solution is better than this, rounding included.
    pub bound: Option<Objective>,
    /// The search nodes so far.
    pub nodes: u64,
    /// The time since the search began.
    pub elapsed: Duration,
}

/// A value for every variable.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// Its objective, in the model's own terms.
    pub objective: Objective,
    /// The index of each variable's value.
    pub values: Vec<usize>,
}

/// The end of a search.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// How it stood at the end.
    pub progress: Progress,
    /// The best solutions, best first: none, one, or up to as many as were asked for.
    pub solutions: Vec<Solution>,
    /// How many of them are proved to have their rank.
    pub proved_solutions: usize,
}

impl Progress {
    pub(crate) fn of(standing: &Standing) -> Self {
        let Standing { nodes, elapsed, .. } = *standing;
        Self {
            status: standing.status(),
            objective: standing.objective(),
            bound: standing.bound(),
            nodes,
            elapsed,
        }
    }
}

impl Outcome {
    pub(crate) fn of(standing: &Standing) -> Self {
        let solutions = standing.ranking().into_iter().map(|(objective, values)| Solution {
            objective,
            values: values.iter().map(|value| value.index()).collect(),
        });
        Self {
            progress: Progress::of(standing),
            solutions: solutions.collect(),
            proved_solutions: standing.proved_solutions(),
        }
    }
}
