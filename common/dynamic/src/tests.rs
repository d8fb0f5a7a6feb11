//! Every statement of every reply, held against brute force.

use std::collections::HashMap;
use std::sync::Arc;

use andor_compile::PseudoTree;
use andor_model::testing::{assignments, optimum, random_model, seeded};
use andor_model::{Cost, Model, Row, Sparse, Table, Value, Var};
use andor_search::{Ceiling, Finding, Query, Searcher, Subproblem, Witness};
use fastrand::Rng;
use proptest::prelude::*;

use crate::region::{Named, Region};
use crate::{Bound, Improver, Problem, Settings, Space, Strategy, VariableOrder};

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

fn some_of(rng: &mut Rng, variables: impl Iterator<Item = Var>, most: usize) -> Vec<Var> {
    let mut scope: Vec<Var> = variables.collect();
    rng.shuffle(&mut scope);
    scope.truncate(rng.usize(..=most));
    scope
}

/// A row that a random assignment nearly or exactly meets: one-sided, a range or an equality.
fn random_row(model: &Model, rng: &mut Rng) -> Row {
    let scope = some_of(rng, model.variables().filter(|&var| model.domains[var] == 2), 8);
    let most = pick(rng, &[1, 3, 9, 9, 1000, 1 << 57]);
    let terms: Vec<_> = scope.into_iter().map(|var| (var, rng.i64(-most..=most))).collect();
    let sum = terms.iter().filter(|_| rng.bool()).map(|term| term.1).sum::<i64>();
    let sum = sum + pick(rng, &[0, 0, 0, 0, 0, 0, 1]);
    let (lower, upper) =
        pick(rng, &[(sum, i64::MAX), (i64::MIN, sum), (sum, sum), (sum - most, sum + most)]);
    Row { terms, lower, upper }
}

/// A clause, a list of allowed tuples, or a mixture.
fn random_sparse(model: &Model, rng: &mut Rng) -> Sparse {
    let scope = some_of(rng, model.variables(), 12);
    let costs = [Cost::ZERO, Cost::ZERO, Cost(1), Cost(7), Cost(400), Cost::INFINITE];
    let mut tuples: Vec<(Vec<Value>, Cost)> = Vec::new();
    for _ in 0..pick(rng, &[0, 1, 1, 3, 12]) {
        let values = scope.iter().map(|&var| Value::new(rng.usize(..model.domains[var]))).collect();
        tuples.push((values, pick(rng, &costs)));
    }
    tuples.sort();
    tuples.dedup_by(|one, other| one.0 == other.0);
    Sparse { scope, default: pick(rng, &costs), tuples }
}

fn random_table(domains: &[usize], scope: Vec<Var>, most: u64, rng: &mut Rng) -> Table {
    let count = andor_model::tuple_count(&scope, domains);
    Table { scope, costs: (0..count).map(|_| Cost(rng.u64(..=most))).collect() }
}

/// Frustrated pairs, which propagation cannot settle, in `clusters` that share one variable.
fn frustrated(domains: Vec<usize>, clusters: usize, rng: &mut Rng) -> Model {
    let most = pick(rng, &[1, 4, 100, 1 << 59]);
    let mut tables = Vec::new();
    for (one, other) in (0..domains.len()).flat_map(|one| (0..one).map(move |other| (one, other))) {
        if other == 0 || one % clusters == other % clusters {
            let mut table = random_table(&domains, vec![Var::new(one), Var::new(other)], most, rng);
            for value in 0..domains[one].min(domains[other]) {
                table.costs[value * domains[other] + value] += Cost(most);
            }
            tables.push(table);
        }
    }
    Model::new(domains, tables)
}

