//! A first solution, from a SAT solver that sees only the forbidden tuples.
//!
//! Linkage networks forbid most assignments, and a weak heuristic walks into dead ends that it
//! never leaves. Clause learning gets out of them. Variables that no chain of constraints connects
//! are solved apart, which keeps the time linear in the number of loci. This is only a source of
//! solutions, which are evaluated like any other: no proof rests on it.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use andor_model::{Model, Table, Value, Var};
use batsat::{Callbacks, Lit, Solver, SolverInterface, SolverOpts, lbool};

use crate::regions::Regions;

/// The work of one decision, with what it propagates.
const DECISION_TICKS: u64 = 1000;

/// A search for any solution of a dense model, which can be paused.
pub(crate) struct Feasibility {
    /// The tables of each component that has not been begun.
    components: Vec<Vec<usize>>,
    current: Option<Formula>,
    values: Vec<Value>,
}

impl Feasibility {
    pub fn new(model: &Model) -> Self {
        let is_hard = |(_, table): &(usize, &Table)| {
            !table.scope.is_empty() && table.costs.iter().any(|cost| !cost.is_finite())
        };
        let hard: Vec<(usize, &Table)> = model.tables.iter().enumerate().filter(is_hard).collect();
        let mut regions = Regions::new(model.domains.len());
        hard.iter()
            .flat_map(|(_, table)| table.scope.windows(2))
            .for_each(|pair| regions.join(pair[0], pair[1]));
        let mut components: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        hard.iter().for_each(|&(id, table)| {
            components.entry(regions.find(table.scope[0])).or_default().push(id)
        });
        Self {
            components: components.into_values().collect(),
            current: None,
            values: vec![Value(0); model.domains.len()],
        }
    }

    /// Searches for about `ticks`. Returns an assignment that no table with variables forbids.
    pub fn run(&mut self, model: &Model, ticks: u64) -> Option<Vec<Value>> {
        let mut decisions = ticks / DECISION_TICKS;
        let mut next = || {
            Some(Formula::new(
                self.components.pop()?.iter().map(|&id| &model.tables[id]),
                &model.domains,
            ))
        };
        while let Some(mut formula) = self.current.take().or_else(&mut next) {
            if !formula.solve(&mut decisions, &mut self.values) {
                self.current = Some(formula);
                return None;
            }
        }
        Some(self.values.clone())
    }
}

/// The clauses of one component.
struct Formula {
    solver: Solver<Decisions>,
    /// For each variable, the literals that say that it is above its first value, its second, and so on.
    above: BTreeMap<Var, Vec<Lit>>,
}

/// Stops the solver when it has asked this many times, which it does before each decision.
struct Decisions(Cell<u64>);

impl Callbacks for Decisions {
    fn stop(&self) -> bool {
        self.0.replace(self.0.get().saturating_sub(1)) == 0
    }
}

impl Formula {
    fn new<'m>(tables: impl Iterator<Item = &'m Table>, domains: &[usize]) -> Self {
        let solver = Solver::new(SolverOpts::default(), Decisions(Cell::new(0)));
        let mut formula = Self { solver, above: BTreeMap::new() };
        for table in tables {
            table.scope.iter().for_each(|&var| formula.declare(var, domains[var]));
            formula.forbid(table);
        }
        formula
    }

    fn declare(&mut self, var: Var, domain: usize) {
        self.above.entry(var).or_insert_with(|| {
            let ladder: Vec<Lit> =
                (1..domain).map(|_| Lit::new(self.solver.new_var_default(), true)).collect();
            for rungs in ladder.windows(2) {
                self.solver.add_clause_reuse(&mut vec![rungs[0], !rungs[1]]);
            }
            ladder
        });
    }

    /// Adds a clause for each run of forbidden values of the table's last variable.
    fn forbid(&mut self, table: &Table) {
        let ladders: Vec<&[Lit]> = table.scope.iter().map(|var| &self.above[var][..]).collect();
        let Some((last, others)) = ladders.split_last() else { return };
        let mut clause = Vec::new();
        for (row, costs) in table.costs.chunks(last.len() + 1).enumerate() {
            let mut first = 0;
            for run in costs.chunk_by(|a, b| a.is_finite() == b.is_finite()) {
                if !run[0].is_finite() {
                    clause.clear();
                    clause.extend(outside(last, first..=first + run.len() - 1));
                    others.iter().rfold(row, |rest, ladder| {
                        let value = rest % (ladder.len() + 1);
                        clause.extend(outside(ladder, value..=value));
                        rest / (ladder.len() + 1)
                    });
                    self.solver.add_clause_reuse(&mut clause);
                }
                first += run.len();
            }
        }
    }

    /// Tries for the `decisions` left, or at least one for each literal. If it succeeds, it
    /// writes the component's values.
    fn solve(&mut self, decisions: &mut u64, values: &mut [Value]) -> bool {
        self.solver.cb().0.set((*decisions).max(2 + u64::from(self.solver.num_vars())));
        let is_solved = self.solver.solve_limited(&[]) == lbool::TRUE;
        *decisions = self.solver.cb().0.get().min(*decisions);
        for (&var, ladder) in self.above.iter().filter(|_| is_solved) {
            values[var] = Value::new(
                ladder.iter().filter(|&&rung| self.solver.value_lit(rung) == lbool::TRUE).count(),
            );
        }
        is_solved
    }
}

/// Literals of which one is true if the variable of `ladder` has none of `values`.
fn outside(ladder: &[Lit], values: RangeInclusive<usize>) -> impl Iterator<Item = Lit> {
    let below = values.start().checked_sub(1).map(|rung| !ladder[rung]);
    below.into_iter().chain(ladder.get(*values.end()).copied())
}
