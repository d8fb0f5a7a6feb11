//! Rewrites a model into the form in which soft arc consistency is strongest.
//!
//! Every assignment keeps its cost. Afterwards no two tables have the same scope, no table mentions
//! a one-valued variable, scopes follow one order, and a cost that no solution can pay is infinite.

use std::collections::BTreeMap;

use andor_model::{Cost, Model, Sparse, Table, Value, Var, tuple_count};

/// A sparse function becomes a table if that has at most this many entries.
const SMALL_TABLE: usize = 64;
/// The same, for a function of two variables.
const SMALL_MATRIX: usize = 1 << 16;

/// `model` with the scope of each table in ascending `rank`.
pub(crate) fn normalise(model: &Model, rank: &[u32]) -> Model {
    let (small, wide): (Vec<_>, Vec<_>) =
        model.sparse.iter().partition(|function| is_small(function, &model.domains));
    let mut merger = Merger::new(&model.domains, rank);
    for table in &model.tables {
        merger.add(&table.scope, |values| table.cost(&model.domains, values));
    }
    for function in small {
        merger.add(&function.scope, |values| function.cost(values));
    }
    let mut normal = Model {
        domains: model.domains.clone(),
        tables: merger.tables(),
        sparse: wide.into_iter().cloned().collect(),
        rows: model.rows.clone(),
        constant: model.constant,
        top: model.top,
    };
    lower_top(&mut normal);
    normal
}

/// `model` with tables in place of its other functions, if they have at most `most_entries` in all.
pub fn tabulate(model: &Model, most_entries: usize) -> Option<Model> {
    let rank: Vec<u32> = model.variables().map(|var| var.0).collect();
    let mut merger = Merger::new(&model.domains, &rank);
    let mut room = most_entries;
    let mut add = |scope: &[Var], cost: &dyn Fn(&[Value]) -> Cost| {
        room = room.checked_sub(tuple_count(scope, &model.domains))?;
        merger.add(scope, cost);
        Some(())
    };
    for sparse in &model.sparse {
        add(&sparse.scope, &|values| sparse.cost(values))?;
    }
    for row in &model.rows {
        add(&row.terms.iter().map(|term| term.0).collect::<Vec<_>>(), &|values| row.cost(values))?;
    }
    let tables = [model.tables.clone(), merger.tables()].concat();
    Some(Model {
        constant: model.constant,
        top: model.top,
        ..Model::new(model.domains.clone(), tables)
    })
}

fn is_small(function: &Sparse, domains: &[usize]) -> bool {
    let room = if function.scope.len() <= 2 { SMALL_MATRIX } else { SMALL_TABLE };
    let listed = function.tuples.len().saturating_mul(function.scope.len());
    tuple_count(&function.scope, domains) <= room.max(listed)
}

/// Sums functions by scope.
struct Merger<'a> {
    domains: &'a [usize],
    rank: &'a [u32],
    sums: BTreeMap<Vec<Var>, Vec<Cost>>,
    /// All zero between calls.
    values: Vec<Value>,
}

impl<'a> Merger<'a> {
    fn new(domains: &'a [usize], rank: &'a [u32]) -> Self {
        Self { domains, rank, sums: BTreeMap::new(), values: vec![Value(0); domains.len()] }
    }

    fn tables(self) -> Vec<Table> {
        self.sums.into_iter().map(|(scope, costs)| Table { scope, costs }).collect()
    }

    fn add(&mut self, scope: &[Var], cost: impl Fn(&[Value]) -> Cost) {
        let mut scope: Vec<Var> = scope.iter().copied().filter(|&v| self.domains[v] > 1).collect();
        scope.sort_by_key(|&var| self.rank[var]);
        let count = tuple_count(&scope, self.domains);
        for sum in self.sums.entry(scope.clone()).or_insert_with(|| vec![Cost::ZERO; count]) {
            *sum += cost(&self.values);
            for &var in scope.iter().rev() {
                let next = self.values[var].index() + 1;
                if next < self.domains[var] {
                    self.values[var] = Value::new(next);
                    break;
                }
                self.values[var] = Value(0);
            }
        }
    }
}

/// Makes infinite what reaches the top, and then lowers the top to just above the dearest total.
fn lower_top(model: &mut Model) {
    let top = model.top;
    let dearest = |costs: &mut dyn Iterator<Item = &mut Cost>| {
        costs.fold(Cost::ZERO, |dearest, cost| {
            if *cost < top {
                return dearest.max(*cost);
            }
            *cost = Cost::INFINITE;
            dearest
        })
    };
    let tables = model.tables.iter_mut().map(|table| dearest(&mut table.costs.iter_mut()));
    let sparse = model.sparse.iter_mut().map(|Sparse { default, tuples, .. }| {
        dearest(&mut tuples.iter_mut().map(|(_, cost)| cost).chain([default]))
    });
    model.top = top.min(model.constant + tables.chain(sparse).sum() + Cost::UNIT);
}