fn any_model(rng: &mut Rng) -> Model {
    let mut model = match rng.usize(..6) {
        0 => {
            let domains = vec![2; rng.usize(..=11)];
            let most = pick(rng, &[1, 50, 1 << 61]);
            let unary = |var| random_table(&domains, vec![var], most, rng);
            Model::new(domains.clone(), Var::all(domains.len()).map(unary).collect())
        }
        1 => frustrated(vec![12, 3, 13, 2, 2], 1, rng),
        2 | 3 => frustrated(vec![2; 11], rng.usize(1..=3), rng),
        _ => random_model(rng.usize(..=9), rng),
    };
    let is_program = model.tables.iter().all(|table| table.scope.len() == 1);
    for _ in 0..if is_program { rng.usize(1..6) } else { pick(rng, &[0, 0, 1, 2]) } {
        model.rows.push(random_row(&model, rng));
    }
    for _ in 0..pick(rng, &[0, 0, 1, 3]) {
        model.sparse.push(random_sparse(&model, rng));
    }
    model
}

fn any_problem(model: &Model, bound: Bound, rng: &mut Rng) -> Arc<Problem> {
    use VariableOrder::{Full, Partial, Separator, Static};
    let settings = Settings {
        bound,
        order: pick(rng, &[Static, Partial, Full, Separator]),
        space: pick(rng, &[Space::Or, Space::Tree, Space::Graph, Space::Graph]),
        strategy: pick(rng, &[Strategy::DepthFirst, Strategy::DepthFirst, Strategy::BestFirst]),
    };
    let mut order: Vec<Var> = model.variables().collect();
    rng.shuffle(&mut order);
    let tree = rng.bool().then(|| PseudoTree::new(model, &order));
    Arc::new(Problem::new(model, settings, tree.as_ref()))
}

/// Works out what names stand for, by enumeration.
struct Oracle<'a> {
    model: &'a Model,
    problem: &'a Problem,
    values: HashMap<Subproblem, Cost>,
}

impl Oracle<'_> {
    fn capped(&self, cost: Cost) -> Cost {
        if cost < self.problem.network.top { cost } else { Cost::INFINITE }
    }

    fn read(&self, name: &Subproblem) -> Named {
        Region::read(&self.problem.network, name).expect("a reply names only subproblems")
    }

    /// What `free` costs in `region`.
    fn cost(&self, region: &Region, free: &[(Var, Value)]) -> Cost {
        let network = &self.problem.network;
        let context = region.context.iter().map(|&l| (network.var(l), network.value(l)));
        let (mut values, mut is_known) = (vec![Value(0); 16], [false; 16]);
        for (var, value) in context.chain(free.iter().copied()) {
            (values[var], is_known[var.index()]) = (value, true);
        }
        let functions = network.functions_of(region.variables(network)).into_iter();
        let functions = functions.map(|id| network.function(id));
        let inside = functions.filter(|f| f.links.iter().all(|link| is_known[link.var.index()]));
        let unary = free.iter().map(|&(var, x)| network.unary[network.literal(var, x).index()]);
        self.capped(inside.map(|function| function.cost(&values)).chain(unary).sum())
    }

    fn value(&mut self, name: &Subproblem) -> Cost {
        if let Some(&value) = self.values.get(name) {
            return value;
        }
        let network = &self.problem.network;
        let value = match self.read(name) {
            _ if *name == Subproblem::ROOT => optimum(self.model),
            Named::Halves([early, late]) => self.value(&early).min(self.value(&late)),
            Named::Region(region) => {
                let domains: Vec<_> = region.free_domains(network).collect();
                let sizes: Vec<_> = domains.iter().map(|domain| domain.len()).collect();
                let cost = |places: Vec<Value>| {
                    let literals = domains.iter().zip(places).map(|(d, place)| d[place.index()]);
                    let free: Vec<_> =
                        literals.map(|l| (network.var(l), network.value(l))).collect();
                    self.cost(&region, &free)
                };
                assignments(&sizes).map(cost).min().unwrap()
            }
        };
        *self.values.entry(name.clone()).or_insert(value)
    }

    fn variables(&self, name: &Subproblem) -> Vec<Var> {
        match self.read(name) {
            Named::Region(region) => region.variables(&self.problem.network).collect(),
            Named::Halves([early, _]) => self.variables(&early),
        }
    }

    fn check_witness(&mut self, name: &Subproblem, witness: &Witness) {
        let mut values = witness.values.clone();
        values.sort();
        assert!(values.iter().map(|pair| pair.0).eq(self.variables(name)));
        assert!(witness.cost.is_finite() && witness.cost >= self.value(name));
        if *name == Subproblem::ROOT {
            let values: Vec<_> = values.iter().map(|pair| pair.1).collect();
            assert_eq!(witness.cost, self.model.cost(&values));
        } else if let Named::Region(region) = self.read(name) {
            assert_eq!(witness.cost, self.cost(&region, &values));
        }
    }

    fn check(&mut self, Finding { subproblem, lower, witness, branches }: &Finding) {
        let value = self.value(subproblem);
        assert!(*lower <= value, "the bound {lower:?} is above the value {value:?}");
        witness.iter().for_each(|witness| self.check_witness(subproblem, witness));
        let mut least = Cost::INFINITE;
        for branch in branches {
            let sum = branch.fixed.cost + branch.parts.iter().map(|part| self.value(part)).sum();
            assert!(branch.lower <= self.capped(sum) && !branch.parts.contains(subproblem));
            least = least.min(self.capped(sum));
            let parts = branch.parts.iter().flat_map(|part| self.variables(part));
            let mut covered: Vec<_> =
                parts.chain(branch.fixed.values.iter().map(|p| p.0)).collect();
            covered.sort();
            assert_eq!(covered, self.variables(subproblem));
        }
        assert!(branches.is_empty() || least == value, "branches give {least:?}, not {value:?}");
    }
}

