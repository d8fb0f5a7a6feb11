//! The result of a run, as JSON or for people.

use std::fmt;

use andor_coordinator::{Standing, Status};
use andor_model::{Objective, Sense, Value};
use serde::Serialize;

/// What a run prints at its end.
#[derive(Serialize)]
pub struct Outcome<'a> {
    status: Status,
    sense: Sense,
    objective: Option<Objective>,
    bound: Option<Objective>,
    assignment: Option<&'a [Value]>,
    /// The names of the variables, if the file has them.
    #[serde(skip_serializing_if = "Option::is_none")]
    variables: Option<&'a [String]>,
    /// The names of the assigned values, if the file has them.
    #[serde(skip_serializing_if = "Option::is_none")]
    states: Option<Vec<&'a str>>,
    nodes: u64,
    seconds: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub virtual_seconds: Option<f64>,
    workers: Vec<Worker<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    solutions: Option<Vec<Ranked<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    proved_solutions: Option<usize>,
}

#[derive(Serialize)]
struct Worker<'a> {
    name: &'a str,
    jobs: u64,
    nodes: u64,
}

#[derive(Serialize)]
struct Ranked<'a> {
    objective: Objective,
    assignment: &'a [Value],
}

impl<'a> Outcome<'a> {
    /// The result of a finished run. `is_ranking` says that the user asked for a list of solutions.
    pub fn new(standing: &'a Standing, is_ranking: bool) -> Self {
        let instance = &*standing.instance;
        let ranked = |(objective, assignment)| Ranked { objective, assignment };
        let solutions: Vec<Ranked<'a>> = standing.ranking().into_iter().map(ranked).collect();
        let assignment = solutions.first().map(|best| best.assignment);
        let state = |(var, &value)| instance.state_name(var, value);
        let workers = standing.workers.iter().map(|tally| Worker {
            name: &tally.name,
            jobs: tally.jobs,
            nodes: tally.nodes,
        });
        Self {
            status: standing.status(),
            sense: instance.sense(),
            objective: solutions.first().map(|best| best.objective),
            bound: standing.bound(),
            assignment,
            variables: instance.variable_names(),
            states: assignment
                .filter(|values| !values.is_empty())
                .and_then(|values| instance.model().variables().zip(values).map(state).collect()),
            nodes: standing.nodes,
            seconds: standing.elapsed.as_secs_f64(),
            virtual_seconds: None,
            workers: workers.collect(),
            solutions: is_ranking.then_some(solutions),
            proved_solutions: is_ranking.then(|| standing.proved_solutions()),
        }
    }

    /// A short assignment is shown, by names if there are any. A long one is for files.
    fn write_assignment(&self, f: &mut fmt::Formatter<'_>, values: &[Value]) -> fmt::Result {
        const MOST_SHOWN: usize = 60;
        if values.len() > MOST_SHOWN {
            return writeln!(f, "assignment {} values: see --output or --json", values.len());
        }
        write!(f, "assignment")?;
        for (index, value) in values.iter().enumerate() {
            let name = self
                .variables
                .map_or_else(String::new, |names| format!("{}=", names[index].escape_debug()));
            let state = self.states.as_ref().map_or_else(
                || value.0.to_string(),
                |states| states[index].escape_debug().to_string(),
            );
            write!(f, " {name}{state}")?;
        }
        writeln!(f)
    }
}

impl fmt::Display for Outcome<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "status     {}", self.status.name())?;
        for (name, value) in [("objective", self.objective), ("bound", self.bound)] {
            value.map_or(Ok(()), |value| writeln!(f, "{name:10} {value}"))?;
        }
        self.assignment.map_or(Ok(()), |values| self.write_assignment(f, values))?;
        writeln!(f, "nodes      {}\nseconds    {:.2}", self.nodes, self.seconds)?;
        self.virtual_seconds.map_or(Ok(()), |seconds| writeln!(f, "simulated  {seconds:.3} s"))?;
        for (rank, solution) in self.solutions.iter().flatten().enumerate() {
            let doubt = if Some(rank) < self.proved_solutions { "" } else { " (rank not proved)" };
            writeln!(f, "{:<10} {}{doubt}", format!("#{}", rank + 1), solution.objective)?;
        }
        Ok(())
    }
}
