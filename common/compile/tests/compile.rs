//! Every stage of compilation against brute force.

use std::ops::ControlFlow;

use andor_compile::*;
use andor_model::testing::{all_solutions, assignments, models, optimum, seeded};
use andor_model::{Cost, Model, Value, Var, tuple_count, tuple_index};
use fastrand::Rng;
use proptest::prelude::*;

fn random_tree(model: &Model, rng: &mut Rng) -> PseudoTree {
    let mut order: Vec<Var> = model.variables().collect();
    rng.shuffle(&mut order);
    PseudoTree::new(model, &order)
}

fn assert_is_pseudo_tree(model: &Model, tree: &PseudoTree) {
    let mut order = tree.order().to_vec();
    order.sort();
    assert!(order.into_iter().eq(model.variables()));
    for var in model.variables() {
        let touches =
            |table: &&andor_model::Table| table.scope.iter().any(|v| tree.subtree(var).contains(v));
        let mut above: Vec<Var> =
            model.tables.iter().filter(touches).flat_map(|t| t.scope.clone()).collect();
        above.retain(|other| !tree.subtree(var).contains(other));
        above.sort_by_key(|&other| (tree.depth(other), other));
        above.dedup();
        assert_eq!(tree.context(var), Some(&above[..]));
        assert!(above.iter().all(|&other| tree.ancestors(var).any(|ancestor| ancestor == other)));
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn simplifying_keeps_the_optimum(model in models(11)) {
        let (mut simplified, mut trail) = simplify(&model, Keep::AnOptimum, None);
        magnify(&mut simplified, &mut trail);
        prop_assert_eq!(trail.restore_bound(optimum(&simplified)), optimum(&model));
        for solution in all_solutions(&simplified) {
            prop_assert_eq!(model.cost(&trail.restore(&solution.values)), trail.restore_bound(solution.cost));
        }
    }

    #[test]
    fn simplifying_never_widens_a_given_order(seed: u64) {
        // A thin graph with many variables of two neighbours, which out of turn would be harmful.
        let (rng, count) = (&mut Rng::with_seed(seed), 40);
        let mut pair = |var: usize| {
            let scope = vec![Var::new(var), Var::new((var + rng.usize(1..count)) % count)];
            andor_model::Table { scope, costs: [0, 1, 1, 0].map(Cost).to_vec() }
        };
        let model = Model::new(vec![2; count], (0..60).map(|edge| pair(edge % count)).collect());
        for tree in [Orderer::new(&model).min_fill(rng).tree, random_tree(&model, rng)] {
            let (simplified, trail) = simplify(&model, Keep::AnOptimum, Some(tree.order()));
            let reduced = PseudoTree::new(&simplified, &trail.reduce_order(tree.order()));
            prop_assert!(reduced.width() <= tree.width());
        }
    }

    #[test]
    fn gentle_simplifying_keeps_every_solution(model in models(9)) {
        let (simplified, trail) = simplify(&model, Keep::AllSolutions, None);
        let restore = |s: &andor_model::Solution| andor_model::Solution { cost: s.cost, values: trail.restore(&s.values) };
        let mut restored: Vec<_> = all_solutions(&simplified).iter().map(restore).collect();
        restored.sort();
        prop_assert_eq!(restored, all_solutions(&model));
    }

    #[test]
    fn the_best_solutions_lift_to_the_best(model in models(9), count in 1..30usize) {
        let (gentle, first) = simplify(&model, Keep::AllSolutions, None);
        let (simplified, lift) = Lift::simplify(&gentle, None);
        let mut lifted = Vec::new();
        for solution in all_solutions(&simplified).iter().take(count) {
            prop_assert_eq!(model.cost(&first.then(lift.trail()).restore(&solution.values)), solution.cost);
            lifted.extend(lift.best(solution, count, Cost::INFINITE));
        }
        lifted.sort();
        lifted.dedup();
        prop_assert!(lifted.iter().all(|solution| gentle.cost(&solution.values) == solution.cost));
        let costs = |all: &[andor_model::Solution]| all.iter().take(count).map(|s| s.cost).collect::<Vec<_>>();
        prop_assert_eq!(costs(&lifted), costs(&all_solutions(&model)));
    }

    #[test]
    fn orders_give_pseudo_trees(model in models(14), seed: u64) {
        let (graph, rng) = (Graph::of(&model), &mut Rng::with_seed(seed));
        assert_is_pseudo_tree(&model, &random_tree(&model, rng));
        let tree = PseudoTree::new(&model, &min_fill(&graph, rng).0);
        assert_is_pseudo_tree(&model, &tree);
        assert_is_pseudo_tree(&model, &PseudoTree::new(&model, &sweep(&graph, rng).0));
        let centred = PseudoTree::new(&model, &centre(&graph, &tree));
        assert_is_pseudo_tree(&model, &centred);
        prop_assert!(centred.width() <= tree.width());
        let annealed = anneal(&graph, &tree, 20_000, rng, &|| false);
        assert_is_pseudo_tree(&model, &PseudoTree::new(&model, &annealed));
    }

    #[test]
    fn min_fill_always_takes_a_least_fill(model in models(14), seed: u64) {
        let graph = Graph::of(&model);
        let mut edges: Vec<Vec<Var>> = model.variables().map(|var| graph.neighbours(var).to_vec()).collect();
        let mut left: Vec<Var> = model.variables().collect();
        for var in min_fill(&graph, &mut Rng::with_seed(seed)).0 {
            let missing = |v: Var| {
                let pairs = edges[v].iter().flat_map(|&a| edges[v].iter().map(move |&b| (a, b)));
                pairs.filter(|&(a, b)| a != b && !edges[a].contains(&b)).collect::<Vec<_>>()
            };
            let added = missing(var);
            prop_assert_eq!(Some(added.len()), left.iter().map(|&v| missing(v).len()).min());
            added.into_iter().for_each(|(a, b)| edges[a].push(b));
            edges.iter_mut().chain([&mut left]).for_each(|list| list.retain(|&other| other != var));
        }
    }

    #[test]
    fn a_solution_costs_the_bound_plus_its_residuals(
        model in models(9), seed: u64, i_bound in 1..7usize, clusters in 0..40usize, is_matched: bool,
    ) {
        let model = Model { top: Cost::INFINITE, ..model };
        let mut factors = Factors::new(&model, random_tree(&model, &mut Rng::with_seed(seed)));
        if clusters > 0 {
            let mut graph = JoinGraph::new(factors, Limit::Tuples(clusters));
            for _ in 0..seed % 4 {
                let before = graph.factors().bound();
                graph.sweep();
                prop_assert!(graph.factors().bound() >= before);
            }
            factors = graph.into_factors().shifted(clusters * 40, 10_000_000, 1 << 20, &mut || false);
        }
        let partition = Partition::new(&factors, Limit::Variables(i_bound));
        let matching = if is_matched { Matching::Moments } else { Matching::None };
        let heuristic = match seed % 3 {
            0 => Heuristic::compile_by_content(&factors, Limit::Variables(i_bound), matching, &mut |_| ControlFlow::Continue(())),
            _ => Heuristic::compile(&factors, &partition, matching, &mut |_| ControlFlow::Continue(())),
        }.unwrap();
        for values in assignments(&model.domains) {
            let residuals: Cost = model.variables().map(|var| heuristic.residual(var, &values)).sum();
            prop_assert_eq!(heuristic.bound() + residuals, model.cost(&values));
        }
        if let Some(solution) = all_solutions(&model).pop() {
            for var in model.variables().filter(|&var| heuristic.bucket(var).is_solved) {
                prop_assert_eq!(heuristic.complete(var, &mut solution.values.clone()), Cost::ZERO);
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn kernels_match_a_plain_loop(variables in 1..13usize, seed: u64, is_portable: bool) {
        let rng = &mut Rng::with_seed(seed);
        let domains: Vec<usize> = (0..variables).map(|_| [1, 2, 2, 2, 3, 3, 4, 5, 7][rng.usize(..9)]).collect();
        let scope: Vec<Var> = Var::all(variables).collect();
        let mut subset = || {
            let share = rng.f64();
            scope.iter().copied().filter(|_| rng.f64() < share).collect::<Vec<_>>()
        };
        let (onto, scopes) = (subset(), [subset(), subset(), subset(), subset()]);
        let mut cell = |_| if rng.u8(..10) == 0 { FORBIDDEN } else { rng.u32(..1000) };
        let tables: Vec<Vec<Cell>> = scopes.iter().map(|s| (0..tuple_count(s, &domains)).map(&mut cell).collect()).collect();
        let inputs: Vec<View> = scopes.iter().zip(&tables).map(|(scope, cells)| View { scope, cells }).collect();
        let sum = |values: &[Value]| {
            inputs.iter().map(|t| t.cells[tuple_index(t.scope, &domains, values)]).fold(0, Cell::saturating_add)
        };
        let plain = |onto: &[Var]| {
            let mut least = vec![FORBIDDEN; tuple_count(onto, &domains)];
            for values in assignments(&domains) {
                let cell = &mut least[tuple_index(onto, &domains, &values)];
                *cell = sum(&values).min(*cell);
            }
            least
        };
        let instructions = if is_portable { Instructions::portable() } else { Instructions::detect() };
        let join = Join { scope: &scope, inputs: &inputs, domains: &domains, instructions };
        let expected = plain(&scope[..variables - 1]);
        let mut message = vec![0; expected.len()];
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1 + seed as usize % 2).build().unwrap();
        pool.install(|| join.eliminate_last(&mut message));
        prop_assert_eq!(message, expected);
        prop_assert_eq!(pool.install(|| join.marginal(&onto)), plain(&onto));
    }
}