/// Asks about the root and then about what the replies name, in any order and under any threshold.
fn interrogate(model: &Model, problem: &Arc<Problem>, rng: &mut Rng) {
    let mut oracle = Oracle { model, problem, values: HashMap::new() };
    let mut searchers = [problem.searcher(1 << 20), problem.searcher(pick(rng, &[0, 4000]))];
    let mut names = vec![Subproblem::ROOT];
    let (mut thread, mut resume, mut asked) = (0, None, Cost::INFINITE);
    for round in 0..25 {
        let resumed: Option<Subproblem> = resume.take().filter(|_| rng.usize(..5) > 0);
        thread = if resumed.is_some() || rng.usize(..4) > 0 { thread } else { 1 - thread };
        let keeps_threshold = resumed.is_some() && rng.bool();
        let subproblem = resumed.unwrap_or_else(|| {
            let recent = pick(rng, &[3, 8, usize::MAX]).min(names.len());
            names[names.len() - 1 - rng.usize(..recent)].clone()
        });
        let value = oracle.value(&subproblem);
        let near = [value - Cost(1), value, value + Cost(1), value + Cost(value.0 / 4 + 2)];
        let threshold = match rng.usize(..4) {
            _ if keeps_threshold => asked.min(near[3]),
            0 => Cost::INFINITE,
            _ => pick(rng, &near),
        };
        asked = threshold;
        let slice = if round == 24 { u64::MAX } else { pick(rng, &[1, 1, 5000, 30_000, 200_000]) };
        let query = Query { subproblem, threshold, spread: pick(rng, &[1, 1, 3, 20]) };
        let ceiling = Ceiling::new();
        ceiling.lower_to(if rng.usize(..8) == 0 { pick(rng, &near) } else { Cost::INFINITE });
        let reply = searchers[thread].bound(&query, slice, &ceiling);

        let first = &reply.findings[0];
        assert_eq!(first.subproblem, query.subproblem);
        let upper = first.witness.as_ref().map_or(Cost::INFINITE, |witness| witness.cost);
        let is_closed = first.lower >= threshold.min(ceiling.get()).min(upper);
        assert!(is_closed || !first.branches.is_empty(), "no progress");
        for finding in &reply.findings {
            assert!(names.contains(&finding.subproblem));
            oracle.check(finding);
            names.extend(finding.branches.iter().flat_map(|branch| branch.parts.clone()));
        }
        resume = reply.resume.inspect(|name| assert!(names.contains(name)));
    }
}

