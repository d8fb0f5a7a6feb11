//! The library's interface.

use andor::{Canceller, Error, Model, ModelBuilder, Objective, Solver, Status};

#[test]
fn a_cancelled_search_keeps_its_solution() {
    let model =
        Model::load(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/pedigree.uai.gz")).unwrap();
    let canceller = Canceller::new();
    let stop_at_a_solution = |progress: &andor::Progress| {
        progress.objective.into_iter().for_each(|_| canceller.cancel())
    };
    let outcome = Solver::new()
        .canceller(&canceller)
        .solve_with_progress(&model, stop_at_a_solution)
        .unwrap();
    assert_eq!(outcome.progress.status, Status::Feasible);
    assert_eq!(model.objective(&outcome.solutions[0].values), outcome.progress.objective);
}

#[test]
fn solutions_come_best_first() {
    let mut builder = ModelBuilder::new();
    let var = builder.variable(4).unwrap();
    builder.table(&[var], &[Some(7), None, Some(1 << 60), Some(2)]).unwrap();
    let outcome = Solver::new().solutions(5).solve(&builder.build()).unwrap();
    let objectives: Vec<Objective> =
        outcome.solutions.iter().map(|solution| solution.objective).collect();
    assert_eq!(objectives, [2, 7, 1 << 60].map(Objective::Integer));
    assert_eq!(outcome.proved_solutions, 3);
}

#[test]
fn mistakes_are_errors() {
    let mut builder = ModelBuilder::new();
    assert!(builder.variable(0).is_err());
    let var = builder.variable(2).unwrap();
    for (scope, costs, cause) in [
        (&[9][..], &[Some(0); 2][..], "no variable 9"),
        (&[var, var], &[Some(0); 4], "twice"),
        (&[var], &[Some(0); 3], "3 costs for 2 tuples"),
        (&[var], &[Some(u64::MAX); 2], "64 bits"),
    ] {
        assert!(builder.table(scope, costs).unwrap_err().to_string().contains(cause));
    }
    let model = builder.build();
    assert_eq!(
        [model.objective(&[2]), model.objective(&[]), model.objective(&[1 << 16])],
        [None; 3]
    );
    assert!(matches!(Solver::new().memory(1).solve(&model), Err(Error::Options(_))));
    assert!(matches!(Solver::new().gap(f64::NAN).solve(&model), Err(Error::Options(_))));
    assert!(matches!(Model::load("no such file"), Err(Error::Read(_))));
}
