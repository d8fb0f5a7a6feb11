//! A first solution, by backtracking with arc consistency on the forbidden tuples.
//!
//! Linkage networks forbid most assignments, and a weak heuristic walks into dead ends that it
//! never leaves. Here variables are chosen by domain size over conflict weight (Boussemart, Hemery,
//! Lecoutre and Sais, 2004), with restarts. Variables that no chain of constraints connects are
//! solved apart, which keeps the time about linear in the number of loci.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use andor_model::{Cost, Model, Table, Value, Var};
use fastrand::Rng;

/// How a try on one component ended.
enum Ending {
    Solved,
    Infeasible,
    Restart,
}

/// A search for any solution of a dense model, which can be paused between restarts.
pub(crate) struct Propagation {
    constraints: Vec<Constraint>,
    incident: Vec<Vec<usize>>,
    /// The components that are not solved yet.
    components: Vec<Vec<Var>>,
    /// Where each variable's values begin in `alive`, `supported` and `prices`.
    firsts: Vec<usize>,
    alive: Vec<bool>,
    supported: Vec<bool>,
    /// The least that each value costs in the tables, which orders the values.
    prices: Vec<Cost>,
    sizes: Vec<u32>,
    weights: Vec<u32>,
    /// Values in the order of their removal.
    trail: Vec<(Var, Value)>,
    /// Holds every undecided variable of the component with its present score, and stale entries.
    queue: BinaryHeap<(Reverse<u64>, u32, Var)>,
    conflicts_allowed: u64,
    rng: Rng,
    pub ticks: u64,
}

struct Constraint {
    scope: Vec<Var>,
    /// The allowed tuples end to end, each value as its place in `alive`.
    tuples: Vec<u32>,
    is_pending: bool,
}

impl Propagation {
    const FIRST_CONFLICTS: u64 = 30;

    pub fn new(model: &Model, seed: u64) -> Self {
        let mut firsts = vec![0];
        model.variables().for_each(|var| firsts.push(firsts[var] + model.domains[var]));
        let places = firsts[model.domains.len()];
        let mut search = Self {
            constraints: Vec::new(),
            incident: vec![Vec::new(); model.domains.len()],
            components: Vec::new(),
            firsts,
            alive: vec![true; places],
            supported: vec![false; places],
            prices: vec![Cost::ZERO; places],
            sizes: model.domains.iter().map(|&size| size as u32).collect(),
            weights: vec![1; model.domains.len()],
            trail: Vec::new(),
            queue: BinaryHeap::new(),
            conflicts_allowed: Self::FIRST_CONFLICTS,
            rng: Rng::with_seed(seed),
            ticks: 0,
        };
        model.tables.iter().for_each(|table| search.add(table, &model.domains));
        search.find_components();
        search
    }

    fn add(&mut self, table: &Table, domains: &[usize]) {
        let mut least: Vec<Vec<Cost>> =
            table.scope.iter().map(|&var| vec![Cost::INFINITE; domains[var]]).collect();
        let (mut tuples, is_hard) = (Vec::new(), table.costs.iter().any(|cost| !cost.is_finite()));
        for (mut index, &cost) in
            table.costs.iter().enumerate().filter(|(_, cost)| cost.is_finite())
        {
            for (&var, least) in table.scope.iter().zip(&mut least).rev() {
                let value = index % domains[var];
                index /= domains[var];
                least[value] = least[value].min(cost);
                tuples.extend(is_hard.then_some((self.firsts[var] + value) as u32));
            }
        }
        for (&var, least) in table.scope.iter().zip(least) {
            self.prices[self.firsts[var]..]
                .iter_mut()
                .zip(least)
                .for_each(|(price, cost)| *price += cost);
        }
        if is_hard && !table.scope.is_empty() {
            table.scope.iter().for_each(|&var| self.incident[var].push(self.constraints.len()));
            table.scope.iter().for_each(|&var| self.weights[var] += 1);
            self.constraints.push(Constraint {
                scope: table.scope.clone(),
                tuples,
                is_pending: false,
            });
        }
    }

    fn find_components(&mut self) {
        let mut seen = vec![false; self.sizes.len()];
        for start in Var::all(seen.len()) {
            let mut component =
                Vec::from_iter((!std::mem::replace(&mut seen[start], true)).then_some(start));
            let mut next = 0;
            while let Some(&var) = component.get(next) {
                let nearby = self.incident[var].iter().flat_map(|&id| &self.constraints[id].scope);
                component
                    .extend(nearby.filter(|&&other| !std::mem::replace(&mut seen[other], true)));
                next += 1;
            }
            self.components.extend((!component.is_empty()).then_some(component));
        }
    }

