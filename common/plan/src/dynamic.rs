//! Planning for the searches that maintain a bound at every node: soft arc consistency and LP.

use clap::Args;
use serde::{Deserialize, Serialize};

use crate::plan::{Halt, Planner};
use crate::{HeuristicKind, PlanError, Problem, Runner, Strategy};

/// The flags of these searches.
#[derive(Clone, Debug, Default, Args)]
#[group(id = "dynamic")]
pub struct Options {}

/// What a worker needs beside the model.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Method {}

impl Method {
    pub fn runners(&self, _: &Problem, _threads: usize, _cache: usize) -> Vec<Runner> {
        match *self {}
    }
}

/// A problem for one of these searches, if the settings or the model call for one.
pub(crate) fn plan(planner: &mut Planner<'_>) -> Result<Option<(Problem, Strategy)>, Halt> {
    if matches!(planner.settings.heuristic, HeuristicKind::Edac | HeuristicKind::Lp)
        || !planner.model.is_dense()
    {
        return Err(PlanError::Usage("only mini-bucket heuristics are available".to_owned()).into());
    }
    Ok(None)
}
