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
