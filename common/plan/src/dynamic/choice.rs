//! Chooses between mini-buckets, soft arc consistency and LP from the shape of the model.
//!
//! A mini-bucket holds some twenty bits of variables. That is plenty where domains are small and the
//! graph is thin, as in pedigrees and grids, and next to nothing for large domains or a dense graph.
//! The test takes one pass over the scopes, so it costs the other models nothing.

use andor_dynamic::VariableOrder::{self, Full, Partial};
use andor_dynamic::{Bound, Settings};
use andor_model::Model;
use andor_search::TICKS_PER_SECOND;

use super::options::Wish;

/// Domains are large if a table's largest has this many bits on average: eight values.
const LARGE_DOMAIN_BITS: f64 = 3.0;
/// A graph of pairs is dense if a variable's neighbours have this many bits on average.
const DENSE_NEIGHBOURHOOD_BITS: f64 = 40.0;
/// The relaxation of a program with more coefficients takes too long at each node.
const MOST_LP_TERMS: usize = 200_000;
/// A hub is in this many times more tables than the average variable.
const HUB: usize = 4;

/// Searches under soft arc consistency to try first, each for so many ticks.
type Trials = &'static [(VariableOrder, u64)];

const MILLISECOND: u64 = TICKS_PER_SECOND / 1000;
const BEFORE_EDAC: Trials = &[(Full, 10 * MILLISECOND), (Partial, 50 * MILLISECOND)];
const BEFORE_LP: Trials = &[(Full, 120 * MILLISECOND)];
const BEFORE_MINI_BUCKETS: Trials = &[(Partial, 10 * MILLISECOND), (Full, 300 * MILLISECOND)];

pub(super) struct Choice {
    /// Often one of them ends the search.
    pub trials: Trials,
    /// The search after that and the reason for it, unless mini-buckets take over.
    pub search: Option<(Settings, &'static str)>,
}

/// How to search `model`.
pub(super) fn choose(model: &Model, wish: &Wish) -> Choice {
    let chosen = match wish.bound {
        Some(bound) => Some((bound, "asked for")),
        None if is_program(model) => Some((Bound::Lp, "linear constraints")),
        None if wish.insists.is_some() => Some((Bound::Edac, "the options rule out mini-buckets")),
        None if !model.is_dense() => Some((Bound::Edac, "functions too wide for tables")),
        None if wish.is_auto => weakness_of_mini_buckets(model).map(|reason| (Bound::Edac, reason)),
        None => None,
    };
    let trials = match chosen {
        _ if !wish.is_auto => &[],
        Some((Bound::Edac, _)) => BEFORE_EDAC,
        Some((Bound::Lp, _)) => BEFORE_LP,
        None if is_boolean_with_hubs(model) => BEFORE_MINI_BUCKETS,
        None => &[],
    };
    let order = wish.order.unwrap_or_default();
    let settings = |bound| Settings { bound, order, space: wish.space, strategy: wish.traversal };
    Choice { trials, search: chosen.map(|(bound, reason)| (settings(bound), reason)) }
}

/// In such a model, as in medical diagnosis, one value of a hub often cuts many tables away, which
/// an order that is fixed in advance cannot exploit.
fn is_boolean_with_hubs(model: &Model) -> bool {
    model.domains.iter().all(|&domain| domain <= 2) && {
        let degrees: Vec<usize> = model.tables_by_variable().iter().map(Vec::len).collect();
        let total: usize = degrees.iter().sum();
        degrees.iter().any(|degree| degree * degrees.len() > HUB * total)
    }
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
