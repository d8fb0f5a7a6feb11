//! Small random models, and the brute force that every algorithm is tested against.

use fastrand::Rng;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::{Cost, Model, Solution, Table, Value, Var, tuple_count};

/// Settings for a property test that draws the same `cases` on every run.
/// `PROPTEST_CASES` asks for more.
pub fn seeded(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(0xA0B0);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

/// Dense models of at most `variables` variables: see [`random_model`].
pub fn models(variables: usize) -> impl Strategy<Value = Model> {
    (0..=variables, any::<u64>())
        .prop_map(|(most, seed)| random_model(most, &mut Rng::with_seed(seed)))
        .boxed()
}

/// A dense model that brute force can solve. Many have ties, forbidden tuples, one-valued
/// variables, several components, costs beyond 32 bits, a top that binds, or no solution.
pub fn random_model(variables: usize, rng: &mut Rng) -> Model {
    let mut domains = vec![2; variables];
    for var in 0..variables {
        let room = domains.iter().product::<usize>() <= 1 << 12;
        domains[var] = [1, 2, 2, 2, 2, 2, 3, 3, 4, 5][rng.usize(..if room { 10 } else { 6 })];
    }
    let dearest = [1, 3, 20, 1000, 1000, 1 << 31, 1 << 58][rng.usize(..7)];
    let forbidden = [0.0, 0.0, 0.03, 0.1, 0.3][rng.usize(..5)];
    let components = [1, 1, 1, 2, 3][rng.usize(..5)];
    let tables = (0..rng.usize(variables..=3 * variables))
        .map(|_| {
            let component = rng.usize(..components);
            let mut scope: Vec<Var> =
                Var::all(variables).skip(component).step_by(components).collect();
            rng.shuffle(&mut scope);
            scope.truncate([0, 1, 2, 2, 2, 2, 3, 3, 3, 4][rng.usize(..10)]);
            let dearest = if rng.bool() { dearest } else { dearest.min(1000) };
            let mut draw = |_| match rng.f64() < forbidden {
                true if !scope.is_empty() => Cost::INFINITE,
                _ => Cost(rng.u64(..=dearest)),
            };
            let costs = (0..tuple_count(&scope, &domains)).map(&mut draw).collect();
            Table { scope, costs }
        })
        .collect();
    let mut model = Model { constant: Cost(rng.u64(..3)), ..Model::new(domains, tables) };
    if rng.usize(..6) == 0 {
        model.top = Cost(rng.u64(..=dearest * variables as u64));
    }
    model
}

/// Every assignment to variables with these domains.
pub fn assignments(domains: &[usize]) -> impl Iterator<Item = Vec<Value>> {
    (0..domains.iter().product()).map(move |mut index: usize| {
        let digit = |&domain: &usize| {
            let value = Value::new(index % domain);
            index /= domain;
            value
        };
        domains.iter().map(digit).collect()
    })
}

/// Every solution, best first.
pub fn all_solutions(model: &Model) -> Vec<Solution> {
    let mut solutions: Vec<_> =
        assignments(&model.domains).filter_map(|v| model.solution(v)).collect();
    solutions.sort();
    solutions
}

/// The cost of the best solution, or infinity if there is none.
pub fn optimum(model: &Model) -> Cost {
    assignments(&model.domains).map(|values| model.cost(&values)).fold(Cost::INFINITE, Cost::min)
}