    /// Searches for about `ticks` more. Returns an assignment that no table with variables forbids.
    pub fn run(&mut self, ticks: u64) -> Option<Vec<Value>> {
        let end = self.ticks.saturating_add(ticks);
        while let Some(component) = self.components.pop() {
            let kept = self.trail.len();
            let ending = self.try_component(&component);
            if matches!(ending, Ending::Solved) {
                self.conflicts_allowed = Self::FIRST_CONFLICTS;
                continue;
            }
            self.undo(kept);
            self.components.push(component);
            self.conflicts_allowed =
                (self.conflicts_allowed + self.conflicts_allowed / 8).min(10_000);
            if self.ticks >= end || matches!(ending, Ending::Infeasible) {
                return None;
            }
        }
        Var::all(self.sizes.len()).map(|var| self.values(var).next()).collect()
    }

    fn try_component(&mut self, component: &[Var]) -> Ending {
        self.queue.clear();
        component.iter().for_each(|&var| self.enqueue(var));
        let mut decisions: Vec<(usize, Var, Value)> = Vec::new();
        let (mut is_consistent, mut conflicts) = (self.propagate(component), 0);
        loop {
            if is_consistent {
                let Some((var, value)) = self.choose() else { return Ending::Solved };
                decisions.push((self.trail.len(), var, value));
                let others: Vec<Value> = self.values(var).filter(|&other| other != value).collect();
                others.into_iter().for_each(|other| self.remove(var, other));
                is_consistent = self.propagate(&[var]);
            } else {
                let Some((kept, var, value)) = decisions.pop() else { return Ending::Infeasible };
                conflicts += 1;
                if conflicts > self.conflicts_allowed {
                    return Ending::Restart;
                }
                self.undo(kept);
                self.remove(var, value);
                is_consistent = self.propagate(&[var]);
            }
        }
    }

    fn values(&self, var: Var) -> impl Iterator<Item = Value> {
        let alive = &self.alive[self.firsts[var]..self.firsts[var.index() + 1]];
        Value::all(alive.len()).filter(|value| alive[value.index()])
    }

    fn score(&self, var: Var) -> Reverse<u64> {
        Reverse((u64::from(self.sizes[var]) << 32) / u64::from(self.weights[var]))
    }

    fn enqueue(&mut self, var: Var) {
        self.ticks += 50;
        self.queue.push((self.score(var), self.rng.u32(..), var));
    }

    fn choose(&mut self) -> Option<(Var, Value)> {
        loop {
            let (score, salt, var) = self.queue.pop()?;
            if self.sizes[var] > 1 && score == self.score(var) {
                let price = |value: &Value| self.prices[self.firsts[var] + value.index()];
                let tie = |value: &Value| (u32::from(value.0) + 1).wrapping_mul(salt);
                return Some((
                    var,
                    self.values(var).min_by_key(|value| (price(value), tie(value)))?,
                ));
            }
        }
    }

    fn remove(&mut self, var: Var, value: Value) {
        self.alive[self.firsts[var] + value.index()] = false;
        self.sizes[var] -= 1;
        self.trail.push((var, value));
        self.enqueue(var);
    }

    fn undo(&mut self, kept: usize) {
        for (var, value) in self.trail.split_off(kept) {
            self.alive[self.firsts[var] + value.index()] = true;
            self.sizes[var] += 1;
            self.enqueue(var);
        }
    }

    /// Restores arc consistency after `changed` lost values. False if a constraint has no tuple left.
    fn propagate(&mut self, changed: &[Var]) -> bool {
        let (mut pending, mut seen) = (Vec::new(), self.trail.len());
        changed.iter().for_each(|&var| self.wake(var, &mut pending));
        while let Some(id) = pending.pop() {
            let has_tuples = self.revise(id);
            while let Some(&(var, _)) = self.trail.get(seen) {
                self.wake(var, &mut pending);
                seen += 1;
            }
            self.constraints[id].is_pending = false;
            if !has_tuples {
                pending.into_iter().for_each(|id| self.constraints[id].is_pending = false);
                for var in self.constraints[id].scope.clone() {
                    self.weights[var] = self.weights[var].saturating_add(1);
                    self.enqueue(var);
                }
                return false;
            }
        }
        true
    }

    fn wake(&mut self, var: Var, pending: &mut Vec<usize>) {
        let is_asleep =
            |&&id: &&usize| !std::mem::replace(&mut self.constraints[id].is_pending, true);
        pending.extend(self.incident[var].iter().filter(is_asleep));
    }

    /// Removes the values that no live tuple of a constraint has. False if no tuple is live.
    fn revise(&mut self, id: usize) -> bool {
        let Constraint { scope, tuples, .. } = &self.constraints[id];
        self.ticks += 50 + tuples.len() as u64;
        let mut has_tuples = false;
        for tuple in tuples
            .chunks(scope.len())
            .filter(|tuple| tuple.iter().all(|&at| self.alive[at as usize]))
        {
            tuple.iter().for_each(|&at| self.supported[at as usize] = true);
            has_tuples = true;
        }
        for position in (0..scope.len()).filter(|_| has_tuples) {
            let var = self.constraints[id].scope[position];
            for (place, value) in (self.firsts[var]..self.firsts[var.index() + 1]).zip(0..) {
                if !std::mem::take(&mut self.supported[place]) && self.alive[place] {
                    self.remove(var, Value(value));
                }
            }
        }
        has_tuples
    }
}
