//! The pilot: chooses the ordering and the size of the heuristic.

use std::ops::ControlFlow;
use std::sync::Arc;

use andor_compile::*;
use andor_search::{Ceiling, Neighbourhoods, Rounds};

use crate::plan::{Halt, Planner};
use crate::problem::Method;
use crate::{Algorithm, Problem, Strategy};

/// The problem for the default depth-first search.
pub(crate) fn plan(planner: &mut Planner<'_>) -> Result<(Problem, Strategy), Halt> {
    let (heuristic, rounds) = compile(planner)?;
    let algorithm = planner.settings.algorithm;
    let is_auto = algorithm == Algorithm::Auto;
    let strategy = Strategy {
        rounds: is_auto.then_some(rounds),
        rotates: algorithm == Algorithm::Braobb,
        improves: is_auto,
    };
    let problem = Problem {
        model: Arc::clone(&planner.model),
        heuristic: Some(heuristic),
        method: Method::DepthFirst,
    };
    Ok((problem, strategy))
}

/// The heuristic that the settings fix or the pilot finds best, and what it learnt of the rounds.
pub(crate) fn compile(planner: &mut Planner<'_>) -> Result<(Arc<Heuristic>, Rounds), Halt> {
    let model = Arc::clone(&planner.model);
    let graph = Graph::of(&model);
    let order = planner.ordering().unwrap_or_else(|| min_fill(&graph, &mut planner.rng).0);
    let factors = Factors::new(&model, PseudoTree::new(&model, &order));
    let limit =
        planner.settings.i_bound.map_or(Limit::Tuples(1 << 18), |i| Limit::Variables(i as usize));
    let partition = Partition::new(&factors, limit);
    planner.require("this heuristic", partition.bytes())?;
    let mut pulse =
        |share| planner.pulse(Some(share)).map_or(ControlFlow::Break(()), ControlFlow::Continue);
    let heuristic = Heuristic::compile(&factors, &partition, Matching::Moments, &mut pulse)
        .ok_or(Halt::Over)?;
    for solution in
        Neighbourhoods::new(model).improve(None, 0, 1_000_000, &Ceiling::new()).solutions
    {
        planner.found(solution);
    }
    planner.proved(heuristic.bound())?;
    Ok((Arc::new(heuristic), Rounds::new()))
}
