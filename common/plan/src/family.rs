//! Planning for the published algorithms that `--algorithm` and `--heuristic` name.

use clap::Args;
use serde::{Deserialize, Serialize};

use crate::plan::{Halt, Planner};
use crate::{Algorithm, HeuristicKind, PlanError, Problem, Runner, Settings, Strategy};

/// The flags of these algorithms.
#[derive(Clone, Debug, Default, Args)]
#[group(id = "family")]
pub struct Options {}

/// What a worker needs beside the model and the heuristic.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Method {}

impl Method {
    pub fn runners(&self, _: &Problem, _threads: usize, _cache: usize) -> Vec<Runner> {
        match *self {}
    }
}

/// Whether the settings ask for more than the default path has. Refuses senseless combinations.
pub(crate) fn is_asked_for(settings: &Settings) -> Result<bool, PlanError> {
    let is_plain =
        matches!(settings.algorithm, Algorithm::Auto | Algorithm::Aobb | Algorithm::Braobb);
    Ok(!is_plain || settings.heuristic != HeuristicKind::Auto || settings.wanted() > 1)
}

/// The problem for the algorithm that the settings name.
pub(crate) fn plan(_: &mut Planner<'_>) -> Result<(Problem, Strategy), Halt> {
    Err(PlanError::Usage(
        "only the default heuristic and depth-first search are available".to_owned(),
    )
    .into())
}
