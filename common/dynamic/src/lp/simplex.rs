//! The program in floating point, solved by microlp. Nothing here is trusted for a proof.
//!
//! One simplex basis serves the whole search. A column is fixed only when the present point gives
//! it a value that its domain has lost, so most nodes cost a few pivots.
//!
//! microlp gives the point but not the multipliers. Each inequality is therefore loosened by a tiny
//! random amount, which leaves no vertex degenerate: the columns strictly within their bounds then
//! determine the multipliers of the tight inequalities. One dear column can make up for any
//! shortfall, so that there is always a point, and infeasibility shows as a very high bound.

use andor_model::{Cost, Value, Var};
use fastrand::Rng;
use microlp::{ComparisonOp, OptimizationDirection, Solution, SolveOutcome, Variable};

use super::equations::Equations;
use super::program::Program;
use crate::network::{Literal, Network};
use crate::state::State;

/// Inequalities are loosened by between this and twice as much of their greatest weight.
const LOOSENING: f64 = 1e-6;
/// A value this near to a bound is on it.
const TOLERANCE: f64 = 1e-10;
/// A shortfall of one costs this many times the dearest assignment.
const PENALTY: f64 = 100.0;

/// An inequality with a greatest weight of one.
struct Scaled {
    terms: Vec<(usize, f64)>,
    least: f64,
    /// What it was divided by.
    scale: f64,
}

/// The columns are those of the program, and then the shortfall. For a two-valued variable, only
/// the second literal's column is in use.
pub(super) struct Simplex {
    problem: microlp::Problem,
    handles: Vec<Option<Variable>>,
    /// By column, in units of `unit`.
    costs: Vec<f64>,
    unit: f64,
    /// The program's inequalities, and then those that give each variable one value.
    rows: Vec<Scaled>,
    /// None at first, and after the library has failed.
    solution: Option<Solution>,
    /// The columns that `solution` has fixed, with their values.
    fixed: Vec<(usize, f64)>,
    /// By column: its value in `solution`.
    point: Vec<f64>,
    /// By inequality of the program, in the model's costs.
    pub multipliers: Vec<f64>,
    /// About what one pivot takes.
    size: u64,
}

impl Simplex {
    pub fn new(network: &Network, program: &Program) -> Self {
        let is_dropped = |column: usize| {
            column < network.unary.len() && {
                let literals = network.literals(network.var(Literal(column as u32)));
                literals.len() == 2 && literals.start == column
            }
        };
        let (costs, unit) = scaled_costs(network, program, is_dropped);
        let shortfall = program.costs.len();
        let mut rng = Rng::with_seed(0);
        let mut rows = Vec::new();
        let mut add = |terms: &mut dyn Iterator<Item = (usize, i64)>, least: i64| {
            let mut least = least as f64;
            let replace = |(column, weight): (usize, i64)| match is_dropped(column) {
                true => {
                    least -= weight as f64;
                    (column + 1, -weight as f64)
                }
                false => (column, weight as f64),
            };
            let mut terms: Vec<_> = terms.map(replace).collect();
            let scale = terms.iter().fold(1.0, |scale: f64, term| scale.max(term.1.abs()));
            terms.iter_mut().for_each(|term| term.1 /= scale);
            terms.push((shortfall, 1.0));
            let least = least / scale - LOOSENING * (1.0 + rng.f64());
            rows.push(Scaled { terms, least, scale });
        };
        for inequality in &program.inequalities {
            add(&mut inequality.terms.iter().copied(), inequality.least);
        }
        for literals in network.variables().map(|var| network.literals(var)) {
            for sign in [1, -1].into_iter().filter(|_| literals.len() != 2) {
                add(&mut literals.clone().map(|column| (column, sign)), sign);
            }
        }

        let mut problem = microlp::Problem::new(OptimizationDirection::Minimize);
        let handle = |(column, &cost): (usize, &f64)| {
            let most = if column == shortfall { f64::INFINITY } else { 1.0 };
            (!is_dropped(column)).then(|| problem.add_var(cost, (0.0, most)))
        };
        let handles: Vec<_> = costs.iter().enumerate().map(handle).collect();
        for row in &rows {
            let terms = row.terms.iter().filter_map(|term| Some((handles[term.0]?, term.1)));
            problem.add_constraint(terms, ComparisonOp::Ge, row.least);
        }
        let size = rows.iter().map(|row| row.terms.len() + 8).sum::<usize>() + 4 * costs.len();
        Self {
            problem,
            handles,
            point: vec![0.0; costs.len()],
            costs,
            unit,
            rows,
            solution: None,
            fixed: Vec::new(),
            multipliers: vec![0.0; program.inequalities.len()],
            size: size as u64,
        }
    }

    /// How much of `value` the point gives `var`.
    pub fn share(&self, state: &State, var: Var, value: Value) -> f64 {
        let column = state.at(var, value);
        if self.handles[column].is_some() {
            self.point[column]
        } else {
            1.0 - self.point[column + 1]
        }
    }

