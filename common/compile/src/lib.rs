//! Simplification, orderings, cost shifting and mini-bucket heuristics for andor.
//!
//! The modules stand in the order of the data's path: a model is simplified, its graph gives an
//! order, the order a pseudo tree, and the tree the buckets that are compiled into a heuristic.

mod simplify;

mod graph;
mod order;
mod pseudo_tree;

mod factors;
mod join_graph;
mod partition;
mod sizing;

mod heuristic;
mod mini_bucket;

mod arena;
mod kernel;
mod projection;

pub use arena::Arena;
pub use factors::{Factors, Unit};
pub use graph::Graph;
pub use heuristic::{Bucket, Heuristic, Slot};
pub use join_graph::JoinGraph;
pub use kernel::{Cell, FORBIDDEN, Instructions, Join, View};
pub use mini_bucket::Matching;
pub use order::{Candidate, Orderer, anneal, centre, min_fill, sweep};
pub use partition::{Limit, Partition};
pub use pseudo_tree::PseudoTree;
pub use simplify::{Keep, Lift, Trail, magnify, simplify};
pub use sizing::Sizing;

/// TEMPORARY tuning knob.
pub fn knob(name: &str, default: f32) -> f32 {
    static ALL: std::sync::LazyLock<Vec<(String, f32)>> = std::sync::LazyLock::new(|| {
        std::env::vars()
            .filter_map(|(k, v)| Some((k.strip_prefix("K_")?.to_owned(), v.parse().ok()?)))
            .collect()
    });
    ALL.iter().find(|(k, _)| k == name).map_or(default, |(_, v)| *v)
}
