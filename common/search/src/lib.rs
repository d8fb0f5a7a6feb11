//! Depth-first AND/OR search and neighbourhood search for andor, in slices of work.

mod cache;
mod depth_first;
mod feasibility;
mod incumbents;
mod job;
mod message;
mod neighbourhood;
mod regions;
mod rounds;

pub use cache::Outcome;
pub use depth_first::{DepthFirst, Space};
pub use incumbents::Incumbents;
pub use job::{Branch, Ceiling, Finding, Job, Query, Reply, Searcher, Subproblem, Task, Witness};
pub use message::{JobId, Order, Report};
pub use neighbourhood::Neighbourhoods;
pub use rounds::Rounds;

/// Effort is counted in ticks, so that runs repeat. A tick is about a nanosecond of one core.
pub const TICKS_PER_SECOND: u64 = 1_000_000_000;