    /// Moves to the optimum within the domains of `state`.
    pub fn follow(&mut self, state: &State, steps: &mut u64) {
        let mut moved = self.solution.is_none();
        if moved {
            self.fixed.clear();
            let outcome = self.problem.solve();
            self.accept(outcome.ok(), 0, steps);
        }
        for place in (0..self.fixed.len()).rev() {
            let (column, value) = self.fixed[place];
            if required(state, column) != Some(value) {
                self.fixed.remove(place);
                self.edit(column, required(state, column), steps);
                moved = true;
            }
        }
        while let Some((column, value)) = self.worst_offender(state) {
            self.edit(column, Some(value), steps);
            moved = true;
        }
        *steps += state.network.unary.len() as u64;
        if moved {
            self.find_multipliers();
            *steps += 2 * self.size;
        }
    }

    /// The column that is furthest from the value that it must have, and that value.
    fn worst_offender(&self, state: &State) -> Option<(usize, f64)> {
        self.solution.as_ref()?;
        let columns = (0..state.network.unary.len()).filter(|&at| self.handles[at].is_some());
        let forced = columns.filter_map(|column| Some((column, required(state, column)?)));
        let distance = |&(column, value): &(usize, f64)| (self.point[column] - value).abs();
        let offenders = forced.filter(|fix| distance(fix) > TOLERANCE && !self.fixed.contains(fix));
        offenders.max_by(|one, other| distance(one).total_cmp(&distance(other)))
    }

    /// Fixes a column or sets it free, and solves again from the present basis.
    fn edit(&mut self, column: usize, value: Option<f64>, steps: &mut u64) {
        let (Some(solution), Some(handle)) = (self.solution.take(), self.handles[column]) else {
            return;
        };
        let pivots = solution.stats().lp_iterations;
        let outcome = match value {
            Some(value) => solution.fix_var(handle, value),
            None => solution.unfix_var(handle).map(|(outcome, _)| outcome),
        };
        self.fixed.extend(value.map(|value| (column, value)));
        self.accept(outcome.ok(), pivots, steps);
    }

    fn accept(&mut self, outcome: Option<SolveOutcome>, earlier_pivots: u64, steps: &mut u64) {
        self.solution = outcome.and_then(|outcome| outcome.into_solution().ok());
        let pivots = self.solution.as_ref().map_or(0, |solution| solution.stats().lp_iterations);
        *steps += self.size * (12 + pivots.saturating_sub(earlier_pivots)) / 2;
        if let Some(solution) = &self.solution {
            for (value, handle) in self.point.iter_mut().zip(&self.handles) {
                *value = handle.map_or(0.0, |handle| solution[handle]);
            }
        }
    }

    /// Complementary slackness: a column within its bounds costs what the tight rows charge for it.
    fn find_multipliers(&mut self) {
        let shortfall = self.costs.len() - 1;
        let is_within = |column: usize| {
            let value = self.point[column];
            value > TOLERANCE && (value < 1.0 - TOLERANCE || column == shortfall)
        };
        let mut equations = Equations::new(self.costs.len(), self.rows.len());
        for (unknown, row) in self.rows.iter().enumerate() {
            let sum: f64 = row.terms.iter().map(|term| term.1 * self.point[term.0]).sum();
            if sum <= row.least + TOLERANCE {
                let terms = row.terms.iter().filter(|term| is_within(term.0));
                terms.for_each(|&(column, weight)| equations.add(column, unknown, weight));
            }
        }
        let solved = equations.solve(&self.costs).into_iter().zip(&self.rows);
        for (multiplier, (value, row)) in self.multipliers.iter_mut().zip(solved) {
            *multiplier = value * self.unit / row.scale;
        }
    }
}

/// The value that the domains force on a column.
fn required(state: &State, column: usize) -> Option<f64> {
    state.truth(column).map(f64::from)
}

/// The cost of each column and of the shortfall, and the cost in the model of one unit of theirs.
fn scaled_costs(
    network: &Network,
    program: &Program,
    is_dropped: impl Fn(usize) -> bool,
) -> (Vec<f64>, f64) {
    // Propagation removes the literals of infinite cost, and their columns are then fixed.
    let finite = |cost: &Cost| if cost.is_finite() { cost.0 as f64 } else { 0.0 };
    let mut costs: Vec<f64> = program.costs.iter().map(finite).collect();
    for column in (0..network.unary.len()).filter(|&column| is_dropped(column)) {
        costs[column + 1] -= std::mem::take(&mut costs[column]);
    }
    let unit = costs.iter().fold(1.0, |unit: f64, cost| unit.max(cost.abs()));
    costs.push(PENALTY * unit.max(network.top.0 as f64));
    costs.iter_mut().for_each(|cost| *cost /= unit);
    (costs, unit)
}
