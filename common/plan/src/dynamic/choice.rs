//! Chooses between mini-buckets, soft arc consistency and LP from the shape of the model.
//!
//! A mini-bucket holds some twenty bits of variables. That is plenty where domains are small and the
//! graph is thin, as in pedigrees and grids, and next to nothing for large domains or a dense graph.
//! The test takes one pass over the scopes, so it costs the other models nothing.

use andor_dynamic::{Bound, Settings, VariableOrder};
use andor_model::Model;

use super::options::Wish;

/// Domains are large if a table's largest has this many bits on average: eight values.
const LARGE_DOMAIN_BITS: f64 = 3.0;
/// A graph of pairs is dense if a variable's neighbours have this many bits on average.
const DENSE_NEIGHBOURHOOD_BITS: f64 = 40.0;
/// The relaxation of a program with more coefficients takes too long at each node.
const MOST_LP_TERMS: usize = 200_000;

pub(super) struct Choice {
    pub settings: Settings,
    pub reason: &'static str,
    /// Settings to try briefly first. Often one of them ends the search.
    pub trials: Vec<Settings>,
}

/// How to search `model`, unless mini-buckets are to.
pub(super) fn choose(model: &Model, wish: &Wish) -> Option<Choice> {
    let (bound, reason) = match wish.bound {
        Some(bound) => (bound, "asked for"),
        None if is_program(model) => (Bound::Lp, "linear constraints"),
        None if wish.insists.is_some() => (Bound::Edac, "the options rule out mini-buckets"),
        None if !model.is_dense() => (Bound::Edac, "functions too wide for tables"),
        None if wish.is_auto => (Bound::Edac, weakness_of_mini_buckets(model)?),
        None => return None,
    };
    let order = wish.order.unwrap_or_default();
    let settings = Settings { bound, order, space: wish.space, strategy: wish.traversal };
    let trial = |order| Settings { bound: Bound::Edac, order, ..settings };
    let orders = [VariableOrder::Full, VariableOrder::Partial];
    let trials = orders.into_iter().filter(|_| wish.is_auto).map(trial).collect();
    Some(Choice { settings, reason, trials })
}

/// Whether `model` has linear constraints, and a relaxation that is small enough.
fn is_program(model: &Model) -> bool {
    let rows = model.rows.iter().map(|row| row.terms.len());
    let tables = model.tables.iter().map(|table| table.costs.len() * table.scope.len());
    let sparse = model.sparse.iter().map(|sparse| sparse.tuples.len() * sparse.scope.len());
    !model.rows.is_empty() && rows.chain(tables).chain(sparse).sum::<usize>() <= MOST_LP_TERMS
}

fn weakness_of_mini_buckets(model: &Model) -> Option<&'static str> {
    let (mut tables, mut largest_bits, mut pair_bits) = (0.0, 0.0, 0.0);
    for scope in model.tables.iter().map(|table| &table.scope).filter(|scope| scope.len() > 1) {
        let bits = scope.iter().map(|&var| (model.domains[var] as f64).log2());
        tables += 1.0;
        largest_bits += bits.clone().fold(0.0, f64::max);
        pair_bits += if scope.len() == 2 { bits.sum() } else { 0.0 };
    }
    if largest_bits > LARGE_DOMAIN_BITS * tables {
        Some("large domains")
    } else if pair_bits > DENSE_NEIGHBOURHOOD_BITS * model.domains.len() as f64 {
        Some("a dense graph")
    } else {
        None
    }
}