/// The value of `name`, from nothing but slices of `slice` ticks and the branches they leave.
fn solve(searcher: &mut dyn Searcher, name: &Subproblem, slice: u64) -> Cost {
    let query = Query { subproblem: name.clone(), threshold: Cost::INFINITE, spread: 1 };
    let finding = searcher.bound(&query, slice, &Ceiling::new()).findings.swap_remove(0);
    let value = |branch: &andor_search::Branch| {
        branch.fixed.cost + branch.parts.iter().map(|part| solve(searcher, part, slice)).sum()
    };
    finding.branches.iter().map(value).min().unwrap_or(finding.lower)
}

fn check_undivided(model: &Model, problem: &Problem, best: Cost, slice: u64) {
    let (mut search, mut upper) = (problem.undivided(1 << 30), Cost::INFINITE);
    loop {
        let progress = search.advance(upper, slice);
        if let Some(found) = progress.solution {
            assert_eq!(model.solution(found.values.clone()).as_ref(), Some(&found));
            upper = upper.min(found.cost);
        }
        assert!(progress.lower <= best);
        if progress.lower >= upper {
            return assert_eq!(upper, best);
        }
    }
}

fn check_search(bound: Bound, seed: u64) {
    let rng = &mut Rng::with_seed(seed);
    let model = any_model(rng);
    let problem = any_problem(&model, bound, rng);
    let best = optimum(&model);
    let found = solve(&mut problem.searcher(1 << 24), &Subproblem::ROOT, pick(rng, &[1, 20_000]));
    assert_eq!(if found < model.top { found } else { Cost::INFINITE }, best);
    check_undivided(&model, &problem, best, pick(rng, &[1, u64::MAX]));
    interrogate(&model, &problem, rng);
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn replies_under_the_relaxation_are_true(seed: u64) {
        check_search(Bound::Lp, seed);
    }
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn replies_under_soft_arc_consistency_are_true(seed: u64) {
        check_search(Bound::Edac, seed);
    }

    #[test]
    fn neighbourhood_search_reaches_the_optimum_of_a_small_model(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let model = any_model(rng);
        let problem = any_problem(&model, Bound::Edac, rng);
        let start = assignments(&model.domains).find_map(|values| model.solution(values));
        let start = start.filter(|_| rng.bool());
        let reply = Improver::default().improve(&problem, start.as_ref(), seed, 1 << 32, &Ceiling::new());
        for found in &reply.solutions {
            prop_assert_eq!(model.solution(found.values.clone()), Some(found.clone()));
        }
        let best = reply.solutions.iter().chain(&start).map(|solution| solution.cost).min();
        prop_assert_eq!(best.unwrap_or(Cost::INFINITE), optimum(&model));
    }

    #[test]
    fn tabulating_keeps_every_cost(seed: u64) {
        let model = any_model(&mut Rng::with_seed(seed));
        let dense = crate::tabulate(&model, usize::MAX).unwrap();
        prop_assert!(dense.is_dense());
        prop_assert!(assignments(&model.domains).all(|x| dense.cost(&x) == model.cost(&x)));
        prop_assert_eq!(crate::tabulate(&model, 0).is_some(), model.is_dense());
    }

    #[test]
    fn a_damaged_name_never_panics(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let model = any_model(rng);
        let problem = any_problem(&model, Bound::Edac, rng);
        let (free, context) = (rng.u32(..6), rng.u32(..3));
        let mut words: Vec<u32> = (0..rng.usize(..12)).map(|_| rng.u32(..24)).collect();
        words.sort();
        let subproblem = Subproblem([vec![free, context], words].concat());
        let is_known = Region::read(&problem.network, &subproblem).is_some();
        let query = Query { subproblem, threshold: Cost::INFINITE, spread: 1 };
        let reply = problem.searcher(1 << 16).bound(&query, 1000, &Ceiling::new());
        prop_assert_eq!(reply.findings.is_empty(), !is_known);
    }
}
